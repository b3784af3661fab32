"""A fit on facts about firms as they come: with gaps, by wave, or without labels."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from innonet import InnonetWarning, ParameterError, fit, read_waves
from innonet.agents.pair_values import pair_values
from innonet.cli import main
from innonet.fitting.pairs import add_pairs
from tests.files.advice import asked, by_advice, quietly
from tests.plain import DATA

MOTIVES = ["links", "reciprocity", "similarity:size"]


@pytest.fixture(autouse=True)
def in_folder(monkeypatch):
    monkeypatch.chdir(DATA / "hard_files")


def waves_with(firms):
    return read_waves("fit_waves_a.csv", firms=firms, absent="none")


def last_weight(found):
    return found.table["estimate"].iloc[-1]


def test_a_gap_is_filled_and_said_however_it_is_written():
    assert last_weight(fit(waves_with("fit_firms_clean_a.csv"), MOTIVES)) == pytest.approx(
        0.232, 0.02
    )
    fits = []
    for firms in ("text_number_a.csv", "missing_attribute_a.csv"):
        with pytest.warns(InnonetWarning, match="missing for 'F04'.* 8.3% of the pairs.*mean"):
            fits.append(fit(waves_with(firms), MOTIVES))
    assert fits[0].table.equals(fits[1].table)
    assert abs(last_weight(fits[0]) - 0.232) < 0.059  # its standard error
    assert "mean of the other pairs" in " ".join(repr(fits[0]).split())
    assert fits[0].model(seed=0).run(20).steps == 20


@pytest.mark.parametrize(
    ("motive", "value"),
    [
        ("giver:size", lambda own, other: own),
        ("receiver:size", lambda own, other: other),
        ("both:size", lambda own, other: (own or 14 / 3) + (other or 14 / 3)),
        ("same:size", lambda own, other: None if None in (own, other) else float(own == other)),
        ("similarity:size", lambda own, other: None if None in (own, other) else -abs(own - other)),
    ],
)
def test_an_unknown_pair_gets_the_mean_of_the_others(motive, value):
    sizes, graph = [1, None, 4, 9], nx.empty_graph(4, nx.DiGraph)
    nx.set_node_attributes(graph, {0: 1, 1: np.nan, 2: 4, 3: 9}, "size")
    plain = {(i, j): value(sizes[i], sizes[j]) for i, j in itertools.permutations(range(4), 2)}
    mean = np.mean([each for each in plain.values() if each is not None])
    found = pair_values(*motive.split(":"), graph.nodes, fills=True)
    values = np.array(list(map(found.row, graph)))
    assert {pair: values[pair] for pair in plain} == pytest.approx(
        {pair: mean if each is None else each for pair, each in plain.items()}
    )


def test_each_interval_takes_the_values_of_its_first_wave():
    panel = pd.read_csv("panel_attribute_a.csv")
    waves, first = waves_with(panel), panel.query("year == 2019").drop(columns="year")
    assert [waves[year].nodes["F01"]["size"] for year in waves] == [4, 5]
    one, other = (fit(each, MOTIVES, simulations=500) for each in (waves, waves_with(first)))
    assert one.table.equals(other.table)


def test_numbers_that_came_as_text_are_not_compared_as_text():
    waves = waves_with(None)
    cells = pd.read_csv("text_number_a.csv", index_col=0)["size"].to_dict()
    nx.set_node_attributes(waves[2019], cells, "size")
    with pytest.raises(ParameterError, match="as text, since firm 'F04' has 'n.a.'"):  # noqa: RUF043
        fit(waves, MOTIVES)
    nx.set_node_attributes(waves[2019], dict.fromkeys(list(cells)[:13]), "size")
    with pytest.raises(ParameterError, match="Most firms have no 'size'"):
        fit(waves, MOTIVES)


def test_pairs_without_labels_are_not_matched_by_first_mention(capsys):
    waves, km = read_waves("pair_order_a.csv", absent="none"), np.loadtxt("pair_order_a_km.txt")
    motives = ["links", "reciprocity", "pair:km"]
    expected = fit(waves, motives, pairs={"km": km}, pair_order=range(1, 25))
    assert last_weight(expected) == pytest.approx(-0.595, abs=0.02)
    for source in (km, "pair_order_a_km.txt", sparse.csr_array(km)):
        assert by_advice(fit, waves, motives, pairs={"km": source}).table.equals(expected.table)
    graphs = [nx.DiGraph(list(wave.edges)) for wave in waves.values()]
    assert "'1', '2', '3'" in str(asked(fit, graphs, motives, pairs={"km": km}))
    with pytest.raises(ParameterError, match="pair_order is for a table of pairs without labels"):
        quietly(fit, waves, ["links"], pair_order="sorted")
    line = "fit pair_order_a.csv --motives links,reciprocity,pair:km --pairs km=pair_order_a_km.txt"
    assert main(line.split()) == 2
    assert "--pair-order sorted" in capsys.readouterr().err
    assert main([*line.split(), "--pair-order", "sorted"]) == 0
    assert f"{last_weight(expected):.3f}" in capsys.readouterr().out


def test_the_numbers_of_a_dataframe_are_labels_where_the_firms_have_them():
    waves = {1: nx.DiGraph([(2, 0), (0, 1)])}
    add_pairs(waves, {"km": pd.DataFrame(np.arange(9).reshape(3, 3))}, None, ["pair:km"])
    assert waves[1].nodes[2]["km"] == {0: 6, 1: 7, 2: 8}
