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
    r"""The connections model: a firm gains from all firms that it can reach.

    With :math:`d_{ij}` for the length of the shortest path, and :math:`k_i` for the number of its
    links, the utility of firm i is

    .. math::

        u_i = \sum_{j \neq i} \delta^{d_{ij}} - c k_i.

    In each step, two random firms meet. They add their link if one gains and the other does not
    lose. They cut it if either gains. A gain below 1e-11 of the amounts involved counts as 0. By
    mistake, the link may also change against their will. A run ends at the first pairwise stable
    network after the mistakes have ended.

    The measures are `mean_utility`, `links`, `mean_degree`, `degree_spread` (a standard deviation),
    `clustering` (the mean over all firms), `path_length` (the mean over connected pairs),
    `largest_component` and `shape`. The shape is empty, complete, star, line, cycle or other. Firms
    have `utility` and `degree`. In `history`, a mistake is "mistaken_add" or "mistaken_remove".

    Args:
        n: The number of firms, at most 1,000.
        delta: The share of a benefit that passes along one link.
        cost: The cost c that each end pays for a link.
        p: The chance of each link in the starting network.
        mistakes: The chance of a mistake in the first step.
        cooling: The number of steps in which that chance falls evenly to 0. With `math.inf` it
            never falls.
        network: A graph or a file to start from. One-way links become mutual.
        collect_firms: Whether to record each firm at each step.
        seed: The seed of the random numbers.
        rng: Another name for `seed`.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        NetworkError: If the network cannot be read.

    Example:
        >>> import networkx as nx
        >>> from innonet.related import ConnectionsModel
        >>> model = ConnectionsModel(network=nx.cycle_graph(4), delta=0.5, cost=0.3)
        >>> model.stable, model.is_efficient()
        (True, False)

    References:
        Jackson and Wolinsky (1996), and Jackson and Watts, as in König, Battiston and Schweitzer
        (2008), section 2.2.
    """

    declaration = CONNECTIONS

    def _game(self) -> Game:
        return Game(DecayingBenefit(self.delta), (self.cost,) * self.n)

    def is_efficient(self) -> bool:
        """Say whether the present network has the highest possible total utility.

        In this model the best network is always empty, a star, or complete. So this works for any
        number of firms. The other two models try all networks, and take at most 6 firms.

        Returns:
            True if no network has a higher total.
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
    r"""The connections model for firms on a ring, where long links cost more.

    With :math:`r_{ij}` for the distance on the ring, the utility of firm i is

    .. math::

        u_i = \sum_{j \neq i} \delta^{d_{ij}} - c \sum_j a_{ij} \frac{r_{ij}}{\lceil n / 2 \rceil}.

    The first sum covers all firms that i can reach, as the chapter's text says. Its equation covers
    only the neighbours. Costs come in steps, so the outcome can jump with `delta`. Between the
    small worlds at 0.25 and 0.35, there is a regular lattice at 0.3.

    The steps, the measures and the methods are those of `ConnectionsModel`.

    Args:
        n, delta, p, mistakes, cooling, collect_firms, seed, rng: As for `ConnectionsModel`.
        cost: What each end pays for a link across the whole ring.
        network: A graph or a file to start from. Its firms sit on the ring in their order.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        NetworkError: If the network cannot be read.

    Example:
        If benefits do not travel far, each firm links only to its two neighbours.

        >>> from innonet.related import SmallWorldModel
        >>> model = SmallWorldModel(delta=0.15, mistakes=0, seed=0)
        >>> model.run().reason, model.measures["shape"]
        ('stable', 'cycle')

    References:
        Carayol and Roux (2003, 2005), as in König, Battiston and Schweitzer (2008), section 2.3.
    """

    declaration = SMALL_WORLD
    view_class = RingView

    def _game(self) -> Game:
        prices = (self.cost * min(k, self.n - k) / math.ceil(self.n / 2) for k in range(self.n))
        return Game(DecayingBenefit(self.delta), tuple(prices))


class LinearCostModel(PairwiseModel):
    r"""A model in which all connected firms grow at the same rate, and each link has a price.

    With :math:`\lambda_i` for the Perron root of the component of firm i, and :math:`k_i` for the
    number of its links, its utility is

    .. math::

        u_i = \lambda_i - c k_i.

    Cutting a link saves its whole cost. At some costs, a run takes very long to become stable. The
    steps, the measures and the methods are those of `ConnectionsModel`.

    Args:
        n, cost, p, mistakes, cooling, network, collect_firms, seed, rng: As for `ConnectionsModel`.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        NetworkError: If the network cannot be read.

    Example:
        >>> from innonet.related import LinearCostModel
        >>> model = LinearCostModel(n=6, cost=0.01, mistakes=0, seed=0)
        >>> model.run().reason, model.measures["shape"]
        ('stable', 'complete')

    References:
        König, Battiston and Schweitzer (2008), section 1.4, which reports their earlier work.
    """

    declaration = LINEAR_COST

    def _game(self) -> Game:
        return Game(perron_benefit, (self.cost,) * self.n)
