"""Runs the report's sweeps, each once."""

import functools
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import networkx as nx
import pandas as pd

from innonet.experiments.summary import endings
from innonet.experiments.sweep import sweep_tables
from innonet.experiments.tables import SweepTables
from innonet.model.innovation_model import InnovationModel

Value = TypeVar("Value")


@dataclass(frozen=True)
class SweptCells:
    """The runs of one sweep. Each cell has a key, and its tables are indexed by seed."""

    name: str
    cells: Mapping[Any, Mapping[str, Any]]
    tables: SweepTables
    max_steps: int
    seeks_equilibria: bool

    def _rows(self, key: Hashable) -> pd.DataFrame:
        runs = self.tables.runs
        seeds, place = len(runs) // len(self.cells), list(self.cells).index(key)
        return runs[place * seeds : (place + 1) * seeds]

    def _counted(self, key: Hashable) -> pd.DataFrame:
        rows = self._rows(key)
        return rows[rows["error"].isna() & (rows["stable"] | (not self.seeks_equilibria))]

    def ends(self, key: Hashable) -> pd.DataFrame:
        """Return the runs' last rows. Where equilibria are sought, only the stable runs count."""
        return self._counted(key).set_index("seed")

    def left_out(self, *keys: Hashable) -> int:
        """Return how many runs of these cells `ends` leaves out."""
        return sum(len(self._rows(key)) - len(self._counted(key)) for key in keys)

    def lengths(self, key: Hashable) -> pd.Series:
        """Return the steps of all runs, stable or not."""
        return self._rows(key)["steps"]

    def graphs(self, key: Hashable) -> dict[int, nx.Graph]:
        """Return the last networks of the same runs."""
        networks: Any = self.tables.networks
        return {seed: networks[run] for run, seed in self._counted(key)["seed"].items()}

    def firms(self, key: Hashable) -> pd.DataFrame:
        """Return a row for each firm at the end of the same runs."""
        firms: Any = self.tables.firms
        return firms[firms["run"].isin(self._counted(key).index)]

    def series(self, key: Hashable, measure: str) -> pd.DataFrame:
        """Return a column for each seed, in which a run that has ended keeps its last value.

        Runs that were cut off at the step limit are among them.
        """
        series: Any = self.tables.series
        rows = series[series["run"].isin(self._rows(key).index)]
        table = rows.pivot(index="step", columns="seed", values=measure).ffill()
        return table[rows["seed"].unique()]

    def courses(self, key: Hashable) -> Iterator[pd.DataFrame]:
        """Yield the kept steps of each run that `ends` has, with its number of firms."""
        series: Any = self.tables.series
        firms = self._counted(key)["n"]
        for run, steps in series[series["run"].isin(firms.index)].groupby("run"):
            yield steps.assign(n=firms[run])

    def counts(self, key: Hashable) -> dict[str, int]:
        """Return how many runs there were, and how they ended."""
        rows = self._rows(key)
        return {"runs": len(rows), **endings(rows, self.max_steps)}


@dataclass
class Study:
    """The settings of one report, and what has been computed for it.

    Attributes:
        folder: keeps the sweeps, so that a report that was interrupted goes on.
        model: the class that stands for the chapter's model.
    """

    quick: bool
    seed: int = 0
    workers: int | None = None
    folder: Path | None = None
    model: type[InnovationModel] = InnovationModel
    batches: list[SweptCells] = field(default_factory=list)
    known: dict[Hashable, Any] = field(default_factory=dict)

    def choose(self, full: Value, quick: Value) -> Value:
        return quick if self.quick else full

    @property
    def seeds(self) -> int:
        """The usual number of runs of a cell."""
        return self.choose(40, 3)

    def sweep(
        self,
        name: str,
        cells: Mapping[Any, Mapping[str, Any]],
        max_steps: int,
        *,
        seeks_equilibria: bool,
        seeds: int,
        **options: Any,
    ) -> SweptCells:
        """Run each cell. `options` are those of `sweep_tables`."""
        print(f"{name}: {len(cells) * seeds:,} runs", file=sys.stderr, flush=True)
        options = {"model": self.model, "workers": self.workers, **options}
        options["out"] = self.folder and self.folder / name
        tables = sweep_tables(list(cells.values()), seeds, self.seed, max_steps, **options)
        self.batches.append(SweptCells(name, cells, tables, max_steps, seeks_equilibria))
        return self.batches[-1]


def once(work: Callable[..., Value]) -> Callable[..., Value]:
    """Make a study remember what a function of it returns."""

    @functools.wraps(work)
    def remembered(study: Study, *arguments: Hashable) -> Value:
        if (work, arguments) not in study.known:
            study.known[work, arguments] = work(study, *arguments)
        return study.known[work, arguments]

    return remembered
