"""Networks as GraphML, GEXF and CSV, with each firm's utility and role."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import networkx as nx

from innonet.errors import NetworkError
from innonet.files.reading.builder import is_writable
from innonet.files.text import as_cell, csv_bytes

SUFFIXES = (".graphml", ".gexf", ".csv")


def described(graph: nx.DiGraph, utilities: Sequence[float], roles: Sequence[str]) -> nx.DiGraph:
    """Give each firm of `graph` its utility and role."""
    for (_, facts), utility, role in zip(graph.nodes(data=True), utilities, roles, strict=True):
        facts.update(utility=utility, role=role)
    return graph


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
    write(nx.relabel_nodes(graph, text_of), file)
    return file.getvalue()


def _csv(graph: nx.DiGraph) -> str:
    """A row for each firm comes first, which also keeps their order, and then one for each link."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["giver", "receiver", "utility", "role"])
    for firm, facts in graph.nodes(data=True):
        writer.writerow([_cell(firm), "", facts.get("utility", ""), facts.get("role", "")])
    for giver, receivers in graph.adjacency():  # both ways, if the network is undirected
        writer.writerows([_cell(giver), _cell(receiver), "", ""] for receiver in receivers)
    return text.getvalue()


def _cell(label: Any) -> Any:
    return label if isinstance(label, int) else as_cell(str(label))
