"""A directed network as sparse arrays."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple, Self

import numpy as np

from innonet.knowledge.jit import Flags, Ints, IntTable, compiled, inner

LinkEdit = tuple[int, int, int]
"""(giver, receiver, +1 to add the link or -1 to remove it)"""

Links = tuple[Ints, Ints, Ints]
"""The arrays of a Network, or those of `transposed`."""

_BY_RECEIVER = itemgetter(1, 0)


class Network(NamedTuple):
    """Links grouped by receiver: firm i receives from `givers[starts[i]:starts[i + 1]]`.

    The givers of a firm are in ascending order, so equal networks have equal arrays and give
    equal sums. A network is never changed in place.
    """

    starts: Ints
    givers: Ints
    out_degree: Ints

    @classmethod
    def from_links(cls, n: int, givers: Ints, receivers: Ints) -> Self:
        """Build a network of `n` firms from distinct links."""
        starts = np.zeros(n + 1, np.int64)
        np.cumsum(np.bincount(receivers, minlength=n), out=starts[1:])
        in_order = givers[np.lexsort((givers, receivers))].astype(np.int64)
        return cls(starts, in_order, np.bincount(givers, minlength=n).astype(np.int64))

    @classmethod
    def from_matrices(cls, matrices: Flags) -> Self:
        """Build one network from adjacency matrices, side by side. A row is a giver."""
        count, n, _ = matrices.shape
        receivers, givers = np.divmod(np.flatnonzero(matrices.transpose(0, 2, 1)), n)
        givers = (givers + receivers // n * n).astype(np.int64)
        starts = receivers.searchsorted(np.arange(count * n + 1)).astype(np.int64)
        return cls(starts, givers, np.bincount(givers, minlength=count * n).astype(np.int64))

    @property
    def n(self) -> int:
        return len(self.out_degree)

    @property
    def in_degree(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def receivers(self) -> Ints:
        """The receiver of each link, in the order of `givers`."""
        return np.arange(self.n).repeat(self.in_degree)

    def links(self) -> list[tuple[int, int]]:
        """Return each link as (giver, receiver), in the order of `givers`."""
        return list(zip(self.givers.tolist(), self.receivers.tolist(), strict=True))

    def place_of(self, giver: int, receiver: int) -> int:
        """Return the place of a link in `givers`."""
        return bisect_left(self.givers, giver, self.starts[receiver], self.starts[receiver + 1])

    def is_returned(self) -> Flags:
        """Flag the links that have a link back."""
        givers, receivers = self.givers, self.receivers
        keys, wanted = receivers * self.n + givers, givers * self.n + receivers
        return keys.take(keys.searchsorted(wanted), mode="clip") == wanted

    def edited(self, edits: Sequence[LinkEdit]) -> "Network":
        """Return a copy with legal edits made, each to a different link."""
        if not edits:
            return self
        return Network(*merge_edits(*self, edit_table(edits)))

    def without(self, firm: int) -> "Network":
        """Return the network of the other firms. Those after `firm` move up by one place."""
        ends = np.array([self.givers, self.receivers])
        ends = ends[:, (ends != firm).all(axis=0)]
        return Network.from_links(self.n - 1, *ends - (ends > firm))


def edit_table(edits: Sequence[LinkEdit]) -> Ints:
    """Return edits as `merge_edits` takes them."""
    return np.array(edits if len(edits) == 1 else sorted(edits, key=_BY_RECEIVER), np.int64)


@compiled
def merge_edits(
    starts: Ints, givers: Ints, out_degree: Ints, edits: IntTable
) -> tuple[Ints, Ints, Ints]:
    """Return the arrays of a network after the edits."""
    n = len(out_degree)
    new_starts = np.empty(n + 1, np.int64)
    new_givers = np.empty(len(givers) + len(edits), np.int64)
    new_out_degree = np.empty(n, np.int64)
    for firm in range(n):
        new_out_degree[firm] = out_degree[firm]
    count = edit = 0
    for firm in range(n):
        new_starts[firm] = count
        link, end = starts[firm], starts[firm + 1]
        while True:
            pending = edit < len(edits) and edits[edit, 1] == firm
            while link < end and (not pending or givers[link] < edits[edit, 0]):
                new_givers[count] = givers[link]
                count += 1
                link += 1
            if not pending:
                break
            if edits[edit, 2] > 0:
                new_givers[count] = edits[edit, 0]
                count += 1
            else:
                link += 1
            new_out_degree[edits[edit, 0]] += edits[edit, 2]
            edit += 1
    new_starts[n] = count
    return new_starts, new_givers[:count], new_out_degree


@compiled
def transposed(starts: Ints, givers: Ints) -> tuple[Ints, Ints, Ints]:
    """Group the links by giver. Returns their starts, their receivers and their old positions."""
    n = len(starts) - 1
    out_starts = np.zeros(n + 2, np.int64)
    for link in range(len(givers)):
        out_starts[givers[link] + 2] += 1
    for firm in range(n):
        out_starts[firm + 2] += out_starts[firm + 1]
    by_link = np.empty((2, len(givers)), np.int64)
    receivers, positions = by_link[0], by_link[1]
    for firm in range(n):
        for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
            slot = np.uint64(out_starts[np.uint64(givers[link] + 1)])
            out_starts[np.uint64(givers[link] + 1)] += 1
            receivers[slot] = firm
            positions[slot] = link
    return out_starts[: n + 1], receivers, positions


@inner
def gives_to(network: Links, giver: int, receiver: int) -> bool:
    """Say whether there is such a link, by a binary search among the receiver's givers."""
    low, high = network[0][receiver], network[0][receiver + 1]
    while low < high:
        middle = (low + high) >> 1
        if network[1][middle] == giver:
            return True
        low, high = (middle + 1, high) if network[1][middle] < giver else (low, middle)
    return False


@inner
def link_edits(network: Links, firm: int, other: int, mutual: bool, edits: Ints) -> int:
    """Write the edits that add or remove a link, as `merge_edits` takes them. Returns how many."""
    is_linked = gives_to(network, firm, other)
    count = 2 if mutual and gives_to(network, other, firm) == is_linked else 1
    for edit in range(count):
        is_own = count == 1 or (edit == 0) == (other < firm)
        edits[edit, 0], edits[edit, 1] = (firm, other) if is_own else (other, firm)
        edits[edit, 2] = -1 if is_linked else 1
    return count
