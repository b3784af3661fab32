"""One firm's partners, account and options."""

from collections.abc import Iterator
from typing import Any

from innonet.agents.firm import Firm
from innonet.agents.move import Move
from innonet.agents.rules import rule_name
from innonet.dashboard.narration import deed
from innonet.knowledge.scaled_float import ScaledFloat
from innonet.model.innovation_model import InnovationModel

MOST_MOVES = 2000


def account_of(firm: Firm) -> dict[str, Any]:
    """Return whom a firm deals with, and what it receives and pays in a unit of time."""
    outlook = firm._industry.outlook
    structure = outlook.structure
    account = structure.economy.account(structure.network, outlook.knowledge, firm._number)
    return {
        "number": firm._number,
        "rule": rule_name(type(firm)),
        "givers": [other._number for other in firm.in_links],
        "receivers": [other._number for other in firm.out_links],
        "note": _note_if_faded(firm),
        "utility": _for_the_page(firm.utility),
        **{name: _for_the_page(amount) for name, amount in account._asdict().items()},
    }


def priced_moves(model: InnovationModel, firm: Firm) -> Iterator[dict[str, Any]]:
    """Yield each move open to a firm, up to a limit, with its gain and whether it would be made."""
    with model._stability.without_trace(model):
        moves = [
            move for move, _ in zip(firm._listed(firm.moves()), range(MOST_MOVES), strict=False)
        ]
    for move in moves:
        with model._stability.without_trace(model):
            gain, verdict = firm.gain(move), _verdict(firm, move)
        gain = gain if isinstance(gain, ScaledFloat) else float(gain)
        option = {"gain": gain, "amount": _for_the_page(gain), "verdict": verdict}
        deeds = (deed(c.kind, c.other and c.other.label, c.mutual) for c in move.changes)
        yield option | {"text": " and ".join(deeds)}


def _note_if_faded(firm: Firm) -> str:
    if not isinstance(firm.utility, ScaledFloat):
        return ""
    if firm._industry.outlook.after().utility(firm._number) > firm.utility + firm.margin:
        return "faded, but growing back, so that nearly any move pays"
    return "faded, but still above 0"


def _for_the_page(amount: Any) -> Any:
    """Return an amount as text if JavaScript would read it as 0."""
    if isinstance(amount, list):
        return list(map(_for_the_page, amount))
    return f"{amount:.1e}" if isinstance(amount, ScaledFloat) else amount


def _verdict(firm: Firm, move: Move) -> str:
    if not firm.pays(move):
        return "no"
    return "pays" if firm._industry.is_accepted(move) else "refused"
