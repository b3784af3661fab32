"""`innonet run`."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from innonet import __version__
from innonet.agents.rules import mix_text
from innonet.cli import run_related
from innonet.cli.network_file import network_of, reading_options
from innonet.cli.rule_files import parse_rule
from innonet.cli.single_run import FILES, SAVED, in_lines, run_to_end, write_records
from innonet.errors import ParameterError, StorageError, warn
from innonet.files.documents import as_json
from innonet.model.innovation_model import InnovationModel
from innonet.model.interrupts import deferred_interrupt
from innonet.parameters import step_limit
from innonet.related.catalogue import OUR_MODEL

if TYPE_CHECKING:
    from innonet.files.results import ResultFolder

FORMAT_VERSION = 1


def execute(arguments: Namespace) -> int:
    """Run one simulation. Whatever ends it, the steps done so far reach --out."""
    if arguments.model != OUR_MODEL:
        return run_related.execute(arguments)
    max_steps = step_limit("max_steps", arguments.max_steps)
    source = arguments.resume
    source = source / SAVED if source is not None and source.is_dir() else source
    model = _build(arguments) if source is None else _resumed(source, arguments)
    folder = None
    if arguments.save is not None:
        _check_writable(arguments.save, arguments.overwrite or _is_same(arguments.save, source))
    if arguments.out is not None:
        from innonet.files.results import ResultFolder  # Matplotlib is slow to import

        goes_on_in_place = _is_same(arguments.out / SAVED, source)
        folder = ResultFolder(arguments.out, FILES, arguments.overwrite or goes_on_in_place)

    ending = run_to_end(model, max_steps)
    failure = ending.failure
    summary = {
        "format": "innonet-run",
        "format_version": FORMAT_VERSION,
        "innonet_version": __version__,
        **ending.as_dict(),
        "steps": model.steps,
        "changes": int(model.history["step"].nunique()),
        "seed": model.seed,
        **model.measures,
        "limit_utility": model.limit_utility,
        "parameters": {
            **model.parameters.as_dict(),
            **{name: getattr(arguments, name) for name in ("rule", "network", "reverse", "mutual")},
            **reading_options(arguments),
            **({} if source is None else {"rule": mix_text(model._rule), "resume": str(source)}),
            "max_steps": max_steps,
        },
    }
    if failure is None:
        print(as_json(summary) if arguments.json else _in_words(summary, model), flush=True)
    note = sys.stderr if arguments.json or failure else sys.stdout
    if folder is not None:
        _write(folder, model, summary)
        print(f"Wrote steps 0 to {model.steps:,} and the figure to {folder.path}", file=note)
    if arguments.save is not None:
        with deferred_interrupt():
            model.save(arguments.save)
        print(f"Saved the run. Go on with --resume {arguments.save}", file=note)
    return ending.exit_code()


def _build(arguments: Namespace) -> InnovationModel:
    return InnovationModel(
        network=network_of(arguments),
        rule=parse_rule(arguments.rule, arguments.workbench),
        collect_firms=arguments.collect_firms is not False
        and bool(arguments.out or arguments.save),
        seed=arguments.seed,
        **arguments.parameters,
    )


def _resumed(path: Path, arguments: Namespace) -> InnovationModel:
    fixed = (*arguments.parameters, "network", "seed", "preset", "collect_firms")
    for name in (*(name for name in fixed if name in arguments.typed), *reading_options(arguments)):
        raise ParameterError(
            f"A resumed run keeps its settings, so leave out --{name.replace('_', '-')}."
        )
    rule = parse_rule(arguments.rule, arguments.workbench) if "rule" in arguments.typed else None
    return InnovationModel.load(path, rule)


def _is_same(path: Path, other: Path | None) -> bool:
    return other is not None and path.exists() and path.samefile(other)


def _check_writable(path: Path, overwrite: bool) -> None:
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise ParameterError(
            f"Cannot write the file {path}. Give --save a name in a folder of yours."
        )
    if path.exists() and not overwrite:
        raise ParameterError(f"{path} exists. Choose another --save, or add --overwrite.")


def _in_words(summary: dict[str, Any], model: InnovationModel) -> str:
    best, reciprocity = model.utilities.max(), summary["reciprocity"]
    has_limit = summary["limit_utility"] >= 0 and "perron_root" not in summary
    at_rest = f"; mean at rest {summary['limit_utility']:.4g}" if has_limit else ""
    lines = {
        "Survivors": f"{summary['permanent_firms']:,} of {len(model.firms):,} firms are permanent; "
        f"the largest core has {summary['largest_core']:,}",
        "Utility": f"mean {summary['mean_utility']:.4g}, highest {best:.4g}{at_rest}",
        "Links": f"{summary['links']:,}, after {summary['changes']:,} accepted changes",
    }
    if reciprocity >= 0:
        lines["Links"] += f"; {reciprocity:.0%} of those between survivors are returned"
    if "perron_root" in summary:
        lines["Utility"] += " (shares of all knowledge)"
        lines["Growth"] = (
            f"Perron root {summary['perron_root']:.4g}; core of {summary['core_size']:,}, "
            f"periphery of {summary['periphery_size']:,}"
        )
    return in_lines(summary, lines)


def _write(folder: "ResultFolder", model: InnovationModel, summary: dict[str, Any]) -> None:
    from innonet.figures.plots import plot_run
    from innonet.files.writing import SUFFIXES, first_network, present_network

    with deferred_interrupt():
        write_records(folder, model)
        last = present_network(model)
        roles = [role for _, role in last.nodes(data="role")]
        folder.table("utilities.csv", model.utilities.reset_index().assign(role=roles))
        folder.network("network_first.csv", first_network(model))
        for suffix in SUFFIXES:
            folder.network(f"network_last{suffix}", last)
        try:
            folder.saved_run(SAVED, model)
        except StorageError as error:
            warn(f"{error} Without {SAVED}, this run cannot be resumed.")
        folder.document("summary.json", summary)
        folder.remove_leftovers()
        folder.figure("figure", plot_run(model))
