"""A user's network together with its checked economy."""

from collections.abc import Hashable, Mapping
from typing import Any

from innonet.core.networks import GraphLike, as_digraph
from innonet.core.parameters import refuse_unknown
from innonet.errors import NetworkError
from innonet.knowledge.economy import Economy
from innonet.knowledge.system import KnowledgeSystem
from innonet.model.from_attributes import with_attributes_read
from innonet.model.parameters import ECONOMY, Parameters
from innonet.model.start import as_arrays

KEYWORDS = (*ECONOMY, "initial_knowledge")


def setting(graph: GraphLike, economy: Mapping[str, Any]) -> KnowledgeSystem:
    """Check the arguments that all analyses share."""
    refuse_unknown(economy, KEYWORDS)
    graph = as_digraph(graph, with_attributes=True)
    values = with_attributes_read({**economy, "network": graph})
    parameters = Parameters(**{name: values[name] for name in economy})
    return KnowledgeSystem(Economy(parameters.as_dict(), tuple(graph)), as_arrays(graph))


def link_numbers(system: KnowledgeSystem, link: tuple[Hashable, Hashable]) -> tuple[int, int]:
    """Return an existing link, given by labels, as the solver numbers it."""
    labels = system.economy.labels
    for giver, receiver in system.network.links():
        if link in ((labels[giver], labels[receiver]), [labels[giver], labels[receiver]]):
            return giver, receiver
    raise NetworkError(f"{link!r} is not a link of the network. Give it as (giver, receiver).")
