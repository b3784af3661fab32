"""Adjacency matrices. A filled cell means that the row's firm gives to the column's."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from innonet.errors import warn
from innonet.files.reading.builder import Builder, Spell
from innonet.files.reading.cells import one_line, weight_in
from innonet.files.reading.formats.two_mode import add_membership, side_of_deals
from innonet.files.reading.options import OF_ROWS, flags
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.rows import Row
from innonet.files.reading.tables import words
from innonet.files.text import from_cell

MOST_TITLES = 20
TOO_SHORT = "the row is too short. Give it a cell for each column."


class Matrix(NamedTuple):
    """Where a matrix lies: a giver for each of `rows`, and a receiver for each of `columns`.

    Attributes:
        kind: words for it.
        skipped: the rows around it.
        width: the number of cells that a row may have.
        corner: the name above the rows' labels, if the two sides hold different things.
    """

    rows: list[Row]
    columns: Sequence[int]
    givers: list[str]
    receivers: list[str]
    kind: str
    skipped: Sequence[Row] = ()
    width: int = 0
    corner: str | None = None


def read_matrices(matrices: list[Matrix], builder: Builder, is_undirected: bool) -> None:
    """Add one matrix, or one for each wave."""
    first, options = matrices[0], builder.options
    options.refuse(OF_ROWS, builder.name, "a matrix")
    if matrices[1:] and options.at is None and not builder.is_for_waves:
        readings = [Reading(f"matrix {k}", {"at": k}) for k in range(1, min(len(matrices), 6) + 1)]
        readings.append(Reading("the links of all together", {"at": "all"}))
        if first.kind.endswith("without labels"):
            readings.append(Reading("one matrix of firms and their deals", {"layout": "deals"}))
        doubt = f"there are {len(matrices)} matrices, one below the other."
        raise builder.ask(None, doubt, readings, "In Python, read_waves gives them all.")
    builder.may_have_codes = builder.lists_all_firms = True
    builder.is_numbered = first.kind.endswith("without labels")
    builder.time_kind, builder.time_source = "wave", "the order of the matrices"
    builder.layout = f"{first.kind} from row to column"
    side = _side_of_deals(first, builder)
    for number, matrix in enumerate(matrices, 1):
        for row in matrix.skipped:
            if row.filled > 1 or row.line > matrices[-1].rows[-1].line:
                warn(
                    f"{builder.where(row.line)}: skipped {row}, which is not a part of the matrix."
                )
        _read(matrix, builder, side, is_undirected, Spell(str(number)) if matrices[1:] else None)


def _side_of_deals(matrix: Matrix, builder: Builder) -> int | None:
    if builder.options.layout != "deals":
        builder.options.refuse(["deal"], builder.name, "read as a matrix of firms")
        return None

    def are_deals(labels: list[str]) -> bool:
        return all(words.is_called(label, words.DEALS) for label in labels)

    corner = matrix.corner or ""
    in_rows = are_deals(matrix.givers) or are_deals([corner])
    is_shown = in_rows or are_deals(matrix.receivers) or words.is_called(corner, words.MEMBERS)
    side = side_of_deals(builder, "", can_be_firms=False, usual=0 if in_rows else 1)
    if builder.options.deal is None and not is_shown:
        warn(
            f"{builder.name}: the rows were taken for firms, and the columns for deals. If it is "
            f"the other way round, add {flags(deal='rows')}."
        )
    builder.layout = f"a matrix with the deals in its {'columns' if side else 'rows'}"
    return side


def _read(
    matrix: Matrix, builder: Builder, side: int | None, mutual: bool, spell: Spell | None
) -> None:
    givers, receivers = ([from_cell(one_line(x)) for x in labels] for labels in matrix[2:4])
    for firm in [*givers, *receivers] if side is None else givers if side else receivers:
        builder.firm(firm)
        if spell is not None:
            builder.presence.setdefault(firm, []).append(spell)
    # Beside written zeros, a blank is not known. Only waves keep that apart from no link.
    has_gaps = builder.is_for_waves and any("0" in row.cells for row in matrix.rows)
    for giver, row in zip(givers, matrix.rows, strict=True):
        if len(row.cells) > max(matrix.width, max(matrix.columns, default=0) + 1):
            raise builder.fault(
                row.line,
                f"the row is longer than the matrix's {len(receivers)} columns. Delete the rest. "
                "A decimal comma needs semicolons between the cells.",
            )
        cells = row.cells + ("",) * (matrix.columns[-1] + 1 - len(row.cells))
        for receiver, column in zip(receivers, matrix.columns, strict=True):
            cell = cells[column]
            if cell == "0" or not (cell or has_gaps):
                continue
            weight = math.nan if cell in ("", *(builder.options.missing or ())) else weight_in(cell)
            if weight is None:
                raise builder.fault(
                    row.line,
                    f"{cell[:40]!r}, under {receiver!r}, is not a number. Write 1 for a link, and "
                    "0 or nothing for none.",
                )
            if side is not None:
                add_membership(builder, side, giver, receiver, str(weight), row.line, spell)
            elif giver != receiver or cell.casefold() != "x":
                builder.link(giver, receiver, row.line, weight, mutual, spell)


def is_mostly_values(rows: list[Row], first: int) -> bool:
    """Say whether the cells from a column on are numbers, but for a slip or two."""
    cells = list(itertools.islice((c for row in rows[:200] for c in row.cells[first:] if c), 5000))
    return sum(weight_in(cell) is None for cell in cells) <= max(0.1 * len(cells), len(cells) > 4)


def left_edge(rows: list[Row]) -> int:
    return min(next(c for c, cell in enumerate(row.cells) if cell) for row in rows[:200])


def matrix_or_edges(builder: Builder, doubt: str) -> Question:
    """Return the question for a small table of numbers."""
    readings = [Reading("each row is a link", {"layout": "edges"})]
    readings.append(Reading("a matrix from row to column", {"layout": "matrix"}))
    return builder.ask(None, doubt, readings)
