"""The columns of a table that say when each row holds."""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import Any

from innonet.errors import warn
from innonet.files.reading.builder import Spell, TimeKind
from innonet.files.reading.cells import MISSING, is_missing
from innonet.files.reading.dates import is_calendar
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import Row
from innonet.files.reading.tables import words
from innonet.files.reading.tables.table import Table

_Choice = tuple[int | None, int | None]
"""The column of the wave or the start, and that of the end."""


class Times:
    """Finds the times among the columns that are `free`, and tells the builder what they mean."""

    def __init__(self, table: Table, free: Sequence[int]) -> None:
        self._table, builder = table, table.builder
        self._is_guess = False
        self._start, self._end = self._chosen(free)
        self.columns = [column for column in (self._start, self._end) if column is not None]
        self._spell = cache(self._spell_of)
        if self.columns:
            builder.time_source = " and ".join(map(table.title, self.columns))
            builder.time_kind = self._kind()
            labels = table.value_labels(self.columns[0])
            builder.time_names = {
                label: cell for cell, label in labels.items() if [*labels.values()].count(label) < 2
            }

    def doubt_if_of_firms(self, members: Sequence[int]) -> None:
        """A year that is the same in all rows of a firm may be its own, such as its founding."""
        table, builder = self._table, self._table.builder
        if not (self._is_guess and builder.options.is_pooled and not builder.is_for_waves):
            return
        rows = {(firm, spell) for deal in builder.deals.values() for firm, spell in deal}
        if len(rows) == len({firm for firm, _ in rows}) and len(members) == 1:
            builder.deals = {k: [(firm, None) for firm, _ in v] for k, v in builder.deals.items()}
            warn(
                f"{builder.name}: {builder.time_source} was not read as a time, so the rows of all "
                f"its values were pooled. If it is one, add "
                f"{flags(time=table.option(self.columns[0]))}."
            )

    def spell(self, row: Row) -> Spell | None:
        """Return when a row holds, or None if the table has no times."""
        return self._spell(*map(row.cell, self.columns)) if self.columns else None

    def _spell_of(self, *cells: str) -> Spell:
        start = "" if self._start is None else MISSING if is_missing(cells[0]) else cells[0]
        return Spell(start, "" if self._end is None or is_missing(cells[-1]) else cells[-1])

    def _chosen(self, free: Sequence[int]) -> _Choice:
        table, builder, options = self._table, self._table.builder, self._table.builder.options
        if options.time == ("none",):
            return None, None
        if options.time is not None:
            start, end, *_ = *map(table.require, options.time), None
            return start, end
        choices = self._choices(free)
        is_needed = builder.is_for_waves or not options.is_pooled
        if is_needed and not choices:
            numbers = [c for c in free if table.kind(c) in ("whole", "binary")]
            if options.at is not None and numbers:
                choices = [(column, None) for column in numbers[:6]]
                raise builder.ask(
                    None, "no column is known to hold times.", map(self._read, choices)
                )
        readings = list(map(self._read, choices[:8]))
        if is_needed and len(choices) > 1:
            raise builder.ask(None, "several columns hold times.", readings)
        if choices[1:] or self._is_guess or options.at is None:
            readings.append(
                Reading("all its members are linked, whatever the time", {"time": "none"})
            )
            doubt = (
                "a deal's members may not belong to it at the same time. Which column says when?"
            )
            builder.time_doubt = builder.ask(None, doubt, readings)
        return choices[0] if choices else (None, None)

    def _read(self, choice: _Choice) -> Reading:
        columns = [column for column in choice if column is not None]
        titles, options = (list(map(f, columns)) for f in (self._table.title, self._table.option))
        meaning = "from {} until {}".format(*titles) if titles[1:] else f"by {titles[0]}"
        return Reading(meaning, {"time": tuple(options) if options[1:] else options[0]})

    def _choices(self, free: Sequence[int]) -> list[_Choice]:
        table = self._table

        def called(names: set[str]) -> list[int]:
            return [column for column in free if words.names_a_time(table.name(column), names)]

        def have_times(columns: list[int]) -> list[int]:
            return [c for c in columns if any(any(map(str.isdigit, v)) for v in table.values(c))]

        starts, ends = have_times(called(words.STARTS)), have_times(called(words.ENDS))
        others = [c for c in have_times(called(words.TIMES)) if c not in (*starts, *ends)]
        if ends and not starts:
            starts, others = others, []
        choices: list[_Choice] = [(column, None) for column in (*called(words.WAVES), *others)]
        if starts or ends:
            sides: list[Any] = [starts or [None], ends or [None]]
            periods = list(itertools.product(sides[0], sides[1]))
            choices += self._alike(periods) or periods
        if not choices:
            dated = [column for column in free if table.kind(column) == "time"]
            choices = [(column, None) for column in dated]
            choices += [(dated[0], dated[1])] if len(dated) == 2 else []
            hinted = (c for c in free if words.hints_at_a_time(table.name(c)))
            choices = choices or [(c, None) for c in hinted if self._are_few_waves(c)]
            self._is_guess = bool(choices)
        return list(dict.fromkeys(choices))

    def _alike(self, periods: list[_Choice]) -> list[_Choice]:
        """Return the periods whose ends are written alike: both as dates, or both as years."""

        def has_days(column: int | None) -> bool:
            return column is not None and len(next(iter(self._table.values(column)))) > 7

        return [(start, end) for start, end in periods if has_days(start) == has_days(end)]

    def _are_few_waves(self, column: int) -> bool:
        table = self._table
        is_count = table.kind(column) in ("whole", "binary", "text")
        return is_count and 1 < len(table.values(column)) <= len(table.rows) / 2

    def _kind(self) -> TimeKind:
        table = self._table
        if self._start is None or self._end is not None:
            return "period"
        name, cells = table.name(self._start), table.values(self._start)
        if words.names_a_time(name, words.WAVES):
            return "wave"
        has_days = any(is_calendar(cell) and len(cell) > 7 for cell in cells)
        options = table.builder.options
        has_days |= options.dates not in (None, "none", "yyyymm")
        if words.names_a_time(name, words.STARTS) or has_days:
            return "start"
        is_of_deals = options.layout == "deals" and table.kind(self._start) == "time"
        return "year of a deal" if is_of_deals else "wave or start"
