"""All networks of a few firms. Bit k of a network's number marks a link in the k-th pair."""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from innonet.errors import ParameterError
from innonet.knowledge.jit import Flags, Floats
from innonet.related.pairwise.bits import Links, shape, toggled
from innonet.related.pairwise.game import Benefit, Game, is_improving, net_gain

MOST_FIRMS_TO_ENUMERATE = 6


class Census(NamedTuple):
    """A row for each network. `improving` has a column for each pair."""

    totals: Floats
    efficient: Flags
    improving: Flags

    @property
    def stable(self) -> Flags:
        return np.asarray(~self.improving.any(axis=1))


def pairs_of(n: int) -> list[tuple[int, int]]:
    return list(combinations(range(n), 2))


@lru_cache(maxsize=MOST_FIRMS_TO_ENUMERATE)
def networks(n: int) -> list[Links]:
    """Return every network of n firms, in the order of their numbers."""
    if n > MOST_FIRMS_TO_ENUMERATE:
        raise ParameterError(
            f"This goes through all networks, so it takes at most {MOST_FIRMS_TO_ENUMERATE} "
            f"firms, not {n}."
        )
    found = [(0,) * n]
    for i, j in pairs_of(n):
        found += [toggled(links, i, j) for links in found]
    return found


@lru_cache(maxsize=MOST_FIRMS_TO_ENUMERATE)
def shapes(n: int) -> list[str]:
    return list(map(shape, networks(n)))


@lru_cache(maxsize=16)
def _benefits(benefit: Benefit, n: int) -> Floats:
    return np.array([[benefit(links, firm) for firm in range(n)] for links in networks(n)])


def census(game: Game) -> Census:
    """Return each network's total utility, and the changes that its pairs would make."""
    n = len(game.prices)
    benefits = _benefits(game.benefit, n)
    numbers, outlays, improving = np.arange(len(benefits)), np.zeros(len(benefits)), []
    for k, (i, j) in enumerate(pairs_of(n)):
        linked, price = (numbers >> k & 1).astype(bool), game.prices[j - i]
        outlays += 2 * price * linked
        after, outlay = benefits[numbers ^ 1 << k], np.where(linked, -price, price)
        gains = (net_gain(benefits[:, firm], after[:, firm], outlay) for firm in (i, j))
        improving.append(is_improving(linked, *gains))
    gross = benefits.sum(axis=1)
    best = int(np.argmax(gross - outlays))
    shortfall = net_gain(gross, gross[best], outlays[best] - outlays)
    return Census(gross - outlays, shortfall <= 0, np.column_stack(improving))
