"""Workbooks, graph formats and arrays, in and out."""

import gzip
import io
import math
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

import innonet
from innonet import InnonetWarning, InnovationModel, NetworkError, read_network, write_network
from tests.files.random_files import zipped

M = "Müller & Söhne"
FIRMS = ["NA", "007", M, "loner"]
LINKS = {("NA", "007"), ("007", M), (M, "NA")}
EDGES = [["from", "to"], ["NA", "007"], ["007", M], [M, "NA"], ["loner", None]]
MATRIX = [[None, *FIRMS], ["NA", 0, 1], ["007", None, None, 1.0], [M, True], ["loner"]]


def network():
    graph = nx.DiGraph()
    graph.add_nodes_from(FIRMS)
    graph.add_edges_from(LINKS)
    return graph


def assert_is(graph, firms=FIRMS, links=LINKS):
    assert (list(graph), set(graph.edges)) == (list(firms), set(map(tuple, links)))


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def rezipped(content, name, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return file.getvalue()


@pytest.mark.parametrize("rows", [EDGES, MATRIX])
def test_workbooks(read, rows):
    assert_is(read(workbook(data=rows), "a.XLSX"))
    moved = [["Alliances"], [], *([None, *row] for row in rows)]
    assert_is(read(workbook(empty=[], data=moved), "misnamed.csv"))
    with pytest.warns(InnonetWarning, match="read the sheet 'data', and not 'about'"):
        assert_is(read(workbook(about=[["Made up"], ["for a test"]], data=rows)))
    two = workbook(first=[["from", "to"], ["a", "b"]], second=rows)
    with pytest.raises(NetworkError, match=r"(?s)several sheets.*--sheet first"):
        read(two)
    assert_is(read(two, sheet="second"))
    assert_is(read(two, sheet=2))


def test_numbers_and_formulas_in_a_workbook(read):
    def show_zeros(sheet):
        sheet["B1"].number_format = "000"

    assert_is(
        read(workbook(show_zeros, data=[[1.0, 7], [2, 1], [3, 1]])),
        ["1", "007", "2", "3"],
        ["21", "31", ("1", "007")],
    )
    unsaved = workbook(data=[[None, "a", "b"], ["a", 0, "=2-1"], ["b", 0, 0]])
    with pytest.raises(NetworkError, match="cell C2: the formula has no stored result"):
        read(unsaved)
    sheet = "xl/worksheets/sheet1.xml"
    saved = rezipped(
        unsaved,
        sheet,
        lambda xml: xml.replace(b"<v />", b"<v>1</v>").replace(b"<v></v>", b"<v>1</v>"),
    )
    assert_is(read(saved), "ab", ["ab"])
    with pytest.raises(NetworkError, match=r"cell B2.*#REF!"):
        read(workbook(data=[["from", "to"], ["a", "#REF!"]]))


ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


def test_files_that_would_expand_are_refused(read):
    book, sheet = workbook(data=EDGES), "xl/worksheets/sheet1.xml"
    with pytest.raises(NetworkError, match="unpacks to 30,0"):
        read(rezipped(book, sheet, lambda xml: xml + b" " * 30_000_000))
    with pytest.raises(NetworkError, match="XML entities"):
        read(rezipped(book, sheet, lambda xml: ENTITIES.encode() + xml))
    with pytest.raises(NetworkError, match="damaged workbook"):
        read(rezipped(book, sheet, lambda xml: b" " * 5000 + ENTITIES.encode() + xml))
    with pytest.raises(NetworkError, match="1,048,576 rows"):
        read(rezipped(book, sheet, lambda xml: xml.replace(b'row r="5"', b'row r="999999999"')))
    with pytest.raises(NetworkError, match="damaged workbook"):
        read(book[:1000])
    for root in ("graphml", "gexf"):
        for encoding in ("utf-8", "utf-16"):
            with pytest.raises(NetworkError, match="XML entities"):
                read(f"{ENTITIES}<{root}>&b;</{root}>".encode(encoding))
    with pytest.raises(NetworkError, match="more than 10,000,000 firms"):
        read("*Vertices 99999999999\n")
    with pytest.raises(NetworkError, match="more than 10,000,000 firms"):
        read_network(sparse.coo_array((10**9, 10**9)))


@pytest.mark.parametrize(
    "write", [nx.write_graphml_xml, nx.write_gexf, nx.write_gml, nx.write_pajek]
)
def test_what_networkx_writes(read, write):
    def through_a_file(graph, change=bytes):
        file = io.BytesIO()
        write(graph, file)
        return read(change(file.getvalue()), "network.dat")

    assert_is(through_a_file(network()))
    assert_is(
        through_a_file(network(), lambda b: b.decode().replace("\n", "\r\n").encode("utf-16"))
    )
    assert_is(through_a_file(nx.Graph(network())), links=LINKS | {(j, i) for i, j in LINKS})
    weighted = network()
    weighted.add_edge("loner", "NA", weight=0)
    assert_is(through_a_file(weighted))
    repeated = nx.MultiDiGraph(network())
    repeated.add_edge("NA", "007")
    with pytest.warns(InnonetWarning, match="1 repeated link.*from 'NA' to '007'"):
        assert_is(through_a_file(repeated))


GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="g" for="node" yfiles.type="nodegraphics"/>
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>0</default></key>
<graph edgedefault="directed">
<node id="n0"><data key="g"><y:ShapeNode><y:NodeLabel>é</y:NodeLabel></y:ShapeNode></data></node>
<node id="b"><graph edgedefault="undirected"><node id="c"/>
  <edge source="b" target="c"><data key="w">1</data></edge></graph></node>
<edge source="n0" target="b"><data key="w">1</data></edge>
<edge source="n0" target="c" directed="false"><data key="w">1</data></edge>
<edge source="b" target="n0"/>
</graph></graphml>""".encode("latin-1")
GEXF = """<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
<nodes><node id="0" label="é"/><node id="1" label="b"/><node id="2" label="c"/></nodes>
<edges><edge source="0" target="1"/><edge source="0" target="2" type="undirected"/>
<edge source="1" target="2" type="mutual"/><edge source="1" target="0" weight="0.0"/></edges>
</graph></gexf>"""
GML = """Creator "a test"
graph
[
  directed 1
  node [ id 0 vertexnames "é" ] node [ id 1 vertexnames "b" ] node [ id 2 vertexnames "c" ]
  edge [ source 0 target 1 ] edge [ source 0 target 2 ] edge [ source 2 target 0 ]
  edge [ source 1 target 2 ] edge [ source 2 target 1 ] edge [ source 1 target 0 value 0 ]
]"""
PAJEK = '*Vertices 3\n1 "é" 0.1 0.2\n2 b\n3 "c"\n'


@pytest.mark.parametrize(
    "content",
    [
        GRAPHML,
        GEXF,
        GML,
        f"% a note\n*Network x\n{PAJEK}*Arcs\n1 2 1 c Blue\n2 1 0\n*Edges\n1 3\n3 2\n",
        f"{PAJEK}*Arcslist\n1 2 3\n3 1\n*Edgeslist\n2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
        f"{PAJEK}*Matrix\n0 1 1\n0 0 1\n1 1 0\n",
    ],
)
def test_what_other_programs_write(read, content):
    assert_is(read(content), "ébc", ["éb", "éc", "cé", "bc", "cb"])


def test_ids_name_the_firms_where_labels_cannot(read):
    assert list(read(GML.replace("vertexnames", "sector"))) == ["0", "1", "2"]
    assert list(read(GML.replace("vertexnames", "sector"), labels="sector")) == list("ébc")
    assert list(read(GML, labels="id")) == ["0", "1", "2"]
    with pytest.warns(InnonetWarning, match="the same label: 'b'"):
        assert list(read(GEXF.replace('"c"', '"b"'))) == ["é", "b (1)", "b (2)"]


@pytest.mark.parametrize(
    "content",
    [
        f'{PAJEK}*Arcs :1 "advice"\n1 2\n*Arcs :2 "trade"\n2 3\n',
        '<graphml><graph id="advice" edgedefault="directed"><node id="a"/></graph>'
        '<graph id="trade" edgedefault="directed"><edge source="b" target="c"/></graph></graphml>',
        '<gexf><graph defaultedgetype="directed"><edges><edge source="a" target="b" kind="advice"/>'
        '<edge source="b" target="c" kind="trade"/></edges></graph></gexf>',
    ],
)
def test_several_relations(read, content):
    with pytest.raises(NetworkError, match="several relations: 'advice', 'trade'"):
        read(content)
    assert list(read(content, relation="trade").edges) == [("b", "c")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GEXF[:-20], "line 4: the XML is broken"),
        (GML[:-1], "line 8: the file ends"),
        (GML.replace("source 1 target 2", "source 1 target 9"), "undefined target 9"),
        (f"{PAJEK}*Arcs\n1 4\n", "line 6: '4' is not one of the vertices"),
        ("<html><table/></html>", "XML of the kind 'html'"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "more than two firms"),
    ],
)
def test_faults_in_graph_files(read, content, message):
    with pytest.raises(NetworkError, match=message):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "DL n=3\nlabels:\na,b,c\ndata:\n0 1 1\n0 0 0\n1 0 0\n",
        "dl n = 3, format = fullmatrix\nlabels embedded\ndata:\nc a b\na 1 0 1\nb 0 0 0\nc 0 1 0\n",
        "DL N=3 DIAGONAL=ABSENT\nLABELS:\na b c\nDATA:\n1 1\n0 0\n1 0\n",
        "DL n=3\nformat=edgelist1\nlabels embedded:\ndata:\na b\na c 1\nc a\nb c 0\n",
        "DL n=3 format=nodelist1\nlabels:\na,b,c\ndata:\n1 2 3\n3 1\n",
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, '
        '"target": 1}, {"source": 0, "target": 2, "undirected": true}]}',
        '{"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"id": '
        '"c"}}], "edges": [{"data": {"source": "a", "target": "b"}}, {"data": {"source": "a", '
        '"target": "c"}}, {"data": {"source": "c", "target": "a"}}]}}',
    ],
)
def test_ucinet_and_json(read, content):
    graph = read(content)
    assert (set(graph), set(graph.edges)) == (set("abc"), {("a", "b"), ("a", "c"), ("c", "a")})


def test_packed_files_keep_to_the_limit_on_size(read, monkeypatch):
    text = b"from,to\na,b\n" + b"\n" * 5000
    assert_is(read(gzip.compress(text)), "ab", ["ab"])
    with pytest.raises(NetworkError, match="damaged"):
        read(gzip.compress(text)[:-9])
    monkeypatch.setattr("innonet.files.text.MOST_BYTES", 1000)
    for pack in (gzip.compress, zipped):
        with pytest.raises(NetworkError, match="unpacks to more than 1,000 bytes"):
            read(pack(text))


def test_huge_deals_are_refused_before_any_link_is_made(read):
    rows = "".join(f"Giant,firm {k}\n" for k in range(5000))
    with pytest.raises(NetworkError, match=r"20,000,000 links.*'Giant', has 5,000 members"):
        read(f"project,member\nSmall,a\nSmall,b\n{rows}", layout="deals")


def test_frames_and_arrays():
    matrix = nx.to_pandas_adjacency(network())
    assert_is(read_network(matrix))
    assert_is(read_network(matrix[FIRMS[::-1]].replace(0, math.nan)))
    assert_is(read_network(matrix.reset_index()))
    assert_is(read_network(matrix.reset_index(drop=True)))
    assert_is(
        read_network(pd.DataFrame(EDGES[1:], columns=["source", "target"], index=[9, 3, 5, 1]))
    )
    assert_is(read_network(pd.DataFrame({"to": [2, None], "from": [1, 3]})), [1, 2, 3], [(1, 2)])
    assert_is(read_network(pd.DataFrame([[0, 1], [0, 0]], [5, 7], [5, 7])), [5, 7], [(5, 7)])
    with pytest.warns(InnonetWarning, match="'lender' was taken to give to 'borrower'"):
        assert_is(read_network(pd.DataFrame({"lender": ["a"], "borrower": ["b"]})), "ab", ["ab"])

    values, numbered = matrix.to_numpy(), (range(4), [(0, 1), (1, 2), (2, 0)])
    explicit_zero = sparse.coo_array(([1, 1, 1, 0], ([0, 1, 2, 3], [1, 2, 0, 0])), (4, 4))
    for form in (
        values,
        values > 0,
        sparse.csr_matrix(values),
        explicit_zero,
        pd.DataFrame(values),
    ):
        assert_is(read_network(form), *numbered)
        assert_is(InnovationModel(network=form, seed=0).graph, *numbered)
    assert_is(
        read_network(np.array([[1, 0], [2, 1], [0, 2]]), reverse=True), [1, 0, 2], numbered[1]
    )
    assert innonet.steady_state(values, benefit=1).tolist() == pytest.approx([5, 5, 5, 0])
    for bad in (np.ones((2, 3)), np.ones(4), -values, [(0, 1)]):
        with pytest.raises(NetworkError):
            read_network(bad)


AWKWARD = ["=1+1", "-5", "@x", "+a", "'=b", "it's", "a,b", 'say "hi"', "# 1", "#2", "% x", "x;y"]
AWKWARD += ["to", "from", "Total", "<b>A&B</b>", "1e5", *FIRMS]


@pytest.mark.parametrize("suffix", ["csv", "graphml", "GEXF"])
def test_a_written_network_reads_back_the_same(tmp_path, suffix):
    graph = nx.gnp_random_graph(len(AWKWARD), 0.06, seed=0, directed=True)
    graph = nx.relabel_nodes(graph, dict(enumerate(AWKWARD)))
    model, file = (
        InnovationModel(network=graph, benefit=1, horizon=3, seed=0),
        tmp_path / f"a.{suffix}",
    )
    roles = innonet.roles(graph, benefit=1)
    assert roles["role"].nunique() > 2
    assert nx.number_of_isolates(graph) > 0
    for source, economy, utilities in (
        (model, {}, model.utilities),
        (graph, {"benefit": 1}, roles["utility"]),
    ):
        write_network(source, file, **economy)
        back = read_network(file)
        assert_is(back, AWKWARD, graph.edges)
        assert dict(back.nodes(data="utility")) == utilities.to_dict()
        assert dict(back.nodes(data="role")) == roles["role"].to_dict()
    if suffix == "csv":
        assert not any(
            start + sign in file.read_text("utf-8") for start in ",\n" for sign in "=+-@"
        )
    else:
        assert_is(
            {"graphml": nx.read_graphml, "GEXF": nx.read_gexf}[suffix](file), AWKWARD, graph.edges
        )


def test_what_cannot_be_written(tmp_path):
    for graph in (nx.DiGraph([(1, "1")]), nx.DiGraph([("a ", "b")])):
        with pytest.raises(NetworkError, match="would not read back"):
            write_network(graph, tmp_path / "a.csv")
    with pytest.raises(innonet.ParameterError, match="must end in"):
        write_network(network(), tmp_path / "a.txt")
    with pytest.raises(innonet.StorageError, match="Cannot write"):
        write_network(network(), tmp_path / "missing/a.csv")
    assert not list(tmp_path.iterdir())
