"""A short cut for large, sparse networks: a turn looks only at the firms that are near.

A firm is near if it has a link from the giver, or lies on a path that a motive counts. The value of
a link to any other firm has two parts. One is the giver's own. The other is the same for all givers
of a group, which share the attributes that the motives compare. So the chain keeps each group's
sums over all firms, and a turn takes the near firms out of them. The draw is that of a plain turn.
"""

import math
from typing import NamedTuple

import numpy as np

from innonet.agents.link_values import (
    ALONG,
    HAS_CELLS,
    HAS_OTHER,
    IS_KEEPING,
    NO_LINK,
    PATH_COLUMNS,
    PLAIN,
    SOURCE,
    Lists,
    MotiveTable,
)
from innonet.knowledge.jit import Floats, Ints, Table, inner

LEAST_FIRMS, MOST_NEAR, _MOST_GROUPS = 120, 0.25, 256
_TOTAL, _PEAK = -2, -1
_LEAST_REST = 1e-5  # of the largest total so far. Less would be mostly the error of rounding


class FarFirms(NamedTuple):
    """The sums of each group of givers. Without groups, each turn looks at all firms.

    Attributes:
        speakers: one firm of each group.
        varying: the motives whose value depends on the receiver.
        pulls: e^value of the group's part, for each receiver.
        blocks: their sums over each 2^bits receivers in a row.
        sums: the sum of pull times value for each motive, then the total pull, and its peak.
    """

    groups: Ints
    speakers: Ints
    varying: Ints
    pulls: Table
    blocks: Table
    sums: Table
    spare: Floats
    bits: int


def far_firms(table: MotiveTable, start: Ints) -> FarFirms:
    """Return room for the sums, or none if plain turns are as fast on a network like `start`."""
    (count, n), facts = table.own.shape, table.facts
    by_receiver = facts[:, HAS_OTHER] | facts[:, HAS_CELLS] | (table.slopes[:, 1] != 0)
    varying = np.flatnonzero(by_receiver & ~facts[:, IS_KEEPING] & 1)
    degrees = np.bincount(start // n, minlength=n)
    is_sparse = n >= LEAST_FIRMS and np.mean(degrees**2) < MOST_NEAR * n
    speakers = groups = varying[:0]
    if is_sparse and (facts[:, SOURCE] == PLAIN).all():
        keys = np.vstack([0 * degrees, table.columns[varying]])
        _, speakers, groups = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    if len(speakers) > min(n / 12, _MOST_GROUPS):
        speakers = groups = varying[:0]
    bits = n.bit_length() // 2
    sizes = n, (n >> bits) + 1, count + 2
    pulls, blocks, sums = (np.zeros((len(speakers), size)) for size in sizes)
    return FarFirms(
        groups.ravel(), speakers, varying, pulls, blocks, sums, np.zeros(sizes[1]), bits
    )


@inner
def own_part(table: MotiveTable, receivers: Lists, motive: int, firm: int) -> float:
    """Return what a giver adds to the value of any new link."""
    degree = receivers[1][firm] - receivers[0][firm]
    value = table.own[motive, firm] + table.slopes[motive, 0] * degree
    return 0.0 if table.facts[motive, IS_KEEPING] else value


@inner
def group_part(table: MotiveTable, givers: Lists, motive: int, firm: int, other: int) -> float:
    """Return the rest of the value of a link to a firm that is far."""
    cell = table.cells[np.uint64(table.rows[motive, firm] + table.columns[motive, other])]
    degree = givers[1][other] - givers[0][other]
    return table.other[motive, other] + table.slopes[motive, 1] * degree + cell


@inner
def clear(far: FarFirms) -> None:
    """Empty the sums."""
    for group in range(len(far.speakers)):
        for block in range(far.blocks.shape[1]):
            far.blocks[group, block] = 0.0
        for place in range(far.sums.shape[1]):
            far.sums[group, place] = 0.0


@inner
def count_in(
    far: FarFirms, table: MotiveTable, weights: Floats, givers: Lists, other: int, sign: float
) -> None:
    """Add a receiver to the sums of all groups; or take it out, before its degree changes."""
    for group in range(len(far.speakers)):
        speaker, sums = far.speakers[group], far.sums[group]
        if sign > 0:
            value = 0.0
            for motive in far.varying:
                value += weights[motive] * group_part(table, givers, motive, speaker, other)
            far.pulls[group, other] = math.exp(value)
        pull = sign * far.pulls[group, other]
        for motive in far.varying:
            sums[motive] += pull * group_part(table, givers, motive, speaker, other)
        far.blocks[group, other >> far.bits] += pull
        sums[_TOTAL] += pull
        sums[_PEAK] = max(sums[_PEAK], sums[_TOTAL])


@inner
def list_near(
    table: MotiveTable,
    receivers: Lists,
    givers: Lists,
    fixed: Lists,
    firm: int,
    others: Ints,
    slots: Ints,
) -> int:
    """List the firm itself and those that are near or fixed. Returns their number."""
    others[0], slots[firm] = firm, 0
    count = _list_all(receivers, firm, others, slots, _list_all(fixed, firm, others, slots, 1))
    for motive in range(len(table.facts)):
        facts = table.facts[motive]
        for path in PATH_COLUMNS:
            first = receivers if facts[path] == ALONG else givers
            if facts[path + 1] != NO_LINK:
                second = receivers if facts[path + 1] == ALONG else givers
                for link in range(first[0][firm], first[1][firm]):
                    count = _list_all(second, first[2][link], others, slots, count)
            elif facts[path] != NO_LINK:
                count = _list_all(first, firm, others, slots, count)
    return count


@inner
def _list_all(lists: Lists, firm: int, others: Ints, slots: Ints, count: int) -> int:
    """Add the firms in one list, unless they are there already."""
    for link in range(np.uint64(lists[0][firm]), np.uint64(lists[1][firm])):
        other = lists[2][link]
        if slots[np.uint64(other)] >= len(slots):
            others[count], slots[other] = other, count
            count += 1
    return count


@inner
def far_pull(far: FarFirms, firm: int, near: Ints) -> float:
    """Return the total pull of the firms that are far, or 0 if that cannot be told exactly."""
    group = far.groups[firm]
    rest, peak = far.sums[group, _TOTAL], far.sums[group, _PEAK]
    for slot in range(len(near)):
        rest -= far.pulls[group, np.uint64(near[slot])]
    return rest if rest > _LEAST_REST * peak and 1e-200 < peak < 1e200 else 0.0


@inner
def far_sum(
    far: FarFirms, table: MotiveTable, givers: Lists, motive: int, firm: int, near: Ints
) -> float:
    """Return the sum of pull times `group_part` over the firms that are far."""
    group = far.groups[firm]
    rest = far.sums[group, motive]
    for slot in range(len(near)):
        other = near[slot]
        rest -= far.pulls[group, other] * group_part(table, givers, motive, firm, other)
    return rest


@inner
def firm_drawn(
    far: FarFirms, firm: int, near: Ints, slots: Ints, chances: Floats, scale: float, drawn: float
) -> int:
    """Return what `place_drawn` would for all firms. A far one has the chance `scale` * pull."""
    pulls, blocks, n = far.pulls[far.groups[firm]], far.spare, len(slots)
    for block in range(len(blocks)):
        blocks[block] = scale * far.blocks[far.groups[firm], block]
    for slot in range(len(near)):
        other = np.uint64(near[slot])
        blocks[other >> np.uint64(far.bits)] += chances[slot] - scale * pulls[other]
    bound, block = 0.0, 0
    while block < len(blocks) and bound + blocks[block] <= drawn:
        bound += blocks[block]
        block += 1
    for place in range(min(block << far.bits, n), n):
        bound += scale * pulls[place] if slots[place] >= n else chances[slots[place]]
        if bound > drawn:
            return place
    return n
