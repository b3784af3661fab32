"""The state of InnovationModel: its firms, their network and their knowledge."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import mesa
import networkx as nx

from innonet.agents.firm import Firm, has_payoff
from innonet.agents.market import Position
from innonet.agents.outcome import Outcome
from innonet.agents.rule_parameters import PER_FIRM, RuleParameter
from innonet.agents.rules import BUILT_IN, mix_text, rule_mix, simplest_rule
from innonet.core.collector import Collector
from innonet.core.model import has_own_step
from innonet.core.start import Start
from innonet.core.state import State, generator_states
from innonet.errors import IllegalMoveError, ParameterError, warn
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.economy import Economy
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import Network
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model import options, schedule
from innonet.model.columns import add_columns, network_measures, rule_column
from innonet.model.conditions import Conditions, first_conditions
from innonet.model.declaration import INNOVATION
from innonet.model.fixed import warn_of_idle_attributes
from innonet.model.idle import idle_parameters
from innonet.model.look_ahead import warn_of_dated_steps, watching_the_clock
from innonet.model.membership import update_firms
from innonet.model.own_terms import TERMS, TermWatch
from innonet.model.per_firm import resolved
from innonet.model.short_cuts.leaps import leap
from innonet.model.short_cuts.quick_market import QuickMarket, WatchedRandom
from innonet.model.stability import StabilityCheck, Verdicts
from innonet.model.start import check_link_count, with_draws

Content = tuple[Position, Verdicts, Conditions, TermWatch | None]


class InnovationState(State):
    """The model itself takes the steps, so this state has no `advance`.

    Attributes:
        market: holds the network and the knowledge, and prices the firms' moves.
        conditions: the parameters, the firms and their rules.
        first_knowledge: each firm's knowledge at step 0.
        has_acted: whether a firm has had a turn that no record shows yet.
        no_leaps_until: the step up to which the compiled loop is of no use.
    """

    def __init__(self, model: mesa.Model, start: Start) -> None:
        super().__init__(model, start)
        model.random.__class__ = WatchedRandom  # in place, as Mesa's agent sets hold it already
        start, conditions = self.start, first_conditions(self.parameters, self.labels)
        for rule in dict.fromkeys([*start.rule, *start.options.rule_of.values()]):
            conditions = conditions.knowing(rule, type(model))
        values = start.options.values
        self.conditions = conditions.with_values(values) if values else conditions
        self.events: schedule.Schedule = start.options.events
        self.first_economy = economy = self.economy_of(conditions)
        system = KnowledgeSystem(economy, start.drawn.network)
        first_period = World(system, economy.first_knowledge, self.parameters.horizon).after()
        self.market = QuickMarket(self.firms, first_period)
        self.first_knowledge = first_period.knowledge.values
        self.stability = StabilityCheck(self.market)
        self.has_acted = False
        self.no_leaps_until: float = 0
        self._measured_network: Network | None = None
        self._entrant: Hashable | None = None
        self._shown_values: dict[str, Any] = {}
        self.terms: TermWatch | None = None
        self._watch_terms()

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
        is_attribute = name in PER_FIRM and isinstance(value, str)  # checked with its network
        parameter = None if is_attribute else INNOVATION.fields.get(name)
        return (value if parameter is None else parameter.metadata["check"](name, value)), None

    def prepared(self, start: Start) -> Start:
        return start if start.drawn else with_draws(super().prepared(start), self.model.rng)

    def create_firms(self) -> None:
        rules = self.start.drawn.rules
        for count, rule in enumerate(rules, 1):
            rule(self.model)
            if len(self.firms) < count:
                raise _without_super(rule)
        firms, first_rules = tuple(self.firms), dict.fromkeys(rules)
        self.conditions = self.conditions._replace(
            firms=firms,
            all_firms=firms,
            rules=tuple(rules),
            shows_knowledge=any(map(has_payoff, first_rules)),
            shows_rules=bool(self.start.options.rule_of),
        )
        self.first_conditions = self._recorded = self.conditions
        self._follow_conditions()

    def enrol(self, firm: Any) -> tuple[int, int, Hashable]:
        label, self._entrant = self._entrant, None
        if label is not None:
            return len(self.firms), len(self.all_firms), label
        if self.all_firms:
            raise IllegalMoveError(
                "A firm cannot be added in this way. Use model.add_firm(rule=...)."
            )
        return super().enrol(firm)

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
        self.firm_attributes = frozenset(["_market"])  # all others are the memory of a rule
        for rule in self.firms_by_rule:
            if rule.step is not Firm.step and not has_own_step(self.model):
                warn(f"The model never calls {rule.__name__}.step(). Put the rule in decide().")
        self.is_in_step = True
        for firm in self.model.firms:
            firm.setup()
        self.is_in_step = False
        warn_of_idle_attributes(self.model)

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
        if entrants:
            of_pairs = {k: v for k, v in first.of_pairs.items() if entrants.isdisjoint(k)}
            first = first._replace(of_pairs=of_pairs)
        return first._replace(of_firms={**first.of_firms, **self.attributes()})

    def economy_of(self, conditions: Conditions) -> Economy:
        return Economy(conditions.parameters.as_dict(), conditions.labels, self.all_attributes)

    # The conditions.

    @property
    def all_firms(self) -> Sequence[Firm]:
        return self.conditions.all_firms

    def rule_value(self, parameter: RuleParameter, label: Hashable) -> Any:
        """Return one firm's value of a rule's parameter."""
        return self.conditions.rule_value(parameter.name, label)

    def switch_rule(self, firm: Firm, rule: Any) -> None:
        self.model._switch_rule(firm, rule)

    def give_turn(self, firm: Firm) -> None:
        self.model._give_turn(firm)

    def install(self, conditions: Conditions) -> None:
        """Take on new conditions. Unless only rules differ, the market must start again."""
        self.conditions = conditions
        self.parameters, self.labels = conditions.parameters, conditions.labels
        self.firms[:] = self.model.firms = conditions.firms
        self.by_label = dict(zip(conditions.labels, conditions.firms, strict=True))
        update_firms(self.model, self.market, conditions, len(self.start.labels))
        self._follow_conditions()

    def _follow_conditions(self) -> None:
        self.firms_by_rule: dict[type[Firm], list[Firm]] = {}
        for firm in self.firms:
            self.firms_by_rule.setdefault(type(firm), []).append(firm)
        self.stability.follow(list(self.firms_by_rule))
        self._rule_names = list(map(rule_column, self.firms)) if self.conditions.shows_rules else []
        rules = set(filter(has_payoff, self.firms_by_rule))
        self._firms_with_payoffs = [firm for firm in self.firms if type(firm) in rules]
        self.has_payoffs = bool(rules)
        self.measuring_may_fail = self.has_payoffs or any(self.own_reporters())
        for name in self._shown_values:
            vars(self.model).pop(name, None)
        self._shown_values = self.conditions.rule_values()
        vars(self.model).update(self._shown_values)
        self.model_attributes = frozenset(self._shown_values)
        self.acts_around_steps = bool(self.events or self._shown_values) or has_own_step(self.model)
        self._measured_network, self.columns_may_differ = None, True

    def move_to(self, conditions: Conditions, network: Network, knowledge: Knowledge) -> None:
        """Go on in another economy. At an infinite horizon, knowledge jumps to its new limit."""
        economy = self.economy_of(conditions)
        options.refuse_other_utility(
            int(not self.first_economy.of_shares), int(not economy.of_shares)
        )
        self.install(conditions)
        self.market.start_at(self.firms, economy, (network, knowledge, 0))
        if conditions.parameters.horizon == math.inf:
            self.market.adopt((), self.market.world.after())
        self._watch_terms()

    def _watch_terms(self) -> None:
        now, self.terms = self.market.world, None
        if any(callable(getattr(self.parameters, name)) for name in TERMS):
            self.terms = TermWatch(now.economy, now.network, now.knowledge)

    def notice_new_terms(self) -> None:
        """Forget all that was solved, if one of the user's functions has changed."""
        if self.terms is not None and not self.stability.is_asking:
            network, knowledge, _ = self.market.snapshot()
            if names := self.terms.changed(network, knowledge):
                self.move_to(self.conditions, network, knowledge)
                self.note_shock(None, "change", f"your function for {' and '.join(names)}")

    @property
    def next_row(self) -> int:
        """The step of the first record that can show what happens now."""
        collector = getattr(self.model, "datacollector", None)
        if collector is None:
            return 0
        return max(self.recorded_step, getattr(collector, "last_step", 0)) + 1

    def note_shock(self, label: Hashable, kind: str, what: str | None) -> None:
        """Add something to the history that is no move."""
        self.history.append((self.next_row, label, kind, what, math.nan, False))

    # Around a step.

    def before_step(self) -> None:
        self.has_acted = False
        for name, value in self._shown_values.items():
            if vars(self.model).get(name) != value:
                vars(self.model)[name] = value
                raise ParameterError(f"{name} is read-only. Use model.change({name}=...).")
        for action in self.events.get(self.model.steps + 1, ()):
            if callable(action):
                self.note_shock(None, "event", schedule.described(action))
                action(self.model)
            else:
                self.model.change(**action)

    def after_step(self) -> None:
        """A user's `step` need not call ours. Its turns and an imposed move still count."""
        if self.imposed is not None:
            self.give_turn(self.firms[0])
        collector = self.model.datacollector
        if self.has_acted and getattr(collector, "last_step", math.inf) < self.model.steps:
            self.record()

    def leap(self, most_steps: float, go_on: Callable[[int], bool], may_end: bool = True) -> int:
        return leap(self, most_steps, go_on, may_end)

    def progress_note(self) -> str:
        run = self.market.compiled_run
        is_ahead = run is not None and run.step > self.model.steps
        return f"{run.links} links" if is_ahead else super().progress_note()

    def update_columns(self) -> None:
        """Add the columns that a new rule calls for, with their values so far."""
        collector, conditions = self.model.datacollector, self.conditions
        before, self._recorded, self.columns_may_differ = self._recorded, conditions, False
        if isinstance(collector, Collector):
            add_columns(collector, before, conditions)

    # What is measured.

    def utilities(self, period: World | None = None) -> list[float]:
        """Return each firm's payoff as the nearest float: now, or in another period."""
        period = period or self.market.world
        if not self.has_payoffs:
            return period.levels
        draws, firms = generator_states(self.model), self._firms_with_payoffs
        payoffs = Outcome(self.market, period.exact_levels().__getitem__).payoffs_of(firms)
        if len(firms) < len(self.firms):
            payoffs, own = period.levels.copy(), payoffs
            for firm, payoff in zip(firms, own, strict=True):
                payoffs[firm.array_index] = payoff
        if draws != generator_states(self.model):
            raise IllegalMoveError(
                "A payoff draws random numbers, so the same move would have a different gain each "
                "time. Draw them in setup() or decide(), and keep them on the firm."
            )
        return payoffs

    def mean_utility(self, period: World | None = None) -> float:
        """Return the mean of `utilities`."""
        if not self.has_payoffs:
            return (period or self.market.world).mean_level
        return math.fsum(self.utilities(period)) / len(self.firms)

    def measures(self, mean_utility: float | None = None) -> dict[str, Any]:
        """`mean_utility` spares the work of the payoffs, if it is known or does not matter."""
        if self.terms is not None:
            self.notice_new_terms()
        now = self.market.world
        if self._measured_network is not now.network:
            means = ["mean_utility", *["mean_knowledge"] * self.conditions.shows_knowledge]
            self._measured: dict[str, Any] = dict.fromkeys(means) | network_measures(now.system)
            self._measured_network = now.network
        measured = self._measured
        measured["mean_utility"] = now.mean_level
        if "mean_knowledge" in measured:
            measured["mean_knowledge"] = now.mean_level
            measured["mean_utility"] = self.mean_utility() if mean_utility is None else mean_utility
        return measured

    def firm_columns(self, utilities: list[float] | None = None) -> Sequence[Sequence[Any]]:
        now, conditions = self.market.world, self.conditions
        if not (conditions.shows_knowledge or conditions.shows_rules):
            return self.labels, now.levels, now.system.out_degrees
        columns: list[Any] = [self.labels, utilities or self.utilities(), now.system.out_degrees]
        columns += [now.levels] if conditions.shows_knowledge else []
        return columns + ([self._rule_names] if conditions.shows_rules else [])

    def measures_and_columns(self) -> tuple[dict[str, Any], Sequence[Sequence[Any]]]:
        self.notice_new_terms()
        utilities = self.utilities()
        return self.measures(math.fsum(utilities) / len(utilities)), self.firm_columns(utilities)

    def own_reporters(self) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        return self.start.options.model_reporters, self.start.options.agent_reporters

    def links(self) -> list[tuple[int, int]]:
        return self.market.world.system.links

    # The end of a run.

    def is_stable(self) -> bool:
        if self.terms is not None:
            self.notice_new_terms()
        return self.stability.is_stable(self.model)

    @property
    def why_endless(self) -> str | None:
        return self.stability.why_endless

    @property
    def why_unsettled(self) -> str | None:
        if self.events and (last := next(reversed(self.events))) > self.model.steps:
            return self.why_endless or f"An event is due at step {last:,}; allow more steps."
        return self.stability.why_endless

    def look_ahead(self) -> str | None:
        if self.terms is not None:
            with watching_the_clock(self.model) as readings:
                self.terms.ask()
            if readings:
                self.stability.note_clock("One of your functions reads")
        if has_own_step(self.model):
            warn_of_dated_steps(self.model)
        last_event = self.history[-1][0] if self.history else -1
        return self.why_endless or self.stability.look_ahead(self.model, last_event)

    @property
    def may_end_otherwise(self) -> bool:
        """A user's rule or event may set `running`, or change the rules."""
        return not self.stability.is_built_in or bool(self.events)

    def content(self) -> Content:
        return self.market.snapshot(), self.stability.verdicts, self.conditions, self.terms

    def set_content(self, content: Content) -> None:
        position, self.stability.verdicts, conditions, self.terms = content
        economy = self.market.world.economy
        if conditions is not self.conditions:
            # A column that the tables have gained stays.
            flags = ("shows_knowledge", "shows_rules")
            kept: dict[str, Any] = {k: True for k in flags if getattr(self._recorded, k)}
            economy = self.economy_of(conditions)
            self.install(conditions._replace(**kept) if kept else conditions)
        self.market.start_at(self.firms, economy, position)
        self.stability.follow(list(self.firms_by_rule))
        self._measured_network = None
        if self.terms is None:
            self._watch_terms()


def _without_super(rule: type[Firm]) -> ParameterError:
    return ParameterError(f"{rule.__name__}.__init__ must call super().__init__(model).")
