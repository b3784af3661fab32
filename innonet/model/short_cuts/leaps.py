"""When `run` may use the compiled loop, and how the model catches up with it.

The loop proves no stability. An accepted move shows that the network before it was not stable. So
only a long quiet spell is checked, and the run goes back to its start if it should have ended.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from innonet.agents.rules import BUILT_IN, rule_name
from innonet.core.journal import Column, Stretch
from innonet.core.mesa_private import set_clock, steps_without_mesa
from innonet.errors import SolverError
from innonet.knowledge.period import TooHardError
from innonet.knowledge.second_core import compile_ahead
from innonet.model.short_cuts import log as logs
from innonet.model.short_cuts.choices import HAS_OWN_CHOICE, IS_MUTUAL, Rules
from innonet.model.short_cuts.compiled_run import CompiledRun, StepEnd
from innonet.model.short_cuts.loop import take_steps
from innonet.model.short_cuts.obstacles import (
    OTHER_MOVES,
    UnseenInputError,
    check_prices,
    obstacles,
    own_choices,
    watched,
)
from innonet.model.short_cuts.replay import Replay

if TYPE_CHECKING:
    from innonet.model.innovation_state import InnovationState


_MOST_PLAIN_ROWS = 500_000  # a saved run holds each firm's row for each plain step
_KINDS = {rule: kind for kind, rule in enumerate(BUILT_IN.values())}


def free_steps(state: InnovationState) -> float:
    """Return how many steps are sure to call nothing of the user's but `moves` and `payoff`."""
    stepper = state.stepper
    state.notice_changes()
    if stepper.is_in_step or stepper.steps < state.no_leaps_until or any(obstacles(state)):
        return 0
    next_event = next((step for step in state.events if step > stepper.steps), math.inf)
    return min(next_event - 1 - stepper.steps, steps_without_mesa(state.model))


def leap(
    state: InnovationState, most_steps: float, go_on: Callable[[int], bool], may_end: bool
) -> int:
    """Take as many steps as the compiled loop can, and return how many. See `State.leap`."""
    first = state.model.steps
    last = first + min(most_steps, free_steps(state))
    if last <= first or (run := compiled_run(state)) is None:
        return 0
    compile_ahead(take_steps)
    try:
        _follow(state, run, last, lambda: go_on(run.step - first), may_end)
    except BaseException:
        state.market.compiled_run = None  # it may be ahead of the model, or in the middle of a step
        raise
    run.finish()
    if run.callbacks is not None:  # before the next leap, the user's code may change any payoff
        state.market.compiled_run = None
    return state.model.steps - first


def _follow(
    state: InnovationState, run: CompiledRun, last: float, go_on: Callable[[], bool], may_end: bool
) -> None:
    # A given move is tried about once in 2 n^2 steps. At a finite horizon, waiting costs more.
    n, must_check = len(state.firms), may_end and state.why_unsettled is None
    patience = 8 * n * n if run.terms.horizon == math.inf else 50 + n * n
    if run.rules.lists_moves.any() or (run.callbacks and run.terms.horizon < math.inf):
        patience = 50 + n * n // 4  # and more yet if each step calls Python
    is_going_on = True
    while is_going_on:
        run.start(state.model.steps, state.model.rng)
        is_short = time.monotonic() < state.compiles_after and run.step * n < _MOST_PLAIN_ROWS
        if is_short and not run.is_ready:
            break
        try:
            check_prices(state, run)
            while is_going_on:
                end = max(run.last_change, state.model.steps) + patience if must_check else last
                if run.step >= end:
                    break
                watched(state, run, partial(run.advance, min(end, last)))
                is_going_on = run.step < last and not run.is_stuck and go_on()
            check_prices(state, run)
        except Exception as error:
            if run.callbacks is None and not isinstance(error, SolverError | TooHardError):
                raise
            # The plain steps get as far as they can, and then say what is wrong.
            state.market.compiled_run = None
            state.no_leaps_until = math.inf if run.callbacks is None else run.next_step
            state.why_no_leaps = str(error) if isinstance(error, UnseenInputError) else None
            break
        state.why_no_leaps = (
            OTHER_MOVES if run.callbacks and run.callbacks.has_other_moves else None
        )
        if not _catch_up(state, run, must_check):
            state.market.compiled_run, state.no_leaps_until = None, run.step
            break


def compiled_run(state: InnovationState) -> CompiledRun | None:
    """Return a run that starts where the model is, if there can be one."""
    market = state.market
    now, rules = market.world, _rules(state)
    terms, settings = now.economy.as_terms(now.horizon), own_choices(state)
    if terms is None or any(isinstance(each, str) for each in settings):
        state.no_leaps_until = state.model.steps + len(state.firms)  # asking takes a while
        return None
    if now.horizon == math.inf and now.after() is not now:
        return None
    run: Any = market.compiled_run
    is_same = run is not None and run.world is now and np.array_equal(run.rules.kind, rules.kind)
    if not is_same or rules.has_payoff.any() or rules.lists_moves.any():
        run = market.compiled_run = CompiledRun(terms, rules, market)
    run.rules, run.settings = rules, settings
    return run


def _rules(state: InnovationState) -> Rules:
    kind, first, end, reads = np.zeros((4, len(state.firms)), np.int64)
    (has_payoff, lists_moves), members = np.zeros((2, len(kind)), bool), list[int]()
    for rule, firms in state.firms_by_rule.items():
        places = [firm.array_index for firm in firms]
        kind[places], first[places] = _KINDS[state.traits[rule].base], len(members)
        members += places
        end[places], has_payoff[places] = len(members), state.traits[rule].has_payoff
        lists_moves[places] = "moves" in state.traits[rule].own
    tries_gifts = not ((IS_MUTUAL | HAS_OWN_CHOICE)[kind] | has_payoff).all()
    groups, has_trials = (np.array(members, np.int64), first, end), not HAS_OWN_CHOICE[kind].all()
    return Rules(kind, *groups, has_trials, tries_gifts, has_payoff, reads, lists_moves, 0)


def _catch_up(state: InnovationState, run: CompiledRun, must_check: bool) -> bool:
    """Bring the model as far as it would have run. Returns whether that is all the way."""
    if run.last_change > state.model.steps:
        state.stepper.all_or_nothing(partial(_adopt, state, run, run.at_last_change()), False)
        if must_check and state.is_stable():
            return False
    latest, market = run.latest(), state.market
    if must_check and latest.world is not market.world:
        # A move may have paid for a while, and nobody has tried it.
        before, has_ended = market.world, True
        try:
            market.world = latest.world
            has_ended = state.is_stable()
        finally:
            market.world = before
            if has_ended:
                state.stability.forget_answers()
        if has_ended:
            return False
    if latest.step > state.model.steps:
        state.stepper.all_or_nothing(partial(_adopt, state, run, latest), False)
    return True


def _adopt(state: InnovationState, run: CompiledRun, moment: StepEnd) -> None:
    model, before, step = state.model, state.market.world, state.model.steps
    state.update_columns()
    found, at_start = run.changes_until(moment.step), state.measures()
    measures, count, stretch = {}, moment.step - step - 1, None  # the last step is recorded apart
    new_values, payoffs = found.measures(len(state.firms)), None
    if prices := run.callbacks and run.callbacks.prices:
        new_values["mean_utility"], payoffs = prices.hand_over(moment.step)
    for name, (steps, values) in new_values.items():
        if name in at_start:
            runs = np.append(0, steps - step), np.append(at_start[name], values)
            measures[name] = Column.of_runs(*runs, count + 2).part(1, count + 1)
    if model.datacollector.agent_reporters:
        rows = found.changes
        entrants = np.where(rows[:, logs.OTHER] < 0, rows[:, logs.FIRM], -1)
        changes = np.column_stack([rows[:, logs.STEP], entrants, rows[:, logs.EDIT_COUNT]])
        names = {rule: rule_name(rule) for rule in state.firms_by_rule}
        start = step, before.network, before.knowledge
        rules = [names[type(firm)] for firm in state.firms]
        replay = Replay(before.economy, rules, *start, changes, found.edits, payoffs)
        stretch = Stretch(step + 1, moment.step, replay)
    if count:
        model.datacollector.add_steps(step + 1, measures, stretch)
    state.history += found.history(state.labels, run.rules, prices.gains if prices else {})
    state.market.move_to(moment.world)
    run.words.move_generator(moment.draws)
    state.stepper.steps = state.stepper.begun = moment.step
    set_clock(model, moment.step)
    state.stepper.record()
