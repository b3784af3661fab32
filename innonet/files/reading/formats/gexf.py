"""GEXF, which Gephi writes. Its nodes, edges and weights may change in time."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from innonet.files.reading.builder import Builder, Spell
from innonet.files.reading.formats.nodes import Edge, Graph, typed
from innonet.files.reading.tables.words import plain_name

_Declared = dict[str, Element]


def gexf_graph(_root: Element, graphs: list[Element], builder: Builder) -> Graph:
    """Return the nodes and edges of these graphs."""
    result = Graph()
    for graph in graphs:
        declared: dict[str, _Declared] = {"node": {}, "edge": {}}
        for group in graph.findall("attributes"):
            declared.setdefault(group.get("class", ""), {}).update(
                {attribute.get("id", ""): attribute for attribute in group}
            )
        for node in graph.iter("node"):
            name = node.get("id", "")
            result.add_node(name, _facts(node, declared["node"]), builder)
            if spells := _spells(node):
                result.spells[name] = spells
            result.boxes.update([name] if node.find("nodes") is not None else [])
        for edge in graph.iter("edge"):
            kind = edge.get("type", graph.get("defaultedgetype", "undirected"))
            result.edges += _edges(edge, declared["edge"], kind in ("undirected", "mutual"))
    return result


def _title(value: Element, declared: _Declared) -> str:
    key = value.get("for") or value.get("id") or ""
    return declared[key].get("title") or key if key in declared else key


def _facts(element: Element, declared: _Declared) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    for key, attribute in declared.items():
        if default := attribute.findtext("default"):
            facts[attribute.get("title") or key] = typed(default, attribute.get("type"))
    for name, title in (("label", "label"), ("weight", "weight"), ("kind", "relation")):
        if element.get(name):
            facts[title] = element.get(name)
    for value in element.findall("attvalues/attvalue"):
        attribute = declared.get(value.get("for") or value.get("id") or "", value)
        if text := value.get("value"):
            facts[_title(value, declared)] = typed(text, attribute.get("type"))
    return facts


def _edges(edge: Element, declared: _Declared, mutual: bool) -> Iterator[Edge]:
    """Yield an edge, or one for each weight that it has in time."""
    ends, facts = (edge.get("source"), edge.get("target")), _facts(edge, declared)
    weights = [
        value
        for value in edge.findall("attvalues/attvalue")
        if plain_name(_title(value, declared)) == "weight" and _spells(value)
    ]
    if not weights:
        yield Edge(*ends, facts, mutual, _spells(edge))
    facts = {name: value for name, value in facts.items() if plain_name(name) != "weight"}
    for value in weights:
        own = facts | {"weight": value.get("value") or "0"}
        yield Edge(*ends, own, mutual, _spells(value) if _is_bounded(value) else _spells(edge))


def _is_bounded(element: Element) -> bool:
    return any(spell.start or spell.end for spell in _spells(element))


def _spells(element: Element) -> list[Spell]:
    spells = []
    for each in (element, *element.findall("spells/spell"), *element.findall("slices/slice")):
        start, end = (each.get(side, each.get(f"{side}open", "")) for side in ("start", "end"))
        is_closed = (f"{side}open" not in each.attrib for side in ("start", "end"))
        spells += [Spell(_time(start), _time(end), *is_closed)] if start or end else []
        stamps = each.get("timestamps", each.get("timestamp", "")).strip("<>[] ")
        spells += [Spell(_time(stamp), _time(stamp)) for stamp in stamps.split(",") if stamp]
        for first, last in re.findall(r"\[([^,\]]+),([^,\]]+)\]", each.get("intervals", "")):
            spells.append(Spell(_time(first), _time(last)))
    return spells


def _time(text: str) -> str:
    return "" if "inf" in text.lower() else text.strip()
