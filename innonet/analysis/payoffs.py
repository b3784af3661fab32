"""A rule on a fixed network, for the analyses that ask what firms want."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from innonet.agents.firm import has_payoff
from innonet.agents.logit import LogitFirm
from innonet.agents.market import Market
from innonet.agents.outcome import WelfareFunction
from innonet.agents.rules import Rule, rule_shares
from innonet.analysis.setting import KEYWORDS, setting
from innonet.analysis.welfare import welfare_and_economy
from innonet.core.model import state_of
from innonet.core.networks import GraphLike, as_given
from innonet.core.parameters import refuse_unknown
from innonet.errors import ParameterError, if_no_limit
from innonet.knowledge.jit import Floats
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import LinkEdit
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.innovation_model import InnovationModel
from innonet.model.innovation_state import InnovationState
from innonet.model.options import rule_parameters
from innonet.model.parameters import THRESHOLDS, PerFirm


class Payoffs(NamedTuple):
    """A network in its economy. Without a `market`, each firm's payoff is its knowledge."""

    system: KnowledgeSystem
    market: Market | None
    welfare: WelfareFunction | None = None

    @classmethod
    def on(
        cls, graph: GraphLike, rule: Rule | None, economy: Mapping[str, Any], welfare: Any = None
    ) -> "Payoffs":
        welfare, economy = welfare_and_economy(welfare, rule, economy)
        if rule is None and welfare is None:
            return cls(setting(graph, economy), None)
        market = market_of(model_on(graph, rule or "unilateral", math.inf, None, economy))
        is_needed = welfare is not None or has_payoff(type(market.firms[0]))
        return cls(market.world.system, market if is_needed else None, welfare)

    def of_firm(self, firm: int, x: Knowledge, edits: Sequence[LinkEdit] = ()) -> float:
        """Return a firm's payoff if the firms hold x, after some edits of the network."""
        if self.market is None:
            return x.values.item(firm)
        outcome = self.market.outcome_of(x.exact_levels(), edits)
        return float(outcome.payoff_of(self.market.firms[firm]))

    def of_all(self, x: Knowledge, edits: Sequence[LinkEdit] = ()) -> Any:
        """Return the same for all firms, or else the user's welfare as one number."""
        if self.market is None:
            return x.values
        outcome = self.market.outcome_of(x.exact_levels(), edits)
        if self.welfare is not None:
            return np.float64(self.market.welfare_of(outcome, self.welfare))
        return np.array(outcome.payoffs_of(self.market.firms))

    def after_exit(self, firm: int, x: Knowledge) -> Any:
        """Return the payoffs of the other firms if they hold x, after one has left the model."""
        if self.market is None:
            return x.values
        leaver = self.market.firms[firm]
        state = cast(InnovationState, state_of(leaver.model))
        before, economy = state.content(), self.system.economy.without(firm)
        try:
            state.install(state.conditions.without(leaver))
            self.market.start_at(World.of(economy, self.system.network.without(firm), x))
            return self.of_all(x)
        except Exception as error:
            error.add_note(f"This payoff was asked for after the failure of firm {leaver.label!r}.")
            raise
        finally:
            state.set_content(before)


def for_ranking(values: Floats) -> Any:
    """Return values to sort by. Equal ones tie, whatever their last digits."""
    return np.round(values / (np.abs(values).max(initial=0) or 1), 9)


def market_of(model: InnovationModel) -> Market:
    return cast(InnovationState, state_of(model)).market


def has_no_paying_move(model: InnovationModel) -> bool:
    """Say whether no move pays in the model's present world."""
    state = cast(InnovationState, state_of(model))
    return not state.stability.ask(
        lambda: any(any(state.market.paying_moves(f)) for f in state.firms)
    )


def model_on(
    graph: GraphLike,
    rule: Rule,
    horizon: float,
    knowledge: PerFirm | None,
    economy: Mapping[str, Any],
    advice: str = "Or give a finite horizon, and pass the firms' present knowledge as knowledge=.",
) -> InnovationModel:
    """Return a model whose firms hold `knowledge`, or else their steady state.

    `advice` is for a network that has no steady state.
    """
    refuse_unknown(economy, (*KEYWORDS, *THRESHOLDS, *rule_parameters({"rule": rule})))
    first, *more = rule_shares(rule)
    if more or rule == "extremal" or issubclass(first, LogitFirm):
        raise ParameterError(
            "This needs one rule under which firms make the moves that pay, such as 'unilateral'. "
            "For a mixed population, ask a model: model.paying_moves()."
        )
    if knowledge is not None:
        if horizon == math.inf:
            raise ParameterError("knowledge matters only at a finite horizon. Give a horizon too.")
        economy = {**economy, "initial_knowledge": knowledge}
    own = {"network": as_given(graph), "rule": first, "horizon": horizon}
    model = InnovationModel(**own, **economy, collect_firms=False, seed=0)
    system = market_of(model).world.system
    if horizon != math.inf:
        x = system.economy.start
        if knowledge is None:
            with if_no_limit(advice):
                x = system.economy.finite(system.flow.limit)
        market_of(model).adopt((), World(system, Knowledge.of(x), float(horizon)))
    return model
