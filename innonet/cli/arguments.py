"""The command line's flags. Nothing here may import Mesa, Numba or NumPy."""

import argparse
import re
from collections.abc import Iterable, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, NoReturn

from innonet import __version__
from innonet.errors import ParameterError, unknown_name
from innonet.files.reading.options import LAYOUTS, Options
from innonet.parameters import (
    ECONOMY,
    MAX_STEPS,
    REPLICATES,
    RULES,
    CheckedParameters,
    Parameters,
    from_text,
)
from innonet.presets import PRESETS
from innonet.related.catalogue import CATALOGUE, MODEL_NAMES, OUR_MODEL, Entry

FULL_ANALYSIS_LINKS, FULL_ANALYSIS_FIRMS = 400, 50
_NETWORK_FILE = "an edge list or a matrix (CSV, text, xlsx), or a GraphML, GEXF, GML or Pajek file"


class _Parser(argparse.ArgumentParser):
    """Reports a fault in one line, with the nearest known name."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares it.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise unknown_name(action.dest, value, action.choices)

    def _parse_optional(self, text: str) -> Any:
        # argparse takes -1e3 and -inf for flags, which would hide the real fault.
        first = from_text(re.split("[,:]", text)[0])
        return super()._parse_optional(text) if isinstance(first, str) else None


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the arguments, with the model's checked ones gathered in `parameters`."""
    parser = _Parser(prog="innonet", description="A laboratory for evolving innovation networks.")
    parser.add_argument("--version", action="version", version=f"innonet {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    related = _chosen_model(argv)
    _add_run(commands, related)
    _add_analyze(commands)
    _add_sweep(commands, related)
    _add_serve(commands, related)
    _add_replicate(commands)
    arguments, extra = parser.parse_known_args(argv)
    if extra:
        flags = commands.choices[arguments.command]._option_string_actions
        raise unknown_name("flag", extra[0].split("=")[0], (f for f in flags if f != "-h"))
    if arguments.command in ("sweep", "replicate"):
        return arguments
    arguments.typed = {name for name, value in vars(arguments).items() if value is not None}
    kind = Parameters if related is None else related.parameters
    _fill_defaults(arguments, kind)
    names = [parameter.name for parameter in fields(kind)]
    given = {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}
    checked = kind(**given)
    arguments.parameters = {name: getattr(checked, name) for name in given}
    return arguments


def _chosen_model(argv: Sequence[str] | None) -> Entry | None:
    """Read --model ahead of the rest, since it decides which other flags there are."""
    parser = _Parser(prog="innonet COMMAND", add_help=False)
    parser.add_argument("--model", choices=MODEL_NAMES)
    return CATALOGUE.get(parser.parse_known_args(argv)[0].model)


def _fill_defaults(arguments: argparse.Namespace, kind: type[CheckedParameters]) -> None:
    """Give each flag that was not typed the preset's value, or else the model's default."""
    defaults = {**kind().as_dict(), "rule": "unilateral", "max_steps": MAX_STEPS}
    if getattr(arguments, "preset", None):
        preset = PRESETS[arguments.preset]
        defaults |= {**preset.parameters, "max_steps": preset.max_steps}
        if arguments.network is not None:
            defaults["n"] = Parameters.n  # the file sets the size
    for name, value in defaults.items():
        if getattr(arguments, name, value) is None:
            setattr(arguments, name, value)


def _model_group(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model",
        default=OUR_MODEL,
        metavar="NAME",
        help=f"{OUR_MODEL} (the default), or a related model, which has its own flags and its own "
        f"--help: {', '.join(CATALOGUE)}",
    )
    return group


def _add_model(parser: argparse.ArgumentParser, related: Entry | None) -> None:
    model = _model_group(parser)
    _add_parameters(model, fields(Parameters if related is None else related.parameters))
    if related is None:
        model.add_argument(
            "--rule",
            help=f"{', '.join(RULES)}, FILE.py:Class, or a mix such as "
            "unilateral=0.7,bilateral=0.3 (default: unilateral)",
        )
        _add_preset(model)
    if related is None or related.takes_network:
        model.add_argument("--network", metavar="FILE", help=f"start from {_NETWORK_FILE}")
        _add_reading(parser)
    model.add_argument(
        "--seed", type=from_text, help="reproduces a run (default: drawn, and shown)"
    )


def _add_preset(parser: Any) -> None:
    parser.add_argument(
        "--preset",
        choices=list(PRESETS),
        metavar="NAME",
        help=f"one of the chapter's experiments, which other flags amend: {', '.join(PRESETS)}",
    )


def _add_run(commands: Any, related: Entry | None) -> None:
    summary = "run one simulation until the network is stable"
    run = commands.add_parser("run", help=summary, description=f"{summary.capitalize()}.")
    _add_model(run, related)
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
    if related is None:
        _add_saving(run)
    _add_output(run)


def _add_saving(run: argparse.ArgumentParser) -> None:
    saving = run.add_argument_group("saved runs")
    saving.add_argument("--save", type=Path, metavar="FILE", help="save the run here at its end")
    saving.add_argument(
        "--resume",
        type=Path,
        metavar="PATH",
        help="go on, for --max-steps more, with a saved run or the --out folder of one",
    )


def _add_sweep(commands: Any, related: Entry | None) -> None:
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
    parameters = fields(Parameters if related is None else related.parameters)
    helps = {p.name: f"{p.metadata['help']} (default: {p.default})" for p in parameters}
    if related is None:
        helps["rule"] = f"{', '.join(RULES)} or FILE.py:Class; repeat the flag for each mix"
    if related is None or related.takes_network:
        helps["network"] = "start from this file; repeat the flag for each"
    model = _model_group(sweep)
    for name, text in helps.items():
        model.add_argument(
            f"--{name.replace('_', '-')}",
            dest="axes",
            action="append",
            default=[],
            type=lambda values, name=name: (name, values),
            metavar="FILE" if name == "network" else "VALUES",
            help=text,
        )
    sweep.set_defaults(preset=None)
    if related is None:
        _add_preset(model)
    if "network" in helps:
        _add_reading(sweep)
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


def _add_serve(commands: Any, related: Entry | None) -> None:
    summary = "watch the model in a browser"
    serve = commands.add_parser("serve", help=summary, description=f"{summary.capitalize()}.")
    _add_model(serve, related)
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


def _add_replicate(commands: Any) -> None:
    summary = "rerun the chapter's experiments, and report which of its claims hold"
    parser = commands.add_parser("replicate", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("--quick", action="store_true", help="a few seeds, for a first look")
    parser.add_argument("--seed", type=from_text, default=0, help="fixes all runs (default: 0)")
    parser.add_argument(
        "--workers", type=from_text, metavar="N", help="processes (default: one for each core)"
    )
    _add_output(parser, Path("results", "replication"))


def _add_analyze(commands: Any) -> None:
    summary = "report who survives on a fixed network, and how stable and robust it is"
    analyze = commands.add_parser("analyze", help=summary, description=f"{summary.capitalize()}.")
    analyze.add_argument("network", metavar="FILE", help=_NETWORK_FILE)
    model = analyze.add_argument_group("model")
    _add_parameters(model, [p for p in fields(Parameters) if p.name in ECONOMY])
    model.add_argument(
        "--horizon",
        type=from_text,
        default=float("inf"),
        metavar="X",
        help="time after which moves and failures are judged (default: inf)",
    )
    model.add_argument(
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


def _add_parameters(group: Any, parameters: Iterable[Field[Any]]) -> None:
    for parameter in parameters:
        default, is_name = parameter.default, isinstance(parameter.default, str)
        group.add_argument(
            f"--{parameter.name.replace('_', '-')}",
            type=str if is_name else from_text,
            metavar="NAME" if is_name else "N" if isinstance(default, int) else "X",
            help=f"{parameter.metadata['help']} (default: {default})",
        )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the network", "An error says when a file needs more than the first two."
    )
    forms: dict[str, dict[str, Any]] = {
        "reverse": {"action": "store_true"},
        "mutual": {"action": "store_true"},
        "layout": {"choices": LAYOUTS},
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
