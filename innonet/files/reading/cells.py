"""What one cell holds: a label, a number, or a missing value."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable
from functools import lru_cache

MISSING = "\0"
"""A cell that the file itself marks as missing, as R does with an NA outside quotes."""

MISSING_SIGNS = frozenset({"", MISSING, ".", "?", "-", "\u2013", "\u2014"})
MISSING_WORDS = frozenset({"na", "n/a", "nan", "#n/a", "null", "none", "<na>"})
MISSING_WORDS |= {"n.a.", "n.d."}
CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_MARKS = dict.fromkeys(("true", "yes", "x", "wahr", "vrai"), 1.0)
_MARKS |= dict.fromkeys(("false", "no", "falsch", "faux"), 0.0)
_NUMBER = re.compile(r"([+\-\u2212]?)([.,]?\d[\d.,' \xa0\u202f]*)(e[+-]?\d+)?\s?%?")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_WITH_ZEROS = re.compile(r"(0|[1-9]\d*)[.,](0|00|0{4,})")  # three zeros may be thousands
_POWER_OF_TEN = re.compile(r"\d(\.\d+)?[eE]\+?[01]?\d")


@lru_cache(maxsize=4096)
def weight_in(cell: str) -> float | None:
    """Return the number in a cell, NaN for a missing value, or None if it holds other text.

    Only 0, 1 and the sign matter, so 1.234 may be a fraction or a thousand.
    """
    text = cell.casefold()
    if number := _NUMBER.fullmatch(text):
        sign, digits, exponent = number.groups()
        try:
            size = float(digits.replace(",", ".") + (exponent or ""))
        except ValueError:  # with marks for the thousands
            size = float(re.sub(r"\D", "", digits))
        return -size if sign not in ("", "+") else size
    return 0.0 if not cell else math.nan if is_missing(cell) else _MARKS.get(text)


def is_missing(cell: str) -> bool:
    """Say whether a cell is blank, or holds one of the usual marks for a missing value."""
    return cell in MISSING_SIGNS or cell.casefold() in MISSING_WORDS


def are_values(cells: Iterable[str]) -> bool:
    """Say whether no cell holds other text than a number or a missing value."""
    return all(weight_in(cell) is not None for cell in cells)


def are_binary(cells: Iterable[str]) -> bool:
    """Say whether each cell is 0, 1 or missing."""
    return all(weight_in(cell) in (0, 1) or is_missing(cell) for cell in cells)


def are_counted(cells: list[str]) -> bool:
    """Say whether cells count 0, 1, 2 or 1, 2, 3, as the row names of R and pandas do."""
    start = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(k) for k, cell in enumerate(cells, start))


def clean_label(text: str) -> str:
    """Return a label without the blanks and invisible marks around it."""
    return text.strip() if text.isascii() else _INVISIBLE.sub("", text).strip()


def one_line(text: str) -> str:
    """Return a label that was wrapped over several lines."""
    return clean_label(" ".join(text.splitlines()))


def is_writable(label: str) -> bool:
    """Say whether a label comes back from a file as it is."""
    is_one_line = len(label.splitlines()) == 1
    return is_one_line and clean_label(label) == label and not CONTROL.search(label)


def in_digits(label: str) -> str:
    """Return 100000 for R's 1e+05, and 7 for the 7.0 of pandas. Other labels stay as they are."""
    if whole := _WITH_ZEROS.fullmatch(label):
        return whole[1]
    is_whole = _POWER_OF_TEN.fullmatch(label) and float(label).is_integer()
    return str(int(float(label))) if is_whole else label


def whole_numbers(labels: Iterable[Hashable]) -> dict[str, str]:
    """Return the labels that are whole numbers in another form, each with its digits.

    Beside 1.5, the label 1.0 is a code. Beside names, so is 2e3.
    """
    odd = [label for label in labels if isinstance(label, str) and not label.isdecimal()]
    found = {label: in_digits(label) for label in odd if label[:1].isdecimal()}
    found = {label: digits for label, digits in found.items() if digits != label}
    rest = [label for label in odd if label not in found] if found else []
    if any(re.fullmatch(r"\d+[.,]\d+", label) for label in rest):
        return {}
    return {k: digits for k, digits in found.items() if not (rest and k.isalnum())}


def folded(label: str) -> str:
    """Return the same text for labels that a person would take for the same firm."""
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label).replace("\u2019", "'")
    label = "".join(label.casefold().strip("#'\"").rstrip(".").split())
    number = in_digits(label)
    return (number.lstrip("0") or "0") if number.isdecimal() else label


def counted(count: int, thing: str) -> str:
    """Return a number with its noun."""
    return f"{count:,} {thing}{'s' * (count != 1)}"
