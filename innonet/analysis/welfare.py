"""Welfare at rest, on any network of the same firms: the sum of their utilities, or a user's."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, cast

import networkx as nx
import numpy as np

from innonet.agents.outcome import WelfareFunction
from innonet.agents.rule_parameters import PER_FIRM
from innonet.agents.rules import BUILT_IN, Rule, rule_shares
from innonet.analysis.setting import KEYWORDS
from innonet.core.model import state_of
from innonet.core.networks import GraphLike, as_given, firm_count
from innonet.core.parameters import is_number, refuse_unknown, whole_number
from innonet.errors import ParameterError, if_no_limit
from innonet.knowledge.economy import per_firm
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.pairs import PairTable
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.innovation_model import InnovationModel
from innonet.model.innovation_state import InnovationState
from innonet.model.options import rule_parameters

MOST_FIRMS = 1000
TIE = 1e-9
"""Totals count as equal if they differ by less than this share. The solver errs by less."""

_CELLS_AT_A_TIME = 500_000
_NEEDS_REST = "Welfare is measured in the long run, so knowledge needs a limit on every network."


class Welfare:
    """Firms in their economy, which can be put on any network.

    A network is a matrix of flags with a row for each giver.

    Attributes:
        given: the user's own network, if there is one.
        is_mutual: whether all rules deal in mutual links.
        function: the user's own welfare, if there is one.
        judges_as_ours: whether no rule and no term is the user's.
        has_users_code: whether any code of the user's may tell firms apart that look equal.
        is_users: whether welfare itself calls such code.
    """

    def __init__(
        self,
        firms: int | GraphLike,
        rule: Rule,
        economy: Mapping[str, Any],
        seed: int = 0,
        function: Any = None,
    ) -> None:
        self.function, economy = welfare_and_economy(function, rule, economy)
        of_rules = rule_parameters({"rule": rule, "rule_of": economy.get("rule_of")})
        refuse_unknown(economy, (*KEYWORDS, "rule_of", *of_rules))
        if len(rule_shares(rule)) > 1:
            raise ParameterError(
                "In a mix, the firms get their rules at random. Give one rule, and name the other "
                "firms with rule_of={label: rule}."
            )
        if is_count := is_number(firms) or isinstance(firms, bool):
            graph = nx.empty_graph(whole_number("n", firms, 1, MOST_FIRMS), nx.DiGraph)
        else:
            graph = as_given(firms)
            whole_number("The number of firms", firm_count(graph), most=MOST_FIRMS)
        settings: dict[str, Any] = {"horizon": math.inf, "collect_firms": False, "seed": seed}
        self.model = InnovationModel(network=graph, rule=rule, **economy, **settings)
        self._state = state = cast(InnovationState, state_of(self.model))
        self.market, self.labels, self.n = state.market, state.labels, len(state.labels)
        self.economy, network = state.first_economy, state.market.world.network
        refuse_sum_of_shares(state, self.function)
        self.given: Flags | None = None
        if not is_count:
            self.given = np.zeros((self.n, self.n), bool)
            self.given[network.givers, network.receivers] = True
        self.is_mutual = all(firm.mutual for firm in self.model.firms)
        is_built_in = set(state.firms_by_rule) <= set(BUILT_IN.values())
        self.judges_as_ours = is_built_in and state.terms is None
        self.has_users_code = not self.judges_as_ours or self.function is not None
        self.has_payoffs = state.has_payoffs
        self.is_users = state.has_payoffs or state.terms is not None or self.function is not None

    def kinds(self) -> list[Hashable]:
        """Return something for each firm that is equal for firms with equal rules and values."""
        columns: list[Any] = [list(map(type, self.model.firms))]
        if isinstance(self.economy.parameters["strength"], PairTable):
            columns.append(range(self.n))
        for name in PER_FIRM:
            if not callable(value := self.economy.parameters[name]):
                columns.append(per_firm(name, value, self.labels).tolist())
        conditions = self._state.conditions
        for name in conditions.rule_values():
            columns.append([conditions.rule_value(name, label) for label in self.labels])
        return list(zip(*columns, strict=True))

    def knowledge(self, networks: Flags) -> Floats:
        """Return each firm's knowledge at rest, with a row for each network."""
        size = max(1, _CELLS_AT_A_TIME // self.n**2)
        with if_no_limit(_NEEDS_REST):
            parts = [
                self.economy.limits(networks[k : k + size]) for k in range(0, len(networks), size)
            ]
        return np.concatenate([np.empty((0, self.n)), *parts])

    def utilities(self, networks: Flags) -> Floats:
        """Return each firm's utility at rest, with a row for each network."""
        utilities = self.knowledge(networks)
        for network, row in zip(networks, utilities, strict=True) if self.has_payoffs else ():
            self.go_to(network, knowledge=row)
            row[:] = self._state.meter.utilities(self.market.world)
        return utilities

    def totals(self, networks: Flags) -> Floats:
        """Return the welfare of each network."""
        if self.function is None:
            return self.utilities(networks).sum(axis=1)
        totals = np.empty(len(networks))
        for place, knowledge in enumerate(self.knowledge(networks)):
            self.go_to(networks[place], knowledge=knowledge)
            totals[place] = self.market.welfare_of(self.market.present(), self.function)
        return totals

    def go_to(
        self, network: Flags, horizon: float = math.inf, knowledge: Floats | None = None
    ) -> KnowledgeSystem:
        """Put the firms on a network, at rest. From there they look ahead by `horizon`."""
        system = KnowledgeSystem(self.economy, Network.from_matrices(network[None]))
        if knowledge is None:
            with if_no_limit(_NEEDS_REST):
                knowledge = self.economy.finite(system.flow.limit)
        period = World(system, Knowledge.of(knowledge), horizon)
        period.is_last = horizon == math.inf
        self.market.move_to(period)
        return system

    def graph(self, network: Flags) -> nx.DiGraph:
        """Return a network with the firms' labels and the user's attributes."""
        links = Network.from_matrices(network[None]).links()
        return self._state.all_attributes().graph(self.labels, links)


def welfare_and_economy(
    welfare: Any, rule: Rule | None, economy: Mapping[str, Any]
) -> tuple[WelfareFunction | None, Mapping[str, Any]]:
    """Check the argument `welfare`. A value of it belongs to a rule that has such a parameter."""
    if welfare is None or callable(welfare):
        return welfare, economy
    if rule is None or "welfare" not in rule_parameters({**economy, "rule": rule}):
        raise ParameterError(
            f"welfare must be a function of an outcome, not {welfare!r}. Give one without calling "
            "it, as in welfare=lambda outcome: min(map(outcome.utility, outcome.firms))."
        )
    return None, {**economy, "welfare": welfare}


def refuse_sum_of_shares(state: InnovationState, function: WelfareFunction | None) -> None:
    if state.first_economy.of_shares and not state.has_payoffs and function is None:
        raise ParameterError(
            "With cost 0 utilities are shares, which add up to 1 on every network. "
            "Welfare needs a cost above 0, or research."
        )


def best_of(networks: Flags, totals: Floats) -> int:
    """Return the place of the highest total. Among ties, that of the first with fewest links."""
    ties = np.flatnonzero(totals >= totals.max() - TIE * abs(totals.max()))
    return int(ties[networks[ties].sum(axis=(1, 2)).argmin()])


def toggled(network: Flags, pairs: Any, mutual: bool) -> Flags:
    """Return a copy of the network for each (giver, receiver), with that link made or dropped."""
    givers, receivers = np.reshape(pairs, (-1, 2)).T
    copies, each = np.repeat(network[None], len(givers), axis=0), np.arange(len(givers))
    copies[each, givers, receivers] ^= True
    if mutual:
        copies[each, receivers, givers] = copies[each, givers, receivers]
    return copies


def totals_if_toggled(welfare: Welfare, network: Flags, pairs: Any, mutual: bool) -> Floats:
    """Return the welfare of each of those copies, without holding them all at once."""
    size = max(1, _CELLS_AT_A_TIME // welfare.n**2)
    parts = (toggled(network, pairs[k : k + size], mutual) for k in range(0, len(pairs), size))
    return np.concatenate([np.empty(0), *map(welfare.totals, parts)])


def pairs_of(n: int, mutual: bool) -> Any:
    """Return each possible link as (giver, receiver). A mutual one comes once."""
    others = ~np.eye(n, dtype=bool)
    return np.argwhere(np.triu(others) if mutual else others)
