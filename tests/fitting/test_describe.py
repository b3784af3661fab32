"""`describe`, against NetworkX and brute force."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from networkx.algorithms.threshold import threshold_graph

import innonet
from innonet import NetworkError, ParameterError, describe, plot_waves
from innonet.cli import main
from innonet.related import ConnectionsModel
from tests.plain import DATA


@pytest.mark.parametrize("seed", range(10))
def test_a_row_has_networkxs_numbers(seed):
    graph = nx.gnp_random_graph(20, 0.06 + seed / 50, seed=seed, directed=seed % 2)
    row, partners = describe(graph).iloc[0], nx.Graph(graph)
    sets = [
        (set(partners[i]) - {j}, set(partners[j]) - {i})
        for i, j in itertools.combinations(graph, 2)
    ]
    lengths = [d for _, own in nx.shortest_path_length(graph) for d in own.values() if d]
    expected = {
        "linked_pairs": partners.size(),
        "density": nx.density(graph),
        "clustering": nx.average_clustering(graph),
        "assortativity": nx.degree_pearson_correlation_coefficient(graph),
        "path_length": np.mean(lengths),
        "largest_component": max(map(len, nx.connected_components(partners))) / 20,
        "core_firms": len(nx.k_core(partners)),
        "core_degree": min(degree for _, degree in nx.k_core(partners).degree),
        "in_degree_sd": nx.to_numpy_array(graph).sum(axis=0).std(),
        "nestedness": np.mean([len(a & b) / min(len(a), len(b)) for a, b in sets if a and b]),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_a_nested_split_graph_is_nested_and_what_has_no_mean_is_nan():
    nested = threshold_graph("ddiididid")
    table = describe(
        [nested, nx.empty_graph(9), nx.cycle_graph(9), nx.path_graph(2), nx.path_graph(1)]
    )
    assert table["nestedness"][1] == 1
    assert table["nestedness"].isna().tolist() == [False, True, False, True, True]
    assert table["assortativity"].isna().tolist() == [False, True, True, True, True]
    assert table["left"].tolist() == [pd.NA, 0, 0, 7, 1]


def test_changes_count_only_what_both_waves_show():
    before = nx.DiGraph(["ab", "bc", "cd", "da", "ac"], absent={"e"})
    after = nx.DiGraph(["ab", "ba", "ea"], absent={"d"}, missing={("a", "c")})
    before.add_node("e")
    after.add_nodes_from("cd")
    row = describe({2020: before, 2021: after}).loc[2021]
    assert row[["firms", "entered", "left", "made", "dropped"]].tolist() == [4, 1, 1, 1, 1]
    assert row[["overlap", "density"]].tolist() == [1 / 3, 3 / 11]


def test_real_and_simulated_networks_stand_side_by_side():
    files = [DATA / f"mutual_{k}.csv" for k in (1, 2, 3)]
    model = innonet.InnovationModel(n=20, rule="propose", horizon=math.inf, seed=0)
    model.run(50)
    table = describe({"real $1$": files, "simulated": model})
    assert table.index.tolist()[2:] == [("real $1$", 3), ("simulated", 0), ("simulated", 50)]
    assert table["links"].tolist()[1:] == [734, 888, model.initial_graph.size(), model.links]
    figure = plot_waves(table)
    assert [list(line.get_ydata()) for line in figure.axes[0].lines] == [[70] * 3, [20] * 2]
    with pytest.raises(ParameterError, match="describe"):
        plot_waves(table[["firms"]])
    with pytest.raises(NetworkError, match="All firms are absent"):
        describe(nx.DiGraph([(0, 1)], absent={0, 1}))


def test_one_file_and_any_model_can_be_described(capsys):
    file = DATA / "mutual_1.csv"
    assert describe(file)["links"].tolist() == describe([file])["links"].tolist() == [602]
    assert main(["describe", str(file)]) == 0
    assert "has 1 wave." in capsys.readouterr().out
    models = [ConnectionsModel(n=5, seed=0), innonet.InnovationModel(n=6, seed=0)]
    assert describe(models)["firms"].tolist() == [5, 6]


def test_the_command(tmp_path, capsys):
    files = [str(DATA / f"mutual_{k}.csv") for k in (1, 2, 3)]
    assert main(["describe", *files, "--out", str(tmp_path)]) == 0
    assert "linked_pairs 301 367 444" in " ".join(capsys.readouterr().out.split())
    for folder in (tmp_path, DATA / "describe_v1"):
        table = pd.read_csv(folder / "describe.csv", index_col=0)
        expected = describe(files).astype(float)[table.columns]
        pd.testing.assert_frame_equal(table, expected, check_dtype=False)
        document = json.loads((folder / "describe.json").read_text())
        assert (document["format_version"], document["table"][0]["overlap"]) == (1, None)
    assert (tmp_path / "describe.png").stat().st_size
