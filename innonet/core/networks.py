"""Users' networks, checked and turned into plain directed graphs."""

import os
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from innonet.errors import NetworkError, warn
from innonet.files.reading.reader import read_network

GraphLike: TypeAlias = nx.Graph | str | os.PathLike[str] | pd.DataFrame | NDArray[Any]


def as_digraph(source: Any, with_attributes: bool = False) -> nx.DiGraph:
    """Return any network as a new plain DiGraph, with a warning for whatever is dropped.

    Args:
        with_attributes: whether to keep the attributes of the nodes.
    """
    if not isinstance(source, nx.Graph):
        graph = read_network(source)
        for facts in (graph.graph, *(() if with_attributes else graph.nodes.values())):
            facts.clear()
        return graph
    if len(source) == 0:
        raise NetworkError("The network has no firms. Add at least one node.")

    given = list(source.edges(data="weight", default=1))
    links = [(giver, receiver) for giver, receiver, weight in given if weight != 0]
    if any(weight != 1 for *_, weight in given):
        warn("Link weights are ignored, except that a link of weight 0 is left out.")
    if loops := [giver for giver, receiver in links if giver == receiver]:
        warn(f"Dropped {len(loops)} self-link(s), the first at firm {loops[0]!r}.")
    if source.is_multigraph() and len(set(links)) < len(links):
        warn("Repeated links count once.")

    graph = nx.DiGraph()
    graph.add_nodes_from(source.nodes(data=True) if with_attributes else source)
    graph.add_edges_from(link for link in links if link[0] != link[1])
    if not source.is_directed():
        graph.add_edges_from([(receiver, giver) for giver, receiver in graph.edges])
    return graph


def link_ends(graph: nx.DiGraph) -> NDArray[np.int64]:
    """Return two rows: the number of each link's giver, and that of its receiver."""
    number = {label: place for place, label in enumerate(graph)}
    return np.array([(number[i], number[j]) for i, j in graph.edges], np.int64).reshape(-1, 2).T


def firm_index(labels: Sequence[Hashable]) -> pd.Index:
    """Return the labels as a pandas index that keeps each as it is, tuples included."""
    mixed = len({type(label) for label in labels}) > 1
    return pd.Index(labels, name="firm", tupleize_cols=False, dtype=object if mixed else None)
