"""Pajek files.

NetworkX's own parser reads only the first section of links, takes a later heading for a link, and
joins firms with one label. So the sections are read here.
"""

import re
from collections.abc import Iterator

from innonet.files.reading.builder import Builder, Spell
from innonet.files.reading.cells import weight_in
from innonet.files.reading.formats.nodes import Edge, Graph, add_graph

# A label may hold quotes of its own, in pairs.
_WORD = re.compile(r'"((?:[^"]*"[^"]*"){0,4}?[^"]*)"(?=\s|$)|"([^"]*)"|(\[[^\]]*\]|\S+)')
_TIMES = re.compile(r"\s\[(\s*\d+\s*(-\s*(\d+|\*)\s*)?,?)+\](?=[^\"]*$)")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


def read_pajek(text: str, builder: Builder) -> None:
    """Add the firms and links of a Pajek file."""
    graph, defined = Graph(), set()
    section, relation, row, first_mode, has_vertices = "", "", 0, 0, False
    builder.lists_all_firms = re.search(r"(?im)^\s*\*(vertices|matrix)", text) is not None
    titles: dict[str, str] = {}
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        words, spells = _words(line)
        if not words or line.lstrip().startswith("%"):
            continue
        if line.lstrip().startswith("*"):
            section, row = words[0][1:].lower(), 0
            if section == "vertices" and not has_vertices:
                has_vertices, first_mode = True, _add_vertices(words, graph, number, builder)
            elif section in _LINK_SECTIONS and (has_vertices or not builder.lists_all_firms):
                relation = words[1][1:] if words[1:2] and words[1].startswith(":") else ""
                if relation and words[2:]:
                    titles[relation] = words[2]
            else:
                section = _other_section(words[0], has_vertices, number, builder)
        elif section == "vertices":
            if (vertex := _vertex(words[0], graph, number, builder)) in defined:
                raise builder.fault(number, f"vertex {vertex} is defined twice. Renumber one.")
            defined.add(vertex)
            graph.nodes[vertex]["label"] = (*words, "")[1]
            graph.spells.update({vertex: spells} if spells else {})
        elif section in _LINK_SECTIONS:
            row += 1
            own = words.pop(0)[:-1] if re.fullmatch(r"\d+:", words[0]) else relation
            columns = range(first_mode + 1, len(graph.nodes) + 1)
            for *ends, weight in _links(section, words, row, columns, number, builder):
                i, j = (_vertex(end, graph, number, builder) for end in ends)
                facts = {"weight": weight, "relation": own}
                graph.edges.append(Edge(i, j, facts, section.startswith("edges"), spells))
    for edge in graph.edges:
        edge.facts["relation"] = titles.get(edge.facts["relation"], edge.facts["relation"])
    builder.may_have_codes = True
    add_graph(graph, builder, "Pajek")
    builder.layout = builder.layout.replace(", with labels from label", "")


def _words(line: str) -> tuple[list[str], list[Spell]]:
    """Return a line's words, and the times that it gives as in [1-3,7,9-*]."""
    spells = []
    if times := "[" in line and _TIMES.search(line):
        line = line[: times.start()] + line[times.end() :]
        for first, last in re.findall(r"(\d+)\s*(?:-\s*(\d+|\*))?", times[0]):
            spells.append(Spell(first, (last or first).strip("*")))
    return ["".join(groups) for groups in _WORD.findall(line)], spells


def _add_vertices(words: list[str], graph: Graph, line: int, builder: Builder) -> int:
    """Add the vertices that a heading counts. Returns how many are of a first kind, or 0."""
    if not (words[1:] and words[1].isdecimal()):
        raise builder.fault(line, "*Vertices needs the number of firms after it. Add that.")
    builder.check_size(count := int(words[1][:20]), 0)
    graph.nodes.update((vertex, {}) for vertex in range(1, count + 1))
    if not (words[2:] and words[2].isdecimal() and 0 < (first := int(words[2][:20])) < count):
        return 0
    graph.second_mode = set(range(first + 1, count + 1))
    return first


def _other_section(heading: str, has_vertices: bool, line: int, builder: Builder) -> str:
    section = heading[1:].lower()
    if section == "network" and has_vertices:
        raise builder.fault(line, "a second network starts. Save each in its own file.")
    if section not in ("network", "partition", "vector", "permutation", "cluster", "vertices"):
        raise builder.fault(
            line, f"{heading} is out of place. Start with *Vertices, then *Arcs or *Edges."
        )
    return "other"


def _vertex(word: str, graph: Graph, line: int, builder: Builder) -> int:
    if not (word.isdecimal() and (int(word[:20]) in graph.nodes or not builder.lists_all_firms)):
        which = f" 1 to {len(graph.nodes)}" * builder.lists_all_firms
        raise builder.fault(
            line, f"{word[:40]!r} is not one of the vertices{which}. Use their numbers."
        )
    return int(word)


def _links(
    section: str, words: list[str], row: int, columns: range, line: int, builder: Builder
) -> Iterator[tuple[str, str, str]]:
    if section.endswith("list"):
        yield from ((words[0], other.lstrip("-"), "1") for other in words[1:])
    elif section == "matrix":
        if len(words) != len(columns):
            raise builder.fault(
                line, f"the row has {len(words)} values, not {len(columns)}. Correct it."
            )
        cells = zip(columns, words, strict=True)
        yield from ((str(row), str(column), cell) for column, cell in cells if weight_in(cell) != 0)
    elif len(words) < 2:
        raise builder.fault(line, "a link needs two vertices. Add the other, or delete the line.")
    else:
        has_weight = len(words) > 2 and not words[2].isalpha()  # or else how it is drawn
        yield words[0], words[1], words[2] if has_weight else "1"
