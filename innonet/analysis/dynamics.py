"""Knowledge on a fixed network: over time, in the limit, and the weights that shape it."""

import math
from collections.abc import Hashable, Iterable
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from innonet.agents.rules import Rule
from innonet.analysis.payoffs import Payoffs
from innonet.analysis.setting import setting
from innonet.core.networks import GraphLike, as_digraph, firm_index
from innonet.core.parameters import whole_number
from innonet.errors import ParameterError, if_no_limit
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.circuits import WORK_LIMIT
from innonet.knowledge.externality import weigher
from innonet.knowledge.levels import Knowledge
from innonet.model.parameters import Parameters, PerFirm
from innonet.model.start import as_arrays

_MOST_TIMES = 10_000_000


def steady_state(graph: GraphLike, *, rule: Rule | None = None, **economy: Any) -> pd.Series:
    r"""Return the knowledge that each firm has in the long run, if no link changes.

    This is the limit :math:`x^*` of the knowledge equation from a positive start. With benefit b,
    decay d, cost c and no externality, it solves

    .. math::

        d x_i^* + c k_i (x_i^*)^2 = b \sum_j a_{ji} x_j^*,

    where :math:`k_i` is the number of firms that i gives to. A firm with a positive limit is
    permanent. Any other firm gets exactly 0, even if its knowledge falls very slowly. With `cost=0`
    knowledge can grow without end, so the result is each firm's share of all knowledge.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        rule: A link rule. The result is then each firm's payoff under that rule.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`, and the parameters of the rule.

    Returns:
        A Series with one value for each firm.

    Raises:
        NoLimitError: If `decay` is 0 and a firm only receives, or if your own terms have no limit.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        Two firms that give to each other hold (b - d) / c. A firm that only gives vanishes.

        >>> import networkx as nx
        >>> import innonet
        >>> graph = nx.DiGraph([(0, 1), (1, 0), (2, 1)])
        >>> innonet.steady_state(graph, benefit=1).round(6).tolist()
        [5.0, 5.0, 0.0]

    References:
        König, Battiston and Schweitzer (2008), section 3.5.
    """
    system = (payoffs := Payoffs.on(graph, rule, economy)).system
    with if_no_limit("Or ask trajectory() for a finite horizon."):
        limit = Knowledge.of(system.economy.finite(system.flow.limit))
    return pd.Series(payoffs.of_all(limit), firm_index(system.economy.labels), name="utility")


def trajectory(
    graph: GraphLike, times: Iterable[float], initial_knowledge: PerFirm = 1.0, **economy: Any
) -> pd.DataFrame:
    """Return each firm's knowledge at the given times, if no link changes.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        times: The times that you want, in any order. `math.inf` gives the limit.
        initial_knowledge: The knowledge at time 0, as one number or as one for each firm.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`.

    Returns:
        A DataFrame with a row for each time and a column for each firm. With `cost=0` it holds the
        firms' shares of all knowledge.

    Raises:
        NoLimitError: If you ask for `math.inf`, and knowledge has no limit.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        At the defaults, benefit equals decay. A pair of firms then falls slowly, as 1 / (1 + 0.1
        t).

        >>> import networkx as nx
        >>> import innonet
        >>> pair = nx.DiGraph([(0, 1), (1, 0)])
        >>> innonet.trajectory(pair, [0, 10, 90])[0].round(6).tolist()
        [1.0, 0.5, 0.1]

    References:
        König, Battiston and Schweitzer (2008), equations 21 and 48.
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
        listed = list(islice(times, _MOST_TIMES + 1)) if np.iterable(times) else [times]
        moments = np.array(listed, float)
    except (TypeError, ValueError):
        moments = np.array([math.nan])
    if isinstance(times, str) or moments.ndim != 1 or not (moments >= 0).all():
        raise ParameterError("times must be a list of numbers, 0 or more, such as range(101).")
    if len(moments) > _MOST_TIMES:
        raise ParameterError(f"times may have at most {_MOST_TIMES:,} values. Ask for fewer.")
    return moments


def link_weights(
    graph: GraphLike, externality: Any, *, work_limit: float = WORK_LIMIT
) -> dict[tuple[Hashable, Hashable], float]:
    r"""Return the weight that an externality gives to each link.

    A link from i to j carries `benefit + externality_benefit * w`. The three built-in weights are

    .. math::

        w^{\text{centrality}}_{ij} = \frac{1}{n} \sum_v \frac{1}{d_{jv} + 1}, \qquad
        w^{\text{nodes}}_{ij} = \frac{m_n}{n}, \qquad
        w^{\text{links}}_{ij} = \frac{m_e}{n (n - 1)}.

    Here :math:`d_{jv}` is the length of the shortest path from j to v. The sum includes j itself,
    and a firm that j cannot reach adds 0. The chapter leaves out the factor 1 / n, but says that
    the weight is at most 1.

    A circuit is a closed path that uses no link twice. It may visit a firm more than once.
    :math:`m_n` counts the firms on all circuits through the link, and :math:`m_e` counts the links
    on them. A link that lies on no circuit has the weight 0.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        externality: "centrality", "circuit_nodes", "circuit_links", "none", or your own function.
        work_limit: How many links the exact search for circuits may visit. The default takes a few
            seconds.

    Returns:
        A dict from each link (giver, receiver) to its weight.

    Raises:
        WorkLimitError: If the search needs more than `work_limit`. At the default, a strong
            component of more than about 22,000 links is refused at once, unless each of its firms
            has as many in-links as out-links.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> graph = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3)])
        >>> innonet.link_weights(graph, "circuit_nodes")
        {(0, 1): 0.5, (1, 0): 0.5, (1, 2): 0.0, (2, 3): 0.0}

    References:
        König, Battiston and Schweitzer (2008), equations 84 to 86.
    """
    externality = Parameters(externality=externality).externality
    if work_limit != math.inf:
        work_limit = whole_number("work_limit", work_limit)
    graph = as_digraph(graph, with_attributes=True)
    network, labels = as_arrays(graph), tuple(graph)
    weigh = weigher(externality, labels, partial(Attributes.of, graph), work_limit)
    weights = np.zeros(len(network.givers)) if weigh is None else weigh(network, None)
    by_link = sorted(zip(network.links(), weights.tolist(), strict=True))
    return {(labels[giver], labels[receiver]): weight for (giver, receiver), weight in by_link}


def roles(graph: GraphLike, *, rule: Rule | None = None, **economy: Any) -> pd.DataFrame:
    """Return the role that each firm has in the long run, if no link changes.

    A firm has the first of these roles that fits:

    - "vanishing": its knowledge falls to 0.
    - "core": it belongs to a group of firms that all reach each other, and that group would keep
      its knowledge without help from outside.
    - "independent": it keeps its knowledge although it receives nothing. This needs `decay=0`,
      `cost=0` or a term of your own.
    - "free-rider": it receives knowledge, and gives to nobody.
    - "fed": it depends on knowledge from outside its own group, and it gives to others.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        rule: A link rule. If it has its own payoff, the column `utility` is that payoff, and there
            is a further column `knowledge`.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`, and the parameters of the rule.

    Returns:
        A DataFrame with a row for each firm. The columns are `utility` (in the long run), `role`,
        `in_degree` and `out_degree`.

    Raises:
        NoLimitError: If knowledge has no limit on this network.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> graph = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3), (4, 3)])
        >>> innonet.roles(graph, benefit=1.5)["role"].tolist()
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
