"""Networks as GraphML, GEXF and CSV, with each firm's utility, role and attributes."""

import csv
import io
import numbers
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import pandas as pd

from innonet.errors import NetworkError
from innonet.files.reading.cells import CONTROL, is_writable
from innonet.files.reading.formats.nodes import LABELS
from innonet.files.reading.tables.frames import plain_value
from innonet.files.reading.tables.words import plain_name
from innonet.files.text import as_cell, csv_bytes

SUFFIXES = (".graphml", ".gexf", ".csv")
_OURS = ("utility", "role")
# Names to which our CSV file or GEXF gives a meaning of its own.
_RESERVED = {*_OURS, "giver", "receiver", "id", "label", "pid", "start", "end", "key"}
_RESERVED |= {"parents", "spells", "slices", "viz"}

Attributes = Mapping[Hashable, Mapping[str, Any]]


def described(graph: nx.DiGraph, utilities: Sequence[float], roles: Sequence[str]) -> nx.DiGraph:
    """Give each firm of `graph` its utility and role."""
    for (_, facts), utility, role in zip(graph.nodes(data=True), utilities, roles, strict=True):
        facts.update(utility=utility, role=role)
    return graph


def with_attributes(graph: nx.Graph, attributes: Attributes) -> nx.Graph:
    """Give the firms of a described graph the user's own attributes too."""
    taken = _RESERVED.union(*graph.nodes.values())
    for name, values in _columns(attributes, taken).items():
        nx.set_node_attributes(graph, values, name)
    return graph


def with_attribute_columns(table: pd.DataFrame, attributes: Attributes) -> pd.DataFrame:
    """Return a table that has the column `firm`, with the user's own attributes at its end."""
    columns = _columns(attributes, {*table.columns, *_OURS})
    cells = {name: [values.get(firm) for firm in table["firm"]] for name, values in columns.items()}
    return pd.concat([table, pd.DataFrame(cells, table.index, dtype=object)], axis=1)


def _columns(attributes: Attributes, taken: Collection[str]) -> dict[str, dict[Hashable, Any]]:
    """Return each attribute under a name that is free, with values of one simple type."""
    given: dict[str, dict[Hashable, Any]] = {}
    for firm, facts in attributes.items():
        are_ours = all(name in facts for name in _OURS)  # from a file that innonet wrote
        for name, value in facts.items():
            if (value := plain_value(value)) is not None and not (are_ours and name in _OURS):
                given.setdefault(CONTROL.sub(" ", str(name)), {})[firm] = value
    columns: dict[str, dict[Hashable, Any]] = {}
    for name, values in given.items():
        free = name
        while free in taken or free in columns or (free != name and free in given):
            free = f"given_{free}"
        columns[free] = _of_one_type(values)
    return columns


def _of_one_type(values: dict[Hashable, Any]) -> dict[Hashable, Any]:
    kinds = {type(value) for value in values.values()}
    if kinds in ({bool}, {int}):
        return values
    if bool not in kinds and all(issubclass(kind, numbers.Real) for kind in kinds):
        return {firm: float(value) for firm, value in values.items()}
    return {firm: CONTROL.sub(" ", str(value)) for firm, value in values.items()}


def network_bytes(graph: nx.DiGraph, suffix: str) -> bytes:
    """Return a described network as a file's content."""
    text_of = {firm: str(firm) for firm in graph}
    firm_of = {text: firm for firm, text in text_of.items()}
    for firm, text in text_of.items():
        if not is_writable(text) or firm_of[text] is not firm:
            raise NetworkError(
                f"The label {firm!r} would not read back as one firm of its own. Rename it with "
                "networkx.relabel_nodes."
            )
    file = io.BytesIO()
    if suffix == ".csv":
        return csv_bytes(_csv(graph))
    write = nx.write_graphml_xml if suffix == ".graphml" else nx.write_gexf
    graph = nx.relabel_nodes(graph, text_of)
    if any(plain_name(name) in LABELS for facts in graph.nodes.values() for name in facts):
        # Or else that attribute would name the firms when the file is read.
        for firm, facts in graph.nodes.items():
            others = {name: facts.pop(name) for name in list(facts)}
            facts.update(label=firm, **others)
    write(graph, file)
    return file.getvalue()


def _csv(graph: nx.DiGraph) -> str:
    """A row for each firm comes first, which also keeps their order, and then one for each link."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = list(
        dict.fromkeys([*_OURS, *(name for facts in graph.nodes.values() for name in facts)])
    )
    writer.writerow(["giver", "receiver", *map(as_cell, names)])
    for firm, facts in graph.nodes(data=True):
        writer.writerow([_cell(firm), "", *(as_cell(facts.get(name, "")) for name in names)])
    blanks = [""] * len(names)
    for giver, receivers in graph.adjacency():  # both ways, if the network is undirected
        writer.writerows([_cell(giver), _cell(receiver), *blanks] for receiver in receivers)
    return text.getvalue()


def _cell(label: Any) -> Any:
    return label if isinstance(label, int) else as_cell(str(label))
