"""A reconstruction of the model of Lane (2005), from the chapter's sketch."""

import copy
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import mesa

from innonet.core.firm import BaseFirm
from innonet.core.state import State
from innonet.core.view import Fact, View
from innonet.related.base import RelatedModel, cycle_role, cyclic_groups
from innonet.related.declarations import RECIPE_BOOKS, RECIPES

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
        wanted = [*range(RAW + 1, model.artifacts), *self._state.recent_sales]
        self.goal = goal = self.random.choice(wanted)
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
        links = {
            (recipe.supplier, firm.array_index)
            for firm in self.firms
            for recipe in firm.recipes.values()
            if recipe.supplier is not None
        }
        return sorted(links)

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
    r"""Firms that make, trade and invent goods.

    In each step, one random firm produces and looks for a new recipe. With s units sold and m units
    made, its wealth w then becomes

    .. math::

        w + s - w \, m \cdot \text{cost} - w \cdot \text{decay}.

    Buyers pay nothing beyond that cost, so a closed cycle of customers can keep itself alive. The
    chapter only sketches this model, so the rest is our choice:

    - The kinds of good, called artifacts, lie on a line. The first is raw and free. Outside
      customers buy all of the last. A recipe turns one unit of one kind into one unit of another.
      Each firm starts with one random recipe and the wealth 1.
    - A firm uses each recipe whose product it lacks. It takes the input from its own stock, or else
      from a firm that it knows, or else from any firm. A sale counts at the seller's next turn.
    - A firm draws the artifact that it wants to make. The chance is in proportion to 1 plus the
      count of that artifact in the last 100 sales. The new recipe must start from the raw artifact,
      or from one in the firm's own recipes.
    - A firm dies if its wealth falls below 0.1. Its stock and its open sales are lost.

    A link starts at the firm that last supplied one of a firm's present recipes. The measure
    `firms_in_cycles` counts the firms on closed chains of such links, and `cycle_share` is the
    share of the steps so far that had such a chain. There are also `living_firms`, `recipes` and
    `links`. Firms have `wealth`, `goods` and `sales`. The other measures are accounts, which
    balance at every step:

    - `goods` is `goods_made`, minus `goods_used`, `goods_exported` and `goods_scrapped`.
    - `wealth` is `wealth_endowed` plus `wealth_earned`, minus `wealth_spent`, `wealth_decayed` and
      `wealth_written_off`.

    Args:
        n: The number of firms, at most 1,000.
        artifacts: The number of kinds of good.
        reach: The largest distance between the input and the product of a recipe.
        innovation: With "joint", a firm that finds no recipe tries again with a firm whose goal is
            within reach, from what both know. If they succeed, they know each other from then on.
            With "alone", there is no second try.
        discovery: The chance that a search succeeds, if some recipe is within reach.
        patience: A firm drops a recipe that it has not used for this many turns.
        cost: The share of its wealth that a firm pays for each unit that it makes.
        decay: The share of its wealth that a firm loses in each turn.
        entry: The chance that a new firm replaces a dead one on its turn.
        collect_firms: Whether to record each firm at each step.
        seed: The seed of the random numbers.
        rng: Another name for `seed`.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> from innonet.related import RecipesModel
        >>> model = RecipesModel(seed=1)
        >>> _ = model.run(200)
        >>> gone = sum(model.measures[f"goods_{how}"] for how in ("used", "exported", "scrapped"))
        >>> model.measures["goods"] == model.measures["goods_made"] - gone
        True

    References:
        Lane (2005), as in König, Battiston and Schweitzer (2008), section 2.5.1.
    """

    declaration = RECIPES
    state_class = Trade
    view_class = TradeView
