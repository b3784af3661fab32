"""Whether any move pays, and whether a run may therefore end."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import Any

from innonet.agents.extremal import ExtremalFirm
from innonet.agents.firm import Firm
from innonet.agents.industry import Industry
from innonet.agents.move import Move
from innonet.agents.rules import BUILT_IN, rule_name
from innonet.knowledge.future import Sample, future
from innonet.knowledge.outlook import Outlook
from innonet.knowledge.structure import Structure
from innonet.model.mesa_state import generator_states, restore_generators
from innonet.model.near_gains import NearGains


class StabilityCheck:
    """Proves a network stable by trying every move, or unstable by finding one that pays.

    At a finite horizon knowledge may still be moving, and a fall can hide a gain that appears
    later. So no move may pay now, nor at rest, nor on the way there.

    The last paying move is tried first. It usually still pays, so a check at every step is cheap.
    """

    def __init__(self, industry: Industry, rules: list[type[Firm]]) -> None:
        self._industry = industry
        self._witness: Move | None = None
        self._witness_outlook: Outlook | None = None
        self._stable_structure: Structure | None = None
        # Built-in rules have no memory, and draw no random numbers when they are asked.
        self.is_built_in = all(rule in BUILT_IN.values() for rule in rules)
        self.never_stable = any(issubclass(rule, ExtremalFirm) for rule in rules)
        self.why_endless: str | None = next(filter(None, map(why_endless, rules)), None)

    def note_loss(self, firm: Firm, move: Move) -> None:
        """Note a firm that chooses a loss: a network where no move pays will not stop it."""
        if firm.stops_when_stable is None and self.why_endless is None and not firm.pays(move):
            self.why_endless = (
                f"The rule {rule_name(type(firm))} has made moves that lose, so a stable network "
                "does not end the run; set stops_when_stable = True on it if it should."
            )

    def is_stable(self, model: Any) -> bool:
        """Run the check. It leaves the model, and its random generators, as they were."""
        if self.never_stable:
            return False
        if self.is_built_in:
            now, last = self._industry.outlook, self._witness_outlook
            if last is now or (last is not None and last is now.structure.at_rest):
                return False
            try:
                if now.structure is not self._stable_structure and not self._find_witness():
                    self._stable_structure = now.structure  # the proof covers all later periods
            finally:
                self._industry.outlook = now
            return now.structure is self._stable_structure
        with self.without_trace(model):
            found = self._find_witness()
        return not (found or self.never_stable)

    @contextmanager
    def without_trace(self, model: Any) -> Iterator[None]:
        """Ask the rules questions, and undo any random draws that they make in answering."""
        now, generators = self._industry.outlook, generator_states(model)
        try:
            yield
        finally:
            self._industry.outlook = now
            if generators != generator_states(model):
                restore_generators(model, generators)
                self.never_stable = True
                self.why_endless = (
                    "A rule draws random numbers in moves() or accepts(), so stability cannot be "
                    "checked; draw them in decide()."
                )

    def _find_witness(self) -> bool:
        now, everyone = self._industry.outlook, self._industry.firms
        if any(self._has_paying_move(outlook, everyone) for outlook in self._first_to_try(now)):
            return True
        near_gains = [NearGains(firm) for firm in everyone]
        for sample, is_worth_it in future(now):
            # A user's rule may want anything, so all of its firms are asked.
            asked = list(compress(near_gains, is_worth_it)) if self.is_built_in else near_gains
            if self._pays_in(sample, asked):
                return True
        while near_gains:
            due: dict[int, tuple[Sample, list[NearGains]]] = {}
            for each in near_gains:
                for start, age in each.gaps():
                    due.setdefault(age, (start, []))[1].append(each)
            if any(self._pays_in(start.at_age(age), asked) for age, (start, asked) in due.items()):
                return True
            near_gains = list(dict.fromkeys(each for _, asked in due.values() for each in asked))
        return False

    def _pays_in(self, sample: Sample, asked: list[NearGains]) -> bool:
        if asked and self._has_paying_move(sample.outlook, [each.firm for each in asked]):
            return True
        for each in asked:
            each.note(sample)
        return False

    def _first_to_try(self, now: Outlook) -> list[Outlook]:
        # An extinction may keep knowledge from the limit of the equation.
        at_rest = None if now.structure.economy.cuts_each_period else now.at_rest()
        last = self._witness_outlook
        first = at_rest  # it stays the same from step to step, and so remembers its trials
        if last is not None and last.structure is now.structure and last is not at_rest:
            first = last if last.age > now.age else now
        return [outlook for outlook in dict.fromkeys([first, at_rest, now]) if outlook is not None]

    def _has_paying_move(self, outlook: Outlook, firms: Sequence[Firm]) -> bool:
        self._industry.outlook = outlook
        move = self._paying_move(firms)
        if move is not None:
            self._witness, self._witness_outlook = move, outlook
        return move is not None

    def _paying_move(self, firms: Sequence[Firm]) -> Move | None:
        last, first = self._witness, 0
        if last is not None:
            if last in last.firm._moves_that_may_pay() and last.firm._would_make(last):
                return last
            first = last.firm._number
        for turn in range(len(firms)):
            for move in firms[(first + turn) % len(firms)]._paying_moves():
                return move
        return None


def why_endless(rule: type[Firm]) -> str | None:
    """Return why a stable network does not end a run under this rule, or None if it does."""
    if rule.stops_when_stable is False:
        return f"The rule {rule_name(rule)} never stops by itself."
    decides_alone = rule.moves is Firm.moves and not rule.decide.__module__.startswith("innonet.")
    if rule.stops_when_stable is None and decides_alone:
        return (
            f"The rule {rule_name(rule)} has its own decide() but no moves(), so the run cannot "
            "tell when it is done; define moves(), or set stops_when_stable = True."
        )
    return None
