"""The measures of a network that the model reports."""

import math

import numpy as np

from innonet.knowledge.components import cascade
from innonet.knowledge.jit import Flags
from innonet.knowledge.network import Network
from innonet.knowledge.perron import adjacency_root
from innonet.knowledge.system import KnowledgeSystem


def network_measures(system: KnowledgeSystem) -> dict[str, float]:
    """Return the measures that depend on the network alone."""
    network, permanent = system.network, system.permanent
    largest = int(cascade(network).sizes.max())
    measures = {
        "mean_degree": len(network.givers) / network.n,
        "links": len(network.givers),
        "permanent_firms": math.nan if permanent is None else int(permanent.sum()),
        "reciprocity": math.nan if permanent is None else _reciprocity(network, permanent),
        "largest_core": largest if largest > 1 else 0,
    }
    if system.economy.of_shares:
        core = int(system.flow.in_core().sum())
        measures["perron_root"] = adjacency_root(network)
        measures["core_size"] = core
        measures["periphery_size"] = measures["permanent_firms"] - core if core else 0
    return measures


def _reciprocity(network: Network, permanent: Flags) -> float:
    among = permanent[network.givers] & permanent[network.receivers]
    count = np.count_nonzero(among)
    return float(np.count_nonzero(network.is_returned() & among) / count) if count else math.nan
