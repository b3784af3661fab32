"""Ctrl-C at any call, and again at any later one, leaves the run as if nothing had happened."""

import math
import random
import sys
from unittest.mock import Mock

import mesa
import pytest

from innonet import InnovationModel, UnilateralFirm
from innonet.core.interrupts import unwrapped
from innonet.core.mesa_private import HAS_EVENTS, set_clock
from innonet.related import ConnectionsModel
from tests.study.rules import Profit


def records(model):
    collector = model.datacollector
    tables = collector.get_model_vars_dataframe(), collector.get_agent_vars_dataframe()
    agents = [(type(agent), agent.unique_id, vars(agent)) for agent in model.agents]
    draws = model.rng.bit_generator.state, model.random.getstate()
    return [table.to_csv() for table in (*tables, model.history)], agents, draws


class Counting(UnilateralFirm):
    def setup(self):
        self.turns = []

    def decide(self):
        self.turns.append(len(self.turns))
        return super().decide() if len(self.turns) % 3 else None


class Governed(InnovationModel):
    def step(self):
        super().step()
        self.change(benefit=0.5 + self.steps / 100)


def churn(model):
    model.remove_firm(model.firms[0])
    model.add_firm(rule="unilateral", gives_to=[model.firms[0]])
    model.firms[1].switch_rule(Profit)


def interrupted(work, first, second):
    """Raise Ctrl-C at the start of a function, where Python does. Returns whether it got there."""
    calls = 0

    def trace(_frame, _event, _argument):
        nonlocal calls
        if (calls := calls + 1) == first:
            sys.setprofile(profile)  # a function that raises is switched off, so two are needed
            raise KeyboardInterrupt

    def profile(_frame, event, _argument):
        nonlocal calls
        if event == "call" and (calls := calls + 1) == first + second:
            raise KeyboardInterrupt

    outer = sys.gettrace()
    try:
        sys.settrace(trace)
        work()
    except KeyboardInterrupt:
        pass
    finally:
        sys.setprofile(None)
        sys.settrace(outer)
    return calls >= first


def by_steps(model):
    while model.steps < 14:
        model.step()


def by_run(model):
    model.run(14 - model.steps)


SMALL = {"n": 5, "p": 0.5, "seed": 1, "horizon": math.inf}
LATER = {99: {"cost": 0.2}}
CASES = {
    "plain": (lambda: InnovationModel(**SMALL), by_steps),
    "compiled": (lambda: InnovationModel(**SMALL, events=LATER), by_run),
    "memory": (lambda: InnovationModel(**SMALL, rule=Counting), by_steps),
    "checks": (lambda: InnovationModel(**SMALL, rule=Profit), by_run),
    "shocks": (lambda: InnovationModel(**SMALL, events={2: churn, 9: churn}), by_steps),
    "own step": (lambda: Governed(**SMALL), by_steps),
    "related": (lambda: ConnectionsModel(seed=1), by_steps),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_run_goes_on_as_it_would_have(case, monkeypatch):
    monkeypatch.setattr(sys, "unraisablehook", id)  # Python drops one that hits a finaliser
    make, go_on = CASES[case]
    go_on(plain := make())
    expected, luck, first = records(plain), random.Random(0), 1
    while True:
        model = make()
        has_come = interrupted(lambda: go_on(model), first, luck.choice([0, 1, 2, 5, 9, 30]))  # noqa: B023
        go_on(model)
        assert records(model) == expected, first
        if not has_come:
            break
        first += luck.randint(1, 1 + first // 20)
    assert first > 100


@pytest.mark.skipif(not HAS_EVENTS, reason="Mesa has events from 3.5 on")
def test_a_ctrl_c_while_mesas_next_step_is_moved(monkeypatch):
    (plain := InnovationModel(**SMALL)).step()
    model = InnovationModel(**SMALL)
    with monkeypatch.context() as patch:
        patch.setattr(mesa.time.Event, "cancel", Mock(side_effect=KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            set_clock(model, 5)
    set_clock(model, 0)  # as the undoing does
    model.step()
    assert records(model) == records(plain)


def test_numbas_wrapper_of_a_ctrl_c_is_taken_off():
    wrapper, other = SystemError(), SystemError()
    wrapper.__cause__ = KeyboardInterrupt()
    assert (unwrapped(wrapper), unwrapped(other)) == (wrapper.__cause__, other)
