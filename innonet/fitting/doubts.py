"""What makes waves unfit for the logit rule, or a fit doubtful."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.motives import OF_THE_NETWORK
from innonet.errors import NetworkError
from innonet.fitting.assumptions import Assumptions
from innonet.fitting.estimation import Estimation
from innonet.fitting.waves import Interval, Waves
from innonet.knowledge.jit import Floats

_LEAST_JACCARD, _MUCH_MISSING, _MOST_MISSING = 0.2, 0.2, 0.5
_ALIKE = 0.95  # a correlation of two estimates


def doubts_about_waves(intervals: list[Interval]) -> Iterator[str]:
    """Yield what weakens a fit, and raise an error for what rules it out."""
    made = dropped = 0
    for each in intervals:
        before, after = each.seen(each.start), each.seen(each.end)
        kept = len(np.intersect1d(before, after))
        yield from doubts_about_missing(each)
        if len(before) == len(after) == kept:
            raise NetworkError(
                f"No link changes from wave {each.name}: the waves are identical, so they show no "
                "choice. Leave one of the two out."
            )
        if (jaccard := kept / (len(before) + len(after) - kept)) < _LEAST_JACCARD:
            yield (
                f"The waves {each.name} share too little: their Jaccard index is {jaccard:.2f}, "
                f"which is under {_LEAST_JACCARD}. The rate is then hard to tell. Check that the "
                "labels match, or use waves that are closer in time."
            )
        made, dropped = made + len(after) - kept, dropped + len(before) - kept
    if not (made and dropped):
        raise NetworkError(
            f"No link is ever {'dropped' if made else 'made'}, so the weight of links would be "
            "infinite. Use waves in which links both come and go."
        )


def doubts_about_missing(interval: Interval) -> Iterator[str]:
    share = interval.missing / max(interval.n * (interval.n - 1) - len(interval.fixed), 1)
    lack = f"{share:.0%} of the pairs are missing (waves {interval.name})"
    if share > _MOST_MISSING:
        raise NetworkError(f"{lack}. That is too many. Mark the firms without data as absent.")
    if share > _MUCH_MISSING:
        yield f"{lack}. With so many, the estimates may be biased."


def doubts_about_payoff(assumptions: Assumptions) -> Iterator[str]:
    """Yield what a rule wants beside its payoff at rest, since the motive leaves that out."""
    if rule := assumptions.payoff_rule:
        for name in ("gain", "horizon"):
            if getattr(rule, name) not in (getattr(Firm, name), math.inf):
                yield (
                    f"{rule.__name__} has its own {name}, which plays no part here. The motive is "
                    "its payoff in the long run."
                )


def notes_on(waves: Waves, choice: str | None, leavers: str) -> Iterator[str]:
    """Yield the assumptions that a reader of the estimates should know."""
    if choice:
        yield f"The links are mutual, and firms choose them by the rule {choice}."
    absent = list(pairwise(wave.graph["absent"] for wave in waves.values()))
    if entries := sum(len(before - after) for before, after in absent):
        yield f"Firms that enter ({entries:,}) take part only from the wave in which they appear."
    if exits := sum(len(after - before) for before, after in absent):
        yield f"Firms that leave ({exits:,}) " + (
            "take part until the wave that lacks them. Their links count in no statistic."
            if leavers == "act"
            else "take no part in their last interval. In RSiena they do, which gives a higher "
            "rate. For that, use leavers='act' (--leavers act)."
        )


def refuse_absent_patterns(names: list[str], observed: Floats) -> None:
    """Refuse a motive whose count is 0. No finite weight gives that on average."""
    for name, count in zip(names, observed, strict=True):
        if count == 0 and name in ("knowledge", "growth"):
            raise NetworkError(
                "In this economy no firm of the later waves has any knowledge at rest. Raise "
                f"benefit, or leave the {name} motive out."
            )
        if count == 0 and name in OF_THE_NETWORK:
            raise NetworkError(
                f"The later waves have no {name} at all, so its weight would be minus infinity. "
                "Leave that motive out."
            )


def doubts_about_estimate(found: Estimation, names: list[str], simulations: int) -> Iterator[str]:
    """Yield the weights that the data cannot tell apart, or hardly determine."""
    errors = np.sqrt(found.covariance.diagonal()).clip(1e-150)
    correlations = found.covariance / np.outer(errors, errors)
    for (i, one), (j, other) in combinations(enumerate(names), 2):
        # The weight of links makes up for the mean of any attribute, which does no harm.
        is_offset = "links" in (one, other) and ":" in one + other
        if abs(correlations[i, j]) > _ALIKE and not is_offset:
            yield (
                f"The data can hardly tell {one} and {other} apart: their estimates have the "
                f"correlation {correlations[i, j]:.2f}. Fit again without one of them."
            )
    if found.weakest < 4 / math.sqrt(simulations):
        yield (
            "Some of the weights hardly move the statistics, so the largest standard errors are "
            "rough. Raise simulations. Or fit without the motive that is least certain, and test "
            "it with motive_tests()."
        )
