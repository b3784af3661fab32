"""The command line's flags. Nothing here may import Mesa, Numba or NumPy."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from innonet import __version__
from innonet.catalogue import CATALOGUE, DEFAULT_MODEL
from innonet.cli.model_flag import ChosenModel, chosen_model, refuse_undeclared
from innonet.cli.reading_flags import (
    FIRST_FLAGS,
    add_reading_flags,
    take_time_from_events,
    with_file_before_lists,
)
from innonet.core.parameters import MAX_STEPS, REPLICATES, from_text
from innonet.errors import ParameterError, unknown_name
from innonet.experiments.design_file import read_design
from innonet.files.reading.options import LAYOUTS
from innonet.model.parameters import ECONOMY, RULES

FULL_ANALYSIS_LINKS, FULL_ANALYSIS_FIRMS = 400, 50
_NETWORK_FILE = "a table of links or deals, a matrix, or a graph file such as GraphML or Pajek"
_STEP_LIMIT = f"after this many steps; inf for no limit (default: {MAX_STEPS})"
_WORKERS = "processes (default: one for each core)"
_TYPES: dict[str, Any] = {"FILE": Path, "PATH": Path, "DIR": Path}
_TYPES |= dict.fromkeys(["N", "K", "X", "SEED", "PORT"], from_text)
_SWITCH: dict[str, Any] = {"action": "store_true"}
_YES_OR_NO: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
_LINK: dict[str, Any] = {"nargs": 2, "metavar": ("GIVER", "RECEIVER")}
_OWN_FLAGS = {
    *("help", "model", "preset", "max-steps", "save", "resume", "out", "overwrite", "json"),
    *("debug", "replicates", "workers", "scheduler", "every", "firms", "networks", "host", "port"),
    *("open", "at", "rule-of", "measure", "firm-measure", "code"),
    *FIRST_FLAGS,
}
"""A user's model that has an argument with one of these names gets it as --model-NAME."""


class _Parser(argparse.ArgumentParser):
    """Reports a fault in one line, with the nearest known name."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def parse(argv: Sequence[str] | None, workbench: Path | None = None) -> argparse.Namespace:
    """Return the arguments. `model` is a ChosenModel, and `given` holds its flags as typed."""
    words = _with_negative_values_attached(sys.argv[1:] if argv is None else argv)
    words = with_file_before_lists(words)
    if words and not words[0].startswith("-") and words[0] not in _COMMANDS:
        raise unknown_name("command", words[0], _COMMANDS)
    parser = _Parser(prog="innonet", description="A laboratory for evolving innovation networks.")
    parser.add_argument("--version", action="version", version=f"innonet {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    model = _model_in(words, workbench)
    for add in _COMMANDS.values():
        add(commands, model)
    arguments, extra = parser.parse_known_args(words)
    if extra:
        flags = re.findall(r"--[\w-]+", commands.choices[arguments.command].format_usage())
        raise unknown_name("flag", extra[0].split("=")[0], ["--help", *flags])
    for name, choices in {"preset": model.declaration.presets, "read_layout": LAYOUTS}.items():
        if (value := getattr(arguments, name, None)) not in (None, *choices):
            raise unknown_name(name.removeprefix("read_"), value, choices)
    take_time_from_events(arguments)
    arguments.names_model, arguments.model = getattr(arguments, "model", None) is not None, model
    arguments.workbench = workbench
    return arguments


def _with_negative_values_attached(argv: Sequence[str]) -> list[str]:
    """argparse takes -1e3 and -inf for flags, which would hide the real fault."""
    words: list[str] = []
    for word in argv:
        is_number = not isinstance(from_text(re.split("[,:]", word)[0]), str)
        is_misread = is_number and word.startswith("-") and not re.fullmatch(r"-[\d.]+", word)
        if is_misread and words and re.fullmatch(r"--[\w-]+", words[-1]):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _model_in(words: list[str], workbench: Path | None) -> ChosenModel:
    """Find the model and its rules first, since they decide which other flags there are."""
    parser = _Parser(prog="innonet COMMAND", add_help=False)
    parser.add_argument("--model")
    parser.add_argument("--out")
    parser.add_argument("--rule", "--rule-of", action="append", default=[], nargs="?", const="")
    found, rest = parser.parse_known_args(words)
    if rest[:1] not in (["run"], ["sweep"], ["serve"]):
        return chosen_model(DEFAULT_MODEL).with_rules(found.rule, workbench)
    for word in rest if rest[0] == "sweep" else ():
        if word.lower().endswith(".toml") and not word.startswith("-"):
            design = read_design(Path(word))
            found.model = found.model or design.settings.get("model")
            design.converted("rule", found.rule.append)
    model = chosen_model(DEFAULT_MODEL if found.model is None else found.model)
    if rest[0] != "sweep":
        refuse_undeclared(model, rest[0])
    return model.with_rules(found.rule, workbench) if model.declaration.default_rule else model


def _flag(group: Any, flag: str, text: str, **form: Any) -> None:
    """Add a flag as --help shows it, such as "--out DIR". Without a value it is a switch."""
    name, _, value = flag.partition(" ")
    form = {"metavar": value, "type": _TYPES.get(value)} | form if value else form or _SWITCH
    group.add_argument(name, help=text, **form)


def _command(commands: Any, name: str, summary: str, more: str = "") -> argparse.ArgumentParser:
    return commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.{more}")


def _add_values(
    parser: argparse.ArgumentParser, group: Any, model: ChosenModel, helps: dict[str, str]
) -> None:
    """Add a flag for each argument of a model. Their values gather in `given`, as (name, text)."""
    parser.set_defaults(given=[])
    for name, text in helps.items():
        flag, default = name.replace("_", "-"), model.defaults[name]
        kind = "NAME" if isinstance(default, str) else "N" if isinstance(default, int) else "X"
        if parser.prog.endswith("sweep"):
            kind = "FILE" if name == "network" else "VALUES"
        flag = f"--model-{flag} {kind}" if flag in _OWN_FLAGS else f"--{flag} {kind}"
        _flag(group, flag, text, dest="given", action="append", type=lambda v, k=name: (k, v))


def _model_group(parser: argparse.ArgumentParser) -> Any:
    group, others = parser.add_argument_group("model"), ", ".join(list(CATALOGUE)[1:])
    text = f"{DEFAULT_MODEL} (the default), {others}, or your own as FILE.py:Class."
    _flag(group, "--model NAME", f"{text} Each has its own flags and its own --help")
    return group


def _add_model(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    group = _model_group(parser)
    _add_values(parser, group, model, model.helps())
    parser.set_defaults(rule=None, network=None)
    if model.takes_rule:
        mix = "or a mix such as unilateral=0.7,bilateral=0.3 (default: unilateral)"
        _flag(group, "--rule RULE", f"{', '.join(RULES)}, FILE.py:Class, {mix}")
    _add_preset(group, model)
    if model.takes_network:
        _flag(group, "--network FILE", f"start from {_NETWORK_FILE}", type=str)
        add_reading_flags(parser, model.defaults, "events" in model.options)
    _flag(group, "--seed SEED", "reproduces a run (default: drawn, and shown)")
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
            _flag(group, flag, text, action="append", default=[])
    text = "a further file with your functions and classes"
    _flag(group, "--code FILE", text, action="append", default=[])


def _add_preset(group: Any, model: ChosenModel) -> None:
    names = ", ".join(model.declaration.presets)
    text = f"a ready-made experiment, which other flags amend: {names}"
    _flag(group, "--preset NAME", text if names else argparse.SUPPRESS)


def _add_run(commands: Any, model: ChosenModel) -> None:
    run = _command(commands, "run", "run one simulation until the network is stable")
    _add_model(run, model)
    _flag(run, "--max-steps N", f"stop {_STEP_LIMIT}")
    text = "keep each firm at each step, for the files (default: yes)"
    _flag(run, "--collect-firms", text, **_YES_OR_NO)
    _flag(run, "--every K", "write and draw only every K-th step, for a long run", default=1)
    text = "write and draw only the steps that are in the history"
    _flag(run, "--changes-only", text)
    flag = "--write-animation" if "animate" in model.defaults else "--animate"  # a user's own stays
    text = "write the run as a .gif, an .mp4, or an .html file that replays it"
    _flag(run, f"{flag} FILE", text, dest="animate")
    saving = run.add_argument_group("saved runs")
    _flag(saving, "--save FILE", "save the run here at its end")
    text = "go on, for --max-steps more, with a saved run or the --out folder of one"
    _flag(saving, "--resume PATH", text)
    _add_output(run)


def _add_sweep(commands: Any, model: ChosenModel) -> None:
    more = (
        " A model flag takes a list (--cost 0.1,0.5) or a range with its end (--horizon 1:10:1), "
        "and one value fixes it. With no design, an example runs."
    )
    sweep = _command(commands, "sweep", "run a grid of parameters over many seeds", more)
    _flag(sweep, "design", "a TOML file, or a CSV file of parameter sets", nargs="?", type=Path)
    helps, group = model.helps(), _model_group(sweep)
    if model.takes_rule:
        helps["rule"] = f"{', '.join(RULES)} or FILE.py:Class; repeat the flag for each mix"
    if model.takes_network:
        helps["network"] = "start from this file; repeat the flag for each"
    _add_values(sweep, group, model, helps)
    _add_preset(group, model)
    if model.takes_network:
        add_reading_flags(sweep, model.defaults, "events" in model.options)
    _add_study(sweep, model)
    runs = sweep.add_argument_group("runs")
    _flag(runs, "--replicates N", f"runs of each cell (default: {REPLICATES})")
    _flag(runs, "--seed N", "fixes the seeds of all runs (default: 0)")
    _flag(runs, "--max-steps N", f"stop a run {_STEP_LIMIT}")
    _flag(runs, "--workers N", _WORKERS)
    _flag(runs, "--scheduler ADDRESS", "run on this Dask cluster")
    output = sweep.add_argument_group("output")
    _flag(output, "--out DIR", "keep the runs here, and do only the missing ones")
    _flag(output, "--every K", "keep every K-th step too")
    _flag(output, "--firms", "keep a row for each firm")
    _flag(output, "--networks", "keep each last network")
    _add_printing(output)


def _add_serve(commands: Any, model: ChosenModel) -> None:
    serve = _command(commands, "serve", "watch the model in a browser")
    _add_model(serve, model)
    text = "address to listen on (default: 127.0.0.1, this computer)"
    _flag(serve, "--host HOST", text, default="127.0.0.1")
    _flag(serve, "--port PORT", "0 for any free (default: 8765)", default=8765)
    text = "open the page in a browser (default: when run from a terminal)"
    _flag(serve, "--open", text, **_YES_OR_NO)
    _flag(serve, "--debug", "show the traceback of an error")


def _add_replicate(commands: Any, model: ChosenModel) -> None:
    summary = "rerun the chapter's experiments, and report which of its claims hold"
    parser = _command(commands, "replicate", summary)
    _flag(parser, "--quick", "a few seeds, for a first look")
    _flag(parser, "--seed SEED", "fixes all runs (default: 0)", default=0)
    _flag(parser, "--workers N", _WORKERS)
    _add_output(parser, Path("results", "replication"))


def _add_analyze(commands: Any, model: ChosenModel) -> None:
    summary = "report who survives on a fixed network, and how stable and robust it is"
    analyze = _command(commands, "analyze", summary)
    _flag(analyze, "network FILE", _NETWORK_FILE, type=str)
    group = analyze.add_argument_group("model")
    helps = {k: v for k, v in model.helps().items() if k in (*ECONOMY, *model.rule_fields)}
    _add_values(analyze, group, model, helps)
    text = "time after which moves and failures are judged (default: inf)"
    _flag(group, "--horizon X", text, default=float("inf"))
    rules = (
        "unilateral (the default), bilateral, pairwise or FILE.py:Class, whose payoff all parts use"
    )
    _flag(group, "--rule RULE", f"rule of the improving path: {rules}", default="unilateral")
    text = "give the critical horizon of this link only; may be repeated"
    _flag(analyze, "--link", text, action="append", **_LINK)
    size = f"{FULL_ANALYSIS_FIRMS} firms or {FULL_ANALYSIS_LINKS} links"
    _flag(analyze, "--full", f"do the slow parts also above {size}")
    add_reading_flags(analyze, helps)
    _add_output(analyze)


def _add_output(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    group = parser.add_argument_group("output")
    text = "write the tables and figures here" + (f" (default: {default})" if default else "")
    _flag(group, "--out DIR", text, default=default)
    _flag(group, "--overwrite", "replace earlier results in DIR")
    _add_printing(group)


def _add_printing(group: Any) -> None:
    _flag(group, "--json", "print the result as JSON")
    _flag(group, "--debug", "show the traceback of an error")


_COMMANDS = {"run": _add_run, "analyze": _add_analyze, "sweep": _add_sweep, "serve": _add_serve}
_COMMANDS["replicate"] = _add_replicate
