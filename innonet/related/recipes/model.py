"""The market: whose turn it is, the books, and the network of suppliers."""

import copy
import math
from collections import deque
from typing import Any

from innonet.core.state import State
from innonet.core.view import Fact, View
from innonet.related.base import RelatedModel, cyclic_groups
from innonet.related.declarations import RECIPE_BOOKS, RECIPES
from innonet.related.recipes.producer import Producer, Recipe

_SALES_REMEMBERED = 100


class Trade(State):
    """The firms, with the totals of all flows in `books`."""

    firm_class = Producer

    def begin(self) -> None:
        self.books = {name: 0 if name.startswith("goods") else 0.0 for name in RECIPE_BOOKS}
        self.recent_sales: deque[int] = deque(maxlen=_SALES_REMEMBERED)
        self.cycling_firms: set[int] = set()
        self._supplies: list[tuple[int, int]] = []
        self._steps_with_cycle = 0
        for firm in self.firms:
            firm.enter()

    def content(self) -> Any:
        firms = [
            (
                (f.alive, f.wealth, f.sales, f.goal, f.stock.copy(), f.acquaintances.copy()),
                [(made, r.source, r.supplier, r.idle_turns) for made, r in f.recipes.items()],
            )
            for f in self.firms
        ]
        return firms, self.books.copy(), self.recent_sales.copy(), self._steps_with_cycle

    def set_content(self, content: Any) -> None:
        firms, self.books, self.recent_sales, self._steps_with_cycle = copy.deepcopy(content)
        for f, (values, recipes) in zip(self.firms, firms, strict=True):
            f.alive, f.wealth, f.sales, f.goal, f.stock, f.acquaintances = values
            f.recipes = {made: Recipe(*recipe) for made, *recipe in recipes}
        self._find_cycles()

    def advance(self) -> None:
        firm = self.model.random.choice(self.firms)
        if firm.alive:
            firm.step()
        elif self.model.random.random() < self.model.entry:
            firm.enter()
            self.note(firm, "replace")
        self._find_cycles()
        self._steps_with_cycle += bool(self.cycling_firms)

    def _find_cycles(self) -> None:
        if (links := self.links()) != self._supplies:
            self._supplies, self.cycling_firms = links, set().union(*cyclic_groups(links))

    @property
    def why_endless(self) -> str:
        return "Firms trade and innovate without end."

    def links(self) -> list[tuple[int, int]]:
        return sorted(
            {
                (recipe.supplier, firm.array_index)
                for firm in self.firms
                for recipe in firm.recipes.values()
                if recipe.supplier is not None
            }
        )

    def measure(self) -> dict[str, Any]:
        firms = self.firms
        return {
            "wealth": math.fsum([firm.wealth for firm in firms]),
            "goods": sum([len(firm.stock) for firm in firms]),
            "living_firms": sum([firm.alive for firm in firms]),
            "recipes": sum([len(firm.recipes) for firm in firms]),
            "links": len(self._supplies),
            "firms_in_cycles": len(self.cycling_firms),
            "cycle_share": self._steps_with_cycle / max(self.model.steps, 1),
            **self.books,
        }


class TradeView(View):
    """Shows a firm's recipes, stock and partners."""

    def facts(self, firm: Producer) -> list[Fact]:
        recipes = (f"{r.source} → {artifact}" for artifact, r in sorted(firm.recipes.items()))
        suppliers = sorted({r.supplier for r in firm.recipes.values() if r.supplier is not None})
        friends = sorted(firm.acquaintances)
        return [
            Fact("Wealth", firm.wealth, firm.role),
            Fact("Recipes", len(firm.recipes), ", ".join(recipes)),
            Fact("Stock", firm.goods, ", ".join(f"artifact {a}" for a in sorted(firm.stock))),
            Fact("Suppliers", len(suppliers), self.names(suppliers)),
            Fact("Acquaintances", len(friends), self.names(friends)),
        ]


class RecipesModel(RelatedModel):
    """Firms that make, trade and invent artifacts. This reconstructs the model of Lane (2005).

    In a step one random firm takes its turn, and its wealth w becomes

        w + units sold - w * units made * cost - w * decay

    The columns goods_* and wealth_* total every flow since the start, so the books can be checked.
    """

    declaration = RECIPES
    state_class = Trade
    view_class = TradeView
