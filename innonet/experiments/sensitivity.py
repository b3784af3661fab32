"""Which parameters matter: Sobol indices, with the seed as one more factor."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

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
from innonet.experiments.sobol import sobol_indices
from innonet.experiments.summary import check_confidence, measure_names, with_typed_flags
from innonet.experiments.sweep import model_to_sweep, sweep
from innonet.rerun.calls import repeatable

SAMPLES = 256
_FEWEST_SAMPLES = 8
_COLUMNS = ["first", "first_low", "first_high", "total", "total_low", "total_high"]


@repeatable
def sensitivity(
    ranges: Mapping[str, Any],
    measures: str | Sequence[str],
    fixed: Mapping[str, Any] | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    confidence: float = 0.95,
    **options: Any,
) -> pd.DataFrame:
    r"""Find out how much of the variance of a measure is due to each parameter.

    The parameters are drawn at random from your ranges, and the seed counts as one more parameter.
    For a measure Y and a parameter X, the two Sobol indices are

    .. math::

        S_{\text{first}} = \frac{\text{Var}(E[Y | X])}{\text{Var}(Y)}, \qquad
        S_{\text{total}} = \frac{E[\text{Var}(Y | \text{all but } X)]}{\text{Var}(Y)}.

    The first is the share that X explains alone. The total adds all that X explains together with
    others, so a total of 0 means that X does not matter. The total of the seed is the share that
    would remain if all parameters were known. The indices hold only for your ranges.

    Args:
        ranges: A range for each parameter. A pair (low, high) is drawn evenly; for a whole number
            such as `n`, both ends are included. A list of two numbers is such a pair too, and not
            two choices. A `range`, or a list of names or rules, gives each item the same chance. A
            SciPy distribution is drawn as it is.
        measures: One or more columns of a sweep's table. For your own measure, add
            `model_reporters` to `fixed`. A measure that some runs lack gets no indices.
        fixed: The arguments of the model that are the same in all runs.
        samples: A power of 2, and at least 8. Each sample has its own seeds. It takes three runs,
            and one more for each range. Four times as many samples halve the intervals.
        seed: The seed of the samples and of the runs.
        confidence: The level of the intervals.
        **options: `max_steps`, `workers`, `out`, `scheduler`, `model`, `progress` and `keep_data`,
            as for `sweep`. If you raise `samples`, the runs in the folder `out` are used again.

    Returns:
        A DataFrame with a row for each parameter and `measure`, and a last row for the seed.
        `first` and `total` are the indices. Their bootstrap intervals are in `first_low`,
        `first_high`, `total_low` and `total_high`. An estimate can fall a little outside 0 to 1.
        An interval from 0 to 0 means that the parameter changed nothing in any sample. If a few
        samples hold nearly all the variance, you get a warning, and intervals from 0 to 1.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        InnonetError: If a run fails. Leaving it out would bias the indices.

    Example:
        A cost that is the same for all firms has no effect on the links.

        >>> import math
        >>> import innonet
        >>> fixed = {"n": 5, "p": 0.5, "horizon": math.inf}
        >>> table = innonet.sensitivity({"cost": (0.1, 1)}, "links", fixed, samples=8, workers=0)
        >>> table.loc["cost", ["first", "total"]].tolist()
        [0.0, 0.0]

    References:
        Saltelli and others (2010), "Variance based sensitivity analysis of model output", Computer
        Physics Communications 181. We use `scipy.stats.sobol_indices`.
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
                f"{name} is not a measure. Choose from: {', '.join(dict.fromkeys(known))}."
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
        warn(
            f"{measure} is the same in all runs, so all its indices are 0. If it changes only in "
            "rare cases, raise samples."
        )
        table[:] = 0.0
    else:
        found = sobol_indices(values, confidence, np.random.default_rng(seed))
        table[:] = found.table
        if found.is_rare:
            warn(
                f"Nearly all the variance of {measure} comes from a few of the {values.shape[1]:,} "
                "samples, so its indices could be anywhere from 0 to 1. Raise samples, move the "
                "ranges to where it varies, or measure its logarithm."
            )
    table.insert(0, "measure", measure)
    return table
