"""The runs in a folder of a sweep or of policies, by what identifies each run."""

import random
import shutil
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from innonet.experiments.manifest import NAME, Manifest
from innonet.experiments.store import DETAILS, stored_parts
from innonet.experiments.values import joined
from innonet.files.documents import states_format
from innonet.policy import folder as policies


class KeptRuns:
    """Reads them without running any code.

    Attributes:
        count: the number of runs.
        table_names: "runs", and those further tables that the folder has.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._runs = folder, _table(folder, "runs")
        self._swept: list[str] = []
        if len(self._runs) and _holds_policies(folder):
            columns = (self._runs[name].to_pylist() for name in ("policy", "replicate"))
            self._keys: list[Any] = [((("policy", k),), r) for k, r in zip(*columns, strict=True)]
            self._swept = ["policy"]
        elif len(self._runs):
            manifest = Manifest.read(folder)
            self._keys, self._swept = list(manifest.run_keys(self._runs)), manifest.swept_names()
        else:
            self._keys = []
        self.count = len(set(self._keys))
        self.table_names = ["runs", *(k for k in DETAILS if (folder / f"{k}.parquet").is_dir())]

    @staticmethod
    def are_in(folder: Path) -> bool:
        return (folder / NAME).exists()

    def copy_to(self, out: Path, but: int | None) -> set[Hashable]:
        """Make a folder that lacks so many of the runs, or all. A call then does just those.

        Returns:
            The runs that it lacks. They are the same each time.
        """
        keys = sorted(set(self._keys))
        chosen = set(keys if but is None else random.Random(0).sample(keys, min(but, len(keys))))
        shutil.copyfile(self._folder / NAME, out / NAME)
        if len(chosen) < len(keys):
            rest = self._runs.filter([key not in chosen for key in self._keys])
            for name in self.table_names:  # a store drops the details of runs that have no row
                (part := out / f"{name}.parquet" / "part-000000.parquet").parent.mkdir()
                pq.write_table(rest if name == "runs" else _table(self._folder, name), part)
        return chosen

    def rows(self, name: str, chosen: set[Hashable]) -> dict[Hashable, list[dict[str, Any]]]:
        """Return the rows that some runs have in a table, without their numbers in this folder."""
        table, keys = self._runs, self._keys
        if name != "runs":
            key_of = dict(zip(self._runs["run"].to_pylist(), self._keys, strict=True))
            table = _table(self._folder, name)
            keys = list(map(key_of.get, table["run"].to_pylist())) if len(table) else []
        found: dict[Hashable, list[dict[str, Any]]] = {}
        rows = table.filter(pa.array([key in chosen for key in keys], pa.bool_())).to_pylist()
        for key, row in zip((key for key in keys if key in chosen), rows, strict=True):
            own = {k: v for k, v in row.items() if k != "run" and (v is not None or k == "error")}
            if name != "runs" or key not in found:  # a copied part has a run twice
                found.setdefault(key, []).append(own)
        return found

    def words_for(self, key: Any) -> str:
        """Name a run for a reader."""
        cell = [f"{name}={value}" for name, value in key[0] if name in self._swept]
        return f"the run with {', '.join([*cell, f'replicate={key[1]}'])}"


def _table(folder: Path, name: str) -> pa.Table:
    return joined(list(stored_parts(folder, name).values()))


def _holds_policies(folder: Path) -> bool:
    with (folder / NAME).open("rb") as manifest:
        return states_format(manifest, policies.FORMAT)
