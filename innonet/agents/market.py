"""Where moves are checked, priced and made. This is the plain way, without short cuts."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from innonet.core.move import Change, Move
from innonet.errors import IllegalMoveError
from innonet.knowledge.economy import Economy
from innonet.knowledge.network import Edit, Network
from innonet.knowledge.state import Knowledge
from innonet.knowledge.system import KnowledgeSystem, Period

if TYPE_CHECKING:
    from innonet.agents.firm import Firm


class Plan(NamedTuple):
    """A legal move, in the solver's terms."""

    edits: tuple[Edit, ...] = ()
    entrant: int | None = None


INDEX = attrgetter("array_index")
Choices = tuple[Sequence[Move], Sequence[Move]]
Position = tuple[Network, Knowledge, float]
"""The network, the knowledge and the age of a period, without anything that is cached."""


class Market:
    """Holds the present period, and keeps the firms' links in step with its network.

    Attributes:
        out_links, in_links: for each firm, the firms that it gives to and that give to it.
    """

    def __init__(self, firms: list[Firm], period: Period) -> None:
        self.firms, self.period = firms, period
        self._links_version = object()  # a move that was legal stays so while this stands
        # Within a step a partner answers once, even if it answers at random.
        self._answers: dict[Move, bool] | None = None

    def snapshot(self) -> Position:
        return self.period.system.network, self.period.knowledge, self.period.age

    def restore(self, position: Position) -> None:
        self._start_at(self.firms, self.period.system.economy, self.period.horizon, position)

    def _start_at(self, firms: list[Firm], economy: Economy, horizon: float, at: Position) -> None:
        vars(self).clear()
        system = KnowledgeSystem(economy, at[0])
        type(self).__init__(self, firms, Period(system, at[1], horizon, at[2]))

    def __getstate__(self) -> tuple[Any, ...]:
        """A copy or a pickle takes a snapshot along, and works the rest out again."""
        return self.firms, self.period.system.economy, self.period.horizon, self.snapshot()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._start_at(*state)

    @cached_property
    def in_links(self) -> list[tuple[Firm, ...]]:
        firms, network = self.firms, self.period.system.network
        if len(firms) < network.n:
            raise IllegalMoveError(
                "A firm has no links yet in __init__, as the others do not exist. Use setup()."
            )
        givers = [firms[giver] for giver in network.givers.tolist()]
        return [tuple(givers[first:end]) for first, end in pairwise(network.starts.tolist())]

    @cached_property
    def out_links(self) -> list[tuple[Firm, ...]]:
        receivers: list[list[Firm]] = [[] for _ in self.in_links]
        for firm, givers in zip(self.firms, self.in_links, strict=True):
            for giver in givers:
                receivers[giver.array_index].append(firm)
        return list(map(tuple, receivers))

    def adopt(self, edits: tuple[Edit, ...], period: Period) -> None:
        """Make the edits, and move on to `period`, which must already include them."""
        for giver, receiver, sign in edits:
            self._links_version = object()
            self.out_links[giver] = _edited(self.out_links[giver], self.firms[receiver], sign)
            self.in_links[receiver] = _edited(self.in_links[receiver], self.firms[giver], sign)
        if period is not self.period:
            self.period.release_next()
        self.period = period

    def standard_moves(self, firm: Firm, prospects: Iterable[Firm]) -> Iterator[Move]:
        """Yield the removal of each of a firm's links, and a new link to each of `prospects`."""
        receivers = self.out_links[firm.array_index]
        for other in receivers:
            yield Move.remove(firm, other, firm.mutual)
        taken = {firm, *receivers}
        for other in prospects:
            if other not in taken:
                yield Move.add(firm, other, firm.mutual)

    def listed(self, firm: Firm, moves: Iterable[Move]) -> Iterable[Move]:
        """Return what a rule gave as its moves, having checked that it is a list of some kind."""
        if not hasattr(moves, "__iter__"):
            raise IllegalMoveError(
                f"The rule {type(firm).__name__} gave {moves!r} in place of its moves. "
                "moves() must yield each Move, or return a list of them."
            )
        return moves

    def additions_and_others(self, firm: Firm) -> Choices:
        """Return a firm's moves that add one link, and its other moves."""
        moves = list(self.listed(firm, firm.moves()))
        additions = [move for move in moves if getattr(move, "kind", None) == "add"]
        return additions, [move for move in moves if getattr(move, "kind", None) != "add"]

    def moves_that_may_pay(self, firm: Firm) -> Iterable[Move]:
        """Return a firm's moves, less any that are known not to pay."""
        return self.listed(firm, firm.moves())

    def cannot_pay(self, firm: Firm, move: Move) -> bool:
        """Check anyone's move, and say whether it is known without a trial not to pay `firm`."""
        self.plan(move, firm, own=False)
        return False

    def would_make(self, firm: Firm, move: Move) -> bool:
        """Say whether a firm's own move pays it, and whether any partner accepts."""
        self.plan(move, firm)
        return firm.pays(move) and self.is_accepted(move)

    def paying_moves(self, firm: Firm) -> Iterator[Move]:
        """Yield the moves that a firm would make."""
        return (move for move in self.moves_that_may_pay(firm) if self.would_make(firm, move))

    def best_among(self, firm: Firm, moves: Iterable[Move]) -> list[Move]:
        """Return the moves whose gains are the highest, or too close to it to tell apart."""
        gains = {move: firm.gain(move) for move in moves}
        top = max(gains.values())
        good_enough = top - self.period.margin(firm.utility + top)
        return [move for move, gain in gains.items() if gain >= good_enough]

    def agreed_move(self, firm: Firm) -> Move | None:
        """Let a firm decide. Returns its move if there is one, and if any partner accepts it."""
        self._answers = {}
        try:
            if (move := firm.decide()) is None:
                return None
            self.plan(move, firm)
            return move if self.is_accepted(move) else None
        finally:
            self._answers = None

    def utility_after(self, move: Move, firm: Firm) -> float:
        """Return the utility of `firm` one period after anyone's move."""
        edits, entrant = self.plan(move, firm, own=False)
        actor, partners = move.changes[0].firm, move.partners
        asking: tuple[int, ...] = (firm.array_index,)
        if partners or actor is not firm:  # one trial answers them all
            asking = tuple(sorted({party.array_index for party in (firm, actor, *partners)}))
        return self.period.trial((edits, entrant, asking))[asking.index(firm.array_index)]

    def is_accepted(self, move: Move) -> bool:
        """Ask the partners of a legal move."""
        partners = move.partners
        if not partners:
            return True
        answers = {} if self._answers is None else self._answers
        if move not in answers:
            answers[move] = all(partner.accepts(move) for partner in partners)
        return answers[move]

    def plan(self, move: Any, firm: Firm, own: bool = True) -> Plan:
        """Check a move that `firm` prices or, if `own`, proposes to make."""
        if not (isinstance(move, Move) and move.changes):
            raise IllegalMoveError(
                f"The rule {type(firm).__name__} gave {move!r} in place of a move. Use one Move, "
                "such as Move.add(self, other); decide() may also return None."
            )
        actor, checked = move.changes[0].firm, move._checked
        if checked and checked[0] is self._links_version and (actor is firm or not own):
            return checked[1]
        try:
            edits: list[Edit] = []
            for change in move.changes:
                edits += self._edits(change, firm if own else actor)
            if len(move.changes) > 1:
                if any(change.kind == "replace" for change in move.changes):
                    raise IllegalMoveError("a replacement cannot be combined with other moves")
                if len({edit[:2] for edit in edits}) < len(edits):
                    raise IllegalMoveError("it changes one link twice")
        except IllegalMoveError as fault:
            raise IllegalMoveError(
                f"The rule {type(firm).__name__} proposed {move!r}, but {fault}."
            ) from None
        edits.sort()
        plan = Plan(tuple(edits), actor.array_index if move.changes[0].kind == "replace" else None)
        move._checked = self._links_version, plan
        return plan

    def _index(self, firm: Any) -> int:
        if getattr(firm, "_market", None) is not self:
            raise IllegalMoveError(
                f"{firm!r} is not a firm of this model. Moves take Firm objects, such as "
                "self.model.firm(label)"
            )
        return firm.array_index

    def _edits(self, change: Change, actor: Firm) -> list[Edit]:
        firm, other = change.firm, change.other
        i = self._index(firm)
        if firm is not actor:
            raise IllegalMoveError(
                f"that is someone else's link. Firm {actor.label!r} can change only its own "
                "out-links, so it comes first in the move"
            )
        if change.kind == "replace":
            old = {(i, f.array_index) for f in firm.out_links}
            old |= {(f.array_index, i) for f in firm.in_links}
            new = {(i, self._index(f)) for f in change.gives_to}
            new |= {(self._index(f), i) for f in change.receives_from}
            if (i, i) in new:
                raise IllegalMoveError("that makes a self-link. Leave the firm itself out")
            return [(link[0], link[1], 1 if link in new else -1) for link in old ^ new]

        j, adding = self._index(other), change.kind == "add"
        if i == j:
            raise IllegalMoveError("that is a self-link. Choose from self.others")
        if (other in self.out_links[i]) == adding:
            state = "exists already" if adding else "does not exist"
            raise IllegalMoveError(f"that link {state}. Check self.out_links first")
        sign = 1 if adding else -1
        if change.mutual and (other in self.in_links[i]) != adding:
            return [(i, j, sign), (j, i, sign)]
        return [(i, j, sign)]


def _edited(firms: tuple[Firm, ...], firm: Firm, sign: int) -> tuple[Firm, ...]:
    place = bisect_left(firms, firm.array_index, key=INDEX)
    if sign > 0:
        return (*firms[:place], firm, *firms[place:])
    return firms[:place] + firms[place + 1 :]
