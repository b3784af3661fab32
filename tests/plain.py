"""The model written plainly with dense matrices, SciPy and NetworkX, to test the solver against."""

import decimal
import itertools
import json
import math
from pathlib import Path

import mpmath
import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent


def digraph(n, links):
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from(links)
    return graph


def reference(name):
    """Parametrise a test with each `case` of a reference file, and its `graph`."""
    cases = json.loads((DATA / f"{name}.json").read_text())
    params = [pytest.param(c, digraph(c["n"], c["links"]), id=c["name"]) for c in cases]
    return pytest.mark.parametrize(("case", "graph"), params)


def random_graph(seed, sizes=(2, 10), degrees=(0.5, 3.0)):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(sizes[0], sizes[1] + 1))
    return nx.gnp_random_graph(n, min(1, rng.uniform(*degrees) / n), seed=seed, directed=True)


def cycle(n):
    return nx.cycle_graph(n, nx.DiGraph)


def closed_trails(graph, source):
    def extend(trail, at):
        if trail and at == source:
            yield trail
        for link in graph.out_edges(at):
            if link not in trail:
                yield from extend([*trail, link], link[1])

    return extend([], source)


def weights(graph, externality):
    n = len(graph)
    if externality == "centrality":
        reach = dict(nx.all_pairs_shortest_path_length(graph))
        return {(i, j): sum(1 / (d + 1) for d in reach[j].values()) / n for i, j in graph.edges}
    shared = {link: set() for link in graph.edges}
    for source in graph if externality != "none" else ():
        for trail in closed_trails(graph, source):
            shared[trail[0]].update(trail)
    if externality == "circuit_nodes":
        return {link: len({j for _, j in links}) / n for link, links in shared.items()}
    return {link: len(links) / (n * (n - 1)) for link, links in shared.items()}


def system(
    graph,
    benefit=0.5,
    decay=0.5,
    cost=0.1,
    externality="none",
    externality_benefit=0.5,
    research=0.0,
    strength=1.0,
):
    """Return M and the cost_rate of dx/dt = research + M x - cost_rate x^2."""
    adjacency = nx.to_numpy_array(graph)
    rates = adjacency * benefit
    place = {firm: number for number, firm in enumerate(graph)}
    for (i, j), weight in weights(graph, externality).items():
        rates[place[i], place[j]] += externality_benefit * weight
    matrix = (rates * strength).T - np.diag(np.broadcast_to(decay, len(graph)))
    return matrix, np.asarray(cost) * adjacency.sum(axis=1)


def has_shares(economy):
    return not (np.any(economy.get("cost", 0.1)) or np.any(economy.get("research", 0)))


def advance(graph, x, time, **economy):
    matrix, cost_rate = system(graph, **economy)
    shares, research = has_shares(economy), economy.get("research", 0)
    x = np.broadcast_to(np.asarray(x, float), len(graph))

    def slope(_, y):
        return research + matrix @ y - (y * (matrix @ y).sum() if shares else cost_rate * y * y)

    if shares:
        matrix += np.eye(len(graph)) * -matrix.diagonal().min()  # keeps the sum attracted to 1
        x = x / x.sum()
    return solve_ivp(slope, (0, time), x, "LSODA", rtol=1e-12, atol=1e-40).y[:, -1]


def advance_logarithms(graph, logs, time, **economy):
    """Return log x after `time`, by a Taylor series with short steps in decimals of any size."""
    matrix, cost_rate = system(graph, **economy)
    links = [(i, j, decimal.Decimal(rate)) for (i, j), rate in np.ndenumerate(matrix) if rate]
    with decimal.localcontext(prec=30, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
        x = np.array([decimal.Decimal(log).exp() for log in logs])
        cost_rates, left = (
            np.array([decimal.Decimal(each) for each in cost_rate]),
            decimal.Decimal(time),
        )
        while left > 0:
            speed = np.abs(matrix).sum(axis=1).max() + 4 * float((cost_rates * x).max())
            step, terms = min(left, decimal.Decimal(1 / (speed or 1))), [x]
            for order in range(1, 21):
                slope = -cost_rates * sum(
                    a * b for a, b in zip(terms, reversed(terms), strict=True)
                )
                for i, j, rate in links:
                    slope[i] += rate * terms[-1][j]
                terms.append(slope * step / order)
            x, left = sum(terms), left - step
        x = x if np.any(economy.get("cost", 0.1)) else x / x.sum()
        return np.array([float(each.ln()) for each in x])


def limit(graph, **economy):
    """Find the survivors by eigenvalues, and their limit by Newton's method on all at once."""
    if has_shares(economy):
        return share_limit(graph, **economy)
    matrix, cost_rate = system(graph, **economy)
    flows = nx.DiGraph(matrix.T > 0)
    alive, research = set(), np.broadcast_to(economy.get("research", 0.0), len(graph))
    for part in map(list, nx.strongly_connected_components(flows)):
        if np.linalg.eigvals(matrix[np.ix_(part, part)]).real.max() > 1e-10 or research[part].any():
            alive |= set(part) | nx.descendants(flows, part[0])
    alive = sorted(alive)
    matrix, cost_rate, x = matrix[np.ix_(alive, alive)], cost_rate[alive], np.full(len(alive), 1e6)
    for _ in range(200):
        x, previous = (
            np.linalg.solve(
                np.diag(2 * cost_rate * x) - matrix, research[alive] + cost_rate * x * x
            ),
            x,
        )
        if np.allclose(x, previous, rtol=1e-13, atol=0):
            break
    result = np.zeros(len(graph))
    result[alive] = x
    return result


def share_limit(graph, start=None, **economy):
    """Square I + M until time is 2^130, in 80 digits. What is left of a loser is below 1e-25."""
    matrix, _ = system(graph, **economy)
    with mpmath.workdps(80):
        shifted = matrix - (matrix.diagonal().min() - 1) * np.eye(len(graph))
        power = np.vectorize(mpmath.mpf)(shifted)
        for _ in range(130):
            power = power @ power
            power /= power.max()
        x = power @ (np.ones(len(graph)) if start is None else start)
        shares = (x / x.sum()).astype(float)
    return np.where(shares > 1e-25, shares, 0.0)


def paying_moves(graph, rule="unilateral", horizon=math.inf, now=None, **economy):
    """Return {(firm, kind, other): gain}, by solving every changed network whole."""
    now = limit(graph, **economy) if now is None else np.asarray(now)
    margin = np.maximum(1e-7 * now, 0 if horizon == math.inf else 1e-30)  # as far as LSODA sees
    moves = {}
    for (i, firm), (j, other) in itertools.permutations(enumerate(graph), 2):
        links = [(firm, other)] if rule == "unilateral" else [(firm, other), (other, firm)]
        changed, kind = graph.copy(), "remove" if graph.has_edge(firm, other) else "add"
        (changed.add_edges_from if kind == "add" else changed.remove_edges_from)(links)
        if horizon == math.inf:
            gains = limit(changed, **economy) - now
        else:
            gains = advance(changed, now, horizon, **economy) - now
        needed = {"bilateral": margin[j], "pairwise": -margin[j] - 1e-300}.get(rule, -math.inf)
        if gains[i] > margin[i] and (kind == "remove" or gains[j] > needed):
            moves[firm, kind, other] = gains[i]
    return moves


def paying_by_logarithms(graph, logs, rule, horizon, **economy):
    """Return {(firm, kind, other): the rise of log x}, for firms that hold exp(logs)."""
    moves = {}
    for i, j in itertools.permutations(graph, 2):
        links = [(i, j)] if rule == "unilateral" else [(i, j), (j, i)]
        changed, kind = graph.copy(), "remove" if graph.has_edge(i, j) else "add"
        (changed.add_edges_from if kind == "add" else changed.remove_edges_from)(links)
        rise = advance_logarithms(changed, logs, horizon, **economy) - logs
        needed = {"bilateral": 1e-7, "pairwise": -1e-7}.get(rule, -math.inf)
        if rise[i] > 1e-7 and (kind == "remove" or rise[j] > needed):
            moves[i, kind, j] = rise[i]
    return moves


def as_dict(moves):
    return {(row.firm, row.kind, row.other): row.gain for row in moves.itertuples()}
