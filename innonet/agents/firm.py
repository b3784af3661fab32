"""The firm: a Mesa agent that owns its out-links and its link rule."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import Field
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import mesa

from innonet.agents.draws import draw_below
from innonet.agents.market import Market
from innonet.agents.outcome import Outcome
from innonet.agents.rule_parameters import PER_FIRM, RuleParameter, refuse_if_unread
from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.core.parameters import positive_time
from innonet.errors import IllegalMoveError, ParameterError

Item = TypeVar("Item")
_FIRM_ATTRIBUTES = ("model", "label", "unique_id", "pos", "array_index", "entry_number")
_WATCHED = frozenset((*PER_FIRM, "__class__", "horizon", "payoff"))


class Firm(BaseFirm):
    """A firm. Subclass it and override `payoff`, `moves`, `decide` or `accepts` for a new rule.

    As it stands, a firm looks at every link that it could add or remove, and makes the best move.
    A rule declares a parameter of its own as `fee = innonet.parameter(default, help)`.

    Attributes:
        horizon: how far the firm looks ahead when it judges a move. None is the model's horizon.
        mutual: whether the rule deals in mutual links. The default `moves` then offers those, and
            a population of such rules starts from an undirected network.
        stops_when_stable: whether a run may end once no move pays. Set it to False for a rule that
            ignores gains or waits. None lets the model tell from the rule.
    """

    horizon: float | None = None
    mutual: ClassVar[bool] = False
    stops_when_stable: ClassVar[bool | None] = None

    _state: Any  # an InnovationState, which is built on this class

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        members = {k: v for base in reversed(cls.__mro__) for k, v in vars(base).items()}
        for name, field in members.items():
            if isinstance(field, Field) and "check" in field.metadata:
                if hasattr(Firm, name) or name in _FIRM_ATTRIBUTES:
                    raise ParameterError(f"Every firm has {name} already. Rename the parameter.")
                setattr(cls, name, RuleParameter(name, field))

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self._market: Market = self._state.market

    def __setattr__(self, name: str, value: Any) -> None:
        """Whatever looks like a setting must take effect, or be refused."""
        if name not in _WATCHED:
            object.__setattr__(self, name, value)
        elif name == "__class__":
            self.switch_rule(value)
        elif name == "horizon":
            object.__setattr__(self, name, value if value is None else positive_time(name, value))
            self._state.stability.notice(self)
        elif name == "payoff" and callable(value):
            raise ParameterError("One firm cannot get a payoff. Use switch_rule, with a subclass.")
        else:
            if name in PER_FIRM:
                refuse_if_unread(name, type(self), type(self.model))
            object.__setattr__(self, name, value)

    def setup(self) -> None:
        """Set up memory. Called once, when all firms exist and have their links and utilities."""

    def payoff(self, outcome: Outcome) -> float:
        """Return what this firm wants to raise. By default, its knowledge.

        Read knowledge and links from `outcome` only, and draw no random numbers.
        """
        return outcome.knowledge(self)

    def moves(self) -> Iterable[Move]:
        """Yield every move that the rule allows now. The stability check reads this too.

        It must not draw random numbers or change anything; `decide` may.
        """
        return self._market.standard_moves(self, self.model.firms)

    def decide(self) -> Move | None:
        """Return this step's move, or None. By default, the best of `moves` that pays."""
        return self.best(self.moves())

    def accepts(self, move: Move) -> bool:
        """Answer another firm's offer of a mutual link. By default, yes if it pays this firm."""
        return self.pays(move)

    @classmethod
    def next_to_act(cls, firms: Sequence[Self]) -> Self:
        """Choose which of this rule's firms acts in a step. By default, one at random."""
        return firms[0].pick(firms)

    @property
    def out_links(self) -> tuple[Firm, ...]:
        """The firms that this one gives to, in the model's order."""
        return self._market.out_links[self.array_index]

    @property
    def in_links(self) -> tuple[Firm, ...]:
        """The firms that give to this one, in the model's order."""
        return self._market.in_links[self.array_index]

    @property
    def others(self) -> tuple[Firm, ...]:
        """All other firms, in the model's order."""
        return self.model.firms[: self.array_index] + self.model.firms[self.array_index + 1 :]

    @property
    def out_degree(self) -> int:
        """The number of out-links."""
        return len(self._market.out_links[self.array_index])

    @cached_property
    def attributes(self) -> dict[str, Any]:
        """The attributes of this firm's node in the network, or those given to `add_firm`."""
        return dict(self._state.first_attributes(self))

    @property
    def knowledge(self) -> float:
        """Knowledge at the end of the last period; the share of all knowledge if cost is 0.

        It never underflows. A faded firm's knowledge, and its gains, still compare and add exactly.
        """
        return self._market.period.level(self.array_index)

    @knowledge.setter
    def knowledge(self, _value: float) -> None:
        raise ParameterError(
            "A firm's knowledge follows the equation, and cannot be set. Use initial_knowledge= or "
            "Move.replace. For a value of your own, choose another name."
        )

    @property
    def utility(self) -> float:
        """The payoff now."""
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            return self._market.period.level(self.array_index)
        return self._market.present().payoff_of(self)

    @property
    def margin(self) -> float:
        """The largest gain or loss that is too small to count for this firm."""
        market = self._market
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            return market.period.margin(market.period.level(self.array_index))
        return max(market.present().margin_of(self), market.period.least_gain)

    def outcome(self, *moves: Move, horizon: float | None = None) -> Outcome:
        """Return all firms' knowledge and links one period after these moves, made together.

        The moves may be of any firms, and nothing changes. The period lasts `horizon`, or else as
        long as this firm's own horizon, or else the model's. Within it, knowledge follows
        `innonet.knowledge.equation.growth`.
        """
        return self._market.outcome(self, moves, self.horizon if horizon is None else horizon)

    def gain(self, move: Move) -> float:
        """Return this firm's payoff one period after anyone's `move`, less its payoff now."""
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            market = self._market
            return market.knowledge_after(move, self) - market.period.level(self.array_index)
        return self._market.outcome(self, (move,), self.horizon).payoff_of(self) - self.utility

    def pays(self, move: Move) -> bool:
        """Say whether the gain of `move` is above this firm's `margin`."""
        if self._market.cannot_pay(self, move):
            return False
        gain = self.gain(move)
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            return gain > self.margin
        return gain > 0 and gain > self._margin_after(move, gain)

    def _margin_after(self, move: Move, gain: float) -> float:
        if not has_payoff(type(self)):
            return self._market.period.margin(self.utility + gain)
        # A payoff may be the small difference of large amounts, which the solver's error can tip.
        return max(self.margin, self._market.outcome(self, [move], self.horizon).margin_of(self))

    def best(self, moves: Iterable[Move]) -> Move | None:
        """Return the best of `moves` that pays and is accepted, or None. Ties go at random."""
        market = self._market
        paying = [move for move in market.listed(self, moves) if market.would_make(self, move)]
        return self.pick(market.best_among(self, paying)) if paying else None

    def pick(self, items: Sequence[Item]) -> Item:
        """Return one of `items` at random, from the model's seeded generator."""
        if (count := len(items)) == 0:
            raise IllegalMoveError(
                f"The rule {type(self).__name__} picked from an empty list. Return None from "
                "decide() when there is nothing to choose."
            )
        return items[draw_below(self.model.rng, count) if count > 1 else 0]

    def step(self) -> None:
        """Take a turn: decide, make the move if there is one, and let one period pass.

        The model does not call this. It is for `self.agents.shuffle_do("step")` in your own `step`.
        """
        self._state.give_turn(self)

    def switch_rule(self, rule: type[Firm] | str) -> None:
        """Follow another rule from now on. The firm keeps its links, knowledge and attributes.

        The new rule's `setup` is called.
        """
        self._state.switch_rule(self, rule)

    def remove(self) -> None:
        """Leave the economy, as with `model.remove_firm`."""
        self.model.remove_firm(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.label!r})"


_KNOWLEDGE = Firm.payoff


def has_payoff(rule: type[Firm]) -> bool:
    """Say whether a rule wants something else than its knowledge."""
    return rule.payoff is not _KNOWLEDGE and callable(rule.payoff)


def check_rule(rule: type[Firm], model_class: type) -> None:
    """Refuse a rule that sets something which the model would ignore."""
    if rule.utility is not Firm.utility:
        raise ParameterError(
            f"{rule.__name__} overrides utility, which trials cannot follow. Override "
            "payoff(self, outcome) instead, and read outcome.knowledge(self) there."
        )
    if not isinstance(rule.horizon, property | None):
        positive_time(f"{rule.__name__}.horizon", rule.horizon)
    for name in PER_FIRM:
        if hasattr(rule, name) and not isinstance(getattr(rule, name), RuleParameter):
            refuse_if_unread(name, rule, model_class)
