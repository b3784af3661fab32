"""The tables of `pair` motives, in all the forms that users give them."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from innonet.agents.motives import KEEPING
from innonet.core.networks import has_chance_order, sorted_labels
from innonet.errors import NetworkError, ParameterError, some
from innonet.files.reading.attributes import decimal_marks, typed_column
from innonet.files.reading.cells import one_line
from innonet.files.reading.firms.matching import firms_by_label, numbers_of
from innonet.files.reading.firms.table import tables_of
from innonet.files.reading.question import Question, Reading

ORDERS = ("sorted", "network")
_Rows = dict[Hashable, dict[Hashable, Any]]


def add_pairs(waves: Mapping[Any, nx.DiGraph], pairs: Any, order: Any, motives: list[str]) -> None:
    """Put each table of pairs into the firms' attributes, as a dict for each giver."""
    if not isinstance(pairs, Mapping):
        raise ParameterError("pairs must be a dict from names to square tables or their files.")
    first = next(iter(waves.values()))
    tables = {name: _table(name, source, set(map(str, first))) for name, source in pairs.items()}
    if order is not None and not any(isinstance(each, np.ndarray) for each in tables.values()):
        raise ParameterError("pair_order is for a table of pairs without labels. Leave it out.")
    for name, table in tables.items():
        if {f"pair:{name}", f"{KEEPING}pair:{name}"}.isdisjoint(motives):
            raise ParameterError(f"No motive reads the pairs {name!r}. Add 'pair:{name}'.")
        if isinstance(table, np.ndarray):
            labels = _labels(name, first, order, table.shape)
            table = pd.DataFrame(table, labels, labels).to_dict("index")
        for firm, row in _by_firm(name, table, list(first)).items():
            for wave in waves.values():
                wave.nodes[firm][name] = row


def _table(name: str, source: Any, firms: set[str]) -> Mapping[Any, Any] | np.ndarray:
    """Return a table by its labels, or an array if it has none."""
    if isinstance(source, Mapping | np.ndarray):
        return source
    if sparse.issparse(source):
        return np.asarray(source.toarray())
    frame = source if isinstance(source, pd.DataFrame) else _from_file(name, source)
    if frame.index.has_duplicates or frame.columns.has_duplicates:
        raise ParameterError(f"The pairs {name!r} name a firm twice. Keep one row and column.")
    is_bare = all(isinstance(side, pd.RangeIndex) and side.start == 0 for side in frame.axes)
    is_bare &= frame is not source or firms != set(map(str, frame.index))
    return frame.to_numpy() if is_bare else frame.to_dict("index")


def _from_file(name: str, source: Any) -> pd.DataFrame:
    table, *others = tables_of(source, None, f"The pairs {name!r}").values()
    if others:
        raise NetworkError(f"{table.name}: the file has several tables. Keep one in it.")
    titles, rows = list(table.cells), len(table.places)
    is_numbered = titles == list(map(str, range(rows)))  # by pandas, or by the reader of R
    has_labels = table.has_header and not is_numbered
    names = titles[1:] if has_labels and len(titles) != rows else titles
    marks = decimal_marks([table.cells[each] for each in names])
    columns = {}
    for title in names:
        typed = typed_column(table.cells[title], table.decimal or (*marks, None)[0])
        values = table.typed.get(title, typed.values)
        columns[one_line(title)] = [math.nan if value is None else value for value in values]
    if not has_labels:
        return pd.DataFrame(list(columns.values())).T
    return pd.DataFrame(columns, table.labels(titles[0]) if names != titles else list(columns))


def _labels(name: str, wave: nx.DiGraph, order: Any, shape: tuple[int, ...]) -> list[Hashable]:
    """Return the firm of each row of a table without labels. Ask if two orders are likely."""
    firms, in_order = list(wave), sorted_labels(wave)
    is_list = order is not None and not isinstance(order, str)
    if not (is_list or order in (None, *ORDERS)):
        raise ParameterError(
            f"pair_order must be sorted, network or a list of labels, not {order!r}."
        )
    labels = list(order) if is_list else in_order if order == "sorted" else firms
    if shape != (len(labels),) * 2 or len(set(labels)) < len(labels):
        raise ParameterError(
            f"The pairs {name!r} need {len(set(labels))} rows and columns, one for each firm, and "
            f"have the shape {shape}. Give them labels if they have other firms too."
        )
    if order is None and (has_chance_order(wave) or (numbers_of(firms) and firms != in_order)):
        readings = [
            Reading(f"its rows are {some(own, 4)}", {"pair_order": word})
            for word, own in zip(ORDERS, (in_order, firms), strict=True)
        ]
        doubt = (
            f"The pairs {name!r} have no labels, and their order may not be that of the network."
        )
        raise Question(doubt, readings, otherwise="Or give the rows and the columns labels.")
    return labels


def _by_firm(name: str, table: Mapping[Any, Any], firms: list[Hashable]) -> _Rows:
    known: dict[tuple[str, ...], dict[str, Hashable]] = {}

    def matched(values: Any) -> dict[Hashable, Any]:
        if not isinstance(values, Mapping):
            raise ParameterError(f"Give the pairs {name!r} as {{giver: {{receiver: value}}}}.")
        if (labels := tuple(map(str, values))) not in known:
            known[labels] = firms_by_label(firms, labels)
        found = known[labels]
        return {found[k]: v for k, v in zip(labels, values.values(), strict=True) if k in found}

    return {firm: matched(row) for firm, row in matched(table).items()}
