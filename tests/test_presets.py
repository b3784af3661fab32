"""Each preset shows what its sentence says to watch for."""

import numpy as np
import pytest

from innonet import PRESETS, InnovationModel
from innonet.catalogue import CATALOGUE

pytestmark = pytest.mark.slow


def falls_and_recovers(series, low, high):
    phases = "".join("H" if value >= high else "l" for value in series if not low < value < high)
    return "lH" in phases.lstrip("l")


CLAIMS = {
    "unilateral": lambda m, t: m.reciprocity == 1 and 5 < m.permanent_firms < 25,
    "bilateral": lambda m, t: m.links >= 14 * 13,
    "pairs": lambda m, t: m.largest_core == 2 and m.reciprocity == 1,
    "short_horizon": lambda m, t: t["mean_utility"][500:].mean() < 0.2,
    "extremal": lambda m, t: falls_and_recovers(t["permanent_firms"], 0, 20),
    "jain_krishna": lambda m, t: falls_and_recovers(t["permanent_firms"], 50, 100),
    "centrality": lambda m, t: m.reciprocity > 0.8 and m.largest_core < 10,
    "circuit_nodes": lambda m, t: m.reciprocity < 0.7 and m.permanent_firms > 10,
    "circuit_links": lambda m, t: m.largest_core >= 10,
}  # fmt: skip


@pytest.mark.parametrize("name", PRESETS)
def test_most_seeds_show_it(name):
    preset, shown = PRESETS[name], []
    for seed in range(3):
        model = InnovationModel(**preset.parameters, collect_firms=False, seed=seed)
        model.run(preset.max_steps)
        shown.append(CLAIMS[name](model, model.datacollector.get_model_vars_dataframe()))
    assert np.mean(shown) > 0.5


RELATED_CLAIMS = {
    ("connections", "sparse"): lambda m: m["shape"] == "other" and m["links"] < 45 / 2,
    ("connections", "cheap_links"): lambda m: m["shape"] == "complete",
    ("small_world", "small_world"): lambda m: m["clustering"] > 0.5 and m["path_length"] < 2.5,
    ("small_world", "ring"): lambda m: m["shape"] == "cycle",
    ("linear_cost", "medium_cost"): lambda m: 0 < m["links"] < 190,
    ("linear_cost", "cheap_links"): lambda m: m["shape"] == "complete",
    ("paradigm_setters", "two_groups"): lambda m: m["concentration"] > 0.8,
    ("paradigm_setters", "one_group"): lambda m: m["top_attention"] == 1,
    ("hypercycles", "torus"): lambda m: m["survives"] and m["living_firms"] < 50,
    ("hypercycles", "no_space"): lambda m: m["rarest_skill"] == 0,
    ("recipes", "joint"): lambda m: m["firms_in_cycles"] > 15 and m["recipes"] > 150,
    ("recipes", "alone"): lambda m: m["recipes"] < 150,
}


@pytest.mark.parametrize("name", list(CATALOGUE)[1:])
def test_the_presets_of_a_related_model_show_it(name):
    for key, preset in CATALOGUE[name].declaration.presets.items():
        model = CATALOGUE[name].model_class(**preset.parameters, collect_firms=False, seed=0)
        model.run(preset.max_steps)
        assert RELATED_CLAIMS[name, key](model.measures), key
