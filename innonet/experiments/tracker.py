"""Which runs of a design are done, and the rows that the others give."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from innonet import __version__
from innonet.core.model import NetworkModel
from innonet.errors import warn
from innonet.experiments.design import RESERVED, CellKey, Design, cell_key, replicate_seed
from innonet.experiments.dispatch import Task
from innonet.experiments.engines import Engine
from innonet.experiments.manifest import Manifest
from innonet.experiments.objects import ObjectArgument
from innonet.experiments.observer import Details
from innonet.experiments.runs import Batch, Outcome, Packed, Run
from innonet.experiments.store import MemoryStore
from innonet.experiments.tables import SweepTables, assembled, with_former_values
from innonet.experiments.values import joined, table_of

_MOST_WARNINGS = 10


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
        self._done = self._rows_of(stored) >= 0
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

        def sent(value: Any) -> Any:
            if not isinstance(value, ObjectArgument):
                return value
            return Packed(value.packed) if engine.needs_packing else value.value

        def run(cell: int, replicate: int) -> Run:
            seed = replicate_seed(manifest.seed, replicate)
            arguments = {k: sent(v) for k, v in design.arguments(design.cells[cell]).items()}
            arguments |= {**interface.settings, interface.seed_name: seed}
            return Run(sent(design.model), arguments, seed)

        limits = manifest.max_steps, manifest.details
        shared = Batch([], *limits, __version__, design.has_users_code, self.former)
        return lambda tasks: shared._replace(runs=[run(*task) for task in tasks])

    def record(self, finished: list[tuple[Task, Outcome]]) -> None:
        """Store the runs that have ended."""
        rows: dict[bool, list[dict[str, Any]]] = {True: [], False: []}
        for task, outcome in finished:
            rows[outcome.lost].append(self._row(task, outcome))
            for name, table in outcome.details.items():
                numbers = pa.array(np.full(len(table), self._next_run))
                self.store.add({name: table.add_column(0, "run", numbers)})
            self._next_run += 1
            for message in outcome.warnings:
                if message not in self._warned and len(self._warned) < _MOST_WARNINGS:
                    self._warned.add(message)
                    warn(message)
        for is_lost, store in ((False, self.store), (True, self._lost)):
            if rows[is_lost]:
                store.add({"runs": table_of(rows[is_lost])})

    def _row(self, task: Task, outcome: Outcome) -> dict[str, Any]:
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
        return assembled(parameters, runs, swept, self._manifest, details, self.store.table)
