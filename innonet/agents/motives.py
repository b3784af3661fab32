"""The motives of the logit rules. The rules, the compiled loop and the fit all read this table.

To add a motive, give it a row in MOTIVES. This file needs no NumPy, so that `innonet --help`
answers at once.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from innonet.errors import ParameterError, unknown_name

CHOICES = ("propose", "impose", "meet")
"""The ways in which two firms make a mutual link. Each is also the name of a rule."""

KEEPING = "keeping:"
_FADING = 0.69  # each further shared partner adds about half as much as the one before


class Motive(NamedTuple):
    """What a link from i to j adds for firm i. That is the sum of the parts that a row gives.

    Attributes:
        text: what it is, for the help of its weight.
        usual: the size of its weight. A slider reaches four times this.
        only_mutual: True or False if the motive is only for mutual links, or only for one-way ones.
        by_degree: a constant, and the factors of i's out-degree and of j's in-degree. The degrees
            are those without the link.
        paths: each path from i to j counts. ">" follows a link, and "<" goes against one. With
            mutual links all these paths are the same, so only the first counts.
        curve: what a number of those paths is worth, if that is not the number itself.
        ends: the factors of i's and of j's value of an attribute.
        value: takes those two values, and returns the value of the link.
        value_of_text: the same, for an attribute that is text.
        shift, times: the statistic is the sum of (value + shift) over all links, divided by times.
            That has one entry for one-way links, and one for mutual links.
    """

    text: str
    default: float = 0.0
    usual: float = 0.25
    only_mutual: bool | None = None
    by_degree: tuple[float, float, float] = (0, 0, 0)
    paths: tuple[str, ...] = ()
    curve: Callable[[Any], Any] | None = None
    ends: tuple[float, float] | None = None
    value: Callable[[Any, Any], Any] | None = None
    value_of_text: Callable[[Any, Any], Any] | None = None
    shift: float = 0
    times: tuple[int, int] = (1, 1)


def _fading(count: Any) -> Any:
    return math.exp(_FADING) * (1 - (1 - math.exp(-_FADING)) ** count)


def _are_equal(own: Any, other: Any) -> Any:
    return own == other


OF_THE_NETWORK = {
    "links": Motive("each out-link", -2.0, by_degree=(1, 0, 0), times=(1, 2)),
    "reciprocity": Motive("a link that is returned", usual=1, only_mutual=False, paths=("<",)),
    "transitivity": Motive(
        "giving to the receivers of one's receivers", paths=(">>", "><"), times=(2, 6)
    ),
    "cycles": Motive("cycles of three firms", only_mutual=False, paths=("<<",), times=(3, 3)),
    "shared_partners": Motive(
        "shared partners, of which the first count most", usual=0.5, paths=(">>",), curve=_fading
    ),
    "popularity": Motive("the other firm's links", usual=0.05, by_degree=(1, 0, 1)),
    "activity": Motive(
        "the square of one's own links", usual=0.05, by_degree=(1, 2, 0), shift=1, times=(2, 2)
    ),
}
# These need the solver, which the rule, the loop and the fit each call in their own way.
OF_KNOWLEDGE = {
    "knowledge": Motive("log(1 + knowledge at rest * cost / benefit)", usual=5),
    "growth": Motive("what a link adds at once to knowledge's growth", usual=1, only_mutual=True),
    "payoff": Motive("the payoff at rest, which by default is knowledge", usual=1),
}
OF_ATTRIBUTES = {
    "giver": Motive("the giver's attribute", ends=(1, 0)),
    "receiver": Motive("the receiver's attribute", ends=(0, 1)),
    "both": Motive("the sum of the two firms' attributes", ends=(1, 1)),
    "same": Motive("the two firms having the same value", value_of_text=_are_equal),
    "similarity": Motive(
        "the two firms' similarity",
        value=lambda own, other: -abs(own - other),
        value_of_text=_are_equal,
    ),
    # This attribute is a dict with a value for each receiver.
    "pair": Motive("a value for each pair, such as distance"),
}
MOTIVES = OF_THE_NETWORK | OF_KNOWLEDGE | OF_ATTRIBUTES
_OWN = Motive("a motive of yours")


class NamedMotive(NamedTuple):
    """A motive as a user names it, such as "keeping:same:sector".

    Attributes:
        kind: its key in MOTIVES, or else the name of the user's `function`.
        is_keeping: whether it counts only when a link is dropped.
    """

    name: str
    kind: str
    attribute: str
    is_keeping: bool
    function: Callable[..., float] | None

    @property
    def motive(self) -> Motive:
        return _OWN if self.function else MOTIVES[self.kind]


def named_motive(name: Any, functions: Mapping[str, Any] = {}) -> NamedMotive:
    """Read a motive's name. `functions` are the user's own motives."""
    kind, colon, attribute = str(name).removeprefix(KEEPING).partition(":")
    plain = [*OF_THE_NETWORK, *OF_KNOWLEDGE, *functions]
    if not (kind in OF_ATTRIBUTES and attribute) and (colon or kind not in plain):
        known = [*plain, *(f"{each}:ATTRIBUTE" for each in OF_ATTRIBUTES), f"{KEEPING}MOTIVE"]
        raise unknown_name("motive", name, known)
    return NamedMotive(name, kind, attribute, name.startswith(KEEPING), functions.get(kind))


def makes_sense(motive: Motive, is_mutual: bool) -> bool:
    """Say whether a motive is meant for this kind of link."""
    return motive.only_mutual in (None, is_mutual)


def refuse_senseless(motives: Iterable[NamedMotive], is_mutual: bool) -> None:
    """Refuse a motive that is meant for the other kind of link."""
    for each in motives:
        if not makes_sense(each.motive, is_mutual):
            fault, mend = (
                ("one-way links, and these are mutual", "For triangles, use shared_partners")
                if is_mutual
                else ("mutual links, and these are one-way", "The nearest motive is knowledge")
            )
            raise ParameterError(f"The motive {each.name} is for {fault}. Leave it out. {mend}.")
