"""The firms that the cells of some columns name. A cell may hold several, or none."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from innonet.errors import warn
from innonet.files.reading.cells import MISSING_SIGNS, clean_label, is_missing, one_line
from innonet.files.reading.options import flags
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import Row
from innonet.files.reading.tables.table import Table
from innonet.files.text import from_cell

_RARE_IN_NAMES = {"\n": "newline", ";": "semicolon", "|": "bar"}
_USUAL_IN_NAMES = {",": "comma", "/": "/", "+": "+", " & ": " & ", " and ": " and "}
_LEGAL_FORM = re.compile(
    r"(?i)(inc|ltd|llc|llp|plc|corp|co|gmbh|ag|s\.?a|n\.?v|b\.?v|s\.?p\.?a|s\.?r\.?l|s\.?l|l\.?p"
    r"|oy|ab|kg|the|limited|co\.? ltd)\.?"
)


def split(cell: str, mark: str) -> list[str]:
    """Return the names in a cell. No firm is called Inc., so that stays with its name."""
    parts: list[str] = []
    for part in re.split(r"\r\n?|\n" if mark == "\n" else re.escape(mark), cell):
        if parts and _LEGAL_FORM.fullmatch(part.strip()):
            parts[-1] += mark + part
        else:
            parts.append(part)
    return [name for part in parts if (name := clean_label(one_line(part)))]


def marks_in(table: Table, columns: Sequence[int], is_expected: bool = False) -> list[str]:
    """Return the marks that may stand between several firms in one cell.

    A mark counts if the parts of a cell name firms that the table has elsewhere too. Where
    several firms are expected, any mark counts that is rare in names.
    """
    cells = {cell for column in columns for cell in table.values(column)}
    text, found = "\0".join(cells), []
    for mark in (mark for mark in (*_RARE_IN_NAMES, *_USUAL_IN_NAMES) if mark in text):
        lists = [parts for cell in cells if mark in cell and len(parts := split(cell, mark)) > 1]
        times = Counter(part for parts in lists for part in parts)
        known = [sum(part in cells or times[part] > 1 for part in parts) for parts in lists]
        if mark in _RARE_IN_NAMES:
            fits = any(known) or (bool(lists) and is_expected) or (mark != "\n" and len(lists) > 1)
        else:
            is_all = (count == len(parts) for count, parts in zip(known, lists, strict=True))
            fits = any(is_all) or (is_expected and mark == "," and any(known) and len(columns) == 1)
        found += [mark] * fits
    found = [mark for mark in found if mark in _RARE_IN_NAMES] or found
    return [each for mark in found for each in _single_or_double(mark, text)]


def _single_or_double(mark: str, text: str) -> list[str]:
    """Some databases write ;; between firms, because a name may be "DOE; ANN"."""
    if mark not in ";|":
        return [mark]
    one, other = re.escape(mark), rf"[^{re.escape(mark)}\0]"
    singles = set(re.findall(rf"(?<={other}){one}({other})", text))
    doubles = set(re.findall(rf"(?<={other}){one}{one}({other})", text))
    if not (singles and doubles):
        return [mark]
    return [mark * 2] if singles == {" "} and " " not in doubles else [mark * 2, mark]


def _value_labels(table: Table, columns: Sequence[int]) -> dict[int, Mapping[str, str]]:
    """Return Stata's labels if they name each firm of each column, and no two firms alike.

    Otherwise the numbers name the firms. Each column may have numbered them in its own way.
    """
    names = {column: table.value_labels(column) for column in columns if table.values(column)}
    if all(
        labels.keys() >= table.values(column).keys() and len({*labels.values()}) == len(labels)
        for column, labels in names.items()
    ):
        return names
    meanings: dict[str, str] = {}
    for cell, label in (each for labels in names.values() for each in labels.items()):
        if meanings.setdefault(cell, label) != label:
            raise table.builder.fault(
                None,
                f"the firm {cell} is {meanings[cell]!r} in one column, and {label!r} in another. "
                "Give the columns one set of labels, or turn them into text with decode.",
            )
    if meanings and any(table.kind(column) == "text" for column in columns):
        return names  # beside names, a number is no firm
    return {}


class Labels:
    """Reads the firms from the cells of `columns`.

    Args:
        needs_several: whether the reading has no links unless cells hold several firms.
    """

    def __init__(self, table: Table, columns: Sequence[int], needs_several: bool = False) -> None:
        self._table, self._builder, self._columns = table, table.builder, columns
        self._is_own_file = table.names[:4] == ["giver", "receiver", "utility", "role"]
        self._mark = self._separator(needs_several)
        self._codes = {"", *self._missing_codes()}
        self._names = _value_labels(table, columns)
        self._firms = cache(self._firms_in)

    def firms(self, row: Row, column: int) -> list[str]:
        """Return the firms in one cell."""
        cell = row.cell(column)
        if cell and cell in self._codes:
            self._builder.note(row.line, "read {} cell(s) such as NA as missing, and not as firms")
        return self._firms(self._names[column].get(cell, cell) if column in self._names else cell)

    def _firms_in(self, cell: str) -> list[str]:
        parts = [one_line(cell)] if self._mark is None else split(cell, self._mark)
        return [from_cell(part) for part in parts if part not in self._codes]

    def _separator(self, needs_several: bool) -> str | None:
        table, builder, wanted = self._table, self._builder, self._builder.options.separator
        cells = [cell for column in self._columns for cell in table.values(column)]
        if wanted == "none" or (wanted is None and self._is_own_file):
            return None
        if wanted is not None:
            if not any(wanted in cell for cell in cells):
                raise builder.fault(None, f"no firm's cell holds {wanted!r}. Leave out separator.")
            return wanted
        marks = marks_in(table, self._columns, builder.options.is_of_groups)
        if needs_several and not marks and any("," in cell for cell in cells):
            marks = [","]
        is_wrapped = table.sheet.delimiter is not None and any("\n" in cell for cell in cells)
        marks = marks or ["\n"] * is_wrapped
        if not marks:
            if odd := next((cell for cell in cells if "; " in cell), None):
                mend = flags(separator="semicolon")
                warn(f"{builder.name}: {odd!r} was read as one firm. If it is more, add {mend}.")
            return None
        is_certain = needs_several or (builder.options.is_of_groups and marks[0][0] in ";|")
        if len(marks) == 1 and is_certain:
            return marks[0]
        names = _RARE_IN_NAMES | _USUAL_IN_NAMES
        readings = [
            Reading(f"{m!r} stands between firms", {"separator": names.get(m, m)}) for m in marks
        ]
        readings.append(Reading("each cell is one firm", {"separator": "none"}))
        row, cell = next(
            (row, row.cell(column))
            for row in table.rows
            for column in self._columns
            if marks[0] in row.cell(column)
        )
        otherwise = "If a label is not meant to run over two lines, check the quotation marks."
        doubt = f"{cell[:60]!r} could be one firm or several."
        raise builder.ask(row.line, doubt, readings, otherwise * is_wrapped)

    def _missing_codes(self) -> set[str]:
        """Return the cells that name no firm. NA is a firm if the table treats it as one."""
        table, builder, wanted = self._table, self._builder, self._builder.options.missing
        cells = Counter(cell for c in self._columns for cell in table.cells(c) if is_missing(cell))
        signs = {cell for cell in cells if cell in MISSING_SIGNS}
        if self._is_own_file or wanted == ("none",):
            return signs & {"\0"}
        if wanted is not None or table.sheet.marks_missing:
            # A number is a code for a weight, unless the firms are the only numbers.
            is_label = builder.options.is_of_groups
            return signs | {code for code in wanted or () if is_label or not code.isdecimal()}
        first = set(table.cells(self._columns[0])) if self._columns[1:] else set()
        for word in (cell for cell in cells if cell not in signs and cell not in first):
            line = next(row.line for row in table.rows if word in map(row.cell, self._columns))
            mend = flags(missing=word)
            if builder.options.is_of_groups and self._columns[1:]:
                signs.add(word)  # it fills the row up
            elif cells[word] == 1 and not builder.options.is_of_groups:
                warn(f"{builder.where(line)}: {word} was read as a firm. If it is not, add {mend}.")
            else:
                readings = [Reading("it is missing", {"missing": word})]
                readings.append(Reading(f"a firm is called {word}", {"missing": "none"}))
                raise builder.ask(line, f"{word} could be a firm or a missing value.", readings)
        return signs
