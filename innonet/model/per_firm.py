"""Arguments with a value for each firm, in all the forms that users give them."""

import json
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

import networkx as nx

from innonet import files, model as package
from innonet.agents.rule_parameters import PER_FIRM
from innonet.agents.rules import rule_shares
from innonet.core.networks import (
    absent_firms,
    as_digraph,
    as_given,
    has_chance_order,
    with_absent_firms,
)
from innonet.core.parameters import is_list, is_number
from innonet.errors import ParameterError, some, warn
from innonet.knowledge.pairs import PairTable
from innonet.model.from_attributes import attribute_names, with_attributes_read
from innonet.model.options import named_rules, rule_parameters

_NOT_BY_FIRM = ("network", "rule", "events", "model_reporters", "agent_reporters")


def resolved(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return a model's arguments with plain values for the firms that are present."""
    given, of_rules = dict(arguments), {}
    with suppress(ParameterError):  # a later check says what is wrong with the rule
        of_rules = rule_parameters(given)
    names = [name for name in given if name not in _NOT_BY_FIRM]
    by_pair = "strength" not in of_rules and not is_number(given.get("strength", 1))
    if by_pair and given.get("network") is not None:
        given["network"] = _with_weights(given["network"], given["strength"])
    texts = [name for name in names if _is_written_out(name, given[name])]
    by_firm = [name for name in names if name in PER_FIRM or name in of_rules]
    has_lists = texts or any(is_list(given[name]) for name in by_firm)
    if has_lists and given.get("network") is not None:
        given["network"] = as_given(given["network"])
    graph = given["network"] if isinstance(given.get("network"), nx.Graph) else None
    for name in texts:
        if graph is None or given[name] not in attribute_names(graph):
            given[name] = _from_text(name, given[name], graph)
    if graph is not None:
        _check_order(graph, [name for name in by_firm if is_list(given[name])], given, by_pair)
    absent = set() if graph is None else absent_firms(graph)
    if by_pair and graph is not None and not isinstance(given["strength"], str):
        given["strength"] = _pairs_of_present_firms(given["strength"], graph, absent)
    if graph is not None and absent:
        for name in (name for name in names if name != "strength" or not by_pair):
            given[name] = _of_present_firms(name in by_firm, given[name], graph, absent)
        given["network"] = as_digraph(graph, with_attributes=True)
    given = with_attributes_read(given, of_rules)
    if by_pair and graph is not None and isinstance(given["strength"], str):
        network, are_mutual = given["network"], _are_all_mutual(given)
        given["strength"] = package.strengths.from_links(given["strength"], network, are_mutual)
    return given


def _check_order(graph: nx.Graph, lists: list[str], given: dict[str, Any], by_pair: bool) -> None:
    """A list goes by the order of the firms, which an edge list leaves to chance."""
    is_array = by_pair and (is_list(given["strength"]) or hasattr(given["strength"], "toarray"))
    if not ((lists or is_array) and has_chance_order(graph)):
        return
    order = f"the firms stand as their file first mentions them: {some(graph, 4)}"
    if is_array:
        raise ParameterError(
            f"strength has no labels, and {order}. Name the firm of each row and column, as in "
            "pandas.DataFrame(strength, labels, labels)."
        )
    warn(f"{lists[0]} is a list, and {order}. If it has another order, give a dict by label.")


def _with_weights(source: Any, strength: Any) -> nx.DiGraph:
    """Return any network as a directed graph, with the attribute that `strength` may name."""
    is_name = isinstance(strength, str) and not _is_written_out("strength", strength)
    if is_name and not isinstance(source, nx.Graph):
        source = files.read_for_strength(source, strength)
    if is_name and source.is_multigraph():
        seen: dict[Any, Any] = {}
        for i, j, value in source.edges(data=strength):
            if seen.setdefault((i, j), value) != value:
                raise ParameterError(
                    f"There are several links from {i!r} to {j!r}, which differ in {strength}. "
                    "Give each pair one link."
                )
    reads_weights = strength == "weight" if is_name else isinstance(strength, PairTable)
    return with_absent_firms(source, reads_weights=reads_weights)


def _pairs_of_present_firms(strength: Any, graph: nx.Graph, absent: set[Hashable]) -> Any:
    table = package.strengths.checked("strength", strength)
    if not (absent and isinstance(table, PairTable)):
        return table
    is_for_all = table.labels is None and len(table.values) == len(graph) ** 2
    table = table.for_firms(tuple(graph)) if is_for_all else table
    return table if table.labels is None else table.without(absent)


def _are_all_mutual(given: Mapping[str, Any]) -> bool:
    named = named_rules(given)
    others = (
        rule_shares(given.get("rule", "unilateral")) if len(named) < len(given["network"]) else ()
    )
    return all(rule.mutual for rule in (*named.values(), *others))


def _is_written_out(name: str, value: Any) -> bool:
    """Say whether a value is a list or a dict as the table of a sweep shows it."""
    if not isinstance(value, str):
        return False
    return "=" in value if name == "rule_of" else value.startswith(("[", "{"))


def _from_text(name: str, text: str, graph: nx.Graph | None) -> Any:
    value: Any = text
    if name == "rule_of":
        value = dict(part.rpartition("=")[::2] for part in text.split(","))
    else:
        with suppress(ValueError):
            value = json.loads(text)
    if not isinstance(value, dict):
        return value
    labels = {str(label): label for label in graph or ()}
    labels |= {key: int(key) for key in value if graph is None and key.isdecimal()}
    return {labels.get(key, key): each for key, each in value.items()}


def _of_present_firms(is_by_firm: bool, value: Any, graph: nx.Graph, absent: set[Hashable]) -> Any:
    """Values may be given for the absent firms too, so that one table serves all waves."""
    if hasattr(value, "items"):
        has_absent = any(label in absent for label, _ in value.items())
        return {k: v for k, v in value.items() if k not in absent} if has_absent else value
    if is_by_firm and is_list(value) and len(value := list(value)) == len(graph):
        return [each for label, each in zip(graph, value, strict=True) if label not in absent]
    return value
