"""The statistics of a network that `calibrate` matches."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import connected_components

from innonet.core.parameters import is_number
from innonet.errors import ParameterError, unknown_name
from innonet.fitting.waves import with_links
from innonet.knowledge.jit import Flags, Floats


def _largest_core(links: Floats) -> int:
    size = int(np.bincount(connected_components(links, connection="strong")[1]).max())
    return size if size > 1 else 0


_OF_A_NETWORK: dict[str, Callable[[Floats], Any]] = {
    "links": lambda a: a.sum(),
    "reciprocity": lambda a: (a * a.T).sum(),
    "transitivity": lambda a: (a @ a * a).sum(),
    "cycles": lambda a: (a @ a * a.T).sum() / 3,
    "isolates": lambda a: np.sum(~(a + a.T).any(axis=0)),
    "pure_receivers": lambda a: np.sum(a.any(axis=0) & ~a.any(axis=1)),
    "largest_core": _largest_core,
    "out_degree_sd": lambda a: a.sum(axis=1).std(),
    "in_degree_sd": lambda a: a.sum(axis=0).std(),
}
_OF_A_CHANGE = {"made": np.greater, "dropped": np.less}


class Statistics:
    """Chosen statistics of the networks of some firms, which may have had an earlier wave."""

    def __init__(self, chosen: Any, firms: nx.DiGraph, start: Flags | None) -> None:
        self._firms, self._start = firms, start
        known = [*_OF_A_NETWORK, *(() if start is None else _OF_A_CHANGE)]
        chosen = known if chosen is None else chosen
        if isinstance(chosen, str) or not isinstance(chosen, Iterable):
            chosen = [chosen]
        if not isinstance(chosen, Mapping):
            chosen = [(getattr(each, "__name__", each), each) for each in chosen]
        self._chosen: dict[Any, Any] = dict(chosen)
        if len(self._chosen) < max(len(chosen), 1):
            raise ParameterError("Give at least one statistic, and each under a name of its own.")
        for each in self._chosen.values():
            if not (callable(each) or each in known):
                raise unknown_name("statistic", each, known)
        self.names = list(self._chosen)

    def of(self, network: Flags) -> list[float]:
        """Return the values for one network."""
        values = []
        for name, each in self._chosen.items():
            if callable(each):
                value = each(with_links(self._firms, np.flatnonzero(network)))
            elif self._start is not None and each in _OF_A_CHANGE:
                value = _OF_A_CHANGE[each](network, self._start).sum()
            else:
                value = _OF_A_NETWORK[each](network.astype(float))
            if not (
                (is_number(value) or isinstance(value, bool | np.bool_)) and np.isfinite(value)
            ):
                raise ParameterError(
                    f"The statistic {name} gave {value!r}. It must give a finite number for every "
                    "network, also for one without links."
                )
            values.append(float(value))
        return values
