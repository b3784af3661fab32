"""Where batches run: in this process, or in local worker processes."""

import os
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import loky

from innonet.errors import warn
from innonet.experiments.open_files import room_for_workers
from innonet.experiments.runs import Batch, RunReport, compile_solver, run_batch

Pending = Future[list[RunReport]]

_TO_START = 2.0  # seconds
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


class Engine(ABC):
    """Runs batches."""

    stays_here = False

    @property
    @abstractmethod
    def capacity(self) -> int:
        """How many batches may be under way."""

    @abstractmethod
    def submit(self, batch: Batch) -> Pending:
        """Start a batch."""

    def compile(self, economies: list[dict[str, Any]]) -> None:
        """Compile the solver once for all workers."""
        compile_solver(economies)

    def is_death(self, error: BaseException) -> bool:
        """Say whether a batch failed because its worker died."""
        return False

    def close(self) -> None:  # noqa: B027
        """Drop the batches that are under way."""


class InProcess(Engine):
    """No workers."""

    stays_here = True
    capacity = 1

    def submit(self, batch: Batch) -> Pending:
        pending: Pending = Future()
        pending.set_result(run_batch(batch))
        return pending


class Processes(Engine):
    """A loky pool for each worker, since a death in a pool would end all of its other workers."""

    def __init__(self, workers: int) -> None:
        self._wanted, self._workers = workers, room_for_workers(workers)
        self._pools: dict[Any, Pending] = {}

    @property
    def capacity(self) -> int:
        return self._workers

    def submit(self, batch: Batch) -> Pending:
        for pool in [pool for pool, pending in self._pools.items() if pending.done()]:
            try:
                self._pools[pool] = pool.submit(run_batch, batch)
                return self._pools[pool]
            except (loky.BrokenProcessPool, RuntimeError):
                pool.shutdown(wait=False)
                del self._pools[pool]
        if len(self._pools) + 1 == self._workers < self._wanted:
            warn(
                f"The limit on open files has room for {self._workers} worker(s), not "
                f"{self._wanted}. The results are the same. For more speed, raise that limit with "
                "ulimit -n."
            )
            self._wanted = self._workers
        pool = loky.ProcessPoolExecutor(
            1, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        with _ctrl_c_held():
            self._pools[pool] = pool.submit(run_batch, batch)
        return self._pools[pool]

    def is_death(self, error: BaseException) -> bool:
        return isinstance(error, loky.BrokenProcessPool)

    def close(self) -> None:
        for pool in self._pools:
            # loky does not wait for the thread that feeds a worker. That thread frees the queue's
            # locks as it ends, and if the program ends first, loky warns of a leak.
            feeder = getattr(getattr(pool, "_call_queue", None), "_thread", None)
            with suppress(Exception):
                pool.shutdown(wait=True, kill_workers=True)
            if feeder is not None:
                feeder.join(timeout=1)
        self._pools.clear()


class LateProcesses(Processes):
    """Starts its workers only when the runs in this process have taken as long as that does."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._seconds_left = _TO_START

    @property
    def capacity(self) -> int:
        return 1 if self._seconds_left > 0 else self._workers

    def submit(self, batch: Batch) -> Pending:
        if self._seconds_left <= 0:
            return super().submit(batch)
        pending = InProcess().submit(batch)
        self._seconds_left -= sum(each.seconds for each in pending.result())
        return pending


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A worker inherits the signal mask, so Ctrl-C cannot end it with a traceback as it starts."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # which would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    """A sweep that is killed cannot stop its workers, so they watch it."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
