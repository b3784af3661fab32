"""The past of a run: its changes and its records. Plain steps and the compiled loop write both."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from innonet.core.change import Change, MoveRow

Rows = NDArray[np.int64]
_NOTHING = NotImplemented  # stands for a last value that is unknown


class Column:
    """A list that holds each run of one value once. It has the few methods that records need.

    Attributes:
        begins: the row at which each of the `values` begins.
    """

    __slots__ = ("_last", "_length", "begins", "values")

    def __init__(self, values: Iterable[Any] = ()) -> None:
        self.begins, self._length = array("q"), 0
        self.values: Any = array("d")  # a list, once a value is no float
        self._last: Any = _NOTHING
        for value in values:
            self.append(value)

    @classmethod
    def of_runs(cls, begins: Rows, values: Any, length: int) -> Column:
        """Return a column from the rows at which its values begin, and an array or list of them."""
        column = cls()
        column.begins.frombytes(begins.astype(np.int64).tobytes())
        if isinstance(values, list):
            column.values = values
        elif values.dtype == float:
            column.values.frombytes(values.tobytes())
        else:
            column.values = values.tolist()
        column._length = length
        return column

    def append(self, value: Any) -> None:
        if value is not self._last:
            if type(value) is not float and type(self.values) is array:
                self.values = list(self.values)
            self._last = value
            self.begins.append(self._length)
            self.values.append(value)
        self._length += 1

    def extend(self, other: Column) -> None:
        if type(other.values) is list and type(self.values) is array:
            self.values = list(self.values)
        self._last = _NOTHING
        self.begins.frombytes((np.array(other.begins, np.int64) + self._length).tobytes())
        self.values.extend(other.values)
        self._length += len(other)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, row: int) -> Any:
        return self.values[bisect_right(self.begins, range(self._length)[row]) - 1]

    def __delitem__(self, rows: slice) -> None:
        """Drop all rows from one on. This also mends an `append` that was interrupted."""
        self._last, self._length = _NOTHING, min(rows.start, self._length)
        kept = bisect_left(self.begins, self._length)
        del self.values[kept:], self.begins[kept:]

    def __iter__(self) -> Iterator[Any]:
        # All NaNs are one object, so that two equal lists compare as equal.
        values = [math.nan if type(v) is float and v != v else v for v in self.values]
        counts = np.diff(np.array(self.begins), append=self._length)
        return iter(np.fromiter(values, object, len(values)).repeat(counts).tolist())

    def places(self, rows: Rows) -> Rows:
        """Return the place in `values` for each of some rows."""
        return np.array(self.begins).searchsorted(rows, "right") - 1

    def part(self, first: int, end: int) -> Column:
        """Return the rows from `first` up to `end`."""
        kept = slice(max(bisect_right(self.begins, first) - 1, 0), bisect_left(self.begins, end))
        part = Column.of_runs((np.array(self.begins[kept]) - first).clip(0), [], end - first)
        part.values = self.values[kept]
        return part


def part_of(column: Column | list[Any], first: int, end: int) -> Column | list[Any]:
    """Return the rows from `first` up to `end` of either kind of column."""
    return column.part(first, end) if isinstance(column, Column) else column[first:end]


def values_at(column: Column | list[Any], rows: Rows) -> list[Any]:
    """Return some rows of either kind of column."""
    return [column[row] for row in rows.tolist()]


class FirmRows(Sequence[tuple[Any, ...]]):
    """One step's rows, made when they are read. Steps share the columns that did not change."""

    __slots__ = ("_columns", "_step")

    def __init__(self, columns: Sequence[Sequence[Any]], step: float) -> None:
        self._step, self._columns = step, columns

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return zip(repeat(self._step), *self._columns)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, place: Any) -> Any:
        return list(self)[place]

    def __reduce__(self) -> tuple[Any, ...]:
        return FirmRows, (self._columns, self._step)


class FirmReplay(Protocol):
    """Works out the firms' columns again."""

    @property
    def labels(self) -> Sequence[Any]: ...

    def moments(self, steps: Rows) -> Iterator[tuple[Rows, Mapping[str, Any]]]:
        """Yield the steps in groups, each with an array for each column that holds for them."""


class Stretch(NamedTuple):
    """The firms' rows from the step `first` up to `end`. They are worked out when they are read."""

    first: int
    end: int
    firms: FirmReplay


class Records(NamedTuple):
    """What a DataCollector has collected, in Mesa's layout.

    Attributes:
        measures: a list or a `Column` for each model reporter.
        firms: by step, a row for each agent: the step, its id and its values. Or a `Stretch`.
        agent_types: such rows by step, and then by type.
        times: when each row of `measures` was collected.
    """

    measures: dict[Any, Any]
    firms: dict[Any, Any]
    agent_types: dict[Any, Any]
    tables: dict[Any, dict[Any, list[Any]]]
    times: Any

    @property
    def row_count(self) -> int:
        return max(map(len, self.measures.values()), default=0)

    def set_last_step(self, step: int) -> None:
        """Say that `measures` has a row for each step up to this one."""
        del self.times[0:]
        first = step + 1 - self.row_count
        if isinstance(self.times, RowTimes):
            self.times.append(first, self.row_count)
        else:
            self.times.extend(map(float, range(first, step + 1)))


class RowTimes:
    """Mesa's list of times. It keeps how far each is ahead of its row, which seldom changes."""

    def __init__(self) -> None:
        self.count, self._leads = 0, [(0, 0.0)]

    def append(self, time: float, count: int = 1) -> None:
        """Add a time, or so many steps in a row."""
        if time - self.count != self._leads[-1][1]:
            self._leads.append((self.count, float(time - self.count)))
        self.count += count

    @property
    def last(self) -> float:
        return self._leads[-1][1] + self.count - 1 if self.count else -1

    def __len__(self) -> int:
        return self.count

    def __delitem__(self, rows: slice) -> None:
        self.count = min(rows.start, self.count)
        self._leads = [each for each in self._leads if each[0] < self.count] or [(0, 0.0)]

    def __iter__(self) -> Iterator[float]:
        for (first, lead), (end, _) in pairwise([*self._leads, (self.count, 0.0)]):
            yield from (row + lead for row in range(first, end))


class ByHand(NamedTuple):
    """A move or another change that the user made after a step. Firms go by their labels."""

    step: int
    changes: tuple[Change, ...]


Mark = tuple[Records, int, int, int, Any, list[tuple[list[Any], int]]]


class Journal:
    """It only grows, so going back to a moment is cutting it back to a `mark`.

    Attributes:
        history: a row for each change, whoever made it.
        by_hand: the changes that a repeat of the run would not make by itself.
        records: the content of the model's own DataCollector.
        has_lists: whether that has given out lists, which a user may add to or shorten.
        readings: how often a user has read the history or the records.
    """

    def __init__(self) -> None:
        self.history: list[MoveRow] = []
        self.by_hand: list[ByHand] = []
        self.records, self.has_lists = Records({}, {}, {}, {}, RowTimes()), False
        self.readings = 0

    def mark(self, records: Records) -> Mark:
        """Note the present end of the journal, and of `records`, which may be a user's."""
        measures, firms, agent_types, tables, times = records
        lists = []
        if self.has_lists or tables or records is not self.records:
            parts = (each for table in (measures, *tables.values()) for each in table.values())
            lists = [(each, len(each)) for each in parts]
        last_step = next(reversed(firms or agent_types), -1)
        return records, len(self.history), len(self.by_hand), len(times), last_step, lists

    def cut_back(self, mark: Mark) -> None:
        """Drop all that was added after a mark. It does no harm to do this twice."""
        records, changes, by_hand, rows, last_step, lists = mark
        del self.history[changes:], self.by_hand[by_hand:], records.times[rows:]
        lengths = {id(each): (each, rows) for each in records.measures.values()}
        for each, length in (lengths | {id(each): (each, k) for each, k in lists}).values():
            del each[length:]
        for by_step in (records.firms, records.agent_types):
            while next(reversed(by_step), -1) > last_step:
                by_step.popitem()
