"""`calibrate`, on networks whose parameters are known."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from innonet import InnonetWarning, InnovationModel, ParameterError, calibrate
from innonet.fitting.posterior import posterior
from tests.study.rules import Profit

QUICK = {"samples": 128, "workers": 0}
AT_REST = {"horizon": math.inf}


def test_the_intervals_cover_and_are_as_narrow_as_theory_says():
    """The statistics show one parameter with noise, the half of another, and not the third."""
    rng, trials = np.random.default_rng(0), 200

    def simulated(places):
        noise = rng.normal(0, 0.05, (len(places), 4))
        return np.column_stack([places[:, 0] + noise[:, 0], places[:, 1] > 0.5, noise[:, 1:]])

    covered, spreads = [], []
    for true in rng.random((trials, 3)):
        places = rng.random((256, 3))
        likely = posterior(places, simulated(places), simulated(true[None])[0])
        low, high = np.quantile(likely, [0.025, 0.975], axis=0, method="weibull")
        covered.append((low <= true) & (true <= high))
        spreads.append(likely.std(axis=0))
    least, most = stats.binom.interval(0.999, trials, 0.95)
    assert all(least <= count <= most for count in np.sum(covered, axis=0))
    assert np.median(spreads, axis=0) == pytest.approx([0.05, 0.5 / 12**0.5, 1 / 12**0.5], rel=0.2)


def test_the_intervals_cover_with_several_parameters_and_many_noisy_statistics():
    """A regression can then fit its own runs far better than any new one."""
    rng, trials = np.random.default_rng(0), 300
    effects = rng.normal(size=(4, 11))

    def simulated(places):
        return rng.poisson(5 * np.exp(0.7 * places @ effects))

    covered = []
    for true in rng.random((trials, 4)):
        places = rng.random((128, 4))
        likely = posterior(places, simulated(places), simulated(true[None])[0])
        low, high = np.quantile(likely, [0.025, 0.975], axis=0, method="weibull")
        covered.append((low <= true) & (true <= high))
    least, most = stats.binom.interval(0.999, trials, 0.95)
    assert all(least <= count <= most for count in np.sum(covered, axis=0))


@pytest.mark.parametrize(("steps", "end"), [((28, 60), "lower"), ((1, 32), "upper")])
@pytest.mark.slow
def test_an_estimate_that_leans_on_an_end_of_its_range_is_named(steps, end):
    before = nx.empty_graph(12, nx.DiGraph)
    fixed = {"rule": "logit", "links_weight": 0, **AT_REST}
    model = InnovationModel(network=before, seed=0, **fixed)
    model.run(30)
    with pytest.warns(InnonetWarning, match=f"steps leans on the {end} end"):
        calibrate([before, model.graph], {"steps": steps}, fixed, ["links"], **QUICK)
    assert not calibrate(
        [before, model.graph], {"steps": (1, 80)}, fixed, ["links"], **QUICK
    ).doubts


def test_a_known_link_fee_is_recovered():
    fixed = {"rule": Profit, "benefit": 1, "cost": 0.5, **AT_REST}
    graph = nx.disjoint_union_all([nx.Graph([(0, 1)])] * 3)
    nx.set_node_attributes(graph, {firm: 1 / (1 + firm // 2) ** 2 for firm in graph}, "price")
    fixed |= {"cost": "price"}  # so the pairs hold 0.5, 2 and 4.5, and part at those fees
    model = InnovationModel(network=graph, fee=1.2, seed=0, **fixed)
    model.run()
    found = calibrate([graph, model.graph], {"fee": (0, 6)}, fixed, **QUICK)
    row = found.table.loc["fee"]
    assert found.converged
    assert 0.2 < row["low"] < 1.2 < row["high"] < 2.5
    assert (found.model().fee, found.model().links) == (row["estimate"], model.links)


def test_a_uniform_cost_is_not_determined(tmp_path):
    model = InnovationModel(n=12, p=0.4, benefit=0.9, seed=0, **AT_REST)
    model.run()
    free = {"benefit": (0.1, 1), "cost": (0.1, 1)}
    with pytest.warns(InnonetWarning, match="do not determine cost|benefit leans on the upper"):
        found = calibrate(model.graph, free, {"p": 0.4, **AT_REST}, out=tmp_path, **QUICK)
    assert found.undetermined == ["cost"]
    assert math.isnan(found.table.loc["cost", "estimate"])
    assert 0.4 < found.table.loc["benefit", "low"] < 0.9 < found.table.loc["benefit", "high"]
    assert found.goodness().p_values.min() > 0.01


def test_steps_can_be_free_and_a_statistic_that_cannot_be_matched_is_named():
    before, after = nx.empty_graph(12, nx.DiGraph), nx.complete_graph(5, nx.DiGraph)
    after.add_nodes_from(before)
    fixed = {"rule": "logit", "links_weight": 9, **AT_REST}  # each step makes one link
    own = {"size": nx.number_of_edges, "returned": "reciprocity"}
    with pytest.warns(InnonetWarning, match="does not match returned"):
        found = calibrate([before, after], {"steps": (1, 64)}, fixed, own, **QUICK)
    assert (found.converged, found.unmatched) == (False, ["returned"])
    assert repr(found).startswith("The calibration did not converge")
    found = calibrate([before, after], {"steps": (1, 64)}, fixed, ["made"], **QUICK)
    assert found.steps == 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fixed": {"rule": "logit"}}, "number of steps"),
        ({"fixed": {"n": 5}}, "sets n"),
        ({"fixed": {"steps": 5}, "max_steps": 9}, "Leave max_steps out"),
        ({"free": {"fee": (0, 1)}}, "Unknown parameter"),
        ({"free": {"rule": ["unilateral", "bilateral"]}}, "range of numbers"),
        ({"statistics": ["made"]}, "Unknown statistic"),
        ({"statistics": [lambda graph: math.nan]}, "finite number"),
        ({"samples": 16}, "128 or more"),
        ({"observed": [nx.path_graph(4)] * 3}, "one wave or two"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ParameterError, match=message):
        calibrate(**{"observed": nx.path_graph(4), "free": {"benefit": (0.1, 1)}} | arguments)


@pytest.mark.parametrize("samples", [128, 1024])
def test_runs_that_look_the_same_leave_their_whole_range_open(samples):
    """Above 0.5 the statistic is always 0, as when a high fee leaves no link."""
    rng = np.random.default_rng(0)
    places = rng.random((samples, 1))
    simulated = (0.5 - places).clip(0) * rng.uniform(0.5, 1.5, (samples, 1))
    likely = posterior(places, simulated, np.zeros(1))
    assert np.quantile(likely, [0.025, 0.975]) == pytest.approx([0.5125, 0.9875], abs=0.04)
