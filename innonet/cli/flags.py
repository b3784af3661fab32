"""Flags that several commands share. Nothing here may import Mesa, Numba or NumPy."""

import argparse
from pathlib import Path
from typing import Any

from innonet.catalogue import CATALOGUE, DEFAULT_MODEL
from innonet.cli.model_flag import ChosenModel
from innonet.cli.reading_flags import FIRST_FLAGS, add_reading_flags
from innonet.core.parameters import MAX_STEPS, from_text
from innonet.model.parameters import RULES

NETWORK_FILE = "a table of links or deals, a matrix, or a graph file such as GraphML or Pajek"
STEP_LIMIT = f"after this many steps; inf for no limit (default: {MAX_STEPS})"
WORKERS = "processes (default: one for each core)"
_TYPES: dict[str, Any] = {"FILE": Path, "PATH": Path, "DIR": Path}
_TYPES |= dict.fromkeys(["N", "K", "X", "SEED", "PORT"], from_text)
_SWITCH: dict[str, Any] = {"action": "store_true"}
YES_OR_NO: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
_OWN_FLAGS = {
    *("help", "model", "preset", "max-steps", "save", "resume", "out", "overwrite", "json"),
    *("debug", "replicates", "workers", "scheduler", "every", "firms", "networks", "host", "port"),
    *("open", "at", "rule-of", "measure", "firm-measure", "code"),
    *FIRST_FLAGS,
}
"""A user's model that has an argument with one of these names gets it as --model-NAME."""

_FLAGS_OF = {"sensitivity": ("samples",), "efficient": ("max-links", "trials")}


def add_flag(group: Any, flag: str, text: str, **form: Any) -> None:
    """Add a flag as --help shows it, such as "--out DIR". Without a value it is a switch."""
    name, _, value = flag.partition(" ")
    form = {"metavar": value, "type": _TYPES.get(value)} | form if value else form or _SWITCH
    group.add_argument(name, help=text, **form)


def add_command(commands: Any, name: str, summary: str, more: str = "") -> argparse.ArgumentParser:
    return commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.{more}")


def add_values(
    parser: argparse.ArgumentParser, group: Any, model: ChosenModel, helps: dict[str, str]
) -> None:
    """Add a flag for each argument of a model. Their values gather in `given`, as (name, text)."""
    parser.set_defaults(given=[])
    taken = _FLAGS_OF.get(parser.prog.split()[-1], ())
    for name, text in helps.items():
        flag, default = name.replace("_", "-"), model.defaults[name]
        kind = "NAME" if isinstance(default, str) else "N" if isinstance(default, int) else "X"
        if parser.prog.endswith(("sweep", "sensitivity")):
            kind = "FILE" if name == "network" else "VALUES"
        is_taken = flag in _OWN_FLAGS or flag in taken
        flag = f"--model-{flag} {kind}" if is_taken else f"--{flag} {kind}"
        add_flag(group, flag, text, dest="given", action="append", type=lambda v, k=name: (k, v))


def _model_group(parser: argparse.ArgumentParser) -> Any:
    group, others = parser.add_argument_group("model"), ", ".join(list(CATALOGUE)[1:])
    text = f"{DEFAULT_MODEL} (the default), {others}, or your own as FILE.py:Class."
    add_flag(group, "--model NAME", f"{text} Each has its own flags and its own --help")
    return group


def add_model(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    group = _model_group(parser)
    add_values(parser, group, model, model.helps())
    parser.set_defaults(rule=None, network=None)
    if model.takes_rule:
        mix = "or a mix such as unilateral=0.7,bilateral=0.3 (default: unilateral)"
        add_flag(group, "--rule RULE", f"{', '.join(RULES)}, FILE.py:Class, {mix}")
    _add_preset(group, model)
    if model.takes_network:
        add_flag(group, "--network FILE", f"start from {NETWORK_FILE}", type=str)
        add_reading_flags(parser, model.defaults, "events" in model.options)
    add_flag(group, "--seed SEED", "reproduces a run (default: drawn, and shown)")
    _add_study(parser, model)


def _add_study(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    text = "Each may be repeated. A function is FILE.py:name, or just its name in a rule's file."
    group = parser.add_argument_group("your own study", text)
    parser.set_defaults(at=[], rule_of=[], measure=[], firm_measure=[])
    for option, flag, text in (
        ("events", "--at STEP:WHAT", "just before a step: 500:benefit=0.6, or 500:FUNCTION"),
        (
            "rule_of",
            "--rule-of LABEL=RULE",
            "gives one firm its rule; or the attribute that names each firm's",
        ),
        ("model_reporters", "--measure FUNCTION", "a further column, from the model"),
        ("agent_reporters", "--firm-measure FUNCTION", "a further column, from each firm"),
    ):
        if option in model.options:
            add_flag(group, flag, text, action="append", default=[])
    text = "a further file with your functions and classes"
    add_flag(group, "--code FILE", text, action="append", default=[])


def _add_preset(group: Any, model: ChosenModel) -> None:
    names = ", ".join(model.declaration.presets)
    text = f"a ready-made experiment, which other flags amend: {names}"
    add_flag(group, "--preset NAME", text if names else argparse.SUPPRESS)


def add_design(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    """Add the model's flags for a command in which they take several values."""
    helps, group = model.helps(), _model_group(parser)
    if model.takes_rule:
        helps["rule"] = f"{', '.join(RULES)} or FILE.py:Class; repeat the flag for each mix"
    if model.takes_network:
        helps["network"] = "start from this file; repeat the flag for each"
    add_values(parser, group, model, helps)
    _add_preset(group, model)
    if model.takes_network:
        add_reading_flags(parser, model.defaults, "events" in model.options)
    _add_study(parser, model)


def add_runs(parser: argparse.ArgumentParser, count_flag: str, text: str) -> None:
    runs = parser.add_argument_group("runs")
    add_flag(runs, count_flag, text)
    add_flag(runs, "--seed N", "fixes the seeds of all runs (default: 0)")
    add_flag(runs, "--max-steps N", f"stop a run {STEP_LIMIT}")
    add_flag(runs, "--workers N", WORKERS)
    add_flag(runs, "--scheduler ADDRESS", "run on this Dask cluster")


def add_output(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    group = parser.add_argument_group("output")
    text = "write the tables and figures here" + (f" (default: {default})" if default else "")
    add_flag(group, "--out DIR", text, default=default)
    add_flag(group, "--overwrite", "replace earlier results in DIR")
    add_printing(group)


def add_printing(group: Any) -> None:
    add_flag(group, "--json", "print the result as JSON")
    add_flag(group, "--debug", "show the traceback of an error")
