"""Ctrl-C between steps, never inside one."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Hold a first Ctrl-C until the block ends, and yield a function that says if one is held.

    A second Ctrl-C gets through at once, so that a rule in an endless loop can be stopped.
    """
    held = False

    def hold(_signal: int, _frame: FrameType | None) -> None:
        nonlocal held
        if held:
            signal.signal(signal.SIGINT, signal.default_int_handler)  # the block may not get to it
            raise KeyboardInterrupt
        held = True

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, hold)
    try:
        yield lambda: held
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if held:
        raise KeyboardInterrupt


def unwrapped(error: BaseException) -> BaseException:
    """Return a Ctrl-C as itself. One that arrives as Numba returns comes as a SystemError."""
    cause: BaseException | None = error
    while isinstance(cause, SystemError):
        cause = cause.__cause__ or cause.__context__
    return cause if isinstance(cause, KeyboardInterrupt) else error
