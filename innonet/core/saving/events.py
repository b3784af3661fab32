"""Mesa 3.5's scheduled events as data. A file names their methods, and holds no code."""

import inspect
import math
import weakref
from collections import defaultdict
from contextlib import suppress
from typing import Any

import mesa

from innonet.core.mesa_private import HAS_EVENTS, EventQueue
from innonet.errors import StorageError, warn
from innonet.probes.reading import members_of


def scheduled_events(model: mesa.Model) -> dict[str, Any] | None:
    """Return Mesa's clock and its events to come as data, or None if this Mesa has no events.

    Raises:
        StorageError: for an event that cannot be named without its code.
    """
    if not HAS_EVENTS:
        return None
    events = EventQueue(model)
    if events.has_paused_series():
        raise StorageError("A paused recurring event cannot be saved. Resume it or stop it first.")
    calls = [(event, series, False) for event, series in events.queued()]
    calls += [(events.next_call(series), series, True) for series in events.series_off_queue()]
    queue: list[dict[str, Any] | None] = []
    for event, series, is_under_way in calls:
        if series is events.step_series:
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


def _entry(model: mesa.Model, event: Any, series: Any) -> dict[str, Any] | None:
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
        "calls": EventQueue.calls_made(series),
    }


def _users_methods(owner: Any) -> dict[str, Any]:
    """Return the methods that a file may name. None of ours or of Mesa's is among them."""
    members = members_of(*type(owner).__mro__)
    methods = {n: m for n, m in members.items() if inspect.isfunction(m) and n[:2] != "__"}
    packages = {name: str(method.__module__).partition(".")[0] for name, method in methods.items()}
    return {name: methods[name] for name in methods if packages[name] not in ("innonet", "mesa")}


def restore_events(model: mesa.Model, saved: dict[str, Any] | None) -> None:
    """Replace the events that `__init__` has scheduled by those of `scheduled_events`.

    The model must be at the saved step. `saved` is None for a file that records no events.
    """
    if saved is None:
        if HAS_EVENTS and model.steps > 0:
            _drop_past_events(model)
    elif HAS_EVENTS:
        _replace_events(model, saved["time"], saved["queue"])
    elif any(saved["queue"]):
        raise StorageError(
            f"The saved run has scheduled events, which Mesa {mesa.__version__} cannot run. Load "
            "it with Mesa 3.5 or later, which needs Python 3.12."
        )


def _drop_past_events(model: mesa.Model) -> None:
    events = EventQueue(model)
    events.add_step(model.steps)
    past = [(event, series) for event, series in events.queued() if event.time <= model.steps]
    for event, series in past:
        event.cancel()
        while series and series.is_active and events.next_call(series).time <= model.steps:
            events.skip_call(series, events.next_call(series).time)
    if past:
        warn(
            "This file does not record scheduled events. The run goes on with those that __init__ "
            f"schedules for after step {model.steps}. Schedule any others again."
        )


def _replace_events(model: mesa.Model, time: float, queue: list[dict[str, Any] | None]) -> None:
    if time // 1 != model.steps:
        raise ValueError("it holds an impossible time")
    # The user may hold an event from __init__ to cancel it later, so the same object is kept.
    made, events = defaultdict(list), EventQueue(model)
    for event, series in events.queued():
        if series is not events.step_series:
            with suppress(StorageError):
                made[_identity(_entry(model, event, series) or {})].append((event, series))
    events.clear()
    model.time = float(time)
    for entry in queue:
        if entry is None:
            events.add_step(model.steps)
            continue
        event, series = (made[_identity(entry)] or [(None, None)]).pop(0)
        _queue_entry(model, entry, event, series)


def _identity(entry: dict[str, Any]) -> frozenset[Any]:
    changing = ("time", "calls") if "every" in entry else ()
    return frozenset(item for item in entry.items() if item[0] not in changing)


def _queue_entry(model: mesa.Model, entry: dict[str, Any], event: Any, series: Any) -> None:
    owner = model if entry["firm"] is None else model.firms[entry["firm"]]
    method = _users_methods(owner).get(entry["method"])
    if method is None:
        raise StorageError(
            f"The saved run has scheduled the method {entry['method']}, which your class "
            f"{type(owner).__name__} does not define. Load it with the class as it was."
        )
    function, priority = method.__get__(owner), mesa.time.Priority(entry["priority"])
    if "every" not in entry:
        EventQueue(model).add(event or mesa.time.Event(entry["time"], function, priority))
        return
    schedule = mesa.time.Schedule(entry["every"], entry["start"], entry["end"], entry["count"])
    series = series or mesa.time.EventGenerator(model, function, schedule, priority)
    EventQueue(model).add_series(series, entry["time"], entry["calls"])
