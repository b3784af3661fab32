"""The tables of a DataCollector, made when they are read: whole, or for some steps only."""

import itertools
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

import mesa
import numpy as np
import pandas as pd
import psutil

from innonet.core.journal import Column, FirmReplay, Rows, Stretch, values_at
from innonet.core.mesa_private import as_step, records_of
from innonet.core.parameters import whole_number, yes_or_no
from innonet.errors import InnonetError, ParameterError

_ALWAYS_FITS = 1e7  # bytes
_ADVICE = (
    "Ask for every k-th step with every=k, or for the steps at which something changed with "
    "changes_only=True. Both tables of the DataCollector take these."
)


class TableTooLargeError(InnonetError, MemoryError):
    """A table would not fit in memory. `fault` says so without the advice."""

    fault = ""


def fits(size: float) -> bool:
    """Say whether so many bytes of memory are free."""
    return size <= _ALWAYS_FITS or size <= psutil.virtual_memory().available


def refuse_if_too_large(what: str, rows: int, bytes_per_row: int) -> None:
    """Raise an error before a table fills the memory, which would end the process."""
    if not fits(needed := rows * bytes_per_row):
        fault = (
            f"The table of {what} has {rows:,} rows. It needs about {needed / 1e9:,.1f} GB, and "
            f"{psutil.virtual_memory().available / 1e9:,.1f} GB of memory are free."
        )
        error = TableTooLargeError(f"{fault} {_ADVICE}")
        error.fault = fault
        raise error


class Selection(NamedTuple):
    """The steps that a table shows. The first and the last are always among them.

    Attributes:
        changes: the steps in the history, if only those are wanted.
    """

    every: int = 1
    changes: Rows | None = None

    @classmethod
    def of(cls, every: Any, changes_only: Any, history: Sequence[Any]) -> "Selection":
        """Check a user's arguments."""
        every = whole_number("every", every, least=1)
        if not yes_or_no("changes_only", changes_only):
            return cls(every)
        if every != 1:
            raise ParameterError("Ask for every k-th step or for the changes only, not for both.")
        return cls(1, np.unique(np.array([row[0] for row in history], np.int64)))

    @property
    def is_all(self) -> bool:
        return self.every == 1 and self.changes is None

    def size(self, first: int, end: int) -> int:
        """Return the length of `within`, without making it."""
        if self.changes is None:
            return len(range(first + -first % self.every, end, self.every))
        return len(self.within(first, end))

    def within(self, first: int, end: int) -> Rows:
        """Return those from `first` up to `end`, but for the first and the last of the run."""
        if self.changes is None:
            return np.arange(first + -first % self.every, end, self.every)
        return self.changes[slice(*self.changes.searchsorted([first, end]))]

    def with_ends(self, first: int, end: int) -> Rows:
        """Return those of a run from `first` up to `end`."""
        steps = self.within(first + 1, end - 1)
        return np.concatenate([[first], steps, [end - 1]])[: max(end - first, 0)]


ALL_STEPS = Selection()


def without_repeats(collector: mesa.DataCollector, steps: int) -> Selection:
    """Return the steps at which some measure changes."""
    records = records_of(collector)
    columns = records.measures.values()
    if records.row_count != steps + 1 or not all(isinstance(each, Column) for each in columns):
        return ALL_STEPS
    return Selection(1, np.unique(np.concatenate([each.begins for each in columns])))


def measure_table(
    collector: mesa.DataCollector, steps: int, wanted: Selection = ALL_STEPS
) -> pd.DataFrame:
    """Return the model columns by "step"; or by "row", if a user's collector has skipped some."""
    columns, count = records_of(collector).measures, records_of(collector).row_count
    first, name = steps + 1 - count, "step"
    if first not in (0, 1):
        if wanted.changes is not None:
            raise ParameterError(
                "The records do not have one row for each step, so the rows of the changes are "
                "unknown. Ask for every k-th row instead."
            )
        first, name = 0, "row"
    refuse_if_too_large("measures", wanted.size(first, first + count), 40 + 8 * len(columns))
    chosen = wanted.with_ends(first, first + count)
    index = pd.RangeIndex(first, first + count) if wanted.is_all else pd.Index(chosen)
    table = {k: _taken(column, chosen - first, wanted.is_all) for k, column in columns.items()}
    return pd.DataFrame(table, copy=False).set_axis(index.rename(name))


def _taken(column: Any, rows: Rows, is_all: bool) -> Any:
    if not isinstance(column, Column):
        return column if is_all else values_at(column, rows)
    values = np.array(column.values) if type(column.values) is array else column.values
    return pd.Series(values).take(column.places(rows)).reset_index(drop=True)


def firm_table(collector: mesa.DataCollector, wanted: Selection = ALL_STEPS) -> pd.DataFrame:
    """Return Mesa's table of agents, from the rows that are kept and those that are replayed."""
    by_step, names = records_of(collector).firms, list(collector.agent_reporters)
    header, entries = ["Step", "AgentID", *names], list(by_step.values())
    if not wanted.is_all and by_step:
        shown = set(wanted.with_ends(int(min(by_step)), int(max(by_step)) + 1).tolist())
        entries = [e for step, e in by_step.items() if isinstance(e, Stretch) or step in shown]
    size = sum(
        wanted.size(e.first, e.end) * len(e.firms.labels) if isinstance(e, Stretch) else len(e)
        for e in entries
    )
    refuse_if_too_large("firms", size, 100 + 25 * len(names))
    parts = []
    for is_stretch, group in itertools.groupby(entries, lambda each: isinstance(each, Stretch)):
        if is_stretch:
            asked = ((each.firms, wanted.within(each.first, each.end)) for each in group)
            parts += [_replayed(firms, steps, header) for firms, steps in asked if len(steps)]
        else:
            rows = itertools.chain.from_iterable(group)
            parts.append(pd.DataFrame.from_records(rows, columns=header))
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=header)
    return table.set_index(header[:2])


def _replayed(firms: FirmReplay, steps: Rows, header: list[str]) -> pd.DataFrame:
    groups, columns = zip(*firms.moments(steps), strict=True)
    lengths, labels = list(map(len, groups)), pd.Series(list(firms.labels))
    table = {header[0]: steps.astype(as_step).repeat(len(labels))}
    table[header[1]] = labels.array.take(np.tile(np.arange(len(labels)), len(steps)))
    for name in header[2:]:
        table[name] = np.array([each[name] for each in columns]).repeat(lengths, axis=0).ravel()
    return pd.DataFrame(table, copy=False)
