"""Small invented files, each after a real one that is easy to read wrongly."""

import itertools
import re
import shlex
from pathlib import Path

import pytest

from innonet import NetworkError, read_network, read_waves
from innonet.cli.arguments import parse
from innonet.cli.given import read_named
from innonet.errors import collected_warnings

FOLDER = Path(__file__).parents[1] / "data" / "misreads"


def links(text):
    """`A>B` is a link, and `A=B=C` a deal. A capital alone stands for the firm that it starts."""
    names = {name[0]: name for name in "Arvo Brix Cavo Dunn Elto Fyra Gino".split()}  # noqa: SIM905
    found = set()
    for word in text.split():
        firms = [names.get(firm, firm) for firm in re.split("[>=]", word)]
        found |= {tuple(firms)} if ">" in word else set(itertools.permutations(firms, 2))
    return found


# The number of firms, and the links or their number.
READ = {
    "from_to_years.csv": (3, "A>B B>C C>A"),
    "star.sif": (5, "A>B A>C D>B D>E"),
    "deal_value.csv": (4, "A>B B>C C>A C>D"),
    "directed_false.csv": (4, "A=B B=C C>D"),
    "merged.xlsx": (3, {("A", "B"), ("A", "C"), ("B", "A")}),
    "dated.csv": (3, "A=B B>C"),
    "gexf_dyn.gexf": (2, "A>B"),
    "time.net": (3, "a>b b>c"),
    "r_write_table.txt": (3, "A>B B>C C>A"),
    "r_X_cols.csv": (3, "101>102 102>103 103>101"),
    "r_V_cols.csv": (4, "1>2 2>3 3>1 3>4"),
    "r_NA_partner.csv": (4, "A=B"),
    "r_sci.csv": (3, "100000>100001 100001>100002 100002>100000"),
    "konect_sym.txt": (4, "1=2=3 3=4"),
    "nr_onepct_w.mtx": (5, 8),
    "gephi_edgedir.gml": (2, "A>B"),
    "mixed.gml": (2, "a=b"),
    "default_all.graphml": (3, "a>b"),
    "yed_arrows.graphml": (3, "A=B C>B"),
    "yed_group.graphml": (2, "A>B"),
    "igraph.gml": (3, 2),
    "int_as_float.graphml": (2, "a>b"),
    "dup_label.gexf": (4, {("Arvo", "Brix (1)"), ("Brix (2)", "Cavo")}),
    "quoted_label.net": (5, 4),
    "esc.xlsx": (2, {("A Inc", "B"), ("B", "A Inc")}),
}
# The first advice is the right one.
ASKED = {
    "header_skipped.csv": (4, "A>B B>C C>A A>D D>B"),
    "multiplex.edges": (4, 6),
    "dyads_tie.csv": (3, "A>B B>C"),
    "r_rownames_deals.csv": (4, "A=B B=C=D"),
    "sdc.xlsx": (4, "A=B B=C=D"),
    "three_partners.csv": (5, "A=B B=C=D C=A=E"),
    "nominations.csv": (7, 14),
    "multi_target.csv": (4, "A=B A=C C>B C=D"),
    "two_mode.net": (3, 4),
    "two_mode_matrix.net": (3, 4),
    "konect_bip.txt": (4, "1=3 2=3 1=4"),
    "stacked.txt": (5, 6),
    "siena_codes.dat": (5, 5),
    "stray_byte.gexf": (2, 1),
}
WARNED = {
    "dated.csv": "all times in start and end were pooled.*--at 1990",
    "time.net": "pooled",
    "gexf_dyn.gexf": "pooled",
    "dup_label.gexf": "the same label: 'Brix'",
}


def assert_is(graph, firms, expected):
    assert len(graph) == firms
    if isinstance(expected, int):
        assert graph.size() == expected
    else:
        assert set(graph.edges) == (links(expected) if isinstance(expected, str) else expected)


def quietly(read, name, **options):
    with collected_warnings():
        return read(FOLDER / name, **options)


def test_no_file_is_left_out():
    assert {file.name for file in FOLDER.iterdir()} == {*READ, *ASKED, "pajek_dup.net"}


@pytest.mark.parametrize("name", READ)
def test_what_is_certain_is_read(name):
    with collected_warnings() as doubts:
        assert_is(read_network(FOLDER / name), *READ[name])
    if name in WARNED:
        assert re.search(WARNED[name], " ".join(doubts))


def followed(path, flags=()):
    """Yield the network that each piece of advice leads to, as a user would type it or paste it."""
    with pytest.raises(NetworkError) as asked, collected_warnings():
        read_named(str(path), parse(["analyze", str(path), *flags]))
    offers = re.findall(r"(?m)^  (--.*) \(in Python, (.*)\)\n +.*: (.*)$", str(asked.value))
    assert offers, asked.value
    for typed, code, promise in offers:
        words = [*flags, *shlex.split(typed)]
        if "question" in promise:
            yield from followed(path, words)
            continue
        with collected_warnings():
            graph = read_named(str(path), parse(["analyze", *words, str(path)]))
            if not flags:
                in_python = read_network(path, **eval(f"dict({code})"))
                assert list(in_python.edges) == list(graph.edges)
        assert re.fullmatch(f"{len(graph)} firms? and {graph.size()} links?", promise)
        yield graph


@pytest.mark.parametrize("name", ASKED)
def test_all_advice_gives_what_it_promises_and_the_first_is_right(name):
    first, *_ = followed(FOLDER / name)
    assert_is(first, *ASKED[name])


@pytest.mark.parametrize(
    ("content", "right"),
    [
        ("0,1\n1,0\n", "0=1"),
        ("lender,borrower\na,b\n", "a>b"),
        ("1,a,b\n2,b,c\n", "a>b b>c"),
        ("from,to,relation\na,b,x y\nb,a,-z\n", "b>a"),
        ("from,to,weight\na,b,high\n", "a>b"),
        ("from,to,weight\na,b,1\nb,a,-9\n", "a>b"),
        ("from,to,advice\na,b,1\nb,c,0\nc,d,1\n", "a>b c>d"),
        ("from,to\na,b\nb,NA\nc,NA\n", "a>b"),
        ("a,b;c\n", "a,b>c"),
        ("a,b,1\nb,c,\nc,a,2\n", "a>b b>c c>a"),
        ("a,b\nfrom,to\nb,a\n", "a=b from>to"),
        (",3,2\n3,,2\n2,3,\n", "2=3"),
        (",x,y\na,0,1\nb,1,1\n", "a=b"),
        (",a,b,c\na,0,1,1\nb,0,0,0\n", "a>b a>c"),
        (",a,b\na,0,1\nb,99,0\n", "a>b"),
        ("0,1,0\n1,0,1\n0,1,0\n1,0,0\n", "0=2 1=3"),
        ("a b\nb c d\nc\n", "a>b b>c b>d"),
        ("P1,Arvo\nP1,Brix\nP2,Brix\nP2,Cavo\n", "A=B B=C"),
        ("Sun,Arvo\nSun,Brix\nMoon,Brix\nMoon,Cavo\nMoon,Dunn\n", "A=B B=C=D"),
        ("id,head,participants\n1,Arvo,Brix;Cavo\n2,Brix,Dunn\n", "A=B=C B=D"),
        ("Participants\nArvo; Brix; Cavo\nDunn; Arvo\n", "A=B=C A=D"),
        ("id,1,2,3\n7,a,b,x\n8,b,c,y\n", "a>b b>c"),
    ],
)
def test_the_advice_of_each_kind_of_question_works(tmp_path, content, right):
    (tmp_path / "a.csv").write_text(content)
    assert links(right) in [set(graph.edges) for graph in followed(tmp_path / "a.csv")]


def test_a_question_shows_the_first_rows_below_the_columns_numbers():
    with pytest.raises(NetworkError, match=r"column +1 +2 +3 +4\n  line 1 +deal +lead +member"):
        read_network(FOLDER / "header_skipped.csv")


def test_layers_and_labels():
    for layer, expected in ((1, "11>12 12>13 13>11"), (2, "11>14 14>12 12>11")):
        assert_is(
            read_network(FOLDER / "multiplex.edges", columns=(2, 3), relation=layer), 4, expected
        )
    assert 'Müller "X"' in read_network(FOLDER / "quoted_label.net")
    with pytest.raises(NetworkError, match="line 4: vertex 2 is defined twice"):
        read_network(FOLDER / "pajek_dup.net")
    with pytest.raises(NetworkError, match="line 2: the byte 0xE2") as error:
        read_network(FOLDER / "stray_byte.gexf")
    assert "CSV" not in str(error.value)


@pytest.mark.parametrize(
    "name", ["r_rownames_deals.csv", "sdc.xlsx", "three_partners.csv", "two_mode.net"]
)
def test_the_layout_alone_is_enough(name):
    assert_is(quietly(read_network, name, layout="deals"), *ASKED[name])


def test_lists_need_only_their_layout():
    assert_is(quietly(read_network, "nominations.csv", layout="lists"), 7, 14)


def test_the_files_with_times():
    periods = quietly(read_waves, "time.net")
    assert {k: set(graph.edges) for k, graph in periods.items()} == {
        1: links("a>b"),
        2: links("a>b"),
        3: links("b>c"),
    }
    assert [graph.size() for graph in read_waves(FOLDER / "stacked.txt").values()] == [6, 5]
    years = quietly(read_waves, "dated.csv").values()
    assert not any(links("A=B") <= set(graph.edges) for graph in years)
    assert set().union(*(graph.edges for graph in years)) == links("A=B B>C")
