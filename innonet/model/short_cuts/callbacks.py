"""A user's `moves` and `payoff`, called from the compiled loop while it is ahead of its model."""

import math
from collections.abc import Callable
from typing import NamedTuple

from innonet.agents.market import Market
from innonet.agents.outcome import IN_PAYOFF
from innonet.core.move import Move
from innonet.knowledge.jit import Flags, Floats, Ints
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.world import KnowledgeSystem, World
from innonet.model.short_cuts import questions
from innonet.model.short_cuts.prices import Prices


class Shared(NamedTuple):
    """The arrays of the loop that Python reads or writes."""

    has_payoff: Flags
    reads: Ints
    now: Floats
    after: Floats
    options: Ints
    edits: Ints
    lists_moves: Flags


class Callbacks:
    """Answers the loop's questions.

    Attributes:
        prices: the payoffs, if any firm has one.
        has_other_moves: whether a rule has listed a move that the loop cannot make.
    """

    def __init__(self, market: Market, shared: Shared) -> None:
        self._market, self._shared, self._system = market, shared, market.world.system
        self._horizon, self._network = market.world.horizon, market.world.network
        self._known: tuple[int, World] | None = None
        self.prices = Prices(market, self._world, *shared[:5]) if shared.has_payoff.any() else None
        self.has_other_moves = False
        self.answer = self._answer  # the loop holds the id of this one object

    def while_ahead(self, work: Callable[[], bool]) -> bool:
        """Do some work while the firms have the loop's links, and the model's world is closed."""
        market, present, version = self._market, self._market.world, self._market.links_version
        try:
            market.hand_out(self._network)
            market.world = IN_PAYOFF
            market.links_version = version if self._network is present.network else object()
            return work()
        finally:
            market.world, market.links_version = present, version

    def _answer(self, question: int, a: int, b: int, c: int) -> int:
        if question == questions.LIST_MOVES:
            return self._list_moves(a, b)
        if question == questions.PICK_MOVES:
            return self._pick_moves(a)
        answer = 0 if self.prices is None else self.prices.answer(question, a, b, c)
        if question == questions.BEFORE_MOVE:
            edits = self._shared.edits[:c].tolist()
            self._network = self._network.edited(edits)
            self._market.edit_links(edits, self._network)
            self._market.links_version = object()
        return answer

    def _world(self) -> World:
        """Return the loop's world, for code that reads more than the loop has solved."""
        if self._system.network is not self._network:
            self._system = KnowledgeSystem(self._system.economy, self._network)
        world = World(self._system, Knowledge(self._shared.now.copy()), self._horizon)
        world.is_last = self._horizon == math.inf
        return world

    def _list_moves(self, place: int, time: int) -> int:
        """Ask a firm for its moves, as on each of its turns."""
        if self._known is None or self._known[0] != time:
            self._known = time, self._world()
        market, self._firm = self._market, self._market.firms[place]
        market.world = self._known[1]
        self._additions, self._others = Market.additions_and_others(market, self._firm)
        market.world = IN_PAYOFF
        return len(self._additions) << questions.COUNT_BITS | len(self._others)

    def knows_all_moves(self) -> bool:
        """Say whether the loop could make each move that the rules list now."""
        for place in range(len(self._market.firms)):
            if self._shared.lists_moves[place]:
                self._list_moves(place, 0)
                for addition in range(-1, len(self._additions)):
                    self._pick_moves(addition)
        return not self.has_other_moves

    def _pick_moves(self, addition: int) -> int:
        """Put the other firm of each move into `options`, if all are of the built-in kind."""
        firm, market, others = self._firm, self._market, list[int]()
        is_removal, receivers = addition < 0, firm._held_out_links
        expected = "remove" if is_removal else "add"
        for move in self._others if is_removal else [self._additions[addition]]:
            if type(move) is not Move or len(move.changes) != 1:
                break
            giver, kind, other, mutual = move.changes[0][:4]
            if not (giver is firm and kind == expected and mutual == firm.mutual):
                break
            place = market.index_of(other)
            if other is firm or (other in receivers) != is_removal or place in others:
                break
            others.append(place)
        else:
            self._shared.options[: len(others)] = others
            return len(others)
        self.has_other_moves = True
        return questions.STUCK
