"""`innonet fit`."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from innonet.cli.answer import Answer
from innonet.cli.given_waves import waves_of
from innonet.cli.report import table_text
from innonet.core.parameters import from_text
from innonet.errors import InnonetError, ParameterError, collected_warnings, unknown_name, warn
from innonet.files.user_code import code_in_file
from innonet.fitting.fit import SIMULATIONS, fit
from innonet.fitting.result import Fit

_TABLES = ("motive_tests", "interval_tests", "forecast", "forecast_skill")
_MOST_ROWS = 12


def execute(arguments: Namespace) -> int:
    """Fit a logit rule. The exit code is 1 if the fit did not converge."""
    pairs = dict(text.partition("=")[::2] for text in arguments.pairs if "=" in text)
    if len(pairs) < len(arguments.pairs):
        raise ParameterError("Write --pairs as NAME=FILE, such as distance=km.csv, once for each.")
    given: dict[str, Any] = {name: from_text(text) for name, text in arguments.given}
    given |= {"seed": arguments.seed, "pairs": pairs}
    given |= {k: v for k in ("pair_order", "choice", "leavers") if (v := getattr(arguments, k))}
    given["simulations"] = SIMULATIONS if arguments.simulations is None else arguments.simulations
    names, tested = _names(arguments.motives), _names(arguments.test_motives)
    motives, further = ([_motive(name) for name in each] for each in (names, tested))
    waves, parameters = waves_of(arguments, needs_two=True)
    if arguments.hold_out and len(waves) < 3:
        raise ParameterError("--hold-out needs three or more waves: two to fit, and one to test.")
    later = waves.pop(list(waves)[-1]) if arguments.hold_out else None
    answer = Answer(
        arguments, "fit", "model.innonet", "fit.innonet", *(f"{name}.csv" for name in _TABLES)
    )

    with collected_warnings() as warnings:
        found = fit(waves, motives or None, workers=arguments.workers, **given)
    for message in warnings:
        if arguments.json or message not in (found.verdict, *found.doubts):
            warn(message)
    goodness = found.goodness()
    tables: dict[str, pd.DataFrame] = {}
    fault = None
    try:
        tables.update(_tables(found, arguments, len(waves), further, later))
    except InnonetError as error:  # the fit has taken long, so it is handed over first
        fault = error
    facts: dict[str, Any] = {k: getattr(found, k) for k in ("converged", "verdict", "doubts")}
    given |= {"motives": names or list(found.table.index[len(waves) - 1 :])}
    facts |= {"notes": found.notes, "parameters": parameters | given}
    facts["parameters"] |= {"hold_out": True} if arguments.hold_out else {}
    facts |= {"statistics": found.statistics.reset_index().to_dict("records")}
    facts |= {"p_values": goodness.p_values.to_dict()}
    facts |= {name: each.to_dict("records") for name, each in tables.items() if name != "forecast"}
    p_values = ", ".join(f"{name} {p:.3f}" for name, p in goodness.p_values.items())
    after = [*found.notes, *found.doubts]
    after += [f"Goodness of fit (a p-value below 0.05 means a poor fit): {p_values}."]
    savers: dict[str, Callable[[Path], None]] = {}
    if arguments.keep_data:  # both files hold the network
        savers["fit.innonet"] = found.save
        if found.converged and isinstance(found.arguments["rule"], str):  # a file holds no code
            savers["model.innonet"] = lambda path: found.model(seed=arguments.seed).save(path)
    table = found.table.reset_index()
    shown = table.round(3), [*after, *_in_words(tables, "degree" in goodness.p_values)]
    answer.give(table, facts, found.verdict, goodness.plot, *shown, savers, tables)
    if fault:
        raise fault
    return 0 if found.converged else 1


def _names(texts: list[str] | None) -> list[str]:
    return [name.strip() for text in texts or () for name in text.split(",")]


def _motive(name: str) -> Any:
    """Return a motive's name, or the function or the rule that FILE.py:NAME stands for."""
    file, _, own = name.rpartition(":")
    if name.endswith(".py"):
        raise ParameterError(f"Name the function or the rule too: --motives {name}:NAME.")
    if not file.endswith(".py"):
        return name
    if own not in (known := code_in_file(Path(file), "--motives")):
        raise unknown_name("motive", own, known)
    return known[own]


def _tables(
    found: Fit, arguments: Namespace, waves: int, further: list[Any], later: Any
) -> Iterator[tuple[str, pd.DataFrame]]:
    if not found.converged:
        return
    yield "motive_tests", found.motive_tests(further or None).reset_index()
    if waves > 2:
        yield "interval_tests", found.interval_tests().reset_index()
    if arguments.forecast:
        yield "forecast", found.forecast()
    if later is not None:
        yield "forecast_skill", found.forecast_skill(later).reset_index()


def _in_words(tables: dict[str, pd.DataFrame], is_mutual: bool) -> Iterator[str]:
    titles = {
        "motive_tests": "Motives that were left out (an adjusted_p below 0.05 speaks for one):",
        "forecast": "The most likely new links, one interval on:",
        "forecast_skill": "How well the last wave is foreseen (an auc of 0.5 is a guess):",
    }
    for name, table in tables.items():
        if name == "forecast":
            new = table[~table["linked"]].drop(columns="linked").nlargest(20, "probability")
            pairs = pd.Series(map(frozenset, zip(new["giver"], new["receiver"], strict=True)))
            table = (new[~pairs.duplicated().to_numpy()] if is_mutual else new).head(10)
        if name in titles and len(table):
            shown = table.round(3).astype(object).where(table.notna(), "")
            yield f"{titles[name]}\n{table_text(shown, _MOST_ROWS)}"
