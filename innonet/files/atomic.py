"""Files that are written whole or not at all."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".partial-"
"""Starts the name of a file that is being written. Parquet readers pass over such names."""

_IS_WINDOWS = os.name == "nt"
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)  # seconds


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of `path` once all of it is on the disk."""
    partial = path.with_name(PARTIAL + secrets.token_hex(6))
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _replace(partial: Path, path: Path) -> None:
    """Windows refuses while a reader or a virus scanner holds either file, so try again there."""
    for pause in _PAUSES if _IS_WINDOWS else ():
        try:
            partial.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    partial.replace(path)


def write_whole(path: Path, content: bytes) -> None:
    """Write a file, or leave it as it was."""
    with replacing(path) as file:
        file.write(content)
