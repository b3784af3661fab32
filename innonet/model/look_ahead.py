"""Whether a user's rule may still act on a network on which no move pays now.

A rule can act by chance, by imitation, or because a date has come. None of that shows in `moves`.
"""

import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import mesa
import numpy as np

from innonet.core.copies import copy_without_records
from innonet.core.fingerprint import names_in
from innonet.core.mesa_private import CLOCKS
from innonet.core.model import NetworkModel, state_of
from innonet.core.saving.other_agents import other_agents
from innonet.errors import collected_warnings, warn

_TRIES, _TRIES_WITH_A_CLOCK = 200, 3000
_LAST_STEP = 1e9
# The words of a Mersenne Twister's state that give 1 and its highest output. A 0 is drawn again.
_EXTREMES = 0x102244C9, 0x12DD9BB3
_ASIDE = "_clocks_aside"
_ACTIONS = frozenset(("change", "add_firm", "remove_firm", "switch_rule", "impose"))


class Clock:
    """Gives a model's time while `watching_the_clock` has put it aside, and notes the reading."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, _kind: type | None = None) -> Any:
        values, readings = getattr(model, "__dict__", {}).get(_ASIDE, ({}, []))
        if self._name not in values:
            raise AttributeError(self._name)
        readings.append(self._name)
        return values[self._name]


def add_clocks(model_class: type) -> None:
    """Let `watching_the_clock` work on a class. An instance's own attribute hides a Clock."""
    for name in CLOCKS:
        if not hasattr(model_class, name):
            setattr(model_class, name, Clock(name))


@contextmanager
def watching_the_clock(model: mesa.Model) -> Iterator[list[str]]:
    """Yield a list that gets an entry whenever the model's step or time is read."""
    own = vars(model)
    if _ASIDE in own:
        yield own[_ASIDE][1]
        return
    values = {name: own.pop(name) for name in CLOCKS if name in own}
    readings: list[str] = []
    own[_ASIDE] = values, readings
    try:
        yield readings
    finally:
        del own[_ASIDE]
        own.update(values)


def rule_that_acts(model: NetworkModel, rules: list[type]) -> type | None:
    """Let the firms of these rules decide many times in a copy. Returns one that does something.

    Half of the tries have the most extreme random draws, so that a rare mistake shows at once.

    Raises:
        TypeError, RecursionError: if the model cannot be copied.
    """
    twin: Any = copy_without_records(model)
    state: Any = state_of(twin)
    now, luck = model.steps, np.random.default_rng(0)
    firms = [firm for firm in state.firms if type(firm) in rules]
    state.is_in_step, reads_clock, tries = True, False, max(_TRIES, 2 * len(firms))
    with collected_warnings():
        for turn in range(max(tries, _TRIES_WITH_A_CLOCK)):
            if turn >= tries and not reads_clock:
                break
            twin.steps = (
                now + int(_LAST_STEP ** (turn / _TRIES_WITH_A_CLOCK)) if reads_clock else now + 1
            )
            if hasattr(twin, "time"):
                twin.time = float(twin.steps)
            _set_luck(twin, luck, is_extreme=turn % 2 == 0)
            firm = firms[turn // 2 % len(firms)]
            rule = type(firm)
            # An extreme draw or a late step may be out of a rule's range, as the logarithm of 0 is.
            with suppress(Exception), watching_the_clock(twin) as readings:
                if state.market.agreed_move(firm) is not None or state.history:
                    return rule
            reads_clock = reads_clock or bool(readings)
    return None


def _set_luck(model: mesa.Model, luck: np.random.Generator, is_extreme: bool) -> None:
    words = luck.integers(2**32, size=624, dtype=np.uint32)
    if is_extreme:
        words = np.choose(luck.integers(3, size=624), [words, *_EXTREMES]).astype(np.uint32)
    if not isinstance(model.rng.bit_generator, np.random.MT19937):
        model.rng = np.random.Generator(np.random.MT19937(0))
    model.rng.bit_generator.state = {"bit_generator": "MT19937", "state": {"key": words, "pos": 0}}
    model.random.setstate((random.Random.VERSION, (*words.tolist(), 0), None))


def warn_of_dated_steps(model: NetworkModel) -> None:
    """Warn if a user's `step`, or an agent that it calls, seems to wait for a date.

    Such code may write files or count its calls, so it is read and not tried on a copy.
    """
    base = next(kind for kind in type(model).__mro__ if "_standard_step" in vars(kind))
    kinds = {kind for each in (model, *other_agents(model)) for kind in type(each).__mro__}
    names: set[str] = set()
    for kind in kinds - {*base.__mro__, *mesa.Agent.__mro__}:
        for name, member in vars(kind).items():
            if name != "__init__" and hasattr(member, "__code__"):
                names |= names_in(member.__code__)
    if names.intersection(CLOCKS) and names & _ACTIONS:
        warn(
            f"{type(model).__name__} seems to make a change at some step, but its run ends as soon "
            "as no move pays. Make that change with events=, and the run will wait for it."
        )
