"""The logit rule, against its definition."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import innonet
from innonet import InnovationModel, LogitFirm, ParameterError
from innonet.core.model import state_of
from tests import plain
from tests.fitting.made_up import as_arguments, objective, toggled, with_attributes

WEIGHTS = {"links": -1, "reciprocity": 1.5, "transitivity": 0.3, "cycles": -0.4, "knowledge": 3}
WEIGHTS |= {"giver:size": 0.2, "receiver:size": -0.5, "pair:km": -0.7}


@pytest.mark.parametrize("seed", range(8))
def test_a_moves_value_is_the_change_of_the_objective(seed):
    graph = with_attributes(plain.random_graph(seed, (4, 7), (1.5, 3)), seed)
    weights = WEIGHTS | {("similarity:size", "similarity:town")[seed % 2]: 0.8}
    economy = {"cost": np.linspace(0.1, 0.4, len(graph))}
    economy |= {"externality": "centrality"} if seed < 2 else {}
    arguments = as_arguments(weights) | {"horizon": (math.inf, 1)[seed % 3 == 0]}
    firm = InnovationModel(network=graph, seed=0, **arguments, **economy).firm(1)
    now = objective(graph, 1, weights, **economy)
    after = [objective(toggled(graph, 1, j), 1, weights, **economy) for j in graph if j != 1]
    assert firm.values(list(firm.moves())) == pytest.approx(np.array(after) - now, abs=1e-8)


def test_choices_are_as_frequent_as_their_chances():
    graph, weights = nx.DiGraph([(0, 1), (2, 0), (1, 3)]), {"links": -0.5, "reciprocity": 1}
    firm = InnovationModel(network=graph, seed=0, **as_arguments(weights)).firm(0)
    moves = [firm.decide() for _ in range(2000)]
    counts = pd.Series([move.other.label if move else 0 for move in moves]).value_counts()
    chances = np.exp([0, 0.5, 0.5, -0.5])
    assert stats.chisquare(counts.sort_index(), 2000 * chances / chances.sum()).pvalue > 0.001


@pytest.mark.parametrize(
    ("weights", "more"),
    [
        ({"links": -1.5, "reciprocity": 2}, {"horizon": 3}),
        (WEIGHTS | {"similarity:town": 1}, {"rule_of": {0: "unilateral", 1: "pairwise"}}),
        (WEIGHTS, {"events": {60: {"links_weight": {2: 4}}, 90: {"pair_weight": 0}}}),
    ],
)
def test_the_compiled_run_is_the_plain_one_and_keeps_fixed_links(weights, more, tmp_path):
    graph = with_attributes(nx.gnp_random_graph(8, 0.3, seed=1, directed=True))
    graph.nodes[5]["fixed_links"] = [0, 1, 2, 3]
    fast, slow = (
        InnovationModel(network=graph, seed=2, **as_arguments(weights) | more) for _ in "ab"
    )
    fast.run(100)
    fast.save(tmp_path / "run.innonet")
    assert state_of(fast).market.compiled_run is not None or more.get("events")
    fast = InnovationModel.load(tmp_path / "run.innonet")
    assert not fast.run(100).stable
    for _ in range(200):
        slow.step()
    pd.testing.assert_frame_equal(fast.history, slow.history)
    assert fast.datacollector.get_model_vars_dataframe().equals(
        slow.datacollector.get_model_vars_dataframe()
    )
    assert fast.rng.bit_generator.state == slow.rng.bit_generator.state
    assert set(fast.history.query("firm == 5")["other"]) == {4, 6, 7}


def test_a_subclass_adds_a_motive():
    class Shy(LogitFirm):
        def values(self, moves):
            usual = super().values(moves)
            return [v - 99 * (m.other.label == 0) for v, m in zip(usual, moves, strict=True)]

    model = InnovationModel(n=5, p=0, rule=Shy, links_weight=3, horizon=math.inf, seed=0)
    model.run(100)
    assert model.graph.in_degree(0) == 0 < model.links


def test_its_weights_are_axes_of_a_sweep():
    fixed = {"rule": "logit", "n": 6, "horizon": math.inf}
    runs = innonet.sweep({"links_weight": [-9, 9]}, 2, 0, 300, fixed, workers=0)
    assert runs["links"].tolist() == [0, 0, 30, 30]
    assert not runs["was_cut_off"].any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"giver_weight": 1}, "Name it with giver_attribute"),
        ({"giver_weight": 1, "giver_attribute": "age"}, "no attribute 'age'"),
        ({"giver_weight": 1, "giver_attribute": "town"}, "must be a number"),
        ({"pair_weight": 1, "pair_attribute": "size"}, "must be a dict"),
        ({"knowledge_weight": 1, "cost": 0}, "numbers above 0"),
    ],
)
def test_bad_input_is_named(arguments, message):
    graph = with_attributes(plain.cycle(3))
    with pytest.raises(ParameterError, match=message):
        InnovationModel(network=graph, rule="logit", **arguments).step()
