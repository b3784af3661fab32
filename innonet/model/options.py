"""The arguments of InnovationModel that bring a user's own study in, checked."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import (
    GIVING_WAY,
    RuleParameter,
    parameters_of,
    parameters_of_all,
)
from innonet.agents.rules import one_rule, rule_mix, rule_name
from innonet.core.parameters import is_number
from innonet.errors import ParameterError, located, unknown_name
from innonet.model.declaration import INNOVATION
from innonet.model.schedule import Schedule, as_text, checked_schedule

Reporters = dict[str, Callable[[Any], Any]]

_OUR_COLUMNS = {
    "model_reporters": {*INNOVATION.measures, "limit_utility", "step"},
    "agent_reporters": {"utility", "out_degree", "knowledge", "rule", "firm", "step"},
}
_FIXED = {
    "n": "Use add_firm or remove_firm.",
    "network": "Use impose(move) for each link.",
    "rule": "Use firm.switch_rule.",
}
CHANGEABLE = tuple(name for name in INNOVATION.fields if name not in _FIXED)


class ModelOptions(NamedTuple):
    """The declared options, and the values that were given for the rules' parameters."""

    rule_of: dict[Hashable, type[Firm]]
    events: Schedule
    model_reporters: Reporters
    agent_reporters: Reporters
    values: dict[str, Any]

    def as_arguments(self) -> dict[str, Any]:
        """Return the keywords that give these options."""
        given = {name: value for name, value in self._asdict().items() if name != "values"}
        return {name: value for name, value in given.items() if value} | self.values


def rule_parameters(arguments: Mapping[str, Any]) -> dict[str, RuleParameter]:
    """Return the parameters of the rules that a model's arguments name."""
    rules = [*rule_mix(arguments.get("rule", "unilateral")), *named_rules(arguments).values()]
    found = parameters_of_all(rules)
    for name in found:
        if name in (*INNOVATION.arguments, *INNOVATION.measures) and name not in GIVING_WAY:
            raise clash(name, rules)
    return found


def clash(name: str, rules: Iterable[type]) -> ParameterError:
    """Return the error for a parameter of these rules whose name the model has."""
    error = ParameterError(
        f"A rule declares the parameter {name}, but the model has {name}. Rename it."
    )
    return located(error, next(rule for rule in rules if name in parameters_of(rule)), name)


def checked_options(arguments: Mapping[str, Any]) -> ModelOptions:
    """Check the options among a model's arguments."""
    parameters = rule_parameters(arguments)
    values = {k: each.checked(k, arguments[k]) for k, each in parameters.items() if k in arguments}
    defaults = INNOVATION.arguments | {name: each.default for name, each in parameters.items()}
    events = checked_schedule(arguments.get("events"), defaults)
    now = {k: arguments.get(k, defaults[k]) for k in ("cost", "research") if k not in parameters}
    is_foreseeable = not any(callable(action) for each in events.values() for action in each)
    if all(map(is_number, now.values())) and now["cost"] == 0 and any(now.values()):
        is_foreseeable = False  # in a linear economy, utility never becomes a share
    for step, actions in events.items():
        try:
            events[step] = tuple(
                a if callable(a) else checked_values(a, parameters) for a in actions
            )
            for new in (action for action in events[step] if not callable(action)):
                then = {k: v for k, v in (now | new).items() if k in now}
                if all(map(is_number, (*now.values(), *then.values()))) and is_foreseeable:
                    refuse_other_utility(not any(now.values()), not any(then.values()))
                now = then
        except ParameterError as error:
            raise ParameterError(f"In the event of step {step}: {error}") from None
    of_model, of_firms = (_reporters(kind, arguments.get(kind)) for kind in _OUR_COLUMNS)
    return ModelOptions(named_rules(arguments), events, of_model, of_firms, values)


def refuse_other_utility(were_shares: bool, are_shares: bool) -> None:
    """Refuse a change after which utility would be a share, or would no longer be one."""
    if were_shares != are_shares:
        raise ParameterError(
            "cost cannot change to or from 0 during a run, and at cost 0 research cannot begin, "
            "since without both utility is a share. Use a small positive value in place of 0."
        )


def checked_values(
    values: Mapping[str, Any], parameters: Mapping[str, RuleParameter]
) -> dict[str, Any]:
    """Check the new values of a change, as far as that needs no model."""
    checked = {}
    for name, value in values.items():
        if name in parameters:
            checked[name] = parameters[name].checked(name, value)
        elif name in CHANGEABLE:
            checked[name] = INNOVATION.fields[name].metadata["check"](name, value)
        elif name in _FIXED:
            raise ParameterError(f"{name} cannot be changed in this way. {_FIXED[name]}")
        else:
            raise unknown_name("parameter", name, [*CHANGEABLE, *parameters])
    return checked


def spelled(name: str, value: Any) -> tuple[Any, str | None]:
    """Return an option as a sweep keeps it, and the text that its table shows."""
    if not isinstance(value, Mapping):
        return value, None
    if not value:
        return ("" if name == "events" else None), None
    if name == "rule_of":
        return value, ",".join(f"{k}={rule_name(one_rule(rule))}" for k, rule in value.items())
    if name != "events":
        return value, ",".join(map(str, value))
    events = checked_schedule(value, {})
    actions = [action for each in events.values() for action in each]
    is_text = all(not callable(a) and a and all(map(is_number, a.values())) for a in actions)
    return (as_text(events), None) if is_text else (value, as_text(events))


def named_rules(arguments: Mapping[str, Any]) -> dict[Hashable, type[Firm]]:
    """Return `rule_of`, checked."""
    given = arguments.get("rule_of")
    if isinstance(given, str):  # an attribute, whose cells bring no further rule
        return {}
    if not (given is None or hasattr(given, "items")):
        raise ParameterError(f"rule_of must be a dict from labels to rules, not {given!r}.")
    return {} if given is None else {label: one_rule(rule) for label, rule in given.items()}


@dataclass(frozen=True)
class _Call:
    """Mesa's forms of a reporter that are no plain function of the model or of a firm."""

    called: Callable[..., Any]
    arguments: tuple[Any, ...]
    takes_subject: bool

    def __call__(self, subject: Any) -> Any:
        return self.called(*[subject] * self.takes_subject, *self.arguments)


def _reporters(kind: str, given: Any) -> Reporters:
    if not (given is None or (isinstance(given, Mapping) and all(type(k) is str for k in given))):
        raise ParameterError(f"{kind} must be a dict such as {{'gini': gini}}, not {given!r}.")
    reporters: Reporters = {}
    for name, reporter in (given or {}).items():
        if name in _OUR_COLUMNS[kind]:
            raise ParameterError(f"The tables have a column {name} already. Rename your reporter.")
        if isinstance(reporter, str):
            reporter = attrgetter(reporter)
        elif isinstance(reporter, list) and len(reporter) == 2 and callable(reporter[0]):
            reporter = _Call(reporter[0], tuple(reporter[1]), kind == "agent_reporters")
        elif inspect.ismethod(reporter) and not inspect.signature(reporter).parameters:
            reporter = _Call(reporter, (), False)
        elif not callable(reporter):
            raise ParameterError(
                f"The reporter {name} is {reporter!r}. Give a function without calling it, or the "
                "name of an attribute."
            )
        reporters[name] = reporter
    return reporters
