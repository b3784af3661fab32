"""Changes, events, entry, exit and switches of rule."""

import json
import math
import random

import networkx as nx
import numpy as np
import pytest

import innonet
from examples.link_fee import gini, hub_fails, in_degree
from innonet import Firm, IllegalMoveError, InnovationModel, Move, ParameterError, StorageError
from innonet.errors import collected_warnings
from tests import plain
from tests.study.rules import Altruist, Profit, plain_payoff

REPORTERS = {"model_reporters": {"gini": gini}, "agent_reporters": {"in_degree": in_degree}}


class Grudger(Firm):
    """Keeps a set of firms, some of which will leave."""

    def setup(self):
        self.past_givers = set(self.in_links)

    def moves(self):
        quitters = self.past_givers - set(self.in_links)
        return [m for m in super().moves() if m.kind == "remove" or m.other not in quitters]

    def decide(self):
        self.past_givers |= set(self.in_links)
        return self.best([self.pick(moves)]) if (moves := self.moves()) else None


RULES = [innonet.UnilateralFirm, innonet.BilateralFirm, Profit, Altruist, Grudger]


def records(model):
    collector = model.datacollector
    tables = collector.get_model_vars_dataframe(), collector.get_agent_vars_dataframe()
    agents = [(type(agent), agent.unique_id) for agent in model.agents]
    texts = [table.to_csv() for table in (*tables, model.history, model.firm_table())]
    return texts, agents, list(model.graph.edges), model.rng.bit_generator.state


class Mirror:
    """The economy once more, in plain dicts, and random operations on it and on models."""

    def __init__(self, model, seed):
        self.luck, self.common = random.Random(seed), {"benefit": 0.8, "decay": 0.5, "cost": 0.1}
        self.common["fee"] = 0.2
        self.values = {k: dict.fromkeys(model.graph, v) for k, v in self.common.items()}
        self.rules = {firm.label: type(firm) for firm in model.firms}

    def operation(self, name):
        luck, labels = self.luck, list(self.rules)
        label, rule, value = luck.choice(labels), luck.choice(RULES), luck.uniform(0.3, 1.0)
        key, kind = luck.choice(list(self.common)), luck.randrange(6)
        if kind == 0:
            self.common[key], self.values[key] = value, dict.fromkeys(labels, value)
            return lambda model: model.change(**{key: value})
        if kind == 1:
            self.values[key][label] = value
            return lambda model: model.change(**{key: {label: value}})
        if kind == 2 and len(labels) > 2:
            for table in (self.rules, *self.values.values()):
                del table[label]
            return lambda model: model.remove_firm(label)
        if kind == 3:
            self.rules[label] = rule
            return lambda model: model.firm(label).switch_rule(rule)
        if kind == 4:
            horizon = luck.choice([2, 7, math.inf])
            return lambda model: model.change(horizon=horizon)
        self.rules[name], givers = rule, luck.sample(labels, 2)
        for each, table in self.values.items():
            table[name] = value if each == key else self.common[each]
        given = {"gives_to": [label], "receives_from": givers, key: value}
        return lambda model: model.add_firm(name, rule, **given)

    def check(self, model, before):
        """Compare with a fresh solve: the limit, or one period from `before` if that is given."""
        graph, fees = model.graph, self.values["fee"]
        assert {firm.label: type(firm) for firm in model.agents} == self.rules
        economy = {k: np.array([self.values[k][f] for f in graph]) for k in list(self.common)[:3]}
        if model.horizon == math.inf:
            x = plain.limit(graph, **economy)
        elif before is not None:
            x = plain.advance(graph, before, model.horizon, **economy)
        else:
            x = [float(firm.knowledge) for firm in model.firms]
        x = dict(zip(graph, x, strict=True))
        expected = {f: plain_payoff(self.rules[f], graph, x, f, fees[f]) for f in graph}
        assert model.utilities.to_dict() == pytest.approx(expected, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_random_operations_equal_a_fresh_solve_and_survive_saving_and_copying(seed, tmp_path):
    rule, horizon = {"unilateral": 3, Grudger: 2, Profit: 0}, [4, math.inf][seed % 2]
    model = InnovationModel(n=5, p=0.6, benefit=0.8, rule=rule, horizon=horizon, seed=seed)
    mirror, twin = Mirror(model, seed), model.copy()
    for turn in range(14):
        knowledge = {firm.label: firm.knowledge for firm in model.firms}
        operation = mirror.operation(f"new {turn}")
        operation(model)
        operation(twin)
        mirror.check(model, None)
        for firm in model.firms if model.horizon < math.inf else ():
            assert firm.knowledge == knowledge.get(firm.label, 1.0)
        if turn % 2:
            twin.save(tmp_path / "run")
            twin = InnovationModel.load(tmp_path / "run", functions=RULES)
        twin = twin.copy() if turn % 3 == 0 else twin
        for _ in range(turn % 3):
            before = [float(firm.knowledge) for firm in model.firms]
            model.step()
            twin.step()
            mirror.check(model, before)
    assert model.run(30) == twin.run(30)
    assert records(twin) == records(model)


@pytest.mark.parametrize("horizon", [20, math.inf])
def test_an_event_is_the_same_change_by_hand_just_before_its_step(horizon):
    shared = {"n": 8, "p": 0.4, "rule": Profit, "horizon": horizon, "seed": 0, **REPORTERS}
    events = {400: [hub_fails, {"fee": 0}], 20: {"benefit": 0.7, "cost": {2: 0.3}}}
    model, by_hand = InnovationModel(events=events, **shared), InnovationModel(**shared)
    assert "An event is due at step 400" in model.run(399).message
    for step in range(1, 402):
        if step == 20:
            by_hand.change(**events[20])
        if step == 400:
            hub_fails(by_hand)
            by_hand.change(fee=0)
        by_hand.step()
    model.step()
    model.step()
    assert records(model)[0][:2] == records(by_hand)[0][:2]
    shocks = model.history[model.history["gain"].isna()]
    assert shocks[["step", "kind", "other"]].values.tolist() == [
        [20, "change", "benefit=0.7,cost[2]=0.3"],
        [400, "event", "hub_fails"],
        [400, "exit", None],
        [400, "change", "fee=0"],
    ]
    history = model.history[model.history["kind"] != "event"].reset_index(drop=True)
    assert history.to_csv() == by_hand.history.to_csv()
    assert model.run().reason == "stable"
    marks = innonet.plot_run(model).subfigs[0].axes[0].collections[0].get_segments()
    assert [mark[0][0] for mark in marks] == [20, 400]


def test_a_run_that_starts_stable_waits_for_its_events():
    model = InnovationModel(n=2, p=0, rule="bilateral", horizon=math.inf, events="50:benefit=1")
    assert model.stable
    assert (model.run(math.inf).steps, model.utilities.tolist()) == (50, [5, 5])


def test_a_step_whose_event_fails_half_way_changes_nothing():
    def shock(model):
        model.change(benefit=0.9)
        model.remove_firm(1)
        model.add_firm("new", Profit, gives_to=[0])
        model.firm(2).switch_rule(Altruist)
        if faults:
            raise faults.pop()

    faults = []
    model, twin = (InnovationModel(n=6, p=0.5, events={3: shock}, seed=0) for _ in "ab")
    model.run(2)
    before = records(model)
    faults.append(ZeroDivisionError)
    with pytest.raises(ZeroDivisionError):
        model.step()
    assert records(model) == before
    assert (model.benefit, hasattr(model, "fee")) == (0.5, False)
    model.run(20)
    twin.run(22)
    assert records(model) == records(twin)


def test_columns_that_come_later_hold_their_earlier_values():
    model = InnovationModel(n=5, p=0.6, seed=0, **REPORTERS)
    model.run(3)
    model.firm(1).__class__ = Profit
    model.run(3)
    firms, measures = (
        model.datacollector.get_agent_vars_dataframe(),
        model.datacollector.get_model_vars_dataframe(),
    )
    assert list(firms) == ["utility", "out_degree", "knowledge", "rule", "in_degree"]
    assert firms["rule"][:, 1].tolist() == ["unilateral"] * 4 + ["Profit"] * 3
    fees = 0.2 * firms["out_degree"] * (firms["rule"] == "Profit")
    assert np.allclose(firms["knowledge"] - firms["utility"], fees)
    assert fees.any()
    assert np.allclose(measures["mean_knowledge"], firms.groupby("Step")["knowledge"].mean())
    assert list(model.agents_by_type[Profit]) == [model.firm(1)]


@pytest.mark.parametrize("horizon", [3, math.inf])
def test_shares_stay_shares(horizon):
    model = InnovationModel(network=nx.path_graph(3, nx.DiGraph), cost=0, horizon=horizon, seed=0)
    model.remove_firm(2)  # in the limit it holds all
    assert model.utilities.sum() == pytest.approx(1)
    before = model.utilities.to_numpy()
    firm = model.add_firm(receives_from=[1])
    expected = [0, 0, 1] if horizon == math.inf else np.array([*before, 1 / 3]) / (4 / 3)
    assert (firm.label, model.utilities.tolist()) == (3, pytest.approx(expected))


def test_a_firm_that_has_left_can_be_remembered_but_not_asked():
    model = InnovationModel(n=4, p=1, seed=0)
    first, last = model.firms[0], model.firms[3]
    known = {first, last}
    first.remove()
    assert {first, model.firm(3)} == known
    assert (last.array_index, model.n, len(model.agents)) == (2, 3, 3)
    for ask in (
        lambda: first.utility,
        lambda: first.in_links,
        lambda: last.gain(Move.add(last, first)),
    ):
        with pytest.raises(IllegalMoveError, match="Firm 0 has left"):
            ask()


class Built(Firm):
    def __init__(self, model):
        super().__init__(model)


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda m: m.change(benefti=1), "Did you mean 'benefit'"),
        (lambda m: m.change(benefit=1, cost=-1), "cost must be"),
        (lambda m: m.change(cost=0), "cannot change to or from 0"),
        (lambda m: m.change(cost={0: 0}), "not for all"),
        (lambda m: m.change(decay={7: 1}), "no firm 7"),
        (lambda m: m.change(decay=[1, 2]), "2 values for 4 firms"),
        (lambda m: m.change(decay=0, horizon=math.inf), "no limit"),
        (lambda m: m.change(n=5), "add_firm"),
        (lambda m: m.change(rule=Profit), "switch_rule"),
        (lambda m: m.add_firm(0, "bilateral"), "firm 0 already"),
        (lambda m: m.add_firm(Profit), "cannot be a label"),
        (lambda m: m.add_firm(), "several rules"),
        (lambda m: m.add_firm("a", Firm), "firms differ in benefit"),
        (lambda m: m.add_firm("a", Firm, benefit=1, gives_to="b"), "must be a list"),
        (lambda m: m.add_firm("a", Firm, benefit=1, horizon=5), "Unknown value of a firm"),
        (lambda m: m.remove_firm("0"), "no firm '0'"),
        (lambda m: m.remove_firm(m.copy().firm(0)), "of another model"),
        (lambda m: m.firm(0).switch_rule(Built), r"into setup\(\)"),
        (lambda m: m.firm(0).switch_rule("bilaterl"), "Did you mean"),
    ],
)
def test_a_refused_operation_changes_nothing(act, words):
    graph, rule = nx.DiGraph([(0, 1), (1, 0), (1, 2), (3, 0)]), {"unilateral": 1, Firm: 1}
    model = InnovationModel(network=graph, rule=rule, benefit=[1, 1, 1, 2], seed=0)
    twin = model.copy()
    with pytest.raises(innonet.InnonetError, match=words):
        act(model)
    assert model.run(9) == twin.run(9)
    assert records(model) == records(twin)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"events": {0: {"benefit": 1}}}, "step of an event must be a whole number, 1 or more"),
        ({"events": {5: {"benfit": 1}}}, "step 5: .*Did you mean 'benefit'"),
        ({"events": {5: None}}, "without calling it"),
        ({"events": [(5, hub_fails)]}, "must be a dict"),
        ({"events": "5:benefit"}, "500:benefit=0.6"),
        ({"events": {900: {"cost": 0}}}, "step 900: .*to or from 0"),
        ({"model_reporters": {"links": gini}}, "column links already"),
        ({"model_reporters": [gini]}, "must be a dict"),
        ({"agent_reporters": {"size": 3}}, "without calling it"),
    ],
)
def test_bad_options_are_refused_at_once(arguments, words):
    with pytest.raises(ParameterError, match=words):
        InnovationModel(n=4, **arguments)


def study():
    graph = nx.relabel_nodes(plain.random_graph(3, (7, 7), (3, 3)), "firm {}".format)
    graph.nodes["firm 0"]["size"] = 3
    events = {5: hub_fails, 8: {"fee": {"firm 0": 0.1}, "decay": 0.4}, 30: hub_fails}
    return InnovationModel(
        network=graph, rule_of={"firm 0": Profit}, fee=0.05, events=events, seed=4, **REPORTERS
    )


def test_a_stored_study_of_format_3_goes_on():
    expected = json.loads((plain.DATA / "model_v3.json").read_text())
    with collected_warnings():  # of an example that has been edited since
        model = InnovationModel.load(plain.DATA / "model_v3.innonet", Profit, functions=CODE)
    assert (model.steps, model.firm("firm 0").attributes) == (20, {"size": 3})
    model.run(40)
    assert model.history["kind"].tolist() == expected["kinds"]
    assert model.utilities.to_dict() == pytest.approx(expected["utilities"], rel=1e-8)


CODE = [hub_fails, gini, in_degree]


def test_loading_asks_for_the_code_that_is_still_needed(tmp_path):
    model, path = study(), tmp_path / "run"
    model.run(20)
    model.save(path)
    for given, words in (
        ({"functions": CODE}, "the rule Profit"),
        ({"rule": Profit, **REPORTERS}, r"functions=\[hub_fails\]"),
        ({"rule": Profit, "functions": [hub_fails]}, "your column gini"),
    ):
        with pytest.raises(StorageError, match=words):
            InnovationModel.load(path, **given)
    for given, words in (
        ({"fee": 1}, "keeps its fee"),
        ({"events": {7: {"benefit": 1}}}, "too late"),
        ({"model_reporters": {"other": gini}}, "no column other"),
        ({"rule_of": {"firm 1": Profit}}, "keeps its rule_of"),
    ):
        with pytest.raises(ParameterError, match=words):
            InnovationModel.load(path, Profit, functions=CODE, **given)
    again = InnovationModel.load(path, Profit, fee=0.05, events={30: hub_fails}, **REPORTERS)
    assert again.run(20) == model.run(20)
    assert records(again) == records(model)
    model.save(path)  # now all events are past
    later = InnovationModel.load(path, Profit, events="45:benefit=1", **REPORTERS)
    later.run(5)
    later.save(path)
    assert InnovationModel.load(path, Profit, **REPORTERS).benefit == 1


def test_a_function_that_a_change_brought_in_is_asked_for(tmp_path):
    def linear(x, links):
        return 0.4 * links.out_degree * x + 0.1 * x * x

    model = InnovationModel(n=3, p=1, horizon=2, seed=0)
    model.change(cost=linear)
    model.save(tmp_path / "run")
    with pytest.raises(StorageError, match="the function linear"):
        InnovationModel.load(tmp_path / "run")
    again = InnovationModel.load(tmp_path / "run", cost=linear)
    assert again.run(3) == model.run(3)
    assert records(again) == records(model)
