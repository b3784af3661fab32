"""Against the equation, iterated, and against trying each swap."""

import itertools

import networkx as nx
import numpy as np
import pytest

from innonet import ParameterError
from innonet.related import ParadigmSettersModel


def capabilities(model, graph):
    group = np.arange(model.n) >= model.n // 2
    a = model.broadcast * np.where(group[:, None] == group, 1, 1 - model.heterogeneity)
    weights = a * nx.to_numpy_array(graph).T
    own = values = np.array([firm.in_house for firm in model.firms])
    for _ in range(150):
        values = weights @ values + own
    return values, weights


def prospects(graph, firm, search):
    distance = nx.shortest_path_length(graph.reverse(), firm)
    wanted = {"local": lambda d: d == 2, "global": lambda d: d > 2, "mixed": lambda d: d >= 2}
    return [other for other in graph if wanted[search](distance.get(other, 99))]


@pytest.mark.parametrize("search", ["local", "global", "mixed"])
@pytest.mark.parametrize("heterogeneity", [0, 0.4])
def test_each_swap_and_the_end(search, heterogeneity):
    model = ParadigmSettersModel(
        n=11,
        suppliers=2,
        broadcast=0.35,
        heterogeneity=heterogeneity,
        search=search,
        renewal=0,
        seed=3,
    )
    while model.running:
        graph, rows = model.graph, len(model.history)
        model.step()
        before, weights = capabilities(model, graph)
        after, _ = capabilities(model, model.graph)
        assert [firm.capability for firm in model.firms] == pytest.approx(after, rel=1e-12)
        if swap := model.history[rows:].values.tolist():
            (_, firm, _, dropped, gain), (*_, found, _) = swap
            assert dropped == min(graph.pred[firm], key=lambda j: weights[firm, j] * before[j])
            assert found in prospects(graph, firm, search)
            assert gain == pytest.approx(after[firm] - before[firm])
            assert gain > 0
    assert len(model.history) > 4
    assert model.run().reason == "stable"
    graph = model.graph
    assert {degree for _, degree in graph.in_degree} == {2}
    for firm in graph:
        for dropped, found in itertools.product(graph.pred[firm], prospects(graph, firm, search)):
            trial = graph.copy()
            trial.remove_edge(dropped, firm)
            trial.add_edge(found, firm)
            assert capabilities(model, trial)[0][firm] <= after[firm] + 1e-8


def test_alike_firms_end_with_the_best_as_suppliers():
    model = ParadigmSettersModel(n=20, heterogeneity=0, renewal=0, seed=0)
    assert model.run().stable
    best = sorted(model.firms, key=lambda firm: -firm.in_house)
    assert [firm.attention for firm in best[:5]] == [19, 19, 19, 3, 0]
    assert model.measures["global_setters"] == 3


def test_measures_with_renewal():
    model = ParadigmSettersModel(n=13, heterogeneity=0.9, renewal=0.05, seed=0)
    assert "renewal" in model.run(600).message
    graph, measures = model.graph, model.measures
    assert "renew" in set(model.history["kind"])
    assert measures["mean_capability"] == pytest.approx(capabilities(model, graph)[0].mean())
    attention = np.array([degree for _, degree in graph.out_degree])
    gini = np.abs(attention[:, None] - attention).mean() / (2 * attention.mean())
    assert measures["concentration"] == pytest.approx(gini)
    assert measures["top_attention"] == attention.max() / 12
    assert measures["cross_links"] == np.mean([(i < 6) != (j < 6) for i, j in graph.edges])
    peers = {i: [j for j in graph if j != i and (i < 6) == (j < 6)] for i in graph}
    local = [i for i in graph if np.mean([j in graph[i] for j in peers[i]]) >= 0.8]
    assert measures["local_setters"] + measures["global_setters"] == len(local) > 0


@pytest.mark.parametrize(("suppliers", "broadcast"), [(3, 1 / 3), (4, 0.25), (1, 2)])
def test_parameters_without_a_positive_solution(suppliers, broadcast):
    with pytest.raises(ParameterError, match="no positive solution"):
        ParadigmSettersModel(suppliers=suppliers, broadcast=broadcast)


def test_close_to_the_edge_all_stay_positive():
    model = ParadigmSettersModel(suppliers=4, broadcast=0.2499, heterogeneity=0, seed=0)
    model.run(300)
    assert min(firm.capability for firm in model.firms) > 100
