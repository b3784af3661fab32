"""The times of one source: which waves it has, and when each of its spells holds."""

import itertools
import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from innonet.errors import ParameterError, some, warn
from innonet.files.reading import dates
from innonet.files.reading.builder import Builder, Spell
from innonet.files.reading.cells import MISSING, counted
from innonet.files.reading.dates import YEAR, Moment, moment_in
from innonet.files.reading.options import DATES, flags
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.spans import ALWAYS, INSTANT, Point, Spans, When, common, joined, without

MOST_WAVES = 1000


class Calendar:
    """Reads the times only when they matter, so that an odd date does not block a file."""

    def __init__(self, builder: Builder, is_pooled: bool = False) -> None:
        self._builder, self._duration = builder, builder.options.duration
        self._is_pooled, self._spans = is_pooled, cache(self._spans_of)
        spells = [tie.spell for tie in builder.ties]
        spells += [spell for members in builder.deals.values() for _, spell in members]
        spells += [spell for own in builder.presence.values() for spell in own]
        spells += [value.spell for value in builder.values]
        self.spells = [spell for spell in dict.fromkeys(spells) if spell is not None]
        self.spells += [each for spell in self.spells for each in (*spell.within, *spell.outside)]
        texts = (text for spell in self.spells for text in spell[:2])
        self._texts = [text for text in dict.fromkeys(texts) if text not in ("", MISSING)]
        self.was_read = False

    @property
    def is_dynamic(self) -> bool:
        """Whether the source has links of more than one time."""
        return len(self.spells) > 1

    @property
    def example(self) -> Any:
        """A time at which something holds, for advice."""
        text = self._as_date(self._texts[0]) if self._texts else "2005"
        if (moment := moment_in(text)) is None or "/" in text:
            return text if moment is None else moment.first // YEAR
        return moment.value if isinstance(moment.value, int | float) else str(moment.value)

    @property
    def words_for_duration(self) -> list[str]:
        """How long a link lasts, for the description."""
        if self._duration is None:
            return []
        has_dates = any(m and not isinstance(m.value, int | float) for m in self._moments.values())
        return [f"with a duration of {self._duration:g}{', in years from each date' * has_dates}"]

    # What the times mean.

    def _as_date(self, text: str) -> str:
        program = self._builder.options.dates
        if program in (None, "none") or not dates.could_be_a_date(text):
            return text
        if date := dates.as_date(text, str(program)):
            return date
        raise self._builder.fault(None, f"{text} is no date with dates={program!r}. Correct it.")

    @cached_property
    def _moments(self) -> dict[str, Moment | None]:
        builder, written = self._builder, {text: self._as_date(text) for text in self._texts}
        if builder.options.dates not in (None, "none") and list(written.values()) == self._texts:
            raise ParameterError(f"{builder.name} has no numbers for dates, so leave out dates.")
        orders = dates.orders_that_fit(self._texts)
        if len(orders) != 1:
            date = next(text for text in self._texts if moment_in(text) != moment_in(text, False))
            raise builder.fault(
                None,
                f"in dates such as {date!r} it is unclear which number is the month. Write the "
                "dates as 2005-01-31.",
            )
        return {text: moment_in(date, orders[0]) for text, date in written.items()}

    def _ask_if_numbers_are_dates(self) -> None:
        """Programs count days from different starts, so a number alone names no date."""
        builder = self._builder
        plain = [
            text for text in self._texts if self._moments[text] and not dates.is_calendar(text)
        ]
        large = list(filter(dates.could_be_a_date, plain))
        if builder.options.dates or not large or any(float(text) < 3000 for text in plain):
            return
        readings = []
        for program in DATES[:-1]:
            if all(found := [dates.as_date(text, program) for text in large]):
                words = dates.COUNTS_OF_DAYS.get(program, ["years and months"])[0]
                meaning = f"{words}, so {large[0]} is {found[0]}"
                readings.append(Reading(meaning, {"dates": program}))
        readings.append(Reading("they are plain numbers", {"dates": "none"}))
        doubt = f"numbers such as {large[0]}, in {builder.time_source}, may stand for dates."
        raise builder.ask(None, doubt, readings)

    @cached_property
    def _are_waves(self) -> bool:
        """Whether each link holds in one wave, or else for a stretch of time."""
        builder, kind = self._builder, self._builder.time_kind
        if not self._texts:
            time = f"If a column has them, name it, as in {flags(time='year')}."
            raise builder.fault(None, f"there are no times to choose from. {time}")
        if self._is_pooled and builder.time_doubt:
            raise builder.time_doubt
        are_starts = kind == "start" or (kind == "year of a deal" and not self._is_pooled)
        if are_starts and self._duration is None:
            readings = [
                Reading(f"each lasts {counted(k, 'year')}", {"duration": k}) for k in (1, 3, 5)
            ]
            readings.append(Reading("none ever ends", {"duration": "inf"}))
            doubt = f"{builder.time_source} says when a link starts, but not how long it lasts."
            raise builder.ask(None, doubt, readings, "Or give another number of years.")
        unknown = any(spell.start == MISSING for spell in self.spells)
        if unknown and not self._is_pooled:
            warn(f"{builder.name}: left out the rows that have no time in {builder.time_source}.")
        are_waves = kind not in ("period", "instant") and self._duration is None
        way_out = f" To ignore the times, add {flags(time='none')}." * self._is_pooled
        odd = [text for text, moment in self._moments.items() if moment is None]
        if odd and not are_waves:
            raise builder.fault(
                None,
                f"{odd[0]!r}, in {builder.time_source}, is not a time. Write a year, a number or "
                f"a date such as 2005-01-31. Leave an end blank if it is still to come.{way_out}",
            )
        if are_waves and kind != "wave":
            self._warn_of_starts()
        if not are_waves:
            self._check_ends(unknown)
        self.was_read = True
        return are_waves

    def _warn_of_starts(self) -> None:
        """A table of waves names a lasting link again. One that never does may list starts."""
        builder = self._builder
        rows = {(*tie[:2], tie.spell) for tie in builder.ties}
        rows |= {(deal, *member) for deal, members in builder.deals.items() for member in members}
        if rows and len({row[:2] for row in rows}) == len(rows) and self.is_dynamic:
            warn(
                f"{builder.name}: each row holds only in the year or wave that "
                f"{builder.time_source} gives. If it starts then, say how long it lasts, as in "
                f"{flags(duration=5)}. If not, add {flags(duration=1)}."
            )

    def _check_ends(self, has_unknown: bool) -> None:
        builder, moments = self._builder, self._moments
        for spell in self.spells:
            start, end = moments.get(spell.start), moments.get(spell.end)
            if start and end and end.last < start.first:
                self._ask_if_numbers_are_dates()
                raise builder.fault(
                    None,
                    f"a link ends in {spell.end}, before its start in {spell.start}. Correct it.",
                )
        has_open_end = any(spell.start in moments and not spell.end for spell in self.spells)
        if self._duration is not None and not (has_open_end or has_unknown):
            raise ParameterError(f"Each link in {builder.name} has an end, so leave out duration.")
        if self._duration is None and has_open_end and not builder.lists_all_firms:
            warn(
                f"{builder.name}: links without an end were taken to last for ever. If they do "
                f"not, give their length, as in {flags(duration=5)}."
            )

    # The waves.

    @cached_property
    def _waves(self) -> dict[Hashable, int]:
        """A place on the line for each wave. It says nothing of their order."""
        return {wave: k for k, wave in enumerate(dict.fromkeys(map(self._value, self._texts)))}

    def _value(self, text: str) -> Hashable:
        moment = self._moments[text]
        return text if moment is None else moment.value

    def times(self) -> list[Any]:
        """Return the waves in order. For stretches of time, these are all years or whole steps."""
        if not self._are_waves:
            self._ask_if_numbers_are_dates()
        elif not all(self._moments.values()):
            if (names := dates.in_order(self._texts)) is None:
                raise order_question(self._builder.name, self._texts)
            return list(dict.fromkeys(map(self._value, names)))
        moments = sorted(filter(None, self._moments.values()), key=lambda moment: moment[:2])
        times: Sequence[Any] = list(dict.fromkeys(moment.value for moment in moments))
        if self._are_waves:
            return list(times)
        if self._builder.time_kind != "instant" and float not in map(type, times):
            times = range(moments[0].first // YEAR, moments[-1].first // YEAR + 1)
        if len(times) > MOST_WAVES:
            raise self._builder.fault(
                None,
                f"there would be {len(times):,} waves. Name those that you want, as in "
                f"at=[{times[0]}, {times[-1]}].",
            )
        return list(times)

    # When a spell holds.

    def at(self, time: Any) -> When:
        """Return what tells when each spell holds within a time. With None, that is any time."""
        window = ALWAYS if time is None else self._window(str(time).strip())
        return cache(lambda spell: common(self._spans(spell), window) if spell else window)

    def _window(self, text: str) -> Spans:
        text = text if text in self._texts else self._builder.time_names.get(text, text)
        wanted = moment_in(text) if "/" not in text else None
        if dates.is_calendar(text) and text not in self._texts:
            self._ask_if_numbers_are_dates()
        if self._are_waves:
            wave = self._value(text) if text in self._texts else wanted.value if wanted else text
            if wave not in self._waves:
                names = dates.in_order(self._texts) or self._texts
                raise self._builder.fault(
                    None, f"there is no wave {text}. Choose from: {some(names)}."
                )
            return ((self._waves[wave],) * 2,)
        if wanted is None:
            raise ParameterError(
                f"at must be a year, a number or a date such as 2005-01-31, not {text!r}."
            )
        return ((wanted.first, wanted.last),)

    def _spans_of(self, spell: Spell) -> Spans:
        if spell.start == MISSING:  # it holds at some time, but at none that can be named
            return ALWAYS if self._is_pooled else ()
        if self._are_waves:
            return ((self._waves[self._value(spell.start)],) * 2,)
        start, end = self._moments.get(spell.start), self._moments.get(spell.end)
        first: Point = -math.inf
        last: Point = math.inf
        if start:
            first = start.first if spell.includes_start else start.last + INSTANT
        if end:
            last = end.last if spell.includes_end else end.first - INSTANT
        elif start and self._duration not in (None, math.inf):
            last = start.first + Fraction(str(self._duration)) * YEAR - INSTANT
        spans = common(((first, last),), joined(map(self._spans, spell.within)) or ALWAYS)
        return without(spans, joined(map(self._spans, spell.outside)))


def order_question(source: str, waves: Sequence[str]) -> Question:
    """Return the question for waves whose names do not say which came first."""
    names = tuple(waves)
    orders = itertools.permutations(names) if len(names) < 4 else (names, names[::-1])
    readings = [Reading(", then ".join(order), {"at": order}) for order in orders]
    doubt = f"{source}: the names of the waves do not show their order: {some(names)}."
    return Question(
        doubt, readings, otherwise="Or list the waves in another order, earliest first."
    )
