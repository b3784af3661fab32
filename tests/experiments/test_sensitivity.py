"""Sobol indices, against models for which they are known."""

import math

import mesa
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import innonet
from innonet import InnonetError, InnonetWarning, ParameterError, sensitivity
from innonet.experiments import engines
from innonet.experiments.sobol import sobol_indices
from tests.experiments.toys import ISHIGAMI, ISHIGAMI_RANGES, Ishigami
from tests.study.rules import Profit

SMALL = {"n": 5, "p": 0.5, "horizon": math.inf}


def test_ishigamis_function_with_the_seed_as_its_third_variable():
    table = sensitivity(ISHIGAMI_RANGES, "y", None, 1024, 0, 0.999, model=Ishigami, workers=0)
    assert list(table.index) == ["a", "b", "seed"]
    for name, known in ISHIGAMI.items():
        low, high = table[f"{name}_low"], table[f"{name}_high"]
        assert ((low < known) & (high > known) & (high - low < 0.3)).all()
        assert ((low < table[name]) & (table[name] < high)).all()


class Sum(mesa.Model):
    def __init__(self, count: int = 0, kind="a", size=0, wide=0.0, rng=None):
        super().__init__(rng=rng)
        self.y = [0, 1, 2][count] + (kind == "b") + size + wide
        self.datacollector, self.running = mesa.DataCollector({"y": "y"}), False


def test_each_kind_of_range_has_its_own_variance():
    ranges = {"count": (0, 2), "kind": ["a", "b"], "size": (0, 1), "wide": stats.norm(0, 1)}
    table = sensitivity(ranges, "y", samples=256, model=Sum, workers=0)
    assert table["total"].tolist() == pytest.approx([1 / 3, 1 / 8, 1 / 24, 1 / 2, 0], abs=0.03)


def test_a_uniform_cost_changes_no_link_but_a_rules_parameter_and_an_own_measure_count():
    table = sensitivity({"cost": (0.1, 1), "benefit": (0.4, 1)}, "links", SMALL, 16, workers=0)
    assert table.loc["cost"].tolist() == ["links", 0, 0, 0, 0, 0, 0]
    assert (table["total"].drop("cost") > 0).all()

    fixed = {"rule": Profit, "model_reporters": {"paid": "fee", "size": "n"}, "horizon": math.inf}
    table = sensitivity({"fee": (0, 1), "n": (3, 5)}, ["paid", "size"], fixed, 8, workers=0)
    assert (table["total"] > 0).tolist() == [True, False, False, False, True, False]
    assert len(innonet.plot_sensitivity(table).axes) == 2


def indices(function, samples, seed=0):
    """Return those of a function of two even numbers, without a sweep."""
    rng = np.random.default_rng(seed)
    a, b, c, d = rng.random((4, samples))
    values = np.array([function(*each) for each in ((a, b), (c, d), (c, b), (a, d))], float)
    return sobol_indices(values, 0.95, rng)


@pytest.mark.parametrize("unit", [1e-310, 1e-200, 1e200])
def test_the_unit_of_a_measure_changes_no_index(unit):
    found = indices(lambda a, b: unit * (a + 2 * b), 64).table
    assert found == pytest.approx(indices(lambda a, b: a + 2 * b, 64).table, rel=1e-9)


@pytest.mark.parametrize("samples", [16, 64])
def test_the_intervals_cover_for_an_outcome_that_is_rare_or_rarely_switched(samples):
    def rare(a, b):  # each total is 0.8 / 0.96
        return (a > 0.8) & (b > 0.8)

    def seldom_by_b(a, b):  # b switches it with the chance 1 / 15, and its variance is 1 / 4
        return a + 0.2 * b > 0.6

    for function, total in ((rare, 0.8 / 0.96), (seldom_by_b, 2 / 15)):
        seen = [seed for seed in range(60) if function is not rare or was_hit(rare, samples, seed)]
        tables = np.array([indices(function, samples, seed).table for seed in seen])
        covered = (tables[:, 1, 4] <= total) & (total <= tables[:, 1, 5])
        assert covered.sum() >= stats.binom.ppf(0.001, len(seen), 0.95)
        assert np.abs(tables).max() < 3


def was_hit(function, samples, seed):
    a, b, c, d = np.random.default_rng(seed).random((4, samples))
    return np.any([function(*each) for each in ((a, b), (c, d), (c, b), (a, d))])


def test_a_measure_that_a_few_samples_decide_gets_a_warning_and_no_false_interval():
    fixed = {"n": 3, "p": 0, "rule": "logit"}
    with pytest.warns(InnonetWarning, match="comes from a few of the 16 samples"):
        table = sensitivity({"decay": (3, 3.2)}, "mean_utility", fixed, 16, max_steps=1, workers=0)
    assert table.loc["decay", ["total_low", "total_high"]].tolist() == [0, 1]
    assert 0 < table.loc["decay", "total"] <= 1


@pytest.mark.filterwarnings("ignore:Nearly all the variance")
def test_a_folder_goes_on_with_more_samples(tmp_path, monkeypatch):
    def table(samples, **options):
        return sensitivity(
            ISHIGAMI_RANGES, "y", None, samples, model=Ishigami, workers=0, **options
        )

    table(8, out=tmp_path)
    expected, done, run_batch = table(16), [], engines.run_batch
    monkeypatch.setattr(engines, "run_batch", lambda b: done.extend(b.runs) or run_batch(b))
    pd.testing.assert_frame_equal(table(16, out=tmp_path), expected)
    assert len(done) == 8 * 5
    assert len(innonet.read_sweep(tmp_path).runs) == 16 * 5


def test_runs_without_a_final_value_never_pass_in_silence():
    ranges = {"benefit": (0.05, 1)}
    with pytest.warns(InnonetWarning, match="reciprocity has no finite value"):
        table = sensitivity(ranges, ["reciprocity", "links"], SMALL, 8, workers=0)
    assert table["total"].isna().tolist() == [True, True, False, False]
    with pytest.warns(InnonetWarning, match="cut off"):
        sensitivity(ranges, "links", SMALL, 8, workers=0, max_steps=1)
    with pytest.warns(InnonetWarning, match="same in all runs"):
        assert not sensitivity(ranges, "links", SMALL | {"p": 0}, 8, workers=0)["total"].any()
    with pytest.warns(InnonetWarning), pytest.raises(InnonetError, match="would be biased"):
        sensitivity({"count": (0, 3)}, "y", samples=8, model=Sum, workers=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranges": {"benefit": (1, 0.4)}}, "two finite numbers"),
        ({"ranges": {"horizon": (1, math.inf)}}, "two finite numbers"),
        ({"ranges": {"benefit": [0.4, 0.6, 1]}}, "two finite numbers"),
        ({"ranges": {"benefit": 0.5}}, "put it in fixed"),
        ({"ranges": {"n": (2.5, 8)}}, "whole number"),
        ({"ranges": {"benfit": (0.4, 1)}}, "Did you mean 'benefit'"),
        ({"ranges": {}}, "as a dict"),
        ({"fixed": {"benefit": 1}}, "both swept and fixed"),
        ({"measures": "link"}, "Did you mean 'links'"),
        ({"measures": "cost"}, "not a measure"),
        ({"measures": len}, "model_reporters"),
        ({"samples": 100}, "64 or 128"),
        ({"replicates": 3}, "raise samples"),
        ({"worker": 1}, "Did you mean 'workers'"),
    ],
)
def test_bad_input_is_named_before_the_runs(arguments, message, tmp_path):
    usual = {"ranges": {"benefit": (0.4, 1)}, "measures": "links", "out": tmp_path / "out"}
    with pytest.raises(ParameterError, match=message):
        sensitivity(**usual | arguments)
    assert not (tmp_path / "out").exists()
