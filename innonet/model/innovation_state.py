"""The state of InnovationModel: its firms, their network and their knowledge."""

import copy
import dataclasses
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import mesa
import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import PER_FIRM
from innonet.agents.rules import BUILT_IN, mix_text, rule_mix, simplest_rule
from innonet.agents.traits import Traits
from innonet.core.change import Change, described
from innonet.core.collector import Collector
from innonet.core.model import has_own_step, stepper_of
from innonet.core.move import Move, move_rows
from innonet.core.parameters import is_number
from innonet.core.start import Start
from innonet.core.state import State
from innonet.errors import IllegalMoveError, ParameterError, located, warn
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.economy import Economy
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.pairs import PairTable
from innonet.knowledge.second_core import compile_ahead, is_first_run
from innonet.knowledge.world import World
from innonet.model import options, own_terms, schedule, short_cuts
from innonet.model.chosen_values import add_chosen_columns
from innonet.model.conditions import Conditions, first_conditions
from innonet.model.declaration import INNOVATION
from innonet.model.fixed import warn_of_dated_steps, warn_of_idle_attributes
from innonet.model.idle import idle_parameters
from innonet.model.measures import Meter, add_columns
from innonet.model.membership import Register
from innonet.model.own_values import OwnValues
from innonet.model.per_firm import resolved
from innonet.model.short_cuts.quick_market import QuickMarket, WatchedRandom
from innonet.model.stability import StabilityCheck, Verdicts
from innonet.model.start import check_link_count, with_draws
from innonet.probes.term_watch import TermWatch


class Situation(NamedTuple):
    """All that steps change. None of it is changed in place, so a checkpoint needs no copy."""

    world: World
    conditions: Conditions
    verdicts: Verdicts
    terms: TermWatch | None = None


class InnovationState(State):
    """The model itself takes the steps, so this state has no `advance`.

    Attributes:
        market: holds the world, and prices the firms' moves.
        conditions: the parameters, the firms and their rules.
        traits, firms_by_rule, rule_values, meter: what follows from the conditions.
        values: tries out and takes the values that firms choose.
        terms: watches the user's functions in the equation, if there are any.
        first_knowledge: each firm's knowledge at step 0.
        no_leaps_until, why_no_leaps: the step up to which the compiled loop is of no use, and any
            reason that the user can mend.
    """

    def __init__(self, model: mesa.Model, start: Start) -> None:
        super().__init__(model, start)
        if is_first_run():
            compile_ahead(short_cuts.loop.take_steps)
        model.random.__class__ = WatchedRandom  # in place, as Mesa's agent sets hold it already
        start, conditions = self.start, first_conditions(self.parameters, self.labels)
        for rule in dict.fromkeys([*start.rule, *start.options.rule_of.values()]):
            conditions = conditions.knowing(rule, type(model))
        values = start.options.values
        self.conditions = conditions.with_values(values) if values else conditions
        self.events: schedule.Schedule = start.options.events
        self._is_linear = False  # a run that begins so keeps knowledge as its utility
        self.first_economy = economy = self.economy_of(conditions)
        self._is_linear = economy.is_linear
        world = World.of(economy, start.drawn.network, economy.first_knowledge).after()
        self.first_knowledge = world.knowledge.values
        self.traits: dict[type[Firm], Traits] = {}
        self.market = QuickMarket(self.firms, world, self.traits)
        self.stepper, self.register = stepper_of(model), Register()
        self.stability = StabilityCheck(self)
        self.rule_values: dict[str, Any] = {}
        self.values = OwnValues(self)
        self.no_leaps_until: float = 0
        self.why_no_leaps: str | None = None
        self._has_acted = False  # whether a firm has had a turn that no record shows yet
        self._entrant: Hashable | None = None
        self._looked_at: Any = None
        self.terms = own_terms.watch(self.market.world)

    # The start.

    @classmethod
    def check(cls, parameters: Any, network: nx.DiGraph | None) -> None:
        super().check(parameters, network)
        if network is None:
            check_link_count(parameters.n, parameters.p)
        Economy(parameters.as_dict(), range(parameters.n) if network is None else tuple(network))

    resolved = staticmethod(resolved)
    idle_parameters = staticmethod(idle_parameters)
    further_fields = staticmethod(options.rule_parameters)
    checked_options = staticmethod(options.checked_options)

    @classmethod
    def spelled(cls, name: str, value: Any) -> tuple[Any, str | None]:
        """Rules, events and per-firm values can be written in many ways. A table needs one."""
        if name == "rule":
            mix = rule_mix(value)
            if set(mix) <= set(BUILT_IN.values()):
                return mix_text(mix), None
            return simplest_rule(mix), mix_text(mix)
        if name in INNOVATION.options:
            return options.spelled(name, value)
        # The name of an attribute is checked with its network, and a table with its firms.
        is_for_later = name in PER_FIRM and isinstance(value, str)
        is_for_later |= name == "strength" and not is_number(value)
        parameter = None if is_for_later else INNOVATION.fields.get(name)
        return (value if parameter is None else parameter.metadata["check"](name, value)), None

    def prepared(self, start: Start) -> Start:
        if start.drawn:
            return start
        start = super().prepared(start)
        if isinstance(table := start.parameters.strength, PairTable):
            by_label = dataclasses.replace(start.parameters, strength=table.for_firms(start.labels))
            start = start._replace(parameters=by_label)
        return with_draws(start, self.model.rng)

    def create_firms(self) -> None:
        rules = self.start.drawn.rules
        for count, rule in enumerate(rules, 1):
            rule(self.model)
            if len(self.firms) < count:
                raise _without_super(rule)
        conditions = self.conditions.with_firms(self.firms, rules, len(rules))
        self.conditions = conditions.showing(rules=bool(self.start.options.rule_of))
        self._follow_conditions()
        self.first_conditions = self.conditions
        self._recorded = copy.copy(self.conditions)  # another object, so the columns are checked

    def enrol(self, firm: Any) -> tuple[int, int, Hashable]:
        label, self._entrant = self._entrant, None
        if label is None and self.conditions.entered:
            raise IllegalMoveError(
                "A firm cannot be added in this way. Use model.add_firm(rule=...)."
            )
        self.register.all_firms.append(firm)
        if label is None:
            return super().enrol(firm)
        return len(self.firms), len(self.all_firms) - 1, label

    def new_firm(self, rule: type[Firm], label: Hashable, conditions: Conditions) -> Firm:
        """Make an entrant, whose `__init__` may read its parameters in `conditions`."""
        self._entrant, self.conditions = label, conditions
        try:
            firm = rule(self.model)
            if self._entrant is not None:
                raise _without_super(rule)
        finally:
            self._entrant = None
        return firm

    def set_up(self) -> None:
        for rule in self.firms_by_rule:
            if rule.step is not Firm.step and not has_own_step(self.model):
                warn(f"The model never calls {rule.__name__}.step(). Put the rule in decide().")
        self.set_up_firms(self.model.firms)
        warn_of_idle_attributes(self.model)

    def set_up_firms(self, firms: Sequence[Firm]) -> None:
        """Call `setup`. Any change that it makes is the run's own."""
        self.stepper.is_in_step = True
        for firm in firms:
            firm.setup()
        self.stepper.is_in_step = False

    def first_attributes(self, firm: Firm) -> Mapping[str, Any]:
        """Return the attributes of a firm's node in the user's network."""
        is_entrant = firm.entry_number >= len(self.start.labels)
        return {} if is_entrant else self.start.drawn.attributes.of_firms.get(firm.label, {})

    def attributes(self) -> Mapping[Hashable, Mapping[str, Any]]:
        own = ((firm, vars(firm).get("attributes")) for firm in self.firms)
        return {f.label: a if isinstance(a, dict) else self.first_attributes(f) for f, a in own}

    def all_attributes(self) -> Attributes:
        """Return the attributes as they are now. An entrant inherits none with its label."""
        first, count = self.start.drawn.attributes, len(self.start.labels)
        entrants = {firm.label for firm in self.firms if firm.entry_number >= count}
        of_pairs = first.of_pairs
        if entrants:
            of_pairs = {k: v for k, v in of_pairs.items() if entrants.isdisjoint(k)}
        return Attributes({**first.of_firms, **self.attributes()}, of_pairs, first.of_network)

    def economy_of(self, conditions: Conditions) -> Economy:
        values, labels = conditions.parameters.as_dict(), conditions.labels
        return Economy(values, labels, self.all_attributes, may_be_shares=not self._is_linear)

    # The conditions.

    @property
    def all_firms(self) -> Sequence[Firm]:
        return self.register.all_firms

    def install(self, conditions: Conditions) -> None:
        """Use these parameters and firms from now on.

        The caller must then give the market a new world, unless only the rules have changed.
        """
        self.register.follow(self.model, self.market, conditions)
        self.conditions = conditions
        self.parameters, self.labels = conditions.parameters, conditions.labels
        self.firms[:] = self.model.firms = conditions.firms
        self.by_label = dict(zip(conditions.labels, conditions.firms, strict=True))
        self._follow_conditions()

    def _follow_conditions(self) -> None:
        self.firms_by_rule: dict[type[Firm], list[Firm]] = {}
        for firm in self.firms:
            self.firms_by_rule.setdefault(type(firm), []).append(firm)
        traits = {rule: Traits.of(rule, firms) for rule, firms in self.firms_by_rule.items()}
        self.conditions = self.conditions.showing(any(each.has_payoff for each in traits.values()))
        self.meter = Meter(self.market, self.conditions, traits)
        self.values.show(self.conditions, self.conditions.rule_values())
        self._our_names = super().our_names().union(self.rule_values)
        self.stability.follow(list(traits.values()))
        self.traits = self.market.traits = traits

    def checked_economy(self, conditions: Conditions) -> Economy:
        """Return the economy of new conditions, if the run can go on in it."""
        economy = self.economy_of(conditions)
        options.refuse_other_utility(self.first_economy.of_shares, economy.of_shares)
        return economy

    def move_to(self, conditions: Conditions, network: Network, knowledge: Knowledge) -> None:
        """Go on in another economy. At an infinite horizon, knowledge jumps to its new limit."""
        economy = self.checked_economy(conditions)
        self.install(conditions)
        world = World.of(economy, network, knowledge)
        self.market.start_at(world.after() if world.horizon == math.inf else world)
        self.terms = own_terms.watch(self.market.world)

    def content(self) -> Situation:
        return Situation(self.market.world, self.conditions, self.stability.verdicts, self.terms)

    def set_content(self, content: Situation) -> None:
        world, conditions, verdicts, self.terms = content
        self.install(conditions.showing(*self._recorded.columns))  # a column that is there stays
        self.market.start_at(World.of(world.economy, world.network, world.knowledge, world.age))
        self.stability.verdicts = verdicts
        if self.terms is None:
            self.terms = own_terms.watch(self.market.world)

    # The user's code, which may change at any time.

    def runs_users_code(self) -> bool:
        is_ours = self.stability.is_built_in and self.terms is None and not self.events
        return not is_ours or self.model._adds_code()

    def agents_with_memory(self) -> list[Any]:
        return self.firms + super().agents_with_memory()

    def our_names(self) -> frozenset[str]:
        return self._our_names

    def notice_hook(self, firm: Firm, name: str) -> None:
        """Note that a firm has been given a method or a setting of its own."""
        traits = self.traits.get(type(firm))
        if traits is not None and name not in traits.of_firms:
            self._follow_conditions()
        elif traits is not None and name == "stops_when_stable":
            traits.is_outdated = True

    def notice_changes(self) -> None:
        """Take note if the user has edited a rule's class, or if a term gives other values."""
        if self.stepper.is_asking:
            return
        for traits in self.traits.values():
            if not traits.is_current():
                self._follow_conditions()
        if self.terms is not None:
            own_terms.notice_change(self)

    def look_afresh(self) -> None:
        for rule, traits in self.traits.items():
            if rule is not traits.base:  # a user's class may set a hook past `Firm.__setattr__`
                now = Traits.of(rule, self.firms_by_rule[rule])
                traits.is_outdated |= not now.of_firms <= traits.of_firms
        self.notice_changes()
        if self.terms is not None and not self.stepper.is_asking:
            own_terms.solve_again(self)
        self._looked_at = self.stepper.run, self.stepper.steps

    # A step.

    def make_due_events(self) -> None:
        self._has_acted = False
        for action in self.events.get(self.stepper.begun, ()):
            if callable(action):
                self.note_change(Change(None, "event"), described(action))
            schedule.carry_out(action, self.model)
        self.notice_changes()

    def check_agents(self) -> None:
        """Refuse a firm that was taken out of Mesa's set only, since it would go on as before."""
        agents = self.model.agents
        for firm in (firm for firm in self.firms if firm not in agents):
            raise ParameterError(
                f"{firm!r} was taken out of model.agents, which does not make it leave. Use "
                f"model.remove_firm({firm.label!r})."
            )

    def next_to_act(self) -> Firm:
        """Draw a rule in proportion to its firms, and let it choose among them."""
        drawn = self.model.rng.integers(len(self.firms)) if len(self.firms_by_rule) > 1 else 0
        rule = type(self.firms[drawn])
        firm = rule.next_to_act(self.firms_by_rule[rule])
        if getattr(firm, "model", None) is not self.model:
            error = IllegalMoveError(
                f"{rule.__name__}.next_to_act returned {firm!r}. Return one of the given firms."
            )
            raise located(error, rule, "next_to_act")
        return firm

    def run_period(self, move: Move | None, step: int) -> None:
        """Make a move, if there is one, and integrate the equation over one period."""
        market, is_imposed, self.imposed = self.market, self.imposed is not None, None
        if move is None:
            if not market.world.is_last:
                market.adopt((), market.world.after())
            return
        firm, plan = move.firm, market.plan(move, move.firm)
        conditions, after = market.after(plan)
        utility = after.level(firm.array_index)
        if self.traits[type(firm)].has_payoff:
            outcome = market.outcome_of(after.exact_levels(), plan.edits, conditions)
            utility = outcome.payoff_of(firm)
        gain = utility - firm.utility
        if gain < -firm.margin and not is_imposed:
            self.stability.note_loss(firm, move)
        self.history += move_rows(step, move, gain, is_imposed)
        if conditions is None:
            market.adopt(plan.edits, after)
        else:
            self.values.take(conditions, after, [k for _, k, _ in plan.values if not is_imposed])

    def give_turn(self, firm: Firm) -> None:
        """Let one firm act inside a user's own `step`, or inside an event."""
        if not self.stepper.is_in_step:
            raise IllegalMoveError(
                "A firm can take a turn only during a step. Call model.step(), or put "
                'self.agents.shuffle_do("step") into the step of your subclass of the model.'
            )
        own_terms.notice_change(self)
        self.run_period(self.imposed or self.market.agreed_move(firm), self.next_row)
        self._has_acted = True

    def finish_open_turns(self) -> None:
        """A user's `step` need not call ours. Its turns and an imposed move still count."""
        if self.imposed is not None:
            self.give_turn(self.firms[0])
        if self._has_acted:
            collector = self.model.datacollector
            if isinstance(collector, Collector) and collector.last_step < self.stepper.steps:
                self.stepper.record()

    @property
    def next_row(self) -> int:
        """The step of the first record that can show what happens now."""
        if (collector := getattr(self.model, "datacollector", None)) is None:
            return 0
        return max(self.stepper.recorded, getattr(collector, "last_step", 0)) + 1

    def note_change(self, change: Change, words: Hashable = None) -> None:
        """Add something to the history that is no move."""
        self.history.append(change.row(self.next_row, words))

    def leap(self, most_steps: float, go_on: Callable[[int], bool], may_end: bool = True) -> int:
        return short_cuts.leaps.leap(self, most_steps, go_on, may_end)

    def progress_note(self) -> str:
        run = self.market.compiled_run
        is_ahead = run is not None and run.step > self.stepper.steps
        return f"{run.links} links" if is_ahead else super().progress_note()

    # What is measured.

    @property
    def has_payoffs(self) -> bool:
        return bool(self.meter.firms_with_payoffs)

    def utilities(self) -> list[float]:
        """Return each firm's present payoff as the nearest float."""
        self.notice_changes()
        return self.meter.utilities(self.market.world)

    def measures(self) -> dict[str, Any]:
        self.notice_changes()
        return self.meter.row(with_firms=False)[0]

    def measures_and_columns(self, with_firms: bool) -> tuple[dict[str, Any], Sequence[Any]]:
        if self.terms is not None:
            own_terms.notice_change(self)
        if self.conditions is not self._recorded:
            self.update_columns()
        return self.meter.row(with_firms)

    def update_columns(self) -> None:
        """Add the columns that a new rule calls for, with their values so far."""
        before, now = self._recorded, self.conditions
        self._recorded = before.showing(*now.columns)
        if isinstance(collector := self.model.datacollector, Collector):
            add_columns(collector, self.all_firms, before, now)
            add_chosen_columns(collector, self.model, before, now)
        self._recorded = now

    def own_reporters(self) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        return self.start.options.model_reporters, self.start.options.agent_reporters

    def links(self) -> list[tuple[int, int]]:
        return self.market.world.system.links

    # The end of a run.

    def is_stable(self) -> bool:
        stepper, stability = self.stepper, self.stability
        # Within a run the next step notices any change. So only a yes needs a second look.
        is_stable = stepper.run is None or stability.is_stable()
        if is_stable:
            if stepper.run is None or self._looked_at != (stepper.run, stepper.steps):
                self.look_afresh()
            is_stable = stability.is_stable()
        if is_stable and self.terms is not None and own_terms.read_the_clock(self):
            stability.note_clock("One of your functions reads")
            is_stable = False
        self._is_stable = is_stable
        return is_stable

    @property
    def why_endless(self) -> str | None:
        return self.stability.why_endless

    @property
    def why_unsettled(self) -> str | None:
        if self.events and (last := next(reversed(self.events))) > self.stepper.steps:
            return self.why_endless or f"An event is due at step {last:,}; allow more steps."
        return self.stability.why_endless or self.stability.why_restless

    def look_ahead(self) -> str | None:
        why = self.why_unsettled
        if why is None and self._is_stable and has_own_step(self.model):
            warn_of_dated_steps(self.model)
        return why

    @property
    def trial_note(self) -> str:
        """A sentence if the run has ended as stable after a trial."""
        has_ended = self._is_stable and not self.why_unsettled
        return self.stability.trial_note if has_ended else ""

    @property
    def may_end_otherwise(self) -> bool:
        """A user's rule or event may set `running`, or change the rules."""
        return not self.stability.is_built_in or bool(self.events)


def _without_super(rule: type[Firm]) -> ParameterError:
    error = ParameterError(f"{rule.__name__}.__init__ must call super().__init__(model).")
    return located(error, rule, "__init__")
