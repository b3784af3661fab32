"""A rule's memory, its generators and the agents' order are the same however a run is taken."""

import dataclasses
import logging
import math
import random
from collections import Counter, OrderedDict, defaultdict, deque
from contextlib import suppress

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from innonet import BilateralFirm, InnonetWarning, InnovationModel, UnilateralFirm
from tests.study.test_shocks import records

FAULTS = []
"""The places at which the next step fails."""


def fail_at(place):
    if place in FAULTS:
        FAULTS.remove(place)
        raise OSError(place)


class Remembering(BilateralFirm):
    stops_when_stable = False

    def setup(self):
        self.turns, self.offers, self.log = 0, Counter(), []
        self.luck = np.random.default_rng(self.rng.integers(2**32))
        self.coin, self.dice = random.Random(self.label), self.model.rng
        self.mood, self.shared = np.zeros(2), self.model.firms[0].__dict__.get("shared", [0])

    def decide(self):
        self.turns += 1
        self.mood += self.luck.normal(size=2)
        self.shared[0] += self.dice.random()
        self.log.append({"coin": self.coin.random()})
        move = super().decide() if self.mood[0] + self.log[-1]["coin"] > -1 else None
        fail_at("decide")
        return move

    def accepts(self, move):
        self.offers[move.firm] += 1
        return self.offers[move.firm] > 1 and super().accepts(move)


class Treasury(mesa.Agent):
    def step(self):
        self.takings = getattr(self, "takings", 0) + self.model.links
        if self.takings % 5 == 0:
            self.model.remove_firm(self.model.firms[0])
            self.model.add_firm(gives_to=[self.model.firms[0]])
        fail_at("treasury")


class Shuffled(InnovationModel):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.first, self.treasury = [], Treasury(self)

    def step(self):
        self.agents.shuffle(inplace=True).do("step")
        self.first.append(next(iter(self.agents)).unique_id)


def turns(model):
    fail_at("reporter")
    return sum(firm.turns for firm in model.firms)


def everything(model):
    own = [(f.turns, f.log, f.mood.tolist(), f.shared, f.luck.random()) for f in model.firms]
    offers = [sorted((k.label, count) for k, count in f.offers.items()) for f in model.firms]
    order = [agent.unique_id for agent in model.agents]
    return records(model), own, offers, order, getattr(model, "first", None), model.rng.random()


@pytest.mark.parametrize(("kind", "steps"), [(InnovationModel, 80), (Shuffled, 15)])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_one_run_through_steps_failures_questions_copies_and_saves(kind, steps, seed, tmp_path):
    code = {"rule": Remembering, "model_reporters": {"turns": turns}}
    settings = {"n": 6, "p": 0.3, "horizon": (20, math.inf)[seed % 2], "seed": seed}
    plain, model, luck = kind(**settings, **code), kind(**settings, **code), random.Random(seed)
    plain.run(steps)
    while model.steps < steps:
        way = luck.choice(["step", "run", "fail", "fail", "ask", "copy", "save"])
        if way == "run":
            model.run(min(3, steps - model.steps))
        elif way == "fail":
            FAULTS[:] = luck.choice(["decide", "treasury", "reporter"]), "reporter"
            with pytest.raises(OSError, match=r"decide|treasury|reporter"):
                model.step()
            FAULTS.clear()
        elif way == "ask":
            assert not (model.stable and len(model.paying_moves()))
        elif way == "copy":
            model = model.copy()
        elif way == "save":
            model.save(tmp_path / "run")
            model = kind.load(tmp_path / "run", **code)
        else:
            model.step()
    assert everything(model) == everything(plain)
    assert len(model.history) > 3


@dataclasses.dataclass
class Belief:
    values: list


@dataclasses.dataclass(slots=True)
class Count:
    total: int


def set_item(value, key, item):
    value[key] = item


CASES = {
    "nested": (lambda: ({"a": [{1}]},), lambda v: v[0]["a"][0].add(len(v[0]["a"][0]) + 1), repr),
    "deque": (lambda: deque([0], 2), lambda v: v.append(v[-1] + 1), repr),
    "defaultdict": (lambda: defaultdict(list), lambda v: v[len(v)].append(1), repr),
    "order": (lambda: OrderedDict(a=1, b=2), lambda v: v.move_to_end(next(iter(v))), repr),
    "long list": (lambda: [0] * 5000, lambda v: set_item(v, 7, v[7] + 1), sum),
    "queue": (lambda: [0, 1, 2], lambda v: v.append(v.pop(0) + 3), repr),
    "new array": (lambda: [np.ones(3)], lambda v: set_item(v, 0, v[0] * 2), repr),
    "large array": (lambda: np.zeros((900, 900)), lambda v: set_item(v, 3, v[3] + 1), np.sum),
    "objects": (lambda: np.array([[1], None], object), lambda v: v[0].append(1), repr),
    "table": (lambda: pd.DataFrame({"a": [1]}), lambda v: set_item(v, "a", v["a"] + 1), repr),
    "graph": (nx.Graph, lambda v: v.add_edge(0, len(v) + 1), lambda v: list(v.edges)),
    "object": (lambda: Belief([]), lambda v: v.values.append(1), repr),
    "slots": (lambda: Count(0), lambda v: setattr(v, "total", v.total + 1), repr),
    "old generator": (lambda: np.random.RandomState(0), lambda v: v.rand(), lambda v: v.rand()),
    "method": (lambda: random.Random(0).random, lambda v: v(), lambda v: v()),
}


@pytest.mark.parametrize("case", CASES)
def test_a_failed_step_puts_each_kind_of_value_back(case):
    make, change, show = CASES[case]

    class Own(InnovationModel):
        def step(self):
            change(self.value)
            fail_at("step")
            super().step()

    model, expected = Own(n=3, seed=0), make()
    model.value = value = make()
    for _ in range(30):
        model.step()
        change(expected)
        FAULTS[:] = ["step"]
        with pytest.raises(OSError, match="step"):
            model.step()
    assert model.value is value
    change(model.copy().value)
    assert show(value) == show(expected)


def test_large_data_that_change_for_the_first_time_in_a_failed_step_get_a_warning():
    class Own(InnovationModel):
        def step(self):
            if FAULTS:
                self.distances[0, 0] = 1
            fail_at("step")
            super().step()

    model = Own(n=3, seed=0)
    model.distances = np.zeros((1000, 1000))
    for _ in range(100):
        model.step()
    FAULTS[:] = ["step"]
    with pytest.warns(InnonetWarning, match="distances is large"), suppress(OSError):
        model.step()


def test_a_failed_step_drops_new_attributes_and_leaves_a_logger_alone():
    class Own(UnilateralFirm):
        def decide(self):
            self.new = self.model.new = 1
            self.model.logger.setLevel(logging.ERROR)
            raise OSError("decide")

    model = InnovationModel(n=1, rule=Own, seed=0)
    model.logger = logging.Logger("own")
    with pytest.raises(OSError, match="decide"):
        model.step()
    assert (vars(model.firm(0)), hasattr(model, "new")) == ({}, False)
    assert model.logger.level == logging.ERROR


def test_a_script_may_call_its_model_as_the_rule_does(tmp_path):
    script = {"Base": UnilateralFirm, "__name__": "script"}
    exec("class Own(Base):\n  def setup(self): self.first_size = self.model.n", script)
    script["model"] = model = InnovationModel(rule=script["Own"], seed=1)
    model.save(tmp_path / "run")  # this walked through the whole model, and never ended
    del script["model"]
    assert InnovationModel.load(tmp_path / "run", script["Own"]).firm(0).first_size == 30
