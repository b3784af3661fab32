"""What makes waves unfit for the logit rule, or a fit doubtful."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from innonet.errors import NetworkError
from innonet.fitting.estimation import Estimation
from innonet.fitting.waves import Interval
from innonet.knowledge.jit import Floats

_LEAST_JACCARD, _MUCH_MISSING, _MOST_MISSING = 0.2, 0.2, 0.5
_ALIKE = 0.95  # a correlation of two estimates


def doubts_about_waves(intervals: list[Interval]) -> Iterator[str]:
    """Yield what weakens a fit, and raise an error for what rules it out."""
    if all(_is_mutual(each) for each in intervals):
        raise NetworkError(
            "Every link is returned, as in data on deals. In the logit rule each firm chooses its "
            "links alone, so that rule cannot give such a network. Use calibrate() with a rule of "
            "mutual links."
        )
    made = dropped = 0
    for each in intervals:
        before, after = each.start[each.is_seen], each.end[each.is_seen]
        yield from doubts_about_missing(each)
        if (before == after).all():
            raise NetworkError(
                f"No link changes from wave {each.name}: the waves are identical, so they show no "
                "choice. Leave one of the two out."
            )
        if (jaccard := (before & after).sum() / (before | after).sum()) < _LEAST_JACCARD:
            yield (
                f"The waves {each.name} share too little: their Jaccard index is {jaccard:.2f}, "
                f"which is under {_LEAST_JACCARD}. The rate is then hard to tell. Check that the "
                "labels match, or use waves that are closer in time."
            )
        made, dropped = made + (after > before).sum(), dropped + (after < before).sum()
    if not (made and dropped):
        raise NetworkError(
            f"No link is ever {'dropped' if made else 'made'}, so the weight of links would be "
            "infinite. Use waves in which links both come and go."
        )


def doubts_about_missing(interval: Interval) -> Iterator[str]:
    share = interval.missing / max((~interval.is_fixed).sum(), 1)
    lack = f"{share:.0%} of the pairs are missing (waves {interval.name})"
    if share > _MOST_MISSING:
        raise NetworkError(f"{lack}. That is too many. Mark the firms without data as absent.")
    if share > _MUCH_MISSING:
        yield f"{lack}. With so many, the estimates may be biased."


def _is_mutual(interval: Interval) -> bool:
    both_ways = interval.is_seen & interval.is_seen.T
    is_symmetric = (
        not (each != each.T)[both_ways].any() for each in (interval.start, interval.end)
    )
    return bool(all(is_symmetric) and (interval.start | interval.end)[both_ways].any())


def refuse_absent_patterns(names: list[str], observed: Floats) -> None:
    """Refuse a motive whose count is 0. No finite weight gives that on average."""
    for name, count in zip(names, observed, strict=True):
        if count == 0 and name == "knowledge":
            raise NetworkError(
                "In this economy no firm of the later waves has any knowledge at rest. Raise "
                "benefit, or leave the knowledge motive out."
            )
        if count == 0 and ":" not in name:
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
            "rough. Raise simulations, or leave out the motive that is least certain."
        )
