"""Which rows of a table belong to which firm. A place counts only if certain or asked for."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from innonet.errors import NetworkError, some
from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import are_counted, folded
from innonet.files.reading.firms.table import FirmTable
from innonet.files.reading.options import BY_ROW, Options
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.tables import words

_IN_ORDER = Reading("its rows are the firms, in their order", {"firms_column": BY_ROW})


class Key(NamedTuple):
    """The column that names the firms, if one does, and the label in each row."""

    column: str | None
    labels: list[str]


def firms_by_label(firms: Iterable[Hashable], labels: Iterable[str]) -> dict[str, Hashable]:
    """Return the firm of each label: that which has it, or else the only one that looks like it."""
    unmatched, found = dict.fromkeys(filter(None, labels)), {}
    alike: dict[str, tuple[list[Hashable], list[str]]] = {}
    for firm in firms:
        if unmatched.pop(str(firm), False) is None:
            found[str(firm)] = firm
        else:
            alike.setdefault(folded(str(firm)), ([], []))[0].append(firm)
    for label in unmatched if alike else ():
        alike.get(folded(label), ([], []))[1].append(label)
    return found | {own[0]: firm[0] for firm, own in alike.values() if len(firm) == len(own) == 1}


def firms_of(builders: Sequence[Builder]) -> list[Hashable]:
    return list(dict.fromkeys(firm for builder in builders for firm in builder.firms))


def numbers_of(labels: Iterable[Hashable]) -> list[int] | None:
    """Return labels as whole numbers, if all are such."""
    texts = [folded(str(label)) for label in labels]
    return list(map(int, texts)) if all(t.isdecimal() and len(t) < 19 for t in texts) else None


def keys_in(table: FirmTable, firms: list[Hashable]) -> list[tuple[Key, dict[str, Hashable]]]:
    """Return each column that names any firm, with the firms of its labels."""
    keys = [Key(column, table.labels(column)) for column in table.cells]
    keys += [
        Key(column, [labels.get(cell, cell) for cell in table.cells[column]])
        for column, labels in table.value_labels.items()
    ]
    return [(key, found) for key in keys if (found := firms_by_label(firms, key.labels))]


def has_a_row_for_each(table: FirmTable, firms: list[Hashable]) -> bool:
    """Say whether a table could describe these firms: a column names most of them, each once."""
    enough = min(len(firms), len(table.places)) / 2
    return any(
        len(own) > enough and _is_once_each(table, key) for key, own in keys_in(table, firms)
    )


def key_of(table: FirmTable, builders: Sequence[Builder], options: Options) -> Key:
    """Return the labels of the rows. Firms without labels are first numbered as the table does."""
    if options.firms_column == BY_ROW and BY_ROW not in table.cells:
        return Key(None, _by_place(table, builders, options))
    wanted = None if options.firms_column is None else table.require(options.firms_column)
    key, firms = _likeliest(table, builders, wanted), firms_of(builders)
    ids = [number for label in key.labels for number in numbers_of([label]) or ()]
    if not ids or (own := numbers_of(firms)) is None or max(own) > 2 * max(len(own), len(ids)):
        return key  # such labels do not match by chance
    is_id = wanted is not None or are_counted(key.labels) or _names_firms(table, key)
    if not (is_id or ({*ids} >= {*own} and not builders[0].is_numbered)):
        doubt = f"the numbers in {key.column!r} could be the firms' labels, or their values."
        raise _question(table, doubt, [_IN_ORDER, _by_column(table, key)])
    if builders[0].is_numbered and options.count_from is None:
        _count_like(table, ids, builders)
    elif wanted is None and _is_shifted({*ids}, {*own}):
        doubt = f"its ids start at {min(ids)}, and those of the network at {min(own)}."
        raise _question(table, doubt, [_IN_ORDER, _by_column(table, key)])
    return key


def _is_shifted(ids: set[int], firms: set[int]) -> bool:
    """Say whether one side counts from 0 and the other from 1."""
    shift = (0 in firms) - (0 in ids)
    return not ids >= firms and ids >= {firm + shift for firm in firms}


def _question(table: FirmTable, doubt: str, readings: list[Reading], mend: str = "") -> Question:
    return Question(f"{table.name}: {doubt}", readings, table.preview, mend)


def _by_column(table: FirmTable, key: Key) -> Reading:
    option = table.option(str(key.column))
    return Reading(f"the column {option!r} has the firms' labels", {"firms_column": option})


def _names_firms(table: FirmTable, key: Key) -> bool:
    """A column without a name has the row names of R or pandas."""
    return table.has_header and (not key.column or words.names_a_firm(key.column))


def _likeliest(table: FirmTable, builders: Sequence[Builder], wanted: str | None) -> Key:
    firms = firms_of(builders)
    found = [each for each in keys_in(table, firms) if wanted in (None, each[0].column)]
    if not found:
        doubt = f"it names none of the network's firms, such as {some(firms[:3])}."
        mend = "It needs a header, and a column with these labels."
        has_order = builders[0].lists_all_firms or numbers_of(firms)
        raise _question(
            table, doubt, [_IN_ORDER] if has_order else [], "Otherwise: " * bool(has_order) + mend
        )
    # Where firms are numbers, a column of sizes or of row numbers matches some of them too.
    most = max(len(own) for _, own in found)
    fit = [each for each in found if len(each[1]) > most / 2]
    fit = [each for each in fit if _is_once_each(table, each[0])] or fit
    named = [each for each in fit if each[0].column and _names_firms(table, each[0])]
    rows = [(key, [own.get(label) for label in key.labels]) for key, own in named or fit]
    if any(own != rows[0][1] for _, own in rows):
        readings = [*(_by_column(table, key) for key, _ in rows), _IN_ORDER]
        raise _question(table, "several columns could name the firms.", readings)
    key = rows[0][0]
    if key.column in set(map(str, firms)) - set(key.labels):
        raise NetworkError(
            f"{table.name} starts with the firm {key.column!r}. Add a first row that names the "
            "columns."
        )
    return key


def _is_once_each(table: FirmTable, key: Key) -> bool:
    """Say whether a column has each label once, or once for each time."""
    times = [cells for name, cells in table.cells.items() if words.hints_at_a_time(name)]
    rows = [row for row in zip(key.labels, *times, strict=True) if row[0]]
    return len(set(rows)) == len(rows)


def _count_like(table: FirmTable, ids: list[int], builders: Sequence[Builder]) -> None:
    """Number the firms of a matrix from 1 if the table's ids can only mean that."""
    n = len(builders[0].firms)
    firsts = [first for first in (0, 1) if first <= min(ids) and max(ids) < first + n]
    if firsts == [1]:
        for builder in builders:
            builder.count_from(1)
    elif min(ids) > 0:
        doubt = "the network's firms have no labels, and its ids could count them from 0 or from 1."
        readings = [Reading(f"the first firm is {k}", {"count_from": k}) for k in (1, 0)]
        raise _question(
            table, doubt, readings + [_IN_ORDER] * (not builders[0].options.firms_column)
        )


def _by_place(table: FirmTable, builders: Sequence[Builder], options: Options) -> list[str]:
    """Return the firms in the order of their matrix or list, or else in that of their numbers."""
    firms, count = firms_of(builders), len(table.places)
    if all(each.lists_all_firms and list(each.firms) == firms for each in builders):
        if count != len(firms):
            raise NetworkError(
                f"{table.name} has {count:,} rows for {len(firms):,} firms. In the order of the "
                "rows, each firm needs one. Write NA for a missing value, and a header above text."
            )
        return list(map(str, firms))
    if (own := numbers_of(firms)) is None:
        raise NetworkError(
            f"{builders[0].name} does not list its firms in one order, so {table.name} needs a "
            f"column with their labels, such as {some(firms[:3])}."
        )
    firsts = [k for k in (1, 0) if k <= min(own) and max(own) < k + count]
    firsts = [first for first in firsts if options.count_from in (None, first)]
    if not firsts:
        raise NetworkError(
            f"{table.name} has {count:,} rows, but the firms are numbered from {min(own)} to "
            f"{max(own)}. Give it a column with their labels."
        )
    if firsts[1:]:
        readings = [Reading(f"the first row is firm {k}", {"count_from": k}) for k in firsts]
        raise _question(table, "its rows could count the firms from 0 or from 1.", readings)
    return list(map(str, range(firsts[0], firsts[0] + count)))
