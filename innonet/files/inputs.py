"""The one door through which a call reads the user's files. Nothing here may import NumPy.

So a folder of results can keep those files, and a repeat of the call can be given the kept ones.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path


class Doorkeeper:
    """This one lets all files through, and keeps none.

    Attributes:
        is_repeat: whether the call is made again from its folder.
        out: the folder for the call's results, if it is to keep the files.
    """

    is_repeat = False
    out: Path | None = None

    def source_of(self, path: Path, is_code: bool = False) -> Path:
        """Return the file or the folder to read for a path that the user has given."""
        return path

    def wrote_to(self, folder: Path) -> None:
        """Note that a folder has results of this call, or is about to get them."""

    def add_flags(self, *words: str) -> None:
        """Note flags that a repeat of this command needs, such as the seed that it has drawn."""


NOBODY = Doorkeeper()
_doorkeeper: ContextVar[Doorkeeper] = ContextVar("doorkeeper", default=NOBODY)
doorkeeper = _doorkeeper.get


@contextmanager
def kept_by(keeper: Doorkeeper) -> Iterator[None]:
    """Send this thread's reading through a doorkeeper."""
    token = _doorkeeper.set(keeper)
    try:
        yield
    finally:
        _doorkeeper.reset(token)
