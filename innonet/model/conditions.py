"""What a shock can change in InnovationModel: its parameters, its firms and their rules."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from innonet import model as package
from innonet.agents.firm import Firm, check_rule
from innonet.agents.rule_parameters import GIVING_WAY, PER_FIRM, RuleParameter, parameters_of_all
from innonet.core.parameters import ReadOnlyDict
from innonet.errors import ParameterError, unknown_firm, unknown_name
from innonet.knowledge.economy import one_for_each
from innonet.knowledge.pairs import PairTable
from innonet.model.declaration import INNOVATION
from innonet.model.options import checked_values, clash
from innonet.model.parameters import Parameters


class Conditions(NamedTuple):
    """Never changed in place, so a checkpoint needs no copy. Each method returns new conditions.

    Attributes:
        labels, firms, rules: of the firms that are present.
        entered: how many firms there have been.
        first_rules: those that firms had at the start.
        known_rules, rule_parameters: every rule that the run has named, and their parameters.
        common: for each parameter that can differ between firms, the value that they last shared.
        exceptions: for a rule's parameter, the firms that have another value.
        shows_knowledge, shows_rules: whether the tables have those columns. They keep them.
        chosen: the parameters that some firm has changed by a move. They have columns too.
    """

    parameters: Parameters
    labels: tuple[Hashable, ...]
    firms: tuple[Firm, ...] = ()
    rules: tuple[type[Firm], ...] = ()
    entered: int = 0
    first_rules: frozenset[type[Firm]] = frozenset()
    known_rules: tuple[type[Firm], ...] = ()
    rule_parameters: Mapping[str, RuleParameter] = {}
    common: Mapping[str, Any] = {}
    exceptions: Mapping[str, Mapping[Hashable, Any]] = {}
    shows_knowledge: bool = False
    shows_rules: bool = False
    chosen: tuple[str, ...] = ()

    def value_of(self, firm: Firm, name: str) -> Any:
        """Return one firm's value of a parameter, of the model or of a rule."""
        if name in self.rule_parameters:
            own = getattr(type(firm), name, None)  # a subclass may have a constant in its place
            is_constant = own is not None and type(own) is not RuleParameter
            return getattr(firm, name) if is_constant else self.rule_value(name, firm.label)
        if name not in PER_FIRM:
            raise unknown_name("value of a firm", name, [*PER_FIRM, *self.rule_parameters])
        if callable(value := getattr(self.parameters, name)):
            raise _is_a_function(name)
        if isinstance(value, dict):
            return value[firm.label]
        return value[firm.array_index] if isinstance(value, tuple) else value

    def checked_for(self, firm: Firm, name: str, value: Any) -> Any:
        """Return a new value of one firm, checked as far as that needs no economy."""
        is_of_rule = isinstance(getattr(type(firm), name, None), RuleParameter)
        if name in self.rule_parameters and not is_of_rule:
            raise ParameterError(f"The rule of firm {firm.label!r} has no parameter {name}.")
        self.value_of(firm, name)
        if not isinstance(value, int | float | str):
            raise ParameterError(f"Give the firm one value of {name}, not {value!r}.")
        return checked_values({name: value}, self.rule_parameters)[name]

    def label_for(self, typed: Any) -> Hashable:
        """Return the label that a user's text means. The firms of a random network are numbers."""
        alike = (label for label in self.labels if str(label) == str(typed))
        return typed if typed in self.labels else next(alike, typed)

    def rule_value(self, name: str, label: Hashable) -> Any:
        """Return one firm's value of a rule's parameter."""
        exceptions = self.exceptions.get(name)
        return exceptions[label] if exceptions and label in exceptions else self.common[name]

    def rule_values(self) -> dict[str, Any]:
        """Return each parameter of the rules: one value, or a dict with one for each firm."""
        return {
            name: ReadOnlyDict({label: self.rule_value(name, label) for label in self.labels})
            if self.exceptions.get(name)
            else self.common[name]
            for name in self.rule_parameters
        }

    def knowing(self, rule: type[Firm], model_class: type) -> "Conditions":
        """Check a rule, and take its parameters in with their defaults."""
        if rule in self.known_rules:
            return self
        check_rule(rule, model_class)
        parameters = parameters_of_all([rule], self.rule_parameters)
        new = {k: each.default for k, each in parameters.items() if k not in self.rule_parameters}
        for name in new.keys() - GIVING_WAY:
            if name in INNOVATION.arguments or hasattr(model_class, name) or name in _MESAS:
                raise clash(name, [rule])
        known, common = (*self.known_rules, rule), {**self.common, **new}
        return self._replace(known_rules=known, rule_parameters=parameters, common=common)

    def with_rule(self, firm: Firm, rule: type[Firm]) -> "Conditions":
        """Give a rule to a firm, or to an entrant that is not yet among the `firms`."""
        place, is_entrant = firm.array_index, firm.entry_number >= self.entered
        return self._replace(
            firms=(*self.firms[:place], firm, *self.firms[place + 1 :]),
            rules=(*self.rules[:place], rule, *self.rules[place + 1 :]),
            entered=self.entered + is_entrant,
            shows_rules=self.shows_rules or rule not in self.first_rules or not is_entrant,
        )

    def with_values(self, given: Mapping[str, Any]) -> "Conditions":
        """Set parameters. A dict gives values to some firms, and the others keep theirs."""
        common, exceptions, changes = {**self.common}, {**self.exceptions}, {}
        for name, value in checked_values(given, self.rule_parameters).items():
            if name in self.rule_parameters and isinstance(value, tuple):
                value = dict(zip(self.labels, one_for_each(name, value, self.labels), strict=True))
            if name == "strength" and name not in self.rule_parameters:
                value = package.strengths.changed(self.parameters.strength, value, self.labels)
            elif not isinstance(value, dict):
                common[name] = value
                if isinstance(value, tuple) or callable(value):
                    del common[name]
                exceptions.pop(name, None)
            else:
                present = set(self.labels)
                for label in (label for label in value if label not in present):
                    raise unknown_firm(label, self.labels[0])
                if name in self.rule_parameters:
                    exceptions[name] = {**exceptions.get(name, {}), **value}
                else:
                    value = ReadOnlyDict(
                        self.by_label(name, len(value) == len(self.labels)) | value
                    )
            if name not in self.rule_parameters:
                changes[name] = value
        parameters = self.parameters.with_checked(changes) if changes else self.parameters
        return self._replace(parameters=parameters, common=common, exceptions=exceptions)

    def by_label(self, name: str, may_be_empty: bool = False) -> dict[Hashable, float]:
        """Return each firm's value of one of the model's parameters."""
        value = getattr(self.parameters, name)
        if callable(value):
            if may_be_empty:
                return {}
            raise _is_a_function(name)
        if isinstance(value, dict):
            return value
        values = value if isinstance(value, tuple) else [value] * len(self.labels)
        return dict(zip(self.labels, values, strict=True))

    def without(self, firm: Firm) -> "Conditions":
        """Go on after a firm has left."""
        place, parts = firm.array_index, (self.labels, self.firms, self.rules)
        labels, firms, rules = ((*each[:place], *each[place + 1 :]) for each in parts)
        return self.with_labels(labels).with_firms(firms, rules, self.entered)

    def with_firms(
        self, firms: Sequence[Firm], rules: Sequence[type[Firm]], entered: int
    ) -> "Conditions":
        """Name all firms that are present. The first ones also say which rules a run began with."""
        return self._replace(
            labels=tuple(firm.label for firm in firms),
            firms=tuple(firms),
            rules=tuple(rules),
            entered=entered,
            first_rules=self.first_rules or frozenset(rules),
        )

    def showing(
        self, knowledge: bool = False, rules: bool = False, chosen: Iterable[str] = ()
    ) -> "Conditions":
        """Give the tables further columns. If they have them all, these are the same conditions."""
        after = self._replace(
            shows_knowledge=self.shows_knowledge or knowledge,
            shows_rules=self.shows_rules or rules,
            chosen=tuple(dict.fromkeys((*self.chosen, *chosen))),
        )
        return self if after.columns == self.columns else after

    @property
    def columns(self) -> tuple[bool, bool, tuple[str, ...]]:
        """The further columns, as `showing` takes them."""
        return self.shows_knowledge, self.shows_rules, self.chosen

    def with_labels(
        self, labels: tuple[Hashable, ...], given: Mapping[str, Any] = {}
    ) -> "Conditions":
        """Go on with other firms. A new one is last, and has the `given` or the common values."""
        changes: dict[str, Any] = {"n": len(labels)}
        for name in (k for k in PER_FIRM if isinstance(getattr(self.parameters, k), dict | tuple)):
            known, value = self.by_label(name), given.get(name, self.common.get(name))
            if labels[-1] not in known and value is None:
                raise ParameterError(
                    f"The firms differ in {name}, so the new firm needs its own value. Pass "
                    f"{name}=... too."
                )
            changes[name] = {label: known.get(label, value) for label in labels}
        present, strength, given = set(labels), self.parameters.strength, {**given}
        own = None if "strength" in self.rule_parameters else given.pop("strength", None)
        if len(labels) > len(self.labels):
            changes["strength"] = package.strengths.with_entrant(strength, labels, own)
        elif isinstance(strength, PairTable):
            changes["strength"] = strength.for_firms(self.labels).without({*self.labels} - present)
        exceptions = {
            name: {label: value for label, value in values.items() if label in present}
            for name, values in self.exceptions.items()
        }
        parameters = dataclasses.replace(self.parameters, **changes)
        after = self._replace(parameters=parameters, labels=labels, exceptions=exceptions)
        return after.with_values({name: {labels[-1]: value} for name, value in given.items()})


_MESAS = ("steps", "time", "rng", "random", "firms", "datacollector", "scenario")


def _is_a_function(name: str) -> ParameterError:
    return ParameterError(
        f"{name} is a function of yours, so you cannot give one firm a number for it."
    )


def first_conditions(parameters: Parameters, labels: tuple[Hashable, ...]) -> Conditions:
    """Return the conditions before any firm or rule is known."""
    values = {name: getattr(parameters, name) for name in PER_FIRM}
    return Conditions(
        parameters, labels, common={k: v for k, v in values.items() if type(v) is float}
    )
