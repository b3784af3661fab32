"""The logit rules for mutual links, and the motives that all logit rules share."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import innonet
from innonet import InnovationModel, LogitFirm, MeetFirm, ParameterError, ProposeFirm
from innonet.cli import main
from innonet.core.model import state_of
from tests import plain
from tests.fitting.exact import START, ExactChain
from tests.fitting.made_up import Rival, as_arguments, big_partner, link_value, with_attributes

RULES = ["logit", "propose", "impose", "meet"]
WEIGHTS = {"links": -0.8, "transitivity": 0.2, "shared_partners": 0.5, "popularity": 0.1}
WEIGHTS |= {"activity": -0.05, "same:town": 0.6, "both:size": 0.3, "knowledge": 2}
WEIGHTS |= {"keeping:shared_partners": 0.7, "keeping:same:town": -0.4, "keeping:knowledge": 1}


def network(rule, seed=1, n=8):
    graph = nx.gnp_random_graph(n, 0.35, seed=seed, directed=rule == "logit")
    return with_attributes(graph.to_directed(), seed)


def weights_for(rule):
    return WEIGHTS | ({"reciprocity": 1} if rule == "logit" else {"growth": 1})


def expected_values(firm, weights):
    graph, i = firm.model.graph, firm.label
    return [
        sum(w * link_value(graph, i, j, name, firm.mutual) for name, w in weights.items())
        * (-1 if graph.has_edge(i, j) else 1)
        for j in graph
        if j != i
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", ["logit", "propose"])
def test_a_moves_value_follows_the_definitions(rule, seed):
    weights = weights_for(rule)
    arguments = as_arguments(weights, rule) | {"horizon": (math.inf, 1)[seed % 2]}
    firm = InnovationModel(network=network(rule, seed), seed=0, **arguments).firm(seed)
    assert firm.values(list(firm.moves())) == pytest.approx(
        expected_values(firm, weights), abs=1e-8
    )


@pytest.mark.parametrize("rule", RULES[1:])
def test_steps_are_as_frequent_as_in_the_exact_chain(rule):
    weights = {"links": -0.3, "popularity": 0.3, "giver:size": 1, "keeping:same:town": -1}
    exact = ExactChain(rule, list(weights))
    model = InnovationModel(network=exact.first, seed=0, **as_arguments(weights, rule))
    model.run(8000)
    steps, number = dict(model.history[["step", "firm"]].values), START
    others, counts = dict(model.history[["step", "other"]].values), np.zeros((64, 64))
    for step in range(1, 8001):
        after = number ^ exact.bits[steps[step], others[step]] if step in steps else number
        counts[number, after] += 1
        number = after
    expected = counts.sum(axis=1)[:, None] * exact.one_step(np.array([*weights.values()]))
    cells = expected > 5
    assert not counts[expected == 0].any()
    assert (
        stats.chi2.sf(((counts - expected)[cells] ** 2 / expected[cells]).sum(), cells.sum())
        > 0.001
    )


@pytest.mark.parametrize("rule", RULES)
def test_the_compiled_run_is_the_plain_one_and_keeps_fixed_links(rule, tmp_path):
    graph, arguments = network(rule), as_arguments(weights_for(rule), rule)
    graph.nodes[5]["fixed_links"], graph.nodes[2]["size"] = [0, 1, 2, 3], None
    arguments |= {"popularity_weight": {3: 0.5}, "missing_attributes": "mean", "horizon": 20}
    fast, slow = (InnovationModel(network=graph, seed=2, **arguments) for _ in "ab")
    fast.run(100)
    assert state_of(fast).market.compiled_run is not None
    fast.save(tmp_path / "run.innonet")
    fast = InnovationModel.load(tmp_path / "run.innonet")
    assert not fast.run(150).stable
    for _ in range(250):
        slow.step()
    pd.testing.assert_frame_equal(fast.history, slow.history)
    tables = [each.datacollector.get_model_vars_dataframe() for each in (fast, slow)]
    assert tables[0].equals(tables[1])
    assert fast.rng.bit_generator.state == slow.rng.bit_generator.state
    changed = set(fast.history[["firm", "other"]].itertuples(index=False, name=None))
    changed |= {pair[::-1] for pair in changed if rule != "logit"}
    assert {j for i, j in changed if i == 5} <= {4, 6, 7}
    assert len(fast.history) > 30
    assert nx.reciprocity(fast.graph) == 1 or rule == "logit"


def test_a_partner_of_another_rule_answers_in_its_own_way():
    """No firm gains knowledge from a first link, so the bilateral one refuses all."""
    rules = {"rule": "impose", "rule_of": {0: "bilateral", 1: "meet"}, "benefit": 0.01}
    fast, slow = (
        InnovationModel(n=5, p=0, links_weight=5, horizon=math.inf, seed=0, **rules) for _ in "ab"
    )
    fast.run(200)
    for _ in range(200):
        slow.step()
    assert set(fast.graph.edges) == set(slow.graph.edges)
    assert (fast.graph.degree(0), fast.links) == (0, 12)


def test_asking_for_paying_moves_leaves_the_run_as_it_is():
    one, other = (InnovationModel(n=6, p=0.4, rule="propose", benefit=1, seed=3) for _ in "ab")
    assert len(one.paying_moves()) > 0
    assert not one.stable
    assert one.rng.bit_generator.state == other.rng.bit_generator.state


def test_a_function_and_a_payoff_are_motives_of_a_subclass():
    class Mine(MeetFirm, Rival):
        own_motives = (big_partner,)

    weights = {"links": -1, "big_partner": 0.3, "payoff": 0.5, "keeping:big_partner": 0.2}
    model = InnovationModel(network=network("meet"), seed=0, **as_arguments(weights, Mine))
    firm = model.firm(3)
    assert firm.values(list(firm.moves())) == pytest.approx(
        expected_values(firm, weights), abs=1e-8
    )
    assert model.run(20).steps == 20


def test_a_rule_that_has_its_own_popularity_weight_keeps_it():
    class Declared(LogitFirm):
        popularity_weight = innonet.parameter(2.0, "my own")

        def values(self, moves):
            return [value + self.popularity_weight for value in super().values(moves)]

    class Set(LogitFirm):
        def setup(self):
            self.popularity_weight = 2.0

        def values(self, moves):
            return [value + self.popularity_weight for value in super().values(moves)]

    class Constant(LogitFirm):  # it does not count the weight itself, so it means ours
        popularity_weight = 2.0

    class Other(innonet.UnilateralFirm):
        popularity_weight = innonet.parameter(2.0, "my own")

    graph = nx.DiGraph([(0, 1), (1, 2)])
    for rules, expected in (
        ({"rule": Declared}, [4, 0]),
        ({"rule": Set}, [4, 0]),
        ({"rule": Constant}, [0, 2]),
        ({"rule": "logit", "rule_of": {2: Other}}, [2, -2]),
    ):
        firm = InnovationModel(network=graph, seed=0, **rules).firm(0)
        assert firm.values(list(firm.moves())) == expected


def test_sweeps_and_commands_take_the_rules(tmp_path, capsys):
    grid, fixed = {"rule": RULES[1:], "links_weight": [-9, 9]}, {"n": 5, "horizon": math.inf}
    runs = innonet.sweep(grid, 1, 0, 300, fixed, workers=0)
    assert runs["links"].tolist() == [0, 20] * 3
    assert not runs["was_cut_off"].any()
    # A folder from before this weight existed has no such column, and must know its own runs.
    assert "popularity_weight" not in runs
    line = "run --rule meet --n 6 --links-weight 9 --growth-weight 1 --max-steps 300 --seed 0"
    assert main([*line.split(), "--more-weights", "keeping:links=1,activity=0.1"]) == 0
    assert main(["run", "--rule", "meet", "--reciprocity-weight", "1"]) == 2
    assert "Unknown flag" in capsys.readouterr().err


class Returning(ProposeFirm):
    reciprocity_weight = 1.0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rule": "logit", "growth_weight": 1}, "growth_weight"),
        ({"rule": Returning}, "for one-way links"),
        ({"more_weights": "cycles=1"}, "for one-way links"),
        ({"more_weights": "same:town"}, "must give each motive a weight"),
        ({"more_weights": {"links": math.nan}}, "must give each motive a weight"),
        ({"more_weights": {"sharedpartners": 1}}, "Did you mean 'shared_partners'"),
        ({"more_weights": "same:age=1"}, "no attribute 'age'"),
        ({"growth_weight": 1, "strength": 2}, "without strength"),
    ],
)
def test_bad_input_is_named(arguments, message):
    graph = with_attributes(plain.cycle(2))
    with pytest.raises(ParameterError, match=message):
        InnovationModel(network=graph, **{"rule": "propose"} | arguments).run(5)
