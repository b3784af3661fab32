"""Edge lists and matrices as text."""

import random
import re

import networkx as nx
import pytest

from innonet import InnonetWarning, NetworkError, ParameterError, read_network
from innonet.errors import collected_warnings

M = "Müller & Söhne"
FIRMS = ["NA", "007", M, "loner"]
LINKS = {("NA", "007"), ("007", M), (M, "NA")}
BODY = f"NA,007\n007,{M}\n{M},NA\nloner,\n"
EDGES = "giver,receiver\n" + BODY
MATRIX = f",NA,007,{M},loner\nNA,0,1,0,0\n007,0,0,1,0\n{M},1,0,0,0\nloner,0,0,0,0\n"
BARE = "0,1,0,0\n0,0,1,0\n1,0,0,0\n0,0,0,0\n"

SAVINGS = {
    "plain": str,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace("1", "1,0"),
    "excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "stray blanks": lambda text: text.replace(",", " ,\xa0 "),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": lambda text: text.rstrip("\n"),
    "empty rows and cells": lambda text: text.replace("\n", ",,\n\n,,,\n"),
    "empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "quotes": lambda text: text.replace("NA", '"NA"').replace("007", '="007"'),
    "comments": lambda text: '# made up, for a "test\n% more\n' + text + "#the end\n",
    "markdown fence": lambda text: f"```csv\n{text}```\n",
    "title": lambda text: "Alliances in the printing trade\n\n" + text,
    "blanks": lambda text: text.replace(M, f'"{M}"').replace(",", "  "),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    "table", [EDGES, BODY, MATRIX, BARE], ids=["header", "body", "matrix", "bare"]
)
def test_each_way_of_saving_gives_the_same_network(read, table, saving):
    graph = read(SAVINGS[saving](table), name="NETWORK.CSV")
    if table is BARE:
        graph = nx.relabel_nodes(graph, dict(zip("0123", FIRMS, strict=True)))
    assert (list(graph), set(graph.edges)) == (FIRMS, LINKS)


@pytest.mark.parametrize(
    "content",
    [
        *(f"{header}\n{BODY}" for header in ("Source,TARGET", "# from,to")),
        *(f"{header}\n{BODY}" for header in ("source_id,target_id", "u,v")),
        "Alliances,\n" + EDGES,
        EDGES.replace("loner,", "loner"),
        f"to,size,from\n007,1,NA\n{M},2,007\nNA,3,{M}\n,,loner",
        f'# to from\n007 NA\n"{M}" 007\nNA "{M}"\nloner',
        f",source,target\n0,NA,007\n1,007,{M}\n2,{M},NA\n3,loner,\n".replace("3,loner", ",loner"),
        f"from;to;weight\nNA;007;1\n007;{M};1,0\n{M};NA;TRUE\nloner;NA;0\n",
        f'from,to,note\nNA,007,"two\nlines; a, b"\n007,{M},\n{M},NA,x\nloner,,\n',
        f"NA 007 {{}}\n007 \"{M}\" {{'weight': 1}}\n\"{M}\" NA {{'year': 3}}\nloner",
        "firm" + MATRIX,
        "from/to" + MATRIX.replace(",0", ",").replace(",07", ",007"),
        MATRIX[1:],
        MATRIX.replace("1", "x").replace("NA,0,x", "NA,-,x"),
        f",loner,{M},007,NA\nNA,0,0,1,0\n007,0,1,0,0\n{M},0,0,0,1\nloner,0,0,0,0\n",
        f"NA,007,{M},loner\n{BARE}",
        MATRIX.partition("\n")[2],
        f"NA,007,{M},loner,\n0,1,0,0,NA\n0,0,1,0,007\n1,0,0,0,{M}\n0,0,0,0,loner\n",
        f"NA,firm,007,{M},loner\n0,NA,1,0,0\n0,007,0,1,0\n1,{M},0,0,0\n0,loner,0,0,0\n",
    ],
)
def test_each_layout_gives_the_same_network(read, content):
    graph = read(content)
    assert (list(graph), set(graph.edges)) == (FIRMS, LINKS)


def test_a_bare_matrix_with_blank_cells_keeps_its_firms_without_links(read):
    graph = read(",,,\n,,1,\n,1,,\n,,,\n")
    assert (list(graph), set(graph.edges)) == (list("0123"), {("1", "2"), ("2", "1")})


def test_numbered_firms_whose_labels_are_in_the_last_column(read):
    graph = read("1,2,3,4,\n0,1,0,0,1\n0,0,1,0,2\n0,0,0,0,3\n0,0,0,0,4\n")
    assert (list(graph), set(graph.edges)) == (list("1234"), {("1", "2"), ("2", "3")})


def test_numbers_that_could_be_labels_or_weights(read):
    content = ",3,2\n3,,2\n2,3,\n"
    with pytest.raises(NetworkError, match=r"(?s)labels or its first row.*--header"):
        read(content)
    with pytest.warns(InnonetWarning, match="ignored the weights"):
        sizes = [read(content, header=header).size() for header in (True, False)]
    assert sizes == [2, 6]


def test_direction_and_the_line_that_says_what_was_read(read):
    back = {(j, i) for i, j in LINKS}
    reverse, mutual = read(MATRIX, reverse=True), read(EDGES, mutual=True)
    assert (set(reverse.edges), set(mutual.edges)) == (back, LINKS | back)
    assert reverse.graph["description"].startswith("Read 4 firms and 3 links from ")
    assert reverse.graph["description"].endswith(
        ": a labelled matrix from row to column, separated by commas, reversed."
    )
    gephi = read("Source,Target,Type\na,b,Undirected\nb,c,Directed\n")
    assert set(gephi.edges) == {("a", "b"), ("b", "a"), ("b", "c")}


def links(text):
    return {tuple(link) for link in text.split()}


@pytest.mark.parametrize(
    ("content", "message", "expected"),
    [
        ("a,b\nb,b\n", "1 self-link.*line 2", "ab"),
        ("a,b\na,b\n", "1 repeated link.*line 2", "ab"),
        (",a,b\na,1,1\nb,0,0\n", "1 self-link.*line 2", "ab"),
        (",a,b\na,NA,1\nb,NA,NA\n", "1 missing value.*line 3", "ab"),
        (",a,b,Total\na,0,1,1\nb,0,0,0\nTotal,0,1,1\n", "skipped", "ab"),
        (",a,b\na,0,1\nb,0,0\nSource: a survey\n", "line 4: skipped", "ab"),
        (",a,b,Note\na,0,1,new\nb,0,0,\n", "skipped the column 'Note'", "ab"),
        (",Land,a,b\na,DE,0,1\nb,FR,0,0\n", "skipped the column 'Land'", "ab"),
        (",B,A\na,1,0\nb,0,0\n", "2 column label.*'B' to 'b'", "ab"),
        (",e\u0301,b\né,0,1\nb,0,0\n", "1 column label", "éb"),
        (",A,a\na,1,0\nA,0,0\n", "look alike", "aA"),
        ("from,to,weight\na,b,2.5\n", "ignored the weights of 1", "ab"),
        ("from,to,weight\na,b,1\nb,a,\n", "1 blank weight", "ab"),
        ("from,to,weight\na,b,1\nTotal,,1\n", "line 3: skipped 'Total", "ab"),
        ("from,to,paid\na,b,1\nb,c,0\n", "line 3: paid is 0.*--weight paid", "ab bc"),
        ("from,to,year\na,b,2001\nb,a,2002\n", "all times in year were pooled", "ab ba"),
        ("from,to,type\na,b,loan\nb,a,patent\n", "were pooled", "ab ba"),
        ("a b 0,5\nb c 1,5\n", "ignored the weights", "ab bc"),
        ("a,b,1\nb,c,0\n", "column 3 was read as weights", "ab"),
        ("a,b,joint\nb,a,sole\n", "column 3 has no name", "ab ba"),
        ("a,b\nb,A\n", "'a' and 'A' look alike", "ab bA"),
        ("a,b\nb,\n", "line 2: 'b' has no partner", "ab"),
        ("from,to\na,b\nfrom,to\nb,a\n", r"1 repeat\(s\) of the header", "ab ba"),
        ("Alliances, 2020\nfrom,to\na,b\n", "line 1: skipped", "ab"),
        ("x,y\na,b\nb,a\n", "If it is a header, add --header", "xy ab ba"),
        ("é,b\nb,é\n".encode("cp1252"), "Windows-1252. If 'é' is misspelt", "éb bé"),
    ],
)
def test_doubts_are_reported(read, content, message, expected):
    with collected_warnings() as doubts:
        assert set(read(content).edges) == links(expected)
    assert re.search(message, " ".join(doubts))


@pytest.mark.parametrize("pair", [("café", "cafe\u0301"), ("a inc", "A Inc."), ("7", "07")])
def test_labels_that_look_alike(read, pair):
    with pytest.warns(InnonetWarning, match="look alike"):
        assert len(read("from,to\n{},{}\n".format(*pair))) == 2


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "0,1\n1,0\n",
            "2 numbers could be links or a matrix.*--layout edges",
            {"layout": "edges"},
            "01 10",
        ),
        ("0,0\n1,0\n", "2 numbers could be links or a matrix", {"layout": "matrix"}, "10"),
        (
            "0,1,1\n1,0,1\n2,1,0\n",
            "3 numbers could be links or a matrix",
            {"layout": "edges", "weight": "none"},
            "01 10 21",
        ),
        (
            "lender,borrower\n1,2\n",
            "line 1.*--columns lender borrower",
            {"columns": ("borrower", "lender")},
            "21",
        ),
        ("Company,Partner\na,b\n", "does not say who gives", {"header": True}, "ab"),
        (
            "1,a,b\n2,b,c\n",
            "column 3 could hold firms.*--columns 2 3",
            {"columns": (2, 3)},
            "ab bc",
        ),
        (
            "from,to,relation\na,b,x\nb,a,y\n",
            "several relations.*--relation x",
            {"relation": "y"},
            "ba",
        ),
        ("from,to,layer\na,b,x\nb,a,y\n", "several relations", {"relation": "all"}, "ab ba"),
        ("from,to,weight\na,b,high\n", "line 2: the weight 'high'", {"weight": "none"}, "ab"),
        ("Ť,b\nb,Ť\n".encode("cp1250"), "line 1.*--encoding", {"encoding": "cp1250"}, "Ťb bŤ"),
        (
            "a,b;c\n",
            "separator could be.*--delimiter",
            {"delimiter": "comma", "columns": (2, 1)},
            None,
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    read, content, message, options, expected
):
    with pytest.raises(NetworkError, match=f"(?s){message}"):
        read(content)
    assert set(read(content, **options).edges) == (links(expected) if expected else {("b;c", "a")})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "names no firms"),
        ("giver,receiver\n", "names no firms"),
        ("0,1\n1,2\n2,0\n1,2,3\n", "line 4: 3 cells"),
        ("from,to\nSmith, Inc.,b\n", "line 2: 3 cells"),
        ("a b\nBig Co b\n", "line 2: 3 cells"),
        ("a,b\nb,c\nc;a\n", "line 3.*not separated by commas"),
        ("a,b\nfrom,to\nb,a\n", "line 2.*header below other links"),
        ("from,to,weight\na,,1\na,b,1\n", "line 2: a link lacks"),
        ("from,to,weight\na,b,-1\n", "line 2: a weight is negative"),
        ('a,b\n"c,d\ne,f\n', "line 2.*quotation marks"),
        ('from,to,note\na,b,"open\nb,c,x\nc,a,"x"\n', "line 2.*quotation marks"),
        ("a,b\x01\nb\x01,a\n", "control character"),
        ("0,1,0\n1,0,1\n0,1,0\n1,1,0\n", "4 rows of 3 numbers are not a square matrix"),
        (",a,b\na,0,1\nc,1,0\n", "line 3: 'c' has a row but no column"),
        (",a,b,c\n", "line 1.*no rows below"),
        (",x,y\na,0,1\nb,1,0\n", "'a' has a row but no column"),
        (",a,a\na,0,1\nb,1,0\n", "two columns are called 'a'"),
        (MATRIX + MATRIX, "2 matrices"),
        (MATRIX.replace("007,0,0,1,0", "007,0,1,0"), "line 3: the row is too short"),
        (MATRIX.replace("007,0,0,1,0", "007,0,0,1,5,0"), "line 3: the row is longer"),
        (MATRIX.replace("007,0,0,1", "007,0,0,maybe"), "line 3: 'maybe'.*is not a number"),
        ("é,b\n".encode() + "b,é\n".encode("cp1252"), "line 2: the byte 0xE9.*other letters"),
        (b"\x00\x01\x02\x00\x00", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (b"\x80\x04\x95", "a pickle"),
        (b"\x1f\x8b\x08", "damaged or encrypted archive"),
        ('{"firms": []}', "JSON, but not in the node-link format"),
        ("DL n=2\ndata:\n0 1\n1\n", "fewer values than cells"),
        ("%%MatrixMarket matrix coordinate\n2 2 1\n1 2 1\n", "Matrix Market"),
        ("digraph G {\na -> b\n}\n", "DOT"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(NetworkError, match=message):
        read(content)


def test_bad_options_and_paths(read, tmp_path, monkeypatch):
    for options in ({"layout": "list"}, {"columns": "ab"}, {"sheet": 1}, {"delimiter": "ab"}):
        with pytest.raises(ParameterError):
            read(EDGES, **options)
    for options in ({"columns": ("a", "b")}, {"weight": "w"}, {"encoding": "x"}, {"relation": "r"}):
        with pytest.raises(NetworkError):
            read(EDGES, **options)
    with pytest.raises(NetworkError, match="Cannot read"):
        read_network(tmp_path)
    for limit in ("text.MOST_BYTES", "reading.rows.MOST_CELLS", "reading.builder.MOST_LINKS"):
        with monkeypatch.context() as patch:
            patch.setattr(f"innonet.files.{limit}", 2)
            with pytest.raises(NetworkError, match=r"larger than 2 |more than .*2 "):
                read(EDGES)


def random_file(rng):
    """Return a small network's firms and links, and the network as some person might save it."""
    n = rng.choice([2, 3, 3, 4, 4, 5, 6, 9])
    names = rng.choice([str, lambda i: str(i + 1), "F{}".format, "firm{}".format, "A{} Ltd".format])
    layout = rng.choice(["header", "headless", "labelled", "labelled", "bare"])
    firms = [str(i) if layout == "bare" else names(i) for i in range(n)]
    pairs = [(i, j) for i in firms for j in firms if i != j]
    weights = rng.choice([[1], [1], [1, 2, 3], [0.5, 1, 12.25]])
    chosen = {pair: rng.choice(weights) for pair in rng.sample(pairs, rng.randint(1, len(pairs)))}
    mark = rng.choice(",;\t " if " " not in firms[0] else ",;\t")
    zero = rng.choice(["0", "0.0", ""] if mark != " " else ["0"])

    def number(weight):
        return str(weight or zero).replace(".", "," if mark == ";" else ".")

    if layout in ("header", "headless"):
        width = 2 + (weights != [1])
        rows = [[*pair, number(weight)][:width] for pair, weight in chosen.items()]
        rows = [["Source", "Target", "Weight"][:width]] * (layout == "header") + rows
        firms = {firm for pair in chosen for firm in pair}
    else:
        across = firms if layout == "bare" else rng.sample(firms, n)
        rows = [[number(chosen.get((i, j))) for j in across] for i in firms]
        if layout == "labelled":
            rows = [[firm, *row] for firm, row in zip(firms, rows, strict=True)]
            rows.insert(0, [rng.choice(["", "id"]), *across])
    title = rng.choice(["", "", "# a note\n", "The network of the spring survey\n\n"])
    return set(firms), set(chosen), title + "".join(mark.join(row) + "\n" for row in rows)


def test_random_files_are_read_rightly_or_refused_as_ambiguous(read):
    rng, refused = random.Random(0), 0
    for _ in range(3000):
        firms, expected, text = random_file(rng)
        try:
            with collected_warnings():
                graph = read(text)
        except NetworkError as error:
            assert "--" in str(error), text  # noqa: PT017
            assert len(firms) <= 4 or len(expected) <= 4, text
            refused += 1
        else:
            assert (set(graph), set(graph.edges)) == (firms, expected), text
    assert refused < 200


@pytest.mark.parametrize("other", ["CAFÉ", "Café.", "Cafe\N{COMBINING ACUTE ACCENT}"])
def test_a_deal_in_two_spellings_gets_a_warning_at_the_users_line(read, other):
    with pytest.warns(InnonetWarning, match="read as different deals") as caught:
        graph = read(f"deal,member\nCafé,A\nCafé,B\n{other},C\n", layout="deals")
    assert set(graph.edges) == {("A", "B"), ("B", "A")}
    assert caught[0].filename.endswith("conftest.py")
