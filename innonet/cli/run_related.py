"""`innonet run --model NAME`."""

import math
import sys
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from innonet import __version__
from innonet.cli.network_file import network_of, reading_options
from innonet.cli.single_run import FILES, in_lines, run_to_end, write_records
from innonet.files.documents import as_json
from innonet.model.interrupts import deferred_interrupt
from innonet.parameters import step_limit
from innonet.related.catalogue import model_named

if TYPE_CHECKING:
    from innonet.files.results import ResultFolder

FORMAT_VERSION = 1


def execute(arguments: Namespace) -> int:
    """Run a related model. Whatever ends it, the steps done so far reach --out."""
    max_steps, network = step_limit("max_steps", arguments.max_steps), network_of(arguments)
    model = model_named(arguments.model)(
        **arguments.parameters,
        **({} if network is None else {"network": network}),
        collect_firms=arguments.collect_firms is not False and arguments.out is not None,
        seed=arguments.seed,
    )
    folder = None
    if arguments.out is not None:
        from innonet.files.results import ResultFolder  # Matplotlib is slow to import

        folder = ResultFolder(arguments.out, FILES, arguments.overwrite)

    ending = run_to_end(model, max_steps)
    summary = {
        "format": "innonet-related-run",
        "format_version": FORMAT_VERSION,
        "innonet_version": __version__,
        "model": arguments.model,
        **ending.as_dict(),
        "steps": model.steps,
        "seed": model.seed,
        **model.measures,
        "parameters": {
            **model.parameters.as_dict(),
            **({} if network is None else {"network": arguments.network}),
            **reading_options(arguments),
            "max_steps": max_steps,
        },
    }
    if ending.failure is None:
        lines = {k.replace("_", " ").capitalize(): _short(v) for k, v in model.measures.items()}
        print(as_json(summary) if arguments.json else in_lines(summary, lines), flush=True)
    if folder is not None:
        _write(folder, model, summary)
        note = sys.stderr if arguments.json or ending.failure else sys.stdout
        print(f"Wrote steps 0 to {model.steps:,} and the figure to {folder.path}", file=note)
    return ending.exit_code()


def _short(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "none"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def _write(folder: "ResultFolder", model: Any, summary: dict[str, Any]) -> None:
    from innonet.figures.plots import plot_run
    from innonet.files.writing import SUFFIXES

    with deferred_interrupt():
        write_records(folder, model)
        last = model.graph
        for suffix in SUFFIXES:
            folder.network(f"network_last{suffix}", last)
        folder.document("summary.json", summary)
        folder.remove_leftovers()
        folder.figure("figure", plot_run(model))
