"""Who acts in the compiled loop, and what it tries. The draws are those of the rules' classes."""

import math
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from innonet.agents.built_in import RULES
from innonet.agents.draws import draw_fraction, draw_place
from innonet.agents.rules import BUILT_IN
from innonet.knowledge.jit import (
    Flags,
    Floats,
    Ints,
    Table,
    apart_in_place,
    compiled_with,
    inlined,
    inner,
)
from innonet.knowledge.levels import EXPONENT, MANTISSA
from innonet.knowledge.linking import call_python
from innonet.knowledge.network import Links
from innonet.knowledge.period import Terms, in_unit, margin_of
from innonet.model.short_cuts.questions import WEAKEST

# The table of rules by columns. A rule's place in it is its kind.
IS_MUTUAL = np.array([rule.mutual for rule in BUILT_IN.values()])
ACCEPTS_TIES = np.array([row.accepts_ties for row in RULES.values()])
WEAKEST_ACTS = np.array([row.weakest_acts for row in RULES.values()])
_FILES = list(dict.fromkeys(row.chooser for row in RULES.values() if row.chooser))
CHOOSERS = [import_module(f"innonet.agents.{file}") for file in _FILES]
CHOOSER = np.array([_FILES.index(row.chooser) if row.chooser else -1 for row in RULES.values()])
HAS_OWN_CHOICE = CHOOSER >= 0


class Rules(NamedTuple):
    """Which firm follows which rule.

    Attributes:
        kind: of each firm.
        members: all firms, grouped by their class. A firm's group is `members[first:end]`.
        has_trials: whether some firm goes by trial and error.
        tries_gifts: whether some firm tries one-way links for their knowledge.
        has_payoff, reads: whether each firm has a payoff, and what that reads at present.
        lists_moves: whether each firm has its own `moves`.
        python: the id of `Callbacks.answer`, or 0 if there is no code of the user's.
    """

    kind: Ints
    members: Ints
    first: Ints
    end: Ints
    has_trials: bool
    tries_gifts: bool
    has_payoff: Flags
    reads: Ints
    lists_moves: Flags
    python: int


def _by_kind(choosers: Sequence[Any]) -> Any:
    """Return a kernel that asks the firm's own rule, as Numba cannot look one up in a list."""
    place, module = len(choosers) - 1, choosers[-1]
    nothing = inlined(
        lambda _rules, _settings, _terms, _links, firm, _words, _cursor, _edits: (firm, 0 * firm)
    )
    own, others = module.choose, _by_kind(choosers[:-1]) if place else nothing

    @inlined
    def ask(
        rules: Rules,
        settings: Any,
        terms: Terms,
        links: Any,
        firm: int,
        words: Ints,
        cursor: Ints,
        edits: Ints,
    ) -> Any:
        """Ask this rule, or one before it."""
        if CHOOSER[rules.kind[firm]] == place:
            return own(settings[place], terms, links, firm, words, cursor, edits)
        return others(rules, settings, terms, links, firm, words, cursor, edits)

    return ask


choose = _by_kind(CHOOSERS)
"""Writes the edits that a firm chooses. `links` is the network, by receivers and by givers.

Returns the other firm and the number of edits. The other firm is -1 for a replacement, and the firm
itself if it does nothing.
"""


@inner
def next_to_act(
    rules: Rules, terms: Terms, now: Floats, words: Ints, cursor: Ints, room: Ints
) -> int:
    """Draw a rule in proportion to its firms, and let it choose among them."""
    n = len(rules.kind)
    drawn = draw_place(words, cursor, n) if rules.end[0] - rules.first[0] < n else 0
    first, end = rules.first[drawn], rules.end[drawn]
    if WEAKEST_ACTS[rules.kind[drawn]]:
        return _least_fit(
            rules, rules.members[first:end], now, terms.least_gain, words, cursor, room
        )
    return rules.members[first + draw_place(words, cursor, end - first)]


@compiled_with(draw_place, how=apart_in_place)
def _least_fit(
    rules: Rules, firms: Ints, now: Table, least_gain: float, words: Ints, cursor: Ints, room: Ints
) -> int:
    """Draw one of the firms that have the least, or are within the margin of that."""
    if rules.has_payoff[firms[0]]:
        for place in range(len(firms)):
            room[place] = firms[place]
        ties = call_python(rules.python, WEAKEST, len(firms), 0, 0)
        return room[draw_place(words, cursor, ties)]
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
def draw_addition(additions: int, others: int, words: Ints, cursor: Ints) -> int:
    """Return the place of the addition that a firm tries, or -1 if it tries its other moves."""
    if additions == 0 or (others > 0 and draw_fraction(words, cursor) >= 0.5):
        return -1
    return draw_place(words, cursor, additions)


@inner
def draw_prospect(out_links: Links, firm: int, words: Ints, cursor: Ints) -> int:
    """Return the firm that `firm` tries a new link to; or itself, if it tries dropping links."""
    out_starts, receivers, _ = out_links
    first, end = out_starts[firm], out_starts[firm + 1]
    other = draw_addition(len(out_starts) - 2 - (end - first), end - first, words, cursor)
    if other < 0:
        return firm
    for link in range(first, end):  # count among the other firms, which leaves `firm` out
        other += receivers[link] - (receivers[link] > firm) <= other
    return other + (other >= firm)


@compiled_with(draw_place, how=apart_in_place)
def draw_best(
    least_gain: float, now: Table, firm: int, after: Table, count: int, words: Ints, cursor: Ints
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
    good_enough = top - margin_of(level + top, unit, least_gain)
    for move in range(count):
        ties += in_unit(after, move, unit) - level >= good_enough
    chosen, move = draw_place(words, cursor, ties), -1
    while chosen >= 0:
        move += 1
        chosen -= in_unit(after, move, unit) - level >= good_enough
    return move
