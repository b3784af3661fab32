"""A fitted model with its data. All that a `Fit` simulates later starts here."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from innonet.core.parameters import positive_time, whole_number
from innonet.errors import ParameterError, warn
from innonet.fitting import forecast, score_tests
from innonet.fitting.assumptions import Assumptions
from innonet.fitting.estimation import Estimation
from innonet.fitting.gaps import doubts_about_values
from innonet.fitting.goodness import Goodness, features, goodness_of
from innonet.fitting.progress import Progress
from innonet.fitting.simulation import FOR_GOODNESS, Simulation
from innonet.fitting.waves import Waves, intervals_of, next_interval
from innonet.knowledge.jit import Floats, Ints, Table

MOST_SIMULATIONS = 1_000_000
_NETWORKS_FOR_GOODNESS, _MOST_FIRMS_FOR_FORECAST, _LONGEST_FORECAST = 999, 5000, 100


def checked_simulations(count: Any) -> int:
    return whole_number("simulations", count, 100, MOST_SIMULATIONS)


class FitProblem:
    """The data and the assumptions, which are known before the estimate."""

    def __init__(
        self,
        waves: Waves,
        assumptions: Assumptions,
        leavers: str,
        seed: int,
        workers: int,
        progress: bool | None = None,
    ) -> None:
        self.waves, self.assumptions, self.leavers, self.seed = waves, assumptions, leavers, seed
        self.intervals, self._workers = intervals_of(waves, leavers), workers
        self.progress = Progress(progress)

    @cached_property
    def simulation(self) -> Simulation:
        """It may need compiling, which a saved fit that is only read can do without."""
        return Simulation(self.intervals, self.assumptions, self.seed, self._workers, self.progress)


class Fitted:
    """A problem with its estimate. The methods are those of `Fit`."""

    def __init__(self, problem: FitProblem, found: Estimation) -> None:
        self.problem, self.found = problem, found
        self._next, self._is_mutual = next_interval(problem.waves), problem.assumptions.is_mutual

    @property
    def simulation(self) -> Simulation:
        return self.problem.simulation

    def goodness(self) -> Goodness:
        intervals = self.simulation.intervals
        most = max(each.n for each in intervals)

        def read(number: int, ends: list[Ints], _: Any) -> Floats:
            return features(ends, intervals[number].n, most)

        counts = self.found.parameters, _NETWORKS_FOR_GOODNESS, FOR_GOODNESS
        with self.problem.progress.of("Goodness of fit", _NETWORKS_FOR_GOODNESS * len(intervals)):
            simulated = sum(np.vstack([*each]) for each in self.simulation.results(*counts, read))
        observed = sum(read(k, [each.end], None) for k, each in enumerate(intervals))
        return goodness_of(np.asarray(observed), np.asarray(simulated), self._is_mutual)

    def motive_tests(self, motives: Any, simulations: int) -> pd.DataFrame:
        count = checked_simulations(simulations)
        with self.problem.progress.of("Testing motives", count * len(self.problem.intervals)):
            return score_tests.motive_tests(self.simulation, self.found, motives, count)

    def interval_tests(self) -> pd.DataFrame:
        if len(self.simulation.intervals) < 2:
            raise ParameterError("Two waves have only one interval. This test needs three or more.")
        return score_tests.interval_tests(self.simulation, self.found)

    def forecast(self, length: float, simulations: int) -> pd.DataFrame:
        return forecast.forecast_table(self._next, self._chances(length, simulations))

    def forecast_skill(self, wave: Any, length: float, simulations: int) -> pd.DataFrame:
        later = forecast.outcomes(wave, self.problem.waves, self._next, self._is_mutual)
        return forecast.skill(self._next, self._chances(length, simulations), *later)

    def _chances(self, length: float, simulations: int) -> Table:
        count = checked_simulations(simulations)
        simulation, graph = self.simulation, self._next.graph
        if (length := positive_time("length", length)) > _LONGEST_FORECAST:
            raise ParameterError(
                f"length counts intervals, and can be at most {_LONGEST_FORECAST}."
            )
        if len(graph) > _MOST_FIRMS_FOR_FORECAST:
            raise ParameterError(
                f"A forecast has a row for each pair, so it takes at most "
                f"{_MOST_FIRMS_FOR_FORECAST:,} firms. Run the fitted model() instead."
            )
        motives = simulation.assumptions.motives
        for doubt in dict.fromkeys(
            d for m in motives for d in doubts_about_values(m, graph, graph)
        ):
            warn(f"In the last wave: {doubt}")
        parameters = self.found.parameters[len(simulation.intervals) - 1 :].copy()
        parameters[0] += math.log(length)
        ahead = simulation.like([self._next], simulation.assumptions)
        with self.problem.progress.of("Forecast", count):
            return forecast.chances(ahead, parameters, count)
