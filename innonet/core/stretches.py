"""Records that grow with the changes, and not with the steps."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import psutil
from numpy.typing import NDArray

from innonet.errors import InnonetError

Steps = NDArray[np.int64]
_ALWAYS_FITS = 1e7  # bytes
_ADVICE = (
    "Ask for every k-th step with every=k, or for the steps at which something changed with "
    "changes_only=True. Both tables of the DataCollector take these."
)


class TableTooLargeError(InnonetError, MemoryError):
    """A table would not fit in memory. `fault` says so without the advice."""

    fault = ""


class FirmReplay(Protocol):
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
    firms: FirmReplay | None

    def values(self, name: str, steps: Steps) -> NDArray[Any]:
        """Return a model column at some steps."""
        begins, values = self.measures[name]
        return values[begins.searchsorted(steps, "right") - 1]

    @property
    def firm_rows(self) -> int:
        return 0 if self.firms is None else (self.end - self.first) * len(self.firms.labels)

    def as_list(self, name: str) -> list[Any]:
        """Return a whole model column, in which equal values are one object."""
        begins, values = self.measures[name]
        objects = np.array([math.nan if v != v else v for v in values.tolist()], object)
        return objects.repeat(np.diff(begins.clip(self.first, self.end), append=self.end)).tolist()


Gaps = list[tuple[int, Stretch]]
"""Stretches, each with the place in the lists of the model columns at which it is left out."""


def refuse_if_too_large(what: str, rows: int, bytes_per_row: int) -> None:
    """Raise an error before a table fills the memory, which would end the process."""
    needed = rows * bytes_per_row
    if needed > _ALWAYS_FITS and needed > (free := psutil.virtual_memory().available):
        fault = (
            f"The table of {what} has {rows:,} rows. It needs about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:,.1f} GB of memory are free."
        )
        error = TableTooLargeError(f"{fault} {_ADVICE}")
        error.fault = fault
        raise error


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


def gaps_of(collector: Any) -> Gaps:
    """Return the stretches that the model columns of any DataCollector leave out."""
    return vars(collector).get("_gaps", [])


def firm_gaps_of(collector: Any) -> list[Stretch]:
    """Return those that its rows of firms leave out."""
    return vars(collector).get("_firm_gaps", [])
