"""Values as a table holds them: numbers, text, or the label of something that is neither."""

import json
import numbers
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from innonet.core.parameters import DefaultCount

Plain = None | bool | int | float | str
_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
_TYPES[DefaultCount] = pa.int64()
_LARGEST_EXACT = 2**53
_FORMER_GAPS = {'"<NA>"', '"NaT"'}  # as folders of format 1 hold them


def is_plain(value: Any) -> bool:
    """Say whether a table can hold `value` as it is."""
    return value is None or type(value) in _TYPES


def plain_value(value: Any) -> Plain:
    """Return a reported value for a table. A list or a mapping becomes JSON."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if type(value) is int and abs(value) > _LARGEST_EXACT:
        return str(value)
    if is_plain(value):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, int) else float(value)
    if pd.api.types.is_scalar(value) and pd.isna(value):  # pd.NA and the like
        return None
    with suppress(TypeError, ValueError):
        return json.dumps(value, default=lambda item: item.tolist() if np.ndim(item) else str(item))
    return str(value)


def as_text(value: Plain) -> str:
    """Return one spelling for each value, so that 2 and 2.0 are the same cell."""
    return repr(value + 0.0).removesuffix(".0") if isinstance(value, float) else str(value)


def column(values: Iterable[Any]) -> pa.Array:
    """Return values in the narrowest type that holds them all."""
    values = [plain_value(value) for value in values]
    kind = _common_type({_TYPES[type(value)] for value in values if value is not None})
    if kind == pa.string():
        values = [None if value is None else as_text(value) for value in values]
    return pa.array(values, kind)


def with_gaps(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return a measure as flags or numbers, if only a missing value has turned it into text."""
    if values.type != pa.string():
        return values
    texts, gaps = set(values.unique().to_pylist()), {"nan", *_FORMER_GAPS}
    is_flag = texts <= {"True", "False", None, *gaps}
    if texts & (gaps if is_flag else _FORMER_GAPS):
        others = pc.if_else(pc.is_in(values, pa.array(gaps)), None, values)
        with suppress(pa.ArrowInvalid):
            return others.cast(pa.bool_() if is_flag else pa.float64())
    return values


def table_of(rows: list[dict[str, Any]]) -> pa.Table:
    """Return rows as a table. A value that a row lacks is null."""
    names = dict.fromkeys(name for row in rows for name in row)
    return pa.table({name: column(row.get(name) for row in rows) for name in names})


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Return a schema that holds the columns of all."""
    kinds: dict[str, set[pa.DataType]] = {}
    for schema in schemas:
        for field in schema:
            kinds.setdefault(field.name, set()).add(field.type)
    return pa.schema([(name, _common_type(seen - {pa.null()})) for name, seen in kinds.items()])


def widened(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Return `table` in a schema from `common_schema`."""
    columns = []
    for field in schema:
        if field.name not in table.column_names:
            columns.append(pa.nulls(len(table), field.type))
        elif field.type == pa.string() != table[field.name].type:
            texts = [v if v is None else as_text(v) for v in table[field.name].to_pylist()]
            columns.append(pa.array(texts, pa.string()))
        else:
            columns.append(table[field.name].cast(field.type))
    return pa.table(columns, schema=schema)


def joined(tables: list[pa.Table]) -> pa.Table:
    """Return the rows of all tables in one."""
    schema = common_schema(table.schema for table in tables)
    return pa.concat_tables([schema.empty_table(), *(widened(table, schema) for table in tables)])


def _common_type(kinds: set[pa.DataType]) -> pa.DataType:
    if len(kinds) <= 1:
        return next(iter(kinds), pa.null())
    return pa.float64() if kinds == {pa.int64(), pa.float64()} else pa.string()
