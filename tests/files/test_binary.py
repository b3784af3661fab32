"""The files of R, Stata and Parquet, and formats that are refused."""

import bz2
import io
import lzma
import sys
import zipfile

import pandas as pd
import pytest

from innonet import NetworkError, read_network, read_waves
from tests.files.advice import by_advice, quietly, said
from tests.files.test_tables import links
from tests.plain import DATA

R = DATA / "r"
BY_NUMBER = {("0", "1"), ("2", "0"), ("2", "1")}


def test_a_data_frame_of_r_keeps_its_factors_and_dates():
    for day, expected in (("2002-03-14", 2), ("2002-03-15", 0), ("2002-07-04", 6)):
        graph = quietly(read_network, R / "deals.rds", layout="deals", at=day, duration=1)
        assert (list(graph), graph.size()) == (["Arvo", "Brix", "Cavo", "Düno"], expected)


def test_matrices_of_r():
    assert set(quietly(read_network, R / "bare.rds").edges) == BY_NUMBER
    assert set(read_network(R / "text_matrix.rds").edges) == links("ab bc")
    assert set(read_network(R / "sparse.rds").edges) == links("ab ca cb")
    for name in ("stack_last.rds", "stack_first.rds"):
        one, two = read_waves(R / name).values()
        assert set(one.edges) == set(two.reverse().edges) == BY_NUMBER
        assert one.graph["missing"] == {("1", "2")}


def test_a_workspace_gives_waves_and_firms_and_its_function_is_passed_over():
    path = R / "study.RData"
    waves = quietly(read_waves, path, firms=path, firms_sheet="firms")
    assert list(waves) == ["wave1", "wave2"]
    assert set(waves["wave1"].edges) == links("ab ca cb")
    assert dict(waves["wave1"].nodes(data="staff")) == {"a": 5, "b": None, "c": 3}
    assert waves["wave2"].nodes["a"]["sector"] == "y"
    graph = by_advice(read_network, path, sheet="wave2", firms=path, firms_sheet="size")
    assert dict(graph.nodes(data="size")) == {"a": 3, "b": 5, "c": 8}
    with pytest.raises(NetworkError, match="no data frame and no matrix"):
        read_network(R / "function.rds")


def test_without_the_package_for_r(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(NetworkError, match=r"pip install \"\.\[r\]\""):
        read_network(R / "bare.rds")


def stata(columns, **labels):
    file = io.BytesIO()
    pd.DataFrame(columns).to_stata(
        file, write_index=False, version=118, value_labels=labels or None
    )
    return file.getvalue()


def test_statas_labels_name_firms_only_where_they_are_complete(read):
    ends = {"source": [1, 2], "target": [1, 2]}
    apart = stata(ends, source={1: "a", 2: "b"}, target={1: "b", 2: "c"})  # as encode makes them
    assert set(read(apart).edges) == links("ab bc")
    twice = {1: "a", 2: "b", 3: "a"}
    alike = stata({"source": [1, 2], "target": [2, 3]}, source=twice, target=twice)
    assert set(read(alike).edges) == links("12 23")
    with pytest.raises(NetworkError, match="firm 1 is 'a' in one column, and 'b' in another"):
        read(stata(ends, source={1: "a"}, target={1: "b", 2: "c"}))


def test_statas_labels_still_choose_rows(read):
    columns = {"source": ["a", "b"], "target": ["b", "c"], "relation": [1, 2]}
    content = stata(columns, relation={1: "advice", 2: "trade"})
    for options in ({"relation": "trade"}, {"relation": 2}, {"where": "relation=trade"}):
        assert set(read(content, **options).edges) == links("bc")


def test_in_a_table_of_stata_the_number_is_the_value(read, tmp_path):
    path = tmp_path / "firms.dta"
    labels = {"firm": {1: "a", 2: "b"}, "size": {10: "small", 30: "large"}}
    path.write_bytes(stata({"firm": [2, 1], "size": [10, 30]}, **labels))
    graph, doubts = said(read, "from,to\na,b\n", firms=path)
    assert dict(graph.nodes(data="size")) == {"a": 30, "b": 10}
    assert "--firms-text size" in doubts
    assert read("from,to\na,b\n", firms=path, firms_text="size").nodes["a"]["size"] == "large"


def test_parquet_keeps_long_ids_beside_a_gap(read, tmp_path):
    big = 2**60 + 1
    frame = pd.DataFrame({"from": [big, 7], "to": pd.array([big + 1, None], "Int64")})
    pd.DataFrame({"id": [big, 7, big + 1], "size": [1.5, None, 3]}).to_parquet(tmp_path / "firms")
    graph = read(frame.to_parquet(), firms=tmp_path / "firms")
    assert dict(graph.nodes(data="size")) == {str(big): 1.5, str(big + 1): 3, "7": None}


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_ways_of_packing(read, pack):
    assert set(read(pack(b"from,to\na,b\n")).edges) == links("ab")


def test_damage_is_called_that(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("links.csv", "from,to\na,b\n" * 50)
    parquet = pd.DataFrame({"from": ["a"], "to": ["b"]}).to_parquet()
    of_r = lzma.decompress((R / "deals.rds").read_bytes())
    for content, kind in (
        (file.getvalue()[:300], "or encrypted archive"),
        (lzma.compress(b"a,b\n" * 99)[:40], "or encrypted archive"),
        (parquet[:-20], "Parquet file"),
        (of_r[:150], "or unusual file of R"),
        (stata({"from": [1], "to": [2]})[:400], "Stata file"),
    ):
        with pytest.raises(NetworkError, match=f"is a damaged {kind}"):
            read(content)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("1 Arvo\n2 Brix\n3 Cavo\n#\n1 2\n2 3 advice\n", "TGF"),
        ("1\r\n2\r\n#\r\n1 2\r\n", "TGF"),
        ("c a note\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("LEDA.GRAPH\nstring\nint\n-1\n", "LEDA"),
        ("graph TD\n a --> b\n", "Mermaid"),
        ("# a\nb\nc 2\n# b\nc\n", "LGL"),
        ("<urn:a> <urn:knows> <urn:b> .\n", "RDF"),
    ],
)
def test_a_format_that_is_not_read_is_no_edge_list(read, content, kind):
    with pytest.raises(NetworkError, match=f"in the format {kind}"):
        read(content, name="data.txt")


def test_a_lone_comment_sign_is_no_tgf(read):
    assert set(read("1 2\n1 3\n#\n2 3\n").edges) == links("12 13 23")
