"""`innonet fit`."""

import sys
from argparse import Namespace
from typing import Any

from innonet.cli.answer import Answer
from innonet.cli.reading_flags import reading_options
from innonet.core.parameters import from_text
from innonet.errors import ParameterError, collected_warnings, warn
from innonet.files.reading.waves import read_waves
from innonet.fitting.fit import MOTIVES, SIMULATIONS, fit


def execute(arguments: Namespace) -> int:
    """Fit the logit rule. The exit code is 1 if the fit did not converge."""
    motives = [name.strip() for text in arguments.motives or () for name in text.split(",")]
    pairs = dict(text.partition("=")[::2] for text in arguments.pairs if "=" in text)
    if len(pairs) < len(arguments.pairs):
        raise ParameterError("Write --pairs as NAME=FILE, such as distance=km.csv, once for each.")
    given: dict[str, Any] = {name: from_text(text) for name, text in arguments.given}
    given |= {"motives": motives or MOTIVES, "seed": arguments.seed, "pairs": pairs}
    given |= {"pair_order": arguments.pair_order} if arguments.pair_order else {}
    given["simulations"] = SIMULATIONS if arguments.simulations is None else arguments.simulations
    options = reading_options(arguments) | {"absent": arguments.absent}
    times = {"at": options["at"].split(",")} if "," in options.get("at", "") else {}
    waves = read_waves(arguments.files, **options | times)
    for wave in waves.values():
        print(wave.graph["description"], file=sys.stderr)
    answer = Answer(arguments, "fit", "model.innonet")

    with collected_warnings() as warnings:
        found = fit(waves, workers=arguments.workers, **given)
    for message in warnings:
        if arguments.json or message not in (found.verdict, *found.doubts):
            warn(message)
    goodness = found.goodness()
    facts: dict[str, Any] = {
        "converged": found.converged,
        "verdict": found.verdict,
        "doubts": found.doubts,
    }
    facts |= {"parameters": {"files": arguments.files} | options | given}
    facts |= {"statistics": found.statistics.reset_index().to_dict("records")}
    facts |= {"p_values": goodness.p_values.to_dict()}
    p_values = ", ".join(f"{name} {p:.3f}" for name, p in goodness.p_values.items())
    after = [*found.doubts, f"Goodness of fit (a p-value below 0.05 means a poor fit): {p_values}."]
    table = found.table.reset_index()
    savers = {"model.innonet": lambda path: found.model(seed=arguments.seed).save(path)}
    shown = table.round(3), after
    answer.give(
        table, facts, found.verdict, goodness.plot, *shown, savers if found.converged else {}
    )
    return 0 if found.converged else 1
