"""`read_network`: from any source to a directed graph."""

import logging
import math
from collections.abc import Sequence
from typing import Any

import networkx as nx

from innonet.errors import ParameterError, warn
from innonet.files.reading.firms import add_attributes
from innonet.files.reading.network import Networks, describe, size_of
from innonet.files.reading.options import Column, Options
from innonet.files.reading.sources import opened, read_source
from innonet.files.reading.trials import MOST_LINKS_IN_TRIAL, with_tried_readings


def read_network(
    path: Any,
    reverse: bool = False,
    mutual: bool = False,
    *,
    layout: str | None = None,
    columns: Sequence[Column] | Column | None = None,
    header: bool | None = None,
    weight: Column | None = None,
    relation: str | None = None,
    sheet: Column | None = None,
    labels: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    deal: Column | None = None,
    separator: str | None = None,
    missing: Any = None,
    time: Sequence[Column] | Column | None = None,
    at: Any = None,
    duration: float | None = None,
    firms: Any = None,
    firms_column: Column | None = None,
) -> nx.DiGraph:
    """Read a network. A row `a,b`, or a matrix's row a and column b, means that a gives to b.

    Start with the path alone. If the file can be read in several ways, the error shows its first
    rows and lists the arguments for each way. Whatever is dropped or looks wrong causes an
    InnonetWarning. Labels from a file stay text, so `007` is a firm.

    Args:
        path: a table (CSV, TSV, blank-separated text, xlsx, Stata); a file in GraphML, GEXF, GML,
            Pajek, UCINET DL, SIF, Matrix Market or node-link JSON; a .gz or .zip of one such
            file; or a DataFrame, a NumPy array or a SciPy sparse matrix.
        reverse: knowledge flows against the links as they are written.
        mutual: knowledge flows both ways.
        layout: "edges" (a link in each row), "matrix", "deals" (all members of a deal are
            linked both ways) or "lists" (a firm, and then those that it gives to).
        columns: by name or counting from 1. For edges, the giver and the receiver. For deals, the
            deal and its members, or the members alone. For lists, the firm and then the others.
        header: whether the first row names the columns.
        weight: the column or attribute whose 0 is no link, or "none".
        relation: the one relation to read, or "all".
        sheet: a workbook's sheet, by name or counting from 1.
        labels: the node attribute that names the firms, or "id".
        encoding, delimiter: of a text file.
        deal: the column that names the deal, or "none" if each row is one deal. For a two-mode
            matrix or file, the side that has the deals: "rows" (the first) or "columns".
        separator: the mark between several firms in one cell, "newline", or "none".
        missing: one or more codes for a missing value, such as "NA" or 99; "none"; or "rsiena",
            where 9 is missing, 10 cannot be a link, and 11 must be one.
        time: the column of the wave or the start, the columns of start and end, or "none".
        at: the year, date or wave to read, or "all" to pool them. A link holds from its start to
            its end, both included.
        duration: for how many years or waves a link holds if it has a start but no end.
        firms: a file or a DataFrame with a row for each firm. Its columns become attributes.
        firms_column: the column of that table that names the firms.

    Returns:
        A DiGraph. `graph.graph["description"]` says in one line what was read, and how.

    Raises:
        NetworkError: if the source is missing, too large, unsupported or ambiguous.
        ParameterError: if an argument does not apply to this source.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"deal": [1, 1, 2, 2], "member": ["a", "b", "b", "c"]})
        >>> list(read_network(table, layout="deals").edges)
        [('a', 'b'), ('b', 'a'), ('b', 'c'), ('c', 'b')]
    """
    given = dict(locals())
    del given["path"]
    if isinstance(at, list | tuple | range):
        raise ParameterError("read_network takes one time for at. For several, use read_waves.")
    return read_with(path, Options(**given))


def read_with(path: Any, options: Options) -> nx.DiGraph:
    """Read a network from what `read_network` takes, or from a `File` in memory."""
    source = opened(path)

    def result_of(other: Options) -> str:
        return size_of(_network(source, other, MOST_LINKS_IN_TRIAL))

    with with_tried_readings([source], options, result_of):
        graph = _network(source, options)
    logging.getLogger("innonet").info(graph.graph["description"])
    return graph


def _network(source: Any, options: Options, most_links: float = math.inf) -> nx.DiGraph:
    builder = read_source(source, options)
    networks = Networks(builder, most_links)
    is_pooled = options.at is None or str(options.at) == "all"
    wave = networks.pooled() if is_pooled else networks.at(options.at)
    builder.give_notes()
    if not (is_pooled or wave.graph.size()):
        example = networks.calendar.example
        warn(f"{builder.name}: no link holds at {options.at}. Its times look like {example}.")
    if options.firms is not None:
        add_attributes([wave.graph], options)
    wave.graph.remove_nodes_from(wave.absent)
    describe(wave, builder)
    return wave.graph
