"""A table of firms: the type of each column, the row of each firm, and values in time."""

import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import InnonetWarning, NetworkError, ParameterError, read_network, read_waves
from tests.files.advice import asked, by_advice, quietly, results, said
from tests.files.test_formats import workbook

RING = pd.DataFrame({"from": list("abcd"), "to": list("bcda")})
BARE = np.roll(np.eye(4), 1, axis=1)


@pytest.fixture
def file(tmp_path):
    def file(content, name="firms.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return file


def sizes(graph, name="size"):
    return [value for _, value in graph.nodes(data=name)]


def column(file, cells, mark="\t"):
    rows = zip(["firm", *"abcd"], ["size", *cells.split("|")], strict=True)
    return file("".join(f"{firm}{mark}{cell}\n" for firm, cell in rows))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        *((f"4|{gap}|7|9", [4, None, 7, 9]) for gap in ["n.a.", "N/A", "..", ":", "k. A.", "--"]),
        ("unknown|not reported|n.d.|3", [None, None, None, 3]),
        ("1,200.5|980|12,000|\u22123", [1200.5, 980, 12000, -3]),
        ("1.200,5|980|12.000|3", [1200.5, 980, 12000, 3]),
        ("1 200|980|1'000'000|3", [1200, 980, 1000000, 3]),
        ("1,200,000|980|1,000|3", [1200000, 980, 1000, 3]),
        ("12 %|7.5%|n.a.|0%", [12, 7.5, None, 0]),
        ("$12|$7.50|-$3|$1,000", [12, 7.5, -3, 1000]),
        ("DE|NA|FR|", ["DE", "NA", "FR", None]),
        ("02139|10115|75001|20095", ["02139", "10115", "75001", "20095"]),
        ("2139|1011|75A1|2009", ["2139", "1011", "75A1", "2009"]),
        ("1-9|10-49|250|10-49", ["1-9", "10-49", "250", "10-49"]),
    ],
)
def test_a_column_has_one_type(file, cells, expected):
    path = column(file, cells)
    frame = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    for firms in (path, frame):
        assert sizes(quietly(read_network, RING, firms=firms)) == expected


@pytest.mark.parametrize("odd", ["ca. 5", "<5", "5k", "5-10", "4O", "1,5", "12 kg"])
def test_an_odd_cell_is_named_and_each_answer_works(file, odd):
    path = column(file, f"4.5|{odd}|7.25|9")
    assert f"line 3: 'size' has numbers, but {odd!r}" in str(asked(read_network, RING, firms=path))
    found = [sizes(graph) for graph in results(read_network, RING, firms=path)]
    assert found == [[4.5, None, 7.25, 9], ["4.5", odd, "7.25", "9"]]


def test_a_mark_that_could_be_either_is_asked_for(file):
    path = column(file, "1,200|980|3,500|3")
    found = [sizes(graph) for graph in results(read_network, RING, firms=path)]
    assert found[:2] == [[1200, 980, 3500, 3], [1.2, 980, 3.5, 3]]


def test_a_dataframe_keeps_its_own_types(file):
    own = {"rule": [innonet.Firm, "pairwise", 3, None], "code": list("1234"), "word": ["true"] * 4}
    graph = read_network(RING, firms=pd.DataFrame(own | {"firm": list("abcd")}))
    assert {name: sizes(graph, name) for name in own} == own
    truths = read_network(RING, firms=column(file, "TRUE|false|NA|true"))
    assert sizes(truths) == [True, False, None, True]


def test_codes_for_a_missing_value(file):
    path = column(file, "4|-99|7|-99.0")
    assert sizes(read_network(RING, firms=path, firms_missing=[-99, "-99.0"])) == [4, None, 7, None]
    with pytest.raises(ParameterError, match="firms_missing is for a table of firms"):
        read_network(RING, firms_missing=-99)


def test_a_formula_without_a_result_is_missing_or_named(file):
    def rows(cell):
        return [["firm", "size"], ["a", 1], ["b", cell], ["c", 3], ["d", 4]]

    assert sizes(read_network(RING, firms=file(workbook(s=rows("#N/A"))))) == [1, None, 3, 4]
    with pytest.raises(NetworkError, match="cell B3: the formula has #DIV/0!"):
        read_network(RING, firms=file(workbook(s=rows("#DIV/0!"))))


def test_two_sheets_that_name_the_firms_are_a_question(file):
    old, new = ([["firm", "size"], *([firm, k] for firm in "abcd")] for k in (1, 2))
    found = results(read_network, RING, firms=file(workbook(old=old, new=new)))
    assert list(map(sizes, found)) == [[1] * 4, [2] * 4]


def test_ids_beside_a_bare_matrix(file):
    for text, labels in (("id,size\n3,8\n0,5\n", [0, 3]), ("id,size\n4,8\n1,5\n", [1, 4])):
        graph = quietly(read_network, BARE, firms=file(text))
        assert (sizes(graph), list(graph)[::3]) == ([5, None, None, 8], labels)
    assert sizes(read_network(BARE, firms=file('"","size"\n"1",5\n"2",6\n"3",7\n"4",8'))) == [
        5,
        6,
        7,
        8,
    ]
    found = results(read_network, BARE, firms=file("id,size\n1,5\n2,6\n3,7\n"))
    assert list(map(sizes, found)) == [[5, 6, 7, None], [None, 5, 6, 7]]
    assert list(read_network(BARE, count_from=1).edges) == [(1, 2), (2, 3), (3, 4), (4, 1)]
    with pytest.raises(ParameterError, match="has labels"):
        read_network(RING, count_from=1)


@pytest.mark.parametrize(
    "text",
    [
        "rank,size\n2,5\n4,6\n1,7\n3,8\n",
        "size\n5\n6\n7\n8\n",
        "staff,size\n3,5\n1,6\n0,7\n2,8\n",
        "staff,size\n..,5\n2,6\nunknown,7\n1,8\n",
        "name,size\nw,5\nx,6\ny,7\nz,8",
    ],
)
def test_values_are_not_taken_for_labels(file, text):
    assert sizes(by_advice(read_network, BARE, firms=file(text))) == [5, 6, 7, 8]


def test_rows_count_by_the_firms_numbers_and_never_by_their_first_mention(file):
    numbered, path = pd.DataFrame({"from": [3, 1, 0], "to": [1, 2, 3]}), file("size\n5\n6\n7\n8\n")
    expected = {3: 8, 1: 6, 2: 7, 0: 5}
    assert dict(by_advice(read_network, numbered, firms=path).nodes(data="size")) == expected
    shifted = file("id,size\n1,5\n2,6\n3,7\n4,8\n", "shifted.csv")
    assert dict(by_advice(read_network, numbered, firms=shifted).nodes(data="size")) == expected
    assert by_advice(read_network, numbered[:1].assign(to=0), firms=shifted).nodes[3]["size"] == 8
    with pytest.raises(NetworkError, match="does not list its firms in one order"):
        read_network(RING, firms=path, firms_column="rows")
    with pytest.raises(NetworkError, match="has 3 rows for 4 firms"):
        read_network(BARE, firms=file("size\n5\n6\n7\n"), firms_column="rows")


def test_rsienas_file_with_a_column_for_each_wave(file):
    path = file("1 2\n3 NA\n5 6\n7 8\n", "drinks.dat")
    waves = read_waves([BARE, BARE.T], firms=path, firms_column="rows", firms_time="columns")
    assert [sizes(wave, "drinks") for wave in waves.values()] == [[1, 3, 5, 7], [2, None, 6, 8]]


def test_a_table_by_firm_and_year():
    rows = [(firm, year, k + year % 10) for year in (2021, 2019) for k, firm in enumerate("abcd")]
    firms = pd.DataFrame(rows, columns=["firm", "year", "size"]).assign(town="x")
    assert sizes(read_network(RING, firms=firms, at=2021)) == [1, 2, 3, 4]
    assert sizes(read_network(RING, firms=firms, at="2019-06-30")) == [9, 10, 11, 12]
    pooled, doubts = said(read_network, RING, firms=firms)
    assert (pooled.nodes["a"], "'size' changes" in doubts) == ({"town": "x"}, True)
    with pytest.raises(NetworkError, match=r"no row for 1, 2 in year.*--at 2019,2021"):
        read_waves([RING, RING], firms=firms)
    waves = read_waves([RING, RING], firms=firms, at=[2019, 2021])
    assert {year: sizes(wave)[0] for year, wave in waves.items()} == {2019: 9, 2021: 1}
    with pytest.warns(InnonetWarning, match="no row for 2020"):
        read_waves({2019: RING, 2020: RING}, firms=firms)
    unnamed = firms.rename(columns={"year": "fy"})
    assert sizes(by_advice(read_network, RING, firms=unnamed, at=2021)) == [1, 2, 3, 4]


def test_values_by_place_beside_an_edge_list(file):
    path = file("from,to\n2,3\n3,1\n1,2\n", "links.csv")
    for network in (path, read_network(path)):
        with pytest.warns(InnonetWarning, match="cost is a list.*'2', '3', '1'"):
            innonet.steady_state(network, cost=[0.1, 0.2, 0.3])
        with pytest.raises(ParameterError, match="strength has no labels"):
            innonet.InnovationModel(network=network, strength=np.ones((3, 3)))
        fixed = {"network": network, "strength": np.ones((3, 3))}
        with pytest.raises(ParameterError, match="strength has no labels"):
            innonet.sweep({"benefit": [1]}, 1, fixed=fixed, workers=0)
    in_order = innonet.InnovationModel(network=RING, cost=[0.1] * 4, strength=np.ones((4, 4)))
    assert not in_order.graph.graph
