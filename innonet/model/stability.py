"""Whether any move pays, and whether a run may therefore end."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import Any, NamedTuple

import mesa

from innonet.agents.firm import Firm
from innonet.agents.market import Market
from innonet.agents.rules import NEVER_STABLE, has_own_decide, rule_name, why_endless
from innonet.core.model import NetworkModel
from innonet.core.move import Move
from innonet.core.state import generator_states, restore_generators
from innonet.knowledge.future import Outlook, future
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.look_ahead import rule_that_acts, watching_the_clock
from innonet.model.near_gains import NearGains
from innonet.model.short_cuts.quick_market import short_cuts_for


class Verdicts(NamedTuple):
    """What a run has shown about its rules. A saved run keeps this.

    Attributes:
        why_restless: why the run goes on although no move pays.
        restless_after: the step of the last change before that was found. It holds until the next.
    """

    draws_in_moves: bool = False
    why_endless: str | None = None
    why_restless: str | None = None
    restless_after: int | None = None


class StabilityCheck:
    """Proves a network stable by trying every move, or unstable by finding one that pays.

    At a finite horizon knowledge may still be moving, and a fall can hide a gain that appears
    later. So no move may pay now, nor at rest, nor on the way there.

    The last paying move is tried first. It usually still pays, so a check at every step is cheap.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self.is_built_in, self.is_asking = True, False
        self.verdicts = Verdicts()
        self.follow([])

    def follow(self, rules: Sequence[type[Firm]]) -> None:
        """Start afresh, for firms of these rules or in a new economy."""
        self._witness: Move | None = None
        self._witness_world: World | None = None
        self._stable_system: KnowledgeSystem | None = None
        self._quiet_at: tuple[int, int] | None = None
        self._rules, self._why_rules_go_on = (
            rules,
            next(filter(None, map(why_endless, rules)), None),
        )
        self._ignores_gains = any(issubclass(rule, NEVER_STABLE) for rule in rules)
        self.is_built_in = all(short_cuts_for(rule).is_built_in for rule in rules)
        self.is_built_in &= all(vars(firm).get("horizon") is None for firm in self._market.firms)

    def notice(self, firm: Firm) -> None:
        """Note that a firm has been given a horizon of its own."""
        self.is_built_in &= firm.horizon is None
        self._witness_world = self._stable_system = None

    @property
    def never_stable(self) -> bool:
        return self._ignores_gains or self.verdicts.draws_in_moves

    @property
    def why_endless(self) -> str | None:
        return self.verdicts.why_endless or self._why_rules_go_on

    def __getstate__(self) -> dict[str, Any]:
        """A copy finds its own witness, or its own proof."""
        return vars(self) | dict.fromkeys(["_witness", "_witness_world", "_stable_system"])

    def note_loss(self, firm: Firm, move: Move) -> None:
        """Note a firm that chooses a loss: a network where no move pays will not stop it."""
        if firm.stops_when_stable is None and self.why_endless is None and not firm.pays(move):
            self._go_on(
                f"The rule {rule_name(type(firm))} has made moves that lose, so a stable network "
                "does not end the run; set stops_when_stable = True on it if it should."
            )

    def _go_on(self, why: str) -> None:
        self.verdicts = self.verdicts._replace(why_endless=why)

    def is_stable(self, model: mesa.Model) -> bool:
        """Run the check. It leaves the model, and its random generators, as they were."""
        if self.never_stable:
            return False
        if self.is_built_in:
            now, last = self._market.world, self._witness_world
            if last is now or (last is not None and last is now.system.at_rest):
                return False
            try:
                if now.system is not self._stable_system and not self._find_witness():
                    self._stable_system = now.system  # the proof covers all later periods
            finally:
                self._market.world = now
            return now.system is self._stable_system
        with self.without_trace(model), watching_the_clock(model) as readings:
            found = self._find_witness()
        if readings and any(rule.stops_when_stable is None for rule in self._rules):
            self.note_clock("A rule reads")
        return not (found or self.never_stable)

    def note_clock(self, who_reads: str) -> None:
        """Note that what pays depends on the step, so that no check can speak for later ones."""
        if self.why_endless is None:
            self._go_on(
                f"{who_reads} model.steps, so a move may pay later, and a stable network does not "
                "end the run. To end it, make the change with events=."
            )

    @contextmanager
    def without_trace(self, model: mesa.Model) -> Iterator[None]:
        """Ask the rules questions, and undo any random draws that they make in answering."""
        now, generators, was_asking = self._market.world, generator_states(model), self.is_asking
        self.is_asking = True
        try:
            yield
        finally:
            self._market.world, self.is_asking = now, was_asking
            if generators != generator_states(model):
                restore_generators(model, generators)
                self.verdicts = Verdicts(
                    True,
                    "A rule draws random numbers in moves() or accepts(), so stability cannot be "
                    "checked; draw them in decide().",
                )

    def look_ahead(self, model: NetworkModel, last_event: int) -> str | None:
        """Return why a rule with its own `decide` may act although no move pays."""
        if self._quiet_at == (model.steps, last_event):
            return None
        if self.verdicts.restless_after != last_event:
            if (why := self._why_restless(model)) is None:
                self._quiet_at = model.steps, last_event
                return None
            self.verdicts = self.verdicts._replace(why_restless=why, restless_after=last_event)
        return self.verdicts.why_restless

    def _why_restless(self, model: NetworkModel) -> str | None:
        rules = [r for r in self._rules if r.stops_when_stable is None and has_own_decide(r)]
        advice = "the run goes on; set stops_when_stable = True on it if it should end."
        try:
            rule = rule_that_acts(model, rules) if rules else None
        except (TypeError, RecursionError):
            name = rule_name(rules[0])
            return f"The rule {name} could not be tried out on a copy of the model, so {advice}"
        if rule is None:
            return None
        return f"The rule {rule_name(rule)} may act although no move pays, so {advice}"

    def _find_witness(self) -> bool:
        now, everyone = self._market.world, self._market.firms
        if any(self._has_paying_move(period, everyone) for period in self._first_to_try(now)):
            return True
        near_gains = [NearGains(self._market, firm) for firm in everyone]
        for sample, is_worth_it in future(now, not any(rule.mutual for rule in self._rules)):
            # A user's rule may want anything, so all of its firms are asked.
            asked = list(compress(near_gains, is_worth_it)) if self.is_built_in else near_gains
            if self._pays_in(sample, asked):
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
        if self.is_built_in:  # these rules make no move without a gain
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
        last = self._witness_world
        first = at_rest  # it stays the same from step to step, and so remembers its trials
        if last is not None and last.system is now.system and last is not at_rest:
            first = last if last.age > now.age else now
        return [period for period in dict.fromkeys([first, at_rest, now]) if period is not None]

    def _has_paying_move(self, period: World, firms: Sequence[Firm]) -> bool:
        self._market.world = period
        move = self._paying_move(firms)
        if move is not None:
            self._witness, self._witness_world = move, period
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
