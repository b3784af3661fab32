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
    r"""Return the largest eigenvalue of the adjacency matrix.

    The Perron root :math:`\lambda` says how strongly a network can multiply knowledge. Take equal
    firms with benefit b and decay d > 0, and no externality. Without a cost, total knowledge grows
    in the long run at the rate

    .. math::

        b \lambda - d.

    With a cost, some firms keep their knowledge if this rate is above 0. Otherwise all vanish.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.

    Returns:
        The root. It is 0 if the network has no cycle, 1 for a single cycle of any length, and n - 1
        if all n firms give to each other.

    Raises:
        NetworkError: If the network cannot be read.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> round(innonet.perron_root(nx.complete_graph(4)), 12)
        3.0

    References:
        König, Battiston and Schweitzer (2008), sections 3.4 and 3.5.1.
    """
    return adjacency_root(as_arrays(as_digraph(graph)))


def autocatalytic_sets(graph: GraphLike) -> list[list[Hashable]]:
    """Return the groups in which every firm receives knowledge from another member.

    Such a group has one or more cycles, and all the firms that these cycles feed. With a positive
    decay and the standard terms, only its members can keep their knowledge. Whether they do depends
    on benefit and decay; see `roles`.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.

    Returns:
        A list of groups, the largest first. Each group is a list of labels. It is connected, and no
        further firm could join it. The list is empty if the network has no cycle.

    Raises:
        NetworkError: If the network cannot be read.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.autocatalytic_sets(nx.DiGraph([(0, 1), (1, 0), (1, 2), (3, 0)]))
        [[0, 1, 2]]

    References:
        König, Battiston and Schweitzer (2008), section 5.1.1, after Jain and Krishna.
    """
    graph = as_digraph(graph)
    cycles = [part.pop() for part in nx.strongly_connected_components(graph) if len(part) > 1]
    fed = [firm for layer in nx.bfs_layers(graph, cycles) for firm in layer]
    place = {firm: number for number, firm in enumerate(graph)}
    parts = nx.weakly_connected_components(graph.subgraph(fed))
    sets = [sorted(part, key=place.__getitem__) for part in parts]
    return sorted(sets, key=lambda firms: (-len(firms), place[firms[0]]))


def source_layers(graph: GraphLike) -> list[list[Hashable]]:
    """Split a network without cycles into layers that receive only from earlier layers.

    The first layer holds the firms that receive nothing. Their knowledge decays, so the next layer
    loses its supply, and so on. That is why all knowledge vanishes in a network without cycles.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.

    Returns:
        A list of layers. Each layer is a list of labels.

    Raises:
        NetworkError: If the network has a cycle, or cannot be read.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.source_layers(nx.DiGraph([(0, 1), (1, 2), (0, 2), (3, 2)]))
        [[0, 3], [1], [2]]

    References:
        König, Battiston and Schweitzer (2008), section 3.4.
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
    """Return the usual statistics of a network. All firms count, also those that vanish.

    As in every analysis, the absent firms of a wave do not count.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.

    Returns:
        A Series with these values. A mean over nothing is NaN.

        - `firms`, `links`, `mean_degree` and `perron_root`.
        - `direct_reciprocity` is the share of links that have a link back.
        - `indirect_reciprocity` is the share of links that have no link back, but a longer path
          back.
        - `clustering` is the mean clustering coefficient, as NetworkX defines it for directed
          graphs.
        - `path_length` is the mean length of the shortest path from one firm to another, where
          there is such a path.
        - `reachable_pairs` is the share of ordered pairs that have such a path.

    Raises:
        NetworkError: If the network cannot be read.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> statistics = innonet.network_statistics(nx.cycle_graph(3, nx.DiGraph))
        >>> statistics[["direct_reciprocity", "indirect_reciprocity", "path_length"]].tolist()
        [0.0, 1.0, 1.5]

    References:
        König, Battiston and Schweitzer (2008), sections 2.1 and 3.2.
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
    """Yield every trail that starts at one firm.

    A trail is a sequence of links that uses no link twice. It may visit a firm more than once. The
    number of trails grows exponentially with the network, so stop early unless the network is
    small.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        source: The label of the first firm.

    Returns:
        An iterator. It gives each trail as a tuple of links, in depth-first order.

    Raises:
        NetworkError: If the network cannot be read, or has no such firm.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> list(innonet.trails(nx.DiGraph([(0, 1), (1, 0)]), 0))
        [((0, 1),), ((0, 1), (1, 0))]

    References:
        König, Battiston and Schweitzer (2008), appendix B.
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
