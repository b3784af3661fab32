"""Firms' attributes: from a table or a graph, as parameters, and in the files that we write."""

import json
import math

import networkx as nx
import pandas as pd
import pytest

import innonet
from innonet import InnonetWarning, InnovationModel, NetworkError, ParameterError
from innonet.cli import main

LINKS = "from,to\n7,8\n8,7\n8,9\n"
FIRMS = "size,id,rd,strategy,name,role\n9,9,0.3,,=Cavo,buyer\n8,7,0.1,pairwise,Arvo,seller\n"
FIRMS += "7,8,0.2,Unilateral,Brix,\n"
COSTS = {"7": 0.1, "8": 0.2, "9": 0.3}


@pytest.fixture
def graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "firms.csv").write_text(FIRMS)
    return innonet.read_network("links.csv", firms="firms.csv")


def test_labels_match_as_a_person_would_expect(graph):
    firm = InnovationModel(network=graph, seed=0).firm("9")
    assert firm.attributes == {"size": 9, "rd": 0.3, "name": "=Cavo", "role": "buyer"}
    frame = pd.read_csv("firms.csv")
    frame.drop(columns="name").to_excel("firms.xlsx", index=False)
    frame.to_stata("firms.dta", write_index=False)
    frame.to_csv("german.csv", sep=";", decimal=",")
    tables = (frame, frame.set_index("id"), frame.astype({"id": float}))
    for firms in (*tables, "firms.xlsx", "firms.dta", "german.csv"):
        assert dict(innonet.read_network("links.csv", firms=firms).nodes(data="rd")) == COSTS
    numbered = innonet.read_network(pd.read_csv("links.csv"), firms="firms.csv")
    assert dict(numbered.nodes(data="rd")) == {7: 0.1, 8: 0.2, 9: 0.3}


def test_firms_that_do_not_match_are_named(read):
    firms = pd.DataFrame({"firm": ["ARVO inc.", "Brix", "Dunn"], "rd": [1, 2, 3]})
    with pytest.warns(InnonetWarning) as doubts:
        graph = read("from,to\nArvo Inc,Brix\nBrix,Cavo\n", firms=firms)
    assert dict(graph.nodes(data="rd")) == {"Arvo Inc": 1, "Brix": 2, "Cavo": None}
    assert "no row for 'Cavo'" in str(doubts[0].message)
    assert "names 'Dunn'" in str(doubts[1].message)
    with pytest.raises(ParameterError, match="no value for 'Cavo'"):
        InnovationModel(network=graph, cost="rd")
    with pytest.raises(NetworkError, match="several rows for 'Brix'"):
        read("from,to\nArvo,Brix\n", firms=pd.concat([firms, firms[1:2]], ignore_index=True))
    with pytest.raises(NetworkError, match=r"(?s)could name the firms.*--firms-column b"):
        read(LINKS, firms=pd.DataFrame({"a": [7, 8, 9], "b": [9, 8, 7]}))


@pytest.mark.parametrize("name", ["benefit", "decay", "cost", "initial_knowledge"])
def test_a_column_is_the_same_as_its_values(graph, name):
    by_name, by_value = (
        InnovationModel(network=graph, horizon=2, seed=0, **{name: given})
        for given in ("rd", COSTS)
    )
    usual = InnovationModel(network=graph, horizon=2, seed=0)
    assert by_name.utilities.to_dict() == by_value.utilities.to_dict() != usual.utilities.to_dict()
    assert innonet.roles(graph, **{name: "rd"}).equals(innonet.roles(graph, **{name: COSTS}))


class Own(innonet.Firm):
    pass


def test_a_column_of_rules(graph):
    model = InnovationModel(network=graph, rule="bilateral", rule_of="strategy", seed=0)
    rules = {"7": "pairwise", "8": "unilateral", "9": "bilateral"}
    assert model.firm_table()["rule"].to_dict() == rules
    graph.nodes["7"]["strategy"] = "Own"
    assert type(InnovationModel(network=graph, rule=Own, rule_of="strategy").firm("7")) is Own
    for arguments, message in (
        ({"rule_of": "strategy"}, "firm '7': Unknown rule 'Own'"),
        ({"rule": "strategy"}, "rule_of='strategy'"),
        ({"cost": "rdd"}, "Did you mean 'rd'"),
        ({"cost": "name"}, "not a column of numbers: firm '7' has 'Arvo'"),
        ({"rule_of": "strategy", "network": None}, "Give that network too"),
    ):
        with pytest.raises(ParameterError, match=message):
            InnovationModel(**{"network": graph} | arguments)


def test_a_sweep_over_columns(graph):
    fixed = {"network": graph, "horizon": math.inf, "benefit": 1, "rule_of": "strategy"}
    options = {"fixed": fixed, "replicates": 1, "max_steps": 0, "workers": 0}
    runs = innonet.sweep({"cost": ["rd", "size", 0.1]}, **options)
    assert runs["cost"].tolist()[:2] == ["rd", "size"]
    expected = [innonet.steady_state(graph, benefit=1, cost=c).mean() for c in (COSTS, "size", 0.1)]
    assert runs["mean_utility"].tolist() == pytest.approx(expected)
    with pytest.raises(ParameterError, match="Unknown attribute 'none'"):
        innonet.sweep({"cost": ["rd", "none"]}, **options)


@pytest.mark.parametrize("suffix", ["csv", "graphml", "gexf"])
def test_attributes_come_out_again(graph, suffix):
    graph.nodes["7"].update(start=1990, mixed=1, listed=True)
    graph.nodes["8"].update(mixed=2.5, nothing=math.nan)
    for source in (graph, InnovationModel(network=graph, seed=0)):
        innonet.write_network(source, f"once.{suffix}")
        innonet.write_network(f"once.{suffix}", f"twice.{suffix}")
        for name in ("once", "twice"):
            back = innonet.read_network(f"{name}.{suffix}")
            assert (list(back), set(back.edges)) == (list(graph), set(graph.edges))
            assert {**back.nodes["7"], "utility": 0} == {
                **{"size": 8, "rd": 0.1, "strategy": "pairwise", "name": "Arvo", "mixed": 1.0},
                **{"given_role": "seller", "given_start": 1990, "listed": True},
                **{"utility": 0, "role": "vanishing"},
            }
            assert back.nodes["9"]["name"] == "=Cavo"


def test_the_commands(graph, capsys):
    reading = "links.csv --firms-file firms.csv --benefit 1 --cost rd --json".split()  # noqa: SIM905
    expected = innonet.steady_state(graph, benefit=1, cost=COSTS).tolist()
    run = "run --rule-of strategy --horizon inf --max-steps 0 --out run --network"
    assert main([*run.split(), *reading]) == 0
    assert json.loads(capsys.readouterr().out)["parameters"]["cost"] == COSTS
    assert main(["analyze", *reading, "--out", "today"]) == 0
    for file in ("run/utilities.csv", "today/firms.csv"):
        table = pd.read_csv(file)
        assert table["utility"].tolist() == pytest.approx(expected)
        assert table["name"].tolist() == ["Arvo", "Brix", "'=Cavo"]
    assert pd.read_csv("run/utilities.csv")["rule"][0] == "pairwise"
    for file in ("run/network_last.graphml", "today/network_with_roles.graphml"):
        assert dict(nx.read_graphml(file).nodes(data="rd")) == COSTS
    assert innonet.InnovationModel.load("run/model.innonet").firm("7").attributes["size"] == 8
    assert main(["run", "--rule", "strategy", "--network", *reading]) == 2
    assert "--rule-of strategy" in capsys.readouterr().err
