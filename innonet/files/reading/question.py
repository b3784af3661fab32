"""The error for a file that can be read in several ways. It lists them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from innonet.errors import NetworkError
from innonet.files.reading.options import Options, flags

_GENERAL_FORMS = """You can always name the columns yourself, by their names or their numbers:
  two columns of firms:             --columns GIVER RECEIVER
  a deal and its members:           --layout deals --deal DEAL --columns MEMBER ...
  a firm and those that it names:   --layout lists --columns FIRM NAMED ...
Add --mutual if links go both ways. Write --deal none if each row is one deal. In Python, these
are the arguments layout, deal and columns, as in columns=('GIVER', 'RECEIVER')."""


class Reading(NamedTuple):
    """One way to read a file: in words, as the options that choose it, and what it gives."""

    meaning: str
    options: dict[str, Any]
    result: str = ""

    def __str__(self) -> str:
        return f"{self.meaning}: {self.result}" if self.result else self.meaning


class Question(NetworkError):
    """Asks which reading is meant.

    Attributes:
        preview: the first rows as text, below a row that numbers the columns.
        otherwise: what to do if no reading is the right one.
        is_about_columns: whether the user could settle it by naming the columns of a table.
        read_rows: reads about this many rows of that table again with other options. It returns
            the builder, and how many rows it took.
    """

    is_about_columns = False
    read_rows: Callable[[Options, float], tuple[Any, int]] | None = None

    def __init__(
        self,
        doubt: str,
        readings: Sequence[Reading] = (),
        preview: Sequence[Sequence[str]] = (),
        otherwise: str = "",
    ) -> None:
        super().__init__(doubt)
        self.doubt, self.readings = doubt, list(readings)
        self.preview, self.otherwise = preview, otherwise

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.doubt, self.readings, self.preview, self.otherwise
        return Question, parts, {"is_about_columns": self.is_about_columns}

    def __str__(self) -> str:
        parts = [self.doubt, _aligned(self.preview)]
        if self.readings:
            lines = ["Add one of these:" if self.readings[1:] else "If it fits, add this:"]
            lines += [f"  {flags(**each.options)}\n      {each}" for each in self.readings]
            parts.append("\n".join(lines))
        parts += [self.otherwise, _GENERAL_FORMS * self.is_about_columns]
        return "\n\n".join(part for part in parts if part)


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
