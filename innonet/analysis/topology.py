"""Facts that depend on the links alone."""

import math
from collections.abc import Hashable, Iterator

import networkx as nx
import pandas as pd

from innonet.core.networks import GraphLike, as_digraph
from innonet.errors import NetworkError
from innonet.knowledge.perron import adjacency_root
from innonet.model.start import as_arrays


def perron_root(graph: GraphLike) -> float:
    """Return the largest eigenvalue of the adjacency matrix: 0 without a cycle, else 1 or more.

    Example:
        >>> round(perron_root(nx.complete_graph(4)), 12)
        3.0
    """
    return adjacency_root(as_arrays(as_digraph(graph)))


def autocatalytic_sets(graph: GraphLike) -> list[list[Hashable]]:
    """Return the maximal connected sets in which every firm receives from a member, largest first.

    Such a set is one or more cycles with all that they feed (Jain and Krishna).

    Example:
        >>> autocatalytic_sets(nx.DiGraph([(0, 1), (1, 0), (1, 2), (3, 0)]))
        [[0, 1, 2]]
    """
    graph = as_digraph(graph)
    cycles = [part.pop() for part in nx.strongly_connected_components(graph) if len(part) > 1]
    fed = [firm for layer in nx.bfs_layers(graph, cycles) for firm in layer]
    place = {firm: number for number, firm in enumerate(graph)}
    parts = nx.weakly_connected_components(graph.subgraph(fed))
    sets = [sorted(part, key=place.__getitem__) for part in parts]
    return sorted(sets, key=lambda firms: (-len(firms), place[firms[0]]))


def source_layers(graph: GraphLike) -> list[list[Hashable]]:
    """Return the sources of an acyclic network, then the sources of what is left, and so on.

    Raises:
        NetworkError: if the network has a cycle.

    Example:
        >>> source_layers(nx.DiGraph([(0, 1), (1, 2), (0, 2), (3, 2)]))
        [[0, 3], [1], [2]]
    """
    graph = as_digraph(graph)
    if not nx.is_directed_acyclic_graph(graph):
        cycle = " -> ".join(repr(giver) for giver, _ in nx.find_cycle(graph)[:10])
        raise NetworkError(
            f"Only an acyclic network has source layers, and this one has a cycle through {cycle}. "
            "Use networkx.condensation(graph) to layer its strong components."
        )
    place = {firm: number for number, firm in enumerate(graph)}
    return [sorted(layer, key=place.__getitem__) for layer in nx.topological_generations(graph)]


def network_statistics(graph: GraphLike) -> pd.Series:
    """Return the statistics of a whole network, vanishing firms included.

    - `firms`, `links`, `mean_degree`, `perron_root`.
    - `direct_reciprocity`: the share of links that have a link back.
    - `indirect_reciprocity`: the share that has no link back, but a longer path.
    - `clustering`: NetworkX's mean directed clustering coefficient.
    - `path_length`: the mean directed distance over the ordered pairs that a path joins.
    - `reachable_pairs`: the share of ordered pairs that a path joins.

    A mean over nothing is NaN.
    """
    graph = as_digraph(graph)
    n, links = len(graph), graph.number_of_edges()
    component = nx.condensation(graph).graph["mapping"]
    on_cycles = sum(component[giver] == component[receiver] for giver, receiver in graph.edges)
    returned = sum(graph.has_edge(receiver, giver) for giver, receiver in graph.edges)
    pairs = total_distance = 0
    for _, distances in nx.all_pairs_shortest_path_length(graph):
        pairs += len(distances) - 1
        total_distance += sum(distances.values())
    statistics = {
        "firms": n,
        "links": links,
        "mean_degree": links / n,
        "perron_root": perron_root(graph),
        "direct_reciprocity": _ratio(returned, links),
        "indirect_reciprocity": _ratio(on_cycles - returned, links),
        "clustering": nx.average_clustering(graph),
        "path_length": _ratio(total_distance, pairs),
        "reachable_pairs": _ratio(pairs, n * (n - 1)),
    }
    return pd.Series(statistics, name="statistic")


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else math.nan


def trails(graph: GraphLike, source: Hashable) -> Iterator[tuple[tuple[Hashable, Hashable], ...]]:
    """Yield every trail from `source` as a tuple of links, one at a time, depth first.

    A trail uses no link twice, but may pass a firm, or the source, again. Their number grows
    exponentially, so stop early on all but small networks.

    Example:
        >>> list(trails(nx.DiGraph([(0, 1), (1, 0)]), 0))
        [((0, 1),), ((0, 1), (1, 0))]
    """
    graph = as_digraph(graph)
    if source not in graph:
        raise NetworkError(f"There is no firm {source!r}. Labels look like {next(iter(graph))!r}.")
    return _trails(graph, source)


def _trails(graph: nx.DiGraph, source: Hashable) -> Iterator[tuple[tuple[Hashable, Hashable], ...]]:
    trail: dict[tuple[Hashable, Hashable], None] = {}  # an ordered set
    untried = [iter(graph.out_edges(source))]
    while untried:
        link = next((link for link in untried[-1] if link not in trail), None)
        if link is not None:
            trail[link] = None
            untried.append(iter(graph.out_edges(link[1])))
            yield tuple(trail)
        else:
            untried.pop()
            if trail:
                trail.popitem()
