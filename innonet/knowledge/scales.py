"""A scale for each firm, which keeps the integrator's numbers within the range of a float.

With x_i = 2^e_i y_i, the y follow an equation of the same form. A link j -> i then has the rate
2^(e_j - e_i) R_ij, and firm i the cost rate 2^e_i cost_rate_i. Powers of 2 add no rounding.
A firm that does research is never that small, so its scale is 1.
"""

import math

import numpy as np

from innonet.knowledge.components import Equation
from innonet.knowledge.jit import Floats, Table, apart_in_place, inner
from innonet.knowledge.levels import EXPONENT, MANTISSA, VALUE
from innonet.knowledge.scaled_float import LEAST_PLAIN_EXPONENT

# The columns of a table with a row for each firm. SIZE is the binary logarithm of what the firm
# holds or is about to receive, and -inf if no knowledge reaches it. POWER is 2^IN_USE.
WANTED, IN_USE, SIZE, POWER = 0, 1, 2, 3

_LEAST_MANTISSA, _GREATEST_MANTISSA = 2.0**-400, 2.0**200
_LEAST_UNSCALED, _SURELY_PLAIN = -300, 2.0**LEAST_PLAIN_EXPONENT
_SLACK = 24  # a firm's scale lies at most this many bits below what it receives in a moment


@inner
def is_off_scale(terms: Floats, scales: Floats) -> bool:
    """Say whether `rescale` is due. `terms[:, 0]` holds the y."""
    for firm in range(len(scales)):
        y, exponent = terms[firm, 0], scales[firm, WANTED]
        if exponent != scales[firm, IN_USE] or (exponent != 0 and y > _GREATEST_MANTISSA):
            return True
        if y < _LEAST_MANTISSA and scales[firm, SIZE] > -np.inf:
            return True
    return False


@apart_in_place
def rescale(
    equation: Equation,
    moment: float,
    terms: Table,
    scales: Table,
    y_rates: Floats,
    y_cost: Floats,
) -> None:
    """Choose each firm's exponent anew. `moment` is the shortest time scale of the equation."""
    (bounds, starts, givers, rates), _, cost_rate, research, _ = equation
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        for firm in range(first, end):
            size = scales[firm, WANTED] + math.frexp(terms[firm, 0])[1]
            scales[firm, SIZE] = size if terms[firm, 0] > 0 else -np.inf
            if research[firm] > 0:
                scales[firm, SIZE] = max(scales[firm, SIZE], math.frexp(research[firm] * moment)[1])
        # A faded firm with a rich giver needs the giver's scale, or its inflow would overflow.
        has_risen = True
        while has_risen:
            has_risen = False
            for firm in range(first, end):
                for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
                    size = scales[np.uint64(givers[link]), SIZE] - _SLACK
                    if size + 1 > scales[firm, SIZE]:
                        size += math.frexp(rates[link] * moment)[1]
                        if size > scales[firm, SIZE]:
                            scales[firm, SIZE], has_risen = size, True

    for firm in range(len(scales)):
        size = scales[firm, SIZE]
        exponent = size if -np.inf < size < _LEAST_UNSCALED else 0.0
        terms[firm, 0] = shifted(terms[firm, 0], scales[firm, WANTED] - exponent)
        scales[firm, WANTED] = scales[firm, IN_USE] = exponent
        scales[firm, POWER] = shifted(1.0, exponent)
    for firm in range(len(scales)):
        exponent = scales[firm, IN_USE]
        y_cost[firm] = _scaled_rate(cost_rate[firm], exponent)
        for link in range(starts[firm], starts[firm + 1]):
            y_rates[link] = _scaled_rate(rates[link], scales[givers[link], IN_USE] - exponent)


@inner
def store(table: Floats, firm: int, y: float, exponent: float) -> None:
    """Write y * 2^exponent into the table of a Knowledge."""
    if exponent == 0 and (y == 0 or y > _SURELY_PLAIN):
        table[VALUE, firm], table[MANTISSA, firm], table[EXPONENT, firm] = y, y, 0.0
        return
    mantissa, shift = math.frexp(y)
    has_faded = y > 0 and exponent + shift <= LEAST_PLAIN_EXPONENT
    table[VALUE, firm] = y if exponent == 0 else shifted(y, exponent)
    table[MANTISSA, firm] = mantissa if has_faded else table[VALUE, firm]
    table[EXPONENT, firm] = exponent + shift if has_faded else 0.0


@inner
def shifted(number: float, bits: float) -> float:
    """Return number * 2^bits."""
    if bits == 0:
        return number
    return 0.0 if bits < -2200 else math.ldexp(number, int(2200 if bits > 2200 else bits))


@inner
def _scaled_rate(rate: float, bits: float) -> float:
    """Return a rate for the equation of the y."""
    # Below -900 a term is far under the rounding error. Above 700 the giver holds nothing.
    return rate if bits == 0 else shifted(rate, bits) if -900 < bits < 700 else 0.0
