"""Knowledge on a fixed network: over time, in the limit, and the weights that shape it."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from innonet.agents.rules import Rule
from innonet.analysis.payoffs import Payoffs
from innonet.analysis.setting import setting
from innonet.core.networks import GraphLike, as_digraph, firm_index
from innonet.core.parameters import whole_number
from innonet.errors import ParameterError, if_no_limit
from innonet.knowledge.circuits import WORK_LIMIT
from innonet.knowledge.externality import weigher
from innonet.knowledge.state import Knowledge
from innonet.model.parameters import Parameters, PerFirm
from innonet.model.start import as_arrays


def steady_state(graph: GraphLike, *, rule: Rule | None = None, **economy: Any) -> pd.Series:
    """Return each firm's limit of knowledge, or of its share if cost is 0.

    An edge i -> j means that i gives to j. A vanishing firm gets exactly 0, also where it falls
    only like 1/t, as on a bare cycle with benefit = decay. Shares start out even.

    Args:
        rule: gives each firm's payoff in that limit, in place of its knowledge.
        **economy: benefit, decay, cost, externality and externality_benefit, as for the model,
            and any parameters of the rule.

    Raises:
        NoLimitError: if decay is 0 and a firm only receives, or your own terms have no limit.

    Example:
        >>> import networkx as nx
        >>> steady_state(nx.DiGraph([(0, 1), (1, 0), (2, 1)]), benefit=1.0, cost=0.5).tolist()
        [1.0, 1.0, 0.0]
    """
    system = (payoffs := Payoffs.on(graph, rule, economy)).system
    with if_no_limit("Or ask trajectory() for a finite horizon."):
        limit = Knowledge.of(system.economy.finite(system.flow.limit))
    return pd.Series(payoffs.of_all(limit), firm_index(system.economy.labels), name="utility")


def trajectory(
    graph: GraphLike, times: Iterable[float], initial_knowledge: PerFirm = 1.0, **economy: Any
) -> pd.DataFrame:
    """Return knowledge (shares if cost is 0) with a row for each time and a column for each firm.

    The start is at time 0. `times` may come in any order, and may include `math.inf`.

    Example:
        >>> import networkx as nx
        >>> pair = nx.DiGraph([(0, 1), (1, 0)])
        >>> trajectory(pair, [0, 10, 90])[0].round(6).tolist()
        [1.0, 0.5, 0.1]
    """
    system = setting(graph, {**economy, "initial_knowledge": initial_knowledge})
    moments = _checked_times(times)
    states = np.empty((len(moments), system.network.n))
    x = start = system.economy.first_knowledge
    now = 0.0
    for row in np.argsort(moments):
        moment = float(moments[row])
        if now < moment == math.inf:
            with if_no_limit("Or ask for finite times only."):
                x = Knowledge.of(system.economy.finite(system.flow.limit_from(start)))
        elif now < moment:
            x = system.flow.advance(x, moment - now)
        states[row], now = x.values, moment
    return pd.DataFrame(states, pd.Index(moments, name="time"), firm_index(system.economy.labels))


def _checked_times(times: Any) -> Any:
    try:
        moments = np.array(list(times) if np.iterable(times) else [times], float)
    except (TypeError, ValueError):
        moments = np.array([math.nan])
    if isinstance(times, str) or moments.ndim != 1 or not (moments >= 0).all():
        raise ParameterError("times must be a list of numbers, 0 or more, such as range(101).")
    return moments


def link_weights(
    graph: GraphLike, externality: Any, *, work_limit: float = WORK_LIMIT
) -> dict[tuple[Hashable, Hashable], float]:
    """Return the exact externality weight of each link, as {(giver, receiver): weight}.

    - "centrality": the mean over all firms v of 1 / (distance from the receiver to v + 1).
    - "circuit_nodes": the firms on closed trails through the link, over n.
    - "circuit_links": the links on those trails, over n (n - 1).

    Raises:
        WorkLimitError: if circuit weights need more than `work_limit` link visits.

    Example:
        >>> import networkx as nx
        >>> link_weights(nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3)]), "circuit_nodes")
        {(0, 1): 0.5, (1, 0): 0.5, (1, 2): 0.0, (2, 3): 0.0}
    """
    externality = Parameters(externality=externality).externality
    if work_limit != math.inf:
        work_limit = whole_number("work_limit", work_limit)
    graph = as_digraph(graph)
    network, labels = as_arrays(graph), tuple(graph)
    weigh = weigher(externality, labels, work_limit)
    weights = np.zeros(len(network.givers)) if weigh is None else weigh(network, None)
    by_link = sorted(zip(network.links(), weights.tolist(), strict=True))
    return {(labels[giver], labels[receiver]): weight for (giver, receiver), weight in by_link}


def roles(graph: GraphLike, *, rule: Rule | None = None, **economy: Any) -> pd.DataFrame:
    """Return each firm's limit `utility`, `role`, `in_degree` and `out_degree`.

    If `rule` has a payoff of its own, `utility` is that, and `knowledge` stands beside it.
    The role is the first of these that fits:

    - "vanishing": its limit is 0.
    - "core": its strong component has a cycle, and would last with nothing feeding it.
    - "independent": it lasts although it receives nothing, as with in-house research.
    - "free-rider": it receives, and gives to nobody.
    - "fed": it lives on knowledge from upstream, and passes some on.

    Example:
        >>> import networkx as nx
        >>> graph = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3), (4, 3)])
        >>> roles(graph, benefit=1.0)["role"].tolist()
        ['core', 'core', 'fed', 'free-rider', 'vanishing']
    """
    system = (payoffs := Payoffs.on(graph, rule, economy)).system
    limit = Knowledge.of(system.economy.finite(system.flow.limit))
    columns = {
        "utility": payoffs.of_all(limit),
        **({} if payoffs.market is None else {"knowledge": limit.values}),
        "role": system.roles,
        "in_degree": system.network.in_degree,
        "out_degree": system.network.out_degree,
    }
    return pd.DataFrame(columns, firm_index(system.economy.labels))
