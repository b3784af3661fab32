"""Users' networks, checked and turned into plain directed graphs."""

import os
import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import innonet
from innonet.errors import NetworkError, some, warn
from innonet.files import BY_MENTION

GraphLike: TypeAlias = nx.Graph | str | os.PathLike[str] | pd.DataFrame | NDArray[Any]


MARKS = ("absent", "missing", "fixed", BY_MENTION)
"""What the reader says of a network or a wave, in `graph.graph`."""


class _WithStrengths(nx.DiGraph):
    """A network whose weights may be read as strengths, so that they need no warning."""


def as_digraph(source: Any, with_attributes: bool = False) -> nx.DiGraph:
    """Return the firms that are present, and their links, as a new plain DiGraph.

    Args:
        with_attributes: whether to keep the attributes of the firms, the links and the graph.
    """
    graph = with_absent_firms(source, with_attributes)
    graph.remove_nodes_from(absent := absent_firms(graph))
    pairs = _marked(graph, "missing")
    if count := sum(all(firm in graph for firm in p) and not graph.has_edge(*p) for p in pairs):
        warn(f"The wave has {count:,} pair(s) whose link is not known. They count as no link.")
    if len(graph) == 0:
        raise NetworkError(f"All {len(absent):,} firms are absent in this wave. Choose another.")
    for name in [name for name in graph.graph if name in MARKS or not with_attributes]:
        del graph.graph[name]
    return graph


def with_absent_firms(
    source: Any, with_attributes: bool = True, reads_weights: bool = False
) -> nx.DiGraph:
    """Return any network as a new plain DiGraph, with a warning for whatever is dropped.

    A wave keeps its absent firms, and its marks of what is absent, missing or fixed.
    """
    if not isinstance(source, nx.Graph):
        graph = innonet.read_network(source)  # only now is the reader imported
        own = () if with_attributes else (*graph.nodes.values(), *graph.edges.values())
        for facts in own:
            facts.clear()
        graph.graph = {name: mark for name, mark in graph.graph.items() if name == BY_MENTION}
        return graph
    if len(source) == 0:
        raise NetworkError("The network has no firms. Add at least one node.")

    given = list(source.edges(data=True))
    links = [link for link in given if link[2].get("weight", 1) != 0]
    reads_weights = reads_weights or isinstance(source, _WithStrengths)
    if not reads_weights and any(facts.get("weight", 1) != 1 for *_, facts in given):
        warn(
            "Link weights are ignored, except that a link of weight 0 is left out. To let them "
            'count in the equation, give strength="weight".'
        )
    if loops := [giver for giver, receiver, _ in links if giver == receiver]:
        warn(f"Dropped {len(loops)} self-link(s), the first at firm {loops[0]!r}.")
    if source.is_multigraph() and len({link[:2] for link in links}) < len(links):
        has_attributes = with_attributes and any(facts for *_, facts in links)
        warn("Repeated links count once." + " Each attribute has its last value." * has_attributes)

    graph = _WithStrengths() if reads_weights else nx.DiGraph()
    graph.add_nodes_from(source.nodes(data=True) if with_attributes else source)
    graph.add_edges_from(
        link if with_attributes else link[:2] for link in links if link[0] != link[1]
    )
    if not source.is_directed():
        graph.add_edges_from([(j, i, facts) for i, j, facts in graph.edges(data=True)])
    graph.graph.update({k: v for k, v in source.graph.items() if k not in ("name", "description")})
    return graph


def has_chance_order(graph: nx.Graph) -> bool:
    """Say whether the firms stand as a file first mentioned them, and that is not sorted too."""
    return BY_MENTION in graph.graph and list(graph) != sorted_labels(graph)


def sorted_labels(firms: Iterable[Hashable]) -> list[Hashable]:
    """Return labels in the order that a person expects, with F2 before F10."""

    def parts(label: Hashable) -> list[Any]:
        pieces = re.split(r"(\d{1,18})", str(label).casefold())
        return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]

    return sorted(firms, key=parts)


def as_given(source: Any) -> nx.Graph:
    """Return a graph as it is, and read any other source."""
    return source if isinstance(source, nx.Graph) else with_absent_firms(source)


def absent_firms(graph: nx.Graph) -> set[Hashable]:
    """Return the firms of a graph that `read_waves` has marked as not there."""
    marked = set(_marked(graph, "absent"))
    absent = {firm for firm in marked if firm in graph}
    if any(graph.degree[firm] for firm in absent):
        linked = [firm for firm in graph if firm in absent and graph.degree[firm]]
        raise NetworkError(
            f"The network marks {some(linked)} as absent, but gives them links. Remove those "
            "links, or take the firms out of graph.graph['absent']."
        )
    # NetworkX keeps the marks as they were, both when it removes firms and when it renames them.
    if marked and not absent and nx.number_of_isolates(graph) >= len(marked):
        warn(
            f"The network marks {some(sorted(marked, key=str))} as absent, but has no such firm. "
            "If you renamed the firms, rename them in graph.graph['absent'] too. If you removed "
            "them, clear that set."
        )
    return absent


def firm_count(graph: nx.Graph) -> int:
    """Return the number of firms that are present."""
    return len(graph) - len(absent_firms(graph))


def _marked(graph: nx.Graph, name: str) -> Collection[Any]:
    marks = graph.graph.get(name)
    return marks if isinstance(marks, Collection) and not isinstance(marks, str) else ()


def link_ends(graph: nx.DiGraph) -> NDArray[np.int64]:
    """Return two rows: the number of each link's giver, and that of its receiver."""
    number = {label: place for place, label in enumerate(graph)}
    return np.array([(number[i], number[j]) for i, j in graph.edges], np.int64).reshape(-1, 2).T


def firm_index(labels: Sequence[Hashable]) -> pd.Index:
    """Return the labels as a pandas index that keeps each as it is, tuples included."""
    mixed = len({type(label) for label in labels}) > 1
    return pd.Index(labels, name="firm", tupleize_cols=False, dtype=object if mixed else None)
