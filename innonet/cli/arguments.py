"""The command line's flags. Nothing here may import Mesa, Numba or NumPy."""

import argparse
import re
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from innonet import __version__
from innonet.catalogue import CATALOGUE, DEFAULT_MODEL
from innonet.cli.model_flag import ChosenModel, chosen_model, refuse_undeclared
from innonet.core.parameters import MAX_STEPS, REPLICATES, from_text
from innonet.errors import ParameterError, unknown_name
from innonet.experiments.design_file import read_design
from innonet.files.reading.options import LAYOUTS, Options
from innonet.model.parameters import ECONOMY, RULES

FULL_ANALYSIS_LINKS, FULL_ANALYSIS_FIRMS = 400, 50
_NETWORK_FILE = "an edge list or a matrix (CSV, text, xlsx), or a GraphML, GEXF, GML or Pajek file"
_OWN_FLAGS = {
    *("help", "model", "preset", "max-steps", "save", "resume", "out", "overwrite", "json"),
    *("debug", "replicates", "workers", "scheduler", "every", "firms", "networks", "host", "port"),
    *("open", *(option.name for option in fields(Options))),
}
"""A user's model that has an argument with one of these names gets it as --model-NAME."""


class _Parser(argparse.ArgumentParser):
    """Reports a fault in one line, with the nearest known name."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the arguments. `model` is a ChosenModel, and `given` holds its flags as typed."""
    words = _with_negative_values_attached(sys.argv[1:] if argv is None else argv)
    if words and not words[0].startswith("-") and words[0] not in _COMMANDS:
        raise unknown_name("command", words[0], _COMMANDS)
    parser = _Parser(prog="innonet", description="A laboratory for evolving innovation networks.")
    parser.add_argument("--version", action="version", version=f"innonet {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    model = _model_in(words)
    for add in _COMMANDS.values():
        add(commands, model)
    arguments, extra = parser.parse_known_args(words)
    if extra:
        flags = re.findall(r"--[\w-]+", commands.choices[arguments.command].format_usage())
        raise unknown_name("flag", extra[0].split("=")[0], ["--help", *flags])
    for name, choices in {"preset": model.declaration.presets, "layout": LAYOUTS}.items():
        if (value := getattr(arguments, name, None)) not in (None, *choices):
            raise unknown_name(name, value, choices)
    arguments.names_model, arguments.model = getattr(arguments, "model", None) is not None, model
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


def _model_in(words: list[str]) -> ChosenModel:
    """Find the model ahead of the rest, since it decides which other flags there are."""
    parser = _Parser(prog="innonet COMMAND", add_help=False)
    parser.add_argument("--model")
    parser.add_argument("--out")
    found, rest = parser.parse_known_args(words)
    if rest[:1] not in (["run"], ["sweep"], ["serve"]):
        return chosen_model(DEFAULT_MODEL)
    for word in rest if found.model is None and rest[0] == "sweep" else ():
        if word.lower().endswith(".toml") and not word.startswith("-"):
            found.model = read_design(Path(word)).settings.get("model")
    model = chosen_model(DEFAULT_MODEL if found.model is None else found.model)
    if rest[0] != "sweep":
        refuse_undeclared(model, rest[0])
    return model


def _add_values(
    parser: argparse.ArgumentParser, group: Any, model: ChosenModel, helps: dict[str, str]
) -> None:
    """Add a flag for each argument of a model. Their values gather in `given`, as (name, text)."""
    parser.set_defaults(given=[])
    for name, text in helps.items():
        flag, default = f"--{name.replace('_', '-')}", model.defaults[name]
        kind = "NAME" if isinstance(default, str) else "N" if isinstance(default, int) else "X"
        if parser.prog.endswith("sweep"):
            kind = "FILE" if name == "network" else "VALUES"
        group.add_argument(
            f"--model-{flag[2:]}" if flag[2:] in _OWN_FLAGS else flag,
            dest="given",
            action="append",
            type=lambda text, name=name: (name, text),
            metavar=kind,
            help=text,
        )


def _model_group(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model",
        metavar="NAME",
        help=f"{DEFAULT_MODEL} (the default), {', '.join(list(CATALOGUE)[1:])}, or your own as "
        "FILE.py:Class. Each has its own flags and its own --help",
    )
    return group


def _add_model(parser: argparse.ArgumentParser, model: ChosenModel) -> None:
    group = _model_group(parser)
    _add_values(parser, group, model, model.helps())
    parser.set_defaults(rule=None, network=None)
    if model.takes_rule:
        group.add_argument(
            "--rule",
            help=f"{', '.join(RULES)}, FILE.py:Class, or a mix such as "
            "unilateral=0.7,bilateral=0.3 (default: unilateral)",
        )
    _add_preset(group, model)
    if model.takes_network:
        group.add_argument("--network", metavar="FILE", help=f"start from {_NETWORK_FILE}")
        _add_reading(parser)
    group.add_argument(
        "--seed", type=from_text, help="reproduces a run (default: drawn, and shown)"
    )


def _add_preset(group: Any, model: ChosenModel) -> None:
    names = ", ".join(model.declaration.presets)
    text = f"a ready-made experiment, which other flags amend: {names}"
    group.add_argument("--preset", metavar="NAME", help=text if names else argparse.SUPPRESS)


def _add_run(commands: Any, model: ChosenModel) -> None:
    summary = "run one simulation until the network is stable"
    run = commands.add_parser("run", help=summary, description=f"{summary.capitalize()}.")
    _add_model(run, model)
    run.add_argument(
        "--max-steps",
        type=from_text,
        metavar="N",
        help=f"stop after this many steps; inf for no limit (default: {MAX_STEPS})",
    )
    run.add_argument(
        "--collect-firms",
        action=argparse.BooleanOptionalAction,
        help="keep each firm at each step, for the files (default: yes)",
    )
    saving = run.add_argument_group("saved runs")
    saving.add_argument("--save", type=Path, metavar="FILE", help="save the run here at its end")
    saving.add_argument(
        "--resume",
        type=Path,
        metavar="PATH",
        help="go on, for --max-steps more, with a saved run or the --out folder of one",
    )
    _add_output(run)


def _add_sweep(commands: Any, model: ChosenModel) -> None:
    summary = "run a grid of parameters over many seeds"
    sweep = commands.add_parser(
        "sweep",
        help=summary,
        description=f"{summary.capitalize()}. A model flag takes a list (--cost 0.1,0.5) or a "
        "range with its end (--horizon 1:10:1), and one value fixes it. With no design, an example "
        "runs.",
    )
    sweep.add_argument(
        "design", nargs="?", type=Path, help="a TOML file, or a CSV file of parameter sets"
    )
    helps, group = model.helps(), _model_group(sweep)
    if model.takes_rule:
        helps["rule"] = f"{', '.join(RULES)} or FILE.py:Class; repeat the flag for each mix"
    if model.takes_network:
        helps["network"] = "start from this file; repeat the flag for each"
        _add_reading(sweep)
    _add_values(sweep, group, model, helps)
    _add_preset(group, model)
    runs = sweep.add_argument_group("runs")
    for flag, text in {
        "--replicates": f"runs of each cell (default: {REPLICATES})",
        "--seed": "fixes the seeds of all runs (default: 0)",
        "--max-steps": f"stop a run after this many steps; inf for no limit (default: {MAX_STEPS})",
        "--workers": "processes (default: one for each core)",
    }.items():
        runs.add_argument(flag, type=from_text, metavar="N", help=text)
    runs.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    output = sweep.add_argument_group("output")
    output.add_argument(
        "--out", type=Path, metavar="DIR", help="keep the runs here, and do only the missing ones"
    )
    output.add_argument("--every", type=from_text, metavar="K", help="keep every K-th step too")
    output.add_argument("--firms", action="store_true", help="keep a row for each firm")
    output.add_argument("--networks", action="store_true", help="keep each last network")
    _add_printing(output)


def _add_serve(commands: Any, model: ChosenModel) -> None:
    summary = "watch the model in a browser"
    serve = commands.add_parser("serve", help=summary, description=f"{summary.capitalize()}.")
    _add_model(serve, model)
    serve.add_argument(
        "--host",
        default="127.0.0.1",
        help="address to listen on (default: 127.0.0.1, this computer)",
    )
    serve.add_argument(
        "--port", type=from_text, default=8765, help="0 for any free (default: 8765)"
    )
    serve.add_argument(
        "--open",
        action=argparse.BooleanOptionalAction,
        help="open the page in a browser (default: when run from a terminal)",
    )
    serve.add_argument("--debug", action="store_true", help="show the traceback of an error")


def _add_replicate(commands: Any, _model: ChosenModel) -> None:
    summary = "rerun the chapter's experiments, and report which of its claims hold"
    parser = commands.add_parser("replicate", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("--quick", action="store_true", help="a few seeds, for a first look")
    parser.add_argument("--seed", type=from_text, default=0, help="fixes all runs (default: 0)")
    parser.add_argument(
        "--workers", type=from_text, metavar="N", help="processes (default: one for each core)"
    )
    _add_output(parser, Path("results", "replication"))


def _add_analyze(commands: Any, model: ChosenModel) -> None:
    summary = "report who survives on a fixed network, and how stable and robust it is"
    analyze = commands.add_parser("analyze", help=summary, description=f"{summary.capitalize()}.")
    analyze.add_argument("network", metavar="FILE", help=_NETWORK_FILE)
    group = analyze.add_argument_group("model")
    _add_values(analyze, group, model, {k: v for k, v in model.helps().items() if k in ECONOMY})
    group.add_argument(
        "--horizon",
        type=from_text,
        default=float("inf"),
        metavar="X",
        help="time after which moves and failures are judged (default: inf)",
    )
    group.add_argument(
        "--rule",
        default="unilateral",
        help="rule of the improving path: unilateral (the default), bilateral, pairwise or "
        "FILE.py:Class",
    )
    analyze.add_argument(
        "--link",
        nargs=2,
        action="append",
        metavar=("GIVER", "RECEIVER"),
        help="give the critical horizon of this link only; may be repeated",
    )
    analyze.add_argument(
        "--full",
        action="store_true",
        help=f"do the slow parts also above {FULL_ANALYSIS_FIRMS} firms or {FULL_ANALYSIS_LINKS} "
        "links",
    )
    _add_reading(analyze)
    _add_output(analyze)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the network", "An error says when a file needs more than the first two."
    )
    forms: dict[str, dict[str, Any]] = {
        "reverse": {"action": "store_true"},
        "mutual": {"action": "store_true"},
        "layout": {"metavar": "{" + ",".join(LAYOUTS) + "}"},
        "columns": {"nargs": 2, "metavar": ("GIVER", "RECEIVER")},
        "header": {"action": argparse.BooleanOptionalAction},
        "delimiter": {"metavar": "MARK"},
    }
    for option in fields(Options):
        form = forms.get(option.name, {"metavar": "NAME"})
        group.add_argument(f"--{option.name}", help=option.metadata["help"], **form)


def _add_output(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    group = parser.add_argument_group("output")
    text = "write the tables and figures here" + (f" (default: {default})" if default else "")
    group.add_argument("--out", type=Path, default=default, metavar="DIR", help=text)
    group.add_argument("--overwrite", action="store_true", help="replace earlier results in DIR")
    _add_printing(group)


def _add_printing(group: Any) -> None:
    group.add_argument("--json", action="store_true", help="print the result as JSON")
    group.add_argument("--debug", action="store_true", help="show the traceback of an error")


_COMMANDS = {
    "run": _add_run,
    "analyze": _add_analyze,
    "sweep": _add_sweep,
    "serve": _add_serve,
    "replicate": _add_replicate,
}
