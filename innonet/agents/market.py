"""Where moves are checked, priced and made. This is the plain way, without short cuts."""

from __future__ import annotations

import math
import numbers
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from innonet.agents.outcome import (
    IN_WELFARE,
    KNOWLEDGE_OF_OTHERS,
    Closed,
    Outcome,
    TrialLevels,
    WelfareFunction,
    everyone,
)
from innonet.core.change import Change
from innonet.core.move import Move
from innonet.core.parameters import positive_time
from innonet.errors import IllegalMoveError, ParameterError, located
from innonet.knowledge.network import LinkEdit, Network
from innonet.knowledge.world import World

if TYPE_CHECKING:
    from innonet.agents.firm import Firm


class Plan(NamedTuple):
    """A legal move, in the solver's terms."""

    edits: tuple[LinkEdit, ...] = ()
    entrant: int | None = None
    values: tuple[tuple[int, str, Any], ...] = ()
    """The place of a firm, one of its parameters, and the new value."""


INDEX = attrgetter("array_index")
_set = object.__setattr__
Choices = tuple[Sequence[Move], Sequence[Move]]
_MOST_KEPT_MOVES = 300  # for each firm
_MOST_KEPT_LEVELS = 50_000


class Market:
    """Holds the present world, and keeps the firms' links in step with its network.

    Attributes:
        links_version: a move that was legal stays so while this stands.
        handed_out: the network whose links the firms hold.
        payoffs_read: gathers the `Outcome.reads` of all payoffs, until somebody resets it.
        ask_aside: how a partner is asked while the rules are only being questioned.
    """

    def __init__(self, firms: list[Firm], world: World) -> None:
        self.firms, self.payoffs_read = firms, 0
        self.ask_aside: Callable[[Firm, Move], bool] | None = None
        self.start_at(world)

    def start_at(self, world: World) -> None:
        """Go to any world of the present firms, and forget all else."""
        self.world, self.economy, self.links_version = world, world.economy, object()
        self.handed_out: Network | None = None
        self._kept_moves: dict[int, tuple[Any, ...]] = {}
        self._solved: dict[tuple[World, Plan], tuple[Any, Any, World]] = {}
        # Within a turn a partner answers once, even if it answers at random.
        self._answers: dict[Move, bool] | None = None

    def __getstate__(self) -> tuple[Any, ...]:
        return self.firms, self.world

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        type(self).__init__(self, *state)

    @property
    def state(self) -> Any:
        """The model's state, which holds the firms' values."""
        return self.firms[0]._state

    def hand_out_links(self) -> None:
        """Give each firm its links after a jump. That waits until one is read, to save time."""
        if self.world.network is not self.handed_out:
            self.hand_out(self.world.network)

    def hand_out(self, network: Network) -> None:
        """Give each firm its links in any network."""
        if network is self.handed_out:
            return
        if len(firms := self.firms) < network.n:
            raise IllegalMoveError(
                "A firm has no links yet in __init__, because the other firms do not exist yet. "
                "Move this code into setup()."
            )
        givers = [firms[giver] for giver in network.givers.tolist()]
        into = [tuple(givers[first:end]) for first, end in pairwise(network.starts.tolist())]
        out: list[list[Firm]] = [[] for _ in firms]
        for receiver, in_links in zip(firms, into, strict=True):
            for giver in in_links:
                out[giver.array_index].append(receiver)
        for firm, out_links, in_links in zip(firms, out, into, strict=True):
            _set(firm, "_held_out_links", tuple(out_links))
            _set(firm, "_held_in_links", in_links)
        self.handed_out = network

    def adopt(self, edits: tuple[LinkEdit, ...], world: World) -> None:
        """Let the firms make the edits, and move on to `world`, which includes them already."""
        if edits:
            self.hand_out_links()
            self.edit_links(edits, world.network)
        if world is not self.world:
            self.move_to(world)

    def edit_links(self, edits: Iterable[LinkEdit], result: Network) -> None:
        """Change the links that the firms hold."""
        self.handed_out = None  # in case this is interrupted
        for i, j, sign in edits:
            giver, receiver = self.firms[i], self.firms[j]
            _set(giver, "_held_out_links", _edited(giver._held_out_links, receiver, sign))
            _set(receiver, "_held_in_links", _edited(receiver._held_in_links, giver, sign))
        self.handed_out = result

    def move_to(self, world: World) -> None:
        """Go to any world of the same firms in the same economy."""
        if world.network is not self.world.network:
            self.links_version = object()
        self.world.release_next()
        self.world, self._solved = world, {}

    def standard_moves(self, firm: Firm, prospects: Iterable[Firm]) -> Iterator[Move]:
        """Return the removal of each of a firm's links, and a new link to each of `prospects`."""
        receivers, mutual = firm.out_links, firm.mutual
        if type(prospects) is not tuple or len(prospects) > _MOST_KEPT_MOVES:
            return _standard_moves(firm, receivers, prospects)
        # Most turns find a firm's links as they were, and making the moves takes most of a turn.
        kept = self._kept_moves.get(id(firm))
        if not kept or kept[0] is not receivers or kept[1] is not prospects or kept[2] != mutual:
            moves = list(_standard_moves(firm, receivers, prospects))
            kept = self._kept_moves[id(firm)] = receivers, prospects, mutual, moves, firm
        return iter(kept[3])

    def listed(self, firm: Firm, moves: Iterable[Move]) -> Iterable[Move]:
        """Return what a rule gave as its moves, having checked that it is a list of some kind."""
        if not hasattr(moves, "__iter__"):
            error = IllegalMoveError(
                f"The rule {type(firm).__name__} gave {moves!r} in place of its moves. "
                "moves() must yield each Move, or return a list of them."
            )
            raise located(error, type(firm), "moves")
        return moves

    def additions_and_others(self, firm: Firm) -> Choices:
        """Return a firm's moves that add one link, and its other moves."""
        additions: list[Move] = []
        others: list[Move] = []
        for move in self.listed(firm, firm.moves()):
            changes: Any = getattr(move, "changes", ())
            (additions if len(changes) == 1 and changes[0][1] == "add" else others).append(move)
        return additions, others

    def moves_that_may_pay(self, firm: Firm) -> Iterable[Move]:
        """Return a firm's moves, less any that are known not to pay."""
        return self.listed(firm, firm.moves())

    def allows(self, move: Move) -> bool:
        """Say whether an earlier move of a firm is still among `moves_that_may_pay`."""
        return move in self.moves_that_may_pay(move.firm)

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

    def best_among(self, firm: Firm, moves: Sequence[Move]) -> list[Move]:
        """Return the moves whose gains are the highest, or too close to it to tell apart."""
        gains = dict(zip(moves, map(firm.gain, moves), strict=True))
        best, top = max(gains.items(), key=itemgetter(1))
        good_enough = top - firm._margin_after(best, top)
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

    def knowledge_after(self, move: Move, firm: Firm) -> float:
        """Return the knowledge of `firm` one of its periods after anyone's move."""
        edits, entrant, values = self.plan(move, firm, own=False)
        if values:
            return self.outcome(firm, (move,), firm.horizon).knowledge(firm)
        asking = _parties(firm, (move,))  # one trial answers them all
        period = self.world if firm.horizon is None else self._over(firm.horizon)
        return period.trial((edits, entrant, asking))[asking.index(firm.array_index)]

    def _over(self, horizon: float | None) -> World:
        return self.world if horizon is None else self.world.over(positive_time("horizon", horizon))

    def after(self, plan: Plan, world: World | None = None) -> tuple[Any, World]:
        """Return any new conditions after a plan, and the world one period on."""
        world = world or self.world
        if not plan.values:
            return None, world.after(plan.edits, plan.entrant)
        state, known = self.state, self._solved.get((world, plan))
        if known is None or known[0] is not state.conditions:
            if len(self._solved) * len(self.firms) > _MOST_KEPT_LEVELS:
                self._solved.clear()
            conditions, start = state.values.supposed(plan.values, world)
            with state.values.as_if(conditions):  # a user's term may read them
                after = start.after(plan.edits, plan.entrant)
            known = self._solved[world, plan] = state.conditions, conditions, after
        return known[1:]

    def outcome_of(
        self, levels: Any, edits: Sequence[LinkEdit] = (), conditions: Any = None
    ) -> Outcome:
        """Return the outcome in which the firms hold `levels`, after some edits of their links."""
        self.hand_out_links()
        return Outcome(self, levels, edits, conditions)

    def present(self) -> Outcome:
        """Return the present knowledge and links, for a payoff."""
        return self.outcome_of(self.world.exact_levels())

    def welfare_of(self, outcome: Outcome, function: WelfareFunction | None) -> float:
        """Return the sum of all payoffs, or else what a user's function makes of the outcome."""
        present = self.world
        try:
            self.world = IN_WELFARE
            total = function(outcome) if function else math.fsum(map(outcome.utility, self.firms))
        finally:
            self.world = present
        if not (isinstance(total, numbers.Real) and math.isfinite(total)):
            error = ParameterError(f"Your welfare returned {total!r}. Return one finite number.")
            raise located(error, function)
        return float(total)

    def outcome(
        self, firm: Firm, moves: Sequence[Move], horizon: float | None, solves_all: bool = False
    ) -> Outcome:
        """Return what follows if all `moves` are made together, as `firm` foresees it."""
        plans, world = [self.plan(move, firm, own=False) for move in moves], self._over(horizon)
        if not plans:
            return self.outcome_of(world.after().exact_levels())
        edits, entrant, values = plan = plans[0] if len(plans) == 1 else _joined(plans)
        if values:
            conditions, after = self.after(plan, world)
            return self.outcome_of(after.exact_levels(), edits, conditions)
        if solves_all:
            return self.outcome_of(world.trial((edits, entrant, everyone(len(self.firms)))), edits)
        levels = TrialLevels(lambda: world, edits, entrant, _parties(firm, moves))
        return self.outcome_of(levels, edits)

    def payoff_and_outcome(self, firm: Firm, move: Move) -> tuple[float, Outcome]:
        """Return a firm's present payoff, and the outcome of a move.

        A payoff that reads other firms now will read them there too, so one solve serves all.
        """
        payoff = (present := self.present()).payoff_of(firm)
        solves_all = bool(present.reads & KNOWLEDGE_OF_OTHERS)
        return payoff, self.outcome(firm, (move,), firm.horizon, solves_all)

    def is_accepted(self, move: Move) -> bool:
        """Ask the partners of a legal move."""
        partners = move.partners
        if not partners:
            return True
        if self.ask_aside is not None:
            return all(self.ask_aside(partner, move) for partner in partners)
        answers = {} if self._answers is None else self._answers
        if move not in answers:
            answers[move] = all(partner.accepts(move) for partner in partners)
        return answers[move]

    def plan(self, move: Any, firm: Firm, own: bool = True) -> Plan:
        """Check a move that `firm` prices or, if `own`, proposes to make."""
        if not (isinstance(move, Move) and move.changes):
            error = IllegalMoveError(
                f"The rule {type(firm).__name__} gave {move!r} in place of a move. Use one Move, "
                "such as Move.add(self, other); decide() may also return None."
            )
            raise self._at_its_source(error, firm)
        actor, checked = move.changes[0].firm, move._checked
        if checked and checked[0] is self.links_version and (actor is firm or not own):
            return checked[1]
        try:
            edits: list[LinkEdit] = []
            values: list[tuple[int, str, Any]] = []
            for change in move.changes:
                edits += self._edits(change, firm if own else actor)
                if change.kind == "change":
                    values += self._values(change)
            if len(move.changes) > 1:
                if any(change.kind == "replace" for change in move.changes):
                    raise IllegalMoveError("a replacement cannot be combined with other moves")
                if len({edit[:2] for edit in edits}) < len(edits):
                    raise IllegalMoveError("it changes one link twice")
                if len({value[1] for value in values}) < len(values):
                    raise IllegalMoveError("it changes one value twice")
        except IllegalMoveError as fault:
            error = IllegalMoveError(
                f"The rule {type(firm).__name__} proposed {move!r}, but {fault}."
            )
            raise self._at_its_source(error, firm) from None
        edits.sort()
        entrant = actor.array_index if move.changes[0].kind == "replace" else None
        plan = Plan(tuple(edits), entrant, tuple(values))
        move._checked = self.links_version, plan
        return plan

    def _at_its_source(self, error: IllegalMoveError, firm: Firm) -> IllegalMoveError:
        """Outside a turn and a question, a move is the caller's own."""
        if self._answers is not None:
            return located(error, type(firm), "decide", "moves")
        return error if self.ask_aside is None else located(error, type(firm), "moves")

    def index_of(self, firm: Any) -> int:
        """Return the `array_index` of a firm, having checked that it is in this model."""
        if (market := getattr(firm, "_market", None)) is not self:
            if isinstance(market, Closed):
                raise IllegalMoveError(market.why.rstrip("."))
            raise IllegalMoveError(
                f"{firm!r} is not a firm of this model. Moves take Firm objects, such as "
                "self.model.firm(label)"
            )
        return firm.array_index

    def _values(self, change: Change) -> list[tuple[int, str, Any]]:
        if not change.values:
            raise IllegalMoveError("it names no value. Write Move.change(self, research=0.3)")
        firm, check = change.firm, self.state.conditions.checked_for
        try:
            return [(firm.array_index, k, check(firm, k, v)) for k, v in change.values.items()]
        except ParameterError as fault:
            raise IllegalMoveError(f"that cannot be done. {str(fault).rstrip('.')}") from None

    def _edits(self, change: Change, actor: Firm) -> list[LinkEdit]:
        firm, other = change.firm, change.other
        i = self.index_of(firm)
        if firm is not actor:
            what, own = ("value", "values") if change.values else ("link", "out-links")
            raise IllegalMoveError(
                f"that is someone else's {what}. Firm {actor.label!r} can change only its own "
                f"{own}, so it comes first in the move"
            )
        if change.kind == "change":
            return []
        if change.kind == "replace":
            old = {(i, f.array_index) for f in firm.out_links}
            old |= {(f.array_index, i) for f in firm.in_links}
            new = {(i, self.index_of(f)) for f in change.gives_to}
            new |= {(self.index_of(f), i) for f in change.receives_from}
            if (i, i) in new:
                raise IllegalMoveError("that makes a self-link. Leave the firm itself out")
            return [(link[0], link[1], 1 if link in new else -1) for link in old ^ new]

        j, adding = self.index_of(other), change.kind == "add"
        if i == j:
            raise IllegalMoveError("that is a self-link. Choose from self.others")
        if (other in firm.out_links) == adding:
            state = "exists already" if adding else "does not exist"
            raise IllegalMoveError(f"that link {state}. Check self.out_links first")
        sign = 1 if adding else -1
        if change.mutual and (other in firm.in_links) != adding:
            return [(i, j, sign), (j, i, sign)]
        return [(i, j, sign)]


def _edited(firms: tuple[Firm, ...], firm: Firm, sign: int) -> tuple[Firm, ...]:
    place = bisect_left(firms, firm.array_index, key=INDEX)
    if sign > 0:
        return (*firms[:place], firm, *firms[place:])
    return firms[:place] + firms[place + 1 :]


def _parties(firm: Firm, moves: Sequence[Move]) -> tuple[int, ...]:
    first, *more = moves[0].changes
    if first.firm is firm and not (first.mutual or more or moves[1:]):  # as for most moves
        return (firm.array_index,)
    parties = {firm.array_index}
    for move in moves:
        parties.update(map(INDEX, (move.firm, *move.partners)))
    return tuple(sorted(parties))


def _joined(plans: list[Plan]) -> Plan:
    entrant, *more = {plan.entrant for plan in plans} - {None} or [None]
    if more:
        raise IllegalMoveError("An outcome can have only one replacement.")
    values = tuple(dict.fromkeys(value for plan in plans for value in plan.values))
    if len({value[:2] for value in values}) < len(values):
        raise IllegalMoveError("These moves give one firm two values of a parameter. Keep one.")
    # Each move is legal on the present network, so two can repeat an edit but not undo it.
    return Plan(tuple(sorted({edit for plan in plans for edit in plan.edits})), entrant, values)


def _standard_moves(
    firm: Firm, receivers: Sequence[Firm], others: Iterable[Firm]
) -> Iterator[Move]:
    mutual, taken = firm.mutual, {id(firm), *map(id, receivers)}  # the hash of a firm is slow
    for other in receivers:
        yield Move.remove(firm, other, mutual)
    for other in others:
        if id(other) not in taken:
            yield Move.add(firm, other, mutual)
