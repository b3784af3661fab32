"""Writing rules, as a user would."""

import math

import networkx as nx
import pytest

from agents import Reciprocator, Rewirer
from innonet import (
    BilateralFirm,
    Firm,
    IllegalMoveError,
    InnonetWarning,
    InnovationModel,
    Move,
    ParameterError,
    UnilateralFirm,
    steady_state,
)
from tests import plain
from tests.plain import cycle, digraph

HORIZONS = pytest.mark.parametrize("horizon", [100, math.inf])


@HORIZONS
def test_reciprocator_only_returns_links(horizon):
    model = InnovationModel(n=15, p=0.2, rule=Reciprocator, horizon=horizon, seed=0)
    graph = model.graph
    assert model.run().reason == "stable"
    assert set(model.history["kind"]) == {"add", "remove"}
    for row in model.history.itertuples():
        assert row.gain > 0
        if row.kind == "add":
            assert graph.has_edge(row.other, row.firm)
            graph.add_edge(row.firm, row.other)
        else:
            graph.remove_edge(row.firm, row.other)
    assert set(graph.edges) == set(model.graph.edges)


@HORIZONS
def test_rewirer_makes_one_move_of_two_parts(horizon):
    model = InnovationModel(n=12, p=0.25, rule=Rewirer, horizon=horizon, seed=0)
    assert model.run().reason == "stable"
    assert dict(model.graph.out_degree) == dict(model.initial_graph.out_degree)
    steps = model.history.groupby("step")
    assert set(steps["kind"].agg(tuple)) == {("remove", "add")}
    assert (steps["gain"].nunique() == 1).all()


def test_a_combined_move_is_priced_as_a_whole():
    model = InnovationModel(network=cycle(3), benefit=1, horizon=math.inf, seed=0)
    a, b, c = model.firms
    move = sum([Move.remove(a, b), Move.add(a, c)])
    after = plain.limit(digraph(3, [(0, 2), (1, 2), (2, 0)]), benefit=1)
    assert [firm.gain(move) for firm in model.firms] == pytest.approx(after - 5, abs=1e-12)
    assert (move.firm, move.kind, move.other) == (a, "combined", None)
    assert move == Move.remove(a, b) + Move.add(a, c)
    assert repr(Move.add(a, c, mutual=True)).endswith("(0), UnilateralFirm(2), mutual=True)")


def test_a_rule_with_memory():
    class Grudger(Firm):
        def setup(self):
            self.dropped = set()
            self.first_utility = self.utility

        def moves(self):
            return [move for move in super().moves() if move.other not in self.dropped]

        def decide(self):
            move = super().decide()
            if move and move.kind == "remove":
                self.dropped.add(move.other)
            return move

    model = InnovationModel(n=10, p=0.5, rule=Grudger, seed=0)
    assert [firm.first_utility for firm in model.firms] == model.utilities.tolist()
    assert model.run().reason == "stable"
    orders = set(model.history.groupby(["firm", "other"])["kind"].agg(tuple))
    assert ("remove",) in orders
    assert orders <= {("add",), ("remove",), ("add", "remove")}


def test_memory_set_in_the_constructor():
    class Counter(UnilateralFirm):
        stops_when_stable = True

        def __init__(self, model):
            super().__init__(model)
            self.turns = 0

        def decide(self):
            self.turns += 1
            return super().decide()

    model = InnovationModel(n=8, p=0.3, rule=Counter, seed=0)
    assert model.run().reason == "stable"
    assert sum(firm.turns for firm in model.firms) == model.steps > 0


def test_a_rule_that_ignores_gains_is_not_stopped_by_a_stable_network():
    class Generous(Firm):
        def decide(self):
            strangers = [firm for firm in self.others if firm not in self.out_links]
            return Move.add(self, self.pick(strangers)) if strangers else None

    model = InnovationModel(n=4, p=0, rule=Generous, seed=0)
    assert model.stable
    result = model.run(200)
    assert (result.reason, model.measures["links"]) == ("max_steps", 12)
    assert "Generous has its own decide() but no moves()" in result.message


def test_a_rule_that_has_chosen_a_loss_is_not_stopped_either():
    class Dropper(Firm):
        def moves(self):
            return [Move.remove(self, firm) for firm in self.out_links]

        def decide(self):
            return next(iter(self.moves()), None)

    model = InnovationModel(n=4, p=1, rule=Dropper, horizon=math.inf, seed=0)
    assert "moves that lose" in model.run(200).message
    assert model.measures["links"] == 0


@pytest.mark.parametrize("generator", ["rng", "random"])
def test_random_draws_in_moves_change_nothing_and_prove_nothing(generator):
    class Sampler(Firm):
        def moves(self):
            return [move for move in super().moves() if getattr(self, generator).random() < 0.2]

    checked, unchecked = (InnovationModel(n=6, p=0.5, rule=Sampler, seed=0) for _ in "ab")
    result = checked.run(300)
    for _ in range(300):
        unchecked.step()
    assert (result.reason, result.stable) == ("max_steps", False)
    assert "draws random numbers" in result.message
    assert checked.history.equals(unchecked.history)


def test_a_partner_is_asked_once_and_may_refuse():
    offers = []

    class Proposer(Firm):
        def decide(self):
            return Move.add(self, self.others[0], mutual=True)

        def accepts(self, move):
            offers.append((self, move.firm))
            return False

    model = InnovationModel(n=2, p=0, rule=Proposer, seed=0)
    model.run(5)
    assert len(offers) == 5
    assert all(asked is not proposer for asked, proposer in offers)
    assert model.history.empty

    class Pleased(Firm):
        mutual = True

        def accepts(self, move):
            offers.append(move)
            return True

    offers.clear()
    model = InnovationModel(n=2, p=0, benefit=1, rule=Pleased, horizon=math.inf, seed=0)
    model.step()
    assert (len(offers), model.measures["links"]) == (1, 2)


@HORIZONS
@pytest.mark.parametrize("base", [UnilateralFirm, BilateralFirm])
@pytest.mark.parametrize("externality", ["none", "circuit_nodes"])
def test_short_cuts_change_no_decision(base, horizon, externality):
    class Plain(base):
        def moves(self):
            return list(super().moves())

        def pays(self, move):
            return self.gain(move) > self.margin

    for seed in range(3):
        shared = {"n": 9, "p": 0.25, "horizon": horizon, "externality": externality, "seed": seed}
        fast, slow = (InnovationModel(rule=rule, **shared) for rule in (base, Plain))
        assert fast.run(600) == slow.run(600)
        assert fast.history.equals(slow.history)


def test_trial_and_error_respects_a_subclasss_moves():
    class Loyal(UnilateralFirm):
        def moves(self):
            return [move for move in super().moves() if move.kind == "add"]

    model = InnovationModel(network=cycle(6), rule=Loyal, seed=0)
    assert model.run().stable
    assert set(model.history["kind"]) == {"add"}


def test_ties_go_at_random():
    dropped = set()
    for seed in range(40):
        model = InnovationModel(n=5, p=1, rule=Firm, horizon=math.inf, seed=seed)
        dropped.add(model.firm(0).decide().other.label)
    assert dropped == {1, 2, 3, 4}


def test_a_mixed_population():
    model = InnovationModel(n=10, p=0.3, rule={"bilateral": 2, Reciprocator: 1}, seed=0)
    assert {rule: len(firms) for rule, firms in model.agents_by_type.items()} == {
        BilateralFirm: 7,
        Reciprocator: 3,
    }
    assert model.run().reason == "stable"
    assert {type(model.firm(firm)) for firm in model.history["firm"]} == {
        BilateralFirm,
        Reciprocator,
    }
    assert model.paying_moves().empty


def test_only_extremal_firms_are_replaced_in_a_mix():
    model = InnovationModel(n=10, p=0.3, rule={"extremal": 0.5, "unilateral": 0.5}, seed=0)
    assert model.run(200).reason == "max_steps"
    kinds = {
        (type(model.firm(row.firm)).__name__, row.kind == "replace")
        for row in model.history.itertuples()
    }
    assert kinds == {("ExtremalFirm", True), ("UnilateralFirm", False)}


def test_a_share_that_rounds_to_nobody_warns():
    with pytest.warns(InnonetWarning, match="bilateral rounds to none of the 5 firms"):
        InnovationModel(n=5, rule={"unilateral": 0.99, "bilateral": 0.01}, seed=0)


def test_a_constructor_that_skips_super():
    class Forgetful(Firm):
        def __init__(self, model):
            self.memory = []

    with pytest.raises(ParameterError, match=r"Forgetful.__init__ must call super"):
        InnovationModel(rule=Forgetful)


def test_bilateral_makes_a_users_links_mutual_with_a_warning():
    with pytest.warns(InnonetWarning, match="3 one-way link") as caught:
        model = InnovationModel(network=cycle(3), rule="bilateral", horizon=math.inf)
    assert caught[0].filename == __file__
    assert model.utilities.equals(steady_state(nx.complete_graph(3)))


@pytest.mark.parametrize("hook", ["gain", "pays"])
def test_a_rule_with_its_own_idea_of_gain_gets_no_short_cuts(hook):
    def everyones_gain(self, move):
        total = sum(Firm.gain(firm, move) for firm in self.model.firms)
        return total if hook == "gain" else total > 1e-6

    graph = digraph(4, nx.complete_graph(3, nx.DiGraph).edges)
    planner = type("Planner", (Firm,), {hook: everyones_gain})
    model = InnovationModel(network=graph, rule=planner, horizon=math.inf, seed=0)
    assert (0, "add", 3) in plain.as_dict(model.paying_moves())
    assert model.run().reason == "stable"
    assert (model.history["gain"] < 0).any()


def test_a_rule_written_in_step_is_reported():
    with pytest.warns(InnonetWarning, match=r"never calls Stepper.step"):
        InnovationModel(rule=type("Stepper", (Firm,), {"step": lambda self: None}))


def test_links_are_for_setup_and_not_the_constructor():
    class Eager(Firm):
        def __init__(self, model):
            super().__init__(model)
            self.friends = self.out_links

    with pytest.raises(IllegalMoveError, match=r"into setup\(\)"):
        InnovationModel(rule=Eager)
