"""The errors and the warning that innonet raises."""

import difflib
import inspect
import linecache
import re
import site
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import CodeType, FrameType
from typing import Any, TypeVar

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_is_on_page: ContextVar[bool] = ContextVar("is_on_page", default=False)
_LOOK = "Look at "
_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
Error = TypeVar("Error", bound=BaseException)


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
def if_file_fails(kind: type[InnonetError], failure: str, mend: str) -> Iterator[None]:
    """Turn the system's refusal to read or write into "failure: its reason. mend"."""
    try:
        yield
    except (OSError, ValueError) as error:  # the second is for a path that no system allows
        raise kind(f"{failure}: {getattr(error, 'strerror', None) or error}. {mend}") from None


@contextmanager
def if_no_limit(mend: str) -> Iterator[None]:
    """Add the caller's own way out to a NoLimitError."""
    try:
        yield
    except NoLimitError as error:
        raise NoLimitError(f"{error} {mend}") from None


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


@contextmanager
def page_words() -> Iterator[None]:
    """Have this thread's messages name the fields of the dashboard, and no flags or arguments."""
    token = _is_on_page.set(True)
    try:
        yield
    finally:
        _is_on_page.reset(token)


def advice(usual: str, on_page: str) -> str:
    """Return the words that suit the place where a message is read."""
    return on_page if _is_on_page.get() else usual


def is_users(frame: FrameType) -> bool:
    """Say whether a frame runs code that is neither innonet's, nor Python's, nor a library's."""
    return is_users_file(frame.f_code.co_filename, frame.f_globals.get("__name__"))


def is_users_file(file: str, module: str | None) -> bool:
    """Say the same of a module's file."""
    is_ours = (module or "").partition(".")[0] == "innonet"
    return not (is_ours or file.startswith((*_LIBRARIES, "<frozen")) or file.endswith(".pyx"))


def located(error: Error, code: Any, *members: str) -> Error:
    """Note where a fault is that no traceback shows, since the user's code has returned by then.

    Args:
        code: a function, or a class with the first of `members` that the user has written.
    """
    for owner, member in ((each, name) for name in members for each in code.__mro__):
        if member in (own := vars(owner)) and (place := _definition(owner, own[member], member)):
            break
    else:
        place = None if members else _definition(code, code)
    if place:
        error.add_note(f"{_LOOK}{place}.")
    return error


def _definition(owner: Any, value: Any, member: str = "") -> str | None:
    value = inspect.unwrap(getattr(value, "fget", getattr(value, "__func__", value)))
    if isinstance(code := getattr(value, "__code__", None), CodeType):
        is_own = is_users_file(code.co_filename, value.__module__)
        return _place(code.co_name, code.co_filename, code.co_firstlineno) if is_own else None
    if not isinstance(owner, type):
        return None
    pattern = rf"\bclass {owner.__name__}\b" + rf".*?^\s+{member}\b" * bool(member)
    for file in (file for file in files_of_class(owner) if is_users_file(file, owner.__module__)):
        if found := re.search(pattern, text := "".join(linecache.getlines(file)), re.M | re.S):
            return _place(owner.__name__, file, text.count("\n", 0, found.end()) + 1)
    return None


def files_of_class(cls: Any) -> list[str]:
    """Return the file of a class, or all cells of a notebook with the latest first."""
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return [file] if file else [name for name in reversed([*linecache.cache]) if _cell(name)]


def _cell(file: str) -> str | None:
    """Return IPython's name for the cell that it has run under this file name."""
    # Solara has a stand-in for the shell, which compiles nothing.
    shell: Any = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    name = shell.compile.format_code_name(file) if hasattr(shell, "compile") else None
    return f"cell {name[1]}" if name else None


def _place(function: str, file: str, line: int | None) -> str:
    return f"{function}, " * (function != "<module>") + f"{_cell(file) or file} line {line}"


def _places(error: BaseException) -> list[str]:
    """Return the user's code that an error is about, and the user's last line on its way."""
    if isinstance(error, SyntaxError) and error.filename:
        return [_place("<module>", error.filename, error.lineno)]
    notes = getattr(error, "__notes__", ())
    places = [note.removeprefix(_LOOK)[:-1] for note in notes if note.startswith(_LOOK)][:1]
    frames = [each for each in traceback.walk_tb(error.__traceback__) if is_users(each[0])]
    for frame, line in frames[-1:]:
        place = _place(frame.f_code.co_name, frame.f_code.co_filename, line)
        places = [*(p for p in places if p.split(" line ")[0] != place.split(" line ")[0]), place]
    is_reworded = isinstance(error.__context__, InnonetError) and error.__suppress_context__
    return (is_reworded and error.__context__ and _places(error.__context__)) or places


def describe(error: BaseException) -> str:
    """Return an error in one line. For a fault in the user's code, say where it is."""
    place = ", called from ".join(_places(error))
    if isinstance(error, InnonetError):
        return f"In {place}: {error}" if place else str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer firms or steps, or do not collect each firm."
    text = error.msg if isinstance(error, SyntaxError) else error
    return f"{type(error).__name__}{f' in {place}' * bool(place)}: {text}."


def some(things: Iterable[object], most: int = 8) -> str:
    """Return the first few things, for a message."""
    shown = [repr(thing) for thing in things]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
