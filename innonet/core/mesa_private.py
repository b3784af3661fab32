"""All use of Mesa's private parts: its step, its queue of events, and its records.

From Mesa 3.5 on, a model has a queue of events, and its step is one of them. A recurring event has
a `series` (Mesa's EventGenerator), which queues the next call only when the last one has returned.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import mesa

from innonet.core.interrupts import deferred_interrupt
from innonet.core.state import State

HAS_EVENTS = hasattr(mesa.Model, "schedule_event")
IS_KNOWN_MESA = mesa.__version__.split(".")[:2] in (["3", "3"], ["3", "5"])
"""Whether the tests compare `DirectCollector` with this version's own collector."""
CLOCKS = ("steps", "time", "_time")
"""The attributes in which a model keeps the time."""


class GuardedModel(mesa.Model):
    """A model that can go on after an exception or Ctrl-C, however it was stepped."""

    time: float
    _state: State

    if not HAS_EVENTS:

        def _wrapped_step(self, *arguments: Any, **options: Any) -> None:
            self._state.guard(partial(super()._wrapped_step, *arguments, **options))

    else:

        def _do_step(self) -> None:
            self._state.guard(super()._do_step)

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
            start, events = self.time, EventQueue(self)
            callers = events.series_off_queue(start)  # an event may itself take a step
            calls = len(self._state.calls_by_hand) if hasattr(self, "_state") else None
            try:
                super()._advance_time(until)
            except BaseException:
                for series in events.series_off_queue():
                    if series not in callers:
                        events.queue_again(series)
                self.time = max(start, float(self.steps))
                raise
            if calls is not None:  # a replay repeats Mesa's events by itself
                del self._state.calls_by_hand[calls:]
            if until < self.steps:  # an event took a step, and Mesa has set the clock back
                self.time = float(self.steps)


def steps_without_mesa(model: mesa.Model) -> float:
    """Return how many steps could pass without Mesa calling anything but the class's `step`."""
    own, of_class = vars(model), type(model).step.__get__(model)
    if own.get("step") != model._wrapped_step or own.get("_user_step") != of_class:
        return 0
    if not HAS_EVENTS:
        return math.inf
    events = EventQueue(model)
    is_watched = any(
        handlers for (name, _), handlers in model.subscribers.items() if name == "time"
    )
    times = [(event.time, series is events.step_series) for event, series in events.queued()]
    if is_watched or model.time != model.steps or (model.steps + 1, True) not in times:
        return 0
    due = min((time for time, is_step in times if not is_step), default=math.inf)
    return due if due == math.inf else math.ceil(due) - 1 - model.steps


def skip_to_step(model: mesa.Model, step: int) -> None:
    """Set Mesa's clocks as if it had taken all steps up to this one."""
    model.steps = step
    if HAS_EVENTS:
        model.time = float(step)
        EventQueue(model).add_step()


def allow_freeing(model: mesa.Model) -> None:
    """Take a model out of Mesa 3.3's table of agent ids, which would keep it alive for ever."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


class EventQueue:
    """The events of a model, from Mesa 3.5 on.

    Attributes:
        step_series: the series that takes the model's steps.
    """

    def __init__(self, model: mesa.Model) -> None:
        self._model, self._list = model, model._event_list
        self.step_series, self._other_series = model._default_schedule, model._event_generators
        self._events = self._list._events

    @staticmethod
    def next_call(series: Any) -> Any:
        """Return the event that is the next call of a series, or the one under way."""
        return series._current_event

    @staticmethod
    def calls_made(series: Any) -> int:
        return series._execution_count

    def queued(self) -> list[tuple[Any, Any]]:
        """Return the events to come, in order, each with its series or None."""
        found = []
        for event in sorted(self._events):
            if not event.CANCELED and (function := event.fn()) is not None:
                owner = getattr(function, "__self__", None)
                is_series = isinstance(owner, mesa.time.EventGenerator)
                found.append((event, owner if is_series else None))
        return found

    def has_paused_series(self) -> bool:
        return any(getattr(series, "_paused", False) for series in self._all_series())

    def _all_series(self) -> set[Any]:
        return {self.step_series, *self._other_series}

    def series_off_queue(self, until: float = math.inf) -> list[Any]:
        """Return each series whose call, due by `until`, is under way or has failed."""
        calls = ((series, self.next_call(series)) for series in self._all_series())
        due = ((series, call) for series, call in calls if call is not None and call.time <= until)
        return [series for series, call in due if call not in self._events]

    def queue_again(self, series: Any) -> None:
        """Keep a series alive after an exception. Otherwise Mesa never calls it again."""
        event, model = self.next_call(series), self._model
        if event.time > (model.steps if series is self.step_series else model.time):
            self._list.add_event(event)
        else:
            self.skip_call(series, model.time)  # it may be half done, so it is not repeated

    def skip_call(self, series: Any, now: float) -> None:
        """Count the next call of a series as made, and queue the one after it."""
        time = now + series._get_interval()
        self._move_call(series, time, self.calls_made(series) + 1)
        if series._should_stop(time):
            series.stop()

    def _move_call(self, series: Any, time: float, calls: int) -> None:
        self.next_call(series).cancel()
        series._execution_count = calls
        series._schedule_next(time)

    def add(self, event: Any) -> None:
        """Queue an event behind all others of its time and priority."""
        event.unique_id = next(mesa.time.Event._ids)
        self._list.add_event(event)

    def add_series(self, series: Any, time: float, calls: int) -> None:
        """Start a series that has made `calls` calls, with its next one at `time`."""
        if isinstance(self._other_series, list):  # Mesa 3.5.0; the list keeps the series alive
            self._other_series.append(series)
        self._move_call(series.start(), time, calls)

    def add_step(self) -> None:
        """Queue the step after `model.steps`, in place of any other."""
        old, model = self.step_series, self._model
        old.stop()
        schedule = mesa.time.Schedule(interval=1.0, start=model.steps + 1.0)
        new = mesa.time.EventGenerator(model, model._do_step, schedule, old.priority)
        self.step_series = model._default_schedule = new.start()

    def clear(self) -> None:
        """Remove all events, and the step too."""
        for series in self._all_series():
            series.stop()
        self._list.clear()


Rows = dict[Any, Sequence[tuple[Any, ...]]]
"""For each step, a row for each agent: the step, the agent's id and its values."""


class Records(NamedTuple):
    """What a DataCollector has collected, but for its `tables`."""

    model: dict[Any, list[Any]]
    agents: Rows
    agent_types: dict[Any, Rows]  # by step, and then by type


def records_of(collector: mesa.DataCollector) -> Records:
    """Return a collector's own records, not a copy. They leave out any of its stretches."""
    kept = vars(collector)
    return Records(kept["model_vars"], kept["_agent_records"], kept["_agenttype_records"])


def set_records(collector: mesa.DataCollector, records: Records, last_step: int) -> None:
    """Replace all records by some that end at `last_step`."""
    names = "model_vars", "_agent_records", "_agenttype_records"
    vars(collector).update(zip(names, records, strict=True))
    if (clock := collection_times(collector)) is not None:
        count = max(map(len, records.model.values()), default=0)
        clock[:] = map(float, range(last_step + 1 - count, last_step + 1))


def collection_times(collector: mesa.DataCollector) -> list[float] | None:
    """Return the time of each record. Before Mesa 3.4.1 there is none, and steps are ints."""
    return vars(collector).get("_collection_steps")


def _made_when_read(name: str, of_firms: bool) -> Any:
    def read(collector: Any) -> Any:
        if name not in vars(collector):
            raise AttributeError(name)
        collector.on_reading(of_firms)
        return vars(collector)[name]

    def write(collector: Any, value: Any) -> None:
        collector.on_reading(of_firms)
        vars(collector)[name] = value

    return property(read, write)


class DirectCollector(mesa.DataCollector):
    """A DataCollector that can be handed a step's values, in place of asking its reporters."""

    model_vars = _made_when_read("model_vars", of_firms=False)
    _collection_steps = _made_when_read("_collection_steps", of_firms=False)
    _agent_records = _made_when_read("_agent_records", of_firms=True)

    def on_reading(self, of_firms: bool) -> None:
        """Complete the records of the firms, or those of the model, before Mesa or a user does."""

    def _append(
        self, model: mesa.Model, measures: dict[str, Any], rows: Callable[[float], Any] | None
    ) -> None:
        kept = vars(self)
        step, columns = model.steps, kept["model_vars"]
        if HAS_EVENTS:  # among the known versions, these are the ones with a clock
            step = model.time
            kept["_collection_steps"].append(step)
        for name, value in measures.items():
            columns[name].append(value)
        if rows is not None:
            kept["_agent_records"][step] = rows(step)

    def _record_agents(self, model: mesa.Model) -> Any:
        clock = {name: getattr(model, name, None) for name in ("steps", "time")}
        return super()._record_agents(SimpleNamespace(agents=self.recorded_agents(model), **clock))

    def recorded_agents(self, model: mesa.Model) -> Any:
        """Return the agents that get a row."""
        return model.agents


def scenario_defaults(value: Any) -> dict[str, Any]:
    """Return the parameters of a subclass of Mesa 3.5's Scenario; nothing for any other value."""
    return getattr(value, "_scenario_defaults", {}) if isinstance(value, type) else {}


def is_empty_scenario(value: Any) -> bool:
    """Say whether `value` is the blank Scenario that Mesa 3.5's SolaraViz passes on Reset."""
    if not hasattr(value, "_scenario_defaults"):
        return False
    settings = {name for name, setting in value.to_dict().items() if setting is not None}
    return settings <= {"_scenario_id"}
