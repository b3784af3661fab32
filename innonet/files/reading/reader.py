"""`read_network`: from any source to a directed graph."""

import logging
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from innonet.errors import NetworkError, collected_warnings, warn
from innonet.files.reading.arrays import read_array, read_frame
from innonet.files.reading.builder import Builder
from innonet.files.reading.graph_formats import read_gml, read_xml
from innonet.files.reading.options import Options
from innonet.files.reading.pajek import read_pajek
from innonet.files.reading.rows import sheet_of
from innonet.files.reading.table import read_table
from innonet.files.reading.workbook import read_workbook
from innonet.files.text import decoded, marked_encoding, read_bytes

_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed",
    rb"\x80[\x02-\x05]": "a pickle, which can run code",
    rb"%PDF": "a PDF",
    rb"PAR1|\x93NUMPY|RD[XA]\d": "a binary table",
}
_OTHER_TEXTS = {
    r"%%MatrixMarket": "in the Matrix Market format",
    r"(?i)dl[\s,]+n[rm]?\s*=?\s*\d": "in UCINET's DL format",
    r"(?i)\*node data|nodedef>": "in the VNA or GDF format",
    r'\{\s*"|\[\s*[\[{]': "JSON",
    r"(?i)(strict\s+)?(di)?graph\b[^\[,;\n]*\s*\{": "in Graphviz's DOT format",
}
_GML = re.compile(r"(?m)^\s*(\w+\s+(\"[^\"]*\"|[\d.]+)\s+)*graph\s*\[")
_PAJEK = re.compile(r"(?im)^\s*\*(vertices|network|arcs|edges)\b")
_XML = re.compile(r"<(\?xml|!DOCTYPE|!--|(\w+:)?(graphml|gexf|html)\b)")
_MEND = "Save it as CSV, .xlsx, GraphML, GEXF, GML or Pajek, or load it in Python and pass it in."


def read_network(
    path: Any,
    reverse: bool = False,
    mutual: bool = False,
    *,
    layout: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    weight: str | int | None = None,
    relation: str | None = None,
    sheet: str | int | None = None,
    labels: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> nx.DiGraph:
    """Read a network. A row `a,b`, or a matrix's row a and column b, means that a gives to b.

    Labels from a file stay text, so `007` and `NA` are firms. `graph.graph["description"]` says
    what was read, and whatever is dropped or looks wrong causes an InnonetWarning. The keyword
    arguments are needed only where an error asks for them.

    Args:
        path: a file with an edge list or a matrix (CSV, TSV, blank-separated text, xlsx), or in
            GraphML, GEXF, GML or Pajek; or a DataFrame, a NumPy array or a SciPy sparse matrix.
        reverse: knowledge flows against the links as they are written.
        mutual: knowledge flows both ways.
        layout: "edges" or "matrix".
        columns: the giver's and the receiver's column, by name or counting from 1.
        header: whether the first row names the columns.
        weight: the column or attribute whose 0 is no link, or "none".
        relation: the one relation to read, or "all".
        sheet: a workbook's sheet, by name or counting from 1.
        labels: the node attribute that names the firms, or "id".
        encoding, delimiter: of a text file.

    Raises:
        NetworkError: if the source is missing, too large, unsupported or ambiguous.

    Example:
        >>> graph = read_network(pd.DataFrame({"to": ["b", "c"], "from": ["a", "b"]}))
        >>> list(graph.edges)
        [('a', 'b'), ('b', 'c')]
    """
    of_tables = layout, columns, header, weight, relation, sheet
    options = Options(reverse, mutual, *of_tables, labels, encoding, delimiter)
    if isinstance(path, str | os.PathLike):
        return read_content(os.fspath(path), read_bytes(Path(path)), options)
    if not is_table(path):
        raise NetworkError(
            "A network must be a NetworkX graph, a file's path, a DataFrame, an array or a sparse "
            f"matrix; read_network takes all but the first. This is a {type(path).__name__}. For a "
            "list of links use networkx.DiGraph(links)."
        )
    read = read_frame if isinstance(path, pd.DataFrame) else read_array
    return _finished(*read(path, options))


def is_table(source: Any) -> bool:
    """Say whether `source` is a DataFrame, an array or a sparse matrix."""
    sparse = sys.modules.get("scipy.sparse")  # which is slow to import
    return isinstance(source, pd.DataFrame | np.ndarray) or bool(sparse and sparse.issparse(source))


def read_content(name: str, data: bytes, options: Options) -> nx.DiGraph:
    """Read a file's bytes. The content decides the format, whatever the name ends in."""
    with collected_warnings() as doubts:  # which would only distract from an error
        graph = _from_content(name, data, options)
    for message in doubts:
        warn(message)
    return graph


def _from_content(name: str, data: bytes, options: Options) -> nx.DiGraph:
    if data.startswith(b"PK\x03\x04"):
        return _finished(*read_workbook(name, data, options))
    for mark, what in _OTHER_FORMATS.items():
        if re.match(mark, data):
            raise NetworkError(f"{name} is {what}. {_MEND}")
    options.refuse(["sheet"], name, "no workbook")
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    encoding = options.encoding or marked_encoding(data) or (declared and declared[1].decode())
    text, builder = decoded(name, data, encoding or None), Builder(name, options)
    start = text[:20_000].lstrip()
    for pattern, what in _OTHER_TEXTS.items():
        if re.match(pattern, start):
            raise NetworkError(f"{name} is {what}. {_MEND}")
    if _XML.match(start):
        return _finished(builder, read_xml(text, builder))
    if _PAJEK.search(start):
        return _finished(builder, read_pajek(text, builder))
    if "[" in start and _GML.search(start):
        return _finished(builder, read_gml(text, builder))
    if Path(name).suffix.lower() in (".gml", ".graphml", ".gexf"):
        raise NetworkError(f"{name} does not hold what its ending says. Export it again.")
    sheet = sheet_of(name, text, options.delimiter)
    return _finished(builder, f"{read_table(sheet, builder)}, separated by {sheet.separated}")


def _finished(builder: Builder, layout: str) -> nx.DiGraph:
    graph = builder.finished(layout)
    logging.getLogger("innonet").info(graph.graph["description"])
    return graph
