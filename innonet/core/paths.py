"""The search for an improving path."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import networkx as nx
import pandas as pd

Step = TypeVar("Step")


@dataclass(frozen=True)
class ImprovingPath:
    """A sequence of paying moves, as `improving_path` returns it.

    Attributes:
        moves: A DataFrame with the columns `step`, `firm`, `kind`, `other` and `gain`.
        graph: The network after the last move.
        reason: "stable" if that network is stable. "max_moves" if the search gave up. "cycle" if no
            stable network can be reached at all; the path is then empty.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> path = innonet.improving_path(nx.cycle_graph(3, nx.DiGraph), benefit=1)
        >>> path.stable, list(path.graph.edges)
        (True, [(0, 2), (2, 0)])
    """

    moves: pd.DataFrame
    graph: nx.DiGraph
    reason: str

    @property
    def stable(self) -> bool:
        """Whether the path ends in a stable network."""
        return self.reason == "stable"


def search_path(
    start: Hashable, options: Callable[[Step | None], Iterator[tuple[Step, Hashable]]], most: int
) -> tuple[list[Step], str]:
    """Search depth first, and back up rather than go round in a circle. Returns a path and why.

    Args:
        start: a key for the first network.
        options: for the network after a step (None at the start), yields each step that pays with
            the key of the network that it leads to.
    """
    path: list[Step] = []
    untried, seen, has_arrived = [options(None)], {start}, True
    while untried:
        option = next(untried[-1], None)
        if option is None and has_arrived:
            return path, "stable"
        has_arrived = False
        if option is None:
            del untried[-1], path[-1:]
        elif option[1] not in seen:
            if len(seen) > most:
                return path, "max_moves"
            seen.add(option[1])
            path.append(option[0])
            untried.append(options(option[0]))
            has_arrived = True
    return path, "cycle"
