"""How kernels are compiled and cached, and the array types that they take."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from innonet.knowledge.kernel_cache import KernelCache, sources_digest

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def inner(function: Kernel) -> Kernel:
    """Mark a kernel that only kernels may call, and that allocates nothing.

    Without a wrapper for Python and without reference counts, it compiles and runs sooner.
    """
    sources_digest(function)  # notes the sources as they are when this kernel is imported
    options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", **options)(function)


def inlined(function: Kernel) -> Kernel:
    """Mark a thin kernel around large ones. As a kernel of its own, it would compile them again."""
    sources_digest(function)
    return numba.njit(error_model="numpy", inline="always")(function)


def compiled(function: Kernel, *called: Any) -> Kernel:
    """Compile a kernel on first use, and keep it on disk where a folder is writable."""
    # Releasing the GIL keeps a dashboard responsive. A kernel that calls Python cannot.
    nogil = "objmode" not in function.__code__.co_names
    kernel = numba.njit(error_model="numpy", no_cfunc_wrapper=True, nogil=nogil)(function)
    if sources := sources_digest(function, *(getattr(each, "py_func", each) for each in called)):
        kernel._cache = KernelCache(function, sources)
    return kernel


def compiled_with(*called: Any) -> Callable[[Kernel], Kernel]:
    """Like `compiled`, for a kernel that calls others outside its own folder and this one."""
    return lambda function: compiled(function, *called)


def is_ready(kernel: Any, *arguments: Any) -> bool:
    """Say whether a kernel can take these arguments without being compiled first."""
    signature, cache = tuple(map(numba.typeof, arguments)), kernel._cache
    if signature in kernel.overloads:
        return True
    return isinstance(cache, KernelCache) and cache.holds(signature, kernel.targetctx)


class _CompilationNotice(event.Listener):
    """Says once why the first run is slow. Loading from the cache sends no event."""

    announced = False

    def on_start(self, started: Any) -> None:
        kernel = started.data["dispatcher"].py_func
        if not self.announced and str(kernel.__module__).startswith("innonet."):
            self.announced = True
            logging.getLogger("innonet").warning(
                "innonet is compiling its solver. This can take a minute. The result is kept for "
                "later runs."
            )

    def on_end(self, ended: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _CompilationNotice())
