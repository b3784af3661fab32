"""The error for a file that can be read in several ways. It lists them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from innonet.errors import NetworkError
from innonet.files.reading.options import flags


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
    """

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
        return Question, (self.doubt, self.readings, self.preview, self.otherwise)

    def __str__(self) -> str:
        parts = [self.doubt, _aligned(self.preview)]
        if self.readings:
            lines = ["Add one of these:" if self.readings[1:] else "If it fits, add this:"]
            lines += [f"  {flags(**each.options)}\n      {each}" for each in self.readings]
            parts.append("\n".join(lines))
        return "\n\n".join(part for part in (*parts, self.otherwise) if part)


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
