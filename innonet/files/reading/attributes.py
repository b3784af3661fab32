"""A column of text as numbers, truth values or text. It has one type, and may have gaps."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from innonet.files.reading.cells import MISSING, is_missing
from innonet.files.text import from_cell

_WHOLE = re.compile(r"[+-]?(0|[1-9]\d{0,17})")  # 007 is a name
_FORM = (
    r"[+-]?((0|[1-9]\d*|[1-9]\d{{0,2}}({0}\d{{3}})+)({1}\d*)?|{1}\d+)([eE][+-]?\d+)?|[+-]?[iI]nf"
)
_FORMS = {
    "point": re.compile(_FORM.format(",", r"\.")),
    "comma": re.compile(_FORM.format(r"\.", ",")),
}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019\xa0\u202f\u2009_]\d{3})+([.,]\d+)?")
_CURRENCY = r"[$\u20ac\xa3\xa5]|EUR|USD|GBP|CHF"
_UNIT = rf"{_CURRENCY}|%|k|K|m|M|mn|bn|[Mm]io\.?|[Mm]illions?|[Bb]illions?|km|kg|years?|FTE"
_WITH_UNIT = re.compile(
    rf"([+-]?)((?:{_CURRENCY})?)\s?([+-]?[\d.,][\d.,' \xa0]*?)\s?((?:{_UNIT})?)"
)
_CODE = re.compile(r"(?=.*\d)[\dA-Z][\dA-Z-]*")
_NO_VALUE = re.compile(r"(?i)[-.:?*\u2026]+|n\W*[adkr]\W*|k\W*a\W*|unknown|missing|not \w+")
_TRUTH = {"true": True, "false": False}


class Typed(NamedTuple):
    """A column's values, with None where one is missing.

    Attributes:
        odd: the place of a cell that keeps a column of numbers from being one. It stays text.
        unclear: the place of a cell such as 1,234 that has two readings. The column stays text.
        unit: what stood beside the numbers, and was dropped.
    """

    values: list[Any]
    odd: int | None = None
    unclear: int | None = None
    unit: str = ""


def as_text(cells: Sequence[str]) -> list[Any]:
    """Return a column as it is written. NA may be a country."""
    return [None if cell in ("", MISSING) else from_cell(cell) for cell in cells]


def typed_column(cells: Sequence[str], mark: str | None) -> Typed:
    """Return a column with one type.

    Args:
        mark: the decimal mark, "point" or "comma", for numbers that either would fit.
    """
    parts = {cell: _number_and_unit(cell) for cell in cells if not _has_no_value(cell)}
    if parts and all(cell.lower() in _TRUTH for cell in parts):
        return Typed([_TRUTH.get(cell.lower()) for cell in cells])
    numbers = {cell: number for cell, (number, _) in parts.items() if _marks([number])}
    units = [parts[cell][1] for cell in cells if cell in numbers]
    if 2 * len(units) <= sum(cell in parts for cell in cells) or _are_codes(parts, numbers):
        return Typed(as_text(cells))
    unit, marks = max(dict.fromkeys(units), key=units.count), _marks(numbers.values())
    usual = max(_FORMS, key=lambda each: sum(each in _marks([n]) for n in numbers.values()))
    for place, cell in enumerate(cells):
        is_odd = (
            cell not in numbers or parts[cell][1] != unit or usual not in _marks([numbers[cell]])
        )
        if cell in parts and is_odd:
            return Typed(as_text(cells), odd=place)
    if all(map(_WHOLE.fullmatch, numbers.values())):
        values: dict[str, Any] = {cell: int(number) for cell, number in numbers.items()}
    else:
        found = [{cell: _float(n, each) for cell, n in numbers.items()} for each in marks]
        values = found[marks.index(mark) if mark in marks else 0]
        if found[0] != found[-1] and mark is None:
            differs = (found[0].get(cell) != found[1].get(cell) for cell in cells)
            return Typed(as_text(cells), unclear=list(differs).index(True))
    return Typed([values.get(cell) for cell in cells], unit=unit)


def decimal_marks(columns: Collection[Sequence[str]]) -> list[str]:
    """Return the marks that some column proves to be its decimal one."""
    numbers = ({_number_and_unit(c)[0] for c in own if not _has_no_value(c)} for own in columns)
    return list({marks[0]: None for own in numbers if own and len(marks := _marks(own)) == 1})


def typed_as_written(
    columns: Mapping[str, Sequence[str]], has_points: bool
) -> dict[str, list[Any]]:
    """Return the attributes in a file that innonet wrote. Any column in doubt was text there."""
    found = {k: typed_column(v, "point" if has_points else "comma") for k, v in columns.items()}
    return {k: as_text(columns[k]) if v.unit else v.values for k, v in found.items()}


def _has_no_value(cell: str) -> bool:
    return is_missing(cell) or (not cell[-1].isdecimal() and bool(_NO_VALUE.fullmatch(cell)))


def _number_and_unit(cell: str) -> tuple[str, str]:
    text, unit = cell.replace("\u2212", "-"), ""
    if not text.isdecimal() and (found := _WITH_UNIT.fullmatch(text)):
        text, unit = found[1] + found[3], f"{found[2]} {found[4]}".strip()
    return re.sub(r"[^\d.,+-]", "", text) if _GROUPED.fullmatch(text) else text, unit


def _marks(numbers: Collection[str]) -> list[str]:
    return [mark for mark, form in _FORMS.items() if all(map(form.fullmatch, numbers))]


def _are_codes(parts: Mapping[str, Any], numbers: Mapping[str, str]) -> bool:
    """Say whether numbers are postcodes or the like: 02139 is among them, or 1234 and 12AB."""
    if any(re.fullmatch(r"0\d+(\.\d+)?|\d{19,}", cell) for cell in parts):
        return True
    others = [cell for cell in parts if not cell.isdecimal()]
    lengths = {len(cell) for cell in parts if cell.isdecimal()}
    are_codes = all(map(_CODE.fullmatch, others)) and any(c not in numbers for c in others)
    return are_codes and len(lengths) == 1 and min(lengths) > 3


def _float(number: str, mark: str) -> float:
    if mark == "point":
        return float(number.replace(",", ""))
    return float(number.replace(".", "").replace(",", "."))
