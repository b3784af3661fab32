"""A proof, without a trial, that a firm gains nothing by ending a mutual link.

The system is cooperative. So if no firm would grow at some level of knowledge above the present
one, no firm ever passes that level.
"""

import numpy as np

from innonet.knowledge.state import Knowledge
from innonet.knowledge.structure import Structure


class Ceiling:
    """One such level, a `factor` above the present knowledge, in an economy that `is_plain`."""

    def __init__(self, structure: Structure, knowledge: Knowledge, factor: float) -> None:
        network, level = structure.network, knowledge.values * factor
        benefit, decay, cost = structure.economy.rates
        inflow = np.bincount(network.receivers, level[network.givers], len(level))
        link_cost = cost * level * level
        growth = benefit * inflow - decay * level - network.out_degree * link_cost
        self._structure = structure
        self._level, self._benefit = level.tolist(), benefit.tolist()
        self._growth_with_a_link_less = (growth + link_cost).tolist()
        # Floats cannot tell whether a faded firm grows.
        self._rising = frozenset(((growth > 0) | (knowledge.exponents < 0)).nonzero()[0].tolist())

    def holds_without(self, firm: int, partner: int) -> bool:
        """Say whether `firm` is sure to stay below the level once these two have parted."""
        growth, benefit, level = self._growth_with_a_link_less, self._benefit, self._level
        return (
            growth[firm] <= benefit[firm] * level[partner]
            and growth[partner] <= benefit[partner] * level[firm]
            and (not self._rising or self._rising.isdisjoint(self._structure.upstream(firm)))
        )
