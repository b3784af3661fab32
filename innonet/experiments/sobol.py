"""Sobol indices and their intervals, from the values of a measure in a design of Saltelli's."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from innonet.knowledge.jit import Floats

_RESAMPLES, _RESAMPLES_AT_A_TIME = 1000, 50
# A bootstrap needs so many samples that carry the variance, or this share of a small design.
_FEWEST_CARRIERS, _SHARE_OF_CARRIERS = 10, 1 / 3
_LEAST_SEEN = 0.25  # of the variance of all runs, in the runs A and B


class Indices(NamedTuple):
    """A row for each factor: the first index, its two bounds, the total one, and its bounds.

    Attributes:
        is_rare: whether too few samples carry the variance, so that the bounds are 0 and 1.
    """

    table: Floats
    is_rare: bool


def sobol_indices(values: Floats, confidence: float, rng: np.random.Generator) -> Indices:
    """`values` has a column for each sample. Its rows are A, B, and A with each factor from B."""
    values = np.ldexp(
        values, -np.frexp(np.abs(values).max())[1]
    )  # or squares leave a float's range
    count, levels = values.shape[1], ((1 - confidence) / 2, (1 + confidence) / 2)
    if is_rare := _is_rare(values):
        estimate = _from_all_runs(values).clip(0, 1)
        low, high = np.zeros_like(estimate), np.ones_like(estimate)
    else:
        resampled = [
            _indices(values[:, rng.integers(count, size=(_RESAMPLES_AT_A_TIME, count))])
            for _ in range(_RESAMPLES // _RESAMPLES_AT_A_TIME)
        ]
        low, high = np.quantile(np.concatenate(resampled, axis=1), levels, axis=1)
        estimate = _indices(values[:, None].copy())[:, 0]
        if len(np.unique(values)) == 2:
            # A resample cannot show a switch that no sample had, but the binomial bound allows it.
            switches = (values[2:] != values[0]).sum(axis=1)
            most = stats.beta.ppf(levels[1], switches + 1, np.maximum(count - switches, 1))
            most *= np.ptp(values) ** 2 / (2 * values[:2].var())
            high = np.where(switches < _FEWEST_CARRIERS, np.maximum(high, most), high)
        low, high = low.clip(np.minimum(estimate, -1)), high.clip(max=np.maximum(estimate, 1))
    return Indices(np.stack([estimate, low, high], axis=1).reshape(6, -1).T + 0.0, is_rare)


def _is_rare(values: Floats) -> bool:
    """SciPy divides by the variance of A and B alone, which a rare outcome may miss."""
    if values[:2].var() < _LEAST_SEEN * values.var():
        return True
    squares = np.square(values[:2] - values.mean()).sum(axis=0)
    carriers = squares.sum() ** 2 / np.square(squares).sum()  # Kish's effective number
    return bool(carriers < min(_FEWEST_CARRIERS, _SHARE_OF_CARRIERS * values.shape[1]))


def _indices(values: Floats) -> Floats:
    """Return the first and the total index of each factor, for each row of samples."""
    outputs = {"f_A": values[0], "f_B": values[1], "f_AB": values[2:]}
    found = stats.sobol_indices(func=outputs, n=values.shape[2])
    return np.reshape([found.first_order, found.total_order], (2, values.shape[1], -1))


def _from_all_runs(values: Floats) -> Floats:
    """Return the same estimates, but as shares of the variance of all runs."""
    changes = values[2:] - values[0]
    parts = (values[1] - values.mean()) * changes, np.square(changes) / 2
    return np.mean(parts, axis=2) / values.var()
