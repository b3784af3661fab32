"""Files that hold tables as such: workbooks, and the files of R, Stata and Parquet."""

import dataclasses
from collections.abc import Callable
from typing import Any

import pandas as pd

from innonet.errors import NetworkError, collected_warnings, some, warn
from innonet.files.reading.builder import Builder
from innonet.files.reading.options import Column
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.rows import Sheet
from innonet.files.reading.tables import binary, r_objects
from innonet.files.reading.tables.frames import read_array, read_frame
from innonet.files.reading.tables.layouts import read_table
from innonet.files.reading.tables.workbook import sheets_in

Book = dict[str, Any]
"""By title: a Sheet, a DataFrame, a `Labelled` one, or an array. A lone table may have no title."""


class SheetQuestion(Question):
    """Asks which sheet to read. `with_networks` has the titles of those that hold one."""

    with_networks: list[str]


def book_in(name: str, data: bytes, wanted: Column | None) -> Book | None:
    """Return the wanted table of such a file, or else all. For any other file, return None."""
    if data.startswith(b"PK\x03\x04"):
        return sheets_in(name, data, wanted) or {"": Sheet([], [], "")}
    if r_objects.is_of_r(data):
        book = r_objects.tables_in(name, data)
    elif binary.is_stata(data):
        book = {"": binary.stata_table(name, data)}
    elif data.startswith(b"PAR1") and b"\0" in data:
        book = {"": binary.parquet_table(name, data)}
    else:
        return None
    if wanted is not None and str(wanted) not in book:
        mend = (
            "It has one table, so leave that out." if "" in book else f"Choose from: {some(book)}."
        )
        raise NetworkError(f"{name} has no object {wanted!r}. {mend}")
    return book if wanted is None else {str(wanted): book[str(wanted)]}


def read_book(book: Book, new_builder: Callable[[], Builder]) -> Builder:
    """Read the only table that holds a network, or ask which one is meant."""
    name, options = (first := new_builder()).name, first.options
    is_workbook = isinstance(next(iter(book.values())), Sheet)
    options.refuse(["encoding", "delimiter"], name, "a workbook" if is_workbook else "no text")
    kind, found, failed = "sheet" if is_workbook else "object", {}, {}
    for title, table in book.items():
        try:
            with collected_warnings() as doubts:
                builder = _read(table, new_builder())
        except NetworkError as error:
            failed[title] = error
        else:
            if builder.ties or builder.deals or len(book) == 1:
                found[title] = builder, doubts
    asked = [title for title, error in failed.items() if isinstance(error, Question)]
    asked = [title for title in asked if getattr(failed[title], "readings", ())] or asked
    if not found and len(asked or failed) == 1:
        raise failed[next(iter(asked or failed))]
    title, (builder, doubts) = next(iter(found.items()), ("", (first, [])))
    if len(found) != 1 or (asked and "without" in builder.layout):
        titles = [each for each in book if each in found or each in asked] or list(book)
        readings = [Reading(f"the {kind} {each}", {"sheet": each}) for each in titles[:8]]
        question = SheetQuestion(f"{name} has several {kind}s: {some(book)}.", readings)
        question.with_networks = list(found)
        raise question
    if left_out := [other for other in book if other != title]:
        warn(f"{name}: read the {kind} {title!r}, and not {some(left_out)}.")
    for message in doubts:
        warn(message)
    builder.layout += f", in the {kind} {title}" * bool(title)
    return builder


def _read(table: Any, builder: Builder) -> Builder:
    if isinstance(table, Sheet):
        read_table(table, builder)
        return builder
    builder.options, builder.unit = dataclasses.replace(builder.options, sheet=None), "position"
    if isinstance(table, binary.Labelled):
        read_frame(table.frame, builder, table.labels)
    elif isinstance(table, pd.DataFrame):
        read_frame(table, builder)
    else:
        read_array(table, builder)
    if texts := {firm: str(firm) for firm in builder.firms if not isinstance(firm, str)}:
        builder.relabel(texts)  # labels from a file are text
    return builder
