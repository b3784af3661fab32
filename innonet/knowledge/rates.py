"""The rates of the equation on a network: those of its links, and those of its firms."""

import numpy as np

from innonet.knowledge.components import CascadeLinks, renumbered, strong_components
from innonet.knowledge.jit import Floats, Ints, Table, compiled, inner
from innonet.knowledge.network import Links

# The rows of a `firm_table`. START is above 0, and ENTRY is what an entrant holds.
BENEFIT, DECAY, COST, RESEARCH, START, ENTRY = range(6)

Strengths = tuple[Ints, Ints, Floats]
"""The starts, givers and strengths of some pairs, as in a Network.

One last strength holds for all other pairs. If no pair is listed, there are no starts.
"""

FirmRates = tuple[Floats, Floats, Floats]
"""Each firm's decay, cost rate and research. The cost rate is its cost times its out-degree."""


@inner
def strength_of(strengths: Strengths, giver: int, receiver: int) -> float:
    """Return the strength of one pair."""
    starts, givers, values = strengths
    if len(starts):
        low, high = starts[receiver], starts[receiver + 1]
        if high - low == len(starts) - 1:  # all givers are listed
            return values[low + giver]
        while low < high:
            middle = (low + high) >> 1
            if givers[middle] == giver:
                return values[middle]
            low, high = (middle + 1, high) if givers[middle] < giver else (low, middle)
    return values[len(values) - 1]


@compiled
def strengths_of(strengths: Strengths, givers: Ints, receivers: Ints) -> Floats:
    """Return the strength of each of some pairs."""
    found = np.empty(len(givers), np.float64)
    for pair in range(len(givers)):
        found[pair] = strength_of(strengths, givers[pair], receivers[pair])
    return found


@compiled
def link_rates(network: Links, benefit: Floats, extra: Floats, strengths: Strengths) -> Floats:
    """Return each link's strength times its receiver's benefit and its own `extra`, if any."""
    starts, givers, _ = network
    rates = np.empty(len(givers), np.float64)
    for firm in range(len(benefit)):
        for link in range(starts[firm], starts[firm + 1]):
            rates[link] = benefit[firm] + (extra[link] if len(extra) else 0.0)
    if len(strengths[0]) or strengths[2][0] != 1:
        for firm in range(len(benefit)):
            for link in range(starts[firm], starts[firm + 1]):
                rates[link] *= strength_of(strengths, givers[link], firm)
    return rates


@compiled
def quadratic_cascade(
    network: Links, rates: Floats, firm_table: Table, roots: Ints
) -> tuple[Ints, CascadeLinks, FirmRates, Floats]:
    """Return the firms upstream of `roots`, their links, their own rates, and their start."""
    starts, givers, out_degree = network
    order, bounds = strong_components(starts, givers, rates, roots)
    new_starts, new_givers, links = renumbered(starts, givers, rates, order)
    new_rates = np.empty(len(links), np.float64)
    for link in range(len(links)):
        new_rates[link] = rates[links[link]]
    own = np.empty((4, len(order)), np.float64)
    for place in range(len(order)):
        firm = order[place]
        own[0, place], own[1, place] = firm_table[DECAY, firm], firm_table[COST, firm]
        own[2, place], own[3, place] = firm_table[RESEARCH, firm], firm_table[START, firm]
        own[1, place] *= out_degree[firm]
    return order, (bounds, new_starts, new_givers, new_rates), (own[0], own[1], own[2]), own[3]
