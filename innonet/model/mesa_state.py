"""The state that Mesa keeps on a model: its clock, its events, its generators, and its ids.

From Mesa 3.5 on, a model has a queue of events, and its step is one of them. A recurring event has
a `series` (Mesa's EventGenerator), which queues the next call only when the last one has returned.
"""

import inspect
import math
import random
import weakref
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import mesa

from innonet.errors import StorageError, warn
from innonet.model.interrupts import deferred_interrupt

_HAS_EVENTS = hasattr(mesa.Model, "schedule_event")


class WatchedRandom(random.Random):
    """Python's generator, whose state is slow to copy. This one copies it only after a change."""

    _state: tuple[Any, ...] | None = None

    def getstate(self) -> tuple[Any, ...]:
        if self._state is None or self._state[-1] != self.gauss_next:  # type: ignore[attr-defined]
            self._state = super().getstate()
        return self._state

    def setstate(self, state: tuple[Any, ...]) -> None:
        self._state = None
        super().setstate(state)

    def seed(self, *arguments: Any, **options: Any) -> None:
        self._state = None
        super().seed(*arguments, **options)

    def random(self) -> float:
        self._state = None
        return super().random()

    def getrandbits(self, k: int, /) -> int:
        self._state = None
        return super().getrandbits(k)


def allow_freeing(model: Any) -> None:
    """Take a model out of Mesa 3.3's table of agent ids, which would keep it alive for ever."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def generator_states(model: Any) -> tuple[Any, Any]:
    """Return the states of both of a model's random generators."""
    return model.rng.bit_generator.state, model.random.getstate()


def restore_generators(model: Any, states: tuple[Any, Any]) -> None:
    """Undo all draws since `generator_states`."""
    model.rng.bit_generator.state = states[0]
    model.random.setstate(states[1])


class GuardedModel(mesa.Model):
    """A model that can go on after an exception or Ctrl-C, however it was stepped."""

    time: float

    if _HAS_EVENTS:

        def run_for(self, duration: float) -> None:
            """Advance Mesa's clock by `duration`. Each whole unit of time is one step."""
            self.run_until(self.time + duration)

        def run_until(self, end_time: float) -> None:
            """Advance Mesa's clock to `end_time`. Ctrl-C lets the present step finish."""
            with deferred_interrupt() as interrupted:
                while True:
                    super().run_until(min(self.time // 1 + 1, end_time))
                    if interrupted() or self.time >= end_time:
                        break

        def _advance_time(self, until: float) -> None:
            start = self.time
            callers = _series_off_queue(self, start)  # an event may itself take a step
            try:
                super()._advance_time(until)
            except BaseException:
                for series in _series_off_queue(self):
                    if series not in callers:
                        _queue_again(self, series)
                self.time = max(start, float(self.steps))
                raise
            if until < self.steps:  # an event took a step, and Mesa has set the clock back
                self.time = float(self.steps)


class RewindingModel(GuardedModel):
    """A model in which a step does not count if it fails before it sets `_recorded_step`."""

    if _HAS_EVENTS:

        def _do_step(self) -> None:
            step_or_rewind(self, super()._do_step)

    else:

        def _wrapped_step(self) -> None:
            step_or_rewind(self, super()._wrapped_step)


def step_or_rewind(model: Any, mesa_step: Callable[[], None]) -> None:
    """Take a step. If it fails before it is recorded, set the clock and the generators back.

    Mesa counts a step before it runs.
    """
    steps, time, generators = model.steps, getattr(model, "time", None), generator_states(model)
    try:
        mesa_step()
    except BaseException:
        if model._recorded_step == steps:
            model.steps = steps
            restore_generators(model, generators)
            if time is not None:
                model.time = time
        raise


def set_clock(model: Any, steps: int) -> None:
    """Make a model's next step the one after `steps`."""
    model.steps = steps
    if hasattr(model, "time"):
        model.time = float(steps)
    _schedule_next_step(model)


def _schedule_next_step(model: Any) -> None:
    schedule = getattr(model, "_default_schedule", None)
    if schedule is not None:
        schedule.stop()
        model._default_schedule = type(schedule)(
            model,
            model._do_step,
            type(schedule.schedule)(interval=1.0, start=model.steps + 1.0),
            schedule.priority,
        ).start()


def _all_series(model: Any) -> set[Any]:
    return {model._default_schedule, *model._event_generators}


def _series_off_queue(model: Any, until: float = math.inf) -> list[Any]:
    """Return each series whose call, due by `until`, is under way or has failed."""
    return [
        series
        for series in _all_series(model)
        if (event := series._current_event) is not None
        and event.time <= until
        and event not in model._event_list._events
    ]


def _queue_again(model: Any, series: Any) -> None:
    """Keep a series alive after an exception. Without this, Mesa silently never calls it again."""
    event, is_step = series._current_event, series is model._default_schedule
    if event.time > (model.steps if is_step else model.time):
        model._event_list.add_event(event)
    else:
        _skip_call(series, model.time)  # it may be half done, so it is not repeated


def _skip_call(series: Any, now: float) -> None:
    series._current_event.cancel()
    series._execution_count += 1
    time = now + series._get_interval()
    if series._should_stop(time):
        series.stop()
    else:
        series._schedule_next(time)


def _queued(model: Any) -> list[tuple[Any, Any]]:
    """Return the events to come, in order, each with its series or None."""
    found = []
    for event in sorted(model._event_list._events):
        if not event.CANCELED and (function := event.fn()) is not None:
            owner = getattr(function, "__self__", None)
            found.append((event, owner if isinstance(owner, mesa.time.EventGenerator) else None))
    return found


def scheduled_events(model: Any) -> dict[str, Any] | None:
    """Return Mesa's clock and its events to come as data, or None if this Mesa has no events.

    Raises:
        StorageError: for an event that cannot be named without its code.
    """
    if not _HAS_EVENTS:
        return None
    if any(getattr(series, "_paused", False) for series in _all_series(model)):
        raise StorageError("A paused recurring event cannot be saved. Resume it or stop it first.")
    calls = [(event, series, False) for event, series in _queued(model)]
    calls += [(series._current_event, series, True) for series in _series_off_queue(model)]
    queue: list[dict[str, Any] | None] = []
    for event, series, is_under_way in calls:
        if series is model._default_schedule:
            queue.append(None)  # the step's place decides ties with events of its priority
        elif entry := _entry(model, event, series):
            if is_under_way:  # the model is being saved from inside this call
                entry["time"] = model.time + entry["every"]
                entry["calls"] += 1
                if entry["calls"] == entry["count"] or entry["time"] > entry["end"]:
                    continue
            queue.append(entry)
    time = model.time if model.time // 1 == model.steps else model.steps
    return {"time": float(time), "queue": queue}


def _entry(model: Any, event: Any, series: Any) -> dict[str, Any] | None:
    function = event.fn if series is None else series.function
    function = function() if isinstance(function, weakref.ref) else function
    if function is None:  # Mesa skips a function that no longer exists
        return None
    owner, code = getattr(function, "__self__", None), getattr(function, "__func__", None)
    is_ours = owner is model or any(owner is firm for firm in model.firms)
    name = next((n for n, method in _users_methods(owner).items() if method is code), None)
    problem = (
        f"The event {getattr(function, '__qualname__', type(function).__name__)}, scheduled for "
        f"time {event.time:g}, cannot be saved, because a file holds no code."
    )
    if not is_ours or name is None or event.function_args or event.function_kwargs:
        raise StorageError(
            f"{problem} Make it a method of your own model or rule class, without arguments, or "
            "cancel it before you save."
        )
    entry = {
        "firm": None if owner is model else model.firms.index(owner),
        "method": name,
        "priority": int(event.priority),
        "time": float(event.time),
    }
    if series is None:
        return entry
    schedule = series.schedule
    if callable(schedule.interval):
        raise StorageError(
            f"{problem} Give its interval as a number, or let each call schedule the next with "
            "schedule_event."
        )
    return entry | {
        "every": float(schedule.interval),
        "start": None if schedule.start is None else float(schedule.start),
        "end": math.inf if schedule.end is None else float(schedule.end),
        "count": None if schedule.count is None else math.ceil(schedule.count),
        "calls": series._execution_count,
    }


def _users_methods(owner: Any) -> dict[str, Any]:
    """Return the methods that a file may name. None of ours or of Mesa's is among them."""
    members = {n: m for cls in reversed(type(owner).__mro__) for n, m in vars(cls).items()}
    return {
        name: member
        for name, member in members.items()
        if inspect.isfunction(member)
        and not name.startswith("__")
        and str(member.__module__).partition(".")[0] not in ("innonet", "mesa")
    }


def restore_events(model: Any, saved: dict[str, Any] | None) -> None:
    """Replace the events that `__init__` has scheduled by those of `scheduled_events`.

    The model must be at the saved step. `saved` is None for a file that records no events.
    """
    if saved is None:
        if _HAS_EVENTS and model.steps > 0:
            _drop_past_events(model)
    elif _HAS_EVENTS:
        _replace_events(model, saved["time"], saved["queue"])
    elif any(saved["queue"]):
        raise StorageError(
            f"The saved run has scheduled events, which Mesa {mesa.__version__} cannot run. Load "
            "it with Mesa 3.5 or later, which needs Python 3.12."
        )


def _drop_past_events(model: Any) -> None:
    past = [(event, series) for event, series in _queued(model) if event.time <= model.steps]
    for event, series in past:
        event.cancel()
        while series and series.is_active and series._current_event.time <= model.steps:
            _skip_call(series, series._current_event.time)
    if past:
        warn(
            "This file does not record scheduled events. The run goes on with those that __init__ "
            f"schedules for after step {model.steps}. Schedule any others again."
        )


def _replace_events(model: Any, time: float, queue: list[dict[str, Any] | None]) -> None:
    if time // 1 != model.steps:
        raise ValueError("it holds an impossible time")
    # The user may hold an event from __init__ to cancel it later, so the same object is kept.
    made = defaultdict(list)
    for event, series in _queued(model):
        if series is not model._default_schedule:
            with suppress(StorageError):
                made[_identity(_entry(model, event, series) or {})].append((event, series))
    for series in _all_series(model):
        series.stop()
    model._event_list.clear()
    model.time = float(time)
    for entry in queue:
        if entry is None:
            _schedule_next_step(model)
            continue
        event, series = (made[_identity(entry)] or [(None, None)]).pop(0)
        _queue_entry(model, entry, event, series)


def _identity(entry: dict[str, Any]) -> frozenset[Any]:
    changing = ("time", "calls") if "every" in entry else ()
    return frozenset(item for item in entry.items() if item[0] not in changing)


def _queue_entry(model: Any, entry: dict[str, Any], event: Any, series: Any) -> None:
    owner = model if entry["firm"] is None else model.firms[entry["firm"]]
    method = _users_methods(owner).get(entry["method"])
    if method is None:
        raise StorageError(
            f"The saved run has scheduled the method {entry['method']}, which your class "
            f"{type(owner).__name__} does not define. Load it with the class as it was."
        )
    function, priority = method.__get__(owner), mesa.time.Priority(entry["priority"])
    if "every" not in entry:
        event = event or mesa.time.Event(entry["time"], function, priority)
        event.unique_id = next(mesa.time.Event._ids)  # this breaks ties, so it follows the queue
        model._event_list.add_event(event)
        return
    schedule = mesa.time.Schedule(entry["every"], entry["start"], entry["end"], entry["count"])
    series = series or mesa.time.EventGenerator(model, function, schedule, priority)
    if isinstance(model._event_generators, list):  # Mesa 3.5.0; the list keeps the series alive
        model._event_generators.append(series)
    series.start()._current_event.cancel()
    series._execution_count = entry["calls"]
    series._schedule_next(entry["time"])


def type_of_collected_step(collector: Any) -> type:
    """Return how a DataCollector numbers its rows. From Mesa 3.4.1 on it uses the clock."""
    return float if hasattr(collector, "_collection_steps") else int


def is_empty_scenario(value: Any) -> bool:
    """Say whether `value` is the blank Scenario that Mesa 3.5's SolaraViz passes on Reset."""
    if not type(value).__module__.startswith("mesa.experimental.scenarios"):
        return False
    settings = {name for name, setting in value.to_dict().items() if setting is not None}
    return settings <= {"_scenario_id"}
