"""Which nodes of a directed network lie on cycles, and the roles that follow."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import networkx as nx

from innonet.related.look import BLUE, FADED, ORANGE, Role

Node = TypeVar("Node", bound=Hashable)

ROLES = {
    "in a cycle": Role(BLUE, ""),
    "outside": Role(ORANGE, "alive, but on no cycle"),
    "dead": Role(FADED, ""),
}


def role_of(alive: bool, on_cycle: bool) -> str:
    """Return one of ROLES."""
    return "dead" if not alive else "in a cycle" if on_cycle else "outside"


def cyclic_groups(links: Iterable[tuple[Node, Node]]) -> list[set[Node]]:
    """Return the strong components of more than one node."""
    graph = nx.DiGraph()
    graph.add_edges_from(links)
    return [group for group in nx.strongly_connected_components(graph) if len(group) > 1]
