"""Each graph that the user's code gets has the user's attributes."""

import math
import pickle

import networkx as nx
import pytest

import innonet
from innonet import InnonetWarning, InnovationModel, Move, UnilateralFirm
from tests.plain import DATA


def worth(graph):
    rate = graph.graph["rate"]
    links = graph.edges(data="worth", default=0)
    return {(i, j): rate * value * graph.nodes[j].get("skill", 0) for i, j, value in links}


ECONOMY = {"benefit": 0, "externality": worth, "externality_benefit": 1}


def pair(kind=nx.Graph, links=(("a", "b"),)):
    """Each link has the weight 2, so each firm rests at (2 - 0.5) / 0.1."""
    graph = kind(rate=0.25)
    graph.add_nodes_from("ab", skill=2)
    graph.add_edges_from(links, worth=4)
    return graph


def at_rest(graph=None, **more):
    return InnovationModel(network=graph or pair(), horizon=math.inf, seed=0, **ECONOMY | more)


def test_every_analysis_gives_an_externality_the_attributes():
    assert innonet.link_weights(pair(), worth) == {("a", "b"): 2, ("b", "a"): 2}
    assert innonet.steady_state(pair(), **ECONOMY).tolist() == pytest.approx([15, 15])
    assert innonet.failure_losses(pair(), **ECONOMY)["loss"].tolist() == pytest.approx([30, 30])
    assert innonet.is_stable(pair(), **ECONOMY)
    best = innonet.efficient_network(pair(), **ECONOMY)
    assert best.total == pytest.approx(30)
    assert nx.utils.graphs_equal(best.graph, pair().to_directed())
    assert innonet.steady_state(pair(nx.MultiGraph), **ECONOMY).tolist() == pytest.approx([15, 15])


def test_a_weight_reaches_the_users_code_and_nothing_else():
    graph = nx.Graph([("a", "b", {"weight": 2})])
    economy = ECONOMY | {"externality": lambda g: nx.get_edge_attributes(g, "weight")}
    with pytest.warns(InnonetWarning, match='give strength="weight"'):
        found = innonet.steady_state(graph, **economy), innonet.steady_state(graph, benefit=1)
    assert [x["a"] for x in found] == pytest.approx([15, 5])


def test_a_link_has_its_attributes_again_but_an_entrant_has_none():
    model = at_rest()
    a, b = model.firms
    model.impose(Move.remove(a, b))
    assert a.outcome(Move.add(a, b)).knowledge(a) == pytest.approx(15)
    assert nx.utils.graphs_equal(a.outcome(Move.add(a, b)).graph, pair().to_directed())
    model.remove_firm("b")
    model.add_firm("b", gives_to=["a"], receives_from=["a"], attributes={"town": "X"})
    assert list(model.graph.edges(data=True)) == [("a", "b", {}), ("b", "a", {})]
    assert model.graph.nodes["b"] == {"town": "X"}
    assert nx.utils.graphs_equal(model.initial_graph, pair().to_directed())


def test_a_link_that_is_made_mutual_has_its_attributes_both_ways():
    with pytest.warns(InnonetWarning, match="made mutual"):
        assert at_rest(pair(nx.DiGraph), rule="bilateral").mean_utility == pytest.approx(15)


def test_a_changed_attribute_takes_effect_in_its_own_model_only():
    model = at_rest()
    twins = model.copy(), pickle.loads(pickle.dumps(model))
    for twin in twins:
        for firm in twin.firms:
            firm.attributes["skill"] = 1
    model.graph.edges["a", "b"]["worth"] = 99
    assert [m.mean_utility for m in (model, *twins)] == pytest.approx([15, 5, 5])


def test_a_payoff_reads_them_in_its_outcome():
    class Valuing(UnilateralFirm):
        def payoff(self, outcome):
            return sum(worth(outcome.graph).values())

    assert innonet.steady_state(pair(), rule=Valuing).tolist() == [4, 4]


def test_they_outlast_a_file_and_a_sweep(tmp_path):
    at_rest().save(tmp_path / "run.innonet")
    for file in (tmp_path / "run.innonet", DATA / "model_v4.innonet"):
        model = InnovationModel.load(file, externality=worth)
        assert nx.utils.graphs_equal(model.graph, pair().to_directed())
        model.step()
        assert model.mean_utility == pytest.approx(15)

    def swept(graph):
        fixed = ECONOMY | {"network": graph, "horizon": math.inf}
        return innonet.sweep_tables({}, 1, fixed=fixed, networks=True, workers=0, out=tmp_path)

    assert swept(pair()).runs["mean_utility"][0] == pytest.approx(15)
    assert nx.utils.graphs_equal(innonet.read_sweep(tmp_path).networks[0], pair().to_directed())
    (other := pair()).edges["a", "b"]["worth"] = 5
    with pytest.raises(innonet.StorageError, match="network Graph has changed"):
        swept(other)


def test_the_runs_of_a_calibration_have_them():
    graph = pair(links=[("a", "b"), ("c", "d")])
    seen = []
    own = {"worth": lambda g: seen.append(g.size("worth")) or g.size()}
    fixed = {"benefit": 0, "externality": worth, "horizon": math.inf, "steps": 0}
    with pytest.warns(InnonetWarning, match="do not determine"):
        found = innonet.calibrate(
            [graph] * 2, {"cost": (0.1, 1)}, fixed, own, samples=128, workers=0
        )
    assert set(seen) == {16}
    model = found.model(externality_benefit=1, cost=0.1)
    assert model.utilities.tolist() == pytest.approx([15, 15, 0, 0])
