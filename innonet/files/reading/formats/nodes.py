"""What the formats with nodes and edges have in common: ids, labels and attributes."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from innonet.errors import some, warn
from innonet.files.reading.builder import Builder, Spell, Value
from innonet.files.reading.cells import MISSING, is_missing, one_line, weight_in
from innonet.files.reading.formats.two_mode import add_membership, side_of_deals
from innonet.files.reading.question import Reading
from innonet.files.reading.tables import words

LABELS = ("label", "name", "vertexnames", "sharedname")


class Edge(NamedTuple):
    """An edge between two ids. Without spells it holds at all times."""

    source: Hashable
    target: Hashable
    facts: dict[str, Any]
    mutual: bool = False
    spells: Sequence[Spell] = ()


@dataclass
class Graph:
    """A file's nodes by their ids, and its edges.

    Attributes:
        spells: when a node is present, for those nodes that say so.
        values: the attributes that hold only for a time, with the nodes' ids as their firms.
        second_mode: the nodes of the second kind, if the file says that it has two.
        boxes: the nodes that hold others. Those without edges are no firms.
    """

    nodes: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    spells: dict[Hashable, list[Spell]] = field(default_factory=dict)
    values: list[Value] = field(default_factory=list)
    second_mode: set[Hashable] | None = None
    boxes: set[Hashable] = field(default_factory=set)

    def add_node(self, node: Hashable, facts: dict[str, Any], builder: Builder) -> None:
        """Add a node. The same one may come again, but not as another firm."""
        known = self.nodes.setdefault(node, {})
        if any(known.get(name, facts[name]) != facts[name] for name in LABELS if name in facts):
            raise builder.fault(None, f"the node {node!r} is defined twice. Give each its own id.")
        known.update(facts)


def add_graph(graph: Graph, builder: Builder, kind: str, has_relations: bool = True) -> None:
    """Add the firms and links of a file in the format `kind`."""
    ends = dict.fromkeys(end for edge in graph.edges for end in edge[:2])
    nodes = {
        node: facts
        for node, facts in graph.nodes.items()
        if node in ends or node not in graph.boxes
    }
    nodes |= {node: {} for node in ends if node not in nodes}
    second = _second_mode(graph, nodes, builder)
    side = None
    if second is not None:
        side = side_of_deals(builder, "it says that it has two kinds of node.", can_be_firms=True)
    firms = {
        n: facts for n, facts in nodes.items() if side is None or (n in (second or ())) != side
    }
    attribute, label = _labels(firms, builder)
    for node, facts in firms.items():
        simple = {k: v for k, v in facts.items() if isinstance(v, str | int | float)}
        builder.firm(label[node], {k: v for k, v in simple.items() if k != attribute})
        if node in graph.spells and builder.options.time != ("none",):
            builder.presence[label[node]] = graph.spells[node]
    builder.values += [v._replace(firm=label[v.firm]) for v in graph.values if v.firm in label]

    facts_of = [{words.plain_name(k): v for k, v in edge.facts.items()} for edge in graph.edges]
    relations = [next((str(f[n]) for n in words.RELATIONS if n in f), "") for f in facts_of]
    chosen = builder.chosen_relation(relations) if has_relations else None
    weight, times = _weight_name(facts_of, builder), _time_names(graph, facts_of, builder)
    if weight not in (None, "none", "weight"):
        builder.weight_name = str(builder.options.weight or weight)
    for edge, facts, relation in zip(graph.edges, facts_of, relations, strict=True):
        if chosen not in (None, relation):
            continue
        one, other = (label.get(end, end) for end in edge[:2])
        place, size = f"the link from {one!r} to {other!r}", _weight(facts, weight)
        if (number := weight_in(size)) is None:
            readings = [Reading("each edge is a link", {"weight": "none"})]
            raise builder.ask(place, "the weight is not a number.", readings)
        for spell in _spells(edge, facts, times):
            if second is None or side is None:
                builder.link(one, other, place, number, edge.mutual, spell)
                continue
            if (edge.source in second) == (edge.target in second):
                raise builder.fault(place, "it joins two nodes of one kind. Delete it.")
            pair = [label[end] if end in firms else str(end) for end in edge[:2]]
            first, last = pair[::-1] if edge.source in second else pair
            add_membership(builder, side, first, last, size, place, spell)
    builder.layout = kind + ("" if attribute is None else f", with labels from {attribute}")
    if side is not None:
        builder.layout += f", with the {'second' if side else 'first'} kind of node as deals"


def _second_mode(
    graph: Graph, nodes: dict[Hashable, dict[str, Any]], builder: Builder
) -> set[Hashable] | None:
    """Return the nodes of the second kind, as the format, NetworkX or igraph marks them."""
    second, layout = graph.second_mode, builder.options.layout
    for name in ("bipartite", "type") if second is None else ():
        marks = {node: weight_in(str(facts.get(name, "?"))) for node, facts in nodes.items()}
        if set(marks.values()) == {0, 1} and all(marks[e[0]] != marks[e[1]] for e in graph.edges):
            second = {node for node, mark in marks.items() if mark}
    if second is None:
        builder.options.refuse(["layout", "deal"], builder.name, "not a table")
    return None if layout == "edges" else second


def _weight(facts: dict[str, Any], name: str | None) -> str:
    text = str(facts.get(name or "", 1)).strip()
    return "1" if name == "value" and is_missing(text) else text  # undisclosed, but a link


def _weight_name(facts_of: list[dict[str, Any]], builder: Builder) -> str | None:
    names, wanted = {name for facts in facts_of for name in facts}, builder.options.weight
    if wanted is None:
        return next(
            (name for name in ("weight", "weights", "value", *words.WEIGHTS) if name in names), None
        )
    if wanted != "none" and words.plain_name(str(wanted)) not in names:
        raise builder.fault(None, f"the links have no attribute {wanted!r}. Check its name.")
    return words.plain_name(str(wanted))


def _time_names(graph: Graph, facts_of: list[dict[str, Any]], builder: Builder) -> list[str] | None:
    """Return the attributes that hold an edge's times, or None to use the format's own spells."""
    names, wanted = {name for facts in facts_of for name in facts}, builder.options.time
    if wanted == ("none",):
        return []
    if wanted is None and (graph.spells or any(edge.spells for edge in graph.edges)):
        return None
    found = [words.plain_name(str(name)) for name in wanted or ()]
    if unknown := [name for name in found if name not in names]:
        raise builder.fault(None, f"the links have no attribute {unknown[0]!r}. Check its name.")
    usual = (["start", "end"], ["onset", "terminus"], ["wave"], ["start"], ["year"], ["date"])
    found = found or next((each for each in usual if names.issuperset(each)), [])
    if found:
        builder.time_source = " and ".join(found)
        kinds: dict[str, Any] = {"wave": "wave", "start": "start", "date": "start"}
        builder.time_kind = "period" if found[1:] else kinds.get(found[0], "wave or start")
    return found


def _spells(edge: Edge, facts: dict[str, Any], times: list[str] | None) -> Sequence[Spell | None]:
    if not times:
        return (times is None and edge.spells) or [None]
    start, end, *_ = *(str(facts.get(name, "")).removesuffix(".0") for name in times), ""
    return [Spell(MISSING if is_missing(start) else start, "" if is_missing(end) else end)]


def _labels(
    nodes: dict[Hashable, dict[str, Any]], builder: Builder
) -> tuple[str | None, dict[Hashable, str]]:
    """Return the attribute that names the firms, or None for the file's ids; and their labels."""
    wanted = builder.options.labels
    names = list(dict.fromkeys(name for facts in nodes.values() for name in facts))
    candidates = [name for usual in LABELS for name in names if words.plain_name(name) == usual]
    if wanted is not None and wanted not in (*names, "id"):
        known = ", ".join(["id", *names])
        raise builder.fault(None, f"the firms have no attribute {wanted!r}. Choose from: {known}.")
    ids = {node: one_line(str(node)) for node in nodes}
    options: dict[str, dict[Hashable, str]] = {}
    for name in candidates if wanted is None else [wanted] * (wanted != "id"):
        given = {node: one_line(str(facts.get(name, ""))) for node, facts in nodes.items()}
        if any(given.values()):
            options[name] = {node: given[node] or ids[node] for node in nodes}
    for name, labels in options.items():
        if len(set(labels.values())) == len(labels):
            return name, labels
    if len(set(ids.values()) - {""}) < len(ids):
        raise builder.fault(None, "two firms have the same id, or one has none. Give each its own.")
    for name, labels in options.items():
        times = Counter(labels.values())
        twice = [label for label, count in times.items() if count > 1]
        labels = {n: f"{x} ({ids[n]})" if times[x] > 1 else x for n, x in labels.items()}
        if len(set(labels.values())) == len(labels):
            warn(
                f"{builder.name}: several firms have the same {name}: {some(twice)}. They were "
                "kept apart, each with its id in brackets."
            )
            return name, labels
    return None, ids


def typed(text: str, kind: str | None) -> Any:
    """Return an attribute as the type that its file declares. An odd value stays text."""
    if kind == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower(), text)
    readers = {"int": (int, float), "integer": (int, float), "long": (int, float)}
    for read in (float,) if kind in ("float", "double") else readers.get(kind or "", ()):
        try:
            return read(text)
        except ValueError:
            continue
    return text
