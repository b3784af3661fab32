"""A firm with recipes, a stock and wealth."""

from typing import TYPE_CHECKING

import mesa

from innonet.core.firm import BaseFirm
from innonet.related.base import cycle_role

if TYPE_CHECKING:
    from innonet.related.recipes.model import Trade

from dataclasses import dataclass

RAW = 0
ENDOWMENT = 1.0
RUIN = 0.1
"""A firm dies when its wealth falls below this."""


@dataclass
class Recipe:
    """How a firm makes one artifact. `supplier` is the firm that its last input came from."""

    source: int
    supplier: int | None = None
    idle_turns: int = 0


class Producer(BaseFirm):
    """A firm that makes artifacts from artifacts.

    Attributes:
        recipes: its recipe for each artifact that it can make.
        stock: the artifacts that it holds, one unit of each.
        sales: the units sold since its last turn.
        acquaintances: the numbers of the firms that it has innovated with.
    """

    _state: "Trade"

    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self._clear()

    def _clear(self) -> None:
        self.alive, self.wealth, self.sales = False, 0.0, 0
        self.goal: int | None = None
        self.recipes: dict[int, Recipe] = {}
        self.stock: set[int] = set()
        self.acquaintances: set[int] = set()

    def enter(self) -> None:
        """Start as an entrant, with one random recipe."""
        self.alive, self.wealth = True, ENDOWMENT
        self._state.books["wealth_endowed"] += ENDOWMENT
        self.goal = goal = self.random.randrange(RAW + 1, self.model.artifacts)
        self.recipes[goal] = Recipe(self.random.choice(self._near(goal)))

    def _die(self) -> None:
        books = self._state.books
        books["goods_scrapped"] += len(self.stock)
        books["wealth_written_off"] += self.wealth
        self._clear()
        for firm in self.model.firms:  # an entrant inherits no ties
            firm.acquaintances.discard(self.array_index)
            for recipe in firm.recipes.values():
                if recipe.supplier == self.array_index:
                    recipe.supplier = None

    @property
    def goods(self) -> int:
        """The units in stock."""
        return len(self.stock)

    @property
    def role(self) -> str:
        return cycle_role(self.alive, self.array_index in self._state.cycling_firms)

    def step(self) -> None:
        """Take a turn: produce, seek a recipe, settle the accounts, and drop idle recipes."""
        model = self.model
        made = sum(self._make(artifact) for artifact in sorted(self.recipes))
        made += self._innovate()
        if (final := model.artifacts - 1) in self.stock:
            self.sell(final)
            self._state.books["goods_exported"] += 1
        self._settle(made)
        self.recipes = {a: r for a, r in self.recipes.items() if r.idle_turns < model.patience}
        if self.wealth < RUIN:
            self._die()
            self._state.note(self, "die")

    def _make(self, artifact: int) -> bool:
        recipe = self.recipes[artifact]
        if artifact in self.stock or not self._use_input(recipe):
            recipe.idle_turns += 1
            return False
        recipe.idle_turns = 0
        self.stock.add(artifact)
        self._state.books["goods_made"] += 1
        return True

    def _use_input(self, recipe: Recipe) -> bool:
        if recipe.source == RAW:
            return True
        if recipe.source in self.stock:
            self.stock.remove(recipe.source)
            recipe.supplier = None
        else:
            sellers = [firm for firm in self.model.firms if recipe.source in firm.stock]
            if not sellers:
                return False
            known = [firm for firm in sellers if firm.array_index in self.acquaintances]
            seller = self.random.choice(known or sellers)
            seller.sell(recipe.source)
            recipe.supplier = seller.array_index
        self._state.books["goods_used"] += 1
        return True

    def sell(self, artifact: int) -> None:
        """Give up one unit from the stock."""
        self.stock.remove(artifact)
        self.sales += 1
        self._state.recent_sales.append(artifact)

    def _near(self, artifact: int) -> list[int]:
        reach, end = self.model.reach, self.model.artifacts
        span = range(max(RAW, artifact - reach), min(end, artifact + reach + 1))
        return [other for other in span if other != artifact]

    def know_how(self) -> set[int]:
        """Return the artifacts that this firm could take as an input."""
        return {RAW, *self.recipes, *(recipe.source for recipe in self.recipes.values())}

    def _innovate(self) -> bool:
        """Choose a goal and seek a recipe for it. Returns whether a unit of it was made."""
        model = self.model
        self.goal = goal = self.random.choice(
            [*range(RAW + 1, model.artifacts), *self._state.recent_sales]
        )
        if goal in self.recipes:
            return False
        partner, source = None, self._search(goal, self.know_how())
        if source is None and model.innovation == "joint":
            partner = self._partner(goal)
            if partner is not None:
                source = self._search(goal, self.know_how() | partner.know_how())
        if source is None:
            return False
        self.recipes[goal] = Recipe(source)
        if partner is not None:
            self.acquaintances.add(partner.array_index)
            partner.acquaintances.add(self.array_index)
        self._state.note(self, "invent" if partner is None else "invent_jointly", partner)
        return self._make(goal)

    def _search(self, goal: int, know_how: set[int]) -> int | None:
        sources = [artifact for artifact in self._near(goal) if artifact in know_how]
        is_found = sources and self.random.random() < self.model.discovery
        return self.random.choice(sources) if is_found else None

    def _partner(self, goal: int) -> "Producer | None":
        close = {goal, *self._near(goal)}
        firms = [firm for firm in self.model.firms if firm.goal in close and firm is not self]
        return self.random.choice(firms) if firms else None

    def _settle(self, made: int) -> None:
        model = self.model
        spent, decayed = self.wealth * made * model.cost, self.wealth * model.decay
        self._state.books["wealth_earned"] += self.sales
        self._state.books["wealth_spent"] += spent
        self._state.books["wealth_decayed"] += decayed
        self.wealth, self.sales = self.wealth + self.sales - spent - decayed, 0
