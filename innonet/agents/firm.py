"""The firm: a Mesa agent that owns its out-links and its link rule."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import ClassVar, Self, TypeVar

import mesa

from innonet.agents.market import Market
from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.errors import IllegalMoveError

Item = TypeVar("Item")


class Firm(BaseFirm):
    """A firm. Subclass it and override `moves`, `decide` or `accepts` to try a new link rule.

    As it stands, a firm looks at every link that it could add or remove, and makes the best move.

    Attributes:
        mutual: whether the rule deals in mutual links. The default `moves` then offers those, and
            a population of such rules starts from an undirected network.
        stops_when_stable: whether a run may end once no move pays. Set it to False for a rule that
            ignores gains or waits. None lets the model tell from the rule.
    """

    mutual: ClassVar[bool] = False
    stops_when_stable: ClassVar[bool | None] = None

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self._market: Market = self._state.market  # type: ignore[attr-defined]

    def setup(self) -> None:
        """Set up memory. Called once, when all firms exist and have their links and utilities."""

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

    @property
    def utility(self) -> float:
        """Knowledge at the end of the last period; the share of all knowledge if cost is 0.

        It never underflows. A faded firm's utility, and its gains, still compare and add exactly.
        """
        return self._market.period.utility(self.array_index)

    @property
    def margin(self) -> float:
        """The largest gain or loss that is too small to count for this firm."""
        return self._market.period.margin(self.utility)

    def gain(self, move: Move) -> float:
        """Return this firm's utility one period after anyone's `move`, less its utility now.

        Within that period, knowledge follows `innonet.knowledge.equation.growth`.
        """
        return self._market.utility_after(move, self) - self.utility

    def pays(self, move: Move) -> bool:
        """Say whether the gain of `move` is above this firm's `margin`."""
        return not self._market.cannot_pay(self, move) and self.gain(move) > self.margin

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
        return items[self.model.rng.integers(count) if count > 1 else 0]

    def remove(self) -> None:
        """Refuse: the set of firms is fixed."""
        raise IllegalMoveError(
            "Firms cannot be removed from a model. Use Move.replace to bring in an entrant."
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.label!r})"
