"""Chains from each wave to the next, on all cores."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np

from innonet.agents.motives import OF_THE_NETWORK
from innonet.fitting.chain import run_chains
from innonet.fitting.motives import IntervalMotives
from innonet.fitting.waves import Interval
from innonet.knowledge.jit import Flags, Floats

Result = TypeVar("Result")
_CHAINS_AT_A_TIME, _CELLS_AT_A_TIME = 25, 2_000_000


class Moments(NamedTuple):
    """What some chains show. The entries are the intervals' rates, and then the motives.

    Attributes:
        mean, covariance: of the statistics.
        slopes: how each statistic's mean (row) moves with each parameter (column).
        information: the covariance of the scores.
    """

    mean: Floats
    covariance: Floats
    slopes: Floats
    information: Floats

    def mixed(self, mix: Floats) -> "Moments":
        """Return the moments of other statistics. Each row of `mix` adds one up from these."""
        spread = mix @ self.covariance @ mix.T
        return Moments(mix @ self.mean, spread, mix @ self.slopes, self.information)


class Simulation:
    """The parameters are the logarithm of each interval's rate, and then the weights.

    The statistic of a rate is the number of links that differ from the interval's start.
    """

    def __init__(
        self,
        intervals: list[Interval],
        names: list[str],
        economy: Mapping[str, Any],
        seed: int,
        workers: int,
    ) -> None:
        self.intervals, self._entropy, self._workers = intervals, seed, workers
        self.motives = [IntervalMotives(names, interval, economy) for interval in intervals]
        self.size = len(intervals) + len(names)
        self.observed: Floats = np.sum(
            [self._statistics(k, each.end[None])[0] for k, each in enumerate(intervals)], axis=0
        )

    def _statistics(self, number: int, networks: Flags) -> Floats:
        interval, count = self.intervals[number], len(self.intervals)
        changes = np.zeros((len(networks), count))
        changes[:, number] = ((networks != interval.start) & interval.is_seen).sum(axis=(1, 2))
        return np.hstack([changes, self.motives[number].statistics(networks)])

    def _chains(
        self, parameters: Floats, number: int, count: int, rng: np.random.Generator
    ) -> tuple[Flags, Floats]:
        """Return the last networks as they would be seen, and the scores."""
        interval, motives, first = (
            self.intervals[number],
            self.motives[number],
            len(self.intervals),
        )
        weights = np.zeros(len(OF_THE_NETWORK) + len(motives.pairs))
        weights[motives.places] = parameters[first:]
        usual_steps = len(interval.start) * np.exp(parameters[number])
        steps = rng.poisson(usual_steps, count).astype(np.int64)
        networks = np.repeat(interval.start[None], count, axis=0)
        own, scores = np.zeros((count, len(weights))), np.zeros((count, self.size))
        rule = interval.is_fixed, motives.pairs, weights, motives.firm_table
        run_chains(*rule, steps, rng.random(2 * steps.sum()), networks, own)
        scores[:, number], scores[:, first:] = steps - usual_steps, own[:, motives.places]
        return interval.as_observed(networks), scores

    def results(
        self,
        parameters: Floats,
        count: int,
        draw: int,
        read: Callable[[int, Flags, Floats], Result],
    ) -> Iterator[list[Result]]:
        """Yield for each interval what `read` makes of its batches of chains.

        Each batch has its own random numbers, so the number of threads changes nothing. `draw`
        tells the calls of one fit apart.
        """
        for number, interval in enumerate(self.intervals):
            size = max(1, min(_CHAINS_AT_A_TIME, _CELLS_AT_A_TIME // interval.start.size))

            def batch(first: int, number: int = number, size: int = size) -> Result:
                rng = np.random.default_rng([self._entropy, draw, number, first])
                return read(
                    number, *self._chains(parameters, number, min(size, count - first), rng)
                )

            pool = ThreadPoolExecutor(max(self._workers, 1))
            try:
                results = list(pool.map(batch, range(0, count, size)))
            finally:
                pool.shutdown(cancel_futures=True)  # Ctrl-C need not wait for all batches
            yield results

    def moments(self, parameters: Floats, count: int, draw: int) -> Moments:
        """Simulate each interval `count` times."""

        def read(number: int, networks: Flags, scores: Floats) -> Floats:
            return np.hstack([self._statistics(number, networks), scores])

        rows = list(map(np.vstack, self.results(parameters, count, draw, read)))
        # The intervals are independent, so their covariances add up.
        joint = np.sum([np.cov(each, rowvar=False) for each in rows], axis=0)
        cut = [len(self.observed)]
        mean, score = np.split(np.sum([each.mean(axis=0) for each in rows], axis=0), cut)
        (covariance, slopes), (_, information) = (np.hsplit(h, cut) for h in np.vsplit(joint, cut))
        # The true mean of a score is 0. What it is by chance tells how far off the other means are.
        scale = np.sqrt(information.diagonal()).clip(1e-150)
        inverse = np.linalg.pinv(information / np.outer(scale, scale), 1e-10, hermitian=True)
        return Moments(
            mean - slopes / scale @ inverse @ (score / scale), covariance, slopes, information
        )
