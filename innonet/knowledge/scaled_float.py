"""Numbers too small for a float, so that a rule can still compare the gains of faded firms."""

import decimal
import math
import operator
from collections.abc import Callable
from typing import Any

LEAST_PLAIN_EXPONENT = -800
"""Above 2 to this power a plain float has room for a tolerance and for rounding."""

closer_looks = [0]
"""Counts the operations whose result, as a plain float, can depend on how small a ScaledFloat is.

Without one, a payoff gives the same float for a faded firm, however much further that falls.
"""

_NUMBERS = (float, int)
_DECIMALS = decimal.Context(prec=17, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def scaled(mantissa: float, exponent: int) -> float:
    """Return mantissa * 2**exponent: a plain float where one can hold it, else a ScaledFloat."""
    mantissa, shift = math.frexp(mantissa)
    exponent += shift
    if LEAST_PLAIN_EXPONENT < exponent <= 1024 or not 0 < abs(mantissa) < 1:
        return math.ldexp(mantissa, exponent)
    nearest = math.ldexp(mantissa, exponent) if exponent < 0 else mantissa * math.inf
    number = ScaledFloat(nearest)
    number.parts = mantissa, exponent
    return number


def parts(number: float) -> tuple[float, int]:
    """Return the mantissa and the binary exponent of any number."""
    return number.parts if type(number) is ScaledFloat else math.frexp(number)


def logarithm(number: float) -> float:
    """Return the natural logarithm of any number: -inf for 0, and NaN below it."""
    mantissa, exponent = parts(number)
    if mantissa <= 0:
        return math.nan if mantissa else -math.inf
    return math.log(mantissa) + exponent * math.log(2)


def signed_float(number: float) -> float:
    """Return the nearest float that is 0 only if `number` is, so that a gain keeps its sign."""
    return float(number) or (math.copysign(math.ulp(0.0), parts(number)[0]) if number else 0.0)


def in_units_of(number: float, unit: float) -> float:
    """Return number / abs(unit) as a plain float, which may be infinite."""
    (a, a_exponent), (b, b_exponent) = parts(number), parts(unit)
    bits = a_exponent - b_exponent
    return math.ldexp(a / abs(b), bits) if bits < 1000 or not a else a * math.inf


def _aligned(one: float, other: float) -> tuple[float, float, int]:
    """Return the mantissas of two numbers for a common exponent, and that exponent."""
    (a, a_exponent), (b, b_exponent) = parts(one), parts(other)
    top = a_exponent if not b or (a and a_exponent > b_exponent) else b_exponent
    return math.ldexp(a, a_exponent - top), math.ldexp(b, b_exponent - top), top


def _add(one: float, other: float) -> float:
    a, b, exponent = _aligned(one, other)
    return scaled(a + b, exponent)


def _subtract(one: float, other: float) -> float:
    a, b, exponent = _aligned(one, other)
    return scaled(a - b, exponent)


def multiply(one: float, other: float) -> float:
    """Return a product that does not underflow, also of two plain floats."""
    (a, a_exponent), (b, b_exponent) = parts(one), parts(other)
    return scaled(a * b, a_exponent + b_exponent)


def _divide(one: float, other: float) -> float:
    (a, a_exponent), (b, b_exponent) = parts(one), parts(other)
    return scaled(a / b, a_exponent - b_exponent)


def _raise(base: float, power: float) -> float:
    mantissa, exponent = parts(base)
    numerator, denominator = float(power).as_integer_ratio()
    whole, rest = divmod(exponent * numerator, denominator)
    return scaled(math.pow(mantissa, power) * 2 ** (rest / denominator), whole)


def _method(
    exact: Callable[[Any, Any], Any],
    plain: Callable[[Any, Any], Any],
    is_monotone: Callable[[Any], bool] = lambda _: False,
) -> Any:
    """Return a method that is exact with a number, and rounds itself for an array or the like.

    `is_monotone` says whether, with a given number, the result shrinks as the ScaledFloat does.
    """

    def method(self: float, other: Any) -> Any:
        if not (isinstance(other, _NUMBERS) or getattr(other, "ndim", None) == 0):
            return plain(float(self), other)
        result = exact(self, other)
        stays_faded = (
            type(result) is ScaledFloat and type(other) is not ScaledFloat and not float(result)
        )
        if not (stays_faded and is_monotone(other)):
            closer_looks[0] += 1
        return result

    return method


def _sum(exact: Callable[[Any, Any], Any], plain: Callable[[Any, Any], Any]) -> Any:
    """A faded firm's knowledge less a fee is a common case, which needs no exponents."""
    general = _method(exact, plain)

    def method(self: Any, other: Any) -> Any:
        if type(other) in _NUMBERS and self.parts[1] < 0 and not 0 < abs(other) < 1e-200:
            return plain(float(self), other) if other else self
        return general(self, other)

    return method


def _reflected(exact: Callable[[Any, Any], Any], plain: Callable[[Any, Any], Any]) -> Any:
    return _method(lambda a, b: exact(b, a), lambda a, b: plain(b, a))


def _comparison(compare: Callable[[Any, Any], Any]) -> Any:
    general = _method(lambda a, b: compare(*_aligned(a, b)[:2]), compare)

    def method(self: Any, other: Any) -> Any:
        if type(other) in _NUMBERS and other == 0:  # only the sign counts
            return compare(self.parts[0], 0)
        return general(self, other)

    return method


class ScaledFloat(float):
    """A float with an exponent of its own, such as 3e-2000.

    Its operators are exact. `float()`, `math` and NumPy see the nearest plain float, often 0.
    """

    __slots__ = ("parts",)
    __array_priority__ = 1.0  # so that a NumPy number on the left leaves the work to this class
    parts: tuple[float, int]

    __add__ = __radd__ = _sum(_add, operator.add)
    __sub__, __rsub__ = _sum(_subtract, operator.sub), _reflected(_subtract, operator.sub)
    __mul__ = __rmul__ = _method(multiply, operator.mul, bool)
    __truediv__ = _method(_divide, operator.truediv, bool)
    __rtruediv__ = _reflected(_divide, operator.truediv)
    __pow__ = _method(_raise, operator.pow, lambda power: power > 0)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __neg__(self) -> float:
        number = ScaledFloat(-float(self))
        number.parts = -self.parts[0], self.parts[1]
        return number

    def __pos__(self) -> float:
        return self

    def __abs__(self) -> float:
        return self if self.parts[0] > 0 else -self

    def __bool__(self) -> bool:
        return True

    def __hash__(self) -> int:
        return hash(float(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return scaled, self.parts

    def __format__(self, spec: str) -> str:
        if spec.endswith(("f", "F", "%")):
            return format(float(self), spec)
        mantissa, exponent = self.parts
        value = _DECIMALS.multiply(decimal.Decimal(mantissa), _DECIMALS.power(2, exponent))
        return format(value, spec or ".15g")

    def __repr__(self) -> str:
        return format(self)
