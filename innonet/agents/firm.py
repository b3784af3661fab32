"""The firm: a Mesa agent that owns its out-links and its link rule."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import mesa

from innonet.agents.industry import Industry
from innonet.agents.move import Move
from innonet.errors import IllegalMoveError

Item = TypeVar("Item")
_NOT_MEMORY = frozenset(
    ("model", "unique_id", "pos", "label", "_industry", "_number", "_out_links", "_in_links")
)


class Firm(mesa.Agent):
    """A firm. Subclass it and override `moves`, `decide` or `accepts` to try a new link rule.

    As it stands, a firm looks at every link that it could add or remove, and makes the best move.

    Attributes:
        label: its name in the network, which is also its `unique_id`.
        mutual: whether the rule deals in mutual links. The default `moves` then offers those, and
            a population of such rules starts from an undirected network.
        stops_when_stable: whether a run may end once no move pays. Set it to False for a rule that
            ignores gains or waits. None lets the model tell from the rule.
    """

    mutual: ClassVar[bool] = False
    stops_when_stable: ClassVar[bool | None] = None

    def __init__(self, model: Any) -> None:
        self._industry: Industry = model._industry
        self._number = self._industry.enrol(self)
        super().__init__(model)
        self.label: Hashable = self._industry.labels[self._number]
        self.unique_id = self.label  # so that Mesa's AgentID is the label, not one more

    def setup(self) -> None:
        """Set up memory. Called once, when all firms exist and have their links and utilities."""

    def moves(self) -> Iterable[Move]:
        """Yield every move that the rule allows now. The stability check reads this too.

        It must not draw random numbers or change anything; `decide` may.
        """
        return self._standard_moves(self.model.firms)

    def decide(self) -> Move | None:
        """Return this step's move, or None. By default, the best of `moves` that pays."""
        return self.best(self.moves())

    def accepts(self, move: Move) -> bool:
        """Answer another firm's offer of a mutual link. By default, yes if it pays this firm."""
        return self.pays(move)

    def saved_memory(self) -> dict[str, Any]:
        """Return what a saved run keeps of this firm. By default, each attribute of the rule's."""
        return {name: value for name, value in vars(self).items() if name not in _NOT_MEMORY}

    def restore_memory(self, memory: dict[str, Any]) -> None:
        """Take back what `saved_memory` gave. Loading a run calls this after `setup`."""
        self.__dict__.update(memory)

    @classmethod
    def next_to_act(cls, firms: Sequence[Self]) -> Self:
        """Choose which of this rule's firms acts in a step. By default, one at random."""
        return firms[0].pick(firms)

    @property
    def out_links(self) -> tuple[Firm, ...]:
        """The firms that this one gives to, in the model's order."""
        return self._out_links

    @property
    def in_links(self) -> tuple[Firm, ...]:
        """The firms that give to this one, in the model's order."""
        return self._in_links

    @property
    def others(self) -> tuple[Firm, ...]:
        """All other firms, in the model's order."""
        return self.model.firms[: self._number] + self.model.firms[self._number + 1 :]

    @property
    def out_degree(self) -> int:
        """The number of out-links."""
        return len(self._out_links)

    @property
    def utility(self) -> float:
        """Knowledge at the end of the last period; the share of all knowledge if cost is 0.

        It never underflows. A faded firm's utility, and its gains, still compare and add exactly.
        """
        return self._industry.outlook.utility(self._number)

    @property
    def margin(self) -> float:
        """The largest gain or loss that is too small to count for this firm."""
        return self._industry.outlook.margin(self.utility)

    def gain(self, move: Move) -> float:
        """Return this firm's utility one period after anyone's `move`, less its utility now."""
        return self._industry.utility_after(move, self) - self.utility

    def pays(self, move: Move) -> bool:
        """Say whether the gain of `move` is above this firm's `margin`."""
        return not self._surely_does_not_pay(move) and self.gain(move) > self.margin

    def best(self, moves: Iterable[Move]) -> Move | None:
        """Return the best of `moves` that pays and is accepted, or None. Ties go at random."""
        paying = list(filter(self._would_make, self._listed(moves)))
        return self.pick(self._best_among(paying)) if paying else None

    def pick(self, items: Sequence[Item]) -> Item:
        """Return one of `items` at random, from the model's seeded generator."""
        if len(items) == 0:
            raise IllegalMoveError(
                f"The rule {type(self).__name__} picked from an empty list. Return None from "
                "decide() when there is nothing to choose."
            )
        return items[self.model.rng.integers(len(items)) if len(items) > 1 else 0]

    def remove(self) -> None:
        """Refuse: the set of firms is fixed."""
        raise IllegalMoveError(
            "Firms cannot be removed from a model. Use Move.replace to bring in an entrant."
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.label!r})"

    def __hash__(self) -> int:
        return self._number  # so that a rule's sets of firms have one order in every process

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling would recurse along the links, so a copy asks for them again. It needs its
        # number first, to be a key before its state has arrived.
        state = {k: v for k, v in vars(self).items() if k not in ("_out_links", "_in_links")}
        return _numbered, (type(self), self._number), state

    @cached_property
    def _out_links(self) -> tuple[Firm, ...]:
        self._industry.hand_out_links()
        return self._out_links

    @cached_property
    def _in_links(self) -> tuple[Firm, ...]:
        self._industry.hand_out_links()
        return self._in_links

    @property
    def _has_standard_moves(self) -> bool:
        return type(self).moves is Firm.moves

    @property
    def _has_standard_gains(self) -> bool:
        rule = type(self)
        return rule.gain is Firm.gain and rule.pays is Firm.pays and rule.margin is Firm.margin

    def _standard_moves(self, prospects: Iterable[Firm]) -> Iterator[Move]:
        for other in self._out_links:
            yield Move.remove(self, other, self.mutual)
        taken = {self, *self._out_links}
        for other in prospects:
            if other not in taken:
                yield Move.add(self, other, self.mutual)

    def _listed(self, moves: Iterable[Move]) -> Iterable[Move]:
        if not hasattr(moves, "__iter__"):
            raise IllegalMoveError(
                f"The rule {type(self).__name__} gave {moves!r} in place of its moves. "
                "moves() must yield each Move, or return a list of them."
            )
        return moves

    def _best_among(self, moves: Iterable[Move]) -> list[Move]:
        gains = {move: self.gain(move) for move in moves}
        top = max(gains.values())
        good_enough = top - self._industry.outlook.margin(self.utility + top)
        return [move for move, gain in gains.items() if gain >= good_enough]

    def _surely_does_not_pay(self, move: Move) -> bool:
        edits, entrant = self._industry.plan(move, self, own=False)
        return (
            entrant is None
            and self._has_standard_gains
            and self._industry.outlook.cannot_pay(edits, self._number)
        )

    def _would_make(self, move: Move) -> bool:
        self._industry.plan(move, self)
        return self.pays(move) and self._industry.is_accepted(move)

    def _moves_that_may_pay(self) -> Iterable[Move]:
        """Return `moves`, less any that are known not to pay without a trial."""
        outlook = self._industry.outlook
        is_standard = self._has_standard_moves and self._has_standard_gains and not self.mutual
        if is_standard and outlook.only_returns_pay(self._number):
            upstream = sorted(outlook.structure.upstream(self._number))
            return self._standard_moves(self._industry.firms[number] for number in upstream)
        return self._listed(self.moves())

    def _paying_moves(self) -> Iterator[Move]:
        return filter(self._would_make, self._moves_that_may_pay())


def _numbered(rule: type[Firm], number: int) -> Firm:
    firm = object.__new__(rule)
    firm._number = number
    return firm
