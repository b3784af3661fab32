"""A network as lists of partners, which a chain changes in place."""

import numpy as np

from innonet.agents.link_values import Lists
from innonet.knowledge.jit import Ints, inner


def lists_of(pairs: Ints, n: int) -> Lists:
    """Return sorted pairs as lists that have no room to grow."""
    bounds = np.searchsorted(pairs, n * np.arange(n + 1))
    return bounds[:-1], bounds[1:], pairs % n


def empty_lists(n: int, size: int) -> Lists:
    """Return lists for `lay_out`, with this many places in all."""
    return np.zeros(n + 1, np.int64), np.zeros(n, np.int64), np.empty(size, np.int64)


@inner
def lay_out(receivers: Lists, givers: Lists, links: Ints) -> None:
    """Make the lists hold some links. The places that are left over are shared out evenly."""
    n = len(receivers[1])
    spare = (len(receivers[2]) - len(links)) // n
    for firm in range(n):
        receivers[1][firm] = givers[1][firm] = 0
    for link in range(len(links)):
        receivers[1][links[link] // n] += 1
        givers[1][links[link] % n] += 1
    for starts, ends, _ in (receivers, givers):
        for firm in range(n):
            starts[firm + 1], ends[firm] = starts[firm] + ends[firm] + spare, starts[firm]
    for link in range(len(links)):
        giver, receiver = links[link] // n, links[link] % n
        receivers[2][receivers[1][giver]], givers[2][givers[1][receiver]] = receiver, giver
        receivers[1][giver] += 1
        givers[1][receiver] += 1


@inner
def toggle(receivers: Lists, givers: Lists, firm: int, other: int, is_mutual: bool) -> bool:
    """Make a link, or drop it. Returns whether the lists have room for one more."""
    has_room = True
    for side in range(4 if is_mutual else 2):
        starts, ends, items = givers if side % 2 else receivers
        owner, partner = (other, firm) if side in (1, 2) else (firm, other)
        place = starts[owner]
        while place < ends[owner] and items[place] != partner:
            place += 1
        if place == ends[owner]:
            items[place] = partner
            ends[owner] += 1
        else:
            ends[owner] -= 1
            items[place] = items[ends[owner]]
        has_room &= ends[owner] < starts[owner + 1]
    return has_room
