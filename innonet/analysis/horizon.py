"""How short-sighted a firm must be to gain by cutting a link."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from innonet.analysis.setting import link_numbers, setting
from innonet.core.networks import GraphLike
from innonet.knowledge.state import Knowledge
from innonet.knowledge.system import GAIN_TOLERANCE, KnowledgeSystem

_SCANS_A_DECADE = 40


def critical_horizon(graph: GraphLike, link: tuple[Hashable, Hashable], **economy: Any) -> float:
    """Return the horizon below which the giver gains by cutting `link`, from the steady state.

    A cut saves its cost at once, and the loss comes back round the network later. The result is the
    first time at which the giver is no better off than before: 0 if the cut does not pay even at
    first, and `math.inf` if it always pays.

    Example:
        >>> import networkx as nx
        >>> cycle = nx.cycle_graph(5, nx.DiGraph)
        >>> round(critical_horizon(cycle, (0, 1), benefit=1.0, cost=0.5), 4)
        8.2974
    """
    system = setting(graph, economy)
    return critical_horizon_of(system, *link_numbers(system, link))


def critical_horizon_of(system: KnowledgeSystem, giver: int, receiver: int) -> float:
    """Return the critical horizon of a link, given as the solver numbers it."""
    economy = system.economy
    x = Knowledge.of(economy.finite(system.flow.limit))
    before = x.values[giver]
    if before == 0:
        return 0.0
    margin = GAIN_TOLERANCE * before
    cut = economy.flow(system.network.edited([(giver, receiver, -1)]), np.array([giver]))

    last_ahead, now = None, 0.0
    shortest, longest = np.log10(system.flow.time_scales)
    for time in (10 ** np.arange(shortest - 5, longest + 6, 1 / _SCANS_A_DECADE)).tolist():
        x, now = cut.advance(x, time - now), time
        gain = x.values[giver] - before
        if gain > margin:
            last_ahead = now, x
            if x.values[giver] > 1e12 * before:
                break
        elif gain < -margin:
            break
    if last_ahead is None:
        return 0.0
    if gain > margin:
        return math.inf

    # A gain that only fades towards 0 ends where it no longer counts.
    (since, state), level = last_ahead, before if gain < -margin else before + margin

    def lead(duration: float) -> float:
        return float((cut.advance(state, duration) if duration else state).values[giver] - level)

    return since + brentq(lead, 0.0, now - since, xtol=1e-10 * since)
