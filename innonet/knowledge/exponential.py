"""exp(M t) x for a linear equation with positive links, over any length of time.

The matrix for a short time is squared again and again. All its entries are positive, so nothing
cancels, and each has an exponent of its own, so even the smallest keeps its digits.
"""

import math

import numpy as np

from innonet.knowledge.components import inner_links
from innonet.knowledge.jit import Floats, Ints, compiled
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.perron import ROOT_TOLERANCE, perron

LARGEST_EXPONENTIAL = 400
"""The matrices are dense, so more firms than this are left to the integrators."""

_HALVINGS = 0.5 ** np.arange(80)


def advance_linearly(
    links: tuple[Ints, Ints, Ints, Floats],
    decay: Floats,
    x: Knowledge,
    duration: float,
    ceiling: float,
) -> tuple[Knowledge, float]:
    """Advance dx/dt = R x - decay x on a cascade, for as long as all x stay below `ceiling`.

    Returns x, and the part of `duration` that is left.
    """
    _, starts, givers, rates = links
    size, shift = len(decay), max(decay.max(), 0.0)
    matrix = np.diag(shift - decay)
    matrix[np.arange(size).repeat(np.diff(starts)), givers] = rates
    pieces = max(2 * (matrix.sum(axis=1).max() + shift) * duration, size)
    squarings = math.ceil(math.log2(pieces))
    time = duration / 2**squarings

    power = np.eye(size)
    for order in range(16, 0, -1):
        power = matrix @ power * (time / order)
        power.flat[:: size + 1] += 1
    power *= math.exp(-shift * time)
    alone = links[0][:-1][np.diff(links[0]) == 1]
    power[alone, alone] = np.exp(-decay[alone] * time)

    level = _level_components(links, decay)
    state = _in_parts(x.mantissas[:, None], x.exponents[:, None])
    most_bits = math.log2(ceiling)
    powers = [_in_parts(power, 0.0)]
    while len(powers) <= squarings and _product(powers[-1], state)[1].max() <= most_bits:
        powers.append(_product(powers[-1], powers[-1]))
        _hold_level(powers[-1], level)

    pieces_left = 2**squarings
    for doublings in reversed(range(len(powers))):
        later = _product(powers[doublings], state) if pieces_left else state
        if pieces_left and later[1].max() <= most_bits:
            state, pieces_left = later, pieces_left - 2**doublings
    return Knowledge.from_parts(*state[:, :, 0]), pieces_left * time


def _in_parts(mantissas: Floats, exponents: Floats | float) -> Floats:
    mantissas, shifts = np.frexp(mantissas)
    return np.array([mantissas, np.where(mantissas > 0, exponents + shifts, -np.inf)])


def _level_components(
    links: tuple[Ints, Ints, Ints, Floats], decay: Floats
) -> list[tuple[slice, Floats]]:
    """Return the cycles that neither grow nor fade, each with the state that it keeps."""
    bounds, starts, givers, rates = links
    found = []
    for component in np.flatnonzero(np.diff(bounds) > 1):
        first, end = bounds[component : component + 2]
        shift = decay[first:end].max()
        inner = inner_links(starts, givers, rates, first, end)
        root, vector = perron(*inner, shift - decay[first:end], 0.0)
        if abs(root - shift) <= ROOT_TOLERANCE * root:
            found.append((slice(first, end), vector))
    return found


def _hold_level(power: Floats, level: list[tuple[slice, Floats]]) -> None:
    """Squaring doubles an error in the growth rate. Where that rate is 0, it would be a gain."""
    for firms, vector in level:
        row = int(vector.argmax())
        mantissas, exponents = power[:, firms.start + row, firms]
        power[0, firms, firms] *= vector[row] / (mantissas * np.exp2(exponents) @ vector)


@compiled
def _product(a: Floats, b: Floats) -> Floats:
    """Multiply two matrices, each given as a layer of mantissas and a layer of exponents."""
    rows, columns = a.shape[1], b.shape[2]
    c = np.zeros((2, rows, columns), np.float64)
    for i in range(rows):
        for j in range(columns):
            c[1, i, j] = -np.inf
        for k in range(b.shape[1]):
            if a[0, i, k] > 0:
                for j in range(columns):
                    exponent = a[1, i, k] + b[1, k, j]
                    c[1, i, j] = exponent if exponent > c[1, i, j] else c[1, i, j]
        for k in range(b.shape[1]):
            if a[0, i, k] > 0:
                for j in range(columns):
                    below = c[1, i, j] - (a[1, i, k] + b[1, k, j])
                    if below < len(_HALVINGS):
                        c[0, i, j] += a[0, i, k] * b[0, k, j] * _HALVINGS[int(below)]
        for j in range(columns):
            if c[0, i, j] > 0:
                c[0, i, j], shift = math.frexp(c[0, i, j])
                c[1, i, j] += shift
    return c
