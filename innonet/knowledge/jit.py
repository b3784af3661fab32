"""How kernels are compiled and cached, and the array types that they take."""

import functools
import gc
import logging
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from innonet.knowledge.kernel_cache import KernelCache, sources_digest
from innonet.knowledge.linking import KernelEntry

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Table = Annotated[Floats, 2]
IntTable = Annotated[Ints, 2]
Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def inner(function: Kernel, **options: Any) -> Kernel:
    """Mark a small kernel that only kernels may call, and that allocates nothing.

    It becomes a part of each caller. Without reference counts, it compiles and runs sooner.
    """
    sources_digest(function)  # notes the sources as they are when this kernel is imported
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", forceinline=True, **options)(function)


def in_any_order(function: Kernel) -> Kernel:
    """Like `inner`, for a sum whose last digit does not matter. It is added up side by side."""
    return inner(function, fastmath={"reassoc", "nsz"})


def inlined(function: Kernel) -> Kernel:
    """Mark a kernel whose text Numba copies into each caller."""
    sources_digest(function)
    return numba.njit(error_model="numpy", inline="always")(function)


def compiled(function: Kernel, *called: Any, **options: bool) -> Kernel:
    """Compile a kernel on first use, and keep it on disk where a folder is writable.

    Other kernels call it by its address, so its annotations must give its exact types.
    """
    if numba.config.DISABLE_JIT:
        return function
    # Releasing the GIL keeps a dashboard responsive. Numba's object mode needs it.
    options |= {"nogil": "objmode" not in function.__code__.co_names, "no_cfunc_wrapper": True}
    kernel = numba.njit(error_model="numpy", **options)(function)
    if sources := sources_digest(function, *(getattr(each, "py_func", each) for each in called)):
        kernel._cache = KernelCache(function, sources)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return kernel(*arguments)

    vars(call).update(kernel=kernel, py_func=function)
    KernelEntry(kernel).stand_for(call)
    return call  # type: ignore[return-value]


def apart(function: Kernel, *called: Any) -> Kernel:
    """Like `compiled`, for a kernel that only kernels may call."""
    return compiled(function, *called, no_cpython_wrapper=True)


def apart_in_place(function: Kernel, *called: Any) -> Kernel:
    """Like `apart`, for a kernel that allocates nothing."""
    return compiled(function, *called, no_cpython_wrapper=True, _nrt=False)


def compiled_with(*called: Any, how: Any = compiled) -> Callable[[Kernel], Kernel]:
    """Mark a kernel that calls others outside its own folder and this one."""
    return lambda function: how(function, *called)


def cache_of(function: Any) -> KernelCache | None:
    """Return where a kernel is kept on disk, if it is."""
    cache = function.kernel._cache if hasattr(function, "kernel") else None
    return cache if isinstance(cache, KernelCache) else None


def is_ready(function: Any, *arguments: Any) -> bool:
    """Say whether a kernel can take these arguments without being compiled first."""
    signature, kernel, cache = (
        tuple(map(numba.typeof, arguments)),
        function.kernel,
        cache_of(function),
    )
    return signature in kernel.overloads or bool(cache and cache.holds(signature, kernel.targetctx))


class _CompilationNotice(event.Listener):
    """Says once why the first run is slow. Loading from the cache sends no event.

    It also holds Python's search for garbage back, which would take a fifth of the time.
    """

    announced, depth, collects = False, 0, False

    def on_start(self, started: Any) -> None:
        if not self._is_ours(started):
            return
        self.depth += 1
        if self.depth == 1:
            self.collects = gc.isenabled()
            gc.disable()
        if not self.announced:
            self.announced = True
            logging.getLogger("innonet").warning(
                "innonet is compiling its solver. This can take half a minute. The result is kept "
                "for later runs."
            )

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            self.depth -= 1
            if self.depth == 0 and self.collects:
                gc.enable()

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("innonet.")


event.register("numba:compile", _CompilationNotice())
