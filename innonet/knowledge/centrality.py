"""The centrality externality: how close a link's receiver is to all other firms."""

import numpy as np

from innonet.knowledge.components import strong_components
from innonet.knowledge.jit import Floats, Ints, compiled
from innonet.knowledge.network import Network, transposed


def centrality_weights(network: Network, firms: Ints | None = None) -> Floats:
    """Return w_ij = mean over v of 1 / (distance(j, v) + 1), for the links upstream of `firms`."""
    return closeness_weights(*network[:2], np.arange(network.n) if firms is None else firms)


@compiled
def closeness_weights(starts: Ints, givers: Ints, roots: Ints) -> Floats:
    """Return the `centrality_weights`, by a breadth-first search from each receiver."""
    out_starts, receivers, _ = transposed(starts, givers)
    sources, _ = strong_components(starts, givers, np.ones(len(givers), np.float64), roots)
    n = len(out_starts) - 1
    weights = np.zeros(len(givers), np.float64)
    queue, seen_from = np.empty(n, np.int64), np.zeros(n, np.int64)
    for source in sources:
        queue[0], seen_from[source] = source, source + 1
        first, end, distance, closeness = 0, 1, 0, 0.0
        while first < end:
            # The firms in queue[first:end] are those at this distance.
            closeness += (end - first) / (distance + 1) / n
            ring_end = end
            for place in range(first, ring_end):
                for link in range(out_starts[queue[place]], out_starts[queue[place] + 1]):
                    if seen_from[receivers[link]] != source + 1:
                        seen_from[receivers[link]] = source + 1
                        queue[end] = receivers[link]
                        end += 1
            first, distance = ring_end, distance + 1
        for link in range(starts[source], starts[source + 1]):
            weights[link] = closeness
    return weights
