"""Mesa 3.5's run_for, run_until and scheduled events: after an exception, and in a saved run."""

import copy
import json
import signal
import zipfile
from contextlib import suppress

import mesa
import pytest

from innonet import InnonetWarning, InnovationModel, Move, StorageError, UnilateralFirm
from innonet.core.mesa_private import stop_series
from innonet.core.saving.values import Encoder
from innonet.related import RecipesModel

HAS_EVENTS = hasattr(mesa.Model, "schedule_event")
needs_events = pytest.mark.skipif(not HAS_EVENTS, reason="Mesa has events from 3.5 on")
each_model = pytest.mark.parametrize("base", [InnovationModel, RecipesModel])
if HAS_EVENTS:
    from mesa.time import Priority, Schedule


def table(model):
    return model.datacollector.get_model_vars_dataframe()


def undisturbed(base, steps):
    model = base(seed=1)
    model.run(steps)
    return table(model)


def go_on(model, way, until):
    if way == "step":
        for _ in range(until - model.steps):
            model.step()
    else:
        getattr(model, way)(until - model.steps if way == "run_for" else until)


each_way = pytest.mark.parametrize(
    "way", ["step", *(pytest.param(way, marks=needs_events) for way in ("run_for", "run_until"))]
)


@each_way
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_a_failed_step_changes_nothing(way, error):
    errors = [error]

    class Faulty(UnilateralFirm):
        def decide(self):
            move = super().decide()
            if self.model.steps == 3 and errors:
                raise errors.pop()
            return move

    model = InnovationModel(rule=Faulty, seed=1)
    with pytest.raises(error):
        go_on(model, way, 5)
    assert model.steps == getattr(model, "time", 2) == 2
    go_on(model, way, 30)
    assert table(model).equals(undisturbed(InnovationModel, 30))


@each_way
@each_model
def test_a_step_that_fails_after_its_record_counts(way, base):
    class Faulty(base):
        def step(self):
            super().step()
            if self.steps == 3:
                raise ZeroDivisionError

    model = Faulty(seed=1)
    with pytest.raises(ZeroDivisionError):
        go_on(model, way, 5)
    assert model.steps == getattr(model, "time", 3) == 3
    go_on(model, way, 10)
    assert table(model).equals(undisturbed(base, 10))


@needs_events
@each_model
@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_in_run_for_lets_the_step_finish(base):
    class Interrupted(base):
        def step(self):
            if self.steps == 3:
                signal.raise_signal(signal.SIGINT)
            super().step()

    model = Interrupted(seed=1)
    with pytest.raises(KeyboardInterrupt):
        model.run_for(8)
    assert model.steps == model.time == 3
    model.run_for(7)
    assert table(model).equals(undisturbed(base, 10))


@needs_events
@each_way
@each_model
@pytest.mark.parametrize("start", [2.0, 2.5])
def test_a_recurring_event_goes_on_after_it_fails(way, base, start):
    model, times = base(seed=1), []

    def event():
        times.append(model.time)
        if len(times) == 1:
            raise ZeroDivisionError

    model.schedule_recurring(event, Schedule(2, start, count=3))
    with pytest.raises(ZeroDivisionError):
        go_on(model, way, 5)
    go_on(model, way, 10)
    assert times == [start, start + 2, start + 4]
    assert table(model).equals(undisturbed(base, 10))


@needs_events
def test_a_failed_step_does_not_undo_the_draws_of_an_event():
    errors = [ZeroDivisionError]

    class Faulty(Shocked):
        def step(self):
            if self.steps == 3 and errors:
                raise errors.pop()
            super().step()

    model, twin = Faulty(), Shocked()
    with pytest.raises(ZeroDivisionError):
        go_on(model, "step", 5)
    assert_same_future(model, twin)


@needs_events
def test_an_event_may_take_a_step():
    model, times = InnovationModel(n=6, p=0, rule="bilateral", seed=1), []

    def event():
        times.append(model.time)
        if len(times) == 1:
            model.impose(Move.add(model.firm(0), model.firm(1)))
        else:
            failing = model.schedule_event(fail, after=0)
            with suppress(ZeroDivisionError):
                model.step()
            assert failing not in model._event_list

    def fail():
        raise ZeroDivisionError

    model.schedule_recurring(event, Schedule(3, 1))
    model.step()
    assert model.steps == model.time == 2
    model.run_until(9)
    assert (times, model.steps) == ([1, 5, 8], 9)


class Waking(UnilateralFirm):
    def wake(self):
        self.model.note(f"firm {self.label}")


class Shocked(InnovationModel):
    """Its __init__ schedules events of each kind, and `load` runs it again."""

    def __init__(self):
        super().__init__(n=6, rule=Waking, seed=1)
        self.log = []
        self.schedule_event(self.shock, at=2.5)
        self.schedule_event(self.chain, at=1)
        self.schedule_event(self.shock, at=7, priority=Priority.HIGH)
        self.schedule_event(self.firm(2).wake, at=8)
        self.schedule_event(self.shock, at=8)
        self.series = self.schedule_recurring(self.tick, Schedule(2, count=7))
        self.last = self.schedule_event(self.shock, at=18)

    def saved_memory(self):
        return {"log": self.log}

    def note(self, what):
        self.log.append((what, self.time, self.steps, self.rng.random()))

    def shock(self):
        self.note("shock")

    def tick(self):
        self.note("tick")

    def chain(self):
        self.note("chain")
        self.schedule_event(self.chain, after=3, priority=Priority.HIGH)


def assert_same_future(one, other):
    for model in (one, other):
        model.run_until(20)
    assert one.log == other.log
    assert table(one).equals(table(other))


def reloaded(model, path, change=None):
    model.save(path)
    if change:
        with zipfile.ZipFile(path) as file:
            parts = {name: file.read(name) for name in file.namelist()}
        parts["model.json"] = change(parts["model.json"].decode())
        with zipfile.ZipFile(path, "w") as file:
            for name, content in parts.items():
                file.writestr(name, content)
    return type(model).load(path, rule=Waking if isinstance(model, Shocked) else None)


def with_events(events):
    def change(text):
        document = json.loads(text)
        del document["state"]["events"]
        document["state"] |= {"events": Encoder()(events)} if events else {}
        return json.dumps(document)

    return change


@needs_events
@pytest.mark.parametrize("time", [0, 2.75, 4, 6, 15])
def test_a_saved_run_keeps_its_events(time, tmp_path):
    model = Shocked()
    if time:
        model.run_until(time)
    model.schedule_event(model.firm(1).wake, after=1, priority=Priority.HIGH)
    model.schedule_recurring(model.firm(3).wake, Schedule(1.5, end=time + 4))
    model.last.cancel()
    again, clone = reloaded(reloaded(model, tmp_path / "a"), tmp_path / "b"), copy.deepcopy(model)
    assert again.time == time
    assert_same_future(again, model)
    clone.run_until(20)
    assert clone.log == model.log


@needs_events
def test_an_event_from_init_can_be_cancelled_after_loading(tmp_path):
    model = Shocked()
    model.run_until(5)
    again = reloaded(model, tmp_path / "a")
    for each in (model, again):
        stop_series(each.series)
        each.last.cancel()
    assert_same_future(again, model)


@needs_events
def test_a_recurring_event_may_save_the_run(tmp_path):
    class Saving(Shocked):
        def tick(self):
            super().tick()
            self.save(tmp_path / str(self.steps))

    model = Saving()
    model.run_until(20)
    for name in ("8", "14"):
        again = Saving.load(tmp_path / name, rule=Waking)
        again.run_until(20)
        assert again.log == model.log


@needs_events
def test_events_that_are_code_are_refused(tmp_path):
    model, other = Shocked(), Shocked()
    for function in (table, other.shock, model.remove_all_agents, model.firm(0).decide):
        event = model.schedule_event(function, at=5)
        with pytest.raises(StorageError, match=f"{function.__name__}, scheduled for time 5"):
            model.save(tmp_path / "a")
        event.cancel()
    series = model.schedule_recurring(model.tick, Schedule(lambda model: 2))
    with pytest.raises(StorageError, match="interval as a number"):
        model.save(tmp_path / "a")
    stop_series(series)
    if hasattr(series, "pause"):
        model.series.pause()
        with pytest.raises(StorageError, match="paused"):
            model.save(tmp_path / "a")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("method", ["remove_all_agents", "run", "__init__", "stable", "gone"])
def test_a_file_can_schedule_only_the_users_own_methods(method, tmp_path):
    entry = {"firm": None, "method": method, "priority": 5, "time": 3.0}
    change = with_events({"time": 0.0, "queue": [None, entry]})
    with pytest.raises(StorageError, match="does not define" if HAS_EVENTS else "Mesa 3.5"):
        reloaded(InnovationModel(n=3, seed=1), tmp_path / "a", change)


@needs_events
def test_a_file_without_a_record_of_events_repeats_none(tmp_path):
    model = Shocked()
    model.run_until(5)
    with pytest.warns(InnonetWarning, match="does not record scheduled events"):
        again = reloaded(model, tmp_path / "a", with_events(None))
    for each in (model, again):
        each.log.clear()
        each.run_until(20)
    assert [row[:3] for row in again.log] == [row[:3] for row in model.log if row[0] != "chain"]
