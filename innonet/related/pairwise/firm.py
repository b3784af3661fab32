"""A firm whose links need the consent of both ends."""

from collections.abc import Iterator
from typing import Any

from innonet.agents.move import Move
from innonet.errors import IllegalMoveError
from innonet.related.base import Member
from innonet.related.look import Fact, Option
from innonet.related.pairwise.bits import is_linked, members


class Networker(Member):
    """A firm that weighs one link at a time."""

    @property
    def partners(self) -> tuple["Networker", ...]:
        """The firms that this one is linked to, in the model's order."""
        return tuple(self.model.firms[i] for i in members(self.model._network[self._number]))

    @property
    def degree(self) -> int:
        return self.model._network[self._number].bit_count()

    @property
    def utility(self) -> float:
        return self.model._utilities()[self._number]

    @property
    def role(self) -> str:
        return "isolated" if self.degree == 0 else "linked" if self.utility >= 0 else "at a loss"

    def moves(self) -> Iterator[Move]:
        """Yield the change of its link with each other firm."""
        return (self._move(other) for other in self.model.firms if other is not self)

    def gain(self, move: Move) -> float:
        """Return what this firm gains from a change of one of its own links."""
        ends = self.model._ends(move)
        if self not in ends:
            raise IllegalMoveError(
                f"{self!r} prices only its own links, and is no end of {move!r}."
            )
        other = ends[0] if ends[1] is self else ends[1]
        return self.model._game.gain(self.model._network, self._number, other._number)

    def meet(self, other: "Networker") -> Move | None:
        """Return the change that the two firms would make to their link, if any."""
        model = self.model
        offer = model._game.offer(model._network, self._number, other._number)
        return offer and model.firms[offer.firm]._move(model.firms[offer.other])

    def _move(self, other: Any) -> Move:
        linked = is_linked(self.model._network, self._number, other._number)
        return (Move.remove if linked else Move.add)(self, other, mutual=True)

    def _options(self) -> Iterator[Option]:
        for move in self.moves():
            other: Any = move.other
            gain, deed = self.gain(move), "agrees a" if move.kind == "add" else "cuts its"
            verdict = "no" if gain <= 0 else "pays" if self.meet(other) else "refused"
            yield Option(f"{deed} link with firm {other.label}", gain, verdict)

    def _account(self) -> list[Fact]:
        game, links, number = self.model._game, self.model._network, self._number
        partners = self._names(members(links[number]))
        return [
            Fact("Utility", self.utility, self.role),
            Fact("Receives", game.benefit(links, number), "from all firms that it can reach"),
            Fact("Pays", game.outlay(links, number), f"for its links with {partners}"),
        ]
