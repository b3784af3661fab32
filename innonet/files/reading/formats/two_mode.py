"""Sources with two kinds of node: firms, and the deals that they belong to."""

from collections.abc import Hashable

from innonet.errors import ParameterError
from innonet.files.reading.builder import Builder, Place, Spell
from innonet.files.reading.cells import weight_in
from innonet.files.reading.question import Reading

_SIDES = {"rows": 0, "1": 0, "columns": 1, "2": 1}


def deal_readings() -> list[Reading]:
    """Return the two ways in which one kind of node links the other."""
    firms = {"columns": "first kind (the rows)", "rows": "second kind (the columns)"}
    return [
        Reading(f"the {kind} are firms, linked by the other", {"layout": "deals", "deal": side})
        for side, kind in firms.items()
    ]


def side_of_deals(builder: Builder, doubt: str, can_be_firms: bool, usual: int = 1) -> int:
    """Return which kind of node the deals are: 0 for the first, or 1. By convention it is 1."""
    options = builder.options
    if options.layout != "deals":
        both = [Reading("both kinds are firms", {"layout": "edges"})] * can_be_firms
        raise builder.ask(None, doubt, [*deal_readings(), *both])
    if options.deal is not None and str(options.deal) not in _SIDES:
        raise ParameterError(
            f"{builder.name} has two kinds of node, so deal must be rows (the first kind) or "
            f"columns (the second), not {options.deal!r}."
        )
    return _SIDES.get(str(options.deal), usual)


def add_membership(
    builder: Builder,
    side: int,
    first: Hashable,
    second: Hashable,
    weight: str,
    place: Place,
    spell: Spell | None = None,
) -> None:
    """Add a link between a node of the first kind and one of the second."""
    firm, deal = (first, second) if side else (second, first)
    size = weight_in(weight)
    if size is None or size < 0:
        raise builder.fault(place, f"{weight[:40]!r} is not a weight. Write 1 for a member, or 0.")
    if size > 0:
        builder.member(deal, firm, spell)
        return
    builder.firm(firm)
    if size != 0:
        builder.note(place, "read {} missing value(s) as no member")
