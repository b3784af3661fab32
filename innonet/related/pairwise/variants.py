"""Three utilities under the same dynamics."""

import math

from innonet.core.view import Places
from innonet.related.declarations import CONNECTIONS, LINEAR_COST, SMALL_WORLD
from innonet.related.pairwise.game import DecayingBenefit, Game, net_gain, perron_benefit
from innonet.related.pairwise.model import MeetingsView, PairwiseModel


class RingView(MeetingsView):
    def places(self) -> Places:
        radius = 0.5 / math.sin(math.pi / self.model.n)
        angles = (2 * math.pi * number / self.model.n for number in range(self.model.n))
        return Places([(radius * math.sin(angle), -radius * math.cos(angle)) for angle in angles])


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

    declaration = CONNECTIONS

    def _game(self) -> Game:
        return Game(DecayingBenefit(self.delta), (self.cost,) * self.n)

    def is_efficient(self) -> bool:
        """Say whether no network has a higher total utility, for any number of firms.

        The best is always that of the empty network, a star or the complete network.
        """
        n, delta, cost = self.n, self.delta, self.cost
        gross = math.fsum(self._state.game.benefit(self._state.network, firm) for firm in range(n))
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

    declaration = SMALL_WORLD
    view_class = RingView

    def _game(self) -> Game:
        prices = (self.cost * min(k, self.n - k) / math.ceil(self.n / 2) for k in range(self.n))
        return Game(DecayingBenefit(self.delta), tuple(prices))


class LinearCostModel(PairwiseModel):
    """The companion model of the chapter's authors, with a linear cost.

    A firm's utility is the largest eigenvalue of its component, less `cost` for each of its links.
    The other arguments are those of ConnectionsModel.
    """

    declaration = LINEAR_COST

    def _game(self) -> Game:
        return Game(perron_benefit, (self.cost,) * self.n)
