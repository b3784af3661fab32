"""A user's network together with its checked economy."""

from collections.abc import Hashable, Mapping
from functools import cache, partial
from typing import Any

from innonet.core.networks import GraphLike, as_digraph
from innonet.core.parameters import refuse_unknown
from innonet.errors import NetworkError
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.economy import Economy
from innonet.knowledge.world import KnowledgeSystem
from innonet.model.parameters import ECONOMY, Parameters
from innonet.model.per_firm import resolved
from innonet.model.start import as_arrays

KEYWORDS = (*ECONOMY, "initial_knowledge")


def setting(graph: GraphLike, economy: Mapping[str, Any]) -> KnowledgeSystem:
    """Check the arguments that all analyses share."""
    refuse_unknown(economy, KEYWORDS)
    values = resolved({**economy, "network": graph})
    graph = as_digraph(values["network"], with_attributes=True)
    parameters = Parameters(**{name: values[name] for name in economy}).as_dict()
    attributes = cache(partial(Attributes.of, graph))
    return KnowledgeSystem(Economy(parameters, tuple(graph), attributes), as_arrays(graph))


def link_numbers(system: KnowledgeSystem, link: tuple[Hashable, Hashable]) -> tuple[int, int]:
    """Return an existing link, given by labels, as the solver numbers it."""
    labels = system.economy.labels
    for giver, receiver in system.network.links():
        if link in ((labels[giver], labels[receiver]), [labels[giver], labels[receiver]]):
            return giver, receiver
    raise NetworkError(f"{link!r} is not a link of the network. Give it as (giver, receiver).")
