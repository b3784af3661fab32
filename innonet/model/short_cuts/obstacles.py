"""What keeps a run from the compiled loop, in words for its user."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numba
import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import rule_name
from innonet.core.collector import Collector
from innonet.core.model import NetworkModel, has_own_step
from innonet.core.stepper import Stepper
from innonet.model.short_cuts.choices import CHOOSERS
from innonet.model.short_cuts.compiled_run import CompiledRun

if TYPE_CHECKING:
    from innonet.model.innovation_state import InnovationState

OTHER_MOVES = (
    "A rule lists a move that is not the start or the end of one link of the rule's own kind. Each "
    "turn that tries such a move is a plain step."
)
_NUMPYS: Any = np.random  # its global generator, which a user's code may draw from
_SIGNS = "reads the step or the records", "draws random numbers", "changes an attribute"


class UnseenInputError(Exception):
    """A user's method depends on more than the loop can show it, or leaves a trace."""


def obstacles(state: InnovationState) -> Iterator[str]:
    """Yield each cause that shows without a trial."""
    model, world = state.model, state.market.world
    for rule, traits in state.traits.items():
        if traits.base is Firm:
            yield (
                f"The rule {rule_name(rule)} tries all its moves in each turn. The loop knows the "
                "built-in rules, such as UnilateralFirm, and their subclasses."
            )
        elif traits.against_the_loop:
            names = " and ".join(sorted(traits.against_the_loop))
            yield f"The rule {rule_name(rule)} has its own {names}."
    if state.conditions.chosen:
        yield f"Firms choose their {' and '.join(state.conditions.chosen)}."
    if why := world.economy.why_not_compiled(world.horizon):
        yield why
    own = [
        k for k in ("running", "stable") if getattr(type(model), k) is not getattr(NetworkModel, k)
    ]
    for name in (*["step"] * has_own_step(model), *own):
        yield f"{type(model).__name__} has its own {name}."
    collector = model.datacollector
    if type(collector) is not Collector or "collect" in vars(collector):
        yield "You have replaced the DataCollector, or its collect."
    elif not collector.asks_nobody:
        yield (
            "Your own measures are called at each step. If you need only their last values, work "
            "them out after the run."
        )
    elif collector.agent_reporters and collector.has_rows_for_others(model):
        yield "Agents that are not firms are recorded at each step."
    if (
        type(model.rng) is not np.random.Generator
        or type(model.rng.bit_generator) is not np.random.PCG64
    ):
        yield "You have replaced the model's random generator."
    if numba.config.DISABLE_JIT:
        yield "NUMBA_DISABLE_JIT is set."


def own_choices(state: InnovationState) -> tuple[Any, ...]:
    """Return the settings of each rule with its own choice, or a sentence where it has none."""
    economy = state.market.world.economy
    return tuple(module.settings(state.firms, economy) for module in CHOOSERS)


def watched(state: InnovationState, run: CompiledRun, work: Callable[[], Any]) -> Any:
    """Do some work of the loop. Any code of the user's in it must only read the loop's world.

    Raises:
        UnseenInputError: If the code has done more. That is undone.
    """
    if run.callbacks is None:
        return work()
    stepper, outside = state.stepper, (random.getstate(), _NUMPYS.get_state(legacy=False))
    before = _traces(stepper)
    try:
        answer = stepper.ask(partial(run.callbacks.while_ahead, work))
    finally:
        stepper.draws += _undo_global_draws(*outside)
    for sign, old, new in zip(_SIGNS, before, _traces(stepper), strict=True):
        if old != new:
            raise UnseenInputError(f"Your moves() or payoff() {sign}.")
    return answer


def _traces(stepper: Stepper) -> tuple[int, int, int]:
    """Return a count for each of the _SIGNS."""
    return stepper.clock_readings + stepper.journal.readings, stepper.draws, stepper.memory_changes


def _undo_global_draws(pythons: Any, numpys: Any) -> bool:
    """Put `random` and `numpy.random` back, and say whether they had moved."""
    now = _NUMPYS.get_state(legacy=False)
    is_same = all(np.array_equal(now["state"][k], part) for k, part in numpys["state"].items())
    if is_same and random.getstate() == pythons:
        return False
    random.setstate(pythons)
    _NUMPYS.set_state(numpys)
    return True


def check_prices(state: InnovationState, run: CompiledRun) -> None:
    """Raise UnseenInputError unless all present payoffs are as the loop has kept them."""
    prices = run.callbacks and run.callbacks.prices
    if prices and not watched(state, run, partial(prices.still_hold, run.step)):
        raise UnseenInputError("Your payoff() has given two values for the same outcome.")
