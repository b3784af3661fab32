"""Arguments with a value for each firm, in all the forms that users give them."""

import json
from collections.abc import Hashable, Mapping, Set
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np

from innonet.agents.rule_parameters import PER_FIRM
from innonet.core.networks import absent_firms, as_digraph
from innonet.model.from_attributes import attribute_names, with_attributes_read

_NOT_BY_FIRM = ("network", "rule", "events", "model_reporters", "agent_reporters")


def resolved(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return a model's arguments with plain values for the firms that are present."""
    given = dict(arguments)
    names = [name for name in given if name not in _NOT_BY_FIRM]
    texts = [name for name in names if _is_written_out(name, given[name])]
    if texts and not isinstance(given.get("network"), nx.Graph | None):
        given["network"] = as_digraph(given["network"], with_attributes=True)
    graph = given["network"] if isinstance(given.get("network"), nx.Graph) else None
    for name in texts:
        if graph is None or given[name] not in attribute_names(graph):
            given[name] = _from_text(name, given[name], graph)
    if graph is not None and (absent := absent_firms(graph)):
        for name in names:
            given[name] = _of_present_firms(name, given[name], graph, absent)
        given["network"] = as_digraph(graph, with_attributes=True)
    return with_attributes_read(given)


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


def _of_present_firms(name: str, value: Any, graph: nx.Graph, absent: set[Hashable]) -> Any:
    """Values may be given for the absent firms too, so that one table serves all waves."""
    if hasattr(value, "items"):
        has_absent = any(label in absent for label, _ in value.items())
        return {k: v for k, v in value.items() if k not in absent} if has_absent else value
    is_list = name in PER_FIRM and np.iterable(value) and not isinstance(value, str | Set)
    if is_list and len(value := list(value)) == len(graph):
        return [each for label, each in zip(graph, value, strict=True) if label not in absent]
    return value
