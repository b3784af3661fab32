""" "Stable" is never stale, and the reason for the end of a run is true."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from innonet import BilateralFirm, Firm, InnovationModel, Move, UnilateralFirm, is_stable
from tests.study.rules import Profit

LONG_RUN = {"horizon": math.inf, "seed": 1}


@pytest.mark.parametrize("ask", ["paying_moves", "stable", "running", "run"])
def test_a_term_that_changes_where_no_probe_looks(ask):
    tax = [3.0]

    def cost(x, links):
        return 0.1 * links.out_degree * x**2 + tax[0] * (links.out_degree >= 3) * x

    settings = {"network": nx.cycle_graph(5), "rule": "bilateral", "benefit": 1, "cost": cost}
    model = InnovationModel(**settings, **LONG_RUN)
    assert model.stable
    tax[0] = 0
    assert {
        "paying_moves": lambda: len(model.paying_moves()) == 10,
        "stable": lambda: not model.stable,
        "running": lambda: model.running,
        "run": lambda: model.run(1).steps == 1,
    }[ask]()


def make_mutual(model, _rule):
    for firm in model.firms:
        firm.mutual = True


@pytest.mark.parametrize(
    "edit",
    [
        make_mutual,
        lambda _, rule: setattr(rule, "mutual", True),
        lambda _, rule: setattr(rule, "horizon", 0.1),
        lambda _, rule: setattr(rule, "payoff", lambda self, o: -1.0 * o.out_degree(self)),
    ],
)
def test_a_rule_that_is_edited_after_its_run(edit):
    rule = type("Own", (UnilateralFirm,), {})
    model = InnovationModel(n=6, p=0.5, rule=rule, **LONG_RUN)
    steps = model.run().steps
    edit(model, rule)
    assert not model.stable
    assert model.utilities.tolist() == [firm.utility for firm in model.firms]
    result = model.run(2000)
    assert result.steps > steps
    assert result.stable == model.paying_moves().empty


class Once(Firm):
    def moves(self):
        return ()

    def decide(self):
        return Move.add(self, self.others[0]) if self.model.steps == 2000 else None


def test_a_rule_that_acts_at_one_date():
    model = InnovationModel(n=4, p=0, rule=Once, **LONG_RUN)
    result = model.run(2100)
    assert model.history["step"].tolist() == [2000]
    assert (result.stable, "Once reads model.steps" in result.message) == (False, True)


def test_a_verdict_ends_with_its_rule():
    model = InnovationModel(n=4, p=0, rule=Once, **LONG_RUN)
    model.run(5)
    for firm in model.firms:
        firm.switch_rule("unilateral")
    assert model.run().reason == "stable"


class Effort(UnilateralFirm):
    effort = 0.0

    def moves(self):
        return super().moves()

    def payoff(self, outcome):
        return outcome.knowledge(self) + self.effort - self.effort**2 / 2

    def decide(self):
        self.effort += 0.1 * (1 - self.effort)
        return super().decide()


class EffortInStep(Effort):
    decide = UnilateralFirm.decide

    def step(self):
        self.effort += 0.1 * (1 - self.effort)
        super().step()


class TakingTurns(InnovationModel):
    def step(self):
        self.agents.shuffle_do("step")


@pytest.mark.parametrize(("kind", "rule"), [(InnovationModel, Effort), (TakingTurns, EffortInStep)])
def test_a_run_goes_on_while_turns_change_a_payoff(kind, rule):
    model, whole = (kind(n=3, p=1, rule=rule, **LONG_RUN) for _ in "ab")
    early = model.run(10)
    assert (early.stable, "still changed a payoff" in early.message) == (False, True)
    result = model.run()
    assert model.limit_utility == pytest.approx(3, abs=1e-6)
    assert "rests on a trial" in result.message
    assert result == whole.run()


def test_a_proof_is_not_called_a_trial():
    result = InnovationModel(n=6, p=0.5, rule=Profit, **LONG_RUN).run()
    assert (result.reason, "trial" in result.message) == ("stable", False)


@pytest.mark.parametrize("whose", ["own", "outside"])
@pytest.mark.parametrize("seed", range(6))
def test_a_partner_that_refuses_by_chance_makes_no_network_stable(whose, seed):
    outside = random.Random(seed)

    class Moody(BilateralFirm):
        def setup(self):
            self.luck = np.random.default_rng(self.rng.integers(2**32))

        def accepts(self, move):
            luck = self.luck if whose == "own" else outside
            return luck.random() < 0.2 and super().accepts(move)

    model = InnovationModel(n=5, p=0.4, rule=Moody, horizon=math.inf, seed=seed)
    assert model.run(300).steps == 300 or is_stable(model.graph, rule="bilateral")


def test_moves_from_a_generator_that_the_model_does_not_know():
    outside = random.Random(0)

    class Glancing(Firm):
        def moves(self):
            return outside.sample(list(super().moves()), 1)

    result = InnovationModel(n=6, p=0, rule=Glancing, **LONG_RUN).run(50)
    assert (result.steps, result.stable, "other moves" in result.message) == (50, False, True)


def test_a_check_leaves_no_trace_in_the_memory_of_a_partner():
    class Wary(BilateralFirm):
        offers = 0

        def accepts(self, move):
            self.offers += 1
            return self.offers >= 3 and super().accepts(move)

    ran, stepped = (InnovationModel(n=8, p=0.3, rule=Wary, **LONG_RUN) for _ in "ab")
    assert ran.paying_moves().empty  # no partner has had an offer, however many are tried
    assert ran.run(40).steps == 40
    for _ in range(40):
        stepped.step()
    assert ran.history.equals(stepped.history)
    assert [firm.offers for firm in ran.firms] == [firm.offers for firm in stepped.firms]


def test_one_firm_may_say_that_it_never_stops():
    model = InnovationModel(n=3, p=1, **LONG_RUN)
    model.firm(1).stops_when_stable = False
    assert model.run(20).steps == 20


def test_a_run_that_a_subclass_ends_has_not_reached_its_limit():
    class Own(InnovationModel):
        running = property(lambda self: self.steps < 5, lambda *_: None)

    result = Own(**LONG_RUN).run(100)
    assert (result.reason, result.steps) == ("stopped", 5)


def test_a_horizon_that_is_written_straight_into_a_firm_counts():
    direct = type("Direct", (UnilateralFirm,), {"setup": lambda f: vars(f).update(horizon=1)})
    plain = type("Plain", (UnilateralFirm,), {"horizon": 1})
    one, other = (InnovationModel(n=6, p=0.5, rule=rule, **LONG_RUN) for rule in (direct, plain))
    assert one.run(100) == other.run(100)
    assert one.history.equals(other.history)
