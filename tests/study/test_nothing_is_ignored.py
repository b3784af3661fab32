"""What a user writes either takes effect, or raises an error that names the right way."""

import math

import mesa
import numpy as np
import pytest

import innonet
from innonet import (
    BilateralFirm,
    Firm,
    IllegalMoveError,
    InnovationModel,
    Move,
    ParameterError,
    StorageError,
    UnilateralFirm,
)
from tests import plain
from tests.study.rules import Profit
from tests.study.test_shocks import records


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("cost", 5, r"model.change\(cost="),
        ("decay", 5, r"model.change\(decay="),
        ("fee", 5, r"model.change\(fee=\{0: "),
        ("knowledge", 5, "initial_knowledge"),
        ("horizon", -1, "above 0"),
        ("payoff", lambda outcome: 1, "switch_rule"),
    ],
)
def test_setting_something_on_a_firm(name, value, words):
    with pytest.raises(ParameterError, match=words):
        setattr(InnovationModel(n=3, rule=Profit).firm(0), name, value)


def test_a_rule_may_use_such_names_for_values_that_it_reads_itself():
    class Own(Firm):
        benefit = 2

        def setup(self):
            self.cost, self.payoff, self.outcome = 0.5, 0.0, None

        def gain(self, move):
            return self.benefit * super().gain(move) - self.cost

    model = InnovationModel(n=5, p=0.8, rule=Own, horizon=math.inf, seed=0)
    assert model.run().stable
    assert model.history["gain"].min() > 0.25
    assert "mean_knowledge" not in model.measures


def reads_the_models(self, model, first=0):
    return first + model.cost  # from Python 3.13, one instruction loads both variables


def reads_its_own(self, model):
    return model, self.cost


def calls_its_own(self):
    return self.cost()


@pytest.mark.parametrize("method", [reads_the_models, reads_its_own, calls_its_own])
def test_every_python_tells_a_firms_attribute_from_the_models(method):
    rule = type("Own", (Firm,), {"cost": 2, "method": method})
    if method is reads_the_models:
        with pytest.raises(ParameterError, match="would have no effect"):
            InnovationModel(n=2, rule=rule)
    else:
        assert InnovationModel(n=2, rule=rule).firm(0).cost == 2


def test_setting_a_rules_parameter_on_the_model():
    model = InnovationModel(n=5, p=1, rule=Profit, seed=0)
    with pytest.raises(ParameterError, match=r"model.change\(fee="):
        model.fee = 0.5
    assert (model.steps, model.fee) == (0, 0.2)


def test_a_firm_whose_class_is_set_goes_on_moving():
    model = InnovationModel(n=6, p=0, benefit=1, horizon=math.inf, seed=0)
    assert model.run().steps == 0
    for firm in model.agents:
        firm.__class__ = BilateralFirm
    assert model.run().stable
    assert model.links > 0


@pytest.mark.parametrize("horizon", [200, math.inf])
@pytest.mark.parametrize("term", ["cost", "externality"])
def test_a_function_whose_coefficient_changes(term, horizon):
    rate = [0.1]
    functions = {
        "cost": lambda x, links: rate[0] * links.out_degree * x * x,
        "externality": lambda graph: dict.fromkeys(graph.edges, 0.1 / rate[0] - 0.5),
    }
    idle = type("Idle", (Firm,), {"moves": lambda self: []})
    economy = {"benefit": 0.75, "externality_benefit": 1, term: functions[term]}
    model = InnovationModel(n=2, p=1, rule=idle, horizon=horizon, seed=0, **economy)
    for _ in range(4):
        model.step()
    before, rate[0] = model.mean_utility, 0.2
    model.step()
    assert (before, model.mean_utility) == pytest.approx(
        (2.5, 1.25) if term == "cost" else (7.5, 2.5)
    )
    assert model.history[["step", "kind"]].values.tolist() == [[5, "change"]]


def test_a_change_shows_even_if_the_present_network_hides_it():
    rate = [0.4]

    def benefit(x, links):
        return rate[0] * links.received(x)

    model = InnovationModel(n=2, p=0, rule="bilateral", benefit=benefit, horizon=math.inf, seed=0)
    assert model.stable
    rate[0] = 1.0
    assert not model.stable


def test_a_function_that_reads_the_step():
    def benefit(x, links):
        return (1.0 if models and models[0].steps >= 30 else 0.4) * links.received(x)

    models = []
    models.append(InnovationModel(n=2, p=0, rule="bilateral", benefit=benefit, horizon=math.inf))
    assert "events=" in models[0].run(40).message
    assert models[0].utilities.tolist() == pytest.approx([5, 5])


class SubsidyInPayoff(UnilateralFirm):
    def payoff(self, outcome):
        return outcome.knowledge(self) + (self.model.steps >= 500) * outcome.out_degree(self)


class SubsidyInDecide(Firm):
    def moves(self):
        return super().moves()

    def decide(self):
        if self.model.steps >= 500 and self.out_degree == 0:
            return Move.add(self, self.others[0])
        return super().decide()


@pytest.mark.parametrize("rule", [SubsidyInPayoff, SubsidyInDecide])
@pytest.mark.parametrize("horizon", [100, math.inf])
def test_a_rule_that_reads_the_step_is_not_stopped_early(rule, horizon):
    model = InnovationModel(n=4, p=0, rule=rule, horizon=horizon, seed=0)
    assert model.paying_moves().empty
    assert not model.stable
    model.run(600)
    assert model.history["step"].min() >= 500
    assert min(firm.out_degree for firm in model.firms) > 0


def test_a_rule_that_only_notes_the_step_ends_if_it_says_so():
    class Diarist(SubsidyInDecide):
        def decide(self):
            self.last_turn = self.model.steps
            return Firm.decide(self)

    assert "stops_when_stable" in InnovationModel(n=6, rule=Diarist, seed=0).run(99).message
    Diarist.stops_when_stable = True
    noting, plain_rule = (InnovationModel(n=6, p=0.5, rule=r, seed=0) for r in (Diarist, Firm))
    assert noting.run() == plain_rule.run()
    assert noting.run().reason == "stable"


@pytest.mark.parametrize(
    "errs",
    [
        lambda firm: firm.rng.random() < 1e-6,
        lambda firm: firm.rng.random() > 1 - 1e-6,
        lambda firm: firm.random.random() < 1e-6,
        lambda firm: firm.rng.integers(10**6) == 0,
        lambda firm: firm.rng.gumbel() > 10,
    ],
)
def test_a_noisy_rule_is_not_stopped_by_a_stable_start(errs, tmp_path):
    class Noisy(Firm):
        def moves(self):
            return super().moves()

        def decide(self):
            return self.pick(list(self.moves())) if errs(self) else super().decide()

    model, twin = (InnovationModel(n=5, p=0, rule=Noisy, seed=0) for _ in "ab")
    result = model.run(20)
    assert (result.reason, result.stable) == ("max_steps", True)
    assert "may act although no move pays" in result.message
    for _ in range(20):
        twin.step()
    assert records(model) == records(twin)  # looking ahead draws nothing
    Noisy.stops_when_stable = True
    assert InnovationModel(n=5, p=0, rule=Noisy, seed=0).run().steps == 0


def test_imitation_goes_on_while_no_link_pays_and_then_ends():
    class Follower(Firm):
        def moves(self):
            return []

        def decide(self):
            if isinstance(self.pick(self.others), Leader):
                self.switch_rule(Leader)

    class Leader(Follower):
        pass

    model = InnovationModel(n=5, rule=Follower, rule_of={0: Leader}, seed=0)
    assert model.run().reason == "stable"
    assert all(type(firm) is Leader for firm in model.firms)
    assert model.steps == model.history["step"].max()


def test_a_rule_cannot_change_the_model_while_it_is_only_asked():
    rule = type("Meddler", (Firm,), {"moves": lambda self: self.model.change(benefit=1) or []})
    with pytest.raises(IllegalMoveError, match=r"in decide\(\)"):
        InnovationModel(n=3, rule=rule).run()


def links_by_history(model):
    signs = model.history["kind"].str.endswith("add") * 2 - 1
    changes = (
        signs.groupby(model.history["step"]).sum().reindex(range(model.steps + 1), fill_value=0)
    )
    return (model.initial_graph.size() + changes.cumsum()).tolist()


@pytest.mark.parametrize("order", ["before", "after", "instead"])
def test_impose_inside_a_step_keeps_the_history_and_the_tables_together(order):
    class Meddling(InnovationModel):
        def step(self):
            if order == "after":
                super().step()
            if self.steps % 3 == 0:
                self.impose(next(iter(self.firm(0).moves())))
            if order == "before" or (order == "instead" and self.steps % 3):
                super().step()

    model = Meddling(n=6, p=0.6, seed=0)
    for _ in range(11):
        model.step()
    assert model.history["kind"].str.startswith("imposed").sum() == 3
    assert model.datacollector.model_vars["links"] == links_by_history(model)


def test_a_run_can_start_from_the_utilities_of_another():
    model = InnovationModel(n=8, p=0.2, seed=1)
    model.run(12)
    start = model.utilities
    assert 0 < start[start > 0].min() < 1e-250
    again = InnovationModel(network=model.graph, initial_knowledge=start, horizon=3)
    expected = plain.advance_logarithms(model.graph, np.log(start), 3)
    assert again.log_utilities.tolist() == pytest.approx(expected, abs=1e-8)


class Government(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.takings = 0.0

    def step(self):
        self.takings += 0.1 * self.model.mean_utility
        self.favourite = max(self.model.firms, key=lambda firm: firm.utility)


class TakingTurns(InnovationModel):
    collects = False

    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.government = Government(self)

    def step(self):
        self.agents.shuffle_do("step")
        if self.collects:
            self.datacollector.collect(self)


@pytest.mark.parametrize("collects", [False, True])
def test_mesas_shuffle_do_gives_each_firm_a_turn_beside_a_government(collects, tmp_path):
    class Counted(UnilateralFirm):
        stops_when_stable = True

        def decide(self):
            self.turns = getattr(self, "turns", 0) + 1
            return super().decide()

    reporters = {"agent_reporters": {"label": "label"}}
    model = TakingTurns(n=8, p=0.4, rule=Counted, horizon=math.inf, seed=0, **reporters)
    model.collects = collects
    model.run(3)
    assert [firm.turns for firm in model.firms] == [3] * 8
    assert model.history["step"].duplicated().any()
    model.add_firm("new")
    model.save(tmp_path / "run")
    again = TakingTurns.load(tmp_path / "run", Counted, **reporters)
    assert again.government.takings == model.government.takings > 0
    assert again.government.favourite is again.firm(model.government.favourite.label)
    assert again.run() == model.run()
    assert model.stable
    assert records(again) == records(model)
    assert len(model.datacollector.get_agent_vars_dataframe().loc[4]) == 9
    assert len(model.datacollector.model_vars["links"]) == model.steps + 1


def test_turns_count_in_the_history_and_the_tables_alike():
    model = TakingTurns(n=8, p=0.4, seed=0)
    model.run(5)
    model.impose(next(iter(model.firm(0).moves())))
    assert model.history["kind"].str.startswith("imposed").sum() == 1
    assert model.datacollector.model_vars["links"] == links_by_history(model)
    with pytest.raises(IllegalMoveError, match="only during a step"):
        model.firm(0).step()


def test_an_agent_that_a_run_has_made_is_saved(tmp_path):
    model = InnovationModel(n=3, seed=0)
    Government(model).takings = 7
    model.save(tmp_path / "run")
    with pytest.raises(StorageError, match=r"functions=\[Government\]"):
        InnovationModel.load(tmp_path / "run")
    assert InnovationModel.load(tmp_path / "run", functions=[Government]).agents[-1].takings == 7


def test_a_model_is_not_copied_or_saved_in_an_event(tmp_path):
    for act in (InnovationModel.copy, lambda model: model.save(tmp_path / "run")):
        with pytest.raises(StorageError, match=r"during a step|middle of a step"):
            InnovationModel(n=3, events={1: act}).step()


@pytest.mark.parametrize(("every", "label"), [(1, "Step"), (3, "Row of the table"), (99, None)])
def test_plot_run_draws_what_a_replaced_collector_has(every, label):
    class Own(InnovationModel):
        def __init__(self):
            super().__init__(n=6, p=0.5, seed=0)
            self.datacollector = mesa.DataCollector({"doubled": lambda model: 2 * model.steps})

        def step(self):
            if self.steps % every == 0:
                super().step()

    model = Own()
    for _ in range(9):
        model.step()
    panels = innonet.plot_run(model).subfigs[0].axes
    assert [axes.get_xlabel() for axes in panels] == [label] * bool(label)
    if every == 1:
        assert panels[0].lines[0].get_xydata().tolist() == [[k, 2 * k] for k in range(1, 10)]


def test_reporters_take_each_of_mesas_forms_and_are_asked_once_a_step():
    class Own(InnovationModel):
        def __init__(self):
            self.asked = 0
            of_model = {"a": self.count, "b": "links", "c": [max, [1, 2]], "d": lambda m: [m.steps]}
            of_firms = {"e": "label", "f": [lambda firm, k: k * firm.label, [3]]}
            super().__init__(n=2, p=1, model_reporters=of_model, agent_reporters=of_firms)

        def count(self):
            self.asked += 1
            return self.asked

    model = Own()
    first = model.asked  # Mesa may try a new reporter out
    model.step()
    assert list(model.measures.items())[-4:] == [("a", first + 1), ("b", 2), ("c", 2), ("d", [1])]
    firms = model.datacollector.get_agent_vars_dataframe().loc[1]
    assert firms[["e", "f"]].values.tolist() == [[0, 0], [1, 3]]


class DatedStep(InnovationModel):
    def step(self):
        if self.steps == 5000:
            self.change(benefit=0.9)
        super().step()


class DatedGovernment(mesa.Agent):
    def step(self):
        if any(self.model.steps == date for date in (5000, 6000)):
            self.model.remove_firm(0)


class Governed(InnovationModel):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        DatedGovernment(self)

    def step(self):
        self.agents.shuffle_do("step")


@pytest.mark.parametrize("kind", [DatedStep, Governed])
def test_a_run_that_ends_before_a_date_in_the_users_step_says_so(kind):
    with pytest.warns(innonet.InnonetWarning, match="events="):
        assert kind(n=6, p=0.3, seed=1).run().steps < 5000


def test_a_step_that_only_notes_the_date_gets_no_warning():
    class Noting(InnovationModel):
        def step(self):
            super().step()
            self.last = self.steps

    assert Noting(n=6, p=0.3, seed=1).run().stable


@pytest.mark.parametrize(
    "edit",
    [
        lambda values: values.__setitem__(0, 9),
        lambda values: values.update({0: 9}),
        lambda values: values.pop(0),
    ],
)
@pytest.mark.parametrize("name", ["benefit", "fee"])
def test_the_values_that_a_model_gives_out_are_read_only(name, edit):
    model = InnovationModel(n=2, rule=Profit, **{name: {0: 0.3, 1: 0.4}})
    for each in (model, model.copy()):
        with pytest.raises(ParameterError, match=r"model\.change"):
            edit(getattr(each, name))
    model.change(**{name: getattr(model, name) | {0: 0.5}})
    assert getattr(model, name) == {0: 0.5, 1: 0.4}


def test_a_firm_cannot_leave_through_mesas_set_alone():
    model = InnovationModel(n=6, p=0.5, seed=1)
    for go_on in (model.step, model.run):
        model.agents.remove(firm := model.firm(0))
        with pytest.raises(ParameterError, match=r"remove_firm\(0\)"):
            go_on()
    model.remove_firm(0)
    assert model.run().stable
    assert (firm.array_index, len(model.agents)) == (None, 5)


def test_the_logit_rule_says_that_it_ignores_a_payoff():
    miser = type("Miser", (innonet.LogitFirm,), {"payoff": lambda self, o: -o.out_degree(self)})
    with pytest.raises(ParameterError, match="give it a payoff_weight"):
        InnovationModel(n=6, rule=miser, knowledge_weight=5).step()
    with pytest.warns(innonet.InnonetWarning, match="only in the tables"):
        InnovationModel(n=6, rule=miser)


@pytest.mark.parametrize(
    "activate",
    [
        lambda model: model.agents.shuffle_do("act"),
        lambda model: model.agents.shuffle().do("act"),
        lambda model: model.agents.select(lambda _: True).do(lambda agent: agent.act()),
        lambda model: model.agents_by_type[type(model.firms[0])].shuffle_do("act"),
    ],
)
def test_a_firm_that_leaves_during_a_round_is_skipped(activate):
    class Buyer(UnilateralFirm):
        def act(self):
            self.model.acted.append(self.label)
            self.step()
            for other in self.others:
                other.remove()

    class Rounds(InnovationModel):
        def step(self):
            activate(self)

    model = Rounds(n=8, p=0.4, rule=Buyer, seed=1)
    model.acted = []
    model.step()
    assert model.acted == [firm.label for firm in model.firms]
