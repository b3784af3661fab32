"""The motives of one fit: their names, the values that they read, and their statistics."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from innonet.agents.logit_choice import knowledge_scales
from innonet.agents.motives import MOTIVES, OF_ATTRIBUTES, OF_THE_NETWORK, total
from innonet.agents.pair_values import pair_values
from innonet.analysis.setting import setting
from innonet.errors import ParameterError, collected_warnings, unknown_name
from innonet.files.reading.cells import folded
from innonet.files.reading.firms import add_attributes
from innonet.files.reading.options import Options
from innonet.fitting.chain import worth_of_links
from innonet.fitting.waves import Interval, Waves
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


def add_pairs(waves: Waves, pairs: Any, motives: list[str]) -> None:
    """Put each table of pairs into the firms' attributes, as a dict for each giver."""
    if not isinstance(pairs, Mapping):
        raise ParameterError("pairs must be a dict from names to square tables or their files.")
    firms = list(next(iter(waves.values())))
    for name, source in pairs.items():
        if f"pair:{name}" not in motives:
            raise ParameterError(f"No motive reads the pairs {name!r}. Add 'pair:{name}'.")
        for firm, row in _rows(name, source, firms).items():
            for wave in waves.values():
                wave.nodes[firm][name] = row


def _rows(name: str, source: Any, firms: list[Hashable]) -> dict[Hashable, dict[Hashable, Any]]:
    if isinstance(source, np.ndarray):
        if source.shape != (len(firms),) * 2:
            raise ParameterError(f"The pairs {name!r} need {len(firms)} rows and columns.")
        source = pd.DataFrame(source, firms, firms)
    if isinstance(source, pd.DataFrame):
        if source.index.has_duplicates or source.columns.has_duplicates:
            raise ParameterError(f"The pairs {name!r} name a firm twice. Keep one row and column.")
        source = source.to_dict("index")
    elif not isinstance(source, Mapping):
        graph = nx.empty_graph(firms, nx.DiGraph)
        with collected_warnings():  # a firm that the table lacks is an error later
            add_attributes([graph], Options(firms=source, firms_column=1))
        source = dict(graph.nodes(data=True))
    known = {folded(str(firm)): firm for firm in firms} | {str(firm): firm for firm in firms}

    def by_firm(values: Any) -> dict[Hashable, Any]:
        if not isinstance(values, Mapping):
            raise ParameterError(f"Give the pairs {name!r} as {{giver: {{receiver: value}}}}.")
        keys = [text if (text := str(key)) in known else folded(text) for key in values]
        return {known[k]: v for k, v in zip(keys, values.values(), strict=True) if k in known}

    return {firm: by_firm(row) for firm, row in by_firm(source).items()}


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
        for values, (kind, _, attribute) in zip(
            self.pairs, (k.partition(":") for k in others), strict=True
        ):
            values[:] = pair_values(kind, attribute, dict(graph.nodes(data=True)), range(n))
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
