"""The argument `strength`, in all the forms that users give it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from innonet.core.parameters import amount, is_number
from innonet.errors import ParameterError, advice, some, unknown_name
from innonet.files import FILE_WEIGHT
from innonet.knowledge.pairs import PairTable

_FORMS = (
    "Give a number, a square table with a row for each giver, a dict by (giver, receiver), "
    "or the name of an attribute of the links in your network."
)


def checked(name: str, value: Any) -> float | PairTable:
    """Return one number for all pairs, or a table."""
    if isinstance(value, PairTable):
        return value
    if isinstance(value, pd.DataFrame):
        return _square(name, *_by_label(name, value))
    if hasattr(value, "items") and not hasattr(value, "toarray"):
        return _pairs(name, dict(value.items()))
    try:
        matrix = np.array(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:  # rows of unequal length
        matrix = np.empty(0)
    if matrix.ndim == 0 and is_number(matrix.item()):
        return amount(name, matrix.item())
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        got = f"has the shape {matrix.shape}" if matrix.ndim else f"is {value!r}"
        raise ParameterError(f"{name} {got}. {_FORMS}")
    return _square(name, matrix, None)


def _by_label(name: str, table: pd.DataFrame) -> tuple[Any, tuple[Hashable, ...]]:
    """Return a table's values, with its columns in the order of its rows."""
    rows, columns = table.index.tolist(), table.columns.tolist()
    if set(rows) != set(columns):  # pandas reads the numbers in a header as text
        columns = [{str(row): row for row in rows}.get(each, each) for each in columns]
    if table.index.has_duplicates or len(set(columns)) < len(columns):
        raise ParameterError(f"{name} names a firm twice. Give each firm one row and one column.")
    if not rows or set(rows) != set(columns):
        raise ParameterError(
            f"The rows and the columns of {name} must name the same firms, but the rows are "
            f"{some(rows)}, and the columns {some(columns)}. If the labels are in a column, make "
            "that the index."
        )
    place = {label: number for number, label in enumerate(columns)}
    return table.to_numpy()[:, [place[row] for row in rows]], tuple(rows)


def _square(name: str, matrix: Any, labels: tuple[Hashable, ...] | None) -> PairTable:
    off_diagonal = ~np.eye(len(matrix), dtype=bool)
    doubtful = off_diagonal
    if matrix.dtype.kind in "biuf":
        matrix = matrix.astype(float)
        doubtful = off_diagonal & ~((matrix == 0) | ((matrix >= 1e-30) & (matrix <= 1e30)))
    for i, j in np.argwhere(doubtful).tolist():
        pair = (i, j) if labels is None else (labels[i], labels[j])
        amount(_of_pair(name, pair), matrix.item(i, j))
    return PairTable.of_square(np.where(off_diagonal, matrix, 0).astype(float), labels)


def _of_pair(name: str, pair: tuple[Hashable, Hashable]) -> str:
    return f"{name} from {pair[0]!r} to {pair[1]!r}"


def _pairs(name: str, values: Mapping[Any, Any]) -> PairTable:
    for key in values:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ParameterError(f"{name} belongs to a pair of firms, not to {key!r}. {_FORMS}")
        if key[0] == key[1]:
            raise ParameterError(
                f"{name} names {key!r}, but no firm gives to itself. Leave it out."
            )
    return PairTable.of_pairs({k: amount(_of_pair(name, k), v) for k, v in values.items()}, 1.0)


def from_links(attribute: str, graph: nx.DiGraph, are_mutual: bool) -> PairTable:
    """Return the strengths that an attribute of the links holds. Any other pair has 1.

    Args:
        are_mutual: whether a one-way link is to be made mutual, with the same strength.
    """
    known = list(dict.fromkeys(name for *_, facts in graph.edges(data=True) for name in facts))
    name = FILE_WEIGHT if attribute == "weight" and attribute not in known else attribute
    if name not in known:
        names = ["weight" if each == FILE_WEIGHT else each for each in known]
        fault = unknown_name("attribute", attribute, names) if known else "The links have none."
        how = advice(
            f"--weight {attribute} (in Python, weight={attribute!r})", f'"weight: {attribute}"'
        )
        raise ParameterError(
            f"strength must be a number or an attribute of the links, not {attribute!r}. {fault} "
            f"For a column of a file, read it with {how}."
        )
    values = {(i, j): value for i, j, value in graph.edges(data=name) if value is not None}
    for pair in (pair for pair, value in values.items() if is_number(value) and math.isnan(value)):
        raise ParameterError(
            f"The link from {pair[0]!r} to {pair[1]!r} has no single {attribute}: it is missing, "
            "or the link is listed twice with different values. Give it one, or read one time only."
        )
    if are_mutual:
        values |= {(j, i): value for (i, j), value in values.items() if not graph.has_edge(j, i)}
    return _pairs("strength", values)


def changed(old: float | PairTable, new: float | PairTable, labels: Sequence[Hashable]) -> Any:
    """Return the strengths after a change. Pairs that a dict does not name keep theirs."""
    if not isinstance(new, PairTable):
        return new
    new = new.for_firms(labels)
    if new.others is None:
        return new
    start = old.for_firms(labels) if isinstance(old, PairTable) else PairTable.of_pairs({}, old)
    return start.updated(new)


def with_entrant(old: float | PairTable, labels: Sequence[Hashable], given: Any) -> Any:
    """Return the strengths after the last of these firms has entered, with its own if `given`."""
    *others, new = labels
    pairs = [pair for other in others for pair in ((new, other), (other, new))]
    values = dict.fromkeys(pairs, given) if is_number(given) else given
    if not (values is None or isinstance(values, Mapping)):
        raise ParameterError(
            "A new firm's strength must be one number, or a dict {(giver, receiver): strength}."
        )
    own = _pairs("strength", {_named(k, new): v for k, v in (values or {}).items()})
    own = own.for_firms(labels)
    for pair in (pair for pair in own.pairs if new not in pair):
        raise ParameterError(f"{pair!r} is no pair of the new firm. For others, use model.change.")
    if not isinstance(old, PairTable):
        return PairTable.of_pairs(own.pairs, old).for_firms(labels) if own.pairs else old
    old = old.for_firms(others)
    if old.others is None and new not in (old.labels or ()) and len(own.pairs) < len(pairs):
        raise ParameterError(
            "A table gives the strengths, so the new firm needs its own. Pass strength= too: one "
            "number, or a dict with each of its pairs in both directions."
        )
    return old.updated(own) if own.pairs or old.others is not None else old


def _named(pair: Any, label: Hashable) -> Any:
    """None stands for the new firm, whose label the model may choose."""
    return tuple(label if each is None else each for each in pair) if type(pair) is tuple else pair
