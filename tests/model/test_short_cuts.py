"""No short cut changes a decision or a record."""

import copy
import math
import pickle
import random
from collections import Counter

import mesa
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from innonet import BilateralFirm, Firm, InnovationModel, UnilateralFirm, trajectory
from innonet.agents.firm import draw_below
from innonet.agents.market import Market
from innonet.agents.traits import Traits
from innonet.knowledge.economy import Economy
from innonet.knowledge.world import UpstreamCache, World
from innonet.model import innovation_state as state
from innonet.model.short_cuts import quick_market as short_cuts
from innonet.model.short_cuts.quick_market import UpperBound, WatchedRandom
from tests import plain


@pytest.fixture(autouse=True)
def plain_steps(monkeypatch):
    """The compiled loop would take the place of both sides. It has tests of its own."""
    monkeypatch.setattr(state.InnovationState, "leap", lambda *_: 0)


def priced_plainly(rule, economy):
    class Plain(rule):
        def gain(self, move):
            graph, horizon = self.model.graph, self.model.horizon
            link = move.firm.label, move.other.label
            links = [link, link[::-1]] if self.mutual else [link]
            (graph.add_edges_from if move.kind == "add" else graph.remove_edges_from)(links)
            if horizon == math.inf:
                return plain.limit(graph, **economy)[self.label] - self.utility
            # Only the firms upstream matter. In the unit of the largest, floats can hold them.
            upstream, firms = nx.ancestors(graph, self.label) | {self.label}, self.model.firms
            unit = max(firms[label].utility for label in upstream)
            x = [float(f.utility / unit) if f.label in upstream else 0.0 for f in firms]
            cost = np.multiply(economy.get("cost", 0.1), max(unit, 1e-100))
            after = plain.advance(graph, x, horizon, **economy | {"cost": cost})
            return after.item(self.label) * unit - self.utility

    return Plain


@pytest.mark.parametrize("horizon", [3, 100, math.inf])
@pytest.mark.parametrize("rule", [UnilateralFirm, BilateralFirm])
@pytest.mark.parametrize("economy", [{}, {"cost": np.linspace(0.05, 0.4, 9), "benefit": 0.7}])
def test_a_run_makes_the_decisions_of_the_plain_evaluator(economy, rule, horizon):
    quick, slow = (
        InnovationModel(n=9, p=0.25, rule=each, horizon=horizon, seed=0, **economy)
        for each in (rule, priced_plainly(rule, economy))
    )
    for _ in range(80):
        quick.step()
        slow.step()
    assert len(quick.history) > 3
    assert quick.history.equals(slow.history)


@pytest.mark.parametrize(
    ("owner", "name", "without", "rule"),
    [
        (
            UpstreamCache,
            "keep",
            lambda cache, *entry: vars(cache).update(entries=_only(*entry)),
            "u",
        ),
        (short_cuts, "only_returns_pay", lambda *_: False, "u"),
        (short_cuts, "saves_nothing", lambda *_: False, "u"),
        (UpperBound, "holds_without", lambda *_: False, "b"),
    ],
    ids=["cache", "useless gifts", "faded cuts", "upper bound"],
)
@pytest.mark.parametrize("horizon", [5, 100, math.inf])
def test_each_short_cut_saves_trials_and_changes_nothing(
    monkeypatch, horizon, owner, name, without, rule
):
    solved, solve = Counter(), World._solved
    rule = {"u": "unilateral", "b": "bilateral"}[rule]

    def runs(kind):
        monkeypatch.setattr(World, "_solved", lambda *a: solved.update([kind]) or solve(*a))
        for seed, externality in enumerate(["none", "none", "none", "circuit_links"]):
            model = InnovationModel(
                n=12, p=0.2, rule=rule, horizon=horizon, externality=externality, seed=seed
            )
            yield model.run(400), model.history.to_csv(), model.utilities.tolist()

    expected = list(runs("with"))
    monkeypatch.setattr(owner, name, without)
    assert list(runs("without")) == expected
    assert solved["with"] < solved["without"] or (name, horizon) == ("saves_nothing", math.inf)


@pytest.mark.parametrize("horizon", [5, 100, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "bilateral", "pairwise", Firm])
def test_the_plain_market_gives_the_same_run(monkeypatch, rule, horizon):
    def run():
        model = InnovationModel(n=10, p=0.2, rule=rule, horizon=horizon, seed=0)
        return model.run(300), model.history.to_csv(), model.utilities.tolist()

    quick = run()
    monkeypatch.setattr(state, "QuickMarket", lambda firms, world, _: Market(firms, world))
    assert run() == quick


@pytest.mark.parametrize(
    ("overridden", "lost"),
    [
        (None, set()),
        ("moves", {"has_standard_moves", "is_built_in"}),
        ("gain", {"wants_knowledge", "is_built_in"}),
        ("decide", {"is_built_in"}),
        ("payoff", {"wants_knowledge", "is_built_in"}),
        ("out_degree", {"is_built_in"}),
        ("setup", set()),
        ("colour", set()),
    ],
)
def test_a_rule_loses_only_the_short_cuts_that_its_overrides_could_break(overridden, lost):
    rule = type("Own", (UnilateralFirm,), {overridden: lambda *_: None} if overridden else {})
    names = "has_standard_moves", "wants_knowledge", "is_built_in"
    assert {name for name in names if not getattr(Traits.of(rule), name)} == lost


def _only(question, firms, answer):
    """Return a cache's entries: one upstream set at a time, and no trial."""
    return {question: (firms, answer)} if answer is None else {}


@pytest.mark.parametrize("horizon", [4, 100, math.inf])
@pytest.mark.parametrize("seed", range(3))
def test_remembered_gains_equal_fresh_ones_to_the_last_digit(seed, horizon):
    rule = {"unilateral": 5, "bilateral": 3, "extremal": seed // 2}
    model = InnovationModel(n=9, p=0.2, rule=rule, horizon=horizon, benefit=0.7, seed=seed)
    for _ in range(25):
        fresh = pickle.loads(pickle.dumps(model))
        gains = [[f.gain(m) for f in each.firms for m in f.moves()] for each in (model, fresh)]
        assert gains[0] == gains[1]
        for _ in range(3):
            model.step()


@pytest.mark.parametrize("horizon", [2, 100, math.inf])
def test_a_trial_in_one_call_equals_one_in_steps_to_the_last_digit(horizon, monkeypatch):
    def gains():
        model = InnovationModel(n=12, p=0.2, rule="bilateral", horizon=horizon, seed=0)
        return [firm.gain(move) for firm in model.firms for move in firm.moves()]

    quick = gains()
    monkeypatch.setattr(Economy, "quick_trial", lambda *_: None)
    assert gains() == quick


@pytest.mark.parametrize("seed", range(30))
def test_skipping_to_the_limit_matches_scipy(seed):
    rng = np.random.default_rng(seed)
    graph = plain.random_graph(seed, sizes=(4, 10), degrees=(1.0, 4.0))
    n = len(graph)
    economy = {name: rng.uniform(0.2, 1.2, n) for name in ("benefit", "decay", "cost")}
    start = 10 ** rng.uniform(-12 if seed % 3 == 0 else -1, 1, n)
    for horizon in (15, 30, 60, 120):
        found = trajectory(graph, [horizon], start, **economy).iloc[0]
        assert_allclose(found, plain.advance(graph, start, horizon, **economy), 1e-8, 1e-30)


def test_a_slowly_fading_giver_keeps_a_core_from_skipping_ahead():
    graph = nx.complete_graph(4, nx.DiGraph)
    graph.add_edges_from([(4, 5), (5, 4), (5, 0)])
    found = trajectory(graph, [100]).iloc[0]
    assert_allclose(found, plain.advance(graph, 1.0, 100), 1e-8)
    assert found[0] > 1.001 * plain.limit(graph)[0]


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_our_whole_numbers_are_numpys(bits):
    ours, numpys = (np.random.Generator(bits(0)) for _ in "ab")
    for count in [2, 3, 30, 10**6, 2**31 + 1, 2**32 - 1, 2**32, 2**40] * 200:
        assert draw_below(ours, count) == numpys.integers(count)
        if count == 30:
            assert ours.random() == numpys.random()
    assert copy.deepcopy(ours).random() == numpys.random()


def test_a_remembered_state_follows_every_draw():
    watched, usual = WatchedRandom(1), random.Random(1)
    draws = [("random",), ("gauss",), ("gauss",), ("choice", "abc"), ("randbytes", 3), ("seed", 2)]
    for name, *arguments in [*draws, ("setstate", usual.getstate())]:
        assert getattr(watched, name)(*arguments) == getattr(usual, name)(*arguments)
        assert watched.getstate() == usual.getstate()


class Boastful(Firm):
    @property
    def out_degree(self):
        return 99


@pytest.mark.parametrize(
    "setting", [{}, {"cost": 0}, {"rule": "extremal"}, {"collect_firms": False}, {"rule": Boastful}]
)
def test_the_collector_records_what_mesas_own_would(setting):
    graph = nx.relabel_nodes(plain.random_graph(0, (8, 8), (2, 2)), "firm {}".format)
    model = InnovationModel(network=graph, seed=0, **setting)
    ours = model.datacollector
    mesas = mesa.DataCollector(ours.model_reporters, ours.agent_reporters)
    mesas.collect(model)
    for _ in range(30):
        model.step()
        mesas.collect(model)
    assert ours.get_model_vars_dataframe().equals(mesas.get_model_vars_dataframe())
    if ours.agent_reporters:
        tables = ours.get_agent_vars_dataframe(), mesas.get_agent_vars_dataframe()
        assert tables[0].reset_index().equals(tables[1].reset_index())


def test_a_reporter_that_is_swapped_in_later_is_used():
    model = InnovationModel(n=4, seed=0)
    model.datacollector.model_reporters["links"] = lambda model: -model.steps
    model.step()
    assert model.datacollector.model_vars["links"][-1] == -1
