"""`describe`: the usual statistics of a network, for each time at which it was seen."""

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from innonet.analysis.topology import network_statistics
from innonet.core.model import NetworkModel
from innonet.errors import NetworkError
from innonet.files.reading.waves import OneWaveQuestion
from innonet.fitting.waves import given_waves, numbered, present

_CHANGES = ("entered", "left", "made", "dropped", "overlap")


def describe(waves: Any) -> pd.DataFrame:
    """Describe a network at each time at which it was seen. Do this before you fit it.

    Args:
        waves: The result of `read_waves`, anything that it takes, one network, or a list or a dict
            of graphs. A model gives its first network and its present one. To compare several
            sources, give a dict of those, such as `{"real": waves, "simulated": model}`.

    Returns:
        A DataFrame with a row for each wave. Absent firms do not count. A mean over nothing is NaN.

        - `firms` that are present, and how many have `entered` and `left` since the wave before.
        - `links` counts a mutual link twice, as a model does. `linked_pairs` counts it once.
        - `made` and `dropped` count links in the same way. `overlap` is the share of links that are
          in both waves, among those in either (the Jaccard index). These three use only the pairs
          that both waves show. A fit needs an overlap of about 0.3 or more.
        - `density` is the share of pairs with a link, among those that are not missing.
        - `mean_degree`, `out_degree_sd`, `in_degree_sd` and `most_partners` show the degrees.
          `isolates` counts the firms without links.
        - `reciprocity` is the share of links that are returned.
        - `largest_component` is the share of firms in the largest connected part.
        - `clustering` and `path_length` are those of `network_statistics`.
        - `assortativity` is the correlation of a giver's out-degree and its receiver's in-degree.
          It is above 0 if firms with many links have partners with many links.
        - `core_degree` is the highest k for which some firms each have k partners among themselves.
          `core_firms` counts those firms.
        - `nestedness` compares each two firms: how many of the partners of the one with fewer does
          the other have too? It is the mean of these shares, and 1 in a nested split graph.

        The component, the core and the nestedness ignore the direction of links.

    Raises:
        NetworkError: If a wave cannot be read, or has no firms.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> table = innonet.describe({2020: nx.star_graph(4), 2023: nx.wheel_graph(5)})
        >>> table[["linked_pairs", "core_degree", "nestedness"]].values.tolist()
        [[4.0, 1.0, 1.0], [8.0, 3.0, 0.8]]

    References:
        Tomasello, Napoletano, Garas and Schweitzer (2017), "The rise and fall of R&D networks",
        Industrial and Corporate Change 26, describe real alliances in such terms.
    """
    is_list = isinstance(waves, list | tuple)
    sources = dict(enumerate(waves, 1)) if is_list else waves if isinstance(waves, Mapping) else {}
    if any(isinstance(each, Mapping | list | tuple | NetworkModel) for each in sources.values()):
        tables = {name: describe(each) for name, each in sources.items()}
        return pd.concat(tables, names=["source", "wave"])
    if isinstance(waves, NetworkModel):
        first = {0: waves.initial_graph} if hasattr(waves, "initial_graph") else {}
        waves = first | {waves.steps: waves.graph}
    try:
        graphs = given_waves([waves] if isinstance(waves, nx.Graph) else waves)
    except OneWaveQuestion:
        graphs = given_waves(sources or {1: waves})
    earlier = [None, *graphs.values()]
    rows = [_row(time, graphs[time], before) for time, before in zip(graphs, earlier, strict=False)]
    index = pd.Index(list(graphs), name="wave", tupleize_cols=False)
    return pd.DataFrame(rows, index).astype(dict.fromkeys(_CHANGES[:-1], "Int64"))


def _row(time: Any, wave: nx.DiGraph, before: nx.DiGraph | None) -> dict[str, Any]:
    if not (firms := present(wave, wave)):
        raise NetworkError(f"All firms are absent in wave {time}. Leave that wave out.")
    graph = nx.DiGraph()
    graph.add_nodes_from(firms)
    graph.add_edges_from(wave.subgraph(firms).edges)
    n, links, partners = len(graph), graph.size(), graph.to_undirected()
    usual, cores = network_statistics(graph), list(nx.core_number(partners).values())
    changes = dict.fromkeys(_CHANGES, math.nan) if before is None else _changes(before, wave)
    pairs = n * (n - 1) - len(numbered(wave.graph["missing"], firms))
    return {
        "firms": n,
        "entered": changes["entered"],
        "left": changes["left"],
        "links": links,
        "linked_pairs": partners.size(),
        **{name: changes[name] for name in _CHANGES[2:]},
        "density": links / pairs if pairs else math.nan,
        "mean_degree": links / n,
        "out_degree_sd": np.std([degree for _, degree in graph.out_degree]),
        "in_degree_sd": np.std([degree for _, degree in graph.in_degree]),
        "most_partners": max(degree for _, degree in partners.degree),
        "isolates": nx.number_of_isolates(graph),
        "reciprocity": usual["direct_reciprocity"],
        "largest_component": max(map(len, nx.connected_components(partners))) / n,
        "clustering": usual["clustering"],
        "path_length": usual["path_length"],
        "assortativity": _assortativity(graph),
        "core_degree": max(cores),
        "core_firms": cores.count(max(cores)),
        "nestedness": nestedness(partners),
    }


def _changes(before: nx.DiGraph, wave: nx.DiGraph) -> dict[str, float]:
    earlier, now = set(present(before, before)), present(wave, wave)
    stayers = [firm for firm in now if firm in earlier]
    missing = numbered(before.graph["missing"] | wave.graph["missing"], stayers)
    old, new = (np.setdiff1d(numbered(each.edges, stayers), missing) for each in (before, wave))
    kept, either = len(np.intersect1d(old, new)), len(np.union1d(old, new))
    counts = len(now) - len(stayers), len(earlier) - len(stayers), len(new) - kept, len(old) - kept
    return dict(zip(_CHANGES, (*counts, kept / either if either else math.nan), strict=True))


def _assortativity(graph: nx.DiGraph) -> float:
    ends = {(graph.out_degree[i], graph.in_degree[j]) for i, j in graph.edges}
    if not ends or any(len(set(side)) < 2 for side in zip(*ends, strict=True)):
        return math.nan  # a constant has no correlation
    return float(nx.degree_assortativity_coefficient(graph))


def nestedness(graph: nx.Graph) -> float:
    """Return the mean share of the smaller set of partners that lies in the larger one.

    The two firms are left out of each other's sets. A pair with an empty set does not count.
    """
    links = nx.to_scipy_sparse_array(graph, weight=None, dtype=float)
    degrees, shared = links.sum(axis=1), sparse.triu(links @ links, 1, "coo")
    fewer = np.minimum(degrees[shared.row], degrees[shared.col])
    fewer = fewer - (links[shared.row, shared.col] if shared.nnz else 0)
    lone_links = sum(min(graph.degree[i], graph.degree[j]) == 1 for i, j in graph.edges)
    pairs = math.comb(int(np.count_nonzero(degrees)), 2) - lone_links
    return float(np.sum(shared.data / fewer) / pairs) if pairs else math.nan
