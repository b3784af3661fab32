"""A column of text as numbers, truth values or text. Here, unlike a weight, the size matters."""

import re
from collections.abc import Sequence
from typing import Any

from innonet.errors import warn
from innonet.files.reading.cells import MISSING, is_missing
from innonet.files.text import from_cell

_WHOLE = re.compile(r"[+-]?(0|[1-9]\d{0,17})")  # 007 is a name
_EXPONENT = r"([eE][+-]?\d+)?"
_WITH_POINT = re.compile(rf"[+-]?((0|[1-9]\d*|[1-9]\d{{0,2}}(,\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}")
_WITH_COMMA = re.compile(rf"[+-]?(0|[1-9]\d*|[1-9]\d{{0,2}}(\.\d{{3}})+)(,\d+)?{_EXPONENT}")
_TRUTH = {"true": True, "false": False}


def typed_columns(
    name: str, columns: dict[str, Sequence[str]], has_points: bool
) -> dict[str, list[Any]]:
    """Return each column with its values typed, and with None where one is missing.

    Args:
        has_points: whether the kind of source shows that a point is the decimal mark.
    """
    marks = {title: _decimal_marks(cells) for title, cells in columns.items()}
    # 1,234 may be a fraction or a thousand. The other columns may show how this file means it.
    shown = {"."} if has_points else {fit[0] for fit in marks.values() if len(fit) == 1}
    typed = {}
    for title, cells in columns.items():
        given = [cell for cell in cells if not is_missing(cell)]
        fit = [mark for mark in marks[title] if len(marks[title]) == 1 or {mark} == shown]
        read: Any = None
        if given and all(map(_WHOLE.fullmatch, given)):
            read = int
        elif given and all(cell.lower() in _TRUTH for cell in given):
            read = _truth
        elif given and fit:
            read = _with_point if fit == ["."] else _with_comma
        elif given and marks[title]:
            example = next(cell for cell in given if not _WHOLE.fullmatch(cell))
            warn(
                f"{name}: the column {title!r} was kept as text, because {example} could be a "
                "fraction or thousands. Save it without marks for the thousands, as .xlsx."
            )
        if read is None:
            typed[title] = [None if cell in ("", MISSING) else from_cell(cell) for cell in cells]
        else:
            typed[title] = [None if is_missing(cell) else read(cell) for cell in cells]
    return typed


def _decimal_marks(cells: Sequence[str]) -> list[str]:
    given = {cell for cell in cells if not is_missing(cell)}
    forms = {".": _WITH_POINT, ",": _WITH_COMMA}
    return [mark for mark, form in forms.items() if all(map(form.fullmatch, given))]


def _truth(cell: str) -> bool:
    return _TRUTH[cell.lower()]


def _with_point(cell: str) -> float:
    return float(cell.replace(",", ""))


def _with_comma(cell: str) -> float:
    return float(cell.replace(".", "").replace(",", "."))
