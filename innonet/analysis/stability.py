"""Which moves pay on a fixed network, and where they lead."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import pandas as pd

from innonet.agents.market import Market
from innonet.agents.rules import Rule
from innonet.analysis.payoffs import market_of, model_on
from innonet.core.move import Move, move_rows, move_table
from innonet.core.networks import GraphLike
from innonet.core.parameters import whole_number
from innonet.core.paths import ImprovingPath, search_path
from innonet.errors import if_no_limit
from innonet.knowledge.network import Edit, Network
from innonet.knowledge.state import Knowledge
from innonet.knowledge.system import KnowledgeSystem, Period
from innonet.model.parameters import PerFirm

_PATH_NEEDS_REST = (
    "An improving path needs a limit at any horizon, since knowledge comes to rest between its "
    "moves. A run of InnovationModel needs none unless its horizon is infinite."
)


def paying_moves(
    graph: GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    knowledge: PerFirm | None = None,
    **economy: Any,
) -> pd.DataFrame:
    """Return every move that the rule allows, that pays, and that any partner accepts.

    The columns are firm, kind ("add" or "remove"), other and gain. A gain is the firm's payoff
    `horizon` after the move, less its payoff now. `economy` may hold the rule's parameters.

    Args:
        knowledge: what firms hold now, for a finite horizon. By default their steady state, in
            which vanishing firms hold nothing.

    Example:
        >>> import networkx as nx
        >>> paying_moves(nx.path_graph(3)).round(4).values.tolist()
        [[0, 'add', 2, 0.0864], [2, 'add', 0, 0.0864]]
    """
    return model_on(graph, rule, horizon, knowledge, economy).paying_moves()


def is_stable(
    graph: GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    knowledge: PerFirm | None = None,
    **economy: Any,
) -> bool:
    """Say whether `paying_moves` is empty. This stops at the first move that pays.

    `rule="pairwise"` tests pairwise stability.

    Example:
        >>> import networkx as nx
        >>> is_stable(nx.complete_graph(3)), is_stable(nx.complete_graph(3), benefit=1, cost=0.5)
        (True, False)
    """
    market = market_of(model_on(graph, rule, horizon, knowledge, economy))
    return not any(any(market.paying_moves(firm)) for firm in market.firms)


def improving_path(
    graph: GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    max_moves: int = 5000,
    **economy: Any,
) -> ImprovingPath:
    """Return a path of paying moves from the network to a stable one.

    Firms take turns, each making its best move, and knowledge comes to rest between moves. The
    search backs up where it would go round in a circle. Other paths may end elsewhere.

    Example:
        >>> import networkx as nx
        >>> path = improving_path(nx.DiGraph([(0, 1), (1, 2), (2, 0)]), benefit=1.0)
        >>> path.moves["kind"].tolist(), list(path.graph.edges)
        (['add', 'remove', 'remove'], [(0, 2), (2, 0)])
    """
    max_moves = whole_number("max_moves", max_moves)
    model = model_on(graph, rule, horizon, None, economy, _PATH_NEEDS_REST)
    market = market_of(model)

    def options(last: tuple[Move, float] | None) -> Iterator[tuple[tuple[Move, float], bytes]]:
        """Firms take turns. The search returns to this generator when it backs up."""
        first = 0 if last is None else last[0].firm.array_index + 1
        if last is not None:
            _come_to_rest(market, market.plan(last[0], last[0].firm).edits)
        position = market.snapshot()
        for firm in market.firms[first:] + market.firms[:first]:
            moves = list(market.paying_moves(firm))
            while moves:  # the first among ties, so that rounding never chooses
                moves.remove(best := market.best_among(firm, moves)[0])
                after = position[0].edited(market.plan(best, firm).edits)
                yield (best, firm.gain(best)), _fingerprint(after)
                if market.period.system.network is not position[0]:
                    market.restore(position)

    path, reason = search_path(_fingerprint(market.period.system.network), options, max_moves)
    rows = (move_rows(step, move, gain) for step, (move, gain) in enumerate(path, 1))
    return ImprovingPath(move_table(chain.from_iterable(rows)), model.graph, reason)


def _fingerprint(network: Network) -> bytes:
    return network.starts.tobytes() + network.givers.tobytes()


def _come_to_rest(market: Market, edits: tuple[Edit, ...]) -> None:
    now = market.period
    system = KnowledgeSystem(now.system.economy, now.system.network.edited(edits))
    # At an infinite horizon utility depends on the network alone, as in the model.
    with if_no_limit(_PATH_NEEDS_REST):
        is_exact, flow = now.horizon == math.inf, system.flow
        limit = flow.limit if is_exact else flow.limit_from(now.knowledge.with_traces())
        rest = Knowledge.of(system.economy.finite(limit))
    market.adopt(edits, Period(system, rest, now.horizon))
