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
from innonet.knowledge.levels import GAIN_TOLERANCE, Knowledge

_SCANS_A_DECADE = 40


def critical_horizon(
    graph: GraphLike, link: tuple[Hashable, Hashable], *, rule: Rule | None = None, **economy: Any
) -> float:
    r"""Return the horizon below which a firm gains by dropping one of its links.

    When a firm drops a link, it saves the cost at once. The loss comes later, because it must
    travel round the network first. So a short-sighted firm may drop a link that a patient firm
    keeps. If firm i drops the link at time 0, when knowledge is at rest, the critical horizon is

    .. math::

        T_c = \inf \{ t > 0 : x_i(t) \le x_i^* \}.

    The search tries 40 times in each factor of ten, and then solves for the crossing.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        link: The link, as (giver, receiver).
        rule: A link rule. The gain is then measured in its payoff.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`, and the parameters of the rule.

    Returns:
        The critical horizon. It is 0 if the firm gains nothing even at first, and `math.inf` if it
        gains at every horizon.

    Raises:
        NetworkError: If the network cannot be read, or does not have this link.
        NoLimitError: If knowledge has no limit on this network.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> cycle = nx.cycle_graph(5, nx.DiGraph)
        >>> round(innonet.critical_horizon(cycle, (0, 1), benefit=1), 4)
        8.2974

    References:
        König, Battiston and Schweitzer (2008), section 4.4.
    """
    payoffs = Payoffs.on(graph, rule, economy)
    system, market = payoffs.system, payoffs.market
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
