"""The numbers in two folders of results, compared."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from innonet.cli.kept_runs import KeptRuns
from innonet.core.parameters import from_text, is_number
from innonet.experiments.manifest import NAME as MANIFEST

ROUNDING = 1e-9
_NO_RESULTS = ("versions", "innonet_version", "format_version", "parameters")
_LACKING = "nothing"
_MOST_COLUMNS = 6

Pair = tuple[str, str, Any, Any]
"""A column, words for the row, and the old and the new value."""


class Difference(NamedTuple):
    """How many values of one table are the same, differ by rounding, or differ by more."""

    name: str
    same: int
    rounded: int
    different: int
    columns: list[str]
    first: str

    def __str__(self) -> str:
        if not (self.rounded or self.different):
            return f"all {self.same:,} values are the same"
        parts = [f"{self.same:,} values are the same"]
        parts += [f"{self.rounded:,} differ by less than {ROUNDING:g}"] * bool(self.rounded)
        more = " and others" * (len(self.columns) > _MOST_COLUMNS)
        where = f"{', '.join(self.columns[:_MOST_COLUMNS])}{more}. The first: {self.first}"
        return ", ".join(parts + [f"{self.different:,} differ, in {where}"] * bool(self.different))


def differences(
    old: Path, new: Path, runs: KeptRuns | None, chosen: set[Hashable] | None, with_files: bool
) -> Iterator[Difference]:
    """Compare the runs that were `chosen`, and perhaps all other tables."""
    if runs is not None and chosen:
        again = KeptRuns(new)
        for name in runs.table_names:
            rows, others = runs.rows(name, chosen), again.rows(name, chosen)
            pairs = (
                pair
                for key, own in rows.items()
                for pair in _of_rows(own, others.get(key, []), runs.words_for(key))
            )
            yield _counted(f"{name} ({len(chosen):,} of {runs.count:,} runs)", pairs)
    for file in sorted(new.iterdir()) if with_files else ():
        if file.suffix in _READERS and file.name != MANIFEST and (old / file.name).is_file():
            texts = (each.read_text("utf-8-sig", "replace") for each in (old / file.name, file))
            yield _counted(file.name, _READERS[file.suffix](*texts))


def _of_rows(old: Iterable[Any], new: Iterable[Any], words: str = "") -> Iterator[Pair]:
    nothing: dict[str, Any] = {}
    for number, (one, other) in enumerate(zip_longest(old, new, fillvalue=nothing), 1):
        for name in one or other:  # a later innonet may have more columns
            # An error names the place of a file, which is another one here.
            read = bool if name == "error" else _typed
            was, now = read(one.get(name, _LACKING)), read(other.get(name, _LACKING))
            yield name, words or f"row {number:,}", was, now


def _typed(value: Any) -> Any:
    return from_text(value) if isinstance(value, str) else value


def _of_csv(old: str, new: str) -> Iterator[Pair]:
    csv.field_size_limit(max(csv.field_size_limit(), len(old), len(new)))
    return _of_rows(csv.DictReader(io.StringIO(old)), csv.DictReader(io.StringIO(new)))


def _of_json(old: str, new: str) -> Iterator[Pair]:
    """Only numbers and flags count. Sentences may be worded anew."""
    try:
        ours = dict(_leaves(json.loads(old)))
    except ValueError:
        ours = {("the file",): "damaged"}
    theirs = dict(_leaves(json.loads(new)))
    for path, value in ours.items():
        yield str(path[0]), "/".join(map(str, path)), value, theirs.get(path, _LACKING)


def _leaves(value: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from () if key in _NO_RESULTS else _leaves(each, (*path, key))
    elif isinstance(value, int | float):
        yield path, value


_READERS = {".csv": _of_csv, ".json": _of_json}


def _counted(name: str, pairs: Iterable[Pair]) -> Difference:
    counts, columns, first = Counter[str](), dict[str, None](), ""
    for column, row, old, new in pairs:
        if old == new or (old != old and new != new):
            counts["same"] += 1
        elif is_number(old) and is_number(new) and _is_rounding(old, new):
            counts["rounded"] += 1
        else:
            counts["different"], columns[column] = counts["different"] + 1, None
            first = first or f"in {row}, {column} was {old!s:.40}, and is {new!s:.40}"
    return Difference(
        name, counts["same"], counts["rounded"], counts["different"], [*columns], first
    )


def _is_rounding(old: float, new: float) -> bool:
    is_whole = isinstance(old, int) and isinstance(new, int)  # a seed has nine digits
    return not is_whole and math.isclose(old, new, rel_tol=ROUNDING)
