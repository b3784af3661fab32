"""A seeded search for the network with the highest welfare, where there are too many to list.

It starts from the best complete cores that feed free-riders, and from the user's own network.
Simulated annealing then changes single links and whole firms. Last, each single link is tried.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import islice, product

import numpy as np

from innonet.analysis.welfare import TIE, Welfare, best_of, pairs_of, toggled, totals_if_toggled
from innonet.knowledge.jit import Flags, Floats, Ints

_CHAINS = 8
_ALL_CORES = 10  # up to this many unequal firms, each set of them is tried as the core
_ALL_SIZES = 40  # up to this many firms, each number of free-riders is tried
_HOT, _COLD = 0.3, 0.0003  # temperatures, as shares of the mean utility


class Search:
    """One search. `best` is the best network so far, and `total` its welfare."""

    def __init__(self, welfare: Welfare, mutual: bool, max_links: float, seed: int) -> None:
        self._welfare, self._mutual, self._max_links = welfare, mutual, max_links
        self._n, self._generator = welfare.n, np.random.default_rng(seed)
        self._are_unequal = len(set(welfare.kinds())) > 1 or welfare.has_users_code
        # Circuit weights are slow. With them, as with no weights, welfare rises or falls steadily
        # with the number of free-riders, so one end is the best.
        has_circuits = "circuit" in str(welfare.economy.parameters["externality"])
        ends_suffice = has_circuits and not (self._are_unequal or mutual)
        self._tries_all_sizes = self._n <= _ALL_SIZES and not ends_suffice
        self.best: Flags = np.zeros((self._n, self._n), bool)
        self.total = float(welfare.totals(self.best[None])[0])

    def run(self, trials: int, *known: Flags) -> Flags:
        """Return the best network found. It also starts from the `known` ones."""
        given = [] if self._welfare.given is None else [self._welfare.given]
        starts = self._leaders(
            [self.best, *known, *given, *self._with_other_cores(), *self._blocks()]
        )
        self._anneal(starts, trials)
        self._climb(trials)
        return self.best

    def _tried(self, networks: Flags) -> Floats:
        """Return the networks' totals, and keep the best."""
        totals = self._welfare.totals(networks)
        known = np.concatenate([self.best[None], networks])
        if best := best_of(known, np.append(self.total, totals)):
            self.best, self.total = known[best], float(totals[best - 1])
        return totals

    def _leaders(self, networks: Iterable[Flags]) -> Flags:
        """Return the best few of those networks that are allowed, with different totals."""
        allowed = filter(self._is_allowed, networks)
        kept: dict[float, Flags] = {}
        while batch := list(islice(allowed, 64)):
            totals = self._tried(np.array(batch))
            kept |= {float(f"{t:.9g}"): each for t, each in zip(totals, batch, strict=True)}
            kept = {total: kept[total] for total in sorted(kept, reverse=True)[:_CHAINS]}
        return np.array(list(kept.values()), bool).reshape(-1, self._n, self._n)

    def _is_allowed(self, network: Flags) -> bool:
        is_one_way = self._mutual and (network != network.T).any()
        return bool(network.sum() <= self._max_links and not is_one_way)

    # The starts.

    def _feeding(self, groups: Iterable[tuple[Ints, Ints]]) -> Flags:
        """Return the network in which each core is complete, and gives to its free-riders."""
        network = np.zeros((self._n, self._n), bool)
        for core, riders in groups:
            network[core[:, None], np.append(core, riders)] = True
        np.fill_diagonal(network, False)
        return network | network.T if self._mutual else network

    def _room(self, size: int) -> int:
        """Return how many free-riders a core can have; less than 0 if it is too large itself."""
        links = min(self._max_links, self._n**2) - size * (size - 1)
        return int(min(self._n - size, links // (size * (1 + self._mutual))))

    def _blocks(self) -> Iterator[Flags]:
        """Yield each size of core with its free-riders: once, and as often as there is room."""
        n, (benefit, decay, cost) = self._n, self._rates()
        orders = {tuple(np.argsort(key, kind="stable")): None for key in (cost, decay - benefit)}
        for order, size in product(map(np.array, orders), range(1, n + 1)):
            room = self._room(size)
            counts = range(room + 1) if self._tries_all_sizes else {0, room} if room >= 0 else ()
            for riders in counts:
                links = size * (size - 1 + riders * (1 + self._mutual))
                most = int(min(n // (size + riders), min(self._max_links, n * n) // max(links, 1)))
                for copies in {1, most} - {0}:
                    cores = order[: copies * size].reshape(copies, size)
                    fed = order[copies * size :][: copies * riders].reshape(copies, riders)
                    yield self._feeding(zip(cores, fed, strict=True))

    def _rates(self) -> Floats:
        economy = self._welfare.economy
        return np.zeros((3, self._n)) if economy.is_general else economy.firm_table[:3]

    def _with_other_cores(self) -> Iterator[Flags]:
        """Yield the best cores of unequal firms that feed all others."""
        if not self._are_unequal:
            return
        n = self._n

        def feeding(core: Flags) -> Flags:
            return self._feeding([(np.flatnonzero(core), np.flatnonzero(~core))])

        if n <= _ALL_CORES:
            yield from self._leaders(feeding(np.array(c)) for c in product((False, True), repeat=n))
            return
        single = np.eye(n, dtype=bool)
        leaders = self._leaders(feeding(np.arange(n) < size) for size in range(1, n + 1))
        for network in leaders[: n <= _ALL_SIZES]:
            for _ in range(n):  # one firm joins or leaves the core, or two change places
                core = network.sum(axis=1) == n - 1
                swaps = [a | b for a in single[core] for b in single[~core]]
                network, before = (
                    self._leaders(
                        [*(feeding(core ^ change) for change in (*single, *swaps)), network]
                    )[0],
                    network,
                )
                if np.array_equal(network, before):
                    break
            yield network

    # The improvements.

    def _anneal(self, starts: Flags, trials: int) -> None:
        networks = starts[np.arange(_CHAINS) % len(starts)]
        totals = self._tried(networks)
        unit = np.abs(totals).max() / self._n
        for heat in np.geomspace(_HOT, _COLD, trials // _CHAINS):
            proposed = np.array([self._changed(network) for network in networks])
            new = self._tried(proposed)
            is_taken = new >= totals - heat * unit * self._generator.exponential(size=_CHAINS)
            networks[is_taken], totals[is_taken] = proposed[is_taken], new[is_taken]

    def _changed(self, before: Flags) -> Flags:
        """Return a random neighbour of a network."""
        network, n = before.copy(), self._n
        kind, first, second, third = self._generator.random(4).tolist()
        i = int(first * n)
        j = (i + 1 + int(second * (n - 1))) % n
        if kind < 0.35:
            network[i, j] ^= True
        elif kind < 0.5:  # one of i's links goes to j instead
            receivers = np.flatnonzero(network[i])
            network[i, receivers[int(third * len(receivers)) :][:1]] = False
            network[i, j] = True
        elif kind < 0.6:
            network[i] = network[j]
        elif kind < 0.7:
            network[:, i] = network[:, j]
        elif kind < 0.8 and self._are_unequal:
            network[[i, j]] = network[[j, i]]
            network[:, [i, j]] = network[:, [j, i]]
        else:  # i becomes a twin of j
            network[i], network[:, i] = before[j], before[:, j]
            network[i, j] = network[j, i] = third < 0.5
        network[i, i] = False
        if self._mutual:
            is_changed = network != before
            network = before ^ (is_changed | is_changed.T)
        return self._within_the_limit(network)

    def _within_the_limit(self, network: Flags) -> Flags:
        if (excess := np.count_nonzero(network) - self._max_links) > 0:
            links = np.argwhere(np.triu(network) if self._mutual else network)
            count = math.ceil(excess / (1 + self._mutual))
            givers, receivers = links[self._generator.permutation(len(links))[:count]].T
            network[givers, receivers] = False
            network = network & network.T if self._mutual else network
        return network

    def _climb(self, trials: int) -> None:
        """Make or drop single links while that raises welfare, or leaves it as it is with fewer."""
        pairs = self._generator.permutation(pairs_of(self._n, self._mutual))[:trials]
        for _ in range(math.ceil(trials / len(pairs)) if len(pairs) else 0):
            start, exists = self.best, self.best[*pairs.T]
            totals = totals_if_toggled(self._welfare, start, pairs, self._mutual)
            least = self.total + TIE * abs(self.total) * np.where(exists, -1, 1)
            for place in np.argsort(-totals, kind="stable"):
                if totals[place] >= least[place]:
                    self._leaders(toggled(self.best, pairs[place], self._mutual))
            if self.best is start:
                return
