"""The data frames and matrices in R's .rds and .RData files.

The package rdata parses the file, and runs nothing in it. Its own conversion fails on a workspace
that holds a function, and drops the shape of a matrix of text. So the tables are picked out here.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from innonet.errors import NetworkError
from innonet.files.reading.tables.binary import check_cells, explained

_VECTORS = ("LGL", "INT", "REAL", "STR")
_MEND = "In R, save a data frame or a matrix with saveRDS or write.csv."


def is_of_r(data: bytes) -> bool:
    """Say whether an unpacked file starts as those of R do."""
    return re.match(rb"RD[XA][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n", data) is not None


def tables_in(name: str, data: bytes) -> dict[str, pd.DataFrame | np.ndarray]:
    """Return each table by its name. That of a list's item is as in `waves$pre`."""
    try:
        from rdata import parser
    except ImportError:
        raise NetworkError(
            f"{name} is a file of R, which needs a package. In the folder of innonet, run: pip "
            'install ".[r]"'
        ) from None
    with explained(name, "or unusual file of R", _MEND):
        parsed = parser.parse_data(data)
        objects = _Objects(name, parsed.extra.encoding or "utf-8")
        is_workspace = data.startswith(b"RD")
        named = objects.pairs(parsed.object) if is_workspace else {"": parsed.object}
        tables = dict(each for title, own in named.items() for each in objects.tables(title, own))
    if not tables:
        raise NetworkError(f"{name} holds no data frame and no matrix. {_MEND}")
    return tables


class _Objects:
    """Turns the parser's objects into those of pandas and NumPy."""

    def __init__(self, name: str, encoding: str) -> None:
        self._name, self._encoding = name, encoding

    def pairs(self, pair: Any) -> dict[str, Any]:
        """Return the objects of a workspace, or an object's attributes."""
        found = {}
        while pair is not None and pair.info.type.name == "LIST":
            symbol = pair.tag.referenced_object or pair.tag
            found[str(self._text(symbol.value))], pair = pair.value
        return found

    def _text(self, char: Any) -> str | None:
        from rdata.conversion import convert_char

        text = None if char.value is None else convert_char(char, default_encoding=self._encoding)
        return text.decode("cp1252") if isinstance(text, bytes) else text

    def _values(self, vector: Any) -> list[Any]:
        """Return a vector's values, with None for NA. Anything else has none."""
        if vector is None or vector.info.type.name not in _VECTORS:
            return []
        check_cells(self._name, len(vector.value))
        if vector.info.type.name == "STR":
            return list(map(self._text, vector.value))
        values, facts = vector.value.tolist(), self.pairs(vector.attributes)
        kinds = self._values(facts.get("class"))
        if "factor" in kinds:
            levels = [None, *self._values(facts["levels"])]
            return [levels[value or 0] for value in values]
        if "Date" in kinds:
            return pd.to_datetime(pd.Series(values, dtype=float), unit="D").tolist()
        if "POSIXct" in kinds:
            zone = next(iter(self._values(facts.get("tzone"))), None) or "UTC"
            times = pd.to_datetime(pd.Series(values, dtype=float), unit="s", utc=True)
            return times.dt.tz_convert(zone).dt.tz_localize(None).tolist()
        if "integer64" in kinds:
            whole = np.asarray(vector.value, float).view(np.int64).tolist()
            return [None if value == -(2**63) else value for value in whole]
        return values

    def _cells(self, column: Any) -> list[Any]:
        if column.info.type.name == "VEC":  # several firms in each cell
            return list(map(self._values, column.value))
        return self._values(column)

    def tables(self, title: str, thing: Any) -> Iterator[tuple[str, pd.DataFrame | np.ndarray]]:
        """Yield the tables in one object."""
        kind, facts = thing.info.type.name, self.pairs(thing.attributes)
        kinds, names, shape = (self._values(facts.get(k)) for k in ("class", "names", "dim"))
        if kind == "VEC" and "data.frame" in kinds:
            cells, rows = list(map(self._cells, thing.value)), self._values(facts.get("row.names"))
            count = abs(rows[1]) if rows[:1] == [None] else len(rows)  # R's short form of 1 to n
            check_cells(self._name, count * len(cells))
            columns = {
                c: own if len(own) == count else [None] * count for c, own in enumerate(cells)
            }
            index = rows if rows and isinstance(rows[0], str) else None
            yield (
                title,
                pd.DataFrame(columns, index, dtype=object).set_axis(names, axis=1).infer_objects(),
            )
        elif kind == "VEC" and not kinds:
            for place, item in enumerate(thing.value, 1):
                own = (names[place - 1] if names else "") or str(place)
                yield from self.tables(f"{title}${own}" if title else own, item)
        elif kind in _VECTORS and len(shape) in (2, 3):
            values = np.array(self._values(thing), object if kind == "STR" else float)
            yield from _matrices(
                title, values.reshape(shape, order="F"), self._sides(facts.get("dimnames"))
            )
        elif kind in _VECTORS and not shape:
            column = {title.rpartition("$")[2] or "value": self._values(thing)}
            yield title, pd.DataFrame(column, index=names or None)
        elif kind == "S4" and kinds and re.fullmatch("[dln][gs]CMatrix", kinds[0]):
            yield title, self._sparse(facts, is_half=kinds[0][1] == "s")

    def _sides(self, names: Any) -> list[list[Any]]:
        has_any = names is not None and names.info.type.name == "VEC"
        return [*map(self._values, names.value if has_any else ()), [], [], []]

    def _sparse(self, facts: dict[str, Any], is_half: bool) -> pd.DataFrame | np.ndarray:
        rows, starts, shape = (self._values(facts[slot]) for slot in ("i", "p", "Dim"))
        check_cells(self._name, shape[0] * shape[1])
        values, columns = np.zeros(shape), np.arange(shape[1]).repeat(np.diff(starts))
        values[rows, columns] = np.array(self._values(facts.get("x")) or 1, float)
        if is_half:
            values[columns, rows] = values[rows, columns]
        return _matrix(values, self._sides(facts.get("Dimnames")))


def _matrices(
    title: str, values: np.ndarray, sides: list[list[Any]]
) -> Iterator[tuple[str, pd.DataFrame | np.ndarray]]:
    """Yield a matrix, or each of a stack. RSiena stacks by the last index, and sna by the first."""
    if values.ndim == 2:
        yield title, _matrix(values, sides)
    elif len(set(values.shape)) > 1:  # a cube could be either
        axis = 0 if values.shape[1] == values.shape[2] else 2
        names = sides.pop(axis) or range(1, values.shape[axis] + 1)
        for name, layer in zip(names, np.moveaxis(values, axis, 0), strict=True):
            yield f"{title}${name}" if title else str(name), _matrix(layer, sides)


def _matrix(values: np.ndarray, sides: list[list[Any]]) -> pd.DataFrame | np.ndarray:
    rows, columns = sides[:2]
    return pd.DataFrame(values, rows or None, columns or None) if rows or columns else values
