"""Strong components, ordered from upstream down."""

from typing import NamedTuple

import numpy as np

from innonet.knowledge.jit import Floats, Ints, compiled
from innonet.knowledge.network import Network

Inflow = tuple[Ints, Ints, Floats]
"""The starts, givers and rates of some links, as in a Network."""

CascadeLinks = tuple[Ints, Ints, Ints, Floats]
"""The bounds of a Cascade's components, and the starts, givers and rates of its links."""

Equation = tuple[CascadeLinks, Floats, Floats, Floats, Floats]
"""The links of a cascade, and each firm's decay, cost rate, research and limit."""


class Cascade(NamedTuple):
    """Part of a network, renumbered so that no firm receives from a later component.

    Component c holds the new numbers `bounds[c]` up to `bounds[c + 1]`. `firms` and `links` give
    the old number of each firm and link.
    """

    firms: Ints
    bounds: Ints
    starts: Ints
    givers: Ints
    links: Ints

    @property
    def sizes(self) -> Ints:
        return self.bounds[1:] - self.bounds[:-1]


def cascade(network: Network, firms: Ints | None = None, rates: Floats | None = None) -> Cascade:
    """Return `firms` (by default all) with everything upstream. A link of rate 0 is no link."""
    firms = np.arange(network.n) if firms is None else firms
    rates = np.ones(len(network.givers)) if rates is None else rates
    order, bounds = strong_components(network.starts, network.givers, rates, firms)
    return Cascade(order, bounds, *renumbered(network.starts, network.givers, rates, order))


@compiled
def strong_components(starts: Ints, givers: Ints, rates: Floats, roots: Ints) -> tuple[Ints, Ints]:
    """Return the firms upstream of `roots` in order, and their components' bounds (Tarjan)."""
    # Searching against the links finds only upstream firms, and finishes them first.
    n = len(starts) - 1
    work, result = np.zeros((5, n), np.int64), np.zeros((2, n + 1), np.int64)
    found_at = work[0]  # 0 before a firm is found, n + 1 once it is placed
    lowest, next_link, path, waiting = work[1], work[2], work[3], work[4]
    order, bounds = result[0], result[1]
    clock = held = placed = components = 0
    for root in roots:
        if found_at[root]:
            continue
        depth = 0
        path[0] = root
        while depth >= 0:
            firm = path[depth]
            if not found_at[firm]:
                clock += 1
                found_at[firm] = lowest[firm] = clock
                next_link[firm] = starts[firm]
                waiting[held] = firm
                held += 1
            link, end, giver, low = next_link[firm], starts[firm + 1], -1, lowest[firm]
            while link < end and giver < 0:  # up to the next giver that has not been found
                if rates[np.uint64(link)] > 0:
                    seen_at = found_at[np.uint64(givers[np.uint64(link)])]
                    if seen_at:
                        low = min(low, seen_at)
                    else:
                        giver = givers[link]
                link += 1
            next_link[firm], lowest[firm] = link, low
            if giver >= 0:
                depth += 1
                path[depth] = giver
                continue
            depth -= 1
            if lowest[firm] == found_at[firm]:
                while found_at[firm] <= n:
                    held -= 1
                    order[placed] = waiting[held]
                    found_at[waiting[held]] = n + 1
                    placed += 1
                components += 1
                bounds[components] = placed
            elif lowest[firm] < lowest[path[depth]]:
                lowest[path[depth]] = lowest[firm]
    return order[:placed], bounds[: components + 1]


@compiled
def renumbered(starts: Ints, givers: Ints, rates: Floats, order: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the starts, givers and old numbers of the links into the firms in `order`."""
    new_number = np.empty(len(starts) - 1, np.int64)
    for place in range(len(order)):
        new_number[order[place]] = place
    new_starts = np.zeros(len(order) + 1, np.int64)
    by_link = np.empty((2, len(givers)), np.int64)
    new_givers, links = by_link[0], by_link[1]
    count = 0
    for place in range(len(order)):
        for link in range(np.uint64(starts[order[place]]), np.uint64(starts[order[place] + 1])):
            if rates[link] > 0:
                new_givers[np.uint64(count)] = new_number[np.uint64(givers[link])]
                links[np.uint64(count)] = link
                count += 1
        new_starts[place + 1] = count
    return new_starts, new_givers[:count], links[:count]


@compiled
def inner_links(starts: Ints, givers: Ints, rates: Floats, first: int, end: int) -> Inflow:
    """Return the links inside one component of a cascade, with its firms numbered from 0."""
    inner_starts = np.zeros(end - first + 1, np.int64)
    inner_givers = np.empty(starts[end] - starts[first], np.int64)
    inner_rates = np.empty(starts[end] - starts[first], np.float64)
    count = 0
    for firm in range(first, end):
        for link in range(starts[firm], starts[firm + 1]):
            if givers[link] >= first:
                inner_givers[count] = givers[link] - first
                inner_rates[count] = rates[link]
                count += 1
        inner_starts[firm - first + 1] = count
    return inner_starts, inner_givers[:count], inner_rates[:count]
