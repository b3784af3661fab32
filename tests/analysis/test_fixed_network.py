import itertools
import math

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import innonet
from innonet import (
    NetworkError,
    NoLimitError,
    ParameterError,
    critical_horizon,
    failure_losses,
    improving_path,
    paying_moves,
    steady_state,
    trajectory,
)
from tests import plain
from tests.plain import cycle, digraph, random_graph

PAPER = {"benefit": 1, "decay": 0.5, "cost": 0.5}


def test_a_cycle_is_core_only_if_it_would_last_alone():
    graph = nx.complete_graph(3, nx.DiGraph)
    graph.add_edges_from([(0, 3), (3, 4), (4, 3), (4, 5), (6, 7), (7, 6)])
    role = innonet.roles(graph)["role"]
    assert role.tolist() == ["core"] * 3 + ["fed"] * 2 + ["free-rider"] + ["vanishing"] * 2
    assert innonet.roles(graph, cost=0)["role"].equals(role)
    assert innonet.roles(graph, decay=lambda x, links: x / 2)["role"].equals(role)
    assert (
        innonet.roles(graph, benefit=1)["role"].tolist()
        == ["core"] * 5 + ["free-rider"] + ["core"] * 2
    )


@pytest.mark.parametrize("seed", range(30))
def test_autocatalytic_sets_against_every_subset(seed):
    graph = random_graph(seed, sizes=(2, 9), degrees=(0.8, 2))
    members = set()
    for size in range(1, len(graph) + 1):
        for firms in map(set, itertools.combinations(graph, size)):
            if all(firms & set(graph.pred[firm]) for firm in firms):
                members |= firms
    expected = sorted(map(sorted, nx.weakly_connected_components(graph.subgraph(members))))
    assert sorted(innonet.autocatalytic_sets(graph)) == expected


@pytest.mark.parametrize("seed", range(30))
def test_perron_root_against_eigenvalues(seed):
    graph = random_graph(seed, sizes=(2, 40))
    parts = [
        nx.to_numpy_array(graph, list(part)) for part in nx.strongly_connected_components(graph)
    ]
    expected = max(np.linalg.eigvals(part).real.max() for part in parts)
    assert innonet.perron_root(graph) == pytest.approx(expected, rel=1e-12, abs=0)


def test_source_layers_need_an_acyclic_network():
    assert innonet.source_layers(digraph(4, [(2, 1), (1, 0), (2, 0)])) == [[2, 3], [1], [0]]
    with pytest.raises(NetworkError, match="cycle through 0 -> 1 -> 2"):
        innonet.source_layers(cycle(3))


def test_statistics_by_hand():
    graph = digraph(5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 2), (3, 4)])
    found = innonet.network_statistics(graph)
    distances = [1, 2, 3, 4] + [1, 2, 2, 3] + [1, 1, 2, 2] + [1, 1, 2, 3]  # noqa: RUF005
    assert found.to_dict() == pytest.approx(
        {
            "firms": 5,
            "links": 6,
            "mean_degree": 1.2,
            "perron_root": max(np.roots([1, 0, -1, -1]).real),
            "direct_reciprocity": 2 / 6,
            "indirect_reciprocity": 3 / 6,
            "clustering": (1 / 2 + 1 / 2 + 1 / 10) / 5,
            "path_length": np.mean(distances),
            "reachable_pairs": 16 / 20,
        }
    )
    assert innonet.network_statistics(digraph(1, [])).isna().sum() == 4


@pytest.mark.parametrize(
    ("k", "expected"), [(2, 1.6276), (3, 3.7533), (5, 8.2974), (10, 25.4137), (20, 72.6685)]
)
def test_critical_horizons_of_cycles(k, expected):
    assert critical_horizon(cycle(k), (0, 1), **PAPER) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    "economy",
    [
        PAPER,
        {"cost": 0},
        {"externality": "centrality", "benefit": 1},
        {"benefit": 1, "cost": lambda x, links: links.out_degree * x**2},
    ],
)
def test_a_cut_pays_just_below_the_critical_horizon_and_not_above(economy):
    graph = nx.disjoint_union(cycle(4), cycle(2))
    horizon = critical_horizon(graph, (0, 1), **economy)
    for factor, pays in [(0.999, True), (1.001, False)]:
        moves = plain.as_dict(paying_moves(graph, horizon=factor * horizon, **economy))
        assert ((0, "remove", 1) in moves) == pays


def test_cuts_that_always_or_never_pay():
    graph = digraph(4, [(0, 1), (1, 0), (1, 2), (3, 0)])
    assert critical_horizon(graph, (1, 2), **PAPER) == math.inf
    assert critical_horizon(graph, (3, 0), **PAPER) == 0
    assert critical_horizon(cycle(3), (0, 1), externality="circuit_nodes") == 0
    assert critical_horizon(cycle(5), (0, 1), cost=0) == math.inf  # a chain's tip takes all
    with pytest.raises(NetworkError, match=r"\(2, 1\) is not a link"):
        critical_horizon(graph, (2, 1))


@pytest.mark.parametrize("horizon", [3, math.inf])
@pytest.mark.parametrize("externality", ["none", "circuit_nodes"])
@pytest.mark.parametrize("seed", range(4))
def test_failures_against_plain_recomputation(seed, externality, horizon):
    graph = nx.gnm_random_graph(7, 11, seed=seed, directed=True)
    economy = {**PAPER, "externality": externality}
    before = plain.limit(graph, **economy)

    def expected(links, failed):
        broken = nx.convert_node_labels_to_integers(nx.restricted_view(graph, failed, links))
        limit, x = plain.limit(broken, **economy), np.delete(before, failed)
        after = limit if horizon == math.inf else plain.advance(broken, x, horizon, **economy)
        loss = before.sum() - after.sum()
        return [loss, loss / before.sum(), np.count_nonzero(before) - np.count_nonzero(limit)]

    firms, links = (failure_losses(graph, of, horizon, **economy) for of in ("firms", "links"))
    assert (len(firms), len(links)) == (7, 11)
    for firm, *found in firms.itertuples(index=False):
        assert_allclose(found, expected([], [firm]), atol=1e-8)
    for giver, receiver, *found in links.itertuples(index=False):
        assert_allclose(found, expected([(giver, receiver)], []), atol=1e-8)
    assert (firms["loss"].diff()[1:] < 1e-8).all()
    assert (links["loss"].diff()[1:] < 1e-8).all()


def test_with_null_cost_a_failure_costs_growth():
    table = failure_losses(nx.star_graph(4), cost=0)
    assert list(table) == ["firm", "growth_loss", "firms_lost"]
    assert_allclose(table["growth_loss"], [0.5 * 2] + [0.5 * (2 - math.sqrt(3))] * 4)


def test_failures_where_there_is_nothing_to_lose():
    assert failure_losses(digraph(2, []), "links").empty
    assert failure_losses(digraph(1, []), cost=0)["growth_loss"].tolist() == [0]
    assert failure_losses(cycle(2))["relative_loss"].isna().all()
    with pytest.raises(ParameterError, match="Did you mean 'links'"):
        failure_losses(cycle(2), "link")


def allee(x, links):
    """With it a lone firm rests at 0 or at 3, and 1 lies between."""
    return 0.1 * x * (x - 1) * (x - 3)


@pytest.mark.parametrize("horizon", [1000, math.inf])
def test_a_failure_starts_from_the_steady_state(horizon):
    pair = nx.complete_graph(2)
    assert failure_losses(pair, horizon=horizon, decay=0)["loss"].tolist() == pytest.approx([5, 5])
    economy = {"decay": allee, "initial_knowledge": 0.5}
    before = steady_state(pair, **economy).sum()
    losses = failure_losses(pair, horizon=horizon, **economy)
    assert losses["loss"].tolist() == pytest.approx([before - 3] * 2)
    assert losses["firms_lost"].tolist() == [1, 1]


def test_an_improving_path_comes_to_rest_from_where_it_is():
    # Without a partner, a firm that starts from 0.5 would rest at 0, and could gain nothing more.
    economy = {"decay": allee, "initial_knowledge": 0.5, "benefit": 0.3, "cost": 0.05}
    graph = nx.DiGraph([(0, 1), (1, 0), (0, 2), (1, 2)])
    path = improving_path(graph, horizon=500, **economy)
    x = steady_state(graph, **economy)
    assert len(path.moves) > 1
    for move in path.moves.itertuples():
        (graph.add_edge if move.kind == "add" else graph.remove_edge)(move.firm, move.other)
        after = trajectory(graph, [500], **economy | {"initial_knowledge": x}).iloc[0]
        assert move.gain == pytest.approx(after[move.firm] - x[move.firm], abs=1e-7)
        x = after
    assert x.min() > 1 > steady_state(graph, **economy).max()


@pytest.mark.parametrize(
    ("ask", "advice"),
    [
        (lambda g: improving_path(nx.complete_graph(3), horizon=10, decay=0), "at any horizon"),
        (lambda g: paying_moves(g, horizon=10, decay=0), "knowledge="),
        (lambda g: failure_losses(g, horizon=10, decay=0), r"decay above 0\.$"),
        (lambda g: failure_losses(nx.path_graph(3), "links", decay=0), "give a finite horizon"),
        (lambda g: critical_horizon(g, (0, 1), decay=0), r"decay above 0\.$"),
        (lambda g: trajectory(g, [math.inf], decay=0), "finite times"),
        (lambda g: paying_moves(g, decay=0), "finite horizon"),
    ],
)
def test_the_advice_where_there_is_no_limit_fits_the_question(ask, advice):
    with pytest.raises(NoLimitError, match=advice):
        ask(nx.DiGraph([(0, 1), (1, 0), (1, 2)]))
