"""The state of InnovationModel: its firms, their network and their knowledge."""

import math
from collections.abc import Sequence
from typing import Any

import mesa
import networkx as nx
import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.market import Market, Position
from innonet.agents.rules import BUILT_IN, mix_text, rule_mix, simplest_rule
from innonet.core.model import has_own_step
from innonet.core.start import Start
from innonet.core.state import State
from innonet.errors import ParameterError, warn
from innonet.knowledge.components import cascade
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Flags
from innonet.knowledge.network import Network
from innonet.knowledge.perron import adjacency_root
from innonet.knowledge.state import Knowledge
from innonet.knowledge.system import KnowledgeSystem, Period
from innonet.model.declaration import INNOVATION
from innonet.model.fixed import warn_of_idle_attributes
from innonet.model.short_cuts import QuickMarket, WatchedRandom
from innonet.model.stability import StabilityCheck
from innonet.model.start import check_link_count, with_draws


class InnovationState(State):
    """The model itself takes the steps, so this state has no `advance`.

    Attributes:
        market: holds the network and the knowledge, and prices the firms' moves.
        first_knowledge: each firm's knowledge at step 0.
    """

    def __init__(self, model: mesa.Model, start: Start) -> None:
        super().__init__(model, start)
        model.random.__class__ = WatchedRandom  # in place, as Mesa's agent sets hold it already
        parameters, drawn = self.start.parameters, self.start.drawn
        economy = Economy(parameters.as_dict(), self.start.labels)
        system = KnowledgeSystem(economy, drawn.network)
        first_period = Period(system, Knowledge.of(economy.start), parameters.horizon).after()
        self.market: Market = QuickMarket(self.firms, first_period)
        self.first_knowledge = first_period.knowledge.values
        self.firms_by_rule: dict[type[Firm], list[Firm]] = {rule: [] for rule in drawn.rules}
        self.stability = StabilityCheck(self.market, list(self.firms_by_rule))
        self._measured_network: Network | None = None

    @classmethod
    def check(cls, parameters: Any, network: nx.DiGraph | None) -> None:
        super().check(parameters, network)
        if network is None:
            check_link_count(parameters.n, parameters.p)
        Economy(parameters.as_dict(), range(parameters.n) if network is None else tuple(network))

    @classmethod
    def spelled(cls, name: str, value: Any) -> tuple[Any, str | None]:
        """Rules and per-firm values can be written in several ways, and a table needs one."""
        if name == "rule":
            mix = rule_mix(value)
            if set(mix) <= set(BUILT_IN.values()):
                return mix_text(mix), None
            return simplest_rule(mix), mix_text(mix)
        parameter = INNOVATION.fields.get(name)
        return (value if parameter is None else parameter.metadata["check"](name, value)), None

    def prepared(self, start: Start) -> Start:
        return start if start.drawn else with_draws(super().prepared(start), self.model.rng)

    def create_firms(self) -> None:
        for count, rule in enumerate(self.start.drawn.rules, 1):
            self.firms_by_rule[rule].append(rule(self.model))
            if len(self.firms) < count:
                raise ParameterError(f"{rule.__name__}.__init__ must call super().__init__(model).")

    def set_up(self) -> None:
        self.firm_attributes = frozenset(["_market"])  # all others are the memory of a rule
        for rule in self.firms_by_rule:
            if rule.step is not mesa.Agent.step and not has_own_step(self.model):
                warn(f"The model never calls {rule.__name__}.step(). Put the rule in decide().")
        for firm in self.firms:
            firm.setup()
        warn_of_idle_attributes(self.model)

    def measures(self) -> dict[str, Any]:
        now = self.market.period
        if self._measured_network is not now.system.network:
            self._measured: dict[str, Any] = {"mean_utility": None, **network_measures(now.system)}
            self._measured_network = now.system.network
        self._measured["mean_utility"] = now.mean_utility
        return self._measured

    def firm_columns(self) -> Sequence[Sequence[Any]]:
        now = self.market.period
        return self.start.labels, now.utilities, now.system.out_degrees

    def links(self) -> list[tuple[int, int]]:
        return self.market.period.system.links

    def is_stable(self) -> bool:
        return self.stability.is_stable(self.model)

    @property
    def why_endless(self) -> str | None:
        return self.stability.why_endless

    why_unsettled = why_endless

    @property
    def may_end_otherwise(self) -> bool:
        """A user's rule may set `running`."""
        return not self.stability.is_built_in

    def content(self) -> tuple[Position, bool, str | None]:
        return self.market.snapshot(), self.stability.never_stable, self.stability.why_endless

    def set_content(self, content: tuple[Position, bool, str | None]) -> None:
        position, self.stability.never_stable, self.stability.why_endless = content
        self.market.restore(position)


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
