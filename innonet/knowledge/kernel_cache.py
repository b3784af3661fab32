"""Keeps compiled kernels on disk. Any fault here costs a compilation, and nothing else.

Numba's own cache is not safe enough. It checks only a kernel's own file, so it misses a change in
a called kernel. It also runs damaged machine code, and raises when it cannot read or write.

Loading a kernel runs its code. So only files and folders that no other user can change are used.
"""

import hashlib
import inspect
import logging
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.misc.appdirs import AppDirs

from innonet.files.atomic import check_writable, write_whole

_first_digests: dict[Path, str] = {}
_warned: set[str] = set()


def sources_digest(function: Callable[..., Any], *called: Callable[..., Any]) -> str | None:
    """Return a digest of the sources beside a kernel, beside those `called`, and of the solver.

    It is None if those may not be the sources that run.
    """
    files = [Path(inspect.getfile(each)) for each in (function, *called)]
    total, is_unchanged = hashlib.sha256(), True
    for folder in sorted({Path(__file__).parent, *(file.parent for file in files)}):
        try:
            texts = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
        except OSError:
            return None
        digest = hashlib.sha256(b"\0".join(texts)).hexdigest()
        # After an edit or an upgrade, this process may hold both old and new modules.
        is_unchanged &= _first_digests.setdefault(folder, digest) == digest
        total.update(digest.encode())
    is_from_files = all(file.suffix == ".py" and file.exists() for file in files)
    return (
        total.hexdigest() if is_unchanged and is_from_files and not function.__closure__ else None
    )


class KernelCache(caching.NullCache):
    """One file for each signature of a kernel. It starts with a checksum of its name and code."""

    def __init__(self, function: Callable[..., Any], sources: str) -> None:
        self._function, self._sources = function, sources

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None to have Numba compile it."""
        context.refresh()
        for folder in self._folders():
            with suppress(Exception):
                name = self._file_name(signature, context.codegen())
                with (folder / name).open("rb") as file:
                    content = file.read() if _is_private(os.fstat(file.fileno())) else b""
                checksum, code = content[:32], content[32:]
                if checksum == _checksum(name, code):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def holds(self, signature: Any, context: Any) -> bool:
        """Say whether there is a file for this signature."""
        name = self._file_name(signature, context.codegen())
        for folder in self._folders():
            with suppress(OSError):
                if (folder / name).exists():
                    return True
        return False

    def lock_if_missing(self) -> str | None:
        """Return a path for a lock beside the files, if there is none yet for this kernel."""
        folders = list(self._folders())
        with suppress(OSError):
            if folders and not any(any(f.glob(f"{self._function.__name__}-*")) for f in folders):
                check_writable(folders[-1])
                return str(folders[-1] / "helper.lock")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep a compiled kernel, if that is possible."""
        try:
            # Such code holds addresses that are valid only in this process.
            if result.library.has_dynamic_globals or not all(x.can_cache for x in result.lifted):
                raise ValueError(f"{self._function.__name__} uses a global object")
            name = self._file_name(signature, result.codegen)
            code = serialize.dumps(result._reduce())
            *_, folder = [None, *self._folders()]
            if folder is None:
                raise PermissionError("no folder is private")
            write_whole(folder / name, _checksum(name, code) + code, 0o644)
        except Exception as error:
            _warn_once(
                "innonet could not keep its compiled solver (%s), so the next run compiles it "
                "again. Free some disk space, or set NUMBA_CACHE_DIR to a folder that only you can "
                "write to.",
                error,
            )

    def _file_name(self, signature: Any, codegen: Any) -> str:
        function, arguments = self._function, getattr(signature, "args", signature)
        kernel = function.__module__, function.__code__.co_firstlineno, arguments
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        key = repr((self._sources, kernel, versions, codegen.magic_tuple()))
        return f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"

    def _folders(self) -> Iterator[Path]:
        """Yield the places for the cache, best first, up to the first that can be written."""
        places = (
            numba.config.CACHE_DIR,
            Path(inspect.getfile(self._function)).with_name("__pycache__"),
            AppDirs(appname="numba", appauthor=False).user_cache_dir,
        )
        for place in filter(None, places):
            folder = Path(place, f"innonet-{self._sources[:8]}")
            try:
                folder.mkdir(0o755, parents=True, exist_ok=True)
                is_private = _is_private(folder.stat())
            except OSError:
                continue
            if not is_private:
                _warn_once(
                    "innonet keeps no compiled code in %s, because another user can write there. "
                    "Set NUMBA_CACHE_DIR to a folder that only you can write to.",
                    folder,
                )
                continue
            yield folder
            with suppress(OSError):
                check_writable(folder)
                return


def _is_private(status: os.stat_result) -> bool:
    """Say whether only this user, root or the owner of innonet itself can change something."""
    if os.name != "posix":  # Windows keeps its permissions elsewhere
        return True
    trusted = os.geteuid(), 0, Path(__file__).stat().st_uid
    return status.st_uid in trusted and not status.st_mode & 0o022


def _warn_once(message: str, detail: object) -> None:
    if message not in _warned:
        _warned.add(message)
        logging.getLogger("innonet").warning(message, detail)


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()
