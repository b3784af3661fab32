"""Decides what a sheet of cells is: a matrix, an edge list, deals or lists."""

import re
from functools import partial

from innonet.errors import NetworkError, warn
from innonet.files.reading.builder import Builder
from innonet.files.reading.formats.two_mode import add_membership, side_of_deals
from innonet.files.reading.options import OF_ROWS, Options
from innonet.files.reading.question import Question
from innonet.files.reading.rows import Sheet, preview, sample
from innonet.files.reading.tables.bare import bare_matrix
from innonet.files.reading.tables.edges import read_edges
from innonet.files.reading.tables.groups import read_deals, read_lists
from innonet.files.reading.tables.heading import table_in
from innonet.files.reading.tables.labelled import labelled_matrix
from innonet.files.reading.tables.matrix import read_matrices
from innonet.files.reading.tables.selection import selected

_UNDIRECTED = re.compile(r"(?i)sym( \w+)?$|undirected($| (graph|network|edge|link))")
_TWO_MODE = re.compile(r"bip( \w+)?$")


def read_table(sheet: Sheet, builder: Builder) -> None:
    """Add what a sheet says."""
    for _, fault in sheet.faults:
        raise NetworkError(fault)
    for doubt in sheet.doubts:
        warn(doubt)
    try:
        _read(sheet, builder)
    except Question as question:
        offers_columns = all("columns" in each.options for each in question.readings)
        question.is_about_columns = builder.options.columns is None or offers_columns
        question.read_rows = partial(_read_rows, sheet, builder)
        raise


def _read_rows(sheet: Sheet, asked: Builder, options: Options, count: float) -> tuple[Builder, int]:
    """Read a sample of a sheet with other options. The count is 0 if that is the whole sheet."""
    rows, builder = sample(sheet.rows, count), Builder(asked.name, options, asked.unit)
    _read(sheet._replace(rows=rows), builder)
    return builder, len(rows) * (len(rows) < len(sheet.rows))


def _read(sheet: Sheet, builder: Builder) -> None:
    options = builder.options
    options.refuse(["labels"], builder.name, "a table")
    builder.preview = preview(sheet.rows, builder.unit)
    # KONECT and SNAP say in a comment what kind of network follows.
    comments = [" ".join(comment.cells) for comment in sheet.comments]
    is_undirected = any(map(_UNDIRECTED.match, comments))
    if any(map(_TWO_MODE.match, comments)):
        _read_two_modes(sheet, builder)
        return
    may_be_matrix = options.layout == "matrix" or (
        options.layout in (None, "deals") and options.columns is None
    )
    if may_be_matrix and not any(re.match(r"a?sym( \w+)?$", each) for each in comments):
        matrices = labelled_matrix(sheet, builder) or bare_matrix(sheet, builder)
        if matrices:
            read_matrices(matrices, builder, is_undirected)
            return
    if options.layout == "matrix":
        doubt = "this is not a square matrix of numbers."
        mend = "Give each firm one row and one column, with labels on both sides or on none."
        raise builder.ask(None, doubt, [], mend)
    table = selected(table_in(sheet, builder))
    if options.layout == "deals":
        read_deals(table, builder)
    elif options.layout == "lists":
        read_lists(table, builder)
    else:
        read_edges(table, builder, is_undirected)
    if options.where is not None:
        builder.layout += f", in the rows with {' and '.join(options.where)}"


def _read_two_modes(sheet: Sheet, builder: Builder) -> None:
    """Read KONECT's list, whose two columns count their nodes apart."""
    builder.options.refuse(OF_ROWS, builder.name, "two-mode")
    side = side_of_deals(builder, "it says that it has two kinds of node.", can_be_firms=False)
    for row in (row for row in sheet.rows if row.cells):
        if row.filled < 2:
            raise builder.fault(row.line, "a link needs two nodes. Add the other one.")
        add_membership(builder, side, row.cells[0], row.cells[1], row.cell(2) or "1", row.line)
    builder.layout = f"two modes, with the deals in column {side + 1}"
