"""Matrix Market files, through SciPy."""

import io
import re

from innonet.files.reading.builder import Builder, TooLargeError
from innonet.files.reading.tables.frames import add_entries


def read_matrix_market(text: str, builder: Builder) -> None:
    """Add the matrix in a file. Its firms are numbered from 1, as the file numbers them."""
    from scipy import io as scipy_io, sparse

    builder.options.refuse(["weight", "relation", "labels", "time"], builder.name, "a matrix")
    if builder.options.layout in ("edges", "lists"):
        builder.options.refuse(["layout"], builder.name, "a matrix")
    # The Network Repository starts its files with one % where the format has two.
    text = re.sub(r"(?i)\A\s*%+ ?MatrixMarket", "%%MatrixMarket", re.sub(r"\r\n?", "\n", text))
    data = (re.sub(r"(?m)^\s*\n", "", text).rstrip() + "\n").encode()
    try:
        rows, columns, entries, _, field, _ = scipy_io.mminfo(io.BytesIO(data))
        builder.check_size(max(rows, columns), entries)
        if field == "complex" or not (rows and columns):
            raise ValueError("it is complex or empty")
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data), spmatrix=False), dtype=float)
    except TooLargeError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        reason = str(error).rstrip(".")
        raise builder.fault(
            None, f"this Matrix Market file cannot be read: {reason}. Export it again."
        ) from None
    add_entries(matrix, builder, lambda place: str(place + 1))
    builder.layout = f"Matrix Market, {builder.layout}"
