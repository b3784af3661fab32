"""What settles a file that could be read in two ways. The commands and the dashboard offer these.

This module imports nothing heavy, so that `innonet --help` answers at once.
"""

import math
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from innonet.errors import ParameterError, advice, unknown_name

LAYOUTS = ("edges", "matrix", "deals", "lists")
MARKS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "blank": " ", "space": " "}
MARKS |= {"bar": "|", "newline": "\n", "\\n": "\n"}
DATES = ("excel", "stata", "r", "unix", "yyyymm", "none")
BY_ROW, BY_COLUMN = "rows", "columns"
CHOICES = {"layout": LAYOUTS, "dates": DATES, "firms_decimal": ("point", "comma")}
DIRECTIONS = {"reverse": "reversed", "mutual": "both ways"}
ON_THE_PAGE = "in Settings"
LISTS = ("columns", "time", "missing", "where", "firms_time", "firms_missing", "firms_text")
"""The options that take several values."""
OF_ROWS = ("columns", "weight", "relation", "separator", "time", "where")
"""The options that a matrix has no use for."""

Column = str | int


def _option(help_text: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help_text})


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_network`."""

    reverse: bool = _option("knowledge flows against the file's links", False)
    mutual: bool = _option("knowledge flows both ways along each link", False)
    layout: str | None = _option(
        "what a row holds: one link, a row of a matrix, a deal, or a firm and its receivers"
    )
    columns: Sequence[Column] | None = _option(
        "the columns of the giver and the receiver, or of a deal and its members. Give their "
        "names, or count from 1. FIRST+LAST joins two columns"
    )
    header: bool | None = _option("whether the first row names the columns")
    weight: Column | None = _option("the column or attribute in which 0 means no link, or none")
    relation: str | None = _option("the one relation to read, or all")
    sheet: Column | None = _option("the sheet of a workbook, or the object of an R file")
    labels: str | None = _option("the node attribute that names the firms, or id")
    encoding: str | None = _option("the text's encoding, such as cp1250")
    delimiter: str | None = _option("the mark between cells: one character, tab or blank")
    deal: Column | None = _option(
        "the column that names the deal, or none if each row is a deal. For a matrix, write rows "
        "or columns"
    )
    separator: str | None = _option("the mark between firms in one cell, newline, or none")
    missing: Any = _option(
        "the code for a missing value, such as NA or 99. You can also write rsiena or none"
    )
    time: Any = _option("the column of the wave, or the two columns of start and end, or none")
    at: Any = _option("the year, date or wave to read, or all")
    duration: Any = _option("how many years or waves a link lasts if it has a start but no end")
    firms: Any = _option("a table with a row for each firm, and its attributes")
    firms_column: Column | None = _option(
        "the column of that table that names the firms, or rows if it has them in their order"
    )
    where: Any = _option("read only the rows with this value in this column, as in type=PRC")
    dates: str | None = _option("the program whose numbers stand for dates, or none")
    count_from: Any = _option("the number of the first firm, 0 or 1, where firms have no labels")
    firms_sheet: Column | None = _option("the sheet or the R object that has the table of firms")
    firms_time: Any = _option(
        "the column of that table with the year or wave, or columns if each column is a wave"
    )
    firms_missing: Any = _option("further codes for a missing value in that table, such as -99")
    firms_text: Any = _option("the columns of that table that are text, though they hold numbers")
    firms_decimal: str | None = _option("the decimal mark of that table")

    def __post_init__(self) -> None:
        for name in ("reverse", "mutual", "header"):
            if getattr(self, name) not in (True, False, None):
                raise ParameterError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        for name, value in ((name, getattr(self, name)) for name in NAMES):
            if value is None:
                continue
            if name in CHOICES and value not in CHOICES[name]:
                raise unknown_name(name, value, CHOICES[name])
            if name.startswith("firms_") and self.firms is None:
                raise ParameterError(f"{name} is for a table of firms. Give that table too.")
            if name in _CHECKS:
                object.__setattr__(self, name, _CHECKS[name](value))
        if self.columns is not None and len(self.columns) != 2 and not self.is_of_groups:
            raise ParameterError(
                f"columns must name two columns, as in ('from', 'to'), not {self.columns!r}. "
                f"Another number of columns needs {flags(layout='deals')}, or the layout lists."
            )

    @property
    def is_pooled(self) -> bool:
        """Whether no single time is asked for."""
        return str(self.at) in ("None", "all")

    @property
    def is_of_groups(self) -> bool:
        """Whether a row may name any number of firms."""
        return self.layout in ("deals", "lists")

    def refuse(self, names: Sequence[str], name: str, kind: str) -> None:
        """Refuse options that this kind of source would silently ignore."""
        for option in names:
            if getattr(self, option) is not None:
                raise ParameterError(f"{name} is {kind}, so {option} does not apply. Leave it out.")


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple | range) else (value,)


def _columns(value: Any) -> tuple[Column, ...]:
    columns = _several(value)
    if not columns or len(set(map(str, columns))) < len(columns):
        raise ParameterError(f"columns must name each column once, not {value!r}.")
    return columns


def _time(value: Any) -> tuple[Column, ...]:
    if len(_several(value)) not in (1, 2):
        raise ParameterError(f"time takes one column, or those of start and end, not {value!r}.")
    return _several(value)


def _delimiter(value: Any) -> str:
    mark = MARKS.get(value, value) if isinstance(value, str) else ""
    if len(mark) != 1 or mark in '"\r\n':
        raise ParameterError(f"delimiter must be one character, tab or blank, not {value!r}.")
    return mark


def _separator(value: Any) -> str:
    if not (isinstance(value, str) and value):
        raise ParameterError(f"separator must be text such as ';', or none, not {value!r}.")
    return MARKS.get(value, value)


def _duration(value: Any) -> float:
    try:
        duration = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        duration = math.nan
    if not duration > 0:
        raise ParameterError(f"duration must be a number above 0, or inf, not {value!r}.")
    return duration


def _where(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        value = [f"{name}={each}" for name, own in value.items() for each in _several(own)]
    if not value or not all(isinstance(text, str) and "=" in text for text in _several(value)):
        raise ParameterError(f"where needs a column and a value, as in type=PRC, not {value!r}.")
    return _several(value)


def _count_from(value: Any) -> int:
    if str(value) not in ("0", "1"):
        raise ParameterError(f"count_from must be 0 or 1, not {value!r}.")
    return int(value)


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(str, _several(value)))


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "columns": _columns,
    "time": _time,
    "delimiter": _delimiter,
    "separator": _separator,
    "duration": _duration,
    "missing": _texts,
    "where": _where,
    "count_from": _count_from,
    "firms_time": _time,
    "firms_missing": _texts,
    "firms_text": _several,
}
NAMES = tuple(option.name for option in fields(Options))


def flag_name(option: str) -> str:
    """Return an option's flag. `innonet sweep` uses --firms for something else."""
    return "--firms-file" if option == "firms" else f"--{option.replace('_', '-')}"


def flags(**options: Any) -> str:
    """Return options as a command takes them and as Python does, or as the dashboard does."""
    typed = " ".join(_typed(name, value) for name, value in options.items())
    entries = " and ".join(_entry(name, value) for name, value in options.items())
    return advice(f"{typed} (in Python, {keywords(options)})", f"{entries} {ON_THE_PAGE}")


def as_typed(value: Any) -> str:
    """Return an option's value as a field of the dashboard holds it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, tuple):
        return str(value)
    return ",".join(f'"{each}"' if "," in str(each) else str(each) for each in value)


def _entry(name: str, value: Any) -> str:
    if name in DIRECTIONS:
        return f'"direction: {DIRECTIONS[name]}"'
    return f'"{name.replace("_", " ")}: {as_typed(value)}"'


def keywords(options: Mapping[str, Any]) -> str:
    """Return options as Python code."""
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def _typed(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return flag_name(name) if value else f"--no-{name}"
    words = [str(word) for word in _several(value)]
    words = [",".join(words)] if name == "at" else words
    # Double quotes work in the shells of Windows too.
    quoted = [f'"{w}"' if " " in w and re.fullmatch(r"[\w .-]+", w) else w for w in words]
    text = " ".join(shlex.quote(w) if q == w else q for w, q in zip(words, quoted, strict=True))
    return f"{flag_name(name)}{'=' if text.startswith('-') else ' '}{text}"
