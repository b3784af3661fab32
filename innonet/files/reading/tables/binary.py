"""The tables in files of Stata and Parquet."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import pandas as pd

from innonet.errors import InnonetError, NetworkError
from innonet.files.reading import rows as limits
from innonet.files.reading.tables.words import plain_name


class Labelled(NamedTuple):
    """A table from Stata. The number is the value, and `labels` has what Stata shows for it."""

    frame: pd.DataFrame
    labels: Mapping[str, Mapping[str, str]]


@contextmanager
def explained(name: str, kind: str, mend: str) -> Iterator[None]:
    """Turn whatever a broken part causes in a library into one error."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of encodings, styles and labels that are not used
            yield
    except (InnonetError, MemoryError):
        raise
    except Exception as error:
        raise NetworkError(f"{name} is a damaged {kind} ({type(error).__name__}). {mend}") from None


def check_cells(name: str, cells: int) -> None:
    """Refuse a table past the limit."""
    if cells > limits.MOST_CELLS:
        raise NetworkError(
            f"{name} has more than {limits.MOST_CELLS:,} cells, which is the limit. Take a part."
        )


def is_stata(data: bytes) -> bool:
    """Say whether a file starts as those of Stata do, new or old."""
    return re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", data) is not None


def stata_table(name: str, data: bytes) -> Labelled:
    """Return the table in a Stata file."""
    with (
        explained(name, "Stata file", "In Stata, save it with export delimited."),
        pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as reader,
    ):
        frame, sets = reader.read(), reader.value_labels()
        # pandas has no public way to tell which set of labels a column has.
        names = dict(zip(frame.columns, reader._lbllist, strict=True))
    check_cells(name, frame.size)
    if list(frame.get("index", ())) == [*range(len(frame))]:
        frame = frame.drop(columns="index")
    labels = {
        column: {str(number): label for number, label in sets[own].items()}
        for column, own in names.items()
        if own in sets and column in frame
    }
    for column, own in labels.items():
        if {*map(plain_name, own.values())} == {plain_name(c) for c in frame if c != column}:
            frame[column] = frame[column].map(sets[names[column]])  # the rows of a matrix
    return Labelled(frame, labels)


def parquet_table(name: str, data: bytes) -> pd.DataFrame:
    """Return the table in a Parquet file."""
    from pyarrow import parquet

    with explained(name, "Parquet file", "Save it again, or as CSV."):
        file = parquet.ParquetFile(io.BytesIO(data))
        check_cells(name, file.metadata.num_rows * file.metadata.num_columns)
        return file.read().to_pandas(integer_object_nulls=True)  # or long ids would lose digits
