"""The search for the best split of a budget. A split is each firm's share, and they add up to 1."""

import json
import math
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.optimize import minimize

from innonet.core.change import Change
from innonet.core.model import state_of
from innonet.errors import NoLimitError
from innonet.knowledge.jit import Floats
from innonet.model.innovation_state import InnovationState
from innonet.policy.race import USUAL_SEEDS, race
from innonet.policy.response import Policy, welfare_at_rest
from innonet.policy.trials import Trials

_DUST = 1e-7  # a smaller share is what an optimiser leaves in place of 0
_STEP = 1e-7  # for the slopes
_SMALLEST_MOVE = 0.01
_STARTS_AT_ONE_FIRM = 3


class Budget(NamedTuple):
    """What is split, and among whom.

    Attributes:
        now: each firm's present value of the parameter.
        most: the largest share that each may get.
    """

    parameter: str
    total: float
    labels: list[Hashable]
    now: Floats
    most: Floats

    def amounts(self, split: Floats) -> Floats:
        return split * self.total + 0.0

    def values(self, split: Floats) -> list[float]:
        """A value that falls to 0 must not miss it by rounding."""
        values = self.now + self.amounts(split)
        return np.where(abs(values) < 1e-12 * abs(self.now), 0.0, values).tolist()

    def policy(self, split: Floats) -> Policy:
        new = {k: v for k, v, s in zip(self.labels, self.values(split), split, strict=True) if s}
        text = json.dumps({repr(label): value for label, value in new.items()}, ensure_ascii=False)
        change = Change(None, "change", values={self.parameter: new})
        return Policy(f"{self.parameter} {text}", (change,))

    def in_proportion(self, weights: Floats) -> Floats:
        """Return the split by these weights. What a firm cannot take goes to the others."""
        weights = np.where(weights > _DUST * weights.max(), weights, 0.0)
        split, left = np.zeros(len(weights)), 1.0
        while left > _DUST and (is_open := split < self.most).any():
            wanted = weights * is_open if (weights * is_open).any() else 1.0 * is_open
            split = np.minimum(split + left * wanted / wanted.sum(), self.most)
            left = 1 - split.sum()
        return split

    def toward(self, split: Floats, firms: Any, part: float) -> Floats:
        """Return a split in which a `part` of the budget has moved to some firms."""
        weights = (1 - part) * split
        weights[firms] += part / np.size(firms)
        return self.in_proportion(weights)


def best_for_fixed_links(trials: Trials, budget: Budget, starts: list[Floats]) -> Floats | None:
    """Return the best split if no firm responds, or None if knowledge has no limit under some.

    SciPy's SLSQP climbs from the given splits, and from those that favour one of the best firms.
    """
    objects, _ = trials.parcel.unpacked()
    state = cast(InnovationState, state_of(objects["model"]))
    places = [state.by_label[label].array_index for label in budget.labels]
    world, count = state.market.world, len(places)

    def welfare(split: Floats) -> float:
        values = zip(places, [budget.parameter] * count, budget.values(split), strict=True)
        conditions, then = state.values.supposed(list(values), world)
        with state.values.as_if(conditions):
            then = then.after() if then.horizon == math.inf else then
            total = welfare_at_rest(state, then, objects["welfare"])
        if math.isnan(total):
            raise NoLimitError
        return total

    try:
        singles = [budget.toward(starts[0], firm, 1) for firm in range(count)]
        totals = np.array(list(map(welfare, singles)))
        best = np.argsort(-totals, kind="stable")[:_STARTS_AT_ONE_FIRM]
        found = [*starts, *(singles[firm] for firm in best)]
        unit = np.ptp([*totals, *map(welfare, starts)])
        if unit <= 1e-10 * abs(totals).max():  # the split does not matter
            return starts[0]
        for start in list(found):
            top = minimize(
                lambda split: (totals[0] - welfare(split.clip(0, budget.most))) / unit,
                start,
                method="SLSQP",
                bounds=[(0, most) for most in budget.most],
                constraints={"type": "eq", "fun": lambda x: x.sum() - 1, "jac": np.ones_like},
                options={"maxiter": 200, "ftol": 1e-8, "eps": _STEP},
            )
            found.append(budget.in_proportion(top.x.clip(0)))
        return max(found, key=welfare)
    except NoLimitError:
        return None


def best_with_response(trials: Trials, budget: Budget, starts: list[Floats], runs: int) -> Floats:
    """Return the best split that about so many runs find.

    Each round tries moving a part of the budget to each firm, and then to several of the best at
    once. That part is halved whenever the split stays. The result must then beat the starts again.
    """
    count, races = len(budget.labels), iter(range(1, 400))
    small = max(runs // 12, USUAL_SEEDS * 8)
    large = max(runs // 6, USUAL_SEEDS * (count + 2))

    def best_of(splits: list[Floats], runs: int) -> tuple[Floats, Floats]:
        policies = list(map(budget.policy, splits))
        unlike = list(dict.fromkeys(policies))
        finalists, _, scores = race(trials, unlike, runs, next(races))
        return splits[policies.index(finalists[0])], scores[list(map(unlike.index, policies))]

    best, part = best_of(starts, small)[0], 1.0
    for _ in range(150):
        if part < _SMALLEST_MOVE or len(trials.used) + large + 2 * small > runs:
            break
        single, scores = best_of(
            [best, *(budget.toward(best, k, part) for k in range(count))], large
        )
        order = np.argsort(-scores[1:], kind="stable")
        winner = best_of([best, single, *_joint_moves(budget, best, order, part)], small)[0]
        best, part = winner, part / 2 if winner is best or part == 1 else part
    return best_of([*starts, best], small)[0]


def _joint_moves(budget: Budget, split: Floats, order: Any, part: float) -> Iterator[Floats]:
    """Yield moves to several firms, and away from the worst. `order` has the best firm first."""
    for size in (2, 4, 8, 16)[: (len(order) - 1).bit_length() - 1]:
        yield budget.toward(split, order[:size], part)
    funded = order[split[order] > 0]
    for size in {1, len(funded) // 2} - {0, len(funded)}:
        weights = split.copy()
        weights[funded[-size:]] = 0
        yield budget.in_proportion(weights)
