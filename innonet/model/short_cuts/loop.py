"""Many steps of the built-in rules in one compiled call.

It makes the same draws and the same solves as `InnovationModel.step`. A step that needs a method
which is not compiled is taken back, and left to that.
"""

from typing import NamedTuple

import numpy as np

from innonet.agents.draws import PLACE, draw_place
from innonet.knowledge.jit import Floats, Ints, compiled_with, inlined, inner
from innonet.knowledge.network import Links, gives_to, link_edits, merge_edits, transposed
from innonet.knowledge.period import Solution, Terms, difference, enter, run_period, set_up
from innonet.model.short_cuts.choices import (
    ACCEPTS_TIES,
    HAS_OWN_CHOICE,
    IS_MUTUAL,
    Rules,
    choose,
    draw_best,
    draw_prospect,
    next_to_act,
)
from innonet.model.short_cuts.log import Log, has_room, note_mean, note_measures, note_move
from innonet.model.short_cuts.refusals import (
    Refusals,
    floor_of,
    has_upper_bound,
    is_upstream,
    note_period,
    only_returns_pay,
    parting_cannot_pay,
    remember,
    saves_nothing,
    was_refused,
)

# The entries of `progress`. AGE is that of the World. WORK counts the firms and links solved.
STEP, AGE, IS_LAST, WORK, IS_STUCK = range(5)
SPARE_WORDS = 64  # a draw of a place may be repeated, but hardly ever

Draws = tuple[Ints, Ints, Ints]
"""The words, the cursor, and the cursor at the start of the step."""


class Workings(NamedTuple):
    """All that the loop changes in place. `now` is a Knowledge table."""

    now: Floats
    draws: Draws
    refusals: Refusals
    log: Log
    progress: Ints


@compiled_with(draw_place)
def take_steps(
    terms: Terms, rules: Rules, network: Links, workings: Workings, last_step: int, most_work: int
) -> Links:
    """Step until the last step, or until the work, the words or the log run out.

    Returns the new network.
    """
    now, draws, refusals, log, progress = workings
    n, (words, cursor, _) = len(rules.kind), draws
    everyone, options = np.empty(n, np.int64), np.empty(n, np.int64)
    asking, edits = np.empty(2, np.int64), np.empty((2 * n, 3), np.int64)
    # Knowledge after a period without a move, after a move, after each paying move, and before one.
    tables = np.empty((4, 3, n), np.float64)
    later, after, prices, start = tables[0], tables[1], tables[2], tables[3]
    for firm in range(n):
        everyone[firm] = firm
    _copy(now, later)
    out_links = transposed(network[0], network[1])
    is_solved, roots = True, everyone[: 0 if progress[IS_LAST] else n]
    solution = set_up(terms, network, everyone if terms.shares is not None else roots)

    while progress[WORK] < most_work and has_room(log) and _can_step(draws, progress, last_step, n):
        # A firm is drawn. The period without a move tells which of its gifts need no trial.
        _copy_cursor(cursor, draws[2])
        if rules.tries_gifts:
            is_solved = _wait(terms, solution, now, later, progress)
            if not is_solved:
                break
        moment = network, out_links, now, later
        firm, count = _next_trials(
            terms, rules, moment, draws, refusals, progress, last_step, options, after[0]
        )

        # It decides. If it does nothing, `other` is the firm itself.
        if HAS_OWN_CHOICE[rules.kind[firm]]:
            other, count = choose(rules, terms, (network, out_links), firm, words, cursor, edits)
            progress[WORK] += n + len(network[1])
        else:
            space = everyone, asking, edits, after, prices
            paying = _try(
                terms, rules, network, now, refusals, progress, firm, options[:count], space
            )
            is_solved, other = paying >= 0, firm
            if not is_solved:
                break
            if paying:
                other = options[draw_best(terms, now, firm, prices, paying, words, cursor)]
                count = link_edits(network, firm, other, IS_MUTUAL[rules.kind[firm]], edits)

        # One period passes, on the old network or on the new one.
        if other == firm:
            if not rules.tries_gifts:
                is_solved = _wait(terms, solution, now, later, progress)
                if not is_solved:
                    break
            progress[STEP] += 1
            if not progress[IS_LAST]:
                note_period(refusals, terms, out_links, edits[:0], now, later)
                note_mean(log, progress[STEP], later, len(edits) < 0)
                _copy(later, now)
                progress[AGE] += 1
            continue
        edited = edits[:count]
        _copy(now, start)
        if other < 0 and terms.horizon < np.inf:
            enter(start, firm, terms.entry[firm], n > 0 and terms.shares is not None)
        changed = merge_edits(network[0], network[1], network[2], edited)
        solution = set_up(terms, changed, everyone)
        progress[WORK] += n + len(changed[1])
        is_solved = run_period(terms, solution, start, after, everyone[:0])
        if not is_solved:
            break

        # The move is written down.
        network, out_links = changed, transposed(changed[0], changed[1])
        progress[STEP] += 1
        progress[AGE], progress[IS_LAST] = 0, terms.horizon == np.inf
        note_period(refusals, terms, out_links, edited, now, after)
        note_move(log, (progress[STEP], firm, other), edited, now, after, cursor)
        note_measures(log, network, solution, terms.shares)
        note_mean(log, progress[STEP], after, len(edits) > 0)
        _copy(after, now)

    if not is_solved:
        progress[IS_STUCK] = 1
        _copy_cursor(draws[2], cursor)
    return network


@inlined
def _try(
    terms: Terms,
    rules: Rules,
    network: Links,
    now: Floats,
    refusals: Refusals,
    progress: Ints,
    firm: int,
    options: Ints,
    space: tuple[Ints, Ints, Ints, Floats, Floats],
) -> int:
    """Try a firm's link to each of its `options`, and return how many pay; -1 if one needs Python.

    Those that pay move to the front, and `prices` gets the firm's knowledge after each.
    """
    everyone, asking, edits, after, prices = space
    mutual = IS_MUTUAL[rules.kind[firm]]
    paying, is_clear, floor = 0 * firm, True, 0.0  # a literal would compile kernels twice
    for option in range(len(options)):
        other = options[option]
        edited = edits[: link_edits(network, firm, other, mutual, edits)]
        is_addition = edited[0, 2] > 0
        partner = other if mutual and is_addition else firm
        asking[0], asking[1] = min(firm, partner), max(firm, partner)
        roots = everyone if terms.shares is not None else asking
        trial = set_up(terms, merge_edits(network[0], network[1], network[2], edited), roots)
        progress[WORK] += len(everyone) + len(trial[1][0][2])
        if not run_period(terms, trial, now, after, asking):
            paying = -1
            break
        lead = _lead(terms, rules, now, after, firm, partner)
        is_clear, floor = is_clear and lead < 0, max(floor, floor_of(terms, now, after, firm))
        if lead > 0:
            _copy_column(after, firm, prices, paying)
            options[paying] = other
            paying += 1
        elif is_clear and option == len(options) - 1:  # all were far from paying
            partners_floor = floor_of(terms, now, after, partner)
            remember(refusals, firm, other if is_addition else firm, floor, partners_floor)
    return paying


@inlined
def _wait(terms: Terms, solution: Solution, now: Floats, later: Floats, progress: Ints) -> bool:
    """Put the knowledge after a period without a move into `later`, as `run_period` does."""
    is_solved = True
    if not progress[IS_LAST]:
        progress[WORK] += len(solution[0]) + len(solution[1][0][2])
        is_solved = run_period(terms, solution, now, later, solution[0][:0])
        progress[IS_LAST] = _is_same(now, later) & is_solved
    return is_solved


@inner
def _next_trials(
    terms: Terms,
    rules: Rules,
    moment: tuple[Links, Links, Floats, Floats],
    draws: Draws,
    refusals: Refusals,
    progress: Ints,
    last_step: int,
    options: Ints,
    growth: Floats,
) -> tuple[int, int]:
    """Return the firm that acts, and how many links it must try. Their ends go into `options`.

    While knowledge is at rest, this passes over the steps that need no trial.
    """
    (network, out_links, now, later), (words, cursor, step_start) = moment, draws
    while True:
        firm, count = next_to_act(rules, terms, now, words, cursor), 0
        if HAS_OWN_CHOICE[rules.kind[firm]]:
            return firm, count
        other, mutual = draw_prospect(out_links, firm, words, cursor), IS_MUTUAL[rules.kind[firm]]
        if other != firm:
            is_useless = (
                not mutual
                and only_returns_pay(terms, now, later, firm)
                and not is_upstream(refusals, network, firm, other)
            )
            if not (
                is_useless or was_refused(refusals, now, firm, other, other if mutual else firm)
            ):
                options[0], count = other, 1
        elif not was_refused(refusals, now, firm, firm, firm):
            count = _removals(terms, moment, refusals, firm, mutual, options, growth)
        progress[STEP] += 1
        is_done = count or not (
            progress[IS_LAST] and _can_step(draws, progress, last_step, len(options))
        )
        if is_done:
            progress[STEP] -= 1
            return firm, count
        _copy_cursor(cursor, step_start)


@inner
def _removals(
    terms: Terms,
    moment: tuple[Links, Links, Floats, Floats],
    refusals: Refusals,
    firm: int,
    mutual: bool,
    options: Ints,
    growth: Floats,
) -> int:
    """List in `options` the links whose end could pay a firm, and return their number."""
    network, (out_starts, receivers, _), now, later = moment
    count, has_faded = 0, not mutual and saves_nothing(terms, now, later, firm)
    is_bound = (
        mutual and terms.is_plain and has_upper_bound(refusals, terms, network, now, firm, growth)
    )
    for link in range(out_starts[firm], out_starts[firm + 1]):
        other = receivers[link]
        if mutual and gives_to(network, other, firm):
            is_useless = is_bound and parting_cannot_pay(terms, now, growth, firm, other)
        else:
            is_useless = has_faded
        if not is_useless:
            options[count] = other
            count += 1
    return count


@inner
def _lead(terms: Terms, rules: Rules, now: Floats, after: Floats, firm: int, partner: int) -> int:
    """Return 1 if a move pays and is accepted, -1 if it is far from that, and else 0."""
    gain, margin = difference(now, after, firm, terms.least_gain)
    lead = 1 if gain > margin else -1 if gain <= 0.5 * margin else 0
    gain, margin = difference(now, after, partner, terms.least_gain)
    if partner != firm and ACCEPTS_TIES[rules.kind[partner]]:
        return min(lead, 1 if gain >= -margin else -1 if gain < -2 * margin else 0)
    return min(lead, 1 if gain > margin else -1 if gain <= 0.5 * margin else 0)


@inner
def _can_step(draws: Draws, progress: Ints, last_step: int, n: int) -> bool:
    """Say whether a step is still due, and has enough random words."""
    return progress[STEP] < last_step and draws[1][PLACE] + 2 * n + SPARE_WORDS <= len(draws[0])


@inner
def _is_same(table: Floats, other: Floats) -> bool:
    """Say whether two Knowledge tables are equal."""
    is_same = True
    for row in range(3):
        for firm in range(table.shape[1]):
            is_same &= table[row, firm] == other[row, firm]
    return is_same


@inner
def _copy(table: Floats, to: Floats) -> None:
    """Copy a Knowledge table. A loop compiles much sooner than a slice."""
    for row in range(3):
        for firm in range(table.shape[1]):
            to[row, firm] = table[row, firm]


@inner
def _copy_column(table: Floats, column: int, to: Floats, place: int) -> None:
    """Copy the knowledge of one firm."""
    for row in range(3):
        to[row, place] = table[row, column]


@inner
def _copy_cursor(cursor: Ints, to: Ints) -> None:
    """Copy the place among the random words."""
    to[0], to[1], to[2] = cursor[0], cursor[1], cursor[2]
