"""Flags that several commands share. Nothing here may import Mesa, Numba or NumPy."""

import argparse
from pathlib import Path
from typing import Any

from innonet.agents.built_in import RULES
from innonet.catalogue import CATALOGUE, DEFAULT_MODEL
from innonet.cli.model_flag import ChosenModel
from innonet.cli.reading_flags import FIRST_FLAGS, add_reading_flags
from innonet.core.parameters import MAX_STEPS, from_text

NETWORK_FILE = "a table of links or deals, a matrix, or a graph file such as GraphML or Pajek"
STEP_LIMIT = f"after this many steps, or write inf for no limit (default: {MAX_STEPS})"
WORKERS = "number of processes (default: one for each core)"
_TYPES: dict[str, Any] = {"FILE": Path, "PATH": Path, "DIR": Path}
_TYPES |= dict.fromkeys(["N", "K", "X", "SEED", "PORT"], from_text)
_SWITCH: dict[str, Any] = {"action": "store_true"}
YES_OR_NO: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
_OWN_FLAGS = {
    *("help", "model", "preset", "max-steps", "save", "resume", "out", "overwrite", "json"),
    *("debug", "replicates", "workers", "scheduler", "every", "firms", "networks", "host", "port"),
    *("no-open", "no-header", "no-collect-firms", "no-keep-data"),
    *("open", "at", "rule-of", "measure", "firm-measure", "code"),
    *FIRST_FLAGS,
}
"""A user's model that has an argument with one of these names gets it as --model-NAME."""

_FLAGS_OF: dict[str, tuple[str, ...]] = {
    "sensitivity": ("samples",),
    "efficient": ("max-links", "trials", "no-mutual", "try-all-labels"),
}
_FLAGS_OF["fit"] = ("motives", "choice", "leavers", "pairs", "pair-order", "absent", "simulations")
_FLAGS_OF["fit"] += ("test-motives", "forecast", "hold-out")
_FLAGS_OF |= {"analyze": ("full", "link"), "equilibria": ("no-mutual", "try-all-labels")}
POLICY_COMMANDS = ("key-firms", "rank-policies", "allocate")
_FLAGS_OF |= dict.fromkeys(POLICY_COMMANDS, ("steps", "runs", "firm", "policy", "budget", "most"))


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


def add_model(parser: argparse.ArgumentParser, model: ChosenModel, has_seed: bool = True) -> None:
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
    text = (
        "seed of the random numbers. The same seed gives the same run (default: a new seed, which "
        "is printed)"
    )
    if has_seed:
        add_flag(group, "--seed SEED", text)
    _add_study(parser, model)


def _add_study(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    text = (
        "You can repeat each of these flags. Write a function as FILE.py:name. If it is in the "
        "same file as your rule, its name is enough."
    )
    group = parser.add_argument_group("your own study", text)
    parser.set_defaults(at=[], rule_of=[], measure=[], firm_measure=[])
    for option, flag, text in (
        (
            "events",
            "--at STEP:WHAT",
            "change the model just before a step. Write 500:benefit=0.6 or 500:FUNCTION",
        ),
        (
            "rule_of",
            "--rule-of LABEL=RULE",
            "give one firm a rule of its own. Or name the attribute that holds each firm's rule",
        ),
        (
            "model_reporters",
            "--measure FUNCTION",
            "add a column to the results. The function gets the model",
        ),
        (
            "agent_reporters",
            "--firm-measure FUNCTION",
            "add a column to the table of firms. The function gets a firm",
        ),
    ):
        if option in model.options:
            add_flag(group, flag, text, action="append", default=[])
    text = "another Python file that has your functions or classes"
    add_flag(group, "--code FILE", text, action="append", default=[])


def _add_preset(group: Any, model: ChosenModel) -> None:
    names = ", ".join(model.declaration.presets)
    text = f"start from a ready-made experiment, which other flags can change. Choose from: {names}"
    add_flag(group, "--preset NAME", text if names else argparse.SUPPRESS)


def add_design(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    """Add the model's flags for a command in which they take several values."""
    helps, group = model.helps(), _model_group(parser)
    if model.takes_rule:
        helps["rule"] = (
            f"{', '.join(RULES)} or FILE.py:Class. To compare mixes of rules, repeat the flag for "
            "each mix"
        )
    if model.takes_network:
        helps["network"] = "start from this network file. Repeat the flag to compare several files"
    add_values(parser, group, model, helps)
    _add_preset(group, model)
    if model.takes_network:
        add_reading_flags(parser, model.defaults, "events" in model.options)
    _add_study(parser, model)


def add_welfare(parser: argparse.ArgumentParser, group: Any, model: ChosenModel) -> None:
    parser.set_defaults(welfare_function=None)
    if "welfare" in model.defaults:  # a rule's own parameter keeps its flag
        return
    text = "your own function of an outcome, in place of the sum of all utilities"
    add_flag(group, "--welfare FILE.py:NAME", text, dest="welfare_function")


def add_runs(
    parser: argparse.ArgumentParser, count_flag: str, text: str, limit: str = STEP_LIMIT
) -> Any:
    runs = parser.add_argument_group("runs")
    add_flag(runs, count_flag, text)
    add_flag(runs, "--seed N", "seed from which the seeds of all runs follow (default: 0)")
    add_flag(runs, "--max-steps N", f"stop a run {limit}")
    add_flag(runs, "--workers N", WORKERS)
    add_flag(runs, "--scheduler ADDRESS", "run on this Dask cluster")
    return runs


def add_output(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    group = parser.add_argument_group("output")
    text = "write the tables and figures here" + (f" (default: {default})" if default else "")
    add_flag(group, "--out DIR", text, default=default)
    add_flag(group, "--overwrite", "replace earlier results in DIR")
    add_printing(group)


def add_printing(group: Any, has_inputs: bool = True) -> None:
    if has_inputs:
        text = "do not copy your networks and tables into DIR/rerun, as for confidential data"
        add_flag(group, "--no-keep-data", text, dest="keep_data", action="store_false")
    add_flag(group, "--json", "print the result as JSON")
    add_flag(group, "--debug", "show the traceback of an error")
