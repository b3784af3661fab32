"""New values for single firms: shown to the user's code for a trial, or taken for good."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model import own_terms
from innonet.model.conditions import Conditions
from innonet.model.measures import Meter

if TYPE_CHECKING:
    from innonet.model.innovation_state import InnovationState


class OwnValues:
    """Goes between conditions that have the same firms and rules, which takes little time."""

    def __init__(self, state: InnovationState) -> None:
        self._state = state

    def show(self, conditions: Conditions, of_rules: dict[str, Any]) -> None:
        """Let the firms and the model's attributes read these values."""
        state, attributes = self._state, vars(self._state.model)
        for name in state.rule_values.keys() - of_rules.keys():
            attributes.pop(name, None)
        attributes.update(of_rules)
        state.conditions, state.parameters = conditions, conditions.parameters
        state.rule_values = of_rules

    @contextmanager
    def as_if(self, conditions: Conditions) -> Iterator[None]:
        """Show other values for a while."""
        present = self._state.conditions, self._state.rule_values
        try:
            if conditions is not present[0]:
                self.show(conditions, conditions.rule_values())
            yield
        finally:
            self.show(*present)

    def supposed(
        self, values: Sequence[tuple[int, str, Any]], world: World
    ) -> tuple[Conditions, World]:
        """Return the conditions and the same moment, with new values as a `Plan` has them."""
        state, by_name = self._state, dict[str, dict[Hashable, Any]]()
        for place, name, value in values:
            by_name.setdefault(name, {})[state.labels[place]] = value
        conditions = state.conditions.with_values(by_name)
        if conditions.parameters is state.parameters and world.economy.as_terms(world.horizon):
            return conditions, world  # only the rules' parameters, which the solver cannot read
        system = KnowledgeSystem(state.checked_economy(conditions), world.network)
        return conditions, World(system, world.knowledge, world.horizon)

    def take(self, conditions: Conditions, world: World, chosen: Sequence[str] = ()) -> None:
        """Go on in `world` under these conditions. `chosen` are the names that a firm has set."""
        state = self._state
        self.show(conditions.showing(chosen=chosen), conditions.rule_values())
        state.meter = Meter(state.market, state.conditions, state.traits)
        state.market.start_at(world)
        state.stability.forget_answers()
        state.terms = own_terms.watch(world)
