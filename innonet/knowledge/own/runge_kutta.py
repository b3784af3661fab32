"""Dormand and Prince's method of order 8 (Hairer, Nørsett and Wanner, 1993), for a Program."""

import math
from functools import cache

import numpy as np

from innonet.knowledge.jit import Floats, Table, compiled, inner
from innonet.knowledge.levels import MOST_KNOWLEDGE
from innonet.knowledge.own.program import Program, evaluate, write_slope

OTHER_BRANCH = -1.0
_STAGES = 12
_PATIENCE = 1000  # steps. If the end is still far after so many, the equation is stiff


@cache
def tableau() -> Floats:
    """Return the weights of the stages: for each stage, for the result, and for two errors."""
    from scipy.integrate import DOP853

    return np.vstack([DOP853.A, DOP853.B, DOP853.E5[:_STAGES], DOP853.E3[:_STAGES]])


@compiled
def runge_kutta(
    program: Program, weights: Table, x: Floats, duration: float, tolerance: float, floor: float
) -> float:
    """Advance x in place. A step may err by `tolerance` of each firm's knowledge, plus `floor`.

    Returns the time that is left for another method, which is usually 0; or OTHER_BRANCH.
    """
    n = len(x)
    slopes, work = np.empty((_STAGES, n), np.float64), np.empty((3, n), np.float64)
    later, fifth, third = work[0], work[1], work[2]
    if not evaluate(program, x, slopes[0]):
        return OTHER_BRANCH
    left, step, steps_done, may_grow = duration, duration, 0, True
    for firm in range(n):
        if abs(slopes[0, firm]) * step > 0.1 * x[firm] > 0:
            step = min(step, max(0.1 * x[firm] / abs(slopes[0, firm]), 1e-4 * duration))
    while left > 0 and steps_done < (10 if left < _PATIENCE * step else 1) * _PATIENCE:
        step, steps_done = min(step, left), steps_done + 1
        for stage in range(1, _STAGES + 1):
            _combine(weights[stage, :stage], slopes, later)
            for firm in range(n):
                later[firm] = x[firm] + step * later[firm]
            if stage < _STAGES and not write_slope(program, later, slopes[stage]):
                return OTHER_BRANCH
        _combine(weights[_STAGES + 1], slopes, fifth)
        _combine(weights[_STAGES + 2], slopes, third)
        high, low, is_bounded = 0.0, 0.0, True
        for firm in range(n):
            allowed = floor + tolerance * max(abs(x[firm]), abs(later[firm]))
            high, low = max(high, abs(fifth[firm]) / allowed), max(low, abs(third[firm]) / allowed)
            is_bounded &= abs(later[firm]) <= MOST_KNOWLEDGE
        excess = step * high * high / math.sqrt(high * high + 0.01 * low * low + 1e-300)
        if not (is_bounded and excess < 1e100):
            excess = 1e100
        if excess <= 1:
            left -= step
            for firm in range(n):
                x[firm] = later[firm]
            if not evaluate(program, x, slopes[0]):
                return OTHER_BRANCH
        stretch = 0.9 * math.exp(-0.125 * math.log(excess + 1e-30))
        step *= min(max(stretch, 0.1), 6.0 if may_grow else 1.0)
        may_grow = excess <= 1
    return left


@inner
def _combine(weights: Floats, slopes: Table, total: Floats) -> None:
    """Write the weighted sum of the first slopes."""
    for firm in range(len(total)):
        total[firm] = weights[0] * slopes[0, firm]
    for stage in range(1, len(weights)):
        weight, slope = weights[stage], slopes[stage]
        if weight != 0:
            for firm in range(len(total)):
                total[firm] += weight * slope[firm]
