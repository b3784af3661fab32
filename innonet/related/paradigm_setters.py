"""A reconstruction of Ricottilli's model (2005, 2006), from the chapter's sketch."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import mesa
import numpy as np

from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.core.state import State
from innonet.core.view import Fact, View
from innonet.related.base import RelatedModel
from innonet.related.declarations import PARADIGM_SETTERS

ALMOST_ALL = 0.8
_TIE = 1e-9


class Learner(BaseFirm):
    """A firm that learns from a fixed number of suppliers.

    Attributes:
        group: 0 or 1, for the first and the second half of the firms.
        in_house: its own capability, C.
    """

    _state: "Learning"

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.group = int(self.array_index >= model.n // 2)
        self.in_house = _new_capability(model)
        others = [other for other in range(model.n) if other != self.array_index]
        self._state.suppliers += (tuple(sorted(self.random.sample(others, model.suppliers))),)

    @property
    def suppliers(self) -> tuple["Learner", ...]:
        """The firms that this one learns from, in the model's order."""
        firms = self._state.firms
        return tuple([firms[index] for index in self._state.suppliers[self.array_index]])

    @property
    def capability(self) -> float:
        """Its innovative capability, V."""
        return self._state.capabilities[self.array_index]

    @property
    def attention(self) -> int:
        """The number of firms that learn from this one."""
        return sum(self._state.audiences[self.array_index])

    @property
    def role(self) -> str:
        audience, n = self._state.audiences[self.array_index], len(self._state.firms)
        if audience[0] + audience[1] >= ALMOST_ALL * (n - 1):
            return "global setter"
        peers = (n + self.group) // 2 - 1
        if audience[self.group] >= ALMOST_ALL * peers:
            return "local setter"
        return ("first group", "second group")[self.group]

    def decide(self) -> Move | None:
        """Try one firm from the search in place of the least useful supplier."""
        search = self.model.search
        search = self.random.choice(("local", "global")) if search == "mixed" else search
        if not (prospects := self._state.prospects(self, search)):
            return None
        return next(self._state.swaps(self, [self.random.choice(prospects)]), None)


def _new_capability(model: mesa.Model) -> float:
    return 1 - model.random.random()  # never 0


class Learning(State):
    """Who learns from whom, and the capabilities that follow.

    Attributes:
        suppliers: for each firm, the `array_index` of each of its suppliers.
        audiences: for each firm, how many firms of each group learn from it.
    """

    firm_class = Learner
    suppliers: tuple[tuple[int, ...], ...] = ()

    def begin(self) -> None:
        """Solve for the capabilities. Each change does this again."""
        system = np.eye(len(self.firms))
        self.audiences = [[0, 0] for _ in self.firms]
        for firm in self.firms:
            for supplier in firm.suppliers:
                system[firm.array_index, supplier.array_index] = -self._weight(firm, supplier)
                self.audiences[supplier.array_index][firm.group] += 1
        self.capabilities = np.linalg.solve(system, [f.in_house for f in self.firms]).tolist()

    def content(self) -> Any:
        return self.suppliers, [firm.in_house for firm in self.firms]

    def set_content(self, content: Any) -> None:
        self.suppliers = content[0]
        for firm, in_house in zip(self.firms, content[1], strict=True):
            firm.in_house = in_house
        self.begin()

    def _weight(self, firm: Learner, supplier: Learner) -> float:
        loss = self.model.heterogeneity * (supplier.group != firm.group)
        return self.model.broadcast * (1 - loss)

    def worth(self, firm: Learner, supplier: Learner) -> float:
        """Return what a supplier adds to the firm's capability."""
        return self._weight(firm, supplier) * supplier.capability

    def prospects(self, firm: Learner, search: str) -> list[Learner]:
        """Return the firms that a search can find."""
        own = self.suppliers[firm.array_index]
        known = {firm.array_index, *own}
        second = {index for supplier in own for index in self.suppliers[supplier]} - known
        if search == "local":
            return [self.firms[index] for index in sorted(second)]
        left_out = known | second if search == "global" else known
        return [other for other in self.firms if other.array_index not in left_out]

    def swaps(self, firm: Learner, prospects: list[Learner]) -> Iterator[Move]:
        """Yield the swap of the least useful supplier for each prospect that is worth more."""
        # V changes by a positive multiple of the difference in worth, so the sign needs no solve.
        worst = min(firm.suppliers, key=partial(self.worth, firm))
        for prospect in prospects:
            if self.worth(firm, prospect) > self.worth(firm, worst) * (1 + _TIE):
                yield Move.remove(firm, worst) + Move.add(firm, prospect)

    def advance(self) -> bool:
        model, events = self.model, len(self.history)
        firm = model.random.choice(self.firms)
        if model.random.random() < model.renewal:
            before, firm.in_house = firm.capability, _new_capability(model)
            self.begin()
            self.note(firm, "renew", None, firm.capability - before)
        if (move := firm.decide()) is not None:
            before, index, old = firm.capability, firm.array_index, self.suppliers
            new = {*old[index]} ^ {change.other.array_index for change in move.changes}
            self.suppliers = (*old[:index], tuple(sorted(new)), *old[index + 1 :])
            self.begin()
            for change in move.changes:
                self.note(firm, change.kind, change.other, firm.capability - before)
        return len(self.history) > events

    def no_move_pays(self) -> bool:
        """Say whether no firm that a search can find is worth a swap."""
        search = self.model.search
        return not any(any(self.swaps(f, self.prospects(f, search))) for f in self.firms)

    @property
    def why_endless(self) -> str | None:
        renews = self.model.renewal > 0
        return "In-house capabilities keep changing unless renewal is 0." if renews else None

    def links(self) -> list[tuple[int, int]]:
        return [(supplier, firm) for firm, own in enumerate(self.suppliers) for supplier in own]

    def measure(self) -> dict[str, Any]:
        n, links = len(self.firms), len(self.firms) * self.model.suppliers
        attention, roles = sorted(map(sum, self.audiences)), [firm.role for firm in self.firms]
        gaps = sum((2 * rank - n + 1) * count for rank, count in enumerate(attention))
        across = sum(self.audiences[firm.array_index][1 - firm.group] for firm in self.firms)
        return {
            "mean_capability": math.fsum(self.capabilities) / n,
            "top_attention": attention[-1] / (n - 1),
            "concentration": gaps / (n * links),
            "cross_links": across / links,
            "global_setters": roles.count("global setter"),
            "local_setters": roles.count("local setter"),
        }


class LearningView(View):
    """Shows what each supplier is worth to a firm."""

    state: Learning

    def facts(self, firm: Learner) -> list[Fact]:
        return [
            Fact("Capability", firm.capability, firm.role),
            Fact("In house", firm.in_house),
            *(Fact(f"From firm {f.label}", self.state.worth(firm, f)) for f in firm.suppliers),
            Fact("Attention", firm.attention, "firms that learn from it"),
        ]


class ParadigmSettersModel(RelatedModel):
    r"""Firms that learn from a few suppliers, and look for better ones.

    The capability of firm i solves

    .. math::

        V_i = \sum_j a_{ij} b_{ij} V_j + C_i.

    Here :math:`b_{ij}` is 1 if j supplies i, :math:`a_{ij}` is the share of j's capability that i
    absorbs, and :math:`C_i` is its own capability. In each step, a random firm tries another firm
    in place of its least useful supplier. It keeps the new one if its capability rises.

    The chapter only sketches this model, so the rest is our choice. The firms form two groups of
    equal size. C is uniform from 0 to 1, and the first suppliers are random. A global paradigm
    setter supplies at least 80% of the other firms. A local one does so only in its own group.

    The measures are `mean_capability`, `top_attention` (the largest share of firms that one firm
    supplies), `concentration` (the Gini coefficient of attention), `cross_links` (the share of
    links between the groups), `global_setters` and `local_setters`. Firms have `capability`,
    `in_house`, `attention` and `group`. A link in `graph` starts at the supplier.

    Args:
        n: The number of firms, at most 1,000.
        suppliers: The number of suppliers of each firm.
        broadcast: The share a within a group.
        heterogeneity: Between the groups, a is `broadcast * (1 - heterogeneity)`.
        search: "local" draws a supplier of a supplier. "global" draws any firm that is further
            away. "mixed" tosses a coin between the two.
        renewal: The chance that a firm draws a new C on its turn, before it tries the new supplier.
            A run can become stable only if this is 0.
        collect_firms: Whether to record each firm at each step.
        seed: The seed of the random numbers.
        rng: Another name for `seed`.

    Raises:
        ParameterError: If an argument is wrong. `suppliers * broadcast` must be below 1, because
            otherwise some networks have no positive solution.

    Example:
        >>> from innonet.related import ParadigmSettersModel
        >>> model = ParadigmSettersModel(n=12, renewal=0, seed=1)
        >>> before = model.measures["mean_capability"]
        >>> model.run().reason, bool(model.measures["mean_capability"] > before)
        ('stable', True)

    References:
        Ricottilli (2006), as in König, Battiston and Schweitzer (2008), section 2.4.
    """

    declaration = PARADIGM_SETTERS
    state_class = Learning
    view_class = LearningView
