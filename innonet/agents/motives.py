"""The motives of the logit rule. The rule, the compiled loop and the fit all read this table.

To add a motive, give it a row in MOTIVES. Its functions are plain loops and operators, which Numba
compiles elsewhere. So this file needs no NumPy, and `innonet --help` answers at once.
"""

from collections.abc import Callable
from dataclasses import field
from typing import Any, NamedTuple

from innonet.core.parameters import checked_field, parameter
from innonet.errors import ParameterError

Lists = tuple[Any, Any, Any]
"""Starts, ends and items: the partners of firm i are `items[starts[i]:ends[i]]`."""

_LARGEST = 1e12


class Motive(NamedTuple):
    """Something that a firm counts, s_i. It counts either links, or a value for each out-link.

    Attributes:
        text: what it is, for the help of its weight.
        usual: the size of its weight. A slider reaches four times this.
        change: adds to `row[j]` how much higher s_i is with the link from i to j than without it.
        statistic: takes a stack of matrices of links, and a function that gives their squares. It
            returns the count of each whole network.
        value: takes the giver's and the receiver's number, and returns the value of their link.
        value_of_text: the same, for an attribute that is text.
    """

    text: str
    default: float = 0.0
    usual: float = 0.25
    change: Callable[[int, Lists, Lists, Any], None] | None = None
    statistic: Callable[[Any, Callable[[], Any]], Any] | None = None
    value: Callable[[Any, Any], Any] | None = None
    value_of_text: Callable[[Any, Any], Any] | None = None


def _links(_firm: int, _receivers: Lists, _givers: Lists, row: Any) -> None:
    """Each link counts once."""
    for other in range(len(row)):
        row[other] += 1.0


def _reciprocity(firm: int, _receivers: Lists, givers: Lists, row: Any) -> None:
    """A link to j counts if j gives to i."""
    starts, ends, items = givers
    for link in range(starts[firm], ends[firm]):
        row[items[link]] += 1.0


def _transitivity(firm: int, receivers: Lists, givers: Lists, row: Any) -> None:
    """A link to j counts once for each receiver of i that gives to j, or that j gives to."""
    (out_starts, out_ends, outs), (in_starts, in_ends, ins) = receivers, givers
    for link in range(out_starts[firm], out_ends[firm]):
        receiver = outs[link]
        for further in range(out_starts[receiver], out_ends[receiver]):
            row[outs[further]] += 1.0
        for further in range(in_starts[receiver], in_ends[receiver]):
            row[ins[further]] += 1.0


def _cycles(firm: int, _receivers: Lists, givers: Lists, row: Any) -> None:
    """A link to j counts once for each giver of i that j gives to."""
    starts, ends, items = givers
    for link in range(starts[firm], ends[firm]):
        for further in range(starts[items[link]], ends[items[link]]):
            row[items[further]] += 1.0


def total(matrices: Any) -> Any:
    """Return the sum of each matrix in a stack."""
    return matrices.sum(axis=(1, 2), dtype=float)


def _back(links: Any) -> Any:
    return links.transpose(0, 2, 1)


MOTIVES = {
    "links": Motive("each out-link", -2.0, change=_links, statistic=lambda links, _: total(links)),
    "reciprocity": Motive(
        "a link that is returned",
        usual=1,
        change=_reciprocity,
        statistic=lambda links, _: total(links * _back(links)),
    ),
    "transitivity": Motive(
        "giving to the receivers of one's receivers",
        change=_transitivity,
        statistic=lambda links, paths: total(paths() * links),
    ),
    "cycles": Motive(
        "cycles of three firms",
        change=_cycles,
        statistic=lambda links, paths: total(paths() * _back(links)) / 3,  # each cycle once
    ),
    # This one needs the solver, which the rule, the loop and the fit each call in their own way.
    "knowledge": Motive("log(1 + knowledge at rest * cost / benefit)", usual=5),
    "giver": Motive("the giver's attribute", value=lambda own, _: own),
    "receiver": Motive("the receiver's attribute", value=lambda _, other: other),
    "similarity": Motive(
        "the two firms' similarity",
        value=lambda own, other: -abs(own - other),
        value_of_text=lambda own, other: own == other,
    ),
    # Without a `value`, the attribute is a dict with one for each receiver.
    "pair": Motive("a value for each pair, such as distance"),
}
CHANGES = {name: motive.change for name, motive in MOTIVES.items() if motive.change}
OF_THE_NETWORK = (*CHANGES, "knowledge")
OF_ATTRIBUTES = tuple(name for name in MOTIVES if name not in OF_THE_NETWORK)


def _name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ParameterError(f"{name} must be the name of an attribute, not {value!r}.")
    return value


def _parameters() -> dict[str, Any]:
    found = {}
    for name, motive in MOTIVES.items():
        weight = parameter(motive.default, f"weight of {motive.text}", low=-_LARGEST, high=_LARGEST)
        facts = {**weight.metadata, "usual": motive.usual}
        found[f"{name}_weight"] = field(default=motive.default, metadata=facts)
        if name in OF_ATTRIBUTES:
            text = f"the firms' attribute for {name}_weight"
            found[f"{name}_attribute"] = checked_field("", _name, text, is_text=True)
    return found


LOGIT_PARAMETERS = _parameters()
