"""One turn of trial and error in the compiled loop: what is worth a trial, and which move wins."""

from typing import NamedTuple

import numpy as np

from innonet.agents.draws import draw_place
from innonet.agents.outcome import KNOWLEDGE_OF_OTHERS, OF_OTHERS, OWN_LINKS
from innonet.knowledge.jit import Ints, IntTable, Table, apart, apart_in_place, compiled_with, inner
from innonet.knowledge.linking import call_python
from innonet.knowledge.network import Links, gives_to, link_edits
from innonet.knowledge.period import Terms, difference, solve_trial
from innonet.model.short_cuts.choices import (
    ACCEPTS_TIES,
    IS_MUTUAL,
    Rules,
    draw_addition,
    draw_best,
)
from innonet.model.short_cuts.questions import (
    ACCEPTS,
    ALL_SOLVED,
    BEST,
    COUNT_BITS,
    LIST_MOVES,
    PAYS,
    PICK_MOVES,
    STUCK,
    YES,
)
from innonet.model.short_cuts.refusals import (
    Refusals,
    floor_of,
    has_upper_bound,
    is_upstream,
    only_returns_pay,
    parting_cannot_pay,
    remember,
    saves_nothing,
    was_refused,
)


class Present(NamedTuple):
    """The network by receivers and by givers, and the Knowledge tables of the `Workings`."""

    network: Links
    out_links: Links
    now: Table
    later: Table


class Scratch(NamedTuple):
    """Work space.

    Attributes:
        options: the other firm of each move that is tried.
        edits, after: of the latest trial or move, and the Knowledge table after it.
        paying: a Knowledge table with what the firm holds after each move that pays.
    """

    everyone: Ints
    asking: Ints
    options: Ints
    edits: IntTable
    after: Table
    paying: Table


def scratch_for(n: int) -> Scratch:
    asking, options, edits = (np.zeros(shape, np.int64) for shape in (2, n, (2 * n, 3)))
    return Scratch(np.arange(n), asking, options, edits, np.zeros((3, n)), np.zeros((3, n)))


@compiled_with(draw_place, how=apart_in_place)
def draw_listed(
    python: int, firm: int, time: int, words: Ints, cursor: Ints, options: Ints
) -> tuple[int, int]:
    """Do what `draw_prospect` does, among a rule's own moves.

    Also returns the number of moves, which are in `options`; or STUCK.
    """
    counts = call_python(python, LIST_MOVES, firm, time, 0)
    addition = draw_addition(counts >> COUNT_BITS, counts & (2**COUNT_BITS - 1), words, cursor)
    count = call_python(python, PICK_MOVES, addition, 0, 0)
    return firm if addition < 0 else options[0], count


@inner
def worth_trying(
    terms: Terms,
    rules: Rules,
    present: Present,
    refusals: Refusals,
    firm: int,
    prospect: int,
    listed: int,
    scratch: Scratch,
) -> int:
    """List in `options` those of a firm's drawn moves that may pay, and return their number.

    It has drawn a new link to `prospect`; or, if that is the firm itself, all its removals.
    A rule with its own moves has `listed` so many in `options`. For others that number is -1.
    """
    mutual, anyone = IS_MUTUAL[rules.kind[firm]], len(rules.kind)
    if prospect != firm and not mutual and terms.giving_only_costs:
        if rules.has_payoff[firm]:
            only_returns = was_refused(refusals, present.now, firm, anyone, firm)
        else:
            only_returns = only_returns_pay(terms, present.now, present.later, firm)
        if only_returns and not is_upstream(refusals, present.network, firm, prospect):
            return 0
    if was_refused(refusals, present.now, firm, prospect, prospect if mutual else firm):
        return 0
    if prospect == firm:
        return _removals(
            terms, present, refusals, firm, mutual, rules.has_payoff[firm], listed, scratch
        )
    scratch.options[0] = prospect
    return 1


@apart_in_place
def _removals(
    terms: Terms,
    present: Present,
    refusals: Refusals,
    firm: int,
    mutual: bool,
    has_payoff: bool,
    listed: int,
    scratch: Scratch,
) -> int:
    """List in `options` the links whose end could pay a firm, and return their number."""
    network, (out_starts, receivers, _), now, later = present
    count, growth, has_faded, is_bound = 0, scratch.after[0], False, False
    if not (has_payoff or mutual):
        has_faded = saves_nothing(terms, now, later, firm)
    elif not has_payoff and terms.is_plain:
        is_bound = has_upper_bound(refusals, terms, network, now, firm, growth)
    others = (
        receivers[out_starts[firm] : out_starts[firm + 1]]
        if listed < 0
        else scratch.options[:listed]
    )
    for place in range(len(others)):
        other, is_useless = others[place], has_faded
        if is_bound and gives_to(network, other, firm):
            is_useless = parting_cannot_pay(terms, now, growth, firm, other)
        scratch.options[count] = other
        count += not is_useless
    return count


@compiled_with(draw_place, how=apart_in_place)
def best_of(
    terms: Terms,
    rules: Rules,
    present: Present,
    refusals: Refusals,
    firm: int,
    count: int,
    are_all: bool,
    draws: tuple[Ints, Ints],
    scratch: Scratch,
) -> tuple[int, int]:
    """Try the first `count` of the `options`, as `Firm.best` does.

    `are_all` says that no removal of the firm was left out by its rule.
    Returns the other firm of the best move, and the work. It is the firm itself if no move pays.
    """
    everyone, asking, options, edits, after, paying = scratch
    mutual, now = IS_MUTUAL[rules.kind[firm]], present.now
    found, work, is_clear, floor, read = 0, 0, True, 0.0, 0
    for option in range(count):
        other = options[option]
        edit_count = link_edits(present.network, firm, other, mutual, edits)
        is_addition = edits[0, 2] > 0
        partner = other if mutual and is_addition else firm
        asking[0], asking[1] = min(firm, partner), max(firm, partner)
        needs_all = rules.reads[firm] & rules.reads[partner] & KNOWLEDGE_OF_OTHERS != 0
        roots = everyone if needs_all else asking
        size = _solve(terms, present.network, edits[:edit_count], roots, now, after)
        if size < 0:
            return STUCK, work
        work += len(everyone) + size
        trial = firm, other, edit_count if is_addition else -edit_count
        lead, reads = _lead(terms, rules, now, after, PAYS + ALL_SOLVED * needs_all, trial)
        if partner != firm and (lead > 0 or not rules.has_payoff[partner]):
            its_lead, its_reads = _lead(
                terms, rules, now, after, ACCEPTS + ALL_SOLVED * needs_all, trial
            )
            lead, reads = min(lead, its_lead), reads | its_reads
        is_clear, read = is_clear and lead < 0, read | reads
        floor = max(floor, np.inf if rules.has_payoff[firm] else floor_of(terms, now, after, firm))
        if lead > 0:
            paying[0, found], paying[1, found] = after[0, firm], after[1, firm]
            paying[2, found], options[found] = after[2, firm], other
            found += 1
        elif is_clear and option == count - 1 and (is_addition or are_all):  # far from paying
            floors = (
                floor,
                np.inf if rules.has_payoff[partner] else floor_of(terms, now, after, partner),
            )
            move = other if is_addition else firm
            # Such a payoff cannot tell apart the firms from which nothing comes back.
            is_blind = rules.has_payoff[firm] and read & (OF_OTHERS | OWN_LINKS) == 0
            is_gift = is_addition and not mutual and terms.giving_only_costs
            if is_blind and is_gift and not is_upstream(refusals, present.network, firm, other):
                move = len(everyone)
            remember(refusals, firm, move, floors, read & OF_OTHERS != 0)
    if found <= 1:
        return options[0] if found else firm, work
    if rules.has_payoff[firm]:
        ties = call_python(rules.python, BEST, found, 0, 0)
        return options[draw_place(draws[0], draws[1], ties)], work
    return options[draw_best(terms.least_gain, now, firm, paying, found, draws[0], draws[1])], work


@apart
def _solve(
    terms: Terms, network: Links, edits: IntTable, asking: Ints, now: Table, after: Table
) -> int:
    """Return the number of links that a trial has solved, or -1. This frees the trial's arrays."""
    firms, links = solve_trial(terms, network, edits, asking, now, after)
    return links if len(firms) else -1


@apart_in_place
def _lead(
    terms: Terms, rules: Rules, now: Table, after: Table, question: int, trial: tuple[int, int, int]
) -> tuple[int, int]:
    """Ask the firm of a trial, or its partner. Returns an answer, and what a payoff has read.

    The answer is 1 for yes, -1 if it is far from that, and else 0.
    """
    is_partner = question % ALL_SOLVED == ACCEPTS
    firm = trial[1] if is_partner else trial[0]
    if rules.has_payoff[firm]:
        answer = call_python(rules.python, question, trial[0], trial[1], trial[2])
        return 1 if answer & YES else -1, answer
    gain, margin = difference(now, after, firm, terms.least_gain)
    if is_partner and ACCEPTS_TIES[rules.kind[firm]]:
        return 1 if gain >= -margin else -1 if gain < -2 * margin else 0, 0
    return 1 if gain > margin else -1 if gain <= 0.5 * margin else 0, 0
