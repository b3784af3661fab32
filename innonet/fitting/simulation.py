"""Chains from each wave to the next, on all cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from innonet.fitting.assumptions import Assumptions
from innonet.fitting.interval_chains import IntervalChains
from innonet.fitting.own_code import Compiled
from innonet.fitting.progress import Progress
from innonet.fitting.waves import Interval
from innonet.knowledge.jit import Floats, Ints, Table

Result = TypeVar("Result")
_CHAINS_AT_A_TIME, _PAIRS_AT_A_TIME = 25, 2_000_000
# Each round of the search has the next `draw`, from 0. These lie beyond.
FOR_GOODNESS, FOR_TESTS, FOR_FORECAST = 1000, 1001, 1002


class Moments(NamedTuple):
    """What some chains show. The entries are the intervals' rates, and then the motives.

    Attributes:
        observed: the statistics of the data.
        mean, covariance: of the simulated statistics.
        slopes: how each statistic's mean (row) moves with each parameter (column).
        information: the covariance of the scores.
        mean_score: its true value is 0. So it tells how far off the other means are by chance.
    """

    observed: Floats
    mean: Floats
    covariance: Table
    slopes: Table
    information: Table
    mean_score: Floats

    @classmethod
    def together(cls, parts: Sequence["Moments"]) -> "Moments":
        """Add up the moments of the intervals, which are independent."""
        return cls(*(np.sum(each, axis=0) for each in zip(*parts, strict=True)))

    def mixed(self, mix: Table) -> "Moments":
        """Return the moments of other statistics. Each row of `mix` adds one up from these."""
        spread = mix @ self.covariance @ mix.T
        return Moments(mix @ self.observed, mix @ self.mean, spread, mix @ self.slopes, *self[4:])

    @property
    def corrected_mean(self) -> Floats:
        """The mean, less the error that the mean score shows."""
        scale = np.sqrt(self.information.diagonal()).clip(1e-150)
        inverse = np.linalg.pinv(self.information / np.outer(scale, scale), 1e-10, hermitian=True)
        return self.mean - self.slopes / scale @ inverse @ (self.mean_score / scale)


class Simulation:
    """The parameters are the logarithm of each interval's rate, and then the weights.

    The statistic of a rate is the number of links that differ from the interval's start.

    Attributes:
        further: for each motive that has further statistics, by its place, theirs. They come last.
    """

    def __init__(
        self,
        intervals: list[Interval],
        assumptions: Assumptions,
        seed: int,
        workers: int,
        progress: Progress,
        compiled: Compiled | None = None,
    ) -> None:
        self.progress = progress
        self.intervals, self.assumptions, self._entropy = intervals, assumptions, seed
        self._workers, self._compiled = workers, {} if compiled is None else compiled
        self.chains = [IntervalChains(assumptions, each, self._compiled) for each in intervals]
        self.size = len(intervals) + len(assumptions.motives)
        self.further: dict[int, list[int]] = {}
        for column, place in enumerate(self.chains[0].further, self.size):
            self.further.setdefault(len(intervals) + place, []).append(column)
        self._observed = [self._statistics(k, [each.end])[0] for k, each in enumerate(intervals)]
        self.observed: Floats = np.sum(self._observed, axis=0)

    def like(self, intervals: list[Interval], assumptions: Assumptions) -> "Simulation":
        """Return another simulation with the same seed, workers and progress."""
        shared = self._entropy, self._workers, self.progress, self._compiled
        return Simulation(intervals, assumptions, *shared)

    def _statistics(self, number: int, networks: list[Ints]) -> Table:
        return self._with_all_rates(number, self.chains[number].statistics(networks))

    def _with_all_rates(self, number: int, columns: Table) -> Table:
        """Give each interval's rate a column. That of this interval comes first in `columns`."""
        rates = np.zeros((len(columns), len(self.intervals)))
        rates[:, number] = columns[:, 0]
        return np.hstack([rates, columns[:, 1:]])

    def results(
        self,
        parameters: Floats,
        count: int,
        draw: int,
        read: Callable[[int, list[Ints], Table], Result],
    ) -> Iterator[Iterator[Result]]:
        """Yield for each interval what `read` makes of its batches of chains.

        That gets the interval's number, the last networks as they would be seen, and the scores.
        Each batch has its own random numbers, so the number of threads changes nothing. `draw`
        tells the calls of one fit apart.
        """
        weights = parameters[len(self.intervals) :].copy()
        for number, (interval, chains) in enumerate(zip(self.intervals, self.chains, strict=True)):
            size = max(1, min(_CHAINS_AT_A_TIME, _PAIRS_AT_A_TIME // interval.n**2))

            def batch(first: int, k: int = number, size: int = size) -> Result:
                rng = np.random.default_rng([self._entropy, draw, k, first])
                ends, scores = self.chains[k].run(
                    parameters[k], weights, min(size, count - first), rng
                )
                return read(k, self.intervals[k].as_observed(ends), self._with_all_rates(k, scores))

            if chains.runs_python:  # threads would only wait for each other
                yield self._counted(map(batch, range(0, count, size)), count, size)
                continue
            pool = ThreadPoolExecutor(max(self._workers, 1))
            try:
                yield self._counted(pool.map(batch, range(0, count, size)), count, size)
            finally:
                pool.shutdown(cancel_futures=True)  # Ctrl-C need not wait for all batches

    def _counted(self, batches: Iterator[Result], count: int, size: int) -> Iterator[Result]:
        for first, batch in zip(range(0, count, size), batches, strict=True):
            self.progress.add(min(size, count - first))
            yield batch

    def moments(self, parameters: Floats, count: int, draw: int) -> list[Moments]:
        """Simulate each interval `count` times."""

        def read(number: int, networks: list[Ints], scores: Table) -> Table:
            return np.hstack([self._statistics(number, networks), scores])

        found, cut = [], [len(self.observed)]
        for number, batches in enumerate(self.results(parameters, count, draw, read)):
            rows = np.vstack(list(batches))
            mean, score = np.split(rows.mean(axis=0), cut)
            upper, lower = np.vsplit(np.cov(rows, rowvar=False), cut)
            (covariance, slopes), (_, information) = np.hsplit(upper, cut), np.hsplit(lower, cut)
            found.append(
                Moments(self._observed[number], mean, covariance, slopes, information, score)
            )
        return found
