"""Which firms the integrator may put on their limits: now, or because they will arrive in time.

The system is cooperative and concave. So in a surviving component the largest relative distance
from the limit x* shrinks at least at the rate min(cost_rate x* + feed / x*), apart from what the
components upstream add to it. One weak firm makes that rate far too low. So each firm's distance is
also measured in a unit of its own, close to the slowest eigenvector of the distances' equation.
"""

import math

import numpy as np

from innonet.knowledge.components import Equation
from innonet.knowledge.jit import Floats, Ints, Table, apart_in_place, inner

SETTLED = 1e-9
_AMPLITUDE, _RATE, _FLOOR, _UNIT, _OWN = range(5)
ENVELOPE_COLUMNS = 5
_SWEEPS = 4
_AMPLE, _HOPELESS = 45.0, 15.0  # for a rate times the time that is left


@inner
def is_settled(
    starts: Ints, givers: Ints, limit: Floats, x: Floats, frozen: Ints, first: int, end: int
) -> bool:
    """Say whether a component and all upstream are within SETTLED of the limit, and so stay."""
    for firm in range(first, end):
        if not abs(x[firm] - limit[firm]) <= SETTLED * x[firm]:
            return False
    for link in range(starts[first], starts[end]):
        if givers[link] < first and not frozen[givers[link]]:
            return False
    return True


@apart_in_place
def survivors_arrive(
    equation: Equation, x: Floats, frozen: Ints, left: float, envelope: Table
) -> bool:
    """Say whether every firm with a positive limit is sure to be settled when time is up.

    Each firm's row of `envelope` gets a bound |x - x*| <= amplitude exp(-rate t), and a floor
    under x / x*, that hold for the time that is left.
    """
    (bounds, starts, givers, rates), decay, cost_rate, research, limit = equation
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        if frozen[first]:
            continue
        survives = limit[first] > 0
        # No component arrives faster than those that feed it.
        upstream_rate, floor = np.inf, 1.0
        for firm in range(first, end):
            for link in range(starts[firm], starts[firm + 1]):
                giver = givers[link]
                if giver < first and not frozen[giver]:
                    upstream_rate = min(upstream_rate, envelope[giver, _RATE])
                    floor = min(floor, envelope[giver, _FLOOR])
            if survives and x[firm] < floor * limit[firm]:
                floor = x[firm] / limit[firm]
        # The least rate at which a firm's distance from its limit shrinks.
        rate, top_rate = np.inf, 0.0
        for firm in range(first, end):
            own = floor * cost_rate[firm] * limit[firm] if survives else decay[firm]
            if survives and research[firm] > 0:
                own += research[firm] / limit[firm]
            for link in range(starts[firm], starts[firm + 1]):
                if survives and givers[link] < first:
                    own += rates[link] * limit[givers[link]] / limit[firm]
                elif not survives and givers[link] >= first:
                    own -= rates[link]
            envelope[firm, _OWN] = own
            rate, top_rate = own if own < rate else rate, max(own, top_rate)
        has_units = survives and rate * left < _AMPLE and top_rate * left > _HOPELESS
        if has_units and end - first > 1:
            better = _rate_in_units(equation, first, end, envelope)
            has_units, rate = better > rate, better if better > rate else rate
        has_units &= end - first > 1
        rate = min(rate, upstream_rate)

        # The largest distance now, and the most that the givers upstream can add to it.
        distance, forcing, top_unit = 0.0, 0.0, 0.0
        for firm in range(first, end):
            unit = envelope[firm, _UNIT] if has_units else 1.0
            scale, push = unit * limit[firm] if survives else 1.0, 0.0
            for link in range(starts[firm], starts[firm + 1]):
                if givers[link] < first and not frozen[givers[link]]:
                    push += rates[link] * envelope[givers[link], _AMPLITUDE]
            forcing = push / scale if push / scale > forcing else forcing
            away = abs(x[firm] - limit[firm]) / scale
            distance, top_unit = distance if away <= distance else away, max(top_unit, unit)
            envelope[firm, _AMPLITUDE] = scale
        distance += forcing * left
        if survives and not (
            limit[first] < np.inf and top_unit * distance * math.exp(-rate * left) <= 0.1 * SETTLED
        ):
            return False
        for firm in range(first, end):
            envelope[firm, _AMPLITUDE] *= distance
            envelope[firm, _RATE], envelope[firm, _FLOOR] = rate, floor
    return True


@apart_in_place
def _rate_in_units(equation: Equation, first: int, end: int, envelope: Table) -> float:
    """Improve the units v of a component's firms, and return the rate that they prove.

    The relative distances u stay below a solution of du/dt = -M u, where (M u)_i is
    own_i u_i + sum of R_ij (x*_j / x*_i) (u_i - u_j). If M v >= rate v, then v e^(-rate t) is above
    such a solution. Any positive v will do, so the sweeps need not converge.
    """
    (_, starts, givers, rates), _, _, _, limit = equation
    guess, least = 0.0, 0.0
    for firm in range(first, end):
        guess += envelope[firm, _OWN] / (end - first)
        if not 1e-100 < envelope[firm, _UNIT] < 1e100:
            envelope[firm, _UNIT] = 1.0
    for sweep in range(_SWEEPS + 1):
        least, total, weight = np.inf, 0.0, 0.0
        for firm in range(first, end):
            inflow, pull, unit = 0.0, 0.0, envelope[firm, _UNIT]
            for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
                if givers[link] >= first:
                    giver = np.uint64(givers[link])
                    inflow += rates[link] * limit[giver]
                    pull += rates[link] * limit[giver] * envelope[giver, _UNIT]
            diagonal, pull = envelope[firm, _OWN] + inflow / limit[firm], pull / limit[firm]
            rate = diagonal - pull / unit
            least = least if rate >= least else rate if rate > 0 else 0.0
            total, weight = total + envelope[firm, _OWN] * unit, weight + unit
            if sweep < _SWEEPS:
                envelope[firm, _UNIT] = (guess * unit + pull) / diagonal
        guess = total / weight
    return least
