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
def replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of `path` once all of it is on the disk."""
    partial = partial_in(path.parent)
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def partial_in(folder: Path) -> Path:
    """Return a new name for something that is being written."""
    return folder / (PARTIAL + secrets.token_hex(6))


def check_writable(folder: Path) -> None:
    """Raise OSError if no file can be made in a folder.

    Before Python 3.14, `tempfile` tries again almost without end in a folder that Windows denies.
    """
    trial = partial_in(folder)
    trial.touch(exist_ok=False)
    trial.unlink()


def move(source: Path, path: Path) -> None:
    """Rename a file. Windows refuses while a reader or a virus scanner holds it, so try again."""
    for pause in _PAUSES if _IS_WINDOWS else ():
        try:
            source.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(path)


def write_whole(path: Path, content: bytes, mode: int = 0o666) -> None:
    """Write a file, or leave it as it was."""
    with replacing(path, mode) as file:
        file.write(content)
