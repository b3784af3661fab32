"""The exact limit of dx_i/dt = research_i - decay_i x_i + (R x)_i - cost_rate_i x_i^2.

R holds the rate of each link, and cost_rate is cost times out-degree. The system is cooperative and
concave, so each strong component has at most one positive rest point, and both methods used here
fall onto it from above. Without a cost the system is linear, and may have no rest point.
"""

import math

import numpy as np

from innonet.errors import SolverError
from innonet.knowledge.components import CascadeLinks, Inflow, inner_links
from innonet.knowledge.jit import Floats, apart, compiled, inner
from innonet.knowledge.linear import linear_rest, solve, sweep_budget
from innonet.knowledge.perron import ROOT_TOLERANCE, perron
from innonet.knowledge.rates import FirmRates


@compiled
def knowledge_limit(links: CascadeLinks, own_rates: FirmRates, start: Floats) -> Floats:
    """Return the limit on a cascade: exactly 0 for a vanishing firm, inf for one that has none.

    `start` matters only where it is 0 all the way upstream, and to a firm with neither links nor
    decay, which keeps it.
    """
    (bounds, starts, givers, rates), (decay, cost_rate, research) = links, own_rates
    limit, feed = np.zeros(len(decay), np.float64), np.empty(len(decay), np.float64)
    seeded = np.zeros(len(decay), np.int64)
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        is_fed = is_seeded = False
        for firm in range(first, end):
            feed[firm] = research[firm]
            for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
                feed[firm] += rates[link] * limit[np.uint64(givers[link])]
                is_seeded |= seeded[np.uint64(givers[link])] > 0
            is_fed |= feed[firm] > 0
            is_seeded |= start[firm] > 0
        if not (is_seeded or is_fed):  # no knowledge ever reaches these firms
            continue
        for firm in range(first, end):
            seeded[firm] = 1

        if end - first > 1:
            inside, own = inner_links(starts, givers, rates, first, end), slice(first, end)
            if cost_rate[first] == 0:
                _rest_without_cost(inside, decay[own], feed[own], limit[own])
            elif is_fed or sustains_itself(inside, decay[own]):
                _descend(inside, decay[own], cost_rate[own], feed[own], limit[own])
        elif decay[first] == 0 and cost_rate[first] == 0:
            limit[first] = np.inf if is_fed or starts[end] > starts[first] else start[first]
        elif feed[first] == np.inf:
            limit[first] = np.inf
        elif is_fed:
            limit[first] = _balance(cost_rate[first], decay[first], feed[first])
    return limit


@compiled
def sustains_itself(inside: Inflow, decay: Floats) -> bool:
    """Say whether a strong component with a cycle grows from near 0 with nothing feeding it."""
    return _outgrows(inside, decay, 1 + ROOT_TOLERANCE)


@apart
def _outgrows(inside: Inflow, decay: Floats, threshold: float) -> bool:
    """Say whether a component's inflow, over its decay, has a Perron root above the threshold."""
    starts, givers, rates = inside
    rates_over_decay = np.empty(len(rates), np.float64)
    for firm in range(len(decay)):
        if decay[firm] == 0:
            return True
        for link in range(starts[firm], starts[firm + 1]):
            rates_over_decay[link] = rates[link] / decay[firm]
    root, _ = perron(starts, givers, rates_over_decay, np.zeros(len(decay), np.float64), threshold)
    return root > threshold


@apart
def _rest_without_cost(inside: Inflow, decay: Floats, feed: Floats, x: Floats) -> None:
    """Write the rest point of a linear component into x. It needs a decay above its Perron root."""
    has_none = _outgrows(inside, decay, 1 - ROOT_TOLERANCE)
    for firm in range(len(x)):
        has_none |= feed[firm] == np.inf
    rest = feed if has_none else linear_rest(inside, decay, feed)
    for firm in range(len(x)):
        x[firm] = np.inf if has_none else rest[firm]


@inner
def _balance(cost_rate: float, decay: float, inflow: float) -> float:
    """Return the largest root of cost_rate x^2 + decay x = inflow, free of cancellation."""
    radical = math.sqrt(decay * decay + 4 * cost_rate * inflow)
    return 2 * inflow / (radical + decay) if decay > 0 else (radical - decay) / (2 * cost_rate)


@apart
def _descend(inside: Inflow, decay: Floats, cost_rate: Floats, feed: Floats, x: Floats) -> None:
    """Write the positive rest point of a surviving component into x."""
    (starts, givers, rates), size = inside, len(x)
    top = 0.0  # a common level at which no firm grows
    for firm in range(size):
        net_decay = decay[firm]
        for link in range(starts[firm], starts[firm + 1]):
            net_decay -= rates[link]
        level = _balance(cost_rate[firm], net_decay, feed[firm])
        if level > top:
            top = level
    for firm in range(size):
        x[firm] = top

    # Sweeps of each firm's own quadratic are cheap, and finish large well-connected components.
    for _ in range(sweep_budget(size, len(givers))):
        moved = False
        for firm in range(size):
            inflow = feed[firm]
            for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
                inflow += rates[link] * x[np.uint64(givers[link])]
            level = _balance(cost_rate[firm], decay[firm], inflow)
            moved = moved or level < x[firm] * (1 - 1e-15)
            x[firm] = level
        if not moved:
            return

    # Newton's step solves (decay + 2 cost_rate x - R) x_new = feed + cost_rate x^2.
    diagonal, right = np.empty(size, np.float64), np.empty(size, np.float64)
    for _ in range(2000):
        for firm in range(size):
            diagonal[firm] = decay[firm] + 2 * cost_rate[firm] * x[firm]
            right[firm] = feed[firm] + cost_rate[firm] * x[firm] * x[firm]
        newton = solve(starts, givers, rates, diagonal, right)
        moved = False
        for firm in range(size):
            # Convergence is quadratic: after a step of 1e-9 only rounding is left.
            moved = moved or not newton[firm] >= x[firm] * (1 - 1e-9)
            if not newton[firm] > x[firm]:
                x[firm] = newton[firm]
        if not moved:
            return
    raise SolverError(
        "The limit of knowledge did not converge. Bring benefit, decay and cost closer to 1."
    )
