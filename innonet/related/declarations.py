"""The related models' parameters and declarations. These import no Mesa, Numba or NumPy."""

import math
from dataclasses import replace
from typing import Any

from innonet.core import parameters as checks
from innonet.core.declaration import Chart, Declaration, Preset, Role
from innonet.core.parameters import CheckedParameters, amount, chance, checked_field, parameter
from innonet.errors import ParameterError

SEARCHES = ("local", "global", "mixed")
_MOST_AGENTS = 1000
_LINK_COST = "what each end pays for a link"
_LEAST_DAMPING = 1e-6  # closer to the edge, rounding would show in the capabilities


def _steps_or_inf(name: str, value: Any) -> float:
    name += ", unless it is inf,"
    return math.inf if value == math.inf else checks.whole_number(name, value)


def _agents(default: int) -> Any:
    return parameter(default, "number of firms", low=2, high=_MOST_AGENTS)


def _delta(default: float) -> Any:
    return parameter(default, "share of a benefit that passes along one link", low=0, high=1)


class Pairwise(CheckedParameters):
    """What the three models with Jackson and Watts's dynamics share."""

    n: int = _agents(checks.DefaultCount(20))
    cost: float = checked_field(0.3, amount, _LINK_COST)
    p: float = chance(0.0, "chance of each link in the starting network")
    mistakes: float = chance(0.05, "chance, at the start, that a pair changes its link by mistake")
    cooling: float = checked_field(
        5000,
        _steps_or_inf,
        "number of steps in which the chance of a mistake falls to 0. With inf it never falls",
    )


class Connections(Pairwise):
    n: int = _agents(checks.DefaultCount(10))
    delta: float = _delta(0.5)


class SmallWorld(Pairwise):
    cost: float = checked_field(1.0, amount, "what each end pays for a link across the whole ring")
    delta: float = _delta(0.35)


class LinearCost(Pairwise):
    cost: float = checked_field(0.1, amount, _LINK_COST)


class ParadigmSetters(CheckedParameters):
    n: int = _agents(40)
    suppliers: int = parameter(3, "firms that each firm learns from", low=1, high=_MOST_AGENTS)
    broadcast: float = checked_field(
        0.25, amount, "share of a supplier's capability that a firm of its own group absorbs"
    )
    heterogeneity: float = parameter(
        0.2, "share of the broadcast that is lost between the two groups", low=0, high=1
    )
    search: str = parameter("mixed", "where a firm looks for a supplier", choices=SEARCHES)
    renewal: float = chance(
        0.01, "chance that a firm's in-house capability is drawn anew on its turn"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.suppliers >= self.n // 2:
            raise ParameterError(
                f"{self.suppliers} supplier(s) must fit into each of the two groups, so n must be "
                f"at least {2 * self.suppliers + 2}, not {self.n}. Raise n, or lower suppliers."
            )
        if (total := self.suppliers * self.broadcast) > 1 - _LEAST_DAMPING:
            raise ParameterError(
                f"suppliers times broadcast is {total:g}. From 1 on, capabilities have no positive "
                f"solution once firms choose within their group. Keep broadcast below "
                f"{1 / self.suppliers:.4g}, or lower suppliers."
            )


class Hypercycles(CheckedParameters):
    length: int = parameter(5, "kinds of skill, which form one cycle", low=2, high=50)
    side: int = parameter(10, "firms along each side of the torus", low=3, high=100)
    skills: int = parameter(200, "skills in the whole economy", low=1, high=1_000_000)
    reproduction: str = parameter(
        "target", "whose skill a trade copies", choices=("source", "target")
    )
    environment: str = parameter(
        "rich",
        "whether every product is available as an input, or only the first",
        choices=("rich", "poor"),
    )
    space: str = parameter(
        "torus",
        "whether firms trade with their neighbours, or with anyone",
        choices=("torus", "none"),
    )
    passes: int = parameter(20, "products passed on in one step", low=1, high=1_000_000)

    @property
    def n(self) -> int:
        return self.side**2


class Recipes(CheckedParameters):
    n: int = _agents(30)
    artifacts: int = parameter(
        12, "kinds of artifact; the first is raw, and customers buy the last", low=3, high=1000
    )
    reach: int = parameter(2, "how far apart a recipe's input and output lie", low=1, high=1000)
    innovation: str = parameter(
        "joint", "whether firms may seek a recipe together", choices=("alone", "joint")
    )
    discovery: float = chance(0.2, "chance that a search for a recipe succeeds")
    patience: int = parameter(5, "idle turns after which a recipe is dropped", low=1, high=10**6)
    cost: float = parameter(0.05, "share of its wealth that a firm pays for a unit", low=0, high=1)
    decay: float = parameter(0.1, "share of its wealth that a firm loses in a turn", low=0, high=1)
    entry: float = chance(0.5, "chance that a dead firm is replaced on its turn")

    def __post_init__(self) -> None:
        super().__post_init__()
        # A firm makes at most one unit of each artifact but the raw one in a turn.
        if (loss := (self.artifacts - 1) * self.cost + self.decay) > 1 + 1e-12:
            raise ParameterError(
                f"A firm could lose {loss:.3g} times its wealth in one turn. Keep (artifacts - 1) "
                "times cost, plus decay, at 1 or less."
            )


_UTILITY = Chart("mean_utility", "Mean utility", "benefit less the cost of links")
_DEGREE = Chart("mean_degree", "Mean degree", "links for each firm")
_SPREAD = Chart("degree_spread", "Degree spread", "standard deviation; high in a star")
_CLUSTERING = Chart("clustering", "Clustering", "how often two partners are linked")
_PATHS = Chart("path_length", "Path length", "mean distance of connected firms")
_COMPONENT = Chart("largest_component", "Largest component", "firms that reach each other")
_CAUSES = {"": "Firm", "mistaken_": "By mistake, firm", "imposed_": "By your hand, firm"}
_MEETINGS = (
    "In each step a random pair meets. A new link needs both, and either may cut one. Early on "
    "they also make mistakes. Click a firm to ask it why."
)
CYCLE_ROLES = {
    "in a cycle": Role("blue"),
    "outside": Role("orange", "alive, but on no cycle"),
    "dead": Role("faded"),
}

CONNECTIONS = Declaration(
    name="connections",
    title="Connections (Jackson, Wolinsky)",
    about="A firm gains from everyone that it can reach, less with each link on the way, and pays "
    f"for its own links. {_MEETINGS}",
    parameters=Connections,
    measures=(
        *("mean_utility", "links", "mean_degree", "degree_spread", "clustering", "path_length"),
        *("largest_component", "shape"),
    ),
    charts=(_UTILITY, _DEGREE, _SPREAD, _PATHS),
    headline=("links", "mean_utility", "path_length"),
    firm_columns=("utility", "degree", "role"),
    size="utility",
    roles={
        "linked": Role("blue"),
        "at a loss": Role("orange", "pays more than it gets"),
        "isolated": Role("faded"),
    },
    presets={
        "sparse": Preset("Stable, but not efficient", "A sparse network, but seldom a star.", {}),
        "cheap_links": Preset("Cheap links", "Everyone links to everyone.", {"cost": 0.2}),
    },
    one_way="",
    mutual="link",
    sentences={
        cause + kind: f"{who} {{firm}} {action} firm {{other}}, and {{gain}}"
        for cause, who in _CAUSES.items()
        for kind, action in {"add": "agrees a link with", "remove": "cuts its link with"}.items()
    },
    set_by_network=("n", "p"),
    first_arguments=("n", "delta"),
)
SMALL_WORLD = replace(
    CONNECTIONS,
    name="small_world",
    title="Small world (Carayol, Roux)",
    about="Firms sit on a ring. They gain from everyone that they can reach, and a link costs more "
    f"the further it goes. {_MEETINGS}",
    parameters=SmallWorld,
    charts=(_CLUSTERING, _PATHS, _DEGREE, _UTILITY),
    headline=("clustering", "path_length", "mean_degree"),
    presets={
        "small_world": Preset("A small world", "Many triangles, and a few long links.", {}),
        "ring": Preset("Short reach", "Only next neighbours link, in a ring.", {"delta": 0.15}),
    },
)
LINEAR_COST = replace(
    CONNECTIONS,
    name="linear_cost",
    title="Linear cost (König et al.)",
    about="All firms of a component share its pace of growth, the Perron root, and each pays for "
    f"its own links. {_MEETINGS}",
    parameters=LinearCost,
    charts=(_UTILITY, _DEGREE, _SPREAD, _COMPONENT),
    headline=("links", "mean_utility", "degree_spread"),
    presets={
        "medium_cost": Preset("A medium cost", "Some pairs link up, but not all.", {}),
        "cheap_links": Preset("Cheap links", "Everyone links to everyone.", {"cost": 0.01}),
    },
    first_arguments=(),
)

PARADIGM_SETTERS = Declaration(
    name="paradigm_setters",
    title="Paradigm setters (Ricottilli)",
    about="Each firm learns from a few suppliers. In each step one firm tries another in place of "
    "its least useful one, and keeps it if its capability rises. A reconstruction.",
    parameters=ParadigmSetters,
    measures=(
        *("mean_capability", "top_attention", "concentration", "cross_links"),
        *("global_setters", "local_setters"),
    ),
    charts=(
        Chart("mean_capability", "Mean capability", "in house, and learnt from others"),
        Chart("top_attention", "Top attention", "share of firms that follow the first"),
        Chart("concentration", "Concentration", "Gini coefficient of attention"),
        Chart("cross_links", "Cross links", "share of links between the groups"),
    ),
    headline=("mean_capability", "top_attention", "cross_links"),
    firm_columns=("capability", "in_house", "attention", "group", "role"),
    size="attention",
    roles={
        "global setter": Role("orange", "followed by 80% of all"),
        "local setter": Role("pink", "by 80% of its group"),
        "first group": Role("blue"),
        "second group": Role("green"),
    },
    presets={
        "two_groups": Preset("Two groups", "In each group a few firms draw most attention.", {}),
        "one_group": Preset("No difference", "All follow the same few.", {"heterogeneity": 0.0}),
    },
    one_way="supplies",
    sentences={
        "remove": "Firm {firm} drops firm {other}",
        "add": "learns from firm {other}, and {gain}",
        "renew": "Firm {firm} has a new in-house capability, and {gain}",
    },
    receiver_chooses=True,
)

HYPERCYCLES = Declaration(
    name="hypercycles",
    title="Hypercycles (Padgett)",
    about="Skill k turns product k into the next. A firm passes its product on, and if the partner "
    "can use it, a skill is copied and a random one is forgotten. The numbers on the firms are "
    "their kinds of skill.",
    parameters=Hypercycles,
    measures=(
        *("living_firms", "hypercycles", "clusters", "firms_in_cycles", "rarest_skill"),
        "survives",
    ),
    charts=(
        Chart("living_firms", "Living firms", "those with a skill left"),
        Chart("hypercycles", "Hypercycles", "closed chains through all skills"),
        Chart("rarest_skill", "Rarest skill", "its copies; at 0 all cycles break"),
        Chart("clusters", "Clusters", "separate groups that sustain a cycle"),
    ),
    headline=("survives", "hypercycles", "living_firms"),
    firm_columns=("skills", "role"),
    size="skills",
    roles=CYCLE_ROLES,
    presets={
        "torus": Preset("Trade with neighbours", "Most firms die, and a cycle lasts.", {}),
        "no_space": Preset("Trade with anyone", "A skill dies out.", {"space": "none"}),
    },
    one_way="can pass to",
    sentences={"die": "Firm {firm} forgets its last skill, and dies"},
)

RECIPE_BOOKS = (
    *(f"goods_{flow}" for flow in ("made", "used", "exported", "scrapped")),
    *(f"wealth_{flow}" for flow in ("endowed", "earned", "spent", "decayed", "written_off")),
)
RECIPES = Declaration(
    name="recipes",
    title="Recipes (Lane)",
    about="A recipe turns one artifact into another. In each step one firm buys, produces, and "
    "seeks a recipe for what sells. A firm that sells nothing dies. A reconstruction.",
    parameters=Recipes,
    measures=(
        *("wealth", "goods", "living_firms", "recipes", "links", "firms_in_cycles", "cycle_share"),
        *RECIPE_BOOKS,
    ),
    charts=(
        Chart("firms_in_cycles", "Firms in cycles", "on a closed chain of suppliers"),
        Chart("wealth", "Wealth", "of all firms together"),
        Chart("recipes", "Recipes", "in use or idle"),
        Chart("living_firms", "Living firms", "the dead wait for an entrant"),
    ),
    headline=("cycle_share", "living_firms", "wealth"),
    firm_columns=("wealth", "goods", "sales", "role"),
    size="wealth",
    roles=CYCLE_ROLES,
    presets={
        "joint": Preset("Joint search", "Cycles of firms keep each other alive as customers.", {}),
        "alone": Preset("Search alone", "Firms find fewer recipes.", {"innovation": "alone"}),
    },
    one_way="supplies",
    sentences={
        "invent": "Firm {firm} finds a recipe",
        "invent_jointly": "Firm {firm} finds a recipe with firm {other}",
        "die": "Firm {firm} runs out of wealth, and dies",
        "replace": "Firm {firm} is replaced by an entrant",
    },
)
