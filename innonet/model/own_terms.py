"""Keeps a run true to the user's functions in its equation, which may change at any time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from innonet.core.change import Change
from innonet.knowledge.levels import GAIN_TOLERANCE
from innonet.knowledge.world import World
from innonet.probes.term_watch import TERMS, TermWatch

if TYPE_CHECKING:
    from innonet.model.innovation_state import InnovationState


def watch(world: World) -> TermWatch | None:
    """Return a watch on the user's functions, or None if the equation has none."""
    has_any = any(callable(world.economy.parameters[name]) for name in TERMS)
    return TermWatch(world.economy, world.network, world.knowledge) if has_any else None


def notice_change(state: InnovationState) -> None:
    """Go on in a new economy if the watch sees a change. This is quick enough for every step."""
    if state.terms is not None and not state.stepper.is_asking:
        now = state.market.world
        if names := state.terms.changed(now.network, now.knowledge):
            _take_on(state, " and ".join(names))


def solve_again(state: InnovationState) -> None:
    """Forget all that the functions gave, since the watch can miss a change."""
    now = state.market.world
    fresh = World.of(state.economy_of(state.conditions), now.network, now.knowledge, now.age)
    limit = fresh.after().levels if now.horizon == math.inf else now.levels
    if np.allclose(limit, now.levels, GAIN_TOLERANCE, 0):
        state.stability.forget_answers()
        state.market.start_at(fresh)
    else:
        _take_on(state, "a term")


def _take_on(state: InnovationState, names: str) -> None:
    def work() -> None:
        state.move_to(state.conditions, state.market.world.network, state.market.world.knowledge)
        state.note_change(Change(None, "change"), f"your function for {names}")

    state.stepper.all_or_nothing(work)


def read_the_clock(state: InnovationState) -> bool:
    """Say whether one of the functions reads the model's step."""
    assert state.terms is not None
    readings = state.stepper.clock_readings
    state.terms.ask()
    return state.stepper.clock_readings != readings
