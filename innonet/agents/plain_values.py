"""What a link adds for its giver, for a plain step. `link_values.py` is the compiled twin."""

from collections.abc import Callable

import numpy as np

from innonet.agents.link_values import knowledge_scales, paths_of
from innonet.agents.motives import NamedMotive
from innonet.agents.own_motives import OwnMotive
from innonet.agents.pair_values import Attributes, values_for
from innonet.knowledge.jit import Floats
from innonet.knowledge.network import Network
from innonet.knowledge.world import World


def plain_values(
    motive: NamedMotive,
    world: World,
    firm: int,
    attributes: Callable[[], Attributes],
    is_mutual: bool,
    fills: bool,
) -> Floats:
    """Return what a link from `firm` to each firm adds, for a motive that needs no trial."""
    network, economy = world.network, world.economy
    if motive.attribute:
        return values_for(firm, motive.kind, motive.attribute, attributes(), fills)
    if motive.kind == "growth":
        y = knowledge_scales(economy, "growth")[firm] * economy.finite(world.system.flow.limit)
        return y - y[firm] ** 2
    if motive.function:
        links, values = np.zeros((network.n, network.n)), np.zeros(network.n)
        links[network.givers, network.receivers] = 1
        own = OwnMotive(motive.function, attributes(), is_mutual, fills)
        own.write(links, firm, np.arange(network.n), values)
        return values
    (constant, by_own, by_other), curve = motive.motive.by_degree, motive.motive.curve
    counts = (_paths(network, firm, path) for path in paths_of(motive, is_mutual))
    values = sum(counts, np.zeros(network.n))
    values = constant + (curve(values) if curve else values)
    if by_own or by_other:
        is_linked = _paths(network, firm, ">")
        values += by_own * (is_linked.sum() - is_linked) + by_other * (
            network.in_degree - is_linked
        )
    return values


def _paths(network: Network, firm: int, path: str) -> Floats:
    """Count the paths of one kind from `firm` to each firm."""
    reached, ends = np.zeros(network.n), (network.givers, network.receivers)
    reached[firm] = 1
    for step in path:
        start, end = ends if step == ">" else ends[::-1]
        reached = np.bincount(end, reached[start], network.n).astype(float)
    return reached
