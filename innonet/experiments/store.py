"""Where finished runs are kept: in memory, or in a folder of Parquet files.

Each table is a folder of parts with one schema. The last part is written again as it grows, so
there are few files and each is always whole. Details go first and a run's row last: a run counts
as done once it has its row.
"""

import re
import time
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Protocol

import filelock
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from innonet.errors import StorageError, collected_warnings, if_file_fails, warn
from innonet.experiments import manifest
from innonet.experiments.copies import Parts, each_once, run_numbers
from innonet.experiments.observer import Details
from innonet.experiments.values import common_schema, joined, widened
from innonet.files.atomic import PARTIAL, replacing, write_whole
from innonet.files.inputs import doorkeeper

DETAILS = ("series", "firms", "networks")
REPORTS = ("runs.csv", "summary.csv", "sweep.png", "sweep.pdf")
_OUR_PART = re.compile(r"part-(\d+)\.parquet")
_MOST_LOOSE = 64
_PART_BYTES = 1_000_000
_WRITE_EVERY = 1.0  # seconds


class Contents(Protocol):
    """What a store needs to know of a folder's manifest."""

    details: Details

    def run_keys(self, runs: pa.Table) -> Iterable[Hashable]: ...

    def is_innovation_model(self, runs: pa.Table) -> bool: ...

    def text(self) -> bytes: ...


class MemoryStore:
    """Keeps the tables until the sweep returns."""

    def __init__(self) -> None:
        self._added: dict[str, list[pa.Table]] = {}
        self._loose: Counter[str] = Counter()

    def add(self, tables: dict[str, pa.Table]) -> None:
        """Take the rows of some runs, by the name of their table."""
        for name, table in tables.items():
            added = self._added.setdefault(name, [])
            added.append(table)
            self._loose[name] += 1
            if self._loose[name] == _MOST_LOOSE:  # a table of few rows is nearly all overhead
                added[-_MOST_LOOSE:] = [joined(added[-_MOST_LOOSE:]).combine_chunks()]
                self._loose[name] = 0

    def save(self, now: bool = False) -> None:
        """Write what was added, if it is time to."""

    def table(self, name: str) -> pa.Table:
        """Return all rows of a table."""
        return joined(self._added.get(name, []))

    def lacking(self, runs: pa.Table) -> dict[int, list[str]]:
        """Return the runs that have lost some of their details, with the names of those tables."""
        return {}


class FolderStore(MemoryStore):
    """Streams the tables to a folder that `locked` holds."""

    def __init__(self, folder: Path, content: Contents) -> None:
        super().__init__()
        self._folder, self._manifest, self._saved_at = folder, content, 0.0
        self._warned: set[str] = set()
        doorkeeper().wrote_to(folder)
        self._parts = {name: _Parts(folder, name) for name in (*DETAILS, "runs")}
        runs = self.table("runs")
        for name in DETAILS:
            self._parts[name].keep_only(runs["run"] if "run" in runs.column_names else None)

    def save(self, now: bool = False) -> None:
        if self._added and (now or time.monotonic() > self._saved_at + _WRITE_EVERY):
            added, self._added = self._added, {}
            self._loose.clear()
            with _writing_to(self._folder):
                for name, parts in self._parts.items():
                    if name in added:
                        parts.append(joined(added[name]))
            self._saved_at = time.monotonic()

    def table(self, name: str) -> pa.Table:
        with collected_warnings() as messages:  # a sweep reads its runs more than once
            table = whole_table(name, self._parts[name].read(), self._manifest)
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warn(message)
        return table

    def lacking(self, runs: pa.Table) -> dict[int, list[str]]:
        return lacking_details(self._folder, runs, self._manifest)


def lacking_details(folder: Path, runs: pa.Table, content: Contents) -> dict[int, list[str]]:
    """Return the number of each run whose row is there, but not its part of a further table."""
    lacking: dict[int, list[str]] = {}
    if "run" not in runs.column_names:
        return lacking
    finished = runs["run"].filter(runs["error"].is_null()).to_pylist()
    has_firms = "was_cut_off" in runs.column_names or content.is_innovation_model(runs)
    for name in content.details.tables:
        if name != "firms" or has_firms:  # another Mesa model may end without agents
            there = _Parts(folder, name).run_numbers()
            for number in (number for number in finished if number not in there):
                lacking.setdefault(number, []).append(name)
    return lacking


def in_words(lacking: dict[int, list[str]]) -> str:
    """Return the end of a sentence about such runs."""
    names = dict.fromkeys(f"{name}.parquet" for names in lacking.values() for name in names)
    return f"{len(lacking):,} run(s) are missing from {' and '.join(names)}."


def has_lost_a_part(parts: Parts) -> bool:
    """Say whether the numbers of a table's parts have a gap."""
    numbers = set(map(_number, parts)) - {-1}
    return len(numbers) <= max(numbers, default=-1)


def stored_parts(folder: Path, name: str) -> Parts:
    """Return the parts of a table in a folder, which a sweep may be writing."""
    return _Parts(folder, name).read()


def whole_table(name: str, parts: Parts, content: Contents) -> pa.Table:
    """Return the rows of a table's parts, with each run once."""
    if name == "runs":
        parts = each_once(parts, content.run_keys)
    if content.details.tables:
        parts = each_once(parts, run_numbers)
    return joined(list(parts.values()))


def _number(file: Path) -> int:
    """Return the number of a part, or -1 for a name such as "part-000000 copy.parquet"."""
    match = _OUR_PART.fullmatch(file.name)
    return int(match[1]) if match else -1


class _Parts:
    def __init__(self, folder: Path, name: str) -> None:
        self._path = folder / f"{name}.parquet"
        files = self._path.glob("part-[0-9]*.parquet")
        self._files = sorted(files, key=lambda file: (_number(file) < 0, file))
        self._schemas: dict[Path, pa.Schema] = {}
        self._last: pa.Table | None = None

    def read(self) -> Parts:
        return {file: _read(file) for file in self._files}

    def run_numbers(self) -> set[int]:
        return {k for file in self._files for k in _read(file, ["run"])["run"].unique().to_pylist()}

    def keep_only(self, runs: pa.ChunkedArray | None) -> None:
        """Drop the details of runs that were cut off before their row was written."""
        for file in list(self._files):
            numbers = _read(file, ["run"])["run"]
            done = pc.is_in(numbers, pa.array([], pa.int64()) if runs is None else runs)
            if not pc.all(done).as_py():
                with _writing_to(self._path.parent):
                    self._write(file, _read(file).filter(done))

    def append(self, rows: pa.Table) -> None:
        for file in self._files:
            if file not in self._schemas:
                self._schemas[file] = pq.read_schema(file)
        schema = common_schema([*self._schemas.values(), rows.schema])
        # pandas takes the first part's columns for all, and would silently leave out any others.
        for file in self._files:
            if self._schemas[file] != schema:
                self._write(file, widened(_read(file), schema))
        if self._last is None or self._last.nbytes > _PART_BYTES:
            number = max(map(_number, self._files), default=-1) + 1
            file, earlier = self._path / f"part-{number:06}.parquet", []
        else:
            file, earlier = self._files[-1], [self._last]
        last = joined([schema.empty_table(), *earlier, rows]).combine_chunks()
        self._path.mkdir(exist_ok=True)
        self._write(file, last)
        self._files, self._last = list(dict.fromkeys([*self._files, file])), last

    def _write(self, file: Path, table: pa.Table) -> None:
        with replacing(file) as new:
            pq.write_table(table, new)
        self._schemas[file] = table.schema


def _read(file: Path, columns: list[str] | None = None) -> pa.Table:
    try:
        return pq.ParquetFile(pa.BufferReader(file.read_bytes())).read(columns, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        part = "the runs in it" if file.parent.name == "runs.parquet" else "all runs"
        what = "it" if file.parent.name == "runs.parquet" else "the .parquet folders"
        raise StorageError(
            f"{file} is damaged ({error}). Restore it, or delete {what} to do {part} again."
        ) from None


def _writing_to(folder: Path) -> AbstractContextManager[None]:
    advice = (
        "The runs saved so far are safe; when you have fixed that, the same call does the rest."
    )
    return if_file_fails(StorageError, f"Cannot write to {folder}", advice)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder for one sweep. The system lets go of it if the process is killed."""
    lock = filelock.FileLock(folder / ".lock")
    with if_file_fails(StorageError, f"Cannot write to {folder}", "Choose another folder."):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise StorageError(
                f"Another sweep is writing to {folder}. Wait for it, or choose another folder."
            ) from None
    try:
        names = [*REPORTS, *(f"{name}.parquet" for name in ("runs", *DETAILS))]
        taken = [name for name in names if (folder / name).exists()]
        if taken and not (folder / manifest.NAME).exists():
            raise StorageError(
                f"{folder} holds {taken[0]} but no {manifest.NAME}. Choose another folder."
            )
        for partial in folder.glob(f"*.parquet/{PARTIAL}*"):
            partial.unlink()
        yield
    finally:
        lock.release()


def write_manifest(folder: Path, content: Contents) -> None:
    with _writing_to(folder):
        write_whole(folder / manifest.NAME, content.text())
