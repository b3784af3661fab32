"""DataFrames, NumPy arrays and SciPy sparse matrices."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from innonet.errors import NetworkError
from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import clean_label
from innonet.files.reading.formats.two_mode import add_membership, deal_readings, side_of_deals
from innonet.files.reading.options import OF_ROWS
from innonet.files.reading.question import Reading
from innonet.files.reading.rows import Sheet, row_of
from innonet.files.reading.tables import words
from innonet.files.reading.tables.layouts import read_table
from innonet.files.text import as_cell

_OF_FILES = ["sheet", "encoding", "delimiter", "labels", "header"]


def read_array(array: Any, builder: Builder) -> Builder:
    """Read a square array as a matrix of the firms 0 to n - 1, and two columns as an edge list."""
    from scipy import sparse

    options = builder.options
    options.refuse(_OF_FILES, "The network", "an array")
    if array.ndim != 2:
        raise NetworkError(f"An array must have rows and columns, not the shape {array.shape}.")
    is_square, is_numbers = array.shape[0] == array.shape[1], array.dtype.kind in "biuf"
    if not sparse.issparse(array):
        if array.shape[1] == 2 and not is_square and options.layout is None:
            builder.options = options = dataclasses.replace(options, layout="edges")
        is_two_mode = is_numbers and options.columns is None and np.isin(array, (0, 1)).all()
        if options.layout in ("edges", "lists") or (options.layout == "deals" and not is_two_mode):
            return read_frame(pd.DataFrame(array), builder)
    if not (is_numbers and (is_square or options.layout == "deals")):
        readings = [Reading("each row is a giver, a receiver and a weight", {"layout": "edges"})]
        doubt = f"it is not a square matrix of numbers, but {array.dtype} of shape {array.shape}."
        raise builder.ask(None, doubt, [*readings, *deal_readings()], "Or make it square.")
    options.refuse(OF_ROWS, "The array", "a matrix")
    builder.check_size(max(array.shape), 0)
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(float), np.nan)
    add_entries(sparse.coo_array(array, dtype=float, copy=True), builder, lambda place: place)
    builder.is_numbered = True
    return builder


def add_entries(entries: Any, builder: Builder, label: Any) -> None:
    """Add a sparse matrix. `label` gives the firm of a row or column, which count from 0."""
    builder.check_size(max(entries.shape), entries.nnz)
    entries.sum_duplicates()
    side, is_square = None, entries.shape[0] == entries.shape[1]
    if builder.options.layout == "deals" or not is_square:
        side = side_of_deals(builder, "the matrix is not square.", can_be_firms=False)
    else:
        builder.options.refuse(["deal"], builder.name, "read as a matrix of firms")
    for place in range(entries.shape[side == 0]):
        builder.firm(label(place))
    for i, j, weight in zip(*(x.tolist() for x in (*entries.coords, entries.data)), strict=True):
        if side is None:
            builder.link(label(i), label(j), f"row {label(i)}", weight)
        else:
            add_membership(builder, side, label(i), label(j), str(weight), f"row {label(i)}")
    builder.may_have_codes = builder.lists_all_firms = True
    builder.layout = "a matrix from row to column"
    if side is not None:
        builder.layout = f"a matrix with the deals in its {'columns' if side else 'rows'}"


def read_frame(
    frame: pd.DataFrame, builder: Builder, value_labels: Mapping[str, Mapping[str, str]] = {}
) -> Builder:
    """Read a DataFrame as the table that it would be in a file. Its labels keep their types."""
    options = builder.options
    options.refuse(_OF_FILES, builder.name, "a table with known column names")
    if frame.index.nlevels > 1:
        frame = frame.reset_index()
    has_names = list(frame.columns) != list(range(frame.shape[1]))
    has_index = list(frame.index) != list(range(len(frame)))
    is_square = frame.shape[0] == frame.shape[1]
    is_numbers = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    may_be_matrix = options.layout in (None, "matrix") and options.columns is None
    is_bare = is_square and is_numbers and may_be_matrix and not (has_names or has_index)
    if is_bare and (len(frame) > 3 or options.layout):
        gap = np.nan if builder.is_for_waves and (frame == 0).any(axis=None) else 0.0
        return read_array(frame.to_numpy(float, na_value=gap), builder)

    originals: dict[str, Hashable] = {}
    names, index = texts_of(frame.columns, originals), texts_of(frame.index, originals)
    body = [texts_of(frame.iloc[:, column], originals) for column in range(frame.shape[1])]
    has_pair = words.directed_columns(names) and not (has_index and set(index) == set(names))
    shares_labels = not set(index).isdisjoint(names) and (has_index or (has_names and is_square))
    has_row_labels = has_index and is_numbers and frame.index.dtype.kind not in "iu"
    corner = "" if frame.index.name is None else str(frame.index.name)
    if may_be_matrix:
        is_labelled = (shares_labels or has_row_labels) and not has_pair
    else:
        is_labelled = options.layout == "deals" and options.columns is None and is_numbers
        is_labelled = is_labelled and has_index and (has_row_labels or bool(corner))
    if is_labelled:
        names, body = [corner * (not shares_labels), *names], [index, *body]
    elif corner and has_names and corner not in names and options.is_of_groups:
        is_first = options.columns is None  # or else the columns' numbers would move
        names, body = (
            ([corner, *names], [index, *body]) if is_first else ([*names, corner], [*body, index])
        )
    rows = [row_of(line, list(cells)) for line, cells in enumerate(zip(*body, strict=True))]
    if has_header := has_names or is_labelled:
        rows.insert(0, row_of(-1, names))
    read_table(Sheet(rows, [], "", None, True, has_header, value_labels), builder)
    if builder.is_numbered:
        originals = {str(label): int(str(label)) for label in builder.firms}
    if originals:
        builder.relabel(originals)
    return builder


def plain_value(value: Any) -> Any:
    """Return a cell as a plain Python value, or None if it is missing."""
    if isinstance(value, np.generic):
        value = float(str(value)) if isinstance(value, np.float32) else value.item()
    return None if pd.isna(value) is True else value


def texts_of(values: Iterable[Any], originals: dict[str, Hashable]) -> list[str]:
    """Return values as a file would have them, and note those that were no text."""
    texts = []
    for value in values:
        if isinstance(value, list | set | frozenset | np.ndarray):  # several firms in one cell
            parts = texts_of(value, originals)
            texts.append("\n".join(sorted(parts) if isinstance(value, set | frozenset) else parts))
            continue
        value = value if type(value) in (str, int) else plain_value(value)
        if isinstance(value, float) and value.is_integer():
            value = int(value)  # pandas makes floats of whole numbers beside a missing one
        text = "" if value is None else clean_label(str(value))
        if text and not isinstance(value, str) and isinstance(value, Hashable):
            originals.setdefault(text, value)
        texts.append(as_cell(text) if text.startswith("'") else text)
    return texts
