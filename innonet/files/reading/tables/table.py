"""The rows below a header, and what each of their columns holds."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import zip_longest

from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import are_binary, are_counted, are_values, is_missing
from innonet.files.reading.dates import is_calendar
from innonet.files.reading.options import Column
from innonet.files.reading.rows import Row, Sheet
from innonet.files.reading.tables import words

_SAMPLE = 500  # distinct values that decide the kind of a column


class Table:
    """Rows with the same columns. `header` is None if nothing names those.

    Attributes:
        used: the columns that hold something, but for one of row names.
    """

    def __init__(self, header: Row | None, rows: list[Row], sheet: Sheet, builder: Builder) -> None:
        self.header, self.rows, self.sheet, self.builder = header, rows, sheet, builder
        self.names = list(header.cells) if header else []
        self.width = max(len(self.names), max((len(row.cells) for row in rows), default=0))
        self._columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
        self.values, self.kind = cache(self._values), cache(self._kind)
        filled = [column for column in range(self.width) if self.values(column)]
        is_index = bool(filled and header and not self.name(filled[0]))
        self.used = filled[is_index:]

    def cells(self, column: int) -> list[str]:
        return list(self._columns[column]) if column < len(self._columns) else [""] * len(self.rows)

    def _values(self, column: int) -> dict[str, None]:
        """The distinct cells of a column that are not missing, in their order."""
        return {cell: None for cell in dict.fromkeys(self.cells(column)) if not is_missing(cell)}

    def _kind(self, column: int) -> str:
        """One of empty, binary, time, whole, number and text."""
        sample = [cell for cell, _ in zip(self.values(column), range(_SAMPLE), strict=False)]
        if not sample:
            return "empty"
        if are_binary(sample):
            return "binary"
        if all(map(is_calendar, sample)):
            return "time"
        if all(cell.isdecimal() for cell in sample):
            return "whole"
        return "number" if are_values(sample) else "text"

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def title(self, column: int) -> str:
        """Return words for a column."""
        name = " ".join(self.name(column).split())
        return repr(name) if name.lower() in ("from", "to") else name or f"column {column + 1}"

    def value_labels(self, column: int) -> Mapping[str, str]:
        """Return the label that Stata shows for each number in a column."""
        return self.sheet.value_labels.get(self.name(column), {})

    def option(self, column: int) -> Column:
        """Return the value of an option that chooses a column."""
        name = self.name(column)
        is_safe = re.fullmatch(r"[^\W\d][\w .-]*", name) and name not in ("none", "rows", "columns")
        is_safe = is_safe or name.isdecimal()  # a number typed in a command is a name first
        return name if is_safe and self.find(name) == column else column + 1

    def find(self, wanted: Column) -> int | None:
        return words.column_number(wanted, self.names, self.width)

    def require(self, wanted: Column) -> int:
        """Return the column that an option names."""
        if (column := self.find(wanted)) is None:
            doubt = f"there is no column {wanted!r}."
            raise self.builder.ask(None, doubt, [], f"Give its name, or 1 to {self.width}.")
        return column

    def named(self, names: Iterable[str], but: Iterable[int] = ()) -> int | None:
        """Return the first column with one of these plain names."""
        plain = {words.plain_name(name): c for c, name in reversed(list(enumerate(self.names)))}
        return next((plain[n] for n in names if n in plain and plain[n] not in but), None)

    def called(self, names: set[str]) -> list[int]:
        """Return the columns whose name is one of these, perhaps with id or a number after it."""
        return [column for column in self.used if words.is_called(self.name(column), names)]

    def is_counter(self, column: int) -> bool:
        """Say whether a column only counts the rows."""
        return len(self.values(column)) == len(self.rows) > 1 and are_counted(self.cells(column))

    def could_be_firms(self, column: int) -> bool:
        """Say whether a column's cells could be labels, whatever its name."""
        return self.kind(column) in ("text", "whole")

    def overlap(self, one: int, other: int) -> float:
        """Return the share of the labels in two columns that stand in both."""
        first, second = self.values(one).keys(), self.values(other).keys()
        shared = len(first & second)
        return shared and shared / (len(first) + len(second) - shared)

    def are_apart(self, one: int, other: int) -> bool:
        """Say whether two columns give few self-links, which a firm beside a weight would not."""
        loops = sum(row.cell(one) == row.cell(other) != "" for row in self.rows)
        return loops <= len(self.rows) / 50

    def repeats(self, column: int, others: Iterable[int]) -> bool:
        """Say whether a column only repeats, row by row, what other columns hold."""
        others = list(others)
        return all(
            is_missing(row.cell(column)) or row.cell(column) in map(row.cell, others)
            for row in self.rows
        )

    def form(self, column: int) -> str:
        """Return what the labels of a column have in common, such as P for P1, P2 and P17."""
        if self.kind(column) != "text":
            return "number"
        return form_of(self.values(column)) or "text"


def form_of(labels: Iterable[str]) -> str | None:
    """Return the pattern of labels that differ only in a number or in one letter, or else None."""
    forms = set()
    for label in labels:
        forms.add(re.sub(r"\d+|(?<![^\W_])[^\W\d_](?![^\W_])|(?<=[a-z])[A-Z]$", "#", label))
        if len(forms) > 1:
            return None
    return next((form for form in forms if "#" in form), None)
