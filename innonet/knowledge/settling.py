"""Which firms the integrator may put on their limits: now, or because they will arrive in time.

The system is cooperative and concave. So in a surviving component the largest relative distance
from the limit x* shrinks at least at the rate min(cost_rate x* + feed / x*), apart from what the
components upstream add to it.
"""

import math

import numpy as np

from innonet.knowledge.components import Equation
from innonet.knowledge.jit import Floats, Ints, inner

SETTLED = 1e-9
_AMPLITUDE, _RATE, _FLOOR = 0, 1, 2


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


@inner
def survivors_arrive(
    equation: Equation, x: Floats, frozen: Ints, left: float, envelope: Floats
) -> bool:
    """Say whether every firm with a positive limit is sure to be settled when time is up.

    Each firm's row of `envelope` gets a bound |x - x*| <= amplitude exp(-rate t), and a floor
    under x / x*, that hold for the time that is left.
    """
    (bounds, starts, givers, rates), decay, cost_rate, limit = equation
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        if frozen[first]:
            continue
        survives = limit[first] > 0
        distance, forcing, rate, floor = 0.0, 0.0, np.inf, 1.0
        for firm in range(first, end):
            scale = limit[firm] if survives else 1.0
            push = 0.0
            for link in range(starts[firm], starts[firm + 1]):
                giver = givers[link]
                if giver < first and not frozen[giver]:
                    push += rates[link] * envelope[giver, _AMPLITUDE]
                    rate = envelope[giver, _RATE] if envelope[giver, _RATE] < rate else rate
                    floor = envelope[giver, _FLOOR] if envelope[giver, _FLOOR] < floor else floor
            forcing = push / scale if push / scale > forcing else forcing
            away = abs(x[firm] - limit[firm]) / scale
            distance = distance if away <= distance else away
            if survives and x[firm] < floor * scale:
                floor = x[firm] / scale
        for firm in range(first, end):
            own = floor * cost_rate[firm] * limit[firm] if survives else decay[firm]
            for link in range(starts[firm], starts[firm + 1]):
                if survives and givers[link] < first:
                    own += rates[link] * limit[givers[link]] / limit[firm]
                elif not survives and givers[link] >= first:
                    own -= rates[link]
            rate = own if own < rate else rate
        distance += forcing * left
        if survives and not (
            limit[first] < np.inf and distance * math.exp(-rate * left) <= 0.1 * SETTLED
        ):
            return False
        for firm in range(first, end):
            envelope[firm, _AMPLITUDE] = distance * limit[firm] if survives else distance
            envelope[firm, _RATE], envelope[firm, _FLOOR] = rate, floor
    return True
