"""Stops a thread that is stuck in the user's code, once nobody waits for it any more."""

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable
from types import FrameType

from innonet.errors import is_users

_PATIENCE = 1.5  # seconds


class Abandoned(BaseException):
    """Raised in a stuck thread. A rule's own `except Exception` does not catch it."""

    def __str__(self) -> str:
        return "this step did not end, so it was undone. Look for an endless loop"


def stop_if_stuck(thread: threading.Thread, is_unwanted: Callable[[], bool]) -> None:
    """Watch a thread until it ends. It is stopped only while `is_unwanted`."""

    def watch() -> None:
        was_unwanted = is_unwanted()
        while thread.is_alive():
            thread.join(_PATIENCE)
            is_due, was_unwanted = was_unwanted and is_unwanted(), is_unwanted()
            if is_due and _is_in_users_code(sys._current_frames().get(thread.ident or 0)):
                arguments = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Abandoned)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(*arguments)

    threading.Thread(target=watch, name="innonet-watchdog", daemon=True).start()


def _is_in_users_code(frame: FrameType | None) -> bool:
    """Compiling or importing may be slow too, and must not be cut off half way."""
    frames = [each for each, _ in traceback.walk_stack(frame)] if frame else []
    modules = (each.f_globals.get("__name__", "").partition(".")[0] for each in frames)
    return any(map(is_users, frames)) and {"numba", "importlib"}.isdisjoint(modules)
