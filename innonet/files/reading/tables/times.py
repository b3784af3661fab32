"""The columns of a table that say when each row holds."""

from collections.abc import Sequence
from functools import cache

from innonet.files.reading.builder import Spell, TimeKind
from innonet.files.reading.cells import MISSING, is_missing
from innonet.files.reading.dates import is_calendar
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
        self._start, self._end = self._chosen(free)
        self.columns = [column for column in (self._start, self._end) if column is not None]
        self._spell = cache(self._spell_of)
        if self.columns:
            builder.time_source = " and ".join(map(table.title, self.columns))
            builder.time_kind = self._kind()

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
        is_needed = builder.is_for_waves or str(options.at) not in ("None", "all")
        if is_needed and not choices:
            numbers = [c for c in free if table.kind(c) in ("whole", "binary")]
            if options.at is not None and numbers:
                choices = [(column, None) for column in numbers[:6]]
                raise builder.ask(
                    None, "no column is known to hold times.", map(self._read, choices)
                )
        if is_needed and len(choices) > 1:
            raise builder.ask(None, "several columns hold times.", map(self._read, choices[:8]))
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
            choices += [(start, end) for start in starts or [None] for end in ends or [None]]  # type: ignore[list-item]
        if not choices:
            dated = [column for column in free if table.kind(column) == "time"]
            choices = [(column, None) for column in dated]
            choices += [(dated[0], dated[1])] if len(dated) == 2 else []
        return list(dict.fromkeys(choices))

    def _kind(self) -> TimeKind:
        table = self._table
        if self._start is None or self._end is not None:
            return "period"
        name, cells = table.name(self._start), table.values(self._start)
        if words.names_a_time(name, words.WAVES):
            return "wave"
        has_days = any(is_calendar(cell) and len(cell) > 7 for cell in cells)
        is_of_deals = table.builder.options.layout == "deals" and table.kind(self._start) == "time"
        is_start = words.names_a_time(name, words.STARTS) or has_days or is_of_deals
        return "start" if is_start else "wave or start"
