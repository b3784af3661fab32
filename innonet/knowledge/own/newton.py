"""The limit of a Program by Newton's method, from a state that has come near it.

A user's equation may have several rest points, or circle round one. So a rest point counts as the
limit only if it is near, if it attracts, and if the firms that it leaves at 0 would stay there.
"""

import numpy as np

from innonet.knowledge.jit import Floats, Ints, Table, apart_in_place, compiled
from innonet.knowledge.own.program import Program, evaluate

_NEAR = 0.1  # of a firm's limit, or of the unit if that limit is 0
_NUDGE = 1e-5  # relative. A central difference then errs by about 1e-11
_GONE = 1e-8  # of what a firm held before the first step
_SINGULAR = 1e-7  # a pivot this small, beside its diagonal entry, shows the edge of survival
_TRACE, _NO_GROWTH = 1e-12, 1e-9


def limit_near(program: Program, x: Floats, unit: float) -> Floats | None:
    """Return the limit, or None if x is not yet sure to go there."""
    rest = x.copy()
    if not _newton(program, rest, unit):
        return None
    matrix, is_proven = _growth_near(program, np.where(rest > 0, rest, _TRACE * x))
    attracts = is_proven or (np.isfinite(matrix).all() and np.linalg.eigvals(matrix).real.max() < 0)
    return rest if attracts else None


@compiled
def _newton(program: Program, x: Floats, unit: float) -> bool:
    """Move x to a rest point. Returns False if there is no single one near."""
    n, is_true = len(x), True
    work, matrix = np.empty((5, n), np.float64), np.empty((n, n), np.float64)
    start, slope, steps, holders = work[0], work[1], work[2], np.empty(n, np.int64)
    for firm in range(n):
        start[firm] = x[firm]
    for _ in range(400):
        count = _jacobian(program, x, holders, matrix, work[3], work[4])
        if count < 0 or not evaluate(program, x, slope):
            return False
        for place in range(count):
            steps[place] = -slope[holders[place]] / x[holders[place]]
        is_at_edge, largest = abs(_eliminate(matrix, steps[:count])) < _SINGULAR, 0.0
        for place in range(count):
            firm, step = holders[place], steps[place]
            x[firm] *= 1 + step
            # On the edge of survival each step only halves a firm, so it would never arrive.
            if x[firm] <= _GONE * start[firm] or (is_at_edge and step < -0.4):
                x[firm] = 0.0
            largest = max(largest, abs(step))
            is_true &= x[firm] <= start[firm] / (1 - _NEAR)
            is_true &= x[firm] >= start[firm] / (1 + _NEAR) or start[firm] <= _NEAR * unit
        if not is_true:
            return False
        if largest <= 1e-9:  # convergence is quadratic, so only rounding is left
            is_true = evaluate(program, x, slope) and not is_at_edge
            for firm in range(n):
                is_true &= x[firm] >= start[firm] / (1 + _NEAR) or x[firm] == slope[firm] == 0
                is_true &= x[firm] > 0 or slope[firm] == 0
            return is_true
    return False


@compiled
def _growth_near(program: Program, x: Floats) -> tuple[Table, bool]:
    """Return the Jacobian with a little more decay, and whether a quick test proves it stable.

    It is stable if it would be so even with all effects between firms made positive.
    """
    n = len(x)
    work, holders = np.empty((3, n), np.float64), np.empty(n, np.int64)
    jacobian = np.empty((n, n), np.float64)
    count = _jacobian(program, x, holders, jacobian, work[0], work[1])
    size = count if count >= 0 else 1
    matrix, positive = np.empty((size, size), np.float64), np.empty((size, size), np.float64)
    for row in range(size):
        for column in range(size):
            matrix[row, column] = jacobian[row, column] if count >= 0 else np.nan
            positive[row, column] = -abs(matrix[row, column])
        matrix[row, row] -= _NO_GROWTH * abs(matrix[row, row])
        positive[row, row], work[2, row] = -matrix[row, row], 1.0
    _eliminate(positive, work[2, :size])
    is_proven = True
    for row in range(size):
        is_proven &= positive[row, row] > 0
    return matrix, is_proven


@apart_in_place
def _jacobian(
    program: Program, x: Floats, holders: Ints, matrix: Table, above: Floats, below: Floats
) -> int:
    """List the firms that hold knowledge, and return their number; or -1 as `evaluate` fails.

    `matrix` gets their Jacobian for relative changes, so that tiny firms keep their digits.
    """
    count, is_true = 0, True
    for firm in range(len(x)):
        holders[count] = firm
        count += x[firm] > 0
    for column in range(count):
        level = x[holders[column]]
        x[holders[column]] = level * (1 + _NUDGE)
        is_true &= evaluate(program, x, above)
        x[holders[column]] = level * (1 - _NUDGE)
        is_true &= evaluate(program, x, below)
        x[holders[column]] = level
        for row in range(count):
            firm = holders[row]
            matrix[row, column] = (above[firm] - below[firm]) / (2 * _NUDGE * x[firm])
    return count if is_true else -1


@apart_in_place
def _eliminate(matrix: Table, right: Floats) -> float:
    """Solve a linear system in place, and leave the pivots on the diagonal.

    Returns the least size of a pivot over that of the entry which it came from.
    """
    size, least = len(right), 1.0
    for row in range(size):
        entry, own = matrix[row, row], matrix[row]
        for pivot in range(row):
            if own[pivot] != 0:
                factor, upper = own[pivot] / matrix[pivot, pivot], matrix[pivot]
                right[row] -= factor * right[pivot]
                for column in range(np.uint64(pivot + 1), np.uint64(size)):
                    own[column] -= factor * upper[column]
        least = min(least, abs(own[row] / entry) if entry != 0 else 0.0)
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            right[row] -= matrix[row, column] * right[column]
        right[row] /= matrix[row, row]
    return least
