"""The short cuts within one step, which depend on the rule.

A rule's `Traits` say which of them it allows. Each then checks the economy for itself.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.market import INDEX, Choices, Market
from innonet.agents.traits import Traits
from innonet.core.move import Move
from innonet.knowledge.levels import GAIN_TOLERANCE, Knowledge
from innonet.knowledge.rates import COST, DECAY, RESEARCH
from innonet.knowledge.world import KnowledgeSystem, World

_USELESS_GIFT = Move()  # stands for most new links, which are not worth making and checking
_SEE_MOVES = ("pick", "best")  # a user's must get real moves


class QuickMarket(Market):
    """A Market that takes the short cuts that each firm's rule allows.

    Attributes:
        traits: those of each rule, which the state keeps up to date.
    """

    def __init__(self, firms: list[Firm], world: World, traits: dict[type[Firm], Traits]) -> None:
        super().__init__(firms, world)
        self.traits = traits

    def start_at(self, world: World) -> None:
        super().start_at(world)
        self._choices: dict[int, tuple[Any, Choices]] = {}
        self.compiled_run: Any = None  # kept here, so that a new start forgets it

    def __getstate__(self) -> tuple[Any, ...]:
        return self.firms, self.world, self.traits

    def _traits(self, firm: Firm) -> Traits:
        traits = self.traits.get(type(firm))
        is_in_turn = self._answers is not None or self.ask_aside is not None
        if traits is not None and (is_in_turn or traits.is_current()):
            return traits
        return Traits.of(type(firm), [firm])

    def additions_and_others(self, firm: Firm) -> Choices:
        if not (traits := self._traits(firm)).has_standard_moves:
            return super().additions_and_others(firm)
        # A firm's choices stay the same until its links change.
        key = (
            firm.out_links,
            firm.mutual,
            traits.judges_as_ours and traits.own.isdisjoint(_SEE_MOVES),
        )
        known = self._choices.get(firm.array_index)
        if known is None or known[0] != key:
            known = self._choices[firm.array_index] = key, self._lazy_choices(firm, *key)
        return known[1]

    def _lazy_choices(
        self, firm: Firm, receivers: tuple[Firm, ...], mutual: bool, is_unseen: bool
    ) -> Choices:
        giver, left_out = firm.array_index, sorted(map(INDEX, (firm, *receivers)))

        def addition(index: int) -> Move:
            for taken in left_out:
                index += taken <= index
            if is_unseen and not mutual and is_useless_gift(self.world, giver, index):
                return _USELESS_GIFT
            return Move.add(firm, self.firms[index], mutual)

        removals = _LazyMoves(len(receivers), lambda k: Move.remove(firm, receivers[k], mutual))
        return _LazyMoves(len(self.firms) - len(left_out), addition), removals

    def would_make(self, firm: Firm, move: Move) -> bool:
        return move is not _USELESS_GIFT and Market.would_make(self, firm, move)

    def moves_that_may_pay(self, firm: Firm) -> Iterable[Move]:
        traits, index = self._traits(firm), firm.array_index
        is_one_way = traits.has_standard_moves and not firm.mutual
        is_narrow = traits.wants_knowledge and firm.horizon is None
        if is_one_way and is_narrow and only_returns_pay(self.world, index):
            prospects: Iterable[int] = self.world.system.upstream(index)
        elif is_one_way and traits.judges_by_payoff and self.economy.giving_only_costs:
            prospects = self._prospects_for_a_payoff(firm)
        else:
            return super().moves_that_may_pay(firm)
        return self.standard_moves(firm, map(self.firms.__getitem__, sorted(prospects)))

    def _prospects_for_a_payoff(self, firm: Firm) -> Iterable[int]:
        """Try one gift from which nothing comes back. If the payoff is blind, it speaks for all."""
        upstream, receivers = self.world.system.upstream(firm.array_index), firm.out_links
        outsiders = (f for f in self.firms if f.array_index not in upstream and f not in receivers)
        if (outsider := next(outsiders, None)) is None:
            return upstream
        before, outcome = self.payoff_and_outcome(firm, Move.add(firm, outsider))
        is_refused = outcome.payoff_of(firm) <= before and not outcome.reads
        return {*upstream, outsider.array_index} if is_refused else range(len(self.firms))

    def allows(self, move: Move) -> bool:
        if not self._traits(firm := move.firm).has_standard_moves or len(move.changes) > 1:
            return super().allows(move)
        is_linked = move.other in firm.out_links
        return (
            move.kind == ("remove" if is_linked else "add")
            and move.changes[0].mutual == firm.mutual
        )

    def cannot_pay(self, firm: Firm, move: Move) -> bool:
        edits, entrant, values = self.plan(move, firm, own=False)
        if (
            values
            or entrant is not None
            or firm.horizon is not None
            or not self._traits(firm).wants_knowledge
        ):
            return False
        now, index, (giver, receiver, sign) = self.world, firm.array_index, edits[0]
        if len(edits) == 1:
            return giver == index and (
                is_useless_gift(now, giver, receiver) if sign > 0 else saves_nothing(now, giver)
            )
        is_parting = edits == ((giver, receiver, -1), (receiver, giver, -1))
        if not (is_parting and index in (giver, receiver) and now.economy.is_plain):
            return False
        now.upper_bound = now.upper_bound or UpperBound(now.system, now.knowledge)
        return now.upper_bound.holds_without(index, giver + receiver - index)


class _LazyMoves(Sequence[Move]):
    """Moves in the order of `Firm.moves`, each made only when it is asked for."""

    def __init__(self, count: int, make: Callable[[int], Move]) -> None:
        self._places, self._make = range(count), make
        self._all: list[Move] = []

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, place: Any) -> Any:
        return self._make(self._places[place])

    def __iter__(self) -> Iterator[Move]:
        self._all = self._all or list(map(self._make, self._places))
        return iter(self._all)


def only_returns_pay(now: World, firm: int) -> bool:
    """Say whether a new link can pay `firm` only if it goes to a firm upstream of it.

    Any other link adds cost alone, which leaves the firm no better off than doing nothing. So this
    holds unless the firm's knowledge is rising by itself.
    """
    if not now.economy.giving_only_costs:
        return False
    if now.is_last:
        return True
    later = now.after()
    if later.knowledge.exponents.item(firm) < now.knowledge.exponents.item(firm) < 0:
        return True
    level = now.level(firm)
    return later.level(firm) - level <= 0.5 * now.margin(level)


def is_useless_gift(now: World, giver: int, receiver: int) -> bool:
    """Say whether a new link is sure to bring its giver nothing back."""
    return only_returns_pay(now, giver) and receiver not in now.system.upstream(giver)


def saves_nothing(now: World, firm: int) -> bool:
    """Say whether a firm has faded so far that one link less saves it no cost that counts."""
    exponent = now.knowledge.exponents.item(firm)
    if exponent == 0 or not only_returns_pay(now, firm):
        return False
    # It ends the period no higher than now, so on the way it holds at most e^(decay t) of that.
    decay, cost = now.economy.firm_table[[DECAY, COST], firm].tolist()
    most = exponent * math.log(2) + decay * now.horizon
    return cost == 0 or most + math.log(cost * now.horizon) < math.log(0.01 * GAIN_TOLERANCE)


class UpperBound:
    """Proves without a trial that a firm gains nothing by ending a mutual link.

    The system is cooperative. So if no firm would grow at some level of knowledge above the
    present one, no firm ever passes that level. This needs an economy that `is_plain`.
    """

    def __init__(self, system: KnowledgeSystem, knowledge: Knowledge) -> None:
        network, level = system.network, knowledge.values * (1 + 0.5 * GAIN_TOLERANCE)
        decay, cost, research = system.economy.firm_table[DECAY : RESEARCH + 1]
        self._given = system.economy.link_rates(network) * level[network.givers]
        inflow = np.bincount(network.receivers, self._given, len(level))
        link_cost = cost * level * level
        growth = research + inflow - decay * level - network.out_degree * link_cost
        self._system = system
        self._growth_with_a_link_less = (growth + link_cost).tolist()
        # Floats cannot tell whether a faded firm grows.
        self._rising = frozenset(((growth > 0) | (knowledge.exponents < 0)).nonzero()[0].tolist())

    def holds_without(self, firm: int, partner: int) -> bool:
        """Say whether `firm` is sure to stay below the level once these two have parted."""
        growth, network = self._growth_with_a_link_less, self._system.network
        return (
            growth[firm] <= self._given[network.place_of(partner, firm)]
            and growth[partner] <= self._given[network.place_of(firm, partner)]
            and (not self._rising or self._rising.isdisjoint(self._system.upstream(firm)))
        )


class WatchedRandom(random.Random):
    """Python's generator, whose state is slow to copy for the snapshot of each step.

    The built-in rules never draw from it, so this one copies its state only after a change.
    """

    _state: tuple[Any, ...] | None = None

    def getstate(self) -> tuple[Any, ...]:
        if self._state is None or self._state[-1] != self.gauss_next:  # type: ignore[attr-defined]
            self._state = super().getstate()
        return self._state

    def setstate(self, state: tuple[Any, ...]) -> None:
        self._state = None
        super().setstate(state)

    def seed(self, *arguments: Any, **options: Any) -> None:
        self._state = None
        super().seed(*arguments, **options)

    def random(self) -> float:
        self._state = None
        return super().random()

    def getrandbits(self, k: int, /) -> int:
        self._state = None
        return super().getrandbits(k)
