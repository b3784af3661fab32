"""The flags of `efficient`, `equilibria`, `compare`, `sensitivity` and `fit`."""

import argparse
from pathlib import Path
from typing import Any

from innonet.cli.flags import (
    WORKERS,
    YES_OR_NO,
    add_command,
    add_design,
    add_flag,
    add_output,
    add_printing,
    add_runs,
    add_values,
)
from innonet.cli.model_flag import ChosenModel
from innonet.cli.reading_flags import add_reading_flags
from innonet.model.parameters import ECONOMY


def _add_economy(parser: argparse.ArgumentParser, model: ChosenModel, firms: str) -> Any:
    group = parser.add_argument_group("model")
    add_flag(group, "--n N", f"number of firms{firms} (default: 5)", default=5)
    helps = {k: v for k, v in model.helps().items() if k in (*ECONOMY, *model.rule_fields)}
    add_values(parser, group, model, helps)
    text = "unilateral (the default), bilateral, pairwise or FILE.py:Class"
    add_flag(group, "--rule RULE", text, default="unilateral")
    text = "whether the efficient network has mutual links only (default: as the rule)"
    add_flag(group, "--mutual", text, **YES_OR_NO)
    return group


def _add_efficient(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "efficient", "find the network with the highest welfare")
    group = _add_economy(parser, model, "; above 5, the result is the best that a search finds")
    add_flag(group, "--max-links N", "the most links; a mutual one counts as two")
    search = parser.add_argument_group("search")
    add_flag(search, "--seed SEED", "fixes the search (default: 0)", default=0)
    add_flag(search, "--trials N", "networks to try (default: up to 40000)")
    add_output(parser)


def _add_equilibria(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "equilibria", "list every stable shape, with its efficiency")
    group = _add_economy(parser, model, ", at most 5")
    text = "time after which moves are judged (default: inf)"
    add_flag(group, "--horizon X", text, default=float("inf"))
    add_output(parser)


def _add_compare(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "compare", "give the differences from a baseline in a sweep")
    add_flag(parser, "folder", "the --out folder of a sweep", type=Path)
    text = "such as fee=0; repeat it for parameters that change together"
    add_flag(parser, "--baseline NAME=VALUE", text, action="append", required=True)
    text = "a column to compare; may be repeated (default: all)"
    add_flag(parser, "--measure NAME", text, action="append")
    add_flag(parser, "--series", "compare at each step that the sweep kept with --every")
    add_flag(parser, "--keep-cut-off", "use the runs that were cut off at the step limit too")
    add_output(parser)


def _add_sensitivity(commands: Any, model: ChosenModel) -> None:
    more = (
        " A model flag takes a range (--benefit 0.4:1) or a list of names (--rule "
        "unilateral,bilateral), and one value fixes it."
    )
    summary = "find which parameters drive a measure"
    parser = add_command(commands, "sensitivity", summary, more)
    add_flag(parser, "measures", "columns to explain, such as permanent_firms", nargs="+")
    add_design(parser, model)
    add_runs(parser, "--samples N", "a power of 2; each takes 3 runs, and 1 for each range (256)")
    output = parser.add_argument_group("output")
    add_flag(output, "--out DIR", "keep the runs, the table and the figure here")
    add_printing(output)
    parser.set_defaults(design=None)


def _add_fit(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "fit", "estimate the logit rule's weights from observed waves")
    text = "a file for each wave, in order; or one file with times"
    add_flag(parser, "files FILE", text, nargs="+", type=str)
    text = (
        "with commas: links, reciprocity, transitivity, cycles (the default is these four), "
        "knowledge, giver:ATTRIBUTE, receiver:ATTRIBUTE, similarity:ATTRIBUTE, pair:NAME"
    )
    add_flag(parser, "--motives NAMES", text, action="append")
    text = "a square table for the motive pair:NAME; may be repeated"
    add_flag(parser, "--pairs NAME=FILE", text, action="append", default=[])
    text = "whether a firm without links in a wave was not there (isolates) or was (none)"
    add_flag(parser, "--absent", text, choices=("isolates", "none"))
    helps = {k: v for k, v in model.helps().items() if k in ("benefit", "decay", "cost")}
    add_values(parser, parser.add_argument_group("economy, for the knowledge motive"), model, helps)
    runs = parser.add_argument_group("simulation")
    add_flag(runs, "--seed SEED", "fixes the result (default: 0)", default=0)
    add_flag(runs, "--simulations N", "the size of the last round (default: 2000)")
    add_flag(runs, "--workers N", WORKERS.replace("processes", "threads"))
    add_reading_flags(parser, helps)
    add_output(parser)


COMMANDS = {"compare": _add_compare, "sensitivity": _add_sensitivity}
COMMANDS |= {"efficient": _add_efficient, "equilibria": _add_equilibria, "fit": _add_fit}
