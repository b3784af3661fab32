"""The argument `events`: what happens to a model just before some of its steps."""

from collections.abc import Callable, Mapping
from typing import Any

from innonet.core.change import described
from innonet.core.parameters import whole_number
from innonet.errors import ParameterError
from innonet.model.event_text import events_in, values_as_text

Action = dict[str, Any] | Callable[[Any], Any]
"""New values for `model.change`, or a function of the model."""
Schedule = dict[int, tuple[Action, ...]]

_FORM = "{500: {'benefit': 0.6}, 800: my_function}"


def checked_schedule(events: Any, defaults: Mapping[str, Any]) -> Schedule:
    """Return the events in the order of their steps. `defaults` says how to read a value's text."""
    if isinstance(events, str):
        events = events_in(events, defaults)
    if not isinstance(events, Mapping | None):
        raise ParameterError(f"events must be a dict such as {_FORM}, not {events!r}.")
    schedule: Schedule = {}
    for key, given in (events or {}).items():
        step = whole_number("The step of an event", key, least=1)
        for action in given if isinstance(given, list | tuple) else [given]:
            if not (callable(action) or isinstance(action, Mapping)):
                raise ParameterError(
                    f"The event of step {step} is {action!r}. Give new values, or a function "
                    f"without calling it, as in {_FORM}."
                )
            schedule[step] = (*schedule.get(step, ()), action if callable(action) else {**action})
    return dict(sorted(schedule.items()))


def carry_out(action: Action, model: Any) -> None:
    """Call a function of the model, or give the model new values."""
    if callable(action):
        action(model)
    else:
        model.change(**action)


def as_text(schedule: Schedule) -> str:
    """Return the events as text. Unless they hold a function, it can be read back."""
    actions = ((step, a) for step, each in schedule.items() for a in each)
    texts = ((step, described(a) if callable(a) else values_as_text(a)) for step, a in actions)
    return "; ".join(f"{step}:{text}" for step, text in texts if text)
