"""Every firm that a run has had. It keeps them, and Mesa's sets, in step with the conditions."""

import itertools
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import mesa

from innonet.agents.firm import Firm
from innonet.agents.market import Market
from innonet.agents.outcome import Closed
from innonet.core.mesa_private import set_agents_of_type
from innonet.model.conditions import Conditions

_set = object.__setattr__  # Firm turns a plain assignment of its class into switch_rule


class Register:
    """Holds `all_firms`, in the order of their `entry_number`."""

    def __init__(self) -> None:
        self.all_firms: list[Firm] = []
        self._forget_labels()

    def _forget_labels(self) -> None:
        self._counted = self._highest = 0
        self._taken: set[Hashable] = set()

    def new_label(self) -> int:
        """Return a whole number that no firm has had."""
        labels = [firm.label for firm in self.all_firms[self._counted :]]
        self._highest = max([self._highest, *(k for k in labels if isinstance(k, int))])
        self._taken.update(labels, map(str, labels))  # in a file, 7 and "7" would be one firm
        self._counted = len(self.all_firms)
        numbers = itertools.count(max(self._counted, self._highest + 1))
        return next(k for k in numbers if self._taken.isdisjoint((k, str(k))))

    def follow(self, model: mesa.Model, market: Market, conditions: Conditions) -> None:
        """Give each firm its rule and its place. One that has left cannot be asked anything."""
        present = set(map(id, conditions.firms))
        listed = {id(agent): agent for agent in model.agents if isinstance(agent, Firm)}
        for firm in (*listed.values(), *market.firms, *self.all_firms[conditions.entered :]):
            if id(firm) not in present:
                label = getattr(firm, "label", None)  # an entry may have failed before it had one
                _place(firm, Closed(f"Firm {label!r} has left the model."), None)
                if id(firm) in listed:
                    with suppress(KeyError):
                        model.deregister_agent(firm)
        if len(self.all_firms) > conditions.entered:  # after a failure
            self._forget_labels()
            del self.all_firms[conditions.entered :]

        by_rule: dict[type, list[Firm]] = {
            k: [] for k in model.agents_by_type if issubclass(k, Firm)
        }
        for index, (firm, rule) in enumerate(zip(conditions.firms, conditions.rules, strict=True)):
            _set(firm, "__class__", rule)
            _place(firm, market, index)
            by_rule.setdefault(rule, []).append(firm)
            if id(firm) not in listed:
                model.register_agent(firm)
            _set(firm, "unique_id", firm.label)
        for kind, firms in by_rule.items():
            set_agents_of_type(model, kind, firms)


def _place(firm: Firm, market: Any, index: int | None) -> None:
    _set(firm, "_market", market)
    _set(firm, "array_index", index)
