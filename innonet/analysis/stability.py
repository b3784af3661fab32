"""Which moves pay on a fixed network, and where they lead."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import networkx as nx
import pandas as pd

from innonet.agents.move import Move
from innonet.agents.rules import Rule, rule_shares
from innonet.analysis.setting import KEYWORDS
from innonet.errors import ParameterError, if_no_limit
from innonet.knowledge.network import Edit, Network
from innonet.knowledge.outlook import Outlook
from innonet.knowledge.state import Knowledge
from innonet.knowledge.structure import Structure
from innonet.model.innovation_model import InnovationModel
from innonet.model.tables import move_rows, move_table
from innonet.networks import GraphLike, as_digraph
from innonet.parameters import THRESHOLDS, Parameters, PerFirm, whole_number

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

    The columns are firm, kind ("add" or "remove"), other and gain. A gain is the firm's utility
    `horizon` after the move, less its utility now.

    Args:
        knowledge: what firms hold now, for a finite horizon. By default their steady state, in
            which vanishing firms hold nothing.

    Example:
        >>> paying_moves(nx.path_graph(3)).round(4).values.tolist()
        [[0, 'add', 2, 0.0864], [2, 'add', 0, 0.0864]]
    """
    return _model_on(graph, rule, horizon, knowledge, economy).paying_moves()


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
        >>> is_stable(nx.complete_graph(3)), is_stable(nx.complete_graph(3), benefit=1, cost=0.5)
        (True, False)
    """
    model = _model_on(graph, rule, horizon, knowledge, economy)
    return not any(any(firm._paying_moves()) for firm in model.firms)


@dataclass(frozen=True)
class ImprovingPath:
    """A sequence of moves that each pay.

    Attributes:
        moves: the columns step, firm, kind, other and gain.
        graph: the network at its end.
        reason: "stable" if that network is; "max_moves" if the search gave up; "cycle" if no stable
            network can be reached at all, and then the path is empty.
    """

    moves: pd.DataFrame
    graph: nx.DiGraph
    reason: str

    @property
    def stable(self) -> bool:
        """Whether the path ends in a stable network."""
        return self.reason == "stable"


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
        >>> path = improving_path(nx.DiGraph([(0, 1), (1, 2), (2, 0)]), benefit=1.0)
        >>> path.moves["kind"].tolist(), list(path.graph.edges)
        (['add', 'remove', 'remove'], [(0, 2), (2, 0)])
    """
    max_moves = whole_number("max_moves", max_moves)
    model = _model_on(graph, rule, horizon, None, economy, _PATH_NEEDS_REST)
    industry = model._industry
    seen = {_fingerprint(industry.outlook.structure.network)}
    path: list[tuple[Move, float, tuple[Edit, ...], Knowledge]] = []
    untried, arrived, reason = [_moves_in_turn(model, 0)], True, "cycle"
    while untried:
        move = next(untried[-1], None)
        if move is None and arrived:
            reason = "stable"
            break
        arrived = False
        if move is None:
            untried.pop()
            if path:
                _undo(model, *path.pop()[2:])
            continue
        edits = industry.plan(move, move.firm).edits
        fingerprint = _fingerprint(industry.outlook.structure.network.edited(edits))
        if fingerprint in seen:
            continue
        if len(seen) > max_moves:
            reason = "max_moves"
            break
        seen.add(fingerprint)
        path.append((move, move.firm.gain(move), edits, industry.outlook.knowledge))
        _come_to_rest(model, edits)
        untried.append(_moves_in_turn(model, move.firm._number + 1))
        arrived = True
    rows = (move_rows(step, move, gain) for step, (move, gain, *_) in enumerate(path, 1))
    return ImprovingPath(move_table(chain.from_iterable(rows)), model.graph, reason)


def _moves_in_turn(model: InnovationModel, first: int) -> Iterator[Move]:
    for firm in model.firms[first:] + model.firms[:first]:
        moves = list(firm._paying_moves())
        while moves:  # the first among ties, so that rounding never chooses
            best = firm._best_among(moves)[0]
            moves.remove(best)
            yield best


def _fingerprint(network: Network) -> bytes:
    return network.starts.tobytes() + network.givers.tobytes()


def _come_to_rest(model: InnovationModel, edits: tuple[Edit, ...]) -> None:
    now = model._industry.outlook
    structure = Structure(now.structure.economy, now.structure.network.edited(edits))
    # At an infinite horizon utility depends on the network alone, as in the model.
    with if_no_limit(_PATH_NEEDS_REST):
        is_exact, flow = now.horizon == math.inf, structure.flow
        limit = flow.limit if is_exact else flow.limit_from(now.knowledge.with_traces())
        rest = Knowledge.of(structure.economy.finite(limit))
    model._industry.adopt(edits, Outlook(structure, rest, now.horizon))


def _undo(model: InnovationModel, edits: tuple[Edit, ...], knowledge: Knowledge) -> None:
    """Go back to the knowledge as it was: terms with two resting points would not return to it."""
    now, back = model._industry.outlook, tuple((i, j, -sign) for i, j, sign in edits)
    structure = Structure(now.structure.economy, now.structure.network.edited(back))
    model._industry.adopt(back, Outlook(structure, knowledge, now.horizon))


def _model_on(
    graph: GraphLike,
    rule: Rule,
    horizon: float,
    knowledge: PerFirm | None,
    economy: Mapping[str, Any],
    advice: str = "Or give a finite horizon, and what the firms hold now as knowledge=.",
) -> InnovationModel:
    """Return a model whose firms hold `knowledge`, or else their steady state.

    `advice` is for a network that has no steady state.
    """
    Parameters.from_keywords(economy, (*KEYWORDS, *THRESHOLDS))
    first, *more = rule_shares(rule)
    if more or rule == "extremal":
        raise ParameterError(
            "This needs one rule under which firms choose their moves, such as 'unilateral'. "
            "For a mixed population, ask a model: model.paying_moves()."
        )
    if knowledge is not None:
        if horizon == math.inf:
            raise ParameterError("knowledge matters only at a finite horizon. Give a horizon too.")
        economy = {**economy, "initial_knowledge": knowledge}
    model = InnovationModel(
        network=as_digraph(graph),
        rule=first,
        horizon=horizon,
        collect_firms=False,
        seed=0,
        **economy,
    )
    structure = model._industry.outlook.structure
    if horizon != math.inf:
        x = structure.economy.start
        if knowledge is None:
            with if_no_limit(advice):
                x = structure.economy.finite(structure.flow.limit)
        model._industry.adopt((), Outlook(structure, Knowledge.of(x), float(horizon)))
    return model
