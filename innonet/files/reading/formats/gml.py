"""GML.

NetworkX's parser refuses much of what igraph and Gephi write, such as Inf, repeated edges and
letters outside ASCII, and it ignores an edge's own direction. So the lists are read here.
"""

import html
import re
from typing import Any

from innonet.files.reading.builder import Builder
from innonet.files.reading.formats.nodes import Edge, Graph, add_graph, typed

_TOKEN = re.compile(r'#.*|"((?:[^"\\]|\\.|\\(?="\s))*?)"(?=[\s\]]|\Z)|([\[\]])|([^\s\[\]]+)')
_ENTITY = re.compile(r"&#?\w+;")
_List = list[tuple[str, Any]]


def read_gml(text: str, builder: Builder) -> None:
    """Add the firms and links of a GML file."""
    graphs = [value for key, value in _parsed(text, builder) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise builder.fault(None, f"it has {len(graphs)} graphs. Save each in a file of its own.")
    graph, is_directed = Graph(), dict(graphs[0]).get("directed", 0)
    parts = [(key, dict(value)) for key, value in graphs[0] if isinstance(value, list)]
    for facts in (facts for key, facts in parts if key == "node"):
        if not isinstance(node := facts.pop("id", None), str | int | float):
            raise builder.fault(None, "a node has no id. Export the file again.")
        if facts.pop("isGroup", 0):
            graph.boxes.add(node)
        graph.add_node(node, facts, builder)
    for facts in (facts for key, facts in parts if key == "edge"):
        ends = [facts.pop(end, None) for end in ("source", "target")]
        for word, end in zip(("source", "target"), ends, strict=True):
            if isinstance(end, list) or end not in graph.nodes:
                raise builder.fault(
                    None, f"an edge has the undefined {word} {end!r}. Correct that."
                )
        is_mutual = facts.pop("directed", is_directed) in (0, "0", "false", "FALSE")
        graph.edges.append(Edge(ends[0], ends[1], facts, is_mutual))
    add_graph(graph, builder, "GML")


def _parsed(text: str, builder: Builder) -> _List:
    """Return the pairs of key and value. A value in brackets is such a list again."""
    lists: list[_List] = [[]]
    key: str | None = None

    def broken(position: int, reason: str) -> Exception:
        line = text.count("\n", 0, position) + 1
        return builder.fault(line, f"{reason}. Correct that, or export the file again.")

    for token in _TOKEN.finditer(text):
        quoted, bracket, word = token.groups()
        if token.lastindex is None:  # a comment
            continue
        if key is None and bracket == "]" and lists[1:]:
            lists.pop()
        elif key is None and word is not None and re.fullmatch(r"[^\W\d][\w.-]*", word):
            key = word
        elif key is None or bracket == "]":
            raise broken(token.start(), f"{token[0][:20]!r} is out of place")
        else:
            value = [] if bracket else typed(word, "int") if quoted is None else _unescaped(quoted)
            lists[-1].append((key, value))
            lists += [value] if isinstance(value, list) else []
            key = None
    if lists[1:] or key is not None:
        raise broken(len(text), "the file ends before its last bracket")
    return lists[0]


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text.replace('\\"', '"'))
