"""A user's terms are compiled where they can be, and give what their Python functions give."""

import math
from functools import partial

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import innonet
from innonet import InnovationModel, NoLimitError
from innonet.knowledge.own import general, terms
from tests import plain

N = 6
SIZES = np.linspace(0.5, 1.5, N)
NEARNESS = np.exp(-np.abs(SIZES[:, None] - SIZES))


class Spillover:
    rate = 0.3

    def __call__(self, x, links):
        return self.rate * links.received(x)


def mean_of_givers(x, links):
    total = links.received(x)
    return np.divide(total, links.in_degree, out=np.zeros_like(total), where=links.in_degree > 0)


def in_place(x, links):
    total = np.zeros(len(x))
    total += links.received(x)
    same = total
    total *= 0.4
    total[0] += 0.2
    total[SIZES > 1.4] = 0.1
    return same


def by_a_loop(x, links):
    return np.array([math.tanh(each) for each in links.received(x)])


def by_its_type(x, links):
    return (0.4 if isinstance(x, np.ndarray) else 0.9) * links.received(x)


COMPILED = {
    "saturating": lambda x, links: 2 * links.received(x) / (1 + links.received(x)) + 0.1,
    "powers": lambda x, links: links.received(x**0.7) ** 0.5 + 0.1 * 2**-x + np.square(x) / 99,
    "functions": lambda x, links: np.tanh(links.received(np.log1p(x))) + np.exp(-x) / 9,
    "more": lambda x, links: abs(np.expm1(-x)) / 9 + np.arctan(np.log(1 + links.received(x))),
    "sums": lambda x, links: (
        links.received(x) / (1 + x.sum() / np.mean(x + 1) + x.max() - np.min(x))
    ),
    "kinks": lambda x, links: np.minimum(links.received(x), 1) + np.clip(x - 1, 0, 0.1),
    "where": lambda x, links: np.where((x > 0.7) & ~(x >= 9) | (x < 0), 0.7, x) / 3 + (x != -1) / 9,
    "sparse": lambda x, links: 0.5 * links.adjacency.T @ x + 0.1 * (x @ links.adjacency),
    "dense": lambda x, links: 0.1 * NEARNESS @ x + 0.01 * np.dot(x, SIZES),
    "places": lambda x, links: 0.1 * x[0] + 0.2 * x[np.argsort(-SIZES)] * SIZES,
    "of the links": lambda x, links: links.received(x) / max(1, np.median(links.out_degree)),
    "constant": lambda x, links: SIZES,
    "an if": lambda x, links: links.received(x) / (1 + x.sum()) if x.sum() > 0 else 0,
    "an object": Spillover(),
    "a partial": partial(lambda x, links, rates: rates["b"] * links.received(x), rates={"b": 0.4}),
    "mean of givers": mean_of_givers,
    "in place": in_place,
}
IN_PYTHON = {
    "a loop": by_a_loop,
    "a sort": lambda x, links: 0.4 * links.received(np.sort(x)),
    "its type": by_its_type,
    "flags that add up": lambda x, links: 0.2 * ((x > -1) + (x > -2)),
}
CHANGING = {"an if that flips": lambda x, links: min(x.mean(), 0.8) * 0.1 + 0 * x}


class PlainLinks:
    def __init__(self, matrix, strength):
        self.out_degree, self.in_degree = matrix.sum(axis=1), matrix.sum(axis=0)
        self.adjacency = matrix * strength

    def received(self, values):
        return self.adjacency.T @ values


def by_scipy(graph, benefit, time, strength=1.0, research=0.0):
    links = PlainLinks(nx.to_numpy_array(graph), strength)

    def slope(_, x):
        return research + benefit(x, links) - 0.5 * x - 0.1 * links.out_degree * x * x

    return solve_ivp(slope, (0, time), np.ones(len(graph)), "LSODA", rtol=1e-12, atol=1e-25).y[
        :, -1
    ]


@pytest.mark.parametrize("name", [*COMPILED, *IN_PYTHON, *CHANGING])
def test_each_kind_of_term_equals_scipy(name):
    term, graph = (COMPILED | IN_PYTHON | CHANGING)[name], nx.gnp_random_graph(N, 0.35, 3, True)
    economy = {"strength": NEARNESS, "research": 0.05 * SIZES}
    model = InnovationModel(network=graph, benefit=term, horizon=6, seed=0, **economy)
    assert_allclose(model.utilities, by_scipy(graph, term, 6, **economy), rtol=1e-8)
    assert ("Your terms are compiled" in str(model.how_it_runs())) == (name in COMPILED)
    limit = innonet.steady_state(graph, benefit=term, **economy)
    assert_allclose(limit, by_scipy(graph, term, 3000, **economy), rtol=1e-9)


def random_term(rng):
    a, b, c = rng.uniform(0.2, 1, 3).tolist()
    given = [lambda x: x, np.sqrt, lambda x: x / (1 + a * x), lambda x: SIZES * x][rng.integers(4)]
    taken = [lambda y: b * y, np.log1p, lambda y: y / (c + y)][rng.integers(3)]
    market = [lambda x: 1, lambda x: 1 / (1 + 0.1 * x.mean())][rng.integers(2)]
    return lambda x, links: taken(links.received(given(x))) * market(x) + 0.05 * c


@pytest.mark.parametrize("horizon", [4, math.inf])
@pytest.mark.parametrize("seed", range(6))
def test_compiled_terms_and_python_give_the_same_run(seed, horizon, monkeypatch):
    def run():
        clock, term = [], random_term(np.random.default_rng(seed))

        def dated(x, links):
            return term(x, links) * (1.3 if clock and clock[0].steps >= 8 else 1)

        rule = ["unilateral", "bilateral"][seed % 2]
        model = InnovationModel(n=N, p=0.4, rule=rule, benefit=dated, horizon=horizon, seed=seed)
        clock += [model] * (seed % 3 == 0)
        for _ in range(15):
            model.step()
        return model

    quick = run()
    monkeypatch.setattr(terms.Slope, "compiled", lambda *_: None)
    slow = run()
    assert len(quick.history) > 1
    assert quick.history.drop(columns="gain").equals(slow.history.drop(columns="gain"))
    assert_allclose(quick.utilities, slow.utilities, rtol=1e-9)


def test_a_coefficient_counts_in_the_next_solve_even_if_the_watch_cannot_see_it():
    extra = {"rate": 0.0}

    def benefit(x, links):
        return 0.5 * links.received(x) + extra["rate"] * (links.in_degree == 3)

    model = InnovationModel(network=plain.digraph(4, [(0, 3), (1, 3)]), benefit=benefit, seed=0)
    extra["rate"] = 1.0
    model.impose(innonet.Move.add(model.firm(2), model.firm(3)))
    assert model.utilities[3] == pytest.approx(2, rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_newtons_method_finds_limits_without_a_long_integration(seed, monkeypatch):
    monkeypatch.setattr(general, "integrate_stiff", None)
    graph, benefit = plain.random_graph(seed, (2, 20), (0.8, 2.5)), [0.5, 0.8][seed % 2]
    found = innonet.steady_state(graph, benefit=lambda x, links: benefit * links.received(x))
    assert_allclose(found, plain.limit(graph, benefit=benefit), rtol=1e-11, atol=0)


@pytest.mark.parametrize("start", [0.05, 0.49, 0.4999, 0.5001, 0.51, 1.9, 50])
def test_of_two_limits_the_one_that_the_start_leads_to(start):
    """dx/dt = 2.5 x^2 / (1 + x^2) - x is at rest at 0, 1/2 and 2."""
    economy = {"benefit": lambda x, links: 2.5 * x**2 / (1 + x**2), "decay": 1}
    found = innonet.trajectory(nx.empty_graph(1), [math.inf], start, **economy).iloc[0, 0]
    assert found == pytest.approx(2 * (start > 0.5), rel=1e-12, abs=0)


def test_a_rest_point_that_repels_is_no_limit():
    """Predators and prey circle round it. It is near from the start."""

    def benefit(x, links):
        eaten = x[0] * x[1] / (0.2 + x[0])
        return np.where([True, False], x * (2 - x) - eaten, 2 * eaten)

    with pytest.raises(NoLimitError):
        innonet.trajectory(nx.empty_graph(2), [math.inf], [0.21, 0.33], benefit=benefit, decay=1)


def test_on_a_line_of_rest_points_the_start_decides():
    economy = {"benefit": 0.8, "cost": lambda x, links: 0.3 * links.out_degree * x}
    found = innonet.trajectory(plain.cycle(3), [math.inf], [1, 1.05, 1.1], **economy).iloc[0]
    assert_allclose(found, 1.05, rtol=1e-8)


def test_a_stiff_term_and_an_error_inside_the_solver():
    fast = innonet.trajectory(plain.cycle(2), [1e4], benefit=1e4, decay=lambda x, links: 9999 * x)
    assert_allclose(fast, 10, rtol=1e-8)

    def fails_later(x, links):
        return 0.1 / float(x.max() > 0.5)

    with pytest.raises(ZeroDivisionError):
        innonet.trajectory(plain.cycle(2), [50], benefit=fails_later)
