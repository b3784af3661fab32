"""Each solver agrees with the chapter's equation, as `equation.py` writes it."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from innonet import InnovationModel, link_weights, steady_state, trajectory
from innonet.knowledge.equation import growth, share_growth
from tests import plain

EXTERNALITIES = ["none", "centrality", "circuit_nodes", "circuit_links"]
each_case = pytest.mark.parametrize("seed", range(12))


def case(seed):
    """Return a network, an economy, the same in the chapter's symbols, and a start."""
    rng, graph = np.random.default_rng(seed), plain.random_graph(seed, (3, 8), (1.0, 3.0))
    b, d, c, x = rng.uniform(0.2, 1.2, (4, len(graph)))
    economy = {"benefit": b, "decay": d, "cost": c, "externality": EXTERNALITIES[seed % 4]}
    w = np.zeros((len(graph), len(graph)))
    for link, weight in link_weights(graph, economy["externality"]).items():
        w[link] = weight
    return graph, economy, {"b": b, "d": d, "c": c, "b_e": 0.5, "w": w}, x


def integrated(slope, graph, x, time, symbols):
    a = nx.to_numpy_array(graph)
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-30}
    return solve_ivp(lambda _, y: slope(y, a, **symbols), (0, time), x, **options).y[:, -1]


@each_case
def test_the_equation_is_the_chapters_sum_term_by_term(seed):
    graph, _, s, x = case(seed)
    expected = [
        -s["d"][i] * x[i]
        + sum((s["b"][i] + s["b_e"] * s["w"][j, i]) * x[j] for j in graph.predecessors(i))
        - sum(s["c"][i] * x[i] ** 2 for _ in graph.successors(i))
        for i in graph
    ]
    assert_allclose(growth(x, nx.to_numpy_array(graph), **s), expected, 1e-12, 1e-15)


@each_case
def test_a_period_and_the_limit(seed):
    graph, economy, symbols, x = case(seed)
    expected = integrated(growth, graph, x, 7, symbols)
    assert_allclose(trajectory(graph, [7], x, **economy).iloc[0], expected, 1e-8)
    own_term = economy | {"decay": lambda x, links: symbols["d"] * x}
    assert_allclose(trajectory(graph, [7], x, **own_term).iloc[0], expected, 1e-8)
    limit = steady_state(graph, **economy).to_numpy()
    assert_allclose(growth(limit, nx.to_numpy_array(graph), **symbols), 0, atol=1e-9)


@each_case
def test_shares(seed):
    graph, economy, symbols, x = case(seed)
    del symbols["c"]
    expected = integrated(share_growth, graph, x / x.sum(), 3, symbols)
    assert_allclose(trajectory(graph, [3], x, **economy | {"cost": 0}).iloc[0], expected, 1e-8)


@pytest.mark.parametrize("seed", range(0, 24, 4))
def test_a_trial(seed):
    graph, economy, symbols, x = case(seed)
    model = InnovationModel(network=graph, horizon=4, initial_knowledge=x, seed=0, **economy)
    firm, now = model.firms[0], model.utilities.to_numpy()
    for move in firm.moves():
        changed = graph.copy()
        (changed.add_edge if move.kind == "add" else changed.remove_edge)(0, move.other.label)
        expected = integrated(growth, changed, now, 4, symbols)[0]
        assert firm.utility + firm.gain(move) == pytest.approx(expected, rel=1e-8)
