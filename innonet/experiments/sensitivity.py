"""Which parameters matter: Sobol indices, with the seed as one more factor."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from innonet.core.model import NetworkModel
from innonet.core.parameters import whole_number
from innonet.errors import ParameterError, collected_warnings, unknown_name, warn
from innonet.experiments.cut_off import was_cut_off
from innonet.experiments.design import Sample
from innonet.experiments.interface import Interface
from innonet.experiments.ranges import (
    Draw,
    check_options,
    checked_samples,
    draws_of,
    even_sample,
    refuse_failures,
)
from innonet.experiments.summary import check_confidence, measure_names, with_typed_flags
from innonet.experiments.sweep import model_to_sweep, sweep
from innonet.knowledge.jit import Floats

SAMPLES = 256
_RESAMPLES, _RESAMPLES_AT_A_TIME = 1000, 50
_FEWEST_SAMPLES = 8
_COLUMNS = ["first", "first_low", "first_high", "total", "total_low", "total_high"]


def sensitivity(
    ranges: Mapping[str, Any],
    measures: str | Sequence[str],
    fixed: Mapping[str, Any] | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    confidence: float = 0.95,
    **options: Any,
) -> pd.DataFrame:
    """Return the share of a measure's variance that is due to each parameter, and to the seed.

    The table has a row for each parameter, and last one for "seed". `first` is the share that it
    explains alone, and `total` adds all that it explains together with others. So the seed's
    `total` is the share that would be left if all parameters were known. Both have a bootstrap
    interval. They are estimates, and can fall a little outside 0 to 1.

    The method is that of Saltelli and others (2010), from SciPy. It takes
    `samples * (len(ranges) + 3)` runs.

    Args:
        ranges: for each parameter a pair (low, high), a SciPy distribution, a `range` of whole
            numbers, or a list of names or rules that are equally likely.
        measures: one column of the sweep's table, or several. Your own come in through
            `fixed={"model_reporters": ...}`.
        samples: a power of 2. Four times as many halve the intervals.
        options: `max_steps`, `workers`, `out`, `scheduler`, `model` and `progress`, as for `sweep`.

    Raises:
        ParameterError: for bad input.
        InnonetError: if a run fails, since leaving it out would bias the indices.

    Example:
        >>> fixed = {"n": 5, "p": 0.5, "horizon": math.inf}
        >>> table = sensitivity({"cost": (0.1, 1)}, "links", fixed, samples=8, workers=0)
        >>> table.loc["cost", ["first", "total"]].tolist()
        [0.0, 0.0]
    """
    check_options(options, "model")
    check_confidence(confidence)
    seed, model = whole_number("seed", seed), model_to_sweep(options.get("model"), None)
    measures = [measures] if isinstance(measures, str) else measures
    if not (isinstance(measures, Sequence) and {type(name) for name in measures} == {str}):
        raise ParameterError(
            "Give a measure by its name. For your own, add fixed={'model_reporters': {name: f}}."
        )
    draws = draws_of(ranges, fixed or {}, Interface(model))
    samples = checked_samples(samples, _FEWEST_SAMPLES, len(ranges) + 3)
    design: Any = _design(draws, samples, np.random.default_rng(seed))
    if issubclass(model, NetworkModel):
        _check_names(measures, design, fixed or {}, model)

    runs = sweep(design, seed=seed, fixed=fixed, **options)
    refuse_failures(runs)
    runs = with_typed_flags(runs)
    if count := int(was_cut_off(runs).sum()):
        warn(
            f"{count:,} of {len(runs):,} runs were cut off at the step limit, and count with their "
            "last values. Raise max_steps (--max-steps)."
        )
    tables = [_table(runs, m, [*ranges], confidence, seed) for m in measure_names(runs, measures)]
    return pd.concat(tables)


def _design(draws: Mapping[str, Draw], samples: int, rng: np.random.Generator) -> Sample:
    """Return for each sample the runs A and B, and then A with each factor in turn from B.

    More samples keep the runs of fewer, so a folder can go on.
    """
    uniform = even_sample(2 * len(draws), samples, rng).T
    a, b = (
        {name: draw(column) for (name, draw), column in zip(draws.items(), half, strict=True)}
        for half in (uniform[::2], uniform[1::2])
    )
    design = Sample([], [])
    for k in range(samples):
        first, second = ({name: values[k] for name, values in each.items()} for each in (a, b))
        design.cells.extend([first, second, *(first | {n: second[n]} for n in draws), first])
        design.replicates.extend([2 * k, 2 * k + 1, *[2 * k] * len(draws), 2 * k + 1])
    return design


def _check_names(
    measures: Sequence[str], design: Sample, fixed: Mapping[str, Any], model: Any
) -> None:
    """Build the first few models, so that a misspelt measure does not cost all the runs."""
    with collected_warnings():
        first = sweep(design.cells[:40:3], 1, 0, 0, fixed, 0, model=model, progress=False)
    known = [*first.loc[:, "steps":"error"].columns[:-1], *(fixed.get("model_reporters") or ())]
    known += model.declaration.measures
    for name in measures:
        if name in first and name not in known:
            raise ParameterError(
                f"{name} is no measure. Choose from: {', '.join(dict.fromkeys(known))}."
            )
        # A user's own model may have a measure only after some steps.
        is_certain = model.__module__.startswith("innonet.") and first["error"].isna().all()
        if name not in known and is_certain:
            raise unknown_name("measure", name, dict.fromkeys(known))


def _table(
    runs: pd.DataFrame, measure: str, names: list[str], confidence: float, seed: int
) -> pd.DataFrame:
    values = runs[measure].astype(float).to_numpy().reshape(-1, len(names) + 3).T
    index = pd.Index([*names, "seed"], name="parameter")
    table = pd.DataFrame(math.nan, index, _COLUMNS)
    if gaps := int((~np.isfinite(values)).sum()):
        warn(
            f"{measure} has no finite value in {gaps:,} of {len(runs):,} runs, so it gets no "
            "indices. Narrow the ranges, or write a measure that always has a value."
        )
    elif np.ptp(values) <= 1e-9 * np.abs(values).max():
        warn(f"{measure} is the same in all runs, so all its indices are 0.")
        table[:] = 0.0
    else:
        rng, count = np.random.default_rng(seed), values.shape[1]
        resampled = [
            _indices(values[:, rng.integers(count, size=(_RESAMPLES_AT_A_TIME, count))])
            for _ in range(_RESAMPLES // _RESAMPLES_AT_A_TIME)
        ]
        levels = (1 - confidence) / 2, (1 + confidence) / 2
        low, high = np.quantile(np.concatenate(resampled, axis=1), levels, axis=1)
        estimate = _indices(values[:, None].copy())[:, 0]
        table[:] = np.stack([estimate, low, high], axis=1).reshape(6, -1).T + 0.0
    table.insert(0, "measure", measure)
    return table


def _indices(values: Floats) -> Floats:
    """Return the first and the total index of each factor, for each row of samples."""
    outputs = {"f_A": values[0], "f_B": values[1], "f_AB": values[2:]}
    found = stats.sobol_indices(func=outputs, n=values.shape[2])
    return np.reshape([found.first_order, found.total_order], (2, values.shape[1], -1))
