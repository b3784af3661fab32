"""What the compiled loop asks Python about the firms that have a payoff.

The loop runs only while no other code of the user's does. So a payoff can change only with what it
reads from its outcome, and each outcome notes that. `obstacles.py` checks that this has held.
"""

import math
from array import array
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from innonet.agents.built_in import RULES
from innonet.agents.market import Market
from innonet.agents.outcome import (
    KNOWLEDGE_OF_OTHERS,
    LINKS_OF_OTHERS,
    OF_OTHERS,
    Outcome,
    TrialLevels,
)
from innonet.agents.rules import BUILT_IN
from innonet.knowledge.jit import Flags, Floats, Ints
from innonet.knowledge.levels import Knowledge, exact_level
from innonet.knowledge.network import LinkEdit
from innonet.knowledge.scaled_float import ScaledFloat, closer_looks
from innonet.knowledge.world import World
from innonet.model.short_cuts.questions import (
    ACCEPTS,
    ALL_SOLVED,
    BEFORE_MOVE,
    BEST,
    HOW_FADED,
    PERIOD,
    YES,
)
from innonet.model.short_cuts.replay import PayoffRows

_ACCEPTING_TIES = tuple(BUILT_IN[name] for name, row in RULES.items() if row.accepts_ties)


class _Levels(dict[int, float]):
    """The knowledge in a table, by firm. A faded firm's number is made only if it is read."""

    __slots__ = ("table",)
    table: Floats

    def __missing__(self, place: int) -> float:
        level = self[place] = exact_level(*self.table[:, place].tolist())
        return level


class Prices:
    """Holds each firm's present payoff, and judges the loop's trials as `Firm` would.

    Args:
        world: gives the loop's present world.
        has_payoff, reads, now, after, options: the loop's own arrays.

    Attributes:
        gains: of the firms with a payoff, by the step of their move.
    """

    def __init__(
        self,
        market: Market,
        world: Callable[[], World],
        has_payoff: Flags,
        reads: Ints,
        now: Floats,
        after: Floats,
        options: Ints,
    ) -> None:
        self._market, self._firms, self._world = market, market.firms, world
        self._now, self._after, self._options = now, after, options
        self._has_payoff, self._reads, self._loops_reads = (
            has_payoff.tolist(),
            reads.tolist(),
            reads,
        )
        self._least_gain = market.world.least_gain
        self._payoffs: list[float] = []
        self._margins: dict[int, float] = {}
        self._faded: set[int] = set()  # their payoffs are kept only as the nearest floats
        self._paying: dict[int, tuple[float, float]] = {}
        self._utilities = market.world.levels.copy()
        self._handed_over = self._utilities.copy()
        self._means: tuple[list[int], list[float]] = [], []
        self._rows: tuple[array[Any], ...] = array("q"), array("q"), array("d")
        self.gains: dict[int, float] = {}

    def answer(self, question: int, a: int, b: int, c: int) -> int:
        """Answer one of the questions in questions.py."""
        if question % ALL_SOLVED <= ACCEPTS:
            return self._judge(question, a, b, c)
        if question == PERIOD:
            self._price(self._options[:b].tolist(), a, c)
        elif question == BEFORE_MOVE:
            self.gains[a] = self._payoff(b)
        else:
            return self._best(a) if question == BEST else self._weakest(a)
        return 0

    # The present.

    def still_hold(self, step: int) -> bool:
        """Work out all present payoffs afresh, and say whether they are those that were kept."""
        everyone = range(len(self._firms))
        if not self._payoffs:
            self._payoffs = self._utilities.copy()
            self._price(everyone, step)
        kept = self._utilities.copy()
        self._price(everyone, step)
        return kept == self._utilities

    def _present(self) -> Outcome:
        levels = _Levels()
        levels.table = self._now
        return Outcome(self._market, levels)

    def _price(self, places: Sequence[int], step: int, mover: int = -1) -> None:
        """Work out the present payoffs of some firms, and note those that are new."""
        values, _, exponents = self._now.tolist()
        if not any(exponents):
            outcome = Outcome(self._market, values)
        elif any(self._reads[place] & KNOWLEDGE_OF_OTHERS for place in places):
            outcome = Outcome(self._market, Knowledge(self._now).exact_levels())
        else:
            outcome = self._present()
        (steps, firms, rows), utilities = self._rows, self._utilities
        known = len(rows)
        for place in places:
            payoff, looks = values[place], closer_looks[0]
            if self._has_payoff[place]:
                self._payoffs[place] = payoff = outcome.asked(self._firms[place])
                reads = outcome.reads | HOW_FADED * (closer_looks[0] != looks)
                if reads != self._reads[place]:
                    self._loops_reads[place] = self._reads[place] = reads
                self._margins.pop(place, None)
                has_faded = exponents[place] or type(payoff) is ScaledFloat
                (self._faded.add if has_faded else self._faded.discard)(place)
            if (utility := float(payoff)) != utilities[place]:
                utilities[place] = utility
                steps.append(step)
                firms.append(place)
                rows.append(utility)
        if len(rows) > known:
            self._means[0].append(step)
            self._means[1].append(math.fsum(utilities) / len(utilities))
        if mover >= 0:
            before = self.gains.pop(step)
            if self._has_payoff[mover]:
                self.gains[step] = self._payoffs[mover] - before

    def _payoff(self, place: int) -> float:
        """Return a firm's present payoff, however small."""
        if place in self._faded:
            self._margins.pop(place, None)
            return self._present().asked(self._firms[place])
        return self._payoffs[place]

    def _margin(self, place: int, payoff: float) -> float:
        if (margin := self._margins.get(place)) is None:
            present, looks = self._present(), closer_looks[0]
            margin = max(present.margin_of(self._firms[place], payoff), self._least_gain)
            self._margins[place] = margin
            if present.reads & OF_OTHERS:  # as just above a threshold: any change outdates it
                self._reads[place] |= LINKS_OF_OTHERS | HOW_FADED * (closer_looks[0] != looks)
                self._loops_reads[place] = self._reads[place]
        return margin

    # The questions.

    def _judge(self, question: int, firm: int, other: int, signed_count: int) -> int:
        """Say whether a firm would make its move, or its partner accept it."""
        sign = 1 if signed_count > 0 else -1
        edits: tuple[LinkEdit, ...] = ((firm, other, sign),)
        if signed_count != sign:
            edits = tuple(sorted((*edits, (other, firm, sign))))
        place = other if question % ALL_SOLVED == ACCEPTS else firm
        asked, before = self._firms[place], self._payoff(place)
        outcome = Outcome(self._market, self._levels_after(edits, place, question), edits)
        gain = (payoff := outcome.asked(asked)) - before
        if place != firm and isinstance(asked, _ACCEPTING_TIES):
            is_yes = gain >= 0 or gain >= -self._margin(place, before)
        elif is_yes := gain > 0:
            margin = max(self._margin(place, before), outcome.margin_of(asked, payoff))
            is_yes = gain > margin
            if place == firm:
                self._paying[other] = gain, margin
        return outcome.reads | self._reads[place] | (YES if is_yes else 0)

    def _levels_after(self, edits: tuple[LinkEdit, ...], place: int, question: int) -> Any:
        if question >= ALL_SOLVED:
            return Knowledge(self._after).exact_levels()
        levels = TrialLevels(self._world, edits, None, ())
        if not self._reads[place] & KNOWLEDGE_OF_OTHERS:
            levels[place] = exact_level(*self._after[:, place].tolist())
        return levels

    def _best(self, count: int) -> int:
        """Move the best of the first options to the front, and return how many they are."""
        others = self._options[:count].tolist()
        top, margin = max(map(self._paying.__getitem__, others), key=lambda each: each[0])
        return self._tied([other for other in others if self._paying[other][0] >= top - margin])

    def _weakest(self, count: int) -> int:
        """The same for the firms with the least payoff, among the first options."""
        payoffs = {place: self._payoff(place) for place in self._options[:count].tolist()}
        weakest = min(payoffs, key=payoffs.__getitem__)
        tie = payoffs[weakest] + self._margin(weakest, payoffs[weakest])
        return self._tied([place for place, payoff in payoffs.items() if payoff <= tie])

    def _tied(self, options: list[int]) -> int:
        self._options[: len(options)] = options
        return len(options)

    # The records.

    def hand_over(self, step: int) -> tuple[tuple[Ints, Floats], PayoffRows]:
        """Return the mean utility and the firms' own, from the last call of this up to a step."""
        end = bisect_right(self._means[0], step)
        means = np.array(self._means[0][:end], np.int64), np.array(self._means[1][:end])
        del self._means[0][:end], self._means[1][:end]
        end, n = bisect_right(self._rows[0], step), len(self._firms)
        first: Any = np.zeros(n, np.int64), np.arange(n), self._handed_over
        payoffs = PayoffRows(
            *(np.append(a, b[:end]) for a, b in zip(first, self._rows, strict=True))
        )
        for place, utility in zip(self._rows[1][:end], self._rows[2][:end], strict=True):
            self._handed_over[place] = utility
        for column in self._rows:
            del column[:end]
        return means, payoffs
