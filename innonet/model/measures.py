"""What InnovationModel measures: the utilities, and the columns of its two tables."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.market import Market
from innonet.agents.rules import rule_name
from innonet.agents.traits import Traits
from innonet.core.collector import Collector
from innonet.core.stepper import generator_states
from innonet.errors import IllegalMoveError
from innonet.knowledge.components import strong_components
from innonet.knowledge.jit import Flags
from innonet.knowledge.network import Network
from innonet.knowledge.perron import adjacency_root
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.chosen_values import means_of, values_of
from innonet.model.conditions import Conditions


class Meter:
    """Measures a market's world, under conditions that stay as they are."""

    def __init__(
        self, market: Market, conditions: Conditions, traits: Mapping[type[Firm], Traits]
    ) -> None:
        self._market, self._conditions, firms = market, conditions, conditions.firms
        self.firms_with_payoffs = [firm for firm in firms if traits[type(firm)].has_payoff]
        self._rule_names = list(map(rule_column, firms)) if conditions.shows_rules else []
        self._asks_for_degrees = any("out_degree" in each.own for each in traits.values())
        self._chosen = values_of(conditions, conditions.chosen)
        self._means = means_of(self._chosen)
        self._system: KnowledgeSystem | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_system": None}

    def utilities(self, world: World) -> list[float]:
        """Return each firm's payoff as the nearest float."""
        if not (firms := self.firms_with_payoffs):
            return world.levels
        draws = generator_states(model := firms[0].model)
        payoffs = self._market.outcome_of(world.exact_levels()).payoffs_of(firms)
        if len(firms) < len(world.levels):
            payoffs, own = world.levels.copy(), payoffs
            for firm, payoff in zip(firms, own, strict=True):
                payoffs[firm.array_index] = payoff
        if draws != generator_states(model):
            raise IllegalMoveError(
                "A payoff draws random numbers, so the same move would have a different gain each "
                "time. Draw them in setup() or decide(), and keep them on the firm."
            )
        return payoffs

    def mean_utility(self, world: World) -> float:
        if not self.firms_with_payoffs:
            return world.mean_level
        return math.fsum(self.utilities(world)) / len(world.levels)

    def row(self, with_firms: bool) -> tuple[dict[str, Any], Sequence[Any]]:
        """Return the present measures, and the columns of the firms if they are wanted."""
        now, shows_knowledge = self._market.world, self._conditions.shows_knowledge
        if self._system is not now.system:
            means = ["mean_utility", *["mean_knowledge"] * shows_knowledge]
            self._measures: dict[str, Any] = dict.fromkeys(means) | network_measures(now.system)
            self._measures |= self._means
            self._system = now.system
        measures, utilities = self._measures, self.utilities(now)
        measures["mean_utility"] = now.mean_level
        if shows_knowledge:
            measures["mean_knowledge"] = now.mean_level
            measures["mean_utility"] = math.fsum(utilities) / len(utilities)
        if not with_firms:
            return measures, ()
        degrees = now.system.out_degrees
        if self._asks_for_degrees:
            degrees = [firm.out_degree for firm in self._conditions.firms]
        columns: tuple[Any, ...] = self._conditions.labels, utilities, degrees
        columns += (now.levels,) if shows_knowledge else ()
        columns += (self._rule_names,) if self._rule_names else ()
        return measures, (*columns, *self._chosen.values())


def add_columns(
    collector: Collector, all_firms: Sequence[Firm], before: Conditions, conditions: Conditions
) -> None:
    """Add the columns that a new rule calls for. `before` are the conditions of the last record."""
    if conditions.shows_knowledge and "mean_knowledge" not in collector.model_reporters:
        so_far = copy.deepcopy(collector.journal.records.measures["mean_utility"])
        collector.add_measure("mean_knowledge", 1, "mean_knowledge", so_far)
    if not collector.agent_reporters:
        return
    if conditions.shows_knowledge and "knowledge" not in collector.agent_reporters:
        collector.add_firm_column("knowledge", 2, _plain_knowledge, lambda row: row[2])
    if conditions.shows_rules and "rule" not in collector.agent_reporters:
        # No firm had switched by the last record.
        rules = {firm.label: rule_column(firm) for firm in all_firms[: before.entered]}
        rules |= zip(before.labels, map(rule_name, before.rules), strict=True)
        place = 2 + conditions.shows_knowledge
        collector.add_firm_column("rule", place, rule_column, lambda row: rules.get(row[1]))


def _plain_knowledge(firm: Firm) -> float:
    return float(Firm.knowledge.fget(firm))  # type: ignore[attr-defined]


def rule_column(firm: Firm) -> str:
    return rule_name(type(firm))


def network_measures(system: KnowledgeSystem) -> dict[str, float]:
    """Return the measures that depend on the network alone."""
    network, permanent = system.network, system.permanent
    _, bounds = strong_components(*network[:2], system.unit_rates, np.arange(network.n))
    largest = max((bounds[1:] - bounds[:-1]).tolist())
    measures = {
        "mean_degree": len(network.givers) / network.n,
        "links": len(network.givers),
        "permanent_firms": math.nan if permanent is None else int(np.count_nonzero(permanent)),
        "reciprocity": math.nan if permanent is None else _reciprocity(network, permanent),
        "largest_core": largest if largest > 1 else 0,
    }
    if system.economy.of_shares:
        core = int(system.flow.in_core().sum())
        measures["perron_root"] = adjacency_root(network)
        measures["core_size"] = core
        measures["periphery_size"] = measures["permanent_firms"] - core if core else 0
    return measures


def _reciprocity(network: Network, permanent: Flags) -> float:
    among = permanent[network.givers] & permanent.repeat(network.in_degree)
    count = np.count_nonzero(among)
    return float(np.count_nonzero(network.is_returned() & among) / count) if count else math.nan
