"""What a payoff is worked out from: the knowledge and the links after some moves."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import networkx as nx

from innonet.errors import IllegalMoveError
from innonet.knowledge.levels import GAIN_TOLERANCE
from innonet.knowledge.network import LinkEdit
from innonet.knowledge.scaled_float import ScaledFloat

if TYPE_CHECKING:
    from innonet.agents.firm import Firm
    from innonet.agents.market import Market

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


_IN_PAYOFF: Any = Closed(
    "A payoff read the present state of the model, which is the same for every move. Read the "
    "outcome instead, as in outcome.knowledge(firm), outcome.out_degree(firm) or "
    "firm.payoff(outcome). For a cost that is paid only once, override gain()."
)


class Outcome:
    """The knowledge and the links of all firms, one period after some moves.

    `Firm.payoff` gets an outcome, and `Firm.outcome` returns one. You do not make one yourself. It
    is valid until a link of the model changes.

    Raises:
        IllegalMoveError: If you use it after a link has changed.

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

    __slots__ = ("_edits", "_factors", "_market", "_read", "_reads_others", "_version")

    def __init__(
        self, market: Market, read: Callable[[int], float], edits: Sequence[LinkEdit] = ()
    ) -> None:
        self._market, self._read, self._edits = market, read, edits
        self._version = market.links_version
        market.hand_out_links()
        self._factors: tuple[Firm, float, float] | None = None
        self._reads_others = False

    def _index(self, firm: Firm) -> int:
        market = self._market
        if self._version is not market.links_version:
            raise IllegalMoveError("The links have changed since this outcome. Ask for a new one.")
        try:
            if firm._market is market:
                return firm.array_index
        except AttributeError:
            pass
        return market.index_of(firm)

    def knowledge(self, firm: Firm) -> float:
        """Return the knowledge of `firm`. With `cost=0`, return its share of all knowledge."""
        if self._factors is None:
            return self._read(self._index(firm))
        owner, own, others = self._factors
        self._reads_others |= firm is not owner
        return self._read(self._index(firm)) * (own if firm is owner else others)

    def out_links(self, firm: Firm) -> tuple[Firm, ...]:
        """Return the firms that `firm` gives to, in the model's order."""
        return self._linked(firm, 0)

    def in_links(self, firm: Firm) -> tuple[Firm, ...]:
        """Return the firms that give to `firm`, in the model's order."""
        return self._linked(firm, 1)

    def out_degree(self, firm: Firm) -> int:
        """Return the number of firms that `firm` gives to."""
        index = self._index(firm)
        return len(_LINKS[0](firm)) + (self._change(index, 0) if self._edits else 0)

    def in_degree(self, firm: Firm) -> int:
        """Return the number of firms that give to `firm`."""
        index = self._index(firm)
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
        index, firms = self._index(firm), self._market.firms
        linked = _LINKS[end](firm)
        if toggled := {edit[1 - end] for edit in self._edits if edit[end] == index}:
            return tuple([firms[i] for i in sorted(toggled ^ {f.array_index for f in linked})])
        return linked

    def payoff_of(self, firm: Firm) -> float:
        """Return a firm's payoff, having checked that it is a number from this outcome alone."""
        market = self._market
        present = market.world
        try:
            market.world = _IN_PAYOFF
            payoff = type(firm).payoff(firm, self)
        finally:
            market.world = present
        return (
            payoff if isinstance(payoff, float) and math.isfinite(payoff) else _real(payoff, firm)
        )

    def payoffs_of(self, firms: Sequence[Firm]) -> list[float]:
        """Return the same for several firms, as the nearest floats."""
        market = self._market
        present = market.world
        try:
            market.world = _IN_PAYOFF
            payoffs = [type(firm).payoff(firm, self) for firm in firms]
        finally:
            market.world = present
        if {float, ScaledFloat}.issuperset(map(type, payoffs)) and all(map(math.isfinite, payoffs)):
            return list(map(float, payoffs))
        return list(map(_real, payoffs, firms))

    def margin_of(self, firm: Firm) -> float:
        """Return how much a firm's payoff moves if knowledge is off by the tolerance.

        For the default payoff that is the tolerance times the knowledge. A constant in a payoff, or
        another unit for it, thus changes no decision.
        """
        payoff, off = self.payoff_of(firm), 1 + GAIN_TOLERANCE
        try:
            self._factors = firm, off, 1.0
            margin = abs(self.payoff_of(firm) - payoff) + _ROUNDING * abs(payoff)
            if self._reads_others:
                self._factors = firm, 1.0, off
                margin += abs(self.payoff_of(firm) - payoff)
        finally:
            self._factors = None
        return margin


def _real(payoff: Any, firm: Firm) -> float:
    if not (isinstance(payoff, numbers.Real) and math.isfinite(payoff)):
        raise IllegalMoveError(
            f"{type(firm).__name__}.payoff returned {payoff!r}. Return one finite number."
        )
    return float(payoff)
