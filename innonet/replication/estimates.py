"""Measured values, with 95% intervals where they come from a sample."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.experiments.summary import summarize

_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A value from `cases` seeds or networks. One that is not from a sample has no interval."""

    value: float
    low: float
    high: float
    cases: int
    unit: str


def exact(how: Callable[[Any], Any], values: Iterable[float], unit: str = "network") -> Estimate:
    """Return a summary, such as the largest, of values that stand for no wider population."""
    listed = list(values)
    # Python's max and min would pass over a NaN, and so over a case that went wrong.
    value = float(how(listed)) if listed and not np.isnan(listed).any() else math.nan
    return Estimate(value, math.nan, math.nan, len(listed), unit)


def mean(values: Iterable[Any], unit: str = "seed") -> Estimate:
    """Return a mean with Student's interval, or for flags a share with Wilson's."""
    column = pd.Series(list(values)).dropna()
    if column.empty:
        return exact(max, [], unit)
    table = pd.DataFrame({"replicate": 0, "seed": range(len(column)), "value": column.to_numpy()})
    row = summarize(table, "value").iloc[0]
    return Estimate(row["mean"], row["low"], row["high"], len(column), unit)


def bootstrapped(statistic: Callable[[Any], float], rows: Any) -> Estimate:
    """Return a statistic of a table with a row for each seed, with the bootstrap's interval."""
    rows = np.asarray(rows, float)
    if len(rows) == 0:
        return exact(max, [], "seed")
    if len(rows) == 1:  # resampling one seed would give an interval of no width
        with np.errstate(all="ignore"):
            return exact(max, [statistic(rows)], "seed")
    draws = np.random.default_rng(0).integers(len(rows), size=(_RESAMPLES, len(rows)))
    with np.errstate(all="ignore"):
        value, samples = statistic(rows), [statistic(rows[draw]) for draw in draws]
    low, high = np.quantile(samples, [0.025, 0.975], method="nearest")
    return Estimate(float(value), float(low), float(high), len(rows), "seed")


def ratio(upper: pd.Series, lower: pd.Series) -> Estimate:
    """Return the ratio of two means, over the seeds that both series have in their index."""
    pairs = pd.concat([upper, lower], axis=1, join="inner").dropna()
    return bootstrapped(lambda rows: rows[:, 0].mean() / rows[:, 1].mean(), pairs)
