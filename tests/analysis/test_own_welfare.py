"""`welfare=` in the analyses that otherwise add up the utilities."""

import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import innonet
from innonet import IllegalMoveError, ParameterError
from tests.cli.conftest import innonet as command  # noqa: F401


def least(outcome):
    return min(map(outcome.knowledge, outcome.firms))


def favours_the_first(outcome):
    links = sum(map(outcome.out_degree, outcome.firms))
    return 3 * outcome.knowledge(outcome.firms[0]) + least(outcome) - 0.1 * links


def plainly(graph, **economy):
    x = innonet.steady_state(graph, **economy)
    return 3 * x.iloc[0] + x.min() - 0.1 * graph.size()


def all_networks(n):
    pairs = list(itertools.permutations(range(n), 2))
    for flags in itertools.product((0, 1), repeat=len(pairs)):
        graph = nx.empty_graph(n, nx.DiGraph)
        graph.add_edges_from(itertools.compress(pairs, flags))
        yield graph


def test_the_efficient_network_and_the_equilibria_match_brute_force():
    economy = {"benefit": 0.8, "welfare": favours_the_first}
    totals = {g: plainly(g, benefit=0.8) for g in all_networks(3)}
    best = innonet.efficient_network(nx.complete_graph(3), **economy)
    assert best.exact
    assert best.total == pytest.approx(max(totals.values()))
    assert best.total == pytest.approx(plainly(best.graph, benefit=0.8))
    assert best.given_total == pytest.approx(plainly(nx.complete_graph(3, nx.DiGraph), benefit=0.8))
    stable = [total for graph, total in totals.items() if innonet.is_stable(graph, benefit=0.8)]
    table = innonet.equilibria(3, **economy)
    np.testing.assert_allclose(table["total"], sorted(stable, reverse=True), atol=1e-9)
    np.testing.assert_allclose(table["efficiency"], table["total"] / best.total)


def test_a_search_takes_it_too():
    best = innonet.efficient_network(7, welfare=least, trials=400)
    assert best.total == pytest.approx(innonet.steady_state(best.graph).min())
    assert best.total >= innonet.steady_state(nx.complete_graph(7)).min() - 1e-9


def test_additions_and_failures_are_changes_of_it():
    graph, economy = nx.gnp_random_graph(6, 0.45, seed=2, directed=True), {"research": 0.1}
    before, own = plainly(graph, **economy), {"welfare": favours_the_first, **economy}

    def after(method, *arguments):
        getattr(changed := graph.copy(), method)(*arguments)
        return plainly(changed, **economy) - before

    gains = sorted((after("add_edge", *link) for link in nx.non_edges(graph)), reverse=True)
    np.testing.assert_allclose(
        innonet.best_additions(graph, count=3, **own)["welfare_gain"], gains[:3]
    )
    for row in innonet.failure_losses(graph, **own).itertuples():
        assert row.loss == pytest.approx(-after("remove_node", row.firm))
        assert row.relative_loss == pytest.approx(row.loss / before)
    for row in innonet.failure_losses(graph, "links", **own).itertuples():
        assert row.loss == pytest.approx(-after("remove_edge", row.giver, row.receiver))


def test_shares_have_a_welfare_of_ones_own():
    assert innonet.efficient_network(3, cost=0, welfare=least).total == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("welfare", "error", "words"),
    [
        ("min", ParameterError, "function of an outcome"),
        (lambda outcome: math.nan, ParameterError, "one finite number"),
        (lambda outcome: None, ParameterError, "one finite number"),
        (lambda outcome: outcome.firms[0].knowledge, IllegalMoveError, "Your welfare read"),
    ],
)
def test_a_wrong_welfare_is_refused(welfare, error, words):
    for analysis in (innonet.efficient_network, innonet.failure_losses):
        with pytest.raises(error, match=words):
            analysis(nx.path_graph(3), welfare=welfare)


OWN = """
import innonet

def least(outcome):
    return min(map(outcome.knowledge, outcome.firms))

class Older(innonet.UnilateralFirm):
    welfare = innonet.parameter(0.0, "paid to each firm")

    def payoff(self, outcome):
        return outcome.knowledge(self) + self.welfare
"""


def test_the_commands_take_it_and_a_rule_keeps_the_name(command, tmp_path):  # noqa: F811
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "ring.csv").write_text("giver,receiver\na,b\nb,c\nc,a\nb,a\n")

    def found(line):
        return json.loads(command(f"{line} --json")[1])

    assert found("efficient --n 3 --welfare own.py:least")["total"] == pytest.approx(2.5)
    assert found("equilibria --n 3 --welfare own.py:least")["table"][0]["total"] == pytest.approx(
        2.5
    )
    report = found("analyze ring.csv --welfare own.py:least")
    assert report["efficiency"]["best_total"] == pytest.approx(2.5)
    assert found("efficient --n 3 --rule own.py:Older --welfare 1")["total"] == pytest.approx(10.5)
