"""`run` stays in compiled code, and gives what `step` in a loop does, to the last digit."""

import copy
import math
import pickle
import signal
import threading
import time

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from tqdm import tqdm

from innonet import BilateralFirm, Firm, InnovationModel, Move, UnilateralFirm
from innonet.agents.draws import Words, draw_fraction, draw_place
from innonet.cli import main
from innonet.core.journal import Stretch
from innonet.core.mesa_private import HAS_EVENTS
from innonet.core.state import State
from innonet.errors import WorkLimitError
from innonet.knowledge.jit import compiled
from innonet.knowledge.sums import MOST_PARTS, exact_sum
from innonet.model.short_cuts import compiled_run, refusals

MIX = {"unilateral": 3, "bilateral": 1, "pairwise": 2}


def stepped(model, steps):
    end = model.steps + steps
    while model.steps < end and model.running:
        model.step()
    return model


def plain_steps(model):
    """Return how many steps have a record of their own, so that they were not compiled."""
    rows = model.datacollector.journal.records.firms.values()
    return sum(not isinstance(each, Stretch) for each in rows) - 1


def assert_same(quick, slow):
    assert (quick.steps, quick.running) == (slow.steps, slow.running)
    assert quick._state.history == slow._state.history or quick.history.equals(slow.history)
    assert quick.rng.bit_generator.state == slow.rng.bit_generator.state
    assert quick.log_utilities.equals(slow.log_utilities)
    assert quick._state.market.world.age == slow._state.market.world.age
    assert [[f.label for f in firm.out_links] for firm in quick.firms] == [
        [f.label for f in firm.out_links] for firm in slow.firms
    ]
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        expected = getattr(mesa.DataCollector, table)(slow.datacollector)
        pd.testing.assert_frame_equal(
            getattr(quick.datacollector, table)(), expected, check_exact=True
        )


def compare(steps, kind=InnovationModel, **arguments):
    quick, slow = kind(**arguments), kind(**arguments)
    quick.run(steps)
    assert_same(quick, stepped(slow, steps))
    return quick


@pytest.mark.parametrize("horizon", [1, 100, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "bilateral", "pairwise", "extremal", MIX], ids=str)
@pytest.mark.parametrize(
    "economy",
    [{}, {"cost": 0}, {"externality": "centrality"}, {"externality": "circuit_nodes"}],
    ids=str,
)
def test_each_rule_in_each_economy(economy, rule, horizon):
    model = compare(200, n=9, p=0.25, rule=rule, horizon=horizon, seed=1, **economy)
    assert len(model.history) > 3
    assert plain_steps(model) < model.steps / 2


@pytest.mark.parametrize("seed", range(60))
def test_random_settings_in_random_pieces(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 15))

    def any_of(*options):
        return options[rng.integers(len(options))]

    arguments = {
        "network": nx.relabel_nodes(
            nx.gnp_random_graph(n, any_of(0.1, 0.25, 0.6), seed), any_of(str, int)
        ),
        "p": 0.2,
        "rule": any_of("unilateral", "unilateral", "bilateral", "extremal", *[MIX] * (n >= 6)),
        "benefit": any_of(0.5, 0.5, 1, 0.3, rng.uniform(0, 1, n).round(1)),
        "decay": any_of(0.5, 0.5, rng.uniform(0.2, 0.8, n)),
        "cost": any_of(0.1, 0.5, 0, rng.uniform(0.05, 0.5, n)),
        "horizon": any_of(0.3, 5, 100, 100, 3000, math.inf, math.inf),
        "initial_knowledge": any_of(1, 1e-300, rng.uniform(0, 2, n)),
        "least_gain": any_of(0, 0, 1e-7, 1e-3),
        "extinction": any_of(0, 0, 0, 1e-150),
        "rule_of": {},
        "seed": seed,
    }
    if arguments["horizon"] == math.inf:
        del arguments["least_gain"], arguments["extinction"]
    if arguments["rule"] == "unilateral" and rng.random() < 0.3:
        arguments["rule_of"] = {next(iter(arguments["network"])): any_of("extremal", "pairwise")}
    quick, slow = InnovationModel(**arguments), InnovationModel(**arguments)
    for steps in rng.integers(1, 200, 4):
        quick.run(steps)
        stepped(slow, steps)
        if rng.random() < 0.3:
            quick.step(), slow.step()
    assert_same(quick, slow)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("horizon", [100, math.inf])
def test_a_run_ends_at_the_first_stable_step(horizon, seed):
    model = compare(100_000, n=20, p=0.15, horizon=horizon, seed=seed)
    assert model.stable
    assert plain_steps(model) < 0.1 * model.steps


@pytest.mark.parametrize("least_gain", [1e-7, 0.1])
@pytest.mark.parametrize("rule", ["extremal", "unilateral", MIX], ids=str)
def test_a_margin_that_is_as_faded_as_the_firms(rule, least_gain):
    compare(100, n=9, rule=rule, horizon=5, initial_knowledge=1e-300, least_gain=least_gain, seed=1)


def test_a_run_ends_when_the_last_gain_has_passed_by():
    endings = [compare(3000, n=6, p=0.4, horizon=5, seed=seed) for seed in range(12)]
    late = [m for m in endings if m.stable and m.steps > m.history["step"].max()]
    assert late


@pytest.mark.parametrize("seed", range(8))
def test_refusals_are_forgotten_in_time_while_firms_fade(seed):
    rule = ["unilateral", MIX][seed % 2]
    setting = [{"horizon": 100}, {"horizon": 10}, {"horizon": 3, "least_gain": 1e-3}][seed % 3]
    compare(1500, n=16, p=0.12, rule=rule, events={1500: {"cost": 0.1}}, seed=seed, **setting)


def test_the_command_compiles_the_loop_only_for_a_long_run(monkeypatch, capsys):
    calls, take_steps = [], compiled_run.take_steps
    monkeypatch.setattr(compiled_run, "is_ready", lambda *_: False)
    monkeypatch.setattr(compiled_run, "take_steps", lambda *a: calls.append(1) or take_steps(*a))
    for seconds in (math.inf, 0):
        monkeypatch.setattr(State.put_off_compiling, "__defaults__", (seconds,))
        assert main(["run", "--seed", "1", "--max-steps", "50", "--json"]) == 0
        assert bool(calls) == (seconds == 0)
    out = capsys.readouterr().out
    assert out[: len(out) // 2] * 2 == out


def test_a_loop_that_is_compiled_already_is_used_at_once():
    InnovationModel(seed=1).run(50)
    model = InnovationModel(seed=1)
    model._state.put_off_compiling(math.inf)
    model.run(50)
    assert plain_steps(model) < 5


def test_the_progress_bar_shows_the_links_of_its_step(monkeypatch):
    shown = {}
    monkeypatch.setattr(tqdm, "display", lambda bar, *_, **__: None)
    monkeypatch.setattr(tqdm, "update", lambda bar, n: shown.update({bar.n + n: bar.postfix}))
    model = InnovationModel(rule="extremal", seed=1)
    model.run(500, progress=True)
    links = model.datacollector.model_vars["links"]
    assert len(shown) > 1
    assert shown == {step: f"{links[step]} links" for step in shown}


def test_a_small_memory_and_a_small_log_change_nothing(monkeypatch):
    monkeypatch.setattr(refusals, "_MOST_WORDS", 16)
    monkeypatch.setattr(compiled_run, "_MOST_WORDS", 10)
    monkeypatch.setattr(compiled_run.logs.empty_log, "__defaults__", (3,))
    for horizon in (100, math.inf):
        compare(1500, n=70, p=0.03, rule=MIX | {"unilateral": 30}, horizon=horizon, seed=1)


@pytest.mark.parametrize("horizon", [100, math.inf])
def test_events_entry_and_exit_between_compiled_stretches(horizon):
    events = {
        40: {"benefit": 0.9},
        41: lambda model: model.add_firm("new", "bilateral", gives_to=[1]),
        300: lambda model: model.remove_firm(2),
        600: lambda model: model.firm(0).switch_rule("pairwise"),
        5000: {"cost": {0: 0.3}},
    }
    model = compare(6000, n=8, p=0.3, horizon=horizon, events=events, seed=1)
    assert model.steps >= 5000
    assert plain_steps(model) < 100


def test_steps_that_need_the_stiff_solver_are_taken_in_python():
    model = compare(
        40, network=nx.DiGraph([(0, 1), (1, 0), (2, 3), (3, 4), (4, 2)]), horizon=1e5, seed=1
    )
    assert plain_steps(model) > 1


def test_an_error_comes_at_the_same_step(monkeypatch):
    advance, calls = compiled_run.take_steps, []

    def failing(*arguments):
        calls.append(advance(*arguments))
        raise WorkLimitError

    monkeypatch.setattr(compiled_run, "take_steps", failing)
    assert plain_steps(compare(100, seed=1)) == 100
    assert len(calls) == 1


class Empty(UnilateralFirm):
    """Adds nothing."""


class Plain(InnovationModel):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.note = "no hook"


def test_empty_subclasses_are_compiled():
    assert plain_steps(compare(300, Plain, rule={Empty: 1, "unilateral": 1}, seed=1)) < 5


class Tired(InnovationModel):
    @property
    def stable(self):
        return self.steps >= 33


def on_a_firm(model, calls):
    firm = model.firm(3)
    firm.decide = lambda: calls.append(1)


def on_the_step(model, calls):
    step = model.step
    model.step = lambda: (calls.append(1), step())


def on_the_collector(model, calls):
    collect = model.datacollector.collect
    model.datacollector.collect = lambda model: (calls.append(1), collect(model))


def as_a_reporter(model, calls):
    model.datacollector.model_reporters["links"] = lambda model: calls.append(1) or 0


def on_the_generator(model, calls):
    model.rng = np.random.Generator(np.random.MT19937(1))
    calls.append(1)


@pytest.mark.parametrize(
    "hook", [on_a_firm, on_the_step, on_the_collector, as_a_reporter, on_the_generator]
)
def test_whatever_a_user_hooks_in_is_called(hook):
    quick, slow, calls = InnovationModel(seed=1), InnovationModel(seed=1), ([], [])
    hook(quick, calls[0]), hook(slow, calls[1])
    quick.run(200)
    assert quick.history.equals(stepped(slow, 200).history)
    assert calls[0] == calls[1] != []


def test_a_changed_rule_and_an_own_test_of_stability_count(monkeypatch):
    assert Tired(seed=1).run().steps == 33
    monkeypatch.setattr(BilateralFirm, "accepts", lambda *_: False, raising=False)
    assert "add" not in set(compare(100, rule="bilateral", seed=1).history["kind"])
    monkeypatch.setattr(Firm, "pays", lambda *_: False)
    assert InnovationModel(seed=1, events={50: {"cost": 1}}).run().steps == 50


@pytest.mark.skipif(not HAS_EVENTS, reason="Mesa has events from 3.5 on")
def test_mesas_events_and_observers_see_their_steps():
    found = []
    for go in (InnovationModel.run, stepped):
        model, seen = InnovationModel(seed=1), []

        def note(signal=None, model=model, seen=seen):
            seen.append((model.steps, model.time, model.mean_utility))

        for at in (30, 60.5, 90):
            model.schedule_event(note, at=at, priority=mesa.time.Priority(1 if at == 90 else 5))
        go(model, 150)
        assert go is stepped or plain_steps(model) < 30
        model.observe("time", mesa.experimental.mesa_signals.ALL, note)
        go(model, 20)
        found.append((model, seen))
    assert found[0][1] == found[1][1]
    assert_same(found[0][0], found[1][0])


def test_copies_and_hand_edits_go_on_alike():
    model, slow = InnovationModel(seed=1), InnovationModel(seed=1)
    model.run(500)
    twins = model, model.copy(), copy.deepcopy(model), pickle.loads(pickle.dumps(model))
    for each in (*twins, stepped(slow, 500)):
        firm = next(firm for firm in each.firms if firm.out_links)
        each.impose(Move.remove(firm, firm.out_links[0]))
    stepped(slow, 200)
    for each in twins:
        each.run(200)
        assert_same(each, slow)


def test_ctrl_c_ends_a_compiled_run_after_a_whole_step(ctrl_c_raises):
    arguments = {"n": 8, "rule": "extremal", "horizon": math.inf, "seed": 1}
    started = threading.Event()
    model = InnovationModel(**arguments, events={21: lambda _: started.set()})

    def interrupt():
        started.wait()
        time.sleep(0.02)
        signal.raise_signal(signal.SIGINT)

    model.run(20)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        model.run(10**6)
    assert model.steps < 10**6
    slow = InnovationModel(**arguments)
    slow.run(model.steps)
    assert slow.rng.bit_generator.state == model.rng.bit_generator.state
    assert slow.utilities.equals(model.utilities)


@compiled
def draws(words, cursor, counts):
    return [draw_place(words, cursor, c) if c else draw_fraction(words, cursor) for c in counts]


def test_the_kernels_draws_are_numpys():
    ours, theirs = np.random.default_rng(1), np.random.default_rng(1)
    counts = np.random.default_rng(2).choice([0, 1, 2, 3, 30, 10**7, 2**30 + 1], 3001)
    ours.integers(5), theirs.integers(5)
    words = Words(ours)
    for part in np.array_split(counts, 7):
        words.keep_ahead(2000)
        expected = [theirs.integers(count) if count else theirs.random() for count in part]
        assert draws(words.words, words.cursor, part) == expected
    words.move_generator(words.mark(words.cursor))
    assert ours.bit_generator.state == theirs.bit_generator.state


@compiled
def summed(values):
    return exact_sum(values, np.empty(MOST_PARTS))


def test_the_kernels_sum_is_exact():
    rng = np.random.default_rng(0)
    cases = [
        [],
        [0.0],
        [1, 2**-53, 2**-200],
        [1, 2**-53, -(2**-200)],
        [1, 2**-53],
        2.0 ** np.arange(-1070, 900, 55),
    ]
    cases += [rng.normal(size=50) * 10.0 ** rng.integers(-span, 1, 50) for span in range(0, 300, 2)]
    for values in cases:
        assert summed(np.array(values, float)) == math.fsum(values)
