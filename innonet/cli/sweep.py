"""`innonet sweep`."""

import logging
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from innonet.agents.rules import is_mix
from innonet.cli.given import parse_rule, preset_values, read_named
from innonet.cli.model_flag import ChosenModel
from innonet.cli.reading_flags import refuse_reading_flags
from innonet.cli.study import study_arguments
from innonet.core.declaration import Declaration
from innonet.core.parameters import MAX_STEPS, axis_from_text, from_text_like, step_limit
from innonet.errors import ParameterError, collected_warnings
from innonet.experiments import manifest
from innonet.experiments.cut_off import warn_of_cut_off, was_cut_off
from innonet.experiments.design_file import DesignFile, read_design
from innonet.experiments.store import REPORTS
from innonet.experiments.summary import endings, summarize, varying_parameters, warn_of_gaps
from innonet.experiments.sweep import model_to_sweep, sweep_tables
from innonet.experiments.values import as_text
from innonet.figures.sweeps import overview
from innonet.files.documents import as_json, heading
from innonet.files.inputs import doorkeeper
from innonet.files.results import ResultFolder

FORMAT_VERSION = 1
_ENDINGS = {"at_step_limit": "at the step limit"}
_MOST_LINES = 40


def execute(arguments: Namespace) -> int:
    """Run a sweep, and print its means."""
    model: ChosenModel = arguments.model
    file, out, example = design_of(arguments), arguments.out, model.declaration.example_sweep
    is_own = arguments.given or arguments.design or arguments.preset or model.own_class
    if example and not (is_own or file.fixed):
        out = doorkeeper().out = out or Path("results", "example_sweep")
        grid, fixed, settings = example
        file = DesignFile(grid, fixed, settings | _our_limit(settings["max_steps"], out))
        note = "An example: how far ahead must firms look? For your own grid, see --help."
        print(note, file=sys.stderr)
    names = [file.design] if isinstance(file.design, dict) else file.design
    if not any("network" in given for given in (file.fixed, *names)):
        refuse_reading_flags(arguments)
    if out is None and (arguments.every is not None or arguments.firms or arguments.networks):
        raise ParameterError("--every, --firms and --networks write to a folder. Add --out DIR.")
    settings = {name: getattr(arguments, name) for name in ("replicates", "seed", "max_steps")}
    settings = file.settings | {name: v for name, v in settings.items() if v is not None}
    settings["model"] = model_to_sweep(model.model_class, settings.get("model"))
    for name in ("workers", "scheduler", "every", "firms", "networks"):
        settings[name] = getattr(arguments, name)
    with told_if_interrupted(arguments, out):
        runs = sweep_tables(file.design, fixed=file.fixed, out=out, **settings).runs

    failed = int(runs["error"].notna().sum())
    own = [name for name in file.fixed.get("model_reporters", ()) if name in runs]
    own = [name for name in own if pd.api.types.is_numeric_dtype(runs[name])]
    printed = [*own, *_headline(model.declaration, runs)]
    limit = step_limit("max_steps", settings.get("max_steps", MAX_STEPS))
    warn_of_cut_off(runs)
    warn_of_gaps(runs)
    with collected_warnings():  # all that the means and the plot would warn of has been said
        means = summarize(runs) if failed < len(runs) else pd.DataFrame()
        text = _as_json(runs, means) if arguments.json else _in_words(runs, means, printed, limit)
        print(text, flush=True)
        if out is not None and len(means):
            _write(out, runs, means, printed)
    if len(means):
        wrote = f"Wrote runs.csv, summary.csv and the plot to {out}"
        note = wrote if out else "Add --out DIR to keep the runs, with a table and a plot."
        print(note, file=sys.stderr if arguments.json else sys.stdout)
    return 1 if failed else 0


@contextmanager
def told_if_interrupted(arguments: Namespace, out: Path | None) -> Iterator[None]:
    """Run a sweep quietly, and after Ctrl-C say what is kept."""
    if arguments.scheduler is not None and not arguments.debug:
        _silence_dask()
    try:
        yield
    except KeyboardInterrupt:
        kept = f"The finished runs are in {out}; the same command does the rest."
        raise KeyboardInterrupt(kept if out else "Add --out DIR to keep runs.") from None


def _headline(declaration: Declaration, runs: pd.DataFrame) -> Sequence[str]:
    """Return the measures to print. The utility of an equilibrium is that at rest."""
    runs = runs[runs["error"].isna()]
    has_limits = "limit_utility" in runs and runs["limit_utility"].notna().all()
    at_rest = has_limits and (runs["stable"] | was_cut_off(runs)).any()
    names = declaration.headline or [chart.measure for chart in declaration.charts]
    names = ["limit_utility" if at_rest and name == "mean_utility" else name for name in names]
    measures = runs.loc[:, "stable":"error"].iloc[:, 1:-1]
    return ([n for n in names if n in runs] or list(measures.select_dtypes("number")))[:3]


def _our_limit(max_steps: int, out: Path | None) -> dict[str, float]:
    """Return the step limit of a preset or the example, unless the folder began with another."""
    if out is not None and (out / manifest.NAME).exists():
        return {"max_steps": manifest.Manifest.read(out).max_steps}
    return {"max_steps": max_steps}


def _silence_dask() -> None:
    """Dask logs a traceback for a lost connection, which the sweep reports in a line."""
    with suppress(ImportError):
        import_module("distributed")  # which sets its handlers up
    for name in ("distributed", "tornado", "asyncio"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [logging.NullHandler()], False


def design_of(arguments: Namespace) -> DesignFile:
    """Return the file's or the preset's design as the flags amend it."""
    axes = _axes(arguments)
    file = read_design(arguments.design) if arguments.design else DesignFile({}, {}, {})
    if arguments.model.takes_rule:
        file = file.converted("rule", lambda text: parse_rule(text, arguments.workbench))
    if arguments.model.takes_network:
        file = file.converted("network", lambda path: read_named(path, arguments))
    design, fixed, settings = file
    if isinstance(design, list):
        if any(len(values) > 1 or name in design[0] for name, values in axes.items() if design):
            raise ParameterError(
                f"{arguments.design} lists its parameter sets, so a flag can only add one fixed "
                "value. Put other values in the file."
            )
        swept = {name for row in design for name in row}
    else:
        grid = {name: values for name, values in axes.items() if len(values) > 1}
        design = {name: values for name, values in design.items() if name not in axes} | grid
        swept = set(design)
    fixed = {name: value for name, value in fixed.items() if name not in axes}
    fixed |= {name: values[0] for name, values in axes.items() if len(values) == 1}
    has_network = "network" in swept or "network" in fixed
    fixed |= study_arguments(arguments, has_network)
    if arguments.preset:
        preset = arguments.model.declaration.presets[arguments.preset]
        fixed = preset_values(arguments, swept | (fixed.keys() & {"network"})) | fixed
        settings = _our_limit(preset.max_steps, arguments.out) | settings
    return DesignFile(design, fixed, settings)


def _axes(arguments: Namespace) -> dict[str, list[Any]]:
    """Return the values of each model flag, in the order in which the flags were typed."""
    axes: dict[str, list[Any]] = {}
    for name, text in arguments.given:
        values: list[Any]
        if name == "network" and arguments.model.takes_network:
            values = [read_named(text, arguments)]
        elif name == "rule" and arguments.model.takes_rule:
            rules = [text] if is_mix(text) else text.split(",")
            values = [parse_rule(rule.strip(), arguments.workbench) for rule in rules]
        elif isinstance(default := arguments.model.defaults[name], bool):
            values = [from_text_like(default, part.strip()) for part in text.split(",")]
        else:
            values = axis_from_text(name, text)
        axes.setdefault(name, []).extend(values)
    return axes


def _as_json(runs: pd.DataFrame, means: pd.DataFrame) -> str:
    tables = {"runs": runs.to_dict("records"), "summary": means.to_dict("records")}
    return as_json(heading("innonet-sweep-result", FORMAT_VERSION) | tables)


def _in_words(
    runs: pd.DataFrame, means: pd.DataFrame, measures: Sequence[str], max_steps: float
) -> str:
    counts = {_ENDINGS.get(name, name): n for name, n in endings(runs, max_steps).items()}
    head = f"{len(runs):,} runs: {', '.join(f'{n:,} {what}' for what, n in counts.items() if n)}."
    if means.empty:
        return head
    by = varying_parameters(runs)
    cells = means[means["measure"] == "stable"]
    columns = {name: [_short(value) for value in cells[name]] for name in by}
    for measure in (*measures, "stable"):
        rows = means[means["measure"] == measure]
        if pd.api.types.infer_dtype(runs[measure]) == "boolean":
            columns[measure] = [f"{share:.0%}" for share in rows["mean"]]
        elif len(rows):  # a measure that no run defines has no column of numbers
            columns[measure] = list(map(_with_interval, rows["mean"], rows["high"] - rows["mean"]))
    lines = pd.DataFrame(columns).head(_MOST_LINES).to_string(index=False, col_space=8)
    more = f"\n... and {len(cells) - _MOST_LINES:,} more cells" * (len(cells) > _MOST_LINES)
    return f"{head} Means with 95% confidence intervals:\n\n{lines}{more}\n"


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else as_text(value)


def _with_interval(mean: float, half: float) -> str:
    if not half >= 0:
        return f"{mean:.3g}"
    size = max(abs(mean), half)
    if size != 0 and not 1e-3 <= size < 1e6:
        return f"{mean:.1e} ± {half:.0e}"
    digits = 0 if size >= 100 else 1 if size >= 10 else 2 if size >= 0.1 or size == 0 else 4
    return f"{mean:.{digits}f} ± {half:.{digits}f}"


def _write(out: Path, runs: pd.DataFrame, means: pd.DataFrame, measures: Sequence[str]) -> None:
    with ResultFolder(out, REPORTS, overwrite=True).writing() as draft:
        draft.table("runs.csv", runs)
        draft.table("summary.csv", means)
        draft.figure("sweep", overview(runs, measures[:2]))
