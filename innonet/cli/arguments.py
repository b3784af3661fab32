"""The command line's flags. Nothing here may import Mesa, Numba or NumPy."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from innonet import __version__
from innonet.catalogue import DEFAULT_MODEL
from innonet.cli import answer_flags, policy_flags
from innonet.cli.flags import (
    NETWORK_FILE,
    POLICY_COMMANDS,
    STEP_LIMIT,
    WORKERS,
    YES_OR_NO,
    add_command,
    add_design,
    add_flag,
    add_model,
    add_output,
    add_printing,
    add_runs,
    add_values,
    add_welfare,
)
from innonet.cli.model_flag import ChosenModel, chosen_model, refuse_undeclared
from innonet.cli.reading_flags import (
    add_reading_flags,
    take_time_from_events,
    with_file_before_lists,
)
from innonet.core.parameters import REPLICATES, from_text
from innonet.errors import ParameterError, unknown_name
from innonet.experiments.design_file import read_design
from innonet.files.reading.options import LAYOUTS
from innonet.model.parameters import ECONOMY

FULL_ANALYSIS_LINKS, FULL_ANALYSIS_FIRMS = 400, 50
_LINK: dict[str, Any] = {"nargs": 2, "metavar": ("GIVER", "RECEIVER")}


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
    arguments.workbench, arguments.words = workbench, words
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
    parser.add_argument("--motives", action="append", default=[], nargs="?", const="")
    found, rest = parser.parse_known_args(words)
    if rest[:1] == ["fit"]:  # a rule among the motives may have parameters
        found.rule = [name for text in found.motives for name in text.split(",") if ".py:" in name]
    if not rest or rest[0] not in ("run", "sweep", "serve", "sensitivity", *POLICY_COMMANDS):
        return chosen_model(DEFAULT_MODEL).with_rules(found.rule, workbench)
    for word in rest if rest[0] == "sweep" else ():
        if word.lower().endswith(".toml") and not word.startswith("-"):
            design = read_design(Path(word))
            found.model = found.model or design.settings.get("model")
            design.converted("rule", found.rule.append)
    model = chosen_model(DEFAULT_MODEL if found.model is None else found.model)
    if rest[0] in ("run", "serve", *POLICY_COMMANDS):
        refuse_undeclared(model, rest[0])
    return model.with_rules(found.rule, workbench) if model.declaration.default_rule else model


def _add_run(commands: Any, model: ChosenModel) -> None:
    run = add_command(commands, "run", "run one simulation until the network is stable")
    add_model(run, model)
    add_flag(run, "--max-steps N", f"stop {STEP_LIMIT}")
    text = "record each firm at each step, for the files of --out (default: yes)"
    add_flag(run, "--collect-firms", text, **YES_OR_NO)
    add_flag(run, "--every K", "write and draw only every K-th step, for a long run", default=1)
    text = "write and draw only the steps at which something changed"
    # A user's own argument keeps its name if it is one of these two.
    flag = "--write-changes-only" if "changes_only" in model.defaults else "--changes-only"
    add_flag(run, flag, text, dest="changes_only", action="store_true")
    flag = "--write-animation" if "animate" in model.defaults else "--animate"
    text = "write the run as a .gif, an .mp4, or an .html file that replays it"
    add_flag(run, f"{flag} FILE", text, dest="animate")
    saving = run.add_argument_group("saved runs")
    add_flag(saving, "--save FILE", "save the run in this file when it ends")
    text = (
        "continue a saved run, or the run in an --out folder. --max-steps then counts the further "
        "steps"
    )
    add_flag(saving, "--resume PATH", text)
    add_output(run)


def _add_sweep(commands: Any, model: ChosenModel) -> None:
    more = (
        " To vary a parameter, give its flag a list (--benefit 0.5,1) or a range FIRST:LAST:STEP "
        "(--horizon 1:10:1). With a single value, it is the same in all runs. If you give no "
        "parameters, an example runs."
    )
    sweep = add_command(commands, "sweep", "run a grid of parameters over many seeds", more)
    add_flag(sweep, "design", "a TOML file, or a CSV file of parameter sets", nargs="?", type=Path)
    add_design(sweep, model)
    add_runs(
        sweep,
        "--replicates N",
        f"number of runs for each set of parameters (default: {REPLICATES})",
    )
    output = sweep.add_argument_group("output")
    add_flag(
        output,
        "--out DIR",
        "keep the runs in this folder. If it has runs already, only the missing ones are done",
    )
    add_flag(output, "--every K", "also keep the measures at every K-th step")
    add_flag(output, "--firms", "also keep a row for each firm")
    add_flag(output, "--networks", "also keep the last network of each run")
    add_printing(output)


def _add_serve(commands: Any, model: ChosenModel) -> None:
    serve = add_command(commands, "serve", "watch the model in a browser")
    add_model(serve, model)
    text = "address to listen on (default: 127.0.0.1, this computer)"
    add_flag(serve, "--host HOST", text, default="127.0.0.1")
    add_flag(
        serve,
        "--port PORT",
        "port to listen on, or 0 for any free port (default: 8765)",
        default=8765,
    )
    text = "open the page in a browser (default: when run from a terminal)"
    add_flag(serve, "--open", text, **YES_OR_NO)
    add_flag(serve, "--debug", "show the traceback of an error")


def _add_replicate(commands: Any, model: ChosenModel) -> None:
    summary = "rerun the chapter's experiments, and report which of its claims hold"
    parser = add_command(commands, "replicate", summary)
    add_flag(parser, "--quick", "use only a few seeds, for a first look")
    add_flag(
        parser,
        "--seed SEED",
        "seed from which the seeds of all runs follow (default: 0)",
        default=0,
    )
    add_flag(parser, "--workers N", WORKERS)
    add_output(parser, Path("results", "replication"))


def _add_analyze(commands: Any, model: ChosenModel) -> None:
    summary = "report who survives on a fixed network, and how stable, efficient and robust it is"
    analyze = add_command(commands, "analyze", summary)
    add_flag(analyze, "network FILE", NETWORK_FILE, type=str)
    group = analyze.add_argument_group("model")
    helps = {k: v for k, v in model.helps().items() if k in (*ECONOMY, *model.rule_fields)}
    add_values(analyze, group, model, helps)
    text = "time after which the effect of a move or a failure is measured (default: inf)"
    add_flag(group, "--horizon X", text, default=float("inf"))
    rules = (
        "unilateral (the default), bilateral, pairwise or FILE.py:Class. If your rule has a "
        "payoff, the whole report uses it"
    )
    add_flag(group, "--rule RULE", f"rule of the improving path: {rules}", default="unilateral")
    add_welfare(analyze, group, model)
    text = "give the critical horizon of this link only. Repeat the flag for more links"
    add_flag(analyze, "--link", text, action="append", **_LINK)
    add_flag(
        analyze,
        "--seed SEED",
        "seed of the search for the efficient network (default: 0)",
        default=0,
    )
    size = f"{FULL_ANALYSIS_FIRMS} firms or {FULL_ANALYSIS_LINKS} links"
    add_flag(analyze, "--full", f"also do the slow parts if there are more than {size}")
    add_reading_flags(analyze, helps)
    add_output(analyze)


def _add_rerun(commands: Any, model: ChosenModel) -> None:
    summary = "repeat the results in a folder, and say which numbers are the same"
    parser = add_command(commands, "rerun", summary)
    add_flag(parser, "folder", "a folder that --out or out= has written", type=Path)
    add_flag(parser, "--trust-code", "let the Python code in that folder run. Read it first")
    add_flag(parser, "--sample N", "repeat only this many of the runs, drawn at random")
    add_flag(parser, "--data PATH", "the folder with the data that the author has left out")
    add_flag(parser, "--workers N", WORKERS)
    add_flag(parser, "--out DIR", "keep the new results in this new folder", dest="new")
    add_printing(parser, has_inputs=False)


_COMMANDS = {"run": _add_run, "analyze": _add_analyze, "sweep": _add_sweep, "serve": _add_serve}
_COMMANDS |= {**answer_flags.COMMANDS, **policy_flags.COMMANDS, "replicate": _add_replicate}
_COMMANDS |= {"rerun": _add_rerun}
