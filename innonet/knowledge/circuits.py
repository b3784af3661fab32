"""The circuit externalities: what lies on the closed trails through each link.

Links (i, j) and (u, v) share a closed trail exactly when there are link-disjoint paths from j to u
and from v to i that avoid both. That question is NP-hard in general, so the search has a work
limit, but on the networks of this model a pair of shortest paths nearly always answers it.
"""

import numpy as np

from innonet.errors import WorkLimitError
from innonet.knowledge.components import inner_links, renumbered, strong_components
from innonet.knowledge.jit import Floats, Ints, apart, compiled, inner
from innonet.knowledge.network import Network

WORK_LIMIT = 500_000_000
"""Link visits allowed for the weights of one network."""

# Bits of `banned[link]`: the link is closed to path 0, to path 1, or held by the other path.
_BOTH, _HELD = 3, 4
_FORCED, _FIRST_TRY = 0, 1

Search = tuple[Ints, Ints, Ints, Ints, Ints, Ints]
"""A component's starts, givers and receivers, with `banned`, `scratch` and `budget`."""


def circuit_weights(
    network: Network, firms: Ints | None = None, *, of_nodes: bool, work_limit: float = WORK_LIMIT
) -> Floats:
    """Return the share of all nodes, or of all possible links, on the circuits through each link.

    Only the links upstream of `firms` are weighed.
    """
    roots, limit = np.arange(network.n) if firms is None else firms, int(min(work_limit, 2**62))
    weights, too_hard = weigh_circuits(network.starts, network.givers, roots, of_nodes, limit)
    if too_hard[0]:
        raise WorkLimitError(
            f"Exact circuit weights need more than {work_limit:,.0f} link visits on a strong "
            f"component of {too_hard[0]} firms and {too_hard[1]} links. Use a smaller or "
            "sparser network, or the 'centrality' externality, or raise work_limit in "
            "innonet.link_weights."
        )
    return weights


@compiled
def weigh_circuits(
    starts: Ints, givers: Ints, roots: Ints, of_nodes: bool, work_limit: int
) -> tuple[Floats, tuple[int, int]]:
    """Return the `circuit_weights`, and the size of a component that passed the work limit."""
    n, ones = len(starts) - 1, np.ones(len(givers), np.float64)
    order, bounds = strong_components(starts, givers, ones, roots)
    new_starts, new_givers, links = renumbered(starts, givers, ones, order)
    weights, budget = np.zeros(len(givers), np.float64), np.empty(1, np.int64)
    budget[0], positions = work_limit, ones  # carried through inner_links in place of rates
    for link in range(len(links)):
        positions[link] = links[link]
    for component in range(len(bounds) - 1):
        first, end = bounds[component], bounds[component + 1]
        if end - first > 1:
            inside = inner_links(new_starts, new_givers, positions, first, end)
            counts = _count(inside[0], inside[1], of_nodes, budget)
            if budget[0] < 0:
                return weights, (end - first, len(counts))
            for link in range(len(counts)):
                weights[int(inside[2][link])] = counts[link] / (n if of_nodes else n * (n - 1))
    return weights, (0, 0)


@apart
def _count(starts: Ints, givers: Ints, of_nodes: bool, budget: Ints) -> Ints:
    """Count the nodes or links on the circuits through each link of a strong component.

    This gives up once `budget[0]` is negative.
    """
    size, links = len(starts) - 1, len(givers)
    receivers, counts = np.empty(links, np.int64), np.zeros(links, np.int64)
    surplus = np.zeros(size, np.int64)
    for firm in range(size):
        for link in range(starts[firm], starts[firm + 1]):
            receivers[link] = firm
            surplus[firm] += 1
            surplus[givers[link]] -= 1
    balanced = True
    for firm in range(size):
        balanced = balanced and surplus[firm] == 0
    items = size if of_nodes else links
    if balanced:  # one Euler circuit holds everything
        for link in range(links):
            counts[link] = items
        return counts
    budget[0] -= links * links
    if budget[0] < 0:
        return counts

    # Bit `item` of row `link` is set once the item is known to share a circuit with the link.
    words = (items + 63) >> 6
    shared = np.zeros((links, words), np.int64)
    on_circuit = np.zeros(words, np.int64)
    banned, ends = np.zeros(links, np.int64), np.zeros((2, 2), np.int64)
    paths, scratch = np.zeros((3, size + 2), np.int64), np.zeros((3, size + 1), np.int64)
    choices = np.zeros((2 * links, 3), np.int64)
    search = starts, givers, receivers, banned, scratch, budget
    for link in range(links):
        for other in range(0 if of_nodes else link + 1, links):
            item = receivers[other] if of_nodes else other
            if other == link or (shared[link, item >> 6] >> (item & 63)) & 1:
                continue
            ends[0, 0], ends[0, 1] = receivers[link], givers[other]
            ends[1, 0], ends[1, 1] = receivers[other], givers[link]
            banned[link] = banned[other] = _BOTH
            found = _disjoint_paths(search, ends, paths, choices)
            banned[link] = banned[other] = 0
            if budget[0] < 0:
                return counts
            if found:
                _append(paths[0], link)
                _append(paths[1], other)
                _settle_circuit(paths, receivers, of_nodes, on_circuit, shared)
    for link in range(links):
        for item in range(items):
            counts[link] += (shared[link, item >> 6] >> (item & 63)) & 1
    return counts


@inner
def _append(path: Ints, link: int) -> None:
    """Add a link to a path, which is its length followed by its links."""
    path[0] += 1
    path[path[0]] = link


@inner
def _settle_circuit(
    paths: Ints, receivers: Ints, of_nodes: bool, on_circuit: Ints, shared: Ints
) -> None:
    """Note that all on this circuit share one, so that no pair of them needs another search."""
    for word in range(len(on_circuit)):
        on_circuit[word] = 0
    for side in range(2):
        for place in range(1, paths[side, 0] + 1):
            item = receivers[paths[side, place]] if of_nodes else paths[side, place]
            on_circuit[item >> 6] |= 1 << (item & 63)
    for side in range(2):
        for place in range(1, paths[side, 0] + 1):
            for word in range(len(on_circuit)):
                shared[paths[side, place], word] |= on_circuit[word]


@inner
def _disjoint_paths(search: Search, ends: Ints, paths: Ints, choices: Ints) -> bool:
    """Look for link-disjoint paths between both pairs of `ends`, and leave them in paths[:2].

    Each row of `choices` closes one link to one side: (link, side, whether the other side is
    still to be tried).
    """
    banned, budget, depth, found = search[3], search[5], 0, False
    while budget[0] >= 0:
        feasible = True
        for side in range(2):
            other = 1 - side
            feasible = _shortest(search, ends[side], 1 << side, paths[side])
            if not feasible:
                break
            for place in range(1, paths[side, 0] + 1):
                banned[paths[side, place]] |= _HELD
            found = _shortest(search, ends[other], _HELD | 1 << other, paths[2])
            for place in range(1, paths[side, 0] + 1):
                banned[paths[side, place]] &= _BOTH
            if found:
                for place in range(paths[2, 0] + 1):
                    paths[other, place] = paths[2, place]
                break
        if found:
            break

        if feasible:
            # The two shortest paths clash. A link that one cannot do without needs no branch.
            old_depth, contested = depth, -1
            for place in range(1, paths[0, 0] + 1):
                link, clash = paths[0, place], False
                for other_place in range(1, paths[1, 0] + 1):
                    clash = clash or paths[1, other_place] == link
                if not clash:
                    continue
                contested = link
                for side in range(2):
                    banned[link] |= _HELD
                    avoidable = _shortest(search, ends[side], _HELD | 1 << side, paths[2])
                    banned[link] &= _BOTH
                    if not avoidable:
                        banned[link] |= 1 << (1 - side)
                        choices[depth, 0], choices[depth, 1] = link, 1 - side
                        choices[depth, 2] = _FORCED
                        depth += 1
                        break
            if depth == old_depth:
                banned[contested] |= 1
                choices[depth, 0], choices[depth, 1], choices[depth, 2] = contested, 0, _FIRST_TRY
                depth += 1
            continue

        while depth > 0 and choices[depth - 1, 2] == _FORCED:
            depth -= 1
            banned[choices[depth, 0]] &= ~(1 << choices[depth, 1])
        if depth == 0:
            break
        banned[choices[depth - 1, 0]] ^= _BOTH
        choices[depth - 1, 1], choices[depth - 1, 2] = 1, _FORCED

    for row in range(depth):
        banned[choices[row, 0]] = 0
    return found


@inner
def _shortest(search: Search, ends: Ints, mask: int, path: Ints) -> bool:
    """Write a shortest path from ends[0] to ends[1] that avoids links banned under `mask`."""
    starts, givers, receivers, banned, scratch, budget = search
    source, target = ends[0], ends[1]
    path[0] = 0
    if source == target:
        return True
    # Rows of scratch: the search that last saw each firm, its link towards the target, the queue.
    scratch[0, -1] += 1
    turn = scratch[0, -1]
    scratch[0, target], scratch[2, 0] = turn, target
    head, tail = 0, 1
    while head < tail:
        firm = scratch[2, head]
        head += 1
        budget[0] -= 1 + starts[firm + 1] - starts[firm]
        for link in range(starts[firm], starts[firm + 1]):
            giver = givers[link]
            if scratch[0, giver] == turn or banned[link] & mask:
                continue
            scratch[0, giver], scratch[1, giver], scratch[2, tail] = turn, link, giver
            tail += 1
            if giver == source:
                while giver != target:
                    _append(path, scratch[1, giver])
                    giver = receivers[scratch[1, giver]]
                return True
    return False
