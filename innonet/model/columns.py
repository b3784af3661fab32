"""The columns of InnovationModel's tables."""

import math
from collections.abc import Sequence

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import rule_name
from innonet.core.collector import Collector
from innonet.knowledge.components import cascade
from innonet.knowledge.jit import Flags
from innonet.knowledge.network import Network
from innonet.knowledge.perron import adjacency_root
from innonet.knowledge.world import KnowledgeSystem
from innonet.model.conditions import Conditions


def add_columns(
    collector: Collector, all_firms: Sequence[Firm], before: Conditions, conditions: Conditions
) -> None:
    """Add the columns that a new rule calls for. `before` are the conditions of the last record."""
    if conditions.shows_knowledge and "mean_knowledge" not in collector.model_reporters:
        collector.add_measure("mean_knowledge", 1, "mean_utility")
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
    largest = int(cascade(network).sizes.max())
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
