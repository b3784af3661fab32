"""A reconstruction of Ricottilli's model (2005, 2006), from the chapter's sketch."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from innonet.agents.move import Move
from innonet.related.base import Member, RelatedModel
from innonet.related.look import BLUE, GREEN, ORANGE, PINK, Chart, Fact, Look, Role
from innonet.related.parameters import ParadigmSetters

ALMOST_ALL = 0.8
_TIE = 1e-9


class Learner(Member):
    """A firm that learns from a fixed number of suppliers.

    Attributes:
        group: 0 or 1, for the first and the second half of the firms.
        in_house: its own capability, C.
    """

    def __init__(self, model: Any, number: int) -> None:
        super().__init__(model, number)
        self.group = int(number >= model.n // 2)
        self._renew()
        others = [other for other in range(model.n) if other != number]
        self._suppliers: list[int] = sorted(self.random.sample(others, model.suppliers))

    def _renew(self) -> None:
        self.in_house: float = 1 - self.random.random()  # never 0

    @property
    def suppliers(self) -> tuple["Learner", ...]:
        """The firms that this one learns from, in the model's order."""
        return tuple(self.model.firms[number] for number in self._suppliers)

    @property
    def capability(self) -> float:
        """Its innovative capability, V."""
        return self.model._capabilities[self._number]

    @property
    def attention(self) -> int:
        """The number of firms that learn from this one."""
        return sum(self.model._audiences[self._number])

    @property
    def role(self) -> str:
        n = self.model.n
        if self.attention >= ALMOST_ALL * (n - 1):
            return "global setter"
        peers = (n + self.group) // 2 - 1
        if self.model._audiences[self._number][self.group] >= ALMOST_ALL * peers:
            return "local setter"
        return ("first group", "second group")[self.group]

    def _weight(self, supplier: "Learner") -> float:
        loss = self.model.heterogeneity * (supplier.group != self.group)
        return self.model.broadcast * (1 - loss)

    def _worth(self, supplier: "Learner") -> float:
        return self._weight(supplier) * supplier.capability

    def _prospects(self, search: str) -> list["Learner"]:
        known = {self._number, *self._suppliers}
        second = {number for supplier in self.suppliers for number in supplier._suppliers} - known
        if search == "local":
            return [self.model.firms[number] for number in sorted(second)]
        left_out = known | second if search == "global" else known
        return [firm for firm in self.model.firms if firm._number not in left_out]

    def _swaps(self, prospects: list["Learner"]) -> Iterator[Move]:
        # V changes by a positive multiple of the difference in worth, so the sign needs no solve.
        worst: Any = min(self.suppliers, key=self._worth)
        for prospect in prospects:
            if self._worth(prospect) > self._worth(worst) * (1 + _TIE):
                yield Move.remove(self, worst) + Move.add(self, prospect)

    def decide(self) -> Move | None:
        """Try one firm from the search in place of the least useful supplier."""
        search = self.model.search
        prospects = self._prospects(
            self.random.choice(("local", "global")) if search == "mixed" else search
        )
        return next(self._swaps([self.random.choice(prospects)]), None) if prospects else None

    def _account(self) -> list[Fact]:
        return [
            Fact("Capability", self.capability, self.role),
            Fact("In house", self.in_house),
            *(Fact(f"From firm {other.label}", self._worth(other)) for other in self.suppliers),
            Fact("Attention", self.attention, "firms that learn from it"),
        ]


class ParadigmSettersModel(RelatedModel):
    """Firms whose capabilities solve V = (a * b) V + C, and who swap suppliers to raise them.

    b marks each firm's suppliers. a is `broadcast` within each of two groups, and
    `broadcast * (1 - heterogeneity)` between them. C is uniform between 0 and 1. In a step one
    random firm draws C anew with chance `renewal`, and then tries one swap.

    Raises:
        ParameterError: unless `suppliers * broadcast` is below 1, which keeps V positive on every
            network.
    """

    _parameter_class = ParadigmSetters
    _firm_columns = ("capability", "in_house", "attention", "group")
    _look = Look(
        "Each firm learns from a few suppliers. In each step one firm tries another in place of "
        "its least useful one, and keeps it if its capability rises. A reconstruction.",
        "a few firms in each group that draw nearly all the attention. At heterogeneity 0, both "
        "groups follow the same ones.",
        (
            Chart("mean_capability", "Mean capability", "in house, and learnt from others"),
            Chart("top_attention", "Top attention", "share of firms that follow the first"),
            Chart("concentration", "Concentration", "Gini coefficient of attention"),
            Chart("cross_links", "Cross links", "share of links between the groups"),
        ),
        {
            "global setter": Role(ORANGE, "followed by 80% of all"),
            "local setter": Role(PINK, "by 80% of its group"),
            "first group": Role(BLUE, ""),
            "second group": Role(GREEN, ""),
        },
        size="attention",
        one_way="supplies",
        mutual="both ways",
        deeds={
            "remove": "Firm {firm} drops firm {other}",
            "add": "learns from firm {other}, and {gain}",
            "renew": "Firm {firm} has a new in-house capability, and {gain}",
        },
    )

    def __init__(
        self,
        *,
        n: int = ParadigmSetters.n,
        suppliers: int = ParadigmSetters.suppliers,
        broadcast: float = ParadigmSetters.broadcast,
        heterogeneity: float = ParadigmSetters.heterogeneity,
        search: str = ParadigmSetters.search,
        renewal: float = ParadigmSetters.renewal,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
    ) -> None:
        given = ParadigmSetters(
            n=n,
            suppliers=suppliers,
            broadcast=broadcast,
            heterogeneity=heterogeneity,
            search=search,
            renewal=renewal,
        )
        super().__init__(given, collect_firms, seed, rng)
        self.firms = tuple(Learner(self, number) for number in range(given.n))
        self._solve()
        self._begin()

    def _solve(self) -> None:
        system = np.eye(self.n)
        self._audiences = [[0, 0] for _ in self.firms]
        for firm in self.firms:
            for supplier in firm.suppliers:
                system[firm._number, supplier._number] = -firm._weight(supplier)
                self._audiences[supplier._number][firm.group] += 1
        self._capabilities = np.linalg.solve(system, [f.in_house for f in self.firms]).tolist()
        self._changed()

    def _act(self) -> None:
        firm = self.random.choice(self.firms)
        if self.random.random() < self.renewal:
            before = firm.capability
            firm._renew()
            self._solve()
            self._note(firm, "renew", None, firm.capability - before)
        if (move := firm.decide()) is not None:
            before, (dropped, found) = firm.capability, (change.other for change in move.changes)
            firm._suppliers = sorted({*firm._suppliers, found._number} - {dropped._number})
            self._solve()
            for change in move.changes:
                self._note(firm, change.kind, change.other, firm.capability - before)

    def _is_stable(self) -> bool:
        """Say whether no firm that a search can find is worth a swap."""
        swaps = (move for f in self.firms for move in f._swaps(f._prospects(self.search)))
        return next(swaps, None) is None

    @property
    def _why_endless(self) -> str | None:
        return "In-house capabilities keep changing unless renewal is 0." if self.renewal else None

    def _links(self) -> list[tuple[int, int]]:
        return [(supplier, firm._number) for firm in self.firms for supplier in firm._suppliers]

    def _measure(self) -> dict[str, Any]:
        n, links = self.n, self.n * self.suppliers
        attention, roles = sorted(map(sum, self._audiences)), [firm.role for firm in self.firms]
        gaps = sum((2 * rank - n + 1) * count for rank, count in enumerate(attention))
        across = sum(self._audiences[firm._number][1 - firm.group] for firm in self.firms)
        return {
            "mean_capability": math.fsum(self._capabilities) / n,
            "top_attention": attention[-1] / (n - 1),
            "concentration": gaps / (n * links),
            "cross_links": across / links,
            "global_setters": roles.count("global setter"),
            "local_setters": roles.count("local setter"),
        }
