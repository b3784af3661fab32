"""The tables of a sweep, from stored rows to pandas."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from innonet.errors import warn
from innonet.experiments.design import CellKey, cell_key
from innonet.experiments.former import Former
from innonet.experiments.manifest import Manifest
from innonet.experiments.observer import Details, network_from
from innonet.experiments.store import (
    has_lost_a_part,
    in_words,
    lacking_details,
    stored_parts,
    whole_table,
)
from innonet.experiments.values import with_gaps
from innonet.files.inputs import doorkeeper

OWN_COLUMNS = ("replicate", "seed", "steps", "stable")
_MEND = "Restore the missing file, or repeat the sweep, which does those runs again."


@dataclass(frozen=True, repr=False, eq=False)
class SweepTables:
    """All the tables of a sweep. A table that you did not ask for is None.

    Attributes:
        runs: A row for each run, as `sweep` returns it.
        series: The measures, with a row for each run and each kept step. The column `run` is the
            index of the run in `runs`.
        firms: A row for each run, kept step and firm. It has the columns `run`, `firm`,
            `firm_rule`, `utility`, `out_degree` and `role`. If a run has `knowledge` or your
            `agent_reporters`, those are there too.
        networks: A Series with the last network of each run. It has None for a run that failed.

    Example:
        >>> import innonet
        >>> tables = innonet.sweep_tables({"n": [3]}, 1, fixed={"p": 1}, networks=True, workers=0)
        >>> tables.networks[0].number_of_edges(), tables.series is None
        (6, True)
    """

    runs: pd.DataFrame
    series: pd.DataFrame | None = None
    firms: pd.DataFrame | None = None
    networks: pd.Series | None = None

    def __repr__(self) -> str:
        kept = (f"{name}: {len(t):,} rows" for name, t in vars(self).items() if t is not None)
        return f"SweepTables({', '.join(kept)})"


def read_sweep(folder: str | os.PathLike[str]) -> SweepTables:
    """Read all runs in the folder of a sweep. This also works while the sweep goes on.

    Args:
        folder: The folder that was given to the sweep as `out`.

    Returns:
        A `SweepTables`.

    Raises:
        StorageError: If the folder does not come from a sweep, is damaged, or comes from a later
            version of innonet.

    Example:
        >>> import innonet
        >>> runs = innonet.sweep({"n": [3, 4]}, 2, out="sizes", workers=0)
        >>> innonet.read_sweep("sizes")
        SweepTables(runs: 4 rows)
    """
    path = doorkeeper().source_of(Path(folder))
    parts = stored_parts(path, "runs")  # first, so that the manifest covers all of their rows
    manifest = Manifest.read(path)
    runs = whole_table("runs", parts, manifest)
    swept = manifest.swept_names()
    if lacking := lacking_details(path, runs, manifest):
        warn(f"In {path}, {in_words(lacking)} {_MEND}")
    if has_lost_a_part(parts) and len(runs) < manifest.fewest_runs():
        warn(f"In {path}, a part of runs.parquet is missing, and with it some runs. {_MEND}")

    def swept_part(cell: CellKey) -> CellKey:
        return tuple(pair for pair in cell if pair[0] in swept)

    cells = dict.fromkeys(swept_part(cell_key(cell)) for cell in manifest.cells())
    place = {cell: number for number, cell in enumerate(cells)}
    ranks = [(place.get(swept_part(cell), -1), r) for cell, r in manifest.run_keys(runs)]
    runs = runs.take(pa.array(sorted(range(len(runs)), key=ranks.__getitem__), pa.int64()))
    parameters = runs.select([n for n in manifest.parameter_names() if n in runs.column_names])
    parameters = with_former_values(parameters, runs, manifest.former(runs))

    def table(name: str) -> pa.Table:
        return whole_table(name, stored_parts(path, name), manifest)

    return assembled(parameters, runs, swept, manifest, manifest.details, table)


def with_former_values(parameters: pa.Table, runs: pa.Table, former: Former) -> pa.Table:
    """Add a column for each parameter that is newer than the folder, which does not store it."""
    taken = {*parameters.column_names, *runs.column_names}
    columns = dict(zip(parameters.column_names, parameters.columns, strict=True))
    for name, value in former.values.items():
        columns[f"{name}_former" if name in taken else name] = pa.repeat(value, len(runs))
    return pa.table(columns)


def assembled(
    parameters: pa.Table,
    runs: pa.Table,
    swept: list[str],
    manifest: Manifest,
    details: Details,
    table: Callable[[str], pa.Table],
    optional: Collection[str] = (),
) -> SweepTables:
    """Return the chosen `runs` beside their `parameters`, with the details that belong to them.

    Args:
        optional: the columns that some runs of a folder have, and others do not.
    """
    if len(runs) == 0:
        columns = [*manifest.parameter_names(), *OWN_COLUMNS, "error"]
        return SweepTables(pd.DataFrame(columns=columns))
    not_measures = {*manifest.parameter_names(), *OWN_COLUMNS, "run", "error"}
    measures = _filled(
        runs.select([n for n in runs.column_names if n not in not_measures]), optional
    )
    error = runs["error"].cast(pa.string()).to_pandas().rename("error")
    own = runs.select(OWN_COLUMNS).to_pandas()
    frame = pd.concat([parameters.to_pandas(), own, measures, error], axis=1)

    kept = {}
    for name in details.tables:
        rows = table(name)
        numbers = pd.DataFrame({"stored": runs["run"].to_pandas()}).reset_index(names="run")
        stored = rows["run"].to_pandas() if len(rows) else pd.Series([], dtype="int64")
        pairs = numbers.dropna().merge(stored.rename("stored").reset_index(name="stored"))
        pairs = pairs.sort_values(["run", "index"], ignore_index=True)
        rows = rows.take(pa.array(pairs["index"], pa.int64())).drop_columns(["run"][: len(rows)])
        if name == "networks":
            graphs = np.full(len(frame), None)
            for run, row in zip(pairs["run"], rows.to_pylist(), strict=True):
                graphs[run] = network_from(row)
            kept[name] = pd.Series(graphs, name="network")
            continue
        labels = frame[[*(n for n in swept if n in frame), "replicate", "seed"]]
        values = _filled(rows, optional).rename(
            columns={column: f"{column}_measured" for column in labels}
        )
        if "step" in values:
            values.insert(0, "step", values.pop("step"))
        labels = labels.take(pairs["run"]).reset_index(drop=True)
        kept[name] = pd.concat([labels, pairs["run"], values], axis=1)
    return SweepTables(frame, **kept)


def _filled(table: pa.Table, optional: Collection[str]) -> pd.DataFrame:
    """Return the columns in the order in which the rows bring them. One without values is NaN."""
    empty = {name for name in table.column_names if table[name].null_count == len(table)}
    of_others = {name for name in empty if name in optional and table[name].type != pa.null()}
    columns = [name for name in table.column_names if len(table) and name not in of_others]
    columns.sort(key=lambda name: int(np.argmax(table[name].is_valid())))
    if not columns:
        return pd.DataFrame(index=range(len(table)))
    gaps = pa.nulls(len(table), pa.float64())
    return pa.table({k: gaps if k in empty else with_gaps(table[k]) for k in columns}).to_pandas()
