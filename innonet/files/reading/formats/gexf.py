"""GEXF, which Gephi writes. Its nodes, edges and their values may change in time.

A value holds only within the spells of its node or edge. A timestamp is one point in time, and a
slice is a graph that holds at one time.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

from innonet.files.reading.builder import Builder, Spell, Value
from innonet.files.reading.formats.nodes import Edge, Graph, typed
from innonet.files.reading.tables.words import plain_name

_WITHIN_A_DAY = re.compile(r"T(?!00:00(:00(\.0+)?)?(Z|[+-]|$))\d")
_Declared = dict[str, Element]
_Timed = list[tuple[str, Any, list[Spell]]]


def gexf_graph(root: Element, graphs: list[Element], builder: Builder) -> Graph:
    """Return the nodes and edges of these graphs."""
    result = Graph()
    declared: dict[str, _Declared] = {"node": {}, "edge": {}}
    for graph in graphs:
        for group in graph.findall("attributes"):
            declared.setdefault(group.get("class", ""), {}).update(
                {attribute.get("id", ""): attribute for attribute in group}
            )
        of_slice = _spells(graph) if graph.get("mode") == "slice" else []
        for node in graph.iter("node"):
            _add_node(result, node, declared["node"], of_slice, builder)
        for edge in graph.iter("edge"):
            kind = edge.get("type", graph.get("defaultedgetype", "undirected"))
            is_mutual = kind in ("undirected", "mutual")
            result.edges += _edges(edge, declared["edge"], is_mutual, _spells(edge) or of_slice)
    if any(each.attrib.keys() & {"timestamp", "timestamps"} for each in root.iter()):
        parts = (each for graph in graphs for each in graph.iter() if each.tag != "graph")
        if all(spell.start == spell.end for each in parts for spell in _spells(each)):
            builder.time_kind = "instant"
    return result


def _add_node(
    graph: Graph, node: Element, declared: _Declared, of_slice: list[Spell], builder: Builder
) -> None:
    name, spells = node.get("id", ""), _spells(node) or of_slice
    facts, timed = _facts(node, declared)
    if of_slice:
        timed += [(title, facts.pop(title), of_slice) for title in [*facts] if title != "label"]
    graph.add_node(name, facts, builder)
    for title, value, own in timed:
        graph.values += [Value(name, title, value, spell) for spell in _within(own, spells)]
    if spells:
        graph.spells.setdefault(name, []).extend(spells)
    graph.boxes.update([name] if node.find("nodes") is not None else [])


def _facts(element: Element, declared: _Declared) -> tuple[dict[str, Any], _Timed]:
    """Return the values that always hold, and those with spells of their own."""
    facts: dict[str, Any] = {}
    timed = []
    for key, attribute in declared.items():
        if default := attribute.findtext("default"):
            facts[attribute.get("title") or key] = typed(default, attribute.get("type"))
    for name, title in (("label", "label"), ("weight", "weight"), ("kind", "relation")):
        if element.get(name):
            facts[title] = element.get(name)
    for each in (*element.findall("attvalues/attvalue"), *element.findall("attvalue")):
        key = each.get("for") or each.get("id") or ""
        attribute = declared.get(key, each)
        title, value = attribute.get("title") or key, each.get("value") or ""
        if spells := [spell for spell in _spells(each) if spell.start or spell.end]:
            timed.append((title, typed(value, attribute.get("type")), spells))
        elif value:
            facts[title] = typed(value, attribute.get("type"))
    return facts, [each for each in timed if each[1] != "" or plain_name(each[0]) == "weight"]


def _edges(edge: Element, declared: _Declared, mutual: bool, spells: list[Spell]) -> Iterator[Edge]:
    """Yield an edge, and one for each weight that it has in time."""
    ends, (facts, timed) = (edge.get("source"), edge.get("target")), _facts(edge, declared)
    weights = [(value or 0, own) for title, value, own in timed if plain_name(title) == "weight"]
    facts |= {title: value for title, value, _ in timed if plain_name(title) != "weight"}
    others = {name: value for name, value in facts.items() if plain_name(name) != "weight"}
    for weight, own in weights:
        yield Edge(*ends, others | {"weight": weight}, mutual, _within(own, spells))
    # Without spells of its own, an edge with such weights holds only while one of them does.
    if spells or not weights:
        outside = tuple(spell for _, own in weights for spell in own)
        yield Edge(*ends, facts, mutual, [spell._replace(outside=outside) for spell in spells])


def _within(own: Iterable[Spell], of_element: list[Spell]) -> list[Spell]:
    """A value never holds outside the spells of its node or edge."""
    return [spell._replace(within=(*of_element,)) for spell in own]


def _spells(element: Element) -> list[Spell]:
    spells = []
    for each in (element, *element.findall("spells/spell"), *element.findall("slices/slice")):
        start, end = (each.get(side, each.get(f"{side}open", "")) for side in ("start", "end"))
        # Times count in whole days, so an open end within a day still has a part of that day.
        opens = (each.get(f"{side}open") for side in ("start", "end"))
        is_closed = [text is None or bool(_WITHIN_A_DAY.search(text)) for text in opens]
        is_closed[0] |= "T" in start
        spells += [Spell(_time(start), _time(end), is_closed[0], is_closed[1])] * bool(start or end)
        stamps = each.get("timestamps", each.get("timestamp", "")).strip("<>[] ")
        spells += [Spell(_time(stamp), _time(stamp)) for stamp in stamps.split(",") if stamp]
        intervals = each.get("intervals", each.get("interval", ""))
        for left, first, last, right in re.findall(
            r"([\[(])([^,\]]+),([^,\])]+)([\])])", intervals
        ):
            spells.append(Spell(_time(first), _time(last), left == "[", right == "]"))
    return spells


def _time(text: str) -> str:
    return "" if "inf" in text.lower() else text.strip()
