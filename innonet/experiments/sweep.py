"""Parameter sweeps."""

import math
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeAlias

import loky
import pandas as pd
from tqdm import tqdm

from innonet.catalogue import DEFAULT_MODEL, entry_named
from innonet.core.parameters import MAX_STEPS, REPLICATES, step_limit, whole_number
from innonet.errors import ParameterError, warn
from innonet.experiments import manifest as manifests
from innonet.experiments.cluster import Cluster
from innonet.experiments.design import Design
from innonet.experiments.design_file import read_design
from innonet.experiments.dispatch import Dispatcher, Task
from innonet.experiments.engines import Engine, InProcess, Processes
from innonet.experiments.former import Former
from innonet.experiments.idle import warn_of_idle_axes
from innonet.experiments.manifest import Manifest, refuse_other_experiment
from innonet.experiments.observer import Details
from innonet.experiments.runs import RunReport
from innonet.experiments.store import FolderStore, MemoryStore, locked, write_manifest
from innonet.experiments.tables import SweepTables
from innonet.experiments.tracker import RunTracker
from innonet.model.innovation_model import InnovationModel
from innonet.model.parameters import EXTERNALITIES, Parameters
from innonet.rerun.calls import repeatable

DesignLike: TypeAlias = (
    Mapping[str, Iterable[Any]] | pd.DataFrame | list[Mapping[str, Any]] | str | os.PathLike[str]
)


def sweep(
    design: DesignLike,
    replicates: int | None = None,
    seed: int | None = None,
    max_steps: float | None = None,
    fixed: Mapping[str, Any] | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    *,
    model: type | str | None = None,
    progress: bool | None = None,
    keep_data: bool | str | os.PathLike[str] = True,
) -> pd.DataFrame:
    """Run the model for many parameter values and many seeds, on all cores.

    One set of parameter values is called a cell. Each cell is run `replicates` times. All cells use
    the same seeds, so you can `compare` them in pairs. The result does not depend on the number of
    workers, and more cells or replicates leave the earlier rows as they were.

    Args:
        design: The cells. A dict of lists gives every combination of their values. A DataFrame, or
            a list of dicts, has one cell in each row. You can also give the path of a TOML or CSV
            file. A design may have a million cells, and ten million runs.
        replicates: The number of runs for each cell. The default is 20.
        seed: The seed from which all seeds of the runs follow. The default is 0.
        max_steps: The step limit of each run. The default is 10,000. With `math.inf`, a run that
            never becomes stable never ends. A TOML file can set other defaults for these three
            arguments.
        fixed: The arguments of the model that are the same in all runs.
        workers: The number of processes. The default is one for each core. With 0, all runs stay in
            this process.
        out: A folder that keeps each finished run. If you repeat the call, only the missing runs
            are done. It also keeps your code and data, for `innonet rerun`.
        scheduler: A Dask address, Client or cluster, to use in place of local processes.
        model: The name of a related model, such as "connections", or any Mesa model class with a
            DataCollector. The default is `InnovationModel`, unless a TOML file names another.
        progress: Whether to show a progress bar. By default, it shows in a terminal or a notebook.
        keep_data: With False, `out` gets no copy of your networks and tables. With the path of
            another folder, they go there.

    Returns:
        A DataFrame with a row for each run, and these columns:

        - The parameters, with the swept ones first. A class, a function or a graph shows as its
          name. Different ones with the same name get #2, #3 and so on.
        - `replicate` and `seed`. A seed has at most nine digits, so that a spreadsheet keeps it.
        - `steps`, and `stable`, which is False if some firm could still gain from a move.
        - `was_cut_off` is True if the step limit ended a run that could have ended by itself.
        - The model's measures at the end of the run, and `limit_utility`.
        - `error` says why a run failed. A failed run also causes a warning.

    Raises:
        ParameterError: If anything in the design is wrong. This is checked before the first run.
        StorageError: If `out` holds another experiment, is in use, or cannot be written.

    Example:
        >>> import innonet
        >>> runs = innonet.sweep({"benefit": [0.5, 1]}, 1, fixed={"n": 3, "p": 1}, workers=0)
        >>> runs[["benefit", "stable", "links", "permanent_firms"]]
           benefit  stable  links  permanent_firms
        0      0.5    True      6                3
        1      1.0    True      2                2
    """
    arguments = design, replicates, seed, max_steps, fixed, workers, out, scheduler
    return sweep_tables(*arguments, model=model, progress=progress, keep_data=keep_data).runs


@repeatable
def sweep_tables(
    design: DesignLike,
    replicates: int | None = None,
    seed: int | None = None,
    max_steps: float | None = None,
    fixed: Mapping[str, Any] | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    *,
    model: type | str | None = None,
    progress: bool | None = None,
    keep_data: bool | str | os.PathLike[str] = True,
    every: int | None = None,
    firms: bool = False,
    networks: bool = False,
) -> SweepTables:
    """Run a `sweep`, and keep more than the last measures of each run.

    Args:
        design, replicates, seed, max_steps, fixed, workers, out, scheduler, model, progress: As for
            `sweep`.
        keep_data: As for `sweep`.
        every: Keep the measures at step 0, at each multiple of this number, and at the last step.
        firms: Keep a row for each firm at those steps. Without `every`, keep it at the last step
            only.
        networks: Keep the last network of each run.

    Returns:
        A `SweepTables`.

    Raises:
        ParameterError: If anything in the design is wrong.
        StorageError: If `out` holds another experiment, is in use, or cannot be written.

    Example:
        >>> import innonet
        >>> innonet.sweep_tables({"n": [3, 4]}, 2, firms=True, workers=0)
        SweepTables(runs: 4 rows, firms: 14 rows)
    """
    settings: dict[str, Any] = {"replicates": REPLICATES, "seed": 0, "max_steps": MAX_STEPS}
    if isinstance(design, str | os.PathLike):
        file = read_design(Path(design))
        design, settings = file.design, settings | file.settings
        fixed = {**file.fixed, **(fixed or {})}
    given = {"replicates": replicates, "seed": seed, "max_steps": max_steps}
    settings |= {name: value for name, value in given.items() if value is not None}
    replicates = whole_number("replicates", settings["replicates"], least=1)
    seed = whole_number("seed", settings["seed"])
    max_steps = step_limit("max_steps", settings["max_steps"])
    every = None if every is None else whole_number("every", every, least=1)
    details = Details(every, bool(firms), bool(networks))
    workers = worker_count(workers, scheduler)
    checked = Design(design, fixed, model_to_sweep(model, settings.get("model")), replicates)
    if max_steps == math.inf:
        for cell in checked.cells:
            checked.interface.check_ends(checked.fixed | cell)
    if not firms and any(
        checked.arguments(cell).get("agent_reporters") for cell in checked.cells[:1]
    ):
        warn(
            "The columns of agent_reporters appear only in the table of firms, which this sweep "
            "does not keep. Add firms=True (--firms)."
        )
    warn_of_idle_axes(checked)
    if workers > 0:
        checked.pack()

    with ExitStack() as stack:
        engine = stack.enter_context(closing(engine_for(workers, scheduler)))
        manifest, store = Manifest.new(checked, seed, max_steps, details), MemoryStore()
        if out is None:
            manifest.add(checked)
        else:
            stack.enter_context(locked(Path(out)))
            manifest = _folders_manifest(Path(out), manifest, checked)
            store = FolderStore(Path(out), manifest)
        tracker = RunTracker(checked, manifest, store)
        _warn_of_former_values(out, tracker.former)
        _do_what_is_missing(tracker, engine, is_watched() if progress is None else progress)
        tables = tracker.tables(details)
    _warn_of_failures(tables.runs)
    return tables


def model_to_sweep(given: Any, in_file: str | None) -> type:
    """Return the class that is given, or else the one that a design file names."""
    named = entry_named(in_file or DEFAULT_MODEL)
    if given is None:
        return named.model_class
    given = entry_named(given).model_class if isinstance(given, str) else given
    if in_file and isinstance(given, type) and not issubclass(given, named.model_class):
        raise ParameterError(
            f"The design file is for the model {in_file}, not {given.__name__}. Give only one."
        )
    return given


def is_watched() -> bool:
    """Say whether standard error is a terminal or a notebook's cell."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


def worker_count(workers: Any, scheduler: Any) -> int:
    """Check these two arguments."""
    if workers is not None and scheduler is not None:
        raise ParameterError("workers is for this computer, and scheduler for a cluster. Give one.")
    return loky.cpu_count() if workers is None else whole_number("workers", workers)


def engine_for(workers: int, scheduler: Any) -> Engine:
    if scheduler is None:
        return Processes(workers) if workers else InProcess()
    return Cluster(scheduler)


def _folders_manifest(folder: Path, new: Manifest, design: Design) -> Manifest:
    manifest = Manifest.read(folder) if (folder / manifests.NAME).exists() else new
    refuse_other_experiment(folder, manifest.conflict(design, new.seed, new.max_steps, new.details))
    if manifest.add(design):
        write_manifest(folder, manifest)
    return manifest


def _warn_of_former_values(folder: Any, former: Former) -> None:
    former = Former(
        {k: v for k, v in former.values.items() if v != getattr(Parameters, k)}, former.left_out
    )
    if former.values:
        lacks = ", and without limit_utility" * ("limit_utility" in former.left_out)
        warn(
            f"{folder} was made by an earlier innonet, and goes on as it began: with "
            f"{former.listed()}{lacks}. For the corrected model, sweep into a new folder."
        )


def _do_what_is_missing(tracker: RunTracker, engine: Engine, progress: bool) -> None:
    if tracker.missing == 0:
        return
    engine.compile(_economies(tracker.design))
    dispatcher = Dispatcher(engine, tracker.tasks(), tracker.missing, tracker.batcher(engine))
    done = tracker.total - tracker.missing
    bar = tqdm(total=tracker.total, initial=done, unit="run", smoothing=0, disable=not progress)

    def record(finished: list[tuple[Task, RunReport]]) -> None:
        tracker.record(finished)
        bar.update(len(finished))
        tracker.store.save()

    try:
        with bar:
            dispatcher.finish(record)
    finally:
        tracker.store.save(now=True)


def _economies(design: Design) -> list[dict[str, Any]]:
    """Return one economy for each part of the solver that the design needs."""
    if not issubclass(design.interface.model, InnovationModel):  # the others compile nothing
        return []
    kinds = {}
    for cell in design.cells:
        given = design.fixed | cell
        externality = next((n for n in EXTERNALITIES if n == given.get("externality")), None)
        cost = 0.0 if given.get("cost") == 0 else 0.1
        horizon = math.inf if given.get("horizon") == math.inf else 1.0
        economy = {"cost": cost, "horizon": horizon, "externality": externality}
        kinds[tuple(economy.values())] = economy
    return list(kinds.values())


def _warn_of_failures(runs: pd.DataFrame) -> None:
    errors = runs["error"].dropna()
    if len(errors):
        warn(
            f"{len(errors):,} of {len(runs):,} runs failed; see the column error. The first is row "
            f"{errors.index[0]}: {errors.iloc[0]}"
        )
