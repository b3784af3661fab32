"""What a table of firms says of each firm, at all times or at each."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx

from innonet.errors import NetworkError, ParameterError, some, warn
from innonet.files.reading.attributes import as_text, decimal_marks, typed_column
from innonet.files.reading.builder import Builder, Spell, Value
from innonet.files.reading.calendar import Calendar
from innonet.files.reading.cells import MISSING, folded, in_digits, is_missing
from innonet.files.reading.dates import moment_in
from innonet.files.reading.firms.matching import Key, firms_by_label, firms_of, key_of, keys_in
from innonet.files.reading.firms.table import FirmTable, tables_of
from innonet.files.reading.network import add_values
from innonet.files.reading.options import BY_COLUMN, BY_ROW, CHOICES, Options, flags
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.tables import words

_TIMES = words.TIMES | words.WAVES


class FirmFacts:
    """The attributes that `options.firms` gives. Make it before the networks: it may number firms.

    Attributes:
        changes: whether it has values for several times.
    """

    def __init__(self, builders: Sequence[Builder], options: Options) -> None:
        self._builder = Builder("", Options())
        _count_from(builders, options)
        if options.firms is not None:
            self._read(_chosen_table(firms_of(builders), options), builders, options)
        self.changes, self._calendar = bool(self._builder.values), Calendar(self._builder)

    def _read(self, table: FirmTable, builders: Sequence[Builder], options: Options) -> None:
        builder, key = self._builder, key_of(table, builders, options)
        builder.name, firms = table.name, firms_of(builders)
        firm_of = firms_by_label(firms, key.labels)
        times = _time_columns(table, key, options)
        columns = _typed(
            table, [c for c in table.cells if c not in ("", key.column, *times)], options
        )
        if options.firms_time == (BY_COLUMN,) and not times:
            builder.values = _by_column(table, columns, [firm_of.get(k) for k in key.labels])
        else:
            for row, label in enumerate(key.labels):
                own = {k: values[row] for k, values in columns.items() if values[row] is not None}
                if label in firm_of and times:
                    spell = _spell([table.cells[column][row] for column in times])
                    builder.values += [Value(firm_of[label], *each, spell) for each in own.items()]
                elif label in firm_of:
                    builder.firm(firm_of[label], own)
        are_times = all(moment_in(v.spell.start) or not v.spell.start for v in builder.values)
        builder.time_kind = "period" if are_times or times[1:] else "wave"
        builder.time_source, builder.lists_all_firms = " and ".join(times) or "its columns", True
        builder.time_names = {v: k for c in times for k, v in table.value_labels.get(c, {}).items()}
        _warn_of_unmatched(table, key, firms, firm_of)

    def add_to(self, graphs: Mapping[Any, nx.DiGraph]) -> None:
        """Give the firms of each time their attributes. The time None stands for all."""
        builder, without = self._builder, []
        for time, graph in graphs.items():
            for firm, own in builder.firms.items():
                graph.nodes[firm].update(own or {})
            if self.changes:
                when = self._calendar.at(time)
                add_values(graph, builder, when)
                without += [time] * (not any(map(when, self._calendar.spells)))
        if without and len(without) == len(graphs):
            raise NetworkError(
                f"{builder.name} has no row for {some(without)} in {builder.time_source}. Its "
                f"times look like {self._calendar.example}. For a file for each wave, name their "
                f"times, as in {flags(at=(2019, 2021))}."
            )
        if without:
            warn(f"{builder.name} has no row for {some(without)}, so it gives no values then.")


def _count_from(builders: Sequence[Builder], options: Options) -> None:
    if options.count_from is None:
        return
    if not (builders[0].is_numbered or options.firms_column == BY_ROW):
        raise ParameterError(f"{builders[0].name} has labels for its firms. Leave out count_from.")
    for builder in (builder for builder in builders if builder.is_numbered):
        builder.count_from(options.count_from)


def _chosen_table(firms: list[Hashable], options: Options) -> FirmTable:
    """Return the only table that names the firms. Ask if several do, or none."""
    tables = tables_of(options.firms, options.firms_sheet)
    counts = {
        title: max((len(found) for _, found in keys_in(table, firms)), default=0)
        for title, table in tables.items()
        if len(tables) > 1 and options.firms_column != BY_ROW
    }
    titles = [title for title, count in counts.items() if count > max(counts.values()) / 2]
    # A sheet with the network's own links names the firms too.
    titles = [t for t in titles if not words.directed_columns([*tables[t].cells])] or list(tables)
    if titles[1:]:
        readings = [Reading(f"the sheet {title}", {"firms_sheet": title}) for title in titles[:8]]
        name = tables[titles[0]].name.rpartition(", sheet ")[0]
        raise Question(f"{name}: several sheets could be the table of firms.", readings)
    table = tables[titles[0]]
    for doubt in table.doubts:
        warn(doubt)
    if len(tables) > 1:
        warn(f"The firms' attributes were read from {table.name}, which names the most firms.")
    return table


def _time_columns(table: FirmTable, key: Key, options: Options) -> list[str]:
    """Return the columns that say when a row holds. A firm with several rows needs them."""
    wanted = options.firms_time
    given = [] if wanted in (None, (BY_COLUMN,), ("none",)) else list(map(table.require, wanted))

    def repeated(columns: list[str]) -> list[str]:
        rows = zip(key.labels, *(table.cells[column] for column in columns), strict=True)
        return [row[0] for row, count in Counter(rows).items() if count > 1 and row[0]]

    if not (twice := repeated(given)):
        return given
    others = [c for c in table.cells if c != key.column and wanted is None and not repeated([c])]
    others = [
        c
        for c in others
        if 2 * len(set(table.cells[c])) <= len(key.labels) + 1 or _could_be_time(c)
    ]
    named = list(filter(_could_be_time, others))
    if len(named) == 1 and words.is_called(named[0], _TIMES):
        return named
    options_for = [table.option(column) for column in named or others]
    readings = [Reading(f"{k!r} is the time of each row", {"firms_time": k}) for k in options_for]
    doubt = f"{table.name} has several rows for {some(dict.fromkeys(twice))}."
    mend = f"Keep one for each firm{' and time' * bool(given)}."
    if not readings:
        raise NetworkError(f"{doubt} {mend}")
    raise Question(doubt, readings[:6], table.preview, f"Or: {mend}")


def _could_be_time(column: str) -> bool:
    return words.hints_at_a_time(column) or words.is_called(column, _TIMES)


def _spell(cells: list[str]) -> Spell:
    start, end = (
        MISSING if is_missing(cell) else in_digits(cell) for cell in (cells[0], cells[-1])
    )
    return Spell(start, "" if end == MISSING else end)


def _by_column(table: FirmTable, columns: dict[str, list[Any]], firms: list[Any]) -> list[Value]:
    """Return one attribute whose columns are the waves 1, 2 and so on, or are named by years."""
    stem = next(iter(columns), "").rstrip("0123456789")
    times = [column.removeprefix(stem) for column in columns]
    if not (times and all(map(moment_in, times))):
        raise NetworkError(
            f"{table.name}: if each column is a wave, name them as in size_2019 and size_2021, not "
            f"{some(columns)}. For several attributes, give each firm a row for each time."
        )
    return [
        Value(firm, stem.rstrip(" _.") or "value", value, Spell(time, time))
        for time, values in zip(times, columns.values(), strict=True)
        for firm, value in zip(firms, values, strict=True)
        if firm is not None and value is not None
    ]


def _typed(table: FirmTable, names: list[str], options: Options) -> dict[str, list[Any]]:
    """Return the values of these columns. Ask where a cell does not fit the type of its column."""
    codes = {folded(code) for code in options.firms_missing or ()}
    texts = set(map(table.require, options.firms_text or ()))
    cells = {k: ["" if codes and folded(c) in codes else c for c in table.cells[k]] for k in names}
    if (mark := options.firms_decimal or table.decimal) is None:
        shown = decimal_marks([cells[name] for name in names if name not in texts])
        mark = shown[0] if len(shown) == 1 else None
    columns = {}
    for name, own in cells.items():
        labels = table.value_labels.get(name, {})
        if name in texts:
            columns[name] = as_text([labels.get(cell, cell) for cell in own])
        elif name in table.typed:
            columns[name] = [v if c else None for v, c in zip(table.typed[name], own, strict=True)]
        else:
            columns[name] = _column_values(table, name, own, mark, options)
        if labels and name not in texts:
            example = next(iter(labels.items()))
            warn(
                f"{table.name}: {name!r} was read as numbers, such as {example[0]}, and not as "
                f"labels, such as {example[1]!r}. If they name groups, add "
                f"{flags(firms_text=table.option(name))}."
            )
    return columns


def _column_values(
    table: FirmTable, name: str, cells: list[str], mark: str | None, options: Options
) -> list[Any]:
    """Return one column with its type."""
    values, odd, unclear, unit = typed_column(cells, mark)
    if unit:
        warn(f"{table.name}: {name!r} was read as numbers, without the unit {unit}.")
    if (row := unclear if odd is None else odd) is None:
        return values
    where, cell = f"{table.name}, {table.places[row]}", cells[row]
    readings = [Reading("it is missing", {"firms_missing": (*(options.firms_missing or ()), cell)})]
    doubt = f"{where}: {name!r} has numbers, but {cell[:40]!r} is not one, or not like the others."
    if odd is None:
        readings = [
            Reading(f"a {k} is the decimal mark", {"firms_decimal": k})
            for k in CHOICES["firms_decimal"]
        ]
        doubt = f"{where}: {cell!r}, in {name!r}, could be a fraction or thousands."
    as_texts = (*(options.firms_text or ()), table.option(name))
    readings.append(Reading(f"the column {name!r} is text", {"firms_text": as_texts}))
    raise Question(doubt, readings, otherwise="Or correct the cell, and write a plain number.")


def _warn_of_unmatched(
    table: FirmTable, key: Key, firms: list[Hashable], firm_of: Mapping[str, Hashable]
) -> None:
    with_row = set(firm_of.values())
    if without_row := [firm for firm in firms if firm not in with_row]:
        warn(f"{table.name} has no row for {some(without_row, 20)}, so these have no attributes.")
    if unused := [label for label in dict.fromkeys(key.labels) if label and label not in firm_of]:
        warn(
            f"{table.name} names {some(unused, 20)}, but the network does not, so these were left "
            "out. A firm without links needs a row of its own in the network's file."
        )
