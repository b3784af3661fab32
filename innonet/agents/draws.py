"""NumPy's random numbers, drawn inside a kernel.

A kernel draws from words that the generator has made in advance. Its `cursor` holds the place of
the next word, whether half a word is left over, and that half. Unlike a Generator, a cursor can be
set back, so a kernel can take a step back.
"""

import numpy as np

from innonet.knowledge.jit import Ints, inner

PLACE, HAS_HALF, HALF = 0, 1, 2
_HALF_WORD = 2**32


class Words:
    """The words ahead of a PCG64 generator, which stays where it is until `move_generator`."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._bits, self._start = rng.bit_generator, dict(rng.bit_generator.state)
        self._source = np.random.PCG64(0)
        self._source.state = self._bits.state  # type: ignore[assignment]
        self.words, self._dropped = np.empty(0, np.int64), 0
        self.cursor = np.array([0, self._start["has_uint32"], self._start["uinteger"]], np.int64)

    def keep_ahead(self, count: int) -> None:
        """Make sure that at least `count` words are left."""
        if len(left := self.words[self.cursor[PLACE] :]) < count:
            self.words = np.concatenate([left, self._source.random_raw(count).view(np.int64)])
            self._dropped += int(self.cursor[PLACE])
            self.cursor[PLACE] = 0

    def mark(self, cursor: Ints) -> tuple[int, int, int]:
        """Return a cursor in a form that outlasts `keep_ahead`."""
        place, has_half, half = cursor.tolist()
        return self._dropped + place, has_half, half

    def move_generator(self, mark: tuple[int, int, int]) -> None:
        """Leave the generator as if it had made all draws up to a mark."""
        bits: np.random.PCG64 = self._bits  # type: ignore[assignment]
        bits.state = self._start  # type: ignore[assignment]
        bits.state = {**bits.advance(mark[0]).state, "has_uint32": mark[1], "uinteger": mark[2]}


@inner
def draw_fraction(words: Ints, cursor: Ints) -> float:
    """Return what `Generator.random` would."""
    cursor[PLACE] += 1
    return ((words[cursor[PLACE] - 1] >> 11) & (2**53 - 1)) * 2.0**-53


@inner
def draw_place(words: Ints, cursor: Ints, count: int) -> int:
    """Return the place that `Firm.pick` would choose among `count` items."""
    while count > 1:
        half = cursor[HALF]
        if not cursor[HAS_HALF]:
            word = words[cursor[PLACE]]
            half, cursor[HALF] = word & (_HALF_WORD - 1), (word >> 32) & (_HALF_WORD - 1)
            cursor[PLACE] += 1
        cursor[HAS_HALF] ^= 1
        rest = (half * count) & (_HALF_WORD - 1)
        if rest >= count or rest >= _HALF_WORD % count:
            return (half * count) >> 32
    return 0
