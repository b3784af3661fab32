"""The chain of a logit rule's choices between two waves, compiled. It records no history.

Beside its last network, each chain gives its score: the slope of its log-probability in each
weight. The scores tell how the weights move the statistics, with no further chains.
"""

import math
from typing import NamedTuple

import numpy as np

from innonet.agents.chances import as_chances, dot, logistic, place_drawn, total_of
from innonet.agents.link_values import KNOWLEDGE, SOURCE, Lists, MotiveTable, has, link_values
from innonet.agents.logit_choice import ALONE, MEET, PROPOSE
from innonet.fitting import far_firms
from innonet.fitting.far_firms import FarFirms, count_in, far_sum, group_part, own_part
from innonet.fitting.knowledge_motive import knowledge_values, solve
from innonet.fitting.lists import lay_out, toggle
from innonet.knowledge.jit import Floats, Ints, Table, apart_in_place, compiled_with, inner
from innonet.knowledge.linking import borrowed, call_python


class Chain(NamedTuple):
    """The rule, and the room in which one thread follows it.

    Attributes:
        firm_table: the economy. It has no columns if no motive needs knowledge.
        python: the id of the function that writes the rows of the user's motives, or 0.
        matrix: the present links, for the user's motives. Without those it is empty.
        x: the present knowledge at rest.
        others, slots, values: as for `link_values`. A firm j that is not listed has the slot n + j.
    """

    motives: MotiveTable
    choice: int
    fixed: Lists
    firm_table: Table
    python: int
    receivers: Lists
    givers: Lists
    matrix: Table
    x: Floats
    everyone: Ints
    others: Ints
    slots: Ints
    values: Table
    chances: Floats


@compiled_with(link_values)
def run_chains(
    chain: Chain,
    far: FarFirms,
    weights: Floats,
    start: Ints,
    steps: Ints,
    fractions: Table,
    ends: Ints,
    bounds: Ints,
    scores: Table,
) -> bool:
    """Run a chain from `start` for each number of `steps`. Returns False if the room was too small.

    Args:
        fractions: random numbers, with a row for each step. One-way links take two, others three.
        ends, bounds: for the last networks. That of chain k is `ends[bounds[k]:bounds[k + 1]]`.
    """
    chain, far = borrowed((chain, far))
    table, receivers, givers, n, used = (
        chain.motives,
        chain.receivers,
        chain.givers,
        len(chain.x),
        0,
    )
    is_mutual, follows_degrees = chain.choice != ALONE, False
    for motive in far.varying:
        follows_degrees |= table.slopes[motive, 1] != 0
    for number in range(len(steps)):
        _start_at(chain, start)
        far_firms.clear(far)
        for other in range(n):
            count_in(far, table, weights, givers, other, 1.0)
        for step in range(used, used + steps[number]):
            firm, score = int(fractions[step, 0] * n), scores[number]
            if chain.choice == MEET:
                other = _meet(chain, weights, firm, fractions[step], score)
            else:
                other = _choose(chain, far, weights, firm, fractions[step, 1], score)
            if other == n:
                continue
            is_offer = chain.choice == PROPOSE and not has(receivers, firm, other)
            if is_offer and not _consents(chain, weights, other, firm, fractions[step, 2], score):
                continue
            for sign in (-1.0, 1.0):
                for side in range((1 + is_mutual) * follows_degrees):
                    count_in(far, table, weights, givers, firm if side else other, sign)
                if sign < 0 and not toggle(receivers, givers, firm, other, is_mutual):
                    return False
            if len(chain.matrix) or chain.firm_table.shape[1]:
                _follow(chain, firm, other)
        used, count = used + steps[number], bounds[number]
        for firm in range(n):
            for link in range(receivers[0][firm], receivers[1][firm]):
                ends[count] = firm * n + receivers[2][link]
                count += 1
        bounds[number + 1] = count
    return True


@compiled_with(link_values)
def value_links(chain: Chain, links: Ints, bounds: Ints, values: Table, knowledge: Table) -> None:
    """Write what each link of some networks adds for its giver, with a row for each motive.

    The links of each network must be in the order of their givers. `knowledge` gets a row for each
    network, if a motive needs that.
    """
    chain, done = borrowed(chain), 0
    n, (starts, ends, items) = len(chain.x), chain.receivers
    for number in range(len(bounds) - 1):
        _start_at(chain, links[bounds[number] : bounds[number + 1]])
        for firm in range(knowledge.shape[1]):
            knowledge[number, firm] = chain.x[firm]
        for firm in range(n):
            others = chain.others[: ends[firm] - starts[firm]]
            for slot in range(len(others)):
                others[slot] = items[starts[firm] + slot]
                chain.slots[others[slot]] = slot
            if len(others):
                _write_values(chain, firm, others, chain.slots)
            for slot in range(len(others)):
                chain.slots[others[slot]] = n + others[slot]
                for motive in range(len(values)):
                    values[motive, done + slot] = chain.values[motive, slot]
            done += len(others)


@compiled_with(link_values, how=apart_in_place)
def _start_at(chain: Chain, links: Ints) -> None:
    """Put the firms on a network."""
    n = len(chain.x)
    lay_out(chain.receivers, chain.givers, links)
    for firm in range(len(chain.matrix)):
        for other in range(n):
            chain.matrix[firm, other] = 0.0
    for link in range(len(links) if len(chain.matrix) else 0):
        chain.matrix[links[link] // n, links[link] % n] = 1.0
    if chain.firm_table.shape[1]:
        solve(chain.receivers, chain.givers, chain.firm_table, chain.x, False)


@inner
def _follow(chain: Chain, firm: int, other: int) -> None:
    """Bring the matrix and the knowledge up to a toggled link."""
    if len(chain.matrix):
        chain.matrix[firm, other] = 1 - chain.matrix[firm, other]
        if chain.choice != ALONE:
            chain.matrix[other, firm] = chain.matrix[firm, other]
    if chain.firm_table.shape[1]:
        # Sweeps would miss a new cycle among firms that have vanished.
        is_near = chain.x[firm] + chain.x[other] > 0
        solve(chain.receivers, chain.givers, chain.firm_table, chain.x, is_near)


@inner
def _write_values(chain: Chain, firm: int, others: Ints, slots: Ints) -> None:
    """Fill `values` for all motives."""
    table, receivers, givers, x = chain.motives, chain.receivers, chain.givers, chain.x
    for motive in range(len(table.facts)):
        if table.facts[motive, SOURCE] == KNOWLEDGE:
            row, is_mutual = chain.values[motive], chain.choice != ALONE
            knowledge_values(receivers, givers, chain.firm_table, x, firm, others, is_mutual, row)
    if chain.python:
        call_python(chain.python, firm, len(others), 0, 0)
    link_values(table, receivers, givers, x, firm, others, slots, chain.values)


@inner
def _choose(
    chain: Chain, far: FarFirms, weights: Floats, firm: int, fraction: float, score: Floats
) -> int:
    """Return the firm to which `firm` toggles its link, or n if it does nothing."""
    table, receivers, givers, n = chain.motives, chain.receivers, chain.givers, len(chain.x)
    near, pull, level = chain.others[:0], 0.0, -np.inf
    if len(far.groups):
        lists = receivers, givers, chain.fixed
        near = chain.others[: far_firms.list_near(table, *lists, firm, chain.others, chain.slots)]
        pull = far_firms.far_pull(far, firm, near)
    others, slots = (near, chain.slots) if pull else (chain.everyone, chain.everyone)
    chances, changes = chain.chances[: len(others)], chain.values
    _value_moves(chain, weights, firm, others, slots)
    if pull:  # the far firms count as one option, whose value is `level`
        level = math.log(pull)
        for motive in range(len(weights)):
            level += weights[motive] * own_part(table, receivers, motive, firm)
    top = as_chances(chances, max(level, 0.0))
    of_far = math.exp(level - top) if pull else 0.0
    total = total_of(chances) + of_far + math.exp(-top)
    if pull:
        drawn = fraction * total
        chosen = far_firms.firm_drawn(far, firm, near, slots, chances, of_far / pull, drawn)
    else:
        chosen = place_drawn(chances, fraction * total)

    # The slope of log P(choice) is the chosen change, less the change that was expected.
    is_far = chosen < n and slots[chosen] >= n
    for motive in range(len(weights)):
        score[motive] -= dot(chances, changes[motive]) / total
        if chosen < n and not is_far:
            score[motive] += changes[motive, slots[chosen]]
        if pull:
            score[motive] += (is_far - of_far / total) * own_part(table, receivers, motive, firm)
    for motive in far.varying[: len(far.varying) if pull else 0]:
        score[motive] -= of_far / total * far_sum(far, table, givers, motive, firm, near) / pull
        if is_far:
            score[motive] += group_part(table, givers, motive, firm, chosen)
    for slot in range(len(near)):
        chain.slots[near[slot]] = n + near[slot]
    return chosen


@inner
def _value_moves(chain: Chain, weights: Floats, firm: int, others: Ints, slots: Ints) -> None:
    """Put the value of toggling each link into `chances`, and the changes into `values`."""
    _write_values(chain, firm, others, slots)
    totals, (starts, ends, items) = chain.chances[: len(others)], chain.receivers
    for slot in range(len(totals)):
        totals[slot] = 0.0
    for motive in range(len(weights)):
        changes, weight = chain.values[motive], weights[motive]
        for link in range(starts[firm], ends[firm]):  # these links would be dropped
            changes[slots[items[link]]] *= -1.0
        for slot in range(len(totals)):
            totals[slot] += weight * changes[slot]
    totals[slots[firm]] = -np.inf
    for link in range(chain.fixed[0][firm], chain.fixed[1][firm]):
        totals[slots[chain.fixed[2][link]]] = -np.inf


@compiled_with(link_values, how=apart_in_place)
def _chance_to_want(chain: Chain, weights: Floats, firm: int, other: int) -> float:
    """Return the chance that a firm wants one link. Its values are in column 0 of `values`."""
    chain.others[0], chain.slots[other] = other, 0
    _write_values(chain, firm, chain.others[:1], chain.slots)
    chain.slots[other], value = len(chain.slots) + other, 0.0
    for motive in range(len(weights)):
        value += weights[motive] * chain.values[motive, 0]
    return logistic(value)


@inner
def _consents(
    chain: Chain, weights: Floats, firm: int, other: int, fraction: float, score: Floats
) -> bool:
    """Draw whether `firm` takes an offer."""
    chance = _chance_to_want(chain, weights, firm, other)
    for motive in range(len(weights)):
        score[motive] += ((fraction < chance) - chance) * chain.values[motive, 0]
    return fraction < chance


@inner
def _meet(chain: Chain, weights: Floats, firm: int, fractions: Floats, score: Floats) -> int:
    """Let a firm meet another. Returns that one if their link is toggled, and else n.

    Whether or not there is a link, there is one afterwards just if both firms want it.
    """
    n, slopes = len(chain.x), chain.chances
    other = int(fractions[1] * (n - 1))
    other += other >= firm
    if has(chain.fixed, firm, other):
        return n
    first = _chance_to_want(chain, weights, firm, other)
    for motive in range(len(weights)):
        slopes[motive] = (1 - first) * chain.values[motive, 0]
    second = _chance_to_want(chain, weights, other, firm)
    chance = first * second
    is_linked = fractions[2] < chance
    surprise = 1.0 if is_linked else -chance / (1 - chance)
    for motive in range(len(weights)):
        score[motive] += surprise * (slopes[motive] + (1 - second) * chain.values[motive, 0])
    return n if is_linked == has(chain.receivers, firm, other) else other
