"""A table of firms, whose columns become the attributes of a network's nodes."""

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from innonet.errors import NetworkError, ParameterError, some, warn
from innonet.files.reading.attributes import typed_columns
from innonet.files.reading.cells import folded, is_missing, one_line
from innonet.files.reading.options import Options
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.rows import Sheet, sheet_of, with_row_names_headed
from innonet.files.reading.sources import File, opened, text_of
from innonet.files.reading.tables import words
from innonet.files.reading.tables.frames import is_stata, plain_value, stata_frame
from innonet.files.reading.tables.workbook import sheets_in
from innonet.files.text import from_cell


class FirmTable(NamedTuple):
    """The columns by name: as the text that could be a label, and as values."""

    name: str
    texts: dict[str, list[str]]
    values: dict[str, list[Any]]


def add_attributes(graphs: Sequence[nx.DiGraph], options: Options) -> None:
    """Give the firms of graphs their rows of `options.firms`, and name those that do not match."""
    firms = list(graphs[0])
    tables = _tables(options.firms)
    table = max(tables, key=lambda each: max(len(_rows(firms, c)) for c in each.texts.values()))
    if tables[1:]:
        warn(f"The firms' attributes were read from {table.name}, which names the most firms.")
    key = _key_column(table, firms, options.firms_column)
    labels, row_of = table.texts[key], _rows(firms, table.texts[key])
    if twice := [label for label, count in Counter(labels).items() if count > 1 and label]:
        raise NetworkError(f"{table.name} has several rows for {some(twice)}. Keep one for each.")
    for firm, row in row_of.items():
        columns = ((name, column[row]) for name, column in table.values.items() if name != key)
        own = {name: value for name, value in columns if value is not None and name}
        for graph in graphs:
            graph.nodes[firm].update(own)
    if without_row := [firm for firm in firms if firm not in row_of]:
        warn(f"{table.name} has no row for {some(without_row, 20)}, so these have no attributes.")
    used = set(row_of.values())
    if unused := [label for row, label in enumerate(labels) if label and row not in used]:
        warn(
            f"{table.name} names {some(unused, 20)}, but the network does not, so these were left "
            "out. A firm without links needs a row of its own in the network's file."
        )


def _rows(firms: Iterable[Hashable], labels: Sequence[str]) -> dict[Hashable, int]:
    """Return the row of each firm: that with its label, or else the only one that looks like it."""
    exact = {label: row for row, label in enumerate(labels) if label}
    found = {firm: exact.pop(str(firm), None) for firm in firms}
    alike: dict[str, tuple[list[Hashable], list[int]]] = {}
    for firm in (firm for firm, row in found.items() if row is None):
        alike.setdefault(folded(str(firm)), ([], []))[0].append(firm)
    for label, row in exact.items() if alike else ():
        alike.get(folded(label), ([], []))[1].append(row)
    found |= {own[0]: rows[0] for own, rows in alike.values() if len(own) == len(rows) == 1}
    return {firm: row for firm, row in found.items() if row is not None}


def _key_column(table: FirmTable, firms: list[Hashable], wanted: str | int | None) -> str:
    names = list(table.texts)
    if wanted is not None:
        number = words.column_number(wanted, names, len(names))
        if number is None:
            raise NetworkError(
                f"{table.name} has no column {wanted!r}. Choose from: {some(names)}."
            )
        names = [names[number]]
    matches = {name: _rows(firms, table.texts[name]) for name in names}
    if not any(matches.values()):
        raise NetworkError(
            f"{table.name} names none of the network's firms, such as {some(firms[:3])}. Give it a "
            "header, and a column with these labels."
        )
    # Where firms are numbers, a column of sizes or of row numbers matches some of them too.
    most = max(map(len, matches.values()))
    fit = [name for name in names if len(matches[name]) > most / 2]
    fit = [name for name in fit if _are_distinct(table.texts[name])] or fit
    fit = [name for name in fit if words.names_a_firm(name)] or fit
    if any(matches[name] != matches[fit[0]] for name in fit):
        numbers = {name: name or list(table.texts).index(name) + 1 for name in fit}
        readings = [Reading(f"the column {n!r}", {"firms_column": n}) for n in numbers.values()]
        raise Question(f"{table.name}: several columns could name the firms.", readings)
    if fit[0] in set(map(str, firms)) - set(table.texts[fit[0]]):
        raise NetworkError(
            f"{table.name} starts with the firm {fit[0]!r}. Add a first row that names the columns."
        )
    return fit[0]


def _are_distinct(labels: Sequence[str]) -> bool:
    given = [label for label in labels if label]
    return len(set(given)) == len(given)


def _tables(source: Any) -> list[FirmTable]:
    if isinstance(source, pd.DataFrame):
        return [_of_frame("The table of firms", source)]
    if not isinstance(source, str | os.PathLike | File):
        raise ParameterError(f"firms must be a file or a DataFrame, not a {type(source).__name__}.")
    name, data = file = opened(source)
    if is_stata(data):
        return [_of_frame(name, stata_frame(name, data))]
    if data.startswith(b"PK\x03\x04"):
        sheets = sheets_in(name, data, None) or {"": Sheet([], [], "")}
        if len(sheets) > 1:
            return [_of_sheet(f"{name}, sheet {title}", each) for title, each in sheets.items()]
        return [_of_sheet(name, *sheets.values())]
    try:
        return [_of_sheet(name, sheet_of(name, text_of(file, None, takes_encoding=False), None))]
    except Question as question:  # the options that would settle it are those of the network
        raise NetworkError(f'{question.doubt} Save it as .xlsx or as "CSV UTF-8".') from None


def _of_frame(name: str, frame: pd.DataFrame) -> FirmTable:
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        titles = ["" if title in frame else title or "" for title in frame.index.names]
        frame = frame.rename_axis(titles).reset_index()
    _check_names(name, [str(title) for title in frame.columns])
    values = {str(title): list(map(plain_value, column)) for title, column in frame.items()}
    texts = {
        title: ["" if value is None else one_line(str(value)) for value in column]
        for title, column in values.items()
    }
    return FirmTable(name, texts, values)


def _of_sheet(name: str, sheet: Sheet) -> FirmTable:
    rows = [row for row in sheet.rows if row.cells]
    # Titles and notes fill one cell, where the table has more.
    top = next((place for place, row in enumerate(rows) if len(row.cells) > 1 and row.filled), 0)
    if not rows[top + 1 :]:
        raise NetworkError(f"{name} has no firms. Write a header, and then a row for each firm.")
    header, rows = with_row_names_headed(rows[top], rows[top + 1 :]), rows[top + 1 :]
    for row in (row for row in rows if len(row.cells) > header.width):
        raise NetworkError(
            f"{name}, line {row.line}: {len(row.cells)} cells, where the header has "
            f"{header.width}. Quote any cell that holds the separator, also a decimal comma."
        )
    columns = {c: [row.cell(c) for row in rows] for c in range(header.width)}
    used = [c for c, cells in columns.items() if header.cell(c) or any(cells)]
    titles = [from_cell(one_line(header.cell(c))) for c in used]
    _check_names(name, titles)
    cells: dict[str, Any] = {title: columns[c] for title, c in zip(titles, used, strict=True)}
    texts = {
        title: ["" if is_missing(c) and not c.isalpha() else from_cell(one_line(c)) for c in column]
        for title, column in cells.items()
    }
    return FirmTable(name, texts, typed_columns(name, cells, sheet.delimiter in (None, ",", " ")))


def _check_names(name: str, titles: list[str]) -> None:
    if not titles:
        raise NetworkError(f"{name} has no columns. Give it one that names the firms.")
    if twice := [title for title, count in Counter(titles).items() if count > 1]:
        raise NetworkError(f"{name} has two columns called {twice[0]!r}. Give each its own name.")
