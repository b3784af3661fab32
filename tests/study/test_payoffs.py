"""What a firm wants: payoffs, outcomes, horizons and the parameters of a rule."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

import innonet
from innonet import (
    ExtremalFirm,
    Firm,
    IllegalMoveError,
    InnovationModel,
    Move,
    ParameterError,
    UnilateralFirm,
)
from tests import plain
from tests.study.rules import Altruist, Envious, MutualProfit, Profit, plain_payoff

HORIZONS = pytest.mark.parametrize("horizon", [3, math.inf])


def solved(graph, x, horizon, **economy):
    found = plain.limit(graph, **economy) if horizon == math.inf else None
    return dict(
        zip(
            graph,
            plain.advance(graph, x, horizon, **economy) if found is None else found,
            strict=True,
        )
    )


def brute_force(rule, graph, x, horizon):
    """Return both ends' gains from each move."""
    now, gains = dict(zip(graph, x, strict=True)), {}
    for i, j in itertools.permutations(graph, 2):
        changed, kind = graph.copy(), "remove" if graph.has_edge(i, j) else "add"
        links = [(i, j), (j, i)][: 1 + rule.mutual]
        (changed.add_edges_from if kind == "add" else changed.remove_edges_from)(links)
        after = solved(changed, x, horizon, benefit=0.8)
        gains[i, kind, j] = [
            plain_payoff(rule, changed, after, f) - plain_payoff(rule, graph, now, f)
            for f in (i, j)
        ]
    return gains


@HORIZONS
@pytest.mark.parametrize("rule", [Profit, Altruist, Envious, MutualProfit])
@pytest.mark.parametrize("seed", range(3))
def test_gains_and_paying_moves_equal_brute_force(seed, rule, horizon):
    graph = plain.random_graph(seed, (4, 5), (1.5, 3))
    graph = nx.DiGraph(graph.to_undirected()) if rule.mutual else graph
    model = InnovationModel(network=graph, rule=rule, horizon=horizon, benefit=0.8, seed=0)
    x = list(solved(graph, 1.0, horizon, benefit=0.8).values())
    expected = brute_force(rule, graph, x, horizon)
    found = {(f.label, m.kind, m.other.label): f.gain(m) for f in model.firms for m in f.moves()}
    assert found == pytest.approx({move: both[0] for move, both in expected.items()}, abs=1e-7)
    paying = {
        move
        for move, (own, other) in expected.items()
        if own > 1e-6 and (move[1] == "remove" or not rule.mutual or other > -1e-6)
    }
    assert plain.as_dict(model.paying_moves()).keys() == paying
    if horizon == math.inf:
        assert plain.as_dict(innonet.paying_moves(graph, rule, benefit=0.8)).keys() == paying
        assert model.stable == innonet.is_stable(graph, rule, benefit=0.8) == (not paying)


@pytest.mark.parametrize("horizon", [100, math.inf])
def test_a_run_ends_where_brute_force_finds_no_move_and_its_tables_follow_the_payoff(horizon):
    model = InnovationModel(n=6, p=0.6, rule=Profit, benefit=0.8, horizon=horizon, seed=1)
    assert model.run().reason == "stable"
    graph, limit = model.graph, plain.limit(model.graph, benefit=0.8)
    assert max(own for own, _ in brute_force(Profit, graph, limit, horizon).values()) < 1e-6
    assert model.limit_utility == pytest.approx(limit.mean() - 0.2 * graph.size() / 6)
    firms = model.datacollector.get_agent_vars_dataframe()
    assert np.allclose(firms["utility"], firms["knowledge"] - 0.2 * firms["out_degree"])
    means = model.datacollector.get_model_vars_dataframe()[["mean_utility", "mean_knowledge"]]
    assert np.allclose(means, firms.groupby("Step")[["utility", "knowledge"]].mean())
    assert len(model.history) > 3
    for row in model.history.itertuples():
        assert row.gain == pytest.approx(firms["utility"][:, row.firm].diff()[row.step])
    assert np.allclose(np.exp(model.log_utilities), model.utilities)


@pytest.mark.parametrize("horizon", [5, math.inf])
@pytest.mark.parametrize(("factor", "constant"), [(1, 0), (1e-12, 0), (1e9, 0), (1, -1000)])
def test_neither_the_unit_of_a_payoff_nor_a_constant_changes_a_decision(factor, constant, horizon):
    class Same(UnilateralFirm):
        def payoff(self, outcome):
            return factor * outcome.knowledge(self) + constant

    # A constant of 1000 leaves a float no digits for faded firms, so here none fades.
    shared = {"n": 7, "p": 0.9, "benefit": 0.9, "horizon": horizon, "seed": 2}
    own, usual = (InnovationModel(rule=rule, **shared) for rule in (Same, "unilateral"))
    for _ in range(25 if constant else 200):
        own.step()
        usual.step()
    assert len(usual.history) > 8
    assert own.history.drop(columns="gain").equals(usual.history.drop(columns="gain"))


@pytest.mark.parametrize("benefit", [0.6, 0.7, 0.8, 0.9, 1.1, 1.3])
def test_a_gain_that_the_fee_takes_exactly_does_not_pay(benefit):
    """A pair holds (benefit - decay) / cost each."""
    fee = round((benefit - 0.5) / 0.1, 9)
    assert innonet.is_stable(nx.empty_graph(2), MutualProfit, benefit=benefit, fee=fee)
    assert not innonet.is_stable(nx.empty_graph(2), MutualProfit, benefit=benefit, fee=fee - 1e-4)


def test_the_extremal_rule_replaces_the_least_payoff():
    class Costly(Profit, ExtremalFirm):
        decide = ExtremalFirm.decide

    graph = nx.complete_graph(3, nx.DiGraph)
    graph.add_nodes_from([3, 4])
    graph.add_edges_from([(4, 0), (4, 1)])  # firms 3 and 4 hold nothing, and firm 4 pays for that
    for seed in range(5):
        model = InnovationModel(network=graph, rule=Costly, horizon=math.inf, seed=seed)
        model.step()
        assert model.history["firm"].tolist() == [4]


@pytest.mark.parametrize("horizon", [None, 2, math.inf])
def test_an_outcome_prices_several_firms_moves_together(horizon):
    model = InnovationModel(network=plain.cycle(4), benefit=1, horizon=5, seed=0)
    a, b, c, d = model.firms
    moves = Move.remove(a, b), Move.add(a, c, mutual=True), Move.add(c, a), Move.add(d, b)
    outcome, x = d.outcome(*moves, horizon=horizon), model.utilities.to_numpy()
    graph = plain.digraph(4, [(0, 2), (2, 0), (1, 2), (2, 3), (3, 0), (3, 1)])
    expected = solved(graph, x, horizon or 5, benefit=1)
    assert {f.label: outcome.knowledge(f) for f in model.firms} == pytest.approx(expected, 1e-8)
    assert set(outcome.graph.edges) == set(graph.edges)
    assert (outcome.out_links(d), outcome.in_links(a)) == ((a, b), (c, d))
    assert (outcome.out_degree(c), outcome.in_degree(b), d.out_degree) == (2, 1, 1)
    idle = solved(model.graph, x, horizon or 5, benefit=1)
    assert a.outcome(horizon=horizon).knowledge(b) == pytest.approx(idle[1], 1e-8)
    model.impose(moves[0])
    with pytest.raises(IllegalMoveError, match="links have changed"):
        outcome.out_degree(a)


@pytest.mark.parametrize("how", ["class", "firm"])
@pytest.mark.parametrize("of_model", [50, math.inf])
def test_a_rule_judges_moves_over_its_own_horizon(how, of_model):
    """Cutting one's link in a cycle of three pays below the horizon 3.7533."""
    for horizon, pays in ((3.7, True), (3.8, False)):
        rule = type("Own", (UnilateralFirm,), {"horizon": horizon} if how == "class" else {})
        economy = {"benefit": 1, "cost": 0.5, "horizon": of_model}
        model = InnovationModel(network=plain.cycle(3), rule=rule, seed=0, **economy)
        firm, cut = model.firm(0), Move.remove(*model.firms[:2])
        if how == "firm":
            assert not firm.pays(cut)
            firm.horizon = horizon
        after = plain.advance(plain.digraph(3, [(1, 2), (2, 0)]), 1.0, horizon, benefit=1, cost=0.5)
        assert firm.gain(cut) == pytest.approx(after[0] - 1, abs=1e-8)
        assert ((0, "remove", 1) in plain.as_dict(model.paying_moves())) == pays


def test_a_horizon_for_one_firm_ends_a_proof_of_stability(tmp_path):
    model = InnovationModel(n=3, p=1, horizon=math.inf, seed=0)
    assert model.stable
    model.firm(1).horizon = 0.1
    model.save(tmp_path / "run")
    assert not model.stable
    assert not InnovationModel.load(tmp_path / "run").stable


def test_the_analyses_follow_a_rules_payoff():
    graph, economy = plain.cycle(3), {"benefit": 1, "cost": 0.5}
    own = {"rule": Profit, "fee": 0.25, **economy}
    assert innonet.steady_state(graph, **own).tolist() == pytest.approx([0.75] * 3)
    assert innonet.roles(graph, **own).loc[0, ["utility", "knowledge"]].tolist() == [0.75, 1]
    # After any failure all knowledge goes, and the links that are left still cost their fee.
    assert innonet.failure_losses(graph, "links", **own)["loss"][0] == pytest.approx(2.25 + 0.5)
    assert innonet.failure_losses(graph, "firms", **own)["loss"][0] == pytest.approx(2.25 + 0.25)

    def gain(time):
        return plain.advance(plain.digraph(3, [(1, 2), (2, 0)]), 1.0, time, **economy)[0] - 0.75

    assert innonet.critical_horizon(graph, (0, 1), **own) == pytest.approx(
        brentq(gain, 1, 20), 1e-6
    )
    assert innonet.improving_path(graph, **own | {"fee": 2}).graph.size() == 0


def test_a_rules_parameter_is_a_checked_keyword():
    model = InnovationModel(n=3, rule=Profit, fee={1: 0.5}, seed=0)
    assert [firm.fee for firm in model.firms] == list(model.fee.values()) == [0.2, 0.5, 0.2]
    model.change(fee=0.1)
    assert [firm.fee for firm in model.firms] == [model.fee] * 3 == [0.1] * 3
    later = InnovationModel(n=3, rule={"unilateral": 1, Profit: 0}, fee=0.4, seed=0)
    assert later.graph.edges == InnovationModel(n=3, seed=0).graph.edges
    assert later.add_firm(rule=Profit).fee == 0.4


def rule_with(base=UnilateralFirm, **members):
    return type("Own", (base,), members)


def declaring(name):
    return rule_with(**{name: innonet.parameter(1.0, "")})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (lambda: {"rule": Profit, "fee": -1}, "fee must be a number from 0"),
        (lambda: {"rule": Profit, "fees": 1}, "Did you mean 'fee'"),
        (lambda: {"rule": Profit, "fee": {"1": 1}}, "no firm '1'"),
        (lambda: {"fee": 1}, "Unknown parameter 'fee'"),
        (lambda: {"rule": {Profit: 1, declaring("fee"): 1}}, "each declare the parameter fee"),
        (lambda: {"rule": declaring("benefit")}, "the model has benefit"),
        (lambda: {"rule": declaring("links")}, "the model has links"),
        (lambda: {"rule": declaring("run")}, "the model has run"),
        (lambda: {"rule": declaring("steps")}, "the model has steps"),
        (lambda: {"rule": declaring("horizon")}, "Every firm has horizon"),
        (lambda: {"rule": rule_with(horizon=0)}, "Own.horizon must be a number above 0"),
        (lambda: {"rule": rule_with(utility=property(lambda _: 1))}, "Override payoff"),
        (lambda: {"rule": rule_with(cost=5)}, r"model.change\(cost="),
        (lambda: {"rule_of": {"Lab": Profit}}, "no firm 'Lab'"),
        (lambda: {"rule_of": [Profit]}, "dict from labels to rules"),
    ],
)
def test_bad_rules_and_parameters(arguments, words):
    with pytest.raises(ParameterError, match=words):
        InnovationModel(n=4, seed=0, **arguments())


@pytest.mark.parametrize(
    ("payoff", "words"),
    [
        (lambda self, o: o.knowledge(self) - self.out_degree, "outcome.out_degree"),
        (lambda self, o: self.knowledge, "read the present state"),
        (lambda self, o: self.utility, "read the present state"),
        (lambda self, o: len(self.in_links), "read the present state"),
        (lambda self, o: self.model.links, "read the present state"),
        (lambda self, o: self.model.graph.size(), "read the present state"),
        (lambda self, o: self.rng.random(), "draws random numbers"),
        (lambda self, o: None, "returned None"),
        (lambda self, o: math.nan, "one finite number"),
        (lambda self, o: o.knowledge(self.label), "not a firm of this model"),
    ],
)
def test_a_payoff_that_would_give_wrong_gains_is_refused(payoff, words):
    with pytest.raises(IllegalMoveError, match=words):
        InnovationModel(n=4, rule=rule_with(payoff=payoff), seed=0)


def test_named_firms_get_their_rule_and_their_attributes():
    graph = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")])
    graph.nodes["b"]["size"] = 12
    rule = {"unilateral": 1, Firm: 1}
    model = InnovationModel(network=graph, rule=rule, rule_of={"b": Profit}, fee=0.1, seed=0)
    rules = model.firm_table()["rule"]
    assert rules.value_counts().to_dict() == {"Firm": 2, "unilateral": 2, "Profit": 1}
    assert model.datacollector.get_agent_vars_dataframe()["rule"].tolist() == rules.tolist()
    assert (rules["b"], model.firm("b").attributes, model.firm("a").attributes) == (
        "Profit",
        {"size": 12},
        {},
    )
    assert InnovationModel(network=model.graph).firm("b").attributes == {"size": 12}
