"""Which runs of a design are done, and the rows that the others give."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from innonet import __version__
from innonet.core.model import NetworkModel
from innonet.errors import StorageError, warn
from innonet.experiments.design import RESERVED, CellKey, Design, cell_key, replicate_seed
from innonet.experiments.dispatch import Task
from innonet.experiments.engines import Engine
from innonet.experiments.former import LATER_COLUMNS
from innonet.experiments.manifest import Manifest
from innonet.experiments.objects import ObjectArgument
from innonet.experiments.observer import Details
from innonet.experiments.parcels import Parcel, packed
from innonet.experiments.runs import MODEL, Batch, Run, RunReport, pass_on_warnings
from innonet.experiments.store import MemoryStore, in_words
from innonet.experiments.tables import SweepTables, assembled, with_former_values
from innonet.experiments.values import as_text, joined, plain_value, table_of

_MOST_PARCELS = 256


class RunTracker:
    """Keeps count for one call. A cell that a table repeats is run once."""

    def __init__(self, design: Design, manifest: Manifest, store: MemoryStore) -> None:
        self.design, self.store, self._manifest = design, store, manifest
        self._first_with: dict[tuple[CellKey, int], int] = {}
        firsts = design.own_replicates or [0] * len(design.cells)
        self._twins = [
            self._first_with.setdefault((cell_key(design.columns(cell)), first), number)
            for number, (cell, first) in enumerate(zip(design.cells, firsts, strict=True))
        ]
        stored = store.table("runs")
        self.former = manifest.former(stored, design)
        rows = self._rows_of(stored)
        self._done = rows >= 0
        self._again = self._without_details(stored, rows, firsts)
        self.total = len(self._first_with) * design.replicates
        self.missing = self.total - int(self._done.sum())
        has_numbers = "run" in stored.column_names and len(stored)
        self._next_run = pc.max(stored["run"]).as_py() + 1 if has_numbers else 0
        self._taken_names = {*RESERVED, *manifest.parameter_names()}
        # Of other models we cannot tell whether they would ever stop.
        is_ours = issubclass(design.interface.model, NetworkModel)
        self._notes_cut_off = is_ours and "was_cut_off" not in self.former.left_out
        self._lost = MemoryStore()  # shown but not kept, so that the next call tries again
        self._warned: set[str] = set()

    def _without_details(
        self, stored: pa.Table, rows: np.ndarray[Any, Any], firsts: list[int]
    ) -> dict[Task, tuple[dict[str, Any], list[str]]]:
        """Count each run that has lost details as not done. Returns its row, and those tables."""
        lacking, again = self.store.lacking(stored), {}
        for cell, replicate in np.argwhere(self._done).tolist() if lacking else ():
            if (number := stored["run"][rows[cell, replicate]].as_py()) in lacking:
                (row,) = stored.slice(rows[cell, replicate], 1).to_pylist()
                again[cell, firsts[cell] + replicate] = row, lacking[number]
                self._done[cell, replicate] = False
        if again:
            lost = {row["run"]: names for row, names in again.values()}
            warn(f"In the sweep's folder, {in_words(lost)} They are done again.")
        return again

    def _rows_of(self, runs: pa.Table) -> np.ndarray[Any, Any]:
        """Return the row of each cell and replicate in `runs`, or -1."""
        rows = np.full((len(self.design.cells), self.design.replicates), -1)
        for row, (cell, replicate) in enumerate(self._manifest.run_keys(runs)):
            first = replicate if self.design.own_replicates else 0
            if (cell, first) in self._first_with and replicate - first < self.design.replicates:
                rows[self._first_with[cell, first], replicate - first] = row
        return rows

    def tasks(self) -> Iterator[Task]:
        """Yield the missing runs by replicate, so that a sweep cut short covers all cells."""
        for replicate in range(self.design.replicates):
            for (_, first), cell in self._first_with.items():
                if not self._done[cell, replicate]:
                    yield cell, first + replicate

    def batcher(self, engine: Engine) -> Callable[[list[Task]], Batch]:
        """Return a function that turns tasks into a batch for `engine`."""
        design, manifest, interface = self.design, self._manifest, self.design.interface

        @lru_cache(maxsize=_MOST_PARCELS)
        def parcel(*objects: tuple[str, ObjectArgument]) -> Parcel:
            return packed({MODEL: design.model, **dict(objects)}, engine.stays_here)

        def run(cell: int, replicate: int) -> Run:
            seed = replicate_seed(manifest.seed, replicate)
            arguments = design.arguments(design.cells[cell])
            objects = {k: v for k, v in arguments.items() if isinstance(v, ObjectArgument)}
            plain = {k: None if k in objects else v for k, v in arguments.items()}  # in their order
            plain |= {**interface.settings, interface.seed_name: seed}
            return Run(parcel(*objects.items()), plain, seed)

        limits = manifest.max_steps, manifest.details
        shared = *limits, __version__, design.has_users_code, self.former
        return lambda tasks: Batch([run(*task) for task in tasks], *shared)

    def record(self, finished: list[tuple[Task, RunReport]]) -> None:
        """Store the runs that have ended."""
        rows: dict[bool, list[dict[str, Any]]] = {True: [], False: []}
        for task, outcome in finished:
            row, names = self._row(task, outcome), list(outcome.details)
            if task in self._again:
                row, names = _as_before(row, self._again[task][0]), self._again[task][1]
            else:
                rows[outcome.lost].append(row)
                self._next_run += 1
            for name in names:
                numbers = pa.array(np.full(len(outcome.details[name]), row["run"]))
                self.store.add({name: outcome.details[name].add_column(0, "run", numbers)})
            pass_on_warnings(outcome, self._warned)
        for is_lost, store in ((False, self.store), (True, self._lost)):
            if rows[is_lost]:
                store.add({"runs": table_of(rows[is_lost])})

    def _row(self, task: Task, outcome: RunReport) -> dict[str, Any]:
        cell, replicate = task
        row = self.design.columns(self.design.cells[cell])
        row |= {"replicate": replicate, "seed": replicate_seed(self._manifest.seed, replicate)}
        row |= {"steps": outcome.steps, "stable": outcome.stable}
        row |= {"was_cut_off": outcome.was_cut_off} if self._notes_cut_off else {}
        for name, value in outcome.measures.items():
            row[f"{name}_measured" if name in self._taken_names else name] = value
        row["error"] = outcome.error
        return row | ({"run": self._next_run} if self._manifest.details.tables else {})

    def tables(self, details: Details) -> SweepTables:
        """Return the design's runs, in its order."""
        design = self.design
        runs = joined([self.store.table("runs"), self._lost.table("runs")])
        runs = runs.take(self._rows_of(runs)[self._twins].ravel())
        parameters = table_of([design.columns(cell) for cell in design.cells])
        parameters = parameters.take(np.arange(len(design.cells)).repeat(design.replicates))
        swept = parameters.column_names[: len(design.swept)]
        parameters = with_former_values(parameters, runs, self.former)
        declaration = getattr(design.interface.model, "declaration", None)
        optional = {"knowledge", *LATER_COLUMNS, *getattr(declaration, "measures", ())}
        stored = self._manifest, details, self.store.table
        return assembled(parameters, runs, swept, *stored, optional)


def _as_before(row: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """Return the stored row of a run that was done again, if the run gave the same."""
    for name in (name for name in ("error", *row) if name != "run"):
        if as_text(plain_value(row[name])) != as_text(stored.get(name)):
            raise StorageError(
                f"A run that was done again has {name} {row[name]}, and not {stored.get(name)} as "
                "in the folder. Restore the missing file, or sweep into a new folder."
            )
    return stored
