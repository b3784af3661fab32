"""Linear systems (diagonal - R) z = b, where R holds the rates of one strong component.

These are M-matrices: elimination needs no pivoting and keeps even tiny entries of z accurate.
"""

import numba
import numpy as np

from innonet.knowledge.components import Inflow
from innonet.knowledge.jit import Floats, Ints, apart, inner

LARGEST_DENSE = 150


@inner
def sweep_budget(size: int, links: int) -> int:
    """Return how many passes over a component's links to try before solving it directly."""
    sweeps = 4.0 + float(size) * size * size / (10.0 * links + 100.0 * size)
    return int(sweeps) if sweeps < 20_000 else 20_000


@apart
def linear_rest(inside: Inflow, diagonal: Floats, feed: Floats) -> Floats:
    """Return z for a matrix that is not singular. Sweeps are tried first, as they cost less."""
    (starts, givers, rates), size = inside, len(diagonal)
    z = np.zeros(size, np.float64)
    for _ in range(sweep_budget(size, len(givers))):
        moved = False
        for firm in range(size):
            inflow = feed[firm]
            for link in range(starts[firm], starts[firm + 1]):
                inflow += rates[link] * z[givers[link]]
            moved = moved or inflow / diagonal[firm] > z[firm] * (1 + 1e-15)
            z[firm] = inflow / diagonal[firm]
        if not moved:
            return z
    return solve(starts, givers, rates, diagonal, feed)


@apart
def solve(starts: Ints, givers: Ints, rates: Floats, diagonal: Floats, right: Floats) -> Floats:
    """Return z. A matrix that is singular to rounding gives a large multiple of its null vector."""
    size = len(diagonal)
    if size > LARGEST_DENSE:
        return _solve_by_scipy(starts, givers, rates, diagonal, right)

    z, matrix = np.empty(size, np.float64), np.zeros((size, size), np.float64)
    for firm in range(size):
        z[firm] = right[firm]
        matrix[firm, firm] = diagonal[firm]
        for link in range(starts[firm], starts[firm + 1]):
            matrix[firm, givers[link]] = -rates[link]
    # Unsigned indices need no test for a negative value, so the inner loop is vectorised.
    one, end = np.uint64(1), np.uint64(size)
    for pivot in range(end):
        if matrix[pivot, pivot] < 1e-16 * diagonal[pivot]:
            matrix[pivot, pivot] = 1e-16 * diagonal[pivot]
        for row in range(pivot + one, end):
            if matrix[row, pivot] != 0:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                z[row] -= factor * z[pivot]
                for column in range(pivot + one, end):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for solved in range(end):
        last = end - one - solved
        rest = z[last]
        for column in range(last + one, end):
            rest -= matrix[last, column] * z[column]
        z[last] = rest / matrix[last, last]
    return z


@apart
def _solve_by_scipy(
    starts: Ints, givers: Ints, rates: Floats, diagonal: Floats, right: Floats
) -> Floats:
    z = np.empty(len(diagonal), np.float64)
    with numba.objmode():
        _solve_sparse(starts, givers, rates, diagonal, right, z)
    return z


def _solve_sparse(
    starts: Ints, givers: Ints, rates: Floats, diagonal: Floats, right: Floats, z: Floats
) -> None:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    inflow = sparse.csr_array((rates, givers, starts), shape=(len(z), len(z)))
    for nudge in (0.0, 1e-15, 1e-14, 1e-13, 1e-12):
        matrix = (sparse.diags_array(diagonal * (1 + nudge)) - inflow).tocsc()
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:  # singular to rounding
            continue
        z[:] = factors.solve(right)
        if (z >= 0).all():
            return
    z[:] = np.nan
