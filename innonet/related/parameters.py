"""The related models' parameters. Nothing here may import Mesa, Numba or NumPy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from innonet.errors import ParameterError, unknown_name
from innonet.parameters import (
    CheckedParameters,
    DefaultCount,
    amount,
    checked_field,
    probability,
    whole_number,
)

SEARCHES = ("local", "global", "mixed")
_MOST_AGENTS = 1000
_LINK_COST = "what each end pays for a link"
_LEAST_DAMPING = 1e-6  # closer to the edge, rounding would show in the capabilities


def _count(least: int, most: int) -> Callable[[str, Any], int]:
    def check(name: str, value: Any) -> int:
        count = whole_number(name, value, least)
        if count > most:
            raise ParameterError(f"{name} must be at most {most:,}, not {count:,}.")
        return count

    return check


def _fraction(name: str, value: Any) -> float:
    try:
        return probability(name, value)
    except ParameterError:
        raise ParameterError(f"{name} must be a number from 0 to 1, not {value!r}.") from None


def _steps_or_inf(name: str, value: Any) -> float:
    return math.inf if value == math.inf else whole_number(f"{name}, unless it is inf,", value)


class OneOf(tuple[str, ...]):
    """The check of a parameter that names an option. A form shows it as a menu."""

    def __call__(self, name: str, value: Any) -> str:
        if not (isinstance(value, str) and value in self):
            raise unknown_name(name, value, self)
        return value


def _choice(default: str, options: tuple[str, ...], help_text: str) -> Any:
    return checked_field(default, OneOf(options), f"{help_text}: {', '.join(options)}")


def _agents(default: int) -> Any:
    return checked_field(default, _count(2, _MOST_AGENTS), "number of firms")


def _delta(default: float) -> Any:
    return checked_field(default, _fraction, "share of a benefit that passes along one link")


@dataclass(frozen=True, kw_only=True)
class Pairwise(CheckedParameters):
    """What the three models with Jackson and Watts's dynamics share."""

    n: int = _agents(DefaultCount(20))
    cost: float = checked_field(0.3, amount, _LINK_COST)
    p: float = checked_field(0.0, probability, "chance of each link in the starting network")
    mistakes: float = checked_field(
        0.05, probability, "chance, at the start, that a pair changes its link by mistake"
    )
    cooling: float = checked_field(
        5000, _steps_or_inf, "steps over which mistakes fall to zero; inf keeps them up"
    )


@dataclass(frozen=True, kw_only=True)
class Connections(Pairwise):
    n: int = _agents(DefaultCount(10))
    delta: float = _delta(0.5)


@dataclass(frozen=True, kw_only=True)
class SmallWorld(Pairwise):
    cost: float = checked_field(1.0, amount, "what each end pays for a link across the whole ring")
    delta: float = _delta(0.35)


@dataclass(frozen=True, kw_only=True)
class LinearCost(Pairwise):
    cost: float = checked_field(0.1, amount, _LINK_COST)


@dataclass(frozen=True, kw_only=True)
class ParadigmSetters(CheckedParameters):
    n: int = _agents(40)
    suppliers: int = checked_field(3, _count(1, _MOST_AGENTS), "firms that each firm learns from")
    broadcast: float = checked_field(
        0.25, amount, "share of a supplier's capability that a firm of its own group absorbs"
    )
    heterogeneity: float = checked_field(
        0.2, _fraction, "share of that which is lost between the two groups"
    )
    search: str = _choice("mixed", SEARCHES, "where a firm looks for a supplier")
    renewal: float = checked_field(
        0.01, probability, "chance that a firm's in-house capability is drawn anew on its turn"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.suppliers >= self.n // 2:
            raise ParameterError(
                f"{self.suppliers} supplier(s) must fit into each of the two groups, so n must be "
                f"at least {2 * self.suppliers + 2}, not {self.n}. Raise n, or lower suppliers."
            )
        if (total := self.suppliers * self.broadcast) > 1 - _LEAST_DAMPING:
            raise ParameterError(
                f"suppliers times broadcast is {total:g}. From 1 on, capabilities have no positive "
                f"solution once firms choose within their group. Keep broadcast below "
                f"{1 / self.suppliers:.4g}, or lower suppliers."
            )


@dataclass(frozen=True, kw_only=True)
class Hypercycles(CheckedParameters):
    length: int = checked_field(5, _count(2, 50), "kinds of skill, which form one cycle")
    side: int = checked_field(10, _count(3, 100), "firms along each side of the torus")
    skills: int = checked_field(200, _count(1, 1_000_000), "skills in the whole economy")
    reproduction: str = _choice("target", ("source", "target"), "whose skill a trade copies")
    environment: str = _choice(
        "rich", ("rich", "poor"), "every product as input, or the first only"
    )
    space: str = _choice("torus", ("torus", "none"), "trade with neighbours, or well mixed")
    passes: int = checked_field(20, _count(1, 1_000_000), "products passed on in one step")

    @property
    def n(self) -> int:
        return self.side**2


@dataclass(frozen=True, kw_only=True)
class Recipes(CheckedParameters):
    n: int = _agents(30)
    artifacts: int = checked_field(
        12, _count(3, 1000), "kinds of artifact; the first is raw, and customers buy the last"
    )
    reach: int = checked_field(2, _count(1, 1000), "how far apart a recipe's input and output lie")
    innovation: str = _choice(
        "joint", ("alone", "joint"), "whether firms may seek a recipe together"
    )
    discovery: float = checked_field(0.2, probability, "chance that a search for a recipe succeeds")
    patience: int = checked_field(5, _count(1, 10**6), "idle turns after which a recipe is dropped")
    cost: float = checked_field(0.05, _fraction, "share of its wealth that a firm pays for a unit")
    decay: float = checked_field(0.1, _fraction, "share of its wealth that a firm loses in a turn")
    entry: float = checked_field(
        0.5, probability, "chance that a dead firm is replaced on its turn"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        # A firm makes at most one unit of each artifact but the raw one in a turn.
        if (loss := (self.artifacts - 1) * self.cost + self.decay) > 1 + 1e-12:
            raise ParameterError(
                f"A firm could lose {loss:.3g} times its wealth in one turn. Keep (artifacts - 1) "
                "times cost, plus decay, at 1 or less."
            )
