"""Years, dates and numbered waves, as stretches of one line of time."""

import datetime
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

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
_PARTS = re.compile(r"\d{1,18}|[^\W\d_]+")
_IN_ORDER = (
    "pre mid post",
    "before during after",
    "early middle late",
    "start end",
    "baseline midline endline",
    "baseline followup",
    "first second third fourth fifth sixth seventh eighth ninth tenth last",
    "i ii iii iv v vi vii viii ix x",
)
# How each program counts: in words, its day 0, and its units in a day.
COUNTS_OF_DAYS = {
    "excel": ("Excel's days", datetime.date(1899, 12, 30), 1),
    "stata": ("the days of Stata or SAS", datetime.date(1960, 1, 1), 1),
    "r": ("R's days", datetime.date(1970, 1, 1), 1),
    "unix": ("seconds since 1970", datetime.date(1970, 1, 1), 86_400),
}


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


def could_be_a_date(text: str) -> bool:
    """Say whether a number is too large for a year or a wave. 9999 stands for no end."""
    is_number = _NUMBER.fullmatch(text) and not is_calendar(text)
    return bool(is_number) and float(text) >= 3000 and not text.startswith("9999")


def as_date(number: str, program: str) -> str | None:
    """Return the date or month for which a program writes a number, if it is of our age."""
    if program == "yyyymm":
        month = re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[012])", number)
        return f"{month[1]}-{month[2]}" if month else None
    _, zero, units = COUNTS_OF_DAYS[program]
    day = zero.toordinal() + float(number) // units
    is_likely = float(number) > 100 * units and day < datetime.date(2200, 1, 1).toordinal()
    return str(datetime.date.fromordinal(int(day))) if is_likely else None


def _possible_orders(names: Sequence[str]) -> list[list[str]]:
    """Return the orders that the names of some waves allow. There is none if they show none.

    A name may be a number or a date, or have one in it, as "wave 2" and "Q3 2021" do.
    """
    readings = ([moment_in(name, order) for name in names] for order in (True, False))
    lines: list[Any] = [[m.first for m in each if m] for each in readings if all(each)]
    parts = [_PARTS.findall(name.casefold()) for name in names]
    if not lines and len(set(map(len, parts))) == 1:
        varying = [column for column in zip(*parts, strict=True) if len(set(column)) > 1]
        varying.sort(key=lambda column: not all(map(_YEAR.fullmatch, column)))
        ranks = list(map(_ranks, varying))
        if all(ranks) and (len(ranks) == 1 or (len(ranks) == 2 and is_calendar(varying[0][0]))):
            lines = [list(zip(*ranks, strict=True))]
    years = [[part for part in each if _YEAR.fullmatch(part)] for each in parts]
    if not lines and all(len(each) == 1 and years.count(each) == 1 for each in years):
        lines = [years]
    return [sorted(names, key=dict(zip(names, line, strict=True)).__getitem__) for line in lines]


def _ranks(words: Sequence[str]) -> list[int]:
    if all(word.isdecimal() for word in words):
        return list(map(int, words))
    series = next((each.split() for each in _IN_ORDER if set(words) <= set(each.split())), None)
    return list(map(series.index, words)) if series else []


def in_order(names: Sequence[str]) -> list[str] | None:
    """Return the names of some waves in the order of time, or None if they do not show it."""
    orders = _possible_orders(names) if names[1:] else [list(names)]
    return orders[0] if orders and orders[0] == orders[-1] else None


def runs_backwards(names: Iterable[object]) -> bool:
    """Say whether the names of some waves show that a later one stands before an earlier one."""
    texts = [str(name).strip() for name in names]
    if orders := _possible_orders(texts):
        return texts not in orders
    years = [list(filter(_YEAR.fullmatch, _PARTS.findall(text))) for text in texts]
    return all(len(each) == 1 for each in years) and years != sorted(years)
