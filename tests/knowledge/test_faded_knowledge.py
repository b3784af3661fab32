"""Knowledge far below the range of a float, against arithmetic that has no such range."""

import math

import mpmath
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from innonet import InnovationModel, SolverError, trajectory
from innonet.analysis.setting import setting
from innonet.knowledge import flows
from tests import plain
from tests.knowledge.faded import from_logarithms
from tests.plain import cycle, digraph, random_graph


def advanced(graph, logs, time, **economy):
    x = from_logarithms(logs)
    x = x.as_shares() if np.all(economy.get("cost") == 0) else x
    return setting(graph, economy).flow.advance(x, time).logarithms()


def by_matrix_exponential(graph, logs, time, **economy):
    """The cost of a faded firm is far below rounding, so its equation is linear."""
    matrix, _ = plain.system(graph, **economy)
    with mpmath.workdps(40):
        power = mpmath.expm(mpmath.matrix(matrix.tolist()) * time)
        x = power * mpmath.matrix([mpmath.exp(log) for log in logs])
        x = x / sum(x) if np.all(economy.get("cost") == 0) else x
        return [float(mpmath.log(each)) for each in x]


def random_case(seed):
    """Return a small economy in which some firms are alive, some faded and some empty."""
    graph, rng = random_graph(seed, sizes=(3, 7), degrees=(0.8, 2.2)), np.random.default_rng(seed)
    n = len(graph)
    economy = {name: rng.uniform(0.1, 1, n) for name in ("benefit", "decay", "cost")}
    economy |= [{}, {"cost": 0}, {"externality": "centrality"}, {"decay": 0.5}][seed % 4]
    logs = rng.choice([0, -200, -270, -550, -700, -5000, -np.inf], n) + rng.uniform(-20, 1, n)
    logs[rng.integers(n)] = rng.choice([0, -600, -5000])
    return graph, logs, economy


@pytest.mark.parametrize("seed", range(40))
def test_living_and_faded_firms_together(seed):
    graph, logs, economy = random_case(seed)
    time = [1e-3, 1, 40][seed % 3]
    expected = plain.advance_logarithms(graph, logs, time, **economy)
    assert_allclose(advanced(graph, logs, time, **economy), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("time", [100, 1e4, 1e6])
@pytest.mark.parametrize("seed", range(12))
def test_faded_firms_follow_the_matrix_exponential(seed, time):
    graph, _, economy = random_case(seed)
    logs = np.random.default_rng(seed).choice([0, -3, -900], len(graph)) - 1000 - 5 * time
    logs -= logs.max() if seed % 4 == 1 else 0  # shares
    expected = by_matrix_exponential(graph, logs, time, **economy)
    assert_allclose(advanced(graph, logs, time, **economy), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", ["leap", "logarithms"])
@pytest.mark.parametrize("seed", range(16))
def test_the_methods_for_long_periods_agree_with_plain_steps(seed, method, monkeypatch):
    graph, logs, economy = random_case(seed)
    with monkeypatch.context() as patch:
        patch.setattr(flows, "_FIRST_PATIENCE", 10**9)
        expected = advanced(graph, logs, 2e4, **economy)
    if method == "logarithms":
        monkeypatch.setattr(flows, "_LAST_PATIENCE", 0)
    assert_allclose(advanced(graph, logs, 2e4, **economy), expected, rtol=1e-12, atol=2e-8)


@pytest.mark.parametrize("time", [1000, 9990, 10_010, 1e9])
def test_a_faded_pair_grows_back_along_the_logistic_curve(time):
    with mpmath.workdps(30):
        expected = -mpmath.log(1 + (mpmath.exp(5000) - 1) * mpmath.exp(-0.5 * time))
    found = advanced(cycle(2), [-5000, -5000], time, benefit=1, cost=0.5)
    assert_allclose(found, float(expected), rtol=0, atol=1e-8)


@pytest.mark.parametrize("time", [1e4, 1e9, 1e13])
@pytest.mark.parametrize(("graph", "benefit"), [(cycle(3), 0.5), (nx.star_graph(4), 0.25)])
def test_a_faded_core_on_the_edge_neither_gains_nor_loses(graph, benefit, time):
    logs = np.full(len(graph), -3000.0)
    logs[0] += math.log(0.5 / benefit)  # the Perron vector
    assert_allclose(advanced(graph, logs, time, benefit=benefit), logs, rtol=0, atol=1e-10)


@pytest.mark.parametrize("benefit", [0.5, 1e-20])
def test_the_far_end_of_a_long_chain_keeps_its_digits(benefit):
    n, time = 250, 3
    found = advanced(
        nx.path_graph(n, nx.DiGraph), [0] + [-1e6] * (n - 1), time, benefit=benefit, cost=1e-30
    )
    poisson = [-0.5 * time + k * math.log(benefit * time) - math.lgamma(k + 1) for k in range(n)]
    assert_allclose(found, poisson, rtol=0, atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_faded_chains_beside_living_firms(seed):
    rng = np.random.default_rng(seed)
    n = [6, 9, 20][seed % 3]  # the longest is too long for one series
    links = {(i, j) for i in range(n) for j in range(i + 1, n) if rng.random() < 1.5 / n}
    links |= set(nx.path_graph(n).edges) if n == 20 else set()
    graph = digraph(n + 2, [*links, (n - 1, n), (n, n + 1), (n + 1, n)])
    logs = rng.choice([-800, -805, -4000], n + 2) + rng.uniform(-1, 1, n + 2)
    logs[n:] = rng.choice([0, -700, -5000])
    economy = {"benefit": rng.uniform(0.1, 1, n + 2), "decay": 0.5}
    expected = plain.advance_logarithms(graph, logs, 20, **economy)
    assert_allclose(advanced(graph, logs, 20, **economy), expected, rtol=0, atol=1e-8)


def test_a_trajectory_goes_down_to_the_smallest_floats():
    found = trajectory(nx.empty_graph(1), [1000, 1400, 1600])[0]
    assert found.tolist() == pytest.approx([math.exp(-500), math.exp(-700), 0], rel=1e-8, abs=0)


def test_the_faded_cycle_with_the_higher_root_takes_all_shares_in_the_end():
    graph = nx.disjoint_union(nx.complete_graph(2), nx.complete_graph(3))
    limit = setting(graph, {"cost": 0}).flow.limit_from(from_logarithms([0, 0, *[-9000] * 3]))
    assert_allclose(limit, [0, 0, 1 / 3, 1 / 3, 1 / 3])


def test_a_horizon_too_long_for_the_exponents_is_refused():
    with pytest.raises(SolverError, match=r"so long that the knowledge.*horizon=inf"):
        InnovationModel(network=digraph(2, []), horizon=1e20)
