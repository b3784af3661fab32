"""Many steps of the built-in rules in one compiled call. callbacks.py calls the user's code.

It makes the same draws and the same solves as `InnovationModel.step`. A step that needs a method
which is not compiled is taken back, and left to that.
"""

from typing import Any, NamedTuple

import numpy as np

from innonet.agents.draws import PLACE, draw_place
from innonet.agents.outcome import OF_OTHERS
from innonet.knowledge.jit import Ints, IntTable, Table, apart_in_place, compiled_with, inner
from innonet.knowledge.levels import EXPONENT, MANTISSA, VALUE
from innonet.knowledge.linking import borrowed, call_python
from innonet.knowledge.network import Links, link_edits, merge_edits, transposed
from innonet.knowledge.period import Solution, Terms, enter, run_period, set_up
from innonet.knowledge.rates import ENTRY
from innonet.model.short_cuts.choices import (
    HAS_OWN_CHOICE,
    IS_MUTUAL,
    Rules,
    choose,
    draw_prospect,
    next_to_act,
)
from innonet.model.short_cuts.log import Log, has_room, note_mean, note_measures, note_move
from innonet.model.short_cuts.questions import BEFORE_MOVE, HOW_FADED, PERIOD, STUCK
from innonet.model.short_cuts.refusals import Refusals, note_period
from innonet.model.short_cuts.trials import Present, Scratch, best_of, draw_listed, worth_trying

# The entries of `progress`. AGE is that of the World. WORK counts the firms and links solved.
STEP, AGE, IS_LAST, WORK, IS_STUCK = range(5)
SPARE_WORDS = 64  # a draw of a place may be repeated, but hardly ever
_WORK_IN_PYTHON = 30  # of a payoff, or of a listed move

Draws = tuple[Ints, Ints, Ints]
"""The words, the cursor, and the cursor at the start of the step."""


class Workings(NamedTuple):
    """All that the loop changes in place.

    Attributes:
        now, later: Knowledge tables of the present, and of the end of a period without a move.
    """

    now: Table
    later: Table
    draws: Draws
    refusals: Refusals
    log: Log
    progress: Ints
    scratch: Scratch


@compiled_with(draw_place)
def take_steps(
    terms: Terms,
    rules: Rules,
    settings: Any,
    network: Links,
    workings: Workings,
    last_step: int,
    most_work: int,
) -> Links:
    """Step until the last step, or until the work, the words or the log run out.

    Returns the new network. `settings` are those of the rules that have their own choice.
    """
    terms, rules, settings, workings = borrowed((terms, rules, settings, workings))
    scratch, progress = workings.scratch, workings.progress
    out_links = transposed(network[0], network[1])
    solution = set_up(terms, network, scratch.everyone)
    while True:
        links = network, out_links
        firm, other = _wait_for_a_move(
            terms, rules, links, solution, workings, last_step, most_work
        )
        if firm < 0:
            return network
        if other == firm:
            words, cursor = workings.draws[0], workings.draws[1]
            edits = scratch.edits
            other, count = choose(rules, settings, terms, links, firm, words, cursor, edits)
            progress[WORK] += len(network[2]) + len(network[1])
            if other == firm:
                _pass(terms, rules, out_links, solution, workings)
                continue
        else:
            count = link_edits(network, firm, other, IS_MUTUAL[rules.kind[firm]], scratch.edits)
        changed = merge_edits(network[0], network[1], network[2], scratch.edits[:count])
        solution = set_up(terms, changed, scratch.everyone)
        links = changed, transposed(changed[0], changed[1])
        if not _move(terms, rules, links, solution, workings, (firm, other, count)):
            return network
        network, out_links = links


@compiled_with(draw_place, how=apart_in_place)
def _wait_for_a_move(
    terms: Terms,
    rules: Rules,
    links: tuple[Links, Links],
    solution: Solution,
    workings: Workings,
    last_step: int,
    most_work: int,
) -> tuple[int, int]:
    """Take the steps in which nothing pays. Returns the firm that moves, and the other firm.

    That is the firm itself if its rule has its own choice. Both are -1 if the call is over.
    """
    now, later, (words, cursor, step_start), refusals, log, progress, scratch = workings
    present, n = Present(links[0], links[1], now, later), len(rules.kind)
    while progress[STEP] < last_step and progress[WORK] < most_work and not progress[IS_STUCK]:
        if cursor[PLACE] + 2 * n + SPARE_WORDS > len(words) or not has_room(log):
            break
        step_start[0], step_start[1], step_start[2] = cursor[0], cursor[1], cursor[2]
        # The period without a move tells which of a firm's gifts need no trial.
        if rules.tries_gifts and not (progress[IS_LAST] or _wait(terms, solution, workings)):
            break
        firm = next_to_act(rules, terms, now, words, cursor, scratch.options)
        if HAS_OWN_CHOICE[rules.kind[firm]]:
            return firm, firm
        if rules.lists_moves[firm]:
            time, options = refusals.clock[0], scratch.options
            prospect, listed = draw_listed(rules.python, firm, time, words, cursor, options)
            progress[WORK] += _WORK_IN_PYTHON * n
            if listed == STUCK:
                _take_back(workings)
                break
        else:
            prospect, listed = draw_prospect(links[1], firm, words, cursor), -1
        count = worth_trying(terms, rules, present, refusals, firm, prospect, listed, scratch)
        if count:
            draws, are_all = (words, cursor), listed < 0 or listed == links[0][2][firm]
            other, work = best_of(
                terms, rules, present, refusals, firm, count, are_all, draws, scratch
            )
            progress[WORK] += work
            if other == STUCK:
                _take_back(workings)
                break
            if other != firm:
                return firm, other
        if progress[IS_LAST]:
            progress[STEP] += 1
        else:
            _pass(terms, rules, links[1], solution, workings)
    return -1, -1


@apart_in_place
def _wait(terms: Terms, solution: Solution, workings: Workings) -> bool:
    """Work out `later`. Returns False if the step is taken back."""
    now, later, progress = workings.now, workings.later, workings.progress
    progress[WORK] += len(solution[0]) + len(solution[1][0][2])
    if not run_period(terms, solution, now, later, solution[0][:0]):
        _take_back(workings)
        return False
    is_same = True
    for row in range(3):
        for firm in range(now.shape[1]):
            is_same &= now[row, firm] == later[row, firm]
    progress[IS_LAST] = is_same
    return True


@apart_in_place
def _pass(
    terms: Terms, rules: Rules, out_links: Links, solution: Solution, workings: Workings
) -> None:
    """End a step without a move: one period passes on the old network."""
    now, later, progress = workings.now, workings.later, workings.progress
    if not (rules.tries_gifts or progress[IS_LAST] or _wait(terms, solution, workings)):
        return
    progress[STEP] += 1
    if not progress[IS_LAST]:
        if rules.has_trials:
            note_period(workings.refusals, terms, out_links, workings.scratch.edits[:0], now, later)
        note_mean(workings.log, progress[STEP], later, False)
        progress[AGE] += 1
        _go_on(rules, workings, later, -1, 0)


@apart_in_place
def _move(
    terms: Terms,
    rules: Rules,
    links: tuple[Links, Links],
    solution: Solution,
    workings: Workings,
    move: tuple[int, int, int],
) -> bool:
    """End a step with a move: one period passes on the new network, and the move is written down.

    `move` is the firm, the other firm and the number of edits. Returns False if it is taken back.
    """
    now, later, (_, cursor, _), refusals, log, progress, scratch = workings
    (firm, other, count), after = move, scratch.after
    edits: IntTable = scratch.edits[:count]
    progress[WORK] += len(links[0][2]) + len(links[0][1])
    _copy(now, later)
    if other < 0 and terms.horizon < np.inf:
        enter(later, firm, terms.firm_table[ENTRY, firm], terms.of_shares)
    if not run_period(terms, solution, later, after, solution[0][:0]):
        _take_back(workings)
        return False
    progress[STEP] += 1
    progress[AGE], progress[IS_LAST] = 0, terms.horizon == np.inf
    if rules.has_trials:
        note_period(refusals, terms, links[1], edits, now, after)
    note_move(log, (progress[STEP], firm, other), edits, now, after, cursor)
    note_measures(log, links, solution, terms.of_shares)
    note_mean(log, progress[STEP], after, True)
    _copy(after, later)
    _go_on(rules, workings, after, firm, count)
    return True


@apart_in_place
def _go_on(rules: Rules, workings: Workings, after: Table, mover: int, edit_count: int) -> None:
    """Make `after` the present, and have those payoffs worked out again that may be new."""
    now, progress, scratch, count = workings.now, workings.progress, workings.scratch, 0
    if rules.python:
        count = _outdated(rules, now, after, scratch.edits[:edit_count], mover, scratch.options)
        if mover >= 0:
            call_python(rules.python, BEFORE_MOVE, progress[STEP], mover, edit_count)
    _copy(after, now)
    if count:
        progress[WORK] += _WORK_IN_PYTHON * count
        call_python(rules.python, PERIOD, progress[STEP], count, mover)


@compiled_with(draw_place, how=apart_in_place)
def _outdated(
    rules: Rules, now: Table, after: Table, edits: IntTable, mover: int, firms: Ints
) -> int:
    """List the firms whose utility may change as a float, and return their number."""
    is_seen = mover >= 0  # whether anything has changed but how far some firms have faded
    for firm in range(len(firms)):
        is_new = (now[MANTISSA, firm] != after[MANTISSA, firm]) | (
            now[EXPONENT, firm] != after[EXPONENT, firm]
        )
        fades_on = (now[VALUE, firm] == 0) & (after[EXPONENT, firm] < now[EXPONENT, firm] < 0)
        is_seen |= is_new & (not fades_on)
        firms[firm] = is_new & ((not fades_on) | (rules.reads[firm] & HOW_FADED != 0))
    for firm in range(len(firms)):
        would_notice = is_seen | (rules.reads[firm] & HOW_FADED != 0)
        firms[firm] |= (would_notice & (rules.reads[firm] & OF_OTHERS != 0)) | (firm == mover)
    for edit in range(len(edits)):
        firms[edits[edit, 0]] = firms[edits[edit, 1]] = 1
    count = 0
    for firm in range(len(firms)):
        if firms[firm]:
            firms[count] = firm
            count += 1
    return count


@inner
def _take_back(workings: Workings) -> None:
    """Undo the draws of a step that needs Python."""
    _, cursor, step_start = workings.draws
    cursor[0], cursor[1], cursor[2] = step_start[0], step_start[1], step_start[2]
    workings.progress[IS_STUCK] = 1


@apart_in_place
def _copy(table: Table, to: Table) -> None:
    """Copy a Knowledge table. A loop compiles much sooner than a slice."""
    for row in range(3):
        for firm in range(table.shape[1]):
            to[row, firm] = table[row, firm]
