"""The seed, the network and the rules that a run starts from."""

import dataclasses
import math
import secrets
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.rules import assign_rules, rule_mix, rule_shares
from innonet.errors import ParameterError, warn
from innonet.knowledge.network import Network
from innonet.networks import as_arrays
from innonet.parameters import (
    FORMER_VALUES,
    MOST_LINKS,
    THRESHOLDS,
    DefaultCount,
    Parameters,
    whole_number,
)

SEEDS = 10**9  # short enough to type, and to survive a spreadsheet


class Start(NamedTuple):
    """A run before its first period. `rng` has drawn the network and placed the rules."""

    parameters: Parameters
    seed: int
    mix: dict[type[Firm], float]
    rules: list[type[Firm]]
    network: Network
    labels: tuple[Hashable, ...]
    has_own_network: bool
    collect_firms: bool
    rng: np.random.Generator | None = None


def new_start(
    parameters: Parameters, network: Any, rule: Any, seed: int, collect_firms: bool
) -> Start:
    """Return the start of a new run."""
    shares, rng = rule_shares(rule), np.random.default_rng(seed)
    mutual = all(rule_class.mutual for rule_class in shares)
    first, labels = starting_network(network, parameters, mutual, rng)
    return Start(
        dataclasses.replace(parameters, n=len(labels)),
        seed,
        rule_mix(rule),
        assign_rules(shares, len(labels), rng),
        first,
        labels,
        network is not None,
        collect_firms,
        rng,
    )


def warn_of_idle_thresholds(parameters: Parameters) -> None:
    """The former values pass in silence, since they repeat old runs at every horizon."""
    for name in THRESHOLDS if parameters.horizon == math.inf else ():
        if getattr(parameters, name) not in (0, FORMER_VALUES[name]):
            warn(f"{name} has no effect at horizon=inf. Leave it out, or give a finite horizon.")


def plain_seed(seed: Any, rng: Any) -> int:
    """Return one plain int for `seed` and its synonym `rng`, drawing one if neither is given."""
    given = {_as_int(value) for value in (seed, rng) if value is not None}
    if len(given) > 1:
        raise ParameterError("seed and rng are two names for one thing. Give only one of them.")
    return given.pop() if given else secrets.randbelow(SEEDS)


def _as_int(seed: Any) -> int:
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**48))
    return whole_number("seed", seed)


def starting_network(
    source: Any, parameters: Parameters, mutual: bool, rng: np.random.Generator
) -> tuple[Network, tuple[Hashable, ...]]:
    """Return the user's network, or else a random one, and the firms' labels."""
    if source is None:
        return random_network(parameters.n, parameters.p, mutual, rng), tuple(range(parameters.n))
    network, labels = as_arrays(source)
    check_firm_count(parameters.n, network.n)
    if mutual:
        both_ways = made_mutual(network)
        if added := len(both_ways.givers) - len(network.givers):
            warn(f"This rule deals in mutual links, so {added} one-way link(s) were made mutual.")
        network = both_ways
    return network, labels


def check_firm_count(n: int, in_network: int) -> None:
    """Refuse an `n` that contradicts the user's network."""
    if n != in_network and not isinstance(n, DefaultCount):
        raise ParameterError(f"n is {n}, but the network has {in_network} firms. Omit n.")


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
    return Network.from_links(
        n, *np.divmod(np.union1d(givers * n + receivers, receivers * n + givers), n)
    )


def random_network(n: int, p: float, mutual: bool, rng: np.random.Generator) -> Network:
    """Return a directed G(n, p), or an undirected one, at a cost that grows with its links."""
    pairs = n * (n - 1)
    check_link_count(n, p)
    chosen = rng.choice(pairs, rng.binomial(pairs, p), replace=False, shuffle=False)
    givers, receivers = np.divmod(chosen, max(n - 1, 1))
    receivers += receivers >= givers
    if not mutual:
        return Network.from_links(n, givers, receivers)
    kept = givers < receivers
    return made_mutual(Network.from_links(n, givers[kept], receivers[kept]))
