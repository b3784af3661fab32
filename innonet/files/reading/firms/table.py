"""A file or a DataFrame with a row for each firm, as columns of cells."""

import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.errors import NetworkError, ParameterError, some
from innonet.files.reading.attributes import typed_column
from innonet.files.reading.books import book_in
from innonet.files.reading.cells import MISSING, are_values, is_missing, one_line
from innonet.files.reading.options import Column
from innonet.files.reading.question import Question
from innonet.files.reading.refusals import text_of
from innonet.files.reading.rows import Row, Sheet, preview, sheet_of, with_row_names_headed
from innonet.files.reading.sources import File, opened
from innonet.files.reading.tables import words
from innonet.files.reading.tables.binary import Labelled
from innonet.files.reading.tables.frames import plain_value, texts_of
from innonet.files.text import from_cell


class FirmTable(NamedTuple):
    """The columns by their names.

    Attributes:
        places: words for where each row is.
        typed: the columns whose values have their type from the source.
        has_header: if not, the columns are named after the file.
        decimal: the decimal mark, if the kind of source shows it.
    """

    name: str
    cells: dict[str, list[str]]
    places: list[str]
    typed: Mapping[str, list[Any]] = {}
    value_labels: Mapping[str, Mapping[str, str]] = {}
    has_header: bool = True
    decimal: str | None = "point"
    doubts: tuple[str, ...] = ()

    def labels(self, column: str) -> list[str]:
        """Return a column as the labels of firms. NA may be one."""
        cells = self.cells[column]
        return ["" if is_missing(c) and not c.isalpha() else from_cell(one_line(c)) for c in cells]

    def require(self, wanted: Column) -> str:
        """Return the column that an option names."""
        names = list(self.cells)
        if (number := words.column_number(wanted, names, len(names))) is None:
            raise NetworkError(f"{self.name} has no column {wanted!r}. Choose from: {some(names)}.")
        return names[number]

    def option(self, column: str) -> Column:
        """Return the value of an option that chooses a column."""
        is_safe = self.has_header and column not in ("", "rows", "columns", "none")
        return column if is_safe else list(self.cells).index(column) + 1

    @property
    def preview(self) -> list[list[str]]:
        rows = [tuple(self.cells)] * self.has_header + [*zip(*self.cells.values(), strict=True)][:5]
        first = -self.has_header
        numbered = [Row(k + (k >= 0), row, len(row)) for k, row in enumerate(rows, first)]
        return preview(numbered, "row")


def tables_of(
    source: Any, sheet: Column | None, name: str = "The table of firms"
) -> dict[str, FirmTable]:
    """Return each table in a source by its title. Sheets that hold none are left out."""
    stem, book = "value", None
    if isinstance(source, str | os.PathLike | File):
        name, data = file = opened(source)
        stem, book = Path(name).name.partition(".")[0], book_in(name, data, sheet)
        source = None if book else _text_sheet(file)
    elif not isinstance(source, pd.DataFrame | pd.Series | np.ndarray):
        raise ParameterError(
            f"{name} must be a file or a DataFrame, not a {type(source).__name__}."
        )
    if book is None and sheet is not None:
        raise ParameterError(f"{name} has no sheets, so leave out firms_sheet.")
    found, errors, book = {}, [], book or {"": source}
    for title, table in book.items():
        own = f"{name}, sheet {title}" if len(book) > 1 else name
        try:
            found[title] = _table(own, table, stem if isinstance(table, Sheet) else title or stem)
        except NetworkError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return {k: v._replace(doubts=(*v.doubts, *_skipped(errors))) for k, v in found.items()}


def _skipped(errors: list[NetworkError]) -> list[str]:
    return [
        f"A sheet was left out. {error}" for error in errors if "has no firms" not in str(error)
    ]


def _text_sheet(file: File) -> Sheet:
    try:
        return sheet_of(file.name, text_of(*file, None, takes_encoding=False), None)
    except Question as question:  # the options that would settle it are those of the network
        raise NetworkError(f'{question.doubt} Save it as .xlsx or as "CSV UTF-8".') from None


def _table(name: str, table: Any, stem: str) -> FirmTable:
    if isinstance(table, Sheet):
        return _of_sheet(name, table, stem)
    if isinstance(table, Labelled):
        return _of_frame(name, table.frame, value_labels=table.labels)
    if isinstance(table, np.ndarray):
        if table.ndim not in (1, 2):
            raise NetworkError(f"{name} must have rows and columns, not the shape {table.shape}.")
        frame = pd.DataFrame(table)
        frame.columns = pd.Index(_names_after(stem, frame.shape[1]))
        return _of_frame(name, frame, has_header=False)
    return _of_frame(name, pd.DataFrame(table))


def _names_after(stem: str, count: int) -> list[str]:
    return [stem] if count == 1 else [f"{stem}_{k}" for k in range(1, count + 1)]


def _of_frame(name: str, frame: pd.DataFrame, **facts: Any) -> FirmTable:
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        titles = ["" if title in frame else title or "" for title in frame.index.names]
        frame = frame.rename_axis(titles).reset_index()
    _check_names(name, [str(title) for title in frame.columns])
    values = {str(title): list(map(plain_value, column)) for title, column in frame.items()}
    cells = {title: texts_of(column, {}) for title, column in values.items()}
    typed = {
        title: values[title]
        for title, kind in zip(values, frame.dtypes, strict=True)
        if isinstance(kind, pd.CategoricalDtype) or not _hides_numbers(values[title], cells[title])
    }
    places = [f"row {k}" for k in range(1, len(frame) + 1)]
    return FirmTable(name, cells, places, typed, decimal=None, **facts)


def _hides_numbers(values: list[Any], cells: list[str]) -> bool:
    """Say whether a mark such as n.a. has kept pandas from reading a column as numbers."""
    kinds = set(map(type, values)) - {type(None)}
    if str not in kinds or not kinds <= {str, int, float}:
        return False
    if kinds == {str} and all(cell.isdecimal() for cell in cells if cell):
        return False  # only the user can have made these text
    found = typed_column(cells, "point")
    return found.odd is not None or any(type(value) in (int, float) for value in found.values)


def _of_sheet(name: str, sheet: Sheet, stem: str) -> FirmTable:
    for text, fault in sheet.faults:
        if not is_missing(text):
            raise NetworkError(fault)
    rows = [row for row in sheet.rows if row.cells]
    # Titles and notes fill one cell, where the table has more.
    top = next((place for place, row in enumerate(rows) if len(row.cells) > 1), 0)
    has_header = not (rows and rows[top].cells[0] and are_values(rows[top].cells))
    if not rows[top + has_header :]:
        raise NetworkError(f"{name} has no firms. Write a header, and then a row for each firm.")
    first, rows = rows[top], rows[top + has_header :]
    header = with_row_names_headed(first, rows) if has_header else first
    for row in (row for row in rows if len(row.cells) > header.width):
        raise NetworkError(
            f"{name}, line {row.line}: {len(row.cells)} cells, where the header has "
            f"{header.width}. Quote any cell that holds the separator, also a decimal comma."
        )
    columns = {c: [row.cell(c) for row in rows] for c in range(header.width)}
    used = [c for c, cells in columns.items() if header.cell(c) or any(cells)]
    titles = [from_cell(one_line(header.cell(c).replace(MISSING, "NA"))) for c in used]
    titles = titles if has_header else _names_after(stem, len(used))
    _check_names(name, titles)
    return FirmTable(
        name,
        {title: columns[column] for title, column in zip(titles, used, strict=True)},
        [f"line {row.line}" for row in rows],
        has_header=has_header,
        decimal="point" if sheet.delimiter in (None, ",", " ") else None,
        doubts=sheet.doubts,
    )


def _check_names(name: str, titles: list[str]) -> None:
    if not titles:
        raise NetworkError(f"{name} has no columns. Give it one that names the firms.")
    if twice := [title for title, count in Counter(titles).items() if count > 1]:
        raise NetworkError(f"{name} has two columns called {twice[0]!r}. Give each its own name.")
