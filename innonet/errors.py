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
    """The base class of every error that innonet raises on purpose.

    Its message names the cause, and says what you can do.

    Example:
        >>> import innonet
        >>> try:
        ...     innonet.InnovationModel(p=2)
        ... except innonet.InnonetError as error:
        ...     print(error)
        p must be a probability from 0 to 1, not 2.
    """


class ParameterError(InnonetError, ValueError):
    """An argument is unknown, has a wrong value, or does not fit with another argument.

    Example:
        >>> import innonet
        >>> innonet.InnovationModel(benfit=1)
        Traceback (most recent call last):
        innonet.errors.ParameterError: Unknown parameter 'benfit'. Did you mean 'benefit'? ...
    """


class NetworkError(InnonetError, ValueError):
    """A network, or its file, cannot be used as it is.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.steady_state(nx.DiGraph())
        Traceback (most recent call last):
        innonet.errors.NetworkError: The network has no firms. Add at least one node.
    """


class IllegalMoveError(InnonetError, ValueError):
    """A link rule has done something that is not allowed. The model stays as it was.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=3, seed=0)
        >>> model.impose(innonet.Move.add(model.firm(0), model.firm(0)))
        Traceback (most recent call last):
        innonet.errors.IllegalMoveError: ... that is a self-link. ...
    """


class NoLimitError(InnonetError, ValueError):
    """Knowledge has no limit, so there is no utility at an infinite horizon.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.steady_state(nx.DiGraph([(0, 1), (1, 0), (1, 2)]), decay=0)
        Traceback (most recent call last):
        innonet.errors.NoLimitError: Firm 2 has no limit ...
    """


class SolverError(InnonetError, RuntimeError):
    """The solver could not reach its stated accuracy, so it gives no result.

    This can happen if the rates of some firms are 1e8 times those of others.

    Example:
        >>> import innonet
        >>> try:
        ...     innonet.InnovationModel(n=2, p=0, horizon=1e20)
        ... except innonet.SolverError as error:
        ...     print(error)
        The horizon is so long that the knowledge of some firms becomes too small to compare. ...
    """


class WorkLimitError(SolverError):
    """The exact search for circuit weights needs more work than its limit allows.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> graph = nx.gnp_random_graph(30, 0.2, seed=0, directed=True)
        >>> innonet.link_weights(graph, "circuit_links", work_limit=10)
        Traceback (most recent call last):
        innonet.errors.WorkLimitError: Exact circuit weights need more than 10 ...
    """


class StorageError(InnonetError, RuntimeError):
    """A saved run, a sweep's folder or another file cannot be read or written.

    Example:
        >>> import innonet
        >>> innonet.InnovationModel.load("missing.innonet")
        Traceback (most recent call last):
        innonet.errors.StorageError: Cannot read missing.innonet...
    """


class InnonetWarning(UserWarning):
    """Your input was used, but not exactly as you gave it, or a result needs care.

    Example:
        In a script for a paper, you can turn these warnings into errors.

        >>> import warnings
        >>> import networkx as nx
        >>> import innonet
        >>> warnings.simplefilter("error", innonet.InnonetWarning)
        >>> innonet.steady_state(nx.DiGraph([(0, 0), (0, 1)]))
        Traceback (most recent call last):
        innonet.errors.InnonetWarning: Dropped 1 self-link(s), the first at firm 0.
    """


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


def some(things: Iterable[object], most: int = 8) -> str:
    """Return the first few things, for a message."""
    shown = [repr(thing) for thing in things]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
