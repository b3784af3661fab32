"""The flags of `efficient`, `equilibria`, `compare` and `sensitivity`."""

import argparse
from pathlib import Path
from typing import Any

from innonet.cli.flags import (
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


COMMANDS = {"compare": _add_compare, "sensitivity": _add_sensitivity}
COMMANDS |= {"efficient": _add_efficient, "equilibria": _add_equilibria}
