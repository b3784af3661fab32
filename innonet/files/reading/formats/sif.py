"""Cytoscape's simple interaction format: a firm, a kind of link, and its receivers."""

import re

from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import clean_label
from innonet.files.reading.formats.nodes import Edge, Graph, add_graph


def read_sif(text: str, builder: Builder) -> None:
    """Add the firms and links of a SIF file. If it has any tab, labels may hold blanks."""
    graph, mark = Graph(), "\t" if "\t" in text else None
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        cells = [cell for part in line.split(mark) if (cell := clean_label(part))]
        if len(cells) == 2:
            raise builder.fault(
                number, "a line needs a firm, a kind of link and a receiver. Add what is missing."
            )
        graph.nodes.update((firm, {}) for firm in (*cells[:1], *cells[2:]))
        graph.edges += [Edge(cells[0], other, {"relation": cells[1]}) for other in cells[2:]]
    add_graph(graph, builder, "SIF")
