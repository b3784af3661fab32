"""The built-in rules as kernels. They make the random draws of the classes in `innonet.agents`."""

import math
from typing import NamedTuple

import numpy as np

from innonet.knowledge.jit import Floats, Ints, inner
from innonet.knowledge.period import Links, Terms, in_unit, margin_of
from innonet.knowledge.state import EXPONENT, MANTISSA
from innonet.model.short_cuts.logit import Motives
from innonet.model.short_cuts.words import PLACE, draw_fraction, draw_place

UNILATERAL, BILATERAL, PAIRWISE, EXTREMAL, LOGIT = range(5)


class Rules(NamedTuple):
    """Which firm follows which rule.

    Attributes:
        kind: of each firm, one of the five numbers above.
        members: all firms, grouped by their class. A firm's group is `members[first:end]`.
        link_chance: of each link of an entrant.
        has_unilateral: whether some firm follows that rule.
        motives: of the logit firms, if there are any.
    """

    kind: Ints
    members: Ints
    first: Ints
    end: Ints
    link_chance: float
    has_unilateral: bool
    motives: Motives | None


@inner
def next_to_act(rules: Rules, terms: Terms, now: Floats, words: Ints, cursor: Ints) -> int:
    """Draw a rule in proportion to its firms, and let it choose among them."""
    n = len(rules.kind)
    drawn = draw_place(words, cursor, n) if rules.end[0] - rules.first[0] < n else 0
    first, end = rules.first[drawn], rules.end[drawn]
    if rules.kind[drawn] == EXTREMAL:
        return _least_fit(rules.members[first:end], now, terms.least_gain, words, cursor)
    return rules.members[first + draw_place(words, cursor, end - first)]


@inner
def _least_fit(firms: Ints, now: Floats, least_gain: float, words: Ints, cursor: Ints) -> int:
    unit, least, ties = 0.0, np.inf, 0 * len(firms)
    for place in range(len(firms)):
        unit = min(unit, now[EXPONENT, firms[place]])
    if least_gain > 0:  # the unit must hold this margin too
        unit = min(max(unit, math.frexp(least_gain)[1]), 0.0)
    for place in range(len(firms)):
        least = min(least, in_unit(now, firms[place], unit))
    tie = least + margin_of(least, unit, least_gain)
    for place in range(len(firms)):
        ties += in_unit(now, firms[place], unit) <= tie
    chosen, place = draw_place(words, cursor, ties), -1
    while chosen >= 0:
        place += 1
        chosen -= in_unit(now, firms[place], unit) <= tie
    return firms[place]


@inner
def draw_prospect(out_links: Links, firm: int, words: Ints, cursor: Ints) -> int:
    """Return the firm that `firm` tries a new link to; or itself, if it tries dropping links."""
    out_starts, receivers, _ = out_links
    first, end = out_starts[firm], out_starts[firm + 1]
    prospects = len(out_starts) - 2 - (end - first)
    if prospects == 0 or (end > first and draw_fraction(words, cursor) >= 0.5):
        return firm
    other = draw_place(words, cursor, prospects)
    for link in range(first, end):  # count among the other firms, which leaves `firm` out
        other += receivers[link] - (receivers[link] > firm) <= other
    return other + (other >= firm)


@inner
def gives_to(network: Links, giver: int, receiver: int) -> bool:
    """Say whether there is such a link."""
    low, high = network[0][receiver], network[0][receiver + 1]
    while low < high:
        middle = (low + high) >> 1
        if network[1][middle] == giver:
            return True
        low, high = (middle + 1, high) if network[1][middle] < giver else (low, middle)
    return False


@inner
def link_edits(network: Links, firm: int, other: int, mutual: bool, edits: Ints) -> int:
    """Write the edits that add or remove a link, as `merge_edits` takes them. Returns how many."""
    is_linked = gives_to(network, firm, other)
    count = 2 if mutual and gives_to(network, other, firm) == is_linked else 1
    for edit in range(count):
        is_own = count == 1 or (edit == 0) == (other < firm)
        edits[edit, 0], edits[edit, 1] = (firm, other) if is_own else (other, firm)
        edits[edit, 2] = -1 if is_linked else 1
    return count


@inner
def entrant_edits(
    network: Links, firm: int, chance: float, words: Ints, cursor: Ints, edits: Ints
) -> int:
    """Write the edits that give `firm` random links in place of its own. Returns how many."""
    n, count, first = len(network[2]), 0, cursor[PLACE]
    for receiver in range(n):
        for giver in range(n) if receiver == firm else range(firm, firm + 1):
            if giver != receiver:
                # An entrant draws all of its out-links first, and the edits go by receiver.
                other = giver if receiver == firm else receiver
                cursor[PLACE] = first + other - (other > firm) + (n - 1) * (receiver == firm)
                is_drawn = draw_fraction(words, cursor) < chance
                if is_drawn != gives_to(network, giver, receiver):
                    edits[count, 0], edits[count, 1] = giver, receiver
                    edits[count, 2] = 1 if is_drawn else -1
                    count += 1
    cursor[PLACE] = first + 2 * (n - 1)
    return count


@inner
def draw_best(
    terms: Terms, now: Floats, firm: int, after: Floats, count: int, words: Ints, cursor: Ints
) -> int:
    """Return the best of `count` moves that pay, as `Firm.best` does.

    The Knowledge table `after` has a column for each, with what the firm holds after it.
    """
    unit, top, ties = -np.inf, 0.0, 0 * count
    for move in range(count):
        unit = max(unit, after[EXPONENT, move])
    level = in_unit(now, firm, unit) if now[MANTISSA, firm] > 0 else 0.0
    for move in range(count):
        top = max(top, in_unit(after, move, unit) - level)
    good_enough = top - margin_of(level + top, unit, terms.least_gain)
    for move in range(count):
        ties += in_unit(after, move, unit) - level >= good_enough
    chosen, move = draw_place(words, cursor, ties), -1
    while chosen >= 0:
        move += 1
        chosen -= in_unit(after, move, unit) - level >= good_enough
    return move
