"""The compiled chain of a fit, against the rules' definitions and exact Markov chains."""

import networkx as nx
import numba
import numpy as np
import pytest

from innonet.agents.chances import as_chances
from innonet.fitting import far_firms
from innonet.fitting.goodness import TRIADS, goodness_of, triad_census
from innonet.fitting.simulation import Moments
from tests import plain
from tests.fitting.exact import CASES, ExactChain
from tests.fitting.made_up import link_value, simulation_of, with_attributes

ANY_LINKS = ["links", "transitivity", "shared_partners", "popularity", "activity", "knowledge"]
ANY_LINKS += ["payoff", "same:town", "both:size", "similarity:size", "pair:km", "big_partner"]


def last_turn(chains, firm):
    """Return each motive's change for each move of a firm, as a turn from the start sees them."""

    class OneTurn:
        def poisson(self, *_):
            return np.ones(1)

        def random(self, shape):
            return np.full(shape, (firm + 0.5) / chains.interval.n)

    rooms, with_chain = [], chains._with_chain
    chains._with_chain = lambda size, work: with_chain(size, lambda c: rooms.append(c) or work(c))
    chains.run(0.0, np.zeros(len(chains.motives)), 1, OneTurn())
    return rooms[-1].values


@pytest.mark.parametrize("seed", range(24))
def test_the_change_of_each_motive_in_each_move_is_exact(seed):
    graph, rng = plain.random_graph(seed, (4, 14), (0.5, 3)), np.random.default_rng(seed)
    n, is_mutual = len(graph), seed % 2 == 1
    graph = with_attributes(graph.to_undirected().to_directed() if is_mutual else graph, seed)
    economy = [
        {},
        {"benefit": 1, "research": 0.1},
        {name: rng.uniform(0.3, 1, n).tolist() for name in ("benefit", "decay", "cost")},
    ][seed % 3]
    names = ANY_LINKS + (["growth"] * (seed % 3 < 2) if is_mutual else ["reciprocity", "cycles"])
    names = [name for name in names if name != "big_partner" or seed < 2]  # it must be compiled
    names += ["keeping:popularity", "keeping:knowledge"]
    (chains,) = simulation_of([graph] * 2, names, "impose" if is_mutual else None, **economy).chains
    i = int(rng.integers(n))
    found = last_turn(chains, i)
    for j in set(graph) - {i}:
        expected = [link_value(graph, i, j, name, is_mutual, **economy) for name in names]
        sign = -1 if graph.has_edge(i, j) else 1
        assert sign * found[: len(names), j] == pytest.approx(expected, abs=2e-8)


@pytest.mark.parametrize(
    "economy",
    [
        {"externality": "centrality"},
        {"strength": 1.5},
        {"cost": lambda x, links: links.out_degree * x**2 / 10},
    ],
)
def test_a_payoff_is_exact_in_any_economy(economy):
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (1, 0), (3, 1)])
    found = last_turn(simulation_of([graph] * 2, ["payoff"], **economy).chains[0], 1)
    same = {"strength": {"benefit": 0.75}, "cost": {}}.get(next(iter(economy)), economy)
    expected = [link_value(graph, 1, j, "payoff", **same) for j in (0, 2, 3)]
    assert found[0, [0, 2, 3]] * [-1, -1, 1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("choice", "weights"), CASES)
@pytest.mark.slow
def test_means_and_slopes_are_those_of_the_exact_chain(choice, weights):
    exact, chains = ExactChain(choice, list(weights)), 4000 if "payoff" in weights else 20_000
    parameters, statistics = np.array([0.3, *weights.values()]), exact.statistics()

    def mean(parameters):
        return exact.after(parameters) @ statistics

    simulation = simulation_of([exact.first, exact.graphs[45]], weights, choice, benefit=1)
    found = Moments.together(simulation.moments(parameters, chains, 0))
    steps = 1e-5 * np.eye(len(parameters))
    slopes = [(mean(parameters + h) - mean(parameters - h)) / 2e-5 for h in steps]
    errors = np.sqrt(found.covariance.diagonal() / chains)
    assert simulation.observed == pytest.approx(statistics[45])
    assert (abs(found.corrected_mean - mean(parameters)) < 4 * errors).all()
    errors = np.outer(errors, np.sqrt(found.information.diagonal()))
    assert (abs(found.slopes - np.transpose(slopes)) < 6 * errors).all()


@pytest.mark.parametrize("choice", [None, "propose", "impose"])
@pytest.mark.parametrize("popularity", [0.1, 3])
def test_a_turn_among_the_near_firms_is_a_plain_turn(choice, popularity, monkeypatch):
    """At a popularity of 3, hubs outgrow their lists, and draw nearly all of the pull."""
    graph = nx.gnm_random_graph(150, 200, seed=1, directed=choice is None).to_directed()
    graph = with_attributes(graph)
    graph.nodes[4]["town"] = None
    graph.graph["fixed"] = {pair for j in range(1, 40) for pair in ((0, j), (j, 0))}
    weights = {"links": -2, "transitivity": 0.2, "shared_partners": 0.5, "popularity": popularity}
    weights |= {"activity": -0.02, "same:town": 0.7, "both:size": 0.3, "keeping:same:town": 0.4}
    weights |= {} if choice else {"reciprocity": 1, "cycles": -0.2}
    runs = []
    for least in (100, 200):
        monkeypatch.setattr(far_firms, "LEAST_FIRMS", least)
        (chains,) = simulation_of([graph] * 2, weights, choice).chains
        assert len(chains._far.speakers) == (3 if least == 100 else 0)
        runs.append(chains.run(1.0, np.array([*weights.values()]), 8, np.random.default_rng(0)))
    (near_ends, near_scores), (ends, scores) = runs
    assert all(map(np.array_equal, near_ends, ends))
    assert near_scores == pytest.approx(scores, abs=1e-6)
    assert (max(np.bincount(each % 150).max() for each in ends) > 60) == (popularity == 3)


def test_the_power_is_exact_to_its_last_digits():
    values = np.append(-np.random.default_rng(0).exponential(30, 1000), [0, -699, -800, -np.inf])
    expected = np.exp(values)
    assert numba.njit(lambda x: as_chances(x, 0.0))(values) == 0
    assert values == pytest.approx(expected, rel=1e-15, abs=1e-304)


@pytest.mark.parametrize("seed", range(5))
def test_the_triad_census_is_networkxs(seed):
    graph = plain.random_graph(seed, (8, 14), (2, 7))
    census = triad_census(np.flatnonzero(nx.to_numpy_array(graph)), len(graph))
    assert dict(zip(TRIADS, census, strict=True)) == nx.triadic_census(graph)


def test_a_p_value_is_even_if_the_model_is_true():
    rows = np.random.default_rng(0).poisson(9, (20, 24)).astype(float)
    found = [goodness_of(rows[k], np.delete(rows, k, 0)).p_values["triads"] for k in range(20)]
    assert sorted(found) == pytest.approx(np.arange(1, 21) / 20)
