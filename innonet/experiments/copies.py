"""Runs that a folder holds twice, since a person or a syncing program has copied a part."""

from collections.abc import Callable, Hashable, Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

from innonet.errors import StorageError, warn
from innonet.experiments.values import joined

Parts = dict[Path, pa.Table]


def each_once(parts: Parts, keys_of: Callable[[pa.Table], Iterable[Hashable]]) -> Parts:
    """Return the parts without the runs that an earlier one holds. A run never spans two.

    Args:
        keys_of: gives the run of each row.

    Raises:
        StorageError: if two parts disagree on a run.
    """
    if len(parts) < 2:
        return parts
    homes: dict[Hashable, Path] = {}
    kept: Parts = {}
    for file, rows in parts.items():
        keys = list(keys_of(rows))
        earlier = sorted({homes.setdefault(key, file) for key in keys} - {file})
        for home in earlier:
            shared = {key for key in keys if homes[key] == home}
            pair = [t.filter([key in shared for key in keys_of(t)]) for t in (kept[home], rows)]
            _check_same(file, home, *pair)
        is_new = np.array([homes[key] == file for key in keys], bool)
        kept[file] = rows.filter(is_new) if earlier else rows
    return kept


def run_numbers(rows: pa.Table) -> list[int]:
    """Return the column that joins a run's row to its details."""
    return rows["run"].to_pylist()


def _check_same(file: Path, home: Path, first: pa.Table, again: pa.Table) -> None:
    both = joined([first, again])
    if not both[: len(first)].to_pandas().equals(both[len(first) :].to_pandas()):
        raise StorageError(
            f"{file} and {home.name} hold different values for the same run. Remove the one that "
            "came from another folder."
        )
    warn(
        f"{file} repeats runs of {home.name}. They count once here, but twice in "
        "pandas.read_parquet. Delete the copy."
    )
