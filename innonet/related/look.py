"""How a related model presents itself to the dashboard and the figures."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from innonet.figures.palette import ROLE_COLOURS

BLUE, GREEN, ORANGE = (ROLE_COLOURS[role] for role in ("core", "fed", "free-rider"))
PINK, FADED = ROLE_COLOURS["independent"], ROLE_COLOURS["vanishing"]


class Chart(NamedTuple):
    """A measure over time."""

    measure: str
    title: str
    help: str


class Role(NamedTuple):
    colour: str
    help: str


class Look(NamedTuple):
    """What stays the same in all runs of a model.

    Attributes:
        size: the firm column that sets a firm's size.
        one_way, mutual: what each kind of link means; empty if the model has none of that kind.
        deeds: a sentence for each kind in the history, with the fields firm, other and gain. One
            that starts in lower case goes on from the row before.
    """

    about: str
    watch_for: str
    charts: tuple[Chart, ...]
    roles: Mapping[str, Role]
    size: str
    one_way: str
    mutual: str
    deeds: Mapping[str, str]


class Places(NamedTuple):
    """Fixed positions, with neighbours 1 apart. They form a torus of side `period`, or a ring."""

    points: Sequence[tuple[float, float]]
    period: int | None = None


class Picture(NamedTuple):
    """One moment. Firms go by their place in `model.firms`, and a mutual link is two links.

    Attributes:
        marks: text to show on the firms in place of their labels.
    """

    links: list[tuple[int, int]]
    roles: list[str]
    sizes: list[float]
    marks: list[str] | None = None


class Fact(NamedTuple):
    """A line of a firm's account."""

    title: str
    amount: float
    detail: str = ""


class Option(NamedTuple):
    """A move open to a firm. `verdict` is "pays", "refused" or "no"."""

    text: str
    gain: float
    verdict: str
