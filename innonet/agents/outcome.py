"""What a payoff is worked out from: the knowledge and the links after some moves."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import networkx as nx

from innonet.errors import IllegalMoveError, located
from innonet.knowledge.levels import GAIN_TOLERANCE
from innonet.knowledge.network import LinkEdit

if TYPE_CHECKING:
    from innonet.agents.firm import Firm
    from innonet.agents.market import Market
    from innonet.knowledge.world import World

# What a payoff has read, beyond its own firm's knowledge and degrees.
OWN_LINKS, LINKS_OF_OTHERS, KNOWLEDGE_OF_OTHERS = 1, 2, 4
OF_OTHERS = LINKS_OF_OTHERS | KNOWLEDGE_OF_OTHERS

_is_finite = math.isfinite
_ROUNDING = 1e-13  # of a payoff's own arithmetic, relative to it
# A payoff cannot use the firms' properties, which show the present.
_LINKS = attrgetter("_held_out_links"), attrgetter("_held_in_links")


class Closed:
    """Stands in for something that must not be read now, and says why."""

    def __init__(self, why: str) -> None:
        self.why = why

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # as copy and pickle ask
            raise AttributeError(name)
        raise IllegalMoveError(self.why)


IN_PAYOFF: Any = Closed(
    "A payoff read the present state of the model, which is the same for every move. Read the "
    "outcome instead, as in outcome.knowledge(firm), outcome.out_degree(firm) or "
    "firm.payoff(outcome). For a cost that is paid only once, override gain()."
)
IN_WELFARE: Any = Closed(
    "Your welfare read the present state of the model. Read the outcome instead, as in "
    "outcome.knowledge(firm), outcome.out_degree(firm) or outcome.utility(firm)."
)
WelfareFunction = Callable[["Outcome"], float]


class TrialLevels(dict[int, float]):
    """Each firm's knowledge after a trial, by its place. It is solved when it is read.

    Args:
        world: gives the world in which the trial starts.
        parties: the firms that need only those upstream of them. For any other, all are solved.
    """

    __slots__ = ("_trial",)

    def __init__(
        self,
        world: Callable[[], World],
        edits: tuple[LinkEdit, ...],
        entrant: int | None,
        parties: tuple[int, ...],
    ) -> None:
        self._trial = world, edits, entrant, parties

    def __missing__(self, place: int) -> float:
        start, edits, entrant, parties = self._trial
        world = start()
        firms = parties if place in parties else everyone(world.network.n)
        for firm, level in zip(firms, world.trial((edits, entrant, firms)), strict=True):
            if firms is parties or firm not in parties:
                self.setdefault(firm, level)
        return self[place]


@lru_cache(1)
def everyone(count: int) -> tuple[int, ...]:
    return tuple(range(count))


class _Nudged:
    """Levels in which those of one firm and of all others are each a little off."""

    def __init__(self, levels: Any, place: int, own: float, others: float) -> None:
        self._levels, self._place, self._own, self._others = levels, place, own, others

    def __getitem__(self, place: int) -> float:
        return self._levels[place] * (self._own if place == self._place else self._others)


class Outcome:
    """The knowledge, the links and the values of all firms, one period after some moves.

    `Firm.payoff` and a function for `welfare` get an outcome, and `Firm.outcome` returns one. You
    do not make one yourself. It is valid until a link or a value of the model changes.

    Raises:
        IllegalMoveError: If you use it after such a change.

    Example:
        What happens to firm 1 if firm 0 stops giving to it?

        >>> import math
        >>> import innonet
        >>> model = innonet.InnovationModel(n=2, p=1, benefit=1, horizon=math.inf, seed=0)
        >>> first, second = model.firms
        >>> outcome = first.outcome(innonet.Move.remove(first, second))
        >>> round(second.knowledge, 6), outcome.knowledge(second), outcome.in_degree(second)
        (5.0, 0.0, 0)
    """

    __slots__ = ("_conditions", "_edits", "_levels", "_market", "_owner", "_version", "reads")

    def __init__(
        self, market: Market, levels: Any, edits: Sequence[LinkEdit] = (), conditions: Any = None
    ) -> None:
        self._market, self._levels, self._edits = market, levels, edits
        self._conditions = conditions  # if the moves change a firm's values
        self._version, self.reads = market.links_version, 0
        self._owner: Firm | None = None  # whose payoff is being worked out

    def _index(self, firm: Firm, read: int) -> int:
        """Return a firm's place, and note what is read of it unless it is the owner."""
        market = self._market
        if self._version is not market.links_version:
            raise IllegalMoveError(
                "The links have changed since this outcome, or the values. Ask for a new one."
            )
        self.reads |= read * (firm is not self._owner)
        try:
            if firm._market is market:
                return firm.array_index
        except AttributeError:
            pass
        return market.index_of(firm)

    def knowledge(self, firm: Firm) -> float:
        """Return the knowledge of `firm`. With `cost=0`, return its share of all knowledge."""
        if firm is self._owner:
            return self._levels[firm.array_index]
        # A payoff may read all firms, so the usual case is spared a further call.
        try:
            if firm._market is self._market and self._owner is not None:
                self.reads |= KNOWLEDGE_OF_OTHERS
                return self._levels[firm.array_index]
        except AttributeError:  # it is no firm, which the next line explains
            pass
        return self._levels[self._index(firm, KNOWLEDGE_OF_OTHERS)]

    @property
    def firms(self) -> tuple[Firm, ...]:
        """All firms, in the model's order."""
        return tuple(self._market.firms)

    def value_of(self, firm: Firm, name: str) -> Any:
        """Return the value that `firm` has for the parameter `name`, such as "research"."""
        self._index(firm, 0)
        return (self._conditions or self._market.state.conditions).value_of(firm, name)

    def utility(self, firm: Firm) -> float:
        """Return the payoff of `firm`."""
        return self.payoff_of(firm) if callable(type(firm).payoff) else self.knowledge(firm)

    def out_links(self, firm: Firm) -> tuple[Firm, ...]:
        """Return the firms that `firm` gives to, in the model's order."""
        return self._linked(firm, 0)

    def in_links(self, firm: Firm) -> tuple[Firm, ...]:
        """Return the firms that give to `firm`, in the model's order."""
        return self._linked(firm, 1)

    def out_degree(self, firm: Firm) -> int:
        """Return the number of firms that `firm` gives to."""
        index = firm.array_index if firm is self._owner else self._index(firm, LINKS_OF_OTHERS)
        return len(_LINKS[0](firm)) + (self._change(index, 0) if self._edits else 0)

    def in_degree(self, firm: Firm) -> int:
        """Return the number of firms that give to `firm`."""
        index = self._index(firm, LINKS_OF_OTHERS)
        return len(_LINKS[1](firm)) + (self._change(index, 1) if self._edits else 0)

    @property
    def graph(self) -> nx.DiGraph:
        """The whole network, with all your attributes. It is built anew each time.

        Its nodes are the firms' labels.
        """
        firms, economy = self._market.firms, self._market.economy
        links = ((f.array_index, other.array_index) for f in firms for other in self.out_links(f))
        return economy.attributes().graph(economy.labels, links)

    def _change(self, index: int, end: int) -> int:
        change = 0
        for edit in self._edits:
            if edit[end] == index:
                change += edit[2]
        return change

    def _linked(self, firm: Firm, end: int) -> tuple[Firm, ...]:
        index, firms = self._index(firm, LINKS_OF_OTHERS), self._market.firms
        self.reads |= OWN_LINKS
        linked = _LINKS[end](firm)
        if toggled := {edit[1 - end] for edit in self._edits if edit[end] == index}:
            return tuple([firms[i] for i in sorted(toggled ^ {f.array_index for f in linked})])
        return linked

    def asked(self, firm: Firm) -> float:
        """Return `payoff_of` a firm, for a caller that has closed the present state already."""
        owner, self._owner, self.reads = self._owner, firm, 0
        try:
            if self._conditions is None:
                payoff = type(firm).payoff(firm, self)
            else:  # so that `self.effort` in a payoff is the new effort
                with self._market.state.values.as_if(self._conditions):
                    payoff = type(firm).payoff(firm, self)
        finally:
            self._owner = owner
        return payoff if isinstance(payoff, float) and _is_finite(payoff) else _real(payoff, firm)

    def payoff_of(self, firm: Firm) -> float:
        """Return a firm's payoff, having checked that it is a number from this outcome alone."""
        market, owner, reads = self._market, self._owner, self.reads
        present = market.world
        self._index(firm, 0)
        try:
            market.world = IN_PAYOFF
            return self.asked(firm)
        finally:
            market.world = present
            market.payoffs_read |= self.reads
            if owner is not None:  # one payoff has asked for another
                self.reads |= reads | OF_OTHERS

    def payoffs_of(self, firms: Sequence[Firm]) -> list[float]:
        """Return the same for several firms, as the nearest floats."""
        market = self._market
        present = market.world
        try:
            market.world = IN_PAYOFF
            return list(map(float, map(self.asked, firms)))
        finally:
            market.world = present

    def margin_of(self, firm: Firm, payoff: float | None = None) -> float:
        """Return how much a firm's `payoff` moves if knowledge is off by the tolerance.

        For the default payoff that is the tolerance times the knowledge. A constant in a payoff, or
        another unit for it, thus changes no decision.
        """
        payoff, levels = self.payoff_of(firm) if payoff is None else payoff, self._levels
        off, reads = 1 + GAIN_TOLERANCE, self.reads
        try:
            self._levels = _Nudged(levels, firm.array_index, off, 1.0)
            margin = abs(self.payoff_of(firm) - payoff) + _ROUNDING * abs(payoff)
            reads |= self.reads
            if self.reads & KNOWLEDGE_OF_OTHERS:
                self._levels = _Nudged(levels, firm.array_index, 1.0, off)
                margin += abs(self.payoff_of(firm) - payoff)
        finally:
            self._levels, self.reads = levels, reads | self.reads
        return margin


def _real(payoff: Any, firm: Firm) -> float:
    if not (isinstance(payoff, numbers.Real) and math.isfinite(payoff)):
        error = IllegalMoveError(
            f"{type(firm).__name__}.payoff returned {payoff!r}. Return one finite number."
        )
        raise located(error, type(firm), "payoff")
    return float(payoff)
