"""All that depends on Mesa's version or on its private parts: its step, events, sets and records.

From Mesa 3.5 on, a model has a queue of events, and its step is one of them. A recurring event has
a `series` (Mesa's EventGenerator), which queues the next call only when the last one has returned.
"""

import math
from functools import partial
from typing import Any

import mesa
from mesa.agent import AgentSet

from innonet.core.interrupts import deferred_interrupt
from innonet.core.journal import Journal, Records

HAS_EVENTS = hasattr(mesa.Model, "schedule_event")
_BLANK = mesa.Model(rng=0)
_HAS_TIME = hasattr(_BLANK, "time")
_COLLECTS_BY_TIME = hasattr(mesa.DataCollector(), "_collection_steps")  # from Mesa 3.4.1
as_step: Any = float if _COLLECTS_BY_TIME else int
"""Gives a step the type that it has in Mesa's table of agents."""


class _Clock:
    """Mesa's `time`, as an attribute that counts its readings."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, _owner: type | None = None) -> Any:
        if model is None or self._name not in (attributes := vars(model)):
            raise AttributeError(f"The model has no attribute {self._name!r}")
        attributes["_stepper"].clock_readings += 1
        return attributes[self._name]

    def __set__(self, model: Any, time: float) -> None:
        vars(model)[self._name] = time


class MesaModel(mesa.Model):
    """A model whose steps go through its Stepper, however Mesa is asked for them."""

    time: Any
    _stepper: Any

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self.random.seed(seed)  # Mesa 4 derives another seed
        self._all_agents.__class__, self._agents_by_type = _ModelsAgents, _SetsByType()
        if HAS_EVENTS and not hasattr(mesa.Model, "_do_step"):  # Mesa 4 queues `step` itself
            EventQueue(self).add_step(0)

    if not HAS_EVENTS:
        time = _Clock()

        def _wrapped_step(self, *arguments: Any, **options: Any) -> None:
            def step() -> None:
                if _HAS_TIME and getattr(self, "_simulator", None) is None:
                    self.time += 1
                self._user_step(*arguments, **options)

            self._stepper.take_step(step)

    else:
        _time = _Clock()  # where Mesa's observable `time` keeps its value

        def _do_step(self) -> None:
            self._stepper.take_step(self._user_step)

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
            start, stepper = self.time, self._stepper
            callers = EventQueue(self).series_off_queue(start)  # an event may itself take a step
            by_hand = len(stepper.journal.by_hand)
            try:
                super()._advance_time(until)
                del stepper.journal.by_hand[by_hand:]  # a replay repeats Mesa's events by itself
                if until < stepper.steps:  # an event took a step, and Mesa has set the clock back
                    self.time = float(stepper.steps)
            except BaseException:
                while True:
                    try:
                        EventQueue(self).mend(callers)
                        self.time = max(start, float(stepper.steps))
                        break
                    except KeyboardInterrupt:
                        continue
                raise


def steps_without_mesa(model: mesa.Model) -> float:
    """Return how many steps could pass without Mesa calling anything but the class's `step`."""
    own, of_class = vars(model), type(model).step.__get__(model)
    if own.get("step") != model._wrapped_step or own.get("_user_step") != of_class:
        return 0
    if not HAS_EVENTS:
        return math.inf if own.get("_simulator") is None else 0
    events = EventQueue(model)
    is_watched = any(
        handlers for (name, _), handlers in model.subscribers.items() if name == "time"
    )
    times = [(event.time, series is events.step_series) for event, series in events.queued()]
    if is_watched or model.time != model.steps or (model.steps + 1, True) not in times:
        return 0
    due = min((time for time, is_step in times if not is_step), default=math.inf)
    return due if due == math.inf else math.ceil(due) - 1 - model.steps


def steps_of(model: mesa.Model) -> int:
    """Return the steps that any Mesa model has taken. Mesa 4 has only a time."""
    return model.steps if hasattr(model, "steps") else int(model.time)


def set_clock(model: mesa.Model, steps: int) -> None:
    """Set Mesa's clock and its next step, as the count of steps jumps forward or back."""
    if _HAS_TIME:
        model.time = float(steps)
    if HAS_EVENTS and not (events := EventQueue(model)).has_step_after(steps):
        events.add_step(steps)


def allow_freeing(model: mesa.Model) -> None:
    """Take a model out of Mesa 3.3's table of agent ids, which would keep it alive for ever."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


_AnySet: Any = next(kind for kind in type(_BLANK.agents).__mro__ if issubclass(AgentSet, kind))


class _SkipsLeavers(_AnySet):
    """Mesa skips an agent that has left only if nothing refers to it, but a run keeps them all."""

    def do(self, method: Any, *arguments: Any, **options: Any) -> Any:
        return super().do(partial(_if_present, method), *arguments, **options)

    def shuffle_do(self, method: Any, *arguments: Any, **options: Any) -> Any:
        return super().shuffle_do(partial(_if_present, method), *arguments, **options)

    def shuffle(self, *arguments: Any, **options: Any) -> Any:
        return _skipping(super().shuffle(*arguments, **options))

    def sort(self, *arguments: Any, **options: Any) -> Any:
        return _skipping(super().sort(*arguments, **options))

    def select(self, *arguments: Any, **options: Any) -> Any:
        return _skipping(super().select(*arguments, **options))


class _SomeAgents(_SkipsLeavers, AgentSet):
    """A set that was made from one of the model's."""


class _ModelsAgents(_SkipsLeavers, type(_BLANK.agents)):  # type: ignore[misc]
    """All agents of a model, or those of one type."""


class _SetsByType(dict[type, Any]):
    def __setitem__(self, kind: type, agents: Any) -> None:
        agents.__class__ = _ModelsAgents
        super().__setitem__(kind, agents)


def _skipping(agents: Any) -> Any:
    if type(agents) is AgentSet:
        agents.__class__ = _SomeAgents
    return agents


def _if_present(method: Any, agent: Any, /, *arguments: Any, **options: Any) -> None:
    if agent in agent.model.agents:
        call = getattr(agent, method) if isinstance(method, str) else partial(method, agent)
        call(*arguments, **options)


def set_by_mesa(cls: type) -> set[str]:
    """Return the attributes that Mesa itself puts on a subclass when that is defined."""
    return {"observables"} if issubclass(cls, mesa.Model) else set()


def set_agents_of_type(model: mesa.Model, kind: type, agents: list[Any]) -> None:
    """Replace one of the sets in `agents_by_type`."""
    model.agents_by_type[kind] = _ModelsAgents(agents, random=model.random)


def agent_order(model: mesa.Model) -> list[tuple[type | None, list[Any]]]:
    """Return all agents, and then those of each type, in the order that a shuffle starts from."""
    sets = (None, model.agents), *model.agents_by_type.items()
    # Before Mesa 3.5 the sets hold weak references, which are quick to copy and slow to follow.
    return [(kind, list(getattr(own := each._agents, "data", own))) for kind, each in sets]


def set_agent_order(model: mesa.Model, order: list[tuple[type | None, list[Any]]]) -> None:
    """Give the model just these agents again."""
    for kind in model.agents_by_type.keys() - dict(order).keys():
        del model.agents_by_type[kind]
    for kind, listed in order:
        agents = [each if isinstance(each, mesa.Agent) else each() for each in listed]
        if kind is None and hasattr(model, "_agents"):  # which keeps them alive before Mesa 3.5
            model._agents = dict.fromkeys(agents)
        if kind is not None and kind not in model.agents_by_type:
            set_agents_of_type(model, kind, [])
        (model.agents if kind is None else model.agents_by_type[kind])._update(agents)


class EventQueue:
    """The events of a model, from Mesa 3.5 on.

    Attributes:
        step_series: the series that takes the model's steps.
    """

    def __init__(self, model: mesa.Model) -> None:
        self._model, self._list = model, model._event_list
        self.step_series, self._other_series = model._default_schedule, model._event_generators

    @property
    def _events(self) -> list[Any]:
        return self._list._events  # Mesa may replace it when an event is cancelled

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

    def mend(self, under_way: list[Any]) -> None:
        """Keep each series alive after an exception. Otherwise Mesa never calls it again."""
        model = self._model
        needs_step = self.next_call(self.step_series) is None
        for series in self.series_off_queue():
            event = self.next_call(series)
            if series in under_way:
                continue
            if series is self.step_series and (event.CANCELED or event.time <= model.steps):
                needs_step = True
            elif series is self.step_series or event.time > model.time:
                if hasattr(event, "_owner"):  # Ctrl-C may have come before Mesa 3.5.4 cleared it
                    event._owner = None
                self._list.add_event(event)
            else:
                self.skip_call(series, model.time)  # it may be half done, so it is not repeated
        # From 3.5.4, Mesa queues the next step even after one that was not taken.
        is_ahead = self.step_series not in under_way and not self.has_step_after(model.steps)
        if needs_step or is_ahead:
            self.add_step(model.steps)

    def skip_call(self, series: Any, now: float) -> None:
        """Count the next call of a series as made, and queue the one after it."""
        time = now + series._get_interval()
        self._move_call(series, time, self.calls_made(series) + 1)
        if series._should_stop(time):
            stop_series(series)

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
        # From 3.5.4, Mesa refuses to start a schedule whose first call is past.
        schedule, series.schedule = series.schedule, mesa.time.Schedule(interval=1.0)
        try:
            _start_series(series)
        finally:
            series.schedule = schedule
        self._move_call(series, time, calls)

    def has_step_after(self, steps: int) -> bool:
        """Say whether that step is the next. Ctrl-C can leave a stopped series with its call."""
        call = self.next_call(self.step_series)
        return call is not None and call.time == steps + 1 and self.step_series._active

    def add_step(self, steps: int) -> None:
        """Queue the step after so many, in place of any other."""
        old, model = self.step_series, self._model
        stop_series(old)
        schedule = mesa.time.Schedule(interval=1.0, start=steps + 1.0)
        new = mesa.time.EventGenerator(model, model._do_step, schedule, old.priority)
        self.step_series = model._default_schedule = new
        _start_series(new)

    def clear(self) -> None:
        """Remove all events, and the step too."""
        for series in self._all_series():
            stop_series(series)
        self._list.clear()


def _start_series(series: Any) -> Any:
    """From Mesa 3.5.4 the public method warns, and no other starts a series at a given time."""
    return (series._start if hasattr(series, "_start") else series.start)()


def stop_series(series: Any) -> None:
    """End a series of events. From Mesa 3.5.4 the public method warns."""
    (series._stop if hasattr(series, "_stop") else series.stop)()


def records_of(owner: Any) -> Records:
    """Return the records of a DataCollector or of a model's, not a copy."""
    collector = getattr(owner, "datacollector", owner)
    if isinstance(collector, JournalCollector):
        return collector.journal.records
    if not isinstance(collector, mesa.DataCollector):
        return Records({}, {}, {}, {}, [])
    by_step = collector._agent_records, collector._agenttype_records
    times = getattr(collector, "_collection_steps", [])
    return Records(collector.model_vars, *by_step, collector.tables, times)


def collection_time(model: mesa.Model) -> Any:
    """Return the step under which Mesa would file a record now."""
    return model.time if _COLLECTS_BY_TIME else model.steps


def _in_journal(name: str) -> Any:
    def read(collector: Any) -> Any:
        collector.write_out(name)
        return getattr(collector.journal.records, name)

    def write(collector: Any, value: Any) -> None:
        collector.journal.records = collector.journal.records._replace(**{name: value})

    return property(read, write)


class JournalCollector(mesa.DataCollector):
    """A DataCollector whose records are those of a Journal."""

    journal: Journal
    model_vars, tables = _in_journal("measures"), _in_journal("tables")
    _agent_records, _agenttype_records = _in_journal("firms"), _in_journal("agent_types")
    if _COLLECTS_BY_TIME:
        _collection_steps = property(lambda self: list(self.journal.records.times), lambda *_: None)

    def write_out(self, name: str) -> None:
        """Give one part of the records Mesa's plain form, since Mesa or a user is to read it."""

    def rows_by_type(self, model: mesa.Model) -> dict[type, list[Any]]:
        """Ask the reporters that a user has added for types of agents."""
        return {k: list(self._record_agenttype(model, k)) for k in self.agenttype_reporters}


def scenario_defaults(value: Any) -> dict[str, Any]:
    """Return the parameters of a subclass of Mesa 3.5's Scenario; nothing for any other value."""
    return getattr(value, "_scenario_defaults", {}) if isinstance(value, type) else {}


def is_empty_scenario(value: Any) -> bool:
    """Say whether `value` is the blank Scenario that Mesa 3.5's SolaraViz passes on Reset."""
    if not hasattr(value, "_scenario_defaults"):
        return False
    settings = {name for name, setting in value.to_dict().items() if setting is not None}
    return settings <= {"_scenario_id"}
