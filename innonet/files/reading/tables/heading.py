"""Where the rows of a table begin and end, and whether the first one names the columns."""

import re
from collections import Counter
from functools import partial

from innonet.errors import some, warn
from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import is_missing, weight_in
from innonet.files.reading.dates import is_calendar
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import BLANK, Row, Sheet, with_row_names_headed
from innonet.files.reading.tables import words
from innonet.files.reading.tables.offers import offers
from innonet.files.reading.tables.table import Table, form_of

_MOST_TITLES = 30
_FOOTER = re.compile(r"(total|sum|count)\b\W*$|(source|notes?|exported|created)\s*:|\(?\d+ rows")


def table_in(sheet: Sheet, builder: Builder) -> Table:
    """Return the table in a sheet, without its titles and the notes below it."""
    rows = [row for row in sheet.rows if row.cells]
    says = sheet.has_header if builder.options.header is None else builder.options.header
    header, body = _known_header(rows, sheet, builder, says)
    top = int(len(rows) > 2 and rows[0].filled == 1 and rows[1].line > rows[0].line + 1)
    if header is None and says is not False and _heads_one_column(rows[top:], builder):
        header, body = rows[top], rows[top + 1 :]
    if header is None:
        body = _below_titles(rows, sheet, builder) if sheet.has_header is None else rows
        if body and (says or (says is None and _is_header(body, sheet, builder))):
            header, body = body[0], body[1:]
    header = None if header and _could_be_sizes(header, body) else header
    body = _above_footers(header, body, builder)
    return Table(header and with_row_names_headed(header, body), body, sheet, builder)


def _known_header(
    rows: list[Row], sheet: Sheet, builder: Builder, says: bool | None
) -> tuple[Row | None, list[Row]]:
    """Return a header that the options name or that has the usual names, and the rows below it."""
    options = builder.options
    wanted = [str(name) for name in (*(options.columns or ()), options.deal or "none")]
    wanted = [n for n in wanted if not n.replace("+", "").isdecimal() and n != "none"]
    if says is False and not wanted:
        return None, rows
    has_links_above = False
    for place, row in enumerate(rows[:_MOST_TITLES]):
        below = rows[place + 1 :]
        if wanted:
            is_header = _has_all(row, wanted)
        elif not (is_header := words.directed_columns(row.cells) is not None):
            pair = None if has_links_above else words.numbered_columns(row.cells)
            is_header = pair is not None and not _are_firms(row, pair, below)
        if is_header:
            _check_skipped(rows[:place], row, below, builder)
            return row, below
        has_links_above = has_links_above or row.filled > 1
    for comment in reversed(sheet.comments):
        if _has_all(comment, wanted) if wanted else words.directed_columns(comment.cells):
            if wanted or len(comment.cells) == max((len(r.cells) for r in rows[:200]), default=0):
                return comment, rows
            where = builder.where(comment.line)
            warn(f"{where}: the comment {comment} is not a header of these rows.")
    if wanted:
        doubt = f"no row has the column name(s) {some(wanted)}."
        raise builder.ask(None, doubt, [], "Check the names, or give the columns' numbers.")
    return None, rows


def _heads_one_column(rows: list[Row], builder: Builder) -> bool:
    """Say whether a lone word such as Participants stands above rows that are no pairs."""
    if len(rows) < 2 or len(rows[0].cells) > 1 or rows[1].line > rows[0].line + 1:
        return False
    are_pairs = all(row.filled < 3 and not re.search("[;|\n]", row.cells[0]) for row in rows[:200])
    is_named = words.is_called(rows[0].cells[0], words.MEMBERS) and not words.stem(rows[0].cells[0])
    return is_named and (builder.options.layout == "deals" or not are_pairs)


def _has_all(row: Row, names: list[str]) -> bool:
    is_there = partial(words.column_number, names=row.cells, width=0)
    names = [p for n in names for p in (n.split("+") if is_there(n) is None else [n])]
    found = set(map(is_there, names))
    return None not in found and len(found) == len(set(names))


def _are_firms(row: Row, pair: tuple[int, int], below: list[Row]) -> bool:
    """Say whether a pair such as firm1 and firm2 is like the labels below it."""
    first = row.cell(pair[0])
    alike = re.compile(re.escape(first[:-1]) + (r"\d+" if first[-1].isdecimal() else "[A-Za-z]"))
    return not below or any(alike.fullmatch(each.cell(c)) for each in below[:200] for c in pair)


def _check_skipped(above: list[Row], header: Row, below: list[Row], builder: Builder) -> None:
    """Lines above a header are titles, unless they name its firms."""
    split = [row for row in above if row.filled > 1]
    pair = words.directed_columns(header.cells) or range(len(header.cells))
    labels = {row.cell(column) for row in below for column in pair} - {""} if split else set()
    for row in split:
        if not below or labels.intersection(map(row.cell, pair)):
            raise builder.ask(
                header.line,
                f"{header} is a header below other links.",
                [Reading("it is a link like the others", {"header": False})],
                "If it is the header, move it to the top.",
            )
    if split:
        warn(f"{builder.where(split[0].line)}: skipped {split[0]}, above the header.")


def _below_titles(rows: list[Row], sheet: Sheet, builder: Builder) -> list[Row]:
    """Return the rows from the first that can be a header, a firm or a link."""
    if not rows:
        return rows
    is_numbered = all(row.cells[0].isdecimal() for row in rows[_MOST_TITLES:][:200] or rows[-2:])
    usual = Counter(row.filled for row in rows[:200][::-1]).most_common(1)[0][0]
    is_one_column = all(row.filled == 1 for row in rows[:200]) and builder.options.is_of_groups
    for place, row in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        is_words = is_numbered and not any(cell.isdecimal() for cell in row.cells[:2])
        is_set_off = rows[place + 1].line > row.line + 1
        count = len(" ".join(row.cells).split())
        if is_one_column:
            is_title = is_set_off
        elif row.filled == 1:
            is_phrase = count > (1 if row.width == 1 else 3) and not builder.options.is_of_groups
            is_title = is_words or is_phrase or is_set_off or bool(builder.options.header)
        elif 2 * sum(map(words.is_header_word, row.cells)) >= row.filled:
            is_title = is_set_off and row.width != rows[-1].width
        elif sheet.delimiter == BLANK:  # where a sentence falls into cells
            is_long = count > max(usual, 2) + 1 and not builder.options.is_of_groups
            is_title = row.filled != max(usual, 2) and (is_words or is_set_off or is_long)
        else:
            is_title = (
                is_words and row.width != rows[-1].width and is_set_off | (row.filled < usual)
            )
        if not is_title:
            if row.filled == 1 and not builder.options.is_of_groups:
                warn(
                    f"{builder.where(row.line)}: {row} was read as a firm without links. If it is "
                    "a title, put # and a blank before it."
                )
            return rows[place:]
        if (count < 4 and not is_words) or (row.filled > 1 and not is_set_off):
            warn(f"{builder.where(row.line)}: skipped {row} as a title.")
    return rows[min(_MOST_TITLES, len(rows) - 1) :]


def _is_header(rows: list[Row], sheet: Sheet, builder: Builder) -> bool:
    """Say whether a first row without the usual names is a header. Ask if it may be either."""
    first, rest = rows[0], rows[1:]
    names = [cell for cell in first.cells if cell]
    if not rest or (len(names) < 2 and not builder.options.is_of_groups):
        return False
    if _could_be_sizes(first, rest):
        readings = [Reading("it gives the numbers of firms and links", {"header": True})]
        readings.append(Reading("it is a link like the others", {"header": False}))
        raise builder.ask(first.line, f"{first} could be the network's size.", readings)
    table = Table(first, rest, sheet, builder)
    if not first.cells[0] and table.is_counter(0):
        return True  # above the row names of R or pandas
    if with_row_names_headed(first, rest) != first and not any(map(weight_in, names)):
        table = Table(with_row_names_headed(first, rest), rest, sheet, builder)
    texts = {name for name in names if weight_in(name) is None and not is_calendar(name)}
    chosen = [c for c in map(table.find, builder.options.columns or ()) if c is not None]
    firms = set(names) if builder.options.is_of_groups else set(names[:2])
    firms = {table.name(column) for column in chosen} - {""} or firms
    chosen = chosen or table.used[:2]
    below = {cell for column in range(table.width) for cell in table.values(column)}
    is_new = firms.isdisjoint(below) and not any(map(is_missing, firms))
    above_numbers = [
        column
        for column in table.used
        if table.name(column) in texts and table.kind(column) != "text"
    ]
    alike = form_of([*firms, *(cell for c in chosen for cell in table.values(c))])
    usual = 0 if alike else sum(map(words.is_header_word, names))
    if is_new and (above_numbers or usual >= min(2, len(names))):
        return True
    if is_new and not first.cells[0] and table.used[:1] != [0] and table.values(0):
        return True  # above row names
    if not (
        above_numbers
        or (is_new and texts and not alike and (usual or _is_odd(table, firms, chosen)))
    ):
        if is_new and texts and not builder.options.is_of_groups:
            warn(
                f"{builder.where(first.line)}: {first} was read as firms, though they appear "
                f"nowhere else. If it is a header, add {flags(header=True)}."
            )
        return False
    readings = [Reading("it names the columns", {"header": True})]
    if builder.options.columns is None and not builder.options.is_of_groups:
        readings = [
            each._replace(options={"header": True} | each.options) for each in offers(table)
        ]
    readings.append(Reading("it is a row of firms like the others", {"header": False}))
    raise builder.ask(first.line, f"{first} could be a header, or a row of firms.", readings)


def _could_be_sizes(first: Row, rest: list[Row]) -> bool:
    """Say whether a row has the number of firms, once or twice, and then that of the links."""
    if len(first.cells) not in (2, 3) or not all(map(str.isdecimal, first.cells)):
        return False
    *firms, links = (int(cell[:18]) for cell in first.cells)
    if links != len(rest) or len(set(firms)) > 1:
        return False
    ids = {cell for row in rest for cell in row.cells[:2]}
    are_ids = all(cell.isdecimal() and int(cell[:18]) <= firms[0] for cell in ids)
    return are_ids and len(ids) <= firms[0] and links > 2


def _is_odd(table: Table, firms: set[str], columns: list[int]) -> bool:
    """Say whether a first row of unknown firms differs from the rows below it."""
    if table.builder.options.is_of_groups:
        return True
    if any(table.name(column) in table.values(column) for column in table.used):
        return False
    labels = [cell for column in columns for cell in table.values(column)]
    if form_of(labels) and len(set(labels)) > 1:
        return True
    if all(name.islower() for name in firms) and not any(label.islower() for label in labels):
        return True
    if len({name[:4] for name in firms}) == 1 and min(map(len, firms)) > 3:  # licensor, licensee
        return True
    # Two firms that have only each other may be usual in this network, or unheard of.
    times = Counter(row.cell(column) for row in table.rows for column in columns)
    has_lone_pairs = any(all(times[row.cell(c)] == 1 for c in columns) for row in table.rows)
    return len(table.rows) > 2 and not has_lone_pairs


def _above_footers(header: Row | None, rows: list[Row], builder: Builder) -> list[Row]:
    if header is not None and "role" in header.cells:  # our own files list any label alone
        return rows
    end, usual = len(rows), max((row.filled for row in rows[:200]), default=0)
    while end > 1 and ((row := rows[end - 1]).filled < usual or row.filled == 1):
        text = next(cell for cell in row.cells if cell)
        is_prose = row.width == 1 and len(text.split()) > 3 and not builder.options.is_of_groups
        if not (_FOOTER.match(text.casefold()) or is_prose) or (row.cell(0) and row.cell(1)):
            break
        warn(f"{builder.where(row.line)}: skipped {row} as a note below the list.")
        end -= 1
    return rows[:end] if end < len(rows) else rows
