"""The manifest of a sweep folder, which says what experiment it holds."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from innonet.core.parameters import step_limit
from innonet.errors import StorageError, warn
from innonet.experiments.design import CellKey, Design, cell_key, cells_of, column_name
from innonet.experiments.former import LATER_COLUMNS, Former, additions
from innonet.experiments.objects import IN_ANY_ORDER, shown
from innonet.experiments.observer import Details
from innonet.experiments.values import as_text
from innonet.files.documents import as_json, changed_versions, plain, read_document, versions
from innonet.files.inputs import doorkeeper
from innonet.model.parameters import FORMER_VALUES
from innonet.probes.fingerprint import Fingerprint, is_same

FORMAT, FORMAT_VERSION = "innonet-sweep", 2
NAME = "manifest.json"
_OUR_COLUMNS = {"mean_utility", "permanent_firms", "largest_core"}


class Manifest:
    """What all runs in a folder share, and the design of each call that has added to it."""

    def __init__(self, content: dict[str, Any]) -> None:
        self._content = content
        self.seed = int(content["seed"])
        self.max_steps = step_limit("max_steps", content["max_steps"])
        self._additions = set(content["additions"] if content["format_version"] > 1 else ())
        self.details = Details(**content["details"])
        self.designs: list[dict[str, Any]] = content["designs"]

    @classmethod
    def new(cls, design: Design, seed: int, max_steps: float, details: Details) -> Self:
        """Return the manifest of an experiment with no runs yet."""
        code = {"name": design.model.label, "fingerprint": design.model.fingerprint}
        model = {**code, "is_innovation_model": design.interface.has_thresholds}
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "model": model}
        shared = {"seed": seed, "max_steps": max_steps, "details": details._asdict()}
        return cls({**head, "additions": additions(), **shared, "fingerprints": {}, "designs": []})

    @classmethod
    def read(cls, folder: Path) -> Self:
        if not (folder / NAME).exists():
            raise StorageError(f"Cannot read {folder / NAME}. Give the folder that a sweep wrote.")
        mend = "Restore it, or sweep into another folder; pandas still opens runs.parquet."
        with read_document(folder / NAME, FORMAT, FORMAT_VERSION, mend) as content:
            (manifest := cls(content)).check_parts()
        return manifest

    def check_parts(self) -> None:
        """Raise a plain error if a part is missing or of the wrong kind."""
        model, design = self._content["model"], self.designs[-1]
        tables = model["fingerprint"], self._content["fingerprints"], design["versions"]
        if not (model["name"] and all(isinstance(table, dict) for table in tables)):
            raise ValueError
        self.parameter_names()
        next(self.cells())

    def text(self) -> bytes:
        """Return the file's content."""
        return f"{as_json(self._content)}\n".encode()

    def swept_names(self) -> list[str]:
        """Return the columns that any design has swept."""
        return list(dict.fromkeys(name for design in self.designs for name in design["swept"]))

    def parameter_names(self) -> list[str]:
        """Return the parameter columns, in the order of the latest design."""
        names = (name for design in reversed(self.designs) for name in design["columns"])
        return list(dict.fromkeys(names))

    def cells(self) -> Iterator[dict[str, Any]]:
        """Yield the swept values of each cell, the latest design first."""
        for design in reversed(self.designs):
            for cell in cells_of(design["swept"], design["kind"] == "grid"):
                yield design["fixed"] | cell

    def run_keys(self, runs: pa.Table) -> Iterator[tuple[CellKey, int]]:
        """Yield the cell and the replicate of each stored row."""
        names = [name for name in self.parameter_names() if name in runs.column_names]
        key_of = cache(lambda *values: cell_key(dict(zip(names, values, strict=True))))
        for rows in runs.to_batches(1000):
            columns = (rows[name].to_pylist() for name in ("replicate", *names))
            yield from ((key_of(*values), r) for r, *values in zip(*columns, strict=True))

    def is_innovation_model(self, runs: pa.Table) -> bool:
        """Format 1 does not say, and reading a folder runs no code. So its columns must show it."""
        model = self._content["model"]
        looks_so = model["name"] == "InnovationModel" or set(runs.column_names) >= _OUR_COLUMNS
        return model.get("is_innovation_model", looks_so)

    def fewest_runs(self) -> int:
        """Return the number of runs in the largest design."""
        grids = (cells_of(each["swept"], each["kind"] == "grid") for each in self.designs)
        counts = (len(set(map(cell_key, cells))) for cells in grids)
        return max(n * each["replicates"] for n, each in zip(counts, self.designs, strict=True))

    def former(self, runs: pa.Table, design: Design | None = None) -> Former:
        """Return how the folder's `runs` differ from new ones, since it is older than something."""
        columns = set(runs.column_names)
        is_ours = (
            self.is_innovation_model(runs) if design is None else design.interface.has_thresholds
        )
        values = {k: v for k, v in FORMER_VALUES.items() if is_ours and k not in self._additions}
        return Former(values, frozenset(LATER_COLUMNS) - self._additions - columns)

    def conflict(self, design: Design, seed: int, max_steps: float, details: Details) -> str | None:
        """Return why the folder holds another experiment than this, or None.

        Values that the folder knows under another label, such as a moved file, take that label.
        Parameters that are newer than the folder are taken out of the design.
        """
        content = self._content
        if not is_same_code(content["model"]["fingerprint"], design.model.fingerprint):
            name = content["model"]["name"]
            changed = name == design.model.label
            return f"the code of {name} has changed" if changed else f"its model is {name}"
        if unknown := sorted(self._additions.difference(additions())):
            return f"it was made by a later innonet, which has {unknown[0]}"
        for name, value in (("seed", seed), ("max_steps", max_steps)):
            if getattr(self, name) != value:
                return f"its {name} is {content[name]}, not {value}"
        for name, held, wanted in zip(Details._fields, self.details, details, strict=True):
            if wanted != held and (wanted or (name == "every" and details.firms)):
                return f"it was made with {name}={held}, not {wanted}"
        return (
            self._later_parameter(design)
            or self._changed_object(design)
            or self._changed_value(_described(design))
        )

    def _later_parameter(self, design: Design) -> str | None:
        for name, held in self.former(pa.table({}), design).values.items():
            if others := {as_text(shown(v)) for v in design.take_out(name) if v != held}:
                return (
                    f"it is older than the parameter {name}, so all its runs have {name}={held}, "
                    f"not {_listed(others)}"
                )
        return None

    def _changed_object(self, design: Design) -> str | None:
        for name, argument in design.objects():
            known = self._content["fingerprints"].get(name, {})
            same = [label for label in known if is_same(known[label], argument.fingerprint)]
            if same and argument.label not in same:
                argument.label = same[0]
            elif (held := known.get(argument.label)) and not is_same_code(
                held, argument.fingerprint
            ):
                if held.get(IN_ANY_ORDER, 0) == argument.fingerprint.get(IN_ANY_ORDER):
                    return (
                        f"the network {argument.label} has the same firms and links, but the firms "
                        "are in another order, and so each seed would give another run"
                    )
                return f"the {name} {argument.label} has changed, or something that it uses"
        return None

    def _changed_value(self, new: dict[str, Any]) -> str | None:
        """A design may widen the folder's axes or take a part of them, but not move elsewhere."""
        if not self.designs:
            return None
        names = [name for design in (new, *self.designs) for name in design["fixed"]]
        for name in sorted(dict.fromkeys(names), key=lambda name: name != "network"):
            held = {text for design in self.designs for text in _values(design, name)}
            wanted = _values(new, name)
            if any(name in design.get("of_rules", ()) for design in (new, *self.designs)):
                held, wanted = held - {"None"}, wanted - {"None"}
                if not (held and wanted):  # one side has no rule with this parameter
                    continue
            is_swept_in_both = name in new["swept"] and name in self.swept_names()
            if not is_swept_in_both and held.isdisjoint(wanted):
                return f"its {name} is {_listed(held)}, not {_listed(wanted)}"
        return None

    def add(self, design: Design) -> bool:
        """Note a design that has no conflict. Returns whether it is new."""
        described = _described(design)
        if self.designs:
            warn_of_new_versions(self.designs[-1]["versions"])
        for name, argument in design.objects():
            known = self._content["fingerprints"].setdefault(name, {})
            known[argument.label] = argument.fingerprint | known.get(argument.label, {})
        if described in self.designs[-1:]:
            return False
        self.designs.append(described)
        return True


def warn_of_new_versions(old: dict[str, str]) -> None:
    """Warn if further runs would have other packages than a folder's earlier ones."""
    if changes := [f"{name} {then} to {now}" for name, then, now in changed_versions(old)]:
        warn(f"Packages have changed since the folder's last runs: {', '.join(changes)}.")


def refuse_other_experiment(folder: Path, reason: str | None) -> None:
    if reason:
        raise StorageError(
            f"{folder} holds a different experiment: {reason}. Choose another folder, or repeat "
            "the call as it was."
        )


def is_same_code(held: Fingerprint, new: Fingerprint) -> bool:
    """A repeat is told by its numbers. Another Python may give the same code another digest."""
    return is_same(held, new) or doorkeeper().is_repeat


def _described(design: Design) -> dict[str, Any]:
    swept = {column_name(k): [shown(v) for v in values] for k, values in design.swept.items()}
    columns, optional = design.columns(design.cells[0]), sorted(design.interface.further)
    for cell in design.cells if optional else ():
        columns |= {k: v for k, v in design.columns(cell).items() if columns.get(k) is None}
    fixed = {name: value for name, value in columns.items() if name not in swept}
    if "network" in swept:
        fixed.pop("n", None)  # each network has its own
    cells = {"kind": "grid" if design.is_grid else "table", "swept": swept, "fixed": fixed}
    rest = {"columns": list(columns), "replicates": design.replicates, "versions": versions()}
    return plain(cells | rest | ({"of_rules": optional} if optional else {}))


def _values(design: dict[str, Any], name: str) -> set[str]:
    return set(map(as_text, design["swept"].get(name, [design["fixed"].get(name)])))


def _listed(texts: set[str]) -> str:
    return " or ".join(sorted(texts)[:5]) + (" or another" if len(texts) > 5 else "")
