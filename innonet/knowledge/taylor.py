"""Adaptive Taylor series for dx_i/dt = research_i - decay_i x_i + (R x)_i - cost_rate_i x_i^2.

The right-hand side is a polynomial, so each further order costs one pass over the links, and a
step that turns out too long is shortened without a new pass. The error is controlled relative to
each firm's own knowledge, however small: a firm at 1e-20 can be back at 1 within a period.
The series is for y, which is x in a scale of each firm's own (see scales.py).
"""

import math

import numpy as np

from innonet.knowledge.closed_forms import (
    IN_EVEN_CYCLE,
    advance_even_cycles,
    find_chains,
    find_even_cycles,
)
from innonet.knowledge.components import Equation, Inflow
from innonet.knowledge.jit import Floats, Ints, Table, apart_in_place, compiled, inner
from innonet.knowledge.levels import EXPONENT, MANTISSA, VALUE
from innonet.knowledge.rates import FirmRates
from innonet.knowledge.scales import POWER, SIZE, WANTED, is_off_scale, rescale, store
from innonet.knowledge.settling import ENVELOPE_COLUMNS, is_settled, survivors_arrive

STEP_TOLERANCE = 1e-10
_ORDER = 16
_MANY_STEPS = 400
# An error of this size, in a firm's own scale, is always allowed. Only a firm that knowledge has
# not quite reached is that small, and no step would be short enough for its relative error.
_FLOOR = 1e-150


@compiled
def integrate(
    equation: Equation,
    firms: Ints,
    before: Table,
    after: Table,
    patience: int,
    duration: float,
    negligible: float,
    as_shares: bool,
    asking: Ints,
) -> float:
    """Advance a cascade, from its `firms` in the Knowledge table `before` to those in `after`.

    Returns the time that is left. It is 0, unless the end is still far after `patience` steps.
    If `negligible` is above 0, smaller values become 0.

    With `as_shares` (and no cost) x is rescaled to a sum of 1 after every step, which solves the
    share equation exactly, and `limit` is not read.

    If one or two firms are `asking`, the work ends as soon as they are known to arrive at their
    limits. `after` then holds nothing of use for the others.
    """
    (_, starts, givers, rates), decay, cost_rate, research, limit = equation
    n = len(firms)
    floats, ints = np.zeros(3 * n + len(rates), np.float64), np.zeros((3, n), np.int64)
    x, moved_to, y_cost_rate = floats[:n], floats[n : 2 * n], floats[2 * n : 3 * n]
    y_rates, moving, frozen, depths = floats[3 * n :], ints[0], ints[1], ints[2]
    terms, scales = np.zeros((n, _ORDER + 1), np.float64), np.zeros((n, 4), np.float64)
    # The first step follows from the fastest rate at which any firm's knowledge can change.
    fastest = 1 / duration
    one = other = -1
    for firm in range(n):
        if 0 < len(asking) <= 2:
            one = firm if firms[firm] == asking[0] else one
            other = firm if firms[firm] == asking[-1] else other
        x[firm], terms[firm, 0] = before[VALUE, firms[firm]], before[MANTISSA, firms[firm]]
        scales[firm, WANTED], scales[firm, POWER] = before[EXPONENT, firms[firm]], 1.0
        y_cost_rate[firm] = cost_rate[firm]
        speed = abs(decay[firm]) + 2 * cost_rate[firm] * x[firm]
        for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
            y_rates[link] = rates[link]
            speed += rates[link]
        if speed > fastest:
            fastest = speed

    left, step, moment, steps_done = duration, 2 / fastest, 1 / fastest, 0
    many_steps = patience if patience > _MANY_STEPS else _MANY_STEPS
    keeps_all, floor = negligible == 0, negligible if negligible > 0 else _FLOOR
    envelope = np.zeros((n, ENVELOPE_COLUMNS), np.float64)
    have_arrived, depth = n < 0, 0  # Numba would compile `_freeze` once more for a plain False
    if keeps_all and not as_shares:
        find_chains(equation, x, duration, moment, _ORDER, depths)
        find_even_cycles(equation, firms, before, duration, depths, moving)
    while left > 0:
        if not (as_shares or (have_arrived and keeps_all)):
            have_arrived = _freeze(equation, x, terms, scales, frozen, have_arrived)
            # No vanishing firm depends on a survivor, so those can skip ahead by themselves.
            if not have_arrived and survivors_arrive(equation, x, frozen, left, envelope):
                have_arrived = _freeze(equation, x, terms, scales, frozen, n > 0)
            if one >= 0 and frozen[one] and frozen[other] and min(limit[one], limit[other]) > 0:
                store(after, firms[one], limit[one], 0.0)
                store(after, firms[other], limit[other], 0.0)
                return 0.0
        if keeps_all and is_off_scale(terms, scales):
            rescale(equation, moment, terms, scales, y_rates, y_cost_rate)
        count = 0
        for firm in range(n):
            # A faded firm counts as frozen for those downstream of it, but it goes on falling.
            is_fading = keeps_all and limit[firm] == 0 and not depths[firm]
            needs_steps = is_fading or not (frozen[firm] or depths[firm] == IN_EVEN_CYCLE)
            if scales[firm, SIZE] > -np.inf and needs_steps:
                moving[count] = firm
                count += 1
        if count == 0:
            left = 0.0
        if count == 0 or (steps_done > patience and left > many_steps * step):
            break
        if step > left:
            step = left
        inflow, own = (starts, givers, y_rates), (decay, y_cost_rate, research)
        _expand(inflow, own, moving[:count], terms, step, _ORDER)
        if as_shares and _shares_settled(terms, left / step):
            left = 0.0
            break

        # Take the largest fraction of the step at which the last two terms are small enough.
        fraction, stretch = 1.0, 1.0
        while True:
            excess = _evaluate(terms, moving[:count], fraction, floor, moved_to)
            stretch = 0.9 * math.exp(-math.log(excess) / (_ORDER - 1))
            if excess <= 1 or excess == np.inf:
                break
            fraction *= stretch
        steps_done += 1
        if excess == np.inf:  # the series overflowed
            step *= 0.01
            continue

        total = 0.0 if as_shares else 1.0
        if as_shares:
            for firm in range(n):
                total += moved_to[firm] * scales[firm, POWER]
        for firm in moving[:count]:
            value = moved_to[firm] / total
            terms[firm, 0] = value if value >= negligible else 0.0
            x[firm] = terms[firm, 0] * scales[firm, POWER]
        left -= step * fraction
        step *= fraction * (stretch if stretch < 4 else 4.0)

    # The firms with a closed form took no steps. They cover the whole time at once.
    left, count = left if left > 0 else 0.0, 0
    advance_even_cycles(equation, firms, before, after, duration - left, depths)
    for firm in range(n):
        if depths[firm] > 0:
            moving[count], depth = firm, max(depth, depths[firm] - 1)
            count += 1
        elif depths[firm] == 0:
            store(after, firms[firm], terms[firm, 0], scales[firm, WANTED])
    # Without their decay, for which the zeros in x stand, one series solves the chains exactly.
    _expand((starts, givers, y_rates), (x, x, x), moving[:count], terms, duration - left, depth)
    for firm in moving[:count]:
        y, bits = 0.0, -decay[firm] * (duration - left) / math.log(2)
        for order in range(depths[firm]):
            y += terms[firm, order]
        whole = np.floor(bits)
        store(after, firms[firm], y * 2.0 ** (bits - whole), scales[firm, WANTED] + whole)
    return left


@apart_in_place
def _expand(
    inflow: Inflow, own: FirmRates, moving: Ints, terms: Table, step: float, orders: int
) -> None:
    """Fill terms[i, k] with the k-th Taylor term of x_i(t + step).

    Term k + 1 is step / (k + 1) times term k of the slope. That of x^2 is a sum of products.
    """
    (starts, givers, rates), (decay, cost_rate, research) = inflow, own
    for order in range(orders):
        factor = step / (order + 1)
        # Unsigned indices spare Numba's test for negative ones, a large part of this loop.
        k = np.uint64(order)
        for place in range(len(moving)):
            firm = np.uint64(moving[place])
            slope = -decay[firm] * terms[firm, k]
            for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + np.uint64(1)])):
                slope += rates[link] * terms[np.uint64(givers[link]), k]
            if cost_rate[firm] > 0:
                square = 0.0
                for low in range(np.uint64((order + 1) >> 1)):
                    square += terms[firm, low] * terms[firm, k - np.uint64(low)]
                square *= 2
                if order & 1 == 0:
                    middle = terms[firm, np.uint64(order >> 1)]
                    square += middle * middle
                slope -= cost_rate[firm] * square
            terms[firm, k + np.uint64(1)] = factor * slope
        for place in range(len(moving) if order == 0 else 0):
            terms[moving[place], 1] += step * research[moving[place]]


@inner
def _evaluate(terms: Floats, moving: Ints, fraction: float, floor: float, values: Floats) -> float:
    """Sum the series for a fraction of the step. Returns the worst error over its allowance."""
    power = math.exp((_ORDER - 1) * math.log(fraction))
    worst = 1e-30
    for place in range(len(moving)):
        firm, value = np.uint64(moving[place]), 0.0
        for order in range(_ORDER, -1, -1):
            value = value * fraction + terms[firm, order]
        values[firm] = value
        error = power * (abs(terms[firm, _ORDER - 1]) + fraction * abs(terms[firm, _ORDER]))
        excess = error / (STEP_TOLERANCE * abs(value) + floor)
        if value < -floor and excess < 2:
            excess = 2.0
        if not abs(value) + error < 1e300:
            return np.inf
        if excess > worst:
            worst = excess
    return worst if worst < 1e30 else 1e30


@inner
def _freeze(
    equation: Equation, x: Floats, terms: Floats, scales: Floats, frozen: Ints, all_survivors: bool
) -> bool:
    """Flag the settled components, and put those that survive on their limit.

    Returns whether all survivors are there now.
    """
    have_arrived = True
    (bounds, starts, givers, _), _, _, _, limit = equation
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        if frozen[first]:
            continue
        survives = limit[first] > 0
        if (all_survivors and survives) or is_settled(starts, givers, limit, x, frozen, first, end):
            for firm in range(first, end):
                frozen[firm] = 1
                if survives:
                    x[firm] = terms[firm, 0] = limit[firm]
                    scales[firm, WANTED] = 0.0
                for order in range(1, _ORDER + 1):
                    terms[firm, order] = 0.0
        elif survives:
            have_arrived = False
    return have_arrived


@inner
def _shares_settled(terms: Floats, steps_left: float) -> bool:
    """Say whether all firms grow at one rate. The spread of their rates can only narrow."""
    low, high = np.inf, 0.0
    for firm in range(len(terms)):
        if terms[firm, 0] > 0 or terms[firm, 1] > 0:
            growth = terms[firm, 1] / terms[firm, 0]
            low = growth if growth < low else low
            high = growth if growth > high else high
    return (high - low) * steps_left <= STEP_TOLERANCE or high - low <= 4e-15 * low
