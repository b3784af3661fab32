"""A user's motive: a function `(links, i, j, ...)` that says what the link from i to j adds."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from innonet.agents.motives import MOTIVES
from innonet.agents.pair_values import Attributes, filled_firm_values
from innonet.errors import ParameterError, located
from innonet.knowledge.jit import Floats, Ints, Table

_FORM = (
    "Write it as def my_motive(links, i, j), and return what the link from i to j adds. links is a "
    "NumPy matrix of 0.0 and 1.0."
)


def functions_by_name(functions: Iterable[Any]) -> dict[str, Callable[..., float]]:
    """Check a user's motives."""
    found: dict[str, Any] = {}
    for function in functions:
        name = getattr(function, "__name__", "")
        if not (callable(function) and name.isidentifier()):
            raise ParameterError(f"A motive needs a name, and {function!r} has none. {_FORM}")
        if name in (*MOTIVES, "keeping", "rate") or found.setdefault(name, function) != function:
            raise ParameterError(f"There is a motive called {name} already. Rename your function.")
        attributes_of(function)
    return found


def attributes_of(function: Callable[..., float]) -> list[str]:
    """Return the attributes that a motive asks for: its arguments after the first three."""
    arguments = list(inspect.signature(function).parameters.values())
    needed = [each for each in arguments if each.default is each.empty]
    if len(needed) < 3 or any(each.kind > each.POSITIONAL_OR_KEYWORD for each in needed):
        error = ParameterError(f"The motive {function.__name__} has other arguments. {_FORM}")
        raise located(error, function)
    return [each.name for each in needed[3:]]


def row_function(function: Callable[..., float]) -> Callable[..., int]:
    """Return a function that asks a motive about several links. Numba can compile it.

    That returns a firm for which the motive gave no finite number, or -1.
    """

    def fill(
        links: Table, shown: Table, is_mutual: bool, i: int, others: Ints, row: Floats, more: Any
    ) -> int:
        for slot in range(len(others)):
            j = others[slot]
            there, back = links[i, j], links[j, i]
            links[i, j], links[j, i] = 0.0, 0.0 if is_mutual else back
            row[slot] = 0.0 if i == j else function(shown, i, j, *more)
            links[i, j], links[j, i] = there, back
            if not np.isfinite(row[slot]):
                return int(j)
        return -1

    fill.__module__ = function.__module__  # so that it is not announced as our solver
    return fill


class OwnMotive:
    """A user's motive on some firms.

    Attributes:
        fill: from `row_function`. A fit puts a compiled one in its place.
    """

    def __init__(
        self, function: Callable[..., float], firms: Attributes, is_mutual: bool, fills: bool
    ) -> None:
        self.function, self.fill = function, row_function(function)
        self._labels, self._is_mutual = list(firms), is_mutual
        columns = (filled_firm_values(name, firms, fills) for name in attributes_of(function))
        self._columns = tuple(map(_read_only, columns))
        self._shown = np.zeros((0, 0))

    def write(self, links: Table, firm: int, others: Ints, row: Floats) -> None:
        """Write what a link to each of `others` adds. `links` is the matrix of the network."""
        name, labels = self.function.__name__, self._labels
        if self._shown.base is not links:
            self._shown = _read_only(links)
        try:
            other = self.fill(links, self._shown, self._is_mutual, firm, others, row, self._columns)
        except Exception as error:
            error.add_note(f"The motive {name} was asked about firm {labels[firm]!r}. {_FORM}")
            raise
        if other >= 0:
            giver, receiver = labels[firm], labels[other]
            fault = ParameterError(
                f"The motive {name} gave no finite number for the link from {giver!r} to "
                f"{receiver!r}. It must give one for every pair, also for firms without links."
            )
            raise located(fault, self.function)


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
