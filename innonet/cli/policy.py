"""`innonet key-firms`, `innonet rank-policies` and `innonet allocate`."""

from argparse import Namespace
from functools import partial
from typing import Any

import pandas as pd

from innonet.cli.answer import Answer
from innonet.cli.given_model import new_model, resumed, saved_run
from innonet.cli.reading_flags import reading_options
from innonet.cli.report import table_text
from innonet.cli.study import function_named, given_welfare
from innonet.cli.sweep import told_if_interrupted
from innonet.core.model import state_of
from innonet.errors import ParameterError
from innonet.figures.policies import plot_policies
from innonet.policy.allocation import allocate
from innonet.policy.ranking import key_firms, rank_policies

_FILES = {"key-firms": "key_firms", "rank-policies": "policies", "allocate": "allocation"}
_MOST_AMOUNTS = 20


def execute(arguments: Namespace) -> int:
    """Try the policies on the model that the flags give, and print their effects."""
    if arguments.measure or arguments.firm_measure:
        raise ParameterError("These runs measure only welfare. Give your function to --welfare.")
    settings = {name: getattr(arguments, name) for name in ("steps", "max_steps", "runs")}
    settings["seed"] = seed = 0 if arguments.seed is None else arguments.seed
    arguments.seed = seed if arguments.resume is None else None
    if arguments.resume is None:
        model: Any = new_model(arguments, collect_firms=False)
    else:
        model = resumed(saved_run(arguments.resume), arguments)
    welfare, named = given_welfare(arguments)
    running = {name: getattr(arguments, name) for name in ("workers", "scheduler", "out")}
    answer = Answer(arguments, _FILES[arguments.command], "amounts.csv")
    with told_if_interrupted(arguments, arguments.out):
        result = _result(arguments, model, settings | welfare | running)
    facts = {"parameters": _typed(arguments) | settings | named}
    draw = partial(plot_policies, result)
    if isinstance(result, pd.DataFrame):
        words = result.attrs["verdict"]
        return answer.give(result.reset_index(), facts | {"verdict": words}, words, draw)
    amounts = result.splits.reset_index()
    funded = amounts[amounts["best"] != 0].sort_values("best", key=abs, ascending=False)
    facts |= {"verdict": result.verdict, "amounts": amounts.to_dict("records")}
    return answer.give(
        result.table.reset_index(),
        facts,
        result.verdict,
        draw,
        notes=[f"The {arguments.parameter} that is added:\n{table_text(funded, _MOST_AMOUNTS)}"],
        more_tables={"amounts": amounts},
    )


def _result(arguments: Namespace, model: Any, options: dict[str, Any]) -> Any:
    if arguments.command == "rank-policies":
        policies = dict(_policy(text, arguments) for text in arguments.policy)
        if len(policies) < len(arguments.policy):
            raise ParameterError("--policy has one name twice. Give each policy its own.")
        return rank_policies(model, policies, **options)
    state: Any = state_of(model)
    firms = arguments.firm and list(map(state.conditions.label_for, arguments.firm))
    if arguments.command == "key-firms":
        return key_firms(model, firms=firms, **options)
    parameter = arguments.parameter.replace("-", "_")
    return allocate(model, parameter, arguments.budget, firms=firms, most=arguments.most, **options)


def _policy(text: str, arguments: Namespace) -> tuple[str, Any]:
    name, _, what = text.partition(":")
    if not what or name.endswith(".py") or name.isdecimal() or "[" in name or "=" in name:
        name, what = text if "=" in text else text.rpartition(":")[2], text
    return name, what if "=" in what else function_named(what, "--policy", arguments)


def _typed(arguments: Namespace) -> dict[str, Any]:
    """Return the flags that say what was asked."""
    names = ("rule", "preset", "network", "resume", "at", "rule_of", "firm", "policy")
    own = {k: getattr(arguments, k, None) for k in (*names, "parameter", "budget", "most")}
    own = {k: str(v) if k == "resume" else v for k, v in own.items() if v}
    return dict(arguments.given) | reading_options(arguments) | own
