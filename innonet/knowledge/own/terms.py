"""A user's terms on one network: as Python functions, and as a compiled Program."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from innonet.errors import ParameterError, located
from innonet.knowledge.jit import Floats
from innonet.knowledge.network import Network
from innonet.knowledge.own import program as codes
from innonet.knowledge.own.program import Program, product, slope_of
from innonet.knowledge.own.tracing import NotTraceableError, Tape, Traced
from innonet.knowledge.stiff import DivergenceError

CHANGES_SIDES = "One of your functions has an `if` on knowledge that changes sides. Use np.where."
_ROUNDING = 1e-12  # how far a program may differ from its functions, relative to their sizes


class Links:
    """The network as a term of the general equation sees it. Arrays follow the firms' order.

    Attributes:
        out_degree: how many firms each firm gives to.
        in_degree: how many firms each firm receives from.
    """

    def __init__(self, network: Network, strengths: Floats) -> None:
        self._network, self._matrix = network, (network.starts, network.givers, strengths)
        self.out_degree: Floats = network.out_degree.astype(float)
        self.in_degree: Floats = network.in_degree.astype(float)
        self.out_degree.flags.writeable = self.in_degree.flags.writeable = False

    def received(self, values: Any) -> Any:
        """Return, for each firm, the sum of strength times `values` over its givers."""
        if type(values) is Traced:
            row = values.tape.write(codes.RECEIVED, values.row)
            return Traced(values.tape, row, self.received(values.value))
        if (values := np.array(values, float)).shape != self.in_degree.shape:
            raise IndexError(
                f"links.received needs one number for each of the {self._network.n} firms, not an "
                f"array of the shape {values.shape}."
            )
        return product(self._matrix, values)

    @cached_property
    def adjacency(self) -> Any:
        """A SciPy sparse array whose entry [i, j] is the strength of a link from i to j."""
        from scipy import sparse

        n, ends = len(self.in_degree), (self._network.givers, self._network.receivers)
        return sparse.csr_array((self._matrix[2], ends), shape=(n, n))


Term = Callable[[Floats, Links], Any]


def checked_term(name: str, function: Term, x: Floats, links: Links) -> Any:
    """Return the value of one of the user's functions, having checked it."""
    value = function(x, links)
    shape = getattr(value, "shape", None) or np.shape(value)
    if value is None or shape not in ((), x.shape) or np.count_nonzero(np.isnan(value)):
        if not x.max() < 1e100:
            raise DivergenceError("Knowledge grew without bound. Raise decay or cost.")
        got = f"shape {shape}" if shape not in ((), x.shape) else value
        error = ParameterError(
            f"The {name} function must return one number for each of the {len(x)} firms, and no "
            f"NaN, also where knowledge is 0. It returned {got}."
        )
        raise located(error, function)
    return value


class OwnTerms(NamedTuple):
    """The whole equation on a network.

    Attributes:
        functions: the user's, by the names of the terms that they replace.
        strengths: of each link.
        rates, own_rates: all the rest of the equation, as for a Program.
    """

    functions: Mapping[str, Term]
    network: Network
    strengths: Floats
    rates: Floats
    own_rates: Floats


class Slope:
    """Works out dx/dt, by a compiled program where it can, and else by the user's functions.

    Attributes:
        why_python: what keeps the functions from being compiled, if anything has.
    """

    def __init__(self, terms: OwnTerms) -> None:
        self.terms, self._links = terms, Links(terms.network, terms.strengths)
        self.why_python: str | None = None

    def term(self, name: str, x: Floats) -> Any:
        return checked_term(name, self.terms.functions[name], x, self._links)

    def _terms_at(self, x: Floats) -> list[Any]:
        x = np.maximum(x, 0.0)
        x.flags.writeable = False
        return [
            self.term(k, x) if k == "benefit" else -1.0 * self.term(k, x)
            for k in self.terms.functions
        ]

    def _program(self, tape: Tape, total: int) -> Program:
        _, (starts, givers, _), strengths, rates, own_rates = self.terms
        return tape.program(total, (starts, givers, strengths), rates, own_rates)

    def compiled(self, x: Floats) -> Program | None:
        """Return a program for the functions as they are now, or None if there can be none."""
        tape, name = Tape(x), ""
        total = -1
        try:
            for name, function in self.terms.functions.items():
                row = tape.row_of(function(tape.x, self._links))  # type: ignore[arg-type]
                if name != "benefit":  # which comes first
                    row = tape.write(codes.SUBTRACT, tape.row_of(0) if total < 0 else total, row)
                total = row
        except Exception as error:  # a fault of the function itself comes again in Python
            what = error if isinstance(error, NotTraceableError) else "more than NumPy's arithmetic"
            self.why_python = f"Your function for {name} uses {what}."
            return None
        program = self._program(tape, total)
        return program if self._agrees(program, x) else None

    def _agrees(self, program: Program, x: Floats) -> bool:
        """Say whether a compiled program gives at x what the functions give."""
        terms = self._terms_at(x)
        is_on_branch = slope_of(program, x, np.empty(len(x)))
        error = program.rows[program.total] - sum(terms[1:], terms[0])
        if is_on_branch and not np.count_nonzero(error):
            return True
        if is_on_branch and (np.abs(error) <= _ROUNDING * sum(map(np.abs, terms))).all():
            return True
        self.why_python = "One of your functions gives other values when it is compiled."
        return False

    def in_python(self) -> tuple[Program, Callable[..., int]]:
        """Return a program that calls the functions, and what must live for as long as it does."""

        def work_out(*_: int) -> int:
            rows[total] = sum(self._terms_at(rows[0]))
            return 0

        tape = Tape(np.zeros(self.terms.network.n))
        total = tape.write(codes.PYTHON, 0, id(work_out))
        rows = (program := self._program(tape, total)).rows
        return program, work_out
