"""Three utilities under the same dynamics."""

import math
from typing import Any

from innonet.networks import GraphLike
from innonet.related.look import BLUE, FADED, ORANGE, Chart, Look, Places, Role
from innonet.related.pairwise.game import DecayingBenefit, Game, net_gain, perron_benefit
from innonet.related.pairwise.model import PairwiseModel
from innonet.related.parameters import Connections, LinearCost, SmallWorld

_UTILITY = Chart("mean_utility", "Mean utility", "benefit less the cost of links")
_DEGREE = Chart("mean_degree", "Mean degree", "links for each firm")
_SPREAD = Chart("degree_spread", "Degree spread", "standard deviation; high in a star")
_CLUSTERING = Chart("clustering", "Clustering", "how often two partners are linked")
_PATHS = Chart("path_length", "Path length", "mean distance of connected firms")
_COMPONENT = Chart("largest_component", "Largest component", "firms that reach each other")


def _look(benefit: str, watch_for: str, *charts: Chart) -> Look:
    doings = {"add": "agrees a link with", "remove": "cuts its link with"}
    causes = {"": "Firm", "mistaken_": "By mistake, firm", "imposed_": "By your hand, firm"}
    return Look(
        f"{benefit} In each step a random pair meets. A new link needs both, and either may cut "
        "one. Early on they also make mistakes. Click a firm to ask it why.",
        watch_for,
        charts,
        {
            "linked": Role(BLUE, ""),
            "at a loss": Role(ORANGE, "pays more than it gets"),
            "isolated": Role(FADED, ""),
        },
        size="utility",
        one_way="",
        mutual="link",
        deeds={
            cause + kind: f"{who} {{firm}} {doing} firm {{other}}, and {{gain}}"
            for cause, who in causes.items()
            for kind, doing in doings.items()
        },
    )


class ConnectionsModel(PairwiseModel):
    """The connections model of Jackson and Wolinsky (1996).

    A firm's utility is the sum of delta ** distance over the other firms, less `cost` for each of
    its links. The chance of a mistake falls linearly from `mistakes` to 0 over `cooling` steps.
    `network` is a graph or a file to start from, in place of a random one with link chance `p`.

    Example:
        >>> import networkx as nx
        >>> model = ConnectionsModel(network=nx.cycle_graph(4), delta=0.5, cost=0.3)
        >>> model.stable, model.is_efficient()
        (True, False)
    """

    _parameter_class = Connections
    _look = _look(
        "A firm gains from everyone that it can reach, less with each link on the way, and pays "
        "for its own links.",
        "a sparse network with short paths. It is stable, but seldom the efficient star.",
        _UTILITY,
        _DEGREE,
        _SPREAD,
        _PATHS,
    )

    def __init__(
        self,
        *,
        n: int = Connections.n,
        delta: float = Connections.delta,
        cost: float = Connections.cost,
        p: float = Connections.p,
        mistakes: float = Connections.mistakes,
        cooling: float = Connections.cooling,
        network: GraphLike | None = None,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
    ) -> None:
        given = Connections(n=n, delta=delta, cost=cost, p=p, mistakes=mistakes, cooling=cooling)
        super().__init__(given, network, collect_firms, seed, rng)

    def _make_game(self) -> Game:
        return Game(DecayingBenefit(self.delta), (self.cost,) * self.n)

    def is_efficient(self) -> bool:
        """Say whether no network has a higher total utility, for any number of firms.

        The best is always that of the empty network, a star or the complete network.
        """
        n, delta, cost = self.n, self.delta, self.cost
        gross = math.fsum(self._game.benefit(self._network, firm) for firm in range(n))
        ends = 2 * self.measures["links"]
        rivals = {0: 0.0, 2 * (n - 1): (n - 1) * (2 * delta + (n - 2) * delta**2)}
        rivals[n * (n - 1)] = n * (n - 1) * delta
        return all(
            net_gain(gross, benefit, cost * (their_ends - ends)) <= 0
            for their_ends, benefit in rivals.items()
        )


class SmallWorldModel(PairwiseModel):
    """The model of Carayol and Roux (2003, 2005): connections among firms on a ring.

    A link costs each end `cost` times the distance on the ring, over ceil(n / 2). The firms of a
    `network` sit on the ring in its order. The other arguments are those of ConnectionsModel.
    """

    _parameter_class = SmallWorld
    _look = _look(
        "Firms sit on a ring. They gain from everyone that they can reach, and a link costs more "
        "the further it goes.",
        "close neighbours that form triangles, and a few long links that shorten all paths.",
        _CLUSTERING,
        _PATHS,
        _DEGREE,
        _UTILITY,
    )

    def __init__(
        self,
        *,
        n: int = SmallWorld.n,
        delta: float = SmallWorld.delta,
        cost: float = SmallWorld.cost,
        p: float = SmallWorld.p,
        mistakes: float = SmallWorld.mistakes,
        cooling: float = SmallWorld.cooling,
        network: GraphLike | None = None,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
    ) -> None:
        given = SmallWorld(n=n, delta=delta, cost=cost, p=p, mistakes=mistakes, cooling=cooling)
        super().__init__(given, network, collect_firms, seed, rng)

    def _make_game(self) -> Game:
        n = self.n
        prices = (self.cost * min(gap, n - gap) / math.ceil(n / 2) for gap in range(n))
        return Game(DecayingBenefit(self.delta), tuple(prices))

    def _places(self) -> Places:
        radius = 0.5 / math.sin(math.pi / self.n)
        angles = (2 * math.pi * number / self.n for number in range(self.n))
        return Places([(radius * math.sin(angle), -radius * math.cos(angle)) for angle in angles])


class LinearCostModel(PairwiseModel):
    """The companion model of the chapter's authors, with a linear cost.

    A firm's utility is the largest eigenvalue of its component, less `cost` for each of its links.
    The other arguments are those of ConnectionsModel.
    """

    _parameter_class = LinearCost
    _look = _look(
        "All firms of a component share its pace of growth, the Perron root, and each pays for "
        "its own links.",
        "how the cost decides: one complete network at 0.01, none at 1.5, and others between.",
        _UTILITY,
        _DEGREE,
        _SPREAD,
        _COMPONENT,
    )

    def __init__(
        self,
        *,
        n: int = LinearCost.n,
        cost: float = LinearCost.cost,
        p: float = LinearCost.p,
        mistakes: float = LinearCost.mistakes,
        cooling: float = LinearCost.cooling,
        network: GraphLike | None = None,
        collect_firms: bool = True,
        seed: Any = None,
        rng: Any = None,
    ) -> None:
        given = LinearCost(n=n, cost=cost, p=p, mistakes=mistakes, cooling=cooling)
        super().__init__(given, network, collect_firms, seed, rng)

    def _make_game(self) -> Game:
        return Game(perron_benefit, (self.cost,) * self.n)
