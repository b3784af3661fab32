import copy
import gc
import math
import pickle
import signal
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from innonet import (
    Firm,
    IllegalMoveError,
    InnonetWarning,
    InnovationModel,
    Move,
    NetworkError,
    NoLimitError,
    ParameterError,
)
from innonet.core.model import state_of
from tests import plain
from tests.plain import cycle, digraph, random_graph

COLUMNS = ["mean_utility", "mean_degree", "links", "permanent_firms", "reciprocity", "largest_core"]


def test_what_is_recorded():
    model = InnovationModel(n=8, p=0.3, seed=0)
    result = model.run(20)
    assert (result.reason, result.steps, result.stable) == ("max_steps", 20, False)
    assert "Allow more steps" in str(result)
    measures = model.datacollector.get_model_vars_dataframe()
    firms = model.datacollector.get_agent_vars_dataframe()
    assert (list(measures), len(measures)) == (COLUMNS, 21)
    assert (list(firms), len(firms)) == (["utility", "out_degree"], 21 * 8)
    assert firms.loc[20, "utility"].to_dict() == model.utilities.to_dict()
    assert firms.loc[20, "out_degree"].to_dict() == dict(model.graph.out_degree)
    assert measures["mean_utility"].tolist() == pytest.approx(
        firms["utility"].groupby("Step").mean().tolist()
    )
    assert list(model.history) == ["step", "firm", "kind", "other", "gain"]
    for row in model.history.itertuples():
        assert (
            row.gain
            == firms["utility"][row.step, row.firm] - firms["utility"][row.step - 1, row.firm]
        )
    assert not InnovationModel(collect_firms=False).datacollector.agent_reporters


@pytest.mark.parametrize("seed", range(25))
def test_measures_against_networkx(seed):
    graph = random_graph(seed, sizes=(2, 20))
    survivors = graph.subgraph(np.flatnonzero(plain.limit(graph)))
    largest = max(map(len, nx.strongly_connected_components(graph)))
    expected = {
        "mean_utility": plain.advance(graph, 1, 100).mean(),
        "mean_degree": graph.size() / len(graph),
        "links": graph.size(),
        "permanent_firms": len(survivors),
        "reciprocity": nx.reciprocity(survivors) if survivors.size() else math.nan,
        "largest_core": largest if largest > 1 else 0,
    }
    assert InnovationModel(network=graph).measures == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("links", "root", "core", "periphery"),
    [
        ([(0, 1), (1, 2)], 0, 0, 0),
        ([(0, 1), (1, 0), (1, 2), (2, 3), (4, 0)], 1, 2, 2),
        ([(0, 1), (1, 0), (1, 2), (2, 3), (3, 4), (4, 2)], 1, 3, 0),
        ([(0, 1), (1, 0), (1, 2), (2, 1), (2, 3), (3, 4), (4, 3)], math.sqrt(2), 3, 2),
    ],
)
def test_null_cost_also_records_root_core_and_periphery(links, root, core, periphery):
    model = InnovationModel(network=digraph(5, links), cost=0)
    row = model.datacollector.get_model_vars_dataframe().iloc[0]
    assert list(row.index) == [*COLUMNS, "perron_root", "core_size", "periphery_size"]
    assert row.iloc[-3:].tolist() == pytest.approx([root, core, periphery])


@pytest.mark.parametrize("cost", [0.1, 0])
@pytest.mark.parametrize("horizon", [100, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "bilateral", "pairwise", "extremal"])
@pytest.mark.parametrize(("n", "p"), [(1, 0.5), (2, 1), (6, 0), (6, 1)])
def test_corners_run(n, p, rule, horizon, cost):
    model = InnovationModel(n=n, p=p, rule=rule, horizon=horizon, cost=cost, seed=0)
    assert model.measures["links"] == p * n * (n - 1)
    for _ in range(10):
        model.step()
    assert (model.utilities >= 0).all()
    assert cost or model.utilities.sum() == pytest.approx(1)


@pytest.mark.parametrize("rule", ["unilateral", "bilateral"])
def test_each_starting_link_has_probability_p(rule):
    draws = [InnovationModel(n=4, p=0.3, rule=rule, seed=seed).graph for seed in range(600)]
    adjacency = np.array([nx.to_numpy_array(graph) for graph in draws])
    expected = 0.3 * (1 - np.eye(4))
    assert np.abs(adjacency.mean(axis=0) - expected).max() < 4 * math.sqrt(0.21 / 600)
    assert (adjacency == adjacency.transpose(0, 2, 1)).all() == (rule == "bilateral")


@pytest.mark.parametrize(
    "labels", [["b", "a", "NA"], [(0, 1), (1, 0), (2, 2)], [7, "7", 2.5], [5, 3, 1]]
)
def test_any_labels_are_kept(labels):
    graph = nx.DiGraph()
    nx.add_cycle(graph, labels)
    model = InnovationModel(network=graph, benefit=1, seed=0)
    model.run()
    firms = model.datacollector.get_agent_vars_dataframe()
    assert list(model.graph) == list(model.utilities.index) == labels
    assert firms.index.get_level_values("AgentID")[:3].tolist() == labels
    assert len(model.history) == 3
    assert {*model.history["firm"], *model.history["other"]} <= set(labels)
    assert graph.size() == 3


def test_a_network_from_a_file(tmp_path):
    path = tmp_path / "pair.csv"
    path.write_text("giver,receiver\nacme,007\n007,acme\n")
    for source in (path, str(path)):
        model = InnovationModel(network=source, benefit=1)
        assert model.utilities.to_dict() == {"acme": 5, "007": 5}


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph([(0, 1), (1, 1)]), "1 self-link"),
        (nx.MultiDiGraph([(0, 1), (0, 1)]), "count once"),
        (nx.DiGraph([(0, 1, {"weight": 3}), (1, 0, {"weight": 0})]), "weights are ignored"),
    ],
)
def test_what_is_dropped_from_a_graph_is_reported(graph, message):
    with pytest.warns(InnonetWarning, match=message):
        assert list(InnovationModel(network=graph).graph.edges) == [(0, 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n must be a whole number, 1 or more, not 0"),
        ({"n": 2.5}, "whole number"),
        ({"n": 10**400}, "at most"),
        ({"n": 10**6}, "Lower p"),
        ({"n": 5, "network": cycle(3)}, "the network has 3 firms"),
        ({"p": 1.1}, "from 0 to 1"),
        ({"p": math.nan}, "from 0 to 1"),
        ({"benefit": -1}, "benefit must be a finite number, 0 or more, not -1"),
        ({"decay": math.nan}, "decay must be a finite"),
        ({"cost": math.inf}, "cost must be a finite"),
        ({"cost": "0.1"}, "not '0.1'"),
        ({"cost": True}, "not True"),
        ({"cost": 1e-200}, "other units"),
        ({"cost": [0.1, 0.2]}, "2 values for 30 firms"),
        ({"n": 2, "cost": [0.1, -1]}, r"cost\[1\] must"),
        ({"n": 2, "cost": [0.1, 0]}, "cost is 0 for firm 1 but not for all"),
        ({"n": 2, "decay": {0: 1}}, "no value for firm 1"),
        ({"n": 2, "decay": {"0": 1, "1": 1}}, "'0', which is not in the network"),
        ({"n": 2, "decay": pd.Series([1, 2, 3], [0, 1, 1])}, "names a firm twice"),
        ({"externality_benefit": -1}, "externality_benefit must"),
        ({"initial_knowledge": 0}, "above 0"),
        ({"horizon": 0}, "above 0, or inf"),
        ({"horizon": -math.inf}, "above 0, or inf"),
        ({"horizon": math.nan}, "above 0, or inf"),
        ({"rule": "bilaterl"}, "Did you mean 'bilateral'"),
        ({"rule": int}, "subclass of Firm"),
        ({"rule": {}}, "at least one rule"),
        ({"rule": {"unilateral": -1}}, "share of the rule unilateral"),
        ({"externality": "Centrality"}, "Did you mean 'centrality'"),
        ({"benfit": 1}, "Did you mean 'benefit'"),
        ({"collect_firms": "no"}, "True or False"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"seed": 1, "rng": 2}, "only one"),
    ],
)
def test_bad_parameters(arguments, message):
    with pytest.raises(ParameterError, match=message):
        InnovationModel(**arguments)


@pytest.mark.parametrize("network", [nx.DiGraph(), [(0, 1)], "no such file.csv"])
def test_bad_networks(network):
    with pytest.raises(NetworkError, match=r"no firms|This is a list|Cannot read no such file"):
        InnovationModel(network=network)


def test_a_series_is_matched_by_label_not_position():
    decay = pd.Series({1: 2.0, 0: 1.0})
    model = InnovationModel(n=2, p=0, decay=decay, horizon=1)
    assert model.utilities.tolist() == pytest.approx([math.exp(-1), math.exp(-2)])


def test_without_decay_only_a_finite_horizon_can_price_free_riding():
    with pytest.raises(NoLimitError, match="finite horizon"):
        InnovationModel(network=cycle(3), decay=0, horizon=math.inf, seed=0).run()
    assert InnovationModel(network=cycle(3), decay=0, horizon=5, seed=0).run(30).steps > 0


def test_every_form_of_a_seed_gives_the_same_run():
    drawn = InnovationModel(n=10)
    seed = drawn.seed
    forms = [
        {"seed": seed},
        {"rng": seed},
        {"rng": np.int64(seed)},
        {"seed": str(seed)},
        {"seed": float(seed)},
    ]
    drawn.run(30)
    for form in forms:
        model = InnovationModel(n=10, **form)
        model.run(30)
        assert model.utilities.equals(drawn.utilities)
    assert len({InnovationModel(n=1).seed for _ in range(3)}) > 1
    assert len({InnovationModel(n=1, rng=np.random.default_rng(0)).seed for _ in range(2)}) == 1


def test_a_seed_gives_the_same_run_on_every_mesa():
    model = InnovationModel(seed=1)
    assert (model.run().steps, len(model.history), model.measures["links"]) == (5333, 99, 28)


def test_an_imposed_move_is_a_step_that_asks_nobody():
    model = InnovationModel(
        network=nx.complete_graph(3), rule="bilateral", horizon=math.inf, seed=0
    )
    random_state = model.rng.bit_generator.state
    model.impose(Move.remove(model.firm(0), model.firm(1), mutual=True))
    after = plain.limit(nx.DiGraph(nx.path_graph(3)))[0]
    assert model.history.iloc[0].tolist() == [1, 0, "imposed_remove", 1, pytest.approx(after - 2.5)]
    assert model.rng.bit_generator.state == random_state
    for move in (Move.remove(model.firm(0), model.firm(1)), Move.add(0, 1), None):
        with pytest.raises(IllegalMoveError):
            model.impose(move)
    assert model.run().reason == "stable"
    assert model.links == 6


def test_running_can_be_switched_off():
    model = InnovationModel(seed=0)
    model.running = False
    assert (model.run().reason, model.steps) == ("stopped", 0)


@pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="Mesa 4 has no batch_run")
def test_mesas_batch_run_matches_direct_runs():
    rows = mesa.batch_run(
        InnovationModel,
        {"cost": [0.1, 0.5], "rng": [1, 2]},
        number_processes=2,
        display_progress=False,
    )
    runs = pd.DataFrame(rows).groupby(["cost", "rng", "Step"])
    assert len(runs) == 4
    for (cost, seed, step), run in runs:
        model = InnovationModel(cost=cost, seed=seed)
        assert model.run(step).steps == step == 1000
        assert run.set_index("AgentID")["utility"].to_dict() == model.utilities.to_dict()
        assert run[COLUMNS].iloc[0].to_dict() == model.measures


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]
)
@pytest.mark.parametrize(
    "arguments", [{}, {"n": 400, "p": 0.01}, {"n": 9, "externality": "circuit_nodes"}], ids=str
)
def test_a_copy_goes_on_like_the_original(duplicate, arguments):
    model = InnovationModel(seed=0, **arguments)
    model.run(20)
    twin = duplicate(model)
    assert twin.run(20) == model.run(20)
    assert twin.history.equals(model.history)
    assert twin.datacollector.get_agent_vars_dataframe().equals(
        model.datacollector.get_agent_vars_dataframe()
    )


def test_quiet_periods_are_not_kept():
    idle = type("Idle", (Firm,), {"decide": lambda self: None})
    model = InnovationModel(network=cycle(3), rule=idle, horizon=10)
    assert not model.stable  # the check keeps this period, in which it found a move that pays
    model.step()
    period = weakref.ref(state_of(model).market.world)
    model.step()
    gc.collect()
    assert period() is None


def test_a_finished_model_is_freed():
    model = InnovationModel(seed=0)
    model.run(5)
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_lets_the_step_finish():
    class Interrupted(Firm):
        def decide(self):
            if self.model.steps == 3:
                signal.raise_signal(signal.SIGINT)
            return super().decide()

    model = InnovationModel(rule=Interrupted, seed=0)
    with pytest.raises(KeyboardInterrupt):
        model.run()
    assert model.steps == len(model.datacollector.get_model_vars_dataframe()) - 1 == 3
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert model.run(2).steps == 5
