"""Utilities, and which changes of a link the two firms would make."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from innonet.related.pairwise.bits import Links, is_linked, layers, members, toggled

TIE = 1e-11
"""A gain counts as zero up to this share of the amounts that it is the difference of."""

Benefit = Callable[[Links, int], float]


@dataclass(frozen=True)
class DecayingBenefit:
    """The sum of delta ** distance over the other firms that a firm can reach."""

    delta: float

    def __call__(self, links: Links, firm: int) -> float:
        found = enumerate(layers(links, firm), 1)
        return math.fsum([self.delta**distance * layer.bit_count() for distance, layer in found])


def perron_benefit(links: Links, firm: int) -> float:
    """Return the largest eigenvalue of the firm's component."""
    component = sum(layers(links, firm))
    return _largest_eigenvalue(links, component | 1 << firm) if component else 0.0


@lru_cache(maxsize=1024)
def _largest_eigenvalue(links: Links, component: int) -> float:
    firms, width = list(members(component)), (len(links) + 7) // 8
    rows = np.frombuffer(b"".join(links[i].to_bytes(width, "little") for i in firms), np.uint8)
    matrix = np.unpackbits(rows.reshape(-1, width), axis=1, bitorder="little")[:, firms]
    return float(np.linalg.eigvalsh(matrix.astype(float))[-1])


def net_gain(before: Any, after: Any, outlay: Any) -> Any:
    """Return a change of benefit less an outlay, with ties as exactly 0. Takes arrays too."""
    gain = after - before - outlay
    return gain * (abs(gain) > TIE * (before + after + abs(outlay))) + 0.0


def is_improving(linked: Any, gain: Any, other_gain: Any) -> Any:
    """Either firm may cut a link. A new one needs a gain for one, and a loss for neither."""
    return ((gain > 0) | (other_gain > 0)) & (linked | ((gain >= 0) & (other_gain >= 0)))


class Offer(NamedTuple):
    """A change of one link that would be made. `firm` is the end that gains more."""

    firm: int
    other: int
    gain: float


class Game(NamedTuple):
    """A benefit, and what each end pays for a link, by the difference of the firms' numbers."""

    benefit: Benefit
    prices: tuple[float, ...]

    def outlay(self, links: Links, firm: int) -> float:
        return math.fsum([self.prices[abs(other - firm)] for other in members(links[firm])])

    def utility(self, links: Links, firm: int) -> float:
        return self.benefit(links, firm) - self.outlay(links, firm)

    def utilities(self, links: Links) -> list[float]:
        return [self.utility(links, firm) for firm in range(len(links))]

    def gain(self, links: Links, firm: int, other: int) -> float:
        """Return what `firm` gains if its link with `other` is added, or cut if it is there."""
        price = self.prices[abs(other - firm)] * (-1 if is_linked(links, firm, other) else 1)
        after = self.benefit(toggled(links, firm, other), firm)
        return net_gain(self.benefit(links, firm), after, price)

    def offer(self, links: Links, i: int, j: int) -> Offer | None:
        """Return the change that the pair would make, if any."""
        linked, gain = is_linked(links, i, j), self.gain(links, i, j)
        if gain < 0 and not linked:
            return None
        other_gain = self.gain(links, j, i)
        if not is_improving(linked, gain, other_gain):
            return None
        # Among equal gains the first, so that rounding never chooses.
        is_second = other_gain > gain and not math.isclose(gain, other_gain)
        return Offer(j, i, other_gain) if is_second else Offer(i, j, gain)

    def offers(self, links: Links) -> Iterator[Offer]:
        """Yield every improving change. A network without one is pairwise stable."""
        pairs = combinations(range(len(links)), 2)
        return filter(None, (self.offer(links, i, j) for i, j in pairs))
