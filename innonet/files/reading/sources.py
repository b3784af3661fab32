"""Finds out what kind of source it is, and hands it to the reader for that kind."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.errors import NetworkError
from innonet.files import text as limits
from innonet.files.reading.books import book_in, read_book
from innonet.files.reading.builder import FRAME, Builder
from innonet.files.reading.cells import whole_numbers
from innonet.files.reading.formats.gml import read_gml
from innonet.files.reading.formats.markup import read_xml
from innonet.files.reading.formats.matrix_market import read_matrix_market
from innonet.files.reading.formats.node_link import read_node_link
from innonet.files.reading.formats.pajek import read_pajek
from innonet.files.reading.formats.sif import read_sif
from innonet.files.reading.formats.ucinet import read_ucinet
from innonet.files.reading.options import Options
from innonet.files.reading.refusals import suffix_of, text_of
from innonet.files.reading.rows import preview, row_of, sheet_of
from innonet.files.reading.tables.frames import read_array, read_frame
from innonet.files.reading.tables.layouts import read_table
from innonet.files.reading.tables.workbook import is_workbook
from innonet.files.text import read_bytes

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_UNPACKING_ERRORS = (zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_FORMATS: dict[str, Callable[[str, Builder], None]] = {
    r"\A<(\?xml|!DOCTYPE|!--|(\w+:)?(graphml|gexf|html)\b)": read_xml,
    r"(?i)\A%+ ?MatrixMarket": read_matrix_market,
    r"(?i)\Adl[\s,]+(n[rcm]?\s*[=\s]\s*\d|format\s*=)": read_ucinet,
    r'\A(\{\s*"|\[\s*[\[{])': read_node_link,
    r"(?im)^\s*\*(vertices|network|arcs|edges)\b": read_pajek,
    r"(?m)^\s*(\w+\s+(\"[^\"]*\"|[\d.]+)\s+)*graph\s*\[": read_gml,
}
_OF_TABLES = ["columns", "header", "delimiter", "separator", "where"]


class File(NamedTuple):
    """A file's content. Its name is for messages, and is never opened."""

    name: str
    data: bytes


def opened(source: Any) -> Any:
    """Return a file's unpacked content, or a DataFrame or an array as it is."""
    if isinstance(source, str | os.PathLike):
        source = File(os.fspath(source), read_bytes(Path(source)))
    if isinstance(source, File):
        return _unpacked(source)
    sparse = sys.modules.get("scipy.sparse")  # which is slow to import
    if isinstance(source, pd.DataFrame | np.ndarray) or (sparse and sparse.issparse(source)):
        return source
    raise NetworkError(
        "A network must be a NetworkX graph, a file's path, a DataFrame, an array or a sparse "
        f"matrix; read_network takes all but the first. This is a {type(source).__name__}. For a "
        "list of links use networkx.DiGraph(links)."
    )


def _unpacked(file: File) -> File:
    name, data = file
    unpack = next((each for mark, each in _UNPACKERS.items() if re.match(mark, data)), None)
    try:
        if unpack is not None:
            packed: Any = unpack(io.BytesIO(data))
        elif data.startswith(b"PK\x03\x04"):
            if is_workbook(archive := zipfile.ZipFile(io.BytesIO(data))):
                return file
            names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store", n)]
            if len(names) != 1:
                raise NetworkError(
                    f"{name} is an archive of {len(names)} files, and not an .xlsx workbook. "
                    "Unpack it, or save it as .xlsx or CSV."
                )
            name, packed = f"{name}/{names[0]}", archive.open(names[0])
        else:
            return file
        with packed:
            data = packed.read(limits.MOST_BYTES + 1)
    except NetworkError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, *_UNPACKING_ERRORS):
        is_book = name.lower().endswith(".xlsx") or re.search(rb"xl/work|docProps/", data)
        kind = "workbook" if is_book else "or encrypted archive"
        raise NetworkError(f"{name} is a damaged {kind}. Get it again, or save it again.") from None
    if len(data) > limits.MOST_BYTES:
        raise NetworkError(
            f"{name} unpacks to more than {limits.MOST_BYTES:,} bytes, which is the limit. Take a "
            "part of it."
        )
    return File(name, data)


def read_source(source: Any, options: Options, is_for_waves: bool = False) -> Builder:
    """Return what an opened source says. The content decides the format, not the name."""
    builder = _as_written(source, options, is_for_waves)
    digits = whole_numbers(builder.firms)
    # A file that lists both 7 and 7.0 as its firms means two.
    if digits and not (
        builder.lists_all_firms and any(map(builder.firms.__contains__, digits.values()))
    ):
        builder.relabel(digits)
    return builder


def _as_written(source: Any, options: Options, is_for_waves: bool) -> Builder:
    if isinstance(source, pd.DataFrame):
        return read_frame(source, Builder(FRAME, options, "position", is_for_waves))
    if not isinstance(source, File):
        return read_array(source, Builder("the array", options, "row", is_for_waves))
    name, data = source
    if book := book_in(name, data, options.sheet):
        return read_book(book, lambda: Builder(name, options, "row", is_for_waves))
    options.refuse(["sheet"], name, "no workbook")
    builder = Builder(name, options, "line", is_for_waves)
    text = text_of(name, data, options.encoding)
    suffix, start = suffix_of(name), text[:20_000].lstrip()
    read = next((read for mark, read in _FORMATS.items() if re.search(mark, start)), None)
    if read is None and suffix in (".gml", ".graphml", ".gexf"):
        raise NetworkError(f"{name} does not hold what its ending says. Export it again.")
    # Nothing in a SIF file shows its format. With options for a table, it is read as one.
    if read is None and suffix == ".sif" and options.columns is None and options.layout is None:
        read = read_sif
    if read is None:
        sheet = sheet_of(name, text, options.delimiter)
        read_table(sheet, builder)
        builder.layout += f", separated by {sheet.separated}"
    else:
        options.refuse(_OF_TABLES, name, "not a table")
        builder.lists_all_firms = True
        if read in (read_pajek, read_ucinet, read_matrix_market, read_sif):
            lines = enumerate(text[:20_000].splitlines()[:50], 1)
            builder.preview = preview([row_of(k, line.split()) for k, line in lines], "line")
        read(text, builder)
    return builder
