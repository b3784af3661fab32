"""At a finite horizon a faded firm is still positive, and no threshold applies unless it is set."""

import json
import math

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from innonet import (
    Firm,
    InnonetWarning,
    InnovationModel,
    Move,
    ParameterError,
    UnilateralFirm,
    paying_moves,
)
from innonet.core.model import state_of
from innonet.knowledge.world import World
from tests import plain
from tests.knowledge.faded import from_logarithms
from tests.plain import DATA, digraph

FORMER = {"least_gain": 1e-7, "extinction": 1e-150}
WITH_THRESHOLDS = json.loads((DATA / "runs_with_thresholds.json").read_text())
ECONOMIES = [
    {"benefit": 1, "cost": 0.5},
    {"cost": 0},
    {"externality": "centrality"},
    {"externality": "circuit_nodes"},
    {"externality": "circuit_links", "externality_benefit": 5},
    {"benefit": [0.4, 1, 0.6, 0.8], "decay": [0.9, 0.2, 0.5, 0.4], "cost": [1, 0.1, 0.3, 0.2]},
]


def each_run(runs):
    return pytest.mark.parametrize("run", runs, ids=lambda run: str(run["arguments"]))


def changes(model):
    return model.history[["step", "firm", "kind", "other"]].to_numpy().tolist()


def stepped(model, steps):
    for _ in range(steps):
        model.step()
    return model


@each_run(json.loads((DATA / "finite_runs.json").read_text()))
def test_whole_runs_match_an_independent_integrator_move_for_move(run):
    model = InnovationModel(**run["arguments"])
    assert model.run(math.inf).stable
    assert changes(model) == run["history"]
    assert sorted(map(list, model.graph.edges)) == run["links"]
    assert (model.history["gain"] > 0).all()


@each_run(WITH_THRESHOLDS)
def test_the_former_thresholds_give_the_former_runs(run):
    model = InnovationModel(**run["arguments"], **FORMER)
    result = model.run(20_000 if run["reason"] == "stable" else run["steps"])
    assert (result.reason, result.steps) == (run["reason"], run["steps"])
    assert changes(model) == run["history"]
    assert model.mean_utility == pytest.approx(run["mean_utility"], rel=1e-9, abs=0)


@each_run(WITH_THRESHOLDS[:6])
def test_these_default_runs_never_met_a_threshold(run):
    model = InnovationModel(**run["arguments"])
    assert (model.run().steps, changes(model)) == (run["steps"], run["history"])


@pytest.mark.parametrize(
    ("arguments", "survivors"),
    [
        ({"n": 20, "seed": 717386075}, 12),
        ({"benefit": 1, "cost": 0.5, "seed": 7}, 14),
        ({"benefit": 1, "cost": 0.5, "seed": 7, "horizon": 1e6}, 14),
        ({"benefit": 1, "cost": 0.5, "seed": 7, "horizon": math.inf}, 14),
    ],
    ids=str,
)
def test_faded_firms_come_back(arguments, survivors):
    model = InnovationModel(**arguments, collect_firms=False)
    assert model.run(math.inf).stable
    assert model.permanent_firms == survivors


@pytest.mark.parametrize("rule", ["unilateral", "bilateral", "pairwise"])
@pytest.mark.parametrize("economy", ECONOMIES, ids=str)
def test_the_moves_of_faded_firms_match_brute_force(economy, rule):
    found_any = False
    for seed in range(3):
        model = InnovationModel(n=4, p=0.35, rule=rule, horizon=3, seed=seed, **economy)
        rng = np.random.default_rng(seed)
        logs = rng.choice([-3000.0, -3000.0, -3000.0, -9000.0], 4) + rng.uniform(-1, 1, 4)
        if economy.get("cost") == 0 or seed == 0:
            logs[0] = 0.0
        system = state_of(model).market.world.system
        state_of(model).market.adopt((), World(system, from_logarithms(logs), 3.0))
        expected = plain.paying_by_logarithms(model.graph, logs, rule, 3, **economy)
        assert plain.as_dict(model.paying_moves()).keys() == expected.keys()
        for (i, kind, j), rise in expected.items():
            firm = model.firm(i)
            gain = firm.gain(getattr(Move, kind)(firm, model.firm(j), firm.mutual))
            ratio = (gain + firm.utility) / firm.utility
            assert ratio > 1e300 if rise > 700 else math.log(ratio) == pytest.approx(rise, abs=1e-8)
            found_any |= firm.utility < 1e-320
    assert found_any


@pytest.mark.parametrize("economy", [{}, {"cost": 0, "decay": [39, 1, 33, 35, 37, 32]}], ids=str)
def test_the_least_fit_firm_is_the_one_that_has_faded_furthest(economy):
    economy = {"decay": np.linspace(12, 14, 6), **economy}
    model = InnovationModel(n=6, p=0.05, rule="extremal", horizon=25, seed=0, **economy)
    hidden = 0
    for step in range(30):
        logs, hidden = model.log_utilities, hidden + ((model.utilities == 0).sum() > 1)
        model.step()
        entrant = model.history["firm"].iloc[-1]
        assert logs[entrant] <= logs.min() + 1e-7
        if step == 29:
            logs[entrant] = math.log(1 / 6) if economy.get("cost") == 0 else 0.0
            expected = plain.advance_logarithms(model.graph, logs, 25, **economy)
            assert_allclose(model.log_utilities, expected, rtol=0, atol=1e-8)
    assert hidden > 0  # floats alone could not have chosen


def test_a_lone_firm_falls_at_its_rate_for_ever():
    model = stepped(InnovationModel(n=1, seed=0), 999)
    assert model.utilities[0] == 0 < model.firm(0).utility
    assert model.log_utilities[0] == pytest.approx(-50_000, abs=1e-8)
    assert model.datacollector.get_agent_vars_dataframe()["utility"].dtype == float


class ComparesByItself(UnilateralFirm):
    def gain(self, move):
        return 2 * super().gain(move) - Firm.gain(self, move)

    def pays(self, move):
        return self.gain(move) - 1e-7 * self.utility > 0


def test_a_users_arithmetic_on_gains_sees_faded_firms():
    ours, theirs = (
        InnovationModel(n=10, benefit=1, cost=0.5, seed=101, rule=rule)
        for rule in ("unilateral", ComparesByItself)
    )
    assert ours.run() == theirs.run()
    assert ours.history.equals(theirs.history)
    assert ours.history["gain"].min() == 5e-324


@pytest.mark.parametrize("scale", [1, 1e-6])
def test_a_gain_must_exceed_least_gain_in_the_economys_unit(scale):
    def paying(least_gain):
        economy = {"cost": 0.1 / scale, "initial_knowledge": scale, "least_gain": least_gain}
        return paying_moves(nx.path_graph(3), horizon=100, **economy)["gain"].tolist()

    assert paying(0.086) == pytest.approx([0.0864 * scale] * 2, rel=1e-3)
    assert paying(0.087) == []


@pytest.mark.parametrize(("extinction", "periods"), [(1e-3, 7), (1e-170, 392), (1e-300, 691)])
def test_extinction_cuts_at_the_end_of_a_period(extinction, periods):
    model = stepped(InnovationModel(n=1, horizon=2, extinction=extinction, seed=0), periods - 2)
    assert model.log_utilities[0] == pytest.approx(1 - periods, abs=1e-8)
    assert stepped(model, 1).log_utilities[0] == -math.inf


def test_a_core_that_an_extinction_removes_cannot_keep_a_run_going():
    arguments = {"network": nx.path_graph(3), "horizon": 20, "initial_knowledge": [1e-9] * 3 + [1]}
    arguments["network"].add_node(3)
    model = InnovationModel(**arguments, extinction=1e-3, seed=0)
    assert (model.run().reason, model.limit_utility) == ("stable", 0)
    assert not InnovationModel(**arguments, seed=0).stable


def test_shares_add_up_after_an_extinction():
    model = InnovationModel(network=digraph(3, [(0, 1)]), cost=0, horizon=30, extinction=0.2)
    assert model.utilities.tolist() == [0, 1, 0]
    with pytest.raises(ParameterError, match="multiple of the mean share"):
        InnovationModel(cost=0, extinction=1)


@pytest.mark.parametrize("name", list(FORMER))
def test_thresholds_are_checked(name):
    for value in (-1, math.inf, math.nan, "0"):
        with pytest.raises(ParameterError, match=f"{name} must be a finite number, 0 or more"):
            InnovationModel(**{name: value})
    with pytest.warns(InnonetWarning, match=f"{name} has no effect at horizon=inf"):
        InnovationModel(horizon=math.inf, **{name: 0.01})
    assert getattr(InnovationModel(horizon=math.inf, **FORMER), name) == FORMER[name]


def test_a_run_with_own_terms_says_that_they_have_a_floor():
    arguments = {"network": digraph(3, [(0, 1)]), "decay": lambda x, links: 0.5 * x, "seed": 0}
    assert (
        "knowledge below 1e-27 counts as 0"
        in stepped(InnovationModel(**arguments), 2).run(0).message
    )
    assert "counts as 0" not in InnovationModel(**arguments, horizon=1).run(0).message
