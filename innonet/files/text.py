"""Text as editors and spreadsheets save it, and labels as spreadsheets must not run them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from innonet.errors import NetworkError, if_file_fails, warn
from innonet.files.inputs import doorkeeper
from innonet.files.reading.options import flags
from innonet.files.reading.question import Question, Reading

MOST_BYTES = 500_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NEEDS_QUOTE = re.compile(r"'*([=+\-@\t\r]|[#%][ #%]|// )")  # a formula, or a comment to our reader
_CODE_PAGES = {"cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic"}
_WORD_END = re.compile(rb'[,;\t|\r\n"<>]')
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")


def read_bytes(path: Path) -> bytes:
    """Return a file that is within the size limit."""
    path = doorkeeper().source_of(path)
    with (
        if_file_fails(NetworkError, f"Cannot read {path}", "Check the path."),
        path.open("rb") as file,
    ):
        # A pipe or a device has no size to ask for.
        data = b"" if path.stat().st_size > MOST_BYTES else file.read(MOST_BYTES + 1)
        if max(len(data), path.stat().st_size) <= MOST_BYTES:
            return data
    raise NetworkError(f"{path} is larger than {MOST_BYTES:,} bytes. Pass a SciPy sparse matrix.")


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2], data[1:400:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 3 and low.count(0) <= len(low) / 20:
            return name
    return None


def decoded(
    name: str, data: bytes, encoding: str | None = None, takes_encoding: bool = False
) -> str:
    """Return a file's text. What is not Unicode is read as Windows-1252, with a warning.

    Args:
        takes_encoding: whether the user has an option for this file's encoding.
    """
    encoding = marked_encoding(data) if encoding is None else encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise NetworkError(
            f"There is no text encoding {encoding!r}. Try cp1252, cp1250, cp1251 or utf-16."
        ) from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        is_binary = b"\0" in data and encoding is None
        text = "\0" if is_binary else _from_code_page(name, data, start, encoding, takes_encoding)
    if "\0" in text:
        raise NetworkError(f'{name} is not a text file. Save it as "CSV UTF-8" or as .xlsx.')
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _from_code_page(
    name: str, data: bytes, start: int, encoding: str | None, takes_encoding: bool
) -> str:
    where = f"{name}, line {len(data[: start + 1].splitlines())}"
    word = _word_at(data, start, "cp1252")
    is_mixed = _UTF8_LETTER.search(data) is not None  # one firm could come out under two names
    if encoding is None and not is_mixed:
        with suppress(UnicodeDecodeError):
            text = data.decode("cp1252")
            mend = f"name the code page, as in {flags(encoding='cp1250')}"
            mend = mend if takes_encoding else "save the file as UTF-8"
            warn(f"{where}: not UTF-8, so read as Windows-1252. If {word!r} is misspelt, {mend}.")
            return text
    doubt = f"{where}: the byte 0x{data[start : start + 1].hex().upper()} in {word!r} is not "
    doubt += f"{encoding or 'UTF-8'}{', though other letters in the file are' * is_mixed}."
    readings = [
        Reading(f"{languages}, where it reads {_word_at(data, start, page)!r}", {"encoding": page})
        for page, languages in _CODE_PAGES.items()
        if takes_encoding and not is_mixed and "\ufffd" not in data.decode(page, "replace")
    ]
    mend = "Type that letter again in a text editor, and save the file as UTF-8."
    raise Question(doubt, readings, otherwise=f"Or: {mend}" if readings else mend)


def _word_at(data: bytes, start: int, encoding: str) -> str:
    before = _WORD_END.split(data[max(start - 20, 0) : start])[-1]
    return (before + _WORD_END.split(data[start : start + 20])[0]).decode(encoding, "replace")


def csv_bytes(text: str) -> bytes:
    """Return a CSV file's content. Excel reads it as UTF-8 only after a byte-order mark.

    ASCII needs no mark and gets none, since the csv module would take it for part of a name.
    """
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def as_cell(label: Any) -> Any:
    """Return a label for a CSV file. Text that a spreadsheet would run gets a leading quote."""
    return f"'{label}" if isinstance(label, str) and _NEEDS_QUOTE.match(label) else label


def from_cell(cell: str) -> str:
    """Undo `as_cell`, and the ="007" with which some programs keep Excel from changing text."""
    if cell[:1] == "'" and _NEEDS_QUOTE.match(cell):
        return cell[1:]
    return cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' and cell.count('"') == 2 else cell
