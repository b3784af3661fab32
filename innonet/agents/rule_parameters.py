"""The parameters that rules declare, and the attributes of a rule that would have no effect."""

from collections.abc import Iterable, Mapping
from dataclasses import Field
from typing import Any

from innonet.core.parameters import is_list, is_number
from innonet.errors import ParameterError, located, warn
from innonet.probes.reading import members_of, reads_of_a_firm

NOT_ON_A_FIRM = ("benefit", "decay", "cost", "initial_knowledge")
PER_FIRM = (*NOT_ON_A_FIRM, "research")
"""The model's parameters that can have a value for each firm."""

GIVING_WAY = ("research", "strength")
"""These parameters of the model are younger than many rules. A user's own name comes first."""


class RuleParameter:
    """What `fee = innonet.parameter(...)` becomes in a rule. A firm reads its value as `self.fee`.

    Like a parameter of the model, it has a `default`, and its help and check in `metadata`.

    Attributes:
        gives_way: whether this is one of ours that is younger than many rules. A user's own
            parameter or attribute of that name then comes first.
        origin: says which declaration this is. A copy of a model has copies of its parameters,
            while its rules keep the originals.
    """

    def __init__(self, name: str, field: Field[Any], owner: str = "") -> None:
        self.name, self.metadata = name, dict(field.metadata)
        self.gives_way = self.metadata.get("gives_way", False)
        self.default = self.metadata["check"](name, field.default)
        self.origin = owner, name, repr(self.default), self.metadata["help"]

    def checked(self, name: str, value: Any) -> Any:
        """Return one checked value, a tuple with one for each firm, or a dict for some firms."""
        check = self.metadata["check"]
        if is_list(value):
            return tuple(check(f"{name}[{place}]", each) for place, each in enumerate(value))
        is_by_firm = hasattr(value, "items")
        if is_by_firm and self.metadata.get("takes_dict"):  # as one value, if it has numbers
            is_by_firm = bool(value) and not all(is_number(each) for _, each in value.items())
        if not is_by_firm:
            return check(name, value)
        return {label: check(f"{name} of firm {label!r}", each) for label, each in value.items()}

    def __get__(self, firm: Any, _rule: type | None = None) -> Any:
        if firm is None:
            return self
        conditions = firm._state.conditions
        if self.gives_way and not self.is_in_force(firm):
            return vars(firm).get(self.name, self.default)
        if conditions.exceptions:
            return conditions.rule_value(self.name, firm.label)
        return conditions.common[self.name]  # a payoff may read this very often

    def is_in_force(self, firm: Any) -> bool:
        """Say whether the firm reads the model's value of this parameter."""
        known = firm._state.conditions.rule_parameters.get(self.name)
        is_known = known is not None and known.origin == self.origin
        return is_known and getattr(type(firm), self.name) is self and self.name not in vars(firm)

    def __set__(self, firm: Any, value: Any) -> None:
        if self.gives_way:
            vars(firm)[self.name] = value
            return
        raise ParameterError(
            f"{self.name} is a parameter, so a firm cannot set it. Use "
            f"model.change({self.name}={{{firm.label!r}: ...}}), or let the firm choose it with "
            f"Move.change(self, {self.name}=...)."
        )


def parameters_of(rule: type) -> Mapping[str, RuleParameter]:
    """Return the parameters that a rule declares or inherits."""
    names = [
        name
        for base in rule.__mro__[::-1]
        for name, each in members_of(base).items()
        if type(each) is RuleParameter
    ]
    # A subclass may replace a parameter by a constant.
    return {k: each for k in names if isinstance(each := getattr(rule, k), RuleParameter)}


def parameters_of_all(
    rules: Iterable[type], known: Mapping[str, RuleParameter] | None = None
) -> dict[str, RuleParameter]:
    """Return the parameters of several rules, beside those `known`. Each needs its own name."""
    found = dict(known or {})
    for rule in rules:
        for name, parameter in parameters_of(rule).items():
            if found.setdefault(name, parameter).gives_way:
                found[name] = parameter
            elif found[name].origin != parameter.origin and not parameter.gives_way:
                error = ParameterError(
                    f"{rule.__name__} and another rule each declare the parameter {name}. Rename "
                    "one, or declare it once in a base class that they share."
                )
                raise located(error, rule, name)
    return found


def refuse_if_unread(name: str, rule: type, model_class: type) -> None:
    """Refuse a firm's attribute such as `cost`, unless the user's own code reads it.

    The equation takes such values from the model's parameters, never from a firm.
    """
    if reads_of_a_firm(name, (*rule.__mro__, *model_class.__mro__)):
        return
    owner, key = ("pair", "(giver, receiver)") if name == "strength" else ("firm", "label")
    fault = (
        f"{rule.__name__}.{name} would have no effect on knowledge. Give the model a value for "
        f"each {owner}, or use model.change({name}={{{key}: value}})."
    )
    if name not in GIVING_WAY:
        raise located(ParameterError(fault), rule, name)
    warn(fault)  # a rule may have had this attribute before the model had the parameter
