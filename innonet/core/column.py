"""A column of a table, whose size grows with its changes and not with its rows."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
