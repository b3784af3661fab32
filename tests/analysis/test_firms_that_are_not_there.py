"""A firm that is absent, or has failed, counts nowhere. A new firm is no old one."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import innonet
from innonet import InnonetWarning, InnovationModel, NetworkError, PairwiseFirm, failure_losses
from innonet.related import ConnectionsModel
from tests.study.rules import Altruist, Profit

ROWS = ["xy2", "yx2", "ab1", "ba1", "bc1", "ca1", "cd1", "ab2"]
LINKS = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "a"), ("c", "d")]


@pytest.fixture
def wave():
    """Its first two firms are absent."""
    table = pd.DataFrame(map(list, ROWS), columns=["from", "to", "wave"])
    return innonet.read_waves(table, absent="isolates")[1]


def model_run(graph, model=InnovationModel, **arguments):
    run = model(network=graph, seed=1, **arguments)
    run.run(30)
    return run.n, list(run.graph.edges), run.datacollector.get_model_vars_dataframe()


def written(graph, **economy):
    innonet.write_network(graph, "network.csv", **economy)
    return list(innonet.read_network("network.csv"))


QUESTIONS = {
    "statistics": innonet.network_statistics,
    "layers": lambda g: innonet.source_layers(nx.restricted_view(g, [], LINKS[1::2])),
    "weights": lambda g: innonet.link_weights(g, "centrality"),
    "shares": lambda g: innonet.trajectory(g, [0, 1], cost=0),
    "roles": lambda g: innonet.roles(g, rule=Altruist),
    "moves": lambda g: innonet.paying_moves(g, rule=Altruist, benefit=1),
    "path": lambda g: list(innonet.improving_path(g).graph),
    "failures": lambda g: failure_losses(g, externality="circuit_nodes"),
    "additions": lambda g: innonet.best_additions(g, benefit=1),
    "efficiency": lambda g: innonet.efficient_network(g).efficiency,
    "equilibria": lambda g: innonet.equilibria(g, benefit=1),
    "file": written,
    "run": model_run,
    "related": lambda g: model_run(g.to_undirected(), ConnectionsModel),
    "sweep": lambda g: innonet.sweep({"network": [g]}, 1, workers=0),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_wave_gives_what_its_present_firms_give(wave, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pd.option_context("display.max_columns", None, "display.precision", 12):
        assert str(QUESTIONS[name](wave)) == str(QUESTIONS[name](nx.DiGraph(LINKS)))
    assert (len(wave), wave.graph["absent"]) == (6, {"x", "y"})


def test_values_may_be_given_with_or_without_the_absent_firms(wave):
    present = {"a": 0.6, "b": 0.7, "c": 0.8, "d": 0.9}
    everyone = {"x": 9, "y": 9} | present
    expected = innonet.steady_state(nx.DiGraph(LINKS), benefit=present).to_dict()
    nx.set_node_attributes(wave, present, "skill")
    del wave.graph["in_order_of_mention"]  # the lists below do have that order
    forms = present, everyone, pd.Series(everyone), "skill"
    for benefit in (*forms, list(present.values()), np.array(list(everyone.values()))):
        assert innonet.steady_state(wave, benefit=benefit).to_dict() == expected
        assert innonet.efficient_network(wave, benefit=benefit).given_total == pytest.approx(
            sum(expected.values())
        )
        fixed = {"network": wave, "benefit": benefit, "horizon": math.inf}
        row = innonet.sweep({}, 1, max_steps=0, fixed=fixed, workers=0).iloc[0]
        assert row.n * row.mean_utility == pytest.approx(sum(expected.values()))
    model = InnovationModel(network=wave, rule=Profit, fee=everyone, rule_of={"x": "bilateral"})
    assert [firm.fee for firm in model.firms] == list(present.values())


def test_marks_that_do_not_fit_the_graph_are_not_passed_over(wave):
    assert innonet.network_statistics(wave.subgraph("abcd"))["firms"] == 4
    with pytest.warns(InnonetWarning, match="If you renamed the firms"):
        innonet.network_statistics(nx.convert_node_labels_to_integers(wave))
    with pytest.raises(NetworkError, match="All 2 firms are absent"):
        innonet.network_statistics(wave.subgraph("xy"))
    wave.graph["missing"] = {("a", "d"), ("a", "x")}
    with pytest.warns(InnonetWarning, match="1 pair.* not known"):
        innonet.steady_state(wave)
    wave.add_edge("x", "a")
    with pytest.raises(NetworkError, match="marks 'x' as absent, but gives them links"):
        InnovationModel(network=wave)


def test_a_firm_that_a_file_shuts_out_is_absent_in_one_network_too():
    matrix = np.array([[0, 1, 10], [1, 0, 10], [10, 10, 0]])
    graph = innonet.read_network(matrix, missing="rsiena")
    assert (list(graph), graph.graph["absent"]) == ([0, 1, 2], {2})
    assert list(InnovationModel(network=graph).graph) == [0, 1]


class Cournot(PairwiseFirm):
    def payoff(self, outcome):
        total = sum(10 + outcome.knowledge(firm) for firm in self.model.firms)
        return (10 + outcome.knowledge(self) - total / (self.model.n + 1)) ** 2


@pytest.mark.parametrize("horizon", [200, math.inf])
def test_a_failed_firm_no_longer_competes(horizon):
    losses = failure_losses(nx.complete_graph(4), horizon=horizon, rule=Cournot)["loss"]
    assert losses.tolist() == pytest.approx([4 * (40 / 3 / 5) ** 2 - 3 * (12.5 / 4) ** 2] * 4)


def crowded(x, links):
    return 0.6 * links.received(x) + 0.3 / (1 + x.mean())


@pytest.mark.parametrize(
    "economy",
    [
        {"rule": Cournot},
        {"rule": Profit, "fee": {0: 1.0}, "externality": "centrality"},
        {"benefit": crowded},
        {"cost": [0.1, 0.2, 0.3, 0.4, 0.5], "externality": "circuit_links"},
    ],
)
def test_a_failure_is_the_exit_from_a_model(economy):
    graph = nx.lollipop_graph(3, 2)
    for firm, loss in failure_losses(graph, **economy)[["firm", "loss"]].to_numpy():
        model = InnovationModel(network=graph, horizon=math.inf, seed=0, **economy)
        before = model.utilities.sum()
        model.remove_firm(firm)
        assert loss == pytest.approx(before - model.utilities.sum(), rel=1e-7)


def first_does_research(x, links):
    gains = np.zeros(len(x))
    gains[0] = 1
    return gains


@pytest.mark.parametrize(
    ("term", "losses"),
    [
        (first_does_research, [2, 0, 0]),
        (lambda x, links: np.array([3.0, 2.0, 1.0]), [6, 4, 2]),
        (lambda x, links: np.ones(3), [2, 2, 2]),
    ],
)
def test_a_term_that_knows_firms_by_their_places_keeps_them(term, losses):
    table = failure_losses(nx.empty_graph(3), benefit=term)
    expected = pd.DataFrame({"firm": range(3), "loss": losses})
    assert_frame_equal(table[["firm", "loss"]], expected, check_dtype=False, atol=1e-7)


@pytest.mark.parametrize("kind", [int, np.int64, np.uint8, float, np.float32, str])
def test_an_entrant_gets_a_label_that_no_firm_has_had(kind, tmp_path):
    labels = [kind(k) for k in (1, 3, 4)]
    model = InnovationModel(network=nx.complete_graph(labels), seed=0)
    model.remove_firm(labels[-1])
    assert [model.add_firm().label, model.add_firm().label] == [5, 6]
    model.save(tmp_path / "run.innonet")
    assert len(InnovationModel.load(tmp_path / "run.innonet").graph) == 4
    innonet.write_network(model, tmp_path / "last.csv")
