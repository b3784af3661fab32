"""The user's own attributes, which every graph that the user's code gets must carry."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import networkx as nx

Pair = tuple[Hashable, Hashable]
Values = Mapping[str, Any]


class Attributes(NamedTuple):
    """Those of a link belong to its pair of firms. So a link that is made again has them again."""

    of_firms: Mapping[Hashable, Values] = {}
    of_pairs: Mapping[Pair, Values] = {}
    of_network: Mapping[str, Any] = {}

    @classmethod
    def of(cls, graph: nx.DiGraph) -> Self:
        of_firms = {label: values for label, values in graph.nodes(data=True) if values}
        of_pairs = {(i, j): values for i, j, values in graph.edges(data=True) if values}
        return cls(of_firms, of_pairs, graph.graph)

    def both_ways(self) -> Self:
        """Give a pair that has no attributes those of the opposite pair."""
        opposite = {(j, i): values for (i, j), values in self.of_pairs.items()}
        return self._replace(of_pairs={**opposite, **self.of_pairs})

    def graph(self, labels: Sequence[Hashable], links: Iterable[tuple[int, int]]) -> nx.DiGraph:
        """Return a new graph of these firms. Each link is two places in `labels`."""
        graph, pairs = nx.DiGraph(), ((labels[i], labels[j]) for i, j in links)
        graph.add_nodes_from(labels)
        for label, values in self.of_firms.items():
            if values and label in graph:
                graph.nodes[label].update(values)
        of_pairs = self.of_pairs
        graph.add_edges_from(((*p, of_pairs.get(p, {})) for p in pairs) if of_pairs else pairs)
        graph.graph.update(self.of_network)
        return graph
