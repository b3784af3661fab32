"""Linear systems (diagonal - R) z = b, where R holds the rates of one strong component.

These are M-matrices: elimination needs no pivoting and keeps even tiny entries of z accurate.
"""

import numba
import numpy as np

from innonet.knowledge.jit import Floats, Ints, compiled, inner

LARGEST_DENSE = 150


@inner
def sweep_budget(size: int, links: int) -> int:
    """Return how many passes over a component's links to try before solving it directly."""
    sweeps = 4.0 + float(size) * size * size / (10.0 * links + 100.0 * size)
    return int(sweeps) if sweeps < 20_000 else 20_000


@compiled
def solve(starts: Ints, givers: Ints, rates: Floats, diagonal: Floats, right: Floats) -> Floats:
    """Return z. A matrix that is singular to rounding gives a large multiple of its null vector."""
    size = len(diagonal)
    z = np.empty(size, np.float64)
    if size > LARGEST_DENSE:
        with numba.objmode():
            _solve_sparse(starts, givers, rates, diagonal, right, z)
        return z

    matrix = np.zeros((size, size), np.float64)
    for row in range(size):
        z[row] = right[row]
        matrix[row, row] = diagonal[row]
        for link in range(starts[row], starts[row + 1]):
            matrix[row, givers[link]] = -rates[link]
    for pivot in range(size):
        if matrix[pivot, pivot] < 1e-16 * diagonal[pivot]:
            matrix[pivot, pivot] = 1e-16 * diagonal[pivot]
        for row in range(pivot + 1, size):
            if matrix[row, pivot] != 0:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                z[row] -= factor * z[pivot]
                # Unsigned indices need no test for a negative value, so this loop is vectorised.
                for column in range(np.uint64(pivot + 1), np.uint64(size)):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            z[row] -= matrix[row, column] * z[column]
        z[row] /= matrix[row, row]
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
