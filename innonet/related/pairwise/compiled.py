"""The searches of bits.py as kernels, for larger networks. They give the same digits."""

from functools import lru_cache

import numpy as np

from innonet.knowledge.jit import Floats, Ints, compiled, inner
from innonet.knowledge.sums import MOST_PARTS, exact_sum
from innonet.related.pairwise.bits import Distances, Links, is_linked
from innonet.related.pairwise.game import DecayingBenefit, Game, net_gain


class CompiledGame(Game):
    """The same game, for a DecayingBenefit."""

    __slots__ = ()
    benefit: DecayingBenefit

    def gain(self, links: Links, firm: int, other: int) -> float:
        price = self.prices[abs(other - firm)] * (-1 if is_linked(links, firm, other) else 1)
        powers = _powers(self.benefit.delta, len(links))
        return net_gain(*_benefit_before_and_after(_rows(links), firm, other, powers), price)

    def utilities(self, links: Links) -> list[float]:
        powers = _powers(self.benefit.delta, len(links))
        return _utilities(_rows(links), _counts(links)[0], powers, np.array(self.prices)).tolist()


def distances(links: Links) -> Distances:
    """Return what `bits.distances` does."""
    counts, closed = _counts(links)
    reached, by_distance = counts.sum(axis=1), counts.sum(axis=0)
    total = int(by_distance @ np.arange(1, len(by_distance) + 1))
    return Distances(int(reached.sum()), total, int(reached.max()), closed)


@lru_cache(maxsize=8)
def _powers(delta: float, n: int) -> Floats:
    return np.array([delta**distance for distance in range(1, n + 1)], float)


@lru_cache(maxsize=4)
def _rows(links: Links) -> Ints:
    width = 8 * ((len(links) + 63) // 64)
    words = np.frombuffer(b"".join([row.to_bytes(width, "little") for row in links]), "<i8")
    return words.astype(np.int64).reshape(len(links), -1)


@lru_cache(maxsize=4)
def _counts(links: Links) -> tuple[Ints, float]:
    return _count_layers(_rows(links))


@inner
def _bit_count(word: int) -> int:
    """Return the number of firms in one word of a set."""
    count = 0
    while word:  # the compiler knows this loop, and makes one instruction of it
        word &= word - 1
        count += 1
    return count


@inner
def _partners(rows: Ints, firm: int, found: Ints) -> int:
    """List a firm's partners in `found`, and return their number."""
    count = 0
    for place in range(rows.shape[1]):
        word = rows[firm, place]
        while word:
            found[count] = 64 * place + _bit_count(~word & (word - 1))
            word &= word - 1
            count += 1
    return count


@compiled
def _count_layers(rows: Ints) -> tuple[Ints, float]:
    """Return how many firms are 1, 2, ... links from each firm, and the sum of their clustering."""
    n, width = rows.shape
    partners, degree = np.empty((n, n), np.int64), np.empty(n, np.int64)
    near, nearer = np.empty((n, width), np.int64), np.empty((n, width), np.int64)
    counts, shares = np.empty((n, n), np.int64), np.zeros(n, np.float64)
    for firm in range(n):
        counts[firm, 0] = degree[firm] = _partners(rows, firm, partners[firm])
        closed = 0
        for word in range(width):
            nearer[firm, word] = rows[firm, word]
            for place in range(degree[firm]):
                closed += _bit_count(rows[firm, word] & rows[partners[firm, place], word])
        nearer[firm, firm >> 6] |= np.int64(1) << (firm & 63)
        shares[firm] = closed / (degree[firm] * (degree[firm] - 1)) if degree[firm] > 1 else 0.0
    depth, has_grown = 1, True
    while has_grown:  # whoever is near a partner is one link further from the firm
        has_grown = False
        for firm in range(n):
            counts[firm, depth] = 0
            for word in range(width):
                reached = nearer[firm, word]
                for place in range(degree[firm]):
                    reached |= nearer[partners[firm, place], word]
                near[firm, word] = reached
                counts[firm, depth] += _bit_count(reached & ~nearer[firm, word])
            has_grown |= counts[firm, depth] > 0
        near, nearer, depth = nearer, near, depth + has_grown
    return counts[:, :depth].copy(), exact_sum(shares, np.empty(MOST_PARTS, np.float64))


@compiled
def _utilities(rows: Ints, counts: Ints, powers: Floats, prices: Floats) -> Floats:
    """Return each firm's benefit from the others at each distance, less the cost of its links."""
    n, depth = counts.shape
    utilities, terms = np.empty(n, np.float64), np.empty(n, np.float64)
    partners, parts = np.empty(n, np.int64), np.empty(MOST_PARTS, np.float64)
    for firm in range(n):
        for distance in range(depth):
            terms[distance] = powers[distance] * counts[firm, distance]
        benefit, degree = exact_sum(terms[:depth], parts), _partners(rows, firm, partners)
        for place in range(degree):
            terms[place] = prices[abs(partners[place] - firm)]
        utilities[firm] = benefit - exact_sum(terms[:degree], parts)
    return utilities


@compiled
def _benefit_before_and_after(
    rows: Ints, firm: int, other: int, powers: Floats
) -> tuple[float, float]:
    """Return a firm's benefit as it is, and with its link to `other` made or cut."""
    n, width = rows.shape
    sets, members = np.empty((3, width), np.int64), np.empty(n, np.int64)
    terms, parts = np.empty(n, np.float64), np.empty(MOST_PARTS, np.float64)
    before, after, row = 0.0, 0.0, 0 * firm  # a literal 0 would compile _partners again
    for is_toggled in range(2):
        layer, seen = sets[0], sets[1]
        for word in range(width):
            layer[word], seen[word] = rows[firm, word], 0
        layer[other >> 6] ^= np.int64(is_toggled) << (other & 63)
        seen[firm >> 6] = np.int64(1) << (firm & 63)
        depth, count = 0, _partners(sets, row, members)
        while count:
            terms[depth] = powers[depth] * count
            for word in range(width):
                seen[word] |= layer[word]
                reached = 0
                for place in range(count):
                    reached |= rows[members[place], word]
                layer[word] = reached & ~seen[word]
            depth, count = depth + 1, _partners(sets, row, members)
        before, after = after, exact_sum(terms[:depth], parts)
    return before, after
