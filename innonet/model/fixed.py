"""The arguments of a model as attributes. Setting one would change nothing, so it is refused."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.rules import rule_shares
from innonet.errors import ParameterError, warn


class _FixedError(ParameterError, AttributeError):
    """It is an AttributeError too, as for any attribute that is read-only."""


def _refusal(name: str) -> _FixedError:
    return _FixedError(
        f"{name} is fixed once a model is built. Pass {name}=... to a new model. With "
        "network=model.graph, that one starts from the present links."
    )


def fixed_parameter(name: str) -> property:
    """Return a read-only attribute for one of `model.parameters`."""

    def refuse(_model: Any, _value: Any) -> None:
        raise _refusal(name)

    return property(lambda model: getattr(model.parameters, name), refuse)


def fixed_argument(name: str, contradicts: Callable[[Any, Any], bool]) -> property:
    """Return an attribute that takes only values which do not contradict the run."""

    def read(model: Any) -> Any:
        if name not in vars(model):
            raise AttributeError(f"{type(model).__name__!r} object has no attribute {name!r}")
        return vars(model)[name]

    def keep(model: Any, value: Any) -> None:
        if hasattr(model, "firms") and contradicts(model, value):
            raise _refusal(name)
        vars(model)[name] = value

    return property(read, keep)


def is_other_rule(model: Any, value: Any) -> bool:
    """Say whether `value` is meant as a rule, and is not the model's."""
    try:
        return rule_shares(value) != rule_shares(model._rule)
    except ParameterError:
        return isinstance(value, str)


def is_other_network(model: Any, value: Any) -> bool:
    """Say whether `value` is a graph that is neither the model's first nor its present one."""
    if not isinstance(value, nx.Graph):
        return False
    is_mutual = all(firm.mutual for firm in model.firms) or not value.is_directed()
    links = {(i, j) for i, j in value.edges() if i != j}
    links |= {(j, i) for i, j in links if is_mutual}
    return all(links != set(graph.edges) for graph in (model.initial_graph, model.graph))


def warn_of_idle_attributes(model: Any) -> None:
    """Warn of a subclass that has `rule` or a parameter as an attribute only."""
    rule = getattr(model, "rule", None)
    is_rule = isinstance(rule, str | dict) or (isinstance(rule, type) and issubclass(rule, Firm))
    idle = ["rule"] if is_rule and is_other_rule(model, rule) else []
    for parameter in fields(model.parameters):
        shown = getattr(type(model), parameter.name)
        used = getattr(model.parameters, parameter.name)
        if isinstance(shown, int | float | str) and shown != used == parameter.default:
            idle.append(parameter.name)
    for name in idle:
        warn(
            f"{type(model).__name__}.{name} has no effect on the run. Pass it on with "
            f"super().__init__({name}=...)."
        )
