"""A firm with recipes, a stock and wealth."""

from dataclasses import dataclass
from typing import Any

from innonet.related.base import Member
from innonet.related.cycles import role_of
from innonet.related.look import Fact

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


class Producer(Member):
    """A firm that makes artifacts from artifacts.

    Attributes:
        recipes: its recipe for each artifact that it can make.
        stock: the artifacts that it holds, one unit of each.
        sales: the units sold since its last turn.
        acquaintances: the numbers of the firms that it has innovated with.
    """

    def __init__(self, model: Any, number: int) -> None:
        super().__init__(model, number)
        self._clear()

    def _clear(self) -> None:
        self.alive, self.wealth, self.sales = False, 0.0, 0
        self.goal: int | None = None
        self.recipes: dict[int, Recipe] = {}
        self.stock: set[int] = set()
        self.acquaintances: set[int] = set()

    def _enter(self) -> None:
        self.alive, self.wealth = True, ENDOWMENT
        self.model._books["wealth_endowed"] += ENDOWMENT
        self.goal = goal = self.random.randrange(RAW + 1, self.model.artifacts)
        self.recipes[goal] = Recipe(self.random.choice(self._near(goal)))

    def _die(self) -> None:
        books = self.model._books
        books["goods_scrapped"] += len(self.stock)
        books["wealth_written_off"] += self.wealth
        self._clear()
        for firm in self.model.firms:  # an entrant inherits no ties
            firm.acquaintances.discard(self._number)
            for recipe in firm.recipes.values():
                if recipe.supplier == self._number:
                    recipe.supplier = None

    @property
    def goods(self) -> int:
        """The units in stock."""
        return len(self.stock)

    @property
    def role(self) -> str:
        return role_of(self.alive, self._number in self.model._cycling_firms)

    def step(self) -> None:
        """Take a turn: produce, seek a recipe, settle the accounts, and drop idle recipes."""
        model = self.model
        made = sum(self._make(artifact) for artifact in sorted(self.recipes))
        made += self._innovate()
        if (final := model.artifacts - 1) in self.stock:
            self._sell(final)
            model._books["goods_exported"] += 1
        self._settle(made)
        self.recipes = {a: r for a, r in self.recipes.items() if r.idle_turns < model.patience}
        if self.wealth < RUIN:
            self._die()
            model._note(self, "die")

    def _make(self, artifact: int) -> bool:
        recipe = self.recipes[artifact]
        if artifact in self.stock or not self._use_input(recipe):
            recipe.idle_turns += 1
            return False
        recipe.idle_turns = 0
        self.stock.add(artifact)
        self.model._books["goods_made"] += 1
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
            known = [firm for firm in sellers if firm._number in self.acquaintances]
            seller = self.random.choice(known or sellers)
            seller._sell(recipe.source)
            recipe.supplier = seller._number
        self.model._books["goods_used"] += 1
        return True

    def _sell(self, artifact: int) -> None:
        self.stock.remove(artifact)
        self.sales += 1
        self.model._recent_sales.append(artifact)

    def _near(self, artifact: int) -> list[int]:
        reach, end = self.model.reach, self.model.artifacts
        span = range(max(RAW, artifact - reach), min(end, artifact + reach + 1))
        return [other for other in span if other != artifact]

    def _know_how(self) -> set[int]:
        return {RAW, *self.recipes, *(recipe.source for recipe in self.recipes.values())}

    def _innovate(self) -> bool:
        """Choose a goal and seek a recipe for it. Returns whether a unit of it was made."""
        model = self.model
        self.goal = goal = self.random.choice(
            [*range(RAW + 1, model.artifacts), *model._recent_sales]
        )
        if goal in self.recipes:
            return False
        partner, source = None, self._search(goal, self._know_how())
        if source is None and model.innovation == "joint":
            partner = self._partner(goal)
            if partner is not None:
                source = self._search(goal, self._know_how() | partner._know_how())
        if source is None:
            return False
        self.recipes[goal] = Recipe(source)
        if partner is not None:
            self.acquaintances.add(partner._number)
            partner.acquaintances.add(self._number)
        model._note(self, "invent" if partner is None else "invent_jointly", partner)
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
        model._books["wealth_earned"] += self.sales
        model._books["wealth_spent"] += spent
        model._books["wealth_decayed"] += decayed
        self.wealth, self.sales = self.wealth + self.sales - spent - decayed, 0

    def _account(self) -> list[Fact]:
        recipes = (f"{r.source} → {artifact}" for artifact, r in sorted(self.recipes.items()))
        suppliers = sorted({r.supplier for r in self.recipes.values() if r.supplier is not None})
        friends = sorted(self.acquaintances)
        return [
            Fact("Wealth", self.wealth, self.role),
            Fact("Recipes", len(self.recipes), ", ".join(recipes)),
            Fact("Stock", self.goods, ", ".join(f"artifact {a}" for a in sorted(self.stock))),
            Fact("Suppliers", len(suppliers), self._names(suppliers)),
            Fact("Acquaintances", len(friends), self._names(friends)),
        ]
