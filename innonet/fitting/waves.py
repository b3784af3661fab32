"""Observed waves, checked, and each pair of them as matrices."""

import os
from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from innonet.core.networks import MARKS, with_absent_firms
from innonet.errors import NetworkError, ParameterError, some
from innonet.files.reading.dates import runs_backwards
from innonet.files.reading.waves import read_waves
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.jit import Flags

MOST_FIRMS = 1000
Waves = dict[Any, nx.DiGraph]


class Interval(NamedTuple):
    """The time between two waves, for the firms that are present in both.

    Attributes:
        graph: those firms, with their attributes in the earlier wave, or else in the later. It has
            the links of both, for their attributes.
        start: the earlier wave. A missing link is as it was last seen, or else is not there.
        is_fixed: the pairs that no firm can change, with the diagonal.
        is_seen: the pairs that are neither missing nor fixed in either wave.
        end: the later wave. A missing pair has no link, and a fixed one is as it was fixed.
    """

    name: str
    graph: nx.DiGraph
    start: Flags
    is_fixed: Flags
    is_seen: Flags
    end: Flags
    missing: int

    def as_observed(self, networks: Flags) -> Flags:
        """Return simulated networks as they would have been seen."""
        return np.where(self.is_seen, networks, self.end)


def checked_waves(given: Any) -> Waves:
    """Return what `read_waves` would, for its own result, for graphs, or for its sources."""
    is_several = isinstance(given, Mapping | list | tuple)
    sources = (
        dict(given if isinstance(given, Mapping) else enumerate(given, 1)) if is_several else {}
    )
    if not any(isinstance(source, nx.Graph) for source in sources.values()):
        is_one = isinstance(given, nx.Graph) or (is_several and len(sources) < 2)
        if is_one and not any(isinstance(each, str | os.PathLike) for each in sources.values()):
            raise ParameterError(
                "This needs two or more waves, as a list. For one network, use calibrate()."
            )
        sources = read_waves(given)
    waves = {time: as_wave(source) for time, source in sources.items()}
    if len(waves) < 2:
        raise ParameterError("This needs two or more waves. For one network, use calibrate().")
    if runs_backwards(waves):
        raise ParameterError(f"The waves are not in the order of time: {some(waves)}. Sort them.")
    (first_time, first), *others = waves.items()
    for time, wave in others:
        if odd := [firm for firm in (*first, *wave) if (firm in first) != (firm in wave)]:
            raise NetworkError(
                f"Only one of the waves {first_time} and {time} has {some(odd)}. Give all waves "
                "the same firms. Name those that were not there in wave.graph['absent']."
            )
    return waves


def as_wave(source: Any) -> nx.DiGraph:
    """Return a plain graph with the sets absent, missing and fixed."""
    wave, facts = with_absent_firms(source), getattr(source, "graph", {})
    wave.graph["absent"] = set(facts.get("absent", ()))
    for name in ("missing", "fixed"):
        pairs = wave.graph[name] = set(map(tuple, facts.get(name, ())))
        if isinstance(source, nx.Graph) and not source.is_directed():
            pairs |= {pair[::-1] for pair in pairs}
    named = [
        *wave.graph["absent"],
        *(f for k in ("missing", "fixed") for p in wave.graph[k] for f in p),
    ]
    if unknown := [firm for firm in dict.fromkeys(named) if firm not in wave]:
        raise NetworkError(
            f"A wave names {some(unknown)} as absent, missing or fixed, but it has no such firm. "
            "Check the label."
        )
    return wave


def present(wave: nx.DiGraph, firms: Iterable[Hashable]) -> list[Hashable]:
    return [firm for firm in firms if firm not in wave.graph["absent"]]


def matrix(pairs: Iterable[tuple[Hashable, Hashable]], firms: list[Hashable]) -> Flags:
    """Flag the pairs among some firms."""
    place, flags = {firm: k for k, firm in enumerate(firms)}, np.zeros((len(firms),) * 2, bool)
    for giver, receiver in pairs:
        if giver in place and receiver in place and giver != receiver:
            flags[place[giver], place[receiver]] = True
    return flags


def with_links(firms: nx.DiGraph, links: Flags) -> nx.DiGraph:
    """Return a graph's firms with the links of a matrix, and with the graph's attributes."""
    return Attributes.of(firms).graph(list(firms), zip(*np.nonzero(links), strict=True))


def _merged(waves: Iterable[nx.DiGraph], firms: list[Hashable]) -> nx.DiGraph:
    """Return some firms with the attributes and links of all waves. The last value counts."""
    graph = nx.DiGraph()
    for wave in waves:
        graph.add_nodes_from((firm, wave.nodes[firm]) for firm in firms)
        graph.add_edges_from(wave.subgraph(firms).edges(data=True))
        graph.graph.update({k: v for k, v in wave.graph.items() if k not in MARKS})
    return graph


def last_seen(waves: list[nx.DiGraph], firms: list[Hashable]) -> Flags:
    """Return the last wave, in which a missing link is as it was last seen."""
    links = np.zeros((len(firms),) * 2, bool)
    for wave in waves:
        links = np.where(matrix(wave.graph["missing"], firms), links, matrix(wave.edges, firms))
    return links


def last_network(waves: Waves) -> nx.DiGraph:
    """Return the firms of the last wave, with their latest attributes, and their links."""
    graphs = list(waves.values())
    firms = present(graphs[-1], graphs[0])
    return with_links(_merged(graphs, firms), last_seen(graphs, firms))


def intervals_of(waves: Waves) -> list[Interval]:
    """Return an interval for each two waves in a row."""
    graphs, intervals = list(waves.values()), []
    for count, ((time, before), (later, after)) in enumerate(pairwise(waves.items()), 1):
        firms = present(after, present(before, graphs[0]))
        if not 3 <= len(firms) <= MOST_FIRMS:
            raise NetworkError(
                f"The waves {time} and {later} share {len(firms):,} firms. A fit needs from 3 to "
                f"{MOST_FIRMS:,}."
            )
        graph = _merged((after, before), firms)
        fixed, fixed_later = (matrix(each.graph["fixed"], firms) for each in (before, after))
        missing = matrix(before.graph["missing"] | after.graph["missing"], firms) & ~fixed
        start, diagonal = last_seen(graphs[:count], firms), np.eye(len(firms), dtype=bool)
        end = np.where(fixed, start, matrix(after.edges, firms) & ~missing)
        is_seen, name = ~(fixed | fixed_later | missing | diagonal), f"{time} to {later}"
        intervals.append(
            Interval(name, graph, start, fixed | diagonal, is_seen, end, int(missing.sum()))
        )
    return intervals
