"""`innonet run`."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

import innonet
from innonet.agents.rules import mix_text
from innonet.cli import INTERRUPTED
from innonet.cli.given_model import SAVED, new_model, resumed, saved_run
from innonet.cli.reading_flags import reading_options
from innonet.core.interrupts import deferred_interrupt
from innonet.core.model import NetworkModel, state_of, view_of
from innonet.core.parameters import MAX_STEPS, from_text_like, step_limit
from innonet.core.tables import (
    Selection,
    TableTooLargeError,
    firm_table,
    measure_table,
    refuse_if_too_large,
)
from innonet.errors import ParameterError, StorageError, describe, warn
from innonet.files.documents import as_json, heading
from innonet.files.inputs import doorkeeper
from innonet.files.results import ResultFolder, disk_fault
from innonet.files.writing import SUFFIXES
from innonet.knowledge.pairs import PairTable

FORMAT_VERSION = 1
_BYTES_PER_CELL = 40  # while a table becomes text
_TABLES = ("measures", "firms", "history", "utilities", "network_first")
FILES = ["summary.json", SAVED, "figure.png", "figure.pdf", *(f"{name}.csv" for name in _TABLES)]
FILES += [f"network_last{suffix}" for suffix in SUFFIXES]
"""All that any model writes, so that an overwritten folder never mixes two runs."""


def execute(arguments: Namespace) -> int:
    """Run one simulation. Whatever ends it, the steps done so far reach --out."""
    preset = arguments.model.declaration.presets.get(arguments.preset)
    default = MAX_STEPS if preset is None else preset.max_steps
    max_steps = default if arguments.max_steps is None else arguments.max_steps
    max_steps = step_limit("max_steps", max_steps)
    steps = {"every": arguments.every, "changes_only": arguments.changes_only}
    if not Selection.of(**steps, history=()).is_all and arguments.out is None:
        raise ParameterError(
            "--every and --changes-only choose the steps that are written to files. Add --out DIR."
        )
    source = arguments.resume and saved_run(arguments.resume)
    model = _build(arguments) if source is None else resumed(source, arguments)
    folder = None
    if arguments.save is not None:
        _check_writable(arguments.save, arguments.overwrite or _is_same(arguments.save, source))
    if arguments.animate is not None:
        animation = import_module("innonet.dashboard.animation")  # which imports Matplotlib
        animation.checked_path(arguments.animate, len(model.firms))
    if arguments.out is not None:
        goes_on_in_place = _is_same(arguments.out / SAVED, source)
        folder = ResultFolder(arguments.out, FILES, arguments.overwrite or goes_on_in_place)
    if arguments.animate is not None:
        _check_writable(arguments.animate, arguments.overwrite, "--animate")

    first = model.steps
    failure: Exception | None = None
    state_of(model).put_off_compiling()
    try:
        result = model.run(max_steps, progress=sys.stderr.isatty())
        reason, message, stable = str(result.reason), result.message, result.stable
    except KeyboardInterrupt:
        reason, message, stable = "interrupted", f"Interrupted after {model.steps:,} steps.", False
    except Exception as error:
        reason, message, stable, failure = "error", describe(error), False, error
    view, is_drawn = view_of(model), source is None and arguments.seed is None
    doorkeeper().add_flags(*["--seed", str(model.seed)] * is_drawn)
    doorkeeper().add_flags(*["--max-steps", str(model.steps - first)] * (reason == "interrupted"))
    ending = {"reason": reason, "message": message, "stable": stable, "steps": model.steps}
    summary = heading(view.summary_format, FORMAT_VERSION) | view.summary(ending)
    summary["parameters"] = _parameters(model, arguments, source) | {"max_steps": max_steps}
    if failure is None:
        print(as_json(summary) if arguments.json else _in_lines(message, model), flush=True)
    note = sys.stderr if arguments.json or failure else sys.stdout
    if folder is not None:
        try:
            fault = _write(folder, model, summary, steps)
        except StorageError as error:  # --save may still find room
            fault = error
        if failure and fault:
            warn(str(fault))
        failure = failure or fault
        if fault is None:
            print(f"Wrote steps 0 to {model.steps:,} and the figure to {folder.path}", file=note)
    if arguments.save is not None:
        with deferred_interrupt():
            model.save(arguments.save)
        print(f"Saved the run. Go on with --resume {arguments.save}", file=note)
    if failure is not None:
        raise failure
    if arguments.animate is not None and reason != "interrupted":
        innonet.animate(model, arguments.animate)
        print(f"Wrote the animation to {arguments.animate}", file=note)
    return INTERRUPTED if reason == "interrupted" else 0


def _build(arguments: Namespace) -> NetworkModel:
    has_files = bool(arguments.out or arguments.save)
    if arguments.firm_measure and not has_files:
        raise ParameterError("--firm-measure is for the tables of firms. Add --out DIR.")
    return new_model(arguments, collect_firms=arguments.collect_firms is not False and has_files)


def _is_same(path: Path, other: Path | None) -> bool:
    return other is not None and path.exists() and path.samefile(other)


def _check_writable(path: Path, overwrite: bool, flag: str = "--save") -> None:
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise ParameterError(
            f"Cannot write the file {path}. Give {flag} a name in a folder of yours."
        )
    if path.exists() and not overwrite:
        raise ParameterError(f"{path} exists. Choose another {flag}, or add --overwrite.")


def _parameters(model: NetworkModel, arguments: Namespace, source: Path | None) -> dict[str, Any]:
    """Return what the run was made with. A function of a user's subclass goes by its name."""
    used, defaults = view_of(model).arguments(), arguments.model.defaults
    further, options = model.state_class.further_fields(used), model.declaration.options
    values = state_of(model).start.parameters.as_dict()
    own = {k: from_text_like(defaults[k], text) for k, text in arguments.given if k not in values}
    values |= {k: getattr(v, "__name__", "function") for k, v in values.items() if callable(v)}
    values |= {k: v.as_data() for k, v in values.items() if isinstance(v, PairTable)}
    values |= own
    if "rule" in used:
        values["rule"] = (source is None and arguments.rule) or mix_text(used["rule"])
        values |= {"network": None, "reverse": False, "mutual": False}
        values |= {name: used.get(name, each.default) for name, each in further.items()}
        values |= {name: _in_words(model, name, used[name]) for name in options if name in used}
    if arguments.network is not None:
        values["network"] = arguments.network
    # An option of the reader must not hide a parameter of the same name.
    taken = values.keys() - {"reverse", "mutual"}
    values |= {f"read_{k}" if k in taken else k: v for k, v in reading_options(arguments).items()}
    return values | ({} if source is None else {"resume": str(source)})


def _in_words(model: NetworkModel, name: str, value: Any) -> Any:
    value, label = model.state_class.spelled(name, value)
    return label or value


def _in_lines(message: str, model: NetworkModel) -> str:
    seed = f"{model.seed} (repeat this run with --seed {model.seed})"
    lines = view_of(model).summary_lines() | {"Seed": seed}
    width = 1 + max(map(len, lines))
    return "\n".join([message, *(f"  {title:<{width}} {text}" for title, text in lines.items())])


def _write(
    folder: ResultFolder, model: NetworkModel, summary: dict[str, Any], steps: dict[str, Any]
) -> Exception | None:
    """Write all that fits in memory. Returns the error for a table that does not."""
    view, collector, faults = view_of(model), model.datacollector, []
    wanted = Selection.of(**steps, history=view.state.history)

    def firms() -> pd.DataFrame:
        table = firm_table(collector, wanted).rename_axis(["step", "firm"]).reset_index()
        return table.astype({"step": int})

    tables: dict[str, Callable[[], pd.DataFrame]] = {
        "measures": lambda: measure_table(collector, model.steps, wanted).reset_index()
    }
    tables |= {"firms": firms} if collector.agent_reporters else {}
    with deferred_interrupt(), folder.writing() as draft:
        for name, make_table in tables.items():
            try:
                table = make_table()
                refuse_if_too_large(name, len(table), _BYTES_PER_CELL * len(table.columns))
                draft.table(f"{name}.csv", table)
            except TableTooLargeError as error:
                faults.append(error.fault)
        draft.table("history.csv", model.history)
        for name, make in view.extra_files().items():
            (draft.network if name.startswith("network") else draft.table)(name, make())
        last = view.graph()
        for suffix in SUFFIXES:
            draft.network(f"network_last{suffix}", last)
        try:
            model.save(draft.path / SAVED)
        except StorageError as error:
            if disk_fault(error):
                raise
            warn(f"{error} Without {SAVED}, this run cannot be resumed.")
        draft.document("summary.json", summary)
        draft.figure("figure", innonet.plot_run(model, **steps))  # imports Matplotlib
    again = f"innonet run --resume {folder.path} --max-steps 0 --out {folder.path}"
    advice = (
        f"All other files were written. For fewer rows, add --every K or --changes-only to: {again}"
    )
    return TableTooLargeError(" ".join([*faults, advice])) if faults else None
