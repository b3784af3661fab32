"""Faded firms without a cycle among them, which need no steps.

They pay no cost to speak of. If they share one decay d, they hold e^(-d t) times a polynomial in
t, whose degree is the length of the longest chain. Half of all firms end like this.
"""

import math

from innonet.knowledge.components import Equation
from innonet.knowledge.jit import Floats, Ints, inner

_LONGEST_TIME = 1e6  # in the shortest time scale; beyond it, e^(-d t) loses digits


@inner
def find_chains(
    equation: Equation, x: Floats, duration: float, moment: float, longest: int, depth: Ints
) -> None:
    """Give each such firm a `depth` from 1 to `longest`, unless another firm needs its course."""
    (bounds, starts, givers, _), decay, cost_rate, limit = equation
    if duration > _LONGEST_TIME * moment:
        return
    for component in range(len(bounds) - 1):
        firm = bounds[component]
        if bounds[component + 1] == firm + 1 and x[firm] == 0 and limit[firm] == 0:
            depth[firm] = 1
            for link in range(starts[firm], starts[firm + 1]):
                if depth[givers[link]] >= depth[firm]:
                    depth[firm] = depth[givers[link]] + 1
    has_changed = True
    while has_changed:
        has_changed = False
        for firm in range(len(x)):
            for link in range(starts[firm], starts[firm + 1]):
                giver = givers[link]
                if depth[firm]:
                    fits = (
                        depth[giver] > 0 and decay[giver] == decay[firm] and depth[firm] <= longest
                    )
                elif depth[giver]:  # a firm that stays far above its faded giver does not need it
                    least = x[firm] * math.exp(-decay[firm] * duration)
                    fits = least > 1e-150 * (1 + cost_rate[firm] * x[firm] * duration)
                else:
                    fits = True
                if not fits:
                    depth[firm] = depth[giver] = 0
                    has_changed = True
