"""The errors and the warning that innonet raises."""

import difflib
import inspect
import sysconfig
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InnonetError(Exception):
    """The base of every error that innonet raises on purpose."""


class ParameterError(InnonetError, ValueError):
    """A parameter is unknown, out of range, or at odds with another."""


class NetworkError(InnonetError, ValueError):
    """A network or its file cannot be used as given."""


class IllegalMoveError(InnonetError, ValueError):
    """A link rule proposed a move that no firm may make."""


class NoLimitError(InnonetError, ValueError):
    """Knowledge has no limit, so an infinite horizon has no utility."""


class SolverError(InnonetError, RuntimeError):
    """A result could not be computed to the stated accuracy."""


class WorkLimitError(SolverError):
    """An exact search reached its work limit."""


class StorageError(InnonetError, RuntimeError):
    """A saved run or a sweep's folder cannot be read or written as asked."""


class InnonetWarning(UserWarning):
    """Input was used, but not quite as given."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> ParameterError:
    """Return the error for a misspelt name, with the nearest known one."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    nearest = nearest or difflib.get_close_matches(str(name), choices, n=1)
    guess = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return ParameterError(f"Unknown {kind} {name!r}.{guess} Choose from: {', '.join(choices)}.")


@contextmanager
def if_file_fails(kind: type[InnonetError], failure: str, advice: str) -> Iterator[None]:
    """Turn the system's refusal to read or write into "failure: its reason. advice"."""
    try:
        yield
    except (OSError, ValueError) as error:  # the second is for a path that no system allows
        raise kind(f"{failure}: {getattr(error, 'strerror', None) or error}. {advice}") from None


@contextmanager
def if_no_limit(advice: str) -> Iterator[None]:
    """Add the caller's own way out to a NoLimitError."""
    try:
        yield
    except NoLimitError as error:
        raise NoLimitError(f"{error} {advice}") from None


def unknown_firm(label: object, example: object) -> ParameterError:
    """Return the error for a label that no firm has."""
    return ParameterError(f"There is no firm {label!r}. Labels look like {example!r}.")


def warn(message: str) -> None:
    """Issue an InnonetWarning that points at the user's own line."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("innonet.", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InnonetWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. `warnings.catch_warnings` is global."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def is_users(frame: FrameType) -> bool:
    """Say whether a frame runs code that is neither innonet's, nor Python's, nor a library's."""
    others = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), "<frozen")
    is_ours = frame.f_globals.get("__name__", "").startswith("innonet.")
    return not (is_ours or frame.f_code.co_filename.startswith(others))


def describe(error: BaseException) -> str:
    """Return an error in one line. For a fault in the user's code, say where it is."""
    if isinstance(error, InnonetError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer firms or steps, or do not collect each firm."
    places = [
        f" in {frame.f_code.co_name}, {frame.f_code.co_filename} line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if is_users(frame)
    ]
    return f"{type(error).__name__}{places[-1] if places else ''}: {error}."
