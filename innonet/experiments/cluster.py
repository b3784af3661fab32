"""Batches on a Dask cluster."""

import logging
import random
import socket
import time
from contextlib import suppress
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from innonet.errors import InnonetError, ParameterError
from innonet.experiments.engines import Engine, Pending
from innonet.experiments.runs import Batch, compile_solver, run_batch

_PATIENCE = 10.0  # seconds for a scheduler that is starting
_COUNT_EVERY = 2.0  # seconds between two counts of the workers


def _knock(address: tuple[str, int]) -> None:
    """Wait for a scheduler to listen. A Client that cannot connect delays the exit."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return socket.create_connection(address, timeout=_PATIENCE).close()
        except ConnectionRefusedError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def _keep_dask_off_random() -> None:
    """Dask measures each message by a sample from `random`, in the middle of a seeded run."""
    names = vars(import_module("dask.sizeof"))
    if names.get("random") is random:
        names["random"] = SimpleNamespace(**vars(random) | {"sample": random.Random(0).sample})


class _Sealed:
    """Keeps Dask from searching a batch for tasks and keys of its own."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    def __call__(self) -> Any:
        _keep_dask_off_random()
        return run_batch(self.batch)


class Cluster(Engine):
    """Sends a bounded number of batches to a scheduler. A Client that was given stays open."""

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ParameterError(
                'scheduler needs Dask. In innonet\'s folder run: pip install ".[cluster]"'
            ) from None
        self._deaths = (distributed.KilledWorker,)
        self._is_ours = not isinstance(scheduler, distributed.Client)
        if self._is_ours and not (isinstance(scheduler, str) or hasattr(scheduler, "scheduler")):
            raise ParameterError(
                f"scheduler must be a Dask Client, a cluster or an address such as "
                f"'tcp://head:8786', not {scheduler!r}."
            )
        try:
            if isinstance(scheduler, str) and not scheduler.startswith("inproc"):
                _knock(distributed.comm.get_address_host_port(scheduler))
            connect = distributed.Client
            self._client = connect(scheduler, set_as_default=False) if self._is_ours else scheduler
        except (OSError, ValueError, OverflowError) as error:
            raise ParameterError(
                f"Cannot reach the Dask scheduler {scheduler}: {error}. Check its address, and "
                "that it is running."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted_at = -1, 0.0

    @property
    def capacity(self) -> int:
        if time.monotonic() > self._counted_at + _COUNT_EVERY:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise InnonetError(f"The Dask scheduler has gone: {error}") from None
            if threads == 0 != self._threads:
                logging.getLogger("innonet").warning("Waiting for Dask workers to join.")
            self._threads, self._counted_at = threads, time.monotonic()
        return 2 * max(self._threads, 1)

    def compile(self, economies: list[dict[str, Any]]) -> None:
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        one_on_each_host = {facts["host"]: address for address, facts in workers.items()}
        job, submit = (compile_solver, economies), self._client.submit
        options = {"allow_other_workers": True, "pure": False}
        warm_ups = [submit(*job, workers=[each], **options) for each in one_on_each_host.values()]
        self._client.gather(warm_ups, errors="skip")  # a fault will show in the first batch

    def submit(self, batch: Batch) -> Pending:
        return self._executor.submit(_Sealed(batch))

    def is_death(self, error: BaseException) -> bool:
        return isinstance(error, self._deaths)

    def close(self) -> None:
        with suppress(Exception):
            self._executor.shutdown(wait=False)
        if self._is_ours:
            self._client.close()
