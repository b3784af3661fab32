"""Node-link JSON, as NetworkX, D3, Cytoscape and Sigma write it.

NetworkX's reader takes D3's positions for ids, and does not know the other two.
"""

import json
from collections.abc import Hashable
from typing import Any

from innonet.errors import NetworkError
from innonet.files.reading.builder import Builder
from innonet.files.reading.formats.nodes import Edge, Graph, add_graph

_MEND = 'Give it "nodes", each with an "id", and "links", each with a "source" and a "target".'


def read_node_link(text: str, builder: Builder) -> None:
    """Add the firms and links of a JSON file."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        line, reason = getattr(error, "lineno", None), getattr(error, "msg", "too large or deep")
        raise builder.fault(line, f"the JSON is broken ({reason}). Export it again.") from None
    parts = document.get("elements", document) if isinstance(document, dict) else None
    if not (isinstance(parts, dict) and "nodes" in parts and parts.keys() & {"links", "edges"}):
        raise NetworkError(f"{builder.name} is JSON, but not in the node-link format. {_MEND}")
    nodes = _records(parts["nodes"], builder)
    links = _records(parts.get("links", parts.get("edges")), builder)
    key = next((k for k in ("id", "key", "name") if all(k in node for node in nodes)), None)
    ids = [_id(node[key]) for node in nodes] if key else list(range(len(nodes)))
    graph = Graph()
    for node, facts in zip(ids, nodes, strict=True):
        graph.add_node(
            node, {k: v for k, v in facts.items() if k != key and v is not None}, builder
        )
    ends = [_id(link.pop(end, None)) for link in links for end in ("source", "target")]
    if unknown := [end for end in ends if end not in graph.nodes]:
        if not all(type(end) is int and 0 <= end < len(ids) for end in ends):
            raise builder.fault(
                None, f"a link ends at {unknown[0]!r}, which is not a node. {_MEND}"
            )
        ends = [ids[end] for end in ends if isinstance(end, int)]  # D3 counts the nodes from 0
    options = document.get("options")
    is_undirected = isinstance(options, dict) and options.get("type") == "undirected"
    is_directed = document.get("directed", not is_undirected)
    for source, target, facts in zip(ends[::2], ends[1::2], links, strict=True):
        is_mutual = facts.pop("undirected", not facts.pop("directed", is_directed))
        given = {name: value for name, value in facts.items() if value is not None}
        graph.edges.append(Edge(source, target, given, bool(is_mutual)))
    add_graph(graph, builder, "node-link JSON")


def _records(items: Any, builder: Builder) -> list[dict[str, Any]]:
    """Return each node or link as one flat dict."""
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise builder.fault(None, f"its nodes or links are not a list of objects. {_MEND}")
    inner = ([item.get(name) for name in ("data", "attributes")] for item in items)
    return [
        item | next((each for each in own if isinstance(each, dict)), {})
        for item, own in zip(items, inner, strict=True)
    ]


def _id(value: Any) -> Hashable:
    value = value.get("id") if isinstance(value, dict) else value  # D3, after a simulation
    return value if isinstance(value, str | int | float | None) else json.dumps(value)
