"""The search for a move that pays. If there is none, the network is stable."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

from innonet.agents.firm import Firm
from innonet.agents.market import Market
from innonet.agents.outcome import OF_OTHERS
from innonet.core.move import Move
from innonet.knowledge.future import Outlook, future, resting_firms
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.near_gains import NearGains


class WitnessSearch:
    """Proves a network stable by trying every move, or unstable by finding one that pays.

    At a finite horizon knowledge may still be moving, and a fall can hide a gain that appears
    later. So no move may pay now, nor at rest, nor on the way there.

    The last paying move is tried first. It usually still pays, so a check at every step is cheap.

    Args:
        is_by_our_rules: whether all firms judge moves as ours do. Only then does an answer last.
        needs_gain: whether they make no move without a gain, as is also so with a payoff.
    """

    def __init__(self, market: Market, is_by_our_rules: bool, needs_gain: bool) -> None:
        self._market, self.is_by_our_rules, self._needs_gain = market, is_by_our_rules, needs_gain
        self._witness: Move | None = None
        self.forget_worlds()

    def forget_worlds(self) -> None:
        self.world: World | None = None  # in which the witness pays
        self._stable_system: KnowledgeSystem | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy finds its own witness.
        return WitnessSearch, (self._market, self.is_by_our_rules, self._needs_gain)

    def finds_one(self) -> bool:
        """Say whether some move pays, now or later."""
        now, last = self._market.world, self.world
        if self.is_by_our_rules:
            if last is now or (last is not None and last is now.system.at_rest):
                return True
            if now.system is self._stable_system:  # the proof covers all later periods
                return False
        try:
            is_found = self._find_witness()
        finally:
            self._market.world = now
        self._stable_system = None if is_found else now.system
        return is_found

    def _find_witness(self) -> bool:
        now, everyone = self._market.world, self._market.firms
        self._market.payoffs_read = 0
        if any(self._has_paying_move(period, everyone) for period in self._first_to_try(now)):
            return True
        near_gains = [NearGains(self._market, firm) for firm in everyone]
        one_way = not any(firm.mutual for firm in everyone)
        is_selfish = one_way and self._needs_gain and not self._market.payoffs_read & OF_OTHERS
        for sample, is_worth_it in future(now, one_way):
            if not self.is_by_our_rules:  # a user's rule may want anything
                is_worth_it = ~(resting_firms(sample.world) & is_selfish)
            if self._pays_in(sample, list(compress(near_gains, is_worth_it))):
                return True
        while near_gains:
            due: dict[int, tuple[Outlook, list[NearGains]]] = {}
            for each in near_gains:
                for start, age in each.gaps():
                    due.setdefault(age, (start, []))[1].append(each)
            if any(self._pays_in(start.at_age(age), asked) for age, (start, asked) in due.items()):
                return True
            near_gains = list(dict.fromkeys(each for _, asked in due.values() for each in asked))
        return False

    def _pays_in(self, sample: Outlook, asked: list[NearGains]) -> bool:
        self._market.world = sample.world
        if self._needs_gain:
            firms = [each.firm for each in asked if each.note(sample)]
            return bool(firms) and self._has_paying_move(sample.world, firms)
        if asked and self._has_paying_move(sample.world, [each.firm for each in asked]):
            return True
        for each in asked:
            each.note(sample)
        return False

    def _first_to_try(self, now: World) -> list[World]:
        # An extinction may keep knowledge from the limit of the equation.
        at_rest = None if now.economy.cuts_each_period else now.at_rest()
        last = self.world
        first = at_rest  # it stays the same from step to step, and so remembers its trials
        if last is not None and last.system is now.system and last is not at_rest:
            first = last if last.age > now.age else now
        return [period for period in dict.fromkeys([first, at_rest, now]) if period is not None]

    def _has_paying_move(self, period: World, firms: Sequence[Firm]) -> bool:
        self._market.world = period
        move = self._paying_move(firms)
        if move is not None:
            self._witness, self.world = move, period
        return move is not None

    def _paying_move(self, firms: Sequence[Firm]) -> Move | None:
        market, last, first = self._market, self._witness, 0
        if last is not None:
            if market.allows(last) and market.would_make(last.firm, last):
                return last
            first = last.firm.array_index
        for turn in range(len(firms)):
            for move in market.paying_moves(firms[(first + turn) % len(firms)]):
                return move
        return None
