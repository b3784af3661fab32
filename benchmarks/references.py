"""Plain Mesa models to time innonet against.

They start from innonet's network and make its random draws, so they solve the same trials. An
accepted trial serves as the next period, and the measures are renewed only when a link changes.
"""

import math
from collections.abc import Callable
from operator import attrgetter

import mesa
import networkx as nx
import numba
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from innonet import InnovationModel

Array = NDArray[np.float64]
BENEFIT, DECAY, COST, HORIZON = 0.5, 0.5, 0.1, 100.0


def lsoda(adjacency: Array, x: Array) -> Array:
    """One period by SciPy's LSODA, with the exact Jacobian."""
    matrix, cost_rate = BENEFIT * adjacency.T - DECAY * np.eye(len(x)), COST * adjacency.sum(axis=1)
    solution = solve_ivp(
        lambda _, y: matrix @ y - cost_rate * y * y,
        (0, HORIZON),
        x,
        "LSODA",
        rtol=1e-8,
        atol=1e-10,
        jac=lambda _, y: matrix - np.diag(2 * cost_rate * y),
    )
    return np.maximum(solution.y[:, -1], 0)


def rk4(adjacency: Array, x: Array) -> Array:
    """One period by compiled Runge-Kutta steps of 0.05, on a list of links."""
    givers, receivers = map(np.ascontiguousarray, adjacency.nonzero())
    return _rk4(givers, receivers, COST * adjacency.sum(axis=1), x.copy())


@numba.njit  # type: ignore[untyped-decorator]
def _rk4(
    givers: NDArray[np.int64], receivers: NDArray[np.int64], cost_rate: Array, x: Array
) -> Array:
    step, n = 0.05, len(x)
    at, slope, total = np.empty(n), np.zeros(n), np.empty(n)
    for _ in range(round(HORIZON / step)):
        total[:] = 0
        for ahead, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
            for i in range(n):
                at[i] = x[i] + ahead * step * slope[i]
                slope[i] = -(DECAY + cost_rate[i] * at[i]) * at[i]
            for link in range(len(givers)):
                slope[receivers[link]] += BENEFIT * at[givers[link]]
            for i in range(n):
                total[i] += weight * slope[i]
        for i in range(n):
            x[i] += step / 6 * total[i]
            if x[i] < 1e-150:  # subnormal numbers would slow it tenfold
                x[i] = 0.0
    return x


class PlainFirm(mesa.Agent):
    def __init__(self, model: "CollectingModel", number: int) -> None:
        super().__init__(model)
        self.number, self.utility, self.out_degree = number, 1.0, 0

    def decide(self) -> tuple[Array, Array] | None:
        """Return the network and the knowledge after a move that pays."""
        model, me = self.model, self.number
        gives = np.flatnonzero(model.adjacency[me]).tolist()
        strangers = [j for j in range(len(model.x)) if j != me and j not in gives]
        adding = model.rng.random() < 0.5 if gives and strangers else bool(strangers)
        paying = []
        for other in [strangers[model.rng.integers(len(strangers))]] if adding else gives:
            trial = model.adjacency.copy()
            trial[me, other] = adding
            if model.mutual:
                trial[other, me] = adding
            x = model.period(trial, model.x)
            pays = x - model.x > 1e-7 * np.maximum(model.x, 1)
            if pays[me] and (pays[other] or not (adding and model.mutual)):
                paying.append((trial, x))
        if not paying:
            return None
        top = max(x[me] for _, x in paying)
        best = [(trial, x) for trial, x in paying if x[me] >= top - 1e-7 * max(top, 1)]
        return best[model.rng.integers(len(best))]


class CollectingModel(mesa.Model):
    """Does nothing but collect what innonet collects."""

    def __init__(self, twin: InnovationModel) -> None:
        super().__init__(rng=0)
        self.rng.bit_generator.state = twin.rng.bit_generator.state
        self.firms = [PlainFirm(self, number) for number in range(twin.n)]
        self.__dict__.update(twin.measures)
        columns = {name: attrgetter(name) for name in twin.datacollector.agent_reporters}
        self.datacollector = mesa.DataCollector({name: name for name in twin.measures}, columns)

    def step(self) -> None:
        self.datacollector.collect(self)


class SolvingModel(CollectingModel):
    """Solves the whole economy for each trial, by `period`."""

    def __init__(self, twin: InnovationModel, period: Callable[[Array, Array], Array]) -> None:
        super().__init__(twin)
        self.period, self.mutual = period, twin.firms[0].mutual
        self.adjacency = nx.to_numpy_array(twin.graph)
        self.x = period(self.adjacency, np.ones(twin.n))
        self._measure()

    def step(self) -> None:
        if outcome := self.firms[self.rng.integers(len(self.firms))].decide():
            self.adjacency, self.x = outcome
            self._measure()
        else:
            self.x = self.period(self.adjacency, self.x)
        for firm, utility in zip(self.firms, self.x.tolist(), strict=True):
            firm.utility = utility
        self.mean_utility = float(self.x.mean())
        self.datacollector.collect(self)

    def _measure(self) -> None:
        graph, alive = nx.DiGraph(self.adjacency), set()
        cores = [list(part) for part in nx.strongly_connected_components(graph) if len(part) > 1]
        for core in cores:
            root = np.linalg.eigvals(self.adjacency[np.ix_(core, core)]).real.max()
            if BENEFIT * root > DECAY * (1 + 1e-10):
                alive |= {*core, *nx.descendants(graph, core[0])}
        lasting = graph.subgraph(alive)
        self.links, self.mean_degree = graph.size(), graph.size() / len(graph)
        self.permanent_firms, self.largest_core = len(alive), max(map(len, cores), default=0)
        self.reciprocity = nx.reciprocity(lasting) if alive else math.nan
        for firm in self.firms:
            firm.out_degree = graph.out_degree(firm.number)
