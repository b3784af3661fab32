"""`innonet sensitivity`."""

from argparse import Namespace
from typing import Any

from innonet.agents.rules import mix_text
from innonet.cli.answer import Answer
from innonet.cli.reading_flags import refuse_reading_flags
from innonet.cli.sweep import design_of, told_if_interrupted
from innonet.core.parameters import MAX_STEPS, from_text, is_number
from innonet.errors import ParameterError
from innonet.experiments.objects import label_of
from innonet.experiments.sensitivity import SAMPLES, sensitivity
from innonet.figures.answers import plot_sensitivity


def execute(arguments: Namespace) -> int:
    """Run the samples, and print the indices."""
    ranges, fixed, settings = _ranges(arguments)
    given: dict[str, Any] = {"samples": SAMPLES, "seed": 0, "max_steps": MAX_STEPS} | settings
    given |= {name: value for name in given if (value := getattr(arguments, name)) is not None}
    answer = Answer(arguments, "sensitivity")
    with told_if_interrupted(arguments, arguments.out):
        table = sensitivity(
            ranges,
            arguments.measures,
            fixed,
            **given,
            **{name: getattr(arguments, name) for name in ("workers", "scheduler", "out")},
            model=arguments.model.model_class,
        ).reset_index()
    named = {name: [_named(value) for value in values] for name, values in ranges.items()}
    facts = {"ranges": named, "fixed": {name: _named(value) for name, value in fixed.items()}}
    words = (
        "The share of the variance that each parameter explains alone (first), and together with "
        "the others (total), with 95% confidence intervals:"
    )
    shown = table.round(3)
    return answer.give(table, facts | given, words, lambda: plot_sensitivity(table), shown)


def _ranges(arguments: Namespace) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Return the ranges, the fixed values, and the step limit of any preset."""
    ranges: dict[str, Any] = {}
    for name, text in arguments.given:
        ends = tuple(map(from_text, text.split(":")))
        if len(ends) > 1 and all(map(is_number, ends)):
            ranges[name] = ends
    names = [name for name, _ in arguments.given]
    for name in (name for name in ranges if names.count(name) > 1):
        raise ParameterError(f"{name} is given twice. Give it one range.")
    arguments.given = [(name, text) for name, text in arguments.given if name not in ranges]
    lists: Any
    lists, fixed, settings = design_of(arguments)
    for name in (name for name, values in lists.items() if all(map(is_number, values))):
        raise ParameterError(f"Write the range of {name} as LOW:HIGH, such as 0.4:1.")
    if "network" not in fixed and "network" not in lists:
        refuse_reading_flags(arguments)
    if not (ranges := ranges | lists):
        raise ParameterError("Give at least one range, such as --benefit 0.4:1.")
    fixed = {name: value for name, value in fixed.items() if name not in ranges}  # a preset's
    return {name: ranges[name] for name in names if name in ranges}, fixed, settings


def _named(value: Any) -> Any:
    """Return a value for JSON. A rule from a flag is {class: share}."""
    if isinstance(value, dict) and all(isinstance(key, type) for key in value):
        return mix_text(value)
    return value if is_number(value) else label_of(value)
