"""Delimited text as rows of cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from innonet.errors import NetworkError, warn
from innonet.files.reading.cells import MISSING, clean_label
from innonet.files.reading.options import MARKS
from innonet.files.reading.question import Question, Reading
from innonet.files.reading.tables.words import directed_columns

MOST_CELLS = 200_000_000
BLANK = " "
_MARKS = "\t;|,"
_MARK_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", BLANK: "blanks"}
_COMMENT = re.compile(r"\s*(#|%|//|```)")
_SURE_COMMENT = re.compile(r"\s*([#%]([\s#%]|$)|//(\s|$)|```)")
_LATER_MARKED = re.compile(r"(?m)^[ \t]*[^\s#%/]\S*[ \t]+([#%][^\s#%]\S*)")  # a receiver, as #1Labs
_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')
_WRAPPED = re.compile(r'(?<![^\s,;|])"[^"\n]*\n[^"]*"(?![^\s,;|])')
_BARE_NA = re.compile(r'"[^"]*"|(?<![^\s,;|])NA(?![^\s,;|])')
_NETWORKX_DATA = re.compile(r"\s\{(|'.*)\}\s*$")


class Row(NamedTuple):
    """One line. `cells` ends with its last filled cell, and `width` counts the empty ones too."""

    line: int
    cells: tuple[str, ...]
    width: int

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def __str__(self) -> str:
        return repr(", ".join(self.cells)[:60].replace(MISSING, "NA"))


class Sheet(NamedTuple):
    """Rows, the comment lines above them, and words for how the cells were separated.

    Attributes:
        marks_missing: whether missing values are marked, so that a cell NA is a name.
        has_header: whether the first row names the columns, if the source says so.
        value_labels: for columns of Stata, by their names, the label of each number.
        faults: for each cell that the spreadsheet could not work out, its text and the error.
        doubts: what to warn of if this sheet is read.
    """

    rows: list[Row]
    comments: list[Row]
    separated: str
    delimiter: str | None = None
    marks_missing: bool = False
    has_header: bool | None = None
    value_labels: Mapping[str, Mapping[str, str]] = {}
    faults: tuple[tuple[str, str], ...] = ()
    doubts: tuple[str, ...] = ()


def row_of(line: int, raw: list[str]) -> Row:
    """Return a row of trimmed cells."""
    cells = [clean_label(cell) for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, tuple(cells), len(raw))


def with_row_names_headed(header: Row, below: list[Row]) -> Row:
    """Return a header with a blank above the row names, which R's write.table leaves out."""
    if not below or any(row.width != header.width + 1 for row in below):
        return header
    names = [row.cell(0) for row in below]
    are_names = all(map(str.isdecimal, names)) or (len(names) > 2 and all(names))
    is_last_used = any(len(row.cells) == row.width for row in below)
    if are_names and is_last_used and len(set(names)) == len(names):
        return Row(header.line, ("", *header.cells), header.width + 1)
    return header


def sample(rows: list[Row], count: float) -> list[Row]:
    """Return about this many rows: the first, the last, and one with each pattern of gaps."""
    if len(rows) <= count + 10:
        return rows
    middle = rows[int(count) : -3]
    odd = {(row.width, len(row.cells), row.cells.count("")): row for row in middle}
    return [*rows[: int(count)], *sorted(odd.values())[: int(count)], *rows[-3:]]


def preview(rows: list[Row], unit: str, most_rows: int = 6, most: int = 9) -> list[list[str]]:
    """Return the first rows as short texts, below the numbers of the columns."""
    rows = list(itertools.islice((row for row in rows if row.cells), most_rows))
    width = max((len(row.cells) for row in rows), default=0)
    columns, more = range(min(width, most)), ["..."] * (width > most)

    def shown(cell: str) -> str:
        text = cell.replace(MISSING, "NA").replace("\n", " / ")
        text = "".join(letter if letter.isprintable() else " " for letter in text[:21])
        return text if len(text) <= 20 else f"{text[:17]}..."

    lines = [["column", *(str(column + 1) for column in columns), *more]]
    for row in rows:
        place = f"{unit} {row.line}" if row.line >= 0 else "names"
        lines.append([place, *(shown(row.cell(column)) for column in columns), *more])
    return lines if rows else []


def is_comment(text: str) -> bool:
    """A label may start with # or %, so those count only before a blank."""
    return _SURE_COMMENT.match(text) is not None


def sheet_of(name: str, text: str, delimiter: str | None) -> Sheet:
    """Split text into rows. Lines with nothing on them are left out."""
    if marks_missing := _quotes_its_text(text):
        text = _BARE_NA.sub(lambda found: found[0] if found[0] != "NA" else MISSING, text)
    lines: Iterator[tuple[int, str]] = enumerate(io.StringIO(text, newline=None), 1)
    if declared := re.match(r'"?sep=(.)"?[,;]*[\r\n]', text):  # Excel's own hint
        delimiter = delimiter or declared[1]
        next(lines)
    if delimiter is None:
        head = list(itertools.islice(lines, 500))
        start = _WRAPPED.sub("x", "".join(line for _, line in head))
        delimiter = _delimiter(name, start.split("\n"))
        lines = itertools.chain(head, lines)
    if text.count("\n") + text.count(delimiter) > MOST_CELLS:
        raise NetworkError(
            f"{name} has more than {MOST_CELLS:,} cells, which is the limit. Save it as an edge "
            "list of two columns."
        )
    comments: list[Row] = []
    skipped: list[int] = []
    is_marked = delimiter == BLANK and ("#" in text or "%" in text)
    named = set(_LATER_MARKED.findall(text)) if is_marked else set()

    def content() -> Iterator[tuple[int, str]]:
        has_begun = False
        for number, line in lines:
            if _COMMENT.match(line) and _is_comment_line(line, delimiter, named):
                if has_begun and not is_comment(line) and len(line.split()) in (2, 3):
                    skipped.append(number)
                if not has_begun:
                    words = line.lstrip("#%/ \t").rstrip("\n")
                    comments.append(row_of(number, words.split(delimiter.strip(BLANK) or None)))
            else:
                has_begun = has_begun or bool(line.strip())
                yield number, line

    if delimiter != BLANK:
        split = _split(name, content(), delimiter)
    else:
        is_wrapped = marks_missing or _WRAPPED.search(text[:20_000])
        split = _split_at_blanks(_joined_in_quotes(content()) if is_wrapped else content())
    rows = [row for row in split if row.cells or row.width > 1]
    rows = [row for row in rows if not (len(row.cells) == 1 and is_comment(row.cells[0]))]
    if skipped and delimiter == BLANK:
        warn(
            f"{name}: skipped {len(skipped):,} line(s) as comments (first: line {skipped[0]}). If "
            "such a line starts with a firm, put its label in quotes."
        )
    separated = _MARK_NAMES.get(delimiter, repr(delimiter))
    return Sheet(rows, comments, separated, delimiter, marks_missing)


def _quotes_its_text(text: str) -> bool:
    """Say whether all text is in quotes, as R writes it. Then a bare NA is a missing value."""
    start = text[:20_000].rpartition("\n")[0] if len(text) > 20_000 else text
    outside, quoted = _QUOTED.subn(" ", re.sub(r"(?m)^#.*", "", start))
    words = re.findall(r"[^\W\d_]+", outside.partition('"')[0])
    return quoted > 1 and set(words) <= {"NA", "NaN", "Inf", "TRUE", "FALSE", "e"}


def _is_comment_line(line: str, delimiter: str, named: set[str]) -> bool:
    if delimiter == BLANK:
        return line.split()[0] not in named
    if delimiter not in line.rstrip().rstrip(delimiter):
        return True
    return is_comment(line) and not line.lstrip()[1:].startswith(delimiter)


def _split(name: str, lines: Iterator[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    taken: list[tuple[int, str]] = []

    def noted() -> Iterator[str]:
        for pair in lines:
            taken.append(pair)
            yield pair[1]

    try:
        for raw in csv.reader(noted(), delimiter=delimiter, skipinitialspace=True):
            if len(taken) > 1 or taken[0][1].count('"') % 2:  # a stray quote would swallow lines
                texts = [text for _, text in taken]
                next(csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield row_of(taken[0][0], raw)
            taken.clear()
    except csv.Error as error:
        raise NetworkError(
            f"{name}, line {taken[0][0]}: {error}. Check the quotation marks."
        ) from None


def _joined_in_quotes(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted text, which R writes as they are."""
    for number, line in lines:
        parts, quotes = [line], line.count('"') - line.count('\\"')
        while quotes % 2 and (more := next(lines, None)):
            parts.append(more[1])
            quotes += more[1].count('"') - more[1].count('\\"')
        yield number, "".join(parts)


def _split_at_blanks(lines: Iterator[tuple[int, str]]) -> Iterator[Row]:
    for number, line in lines:
        if data := "{" in line and _NETWORKX_DATA.search(line):
            weight = re.search(r"'weight': (?:np\.\w+\()?([^,)]+)", data[1])
            line = f"{line[: data.start()]} {weight[1] if weight else 1}"
        if '"' in line:
            yield row_of(number, [bare or q.replace('""', '"') for q, bare in _TOKEN.findall(line)])
        else:
            yield row_of(number, line.split())


def _delimiter(name: str, head: list[str]) -> str:
    """Return the separator that a header uses, or else the one that the lines have in common."""
    lines = [line.strip("\n") for line in head if line.strip()]
    data = [line for line in lines if not is_comment(line)]
    for line, mark in itertools.product(data[:20], _MARKS):
        if directed_columns([cell.strip(' "') for cell in line.split(mark)]):
            return mark
    data = [_NETWORKX_DATA.sub(" 1", re.sub(r'"[^"]*"', "x", line)) for line in data]
    data = [line for line in data if not _COMMENT.match(line)] or data
    uses = {mark: sum(mark in line for line in data) for mark in _MARKS}
    most = max(uses.values())
    worded = [line for line in data if line.split()[1:]]
    plain = [line for line in worded if not any(mark in line for mark in _MARKS)]
    with_comma = [line for line in data if "," in line]
    has_decimal_commas = all(
        re.search(r"\S\s+\S+\s+\S", line) and "," not in re.sub(r"(?<!\S)\d+,\d+(?!\S)", "", line)
        for line in with_comma
    )
    if (
        most == 0
        or len(plain) > most
        or (most == uses[","] > uses[";"] + uses["\t"] + uses["|"] and has_decimal_commas)
    ):
        return BLANK
    if uses["\t"] == most and plain and all(len(line.split()) <= 3 for line in data):
        return BLANK if len({len(line.split()) for line in worded}) == 1 else "\t"

    # A title or a note may hold another mark, so one line more or less does not decide.
    common = [mark for mark in _MARKS if uses[mark] >= max(most - 1, 0.6 * most)]
    counts = {mark: {line.count(mark) for line in data if mark in line} for mark in common}
    if common[1:] == [","]:
        is_prose = all(not re.search(r"(?<!\d),(?! )|,(?![ \d])", line) for line in with_comma)
        if is_prose or len(counts[","]) > 1 == len(counts[common[0]]):
            return common[0]
    if len(common) > 1 and (steady := [mark for mark in common if len(counts[mark]) == 1]):
        common = steady
    if len(common) > 1 and all(re.search(r"[,;|]\t", line) for line in data if "\t" in line):
        common = [mark for mark in common if mark != "\t"]  # tabs that only align
    if len(common) > 1:
        word_for = {mark: word for word, mark in reversed(MARKS.items())}
        readings = [Reading(_MARK_NAMES[m], {"delimiter": word_for[m]}) for m in common]
        start = preview([row_of(k, [line]) for k, line in enumerate(lines[:6], 1)], "line")
        doubt = f"{name}: the separator could be {common[0]!r} or {common[1]!r}."
        raise Question(doubt, readings, start[1:])
    return common[0]
