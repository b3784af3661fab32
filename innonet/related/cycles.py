"""Which nodes of a directed network lie on cycles."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import networkx as nx

Node = TypeVar("Node", bound=Hashable)


def cyclic_groups(links: Iterable[tuple[Node, Node]]) -> list[set[Node]]:
    """Return the strong components of more than one node."""
    graph = nx.DiGraph()
    graph.add_edges_from(links)
    return [group for group in nx.strongly_connected_components(graph) if len(group) > 1]
