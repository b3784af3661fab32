"""Designs from TOML and CSV files."""

import csv
import io
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from innonet.catalogue import entry_named
from innonet.core.parameters import axis_from_text, from_text
from innonet.errors import NetworkError, ParameterError, unknown_name
from innonet.files.text import decoded, read_bytes

_SETTINGS = ("model", "replicates", "seed", "max_steps")
_SECTIONS = ("grid", "fixed", "cell")
_TEXT_PARAMETERS = ("rule", "network", "externality", "events", "rule_of")


class DesignFile(NamedTuple):
    """A grid or a list of parameter sets, with what the file says besides."""

    design: dict[str, Any] | list[Any]
    fixed: dict[str, Any]
    settings: dict[str, Any]

    def converted(self, name: str, convert: Callable[[str], Any]) -> "DesignFile":
        """Return the design with each text value of one parameter converted."""

        def one(value: Any) -> Any:
            return convert(value) if isinstance(value, str) else value

        def row(values: dict[str, Any]) -> dict[str, Any]:
            return values | ({name: one(values[name])} if name in values else {})

        design = self.design
        if isinstance(design, list):
            design = [row(values) for values in design]
        elif isinstance(design.get(name), list):
            design = design | {name: [one(value) for value in design[name]]}
        return DesignFile(design, row(self.fixed), self.settings)


def read_design(path: Path) -> DesignFile:
    """Read a design. A network's path counts from the file's own folder."""
    readers = {".toml": _from_toml, ".csv": _from_csv, ".tsv": _from_csv, ".txt": _from_csv}
    if path.suffix.lower() not in readers:
        raise ParameterError(
            f"{path} is not a design file. Give a .toml file, or a .csv file with a column for "
            "each parameter."
        )
    try:
        file = readers[path.suffix.lower()](path, decoded(str(path), read_bytes(path)))
    except NetworkError as error:
        raise ParameterError(str(error)) from None
    if not (any(file.design) or file.fixed or file.settings):
        raise ParameterError(
            f"{path} has no parameter values. In a CSV file, write a row of names and then a row "
            "for each parameter set. In a TOML file, list the values under [grid]."
        )
    file.converted("rule", _refuse_code)
    return file.converted("network", lambda name: str(path.parent / name))


def _refuse_code(rule: str) -> str:
    if ".py" in rule:
        raise ParameterError(
            f"A design file cannot name the Python file in {rule!r}, since reading it runs no "
            "code. Give that rule with --rule."
        )
    return rule


def _from_toml(path: Path, text: str) -> DesignFile:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ParameterError(f"{path} is not valid TOML: {error}.") from None
    for key in content:
        if key not in (*_SETTINGS, *_SECTIONS):
            fault = unknown_name("key", key, (*_SETTINGS, *_SECTIONS))
            raise ParameterError(f"{path}: {fault} Parameters go under [grid] or [fixed].")
    grid, fixed, cells = content.get("grid", {}), content.get("fixed", {}), content.get("cell", [])
    is_list = isinstance(cells, list) and all(isinstance(cell, dict) for cell in cells)
    if not (isinstance(grid, dict) and isinstance(fixed, dict) and is_list) or (grid and cells):
        raise ParameterError(
            f"{path}: write either the axes under [grid], or each parameter set under its own "
            "[[cell]]. Shared values go under [fixed]."
        )
    if ".py" in str(content.get("model")):
        raise ParameterError(
            f"{path} cannot name the Python file in {content['model']!r}, since reading it runs no "
            "code. Give that model with --model."
        )
    if "model" in content:
        entry_named(content["model"])
    for name in _SETTINGS[1:]:  # a user's model may have a parameter "model"
        if name in grid or name in fixed:
            raise ParameterError(f"{path}: move {name} to the top, above any [section].")
    for name, values in grid.items():
        if isinstance(values, str) and name not in _TEXT_PARAMETERS:
            grid[name] = axis_from_text(name, values)
    design = cells or {
        name: [_infinite(value) for value in values] if isinstance(values, list) else values
        for name, values in grid.items()
    }
    fixed = {name: _infinite(value) for name, value in fixed.items()}
    return DesignFile(design, fixed, {name: content[name] for name in _SETTINGS if name in content})


def _infinite(value: Any) -> Any:
    return float(value) if value == "inf" else value


def _from_csv(path: Path, text: str) -> DesignFile:
    lines = [line for line in io.StringIO(text, newline=None) if not line.startswith("#")]
    first = next((line for line in lines if line.strip()), "")
    delimiter = max(",;\t", key=first.count)
    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    names, *rows = [row for row in rows if any(row)] or [[]]
    named = [name for name in names if name]
    if len(set(named)) < len(named):
        raise ParameterError(f"{path} has two columns with one name. Keep one.")
    sets = []
    for number, row in enumerate(rows, 1):
        values = dict(zip(names, row, strict=False))
        # An unnamed first column is the index that pandas and R write.
        unnamed = [cell for name, cell in zip(names[1:], row[1:], strict=False) if not name]
        if any(row[len(names) :]) or any(unnamed) or not all(values.get(name) for name in named):
            raise ParameterError(
                f"{path}: parameter set {number} needs one value for each of {', '.join(named)}. "
                "Start with a row of names, and write decimals with a point."
            )
        sets.append({name: _cell(values[name], name, delimiter) for name in named})
    return DesignFile(sets, {}, {})


def _cell(text: str, name: str, delimiter: str) -> Any:
    if name in _TEXT_PARAMETERS:
        return text
    number = from_text(text if delimiter == "," else text.replace(",", "."))
    return text if isinstance(number, str) else number
