"""Observed waves, checked, and each pair of them as an interval."""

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
from innonet.knowledge.jit import Flags, Ints

MOST_FIRMS = 20_000
LEAVERS = ("drop", "act")
Waves = dict[Any, nx.DiGraph]


class Interval(NamedTuple):
    """The time between two waves, for the firms that take part in it.

    A set of pairs is a sorted array of the numbers giver * n + receiver. So the memory grows with
    the links, and not with all pairs. A mutual link is there twice.

    Attributes:
        graph: those firms, with their attributes in the earlier wave, or else in the later. It has
            the links of both, for their attributes.
        start: the earlier wave. A missing link is as it was last seen, or else is not there.
        end: the later wave. A missing pair has no link, and a fixed one is as it was fixed.
        fixed: the pairs that no firm can change.
        unseen: the pairs that are missing or fixed in either wave.
        stays: flags the firms that are still there in the later wave.
    """

    name: str
    graph: nx.DiGraph
    start: Ints
    end: Ints
    fixed: Ints
    unseen: Ints
    stays: Flags
    missing: int

    @property
    def n(self) -> int:
        return len(self.stays)

    @property
    def seen_pairs(self) -> int:
        """The number of ordered pairs whose change can be seen."""
        stayers = int(self.stays.sum())
        return stayers * (stayers - 1) - int(self._both_stay(self.unseen).sum())

    def _both_stay(self, pairs: Ints) -> Flags:
        return self.stays[pairs // self.n] & self.stays[pairs % self.n]

    def is_seen(self, pairs: Ints) -> Flags:
        """Flag the pairs whose change can be seen."""
        return self._both_stay(pairs) & ~is_among(pairs, self.unseen)

    def seen(self, pairs: Ints) -> Ints:
        return pairs[self.is_seen(pairs)]

    def as_observed(self, networks: list[Ints]) -> list[Ints]:
        """Return simulated networks as they would have been seen."""
        if self.stays.all() and not len(self.unseen):
            return networks
        as_given = self.end[~self.is_seen(self.end)]
        return [np.sort(np.concatenate([self.seen(each), as_given])) for each in networks]


def is_among(pairs: Ints, known: Ints) -> Flags:
    """Flag the pairs that are in a sorted array."""
    if not len(known):
        return np.zeros(len(pairs), bool)
    return known[np.searchsorted(known, pairs).clip(max=len(known) - 1)] == pairs


def given_waves(given: Any) -> Waves:
    """Return what `read_waves` would, for its own result, for graphs, or for its sources."""
    is_several = isinstance(given, Mapping | list | tuple)
    sources = (
        dict(given if isinstance(given, Mapping) else enumerate(given, 1)) if is_several else {}
    )
    if not any(isinstance(source, nx.Graph) for source in sources.values()):
        sources = read_waves(given)
    return {time: as_wave(source) for time, source in sources.items()}


def checked_waves(given: Any) -> Waves:
    """Return two or more waves of the same firms, in the order of time."""
    sources = given.values() if isinstance(given, Mapping) else given
    is_one = isinstance(given, Mapping | list | tuple) and len(given) < 2
    is_one = is_one and not any(isinstance(each, str | os.PathLike) for each in sources)
    if is_one or isinstance(given, nx.Graph) or len(waves := given_waves(given)) < 2:
        raise ParameterError(
            "This needs two or more waves, as a list. For one network, use calibrate()."
        )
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


def numbered(pairs: Iterable[tuple[Hashable, Hashable]], firms: list[Hashable]) -> Ints:
    """Return the pairs among some firms, as an Interval holds them."""
    place, n = {firm: k for k, firm in enumerate(firms)}, len(firms)
    found = (place[i] * n + place[j] for i, j in pairs if i in place and j in place and i != j)
    return np.unique(np.fromiter(found, np.int64))


def matrix(pairs: Ints, n: int) -> Flags:
    """Flag some pairs, with a row for each giver."""
    flags = np.zeros(n * n, bool)
    flags[pairs] = True
    return flags.reshape(n, n)


def with_links(firms: nx.DiGraph, links: Ints) -> nx.DiGraph:
    """Return a graph's firms with some links, and with the graph's attributes."""
    givers, receivers = np.divmod(links, len(firms))
    return Attributes.of(firms).graph(list(firms), zip(givers, receivers, strict=True))


def one_way_links(wave: nx.DiGraph) -> list[tuple[Hashable, Hashable]]:
    """Return the links that are known not to be returned."""
    missing, absent = wave.graph["missing"], wave.graph["absent"]
    odd = ((i, j) for i, j in wave.edges if not wave.has_edge(j, i) and (j, i) not in missing)
    return [pair for pair in odd if absent.isdisjoint(pair)]


def make_mutual(wave: nx.DiGraph) -> None:
    """Let what is known of a pair in one direction hold for the other too."""
    missing, fixed = wave.graph["missing"], wave.graph["fixed"]
    wave.add_edges_from([(j, i, own) for i, j, own in wave.edges.data() if not wave.has_edge(j, i)])
    wave.graph["missing"] = {pair for pair in missing if pair[::-1] in missing}
    wave.graph["fixed"] = fixed | {pair[::-1] for pair in fixed}


def _merged(waves: Iterable[nx.DiGraph], firms: list[Hashable]) -> nx.DiGraph:
    """Return some firms with the attributes and links of all waves. The last value counts."""
    graph = nx.DiGraph()
    for wave in waves:
        graph.add_nodes_from((firm, wave.nodes[firm]) for firm in firms)
        graph.add_edges_from(wave.subgraph(firms).edges(data=True))
        graph.graph.update({k: v for k, v in wave.graph.items() if k not in MARKS})
    return graph


def last_seen(waves: list[nx.DiGraph], firms: list[Hashable]) -> Ints:
    """Return the last wave, in which a missing link is as it was last seen."""
    links = np.zeros(0, np.int64)
    for wave in waves:
        missing, now = numbered(wave.graph["missing"], firms), numbered(wave.edges, firms)
        links = np.union1d(np.intersect1d(links, missing), np.setdiff1d(now, missing))
    return links


def last_network(waves: Waves) -> nx.DiGraph:
    """Return the firms of the last wave, with their latest attributes, and their links."""
    graphs = list(waves.values())
    firms = present(graphs[-1], graphs[0])
    return with_links(_merged(graphs, firms), last_seen(graphs, firms))


def intervals_of(waves: Waves, leavers: str = "drop", most: int = MOST_FIRMS) -> list[Interval]:
    """Return an interval for each two waves in a row. See `fit` for `leavers`."""
    graphs, intervals = list(waves.values()), []
    for count, ((time, before), (later, after)) in enumerate(pairwise(waves.items()), 1):
        firms = present(before, graphs[0])
        if not 3 <= len(stayers := present(after, firms)) <= most:
            raise NetworkError(
                f"The waves {time} and {later} share {len(stayers):,} firms. A fit needs from 3 to "
                f"{most:,}."
            )
        firms = firms if leavers == "act" else stayers
        stays = np.array([firm not in after.graph["absent"] for firm in firms])
        fixed, fixed_later = (numbered(each.graph["fixed"], firms) for each in (before, after))
        missing = numbered(before.graph["missing"] | after.graph["missing"], firms)
        missing, start = np.setdiff1d(missing, fixed), last_seen(graphs[:count], firms)
        end = np.setdiff1d(numbered(after.edges, firms), np.union1d(missing, fixed))
        end = np.union1d(end, np.intersect1d(start, fixed))
        end = end[stays[end // len(firms)] & stays[end % len(firms)]]
        unseen = np.unique(np.concatenate([fixed, fixed_later, missing]))
        graph, name = _merged((after, before), firms), f"{time} to {later}"
        intervals.append(Interval(name, graph, start, end, fixed, unseen, stays, len(missing)))
    return intervals


def next_interval(waves: Waves) -> Interval:
    """Return the interval that starts at the last wave. Its end is not known."""
    graph, last = last_network(waves), list(waves.values())[-1]
    start, fixed = (numbered(pairs, list(graph)) for pairs in (graph.edges, last.graph["fixed"]))
    return Interval("next", graph, start, start, fixed, start[:0], np.ones(len(graph), bool), 0)
