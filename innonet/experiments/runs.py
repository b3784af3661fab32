"""What a worker does: a batch of runs."""

import math
import pickle
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

import innonet
from innonet.core.mesa_private import allow_freeing
from innonet.errors import InnonetError, StorageError, collected_warnings, describe, warn
from innonet.experiments.former import CannotGoOnError, Former
from innonet.experiments.observer import Details, Observer
from innonet.experiments.parcels import Parcel, watched
from innonet.model.innovation_model import InnovationModel

LONGEST_BATCH = 1.0
"""After this many seconds a worker hands back the runs that it has not begun."""

_MOST_WARNINGS = 10
_global_generators = threading.RLock()


MODEL = "the model"
"""The name of the model's class in a parcel."""


class Run(NamedTuple):
    """One model to build and run. Its arguments that are no plain values are in the parcel."""

    parcel: Parcel
    arguments: dict[str, Any]
    seed: int


class Batch(NamedTuple):
    """Runs that travel together. `conduct` does one run, if that is no plain run of a new model."""

    runs: list[Run]
    max_steps: float
    details: Details
    version: str
    has_users_code: bool = True
    former: Former = Former()
    conduct: "Callable[[dict[str, Any], Batch], RunReport] | None" = None


@dataclass
class RunReport:
    """What one run gave. It is `lost` if the fault may lie with the computer, not the model."""

    steps: int = 0
    stable: bool = False
    measures: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    lost: bool = False
    was_cut_off: bool = False
    details: dict[str, pa.Table] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0


def pass_on_warnings(report: RunReport, shown: set[str]) -> None:
    """Give a run's warnings in this process: each one once, and only the first few."""
    for message in report.warnings:
        if message not in shown and len(shown) < _MOST_WARNINGS:
            shown.add(message)
            warn(message)


def run_batch(batch: Batch) -> list[RunReport]:
    """Return the outcomes of the first runs: at least one, and all that there is time for."""
    if batch.version != innonet.__version__:
        raise InnonetError(
            f"A worker has innonet {innonet.__version__}, and the sweep has {batch.version}. "
            "Install one version everywhere."
        )
    outcomes, deadline = [], time.perf_counter() + LONGEST_BATCH
    for run in batch.runs:
        seeding = _seeded_globals(run.seed) if batch.has_users_code else nullcontext()
        with collected_warnings() as warnings, seeding:
            start = time.perf_counter()
            outcome = _outcome(run, batch)
        outcome.warnings, outcome.seconds = warnings, time.perf_counter() - start
        outcomes.append(outcome)
        if time.perf_counter() > deadline:
            break
    return outcomes


def _outcome(run: Run, batch: Batch) -> RunReport:
    try:
        objects, generators = run.parcel.unpacked()
    except Exception as error:
        return RunReport(error=f"The worker cannot load the run: {describe(error)}", lost=True)
    with watched(run.parcel, objects, generators):
        return (batch.conduct or _outcome_of)(run.arguments | objects, batch)


def failed(error: BaseException, steps: int) -> RunReport:
    """Return the report of a run that has raised an error."""
    return RunReport(steps, error=describe(error), lost=isinstance(error, MemoryError | OSError))


def _outcome_of(arguments: dict[str, Any], batch: Batch) -> RunReport:
    model_class, observer = arguments.pop(MODEL), None
    try:
        model = batch.former.build(model_class, arguments)
        observer = Observer(model, batch.details, batch.former.left_out)
        stable = observer.run(batch.max_steps)
        ending: dict[str, Any] = {"was_cut_off": observer.was_cut_off, "details": observer.tables()}
        return RunReport(observer.steps, stable, observer.measures, **ending)
    except CannotGoOnError as error:
        raise StorageError(str(error)) from None
    except (Exception, SystemExit) as error:
        return failed(error, 0 if observer is None else observer.steps)
    finally:
        if observer is not None:
            allow_freeing(observer.model)


def _global_states() -> tuple[Any, Any]:
    return random.getstate(), np.random.get_state()  # noqa: NPY002


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """Make even a model that draws from the global generators give the same table each time.

    The threads of a Dask worker share those generators, so such runs take turns.
    """
    with _global_generators:
        before = _global_states()
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        seeded = pickle.dumps(_global_states())
        try:
            yield
            if pickle.dumps(_global_states()) != seeded:
                _warn_of_global_draws()
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002


def _warn_of_global_draws() -> None:
    if threading.current_thread() is threading.main_thread():
        warn(
            "The model draws from random or numpy.random, so a row repeats only after "
            "random.seed(seed) and numpy.random.seed(seed). Draw from the model's rng."
        )
    else:  # here the draws need not be the model's
        warn(
            "The model seems to draw from random or numpy.random. In a Dask worker other threads "
            "can draw from them too, so its rows may not repeat. Draw from the model's rng."
        )


def compile_solver(economies: list[dict[str, Any]]) -> None:
    """Fill Numba's cache on this computer, so that its workers need not each compile."""
    for economy in economies:
        InnovationModel(n=5, p=0.7, rule="pairwise", seed=0, **economy).run(20)
        if economy["horizon"] < math.inf:  # firms that fade, and weigh their moves
            fading = economy | {"benefit": 0.1, "horizon": 100.0}
            InnovationModel(n=4, p=0.7, seed=0, **fading).run(7)
