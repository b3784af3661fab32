"""The Perron root and vector of one strong component."""

import numpy as np

from innonet.errors import SolverError
from innonet.knowledge.components import cascade, inner_links
from innonet.knowledge.jit import Floats, Ints, compiled
from innonet.knowledge.linear import LARGEST_DENSE, solve, sweep_budget
from innonet.knowledge.network import Network

ROOT_TOLERANCE = 1e-12
"""Growth rates this close, relatively, are equal: 3 * 0.1 must not beat 0.3."""

_SMALLEST_ENTRY = 1e-280


@compiled
def perron(
    starts: Ints, givers: Ints, rates: Floats, own: Floats, threshold: float
) -> tuple[float, Floats]:
    """Return the largest eigenvalue of M = R + diag(own), own >= 0, and its vector.

    For any positive v the least and the greatest (Mv)_i / v_i bracket the root (Collatz and
    Wielandt). Damped power steps narrow the bracket; where they are slow, Noda's inverse
    iteration closes it. A positive `threshold` ends the search as soon as the root is known to be
    on one side of it; only that side is then meaningful.
    """
    size = len(own)
    vector, image = np.empty(size, np.float64), np.empty(size, np.float64)
    for firm in range(size):
        vector[firm] = 1.0
    power_steps = sweep_budget(size, len(givers))
    last_width = np.inf
    for step in range(power_steps + 2000):
        low, high = np.inf, 0.0
        for firm in range(size):
            total = own[firm] * vector[firm]
            for link in range(starts[firm], starts[firm + 1]):
                total += rates[link] * vector[givers[link]]
            image[firm] = total
            ratio = total / vector[firm]
            if ratio > high:
                high = ratio
            if ratio < low and vector[firm] > _SMALLEST_ENTRY:
                low = ratio
        if threshold > 0:
            if high <= threshold:
                return high, vector
            # In a strong component one ratio above the least puts the root strictly above it.
            if low > threshold or (
                low >= threshold * (1 - 1.001 * ROOT_TOLERANCE) and high > 1.001 * threshold
            ):
                return high, vector
        width = (high - low) / high
        if width <= 2e-15 or (step > power_steps and 0.5 * last_width < width <= 1e-13):
            return 0.5 * (low + high), vector
        last_width = width

        if step < power_steps and width > 1e-14:
            # A step with M + high / 2. Without that shift, the vector would circle on a cycle.
            for firm in range(size):
                image[firm] += 0.5 * high * vector[firm]
        elif width <= 1e-14 and size > LARGEST_DENSE:
            return 0.5 * (low + high), vector
        else:  # Noda's step solves (high - M) image = vector
            for firm in range(size):
                image[firm] = high * (1 + 4e-16) - own[firm]
            image = solve(starts, givers, rates, image, vector)
        largest = 0.0
        for firm in range(size):
            if image[firm] > largest:
                largest = image[firm]
        for firm in range(size):
            entry = image[firm] / largest
            vector[firm] = _SMALLEST_ENTRY if entry < _SMALLEST_ENTRY else entry
    raise SolverError(
        "The Perron root of a strong component did not converge. Bring the firms' benefits and "
        "decays closer to 1 and to each other."
    )


@compiled
def component_roots(bounds: Ints, starts: Ints, givers: Ints, rates: Floats, own: Floats) -> Floats:
    """Return the Perron root of each component of a cascade."""
    roots = np.empty(len(bounds) - 1, np.float64)
    for component in range(len(roots)):
        first, end = bounds[component], bounds[component + 1]
        roots[component] = own[first]
        if end - first > 1:
            inner_starts, inner_givers, inner_rates = inner_links(starts, givers, rates, first, end)
            root, _ = perron(inner_starts, inner_givers, inner_rates, own[first:end], 0.0)
            roots[component] = root
    return roots


def adjacency_root(network: Network) -> float:
    """Return the largest eigenvalue of the adjacency matrix: 0 without a cycle, else 1 or more."""
    parts = cascade(network)
    ones, zeros = np.ones(len(parts.givers)), np.zeros(network.n)
    return float(component_roots(parts.bounds, parts.starts, parts.givers, ones, zeros).max())
