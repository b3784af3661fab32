"""The flags of `key-firms`, `rank-policies` and `allocate`."""

import argparse
from typing import Any

from innonet.cli.flags import add_command, add_flag, add_model, add_printing, add_runs, add_welfare
from innonet.cli.model_flag import ChosenModel

_FIRM = "Repeat the flag for more firms (default: all)"


def _add_shared(parser: argparse.ArgumentParser, model: ChosenModel, usual_runs: int) -> None:
    parser.set_defaults(module="policy")
    text = "start from this saved run, or from the run in an --out folder"
    add_flag(parser, "--resume PATH", text)
    add_welfare(parser, parser, model)
    add_model(parser, model, has_seed=False)
    limit = "that is not stable after this many steps (default: 100 for each pair of firms)"
    text = f"about the most runs to spend (default: {usual_runs} for a few firms)"
    runs = add_runs(parser, "--runs N", text, limit)
    text = "let the firms respond for this many steps. 0 fixes the network (default: until stable)"
    add_flag(runs, "--steps N", text)
    output = parser.add_argument_group("output")
    text = "keep the runs, the table and the figure here. Only missing runs are done"
    add_flag(output, "--out DIR", text)
    add_printing(output)


def _add_key_firms(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "key-firms", "find the firms whose exit would lose most welfare")
    add_flag(parser, "--firm LABEL", f"a firm to try. {_FIRM}", action="append")
    _add_shared(parser, model, 1000)


def _add_rank_policies(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "rank-policies", "rank policies by their effect on welfare")
    text = (
        "write grant:research=0.1, or research[LABEL]=0.1 for one firm, or FILE.py:name for a "
        "function of the model. Repeat the flag for each policy"
    )
    add_flag(parser, "--policy [NAME:]WHAT", text, action="append", required=True)
    _add_shared(parser, model, 1000)


def _add_allocate(commands: Any, model: ChosenModel) -> None:
    parser = add_command(commands, "allocate", "find the best split of a budget over the firms")
    text = "what the budget goes into: research, benefit, decay, cost, or a parameter of the rule"
    add_flag(parser, "parameter", text, type=str)
    text = "the sum of all amounts. A negative one lowers the parameter"
    add_flag(parser, "--budget X", text, required=True)
    add_flag(parser, "--most X", "the largest amount for one firm")
    add_flag(parser, "--firm LABEL", f"a firm that may get something. {_FIRM}", action="append")
    _add_shared(parser, model, 2400)


COMMANDS = {"key-firms": _add_key_firms, "rank-policies": _add_rank_policies}
COMMANDS |= {"allocate": _add_allocate}
