import math

import networkx as nx
import numpy as np
import pytest

from agents import Rewirer
from innonet import Firm, Move, ParameterError, improving_path, is_stable, paying_moves
from tests import plain
from tests.plain import as_dict, cycle, digraph, random_graph, reference


@reference("paying_moves")
def test_reference(case, graph):
    expected = {(firm, kind, other): gain for firm, kind, other, gain in case["moves"]}
    moves = paying_moves(graph, case["rule"], **case["economy"])
    assert list(moves) == ["firm", "kind", "other", "gain"]
    assert len(moves) == len(expected)
    assert as_dict(moves) == pytest.approx(expected, rel=1e-9)
    assert is_stable(graph, case["rule"], **case["economy"]) == (not expected)


@pytest.mark.parametrize("horizon", [2, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "bilateral", "pairwise"])
@pytest.mark.parametrize("externality", ["none", "centrality", "circuit_nodes", "circuit_links"])
def test_unequal_firms_against_brute_force(externality, rule, horizon):
    for seed in range(3):
        graph = nx.gnm_random_graph(5, 7 if rule == "unilateral" else 3, seed, rule == "unilateral")
        rng = np.random.default_rng(seed)
        economy = {name: rng.uniform(0.2, 1, 5) for name in ("benefit", "decay", "cost")}
        economy["externality"] = externality
        expected = plain.paying_moves(graph.to_directed(), rule, horizon, **economy)
        assert as_dict(paying_moves(graph, rule, horizon, **economy)) == pytest.approx(
            expected, abs=1e-8
        )


@pytest.mark.parametrize("seed", range(4))
def test_shares_against_brute_force(seed):
    graph = random_graph(seed, sizes=(4, 4), degrees=(1.5, 2))
    assert as_dict(paying_moves(graph, cost=0)) == pytest.approx(plain.paying_moves(graph, cost=0))


def test_under_centrality_a_link_that_never_returns_can_pay():
    graph = digraph(12, [(0, 1), (1, 0), *((2, leaf) for leaf in range(3, 12))])
    assert (0, "add", 2) in as_dict(
        paying_moves(graph, externality="centrality", externality_benefit=5)
    )


def test_with_shares_the_complete_graph_is_not_stable():
    assert set(paying_moves(nx.complete_graph(4), cost=0)["kind"]) == {"remove"}


def test_pairwise_stability_counts_an_indifferent_partner():
    # Firm 2 gains nothing from any giver, so it is at 0 with a new link or without.
    economy = {
        "benefit": [1, 1, 0],
        "externality": lambda g: {link: g.size() ** 2 for link in g.edges if link[1] != 2},
    }
    graph = digraph(3, [(0, 1), (1, 0)])
    assert is_stable(graph, "bilateral", **economy)
    assert set(as_dict(paying_moves(graph, "pairwise", **economy))) == {
        (0, "add", 2),
        (1, "add", 2),
    }


def test_the_parts_of_a_combined_move_share_a_number():
    moves = paying_moves(digraph(3, [(0, 1), (2, 0)]), Rewirer, benefit=1)
    assert moves.reset_index().to_numpy().tolist() == [[0, 0, "remove", 1, 5], [0, 0, "add", 2, 5]]


@pytest.mark.parametrize("cost", [0.001, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
def test_the_chapters_path_from_a_3_cycle_to_a_2_cycle(cost):
    economy = {"benefit": 1, "decay": 0.5, "cost": cost}
    path = improving_path(cycle(3), **economy)
    steps = [(0, "add", 2), (1, "remove", 2), (0, "remove", 1)]
    assert list(as_dict(path.moves)) == steps
    assert path.stable
    assert set(path.graph.edges) == {(0, 2), (2, 0)}
    assert_each_move_pays(cycle(3), path, **economy)


def assert_each_move_pays(graph, path, rule="unilateral", **economy):
    graph = graph.to_directed()
    for row in path.moves.itertuples():
        assert row.gain == pytest.approx(
            plain.paying_moves(graph, rule, **economy)[row.firm, row.kind, row.other]
        )
        links = [(row.firm, row.other), (row.other, row.firm)][: 1 if rule == "unilateral" else 2]
        (graph.add_edges_from if row.kind == "add" else graph.remove_edges_from)(links)
    assert set(graph.edges) == set(path.graph.edges)
    assert plain.paying_moves(graph, rule, **economy) == {}


@pytest.mark.parametrize("horizon", [5, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "bilateral"])
@pytest.mark.parametrize("seed", range(2))
def test_improving_paths_end_in_stability(seed, rule, horizon):
    graph = nx.gnm_random_graph(5, 9 if rule == "unilateral" else 6, seed, rule == "unilateral")
    path = improving_path(graph, rule, horizon)
    assert path.stable
    assert len(path.moves) > 0
    assert_each_move_pays(graph, path, rule, horizon=horizon)


def test_a_search_that_fails_says_why():
    class Restless(Firm):
        def pays(self, move):
            return True

        def moves(self):
            other = self.others[0]
            yield (Move.remove if other in self.out_links else Move.add)(self, other)

    endless = improving_path(cycle(2), Restless)
    assert (endless.reason, len(endless.moves), endless.graph.size()) == ("cycle", 0, 2)
    cut_short = improving_path(cycle(3), benefit=1, max_moves=2)
    assert (cut_short.reason, cut_short.stable, len(cut_short.moves)) == ("max_moves", False, 2)
    assert improving_path(cycle(3), benefit=1, max_moves=3).stable


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rule": "extremal"}, "make the moves that pay"),
        ({"rule": {"unilateral": 1, "bilateral": 1}}, "mixed population"),
        ({"knowledge": 1}, "finite horizon"),
        ({"costs": 1}, "Did you mean 'cost'"),
        ({"horizon": -1}, "horizon must"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ParameterError, match=message):
        is_stable(cycle(3), **arguments)
