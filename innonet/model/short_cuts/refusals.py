"""Trials that the compiled loop can leave out, because their move is sure not to pay.

These are the short cuts of quick_market.py, and a memory of the moves that were refused. A refusal
holds while the links upstream stay and no firm there rises: the system is cooperative, so a second
trial would end no higher than the first. The firm itself must not have fallen below that end.

A payoff may want anything. So its refusal holds only while nothing changes that it can have read.
"""

import math
from typing import NamedTuple

import numpy as np

from innonet.knowledge.jit import Floats, Ints, IntTable, Table, apart_in_place, inner
from innonet.knowledge.levels import EXPONENT, GAIN_TOLERANCE, MANTISSA, VALUE
from innonet.knowledge.network import Links
from innonet.knowledge.period import Terms, difference
from innonet.knowledge.rates import BENEFIT, COST, DECAY, RESEARCH, strength_of

# The kinds of change: of links; of links, or a rise of knowledge; or any change.
LINKS, RISE, ANYTHING = 0, 1, 2
_LEAST_FLOOR = 1e-100  # above this, the nearest floats can be compared
_MOST_WORDS = 2**22


class Refusals(NamedTuple):
    """What is known from earlier steps. Times are readings of `clock`.

    Attributes:
        changed_at: for each kind of change and each firm, the time of the last one upstream.
        refused: rows of a move's number, a time, and whether any change at all ends the refusal.
            Moves may take each other's rows.
        floors: for each of those rows, the least knowledge of the firm and of its partner at which
            the refusal holds.
        upstream: rows of a firm, a time, and a bit for each firm that has a path to it.
        queue: work space.
    """

    clock: Ints
    changed_at: IntTable
    refused: IntTable
    floors: Table
    upstream: IntTable
    queue: Ints


def no_refusals(n: int) -> Refusals:
    """Return the tables for n firms. They take at most 120 MB."""
    width = 2 + (n + 63) // 64
    rows = min(2 ** (n - 1).bit_length(), 2 ** ((_MOST_WORDS // width).bit_length() - 1))
    moves = min(2 ** (n * n + n).bit_length(), _MOST_WORDS // 2)
    return Refusals(
        np.ones(1, np.int64),
        np.ones((3, n), np.int64),
        np.zeros((moves, 3), np.int64),
        np.zeros((moves, 2)),
        np.zeros((rows, width), np.int64),
        np.empty(n, np.int64),
    )


@apart_in_place
def note_period(
    refusals: Refusals, terms: Terms, out_links: Links, edits: IntTable, before: Table, after: Table
) -> None:
    """Note the edits and the changes of knowledge in a period. `out_links` include the edits."""
    (out_starts, receivers, _), queue = out_links, refusals.queue
    refusals.clock[0] += 1
    now = refusals.clock[0]
    for kind in range(LINKS if len(edits) else RISE, ANYTHING + 1):
        changed_at, count = refusals.changed_at[kind], 0
        counts_knowledge = kind == ANYTHING or (kind == RISE and terms.horizon < np.inf)
        for edit in range(len(edits)):
            changed_at[edits[edit, 0]] = changed_at[edits[edit, 1]] = now
        for firm in range(len(queue)):
            if counts_knowledge and _differs(before, after, firm, kind):
                changed_at[firm] = now
            if changed_at[firm] == now or not terms.giving_only_costs:
                changed_at[firm], queue[count] = now, firm
                count += 1
        unchanged = len(queue) - count
        while count and unchanged:
            count -= 1
            giver = queue[count]
            for link in range(np.uint64(out_starts[giver]), np.uint64(out_starts[giver + 1])):
                receiver = np.uint64(receivers[link])
                if changed_at[receiver] != now:
                    changed_at[receiver], queue[count] = now, receiver
                    count, unchanged = count + 1, unchanged - 1


@inner
def _differs(before: Floats, after: Floats, firm: int, kind: int) -> bool:
    """Say whether a firm's knowledge has changed in a way that counts for this kind."""
    has_fallen = after[VALUE, firm] < before[VALUE, firm]
    if has_fallen or after[EXPONENT, firm] < before[EXPONENT, firm] < 0:
        return kind == ANYTHING
    return (before[MANTISSA, firm] != after[MANTISSA, firm]) | (
        before[EXPONENT, firm] != after[EXPONENT, firm]
    )


@inner
def floor_of(terms: Terms, now: Floats, after: Floats, firm: int) -> float:
    """Return how far a firm may fall before its answer to a trial could turn from no to yes."""
    if terms.horizon == np.inf:
        return 0.0
    sure_loss = after[VALUE, firm] * (1 + 3 * GAIN_TOLERANCE) + 3 * terms.least_gain
    return min(now[VALUE, firm], sure_loss)


@inner
def remember(
    refusals: Refusals, firm: int, other: int, floors: tuple[float, float], reads_others: bool
) -> None:
    """Note that a new link to `other` is refused.

    The firm itself stands for all removals, and n for a link to any firm that is not upstream.
    """
    move = firm * (len(refusals.queue) + 1) + other
    row = move & (len(refusals.refused) - 1)
    refusals.refused[row, 0], refusals.refused[row, 1] = move, refusals.clock[0]
    refusals.refused[row, 2] = reads_others
    refusals.floors[row, 0], refusals.floors[row, 1] = floors


@inner
def was_refused(refusals: Refusals, now: Floats, firm: int, other: int, partner: int) -> bool:
    """Say whether such a refusal still holds. `partner` is the other firm that must agree."""
    move = firm * (len(refusals.queue) + 1) + other
    row, own, partners = move & (len(refusals.refused) - 1), now[VALUE, firm], now[VALUE, partner]
    is_above = (own >= refusals.floors[row, 0]) & (partners >= refusals.floors[row, 1])
    kind = RISE if is_above & (min(own, partners) > _LEAST_FLOOR) else ANYTHING
    changed_at = max(refusals.changed_at[kind, firm], refusals.changed_at[kind, partner])
    changed_at = refusals.clock[0] if refusals.refused[row, 2] else changed_at
    return (refusals.refused[row, 0] == move) & (refusals.refused[row, 1] >= changed_at)


@inner
def is_upstream(refusals: Refusals, network: Links, firm: int, other: int) -> bool:
    """Say whether `other` has a path to `firm`, or is that firm."""
    table, row = refusals.upstream, firm & (len(refusals.upstream) - 1)
    if table[row, 0] != firm or table[row, 1] < refusals.changed_at[LINKS, firm]:
        _find_upstream(network[0], network[1], firm, table[row], refusals.queue)
        table[row, 0], table[row, 1] = firm, refusals.clock[0]
    return (table[row, 2 + (other >> 6)] >> (other & 63)) & 1 == 1


@apart_in_place
def _find_upstream(starts: Ints, givers: Ints, firm: int, row: Ints, queue: Ints) -> None:
    """Set the bit of each firm that has a path to `firm`, by a search against the links."""
    for word in range(2, len(row)):
        row[word] = 0
    row[2 + (firm >> 6)], queue[0], count = np.int64(1) << (firm & 63), firm, 1
    while count:
        count -= 1
        receiver = queue[count]
        for link in range(starts[receiver], starts[receiver + 1]):
            word, bit = 2 + (givers[link] >> 6), np.int64(1) << (givers[link] & 63)
            if not row[word] & bit:
                row[word] |= bit
                queue[count] = givers[link]
                count += 1


@inner
def only_returns_pay(terms: Terms, now: Floats, later: Floats, firm: int) -> bool:
    """Say whether a new link can pay only if it goes upstream, as in quick_market.py.

    `later` is the knowledge after a period without a move.
    """
    if not terms.giving_only_costs:
        return False
    if terms.horizon == np.inf or later[EXPONENT, firm] < now[EXPONENT, firm] < 0:
        return True
    rise, margin = difference(now, later, firm, terms.least_gain)
    return rise <= 0.5 * margin


@inner
def saves_nothing(terms: Terms, now: Floats, later: Floats, firm: int) -> bool:
    """Say whether a firm has faded too far to save any cost, as in quick_market.py."""
    if now[EXPONENT, firm] == 0 or not only_returns_pay(terms, now, later, firm):
        return False
    decay, cost = terms.firm_table[DECAY, firm], terms.firm_table[COST, firm]
    most = now[EXPONENT, firm] * math.log(2) + decay * terms.horizon
    return most + math.log(cost * terms.horizon) < math.log(0.01 * GAIN_TOLERANCE)


@apart_in_place
def has_upper_bound(
    refusals: Refusals, terms: Terms, network: Links, now: Table, firm: int, growth: Floats
) -> bool:
    """Say whether no firm upstream would grow just above its level, as for an `UpperBound`.

    `growth` gets each firm's growth there with one link less.
    """
    (starts, givers, out_degree), above = network, 1 + 0.5 * GAIN_TOLERANCE
    for each in range(len(growth)):
        if is_upstream(refusals, network, firm, each):
            level, inflow = above * now[VALUE, each], 0.0
            for link in range(np.uint64(starts[each]), np.uint64(starts[each + 1])):
                strength = strength_of(terms.strengths, givers[link], each)
                inflow += strength * above * now[VALUE, np.uint64(givers[link])]
            link_cost = terms.firm_table[COST, each] * level * level
            rise = terms.firm_table[BENEFIT, each] * inflow - terms.firm_table[DECAY, each] * level
            growth[each] = terms.firm_table[RESEARCH, each] + rise - out_degree[each] * link_cost
            if growth[each] > 0 or now[EXPONENT, each] < 0:
                return False
            growth[each] += link_cost
    return True


@inner
def parting_cannot_pay(terms: Terms, now: Table, growth: Floats, firm: int, other: int) -> bool:
    """Say whether that bound still holds once these two firms have parted."""
    above, holds = 1 + 0.5 * GAIN_TOLERANCE, True
    for giver, receiver in ((other, firm), (firm, other)):
        rate = strength_of(terms.strengths, giver, receiver) * terms.firm_table[BENEFIT, receiver]
        holds &= growth[receiver] <= rate * above * now[VALUE, giver]
    return holds
