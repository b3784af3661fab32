"""The stationary distribution of the Markov chain over all networks.

The elimination of Grassmann, Taksar and Heyman (1985) never subtracts. So it is accurate for
tiny chances, and it also works on leading terms `factor * mistakes ** order`, which gives the limit
of rare mistakes without taking any small number for it.
"""

import numpy as np

from innonet.knowledge.jit import Flags, Floats, Ints

MOST_FIRMS_IN_MARKOV_CHAIN = 5
LEAST_MISTAKES = 1e-20  # ten in a row must still be a float
_NEVER = 10**6  # the order of a term that is zero


def stationary(improving: Flags, mistakes: float) -> Floats:
    """Return the share of time in each network; with `mistakes` 0, its limit as they become rare.

    `improving[number, k]` says whether pair k would change its link in that network.
    """
    size, pairs = improving.shape
    rows = np.arange(size)[:, None]
    columns = rows ^ 1 << np.arange(pairs)
    factors, orders = np.zeros((size, size)), np.full((size, size), _NEVER)
    factors[rows, columns] = np.where(improving, 1.0, mistakes or 1.0)
    orders[rows, columns] = 0 if mistakes else ~improving

    for last in range(size - 1, 0, -1):
        leaving, order = _leading(factors[last, :last], orders[last, :last])
        into, onto = np.flatnonzero(factors[:last, last]), np.flatnonzero(factors[last, :last])
        factors[into, last] /= leaving
        orders[into, last] -= order
        block = np.ix_(into, onto)
        via_orders = orders[into, last, None] + orders[last, onto]
        least = np.minimum(orders[block], via_orders)
        via = np.outer(factors[into, last], factors[last, onto]) * (via_orders == least)
        factors[block] = factors[block] * (orders[block] == least) + via
        orders[block] = least

    weights, weight_orders = np.ones(size), np.zeros(size, np.int64)
    for state in range(1, size):
        weights[state], weight_orders[state] = _leading(
            weights[:state] * factors[:state, state], weight_orders[:state] + orders[:state, state]
        )
    weights *= weight_orders == weight_orders.min()
    return weights / weights.sum()


def _leading(factors: Floats, orders: Ints) -> tuple[float, int]:
    """Return the leading term of a sum."""
    least = orders.min()
    return factors[orders == least].sum(), least
