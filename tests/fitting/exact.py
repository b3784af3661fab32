"""The logit rules as Markov chains on all 64 networks: one-way on three firms, mutual on four."""

import itertools
import math

import numpy as np
from scipy.linalg import expm
from scipy.special import expit

from tests import plain
from tests.fitting.made_up import link_value, rivalry, with_attributes

_ONE_WAY = {"links": -0.4, "reciprocity": 1, "transitivity": 0.3, "cycles": -0.5}
_MUTUAL = {"links": -0.5, "transitivity": 0.4, "popularity": 0.2, "same:town": 0.5}
CASES = [
    (None, _ONE_WAY | {"knowledge": 2, "receiver:size": 0.5}),
    (None, {"activity": -0.2, "shared_partners": 0.6, "keeping:reciprocity": 1.5, "payoff": 0.3}),
    ("propose", _MUTUAL | {"keeping:shared_partners": 0.8, "growth": 1, "knowledge": 2}),
    ("impose", _MUTUAL | {"both:size": 0.4, "keeping:pair:km": -0.5}),
    ("meet", _MUTUAL | {"keeping:transitivity": -1, "growth": -1, "knowledge": 2, "giver:size": 1}),
    ("meet", {"links": 0.5, "big_partner": 0.4, "keeping:big_partner": -0.3, "payoff": 0.2}),
]
START = 0b001111  # it has a triangle, or a link that is returned


class ExactChain:
    """The economy has a benefit of 1. The parameters are the logarithm of the rate, and weights."""

    def __init__(self, choice, names):
        self.choice, self.names, self.n = choice, names, 4 if choice else 3
        pairs = itertools.combinations if choice else itertools.permutations
        self.bits = {pair: 1 << k for k, pair in enumerate(pairs(range(self.n), 2))}
        self.bits |= {(j, i): bit for (i, j), bit in self.bits.items() if choice}
        self.graphs = [with_attributes(plain.digraph(self.n, [])) for _ in range(64)]
        self.values = np.zeros((64, self.n, self.n, len(names)))
        for number, graph in enumerate(self.graphs):
            graph.add_edges_from(pair for pair, bit in self.bits.items() if number & bit)
            for pair in self.bits:
                own = (link_value(graph, *pair, name, bool(choice), benefit=1) for name in names)
                self.values[number][pair] = list(own)
        self.first = self.graphs[START]

    def one_step(self, weights):
        """Return the chance of going from each network to each other one in a step."""
        chances, n = np.zeros((64, 64)), self.n
        for number, (i, j) in itertools.product(range(64), self.bits):
            signs = [-1 if number & self.bits.get((i, k), 0) else 1 for k in range(n)]
            own = signs * (self.values[number, i] @ weights)  # that of i itself is 0: do nothing
            theirs = expit(signs[j] * self.values[number, j, i] @ weights)
            chance = math.exp(own[j]) / np.exp(own).sum()
            if self.choice == "meet":
                made, dropped = expit(own[j]) * theirs, 1 - (1 - expit(own[j])) * (1 - theirs)
                chance = (made if signs[j] > 0 else dropped) / (n - 1)
            elif self.choice == "propose" and signs[j] > 0:
                chance *= theirs
            chances[number, number ^ self.bits[i, j]] += chance / n
        return chances + np.diag(1 - chances.sum(axis=1))

    def after(self, parameters, start=START):
        """Return the chance of each network at the end of an interval."""
        rates = self.n * math.exp(parameters[0]) * (self.one_step(parameters[1:]) - np.eye(64))
        return expm(rates)[start]

    def statistics(self):
        """Return a row for each network."""
        return np.array([self._row(number, graph) for number, graph in enumerate(self.graphs)])

    def _row(self, number, graph):
        lost = set(self.first.edges) - set(graph.edges)
        row, worth = [len(set(self.first.edges) ^ set(graph.edges))], []
        times = {"links": 2, "transitivity": 6} if self.choice else {"transitivity": 2, "cycles": 3}
        for k, name in enumerate(self.names):
            total = sum(self.values[number, i, j, k] for i, j in graph.edges) / times.get(name, 1)
            if name.startswith("keeping:"):
                total = -sum(self.values[START, i, j, k] for i, j in lost)
            elif name == "activity":
                total = sum(graph.out_degree(i) for i, _ in graph.edges)
            elif name == "knowledge":
                worth, total = [*worth, total], np.log1p(plain.limit(graph, benefit=1) / 10).sum()
            elif name == "payoff":
                worth, total = [*worth, total], sum(rivalry(graph, i, benefit=1) for i in graph)
            if self.choice and name in ("knowledge", "growth", "payoff"):
                y, first = (
                    np.array([rivalry(each, i, benefit=1) for i in sorted(each)])
                    if name == "payoff"
                    else plain.limit(each, benefit=1) / 10
                    for each in (graph, self.first)
                )
                changed = set(self.first.edges) ^ set(graph.edges)
                worth += [
                    y @ y,
                    sum(y[i] for i, _ in graph.edges),
                    sum(first[i] for i, _ in changed),
                ]
            row.append(total)
        return row + worth
