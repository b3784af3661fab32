"""Many steps of the built-in rules in one compiled call.

It makes the same draws and the same solves as `InnovationModel.step`. A step that needs a method
which is not compiled is taken back, and left to that.
"""

import numpy as np

from innonet.knowledge.jit import Floats, Ints, compiled, inlined, inner
from innonet.knowledge.network import merge_edits, transposed
from innonet.knowledge.period import Links, Solution, Terms, difference, enter, run_period, set_up
from innonet.model.short_cuts.choices import (
    BILATERAL,
    EXTREMAL,
    LOGIT,
    PAIRWISE,
    Rules,
    draw_best,
    draw_prospect,
    entrant_edits,
    gives_to,
    link_edits,
    next_to_act,
)
from innonet.model.short_cuts.log import Log, has_room, note_mean, note_measures, note_move
from innonet.model.short_cuts.logit import draw_link
from innonet.model.short_cuts.refusals import (
    Memory,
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
from innonet.model.short_cuts.words import PLACE

# The entries of `progress`. AGE is that of the Period. WORK counts the firms and links solved.
STEP, AGE, IS_LAST, WORK, IS_STUCK = range(5)
SPARE_WORDS = 64  # a draw of a place may be repeated, but hardly ever

Draws = tuple[Ints, Ints, Ints]
"""The words, the cursor, and the cursor at the start of the step."""


@compiled
def take_steps(
    terms: Terms,
    rules: Rules,
    network: Links,
    now: Floats,
    draws: Draws,
    memory: Memory,
    log: Log,
    progress: Ints,
    last_step: int,
    most_work: int,
) -> Links:
    """Step until the last step, or until the work, the words or the log run out.

    Returns the new network. The Knowledge table `now` and the other arrays change in place.
    """
    n, (words, cursor, _) = len(rules.kind), draws
    everyone, options = np.empty(n, np.int64), np.empty(n, np.int64)
    asking, edits = np.empty(2, np.int64), np.empty((2 * n, 3), np.int64)
    tables = np.empty((4, 3, n), np.float64)
    later, after, prices, start = tables[0], tables[1], tables[2], tables[3]
    for firm in range(n):
        everyone[firm] = firm
    _copy(now, later)
    out_links = transposed(network[0], network[1])
    is_solved, roots = True, everyone[: 0 if progress[IS_LAST] else n]
    solution = set_up(terms, network, everyone if terms.shares is not None else roots)

    while progress[WORK] < most_work and has_room(log) and _can_step(draws, progress, last_step, n):
        _copy_cursor(cursor, draws[2])
        # The period without a move tells a unilateral firm which trials it can leave out.
        if rules.has_unilateral:
            is_solved = _wait(terms, solution, now, later, progress)
            if not is_solved:
                break
        moment = network, out_links, now, later
        firm, count = _next_trials(
            terms, rules, moment, draws, memory, progress, last_step, options, after[0]
        )

        other, mutual = -1, BILATERAL <= rules.kind[firm] <= PAIRWISE
        paying, is_clear, floor = 0 * n, True, 0.0  # a literal would compile kernels twice
        for option in range(count):
            other = options[option]
            edited = edits[: link_edits(network, firm, other, mutual, edits)]
            is_addition = edited[0, 2] > 0
            partner = other if mutual and is_addition else firm
            asking[0], asking[1] = min(firm, partner), max(firm, partner)
            roots = everyone if terms.shares is not None else asking
            trial = set_up(terms, merge_edits(network[0], network[1], network[2], edited), roots)
            progress[WORK] += n + len(trial[1][0][2])
            is_solved = run_period(terms, trial, now, after, asking)
            if not is_solved:
                break
            lead = _lead(terms, rules, now, after, firm, partner)
            is_clear, floor = is_clear and lead < 0, max(floor, floor_of(terms, now, after, firm))
            if lead > 0:
                _copy_column(after, firm, prices, paying)
                options[paying] = other
                paying += 1
            elif is_clear and option == count - 1:
                partners_floor = floor_of(terms, now, after, partner)
                remember(memory, firm, other if is_addition else firm, floor, partners_floor)
        if not is_solved:
            break

        if rules.kind[firm] == LOGIT:
            other = draw_link(rules.motives, terms, network, out_links, firm, words, cursor)
            progress[WORK] += n + len(network[1])
        if rules.kind[firm] == EXTREMAL:
            edited = edits[: entrant_edits(network, firm, rules.link_chance, words, cursor, edits)]
        elif paying or (rules.kind[firm] == LOGIT and other != firm):
            if paying:
                other = options[draw_best(terms, now, firm, prices, paying, words, cursor)]
            edited = edits[: link_edits(network, firm, other, mutual, edits)]
        else:
            if not rules.has_unilateral:
                is_solved = _wait(terms, solution, now, later, progress)
                if not is_solved:
                    break
            progress[STEP] += 1
            if not progress[IS_LAST]:
                note_period(memory, terms, out_links, edits[:0], now, later)
                note_mean(log, progress[STEP], later, len(edits) < 0)
                _copy(later, now)
                progress[AGE] += 1
            continue

        _copy(now, start)
        if other < 0 and terms.horizon < np.inf:
            enter(start, firm, terms.entry[firm], n > 0 and terms.shares is not None)
        changed = merge_edits(network[0], network[1], network[2], edited)
        solution = set_up(terms, changed, everyone)
        progress[WORK] += n + len(changed[1])
        is_solved = run_period(terms, solution, start, after, everyone[:0])
        if not is_solved:
            break
        network, out_links = changed, transposed(changed[0], changed[1])
        progress[STEP] += 1
        progress[AGE], progress[IS_LAST] = 0, terms.horizon == np.inf
        note_period(memory, terms, out_links, edited, now, after)
        note_move(log, (progress[STEP], firm, other), edited, now, after, cursor)
        note_measures(log, network, solution, terms.shares)
        note_mean(log, progress[STEP], after, len(edits) > 0)
        _copy(after, now)

    if not is_solved:
        progress[IS_STUCK] = 1
        _copy_cursor(draws[2], cursor)
    return network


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
    memory: Memory,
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
        if rules.kind[firm] >= EXTREMAL:  # these rules need no trials
            return firm, count
        other, mutual = draw_prospect(out_links, firm, words, cursor), rules.kind[firm] >= BILATERAL
        if other != firm:
            is_useless = (
                not mutual
                and only_returns_pay(terms, now, later, firm)
                and not is_upstream(memory, network, firm, other)
            )
            if not (is_useless or was_refused(memory, now, firm, other, other if mutual else firm)):
                options[0], count = other, 1
        elif not was_refused(memory, now, firm, firm, firm):
            count = _removals(terms, moment, memory, firm, mutual, options, growth)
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
    memory: Memory,
    firm: int,
    mutual: bool,
    options: Ints,
    growth: Floats,
) -> int:
    network, (out_starts, receivers, _), now, later = moment
    count, has_faded = 0, not mutual and saves_nothing(terms, now, later, firm)
    is_bound = (
        mutual and terms.is_plain and has_upper_bound(memory, terms, network, now, firm, growth)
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
    if partner != firm and rules.kind[partner] == PAIRWISE:
        return min(lead, 1 if gain >= -margin else -1 if gain < -2 * margin else 0)
    return min(lead, 1 if gain > margin else -1 if gain <= 0.5 * margin else 0)


@inner
def _can_step(draws: Draws, progress: Ints, last_step: int, n: int) -> bool:
    return progress[STEP] < last_step and draws[1][PLACE] + 2 * n + SPARE_WORDS <= len(draws[0])


@inner
def _is_same(table: Floats, other: Floats) -> bool:
    is_same = True
    for row in range(3):
        for firm in range(table.shape[1]):
            is_same &= table[row, firm] == other[row, firm]
    return is_same


@inner
def _copy(table: Floats, to: Floats) -> None:
    for row in range(3):
        for firm in range(table.shape[1]):
            to[row, firm] = table[row, firm]


@inner
def _copy_column(table: Floats, column: int, to: Floats, place: int) -> None:
    for row in range(3):
        to[row, place] = table[row, column]


@inner
def _copy_cursor(cursor: Ints, to: Ints) -> None:
    to[0], to[1], to[2] = cursor[0], cursor[1], cursor[2]
