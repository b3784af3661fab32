"""All networks of a few firms. Two have one shape if equal firms have only changed places."""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from innonet.analysis.welfare import TIE, Welfare, pairs_of
from innonet.errors import ParameterError
from innonet.knowledge.jit import Flags, Floats, Ints

MOST_FIRMS_TO_ENUMERATE = 5
_RELABELLED = 6000  # networks that check a user's code: all labellings up to four firms


class Judged(NamedTuple):
    """One network of each shape, and a value for each.

    Attributes:
        is_proven: whether no other network can have another value than that of its shape.
    """

    networks: Flags
    values: Floats
    is_proven: bool


def judged_shapes(
    welfare: Welfare,
    judge: Callable[[Flags], Floats],
    mutual: bool,
    max_links: float = math.inf,
    *,
    calls_users_code: bool,
    try_all_labels: bool,
) -> Judged:
    """Return what `judge` says of each shape.

    A user's code may tell firms apart that look equal. So each shape is then judged under other
    labels too, and any difference makes every labelled network a shape of its own. Only a trial of
    all labels proves that there is no difference.
    """
    orders = relabellings(welfare.kinds())
    networks = shapes(orders, mutual, max_links)
    values, others = judge(networks), orders[1:] if calls_users_code else orders[:0]
    each, scale = np.arange(len(networks)), np.nanmax(np.abs(values), initial=0)
    turns = len(others) if try_all_labels else max(1, _RELABELLED // len(networks))
    accuracy = 1e-7 if welfare.economy.is_general else TIE  # that of the solver
    for turn in range(min(turns, len(others))):
        order = others[(each + turn) % len(others)]
        relabelled = networks[each[:, None, None], order[:, :, None], order[:, None, :]]
        if not np.allclose(judge(relabelled), values, accuracy, TIE * scale, equal_nan=True):
            networks = shapes(orders[:1], mutual, max_links)
            return Judged(networks, judge(networks), True)
    return Judged(networks, values, turns >= len(others))


def totals_of_shapes(
    welfare: Welfare, mutual: bool, max_links: float, try_all_labels: bool
) -> Judged:
    """Return the welfare of each shape."""
    how = {"calls_users_code": welfare.is_users, "try_all_labels": try_all_labels}
    return judged_shapes(welfare, welfare.totals, mutual, max_links, **how)


def refuse_too_many(n: int, advice: str) -> None:
    if n > MOST_FIRMS_TO_ENUMERATE:
        raise ParameterError(
            f"This goes through all networks, so it takes at most {MOST_FIRMS_TO_ENUMERATE} "
            f"firms, not {n:,}. {advice}"
        )


def relabellings(kinds: Sequence[Hashable]) -> Ints:
    """Return the orders of the firms that keep each one's kind. The first changes nothing."""
    orders = permutations(range(len(kinds)))
    return np.array([order for order in orders if [kinds[i] for i in order] == list(kinds)])


def shapes(orders: Ints, mutual: bool, max_links: float = math.inf) -> Flags:
    """Return the networks that no relabelling turns into an earlier one.

    Bit k of a network's number marks a link in the k-th pair.
    """
    n = orders.shape[1]
    givers, receivers = pairs_of(n, mutual).T
    bit = np.zeros((n, n), np.int32)
    bit[givers, receivers] = 1 << np.arange(len(givers))
    bit = np.maximum(bit, bit.T) if mutual else bit
    numbers = np.arange(2 ** len(givers), dtype=np.int32)
    numbers = numbers[np.bitwise_count(numbers) * (1 + mutual) <= min(max_links, n * n)]
    for order in orders[1:]:
        relabelled = np.zeros_like(numbers)
        for k, new in enumerate(bit[order[givers], order[receivers]]):
            relabelled |= (numbers >> k & 1) * new
        numbers = numbers[numbers <= relabelled]
    networks = np.empty((len(numbers), n, n), bool)
    for giver, receiver in np.ndindex(n, n):
        networks[:, giver, receiver] = numbers & bit[giver, receiver]
    return networks
