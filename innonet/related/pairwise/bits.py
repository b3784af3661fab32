"""An undirected network as one integer for each firm, whose bit j marks a link to firm j."""

import math
from collections.abc import Iterable, Iterator
from operator import mul
from typing import Any, NamedTuple

Links = tuple[int, ...]


def from_pairs(n: int, pairs: Iterable[tuple[int, int]]) -> Links:
    """Return the network of n firms in which these pairs are linked."""
    rows = [0] * n
    for i, j in pairs:
        rows[i] |= 1 << j
        rows[j] |= 1 << i
    return tuple(rows)


def members(group: int) -> Iterator[int]:
    """Yield the firms in a set of bits, in ascending order."""
    while group:
        lowest = group & -group
        yield lowest.bit_length() - 1
        group ^= lowest


def is_linked(links: Links, i: int, j: int) -> bool:
    return bool(links[i] >> j & 1)


def toggled(links: Links, i: int, j: int) -> Links:
    """Return the network with the link between i and j added, or cut if it is there."""
    changed = list(links)
    changed[i] ^= 1 << j
    changed[j] ^= 1 << i
    return tuple(changed)


def layers(links: Links, firm: int) -> list[int]:
    """Return the sets of firms at distance 1, 2, ... from `firm`."""
    found, seen, layer = [], 1 << firm, links[firm]
    everyone = (1 << len(links)) - 1
    while layer:
        found.append(layer)
        seen |= layer
        if seen == everyone:
            break
        reached = 0
        for member in members(layer):
            reached |= links[member]
        layer = reached & ~seen
    return found


def shape(links: Links) -> str:
    """Return "empty", "complete", "star", "line" or "cycle" if all firms form one, or "other"."""
    n, degrees = len(links), sorted(map(int.bit_count, links))
    if degrees[-1] == 0:
        return "empty"
    if degrees[0] == n - 1:
        return "complete"
    if degrees[-1] == n - 1 and degrees[-2] == 1:
        return "star"
    if degrees[-1] == 2 and sum(layers(links, 0)).bit_count() == n - 1:
        return "cycle" if degrees[0] == 2 else "line"
    return "other"


class Distances(NamedTuple):
    """Sums over all firms.

    Attributes:
        pairs, total: the ordered pairs with a path between them, and the sum of their distances.
        most_reached: the most other firms that one firm can reach.
        closed: the sum of each firm's share of partners that are linked to each other.
    """

    pairs: int
    total: int
    most_reached: int
    closed: float


def distances(links: Links) -> Distances:
    """Search the network from each firm."""
    counts = [[layer.bit_count() for layer in layers(links, firm)] for firm in range(len(links))]
    total = sum(d * count for row in counts for d, count in enumerate(row, 1))
    closed_shares = (
        sum((links[other] & row).bit_count() for other in members(row)) / (degree * (degree - 1))
        for row, degree in zip(links, map(int.bit_count, links), strict=True)
        if degree > 1
    )
    return Distances(sum(map(sum, counts)), total, max(map(sum, counts)), math.fsum(closed_shares))


def topology(links: Links, found: Distances) -> dict[str, Any]:
    """Return the measures that depend on the network alone."""
    n, degrees = len(links), list(map(int.bit_count, links))
    ends, squares = sum(degrees), sum(map(mul, degrees, degrees))
    return {
        "links": ends // 2,
        "mean_degree": ends / n,
        "degree_spread": math.sqrt(n * squares - ends**2) / n,
        "clustering": found.closed / n,
        "path_length": found.total / found.pairs if found.pairs else math.nan,
        "largest_component": 1 + found.most_reached,
        "shape": shape(links),
    }
