"""Why a firm changed nothing in a step. This watches the step, and leaves it as it would be."""

from collections.abc import Callable
from functools import partial
from typing import Any

from innonet.agents.firm import Firm
from innonet.agents.logit import LogitFirm
from innonet.agents.market import Market, Plan
from innonet.agents.mutual_logit import MutualLogitFirm
from innonet.core.move import Move, other_of
from innonet.core.view import Explanation, gain_in_words
from innonet.errors import InnonetError
from innonet.model.chosen_values import in_words
from innonet.model.innovation_state import InnovationState

_MOST_PRICED = 300
_TRYING = {
    ("add", False): "giving to firm {}",
    ("add", True): "a mutual link with firm {}",
    ("remove", False): "dropping its link to firm {}",
    ("remove", True): "ending its mutual link with firm {}",
    ("replace", False): "a fresh start",
    ("change", False): "{}",
}


def refused_trial(state: InnovationState, take_step: Callable[[], None]) -> Explanation | None:
    """Take a step. Returns its last turn if no move was made in that."""
    market, found = state.market, []
    checked, decided = market.plan, market.agreed_move
    weighed: dict[Move, None] = {}

    def plan(move: Any, firm: Firm, own: bool = True) -> Plan:
        legal = checked(move, firm, own)
        weighed[move] = None
        return legal

    def agreed_move(firm: Firm) -> Move | None:
        weighed.clear()
        move = decided(firm)
        own = [each for each in weighed if each.firm is firm]
        found.append(None if move else _why_not(state, firm, own))
        return move

    # The short cuts do not even make a move that is sure not to pay.
    hooks = {"additions_and_others": partial(Market.additions_and_others, market)}
    vars(market).update(hooks, plan=plan, agreed_move=agreed_move)
    try:
        take_step()
    finally:
        for name in (*hooks, "plan", "agreed_move"):
            vars(market).pop(name, None)
    return found[-1] if found else None


def _why_not(state: InnovationState, firm: Firm, moves: list[Move]) -> Explanation | None:
    who, place = f"Firm {firm.label}", firm.array_index
    if isinstance(firm, MutualLogitFirm):
        return Explanation(f"{who} had its turn. By the luck of the draw, no link changed.", place)
    if isinstance(firm, LogitFirm):
        return Explanation(f"{who} drew among its choices, and kept its links as they are.", place)
    if not moves:
        return Explanation(f"{who} had its turn, and tried nothing.", place)
    if len(moves) > _MOST_PRICED:
        return Explanation(f"{who} weighed {len(moves):,} moves, and made none.", place)

    def best_and_reason() -> tuple[Move, str]:
        best = max(moves, key=firm.gain)
        return best, _reason(state, firm, best, firm.gain(best))

    try:
        best, reason = state.stepper.ask(best_and_reason)
    except InnonetError:  # of a trial that the step itself did not need
        return None
    parts = (
        _TRYING[c.kind, bool(c.mutual)].format(in_words(other_of(c)) if c.values else other_of(c))
        for c in best.changes
    )
    tried = f"tried {len(moves)} moves. The best was" if moves[1:] else "tried"
    other = best.changes[0].other
    return Explanation(
        f"{who} {tried} {' and '.join(parts)}. {reason}", place, other and other.array_index
    )


def _reason(state: InnovationState, firm: Firm, move: Move, gain: float) -> str:
    if gain > firm.margin:
        for partner in move.partners:
            theirs = _would(partner.gain(move), partner.margin)
            return (
                f"It would {_would(gain, 0)}, but firm {partner.label} would {theirs}, and said no."
            )
        return f"It would {_would(gain, 0)}, but its rule did not make the move."
    is_gift = move.kind == "add" and not move.partners and move.other is not None
    upstream = state.market.world.system.upstream(firm.array_index) if is_gift else ()
    if is_gift and move.other is not None and move.other.array_index not in upstream:
        return f"Nothing would come back, and it would {_would(gain, firm.margin)}."
    return f"It would {_would(gain, firm.margin)}, so it changed nothing."


def _would(gain: float, margin: float) -> str:
    verb, _, amount = gain_in_words(gain if abs(gain) > margin else 0).partition(" ")
    return f"{verb.removesuffix('s')} {amount}"
