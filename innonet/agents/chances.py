"""The arithmetic of a logit choice, in loops that the processor takes several numbers at a time."""

import math

import numpy as np

from innonet.knowledge.jit import Floats, in_any_order, inner

_LOG_2 = 0.693147180369123816490, 1.90821492927058770002e-10  # in two parts, to be exact
_TAYLOR = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_LOWEST = -700.0


@inner
def as_chances(values: Floats, rest: float) -> float:
    """Turn each value into e^value, in the unit of the highest. Returns the unit's logarithm.

    `rest` is the highest value of any further option. A value of -inf is no option.
    """
    top = _highest(values, rest)
    for place in range(len(values)):
        values[place] = _power(values[place] - top)
    return top


@inner
def _power(value: float) -> float:
    """Return e^value for a value up to 0. A call of `math.exp` would take one number at a time."""
    bounded = max(value, _LOWEST)
    twos = np.floor(bounded * (1 / math.log(2)) + 0.5)
    rest, power = bounded - twos * _LOG_2[0] - twos * _LOG_2[1], 0.0
    for factor in _TAYLOR:
        power = power * rest + factor
    scale = np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(np.float64)
    return power * scale if value > _LOWEST else 0.0


@inner
def _highest(values: Floats, top: float) -> float:
    """Return the highest number, in two lanes."""
    other = top
    for place in range(len(values) // 2):
        top, other = max(top, values[2 * place]), max(other, values[2 * place + 1])
    return max(top, other, values[len(values) - 1])


@in_any_order
def total_of(values: Floats) -> float:
    """Return the sum."""
    total = 0.0
    for place in range(len(values)):
        total += values[place]
    return total


@in_any_order
def dot(values: Floats, factors: Floats) -> float:
    """Return the sum of products. There may be more factors than values."""
    total = 0.0
    for place in range(len(values)):
        total += values[place] * factors[place]
    return total


@inner
def place_drawn(chances: Floats, drawn: float) -> int:
    """Return the first place up to which the chances add up to more than `drawn`, or the end."""
    bound = 0.0
    for place in range(len(chances)):
        bound += chances[place]
        if bound > drawn:
            return place
    return len(chances)


@inner
def logistic(value: float) -> float:
    """Return the chance that a firm is for a move with this value."""
    return 1 / (1 + math.exp(-value))
