"""The first network of InnovationModel, and the rule of each firm."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import assign_rules, rule_mix, rule_shares
from innonet.core.networks import link_ends
from innonet.core.start import Start
from innonet.errors import ParameterError, unknown_firm, warn
from innonet.knowledge.attributes import Attributes
from innonet.knowledge.network import Network
from innonet.model.parameters import FORMER_VALUES, THRESHOLDS

MOST_LINKS = 100_000_000


class Drawn(NamedTuple):
    """The first network and each firm's rule. `is_own` says that the network is the user's."""

    network: Network
    rules: list[type[Firm]]
    is_own: bool
    attributes: Attributes


def with_draws(start: Start, rng: np.random.Generator) -> Start:
    """Return a start with its first network as arrays, and with its rules placed."""
    parameters, shares = start.parameters, rule_shares(start.rule)
    for name in THRESHOLDS if parameters.horizon == math.inf else ():
        # The former values pass in silence, since they repeat old runs at every horizon.
        if getattr(parameters, name) not in (0, FORMER_VALUES[name]):
            warn(f"{name} has no effect at horizon=inf. Leave it out, or give a finite horizon.")
    named, labels = start.options.rule_of, start.labels
    for label in named.keys() - set(labels) if named else ():
        raise unknown_firm(label, labels[0])
    others = len(labels) - len(named)
    mutual = all(rule.mutual for rule in (*named.values(), *(shares if others else ())))
    if start.network is None:
        network = random_network(parameters.n, parameters.p, mutual, rng)
    else:
        given = as_arrays(start.network)
        network = made_mutual(given) if mutual else given
        if added := len(network.givers) - len(given.givers):
            warn(f"This rule has only mutual links, so {added} one-way link(s) were made mutual.")
    rules = assign_rules(shares, others, rng) if others else []
    if named:
        unnamed = iter(rules)
        rules = [named.get(label) or next(unnamed) for label in labels]
    attributes = Attributes() if start.network is None else Attributes.of(start.network)
    attributes = attributes.both_ways() if mutual else attributes
    drawn = Drawn(network, rules, start.network is not None, attributes)
    return start._replace(network=None, rule=rule_mix(start.rule), drawn=drawn)


def as_arrays(graph: nx.DiGraph) -> Network:
    """Return a graph from `as_digraph` as arrays, with the firms numbered in its order."""
    return Network.from_links(len(graph), *link_ends(graph))


def check_link_count(n: int, p: float) -> None:
    """Refuse a random network that would not fit in memory."""
    if (links := n * (n - 1) * p) > MOST_LINKS:
        raise ParameterError(
            f"n={n:,} and p={p} give about {links:,.0f} links, and the limit is {MOST_LINKS:,}. "
            "Lower p: it is the mean degree divided by n - 1."
        )


def made_mutual(network: Network) -> Network:
    """Return the network with a link back for each link."""
    n, givers, receivers = network.n, network.givers, network.receivers
    both_ways = np.union1d(givers * n + receivers, receivers * n + givers)
    return Network.from_links(n, *np.divmod(both_ways, n))


def random_network(n: int, p: float, mutual: bool, rng: np.random.Generator) -> Network:
    """Return a directed G(n, p), or an undirected one, at a cost that grows with its links."""
    pairs = n * (n - 1)
    chosen = rng.choice(pairs, rng.binomial(pairs, p), replace=False, shuffle=False)
    givers, receivers = np.divmod(chosen, max(n - 1, 1))
    receivers += receivers >= givers
    if not mutual:
        return Network.from_links(n, givers, receivers)
    kept = givers < receivers
    return made_mutual(Network.from_links(n, givers[kept], receivers[kept]))
