"""`read_network`: from any source to a directed graph."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from innonet.errors import ParameterError, collected_warnings, warn
from innonet.files.reading.firms.facts import FirmFacts
from innonet.files.reading.network import IGNORED_WEIGHTS, Networks, describe, shut_out, size_of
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
    where: Mapping[str, Any] | Sequence[str] | None = None,
    dates: str | None = None,
    count_from: int | None = None,
    firms_sheet: Column | None = None,
    firms_time: Sequence[Column] | Column | None = None,
    firms_missing: Any = None,
    firms_text: Sequence[Column] | Column | None = None,
    firms_decimal: str | None = None,
) -> nx.DiGraph:
    """Read a network from a file or a table.

    A row `a,b` means that a gives knowledge to b. So does a number in row a and column b of a
    matrix.

    Start with the path alone. If the file can be read in several ways, the error shows its first
    rows, and lists the arguments for each way. Anything that is left out or looks wrong causes an
    `InnonetWarning`. Give a column by its name, or by its number from 1.

    Args:
        path: A table (CSV, other text, xlsx, Stata, Parquet, or R's .rds or .RData), or a graph
            file (GraphML, GEXF, GML, Pajek, UCINET DL, SIF, Matrix Market or node-link JSON). It
            may be packed. You can also give a DataFrame, a NumPy array or a SciPy sparse matrix.
        reverse: Whether knowledge flows against the links as they are written.
        mutual: Whether knowledge flows both ways along each link.
        layout: The kind of table. "edges" has one link in each row. "matrix" has a row and a column
            for each firm. With "deals", all members of a deal are linked both ways. With "lists", a
            row has a firm and then the firms that it gives to.
        columns: For edges, the columns of the giver and the receiver. For deals, those of the deal
            and its members, or of the members alone. For lists, those of the firm and its
            receivers. "first+last" joins two columns into one label.
        header: Whether the first row has the names of the columns.
        weight: The column or attribute in which 0 means no link, or "none".
        relation: The kind of link to read, if the file has several, or "all".
        sheet: The sheet of a workbook, by its name or its number from 1, or the R object.
        labels: The attribute of the nodes that holds the firms' names, or "id".
        encoding: The encoding of a text file, such as "cp1250".
        delimiter: The character between the cells of a text file.
        deal: The column that names the deal, or "none" if each row is one deal. For a matrix or a
            file with two kinds of node, the side that has the deals: "rows" or "columns".
        separator: The mark between several firms in one cell, "newline", or "none".
        missing: One or more codes for a missing value, such as "NA" or 99, or "none". With
            "rsiena", 9 is missing, 10 can never be a link, and 11 is always a link.
        time: The column of the wave or of the start, the two columns of start and end, or "none".
        at: The year, date or wave to read. "all" puts the links of all times together.
        duration: How many years or waves a link lasts, if it has a start but no end.
        firms: A file or a DataFrame with a row for each firm. Its columns become the firms'
            attributes.
        firms_column: The column of that table that holds the firms' names. With "rows", its rows
            are the firms in their order.
        where: Read only the rows with these values, as in `{"type": "PRC"}` or `"type=PRC"`. Give a
            list to allow several values.
        dates: How to read dates that are written as numbers: "excel", "stata", "r", "unix",
            "yyyymm" or "none".
        count_from: The number of the first firm, 0 or 1, for a matrix without labels, or for a
            table of firms that is read in the order of its rows.
        firms_sheet: The sheet or the R object that has the table of firms.
        firms_time: The column of that table with the year or the wave, or its two columns of start
            and end. With "columns", it has one attribute, and a column for each wave.
        firms_missing: Further codes for a missing value in that table, such as -99.
        firms_text: The columns of that table that are text, although they hold numbers.
        firms_decimal: The decimal mark of that table, "point" or "comma".

    Returns:
        A NetworkX DiGraph. Labels from a file stay text, so firm 7 is "7".
        `graph.graph["description"]` says in one line what was read, and how. Weights become an
        attribute of the links, which a model takes as its `strength`. It has the name of their
        column, or "file_weight" in place of "weight". If the source does not list its firms,
        they stand as it first mentions them, and `graph.graph` has "in_order_of_mention". A model
        then warns of a list with a value for each firm. Delete that key if the order suits you.

    Raises:
        NetworkError: If the file is missing, is too large, has an unknown format, or can be read in
            several ways.
        ParameterError: If an argument does not apply to this file.

    Example:
        >>> import pandas as pd
        >>> import innonet
        >>> table = pd.DataFrame({"deal": [1, 1, 2, 2], "member": ["a", "b", "b", "c"]})
        >>> list(innonet.read_network(table, layout="deals").edges)
        [('a', 'b'), ('b', 'a'), ('b', 'c'), ('c', 'b')]
    """
    given = dict(locals())
    del given["path"]
    if isinstance(at, list | tuple | range):
        raise ParameterError("read_network takes one time for at. For several, use read_waves.")
    return read_with(path, Options(**given))


def read_for_strength(path: Any, attribute: str, **options: Any) -> nx.DiGraph:
    """Read a network whose column or attribute of this name will give the strengths."""
    wanted: dict[str, Any] = {} if attribute == "weight" else {"weight": attribute}
    with collected_warnings() as messages:
        graph = read_network(path, **wanted | options)
    for message in (each for each in messages if IGNORED_WEIGHTS not in each):
        warn(message)
    return graph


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
    facts = FirmFacts([builder], options)
    networks = Networks(builder, most_links)
    # The time may be meant for the table of firms alone.
    is_pooled = options.is_pooled or (facts.changes and not networks.calendar.spells)
    wave = networks.pooled() if is_pooled else networks.at(options.at)
    builder.give_notes()
    if not (is_pooled or wave.graph.size()):
        example = networks.calendar.example
        warn(f"{builder.name}: no link holds at {options.at}. Its times look like {example}.")
    facts.add_to({None if options.is_pooled else options.at: wave.graph})
    if marked := shut_out(wave) - wave.absent:  # a matrix keeps all its rows
        wave.graph.graph["absent"] = marked
    wave.graph.remove_nodes_from(wave.absent)
    describe(wave, builder)
    return wave.graph
