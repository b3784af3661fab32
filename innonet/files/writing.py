"""Networks as GraphML, GEXF and CSV, with each firm's utility and role."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import networkx as nx

from innonet.analysis.dynamics import role_names, roles
from innonet.errors import NetworkError, ParameterError, StorageError
from innonet.files.atomic import write_whole
from innonet.files.reading.builder import is_writable
from innonet.files.text import as_cell, csv_bytes
from innonet.knowledge.structure import Structure
from innonet.model.innovation_model import InnovationModel
from innonet.networks import as_digraph
from innonet.related.base import RelatedModel

SUFFIXES = (".graphml", ".gexf", ".csv")


def write_network(source: Any, path: str | os.PathLike[str], **economy: Any) -> None:
    """Write a network with each firm's utility and role, as `path` ends: .graphml, .gexf or .csv.

    `read_network` gives it back with the firms in the same order, and their labels as text.

    Args:
        source: a model, for its present network and utilities; or a network, for its limit
            utilities in the `economy`.

    Raises:
        StorageError: if the file cannot be written. An earlier one is then left as it was.
    """
    file = Path(path)
    if file.suffix.lower() not in SUFFIXES:
        raise ParameterError(f"{file} must end in {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}.")
    if isinstance(source, InnovationModel | RelatedModel):
        if economy:
            raise ParameterError(f"A model has its own {next(iter(economy))}. Leave it out.")
        graph = source.graph if isinstance(source, RelatedModel) else present_network(source)
    else:
        graph = as_digraph(source)
        table = roles(graph, **economy)
        graph = described(graph, table["utility"].tolist(), table["role"].tolist())
    content = network_bytes(graph, file.suffix.lower())
    try:
        write_whole(file, content)
    except OSError as error:
        raise StorageError(f"Cannot write {file}: {error.strerror}. Check the folder.") from None


def present_network(model: InnovationModel) -> nx.DiGraph:
    """Return a model's network with its utilities and roles."""
    outlook = model._industry.outlook
    return described(model.graph, outlook.utilities, role_names(outlook.structure))


def first_network(model: InnovationModel) -> nx.DiGraph:
    """Return a model's network at step 0, with its utilities and roles."""
    structure = Structure(model._industry.outlook.structure.economy, model._first_network)
    return described(model.initial_graph, model._first_utilities.tolist(), role_names(structure))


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
        writer.writerow([_cell(firm), "", facts.get("utility", ""), facts["role"]])
    for giver, receivers in graph.adjacency():  # both ways, if the network is undirected
        writer.writerows([_cell(giver), _cell(receiver), "", ""] for receiver in receivers)
    return text.getvalue()


def _cell(label: Any) -> Any:
    return label if isinstance(label, int) else as_cell(str(label))
