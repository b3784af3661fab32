"""The model of economic production as chemistry, by Padgett (1997) and his colleagues (2003)."""

import math
from collections import Counter
from itertools import product
from typing import Any

from innonet.related.base import Member, RelatedModel
from innonet.related.cycles import ROLES, cyclic_groups, role_of
from innonet.related.look import Chart, Fact, Look, Places
from innonet.related.parameters import Hypercycles

Holding = tuple[int, int]
"""A firm's number, and a kind of skill that it has."""


class Workshop(Member):
    """A firm on the torus.

    Attributes:
        repertoire: its copies of each kind of skill. Kind k turns product k into product k + 1.
    """

    def __init__(self, model: Any, number: int) -> None:
        super().__init__(model, number)
        self.repertoire: list[int] = [0] * model.length
        side = model.side
        row, column = divmod(number, side)
        around = product((row - 1, row, row + 1), (column - 1, column, column + 1))
        self._neighbours = sorted({r % side * side + c % side for r, c in around} - {number})

    @property
    def skills(self) -> int:
        """The number of its skills."""
        return sum(self.repertoire)

    @property
    def role(self) -> str:
        return role_of(any(self.repertoire), self._number in self.model._cycling_firms())

    def pass_on(self, needed: int) -> int | None:
        """Offer a product to a random partner. Returns its number if it has the skill `needed`."""
        model = self.model
        if model._is_mixed:
            partner, kind = model._any_skill()
            return partner if kind == needed else None
        partner = self._neighbours[int(8 * model.random.random())]
        return partner if model.firms[partner].repertoire[needed] else None

    def _account(self) -> list[Fact]:
        length = self.model.length
        return [Fact("Skills", self.skills, self.role)] + [
            Fact(f"Skill {kind}", copies, f"turns product {kind} into {(kind + 1) % length}")
            for kind, copies in enumerate(self.repertoire)
            if copies
        ]


class HypercyclesModel(RelatedModel):
    """Skills that turn one product into the next, and are copied when a neighbour can go on.

    A step is `passes` passes of a product. Each that finds the next skill copies the sender's
    skill ("source") or the receiver's ("target") over a random skill of the economy. A rich
    environment has every product as an input, and a poor one product 0 only. With `space="none"`
    a product goes to a skill drawn from the whole economy.

    No firm ever gains a new kind of skill, so a run stops when its last cycle breaks.
    """

    _parameter_class = Hypercycles
    _firm_columns = ("skills",)
    _look = Look(
        "Skill k turns product k into the next. A firm passes its product on, and if the partner "
        "can use it, a skill is copied and a random one is forgotten. The numbers on the firms "
        "are their kinds of skill.",
        "most firms dying, while a cluster of neighbours that closes the cycle takes all skills.",
        (
            Chart("living_firms", "Living firms", "those with a skill left"),
            Chart("hypercycles", "Hypercycles", "closed chains through all skills"),
            Chart("rarest_skill", "Rarest skill", "its copies; at 0 all cycles break"),
            Chart("clusters", "Clusters", "separate groups that sustain a cycle"),
        ),
        ROLES,
        size="skills",
        one_way="can pass to",
        mutual="both ways",
        deeds={"die": "Firm {firm} forgets its last skill, and dies"},
    )

    def __init__(
        self,
        *,
        length: int = Hypercycles.length,
        side: int = Hypercycles.side,
        skills: int = Hypercycles.skills,
        reproduction: str = Hypercycles.reproduction,
        environment: str = Hypercycles.environment,
        space: str = Hypercycles.space,
        passes: int = Hypercycles.passes,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
    ) -> None:
        given = Hypercycles(
            length=length,
            side=side,
            skills=skills,
            reproduction=reproduction,
            environment=environment,
            space=space,
            passes=passes,
        )
        super().__init__(given, collect_firms, seed, rng)
        self.firms = tuple(Workshop(self, number) for number in range(given.n))
        self._is_mixed = given.space == "none"
        draw = self.random.randrange
        self._pool = [(draw(len(self.firms)), draw(given.length)) for _ in range(given.skills)]
        self._copies = [0] * given.length
        for holding in self._pool:
            self._count(holding, 1)
        self._sender: Holding | None = None  # of the product that is under way
        self._known_cycles: tuple[list[set[Holding]], set[int], int] | None = None
        self._begin()

    def _count(self, holding: Holding, change: int) -> None:
        firm, kind = holding
        self.firms[firm].repertoire[kind] += change
        self._copies[kind] += change

    def _any_skill(self) -> Holding:
        return self._pool[int(len(self._pool) * self.random.random())]

    def _starter(self) -> Holding | None:
        """Return the skill that next draws an input that fits. Other draws change nothing."""
        if self.environment == "rich":
            return self._any_skill()
        while self._copies[0]:
            if (holding := self._any_skill())[1] == 0:
                return holding
        return None

    def _act(self) -> None:
        firms, length, copies_source = self.firms, self.length, self.reproduction == "source"
        sender = self._sender
        for _ in range(self.passes):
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
        self._changed()

    def _copy(self, holding: Holding) -> None:
        place = int(len(self._pool) * self.random.random())
        forgotten, self._pool[place] = self._pool[place], holding
        self._count(holding, 1)
        self._count(forgotten, -1)
        firm = self.firms[forgotten[0]]
        if not firm.repertoire[forgotten[1]]:
            self._known_cycles = None
            if not any(firm.repertoire):
                self._note(firm, "die")

    def _onward(self) -> dict[Holding, list[Holding]]:
        """Return where each skill's product can be used on the torus."""
        return {
            (firm, kind): [
                (other, needed)
                for other in self.firms[firm]._neighbours
                if self.firms[other].repertoire[needed]
            ]
            for firm, kind in sorted(set(self._pool))
            for needed in [(kind + 1) % self.length]
        }

    def _cycles(self) -> tuple[list[set[Holding]], set[int], int]:
        """Return the groups of skills on cycles, their firms, and the number of hypercycles."""
        if self._known_cycles is None:
            if self._is_mixed:
                holdings = set(self._pool)
                holders = Counter(kind for _, kind in holdings)
                count = math.prod(holders[kind] for kind in range(self.length))
                groups = [holdings] if count else []
            else:
                passes = self._onward()
                groups = cyclic_groups((one, to) for one, onward in passes.items() for to in onward)
                starts = (holding for group in groups for holding in group if holding[1] == 0)
                count = sum(_returns(start, passes, self.length) for start in starts)
            self._known_cycles = groups, {firm for group in groups for firm, _ in group}, count
        return self._known_cycles

    def _cycling_firms(self) -> set[int]:
        return self._cycles()[1]

    @property
    def _why_endless(self) -> str:
        return "Skills are copied for as long as a cycle lasts."

    @property
    def _why_over(self) -> str | None:
        return None if self._cycling_firms() else "no cycle of skills is left, and none can form."

    def _measure(self) -> dict[str, Any]:
        groups, cycling, count = self._cycles()
        return {
            "living_firms": len({firm for firm, _ in self._pool}),
            "hypercycles": float(count),  # it can exceed any integer column
            "clusters": len(groups),
            "firms_in_cycles": len(cycling),
            "rarest_skill": min(self._copies),
            "survives": bool(groups),
        }

    def _links(self) -> list[tuple[int, int]]:
        passes = {} if self._is_mixed else self._onward()
        return sorted({(one[0], to[0]) for one, onward in passes.items() for to in onward})

    def _places(self) -> Places:
        side = self.side
        return Places([(number % side, number // side) for number in range(side**2)], side)

    def _marks(self) -> list[str]:
        return [
            ",".join(str(kind) for kind, copies in enumerate(firm.repertoire) if copies)
            for firm in self.firms
        ]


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
