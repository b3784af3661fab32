"""The dynamics of Jackson and Watts: a random pair meets, and changes its link if that pays."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx

from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.core.networks import link_ends
from innonet.core.state import State
from innonet.errors import IllegalMoveError, ParameterError, warn
from innonet.related.pairwise import census, compiled
from innonet.related.pairwise.bits import (
    Links,
    distances,
    from_pairs,
    is_linked,
    members,
    toggled,
    topology,
)
from innonet.related.pairwise.game import DecayingBenefit, Game

LEAST_FIRMS_COMPILED: float = 25  # a smaller network is not worth the time to compile


def _role(degree: int, utility: float) -> str:
    return "isolated" if degree == 0 else "linked" if utility >= 0 else "at a loss"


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
        return _role(self.degree, self.utility)

    def moves(self) -> Iterator[Move]:
        """Yield the change of its link with each other firm."""
        return (self._state.toggle(self, other) for other in self.model.firms if other is not self)

    def gain(self, move: Move) -> float:
        """Return what this firm gains from a change of one of its own links."""
        ends = self._state.ends(move)
        if self not in ends:
            raise IllegalMoveError(
                f"{self!r} can judge only its own links, and is not a part of {move!r}."
            )
        other = ends[0] if ends[1] is self else ends[1]
        return self._state.game.gain(self._state.network, self.array_index, other.array_index)

    def meet(self, other: "Networker") -> Move | None:
        """Return the change that the two firms would make to their link, if any."""
        state = self._state
        offer = state.game.offer(state.network, self.array_index, other.array_index)
        return offer and state.toggle(state.firms[offer.firm], state.firms[offer.other])


class Meetings(State):
    """The network of one run. The model gives the `game` that is played on it."""

    firm_class = Networker

    @classmethod
    def check(cls, parameters: Any, network: nx.DiGraph | None) -> None:
        super().check(parameters, network)
        if network is not None and parameters.p:
            raise ParameterError("p is for a random starting network. With your own, omit p.")

    def begin(self) -> None:
        model, graph = self.model, self.start.network
        self.game: Game = model._game()
        self._is_large, self._last_offer = model.n >= LEAST_FIRMS_COMPILED, 0
        if self._is_large and isinstance(self.game.benefit, DecayingBenefit):
            self.game = compiled.CompiledGame(*self.game)
        if graph is None:
            pairs = census.pairs_of(model.n) if model.p else ()
            chosen = (pair for pair in pairs if model.random.random() < model.p)
            self.set_content(from_pairs(model.n, chosen))
            return
        self.set_content(from_pairs(model.n, link_ends(graph).T.tolist()))
        if added := len(self.links()) - graph.number_of_edges():
            warn(f"This model has only mutual links, so {added} one-way link(s) were made mutual.")

    def content(self) -> Links:
        return self.network

    def set_content(self, content: Links) -> None:
        self.network: Links = content
        self._utilities: list[float] | None = None
        self._columns: Sequence[Sequence[Any]] = ()

    def advance(self) -> bool:
        model, move, cause = self.model, self.imposed, "imposed_"
        if move is None:
            one, other = model.random.sample(self.firms, 2)
            if model.random.random() < self._mistake_chance(model.steps - 1):
                move, cause = self.toggle(one, other), "mistaken_"
            else:
                move, cause = one.meet(other), ""
        if move is not None:
            firm, other = self.ends(move)
            self.note(firm, cause + move.kind, other, firm.gain(move))
            self.set_content(toggled(self.network, firm.array_index, other.array_index))
        return move is not None

    def toggle(self, firm: Networker, other: Networker) -> Move:
        """Return the move that adds the link between two firms, or cuts it if it is there."""
        linked = is_linked(self.network, firm.array_index, other.array_index)
        return (Move.remove if linked else Move.add)(firm, other, mutual=True)

    def ends(self, move: Move) -> tuple[Networker, Networker]:
        """Return the two firms of a move, having checked that it can be made."""
        is_single = isinstance(move, Move) and move.kind in ("add", "remove")
        ends: Any = (move.firm, move.other) if is_single else (None, None)
        if ends[0] is ends[1] or any(getattr(end, "model", None) is not self.model for end in ends):
            raise IllegalMoveError(
                f"A move here adds or removes one link between two firms of this model, as in "
                f"Move.add(model.firm(0), model.firm(1)). {move!r} does not."
            )
        linked = is_linked(self.network, ends[0].array_index, ends[1].array_index)
        if linked == (move.kind == "add"):
            state = "already" if move.kind == "add" else "not"
            raise IllegalMoveError(f"{move!r} cannot be made: the firms are {state} linked.")
        return ends

    def _mistake_chance(self, steps_done: int) -> float:
        mistakes, cooling = self.model.mistakes, self.model.cooling
        return mistakes * (1 - steps_done / cooling) if steps_done < cooling else 0.0

    @property
    def why_endless(self) -> str | None:
        endless = self.model.mistakes > 0 and self.model.cooling == math.inf
        return "With cooling=inf, mistakes never end." if endless else None

    @property
    def why_unsettled(self) -> str | None:
        if self._mistake_chance(self.model.steps) == 0:
            return None
        return self.why_endless or f"Mistakes go on until step {self.model.cooling:,}."

    def utilities(self) -> list[float]:
        """Return each firm's utility."""
        if self._utilities is None:
            self._utilities = self.game.utilities(self.network)
        return self._utilities

    def firm_columns(self) -> Sequence[Sequence[Any]]:
        if self._columns:  # they change only with a link
            return self._columns
        if self.declaration.firm_columns == ("utility", "degree", "role"):
            utilities, degrees = self.utilities(), list(map(int.bit_count, self.network))
            self._columns = self.labels, utilities, degrees, list(map(_role, degrees, utilities))
        else:
            self._columns = super().firm_columns()
        return self._columns

    def measure(self) -> dict[str, Any]:
        mean = math.fsum(self.utilities()) / len(self.firms)
        found = (compiled.distances if self._is_large else distances)(self.network)
        return {"mean_utility": mean, **topology(self.network, found)}

    def links(self) -> list[tuple[int, int]]:
        return [(i, j) for i, row in enumerate(self.network) for j in members(row)]

    def no_move_pays(self) -> bool:
        """Say whether the network is pairwise stable."""
        # The firms before the one that last had an offer seldom have a new one.
        n, links = len(self.firms), self.network
        for i in (*range(self._last_offer, n), *range(self._last_offer)):
            if any(self.game.offer(links, i, j) for j in range(i + 1, n)):
                self._last_offer = i
                return False
        return True
