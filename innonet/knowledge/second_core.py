"""Lets a second process compile some kernels into the cache, while this one compiles others.

Numba compiles on one core only. Whatever the other process has not finished is compiled here.
"""

import atexit
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from innonet.knowledge.jit import cache_of
from innonet.knowledge.linking import ALL_ENTRIES
from innonet.knowledge.rates import link_rates

_PROGRAM = "import sys; sys.path[:] = sys.argv[3:]; from {} import fill; fill(*sys.argv[1:3])"


@cache
def is_first_run() -> bool:
    """Say whether nothing is compiled yet. Every model needs the kernel that this looks for."""
    return (store := cache_of(link_rates)) is not None and store.lock_if_missing() is not None


@cache
def compile_ahead(kernel: Callable[..., Any]) -> None:
    """Have the kernels in the package of `kernel` compiled, unless that one is in the cache."""
    store = cache_of(kernel)
    # The workers of a sweep keep all cores busy, and a frozen program is no Python.
    is_alone = multiprocessing.parent_process() is None and not getattr(sys, "frozen", False)
    if store is None or not is_alone or (lock := store.lock_if_missing()) is None:
        return
    if (os.cpu_count() or 1) > 1:
        command = [sys.executable, "-I", "-c", _PROGRAM.format(__name__), kernel.__module__, lock]
        quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        with suppress(OSError):
            atexit.register(_end, subprocess.Popen([*command, *sys.path], **quiet))


def _end(helper: subprocess.Popen[bytes]) -> None:
    helper.kill()
    helper.wait()


def fill(module: str, lock: str) -> None:
    """Compile what only kernels call in a module's package. One such process is enough."""
    from filelock import FileLock

    with FileLock(lock, timeout=0):
        package = import_module(module).__package__
        for entry in ALL_ENTRIES:
            if entry.symbol.startswith(f"{package}.") and not entry.is_for_python:
                entry.load()
