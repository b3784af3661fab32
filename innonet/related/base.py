"""What the related models add to the base class, and what two of them share."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

import networkx as nx

from innonet.core.model import NetworkModel, checked_together

Node = TypeVar("Node", bound=Hashable)


class RelatedModel(NetworkModel):
    """Offers sweeps a check that also covers a subclass with its own `__init__`."""

    @classmethod
    def check_arguments(cls, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse bad arguments without a run. Returns the parameters that follow from others."""
        return checked_together(cls, arguments)


def cycle_role(alive: bool, on_cycle: bool) -> str:
    """Return one of CYCLE_ROLES."""
    return "dead" if not alive else "in a cycle" if on_cycle else "outside"


def cyclic_groups(links: Iterable[tuple[Node, Node]]) -> list[set[Node]]:
    """Return the strong components of more than one node."""
    links = list(links)
    inner = {giver for giver, _ in links} & {receiver for _, receiver in links}
    graph = nx.DiGraph()  # without the many nodes that only give or only receive, to save time
    graph.add_edges_from(link for link in links if inner.issuperset(link))
    return [group for group in nx.strongly_connected_components(graph) if len(group) > 1]
