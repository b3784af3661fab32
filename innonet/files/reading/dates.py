"""Years, dates and numbered waves, as stretches of one line of time."""

import datetime
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

YEAR = 372
"""The line counts days, with 31 in every month. So a year later is always the same date."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?:[T ]\d\d?:\d\d.*)?"
_YEAR = re.compile(r"(1[5-9]\d\d|2[01]\d\d)(?:[.,]0)?")
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/]|\.(?=\d+\.))(\d\d?)(?:[-/.](\d\d?){_CLOCK})?")
_ONLY_DIGITS = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[012])([0-3]\d)")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}){_CLOCK}")
_DAY_AND_NAME = re.compile(r"(?:(\d\d?)[-. ]*)?([A-Za-z]{3})[a-z]*[-., ]*(\d{4})")
_NAME_AND_DAY = re.compile(r"([A-Za-z]{3})[a-z]*\.? (\d\d?),? (\d{4})")
_NUMBER = re.compile(r"[+-]?\d{1,18}(\.\d{1,18})?([eE][+-]?\d{1,2})?")
_DIGITS = re.compile(r"\d{1,18}")


class Moment(NamedTuple):
    """A year, a month, a day or a number. It reaches from `first` to `last` on the line."""

    first: Fraction | int
    last: Fraction | int
    value: int | float | str | datetime.date


def moment_in(text: str, is_day_first: bool = True) -> Moment | None:
    """Return the time that a text names, or None if it names none."""
    if found := _YEAR.fullmatch(text):
        return Moment(int(found[1]) * YEAR, int(found[1]) * YEAR + YEAR - 1, int(found[1]))
    if found := _YEAR_FIRST.fullmatch(text) or _ONLY_DIGITS.fullmatch(text):
        return _day(found[1], found[2], found[3])
    if found := _YEAR_LAST.fullmatch(text):
        one, mark, other, year = found.groups()
        return _day(year, other, one) if is_day_first or mark == "." else _day(year, one, other)
    if (found := _DAY_AND_NAME.fullmatch(text)) and found[2].lower() in _MONTHS:
        return _day(found[3], _MONTHS.index(found[2].lower()) + 1, found[1])
    if (found := _NAME_AND_DAY.fullmatch(text)) and found[1].lower() in _MONTHS:
        return _day(found[3], _MONTHS.index(found[1].lower()) + 1, found[2])
    if _NUMBER.fullmatch(text):
        number = Fraction(text)
        return Moment(number * YEAR, number * YEAR, (float if number % 1 else int)(number))
    return None


def _day(year: str, month: str | int, day: str | None) -> Moment | None:
    try:
        date = datetime.date(int(year), int(month), int(day or 1))
    except ValueError:
        return None
    first = date.year * YEAR + (date.month - 1) * 31 + date.day - 1
    return Moment(first, first, date) if day else Moment(first, first + 30, f"{date:%Y-%m}")


def is_calendar(text: str) -> bool:
    """Say whether a text is a year or a date, and not just any number."""
    if _YEAR.fullmatch(text):
        return True
    is_date = moment_in(text) or moment_in(text, is_day_first=False)
    return bool(is_date) and not _NUMBER.fullmatch(text)


def orders_that_fit(texts: Iterable[str]) -> list[bool]:
    """Return the values of `is_day_first` with which dates such as 01/02/2003 can be read."""
    dates = [text for text in texts if _YEAR_LAST.fullmatch(text)]
    if all(moment_in(date) == moment_in(date, False) for date in dates):
        return [True]
    return [order for order in (True, False) if all(moment_in(date, order) for date in dates)]


def runs_backwards(names: Iterable[object]) -> bool:
    """Say whether the names of some waves show that a later one stands before an earlier one.

    A name may be a number or a date, also as text, or have one in it, as "wave 2" and "2021Q3" do.
    """
    texts = [str(name).strip() for name in names]
    readings = ([moment_in(text, order) for text in texts] for order in (True, False))
    lines = [[each.first for each in reading if each] for reading in readings if all(reading)]
    if lines:
        return all(line != sorted(line) for line in lines)
    numbers = [list(map(int, _DIGITS.findall(text))) for text in texts]
    if len({_DIGITS.sub("0", text) for text in texts}) == 1:  # only their numbers differ
        varying = [column for column in zip(*numbers, strict=True) if len(set(column)) > 1]
        if len(varying) <= 1 or all(_YEAR.fullmatch(str(k)) for k in varying[0]):
            return numbers != sorted(numbers)
    years = [[k for k in each if _YEAR.fullmatch(str(k))] for each in numbers]
    return all(len(each) == 1 for each in years) and years != sorted(years)
