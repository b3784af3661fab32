"""Rules, functions, graphs and model classes as arguments of a sweep."""

import copy
from collections.abc import Mapping
from typing import Any

import networkx as nx

from innonet.core.networks import as_digraph
from innonet.errors import collected_warnings
from innonet.experiments.values import as_text, is_plain, plain_value
from innonet.files import BY_MENTION
from innonet.probes.fingerprint import PYTHON, fingerprint

_LONGEST_LABEL = 200
IN_ANY_ORDER = "in any order"


class ObjectArgument:
    """An argument that is neither a number nor text. A table shows its `label`."""

    def __init__(self, value: Any, label: str | None = None) -> None:
        self.value, self.label = value, label or label_of(value)
        self.survey = fingerprint(value)
        self.fingerprint = self.survey.fingerprint


class NetworkArgument(ObjectArgument):
    """A network. Older folders compare only its links, or also the attributes of its firms."""

    def __init__(self, graph: nx.DiGraph, label: str | None) -> None:
        marked, graph = graph, copy.copy(graph)
        graph.graph = {name: value for name, value in graph.graph.items() if name != BY_MENTION}
        super().__init__(graph, label)
        self.value = marked  # the mark changes no run, so it is no part of the fingerprint
        with collected_warnings():  # which each run gives
            links = as_digraph(graph)
        firms = links.copy()
        nx.set_node_attributes(firms, graph.nodes)
        has_more = graph.graph or any(values for *_, values in graph.edges(data=True))
        of_firms = fingerprint(firms)[0] if has_more else self.fingerprint
        self.fingerprint = {
            "all attributes": self.fingerprint.get("source", self.fingerprint[PYTHON]),
            "attributes": of_firms.get("source", of_firms[PYTHON]),
            **fingerprint(links)[0],
            IN_ANY_ORDER: fingerprint(_sorted(graph))[0][PYTHON],
        }


def _sorted(graph: nx.DiGraph) -> list[Any]:
    """Return the firms and links with their attributes, whatever their order was."""
    firms = sorted(graph.nodes(data=True), key=lambda firm: repr(firm[0]))
    return [firms, sorted(graph.edges(data=True), key=lambda link: repr(link[:2]))]


def label_of(value: Any) -> str:
    """Return a short name that is the same in every process."""
    if is_plain(value):
        return as_text(value)
    for attribute in ("__name__", "name"):
        if isinstance(name := getattr(value, attribute, None), str) and name:
            return name
    if isinstance(value, list | tuple | Mapping):
        items = [*value, *value.values()] if isinstance(value, Mapping) else value
        if all(map(is_plain, items)) and len(text := str(plain_value(value))) <= _LONGEST_LABEL:
            return text
        return f"{len(value)} values"
    return type(value).__name__


def shown(value: Any) -> Any:
    """Return an argument as the table shows it."""
    return value.label if isinstance(value, ObjectArgument) else value
