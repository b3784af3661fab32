"""Vanishing firms whose course is known, so that they need no steps.

Chains: faded firms without a cycle among them pay no cost to speak of. If they share one decay d,
they hold e^(-d t) times a polynomial in t, whose degree is the length of the longest chain. Half
of all firms end like this.

Even cycles: if all firms of a component are alike and hold the same x, then dx/dt = a x - c x^2,
which is the logistic equation. A lone pair fades like this, and at the defaults it never stops.
"""

import math

import numpy as np

from innonet.knowledge.components import Equation
from innonet.knowledge.jit import Floats, Ints, Table, apart_in_place, inner
from innonet.knowledge.levels import EXPONENT, MANTISSA, VALUE
from innonet.knowledge.scales import store
from innonet.knowledge.settling import SETTLED

IN_EVEN_CYCLE = -1  # in place of a depth
_LONGEST_TIME = 1e6  # in the shortest time scale; beyond it, e^(-d t) loses digits


@apart_in_place
def find_chains(
    equation: Equation, x: Floats, duration: float, moment: float, longest: int, depth: Ints
) -> None:
    """Give each chained firm a `depth` from 1 to `longest`, unless another needs its course."""
    (bounds, starts, givers, _), decay, cost_rate, _, limit = equation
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


@apart_in_place
def find_even_cycles(
    equation: Equation, firms: Ints, table: Table, duration: float, depth: Ints, feeds: Ints
) -> None:
    """Mark the even cycles in `depth`, after `find_chains`. `feeds` is work space, with zeros.

    Each firm stays between the courses from the least and from the greatest start in its cycle. So
    starts that agree within SETTLED are as good as equal.
    """
    (bounds, starts, givers, _), _, cost_rate, _, limit = equation
    for component in range(len(bounds) - 2, -1, -1):
        first, end = bounds[component], bounds[component + 1]
        is_even = end - first > 1 and limit[first] == 0
        for link in range(starts[first], starts[end]):
            if givers[link] < first:
                feeds[givers[link]] = 1
                is_even &= depth[givers[link]] > 0  # `find_chains` has made sure that it is unseen
        if not is_even:
            continue
        growth, level = _net_growth(equation, first, first), table[MANTISSA, firms[first]]
        is_even = level > 0 and -_LONGEST_TIME < growth * duration < 1
        for firm in range(first, end):
            is_even &= feeds[firm] == 0 and cost_rate[firm] == cost_rate[first]
            is_even &= _net_growth(equation, first, firm) == growth
            is_even &= table[EXPONENT, firms[firm]] == table[EXPONENT, firms[first]]
            is_even &= abs(table[MANTISSA, firms[firm]] - level) <= SETTLED * level
        for firm in range(first, end if is_even else first):
            depth[firm] = IN_EVEN_CYCLE


@apart_in_place
def advance_even_cycles(
    equation: Equation, firms: Ints, before: Table, after: Table, time: float, depth: Ints
) -> None:
    """Put their knowledge some `time` after `before` into `after`. Both are Knowledge tables.

    The logistic curve is x e^(a t) / (1 + c x (e^(a t) - 1) / a). `brake` is its denominator.
    """
    (bounds, _, _, _), _, cost_rate, _, _ = equation
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        if depth[first] == IN_EVEN_CYCLE:
            level = mean = before[MANTISSA, firms[first]]
            for firm in range(first, end):
                mean += (before[MANTISSA, firms[firm]] - level) / (end - first)
            growth, x = _net_growth(equation, first, first), before[VALUE, firms[first]]
            span = time if growth == 0 else math.expm1(growth * time) / growth
            brake = 1 + cost_rate[first] * (x * (mean / level)) * span
            bits = growth * time / math.log(2)
            whole = np.floor(bits)
            exponent = before[EXPONENT, firms[first]] + whole
            for firm in range(first, end):
                store(after, firms[firm], mean * 2.0 ** (bits - whole) / brake, exponent)


@inner
def _net_growth(equation: Equation, first: int, firm: int) -> float:
    """Return a firm's rate of growth without cost, if its whole component holds what it does."""
    (_, starts, givers, rates), decay, _, _, _ = equation
    inflow = 0.0
    for link in range(starts[firm], starts[firm + 1]):
        inflow += rates[link] if givers[link] >= first else 0.0
    return inflow - decay[firm]
