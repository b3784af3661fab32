"""A firm whose links need the consent of both ends."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.errors import IllegalMoveError
from innonet.related.pairwise.bits import members

if TYPE_CHECKING:
    from innonet.related.pairwise.state import Meetings


class Networker(BaseFirm):
    """A firm that weighs one link at a time."""

    _state: "Meetings"

    @property
    def partners(self) -> tuple["Networker", ...]:
        """The firms that this one is linked to, in the model's order."""
        return tuple(self.model.firms[i] for i in members(self._state.network[self.array_index]))

    @property
    def degree(self) -> int:
        return self._state.network[self.array_index].bit_count()

    @property
    def utility(self) -> float:
        return self._state.utilities()[self.array_index]

    @property
    def role(self) -> str:
        return "isolated" if self.degree == 0 else "linked" if self.utility >= 0 else "at a loss"

    def moves(self) -> Iterator[Move]:
        """Yield the change of its link with each other firm."""
        return (self._state.toggle(self, other) for other in self.model.firms if other is not self)

    def gain(self, move: Move) -> float:
        """Return what this firm gains from a change of one of its own links."""
        ends = self._state.ends(move)
        if self not in ends:
            raise IllegalMoveError(
                f"{self!r} prices only its own links, and is no end of {move!r}."
            )
        other = ends[0] if ends[1] is self else ends[1]
        return self._state.game.gain(self._state.network, self.array_index, other.array_index)

    def meet(self, other: "Networker") -> Move | None:
        """Return the change that the two firms would make to their link, if any."""
        state = self._state
        offer = state.game.offer(state.network, self.array_index, other.array_index)
        return offer and state.toggle(state.firms[offer.firm], state.firms[offer.other])
