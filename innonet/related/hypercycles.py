"""The model of economic production as chemistry, by Padgett (1997) and his colleagues (2003)."""

import math
from collections import Counter
from itertools import product
from typing import Any

import mesa

from innonet.core.firm import BaseFirm
from innonet.core.state import State
from innonet.core.view import Fact, Places, View
from innonet.related.base import RelatedModel, cycle_role, cyclic_groups
from innonet.related.declarations import HYPERCYCLES

Holding = tuple[int, int]
"""A firm's number, and a kind of skill that it has."""


class Workshop(BaseFirm):
    """A firm on the torus.

    Attributes:
        repertoire: its copies of each kind of skill. Kind k turns product k into product k + 1.
        neighbours: the `array_index` of the eight firms around it.
    """

    _state: "Torus"

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.repertoire: list[int] = [0] * model.length
        side, number = model.side, self.array_index
        row, column = divmod(number, side)
        around = product((row - 1, row, row + 1), (column - 1, column, column + 1))
        self.neighbours = sorted({r % side * side + c % side for r, c in around} - {number})

    @property
    def skills(self) -> int:
        return sum(self.repertoire)

    @property
    def role(self) -> str:
        return cycle_role(any(self.repertoire), self.array_index in self._state.cycles()[1])

    def pass_on(self, needed: int) -> int | None:
        """Offer a product to a random partner. Returns its number if it has the skill `needed`."""
        model = self.model
        if self._state.is_mixed:
            partner, kind = self._state.any_skill()
            return partner if kind == needed else None
        partner = self.neighbours[int(8 * model.random.random())]
        return partner if model.firms[partner].repertoire[needed] else None


class Torus(State):
    """All skills of the economy as one pool, from which the firms' repertoires follow."""

    firm_class = Workshop

    def begin(self) -> None:
        model, draw = self.model, self.model.random.randrange
        self.is_mixed = model.space == "none"
        pool = [(draw(len(self.firms)), draw(model.length)) for _ in range(model.skills)]
        self.set_content((pool, None))

    def content(self) -> tuple[list[Holding], Holding | None]:
        return self._pool.copy(), self._sender

    def set_content(self, content: tuple[list[Holding], Holding | None]) -> None:
        self._pool = content[0].copy()
        self._sender = content[1]  # of the product that is under way
        self._copies = [0] * self.model.length
        for firm in self.firms:
            firm.repertoire = self._copies.copy()
        for holding in self._pool:
            self._count(holding, 1)
        self._known_cycles: tuple[list[set[Holding]], set[int], int] | None = None

    def _count(self, holding: Holding, change: int) -> None:
        firm, kind = holding
        self.firms[firm].repertoire[kind] += change
        self._copies[kind] += change

    def any_skill(self) -> Holding:
        """Draw a skill from the whole economy."""
        return self._pool[int(len(self._pool) * self.model.random.random())]

    def _starter(self) -> Holding | None:
        """Return the skill that next draws an input that fits. Other draws change nothing."""
        if self.model.environment == "rich":
            return self.any_skill()
        while self._copies[0]:
            if (holding := self.any_skill())[1] == 0:
                return holding
        return None

    def advance(self) -> None:
        firms, length, sender = self.firms, self.model.length, self._sender
        copies_source = self.model.reproduction == "source"
        for _ in range(self.model.passes):
            if (sender := sender or self._starter()) is None:
                break
            needed = (sender[1] + 1) % length
            receiver = firms[sender[0]].pass_on(needed)
            if receiver is None:
                sender = None
                continue
            self._copy(sender if copies_source else (receiver, needed))
            # The copy may have replaced the very skill that was to go on.
            sender = (receiver, needed) if firms[receiver].repertoire[needed] else None
        self._sender = sender

    def _copy(self, holding: Holding) -> None:
        place = int(len(self._pool) * self.model.random.random())
        forgotten, self._pool[place] = self._pool[place], holding
        self._count(holding, 1)
        self._count(forgotten, -1)
        firm = self.firms[forgotten[0]]
        if not firm.repertoire[forgotten[1]]:
            self._known_cycles = None
            if not any(firm.repertoire):
                self.note(firm, "die")

    def _onward(self) -> dict[Holding, list[Holding]]:
        """Return where each skill's product can be used on the torus."""
        firms, onward = self.firms, {}
        for firm, kind in sorted(set(self._pool)):
            needed = (kind + 1) % self.model.length
            users = (other for other in firms[firm].neighbours if firms[other].repertoire[needed])
            onward[firm, kind] = [(other, needed) for other in users]
        return onward

    def cycles(self) -> tuple[list[set[Holding]], set[int], int]:
        """Return the groups of skills on cycles, their firms, and the number of hypercycles."""
        if self._known_cycles is None:
            if self.is_mixed:
                holdings = set(self._pool)
                holders = Counter(kind for _, kind in holdings)
                count = math.prod(holders[kind] for kind in range(self.model.length))
                groups = [holdings] if count else []
            else:
                passes = self._onward()
                groups = cyclic_groups((one, to) for one, onward in passes.items() for to in onward)
                starts = (holding for group in groups for holding in group if holding[1] == 0)
                count = sum(_returns(start, passes, self.model.length) for start in starts)
            self._known_cycles = groups, {firm for group in groups for firm, _ in group}, count
        return self._known_cycles

    @property
    def why_endless(self) -> str:
        return "Skills are copied for as long as a cycle lasts."

    @property
    def why_over(self) -> str | None:
        return None if self.cycles()[1] else "no cycle of skills is left, and none can form."

    def measure(self) -> dict[str, Any]:
        groups, cycling, count = self.cycles()
        return {
            "living_firms": len({firm for firm, _ in self._pool}),
            "hypercycles": float(count),  # it can exceed any integer column
            "clusters": len(groups),
            "firms_in_cycles": len(cycling),
            "rarest_skill": min(self._copies),
            "survives": bool(groups),
        }

    def links(self) -> list[tuple[int, int]]:
        passes = {} if self.is_mixed else self._onward()
        return sorted({(one[0], to[0]) for one, onward in passes.items() for to in onward})


class TorusView(View):
    """Shows the firms in their places, each with its kinds of skill."""

    def places(self) -> Places:
        side = self.model.side
        return Places([(number % side, number // side) for number in range(side**2)], side)

    def marks(self) -> list[str]:
        return [
            ",".join(str(kind) for kind, copies in enumerate(firm.repertoire) if copies)
            for firm in self.state.firms
        ]

    def facts(self, firm: Workshop) -> list[Fact]:
        length = self.model.length
        return [Fact("Skills", firm.skills, firm.role)] + [
            Fact(f"Skill {kind}", copies, f"turns product {kind} into {(kind + 1) % length}")
            for kind, copies in enumerate(firm.repertoire)
            if copies
        ]


class HypercyclesModel(RelatedModel):
    """Firms whose skills turn one product into the next, and survive by being used.

    The firms sit on a torus, which is a grid whose edges join. Each has eight neighbours. The
    skills are placed on them at random. A skill of kind k turns product k into product k + 1, and
    the last kind closes the cycle.

    In one pass, a random skill makes its product, and its firm gives it to a random neighbour, dead
    or alive. If that firm has the next skill, one skill is copied over a random skill of the
    economy, and the product goes on. If not, the product is lost. Inputs that do not fit change
    nothing, so they take no time here. No firm ever learns a new kind of skill, so a run ends when
    its last cycle breaks.

    The measure `hypercycles` counts the closed chains that use each kind once. They may overlap.
    `clusters` counts the separate groups of skills that sustain a cycle, even one that goes round
    the kinds twice. `survives` says whether there is such a group. The other measures are
    `living_firms`, `firms_in_cycles` and `rarest_skill`. Firms have `skills`.

    Args:
        length: The number of kinds of skill.
        side: The number of firms along each side of the grid, at most 100.
        skills: The number of skills in the whole economy.
        reproduction: "target" copies the receiver's skill, and "source" copies the sender's.
        environment: "rich" offers every product as an input, and "poor" offers only product 0.
            Neither runs out.
        space: "torus", or "none". Without space, a product goes to a skill that is drawn from the
            whole economy, and `graph` has no links.
        passes: The number of passes in one step. It only sets how often the model records.
        collect_firms: Whether to record each firm at each step.
        seed: The seed of the random numbers.
        rng: Another name for `seed`.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        Without neighbourhoods, a long cycle breaks.

        >>> from innonet.related import HypercyclesModel
        >>> model = HypercyclesModel(length=8, skills=50, space="none", seed=1)
        >>> model.run().reason, model.measures["survives"]
        ('stopped', False)

    References:
        Padgett's model, as in König, Battiston and Schweitzer (2008), section 2.5.2.
    """

    declaration = HYPERCYCLES
    state_class = Torus
    view_class = TorusView


def _returns(start: Holding, passes: dict[Holding, list[Holding]], length: int) -> int:
    """Return the number of chains of `length` passes that lead from a skill back to it."""
    chains = {start: 1}
    for _ in range(length):
        longer: dict[Holding, int] = {}
        for holding, count in chains.items():
            for onward in passes[holding]:
                longer[onward] = longer.get(onward, 0) + count
        chains = longer
    return chains.get(start, 0)
