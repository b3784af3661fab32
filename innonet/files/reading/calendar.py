"""The times of one source: which waves it has, and which of its spells hold at each."""

import math
import re
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from typing import Any

from innonet.errors import ParameterError, some, warn
from innonet.files.reading.builder import Builder, Spell
from innonet.files.reading.cells import MISSING, counted
from innonet.files.reading.dates import YEAR, Moment, moment_in, orders_that_fit
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading

MOST_WAVES = 1000


class Calendar:
    """Reads the times only when one is asked for, so that an odd date cannot block a file."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._duration = builder, builder.options.duration
        spells = [tie.spell for tie in builder.ties]
        spells += [spell for members in builder.deals.values() for _, spell in members]
        spells += [spell for own in builder.presence.values() for spell in own]
        self.spells = [spell for spell in dict.fromkeys(spells) if spell is not None]
        texts = (text for spell in self.spells for text in spell[:2])
        self._texts = [text for text in dict.fromkeys(texts) if text not in ("", MISSING)]

    @property
    def is_dynamic(self) -> bool:
        """Whether the source has links of more than one time."""
        return len(self.spells) > 1

    @property
    def example(self) -> Any:
        """A time at which something holds, for advice."""
        text = self._texts[0] if self._texts else "2005"
        if (moment := moment_in(text)) is None or "/" in text:
            return text if moment is None else moment.first // YEAR
        return moment.value if isinstance(moment.value, int | float) else str(moment.value)

    @cached_property
    def _moments(self) -> dict[str, Moment | None]:
        orders = orders_that_fit(self._texts)
        if len(orders) != 1:
            date = next(text for text in self._texts if moment_in(text) != moment_in(text, False))
            raise self._builder.fault(
                None,
                f"in dates such as {date!r} it is unclear which number is the month. Write the "
                "dates as 2005-01-31.",
            )
        return {text: moment_in(text, orders[0]) for text in self._texts}

    @cached_property
    def _are_waves(self) -> bool:
        """Whether each link holds in one wave, or else for a stretch of time."""
        builder = self._builder
        if not self._texts:
            time = f"If a column has them, name it, as in {flags(time='year')}."
            raise builder.fault(None, f"there are no times to choose from. {time}")
        if builder.time_kind == "start" and self._duration is None:
            readings = [
                Reading(f"each lasts {counted(k, 'year')}", {"duration": k}) for k in (1, 3, 5)
            ]
            readings.append(Reading("none ever ends", {"duration": "inf"}))
            doubt = f"{builder.time_source} says when a link starts, but not how long it lasts."
            raise builder.ask(None, doubt, readings, "Or give another number of years.")
        if unknown := sum(spell.start == MISSING for spell in self.spells):
            warn(f"{builder.name}: left out the links that have no time in {builder.time_source}.")
        are_waves = builder.time_kind != "period" and self._duration is None
        odd = [text for text, moment in self._moments.items() if moment is None]
        if odd and not are_waves:
            raise builder.fault(
                None,
                f"{odd[0]!r}, in {builder.time_source}, is not a time. Write a year, a number or "
                "a date such as 2005-01-31. Leave an end blank if it is still to come.",
            )
        if are_waves and builder.time_kind == "wave or start":
            self._warn_of_starts()
        if not are_waves:
            self._check_ends(bool(unknown))
        return are_waves

    def _warn_of_starts(self) -> None:
        """A table of waves names a lasting link again. One that never does may list starts."""
        builder, ties = self._builder, self._builder.ties
        is_once_each = len({tie[:2] for tie in ties}) == len({(*t[:2], t.spell) for t in ties})
        if ties and is_once_each and self.is_dynamic:
            warn(
                f"{builder.name}: each link holds only in the year or wave that "
                f"{builder.time_source} gives. If it starts then, say how long it lasts, as in "
                f"{flags(duration=5)}. If not, add --duration 1."
            )

    def _check_ends(self, has_unknown: bool) -> None:
        builder, moments = self._builder, self._moments
        for spell in self.spells:
            start, end = moments.get(spell.start), moments.get(spell.end)
            if start and end and end.last < start.first:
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

    def times(self) -> list[Any]:
        """Return the waves in order. For stretches of time, these are all years or whole steps."""
        if self._are_waves:
            return list(dict.fromkeys(map(self._value, sorted(self._texts, key=self._order))))
        moments = sorted(moment for moment in self._moments.values() if moment)
        if any(isinstance(moment.value, float) for moment in moments):
            times: Any = list(dict.fromkeys(moment.value for moment in moments))
        else:
            times = range(moments[0].first // YEAR, moments[-1].first // YEAR + 1)
        if len(times) > MOST_WAVES:
            raise self._builder.fault(
                None,
                f"there would be {len(times):,} waves. Name those that you want, as in "
                f"at=[{times[0]}, {times[-1]}].",
            )
        return list(times)

    def _value(self, text: str) -> Hashable:
        moment = self._moments[text]
        return text if moment is None else moment.value

    def _order(self, text: str) -> tuple[Any, ...]:
        """Times go in their order, names such as wave2 by their number, and others as they came."""
        if moment := self._moments[text]:
            return 0, moment.first
        return 1, [int(number) for number in re.findall(r"\d{1,18}", text)]

    def holding_at(self, time: Any) -> set[Spell]:
        """Return the spells that hold at some moment within a time."""
        text = str(time).strip()
        wanted = moment_in(text) if "/" not in text else None
        if self._are_waves:
            value = text if wanted is None else wanted.value
            named = {each for each in self._texts if each == text or self._value(each) == value}
            if not named:
                raise self._builder.fault(
                    None, f"there is no wave {text}. Choose from: {some(map(str, self.times()))}."
                )
            return {spell for spell in self.spells if spell.start in named}
        if wanted is None:
            raise ParameterError(
                f"at must be a year, a number or a date such as 2005-01-31, not {time!r}."
            )
        return {spell for spell in self.spells if self._meets(spell, wanted)}

    def _meets(self, spell: Spell, time: Moment) -> bool:
        start, end = self._moments.get(spell.start), self._moments.get(spell.end)
        if spell.start == MISSING:
            return False
        if start and (time.last < start.first if spell.includes_start else time.last <= start.last):
            return False
        if end:
            return time.first <= end.last if spell.includes_end else time.first < end.first
        if start is None or self._duration in (None, math.inf):
            return True
        return time.first < start.first + Fraction(str(self._duration)) * YEAR
