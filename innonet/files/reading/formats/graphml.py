"""GraphML, also as yEd draws it."""

from typing import Any
from xml.etree.ElementTree import Element

from innonet.files.reading.builder import Builder
from innonet.files.reading.formats.nodes import Edge, Graph, typed

_NO = ("false", "0", "undirected", "mutual")


def graphml_graph(root: Element, graphs: list[Element], builder: Builder) -> Graph:
    """Return the nodes and edges of these graphs, and of all that are nested in them."""
    keys = {key.get("id", ""): key for key in root.findall("key")}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    for key in keys.values():
        for tag, facts in defaults.items():
            default = (key.findtext("default") or "").strip()
            if default and key.get("for", "all") in (tag, "all"):
                facts[_name(key)] = typed(default, key.get("attr.type"))

    def facts_of(element: Element) -> dict[str, Any]:
        facts = dict(defaults[element.tag])
        for data in element.findall("data"):
            key = keys.get(data.get("key", ""), Element("key", id=data.get("key", "")))
            text = data.findtext(".//NodeLabel") if len(data) else data.text
            if text and text.strip():
                facts[_name(key)] = typed(text, key.get("attr.type"))
        return facts

    result = Graph()
    for graph in (inner for outer in graphs for inner in outer.iter("graph")):
        for node in graph.findall("node"):
            result.add_node(node.get("id", ""), facts_of(node), builder)
            if node.find("graph") is not None or "yfiles.foldertype" in node.attrib:
                result.boxes.add(node.get("id", ""))
        for edge in graph.findall("edge"):
            ends = edge.get("source"), edge.get("target")
            mutual = edge.get("directed", graph.get("edgedefault", "directed")).lower() in _NO
            if (arrows := edge.find(".//Arrows")) is not None:  # yEd shows the direction by these
                back, forth = (arrows.get(end, "none") != "none" for end in ("source", "target"))
                ends, mutual = ends[::-1] if back and not forth else ends, back == forth
            result.edges.append(Edge(ends[0], ends[1], facts_of(edge), mutual))
    return result


def _name(key: Element) -> str:
    name = "label" if key.get("yfiles.type") == "nodegraphics" else key.get("attr.name")
    return name if name and name != "id" else f"key {key.get('id')}"
