"""Link weights, by the name of an externality or from the user's own function."""

import math
import numbers
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from innonet.errors import ParameterError, located
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.centrality import centrality_weights
from innonet.knowledge.circuits import WORK_LIMIT, circuit_weights
from innonet.knowledge.jit import Floats, Ints
from innonet.knowledge.network import Network

Weigher = Callable[[Network, Ints | None], Floats]
"""Weighs a network's links. It may skip those that are not upstream of the given firms."""

_NUMBERS = (float, int, numbers.Real, np.bool_)  # the first two are much sooner tested


def weigher(
    externality: Any,
    labels: Sequence[Hashable],
    attributes: Callable[[], Attributes],
    work_limit: float = WORK_LIMIT,
) -> Weigher | None:
    """Return the weigher for a checked `externality` parameter, or None for "none"."""
    if callable(externality):
        return partial(_users_weights, externality, labels, attributes)
    weighers: dict[str, Weigher | None] = {
        "none": None,
        "centrality": centrality_weights,
        "circuit_nodes": partial(circuit_weights, of_nodes=True, work_limit=work_limit),
        "circuit_links": partial(circuit_weights, of_nodes=False, work_limit=work_limit),
    }
    return weighers[externality]


def _users_weights(
    function: Callable[[nx.DiGraph], Any],
    labels: Sequence[Hashable],
    attributes: Callable[[], Attributes],
    network: Network,
    _firms: Ints | None,
) -> Floats:
    name = getattr(function, "__name__", repr(function))
    given = function(attributes().graph(labels, network.links()))
    if not isinstance(given, Mapping):
        error = ParameterError(
            f"The externality {name} returned a {type(given).__name__}. Return a dict "
            "{(giver, receiver): weight}."
        )
        raise located(error, function)
    position = {(labels[i], labels[j]): place for place, (i, j) in enumerate(network.links())}
    weights = np.zeros(len(position))
    for link, weight in given.items():
        if link not in position:
            error = ParameterError(
                f"The externality {name} weighs {link!r}, which is not a link of the network. "
                "Use keys (giver, receiver) from graph.edges."
            )
            raise located(error, function)
        if not (isinstance(weight, _NUMBERS) and 0 <= float(weight) < math.inf):
            error = ParameterError(
                f"The externality {name} gives the link {link!r} the weight {weight!r}. "
                "Weights must be finite numbers, 0 or more."
            )
            raise located(error, function)
        weights[position[link]] = weight
    return weights
