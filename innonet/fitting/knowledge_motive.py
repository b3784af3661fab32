"""A firm's knowledge at rest after each of its possible moves, all solved side by side.

One move changes the limit only a little. So sweeps of each firm's quadratic, from the present
limit, settle within a few rounds. A move that does not settle goes to the exact solver.
"""

import math

import numpy as np

from innonet.agents.logit_choice import KNOWLEDGE, LINKS, Lists
from innonet.knowledge.jit import Floats, Ints, Table, apart, inlined, inner
from innonet.knowledge.limit import knowledge_limit
from innonet.knowledge.rates import BENEFIT, COST, DECAY, link_rates, quadratic_cascade

_SETTLED = 1e-9  # the last change of all firms together, in the motive's unit of knowledge
_USUAL_SWEEPS, _MOST_SWEEPS = 24, 80
_LANES = 16  # the processor takes rows of a multiple of this length fastest
_SIGN, _INFLOW, _MOVED = range(3)


@inner
def toggle(receivers: Lists, givers: Lists, giver: int, receiver: int) -> None:
    """Make a link, or drop it."""
    for (starts, ends, items), firm, other in (
        (receivers, giver, receiver),
        (givers, receiver, giver),
    ):
        place = starts[firm]
        while place < ends[firm] and items[place] != other:
            place += 1
        if place == ends[firm]:
            items[place] = other
            ends[firm] += 1
        else:
            ends[firm] -= 1
            items[place] = items[ends[firm]]


@apart
def knowledge_now(receivers: Lists, givers: Lists, firm_table: Table, firm: int) -> Floats:
    """Return the exact limit of one firm and those upstream of it; or with -1, of all firms."""
    n, count = len(givers[0]), 0
    starts, out_degree = np.zeros(n + 1, np.int64), np.empty(n, np.int64)
    roots = np.empty(n if firm < 0 else 1, np.int64)
    for each in range(n):
        starts[each + 1] = starts[each] + givers[1][each] - givers[0][each]
        out_degree[each] = receivers[1][each] - receivers[0][each]
    for place in range(len(roots)):
        roots[place] = place if firm < 0 else firm
    packed = np.empty(starts[n], np.int64)
    for each in range(n):
        for link in range(givers[0][each], givers[1][each]):
            packed[count] = givers[2][link]
            count += 1
    network, x = (starts, packed, out_degree), np.zeros(n, np.float64)
    even = starts[:0], starts[:0], np.ones(1, np.float64)
    rates = link_rates(network, firm_table[BENEFIT], x[:0], even)
    firms, links, own_rates, start = quadratic_cascade(network, rates, firm_table, roots)
    limit = knowledge_limit(links, own_rates, start)
    for place in range(len(firms)):
        x[firms[place]] = limit[place]
    return x


@apart
def knowledge_changes(
    firm: int, receivers: Lists, givers: Lists, firm_table: Table, x: Floats, changes: Table
) -> None:
    """Write the row of the knowledge motive. That of the links must be there already."""
    n, (starts, ends, items) = len(x), givers
    upstream, place_of = np.empty(n, np.int64), np.zeros(n, np.int64)
    upstream[0], place_of[firm], size, done = firm, 1, 1, 0  # places count from 1, so 0 is none
    while done < size:
        for link in range(starts[upstream[done]], ends[upstream[done]]):
            if place_of[items[link]] == 0:
                upstream[size], place_of[items[link]] = items[link], size + 1
                size += 1
        done += 1

    # Only the firms upstream matter, and no move changes which those are. So each of them has a
    # case. Case 0 is a new link to any other firm, and case `size` is the loss of such a link.
    width, scale = (size // _LANES + 1) * _LANES, firm_table[COST, firm] / firm_table[BENEFIT, firm]
    levels, work = np.empty((size, width), np.float64), np.zeros((3, width), np.float64)
    for place in range(size):
        work[_SIGN, place] = changes[LINKS, upstream[place]]
        # A firm that has vanished can come back only through a new cycle.
        work[_MOVED, place] = np.inf if place > 0 and work[_SIGN, place] > 0 else 0.0
        for case in range(width):
            levels[place, case] = x[upstream[place]]
    work[_SIGN, 0], work[_SIGN, size] = 1.0, -1.0
    for sweep in range(_MOST_SWEEPS if x[firm] > 0 else 0):
        _sweep(upstream, place_of, receivers, givers, firm_table, levels, work)
        unsettled = 0
        for case in range(size + 1):
            unsettled += work[_MOVED, case] * scale > _SETTLED
        if unsettled <= (2 if sweep >= _USUAL_SWEEPS else 0):
            break

    now = math.log1p(scale * x[firm])
    for other in range(n):
        case = place_of[other] - 1
        case = case if case >= 0 else 0 if changes[LINKS, other] > 0 else size
        if other != firm and work[_MOVED, case] * scale > _SETTLED:
            toggle(receivers, givers, firm, other)
            levels[0, case] = knowledge_now(receivers, givers, firm_table, firm)[firm]
            toggle(receivers, givers, firm, other)
            work[_MOVED, case] = 0.0
        changes[KNOWLEDGE, other] = math.log1p(scale * levels[0, case]) - now


@inner
def _sweep(
    upstream: Ints,
    place_of: Ints,
    receivers: Lists,
    givers: Lists,
    firm_table: Table,
    levels: Floats,
    work: Floats,
) -> None:
    """Bring each firm to rest on what it receives, in all cases at once."""
    (size, width), (starts, ends, items) = levels.shape, givers
    sign, inflow, moved = work[_SIGN], work[_INFLOW], work[_MOVED]
    for case in range(width):
        moved[case] = 0.0
    for place in range(size - 1, -1, -1):
        firm, own = upstream[place], levels[place]
        benefit, decay = firm_table[BENEFIT, firm], firm_table[DECAY, firm]
        cost = firm_table[COST, firm]
        degree = receivers[1][firm] - receivers[0][firm]
        for case in range(width):
            inflow[case] = 0.0
        for link in range(starts[firm], ends[firm]):
            given = levels[place_of[items[link]] - 1]
            for case in range(width):
                inflow[case] += given[case]
        # Short loops that each write one row are the ones that the compiler makes parallel.
        if place > 0:
            inflow[place] = max(inflow[place] + sign[place] * levels[0, place], 0.0)
            for case in range(width):
                inflow[case] = _rest(cost * degree, decay, benefit * inflow[case])
        else:
            for case in range(width):
                inflow[case] = _rest(cost * abs(degree + sign[case]), decay, benefit * inflow[case])
        for case in range(width):
            moved[case] += abs(inflow[case] - own[case])
        for case in range(width):
            own[case] = inflow[case]


@inlined
def _rest(cost_rate: float, decay: float, inflow: float) -> float:
    """Return the x at which cost_rate x^2 + decay x equals the inflow."""
    return 2 * inflow / (math.sqrt(decay * decay + 4 * cost_rate * inflow) + decay)
