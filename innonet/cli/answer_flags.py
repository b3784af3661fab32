"""The flags of `efficient`, `equilibria`, `compare`, `sensitivity`, `describe` and `fit`."""

import argparse
from pathlib import Path
from typing import Any

from innonet.agents.motives import CHOICES, OF_ATTRIBUTES, OF_KNOWLEDGE, OF_THE_NETWORK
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
    add_welfare,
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
    text = (
        "allow only mutual links in the efficient network (default: yes if the rule has mutual "
        "links)"
    )
    add_flag(group, "--mutual", text, **YES_OR_NO)
    text = "try your own rule on every network of 5 firms, not only on each shape. This is slow"
    add_flag(group, "--try-all-labels", text, action="store_true")
    add_welfare(parser, group, model)
    return group


def _add_efficient(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "efficient", "find the network with the highest welfare")
    group = _add_economy(
        parser, model, ". With more than 5, the result is the best network that a search finds"
    )
    add_flag(group, "--max-links N", "allow at most this many links. A mutual link counts as two")
    search = parser.add_argument_group("search")
    add_flag(search, "--seed SEED", "seed of the search (default: 0)", default=0)
    add_flag(
        search, "--trials N", "number of networks that the search tries (default: up to 40000)"
    )
    add_output(parser)


def _add_equilibria(commands: Any, model: ChosenModel) -> None:
    parser = add_command(
        commands, "equilibria", "list all stable networks of up to 5 firms, with their efficiency"
    )
    group = _add_economy(parser, model, ", at most 5")
    text = "how far firms look ahead when they judge a move (default: inf)"
    add_flag(group, "--horizon X", text, default=float("inf"))
    add_output(parser)


def _add_compare(commands: Any, model: ChosenModel) -> None:
    parser = add_command(
        commands, "compare", "compare the runs of a sweep with a baseline, seed by seed"
    )
    add_flag(parser, "folder", "the --out folder of a sweep", type=Path)
    text = (
        "the value in the control runs, such as fee=0. Repeat the flag if several parameters "
        "change together"
    )
    add_flag(parser, "--baseline NAME=VALUE", text, action="append", required=True)
    text = "a column to compare. Repeat the flag for more columns (default: all)"
    add_flag(parser, "--measure NAME", text, action="append")
    add_flag(parser, "--series", "compare at each step that the sweep kept with --every")
    add_flag(parser, "--keep-cut-off", "also use the runs that were cut off at the step limit")
    add_output(parser)


def _add_sensitivity(commands: Any, model: ChosenModel) -> None:
    more = (
        " To vary a parameter, give its flag a range (--benefit 0.4:1) or a list of names (--rule "
        "unilateral,bilateral). With a single value, it is the same in all runs."
    )
    summary = "find which parameters drive a measure"
    parser = add_command(commands, "sensitivity", summary, more)
    add_flag(parser, "measures", "columns to explain, such as permanent_firms", nargs="+")
    add_design(parser, model)
    add_runs(
        parser,
        "--samples N",
        "number of samples, a power of 2. Each sample takes 3 runs, and 1 more for each range "
        "(default: 256)",
    )
    output = parser.add_argument_group("output")
    add_flag(output, "--out DIR", "keep the runs, the table and the figure here")
    add_printing(output)
    parser.set_defaults(design=None)


def _add_waves(parser: argparse.ArgumentParser) -> None:
    text = "a file for each time, with the earliest first, or one file that has the times"
    add_flag(parser, "files FILE", text, nargs="+", type=str)
    text = (
        "write isolates if a firm without links was not there at that time, or none if it was there"
    )
    add_flag(parser, "--absent", text, choices=("isolates", "none"))


def _add_describe(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "describe", "show how a network has changed from wave to wave")
    _add_waves(parser)
    add_reading_flags(parser, model.rule_fields)
    add_output(parser)


def _add_fit(commands: Any, model: ChosenModel) -> None:
    parser = add_command(
        commands,
        "fit",
        "estimate why firms link, from a network that was seen at two or more times",
    )
    _add_waves(parser)
    plain = ", ".join(name for name in (*OF_THE_NETWORK, *OF_KNOWLEDGE) if name != "payoff")
    text = (
        f"the motives, separated by commas: {plain}; with :ATTRIBUTE, {', '.join(OF_ATTRIBUTES)}; "
        "keeping:MOTIVE; or FILE.py:NAME for your own function, or for the payoff of your own rule "
        "(default: the first four, or for mutual links: links, shared_partners, popularity)"
    )
    add_flag(parser, "--motives NAMES", text, action="append")
    text = "how two firms make a mutual link (default: propose, if all links are mutual)"
    add_flag(parser, "--choice", text, choices=CHOICES)
    text = "whether a firm that leaves takes part in its last interval (default: drop)"
    add_flag(parser, "--leavers", text, choices=("drop", "act"))
    text = "a square table of values for the motive pair:NAME. Repeat the flag for each such motive"
    add_flag(parser, "--pairs NAME=FILE", text, action="append", default=[])
    text = (
        "the order of the firms in a file of pairs without labels: by label, or as in the network"
    )
    add_flag(parser, "--pair-order", text, choices=("sorted", "network"))
    checks = parser.add_argument_group("after the fit")
    text = "test these left-out motives (default: those of the network and of the attributes)"
    add_flag(checks, "--test-motives NAMES", text, action="append")
    add_flag(checks, "--forecast", "work out each pair's chance of a link, one interval on")
    add_flag(checks, "--hold-out", "fit without the last wave, and test the forecast against it")
    names = ("benefit", "decay", "cost", "research", *model.rule_fields)
    helps = {k: v for k, v in model.helps().items() if k in names}
    group = parser.add_argument_group("economy, for knowledge, growth and a payoff")
    add_values(parser, group, model, helps)
    runs = parser.add_argument_group("simulation")
    add_flag(runs, "--seed SEED", "seed of the simulations (default: 0)", default=0)
    add_flag(
        runs,
        "--simulations N",
        "number of simulations in the last round. More give more exact standard errors (default: "
        "2000)",
    )
    add_flag(runs, "--workers N", WORKERS.replace("processes", "threads"))
    add_reading_flags(parser, helps)
    add_output(parser)


COMMANDS = {"compare": _add_compare, "sensitivity": _add_sensitivity}
COMMANDS |= {
    "efficient": _add_efficient,
    "equilibria": _add_equilibria,
    "describe": _add_describe,
    "fit": _add_fit,
}
