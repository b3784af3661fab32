"""The compiled chain of a fit, against the rule's definition and an exact Markov chain."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

from innonet.fitting.chain import run_chains
from innonet.fitting.goodness import TRIADS, goodness_of, triad_census
from innonet.fitting.simulation import Simulation
from innonet.fitting.waves import checked_waves, intervals_of
from tests import plain
from tests.fitting.made_up import objective, toggled, with_attributes


@pytest.mark.parametrize("seed", range(30))
def test_the_knowledge_motive_of_each_move_is_exact(seed):
    """With all else fixed, a step's score is half of its one move's change."""
    graph, rng = plain.random_graph(seed, (4, 18), (1, 4)), np.random.default_rng(seed)
    n = len(graph)
    table = np.array([[0.5], [0.5], [0.1], [1]]) * (
        rng.uniform(0.5, 2, (4, n)) if seed % 2 else np.ones(n)
    )
    economy, i = dict(zip(("benefit", "decay", "cost"), table, strict=False)), int(rng.integers(n))
    table = np.insert(table, 3, 0, axis=0)  # no research
    now = objective(graph, i, {"knowledge": 1}, **economy)
    for j in (j for j in graph if j != i):
        is_fixed, networks = np.ones((n, n), bool), nx.to_numpy_array(graph, dtype=bool)[None]
        is_fixed[i, j], scores = False, np.zeros((1, 5))
        draws = np.ones(1, np.int64), np.array([(i + 0.5) / n, 0.0])
        run_chains(is_fixed, np.empty((0, n, n)), np.zeros(5), table, *draws, networks, scores)
        change = objective(toggled(graph, i, j), i, {"knowledge": 1}, **economy) - now
        assert 2 * scores[0, 4] == pytest.approx(change, abs=1e-8)


def test_means_and_slopes_are_those_of_the_exact_chain_on_three_firms():
    weights = {"links": -0.4, "reciprocity": 1, "transitivity": 0.3, "cycles": -0.5}
    weights |= {"knowledge": 2, "receiver:size": 0.5}
    firms, pairs = with_attributes(plain.digraph(3, [])), list(itertools.permutations(range(3), 2))
    graphs = [firms.copy() for _ in range(64)]
    for number, graph in enumerate(graphs):
        graph.add_edges_from(pair for bit, pair in enumerate(pairs) if number >> bit & 1)
    motives = np.array(
        [[[objective(g, i, {name: 1}, benefit=1) for name in weights] for i in g] for g in graphs]
    )
    start, numbers = 0b000111, np.arange(64)
    counts = motives.sum(axis=1) / [1, 1, 1, 3, 1, 1]
    lost = [motives[:, i, 4] - motives[numbers & ~(1 << k), i, 4] for k, (i, _) in enumerate(pairs)]
    statistics = np.column_stack([np.bitwise_count(numbers ^ start), counts, sum(lost)])

    def exact(parameters):
        rates = -3 * np.eye(64)
        for number, i in itertools.product(numbers, range(3)):
            options = [number, number ^ 1 << 2 * i, number ^ 2 << 2 * i]
            chances = np.exp(motives[options, i] @ parameters[1:])
            rates[number, options] += chances / chances.sum()
        return expm(np.exp(parameters[0]) * rates)[start] @ statistics

    parameters, chains = np.array([0.3, *weights.values()]), 20_000
    intervals = intervals_of(checked_waves([graphs[start], graphs[45]]))
    simulation = Simulation(intervals, list(weights), {"benefit": 1}, 0, 1)
    found = simulation.moments(parameters, chains, 0)
    slopes = [(exact(parameters + h) - exact(parameters - h)) / 2e-5 for h in 1e-5 * np.eye(7)]
    errors = np.sqrt(found.covariance.diagonal() / chains)
    assert simulation.observed == pytest.approx(statistics[45])
    assert (abs(found.mean - exact(parameters)) < 4 * errors).all()
    errors = np.outer(errors, np.sqrt(found.information.diagonal()))
    assert (abs(found.slopes - np.transpose(slopes)) < 6 * errors).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_triad_census_is_networkxs(seed):
    graph = plain.random_graph(seed, (8, 14), (2, 7))
    census = triad_census(nx.to_numpy_array(graph, dtype=bool)[None])[0]
    assert dict(zip(TRIADS, census, strict=True)) == nx.triadic_census(graph)


def test_a_p_value_is_even_if_the_model_is_true():
    rows = np.random.default_rng(0).poisson(9, (20, 24)).astype(float)
    found = [goodness_of(rows[k], np.delete(rows, k, 0)).p_values["triads"] for k in range(20)]
    assert sorted(found) == pytest.approx(np.arange(1, 21) / 20)
