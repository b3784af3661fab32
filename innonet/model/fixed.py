"""Refusals and warnings for what a user sets on InnovationModel, but what would have no effect."""

from collections.abc import Callable
from typing import Any

import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import GIVING_WAY
from innonet.agents.rules import rule_shares
from innonet.core.firm import other_agents
from innonet.core.model import NetworkModel, fixed_error, state_of
from innonet.errors import ParameterError, warn
from innonet.probes.fingerprint import fingerprint
from innonet.probes.reading import seems_to_wait_for_a_date


def fixed_argument(name: str, contradicts: Callable[[NetworkModel, Any], bool]) -> property:
    """Return an attribute that takes only values which do not contradict the run."""

    def read(model: NetworkModel) -> Any:
        if name not in (own := vars(model)):
            raise AttributeError(f"{type(model).__name__!r} object has no attribute {name!r}")
        return own[name]

    def keep(model: NetworkModel, value: Any) -> None:
        if hasattr(model, "firms") and contradicts(model, value):
            raise fixed_error(model, name)
        model.__dict__[name] = value

    return property(read, keep)


class GivingWay:
    """A parameter as a read-only attribute, unless the user's code has its own use for the name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, _kind: type | None = None) -> Any:
        """As this has no `__set__`, an attribute of the model itself comes first."""
        if model is None:
            return self
        return getattr(model.parameters, self._name)


def is_named_by_user(model: NetworkModel, name: str) -> bool:
    """Say whether any code of the user's in a model uses this name."""
    state: Any = getattr(model, "_state", None)
    code = (
        ()
        if state is None
        else (state.conditions.known_rules, state.start.options, state.parameters)
    )
    words = fingerprint((type(model), *code)).words
    return words is None or name in words


def is_other_rule(model: NetworkModel, value: Any) -> bool:
    """Say whether `value` is meant as a rule, and is not the model's."""
    try:
        return rule_shares(value) != rule_shares(state_of(model).start.rule)
    except ParameterError:
        return isinstance(value, str)


def is_other_network(model: NetworkModel, value: Any) -> bool:
    """Say whether `value` is a graph that is neither the model's first nor its present one."""
    if not isinstance(value, nx.Graph):
        return False
    is_mutual = all(firm.mutual for firm in model.firms) or not value.is_directed()
    links = {(i, j) for i, j in value.edges() if i != j}
    links |= {(j, i) for i, j in links if is_mutual}
    return all(links != set(graph.edges) for graph in (model.initial_graph, model.graph))


def is_other_recording(model: NetworkModel, value: Any) -> bool:
    """Say whether `value` is not the model's `collect_firms`."""
    return value != state_of(model).start.collect_firms


def warn_of_idle_attributes(model: NetworkModel) -> None:
    """Warn of a subclass that has `rule` or a parameter as an attribute only."""
    rule = getattr(model, "rule", None)
    is_rule = isinstance(rule, str | dict) or (isinstance(rule, type) and issubclass(rule, Firm))
    idle = ["rule"] if is_rule and is_other_rule(model, rule) else []
    for parameter in model.declaration.fields.values():
        shown = getattr(type(model), parameter.name)
        used = getattr(model.parameters, parameter.name)
        if isinstance(shown, int | float | str) and shown != used == parameter.default:
            idle.append(parameter.name)
    for name in (k for k in idle if k not in GIVING_WAY or not is_named_by_user(model, k)):
        warn(
            f"{type(model).__name__}.{name} has no effect on the run. Pass it on with "
            f"super().__init__({name}=...)."
        )


def warn_of_dated_steps(model: NetworkModel) -> None:
    """Warn if a user's `step`, or an agent that it calls, seems to wait for a date."""
    kinds = {kind for each in (model, *other_agents(model)) for kind in type(each).__mro__}
    theirs = (kind for kind in kinds if not kind.__module__.startswith(("innonet.", "mesa.")))
    if seems_to_wait_for_a_date(theirs):
        warn(
            f"{type(model).__name__} seems to make a change at some step, but its run ends as soon "
            "as no move pays. Make that change with events=, and the run will wait for it."
        )
