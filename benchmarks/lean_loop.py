"""The limit for a whole run: one case of the model, with no records and no proof of stability.

The case is the unilateral rule at an infinite horizon, with benefit equal to decay. Knowledge is in
units of benefit / cost. The loop makes innonet's random draws, and is told when to stop.
"""

import math
from typing import Any

import numba
import numpy as np

from innonet import InnovationModel
from innonet.knowledge.jit import Kernel

MOST_LINKS = 64  # into or out of one firm
_COUNT = MOST_LINKS  # the last entry of a firm's row
_TOLERANCE = 1e-7


def _kernel(function: Kernel) -> Kernel:
    return numba.njit(function)


def start(model: InnovationModel) -> tuple[Any, Any, np.random.Generator]:
    """Return the arguments of `evolve`, but for the steps, for a model at step 0."""
    givers, receivers = np.zeros((2, model.n, MOST_LINKS + 1), np.int64)
    for giver, receiver in model.graph.edges:
        _toggle(givers, receivers, giver, receiver)
    rng = np.random.default_rng(0)
    rng.bit_generator.state = model.rng.bit_generator.state
    return givers, receivers, rng


def links(receivers: Any) -> set[tuple[int, int]]:
    """Return the links in a table of receivers."""
    return {(i, j) for i, row in enumerate(receivers.tolist()) for j in row[: row[_COUNT]]}


@_kernel
def _toggle_entry(table: Any, row: Any, entry: Any) -> None:
    count, place = table[row, _COUNT], 0
    while place < count and table[row, place] < entry:
        place += 1
    if place < count and table[row, place] == entry:
        for later in range(place, count - 1):
            table[row, later] = table[row, later + 1]
        table[row, _COUNT] -= 1
    else:
        for later in range(count, place, -1):
            table[row, later] = table[row, later - 1]
        table[row, place] = entry
        table[row, _COUNT] += 1


@_kernel
def _toggle(givers: Any, receivers: Any, giver: Any, receiver: Any) -> None:
    _toggle_entry(givers, receiver, giver)
    _toggle_entry(receivers, giver, receiver)


@_kernel
def _search(givers: Any, firm: Any, marks: Any, mark: int, found: Any) -> int:
    """List and mark the firms upstream. Returns their number."""
    found[0], marks[firm], count, place = firm, mark, 1, 0
    while place < count:
        for link in range(givers[found[place], _COUNT]):
            giver = givers[found[place], link]
            if marks[giver] != mark:
                marks[giver], found[count] = mark, giver
                count += 1
        place += 1
    return count


@_kernel
def _limit(givers: Any, receivers: Any, firms: Any, x: Any, sole: Any) -> float:
    """Return the limit of the first of `firms`, which must hold all that are upstream of it."""
    for firm in firms:
        x[firm] = 4.0
    is_shrinking = True
    while is_shrinking:  # a firm vanishes without a living giver, or on a cycle that has no other
        is_shrinking = False
        for firm in firms[::-1]:
            living = 0
            for link in range(givers[firm, _COUNT] if x[firm] else 0):
                if x[givers[firm, link]]:
                    living, sole[firm] = living + 1, givers[firm, link]
            if living != 1:
                sole[firm] = -1
            if x[firm] and not living:
                x[firm], is_shrinking = 0.0, True
        for firm in firms[: 0 if is_shrinking else len(firms)]:
            other, hops = sole[firm], 0
            while other >= 0 and other != firm and hops < len(firms):
                other, hops = sole[other], hops + 1
            if other == firm:
                x[firm], sole[firm], is_shrinking = 0.0, -1, True
    is_falling = x[firms[0]] > 0
    while is_falling:
        is_falling = False
        for firm in firms[::-1]:
            inflow = 0.0
            for link in range(givers[firm, _COUNT]):
                inflow += x[givers[firm, link]]
            level = 2 * inflow / (1 + math.sqrt(1 + 4 * receivers[firm, _COUNT] * inflow))
            is_falling |= abs(x[firm] - level) > 1e-12 * level
            x[firm] = level
    return x[firms[0]]


@_kernel
def evolve(givers: Any, receivers: Any, rng: np.random.Generator, steps: int) -> None:
    """Take the steps, and leave the last network in the two tables."""
    n, version, searches = len(givers), 1, 0
    found, sole, marks = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    x, now, gains = np.zeros(n), np.zeros(n), np.zeros(MOST_LINKS)
    # An entry is `version` while that trial is open; on the diagonal, while `now` is known.
    untried, has_tried_removals = np.zeros((n, n), np.int64), np.zeros(n, np.int64)
    for _ in range(steps):
        firm = rng.integers(0, n)
        if untried[firm, firm] != version:
            count = _search(givers, firm, untried[firm], version, found)
            now[firm] = _limit(givers, receivers, found[:count], x, sole)
        degree = receivers[firm, _COUNT]
        if degree == 0 or rng.random() < 0.5:
            other = rng.integers(0, n - 1 - degree)
            for link in range(degree):
                other += receivers[firm, link] - (receivers[firm, link] > firm) <= other
            other += other >= firm
            if untried[firm, other] != version:
                continue
            untried[firm, other], ends = 0, np.full(1, other)
        elif has_tried_removals[firm] == version:
            continue
        else:
            has_tried_removals[firm], ends = version, receivers[firm, :degree].copy()
        for place, other in enumerate(ends):
            searches += 1
            _toggle(givers, receivers, firm, other)
            count = _search(givers, firm, marks, searches, found)
            gains[place] = _limit(givers, receivers, found[:count], x, sole) - now[firm]
            _toggle(givers, receivers, firm, other)
        tried = gains[: len(ends)]
        top = tried.max()
        if top > _TOLERANCE * now[firm]:
            enough = max(top - _TOLERANCE * (now[firm] + top), _TOLERANCE * now[firm])
            best = ends[tried >= enough]
            _toggle(givers, receivers, firm, best[rng.integers(0, len(best))])
            version += 1
