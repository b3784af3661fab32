"""Which moves pay on a fixed network, and where they lead."""

import math
from collections.abc import Hashable, Iterator
from itertools import chain
from typing import Any, cast

import pandas as pd

from innonet.agents.market import Plan
from innonet.agents.rules import Rule
from innonet.analysis.payoffs import has_no_paying_move, model_on
from innonet.core.model import state_of
from innonet.core.move import Move, move_rows, move_table
from innonet.core.networks import GraphLike
from innonet.core.parameters import whole_number
from innonet.core.paths import ImprovingPath, search_path
from innonet.errors import if_no_limit
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.chosen_values import values_of
from innonet.model.innovation_state import InnovationState
from innonet.model.parameters import PerFirm

_PATH_NEEDS_REST = (
    "An improving path needs a limit at any horizon, since knowledge comes to rest between its "
    "moves. A run of InnovationModel needs no limit unless its horizon is infinite."
)


def paying_moves(
    graph: GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    knowledge: PerFirm | None = None,
    **economy: Any,
) -> pd.DataFrame:
    r"""Return every move that a firm would make on this network.

    The gain of a move is the firm's utility at time T after the move, minus its utility now:

    .. math::

        \Delta u_i = u_i(T) - u_i(0).

    A move pays if this is above 1e-7 of the firm's utility. A smaller gain could be an error of the
    solver. A new mutual link is listed only if the partner accepts it.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        rule: "unilateral", "bilateral", "pairwise", or a subclass of `Firm` that follows its gains.
            For a mix of rules, use `InnovationModel.paying_moves`.
        horizon: The time T.
        knowledge: What the firms hold now. It matters only at a finite horizon. By default it is
            the `steady_state`, in which vanishing firms hold exactly 0. Two such firms gain nothing
            from a link to each other, although they would in a run.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality`,
            `externality_benefit`, `least_gain` and `extinction`, as for `InnovationModel`, and the
            parameters of the rule.

    Returns:
        A DataFrame with the columns `firm`, `kind`, `other` and `gain`, as in a model's `history`.
        It is empty if the network is stable.

    Raises:
        NoLimitError: If knowledge has no limit on this network.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        In a line of three firms, each end gains by giving to the other end.

        >>> import networkx as nx
        >>> import innonet
        >>> innonet.paying_moves(nx.path_graph(3)).round(4).values.tolist()
        [[0, 'add', 2, 0.0864], [2, 'add', 0, 0.0864]]

    References:
        König, Battiston and Schweitzer (2008), section 4.3.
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
    """Say whether no firm wants to change its links.

    This is the same as asking whether `paying_moves` is empty. It is faster, because it stops at
    the first move that pays.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        rule: "unilateral" tests unilateral stability, and "pairwise" tests pairwise stability.
            "bilateral" differs from "pairwise" only if a partner is exactly indifferent. Your own
            rule works too, as for `paying_moves`.
        horizon: How far the firms look ahead when they judge a move.
        knowledge: What the firms hold now, as for `paying_moves`.
        **economy: As for `paying_moves`.

    Returns:
        True if the network is stable.

    Raises:
        NoLimitError: If knowledge has no limit on this network.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        Three firms that all give to each other are stable at the default benefit, but not at a
        higher one.

        >>> import networkx as nx
        >>> import innonet
        >>> triangle = nx.complete_graph(3)
        >>> innonet.is_stable(triangle), innonet.is_stable(triangle, benefit=1)
        (True, False)

    References:
        König, Battiston and Schweitzer (2008), sections 4.3 and 4.5.
    """
    return has_no_paying_move(model_on(graph, rule, horizon, knowledge, economy))


def improving_path(
    graph: GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    max_moves: int = 5000,
    **economy: Any,
) -> ImprovingPath:
    """Return a sequence of paying moves that leads from a network to a stable one.

    The firms take turns, and each makes its best move. Knowledge comes to rest between two moves.
    If the moves lead in a circle, the search goes back and tries another move. Other paths may end
    in other stable networks.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        rule: The link rule, as for `paying_moves`.
        horizon: How far the firms look ahead when they judge a move.
        max_moves: The search gives up when it has tried this many moves.
        **economy: As for `paying_moves`.

    Returns:
        An `ImprovingPath`.

    Raises:
        NoLimitError: If knowledge has no limit on a network along the path, at any horizon.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        This is the chapter's path from a cycle of three firms to a pair.

        >>> import networkx as nx
        >>> import innonet
        >>> cycle = nx.cycle_graph(3, nx.DiGraph)
        >>> innonet.improving_path(cycle, benefit=1, cost=0.5).moves.round(4)
           step  firm    kind  other    gain
        0     1     0     add      2  0.0355
        1     2     1  remove      2  0.2715
        2     3     0  remove      1  0.3525

    References:
        König, Battiston and Schweitzer (2008), section 5.2.3.
    """
    max_moves = whole_number("max_moves", max_moves)
    model = model_on(graph, rule, horizon, None, economy, _PATH_NEEDS_REST)
    state = cast(InnovationState, state_of(model))
    market = state.market

    def options(last: tuple[Move, float] | None) -> Iterator[tuple[tuple[Move, float], Any]]:
        """Firms take turns. The search returns to this generator when it backs up."""
        first = 0 if last is None else last[0].firm.array_index + 1
        if last is not None:
            _come_to_rest(state, market.plan(last[0], last[0].firm))
        world, conditions = market.world, state.conditions
        for firm in market.firms[first:] + market.firms[:first]:
            moves = list(market.paying_moves(firm))
            while moves:  # the first among ties, so that rounding never chooses
                moves.remove(best := market.best_among(firm, moves)[0])
                yield (best, firm.gain(best)), key_after(market.plan(best, firm))
                if state.conditions is not conditions:
                    state.values.take(conditions, world)
                    conditions = state.conditions
                elif market.world.network is not world.network:
                    market.move_to(world)

    def key_after(plan: Plan) -> Hashable:
        """Tell all that a search has reached apart: the links, and each value that is new."""
        network, firms = market.world.network.edited(plan.edits), state.firms
        now = values_of(state.conditions, state.conditions.chosen)
        values = {(i, k): value for k, each in now.items() for i, value in enumerate(each)}
        values |= {(i, name): value for i, name, value in plan.values}
        first = state.first_conditions.value_of
        new = frozenset((key, v) for key, v in values.items() if v != first(firms[key[0]], key[1]))
        return network.starts.tobytes(), network.givers.tobytes(), new

    path, reason = search_path(key_after(Plan()), options, max_moves)
    rows = (move_rows(step, move, gain) for step, (move, gain) in enumerate(path, 1))
    return ImprovingPath(move_table(chain.from_iterable(rows)), model.graph, reason)


def _come_to_rest(state: InnovationState, plan: Plan) -> None:
    conditions, now = state.conditions, state.market.world
    if plan.values:
        conditions, now = state.values.supposed(plan.values, now)
    system = KnowledgeSystem(now.economy, now.network.edited(plan.edits))
    # At an infinite horizon utility depends on the network alone, as in the model.
    with if_no_limit(_PATH_NEEDS_REST), state.values.as_if(conditions):
        is_exact, flow = now.horizon == math.inf, system.flow
        limit = flow.limit if is_exact else flow.limit_from(now.knowledge.with_traces())
        rest = Knowledge.of(system.economy.finite(limit))
    world = World(system, rest, now.horizon)
    if plan.values:
        state.values.take(conditions, world, [name for _, name, _ in plan.values])
    else:
        state.market.adopt(plan.edits, world)
