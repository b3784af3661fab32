"""Networks, tables and other data as JSON and back. Decoding runs no code."""

import datetime
from collections.abc import KeysView, ValuesView
from pathlib import Path, PurePath
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from innonet.core.saving.values import Decoder, Encoder

_GRAPHS = {kind.__name__: kind for kind in (nx.MultiDiGraph, nx.MultiGraph, nx.DiGraph, nx.Graph)}
_TIMES: dict[str, Any] = {"Timestamp": pd.Timestamp, "datetime": datetime.datetime}
_TIMES |= {"date": datetime.date}


class DataEncoder(Encoder):
    """Knows the types that a user's data come in, beside those of a saved run."""

    def _other(self, value: Any) -> dict[str, Any]:
        if isinstance(value, nx.Graph):
            kind = next(name for name, each in _GRAPHS.items() if isinstance(value, each))
            nodes, edges = list(value.nodes(data=True)), list(value.edges(data=True))
            parts = [value.graph, [(k, dict(own)) for k, own in nodes], [*map(_unshared, edges)]]
        elif isinstance(value, pd.DataFrame):
            kind = "DataFrame"
            parts = [value.index, value.columns, [column for _, column in value.items()]]
        elif isinstance(value, pd.Series):
            kind, parts = "Series", [value.index, value.name, str(value.dtype), value.tolist()]
        elif isinstance(value, pd.RangeIndex):
            kind, parts = "RangeIndex", [value.start, value.stop, value.step, value.name]
        elif isinstance(value, pd.Index):
            kind, parts = "Index", [list(value.names), value.tolist()]
        elif sparse.issparse(value):
            cells = value.tocoo()
            kind, parts = "sparse", [cells.shape, cells.data, cells.row, cells.col]
        elif isinstance(value, range):
            kind, parts = "range", [value.start, value.stop, value.step]
        elif isinstance(value, KeysView | ValuesView | np.ndarray):
            kind, parts = "listed", [list(value)]
        elif isinstance(value, PurePath):
            kind, parts = "Path", [str(value)]
        elif value is pd.NA or value is pd.NaT:
            kind, parts = "missing", [value is pd.NaT]
        elif type(value).__name__ in _TIMES and isinstance(value, datetime.date):
            kind, parts = type(value).__name__, [value.isoformat()]
        else:
            return super()._other(value)
        return {"type": kind, "parts": [self(part) for part in parts]}


def _unshared(edge: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
    return edge[0], edge[1], dict(edge[2])


class DataDecoder(Decoder):
    """Undoes a DataEncoder."""

    def _other(self, kind: str, data: dict[str, Any]) -> Any:
        parts = [self(part) for part in data["parts"]]
        if kind in _GRAPHS:
            graph = _GRAPHS[kind]()
            graph.graph.update(parts[0])
            graph.add_nodes_from(parts[1])
            graph.add_edges_from(parts[2])
            return graph
        if kind in _TIMES:
            return _TIMES[kind].fromisoformat(*parts)
        return _MAKERS[kind](*parts)


def _frame(index: pd.Index, names: pd.Index, columns: list[pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame({place: each.array for place, each in enumerate(columns)}, index)
    return table.set_axis(names, axis=1)


def _index(names: list[Any], labels: list[Any]) -> pd.Index:
    if names[1:]:
        return pd.MultiIndex.from_tuples(labels, names=names)
    return pd.Index(labels, name=names[0], tupleize_cols=False)


def _series(index: pd.Index, name: Any, dtype: str, values: list[Any]) -> pd.Series:
    # What pandas calls its type for text differs between its versions.
    return pd.Series(values, index, None if dtype == "str" else dtype, name)


_MAKERS: dict[str, Any] = {
    "DataFrame": _frame,
    "Series": _series,
    "RangeIndex": lambda *parts: pd.RangeIndex(*parts[:3], name=parts[3]),
    "Index": _index,
    "sparse": lambda shape, values, *ends: sparse.coo_array((values, ends), shape),
    "range": range,
    "listed": list,
    "Path": Path,
    "missing": lambda is_time: pd.NaT if is_time else pd.NA,
}
