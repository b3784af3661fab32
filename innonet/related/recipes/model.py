"""The market: whose turn it is, the books, and the network of suppliers."""

import math
from collections import deque
from typing import Any

from innonet.related.base import RelatedModel
from innonet.related.cycles import ROLES, cyclic_groups
from innonet.related.look import Chart, Look
from innonet.related.parameters import Recipes
from innonet.related.recipes.producer import Producer

_SALES_REMEMBERED = 100
_GOODS = ("made", "used", "exported", "scrapped")
_WEALTH = ("endowed", "earned", "spent", "decayed", "written_off")


class RecipesModel(RelatedModel):
    """Firms that make, trade and invent artifacts. This reconstructs the model of Lane (2005).

    In a step one random firm takes its turn, and its wealth w becomes

        w + units sold - w * units made * cost - w * decay

    The columns goods_* and wealth_* total every flow since the start, so the books can be checked.
    """

    _parameter_class = Recipes
    _firm_columns = ("wealth", "goods", "sales")
    _look = Look(
        "A recipe turns one artifact into another. In each step one firm buys, produces, and "
        "seeks a recipe for what sells. A firm that sells nothing dies. A reconstruction.",
        "closed cycles of firms that keep each other alive as customers.",
        (
            Chart("firms_in_cycles", "Firms in cycles", "on a closed chain of suppliers"),
            Chart("wealth", "Wealth", "of all firms together"),
            Chart("recipes", "Recipes", "in use or idle"),
            Chart("living_firms", "Living firms", "the dead wait for an entrant"),
        ),
        ROLES,
        size="wealth",
        one_way="supplies",
        mutual="both ways",
        deeds={
            "invent": "Firm {firm} finds a recipe",
            "invent_jointly": "Firm {firm} finds a recipe with firm {other}",
            "die": "Firm {firm} runs out of wealth, and dies",
            "replace": "Firm {firm} is replaced by an entrant",
        },
    )

    def __init__(
        self,
        *,
        n: int = Recipes.n,
        artifacts: int = Recipes.artifacts,
        reach: int = Recipes.reach,
        innovation: str = Recipes.innovation,
        discovery: float = Recipes.discovery,
        patience: int = Recipes.patience,
        cost: float = Recipes.cost,
        decay: float = Recipes.decay,
        entry: float = Recipes.entry,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
    ) -> None:
        given = Recipes(
            n=n,
            artifacts=artifacts,
            reach=reach,
            innovation=innovation,
            discovery=discovery,
            patience=patience,
            cost=cost,
            decay=decay,
            entry=entry,
        )
        super().__init__(given, collect_firms, seed, rng)
        self._books: dict[str, float] = {f"goods_{flow}": 0 for flow in _GOODS}
        self._books |= {f"wealth_{flow}": 0.0 for flow in _WEALTH}
        self._recent_sales: deque[int] = deque(maxlen=_SALES_REMEMBERED)
        self._supplies: list[tuple[int, int]] = []
        self._cycling_firms: set[int] = set()
        self._steps_with_cycle = 0
        self.firms = tuple(Producer(self, number) for number in range(given.n))
        for firm in self.firms:
            firm._enter()
        self._begin()

    def _act(self) -> None:
        firm = self.random.choice(self.firms)
        if firm.alive:
            firm.step()
        elif self.random.random() < self.entry:
            firm._enter()
            self._note(firm, "replace")
        if (links := self._links()) != self._supplies:
            self._supplies, self._cycling_firms = links, set().union(*cyclic_groups(links))
        self._steps_with_cycle += bool(self._cycling_firms)
        self._changed()

    @property
    def _why_endless(self) -> str:
        return "Firms trade and innovate without end."

    def _links(self) -> list[tuple[int, int]]:
        return sorted(
            {
                (recipe.supplier, firm._number)
                for firm in self.firms
                for recipe in firm.recipes.values()
                if recipe.supplier is not None
            }
        )

    def _measure(self) -> dict[str, Any]:
        firms = self.firms
        return {
            "wealth": math.fsum([firm.wealth for firm in firms]),
            "goods": sum([len(firm.stock) for firm in firms]),
            "living_firms": sum([firm.alive for firm in firms]),
            "recipes": sum([len(firm.recipes) for firm in firms]),
            "links": len(self._supplies),
            "firms_in_cycles": len(self._cycling_firms),
            "cycle_share": self._steps_with_cycle / max(self.steps, 1),
            **self._books,
        }
