"""The motives of one fit: their names, the values that they read, and their statistics."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from innonet.agents.logit_choice import knowledge_scales
from innonet.agents.motives import MOTIVES, OF_ATTRIBUTES, OF_THE_NETWORK, total
from innonet.analysis.setting import setting
from innonet.errors import ParameterError, unknown_name
from innonet.fitting.chain import worth_of_links
from innonet.fitting.gaps import filled_values
from innonet.fitting.waves import Interval
from innonet.knowledge.jit import Flags, Floats


def checked_motives(motives: Any) -> list[str]:
    """Return names such as "links" or "receiver:size"."""
    names = (
        [motives] if isinstance(motives, str) or not isinstance(motives, Iterable) else [*motives]
    )
    known = [*OF_THE_NETWORK, *(f"{kind}:ATTRIBUTE" for kind in OF_ATTRIBUTES)]
    for name in names:
        kind, _, attribute = str(name).partition(":")
        if not (name in OF_THE_NETWORK or (kind in OF_ATTRIBUTES and attribute)):
            raise unknown_name("motive", name, known)
        if names.count(name) > 1:
            raise ParameterError(f"The motive {name} is named twice. Give it once.")
    if not names:
        raise ParameterError("Give at least one motive, such as 'links'.")
    return names


def economy_of(graph: nx.DiGraph, economy: Mapping[str, Any]) -> dict[str, Any]:
    """Return the economy for the firms of a graph, which may be fewer than its dicts have."""
    return {
        name: {firm: v for firm, v in value.items() if firm in graph}
        if hasattr(value, "items")
        else value
        for name, value in economy.items()
    }


class IntervalMotives:
    """The motives on the firms of one interval.

    Attributes:
        pairs: a matrix for each motive of the attributes.
        places: where the chain keeps each motive's weight.
        firm_table: the economy as the chain takes it, or None if knowledge is no motive.
    """

    def __init__(self, names: list[str], interval: Interval, economy: Mapping[str, Any]) -> None:
        self.names, graph = names, interval.graph
        others, n = [name for name in names if name not in OF_THE_NETWORK], len(graph)
        self.places = [[*OF_THE_NETWORK, *others].index(name) for name in names]
        self.pairs, self.firm_table = np.empty((len(others), n, n)), None
        for values, name in zip(self.pairs, others, strict=True):
            values[:] = filled_values(name, graph)[0]
        if "knowledge" in names:
            self._economy = setting(graph, economy_of(graph, economy)).economy
            self._scales = knowledge_scales(self._economy)
            if not self._economy.is_plain:
                raise ParameterError("A fit of the knowledge motive needs a decay above 0.")
            self.firm_table = self._economy.firm_table

    def statistics(self, networks: Flags) -> Floats:
        """Return each motive's sum over the firms, with a row for each network.

        The knowledge motive adds a last column: what the links are worth to their givers.
        """
        links = networks.astype(np.float32)  # whole numbers of this size are exact in it
        paths, columns = cache(lambda: links @ links), []
        for name, place in zip(self.names, self.places, strict=True):
            if name == "knowledge":
                columns.append(
                    total(np.log1p(self._economy.limits(networks) * self._scales)[:, None])
                )
            elif name in MOTIVES and (statistic := MOTIVES[name].statistic):
                columns.append(statistic(links, paths))
            else:
                columns.append(total(networks * self.pairs[place - len(OF_THE_NETWORK)]))
        if self.firm_table is not None:
            columns.append(np.zeros(len(networks)))
            worth_of_links(np.ascontiguousarray(networks), self.firm_table, columns[-1])
        return np.column_stack(columns)
