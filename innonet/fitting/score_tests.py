"""Score tests: would the fit gain from a further weight? They need no fit of that weight.

The statistic of the further weight is compared with its simulated mean, after taking out all that
the fitted weights can explain (Schweinberger 2012). A weight that differs between intervals is a
further weight for each later interval (Lospinoso and others 2011).
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from innonet.agents.motives import KEEPING, OF_THE_NETWORK, makes_sense
from innonet.agents.pair_values import is_missing
from innonet.core.parameters import is_number
from innonet.fitting.estimation import Estimation, best_mix
from innonet.fitting.simulation import FOR_TESTS, Moments, Simulation
from innonet.knowledge.jit import Floats, Table
from innonet.model.from_attributes import attribute_names

LEVEL = 0.05
ALL = "all motives"
_MOST_FIRMS_FOR_SIMILARITY = 1000  # with many different numbers, each turn looks at all firms


class ScoreTest(NamedTuple):
    """The test of some further weights.

    Attributes:
        step: what one Newton step would add to all parameters, the further ones last.
    """

    chi_square: float
    freedom: int
    step: Floats

    @property
    def p_value(self) -> float:
        return float(stats.chi2.sf(self.chi_square, self.freedom)) if self.freedom else math.nan


def score_test(gap: Floats, covariance: Table, slopes: Table, fitted: int) -> ScoreTest:
    """Test the parameters after the first `fitted`. `gap` is observed less simulated statistics."""
    scale = np.sqrt(covariance.diagonal()).clip(1e-150)
    gap, slopes = gap / scale, slopes / scale[:, None]
    units = np.linalg.norm(slopes, axis=0).clip(1e-150)
    slopes = slopes / units
    explained = slopes[fitted:, :fitted] @ np.linalg.pinv(slopes[:fitted, :fitted])
    rest = np.hstack([-explained, np.eye(len(explained))])
    sizes, directions = np.linalg.eigh(rest @ (covariance / np.outer(scale, scale)) @ rest.T)
    varies = sizes > 1e-9  # any other statistic follows from the fitted ones
    chi_square = float(np.sum((directions.T @ rest @ gap)[varies] ** 2 / sizes[varies]))
    step = np.linalg.pinv(slopes) @ gap / units if varies.all() else np.full(len(gap), math.nan)
    return ScoreTest(chi_square if varies.any() else math.nan, int(varies.sum()), step)


def interval_tests(simulation: Simulation, found: Estimation) -> pd.DataFrame:
    """Test whether each weight, and any weight, differs between the intervals."""
    parts, size, rates = found.parts, simulation.size, len(simulation.intervals)
    gaps = [each.observed - each.corrected_mean for each in parts]

    def test(places: Sequence[int]) -> ScoreTest:
        # Each interval adds to the totals, and a later one to statistics of its own too.
        own = np.eye(size)[places]
        picks = [
            np.vstack([np.eye(size), *(own * (later == k) for later in range(1, rates))])
            for k in range(rates)
        ]
        gap = np.sum([pick @ each for pick, each in zip(picks, gaps, strict=True)], axis=0)
        covariance, slopes = (
            np.sum([p @ getattr(m, k) @ p.T for p, m in zip(picks, parts, strict=True)], axis=0)
            for k in ("covariance", "slopes")
        )
        return score_test(gap, covariance, slopes, size)

    rows, names = {}, [each.name for each in simulation.intervals]
    for place, name in enumerate(simulation.assumptions.names, rates):
        one = test([place])
        weights = found.parameters[place] + one.step[place] + np.append(0, one.step[size:])
        rows[name] = [*weights, one.chi_square, one.p_value]
    joint = test(list(range(rates, size)))
    rows[ALL] = [*[math.nan] * rates, joint.chi_square, joint.p_value]
    columns = [*names, "chi_square", "p_value"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="motive"), columns, float)


def doubts_about_intervals(tests: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence if the weights seem to differ between the intervals."""
    if (p_value := tests["p_value"][ALL]) < LEVEL:
        yield (
            f"The weights seem to differ between the intervals (p = {p_value:.2g}), most of all "
            f"that of {tests['chi_square'].drop(ALL).idxmax()}. The estimates are then a kind of "
            "average. See interval_tests(), or fit each interval on its own."
        )


def motive_tests(simulation: Simulation, found: Estimation, given: Any, count: int) -> pd.DataFrame:
    """Test each of some motives that were left out. With None, test the usual ones."""
    size, rates = simulation.size, len(simulation.intervals)
    names = list(_usual_motives(simulation)) if given is None else given
    rows: dict[str, list[float]] = {}
    if given is not None or names:
        wider = simulation.like(simulation.intervals, simulation.assumptions.with_motives(names))
        parameters = np.append(found.parameters, np.zeros(wider.size - size))
        moments = Moments.together(wider.moments(parameters, count, FOR_TESTS))
        every = np.eye(len(wider.observed))
        further = range(wider.size, wider.size + len(simulation.observed) - size)
        fitted = found.mix @ every[[*range(size), *further]]
        for place in range(size, wider.size):
            own = every[[place, *wider.further.get(place, ())]]
            one = _one_more(moments.mixed(np.vstack([fitted, own])), size, place)
            if given is not None or one.freedom:
                row = [one.step[-1], one.chi_square, one.p_value]
                rows[wider.assumptions.names[place - rates]] = row
    columns = ["rough_weight", "chi_square", "p_value"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="motive"), columns, float)
    table = table.sort_values("chi_square", ascending=False, kind="stable")
    tested = table["p_value"].count() - np.arange(len(table))
    return table.assign(adjusted_p=(table["p_value"] * tested).cummax().clip(upper=1))  # Holm's


def _one_more(moments: Moments, size: int, place: int) -> ScoreTest:
    """Test the parameter at `place`. Its statistics follow the `size` fitted ones."""
    gap, used = moments.observed - moments.corrected_mean, [*range(size), place]
    own = moments._replace(
        slopes=moments.slopes[:, used], information=moments.information[np.ix_(used, used)]
    )
    mix = np.eye(size + 1, len(gap))
    if len(gap) > size + 1:
        mix[size] = best_mix(own, size)
    own = own.mixed(mix)
    return score_test(mix @ gap, own.covariance, own.slopes, size)


def _usual_motives(simulation: Simulation) -> Iterator[str]:
    """Yield the motives that were left out, apart from those that need knowledge."""
    is_mutual, fitted = simulation.assumptions.is_mutual, simulation.assumptions.names
    names = [name for name, each in OF_THE_NETWORK.items() if makes_sense(each, is_mutual)]
    names = [name for name in names if name != "activity" or not is_mutual]
    names += [KEEPING + name for name in names if name in fitted and OF_THE_NETWORK[name].paths]
    graphs = [each.graph for each in simulation.intervals]
    for name in attribute_names(graphs[0]):
        columns = [[v for _, v in each.nodes(data=name) if not is_missing(v)] for each in graphs]
        values = [value for column in columns for value in column]
        if any(2 * len(column) < len(each) for column, each in zip(columns, graphs, strict=True)):
            continue
        if all(isinstance(value, str | bool | np.bool_) for value in values):
            names += [f"same:{name}"] * (2 * len(set(values)) <= len(graphs[0]))
        elif all(is_number(value) and math.isfinite(value) for value in values):
            kinds = ["both"] if is_mutual else ["giver", "receiver"]
            kinds += ["similarity"] * (max(map(len, graphs)) <= _MOST_FIRMS_FOR_SIMILARITY)
            names += [f"{kind}:{name}" for kind in kinds]
    yield from (name for name in names if name not in fitted)
