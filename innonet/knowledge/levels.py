"""The knowledge of all firms, as real numbers that cannot underflow.

A firm that nobody feeds loses a factor of e^50 in a period of the default length. It soon leaves
the range of a float, but it is still positive, and it can grow back.
"""

import math
from itertools import compress
from typing import Self

import numpy as np

from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.scaled_float import LEAST_PLAIN_EXPONENT, ScaledFloat

VALUE, MANTISSA, EXPONENT = 0, 1, 2
LEAST_EXPONENT = -(2.0**52)
"""Exponents are kept in floats, which count exactly only this far."""
LEAST_KNOWLEDGE = 1e-27
"""With a user's terms, knowledge below this many units is 0: those functions take plain floats."""
MOST_KNOWLEDGE = 1e150
"""More than this could not be squared."""
GAIN_TOLERANCE = 1e-7
"""A gain counts when it is above this fraction of the utility at stake."""


def exact_level(value: float, mantissa: float, exponent: float) -> float:
    """Return a column of a Knowledge table as one number."""
    if not exponent:
        return mantissa
    number = ScaledFloat(value)
    number.parts = mantissa, int(exponent)
    return number


class Knowledge:
    """Each firm holds mantissa * 2**exponent. The exponent is 0 unless the firm has faded.

    Attributes:
        table: a column for each firm, with the rows VALUE, MANTISSA and EXPONENT.
        values: the row VALUE, which holds the nearest floats.
    """

    __slots__ = ("exponents", "table", "values")

    def __init__(self, table: Floats) -> None:
        self.table, self.values, self.exponents = table, table[VALUE], table[EXPONENT]

    def __reduce__(self) -> tuple[type[Self], tuple[Floats]]:
        return type(self), (self.table,)

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Return knowledge that is given in plain floats."""
        return cls(np.array([values, values, np.zeros(len(values))]))

    @classmethod
    def from_parts(cls, mantissas: Floats, exponents: Floats) -> Self:
        """Return mantissas * 2**exponents, for any whole exponents."""
        mantissas, shifts = np.frexp(mantissas)
        exponents = exponents + shifts
        with np.errstate(under="ignore"):
            values = np.ldexp(mantissas, exponents.clip(-2000, 2000).astype(np.int32))
        has_faded = (exponents <= LEAST_PLAIN_EXPONENT) & (mantissas > 0)
        parts = np.where(has_faded, [mantissas, exponents], [values, 0 * values])
        return cls(np.array([values, *parts]))

    @property
    def mantissas(self) -> Floats:
        return self.table[MANTISSA]

    def exact(self, firm: int) -> float:
        """Return one firm's knowledge. It is a ScaledFloat if the firm has faded."""
        if self.exponents.item(firm):
            return exact_level(*self.table[:, firm].tolist())
        return self.values.item(firm)

    def exact_levels(self) -> list[float]:
        """Return `exact` for all firms."""
        values, mantissas, exponents = self.table.tolist()
        for firm in compress(range(len(values)), exponents):
            values[firm] = number = ScaledFloat(values[firm])
            number.parts = mantissas[firm], int(exponents[firm])
        return values

    def logarithms(self) -> Floats:
        """Return the natural logarithms; -inf for a firm that holds exactly nothing."""
        with np.errstate(divide="ignore"):
            return np.log(self.mantissas) + math.log(2) * self.exponents

    def replaced(self, firms: Flags, other: "Knowledge") -> "Knowledge":
        """Return a copy in which the flagged firms hold what they do in `other`."""
        return Knowledge(np.where(firms, other.table, self.table))

    def with_traces(self) -> "Knowledge":
        """Return a copy with a trace in place of each 0: a vanishing firm never reaches 0."""
        return Knowledge(np.where(self.mantissas > 0, self.table, [[0.0], [0.5], [-1e6]]))

    def as_shares(self) -> "Knowledge":
        """Return the knowledge over its total."""
        exponents = self.exponents - self.exponents[self.mantissas > 0].max()
        total = Knowledge.from_parts(self.mantissas, exponents).values.sum()
        return Knowledge.from_parts(self.mantissas / total, exponents)
