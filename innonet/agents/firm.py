"""The firm: a Mesa agent that owns its out-links and its link rule."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import Field
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import mesa
import numpy as np

from innonet.agents.market import Market
from innonet.agents.outcome import Outcome
from innonet.agents.rule_parameters import (
    GIVING_WAY,
    NOT_ON_A_FIRM,
    RuleParameter,
    refuse_if_unread,
)
from innonet.core.change import Change
from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.core.parameters import positive_time
from innonet.errors import IllegalMoveError, ParameterError, located
from innonet.probes.reading import members_of

Item = TypeVar("Item")
_HALF_WORD = 2**32


class Firm(BaseFirm):
    """A firm, with its links and its link rule. Write a subclass to make a new rule.

    This base class looks at every link that it could add or drop, and makes the best move that
    pays. A subclass overrides `moves` to say what is allowed, `payoff` to say what the firm wants,
    or `decide` to say how it chooses. It can declare its own parameters with `parameter`.

    You do not make firms yourself. Pass the class to a model, as `rule=MyFirm`.

    Args:
        model: The model that makes the firm.

    Attributes:
        label: The firm's name in the network.
        rng: The model's NumPy generator. Draw random numbers only from it or with `pick`, so that
            the seed fixes the run.
        horizon: How far this firm looks ahead when it judges a move. None means the model's
            horizon.
        mutual: Whether the rule has mutual links. The default `moves` are then mutual. If all rules
            have mutual links, the random starting network is undirected.
        stops_when_stable: Whether a run ends when no move pays. Set it to False for a rule that
            ignores gains, or that waits. With None, the model finds out by itself.

    Raises:
        ParameterError: If a subclass sets something that the model would ignore, such as `utility`
            or `cost`.

    Example:
        These firms may drop links, but never add one.

        >>> import innonet
        >>> class Quitter(innonet.Firm):
        ...     def moves(self):
        ...         return [innonet.Move.remove(self, other) for other in self.out_links]
        >>> model = innonet.InnovationModel(n=6, p=0.5, rule=Quitter, seed=0)
        >>> model.run().reason, set(model.history["kind"])
        ('stable', {'remove'})
    """

    __slots__ = ("_held_in_links", "_held_out_links", "_market")

    horizon: float | None = None
    mutual: ClassVar[bool] = False
    stops_when_stable: ClassVar[bool | None] = None

    _state: Any  # an InnovationState, which is built on this class
    _held_out_links: tuple[Firm, ...]
    _held_in_links: tuple[Firm, ...]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, field in members_of(*cls.__mro__).items():
            if isinstance(field, Field) and "check" in field.metadata:
                if hasattr(Firm, name) and name != "value_of":  # which is younger than many rules
                    raise ParameterError(f"Every firm has {name} already. Rename the parameter.")
                setattr(
                    cls, name, RuleParameter(name, field, f"{cls.__module__}.{cls.__qualname__}")
                )

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self._market: Market = self._state.market

    def __setattr__(self, name: str, value: Any) -> None:
        """Whatever looks like a setting must take effect, or be refused."""
        if name not in _WATCHED:
            object.__setattr__(self, name, value)
        elif name == "__class__":
            self.switch_rule(value)
        elif name == "payoff" and callable(value):
            raise ParameterError(
                "You cannot set the payoff of a single firm. Write a subclass with that payoff, "
                "and call firm.switch_rule with it."
            )
        else:
            is_parameter = isinstance(getattr(type(self), name, None), RuleParameter)
            if name in (*NOT_ON_A_FIRM, *GIVING_WAY) and not is_parameter:
                refuse_if_unread(name, type(self), type(self.model))
            if name == "horizon" and value is not None:
                value = positive_time(name, value)
            object.__setattr__(self, name, value)
            if name in HOOKS and hasattr(self, "_market"):
                self._state.notice_hook(self, name)

    def setup(self) -> None:
        """Override this to give the firm a memory. It is called once, when all firms exist."""

    def payoff(self, outcome: Outcome) -> float:
        """Say what the firm wants. By default, it wants knowledge.

        Read knowledge and links only from `outcome`, and draw no random numbers. Values such as
        `self.out_degree` would be the same for every move, so they raise an error here. For a cost
        that the firm pays only once, override `gain`.

        Args:
            outcome: An `Outcome`, with the knowledge and the links of all firms.

        Returns:
            One finite number. More is better.

        Example:
            >>> import innonet
            >>> class Profit(innonet.UnilateralFirm):
            ...     def payoff(self, outcome):
            ...         return outcome.knowledge(self) - 0.2 * outcome.out_degree(self)
            >>> firm = innonet.InnovationModel(n=3, p=1, rule=Profit, seed=0).firm(0)
            >>> round(firm.knowledge, 6), round(firm.utility, 6)
            (2.5, 2.1)
        """
        return outcome.knowledge(self)

    def moves(self) -> Iterable[Move]:
        """Say which moves the rule allows now. By default, it may add or drop any one link.

        The check of stability reads this too. So list every allowed move, draw no random numbers,
        and change nothing here.

        Returns:
            A list of `Move` objects. You can also yield them.
        """
        return self._market.standard_moves(self, self.model.firms)

    def decide(self) -> Move | None:
        """Choose a move on the firm's turn. By default, the `best` of its `moves`.

        This method may draw random numbers, and may change the firm's memory.

        Returns:
            A `Move`, or None to do nothing.
        """
        return self.best(self.moves())

    def accepts(self, move: Move) -> bool:
        """Answer another firm's offer of a mutual link. By default, accept it if it `pays`.

        Args:
            move: The offer.

        Returns:
            True to accept.
        """
        return self.pays(move)

    @classmethod
    def next_to_act(cls, firms: Sequence[Self]) -> Self:
        """Choose the firm that acts in a step. By default, it is a random one.

        Args:
            firms: All firms that follow this rule.

        Returns:
            One of them.
        """
        return firms[0].pick(firms)

    @property
    def out_links(self) -> tuple[Firm, ...]:
        """The firms that this one gives to, in the model's order."""
        if (market := self._market).world.network is not market.handed_out:
            market.hand_out_links()
        return self._held_out_links

    @property
    def in_links(self) -> tuple[Firm, ...]:
        """The firms that give to this one, in the model's order."""
        if (market := self._market).world.network is not market.handed_out:
            market.hand_out_links()
        return self._held_in_links

    @property
    def others(self) -> tuple[Firm, ...]:
        """All other firms, in the model's order."""
        firms, place = self.model.firms, self.array_index
        return firms[:place] + firms[place + 1 :]

    @property
    def out_degree(self) -> int:
        """The number of out-links."""
        return len(self.out_links)

    @cached_property
    def attributes(self) -> dict[str, Any]:
        """The attributes of this firm's node in the network, or those given to `add_firm`."""
        return dict(self._state.first_attributes(self))

    def value_of(self, name: str) -> Any:
        """Read this firm's own value of a parameter. `Move.change` gives it a new one.

        Args:
            name: "research", "benefit", "decay", "cost", "initial_knowledge", or a parameter of a
                rule.

        Returns:
            The value. Inside a `payoff`, it is the value in the outcome.

        Raises:
            ParameterError: If there is no such parameter, or if it is a function of yours.
        """
        return self._state.conditions.value_of(self, name)

    @property
    def knowledge(self) -> float:
        """The knowledge at the end of the last period. With `cost=0`, the share of all knowledge.

        If it is too small for a float, it is a special float that keeps its true size in
        comparisons and in arithmetic. The same holds for `utility`, `gain` and `margin`.
        """
        return self._market.world.level(self.array_index)

    @knowledge.setter
    def knowledge(self, _value: float) -> None:
        raise ParameterError(
            "A firm's knowledge follows the equation, and cannot be set. Use initial_knowledge= or "
            "Move.replace. For a value of your own, choose another name."
        )

    @property
    def utility(self) -> float:
        """The firm's `payoff` now."""
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            return self._market.world.level(self.array_index)
        return self._market.present().payoff_of(self)

    @property
    def margin(self) -> float:
        """The largest gain that is too small to count, because it could be a solver's error.

        It is the change in the payoff if the firm's own knowledge, and then that of the others, is
        wrong by a relative 1e-7. So the unit of a payoff changes no decision.
        """
        market = self._market
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            return market.world.margin(market.world.level(self.array_index))
        return max(market.present().margin_of(self), market.world.least_gain)

    def outcome(self, *moves: Move, horizon: float | None = None) -> Outcome:
        """Work out what would happen after some moves. Nothing in the model changes.

        Args:
            *moves: Moves of any firms, which are made together. Without a move, the result is the
                outcome of doing nothing.
            horizon: The time that passes after the moves. The default is this firm's `horizon`, or
                else the model's.

        Returns:
            An `Outcome`.

        Raises:
            IllegalMoveError: If a move is not possible on the present network.
        """
        return self._market.outcome(self, moves, self.horizon if horizon is None else horizon)

    def gain(self, move: Move) -> float:
        """Work out what this firm would gain from a move. Nothing in the model changes.

        If you override this, `history` still records the real change of utility.

        Args:
            move: A move of this firm or of another one.

        Returns:
            The firm's payoff one period after the move, minus its payoff now.

        Raises:
            IllegalMoveError: If the move is not possible on the present network.
        """
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            market = self._market
            return market.knowledge_after(move, self) - market.world.level(self.array_index)
        before, outcome = self._market.payoff_and_outcome(self, move)
        return outcome.payoff_of(self) - before

    def pays(self, move: Move) -> bool:
        """Say whether this firm would gain from a move.

        Args:
            move: A move of this firm or of another one.

        Returns:
            True if the `gain` is above the `margin`.
        """
        if self._market.cannot_pay(self, move):
            return False
        gain = self.gain(move)
        if type(self).payoff is _KNOWLEDGE or not has_payoff(type(self)):
            return gain > self.margin
        return gain > 0 and gain > self._margin_after(move, gain)

    def _margin_after(self, move: Move, gain: float) -> float:
        if not has_payoff(type(self)):
            return self._market.world.margin(self.utility + gain)
        # A payoff may be the small difference of large amounts, which the solver's error can tip.
        return max(self.margin, self._market.payoff_and_outcome(self, move)[1].margin_of(self))

    def best(self, moves: Iterable[Move]) -> Move | None:
        """Find the move with the highest gain, among those that pay and that partners accept.

        Args:
            moves: Some moves of this firm.

        Returns:
            The best move, or None if there is none. Among equally good moves, one is drawn at
            random.
        """
        market = self._market
        paying = [move for move in market.listed(self, moves) if market.would_make(self, move)]
        return self.pick(market.best_among(self, paying)) if paying else None

    def pick(self, items: Sequence[Item]) -> Item:
        """Draw one item at random, with the model's random numbers.

        Args:
            items: A list or a tuple.

        Returns:
            One of the items.

        Raises:
            IllegalMoveError: If there are no items.
        """
        if (count := len(items)) == 0:
            raise IllegalMoveError(
                f"The rule {type(self).__name__} picked from an empty list. Return None from "
                "decide() when there is nothing to choose."
            )
        return items[draw_below(self.model.rng, count) if count > 1 else 0]

    def step(self) -> None:
        """Take a turn: decide, make the move if there is one, and let one period pass.

        The model does not call this. It lets you write `self.agents.shuffle_do("step")` in the
        `step` of your own subclass of the model. A firm that has left does nothing.
        """
        if self.array_index is not None:
            self._state.give_turn(self)

    def switch_rule(self, rule: type[Firm] | str) -> None:
        """Follow another rule from now on.

        The firm keeps its links, its knowledge and its attributes. The `setup` of the new rule is
        called.

        Args:
            rule: A subclass of `Firm`, or the name of a built-in rule.

        Raises:
            ParameterError: If the rule is unknown, or has an `__init__` of its own.
        """
        self.model._make_change(Change(self, "switch", rule))

    def remove(self) -> None:
        """Leave the economy, as with `model.remove_firm`."""
        self.model.remove_firm(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.label!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy gets its links from its market. Following them here would recurse too deep.
        make, arguments, (memory, slots) = super().__reduce__()
        return make, arguments, (memory, {k: v for k, v in slots.items() if "links" not in k})


_KNOWLEDGE = Firm.payoff
HOOKS = frozenset(name for name in members_of(Firm) if name[0] != "_") - {
    "attributes",
    "value_of",
} | {"rng"}
"""What the model may read from a firm, and what a user may therefore replace."""
_WATCHED = HOOKS | {*NOT_ON_A_FIRM, *GIVING_WAY, "__class__"}


def draw_below(rng: np.random.Generator, count: int) -> int:
    """Return what `rng.integers(count)` would, and leave the generator in the same state.

    This is the method of Lemire (2019), which NumPy uses too, for a count of 2 or more.
    """
    if count >= _HALF_WORD:
        return int(rng.integers(count))
    bits = rng.bit_generator.ctypes
    product = bits.next_uint32(bits.state) * count
    while product % _HALF_WORD < _HALF_WORD % count:  # these few would favour some numbers
        product = bits.next_uint32(bits.state) * count
    return product // _HALF_WORD


def has_payoff(rule: type[Firm]) -> bool:
    """Say whether a rule wants something else than its knowledge."""
    return rule.payoff is not _KNOWLEDGE and callable(rule.payoff)


def check_rule(rule: type[Firm], model_class: type) -> None:
    """Refuse a rule that sets something which the model would ignore."""
    if rule.utility is not Firm.utility:
        error = ParameterError(
            f"{rule.__name__} overrides utility, but the model would ignore that when a firm "
            "tries a move. Override payoff(self, outcome) instead, and read "
            "outcome.knowledge(self) there."
        )
        raise located(error, rule, "utility")
    if not isinstance(rule.horizon, property | None):
        try:
            positive_time(f"{rule.__name__}.horizon", rule.horizon)
        except ParameterError as fault:
            raise located(fault, rule, "horizon") from None
    for name in (*NOT_ON_A_FIRM, *GIVING_WAY):
        if hasattr(rule, name) and not isinstance(getattr(rule, name), RuleParameter):
            refuse_if_unread(name, rule, model_class)
