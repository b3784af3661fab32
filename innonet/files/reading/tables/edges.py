"""Edge lists: one link in each row."""

import itertools
import re

from innonet.errors import warn
from innonet.files.reading.attributes import typed_as_written
from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import is_missing, weight_in
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import BLANK, Row
from innonet.files.reading.tables import words
from innonet.files.reading.tables.facts import Facts
from innonet.files.reading.tables.labels import Labels
from innonet.files.reading.tables.offers import edges, offers
from innonet.files.reading.tables.pair import check_direction, firm_pair
from innonet.files.reading.tables.table import Table
from innonet.files.text import from_cell


def read_edges(table: Table, builder: Builder, is_undirected: bool = False) -> None:
    """Add the firms and links of an edge list."""
    builder.options.refuse(["deal"], builder.name, "read as an edge list")
    _check_widths(table, builder)
    pair = giver, receiver = firm_pair(table, builder)
    attributes = _attributes_listed(table, pair)
    facts, labels = Facts(table, [*pair, *attributes]), Labels(table, pair)
    _say_what_is_ignored(table, pair, facts.unexplained, builder)
    names, alone = (table.name(giver), table.name(receiver)), []
    for row in table.rows:
        if table.header is not None and (row.cell(giver), row.cell(receiver)) == names:
            builder.note(row.line, "skipped {} repeat(s) of the header")
            continue
        givers, receivers = labels.firms(row, giver), labels.firms(row, receiver)
        if not (givers and receivers):
            if not attributes:
                _check_lone_firm(row, pair, facts, table, builder)
            alone += [(row, firm) for firm in (*givers, *receivers)]
        for firm in (*givers, *receivers):
            builder.firm(firm)
        if givers and receivers and facts.is_chosen(row):
            weight, mutual = facts.weight(row), is_undirected or facts.is_mutual(row)
            for one, other in itertools.product(givers, receivers):
                builder.link(one, other, row.line, weight, mutual, facts.spell(row))
            if givers[0][0] == "#" and not attributes:
                builder.note(row.line, "read {} line(s) that start with # as links, not comments")
    check_direction(table, pair, builder)
    builder.may_have_codes = table.header is None and builder.options.weight is None
    if attributes:
        _add_attributes(table, attributes, alone, builder)
    else:
        _warn_of_half_links(alone, pair, builder)
    builder.layout = "an edge list without a header"
    if table.header is not None or pair != (0, 1):
        builder.layout = f"an edge list from {table.title(giver)} to {table.title(receiver)}"


def _check_widths(table: Table, builder: Builder) -> None:
    """A row of another length has a separator inside a label, or is no single link."""
    delimiter = table.sheet.delimiter
    if delimiter is None or (table.header is None and builder.options.columns is not None):
        return
    header = table.header or next((row for row in table.rows if row.filled > 1), None)
    width = 2 if header is None else header.width
    has_weights = table.named(words.WEIGHTS) is not None
    for row in table.rows:
        is_short = 1 < row.width < width and table.header is None
        is_short |= has_weights and delimiter == BLANK and 2 < row.width < width
        if len(row.cells) > width or (is_short and (delimiter == BLANK or width > 3)):
            readings = offers(table) if table.header is None else []
            if table.header is not None and width == 1:
                readings = [Reading("each row lists the members of a deal", {"layout": "deals"})]
                readings.append(
                    Reading(f"{header} is a title", {"layout": "edges", "header": False})
                )
            raise builder.ask(
                row.line,
                f"{len(row.cells)} cells, where the first row has {width}.",
                [each for each in readings if "layout" in each.options],
                "If each row is one link, quote the labels that hold the separator.",
            )


def _attributes_listed(table: Table, pair: tuple[int, int]) -> list[int]:
    """Return the columns of firms' attributes, in a file such as `write_network` makes."""
    ours = [table.named([name], pair) for name in ("utility", "role")]
    if None in ours:
        return []
    links = [row for row in table.rows if all(map(row.cell, pair))]
    rest = [c for c in table.used if c not in pair and not any(row.cell(c) for row in links)]
    return sorted({*rest, *(column for column in ours if column is not None)})


def _add_attributes(
    table: Table, columns: list[int], alone: list[tuple[Row, str]], builder: Builder
) -> None:
    cells = {from_cell(table.name(c)): [row.cell(c) for row, _ in alone] for c in columns}
    typed = typed_as_written(cells, table.sheet.delimiter != ";")
    for place, (_, firm) in enumerate(alone):
        builder.firm(firm, {k: v[place] for k, v in typed.items() if v[place] is not None})
    builder.lists_all_firms = len(alone) == len(builder.firms)


def _say_what_is_ignored(
    table: Table, pair: tuple[int, int], others: list[int], builder: Builder
) -> None:
    if builder.options.columns is not None:
        return
    for column in others:
        holds_firms = table.kind(column) == "text" and any(table.overlap(column, c) for c in pair)
        if table.header is None and (
            builder.options.weight is None or table.kind(column) == "text"
        ):
            warn(
                f"{builder.name}: column {column + 1} has no name, and was ignored. If labels hold "
                "the separator, quote them."
            )
            return
        if holds_firms and not table.repeats(column, pair):
            warn(
                f"{builder.name}: {table.title(column)} holds firms too, and was ignored. If that "
                f"is right, add {flags(**edges(table, *pair).options)}. If all firms in a row are "
                f"partners, add {flags(layout='deals')}."
            )


def _check_lone_firm(
    row: Row, pair: tuple[int, int], facts: Facts, table: Table, builder: Builder
) -> None:
    cells = [row.cell(column) for column in pair]
    if not any(cells):
        raise builder.fault(row.line, "the row names no firm. Fill it in, or delete it.")
    if row.width == 1 and table.sheet.delimiter not in (None, BLANK):
        if re.search(r"[,;|\t]", cells[0]):
            raise builder.fault(
                row.line,
                f"{row} is not separated by {table.sheet.separated}, as the other lines are. Use "
                "one separator throughout.",
            )
        if " " in cells[0]:
            builder.note(row.line, "read {} line(s) with no separator as firms without links")
    elif table.header is not None and not all(cells):
        column = facts.weight_column
        is_named = column is not None and table.named(words.WEIGHTS) == column
        if column is not None and is_named and weight_in(row.cell(column)):
            raise builder.fault(
                row.line, "a link lacks its giver or its receiver. Fill it in, or delete the row."
            )
        if sum(not is_missing(row.cell(c)) for c in table.used) > 1:
            builder.note(row.line, "read {} row(s) that lack a partner as firms without links")


def _warn_of_half_links(
    alone: list[tuple[Row, str]], pair: tuple[int, int], builder: Builder
) -> None:
    """A firm that stands alone and has links too may have lost its partner."""
    linked = {firm for tie in builder.ties for firm in tie[:2]} if alone else set()
    blank = [(row, firm) for row, firm in alone if not all(map(row.cell, pair))]
    if len(alone) < len(builder.firms):
        for row, firm in blank:
            if firm in linked or (row.cell(pair[1]) and len(blank) > 1):
                where = builder.where(row.line)
                warn(f"{where}: {firm!r} has no partner here. Is a cell missing?")
                return
