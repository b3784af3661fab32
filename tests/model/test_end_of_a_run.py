"""What "stable" proves, and what a run says about knowledge that is still moving."""

import math

import networkx as nx
import numpy as np
import pytest

from innonet import InnovationModel, ParameterError
from innonet.core.model import state_of
from innonet.model import near_gains
from tests import plain
from tests.plain import cycle

# A mutual link pays both firms only while they hold about as much, as one falls past the other.
BRIEF_CHANCES = [
    {
        "network": nx.Graph({0: [1], 1: [], 2: []}),
        "benefit": [0.32, 0.46, 0.16],
        "decay": [0.95, 0.46, 0.22],
        "cost": [0.093, 0.024, 0.016],
        "initial_knowledge": [3e-09, 0.0012, 1.2e-17],
        "horizon": 30,
    },
    {
        "network": nx.Graph({0: [1], 1: [], 2: []}),
        "benefit": [0.032, 0.011, 0.53],
        "decay": [0.042, 0.69, 0.058],
        "cost": [0.8, 0.027, 0.91],
        "initial_knowledge": [8.0, 2.7, 0.058],
        "horizon": 3,
    },
    {
        "network": nx.empty_graph(3),
        "benefit": [0.029, 0.44, 0.041],
        "decay": [0.06, 0.17, 0.089],
        "cost": [0.012, 0.67, 0.38],
        "initial_knowledge": [2.3e-19, 8.6, 4.2e-09],
        "horizon": 3,
    },
]


@pytest.mark.parametrize("arguments", BRIEF_CHANCES)
def test_a_move_that_pays_for_a_few_periods_only_is_found(arguments, monkeypatch):
    model = InnovationModel(rule="bilateral", seed=0, **arguments)
    assert model.paying_moves().empty
    assert not model.stable

    graph, horizon = model.graph, model.horizon
    economy = {name: arguments[name] for name in ("benefit", "decay", "cost")}
    age = state_of(model).stability.search.world.age - 1  # one period has passed
    logs = plain.advance_logarithms(graph, model.log_utilities, age * horizon, **economy)
    assert plain.paying_by_logarithms(graph, logs, "bilateral", horizon, **economy)

    monkeypatch.setattr(near_gains, "MOST_SAMPLES", 0)  # the first samples alone miss it
    assert InnovationModel(rule="bilateral", seed=0, **arguments).stable


def test_a_chance_among_faded_firms_is_found_long_after_all_else_is_at_rest():
    # The link pays only while they hold about as much. Firm 1 falls faster, and after some
    # 50,000 periods it passes firm 0.
    economy = {"benefit": 1.01, "decay": [1.0, 1.001], "initial_knowledge": [1e-22, 1]}
    model = InnovationModel(n=2, p=0, rule="bilateral", horizon=1, seed=0, **economy)
    assert model.paying_moves().empty
    assert not model.stable
    assert state_of(model).stability.search.world.age == pytest.approx(
        1000 * math.log(1e22), rel=1e-3
    )


def test_a_run_that_ends_in_a_collapse_says_so():
    model = InnovationModel(n=20, horizon=1, seed=3, least_gain=1e-7, extinction=1e-150)
    message = model.run().message
    assert (model.permanent_firms, model.limit_utility) == (0, 0)
    assert "The mean utility is 0.4367" in message
    assert "tends to 0 on this network" in message


@pytest.mark.parametrize("seed", range(10))
def test_limit_utility_is_the_mean_of_the_plain_limit(seed):
    graph = plain.random_graph(seed)
    for horizon in (0.5, 100, math.inf):
        model = InnovationModel(network=graph, benefit=0.7, horizon=horizon, seed=0)
        model.run(5)
        assert model.limit_utility == pytest.approx(plain.limit(model.graph, benefit=0.7).mean())


def test_limit_utility_starts_from_the_present_knowledge():
    model = InnovationModel(network=cycle(2), rule="bilateral", decay=0, horizon=100, seed=0)
    assert "not at rest" not in model.run(0).message
    model.impose(next(iter(model.firm(0).moves())))  # they part, and keep what they hold
    assert model.limit_utility == pytest.approx(5)


def test_limit_utility_is_nan_where_knowledge_has_no_limit():
    model = InnovationModel(network=nx.DiGraph([(0, 1), (1, 0), (1, 2)]), decay=0, seed=0)
    assert np.isnan(model.limit_utility)
    assert "at rest" not in model.run(0).message


def test_a_run_needs_no_step_limit_unless_it_cannot_end():
    limited, unlimited = (InnovationModel(n=8, p=0.3, seed=0) for _ in "ab")
    assert unlimited.run(math.inf, progress=True) == limited.run(10_000)
    with pytest.raises(ParameterError, match=r"never stops by itself.*finite"):
        InnovationModel(rule="extremal").run(math.inf)
    with pytest.raises(ParameterError, match="or inf for no limit"):
        limited.run(-math.inf)
