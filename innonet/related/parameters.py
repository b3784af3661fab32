"""The related models' parameters. Nothing here may import Mesa, Numba or NumPy."""

import math
from typing import Any

from innonet.core.parameters import (
    CheckedParameters,
    DefaultCount,
    amount,
    checked_field,
    parameter,
    probability,
    whole_number,
)
from innonet.errors import ParameterError

SEARCHES = ("local", "global", "mixed")
_MOST_AGENTS = 1000
_LINK_COST = "what each end pays for a link"
_LEAST_DAMPING = 1e-6  # closer to the edge, rounding would show in the capabilities


def _steps_or_inf(name: str, value: Any) -> float:
    return math.inf if value == math.inf else whole_number(f"{name}, unless it is inf,", value)


def _agents(default: int) -> Any:
    return parameter(default, "number of firms", low=2, high=_MOST_AGENTS)


def _delta(default: float) -> Any:
    return parameter(default, "share of a benefit that passes along one link", low=0, high=1)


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


class Connections(Pairwise):
    n: int = _agents(DefaultCount(10))
    delta: float = _delta(0.5)


class SmallWorld(Pairwise):
    cost: float = checked_field(1.0, amount, "what each end pays for a link across the whole ring")
    delta: float = _delta(0.35)


class LinearCost(Pairwise):
    cost: float = checked_field(0.1, amount, _LINK_COST)


class ParadigmSetters(CheckedParameters):
    n: int = _agents(40)
    suppliers: int = parameter(3, "firms that each firm learns from", low=1, high=_MOST_AGENTS)
    broadcast: float = checked_field(
        0.25, amount, "share of a supplier's capability that a firm of its own group absorbs"
    )
    heterogeneity: float = parameter(
        0.2, "share of that which is lost between the two groups", low=0, high=1
    )
    search: str = parameter("mixed", "where a firm looks for a supplier", choices=SEARCHES)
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


class Hypercycles(CheckedParameters):
    length: int = parameter(5, "kinds of skill, which form one cycle", low=2, high=50)
    side: int = parameter(10, "firms along each side of the torus", low=3, high=100)
    skills: int = parameter(200, "skills in the whole economy", low=1, high=1_000_000)
    reproduction: str = parameter(
        "target", "whose skill a trade copies", choices=("source", "target")
    )
    environment: str = parameter(
        "rich", "every product as input, or the first only", choices=("rich", "poor")
    )
    space: str = parameter(
        "torus", "trade with neighbours, or well mixed", choices=("torus", "none")
    )
    passes: int = parameter(20, "products passed on in one step", low=1, high=1_000_000)

    @property
    def n(self) -> int:
        return self.side**2


class Recipes(CheckedParameters):
    n: int = _agents(30)
    artifacts: int = parameter(
        12, "kinds of artifact; the first is raw, and customers buy the last", low=3, high=1000
    )
    reach: int = parameter(2, "how far apart a recipe's input and output lie", low=1, high=1000)
    innovation: str = parameter(
        "joint", "whether firms may seek a recipe together", choices=("alone", "joint")
    )
    discovery: float = checked_field(0.2, probability, "chance that a search for a recipe succeeds")
    patience: int = parameter(5, "idle turns after which a recipe is dropped", low=1, high=10**6)
    cost: float = parameter(0.05, "share of its wealth that a firm pays for a unit", low=0, high=1)
    decay: float = parameter(0.1, "share of its wealth that a firm loses in a turn", low=0, high=1)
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
