"""How short-sighted a firm must be to gain by cutting a link."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from innonet.agents.rules import Rule
from innonet.analysis.payoffs import Payoffs
from innonet.analysis.setting import link_numbers
from innonet.core.networks import GraphLike
from innonet.knowledge.state import GAIN_TOLERANCE, Knowledge

_SCANS_A_DECADE = 40


def critical_horizon(
    graph: GraphLike, link: tuple[Hashable, Hashable], *, rule: Rule | None = None, **economy: Any
) -> float:
    """Return the horizon below which the giver gains by cutting `link`, from the steady state.

    A cut saves its cost at once, and the loss comes back round the network later. The result is the
    first time at which the giver is no better off than before: 0 if the cut does not pay even at
    first, and `math.inf` if it always pays. With a `rule`, the gain is one of that rule's payoff.

    Example:
        >>> import networkx as nx
        >>> cycle = nx.cycle_graph(5, nx.DiGraph)
        >>> round(critical_horizon(cycle, (0, 1), benefit=1.0, cost=0.5), 4)
        8.2974
    """
    payoffs = Payoffs.on(graph, rule, economy)
    system, market = payoffs
    giver, receiver = link_numbers(system, link)
    edits, x = [(giver, receiver, -1)], Knowledge.of(system.economy.finite(system.flow.limit))
    before = payoffs.of_firm(giver, x)
    if before == 0 and market is None:
        return 0.0
    margin = GAIN_TOLERANCE * before if market is None else market.firms[giver].margin
    # A payoff may read any firm's knowledge.
    cut = system.economy.flow(system.network.edited(edits), None if market else np.array([giver]))
    top = 1e12 * x.values[giver]

    last_ahead, now = None, 0.0
    shortest, longest = np.log10(system.flow.time_scales)
    for time in (10 ** np.arange(shortest - 5, longest + 6, 1 / _SCANS_A_DECADE)).tolist():
        x, now = cut.advance(x, time - now), time
        gain = payoffs.of_firm(giver, x, edits) - before
        if gain > margin:
            last_ahead = now, x
            if x.values[giver] > top:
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
        later = cut.advance(state, duration) if duration else state
        return payoffs.of_firm(giver, later, edits) - level

    return since + brentq(lead, 0.0, now - since, xtol=1e-10 * since)
