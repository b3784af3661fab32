"""What settles a file that could be read in two ways. The commands and the dashboard offer these.

This module imports nothing heavy, so that `innonet --help` answers at once.
"""

import math
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from innonet.errors import ParameterError, unknown_name

LAYOUTS = ("edges", "matrix", "deals", "lists")
MARKS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "blank": " ", "space": " "}
MARKS |= {"bar": "|", "newline": "\n", "\\n": "\n"}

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
        "names, or count from 1"
    )
    header: bool | None = _option("whether the first row names the columns")
    weight: Column | None = _option("the column or attribute in which 0 means no link, or none")
    relation: str | None = _option("the one relation to read, or all")
    sheet: Column | None = _option("the sheet of a workbook, by name or counting from 1")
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
    firms_column: Column | None = _option("the column of that table that names the firms")

    def __post_init__(self) -> None:
        for name in ("reverse", "mutual", "header"):
            if getattr(self, name) not in (True, False, None):
                raise ParameterError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        if self.layout not in (None, *LAYOUTS):
            raise unknown_name("layout", self.layout, LAYOUTS)
        if self.firms is None and self.firms_column is not None:
            raise ParameterError("firms_column is for a table of firms. Give that table too.")
        for name, check in _CHECKS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(getattr(self, name)))
        if self.columns is not None and len(self.columns) != 2 and not self.is_of_groups:
            raise ParameterError(
                f"columns must name two columns, as in ('from', 'to'), not {self.columns!r}. "
                f"Another number of columns needs {flags(layout='deals')} or --layout lists."
            )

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


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "columns": _columns,
    "time": _time,
    "delimiter": _delimiter,
    "separator": _separator,
    "duration": _duration,
    "missing": lambda value: tuple(map(str, _several(value))),
}
NAMES = tuple(option.name for option in fields(Options))


def flag_name(option: str) -> str:
    """Return an option's flag. `innonet sweep` uses --firms for something else."""
    return "--firms-file" if option == "firms" else f"--{option.replace('_', '-')}"


def flags(**options: Any) -> str:
    """Return options as a command takes them, and as Python does."""
    typed = " ".join(_typed(name, value) for name, value in options.items())
    return f"{typed} (in Python, {keywords(options)})"


def keywords(options: Mapping[str, Any]) -> str:
    """Return options as Python code."""
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def _typed(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return flag_name(name) if value else f"--no-{name}"
    words = [str(word) for word in _several(value)]
    # Double quotes work in the shells of Windows too.
    quoted = [f'"{w}"' if " " in w and re.fullmatch(r"[\w .-]+", w) else w for w in words]
    text = " ".join(shlex.quote(w) if q == w else q for w, q in zip(words, quoted, strict=True))
    return f"{flag_name(name)}{'=' if text.startswith('-') else ' '}{text}"
