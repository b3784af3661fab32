"""Small invented files with times, facts about firms, or no telling header."""

import pytest

from innonet import NetworkError, read_network, read_waves
from tests.files.advice import asked, by_advice, quietly, said
from tests.files.test_misreads import followed
from tests.plain import DATA

BOARDS = {"layout": "deals", "columns": "board", "deal": "director"}


@pytest.fixture(autouse=True)
def in_folder(monkeypatch):
    monkeypatch.chdir(DATA / "hard_files")


def size(graph):
    return len(graph), graph.size()


@pytest.mark.parametrize(
    ("name", "expected", "doubt"),
    [
        ("one_column_labelled.dta", (3, 3), ""),
        ("same_label_twice.dta", (3, 3), ""),
        ("stata_side_columns_a.dta", (4, 6), ""),
        ("r_header_a.csv", (5, 5), ""),
        ("arcs_only_a.net", (4, 4), ""),
        ("binary_a.parquet", (3, 3), ""),
        ("hash_name_a.txt", (3, 3), "start with # as links"),
        ("hidden_row.xlsx", (3, 3), "1 row(s) are hidden, as by a filter"),
        ("error_on_other_sheet.xlsx", (2, 1), "and not 'notes'"),
    ],
)
def test_what_is_certain_is_read(name, expected, doubt):
    graph, doubts = said(read_network, name)
    assert size(graph) == expected
    assert doubt in doubts if doubt else not doubts


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("labelled_tie.dta", (3, 2)),
        ("partners.csv", (4, 8)),
        ("size_line_a.mtx", (6, 7)),
        ("siena_codes_a.net", (5, 5)),
        ("double_semicolon_a.csv", (6, 10)),
        ("no_advice_patents_a.csv", (10, 14)),
        ("no_advice_dyads_a.csv", (8, 8)),
        ("no_advice_boards_a.csv", (4, 4)),
        ("no_advice_survey_a.csv", (5, 8)),
        ("encoding_loop_a.csv", (3, 2)),
    ],
)
def test_all_advice_gives_what_it_promises_and_the_first_is_right(name, expected):
    first, *_ = followed(name)
    assert size(first) == expected


def test_details_of_those():
    survey = by_advice(read_network, "no_advice_survey_a.csv")
    assert set(survey["Cy Poe"]) == {"Di Loe", "Ed Moe", "Ann Doe"}
    assert "Alloy Works" in by_advice(read_network, "no_advice_boards_a.csv")
    assert "ROE; ANN" in by_advice(read_network, "double_semicolon_a.csv")
    pages = [
        each.options["encoding"] for each in asked(read_network, "encoding_loop_a.csv").readings
    ]
    assert pages == ["cp1250", "cp1251"]


def test_ids_from_one_and_rows_in_order():
    graph = read_network("ids_from_one_a.txt", firms="ids_from_one_a_firms.csv")
    names = dict(graph.nodes(data="name"))
    assert names == {"1": "Alloy", "2": "Bolt", "3": "Cog", "4": "Dyno"}
    assert {names[firm] for firm in graph["1"]} == {"Bolt", "Cog"}
    graph = by_advice(read_network, "ids_from_one_a.txt", firms="row_order_a.dat")
    assert [value for _, value in graph.nodes(data="row_order_a")] == [2, 5, 2, 7]


def test_a_sheet_of_notes_blocks_nothing():
    graph = read_network("partners.csv", mutual=True, firms="firms_with_notes.xlsx")
    assert dict(graph.nodes(data="size")) == {"Alloy": 3, "Bolt": 5, "Cog": 8, "Dyno": 2}
    with pytest.raises(NetworkError, match="cell A1: the formula has #N/A"):
        read_network("error_on_other_sheet.xlsx", sheet="notes")


def test_gexfs_values():
    waves = read_waves("values_in_time.gexf")
    assert {year: wave.nodes["a"]["size"] for year, wave in waves.items()} == {2000: 10, 2001: 99}
    pooled, doubts = said(read_network, "values_in_time.gexf", at="all")
    assert (pooled.nodes["a"], "'size' changes" in doubts) == ({}, True)
    assert dict(read_network("gexf_attvalue_a.gexf").nodes(data="Staff")) == {
        "Alloy": 40,
        "Bolt": 7,
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("wave_order_a.csv", {"pre": 67, "post": 78}),
        ("labelled_waves.dta", {1: 1, 2: 1, 3: 1}),
        ("weight_outside_spells.gexf", {2000: 1, 2001: 1, 2002: 0, 2003: 0, 2004: 1}),
        ("timestamps.gexf", {2000: 1, 2003: 2}),
        ("slices.gexf", {2000: 1, 2001: 1}),
    ],
)
def test_the_waves_and_their_order(name, expected):
    assert [(time, wave.size()) for time, wave in read_waves(name).items()] == [*expected.items()]


def test_a_label_of_stata_still_names_its_wave():
    assert list(read_network("labelled_waves.dta", at="6 months").edges) == [("B", "C")]


def test_pooling_links_only_those_who_met():
    graph = quietly(read_network, "pooled_boards_a.csv", **BOARDS, at="all")
    waves = read_waves("pooled_boards_a.csv", **BOARDS, duration=1).values()
    assert set(graph.edges) == {link for wave in waves for link in wave.edges}
    assert (size(graph), "pooled" in graph.graph["description"]) == ((5, 4), True)
    assert size(by_advice(read_network, "time_name_a.csv", **BOARDS)) == (5, 6)
    assert size(read_network("time_name_a.csv", **BOARDS, time="none")) == (5, 10)


def test_excels_day_numbers():
    graph = by_advice(read_network, "serial_dates_a.csv", layout="deals", at=2001, duration=1)
    assert set(graph.edges) == {("Alloy", "Bolt"), ("Bolt", "Alloy")}
    assert "in years from each date" in graph.graph["description"]
