"""Axes of a sweep that can have no effect. A flat line would look like a finding."""

from collections.abc import Iterator, Mapping
from typing import Any

from innonet.errors import collected_warnings, warn
from innonet.experiments.design import Design
from innonet.experiments.interface import unwrapped
from innonet.experiments.objects import shown

# Code that uses one of these may read any parameter, or give it an effect.
_OPEN_WORDS = {"getattr", "attrgetter", "vars", "__dict__", "parameters"}
_OPEN_WORDS |= {"change", "add_firm", "switch_rule", "__class__"}


def warn_of_idle_axes(design: Design) -> None:
    """Warn of each swept parameter that neither the model nor the user's code can use."""
    surveys = [design.model.survey, *(argument.survey for _, argument in design.objects())]
    if not design.interface.is_declared or any(each.words is None for each in surveys):
        return
    words = set(_reported_attributes(design)).union(*(each.words or () for each in surveys))
    members = set().union(*(each.members for each in surveys))
    varying = (name for name, values in design.swept.items() if len(set(map(shown, values))) > 1)
    idle = {name: "" for name in varying if name not in words and words.isdisjoint(_OPEN_WORDS)}
    idle_in = design.interface.model.state_class.idle_parameters
    for cell in design.cells:
        if not idle:
            return
        arguments = unwrapped(design.arguments(cell))
        with collected_warnings():  # which the runs give
            found = idle_in(arguments, words, members)
        idle = {k: found.get(k, why) for k, why in idle.items() if k in found or k not in arguments}
    for name, why in idle.items():
        warn(f"{name} can have no effect in this sweep, because {why}")


def _reported_attributes(design: Design) -> Iterator[str]:
    for name, argument in design.objects():
        if name.endswith("_reporters") and isinstance(argument.value, Mapping):
            values: list[Any] = list(argument.value.values())
            yield from (
                part for each in values if isinstance(each, str) for part in each.split(".")
            )
