"""Hands runs to an engine in batches, and survives the death of its workers."""

import itertools
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait

from innonet.core.interrupts import deferred_interrupt
from innonet.errors import InnonetError, describe
from innonet.experiments.engines import Engine, Pending
from innonet.experiments.runs import Batch, RunReport

Task = tuple[int, int]
"""The number of a cell, and of a replicate."""

_BATCH_SECONDS = 0.3
_LARGEST_BATCH = 200
_TRIES_ALONE = 2


class Dispatcher:
    """Keeps the engine full. Tasks are drawn only as they are needed."""

    def __init__(
        self,
        engine: Engine,
        tasks: Iterator[Task],
        count: int,
        batch_of: Callable[[list[Task]], Batch],
    ) -> None:
        self._engine, self._tasks, self._batch_of = engine, tasks, batch_of
        self.left = count
        self._handed_back: deque[Task] = deque()
        self._suspects: deque[Task] = deque()
        self._deaths: Counter[Task] = Counter()
        self._under_way: dict[Pending, list[Task]] = {}
        self._seconds_a_run = _BATCH_SECONDS

    def finish(self, record: Callable[[list[tuple[Task, RunReport]]], None]) -> None:
        """Do all runs, and hand them to `record` as they end. Ctrl-C waits for that."""
        with deferred_interrupt() as interrupted:
            while self.left and not interrupted():
                record(self.poll())

    def poll(self) -> list[tuple[Task, RunReport]]:
        """Return the runs that end within a moment."""
        self._fill()
        done, _ = wait(self._under_way, timeout=0.2, return_when=FIRST_COMPLETED)
        finished = [pair for pending in done for pair in self._harvest(pending)]
        self.left -= len(finished)
        if not self._engine.stays_here:  # the workers go on while the caller writes
            self._fill()
        return finished

    def _fill(self) -> None:
        capacity = self._engine.capacity
        while len(self._under_way) < capacity and (tasks := self._next_tasks(capacity)):
            self._under_way[self._engine.submit(self._batch_of(tasks))] = tasks

    def _next_tasks(self, capacity: int) -> list[Task]:
        if self._suspects:
            return [self._suspects.popleft()]
        # Batches shrink toward the end, so that no worker is left alone with a long one.
        size = min(_BATCH_SECONDS / self._seconds_a_run, self.left / (2 * capacity), _LARGEST_BATCH)
        size = max(int(size), 1)
        tasks = [self._handed_back.popleft() for _ in range(min(size, len(self._handed_back)))]
        return tasks + list(itertools.islice(self._tasks, size - len(tasks)))

    def _harvest(self, pending: Pending) -> list[tuple[Task, RunReport]]:
        tasks = self._under_way.pop(pending)
        try:
            outcomes = pending.result()
        except InnonetError:
            raise
        except CancelledError:
            raise InnonetError("The cluster cancelled the runs. Check its scheduler.") from None
        except Exception as error:
            if not self._engine.is_death(error):
                raise InnonetError(
                    f"A worker cannot run the sweep: {describe(error)} Check that it has the same "
                    "Python and packages."
                ) from error
            return self._after_death(tasks)
        self._handed_back += tasks[len(outcomes) :]
        for outcome in outcomes:
            self._seconds_a_run += 0.2 * (max(outcome.seconds, 1e-6) - self._seconds_a_run)
        return list(zip(tasks, outcomes, strict=False))

    def _after_death(self, tasks: list[Task]) -> list[tuple[Task, RunReport]]:
        """Try each run alone. Only one that takes its worker down again and again is given up."""
        if len(tasks) == 1:
            self._deaths[tasks[0]] += 1
            if self._deaths[tasks[0]] >= _TRIES_ALONE:
                error = "The worker died in this run, twice. It may have run out of memory."
                return [(tasks[0], RunReport(error=error, lost=True))]
        self._suspects += tasks
        return []
