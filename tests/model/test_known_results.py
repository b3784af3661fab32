"""What whole runs are known to end in."""

import functools
import math

import networkx as nx
import numpy as np
import pytest

from innonet import InnovationModel
from tests import plain

pytestmark = pytest.mark.slow

SEEDS = 20


@functools.cache
def equilibria(**setting):
    models = []
    for seed in range(SEEDS):
        model = InnovationModel(**{"horizon": math.inf, **setting}, collect_firms=False, seed=seed)
        assert model.run(100_000).stable
        models.append(model)
    return models


@pytest.mark.parametrize("setting", [{}, {"horizon": 100}], ids=str)
def test_default_runs_end_with_every_link_between_survivors_returned(setting):
    assert {model.measures["reciprocity"] for model in equilibria(**setting)} == {1}


def test_circuit_links_keep_lone_pairs_barely_alive():
    pair = 0.5 * 2 / (20 * 19) / 0.1  # (benefit + externality - decay) / cost
    in_pairs = 0
    for model in equilibria(n=20, externality="circuit_links"):
        in_pairs += np.isclose(model.utilities, pair, rtol=1e-9).sum()
        assert model.measures["permanent_firms"] == np.count_nonzero(
            plain.limit(model.graph, externality="circuit_links")
        )
    assert in_pairs > 0


def test_jain_krishna_cycles_appear_spread_crash_and_recover():
    n, p, waits, random_links, recoveries = 100, 0.0025, [], [], 0
    for seed in range(8):
        model = InnovationModel(
            n=n, p=p, cost=0, rule="extremal", horizon=math.inf, collect_firms=False, seed=seed
        )
        model.run(12_000)
        table = model.datacollector.get_model_vars_dataframe()
        has_cycle = table["perron_root"] >= 1
        assert (table["perron_root"][~has_cycle] == 0).all()
        waits.append(has_cycle.idxmax())
        random_links += table["links"][: waits[-1]].tolist()
        spread = table["core_size"] + table["periphery_size"]
        assert spread.max() == n
        phases = "".join("S" if size == n else "c" for size in spread if size == n or size < n / 2)
        recoveries += phases[phases.index("S") :].count("cS")
    assert np.mean(random_links) == pytest.approx(p * n * (n - 1), rel=0.1)
    assert 1600 / 3 < np.mean(waits) < 1600 * 3
    assert recoveries >= 8


def test_bilateral_runs_end_in_complete_components():
    largest = []
    for seed in range(SEEDS):
        model = InnovationModel(rule="bilateral", horizon=math.inf, collect_firms=False, seed=seed)
        assert model.run().stable
        survivors = model.graph.subgraph(model.utilities.index[model.utilities > 0])
        for part in nx.weakly_connected_components(survivors):
            assert survivors.subgraph(part).size() == len(part) * (len(part) - 1)
        largest.append(model.measures["largest_core"])
    assert sum(largest) / SEEDS > 0.8 * 30
