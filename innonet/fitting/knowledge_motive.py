"""Knowledge at rest after each of a firm's possible moves, all solved side by side.

One move changes the limit only a little. So sweeps of each firm's quadratic, from the present
limit, settle within a few rounds. A move that does not settle goes to the exact solver.
"""

import math

import numpy as np

from innonet.agents.link_values import Lists, has
from innonet.fitting.lists import toggle
from innonet.knowledge.jit import Floats, Ints, Table, apart, compiled_with, inlined, inner
from innonet.knowledge.limit import knowledge_limit
from innonet.knowledge.rates import BENEFIT, COST, DECAY, RESEARCH, link_rates, quadratic_cascade

_SETTLED = 1e-9  # the last change of all firms together, in the unit benefit / cost
_FADING = 1e-6  # in that unit. Sweeps would never bring such a firm to exactly 0
_USUAL_SWEEPS, _MOST_SWEEPS = 24, 80
_LANES = 16  # the processor takes rows of a multiple of this length fastest
_SIGN, _INFLOW, _MOVED = range(3)


@apart
def solve(receivers: Lists, givers: Lists, firm_table: Table, x: Floats, is_near: bool) -> None:
    """Write the knowledge at rest into x. `is_near` says that sweeps may start from the old x."""
    starts, ends, items = givers
    for _ in range(_USUAL_SWEEPS if is_near else 0):
        moved, is_fading = 0.0, False
        for firm in range(len(x)):
            inflow, degree = 0.0, receivers[1][firm] - receivers[0][firm]
            for link in range(np.uint64(starts[firm]), np.uint64(ends[firm])):
                inflow += x[np.uint64(items[link])]
            benefit, cost = firm_table[BENEFIT, firm], firm_table[COST, firm]
            inflow = firm_table[RESEARCH, firm] + benefit * inflow
            level = _rest(cost * degree, firm_table[DECAY, firm], inflow)
            moved += abs(level - x[firm]) * cost / benefit
            is_fading |= 0 < level * cost / benefit < _FADING
            x[firm] = level
        if moved < _SETTLED / 10 and not is_fading:
            return
    limit = knowledge_now(receivers, givers, firm_table, -1)
    for firm in range(len(x)):
        x[firm] = limit[firm]


@apart
def knowledge_now(receivers: Lists, givers: Lists, firm_table: Table, firm: int) -> Floats:
    """Return the exact limit of one firm and those upstream of it; or with -1, of all firms."""
    n, count = len(givers[1]), 0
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


@compiled_with(has, how=apart)
def knowledge_values(
    receivers: Lists,
    givers: Lists,
    firm_table: Table,
    x: Floats,
    firm: int,
    others: Ints,
    is_mutual: bool,
    row: Floats,
) -> None:
    """Write how much higher the knowledge motive is with each link than without it."""
    after = np.empty((len(others), 1), np.float64)
    knowledge_after(receivers, givers, firm_table, x, firm, others, is_mutual, after)
    scale = firm_table[COST, firm] / firm_table[BENEFIT, firm]
    now = math.log1p(scale * x[firm])
    for slot in range(len(others)):
        change = math.log1p(scale * after[slot, 0]) - now
        row[slot] = -change if has(receivers, firm, others[slot]) else change


@compiled_with(has)
def knowledge_after(
    receivers: Lists,
    givers: Lists,
    firm_table: Table,
    x: Floats,
    firm: int,
    others: Ints,
    is_mutual: bool,
    after: Table,
) -> None:
    """Write the limit after a toggle of the firm's link to each of `others`, as a row of `after`.

    With one column that is the firm's own limit, and otherwise that of every firm.
    """
    is_of_all = after.shape[1] > 1
    firms, place_of = _firms_that_matter(givers, firm, is_mutual or is_of_all)
    # Each other firm that matters has a case. All the rest share two: a new link, and a lost one.
    case_at, cases = np.full(len(firms), -1, np.int64), np.empty(len(others), np.int64)
    count = 0 if is_mutual or is_of_all else 2
    for slot in range(len(others)):
        place = place_of[others[slot]]
        if place < 0:
            cases[slot] = has(receivers, firm, others[slot])
        else:
            cases[slot] = case_at[place] = count
            count += 1
    width = (count + _LANES - 1) // _LANES * _LANES
    levels, work = np.empty((len(firms), width), np.float64), np.zeros((3, width), np.float64)
    for slot in range(len(others)):
        if others[slot] != firm:
            work[_SIGN, cases[slot]] = -1.0 if has(receivers, firm, others[slot]) else 1.0
    for place in range(len(firms)):
        for case in range(width):
            levels[place, case] = x[firms[place]]
    unit = firm_table[BENEFIT, firm] / firm_table[COST, firm]
    for sweep in range(_MOST_SWEEPS):
        _sweep(firms, place_of, case_at, receivers, givers, firm_table, is_mutual, levels, work)
        unsettled = 0
        for case in range(count):
            unsettled += work[_MOVED, case] > _SETTLED * unit
        if unsettled <= (2 if sweep >= _USUAL_SWEEPS else 0):
            break

    for slot in range(len(others)):
        other, case = others[slot], cases[slot]
        # Two firms that have vanished may come back through a new cycle, which no sweep shows.
        may_revive = work[_SIGN, case] > 0 and place_of[other] > 0 and x[firm] + x[other] == 0
        is_open = may_revive or work[_MOVED, case] > _SETTLED * unit
        after[slot, 0] = levels[0, case]
        for each in range(after.shape[1] if is_of_all else 0):
            after[slot, each] = levels[place_of[each], case]
            is_open |= 0 < after[slot, each] < _FADING * unit
        if is_open and other != firm:
            toggle(receivers, givers, firm, other, is_mutual)
            exact = knowledge_now(receivers, givers, firm_table, -1 if is_of_all else firm)
            toggle(receivers, givers, firm, other, is_mutual)
            for each in range(after.shape[1]):
                after[slot, each] = exact[each if is_of_all else firm]
            levels[0, case], work[_MOVED, case] = exact[firm], 0.0


@apart
def _firms_that_matter(givers: Lists, firm: int, are_all: bool) -> tuple[Ints, Ints]:
    """Return a firm and those upstream of it, the nearest first, and each firm's place, or -1.

    No one-way move of the firm changes which those are. With `are_all`, the rest follow.
    """
    n, (starts, ends, items) = len(givers[1]), givers
    firms, place_of = np.empty(n, np.int64), np.full(n, -1, np.int64)
    firms[0], place_of[firm], size, done = firm, 0, 1, 0
    while done < size:
        for link in range(starts[firms[done]], ends[firms[done]]):
            if place_of[items[link]] < 0:
                firms[size], place_of[items[link]] = items[link], size
                size += 1
        done += 1
    for other in range(n if are_all else 0):
        if place_of[other] < 0:
            firms[size], place_of[other] = other, size
            size += 1
    return firms[:size], place_of


@inner
def _sweep(
    firms: Ints,
    place_of: Ints,
    case_at: Ints,
    receivers: Lists,
    givers: Lists,
    firm_table: Table,
    is_mutual: bool,
    levels: Table,
    work: Table,
) -> None:
    """Bring each firm to rest on what it receives, in all cases at once."""
    (size, width), (starts, ends, items) = levels.shape, givers
    sign, inflow, moved = work[_SIGN], work[_INFLOW], work[_MOVED]
    for case in range(width):
        moved[case] = 0.0
    for place in range(size - 1, -1, -1):
        firm, own, its_case = firms[place], levels[place], case_at[place]
        benefit, decay = firm_table[BENEFIT, firm], firm_table[DECAY, firm]
        cost, research = firm_table[COST, firm], firm_table[RESEARCH, firm]
        degree = receivers[1][firm] - receivers[0][firm]
        for case in range(width):
            inflow[case] = 0.0
        fours = starts[firm] + (ends[firm] - starts[firm]) // 4 * 4
        for link in range(starts[firm], fours, 4):  # four givers at a time spare most writes
            a, b = levels[place_of[items[link]]], levels[place_of[items[link + 1]]]
            c, d = levels[place_of[items[link + 2]]], levels[place_of[items[link + 3]]]
            for case in range(width):
                inflow[case] += (a[case] + b[case]) + (c[case] + d[case])
        for link in range(fours, ends[firm]):
            given = levels[place_of[items[link]]]
            for case in range(width):
                inflow[case] += given[case]
        # Short loops that each write one row are the ones that the compiler makes parallel.
        if place > 0:
            gets = max(inflow[its_case] + sign[its_case] * levels[0, its_case], 0.0)
            for case in range(width):
                inflow[case] = _rest(cost * degree, decay, research + benefit * inflow[case])
            if its_case >= 0:
                links = degree + sign[its_case] * is_mutual
                inflow[its_case] = _rest(cost * links, decay, research + benefit * gets)
        else:
            for other in range(1, size if is_mutual else 0):
                case = case_at[other]
                if case >= 0:
                    inflow[case] = max(inflow[case] + sign[case] * levels[other, case], 0.0)
            for case in range(width):
                links = degree + sign[case]
                inflow[case] = _rest(cost * links, decay, research + benefit * inflow[case])
        for case in range(width):
            moved[case] += abs(inflow[case] - own[case])
        for case in range(width):
            own[case] = inflow[case]


@inlined
def _rest(cost_rate: float, decay: float, inflow: float) -> float:
    """Return the x at which cost_rate x^2 + decay x equals the inflow."""
    return 2 * inflow / (math.sqrt(decay * decay + 4 * cost_rate * inflow) + decay)
