"""Firms choose their own values with `Move.change`."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import innonet
from innonet import IllegalMoveError, InnovationModel, Move, ParameterError
from innonet.core.model import view_of
from innonet.core.replays import arguments_of, built_with, by_hand_of, repeat_step
from tests.plain import DATA
from tests.study.rules import Investor, Tuner, two_cliques

LINEAR = {"cost": 0, "decay": 1, "research": 1, "horizon": math.inf}
SMALL = {"n": 6, "p": 0.4, "research": 0.2, "seed": 3}


class Effort(innonet.UnilateralFirm):
    """Its payoff reads the effort in each of the ways that a user might."""

    effort = innonet.parameter(0.0, "of the firm", high=2)

    def moves(self):
        yield from super().moves()
        yield Move.change(self, effort=min(self.effort + 0.25, 2))

    def payoff(self, outcome):
        of_model = self.model.effort
        ways = [self.effort, self.value_of("effort"), outcome.value_of(self, "effort")]
        (effort,) = {*ways, of_model[self.label] if isinstance(of_model, dict) else of_model}
        return outcome.knowledge(self) + effort * (1 + outcome.out_degree(self)) - effort**2


@pytest.mark.parametrize("benefit", [0.1, 0.2])
def test_the_chosen_research_is_the_diagonal_of_the_inverse(benefit):
    graph = two_cliques()
    model = InnovationModel(network=graph, rule=Tuner, benefit=benefit, **LINEAR, seed=0)
    assert model.run().stable
    inverse = np.linalg.inv(np.eye(11) - benefit * nx.to_numpy_array(graph))
    np.testing.assert_allclose(model.firm_table()["research"], inverse.diagonal(), atol=2e-3)


@pytest.mark.parametrize("horizon", [0.7, 100])
@pytest.mark.parametrize("name", ["research", "benefit", "decay", "cost"])
def test_a_gain_is_that_of_the_equation(name, horizon):
    model = InnovationModel(**SMALL, horizon=horizon)
    firm, x = model.firm(0), model.firm_table()["knowledge"].to_numpy()
    other = next(each for each in firm.others if each not in firm.out_links)
    links = nx.to_numpy_array(model.graph)
    links[0, other.label] = 1
    v = {k: np.full(6, firm.value_of(k)) for k in ("research", "benefit", "decay", "cost")}
    v[name][0] = 0.9

    def growth(_, x):
        inflow = v["research"] + v["benefit"] * (x @ links)
        return inflow - v["decay"] * x - v["cost"] * links.sum(axis=1) * x * x

    after = solve_ivp(growth, (0, horizon), x, rtol=1e-11, atol=1e-13).y[:, -1]
    move = Move.add(firm, other) + Move.change(firm, **{name: 0.9})
    assert firm.gain(move) == pytest.approx(after[0] - x[0], abs=1e-7)
    outcome = other.outcome(move)
    assert list(map(outcome.knowledge, outcome.firms)) == pytest.approx(after, rel=1e-7)
    assert (outcome.value_of(firm, name), outcome.value_of(other, name)) == (0.9, v[name][1])
    assert firm.value_of(name) == v[name][1]


@pytest.mark.parametrize("horizon", [2, math.inf])
def test_it_is_the_change_that_an_event_makes(horizon):
    moved, changed = (InnovationModel(**SMALL, rule=Effort, horizon=horizon) for _ in range(2))
    moved.impose(Move.change(moved.firm(2), research=np.float64(0.5), effort=1))
    changed.change(research={2: 0.5}, effort={2: 1})
    outcome = changed.firm(0).outcome()
    assert moved.utilities.tolist() == pytest.approx(list(map(outcome.utility, outcome.firms)))
    assert (moved.research, moved.effort) == (changed.research, changed.effort)
    assert moved.history.iloc[0, :4].tolist() == [1, 2, "imposed_change", "research=0.5,effort=1"]


def test_only_the_whole_of_a_move_needs_a_limit():
    model = InnovationModel(network=nx.path_graph(2), benefit=0.5, **LINEAR)
    first, second = model.firms
    model.impose(Move.change(first, benefit=9) + Move.remove(first, second))
    assert model.utilities.tolist() == pytest.approx([10, 1])


def test_a_payoff_reads_the_new_value_in_every_way():
    model = InnovationModel(n=3, p=0, rule=Effort, horizon=math.inf, seed=0)
    firm = model.firm(1)
    assert firm.gain(Move.change(firm, effort=0.25)) == 0.25 - 0.25**2
    assert (firm.effort, model.effort) == (0, 0)
    assert model.paying_moves().values.tolist()[0] == [0, "change", "effort=0.25", 0.1875]


def test_a_term_reads_the_new_value():
    def benefit(x, links):
        return np.array([firm.effort for firm in models[0].firms]) if models else np.zeros(len(x))

    models = []
    models.append(InnovationModel(n=2, p=0, rule=Effort, benefit=benefit, research=1, decay=1))
    firm = models[0].firm(0)
    assert firm.outcome(Move.change(firm, effort=0.5)).knowledge(firm) == pytest.approx(1.5)


@pytest.mark.parametrize("rule", [Investor, Effort])
@pytest.mark.parametrize("horizon", [3, math.inf])
def test_a_run_ends_where_no_change_pays_and_its_tables_say_what_was_chosen(rule, horizon):
    name = "research" if rule is Investor else "effort"
    model, plain = (InnovationModel(**SMALL, rule=rule, horizon=horizon) for _ in range(2))
    assert model.run().stable
    assert model.paying_moves().empty
    seen = [[firm.value_of(name) for firm in plain.firms]]
    for _ in range(model.steps):
        plain.step()
        seen.append([firm.value_of(name) for firm in plain.firms])
    assert model.history.equals(plain.history)
    assert (model.history["gain"] > 0).all()
    assert {"add", "change"} <= set(model.history["kind"])
    assert model.datacollector.get_agent_vars_dataframe()[name].unstack().values.tolist() == seen
    means = model.datacollector.get_model_vars_dataframe()[f"mean_{name}"]
    np.testing.assert_allclose(means, np.mean(seen, axis=1))
    for firm in model.firms:  # each move once more, by a change of a copy
        twin = model.copy()
        twin.change(**{name: {firm.label: min(firm.value_of(name) + 0.25, 2)}})
        if horizon == math.inf and rule is Effort:
            assert twin.utilities[firm.label] <= firm.utility + 1e-9


def test_a_column_has_no_value_from_before_a_shock():
    model = InnovationModel(**SMALL, events={3: {"research": 0.4}})
    for _ in range(5):
        model.step()
    model.firm(0).switch_rule(Tuner)
    model.run(100)
    table = model.datacollector.get_agent_vars_dataframe()["research"].unstack()
    assert table.loc[:2].isna().all(axis=None)
    assert (table.loc[3:5] == 0.4).all(axis=None)
    means = model.datacollector.get_model_vars_dataframe()["mean_research"]
    np.testing.assert_allclose(means, table.mean(axis=1))


def test_a_users_own_columns_keep_their_names():
    own = {"model_reporters": {"mean_research": lambda _: -1}}
    own["agent_reporters"] = {"research": lambda _: -2}
    model = InnovationModel(**SMALL, rule=Tuner, **own)
    model.run(20)
    assert set(model.datacollector.get_model_vars_dataframe()["mean_research"]) == {-1}
    assert set(model.datacollector.get_agent_vars_dataframe()["research"]) == {-2}


def test_a_failed_step_takes_its_choice_back():
    def fails(model):
        return 1 / (model.steps != 1)

    model = InnovationModel(**SMALL, rule=Tuner, model_reporters={"fails": fails})
    with pytest.raises(ZeroDivisionError):
        model.step()
    assert (model.research, model.steps, len(model.history)) == (0.2, 0, 0)
    assert model.datacollector.get_model_vars_dataframe()["mean_research"].tolist() == [
        pytest.approx(0.2)
    ]


def stored_run():
    model = InnovationModel(**SMALL, rule=Investor, horizon=5)
    model.run(30)
    model.impose(Move.change(model.firm(1), decay=0.7))
    return model


# Mesa 3.5 adds a member to each class of agent, so the rule differs from that in the stored file.
@pytest.mark.filterwarnings("ignore:Investor, or something that it uses, has changed since .*_v6")
def test_a_saved_run_goes_on_and_can_be_repeated(tmp_path):
    (model := stored_run()).save(tmp_path / "run")
    model.run(40)
    for file in (tmp_path / "run", DATA / "model_v6.innonet"):
        loaded = InnovationModel.load(file, Investor)
        loaded.run(40)
        again = built_with(InnovationModel, arguments_of(loaded))
        while again.steps < loaded.steps:
            repeat_step(again, by_hand_of(loaded))
        for each in (loaded, again):
            pd.testing.assert_frame_equal(each.history, model.history)
        for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
            pd.testing.assert_frame_equal(
                *(getattr(m.datacollector, table)() for m in (loaded, model))
            )


def test_a_move_in_a_firms_memory_is_saved(tmp_path):
    model = InnovationModel(**SMALL)
    model.firm(0).plan = Move.change(model.firm(0), research=2)
    model.save(tmp_path / "run")
    firm = InnovationModel.load(tmp_path / "run").firm(0)
    assert firm.plan == Move.change(firm, research=2) != Move.change(firm, research=1)
    assert repr(firm.plan) == "Move.change(UnilateralFirm(0), research=2)"


def test_every_run_of_a_sweep_has_the_chosen_values():
    """Alone and with a decay of 1, the best research is 1. So nobody moves from there."""
    fixed = {"n": 2, "p": 0, "rule": Tuner, "decay": 1, "horizon": math.inf}
    tables = innonet.sweep_tables({"research": [0.5, 1]}, 1, fixed=fixed, firms=True, workers=0)
    assert tables.runs["steps"].astype(bool).tolist() == [True, False]
    assert tables.runs["mean_research"].tolist() == pytest.approx([1, 1], abs=2e-3)
    assert tables.firms["firm_research"].tolist() == pytest.approx([1] * 4, abs=2e-3)


def test_the_page_says_what_a_firm_chooses():
    model = InnovationModel(n=1, rule=Investor, research=0.2, horizon=math.inf, seed=0)
    view, firm = view_of(model), model.firm(0)
    assert "mean_research" in [chart.measure for chart in view.charts()]
    assert next(view.options(firm))[:3] == ("chooses research 0.3", pytest.approx(0.175), "pays")
    model.run()
    assert view.sentences(view.state.history)[0][1].startswith("Firm 0 chooses research 0.3, and")
    assert ("Research", pytest.approx(2), "its choice") in view.facts(firm)
    assert "The best was research" in view.explain(model.step).text
    assert "mean_research" in [chart.measure for chart in view.figure_charts()]


def test_an_improving_path_has_the_choices():
    path = innonet.improving_path(nx.empty_graph(2), Tuner, decay=1, research=0.8)
    assert path.stable
    assert path.moves["other"].tolist() == ["research=0.9"] * 2 + ["research=1"] * 2
    assert not innonet.is_stable(nx.empty_graph(2), Tuner, decay=1, research=0.8)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({}, "names no value"),
        ({"reserch": 1}, "research"),
        ({"horizon": 1}, "value of a firm"),
        ({"research": -0.1}, "research must be"),
        ({"research": [1, 2]}, "one value"),
        ({"research": {0: 1}}, "one value"),
        ({"effort": 3}, "effort must be"),
    ],
)
def test_a_wrong_value_is_refused(values, words):
    firm = InnovationModel(**SMALL, rule=Effort).firm(0)
    with pytest.raises(IllegalMoveError, match=words):
        firm.gain(Move.change(firm, **values))


def test_other_wrong_changes_are_refused():
    model = InnovationModel(**SMALL, rule_of={0: Effort})
    first, second = model.firms[:2]
    for moves, words in (
        ([Move.change(first, cost=1) + Move.change(second, cost=1)], "someone else's value"),
        ([Move.change(first, cost=1) + Move.change(first, cost=2)], "one value twice"),
        ([Move.change(first, cost=1), Move.change(first, cost=2)], "two values"),
        ([Move.change(second, effort=1)], "no parameter effort"),
    ):
        with pytest.raises(IllegalMoveError, match=words):
            first.outcome(*moves)
    with pytest.raises(ParameterError, match="small positive cost"):
        model.impose(Move.change(first, cost=0))
    assert model.steps == 0


def test_a_rule_keeps_its_own_value_of():
    class Older(innonet.UnilateralFirm):
        value_of = innonet.parameter(2.0, "a link")

        def payoff(self, outcome):
            return self.value_of * outcome.out_degree(self)

    assert InnovationModel(n=3, p=1, rule=Older, value_of=3).utilities.tolist() == [6] * 3


def test_a_table_needs_no_moves_that_work():
    class Reader(innonet.UnilateralFirm):
        def moves(self):
            tables.append(self.model.firm_table())
            return super().moves() if self.model.steps < 3 else 1 / 0

    tables, model = [], InnovationModel(**SMALL, rule=Reader)
    model.step()
    assert len(tables) == 1
    model.steps = 5
    assert list(model.firm_table()) == list(tables[0])
