"""Finds a matrix that has no labels, or has them on one side only."""

import math
from typing import NamedTuple

from innonet.errors import warn
from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import are_binary, are_counted, are_values, weight_in
from innonet.files.reading.formats.two_mode import deal_readings
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import Row, Sheet
from innonet.files.reading.tables import words
from innonet.files.reading.tables.matrix import (
    MOST_TITLES,
    TOO_SHORT,
    Matrix,
    is_mostly_values,
    left_edge,
    matrix_or_edges,
)


class Block(NamedTuple):
    """The rows of numbers in a sheet, which fill the columns from `left` to before `right`.

    Attributes:
        with_blanks: these rows, and the rows of blank cells in and around them.
    """

    rows: list[Row]
    above: list[Row]
    below: list[Row]
    with_blanks: list[Row]
    left: int
    right: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def cells(self) -> set[str]:
        return {cell for row in self.rows for cell in row.cells}

    def matrix(self, rows: list[Row], left: int, labels: list[str], kind: str) -> Matrix:
        skipped = [*self.above, *self.below]
        return Matrix(rows, range(left, left + len(labels)), labels, labels, kind, skipped)

    def numbered(self, rows: list[Row], left: int) -> Matrix:
        return self.matrix(rows, left, list(map(str, range(len(rows)))), "a matrix without labels")


def bare_matrix(sheet: Sheet, builder: Builder) -> list[Matrix]:
    """Return the matrix in a sheet, several if they stand one below the other, or none."""
    block, layout = _block(sheet.rows), builder.options.layout
    if block is None or (layout != "matrix" and _is_below_a_header(block)):
        return []
    if layout == "deals":
        return _firms_by_deals(block)
    if square := _square_with_blanks(block):
        return [square]
    is_long = len(block.rows) > 4 * block.right + 20 and block.width < 5 and layout is None
    if is_long or not is_mostly_values(block.rows, block.left + 1):
        return []
    firsts = [row.cell(block.left) for row in block.rows]
    has_names = sum(weight_in(cell) is None for cell in firsts) > 1
    matrix = _with_row_labels(block, firsts, builder)
    if matrix is None and not has_names:
        is_headed, matrix = _with_column_labels(block, builder)
        if not is_headed:
            return _without_labels(block, builder)
    return [matrix] if matrix else []


def _is_below_a_header(block: Block) -> bool:
    if any(words.directed_columns(row.cells) for row in block.above):
        return True
    head = block.above[-1] if block.above else None
    if head is None or head.line + 1 < block.rows[0].line or head.filled < block.width - 1:
        return False
    is_plain = _is_hollow(block.rows, block.left) and any("0" in row.cells for row in block.rows)
    return words.are_of_a_table([c for c in head.cells if c], is_plain or are_binary(block.cells))


def _block(rows: list[Row]) -> Block | None:
    filled, top = [row for row in rows if row.cells], 0
    while top < len(filled) - 1 and not are_values(filled[top].cells[1:] or filled[top].cells):
        top += 1
    if not filled or top > MOST_TITLES:
        return None
    body, above, below = filled[top:], filled[:top], []
    while len(body) > 1 and body[-1].filled == 1 and not are_values(body[-1].cells):
        below.append(body.pop())
    start, end = above[-1].line if above else -math.inf, below[-1].line if below else math.inf
    around = [row for row in rows if start < row.line < end]
    return Block(body, above, below, around, left_edge(body), max(len(row.cells) for row in body))


def _firms_by_deals(block: Block) -> list[Matrix]:
    """Return a matrix of 0 and 1 with a row for each firm, and perhaps its name."""
    firsts = [row.cell(block.left) for row in block.rows]
    has_names = not are_values(firsts) and len(set(firsts)) == len(firsts)
    columns = range(block.left + has_names, block.right)
    if len(columns) < 2 or not are_binary(r.cell(c) for r in block.rows for c in columns):
        return []
    givers = firsts if has_names else list(map(str, range(len(firsts))))
    head = block.above[-1] if block.above and block.above[-1].filled == len(columns) else None
    names = [str(k) for k in range(len(columns))] if head is None else [c for c in head.cells if c]
    skipped = [row for row in (*block.above, *block.below) if row is not head]
    return [Matrix(block.rows, columns, givers, names, "a matrix", skipped)]


def _square_with_blanks(block: Block) -> Matrix | None:
    """Return a square of numbers with blanks for 0, also on its diagonal."""
    size, square = block.rows[0].width, block.with_blanks
    if any(row.filled > 1 for row in block.above[-1:] if row.width > 1):
        return None
    is_square = len(square) == size and all(row.width == size for row in square)
    is_hollow = is_square and not any(row.cell(place) for place, row in enumerate(square))
    return (
        block.numbered(square, 0) if is_hollow and all(map(weight_in, block.cells - {""})) else None
    )


def _with_row_labels(block: Block, firsts: list[str], builder: Builder) -> Matrix | None:
    size, first = len(firsts), block.left + 1
    if not block.width - 1 == size == len(set(firsts)) > 1:
        return None
    is_plain = _is_hollow(block.rows, first) and are_binary(
        cell for row in block.rows for cell in row.cells[first:]
    )
    if are_values(firsts):
        fits = size > 2 and is_plain and are_counted(firsts)
    else:
        fits = size > 2 or is_plain or builder.options.layout == "matrix"
    return block.matrix(block.rows, first, firsts, "a matrix with row labels") if fits else None


def _with_column_labels(block: Block, builder: Builder) -> tuple[bool, Matrix | None]:
    """Say whether a row names each column, and return the matrix if these are firms."""
    rows, left, size, kind = block.rows, block.left, len(block.rows), "a matrix with column labels"
    is_forced = builder.options.layout == "matrix"
    for head in block.above[-1:]:
        is_set_off = size > 1 and rows[0].line - head.line > rows[1].line - rows[0].line
        labels = list(head.cells[left:])
        if head.filled > 1 and not is_set_off:
            if len(labels) == len(set(labels) - {""}) == size >= block.width:
                are_firms = not all(map(words.is_header_word, labels)) or words.stem(labels[0])
                fits = is_forced or (are_firms and _is_matrix(block, builder))
                matrix = block._replace(above=block.above[:-1]).matrix(rows, left, labels, kind)
                return True, matrix if fits else None
            if len(labels) >= block.width and not is_forced:
                return True, None
    labels = list(rows[0].cells[left:])
    is_counted = are_counted(labels) and block.width == len(labels) == size - 1
    if is_counted and (is_forced or (size > 3 and all(are_binary(row.cells) for row in rows[1:]))):
        return True, block.matrix(rows[1:], left, labels, kind)
    return False, None


def _without_labels(block: Block, builder: Builder) -> list[Matrix]:
    rows, left, width, cells = block.rows, block.left, block.width, block.cells
    is_forced, is_binary = builder.options.layout == "matrix", are_binary(cells)
    if width < 5 and not is_forced and not are_values(cells):
        return []
    has_zeros = any(cell and weight_in(cell) == 0 for cell in cells)
    if not has_zeros and (is_forced or any(row.filled < width for row in rows)):
        # An edge list fills its first column, and a matrix leaves the first cell of it empty.
        has_inner_gaps = not rows[0].cell(left) or sum(not row.cell(left) for row in rows) > 1
        if is_forced or is_binary or has_inner_gaps:
            return [block.numbered(_with_blank_rows(block, builder), 0)]
    if len(rows) == width:
        if not (is_forced or _is_matrix(block, builder)):
            return []
        for row in rows[:-1] if has_zeros else ():
            if row.width < block.right:
                raise builder.fault(row.line, TOO_SHORT)
        return [block.numbered(rows, left)]
    is_sparse = has_zeros and 3 * sum(row.cells.count("0") for row in rows) > len(rows) * width
    if not (is_forced or (width > 2 and is_binary) or (width > 3 and is_sparse)):
        return []
    squares = [rows[start : start + width] for start in range(0, len(rows), width)]
    if all(len(square) == width and _is_hollow(square, left) for square in squares):
        return [block.numbered(square, left) for square in squares]
    readings = (
        deal_readings() if is_binary else [Reading("each row is a link", {"layout": "edges"})]
    )
    doubt = f"{len(rows):,} rows of {width:,} numbers are not a square matrix."
    raise builder.ask(None, doubt, readings, "In a matrix, each firm has one row and one column.")


def _with_blank_rows(block: Block, builder: Builder) -> list[Row]:
    """Where blank cells stand for 0, a row of them is a firm that gives to nobody."""
    size, rows = max(row.width for row in block.rows), block.with_blanks
    if len(block.rows) == size:
        return block.rows
    if builder.unit == "row":  # a workbook does not store the blank cells at the end
        size = max(size, len(rows))
        rows = rows + [Row(rows[-1].line, (), 0)] * (size - len(rows))
        warn(
            f"{builder.name}: with no labels and no zeros, the matrix was taken to start in column "
            f"A, row {rows[0].line}, and to have {size} firms. Fill in the zeros to be sure."
        )
    if len(rows) != size:
        raise builder.fault(
            None,
            f"{size} columns need {size} rows, and with blank cells for 0 it is unclear which rows "
            "count. Fill in the zeros, or label the rows and columns.",
        )
    return rows


def _is_hollow(rows: list[Row], left: int) -> bool:
    """Say whether no firm gives to itself. RSiena's 10 is no link either."""
    diagonal = (weight_in(row.cell(left + place)) for place, row in enumerate(rows))
    return not any(weight is not None and weight > 0 and weight != 10 for weight in diagonal)


def _is_matrix(block: Block, builder: Builder) -> bool:
    """Say whether a square of numbers is a matrix, or else a short list of numbered firms.

    A reading fits well if it has no self-links and no repeats to drop. If both or neither do, ask.
    """
    size, left = len(block.rows), block.left
    links = [(row.cell(left), row.cell(left + 1)) for row in block.rows]
    has_ids = all(cell.isdecimal() for link in links for cell in link)
    is_list = has_ids and len(set(links)) == size and all(i != j for i, j in links)
    is_matrix = _is_hollow(block.rows, left) or are_binary(block.cells)
    if size < 2 or (not is_matrix and (size == 2 or (size == 3 and is_list))):
        return False
    if (size > 2 and is_matrix and not is_list) or (size > 4 and (is_matrix or not has_ids)):
        return True
    raise matrix_or_edges(builder, f"{size} rows of {size} numbers could be links or a matrix.")
