"""`calibrate`: any parameters of any rule, from one network or from two waves."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from innonet.core.model import state_of
from innonet.core.parameters import MAX_STEPS, is_number, whole_number
from innonet.core.result import RunResult
from innonet.errors import ParameterError, collected_warnings, warn
from innonet.experiments.design import Design, Sample
from innonet.experiments.interface import Interface
from innonet.experiments.ranges import (
    Draw,
    check_options,
    checked_samples,
    draws_of,
    even_sample,
    refuse_failures,
)
from innonet.experiments.sweep import sweep_tables
from innonet.fitting.goodness import features, goodness_of
from innonet.fitting.posterior import posterior
from innonet.fitting.result import Fit
from innonet.fitting.statistics import Statistics
from innonet.fitting.target import Target
from innonet.knowledge.jit import Flags, Floats
from innonet.model.innovation_model import InnovationModel
from innonet.rerun.calls import repeatable

_FEWEST_SAMPLES, _CHECKS = 128, 99
_UNDETERMINED = 0.8  # of a parameter's spread in its range, if this much is left
_NO_LIMIT = 10**15  # a sweep refuses inf for a rule that never stops by itself
_ALIKE = 0.7
_EDGE = 0.1  # the share of a range that counts as its end


class _Timed(InnovationModel):
    """A model whose runs end after some steps, so that a sweep can vary those."""

    def __init__(self, steps: int = 0, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.last_step = whole_number("steps", steps)

    def run(self, max_steps: float = MAX_STEPS, *, progress: bool = False) -> RunResult:
        return super().run(min(max_steps, self.last_step - self.steps), progress=progress)


@repeatable
def calibrate(
    observed: Any,
    free: Mapping[str, Any],
    fixed: Mapping[str, Any] | None = None,
    statistics: Any = None,
    *,
    samples: int = 512,
    seed: int = 0,
    **options: Any,
) -> Fit:
    """Find the parameters at which any rule gives networks like the observed one.

    The method is approximate Bayesian computation. It runs the model for many values from your
    ranges, and keeps the runs whose statistics are nearest to the observed ones. So the intervals
    depend on your ranges. Then 99 further runs check whether the model matches each statistic.

    Args:
        observed: One network, or two waves as for `fit`. For one network, the runs start from
            random networks of its size, with the model's `p`. For two waves, they start from the
            first.
        free: For each parameter to estimate, a pair (low, high) or a SciPy distribution. All values
            between low and high count as equally likely.
        fixed: The other arguments of the model, such as `rule`. The length of a run is called
            "steps", and may be in `free` or in `fixed`. Without it, each run goes on until it is
            stable.
        statistics: A list of names and of your own functions of a graph, or a dict of those. The
            default is all of "links", "reciprocity", "transitivity", "cycles", "isolates",
            "pure_receivers", "largest_core", "out_degree_sd" and "in_degree_sd". Two waves also
            have the links "made" and "dropped".
        samples: The number of runs, which must be a power of 2, and at least 128.
        seed: The seed of the samples and of the runs.
        **options: `max_steps`, `workers`, `out`, `scheduler`, `progress` and `keep_data`, as for
            `sweep`.

    Returns:
        A `Fit`. Each `estimate` is a median, and the interval from `low` to `high` holds 95%. A
        parameter that keeps 80% of its first spread is `undetermined`, and has no estimate. A
        statistic is `unmatched` if its observed value lies outside those of all 99 further runs.
        The result has `converged` if no statistic is unmatched. You get a warning if the data
        favour the first or the last tenth of a range, because the true value may lie beyond it.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        NetworkError: If the network cannot be read.
        InnonetError: If a run fails. Leaving it out would bias the result.

    Example:
        >>> import math
        >>> import innonet
        >>> fixed = {"horizon": math.inf, "p": 0.4}
        >>> model = innonet.InnovationModel(n=12, benefit=0.7, seed=0, **fixed)
        >>> _ = model.run()
        >>> free = {"benefit": (0.1, 1)}
        >>> result = innonet.calibrate(model.graph, free, fixed, samples=128, workers=0)
        >>> low, high = result.table.loc["benefit", ["low", "high"]]
        >>> bool(low < 0.7 < high)
        True
    """
    check_options(options)
    seed, samples = whole_number("seed", seed), checked_samples(samples, _FEWEST_SAMPLES, 1)
    fixed = {} if fixed is None else fixed
    draws, target = draws_of(free, fixed, Interface(_Timed)), Target(observed)
    chosen = Statistics(statistics, target.firms, target.seen_start)
    wanted = np.array(chosen.of(target.end))
    rng = np.random.default_rng(seed)
    places = even_sample(len(draws), samples, rng)
    runner = _Runner(target, draws, fixed, options | {"seed": seed})
    simulated = np.array(list(map(chosen.of, runner.networks(places, 0))))

    likely = posterior(places, simulated, wanted)
    drawn = np.resize(rng.permutation(likely), (_CHECKS, len(draws)))
    checks = runner.networks(drawn, samples)
    found = _statistics(chosen.names, wanted, np.array(list(map(chosen.of, checks))))
    unmatched, table = list(found.index[~found["matched"]]), _table(draws, likely)
    doubts = [*target.doubts, *runner.doubts(), *_doubts(table, likely)]
    for doubt in [_verdict(unmatched)] * bool(unmatched) + doubts:
        warn(doubt)
    (middle,) = runner.cells(np.median(likely, axis=0, keepdims=True))
    arguments, n = {**fixed, **middle, "network": target.last}, len(target.end)
    counts = features(list(map(np.flatnonzero, (target.end, *checks))), n, n)
    return Fit(
        table=table,
        statistics=found,
        converged=not unmatched,
        verdict=_verdict(unmatched),
        doubts=doubts,
        unmatched=unmatched,
        undetermined=list(table.index[table["estimate"].isna()]),
        steps=arguments.pop("steps", None),
        arguments=arguments,
        _goodness=partial(goodness_of, counts[0], counts[1:]),
    )


class _Runner:
    """Runs the model at places in the ranges, and returns its networks as they would be seen."""

    def __init__(
        self,
        target: Target,
        draws: dict[str, Draw],
        fixed: Mapping[str, Any],
        options: dict[str, Any],
    ) -> None:
        for name in {"n", "network"} & {*draws, *fixed}:
            raise ParameterError(f"The observed network sets {name}. Leave it out.")
        self._target, self._draws, self._cut_off = target, draws, 0
        self._fixed, self._is_timed = {**fixed, **target.start}, "steps" in {*draws, *fixed}
        model = _Timed if self._is_timed else InnovationModel
        self._options: dict[str, Any] = options | {"model": model}
        first = self.cells(np.full((1, len(draws)), 0.5))[0]
        for name in (name for name, value in first.items() if not is_number(value)):
            raise ParameterError(f"{name} needs a range of numbers. Put other values in fixed.")
        if self._is_timed:
            if "max_steps" in options:
                raise ParameterError("steps says how long the runs are. Leave max_steps out.")
            self._options["max_steps"] = _NO_LIMIT
            return
        Design([first], self._fixed, InnovationModel, 1)  # which names any fault
        with collected_warnings():
            why_endless = state_of(InnovationModel(**self._fixed, **first, seed=0)).why_endless
        if why_endless:
            raise ParameterError(
                f"{why_endless} Give the number of steps as 'steps', fixed or free."
            )

    def cells(self, places: Floats) -> list[dict[str, Any]]:
        columns = (draw(each) for draw, each in zip(self._draws.values(), places.T, strict=True))
        return [dict(zip(self._draws, row, strict=True)) for row in zip(*columns, strict=True)]

    def networks(self, places: Floats, first_replicate: int) -> Flags:
        replicates = list(range(first_replicate, first_replicate + len(places)))
        design: Any = Sample(self.cells(places), replicates)
        tables: Any = sweep_tables(design, fixed=self._fixed, networks=True, **self._options)
        refuse_failures(tables.runs)
        self._cut_off += 0 if self._is_timed else int(tables.runs["was_cut_off"].sum())
        return np.array(list(map(self._target.as_observed, tables.networks)))

    def doubts(self) -> Iterator[str]:
        if self._cut_off:
            yield (
                f"{self._cut_off:,} runs were cut off at the step limit, and count with their last "
                "networks. Raise max_steps."
            )


def _table(draws: dict[str, Draw], likely: Floats) -> pd.DataFrame:
    rows = {}
    for (name, draw), places in zip(draws.items(), likely.T, strict=True):
        low, middle, high = draw(np.quantile(places, [0.025, 0.5, 0.975], method="weibull"))
        is_determined = places.std() * math.sqrt(12) < _UNDETERMINED
        found = (middle, np.std(draw(places), ddof=1)) if is_determined else (math.nan, math.nan)
        rows[name] = [*found, low, high]
    columns = ["estimate", "standard_error", "low", "high"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="parameter"), columns, float)


def _statistics(names: list[str], observed: Floats, simulated: Floats) -> pd.DataFrame:
    mean, sd = simulated.mean(axis=0), simulated.std(axis=0, ddof=1)
    is_equal = np.isclose(simulated, observed, rtol=1e-9, atol=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(is_equal.all(axis=0), 0.0, (mean - observed) / sd)
    is_inside = (simulated < observed).any(axis=0) & (simulated > observed).any(axis=0)
    table = {"observed": observed, "mean": mean, "sd": sd, "t_ratio": ratios}
    table["matched"] = is_inside | is_equal.any(axis=0)
    return pd.DataFrame(table, pd.Index(names, name="statistic"))


def _verdict(unmatched: list[str]) -> str:
    if not unmatched:
        return "The calibration converged: the model matches all the chosen statistics."
    return (
        f"The calibration did not converge: the model does not match {', '.join(unmatched)}. The "
        "estimates only show where the model comes nearest, and their intervals are not valid. "
        "Try wider ranges, more free parameters, or another rule."
    )


def _doubts(table: pd.DataFrame, likely: Floats) -> Iterator[str]:
    places = dict(zip(table.index, likely.T, strict=True))
    for name, each in places.items():
        if math.isnan(table.loc[name, "estimate"]):
            yield (
                f"The data do not determine {name}: almost any value in its range fits equally "
                "well. model() takes one from the middle."
            )
            continue
        # If the data make an end more likely than it was, the range cuts likely values off.
        for end, distances in (("lower", each), ("upper", 1 - each)):
            if np.mean(distances < _EDGE) > _EDGE:
                yield (
                    f"{name} leans on the {end} end of its range, which limits its estimate and "
                    "its interval. If it could lie beyond, widen the range."
                )
    for one, other in combinations(places, 2):
        if abs(correlation := np.corrcoef(places[one], places[other])[0, 1]) > _ALIKE:
            yield (
                f"The data can hardly tell {one} and {other} apart: their correlation is "
                f"{correlation:.2f}. Fix one of them."
            )
