"""Excel workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from innonet.errors import NetworkError
from innonet.files.reading.cells import weight_in
from innonet.files.reading.options import flags
from innonet.files.reading.rows import Row, Sheet, is_comment, row_of
from innonet.files.reading.tables.binary import explained

MOST_UNPACKED_BYTES = 500_000_000
MOST_CELLS = 20_000_000
_MOST_ROWS = 2**20  # Excel's own limit
_GREATEST_RATIO = 100  # real sheets pack by 5 to 20
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=[\"']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row (?=[^>]*hidden=[\"'](?:1|true))[^>]*")
_ROW_NUMBER = re.compile(rb" r=[\"'](\d{1,9})")
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Say whether a zip archive is a workbook."""
    return any(re.fullmatch(r"xl/workbook\d*\.xml", part) for part in archive.namelist())


def sheets_in(name: str, data: bytes, wanted: str | int | None) -> dict[str, Sheet]:
    """Return the wanted sheet, or else each visible one that is not empty."""
    with explained(name, "workbook", "Open it, and save it again as .xlsx or CSV."):
        _check_archive(name, data)
        return _sheets(name, data, wanted)


def _check_archive(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)  # zipfile gives no more than is declared
        if size > min(MOST_UNPACKED_BYTES, max(_GREATEST_RATIO * len(data), 20_000_000)):
            raise NetworkError(
                f"{name} unpacks to {size:,} bytes; the limit is {MOST_UNPACKED_BYTES:,}, and "
                f"{_GREATEST_RATIO} times the file. Save the sheet as CSV."
            )
        for part in parts:
            with archive.open(part) as file:
                if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in file.read(4096):
                    raise NetworkError(f"{name} defines XML entities. Save the sheet as CSV.")


def _sheets(name: str, data: bytes, wanted: str | int | None) -> dict[str, Sheet]:
    import openpyxl

    def opened(values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=values, keep_links=False
        )

    book = opened(values=False)
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is None:
        chosen = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    elif wanted in titles:
        chosen = [wanted]
    elif str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        chosen = [titles[int(wanted) - 1]]
    else:
        raise NetworkError(
            f"{name} has no sheet {wanted!r}. Choose from: {', '.join(map(repr, titles))}."
        )
    sheets = {}
    for title in chosen:
        formulas: dict[tuple[int, int], str] = {}
        rows, faults = _rows(name, book[title], formulas)
        if formulas:
            rows, faults = _rows(name, opened(values=True)[title], formulas)
        if any(row.cells for row in rows):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                # In its fast mode openpyxl does not tell which cells are merged or hidden.
                markup = archive.read(book[title]._worksheet_path)
            _fill_merged(rows, _MERGED.findall(markup))
            kept = [row for row in rows if not (row.cells and is_comment(row.cells[0]))]
            doubts = tuple(_hidden(name, markup, kept))
            sheets[title] = Sheet(kept, [], "", faults=tuple(faults), doubts=doubts)
    return sheets


def _hidden(name: str, markup: bytes, rows: list[Row]) -> Iterator[str]:
    """Yield a warning if the user does not see all that is read."""
    tags = (tag for tag in _HIDDEN_ROW.findall(markup) for tag in _ROW_NUMBER.findall(tag))
    if hidden := set(map(int, tags)) & {row.line for row in rows if row.cells}:
        yield (
            f"{name}: {len(hidden):,} row(s) are hidden, as by a filter, and were read all the "
            f"same (first: row {min(hidden)}). To leave rows out, delete them, or choose "
            f"the others, as in {flags(where='type=PRC')}."
        )


def _fill_merged(rows: list[Row], ranges: list[bytes]) -> None:
    """Repeat a merged value in each of its rows. Across, only a number counts for each column."""
    from openpyxl.utils import range_boundaries

    budget = MOST_CELLS
    for text in ranges:
        left, top, right, bottom = (place - 1 for place in range_boundaries(text.decode()))
        if top >= len(rows) or not (value := rows[top].cell(left)):
            continue
        right = min(right, rows[top].width - 1) if weight_in(value) is not None else left
        for place in range(top, min(bottom + 1, len(rows))):
            if (budget := budget - rows[place].width) < 0:
                raise ValueError("merged cells overlap")
            if rows[place].cells:  # or else it is the lower half of a title
                cells = [rows[place].cell(column) for column in range(rows[place].width)]
                cells[left : right + 1] = [value] * (right + 1 - left)
                rows[place] = row_of(rows[place].line, cells)


def _rows(
    name: str, sheet: Any, formulas: dict[tuple[int, int], str]
) -> tuple[list[Row], list[tuple[str, str]]]:
    """Return the rows and faults. A first pass notes the formulas, and a second takes results."""
    sheet.reset_dimensions()  # which some programs state wrongly
    rows, faults, count, is_second = [], [], 0, bool(formulas)
    for number, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if count > MOST_CELLS or number > _MOST_ROWS:
            raise NetworkError(
                f"{name} has more than {MOST_CELLS:,} cells or {_MOST_ROWS:,} rows, which is the "
                "limit. Save it as a CSV edge list."
            )
        texts = [""] * len(cells)
        for column, cell in enumerate(cells):
            if cell.data_type == "f":
                formulas[number, column] = cell.coordinate
            elif cell.value is not None and cell.data_type != "e":
                texts[column] = _text(cell)
            elif cell.data_type == "e" or (
                is_second and (number, column) in formulas and cell.data_type == "n"
            ):
                texts[column] = cell.value or "no stored result"
                fault = f"{name}, cell {cell.coordinate}: the formula has {texts[column]}."
                faults.append((texts[column], f"{fault} Open the file, correct that, and save it."))
        row = row_of(number, texts)
        rows.append(row._replace(width=len(row.cells)))
    while rows and not rows[-1].cells:
        rows.pop()
    width = max((row.width for row in rows), default=0)
    return [row._replace(width=width) for row in rows], faults


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return "\n".join(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), value).splitlines())
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1:
        return str(value)
    shown = cell.number_format or ""
    return str(int(value)).zfill(len(shown) if not shown.strip("0") else 0)  # 007 as it is shown
