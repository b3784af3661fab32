"""What `calibrate` is to match: one network, or a later wave from an earlier one."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from innonet.errors import ParameterError
from innonet.fitting.doubts import doubts_about_missing
from innonet.fitting.waves import (
    as_wave,
    checked_waves,
    intervals_of,
    last_network,
    matrix,
    with_links,
)
from innonet.knowledge.jit import Flags, Ints

_MOST_FIRMS = 1000  # each run is kept as a matrix


class Target:
    """The observed network as a matrix, and how to see a simulated one in the same way.

    Attributes:
        start: the model's arguments for its first network.
        seen_start: the earlier wave as it counts for a change, if there is one.
        last: the network from which the fitted model goes on.
    """

    def __init__(self, observed: Any) -> None:
        if isinstance(observed, Mapping | list | tuple) and len(observed) == 1:
            (observed,) = observed.values() if isinstance(observed, Mapping) else observed
        has_two = isinstance(observed, Mapping | list | tuple)
        waves = checked_waves(observed) if has_two else dict.fromkeys((1, 2), as_wave(observed))
        if len(waves) > 2:
            raise ParameterError(f"calibrate takes one wave or two, not {len(waves)}. Choose two.")
        (interval,) = intervals_of(waves, most=_MOST_FIRMS)
        self._interval, self.firms, n = interval, interval.graph, interval.n
        self.last, self.end = last_network(waves), matrix(interval.end, n)
        self.start: dict[str, Any] = {"n": n}
        self.seen_start = self._seen(interval.start) if has_two else None
        if has_two:
            self.start = {"network": with_links(self.firms, interval.start)}
        self.doubts = list(doubts_about_missing(interval))
        if len(interval.fixed):
            self.doubts.append(
                "The runs may change the fixed links. The statistics count them as they were fixed."
            )

    def as_observed(self, graph: nx.DiGraph) -> Flags:
        """Return a run's last network as it would have been seen."""
        if len(graph) != len(self.end):
            raise ParameterError("Firms entered or left in a run. calibrate needs the same firms.")
        return self._seen(np.flatnonzero(nx.to_numpy_array(graph, dtype=bool, weight=None)))

    def _seen(self, links: Ints) -> Flags:
        return matrix(self._interval.as_observed([links])[0], self._interval.n)
