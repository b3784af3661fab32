"""XML: parses it safely, and hands it to the reader of GraphML or of GEXF.

NetworkX's readers refuse files that mix directed and undirected edges or hold one odd value, and
pass over nested graphs and defaults. So the elements are read here.
"""

from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from innonet.errors import NetworkError
from innonet.files.reading.builder import Builder
from innonet.files.reading.formats.gexf import gexf_graph
from innonet.files.reading.formats.graphml import graphml_graph
from innonet.files.reading.formats.nodes import add_graph

_KINDS = {"graphml": ("GraphML", graphml_graph), "gexf": ("GEXF", gexf_graph)}


def read_xml(text: str, builder: Builder) -> None:
    """Add the firms and links of a GraphML or GEXF file."""
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise NetworkError(
            f"{builder.name} defines XML entities, which can expand without bound. Remove its "
            "DOCTYPE, or export it again."
        ) from None
    except ParseError as error:
        reason = str(error).partition(":")[0]
        raise builder.fault(
            error.position[0], f"the XML is broken ({reason}). Export the file again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "hyperedge":
            raise builder.fault(None, "it has links of more than two firms. Split them into pairs.")
        if element.tag == "edge" and not (element.get("source") and element.get("target")):
            raise builder.fault(None, "a link lacks its source or target. Export the file again.")
    if root.tag not in _KINDS:
        raise NetworkError(
            f"{builder.name} is XML of the kind {root.tag!r}. Export it as GraphML, GEXF, CSV or "
            ".xlsx."
        )
    graphs = {g.get("id") or str(n): g for n, g in enumerate(root.findall("graph"), 1)}
    are_slices = all(graph.get("mode") == "slice" for graph in graphs.values())
    if several := len(graphs) > 1 and not (are_slices and builder.options.relation is None):
        chosen = builder.chosen_relation(graphs)
        graphs = graphs if chosen is None else {chosen: graphs[chosen]}
    name, read = _KINDS[root.tag]
    add_graph(read(root, list(graphs.values()), builder), builder, name, not several)
