"""Whether a network is stable, and whether a run may therefore end.

For our rules that is a proof. A user's rule may also depend on chance, on its memory or on the
step. The model sees most of that when it asks the rule, and tries the rest out on a copy.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from innonet.agents.firm import Firm
from innonet.agents.rules import rule_name
from innonet.agents.traits import Traits
from innonet.core.copies import copy_without_records
from innonet.core.model import has_own_step, state_of
from innonet.core.move import Move
from innonet.knowledge.world import World
from innonet.model.witness import WitnessSearch
from innonet.probes import trial_turns

if TYPE_CHECKING:
    from innonet.model.innovation_state import InnovationState

Answer = TypeVar("Answer")
_SAY_SO = "Set stops_when_stable = True on the rule if the run should end."


class Verdicts(NamedTuple):
    """What a run has shown about its rules. A saved run keeps this.

    Attributes:
        is_never_stable: whether no check can speak for later steps.
        why_restless: what a trial has shown although no move pays.
        restless_after, restless_until: the step of the last change before that trial, and the step
            of the next trial. A new change brings a new trial too.
        is_drifting: whether that trial has changed a payoff.
    """

    is_never_stable: bool = False
    why_endless: str | None = None
    why_restless: str | None = None
    restless_after: int | None = None
    restless_until: int = 0
    is_drifting: bool = False


class StabilityCheck:
    """Answers `model.stable`, and leaves the model as it was.

    Attributes:
        trial_note: a sentence if the last check rests on a trial.
    """

    def __init__(self, state: InnovationState) -> None:
        self._state, self._traits = state, list[Traits]()
        self.verdicts = Verdicts()
        self.follow([])

    def follow(self, traits: list[Traits]) -> None:
        """Start afresh, for firms of these rules or in a new economy."""
        rules = [(each.rule, each.members) for each in traits]
        if any((each.rule, each.members) not in rules for each in self._traits):
            self.verdicts = Verdicts()  # they may be about the rule that has gone
        self._traits, self.is_built_in = traits, all(each.is_built_in for each in traits)
        self._why_rules_go_on = next((t.why_endless for t in traits if t.why_endless), None)
        self._ignores_gains = any(each.ignores_gains for each in traits)
        needs_gain = all(each.judges_as_ours or each.judges_by_payoff for each in traits)
        is_ours = all(each.judges_as_ours for each in traits)
        self.search = WitnessSearch(self._state.market, is_ours, needs_gain)
        self._refused: dict[Move, World] = {}
        self.forget_answers()

    def forget_answers(self) -> None:
        self.search.forget_worlds()
        self._checked: tuple[Any, bool] = None, False
        self.trial_note = ""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_checked": (None, False), "_refused": {}}

    @property
    def why_endless(self) -> str | None:
        return self.verdicts.why_endless or self._why_rules_go_on

    @property
    def why_restless(self) -> str | None:
        """What the last trial has shown, until the next one is due."""
        known = self.verdicts
        is_due = self._state.stepper.steps >= known.restless_until
        return None if is_due or known.restless_after != self._last_change else known.why_restless

    @property
    def _last_change(self) -> int:
        return self._state.history[-1][0] if self._state.history else -1

    def note_loss(self, firm: Firm, move: Move) -> None:
        """Note a firm that chooses a loss: a network where no move pays will not stop it."""
        if firm.stops_when_stable is None and self.why_endless is None and not firm.pays(move):
            why = (
                f"The rule {rule_name(type(firm))} has made moves that lose, so a stable network "
                "does not end the run; set stops_when_stable = True on it if it should."
            )
            self.verdicts = self.verdicts._replace(why_endless=why)

    def note_clock(self, who_reads: str, or_else: str = "") -> None:
        """Note that what happens depends on the step."""
        why = f"{who_reads} model.steps, so a move may pay later, and the network is not stable."
        self.verdicts = Verdicts(True, f"{why} Make a dated change with events=. {or_else}".strip())

    def _note_chance(self, what: str) -> None:
        why = f"A rule {what}, so stability cannot be checked; draw them in decide()."
        self.verdicts = Verdicts(True, why)

    def ask(self, question: Callable[[], Answer]) -> Answer:
        """Ask the rules something. Each partner answers as if nobody had asked it before."""
        market = self._state.market
        outer = market.ask_aside
        try:
            market.ask_aside = self._answer_of
            return self._state.stepper.ask(question)
        finally:
            market.ask_aside = outer

    def _answer_of(self, partner: Firm, move: Move) -> bool:
        state = self._state
        if "accepts" not in (traits := state.traits[type(partner)]).own:
            return partner.accepts(move)
        accepts = state.stepper.ask(partial(partner.accepts, move), is_thorough=True)
        if not (accepts or traits.stops_when_stable):
            self._refused[move] = state.market.world
        return accepts

    def is_stable(self) -> bool:
        if self._ignores_gains or self.verdicts.is_never_stable:
            return False
        if self.is_built_in:
            return not self.search.finds_one()
        if self.verdicts.is_drifting and self.why_restless:
            return False
        if self.search.is_by_our_rules and self.search.finds_one():  # which asks no user's code
            return False
        # Between two steps of a run, no code of the user's can have changed anything.
        stepper, world = self._state.stepper, self._state.market.world
        moment = stepper.run and not stepper.is_in_step and (stepper.run, stepper.steps, world)
        if not moment or moment != self._checked[0]:
            self._checked = moment, self._check_own_rules()
        return self._checked[1]

    def _check_own_rules(self) -> bool:
        stepper = self._state.stepper
        draws, readings, changes = stepper.draws, stepper.clock_readings, stepper.memory_changes
        self.trial_note, self._refused = "", {}
        is_found = not self.search.is_by_our_rules and self.ask(
            lambda: self.search.finds_one() or self._finds_one_by_asking_again()
        )
        unsure = [t for t in self._traits if not (t.is_built_in or t.stops_when_stable)]
        if stepper.draws != draws:
            self._note_chance("draws random numbers in moves() or accepts()")
        elif stepper.clock_readings != readings and unsure:
            self.note_clock("A rule reads", _SAY_SO)
        if is_found or self.verdicts.is_never_stable:
            return False
        has_memory = stepper.memory_changes != changes
        tried = [each.rule for each in unsure if each.chooses_freely or has_memory]
        # A trial calls the user's code, so there is none unless the run could end.
        return self.why_endless is not None or not tried or self._passes_trial(tried)

    def _finds_one_by_asking_again(self) -> bool:
        state, refused = self._state, self._refused
        firms = (firm for firm in state.firms if "moves" in state.traits[type(firm)].own)
        if any(map(trial_turns.lists_other_moves_each_time, firms)):
            self._note_chance("lists other moves each time, as with random numbers")
        now = state.market.world
        try:
            for move, world in list(refused.items()):
                state.market.world = world
                if trial_turns.gives_in(move, len(refused)):
                    return True
        finally:
            state.market.world = now
        if refused:
            self.trial_note = _on_trial("each refused offer was refused again")
        return False

    def _passes_trial(self, rules: list[type[Firm]]) -> bool:
        steps, last_change = self._state.stepper.steps, self._last_change
        if self.why_restless is None:
            sign, name = self._first_sign(rules)
            if sign is None:
                self.trial_note = _on_trial(f"the rule {name} did nothing in many further turns")
                return True
            if sign == "reads the clock":
                self.note_clock(f"The rule {name} reads", _SAY_SO)
                return False
            self.verdicts = self.verdicts._replace(
                why_restless=f"At step {steps:,}, {_SIGNS[sign].format(name)}. {_SAY_SO}",
                restless_after=last_change,
                restless_until=steps + max(trial_turns.TRIES, steps - last_change),
                is_drifting=sign == "changes a payoff",
            )
        return not self.verdicts.is_drifting

    def _first_sign(self, rules: list[type[Firm]]) -> tuple[str | None, str]:
        try:
            twin: Any = state_of(copy_without_records(self._state.model))
        except (TypeError, RecursionError):
            return "cannot be copied", rule_name(rules[0])
        stepper, world, first_payoffs = twin.stepper, twin.market.world, {}
        stepper.is_in_step, has_steps = True, has_own_step(twin.model)
        firms = [firm for firm in twin.firms if type(firm) in rules]
        if twin.has_payoffs:
            first_payoffs = {firm: (firm.utility, firm.margin) for firm in twin.firms}
        ends = {firms[0], firms[-1]}

        def take_turn(firm: Firm) -> trial_turns.Sign | None:
            readings = stepper.clock_readings
            move = firm.step() if has_steps else twin.market.agreed_move(firm)  # type: ignore[func-returns-value]
            if stepper.clock_readings != readings:
                return "reads the clock"
            if (move is not None and not has_steps) or twin.history:
                return "acts"
            twin.market.world = world
            for each in (first_payoffs if firm in ends else [firm]) if first_payoffs else ():
                if abs(each.utility - first_payoffs[each][0]) > first_payoffs[each][1]:
                    return "changes a payoff"
            return None

        rule_of = {firm: rule_name(type(firm)) for firm in firms}
        found = trial_turns.first_sign(twin.model, firms, take_turn)
        return (None, rule_name(rules[0])) if found is None else (found[0], rule_of[found[1]])


_SIGNS = {
    "acts": "a trial showed that the rule {} may act although no move pays",
    "changes a payoff": "no move paid, but a turn of the rule {} still changed a payoff",
    "cannot be copied": "the rule {} could not be tried out on a copy of the model",
}


def _on_trial(result: str) -> str:
    return f"That the run is over rests on a trial, and not on a proof: {result}."
