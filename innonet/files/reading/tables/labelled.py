"""Finds a matrix whose rows and columns both have labels."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable

from innonet.errors import NetworkError, collected_warnings, warn
from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import are_binary, are_counted, are_values, one_line, weight_in
from innonet.files.reading.formats.two_mode import deal_readings
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import BLANK, Row, Sheet
from innonet.files.reading.tables import words
from innonet.files.reading.tables.matrix import (
    MOST_TITLES,
    TOO_SHORT,
    Matrix,
    is_mostly_values,
    left_edge,
    matrix_or_edges,
)

_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "all", "grandtotal")
_Finder = Callable[[Row, list[Row], Builder], Matrix | None]


def labelled_matrix(sheet: Sheet, builder: Builder) -> list[Matrix]:
    """Return the matrix in a sheet, several if its header is repeated, or none."""
    filled = [row for row in sheet.rows if row.cells]
    if len(filled) == 1 and not filled[0].cell(0) and filled[0].filled > 2:
        raise builder.fault(filled[0].line, "a matrix's labels have no rows below them. Add those.")
    heads, is_below_titles = [], True
    for top, (row, after) in enumerate(itertools.pairwise(filled[: MOST_TITLES + 1])):
        if row.filled > 1 or len(filled) == top + 2:
            heads.append((top, is_below_titles))
        if are_values(row.cells):  # no title, so the table has begun
            break
        is_next = after.line == row.line + 1
        if is_next and row.filled > 2 and words.are_of_a_table([*filter(None, row.cells)], False):
            break
        is_title = row.filled == 1 and not words.is_called(row.cells[-1], words.MEMBERS)
        is_below_titles &= is_title or not is_next
    for top, is_below_titles in heads:
        if found := (_below if is_below_titles else _if_plain)(filled, top, _same_firms, builder):
            return found
    # Only its place marks the head of any other matrix.
    for top in (top for top, is_below_titles in heads if is_below_titles):
        is_sentence = sheet.delimiter == BLANK and filled[top + 1].line > filled[top].line + 1
        if not is_sentence and (found := _below(filled, top, _two_sides, builder)):
            return found
    return []


def _if_plain(rows: list[Row], top: int, find: _Finder, builder: Builder) -> list[Matrix]:
    """The rows above may be links. So only a whole and faultless matrix counts below them."""
    try:
        with collected_warnings() as doubts:
            found = _below(rows, top, find, builder)
    except NetworkError:
        return []
    if not found or len(found[0].columns) < max(top + 1, rows[top].filled - 2):
        return []
    if not any(weight_in(row.cell(c)) for row in found[0].rows for c in found[0].columns):
        return []
    for doubt in doubts:
        warn(doubt)
    return found


def _below(rows: list[Row], top: int, find: _Finder, builder: Builder) -> list[Matrix]:
    """Return the matrices below a head and below each repeat of it, or none."""
    head = rows[top]
    has_names = head.filled > 1 and not are_binary(head.cells)
    repeats = (k for k in range(top + 2, len(rows) - 1) if rows[k].cells == head.cells)
    found: list[Matrix] = []
    for start, end in itertools.pairwise([top, *(repeats if has_names else ()), len(rows)]):
        if not (body := rows[start + 1 : end]) or not (matrix := find(head, body, builder)):
            return []
        above = [] if found else rows[:top]
        found.append(matrix._replace(skipped=[*above, *matrix.skipped]))
    return found


def _spelling(label: str) -> str:
    """Return a label without what R and Stata change in the name of a column."""
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", label).casefold())
    return re.sub(r"^(x|v|var)(?=\d)", "", letters) or label


def _same_firms(head: Row, body: list[Row], builder: Builder) -> Matrix | None:
    """Return the matrix whose head repeats the labels in one of the body's columns."""
    if len(body) > 4 * len(head.cells) + MOST_TITLES:
        return None
    longest, left = max(len(row.cells) for row in body), left_edge(body)
    corner = head.cell(left)
    is_shifted = corner and corner not in head.cells[left + 1 :] and longest == len(head.cells) + 1
    if is_shifted and _spelling(corner) in {_spelling(row.cell(left)) for row in body}:
        head = Row(head.line, ("", *head.cells), head.width + 1)  # R leaves the corner out
    first = _label_column(head, body)
    if first is None or longest > len(head.cells) + 2:
        return None
    givers = {row.cell(first) for row in body} - {""}
    names = _spelt_like([*head.cells, *[""] * (longest - len(head.cells))], givers, first)
    others = [c for c, name in enumerate(names) if c != first and (name or _is_used(body, c))]
    notes = [c for c in others if names[c] not in givers and not _holds_values(body, c)]
    columns = [c for c in others if c not in notes and c < len(head.cells)]
    cells = [Row(0, tuple(map(row.cell, columns)), 0) for row in body[:200]]
    if len(columns) < 2 or not is_mostly_values(cells, 0):
        return None
    labels = [names[column] for column in columns]
    if are_values(labels) and not _are_labels(head, body, first, labels, builder):
        return None
    for column in notes:
        warn(f"{builder.where(head.line)}: skipped the column {names[column] or column + 1!r}.")
    if changed := [c for c in columns if names[c] != head.cell(c)]:
        warn(
            f"{builder.where(head.line)}: {len(changed)} column label(s) were matched to rows that "
            f"are spelt a little differently, such as {head.cell(changed[0])!r} to "
            f"{names[changed[0]]!r}."
        )
    width = max(len(head.cells), first + 1, max(notes, default=0) + 1)
    matrix = Matrix(
        body, columns, [r.cell(first) for r in body], labels, "a labelled matrix", width=width
    )
    return _checked(_trimmed(matrix, head, builder), head, builder)


def _label_column(head: Row, body: list[Row]) -> int | None:
    """Return the first column that repeats the head's labels."""
    names = {_spelling(cell) for cell in head.cells if cell}
    for column in range(len(head.cells) + 1):
        cells = [cell for row in body if (cell := row.cell(column))]
        is_first = not any(_is_used(body, before) for before in range(min(column, 5)))
        if len(set(cells)) < max(2, len(cells) / 2 if is_first else len(cells)):
            continue
        corner, shared = head.cell(column), len(names.intersection(map(_spelling, cells)))
        if is_first or not are_values(cells):
            is_many = shared >= max(2, min(len(cells), head.filled - 1) / 2)
            if is_many and (is_first or corner not in cells):
                return column
        elif shared == len(body) > 3 and (not corner or weight_in(corner) is None):
            return column
    return None


def _spelt_like(names: list[str], givers: set[str], first: int) -> list[str]:
    """Return the columns' names with the rows' spellings, where those match one to one."""
    unmatched = [name for c, name in enumerate(names) if name and name not in givers and c != first]
    rest = givers - set(names)
    spellings = Counter(map(_spelling, rest)), Counter(map(_spelling, unmatched))
    rows = {_spelling(g): g for g in rest if all(count[_spelling(g)] == 1 for count in spellings)}
    return [name if name in givers else rows.get(_spelling(name), name) for name in names]


def _is_used(body: list[Row], column: int) -> bool:
    return any(row.cell(column) for row in body)


def _holds_values(body: list[Row], column: int) -> bool:
    cells = [cell for row in body[:200] if (cell := row.cell(column))]
    return sum(weight_in(cell) is None for cell in cells) <= len(cells) / 2


def _are_labels(
    head: Row, body: list[Row], first: int, labels: list[str], builder: Builder
) -> bool:
    """Say whether numbers label a matrix. They may be the first row of a bare one, or a link."""
    givers, corner = [row.cell(first) for row in body], head.cell(first)
    is_whole = all(label.removesuffix(".0").isdecimal() for label in labels)
    if not is_whole or "" in givers or len(set(labels)) < len(labels):
        return False
    if corner and are_values([corner]):
        if sorted(givers) != sorted(labels) or corner in labels:
            return False
        if builder.options.layout is None and len(labels) < 4:
            raise matrix_or_edges(builder, "this could be a labelled matrix or an edge list.")
        return True
    inner = {weight_in(cell) for row in body for cell in row.cells[first + 1 :] if cell}
    is_hollow = not any(row.cell(first + place) for place, row in enumerate((head, *body)))
    if len(body) > 3 or not (is_hollow and are_values(head.cells)) or 0 in inner or inner <= {1}:
        return True
    if builder.options.header is None:
        readings = [Reading("they are labels", {"header": True})]
        readings.append(Reading("they are weights, and a blank is 0", {"header": False}))
        doubt = "these numbers could be a matrix's labels or its first row."
        raise builder.ask(head.line, doubt, readings)
    return builder.options.header


def _two_sides(head: Row, body: list[Row], builder: Builder) -> Matrix | None:
    """Return a matrix whose rows and columns have other labels, such as firms and projects."""
    left, layout = left_edge(body), builder.options.layout
    longest = max(len(row.cells) for row in body)
    if longest == len(head.cells) + 1 and head.cell(left) and body[0].width > head.width:
        head = Row(head.line, ("", *head.cells), head.width + 1)
    corner, labels = head.cell(left), list(head.cells[left + 1 :])
    givers = [row.cell(left) for row in body]
    if not (labels and all(labels) and all(givers)) or longest > len(head.cells):
        return None
    is_numbers = are_values(labels)
    if len(set(givers)) < len(givers) or (is_numbers and (are_binary(labels) or weight_in(corner))):
        return None
    if not is_mostly_values(body, left + 1) or words.directed_columns(head.cells):
        return None
    columns = range(left + 1, left + 1 + len(labels))
    cells = [row.cell(column) for row in body[:200] for column in columns]
    is_binary = are_binary(cells)
    if layout != "matrix" and (words.are_of_a_table(labels, is_binary) or _hold_several(givers)):
        return None
    has_gaps = all(any(not weight_in(row.cell(c)) for row in body) for c in columns)
    is_sparse = is_binary or (has_gaps and 4 * sum(weight_in(x) == 0 for x in cells) >= len(cells))
    is_headed = not corner or layout is not None
    is_headed = is_headed or (not is_numbers and (is_binary or not are_values(givers)))
    is_by_place = len(givers) == len(labels) > 1 and not any(
        weight_in(row.cell(column)) == 1 for row, column in zip(body, columns, strict=True)
    )
    if layout != "matrix" and not (is_headed and (is_sparse or not corner) and len(labels) > 1):
        return None
    if is_numbers and not corner and are_values(givers) and not any(map(_has_zero, body)):
        return None  # a bare matrix with blanks for 0
    matrix = Matrix(body, columns, givers, labels, "a labelled matrix", corner=corner)
    if is_by_place and layout != "deals":
        # R and pandas number the side that has no names.
        if are_counted(givers) and not corner and not any(map(words.is_header_word, labels)):
            return matrix._replace(givers=labels, kind="a matrix with column labels")
        if are_counted(list(map(_spelling, labels))):
            return matrix._replace(receivers=givers, kind="a matrix with row labels")
    if layout != "matrix" and not is_sparse:
        return None
    return _checked(_trimmed(matrix, head, builder), head, builder)


def _hold_several(labels: list[str]) -> bool:
    return 2 * sum(re.search(r"[;|\n]", label) is not None for label in labels) > len(labels)


def _has_zero(row: Row) -> bool:
    return any(cell and weight_in(cell) == 0 for cell in row.cells)


def _trimmed(matrix: Matrix, head: Row, builder: Builder) -> Matrix:
    """Return a matrix without the notes below it, and without its totals."""
    rows, columns = list(matrix.rows), list(matrix.columns)
    givers, labels = list(matrix.givers), list(matrix.receivers)
    skipped, is_square = [], matrix.corner is None
    while (
        is_square and len(rows) > len(labels) and rows[-1].filled == 1 and givers[-1] not in labels
    ):
        skipped.append(rows.pop())
        givers.pop()
    if words.plain_name(labels[-1]) in _TOTALS and _is_total(rows, columns, givers, labels[-1]):
        warn(f"{builder.where(head.line)}: skipped the column {labels.pop()!r}.")
        columns.pop()
    is_total = words.plain_name(givers[-1]) in _TOTALS and givers[-1] not in labels and rows[1:]
    has_totals = is_square or len(columns) < len(matrix.columns)
    if is_total and (has_totals or not are_binary(rows[-1].cells[1:])):
        skipped.append(rows.pop())
        givers.pop()
    width = max(matrix.width, matrix.columns[-1] + 1)
    return Matrix(rows, columns, givers, labels, matrix.kind, skipped, width, matrix.corner)


def _is_total(rows: list[Row], columns: list[int], givers: list[str], label: str) -> bool:
    """A firm may be called Total, so check that the column adds up the others."""
    if label not in givers:
        return True
    for row, giver in zip(rows, givers, strict=True):
        *values, total = (weight_in(row.cell(column)) or 0.0 for column in columns)
        if abs(sum(values) - total) > 1e-6 * total and giver != label:
            return False
    return True


def _checked(matrix: Matrix, head: Row, builder: Builder) -> Matrix:
    rows, _, givers, labels, *_ = matrix
    if "" in labels:
        raise builder.fault(head.line, "a column has no label. Fill it in, or delete the column.")
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise builder.fault(head.line, f"two columns are called {twice[0]!r}. Rename or join them.")
    seen = set()
    for row, giver in zip(rows, givers, strict=True):
        if giver in seen:
            raise builder.fault(row.line, f"{giver!r} has a second row. Rename or join them.")
        if not giver:
            raise builder.fault(row.line, "the row has no label. Fill it in, or delete the row.")
        seen.add(giver)
    width = Counter(row.width for row in rows).most_common(1)[0][0]
    if any("0" in row.cells for row in rows):  # or else a cell may well be left off
        for row in (row for row in rows if row.width < min(len(head.cells), width)):
            raise builder.fault(row.line, TOO_SHORT)
    columns, layout = set(map(one_line, labels)), builder.options.layout
    no_column = [giver for giver in givers if one_line(giver) not in columns]
    no_row = sorted(columns - set(map(one_line, seen)))
    if layout == "deals" and not (no_column or no_row or are_values(labels)):
        raise builder.fault(None, "its rows and columns are the same firms. Leave out the layout.")
    if layout == "deals" or not (no_column or no_row):
        return matrix
    odd = [f"{no_column[0]!r} has a row but no column"] if no_column else []
    odd += [f"{no_row[0]!r} has a column but no row"] if no_row else []
    if layout == "matrix":
        warn(f"{builder.name}: {', and '.join(odd)}.")
        return matrix
    readings = deal_readings() if columns.isdisjoint(seen) else []
    if not (no_column and no_row):
        readings.append(Reading("some firms only give, or only receive", {"layout": "matrix"}))
    line = rows[givers.index(no_column[0])].line if no_column else head.line
    mend = "If rows and columns are the same firms, spell each firm alike in both."
    raise builder.ask(line, f"{', and '.join(odd)}.", readings, mend)
