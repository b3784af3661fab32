"""Records that grow with the changes, and the tables that are made from them when they are read."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
import psutil
from numpy.typing import NDArray

from innonet.core.parameters import whole_number, yes_or_no
from innonet.errors import InnonetError, ParameterError

Steps = NDArray[np.int64]
_ADVICE = (
    "Ask for every k-th step with every=k, or for the steps at which something changed with "
    "changes_only=True. Both tables of the DataCollector take these."
)


class TooLargeError(InnonetError, MemoryError):
    """A table would not fit in memory. `fault` says so without the advice."""

    fault = ""


class Replay(Protocol):
    """Works out the firms' columns again."""

    @property
    def labels(self) -> Sequence[Any]: ...

    def moments(self, steps: Steps) -> Iterator[tuple[Steps, Mapping[str, Any]]]:
        """Yield the steps in groups, each with an array for each column that holds for them."""


class Stretch(NamedTuple):
    """Steps that were taken in one go, from `first` up to `end`.

    Attributes:
        measures: for each column, the steps at which a value begins, and those values.
    """

    first: int
    end: int
    measures: Mapping[str, tuple[Steps, NDArray[Any]]]
    firms: Replay | None

    def values(self, name: str, steps: Steps) -> NDArray[Any]:
        """Return a model column at some steps."""
        begins, values = self.measures[name]
        return values[begins.searchsorted(steps, "right") - 1]

    def as_list(self, name: str) -> list[Any]:
        """Return a whole model column, in which equal values are one object."""
        begins, values = self.measures[name]
        objects = np.array([math.nan if v != v else v for v in values.tolist()], object)
        return objects.repeat(np.diff(begins.clip(self.first, self.end), append=self.end)).tolist()


Gaps = list[tuple[int, Stretch]]
"""Stretches, each with the place in the lists of the model columns at which it is left out."""


def refuse_if_too_large(what: str, rows: int, bytes_per_row: int) -> None:
    """Raise an error before a table fills the memory, which would end the process."""
    if (needed := rows * bytes_per_row) > 1e8 and needed > (
        free := psutil.virtual_memory().available
    ):
        fault = (
            f"The table of {what} has {rows:,} rows. It needs about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:,.1f} GB of memory are free."
        )
        error = TooLargeError(f"{fault} {_ADVICE}")
        error.fault = fault
        raise error


class Selection(NamedTuple):
    """The steps that a table shows. The first and the last are always among them.

    Attributes:
        changes: the steps in the history, if only those are wanted.
    """

    every: int = 1
    changes: Steps | None = None

    @classmethod
    def of(cls, every: Any, changes_only: Any, history: Sequence[Any]) -> "Selection":
        """Check a user's arguments."""
        if whole_number("every", every) < 1:
            raise ParameterError(f"every must be 1 or more, not {every!r}.")
        if not yes_or_no("changes_only", changes_only):
            return cls(int(every))
        if every != 1:
            raise ParameterError("Ask for every k-th step or for the changes only, not for both.")
        return cls(1, np.unique(np.array([row[0] for row in history], np.int64)))

    @property
    def is_all(self) -> bool:
        return self.every == 1 and self.changes is None

    def count(self, first: int, end: int) -> int:
        """Return the length of `within`, without making it."""
        if self.changes is None:
            return len(range(first + -first % self.every, end, self.every))
        return len(self.within(first, end))

    def within(self, first: int, end: int) -> Steps:
        """Return those from `first` up to `end`, but for the first and the last of the run."""
        if self.changes is None:
            return np.arange(first + -first % self.every, end, self.every)
        return self.changes[slice(*self.changes.searchsorted([first, end]))]

    def with_ends(self, first: int, end: int) -> Steps:
        """Return those of a run from `first` up to `end`."""
        steps = self.within(first + 1, end - 1)
        return np.concatenate([[first], steps, [end - 1]])[: max(end - first, 0)]


ALL_STEPS = Selection()


def row_count(columns: Mapping[str, list[Any]], gaps: Gaps) -> int:
    """Return the length of the model columns, with their gaps filled."""
    return max(map(len, columns.values()), default=0) + sum(s.end - s.first for _, s in gaps)


def measures_in(columns: Mapping[str, list[Any]], gaps: Gaps, rows: Steps) -> dict[str, Any]:
    """Return the model columns at some rows, which must be in order."""
    if not gaps:
        return {name: [column[row] for row in rows.tolist()] for name, column in columns.items()}
    parts: dict[str, list[Any]] = {name: [] for name in columns}
    done = left_out = 0
    for place, stretch in [*gaps, (row_count(columns, []), None)]:
        length = 0 if stretch is None else stretch.end - stretch.first
        start, end = rows.searchsorted([place + left_out, place + left_out + length])
        if start > done:
            places = (rows[done:start] - left_out).tolist()
            for name, column in columns.items():
                parts[name].append([column[each] for each in places])
        if stretch is not None and end > start:
            steps = rows[start:end] + (stretch.first - place - left_out)
            for name in columns:
                parts[name].append(stretch.values(name, steps))
        done, left_out = end, left_out + length
    return {name: np.concatenate(parts.pop(name) or [[]]) for name in columns}


def firm_table(
    by_step: Mapping[Any, Sequence[tuple[Any, ...]]],
    stretches: Sequence[Stretch],
    names: list[str],
    wanted: Selection,
) -> pd.DataFrame:
    """Return Mesa's table of agents, from the rows that are kept and those that are replayed."""
    steps, header = list(by_step), ["Step", "AgentID", *names]
    if not wanted.is_all and steps:
        chosen = set(wanted.with_ends(int(steps[0]), int(steps[-1]) + 1).tolist())
        steps = [step for step in steps if step in chosen]
    size = sum(len(by_step[step]) for step in steps)
    size += sum(wanted.count(s.first, s.end) * len(s.firms.labels) for s in stretches if s.firms)
    refuse_if_too_large("firms", size, 100 + 25 * len(names))

    def kept(steps: Sequence[Any]) -> pd.DataFrame:
        rows = itertools.chain.from_iterable(map(by_step.__getitem__, steps))
        return pd.DataFrame.from_records(rows, columns=header)

    parts, done = [], 0
    for stretch in stretches:
        end = int(np.searchsorted(steps[done:], stretch.first)) + done
        parts += [kept(steps[done:end])] if end > done else []
        if stretch.firms and len(replayed := wanted.within(stretch.first, stretch.end)):
            parts.append(_replayed(stretch.firms, replayed, header))
        done = end
    table = pd.concat([*parts, kept(steps[done:])], ignore_index=True)
    return table.set_index(header[:2])


def _replayed(firms: Replay, steps: Steps, header: list[str]) -> pd.DataFrame:
    groups, columns = zip(*firms.moments(steps), strict=True)
    lengths, labels = list(map(len, groups)), pd.Series(list(firms.labels))
    table = {header[0]: steps.repeat(len(labels))}
    table[header[1]] = labels.array.take(np.tile(np.arange(len(labels)), len(steps)))
    for name in header[2:]:
        table[name] = np.array([each[name] for each in columns]).repeat(lengths, axis=0).ravel()
    return pd.DataFrame(table, copy=False)
