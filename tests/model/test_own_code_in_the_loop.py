"""The compiled loop calls a user's `payoff` and `moves`, and gives the run of the plain steps."""

import math
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import (
    BilateralFirm,
    ExtremalFirm,
    IllegalMoveError,
    InnovationModel,
    LogitFirm,
    Move,
    PairwiseFirm,
    UnilateralFirm,
)
from innonet.model.short_cuts.quick_market import QuickMarket
from tests.model.test_compiled_runs import assert_same, plain_steps, stepped
from tests.plain import DATA
from tests.study.rules import Profit


def cournot(f, o):
    return (1 + o.knowledge(f) - sum(map(o.knowledge, f.others)) / len(f.model.firms)) ** 2 / 9


PARTS = {
    "knowledge": lambda f, o: o.knowledge(f),
    "square": lambda f, o: 0.3 * o.knowledge(f) ** 2,
    "dislike": lambda f, o: -2 * abs(o.knowledge(f) - 1),
    "tiny power": lambda f, o: o.knowledge(f) ** 0.001,
    "step": lambda f, o: 0.5 * (o.knowledge(f) > 1.234),
    "fee": lambda f, o: -0.1 * o.out_degree(f),
    "subsidy": lambda f, o: 0.2 * min(o.out_degree(f), 2) + 0.1 * o.in_degree(f),
    "attribute": lambda f, o: f.attributes["size"] * o.knowledge(f),
    "distance": lambda f, o: -0.05 * sum(abs(g.label - f.label) for g in o.out_links(f)),
    "givers": lambda f, o: 0.1 * sum(map(o.knowledge, o.in_links(f))),
    "receivers": lambda f, o: 0.3 * sum(map(o.knowledge, o.out_links(f))),
    "their links": lambda f, o: 0.1 * sum(map(o.out_degree, o.out_links(f))),
    "if rich": lambda f, o: o.knowledge(f.others[0]) if o.knowledge(f) > 1 else 0.0,
    "cournot": cournot,
    "graph": lambda f, o: 0.1 * nx.clustering(o.graph, f.label),
    "clock": lambda f, o: 0.002 * (f.model.steps > 40) * o.out_degree(f) * f.model.steps,
    "history": lambda f, o: -0.2 * o.out_degree(f) * (f.label == 0 and len(f.model.history) > 3),
}
UNSEEN = {"clock", "history"}
LIMITS = {
    "all": lambda f, move: True,
    "near": lambda f, move: abs(move.other.label - f.label) <= 3,
    "few": lambda f, move: move.kind == "remove" or f.out_degree < 2,
    "richer": lambda f, move: (move.other.knowledge >= f.knowledge) == (move.kind == "add"),
    "popular": lambda f, move: len(move.other.in_links) != f.model.links % 3,
    "clock": lambda f, move: move.other.label != f.model.steps % 5,
}


def rule_of(base, parts, limit=None):
    members = {}
    if parts:
        members["payoff"] = lambda self, outcome: sum(PARTS[k](self, outcome) for k in parts)
    if limit:
        members["moves"] = lambda self: [
            move for move in [*base.moves(self)][::-1] if LIMITS[limit](self, move)
        ]
    return type(f"Own{base.__name__}", (base,), members)


def network(n, seed, is_directed):
    graph = nx.gnp_random_graph(n, 0.3, seed, is_directed)
    nx.set_node_attributes(graph, dict(enumerate(np.linspace(0.5, 2, n).tolist())), "size")
    return graph


def both_ways(steps, monkeypatch, **arguments):
    """Compare `run` with plain steps, whose check of stability tries every move."""
    quick = InnovationModel(**arguments)
    quick.run(steps)
    monkeypatch.setattr(QuickMarket, "_prospects_for_a_payoff", lambda s, _: range(len(s.firms)))
    monkeypatch.setattr(
        "innonet.model.witness.resting_firms", lambda w: np.zeros(w.network.n, bool)
    )
    slow = stepped(InnovationModel(**arguments), steps)
    assert_same(quick, slow)
    pd.testing.assert_frame_equal(quick.history, slow.history, check_exact=True)
    return quick


@pytest.mark.parametrize("horizon", [100, math.inf])
@pytest.mark.parametrize("part", PARTS)
def test_each_thing_that_a_payoff_can_read(part, horizon, monkeypatch):
    rule = rule_of(UnilateralFirm, ["knowledge", part])
    steps, graph = 25 if part == "history" else 150, network(7, 1, True)
    model = both_ways(steps, monkeypatch, network=graph, rule=rule, horizon=horizon, seed=1)
    assert len(model.history) > 1
    assert model.how_it_runs().is_compiled == (part not in UNSEEN)
    assert (plain_steps(model) < model.steps / 2) == (part not in UNSEEN)


@pytest.mark.parametrize("power", [1, 0.0001])
def test_a_payoff_that_follows_another_firm_as_it_fades(power):
    class Patron(UnilateralFirm):
        def payoff(self, outcome):
            return outcome.knowledge(self.model.firm(2) if self.label == 0 else self) ** power

    graph = nx.DiGraph([(0, 1), (1, 0), (2, 3), (4, 5), (5, 6)])
    later = {500: {"cost": 0.1}}
    arguments = {"network": graph, "rule": Patron, "benefit": 1, "events": later, "seed": 1}
    quick = InnovationModel(**arguments)
    quick.run(200)
    assert_same(quick, stepped(InnovationModel(**arguments), 200))
    assert plain_steps(quick) < 10


@pytest.mark.parametrize("horizon", [3, math.inf])
@pytest.mark.parametrize("limit", LIMITS)
def test_each_thing_that_moves_can_read(limit, horizon, monkeypatch):
    rule, graph = rule_of(UnilateralFirm, [], limit), network(9, 1, True)
    model = both_ways(200, monkeypatch, network=graph, rule=rule, horizon=horizon, seed=1)
    assert len(model.history) > 2
    assert (plain_steps(model) < model.steps / 2) == (limit not in UNSEEN)


def random_study(seed):
    rng = np.random.default_rng(seed)

    def any_of(*options):
        return options[rng.integers(len(options))]

    def own(base):
        parts = rng.choice([k for k in PARTS if k != "history"], rng.integers(4), replace=False)
        has_moves = issubclass(base, UnilateralFirm) and rng.random() < 0.3
        return rule_of(base, parts.tolist(), any_of(*LIMITS) if has_moves else None)

    n, bases = int(rng.integers(4, 9)), (UnilateralFirm, BilateralFirm, PairwiseFirm)
    mix = {own(any_of(*bases, *bases, ExtremalFirm)): 2}
    mix |= any_of({}, {}, {own(any_of(*bases)): 1}, {any_of("unilateral", "pairwise"): 1})
    economy = any_of({}, {}, {"benefit": 1}, {"cost": 0}, {"externality": "centrality"})
    economy |= any_of({}, {"strength": rng.uniform(0, 2, (n, n))})
    economy |= {} if "cost" in economy else any_of({}, {}, {"research": rng.choice([0, 0.2], n)})
    graph, horizon = network(n, seed, False), any_of(1, 100, 100, 2000, math.inf, math.inf)
    return {"network": graph, "p": 0.2, "rule": mix, "horizon": horizon, "seed": seed, **economy}


@pytest.mark.parametrize("seed", range(60))
def test_random_rules_in_random_economies(seed, monkeypatch):
    both_ways(120, monkeypatch, **random_study(seed))


@pytest.mark.parametrize("horizon", [100, math.inf])
@pytest.mark.parametrize("seed", range(2))
def test_a_payoff_that_says_the_same_as_ours_gives_our_whole_run(seed, horizon):
    ours = InnovationModel(n=20, p=0.15, horizon=horizon, seed=seed)
    own = InnovationModel(n=20, p=0.15, horizon=horizon, seed=seed, rule=Profit, fee=0)
    assert own.run() == ours.run()
    assert own.history.equals(ours.history)
    assert plain_steps(own) < 10


def test_a_logit_firms_payoff_is_in_the_tables(monkeypatch):
    with pytest.warns(innonet.InnonetWarning, match="counts only in the tables"):
        model = both_ways(60, monkeypatch, n=6, rule=rule_of(LogitFirm, ["square", "fee"]), seed=1)
    assert plain_steps(model) < 5


def test_prices_are_kept_and_all_firms_are_solved_once_for_a_trial(monkeypatch):
    calls, solves = [], []

    class Counted(UnilateralFirm):
        def payoff(self, outcome):
            calls.append(1)
            return outcome.knowledge(self)

    model = InnovationModel(rule=Counted, horizon=math.inf, seed=1, events={50_000: {"cost": 0.1}})
    model.run(49_000)
    assert len(calls) < model.steps / 10
    rival = InnovationModel(n=6, p=0.5, rule=rule_of(UnilateralFirm, ["cournot"]), seed=1)
    economy = type(rival._state.market.economy)
    solve = economy.quick_trial
    monkeypatch.setattr(economy, "quick_trial", lambda *a: solves.append(1) or solve(*a))
    moves = list(rival.firms[0].moves())
    for move in moves:
        rival.firms[0].pays(move)
    assert len(solves) == len(moves)


def test_what_changes_between_two_leaps_takes_effect(monkeypatch):
    def run(go):
        fee = {"now": 0.0}

        class Taxed(UnilateralFirm):
            def payoff(self, outcome):
                return outcome.knowledge(self) - fee["now"] * outcome.out_degree(self)

        events = {600: lambda _: fee.update(now=9.0)}
        model = InnovationModel(n=6, p=0.7, rule=Taxed, horizon=math.inf, events=events, seed=1)
        go(model, 2000)
        assert model.links == 0
        fee["now"] = -9.0
        go(model, 2000)
        assert model.links == 30
        return model

    assert_same(run(InnovationModel.run), run(stepped))


class Counting(UnilateralFirm):
    calls = 0

    def payoff(self, outcome):
        self.calls += 1
        return outcome.knowledge(self)


class Noisy(UnilateralFirm):
    luck = np.random.default_rng(0)

    def payoff(self, outcome):
        return outcome.knowledge(self) + 1e-3 * self.luck.random()


class Sampling(UnilateralFirm):
    def moves(self):
        return [move for move in super().moves() if self.rng.random() < 0.9]


class GloballySampling(UnilateralFirm):
    def moves(self):
        return [move for move in super().moves() if random.random() < 0.999]


@pytest.mark.parametrize(
    ("rule", "why"),
    [
        (Counting, "changes an attribute"),
        (Noisy, "two values"),
        (Sampling, "draws random numbers"),
        (GloballySampling, "draws random numbers"),
    ],
)
def test_no_price_is_kept_for_code_that_depends_on_something_unseen(rule, why):
    model = InnovationModel(n=8, p=0.4, rule=rule, horizon=math.inf, seed=1)
    way = model.how_it_runs()
    assert (way.is_compiled, why in str(way)) == (False, True)
    model.run(40)
    assert plain_steps(model) == 40


@pytest.mark.parametrize("module", [random, np.random])
def test_a_seed_for_a_global_generator_gives_the_plain_run(module):
    class Own(UnilateralFirm):
        def moves(self):
            return [move for move in super().moves() if module.random() < 0.7]

    runs = []
    for go in (InnovationModel.run, stepped):
        module.seed(1)
        go(model := InnovationModel(n=8, p=0.4, rule=Own, horizon=math.inf, seed=1), 60)
        runs.append(model.history)
    assert runs[0].equals(runs[1])


class Rewiring(UnilateralFirm):
    def moves(self):
        yield from super().moves()
        for old in self.out_links[:1]:
            new = [firm for firm in self.in_links if firm not in self.out_links]
            yield from (Move.remove(self, old) + Move.add(self, firm) for firm in new)


def test_a_move_of_another_kind_is_a_plain_step(monkeypatch):
    arguments = {"n": 10, "p": 0.3, "rule": Rewiring, "horizon": math.inf, "seed": 1}
    assert "not the start or the end of one link" in str(InnovationModel(**arguments).how_it_runs())
    model = both_ways(400, monkeypatch, **arguments)
    assert model.history["step"].duplicated().any()
    assert 0 < plain_steps(model) < model.steps


def self_link(self):
    return [*UnilateralFirm.moves(self), *[Move.add(self, self)] * (self.model.links < 24)]


@pytest.mark.parametrize(
    ("members", "error"),
    [
        (
            {"payoff": lambda s, o: o.knowledge(s) + 0 / (o.in_degree(s) + o.out_degree(s) - 1)},
            ZeroDivisionError,
        ),
        ({"payoff": lambda s, o: o.knowledge(s) or s.knowledge}, IllegalMoveError),
        ({"moves": self_link}, IllegalMoveError),
    ],
)
def test_an_error_comes_at_the_step_of_the_plain_run(members, error):
    models, rule = [], type("Faulty", (UnilateralFirm,), members)
    for go in (InnovationModel.run, stepped):
        models.append(InnovationModel(n=6, p=1, benefit=1, rule=rule, horizon=math.inf, seed=1))
        with pytest.raises(error):
            go(models[-1], 5000)
    assert models[0].steps == models[1].steps > 3
    assert models[0].history.equals(models[1].history)


def stored_run():
    strength = np.arange(36).reshape(6, 6) / 20
    economy = {"research": [0.1, 0, 0, 0, 0, 0.2], "strength": strength, "horizon": 5}
    return InnovationModel(n=6, p=0.5, rule=Profit, fee=0.05, seed=1, **economy)


# Mesa 3.5 adds a member to each class of agent, so the rule differs from that in the stored file.
@pytest.mark.filterwarnings("ignore:Profit, or something that it uses, has changed since .*_v5")
def test_a_saved_run_keeps_the_payoffs_of_compiled_steps(tmp_path, monkeypatch):
    monkeypatch.setattr("innonet.core.saving.records.MOST_ROWS_WRITTEN_OUT", 0)
    (quick := stored_run()).run(40)
    quick.save(tmp_path / "run")
    assert plain_steps(quick) < 5
    for file in (tmp_path / "run", DATA / "model_v5.innonet"):
        loaded, slow = InnovationModel.load(file, Profit), stepped(stored_run(), 60)
        loaded.run(20)
        tables = (each.datacollector.get_agent_vars_dataframe() for each in (loaded, slow))
        np.testing.assert_allclose(*tables, rtol=1e-9)


class Hasty(UnilateralFirm):
    horizon = 1


class Stepping(InnovationModel):
    def step(self):
        super().step()


@pytest.mark.parametrize(
    ("kind", "arguments", "words"),
    [
        (InnovationModel, {}, None),
        (InnovationModel, {"rule": Profit, "research": 0.1, "strength": 2}, None),
        (InnovationModel, {"cost": 0, "externality": "centrality"}, None),
        (InnovationModel, {"rule": Hasty}, "The rule Hasty has its own horizon."),
        (InnovationModel, {"rule": innonet.Firm}, "tries all its moves"),
        (InnovationModel, {"extinction": 1e-3}, "extinction"),
        (InnovationModel, {"externality": lambda graph: {}}, "use strength"),
        (InnovationModel, {"decay": lambda x, links: 0.5 * x}, "your function for decay"),
        (InnovationModel, {"model_reporters": {"a": "links"}}, "own measures"),
        (
            InnovationModel,
            {"rule": "logit", "knowledge_weight": 1, "decay": [0.5] * 7 + [0], "p": 0},
            "no decay",
        ),
        (Stepping, {}, "Stepping has its own step."),
    ],
)
def test_a_model_says_how_it_runs_and_then_does_so(kind, arguments, words):
    model, twin = (kind(**{"n": 8, "p": 0.4, "seed": 1} | arguments) for _ in "ab")
    way = model.how_it_runs()
    assert way.is_compiled == (words is None) == (not way.obstacles)
    assert (words or "compiled loop") in str(way)
    if "knowledge_weight" not in arguments:
        assert model.run(12) == twin.run(12)
        assert model.history.equals(twin.history)
        assert (plain_steps(model) < 6) == way.is_compiled
