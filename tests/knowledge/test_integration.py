import math

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from innonet import ParameterError, steady_state, trajectory
from innonet.knowledge import flows
from tests import plain
from tests.plain import cycle, digraph, random_graph, reference


def logistic(growth, cost_rate, start, time):
    """Solve dx/dt = growth x - cost_rate x^2."""
    if growth == 0:
        return start / (1 + cost_rate * start * time)
    return start / (np.exp(-growth * time) - cost_rate * start * np.expm1(-growth * time) / growth)


@reference("trajectories")
def test_reference(case, graph):
    found = trajectory(graph, [case["time"]], case["initial_knowledge"], **case["economy"])
    # The file's values near 1e-22 carry its own solver's absolute error; the tests below cover
    # such values with closed forms.
    assert_allclose(found.iloc[0], case["knowledge"], rtol=1e-6, atol=1e-15)


@pytest.mark.parametrize("start", [1e-25, 1e-3, 1.0, 1e12])
@pytest.mark.parametrize(("n", "benefit"), [(2, 0.2), (2, 0.5), (2, 1.0), (100, 0.5), (30, 1e4)])
def test_complete_graph_follows_the_logistic_curve(n, benefit, start):
    times = np.array([0, 1e-4, 0.01, 0.3, 1, 10, 100, 400])
    found = trajectory(nx.complete_graph(n), times, start, benefit=benefit)
    expected = logistic((n - 1) * benefit - 0.5, 0.1 * (n - 1), start, times)
    assert_allclose(found, np.tile(expected, (n, 1)).T, rtol=1e-8)


def test_vanishing_firms_keep_their_digits():
    found = trajectory(digraph(3, [(0, 1)]), [500]).iloc[0]
    assert found[0] == pytest.approx(logistic(-0.5, 0.1, 1, 500), rel=1e-8, abs=0)
    assert found[2] == pytest.approx(math.exp(-250), rel=1e-8, abs=0)


@pytest.mark.parametrize("n", [5, 400])
@pytest.mark.parametrize("time", [1e4, 1e7])
def test_knife_edge_over_a_very_long_time(n, time):
    graph = digraph(n + 1, cycle(n).edges)
    found = trajectory(graph, [time]).iloc[0]
    assert_allclose(found, [logistic(0, 0.1, 1, time)] * n + [0], rtol=1e-8)


@pytest.mark.parametrize("seed", range(60))
def test_random_economies_against_scipy(seed):
    graph, rng = random_graph(seed, sizes=(2, 25)), np.random.default_rng(seed)
    economy = {
        name: 10 ** rng.uniform(-2, 0.5, len(graph)) for name in ("benefit", "decay", "cost")
    }
    start = 10 ** rng.uniform(-8, 3, len(graph)) * (rng.random(len(graph)) < 0.7)
    start[0], time = 1.0, 10 ** rng.uniform(-2, 2.3)
    found = trajectory(graph, [time], start, **economy).iloc[0]
    assert (found >= 0).all()
    assert_allclose(found, plain.advance(graph, start, time, **economy), rtol=1e-8, atol=1e-30)


@pytest.mark.parametrize("benefit", [0.5, 300.0])
def test_a_stiff_core_between_slow_firms(benefit):
    graph = nx.complete_graph(100, nx.DiGraph)
    graph.add_edges_from([(0, "rider"), ("a", "b"), ("b", "a"), ("a", 0)])
    economy = {"benefit": [benefit] * 100 + [0.5] * 3}
    found = trajectory(graph, [100], **economy).iloc[0]
    assert_allclose(found, plain.advance(graph, 1, 100, **economy), rtol=1e-8)


def test_knowledge_travels_down_a_long_empty_chain():
    start = [1.0] + [0.0] * 59
    found = trajectory(nx.path_graph(60, nx.DiGraph), [3], start, cost=1e-30).iloc[0]
    poisson = [math.exp(-1.5) * 1.5**k / math.factorial(k) for k in range(60)]
    assert_allclose(found, poisson, rtol=1e-8)


def test_a_settled_state_is_the_exact_limit():
    graph = random_graph(0, sizes=(30, 30), degrees=(3, 3))
    assert trajectory(graph, [1e25]).iloc[0].tolist() == steady_state(graph).tolist()


def test_a_core_without_knowledge_stays_empty():
    graph = nx.disjoint_union(nx.complete_graph(3), nx.complete_graph(3))
    found = trajectory(graph, [500, math.inf], [1, 0, 0, 0, 0, 0])
    assert_allclose(found, [[2.5] * 3 + [0] * 3] * 2)


def test_times_keep_their_order():
    found = trajectory(cycle(2), [10, 0, math.inf, 10, math.inf])
    assert found.index.tolist() == [10, 0, math.inf, 10, math.inf]
    assert found[0].tolist() == pytest.approx([0.5, 1, 0, 0.5, 0])


@pytest.mark.parametrize("times", [[-1], [math.nan], "12", [[1, 2]], None, ["soon"]])
def test_bad_times(times):
    with pytest.raises(ParameterError, match="times must be a list of numbers"):
        trajectory(cycle(2), times)


def test_fast_rates_beside_firms_that_are_still_vanishing():
    graph = nx.complete_graph(4, nx.DiGraph)
    graph.add_edges_from([("a", "b"), ("b", 0), (0, "rider")])
    graph.add_node("loner")
    economy = {"benefit": 200.0, "decay": 0.05, "cost": 50.0}
    found = trajectory(graph, [5000], 300, **economy).iloc[0]
    assert_allclose(
        found[[0, 1, 2, 3, "rider"]], steady_state(graph, **economy)[[0, 1, 2, 3, "rider"]]
    )
    assert found["a"] == pytest.approx(logistic(-0.05, 50, 300, 5000), rel=1e-8, abs=0)
    assert found["loner"] == pytest.approx(300 * math.exp(-250), rel=1e-8, abs=0)


@pytest.mark.parametrize("cost", [0.1, 0])
@pytest.mark.parametrize("seed", range(8))
def test_the_stiff_method_agrees_with_the_taylor_method(seed, cost, monkeypatch):
    graph = random_graph(seed, sizes=(5, 25))
    start = np.random.default_rng(seed).integers(3, size=len(graph)) + np.eye(len(graph))[0]
    times = [0.1, 60]
    expected = trajectory(graph, times, start, cost=cost)
    taylor = flows.integrate

    def give_up_early(*arguments):
        *system, duration, negligible, as_shares = arguments
        taylor(*system, duration / 100, negligible, as_shares)
        return duration * 0.99

    monkeypatch.setattr(flows, "integrate", give_up_early)
    assert_allclose(trajectory(graph, times, start, cost=cost), expected, rtol=1e-8)


@pytest.mark.parametrize("benefit", [1e-25, 1e-12, 1e-3])
def test_a_long_fall_stops_at_the_level_that_a_weak_link_supports(benefit):
    graph = nx.complete_graph(3, nx.DiGraph)
    graph.add_edges_from([(0, "rider"), ("a", "b"), ("b", "a"), ("a", 1)])
    economy = {"benefit": [1e4] * 3 + [benefit, 0.5, 0.5], "cost": [1e4] * 3 + [0.1] * 3}
    found = trajectory(graph, [1e5], **economy).iloc[0]
    assert found["rider"] == pytest.approx(benefit * found[0] / 0.5, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_cycles_that_are_even_or_nearly_so(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 6))
    extra = [[], [], [(0, size)], [(size, 0)]][seed % 4]
    graph = digraph(size + 1, [*cycle(size).edges, *extra])
    spread = rng.choice([0, 1e-10, 1e-8, 1e-3])
    start = rng.choice([1e-280, 1e-3, 50]) * (1 + spread * rng.random(size + 1))
    economy, time = {"benefit": rng.choice([0.5, 0.5, 0.4])}, rng.choice([0.5, 30])
    found = trajectory(graph, [time], start, **economy).iloc[0]
    expected = plain.advance_logarithms(graph, np.log(start), time, **economy)
    assert_allclose(np.log(found), expected, rtol=0, atol=3e-8)


def test_a_pair_that_fades_slowly_needs_no_steps(monkeypatch):
    monkeypatch.setattr(flows, "advance_in_logarithms", None)  # no other method would get so far
    found = trajectory(cycle(2), [1e12], [1, 1 + 1e-10]).iloc[0]
    assert_allclose(found, logistic(0, 0.1, 1, 1e12), rtol=1e-14)
