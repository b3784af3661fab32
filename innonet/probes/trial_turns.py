"""Whether a user's rule may still do something on a network on which no move pays now.

A rule can act by chance, by imitation, or because a date has come. None of that shows in `moves`.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from innonet.errors import collected_warnings

TRIES = 200
# The words of a Mersenne Twister's state that give 1 and its highest output. A 0 is drawn again.
_EXTREMES = 0x102244C9, 0x12DD9BB3

Sign = Literal["acts", "reads the clock", "changes a payoff"]


def first_sign(
    twin: Any, firms: Sequence[Any], take_turn: Callable[[Any], Sign | None]
) -> tuple[Sign, Any] | None:
    """Give some firms of a copy of a model many turns. Returns the first sign, and its firm.

    Half of the turns have the most extreme random draws, so that a rare mistake shows at once.
    """
    luck = np.random.default_rng(0)
    with collected_warnings():
        for turn in range(max(TRIES, 2 * len(firms))):
            _set_luck(twin, luck, is_extreme=turn % 2 == 0)
            firm = firms[turn // 2 % len(firms)]
            # An extreme draw may be out of a rule's range, as the logarithm of 0 is.
            with suppress(Exception):
                if sign := take_turn(firm):
                    return sign, firm
    return None


def _set_luck(model: Any, luck: np.random.Generator, is_extreme: bool) -> None:
    words = luck.integers(2**32, size=624, dtype=np.uint32)
    if is_extreme:
        words = np.choose(luck.integers(3, size=624), [words, *_EXTREMES]).astype(np.uint32)
    if not isinstance(model.rng.bit_generator, np.random.MT19937):
        model.rng = np.random.Generator(np.random.MT19937(0))
    model.rng.bit_generator.state = {"bit_generator": "MT19937", "state": {"key": words, "pos": 0}}
    model.random.setstate((random.Random.VERSION, (*words.tolist(), 0), None))


def gives_in(move: Any, offers: int) -> bool:
    """Say whether the partners accept a refused move if it is offered again and again.

    They may if they count offers, or draw from a generator that the model does not know.

    Args:
        offers: how many refused moves share the tries.
    """
    tries = range(max(TRIES // offers, 2))
    return any(all(partner.accepts(move) for partner in move.partners) for _ in tries)


def lists_other_moves_each_time(firm: Any) -> bool:
    """Say whether a firm's `moves` depend on more than the state of the model."""
    return set(firm.moves()) != set(firm.moves())
