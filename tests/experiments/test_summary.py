import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from innonet import InnonetWarning, ParameterError, plot_phases, plot_sweep, summarize
from innonet.figures.sweeps import overview
from innonet.files.results import figure_bytes


def table(replicates=6, **axes):
    index = pd.MultiIndex.from_product(
        [*axes.values(), range(replicates)], names=[*axes, "replicate"]
    )
    runs = index.to_frame(index=False)
    rng = np.random.default_rng(0)
    return runs.assign(
        seed=runs["replicate"] + 50,
        stable=rng.random(len(runs)) < 0.7,
        mean_utility=rng.random(len(runs)),
        error=None,
    )


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_intervals_are_scipys(confidence):
    runs = table(cost=[0.5, 0.1], n=[30])
    means = summarize(runs, confidence=confidence)
    assert list(means) == ["cost", "measure", "mean", "low", "high", "sd", "replicates"]
    assert means["cost"].tolist() == [0.5, 0.5, 0.1, 0.1]
    for row in means.itertuples():
        values = runs.loc[runs["cost"] == row.cost, row.measure]
        if row.measure == "stable":
            expected = stats.binomtest(values.sum(), 6).proportion_ci(confidence, "wilson")
        else:
            expected = stats.ttest_1samp(values, 0).confidence_interval(confidence)
        assert (row.mean, row.low, row.high) == pytest.approx((values.mean(), *expected))


def test_rows_of_one_seed_do_not_count_as_independent():
    runs = table(cost=[0.5])
    pooled = pd.concat([runs, runs, runs.assign(cost=0.1)])
    pd.testing.assert_frame_equal(summarize(pooled, by=[]), summarize(runs))


def test_failed_runs_and_missing_values_are_left_out():
    runs = table(3, cost=[1]).assign(mean_utility=[2, math.nan, 9], error=[None, None, "oops"])
    with pytest.warns(InnonetWarning, match="Left out 1 failed"):
        row = summarize(runs, "mean_utility").iloc[0]
    assert (row["mean"], row["replicates"]) == (2, 1)
    assert math.isnan(row["low"])


def test_a_run_that_has_ended_stays_in_the_mean_of_a_series():
    series = pd.DataFrame(
        {
            "replicate": [0, 0, 0, 1, 1, 1, 1],
            "seed": [7, 7, 7, 8, 8, 8, 8],
            "run": [0, 0, 0, 1, 1, 1, 1],
            "step": [0, 10, 13, 0, 10, 20, 25],
            "links": [9, 7, 6, 1, 1, 2, 4],
        }
    )
    means = summarize(series)
    assert means[["step", "mean"]].to_numpy().tolist() == [[0, 5], [10, 4], [20, 4], [25, 5]]
    assert set(means["replicates"]) == {2}


def test_lines_and_bands_show_the_summary():
    runs = table(rule=["a", "$b$ & $"], horizon=[10, 1, 5, math.inf])
    figure = plot_sweep(runs, "horizon")
    axes, means = figure.axes[0], summarize(runs, "mean_utility").sort_values("horizon")
    first = means[means["rule"] == "a"][:3]
    assert axes.lines[0].get_xydata().tolist() == first[["horizon", "mean"]].to_numpy().tolist()
    band = set(axes.collections[0].get_paths()[0].vertices[:, 1])
    assert band == {*first["low"], *first["high"]}
    assert axes.get_xticklabels()[-1].get_text() == "∞"
    assert [text.get_text() for text in figure.legends[0].texts] == ["a", "$b$ & $"]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_phase_diagram_puts_each_mean_in_its_tile():
    runs = table(benefit=[2, 1, 3], horizon=[math.inf, 1])
    runs["mean_utility"] = runs["benefit"] + 10 * (runs["horizon"] == math.inf)
    axes = plot_phases(runs, "benefit", "horizon", "mean_utility").axes[0]
    assert axes.images[0].get_array().tolist() == [[1, 2, 3], [11, 12, 13]]
    assert axes.images[0].origin == "lower"
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1", "∞"]
    with pytest.raises(ParameterError, match="cost varies too"):
        plot_phases(table(a=[1, 2], b=[1, 2], cost=[1, 2]), "a", "b", "mean_utility")


@pytest.mark.parametrize(
    "axes",
    [
        {"rule": ["a"]},
        {"rule": ["a", "b"]},
        {"horizon": [math.inf, 1]},
        {"a": range(9), "b": range(8)},
        {"a": range(4), "b": range(3), "rule": ["x", "y", "z"]},
    ],
)
def test_any_sweep_has_an_overview(axes):
    figure = overview(table(1, **axes), ["mean_utility"])
    assert figure.axes[0].has_data()
    assert figure_bytes(figure, "pdf").startswith(b"%PDF")


def test_faults():
    runs = table(rule=["a", "b"])
    with pytest.raises(ParameterError, match="Did you mean 'mean_utility'"):
        plot_sweep(runs, "rule", "mean_utilty")
    with pytest.raises(ParameterError, match="not hold numbers"):
        summarize(runs, "rule")
    with pytest.raises(ParameterError, match="between 0 and 1"):
        summarize(runs, confidence=95)
    with pytest.raises(ParameterError, match="table from sweep"):
        summarize(runs.drop(columns="seed"))


@pytest.mark.parametrize("kind", ["boolean", "bool[pyarrow]", object, float, "category"])
@pytest.mark.parametrize("gaps", [0, 1])
def test_a_flag_of_any_type_gets_wilsons_interval(kind, gaps):
    runs = table(5 + gaps, cost=[1])
    runs["stable"] = pd.Series([True] * 5 + [None] * gaps, dtype=object).astype(kind)
    row = summarize(runs).set_index("measure").loc["stable"]
    expected = stats.binomtest(5, 5).proportion_ci(0.95, "wilson")
    assert (row["low"], row["high"], row["replicates"]) == pytest.approx((*expected, 5))


def test_categories_without_runs_give_no_rows_and_no_lines():
    runs = table(rule=list("abcdefghi"), network=["x", "y"], horizon=[1, 2]).assign(stable=True)
    chosen = runs["rule"].isin(["b", "c"]) & ((runs["rule"] == "b") == (runs["network"] == "x"))
    kinds = dict.fromkeys(["rule", "network", "seed"], "category")
    plain, typed = runs[chosen], runs.astype(kinds)[chosen]

    def as_series(runs):
        return pd.concat([runs.assign(run=runs.index, step=step) for step in (0, 1)])

    for form in (pd.DataFrame, as_series):
        expected = summarize(form(plain))
        pd.testing.assert_frame_equal(summarize(form(typed)).astype(expected.dtypes), expected)
    for plot in (
        lambda runs: plot_sweep(runs, "horizon", lines=["rule", "network"]),
        lambda runs: plot_sweep(runs, "rule"),
        lambda runs: plot_phases(runs, "rule", "horizon", "mean_utility"),
        lambda runs: overview(runs, ["mean_utility"]),
    ):
        assert plot(typed)._repr_png_() == plot(plain)._repr_png_()


@pytest.mark.parametrize(
    "values", [[0, 0.02, 0.05, 0.1, 0.2, 0.4], [1, 2, 3, 5, 10, 20], [1000, 1500, 2000, 10_000]]
)
def test_the_labels_of_the_x_axis_do_not_overlap(values):
    rows = [{"x": x, "replicate": k, "seed": k, "a": k, "b": x} for x in values for k in (0, 1)]
    figure = plot_sweep(pd.DataFrame(rows), "x", ["a", "b"])
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 3
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
