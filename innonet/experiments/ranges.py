"""Ranges of parameters, and even samples from them."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from innonet.core.parameters import MOST_CELLS, is_number, refuse_unknown, whole_number
from innonet.errors import InnonetError, ParameterError
from innonet.experiments.interface import RULE_ARGUMENTS, Interface
from innonet.knowledge.jit import Floats

OF_THE_SWEEP = ("max_steps", "workers", "out", "scheduler", "progress", "keep_data")

Draw = Callable[[Floats], list[Any]]
"""Turns numbers that are uniform between 0 and 1 into values of one parameter."""


def check_options(options: Mapping[str, Any], *more: str) -> None:
    """Refuse a keyword that is not for the sweep."""
    if "replicates" in options:
        raise ParameterError("Each sample has a seed of its own. For more runs, raise samples.")
    refuse_unknown(options, (*OF_THE_SWEEP, *more))


def even_sample(columns: int, samples: int, rng: np.random.Generator) -> Floats:
    """Return rows of a Sobol sequence, between 0 and 1. More samples keep the rows of fewer."""
    sequence = stats.qmc.Sobol(columns, rng=rng)
    return sequence.random(samples) + 2.0 ** -(sequence.bits + 1)  # never 0, nor 1


def refuse_failures(runs: pd.DataFrame) -> None:
    if len(errors := runs["error"].dropna()):
        raise InnonetError(
            f"{len(errors):,} of {len(runs):,} runs failed, and without them the result would be "
            f"biased. Fix the cause, or narrow the ranges. The first: {errors.iloc[0]}"
        )


def checked_samples(samples: Any, least: int, runs_of_each: int) -> int:
    samples = whole_number("samples", samples, least, MOST_CELLS // runs_of_each)
    if samples.bit_count() != 1:
        more = 2 ** samples.bit_length()
        raise ParameterError(
            f"samples must be a power of 2, such as {more // 2} or {more}, not {samples}."
        )
    return samples


def draws_of(
    ranges: Mapping[str, Any], fixed: Mapping[str, Any], interface: Interface
) -> dict[str, Draw]:
    """Check the ranges, and return a Draw for each."""
    if not (isinstance(ranges, Mapping) and ranges):
        raise ParameterError("Give the ranges as a dict, such as {'benefit': (0.4, 1)}.")
    if not isinstance(fixed, Mapping):
        raise ParameterError(f"fixed must be a dict such as {{'n': 20}}, not {fixed!r}.")
    rules = [dict(fixed)]
    for name in (name for name in RULE_ARGUMENTS if isinstance(ranges.get(name), list | tuple)):
        rules += [{**fixed, name: value} for value in ranges[name]]
    return {
        name: _draw(name, given, any(interface.is_whole(name, each) for each in rules))
        for name, given in ranges.items()
    }


def _draw(name: str, given: Any, is_whole: bool) -> Draw:
    if hasattr(given, "ppf"):
        return lambda uniform: given.ppf(uniform).tolist()
    values = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(values, list | tuple) and values and all(map(is_number, values)):
        if not (len(values) == 2 and -math.inf < values[0] < values[1] < math.inf):
            raise ParameterError(
                f"The range of {name} must be two finite numbers, (low, high), not {given!r}. To "
                "hold it at one value, put it in fixed."
            )
        low, high = values
        if not is_whole:
            return lambda uniform: (low + (high - low) * uniform).tolist()
        values = range(whole_number(name, low, -math.inf), whole_number(name, high, -math.inf) + 1)
    if not (isinstance(values, list | tuple | range) and len(values) > 1):
        raise ParameterError(
            f"{name} needs a range such as (0.1, 1), a SciPy distribution, or a list of names, "
            f"not {given!r}. To hold it at one value, put it in fixed."
        )
    return partial(_chosen, values)


def _chosen(values: Sequence[Any], uniform: Floats) -> list[Any]:
    return [values[int(share * len(values))] for share in uniform]
