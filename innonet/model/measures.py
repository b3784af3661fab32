"""The measures of a network that the model reports."""

import math

import numpy as np

from innonet.knowledge.components import cascade
from innonet.knowledge.jit import Flags
from innonet.knowledge.network import Network
from innonet.knowledge.perron import adjacency_root
from innonet.knowledge.structure import Structure


def network_measures(structure: Structure) -> dict[str, float]:
    """Return the measures that depend on the network alone."""
    network, permanent = structure.network, structure.permanent
    largest = int(cascade(network).sizes.max())
    measures = {
        "mean_degree": len(network.givers) / network.n,
        "links": len(network.givers),
        "permanent_firms": math.nan if permanent is None else int(permanent.sum()),
        "reciprocity": math.nan if permanent is None else _reciprocity(network, permanent),
        "largest_core": largest if largest > 1 else 0,
    }
    if structure.economy.of_shares:
        core = int(structure.flow.in_core().sum())
        measures["perron_root"] = adjacency_root(network)
        measures["core_size"] = core
        measures["periphery_size"] = measures["permanent_firms"] - core if core else 0
    return measures


def is_returned(network: Network) -> Flags:
    """Flag the links that have a link back."""
    givers, receivers = network.givers, network.receivers
    keys, wanted = receivers * network.n + givers, givers * network.n + receivers
    return keys.take(keys.searchsorted(wanted), mode="clip") == wanted


def _reciprocity(network: Network, permanent: Flags) -> float:
    among = permanent[network.givers] & permanent[network.receivers]
    count = np.count_nonzero(among)
    return float(np.count_nonzero(is_returned(network) & among) / count) if count else math.nan
