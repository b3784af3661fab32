"""Efficient and stable networks, against reference values and against brute force."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import innonet
from innonet import ParameterError, UnilateralFirm, efficient_network, equilibria
from innonet.analysis import shapes
from innonet.analysis.search import Search
from innonet.analysis.welfare import Welfare
from tests import plain

CASES = json.loads((plain.DATA / "efficient.json").read_text())
UNEQUAL = {"benefit": [0.9, 0.4, 0.7], "decay": [0.3, 0.5, 0.6], "cost": [0.1, 0.4, 0.2]}


class Profit(UnilateralFirm):
    fee = innonet.parameter(0.2, "paid for each out-link", low=0)

    def payoff(self, outcome):
        return outcome.knowledge(self) - self.fee * outcome.out_degree(self)


class Favoured(UnilateralFirm):
    """Firms look equal, but the first one counts five times."""

    def payoff(self, outcome):
        return outcome.knowledge(self) * (5 if self is self.model.firms[0] else 1)


def all_networks(n, mutual=False):
    pairs = list((itertools.combinations if mutual else itertools.permutations)(range(n), 2))
    for chosen in itertools.product((False, True), repeat=len(pairs)):
        links = list(itertools.compress(pairs, chosen))
        yield plain.digraph(n, links + [link[::-1] for link in links if mutual])


def total(graph, fee=0, **economy):
    return plain.limit(graph, **economy).sum() - fee * graph.size()


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['n']}-{case['economy']}")
def test_reference_values(case):
    n, economy = case["n"], case["economy"]
    best, stable = efficient_network(nx.complete_graph(n), **economy), equilibria(n, **economy)
    assert len(shapes.shapes(shapes.relabellings([0] * n), False)) == case["shapes"]
    assert best.exact
    assert best.total == pytest.approx(case["best_total"], rel=1e-9)
    assert sorted(map(list, best.graph.edges)) == case["best_links"]
    assert best.given_total == pytest.approx(case["complete_total"], rel=1e-9)
    assert len(stable) == case["stable_shapes"]
    assert stable["total"].iloc[0] == pytest.approx(case["best_stable_total"], rel=1e-9)
    assert stable["efficiency"].to_numpy() == pytest.approx(stable["total"] / case["best_total"])


@pytest.mark.parametrize(
    ("n", "options", "economy"),
    [
        (3, {}, UNEQUAL),
        (3, {"max_links": 3}, UNEQUAL),
        (3, {}, {"cost": [0.1, 0.1, 0.9], "benefit": 1}),
        (3, {"max_links": 4}, {"externality": "centrality"}),
        (3, {}, {"externality": "circuit_nodes", "benefit": 1}),
        (3, {"rule": Profit}, {"fee": 0.6, "benefit": 1}),
        (3, {"rule": Profit}, {"fee": 5}),
        (4, {"mutual": True, "max_links": 9}, {"cost": [0.1, 0.2, 0.3, 0.4]}),
        (4, {"rule": "bilateral"}, {"benefit": 1}),
    ],
)
def test_the_efficient_network_is_the_best_of_all(n, options, economy):
    best = efficient_network(n, **options, **economy)
    allowed = [g for g in all_networks(n, n == 4) if g.size() <= options.get("max_links", 99)]
    assert any(nx.utils.graphs_equal(best.graph, graph) for graph in allowed)
    assert best.total == pytest.approx(max(total(g, **economy) for g in allowed), rel=1e-9)
    assert best.total == pytest.approx(total(best.graph, **economy), rel=1e-9)


@pytest.mark.parametrize("checks", [6000, 1])
def test_a_payoff_that_tells_equal_firms_apart_is_noticed(checks, monkeypatch):
    monkeypatch.setattr(shapes, "_RELABELLED", checks)  # 1 is as for five firms
    best = efficient_network(3, rule=Favoured, benefit=1)
    totals = [plain.limit(graph, benefit=1) @ [5, 1, 1] for graph in all_networks(3)]
    assert best.total == pytest.approx(max(totals), rel=1e-9)
    assert best.total == pytest.approx(plain.limit(best.graph, benefit=1) @ [5, 1, 1])


class Prize(UnilateralFirm):
    """The last firm wins if it alone gives, and to all. Few networks show that it is special."""

    def payoff(self, outcome):
        degrees = [outcome.out_degree(firm) for firm in self.model.firms]
        return outcome.knowledge(self) + 100 * (degrees[-1] == sum(degrees) == len(degrees) - 1)


def test_a_result_is_exact_only_if_it_is_proven(monkeypatch):
    monkeypatch.setattr(shapes, "_RELABELLED", 1)  # as for five firms
    assert not efficient_network(4, rule=Profit, trials=100).exact
    assert not efficient_network(4, externality=lambda graph: {}, trials=100).exact
    assert efficient_network(4, rule=type("Same", (UnilateralFirm,), {"moves": list})).exact
    best = efficient_network(4, rule=Prize, try_all_labels=True)
    assert (best.exact, best.total, best.graph.out_degree(3)) == (True, 400, 3)
    with pytest.warns(innonet.InnonetWarning, match="only if your code treats equal firms alike"):
        tried = equilibria(3, rule=Profit)
    assert equilibria(3, rule=Profit, try_all_labels=True).equals(tried)
    with pytest.raises(ParameterError, match="at most 5 firms"):
        efficient_network(6, try_all_labels=True)


def test_rules_and_values_of_single_firms_count():
    best = efficient_network(3, rule=Profit, fee={0: 9.0}, benefit=1)
    assert best.graph.out_degree(0) == 0
    assert best.total == pytest.approx(total(best.graph, 0.2, benefit=1))
    mixed = efficient_network(3, rule_of={0: Profit}, fee=9, benefit=1)
    assert mixed.total == pytest.approx(total(best.graph, benefit=1))


def test_the_firms_of_a_network_keep_their_labels_and_attributes():
    graph = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "a")])
    nx.set_node_attributes(graph, dict(zip("abc", UNEQUAL["cost"], strict=True)), "price")
    best, economy = efficient_network(graph, cost="price", benefit=1), {"benefit": 1}
    economy["cost"] = UNEQUAL["cost"]
    assert best.graph.nodes["b"] == {"price": 0.4}
    assert best.utilities.to_numpy() == pytest.approx(plain.limit(best.graph, **economy))
    assert best.efficiency == pytest.approx(total(graph, **economy) / best.total)


@pytest.mark.parametrize(
    ("n", "rule", "horizon", "economy"),
    [
        (3, "unilateral", math.inf, UNEQUAL),
        (3, "unilateral", math.inf, {"externality": "centrality"}),
        (3, "unilateral", 2, {"benefit": 1, "cost": 0.5}),
        (3, Profit, math.inf, {"fee": 0.1}),
        (4, "bilateral", math.inf, {"benefit": 0.3, "cost": [0.1, 0.2, 0.3, 0.4]}),
        (4, "pairwise", math.inf, {}),
    ],
)
def test_equilibria_has_each_stable_shape_once(n, rule, horizon, economy):
    table = equilibria(n, rule, horizon, **economy)
    listed = [plain.digraph(n, links) for links in table["links"]]
    is_same = nx.utils.graphs_equal if np.ndim(economy.get("cost")) else nx.is_isomorphic
    assert listed
    for graph in all_networks(n, n == 4):
        count = sum(is_same(graph, each) for each in listed)
        assert count == innonet.is_stable(graph, rule, horizon, **economy)
    assert table["total"].tolist() == pytest.approx([total(g, **economy) for g in listed])
    assert table["total"].round(9).is_monotonic_decreasing


def test_a_rule_of_mutual_links_is_judged_against_its_own_kind_unless_told():
    own, free = (equilibria(5, "bilateral", mutual=each).iloc[0] for each in (None, False))
    assert (own.efficiency, free.efficiency) == pytest.approx((1, 18.75 / 20))


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_exact_answer_for_four_firms(seed):
    rng = np.random.default_rng(seed)
    economy = {name: rng.uniform(0.2, 1, 4) for name in UNEQUAL}
    mutual, most = seed % 3 == 0, int(rng.integers(4, 13))
    search = Search(Welfare(4, "unilateral", economy), mutual, most, seed)
    found = search.run(4000)
    exact = efficient_network(4, mutual=mutual, max_links=most, **economy)
    assert search.total == pytest.approx(exact.total, rel=1e-9)
    assert found.sum() == exact.graph.size()


@pytest.mark.parametrize(
    ("n", "benefit", "fee", "most"),
    [(6, 0.5, 0, None), (30, 0.5, 0, None), (45, 1, 0, None), (12, 1, 0, 50), (12, 1, 2, None)],
)
def test_the_search_is_never_worse_than_a_core_with_free_riders(n, benefit, fee, most):
    def closed_form(core, riders):
        x = max(benefit * (core - 1) - 0.5, 0) / (0.1 * (core - 1 + riders))
        return core * x * (1 + riders * benefit / 0.5) - fee * core * (core - 1 + riders)

    sizes = [(k, m) for k in range(2, n + 1) for m in range(n - k + 1)]
    least = max(closed_form(k, m) for k, m in sizes if k * (k - 1 + m) <= (most or n * n))
    own = {"rule": Profit, "fee": fee} if fee else {}
    best = efficient_network(n, benefit=benefit, max_links=most, trials=80, **own)
    assert not best.exact
    assert "only the best found" in repr(best)
    assert best.graph.size() <= (most or n * n)
    assert best.total >= least * (1 - 1e-9)
    assert best.total == pytest.approx(total(best.graph, fee, benefit=benefit), rel=1e-9)


def test_a_seed_fixes_the_search_and_the_users_network_is_a_start():
    economy = {"cost": np.linspace(0.1, 0.5, 12), "benefit": 1, "max_links": 20}
    first, again = (efficient_network(12, seed=3, trials=2000, **economy) for _ in range(2))
    assert nx.utils.graphs_equal(first.graph, again.graph)
    assert first.total > efficient_network(12, trials=0, **economy).total
    assert efficient_network(first.graph, trials=0, **economy).efficiency == pytest.approx(1)


@pytest.mark.parametrize("seed", range(8))
def test_best_additions_against_solving_each_network(seed):
    graph, mutual = plain.random_graph(seed, (5, 7), (1.5, 3)), seed % 2 == 1
    graph = graph.to_undirected().to_directed() if mutual else graph
    table = innonet.best_additions(graph, "bilateral" if mutual else "unilateral", count=99)
    before, expected = plain.limit(graph), {}
    for i, j in (link for link in nx.non_edges(graph) if not mutual or link[0] < link[1]):
        gains = plain.limit(plain.digraph(len(graph), [*graph.edges, (i, j), *[(j, i)] * mutual]))
        if (gains := gains - before).sum() > 1e-7:
            kept = min(gains[i], gains[j] if mutual else 0) > -1e-9
            expected[i, j] = pytest.approx((gains.sum(), gains[i], gains[j], kept), abs=1e-8)
    assert {row[:2]: row[2:] for row in table.itertuples(index=False, name=None)} == expected
    assert table["welfare_gain"].round(8).is_monotonic_decreasing


def test_a_short_horizon_changes_whether_a_link_is_kept():
    star = nx.DiGraph([(0, 1), (1, 0), (0, 2), (2, 0), (1, 2)])
    far, near = (innonet.best_additions(star, horizon=h) for h in (math.inf, 0.1))
    assert (far["kept"].tolist(), near["kept"].tolist()) == ([True], [False])


class Gambler(UnilateralFirm):
    def moves(self):
        return [self.pick(list(super().moves()))]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: efficient_network(0), "n must be a whole number"),
        (lambda: efficient_network(2.5), "n must be a whole number"),
        (lambda: efficient_network(4, cost=0), "add up to 1"),
        (lambda: efficient_network(4, horizon=10), "no horizon"),
        (lambda: efficient_network(4, max_link=3), "Unknown parameter"),
        (lambda: efficient_network(4, max_links=-1), "max_links"),
        (lambda: efficient_network(4, rule="unilateral=1,bilateral=1"), "rule_of"),
        (lambda: efficient_network(3, decay=0), "needs a limit"),
        (lambda: equilibria(6), "at most 5"),
        (lambda: equilibria(3, "extremal"), "no network is stable"),
        (lambda: equilibria(3, Gambler), "draws random numbers"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ParameterError, innonet.NoLimitError, innonet.IllegalMoveError)) as caught:
        call()
    assert message in str(caught.value)


def test_an_economy_in_which_all_vanish_has_no_efficiency():
    best, table = efficient_network(2), equilibria(2)
    assert (best.total, best.graph.size(), efficient_network(1).total) == (0, 0, 0)
    assert table["efficiency"].isna().all()
    assert len(innonet.plot_equilibria(table).axes) == 4
