"""What `calibrate` is to match: one network, or a later wave from an earlier one."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from innonet.errors import ParameterError
from innonet.fitting.doubts import doubts_about_missing
from innonet.fitting.waves import as_wave, checked_waves, intervals_of, last_network, with_links
from innonet.knowledge.jit import Flags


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
        (interval,) = intervals_of(waves)
        self._interval, self.end, self.firms = interval, interval.end, interval.graph
        self.last, n = last_network(waves), len(self.firms)
        self.start: dict[str, Any] = {"n": n}
        self.seen_start = interval.as_observed(interval.start) if has_two else None
        if has_two:
            self.start = {"network": with_links(self.firms, interval.start)}
        self.doubts = list(doubts_about_missing(interval))
        if interval.is_fixed.sum() > n:
            self.doubts.append(
                "The runs may change the fixed links. The statistics count them as they were fixed."
            )

    def as_observed(self, graph: nx.DiGraph) -> Flags:
        """Return a run's last network as it would have been seen."""
        if len(graph) != len(self.end):
            raise ParameterError("Firms entered or left in a run. calibrate needs the same firms.")
        return self._interval.as_observed(nx.to_numpy_array(graph, dtype=bool, weight=None))
