"""Arguments that name an attribute of the firms, as in cost="rd_cost" or rule_of="strategy"."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from innonet.agents.rule_parameters import PER_FIRM, RuleParameter
from innonet.agents.rules import BUILT_IN, is_mix, rule_mix, rule_name
from innonet.core.networks import as_digraph
from innonet.core.parameters import is_number
from innonet.errors import ParameterError, advice, some, unknown_name


def with_attributes_read(
    arguments: Mapping[str, Any], of_rules: Mapping[str, RuleParameter]
) -> dict[str, Any]:
    """Return a model's arguments with {label: value} in place of each attribute's name."""
    given, rule = dict(arguments), arguments.get("rule")
    named = [
        k for k in dict.fromkeys((*PER_FIRM, "rule_of", *of_rules)) if isinstance(given.get(k), str)
    ]
    named = [k for k in named if k not in of_rules or not _is_value(of_rules[k], given[k])]
    is_odd_rule = isinstance(rule, str) and rule not in BUILT_IN and not is_mix(rule)
    if given.get("network") is None or not (named or is_odd_rule):
        if "rule_of" in named:
            raise ParameterError(
                f"rule_of is {given['rule_of']!r}, which must be an attribute of the firms in your "
                "network. Give that network too, or a dict from labels to rules."
            )
        return given
    if not isinstance(graph := given["network"], nx.Graph):
        graph = given["network"] = as_digraph(graph, with_attributes=True)
    if is_odd_rule and rule in attribute_names(graph):
        raise rule_is_a_column(str(rule))
    for name in named:
        is_numeric = name not in of_rules or is_number(of_rules[name].default)
        if not is_numeric and given[name] not in attribute_names(graph):
            continue  # the parameter's own check says what it takes
        values = _column(graph, name, given[name])
        if name == "rule_of":
            given[name] = _rules(values, given[name], rule or "unilateral")
        else:
            _refuse_gaps(values, name, given[name], graph)
            given[name] = _numbers(values, name, given[name]) if is_numeric else values
    return given


def _is_value(parameter: RuleParameter, text: str) -> bool:
    """Say whether text is one of a parameter's own values, and so no name of an attribute."""
    try:
        parameter.checked(parameter.name, text)
    except ParameterError:
        return False
    return True


def attribute_names(graph: nx.Graph) -> list[str]:
    """Return the attributes that any firm has."""
    names = (name for facts in graph.nodes.values() for name in facts)
    return [name for name in dict.fromkeys(names) if isinstance(name, str)]


def rule_is_a_column(name: str) -> ParameterError:
    """Return the error for an attribute that was given as the rule of all firms."""
    return ParameterError(
        f"{name!r} is an attribute of the firms, and not a rule. To give each firm the rule that "
        f"it names, write --rule-of {name} (in Python, rule_of={name!r})."
    )


def _column(graph: nx.Graph, name: str, column: str) -> dict[Hashable, Any]:
    """Return the firms that have a value, with it."""
    if column not in (known := attribute_names(graph)):
        how = advice("with --firms-file (in Python, firms=)", "in Settings")
        mend = f"The firms have none. Add a table of them {how}."
        fault = unknown_name("attribute", column, known) if known else mend
        kind = "a dict" if name == "rule_of" else "a number"
        raise ParameterError(
            f"{name} must be {kind} or an attribute of the firms, not {column!r}. {fault}"
        )
    values = {label: value for label, value in graph.nodes(data=column) if value is not None}
    return {k: v for k, v in values.items() if not (is_number(v) and math.isnan(v))}


def _refuse_gaps(values: dict[Hashable, Any], name: str, column: str, graph: nx.Graph) -> None:
    if lacking := [label for label in graph if label not in values]:
        raise ParameterError(
            f"{name} comes from {column!r}, which has no value for {some(lacking)}. Fill it in."
        )


def _numbers(values: dict[Hashable, Any], name: str, column: str) -> dict[Hashable, Any]:
    if texts := [label for label, value in values.items() if not is_number(value)]:
        # One odd cell keeps a whole column as text, so point at that cell.
        odd = next((label for label in texts if not _looks_like_number(values[label])), texts[0])
        raise ParameterError(
            f"{name} comes from {column!r}, which is not a column of numbers: firm {odd!r} has "
            f"{values[odd]!r}. Write plain numbers such as 0.25."
        )
    return values


def _looks_like_number(value: Any) -> bool:
    return isinstance(value, str) and value.strip().replace(",", "").replace(".", "").isdecimal()


def _rules(values: dict[Hashable, Any], column: str, rule: Any) -> dict[Hashable, Any]:
    """A cell can only name a rule that is at hand, so that data never runs code."""
    known = BUILT_IN | {rule_name(own): own for own in rule_mix(rule)}
    alike = {name.casefold(): each for name, each in known.items()}
    rules = {}
    for label, value in values.items():
        text = str(value).strip()
        rules[label] = (
            value if isinstance(value, type) else known.get(text, alike.get(text.casefold()))
        )
        if text and rules[label] is None:
            raise ParameterError(
                f"In {column!r} of firm {label!r}: {unknown_name('rule', value, known)} A rule of "
                "your own must be given as the rule too, alone or in a mix."
            )
    return {label: each for label, each in rules.items() if each is not None}
