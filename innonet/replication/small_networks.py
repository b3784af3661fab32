"""The chapter's worked examples, with its closed forms. Its firms count from 1."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from innonet.analysis.dynamics import steady_state

B, D, C = 1.0, 0.5, 0.5
COSTLY: dict[str, Any] = {"benefit": B, "decay": D, "cost": C}
"""The economy of all the examples."""


class Example(NamedTuple):
    """A network with the limits that the chapter gives for it, if it gives any."""

    graph: nx.DiGraph
    formula: str
    limits: tuple[float, ...] | None


def network(n: int, links: str) -> nx.DiGraph:
    """Return a network from links written as in "12 23"."""
    graph = nx.empty_graph(range(1, n + 1), nx.DiGraph)
    graph.add_edges_from((int(link[0]), int(link[1])) for link in links.split())
    return graph


def star_limits(n: int, b: float, d: float, c: float) -> tuple[float, float]:
    """Return the limits of a mutual star's centre and leaves, by the chapter's cubic."""
    k = n - 1
    cubic = [1, 2 * d / c, d * (b + k * d) / (k * c**2), b * (d**2 - k * b**2) / (k * c**3)]
    leaf = float(max(root.real for root in np.roots(cubic) if abs(root.imag) < 1e-9))
    return (d * leaf + c * leaf**2) / b, leaf


def printed_horizon(level: float, start: float, d: float, c: float) -> float:
    """Return the chapter's τ(ε): until then the last firm of a path holds `level` or more."""
    return (math.log(d / level + c) + math.log(start / (d + c))) / d


def _examples(n: int, *rows: tuple[str, str, tuple[float, ...] | None]) -> list[Example]:
    return [Example(network(n, links), formula, limits) for links, formula, limits in rows]


_PAIR, _NONE = (B - D) / C, (0.0, 0.0, 0.0)
_CENTRE, _LEAF = star_limits(3, B, D, C)
TWO_FIRMS = _examples(
    2, ("12 21", "(b-d)/c", (_PAIR, _PAIR)), ("12", "0", (0.0, 0.0)), ("", "0", (0.0, 0.0))
)
THREE_FIRMS = _examples(
    3,
    ("12 13", "0", _NONE),
    ("12 23", "0", _NONE),
    ("12 21 23", "", None),
    ("13 23", "0", _NONE),
    ("21 13 23", "0", _NONE),
    ("12 21 13 23", "(b-d)/2c, b(b-d)/cd", (_PAIR / 2, _PAIR / 2, B * _PAIR / D)),
    ("12 21 32", "(b-d)/c, 0", (_PAIR, _PAIR, 0.0)),
    ("13 31 23 32", "the cubic's root", (_LEAF, _LEAF, _CENTRE)),
    ("12 23 31", "(b-d)/c", (_PAIR,) * 3),
    ("21 13 23 32", "", None),
    ("12 13 23 32", "0, (b-d)/c", (0.0, _PAIR, _PAIR)),
    ("13 23 32 12 21", "", None),
    ("12 21 13 31 23 32", "(2b-d)/2c", ((2 * B - D) / (2 * C),) * 3),
    ("32", "0", _NONE),
    ("", "0", _NONE),
    ("12 21", "(b-d)/c, 0", (_PAIR, _PAIR, 0.0)),
)

_PATH = [network(3, links) for links in ("21 13 32", "21 13 32 31", "13 32 31", "13 31")]
_MOVERS = {
    "Firm 3 starts giving to 1": 3,
    "Firm 2 stops giving to 1": 2,
    "Firm 3 stops giving to 2": 3,
}


def path_gains(costs: Iterable[float]) -> Any:
    """Return the gain of each move that takes a 3-cycle to a pair, with a row for each cost."""
    rows = {}
    for cost in costs:
        states = [steady_state(graph, **{**COSTLY, "cost": cost}) for graph in _PATH]
        rows[cost] = [states[k + 1][i] - states[k][i] for k, i in enumerate(_MOVERS.values())]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="cost"), list(_MOVERS))
