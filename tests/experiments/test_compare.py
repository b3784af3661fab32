"""Paired differences, against SciPy and against a model with a known effect."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import innonet
from innonet import InnonetWarning, ParameterError, UnilateralFirm, compare
from tests.experiments.toys import Treated
from tests.study.rules import Profit

SMALL = {"n": 6, "p": 0.4, "horizon": math.inf}


def table(**cells):
    """Return runs with the values of y for each value of x."""
    rows = [(x, k, 100 + k, y) for x, ys in cells.items() for k, y in enumerate(ys)]
    return pd.DataFrame(rows, columns=["x", "replicate", "seed", "y"])


def test_it_is_scipys_paired_test_in_each_cell_in_any_order_of_the_rows():
    grid = {"p": [0.3, 0.6], "benefit": [0.5, 0.7, 1]}
    runs = innonet.sweep(grid, 6, fixed={"n": 6, "horizon": math.inf}, workers=0)
    effects = compare(
        runs.sample(frac=1, random_state=0), "benefit", 0.5, "limit_utility", None, 0.9
    )
    assert len(effects) == 4
    cells = runs.set_index(["p", "benefit"])["limit_utility"]
    for row in effects.itertuples():
        other, base = cells[row.p, row.benefit].to_numpy(), cells[row.p, 0.5].to_numpy()
        interval = stats.ttest_rel(other, base).confidence_interval(0.9)
        expected = (other - base).mean(), *interval, base.mean(), 6, 0
        assert row[4:] == pytest.approx(expected)

    pooled = compare(runs, "benefit", 0.5, "limit_utility", by=[]).iloc[1]
    means = runs.pivot_table("limit_utility", "seed", "benefit")
    assert pooled["low"] == pytest.approx(
        stats.ttest_rel(means[1], means[0.5]).confidence_interval()[0]
    )


@pytest.mark.slow
def test_the_intervals_cover_a_known_effect_at_the_end_and_along_the_series():
    experiments, size = 150, 8
    tables = innonet.sweep_tables(
        {"dose": [0, 0.3]}, experiments * size, max_steps=2, model=Treated, workers=0, every=1
    )

    def effects(rows, measure):
        """Make each eight seeds an experiment of their own."""
        experiment, replicate = np.divmod(rows["replicate"], size)
        rows = rows.assign(seed=replicate, replicate=replicate)
        return compare(pd.concat([experiment.rename("trial"), rows], axis=1), "dose", 0, measure)

    def covered(found, effect):
        assert (len(found), *found["pairs"].unique()) == (experiments, size)
        return ((found["low"] <= effect) & (effect <= found["high"])).sum()

    least, most = stats.binom.interval(0.999, experiments, 0.95)
    final, series = effects(tables.runs, "y"), effects(tables.series, "y")
    assert least <= covered(final, 0.6) <= most
    assert least <= covered(series[series["step"] == 1], 0.3) <= most
    assert least <= covered(effects(tables.runs, "flag"), 0.3)
    assert (final["high"] - final["low"]).median() < 2  # without pairs it would be about 21


def test_flags_get_the_interval_of_bonett_and_price():
    runs = table(a=[True] * 2 + [False] * 8, b=[False] + [True] * 6 + [False] * 3)
    gained, dropped = (5 + 1) / 12, (1 + 1) / 12
    half = 1.959964 * math.sqrt((gained + dropped - (gained - dropped) ** 2) / 12)
    row = compare(runs, "x", "a").iloc[0]
    assert [row.difference, row.low, row.high] == pytest.approx([0.4, 1 / 3 - half, 1 / 3 + half])


def test_lost_pairs_are_counted_and_explained():
    runs = table(a=[1, 2, 3, 4, 5, 6], b=[2, 4, math.nan, 90, math.nan])
    runs = runs.assign(stable=True, was_cut_off=False, error=None)
    runs.loc[8, "error"], runs.loc[9, ["stable", "was_cut_off"]] = "It broke.", [False, True]
    with pytest.warns(InnonetWarning) as caught:
        y, stable = compare(runs, "x", "a", ["y", "stable"]).itertuples()
    assert (y.difference, y.baseline_mean, y.pairs, y.lost) == (1.5, 1.5, 2, 4)
    assert (stable.difference, stable.pairs, stable.lost) == (-0.25, 4, 2)
    said = " ".join(str(each.message) for each in caught)
    for part in ("3 of 6", "1, a run failed", "1, a run is missing", "1, a run was cut", "of y"):
        assert part in said
    with pytest.warns(InnonetWarning):
        assert compare(runs, "x", "a", "y", keep_cut_off=True)["pairs"].item() == 3


class Brittle(UnilateralFirm):
    def setup(self):
        if self.model.links % 2:
            raise ValueError


def test_a_series_carries_ended_runs_on_and_knows_of_failed_ones():
    with pytest.warns(InnonetWarning, match="failed"):
        tables = innonet.sweep_tables(
            {"benefit": [0.5, 1]}, 8, fixed=SMALL | {"rule": Brittle}, workers=0, every=10
        )
    failed = tables.runs["error"].count() // 2
    with pytest.warns(InnonetWarning, match=f"Lost {failed} of 8"):
        course, final = (compare(each, "benefit", 0.5, "links") for each in (tables, tables.runs))
    assert tables.runs["steps"].nunique() > 3
    assert set(course["lost"]) == {failed}
    assert course["difference"].iloc[0] == 0
    assert course.iloc[-1].drop("step").tolist() == final.iloc[0].tolist()
    assert len(innonet.plot_effects(course).axes) == 1


def test_a_baseline_may_be_a_rule_or_a_schedule_as_it_was_swept():
    grid = {"rule": ["unilateral", Profit], "fee": [0.0, 0.4], "events": [{}, {3: {"decay": 0.4}}]}
    runs = innonet.sweep(grid, 3, fixed=SMALL, workers=0)
    by_rule = compare(runs, "rule", UnilateralFirm, "links").set_index("fee")["difference"]
    assert by_rule[0].tolist() == [0, 0]
    assert (by_rule[0.4] < 0).all()
    there, back = (compare(runs, "events", each, "links") for each in grid["events"])
    assert there["difference"].tolist() == (-back["difference"]).tolist()
    both = compare(runs, ["rule", "fee"], [Profit, 0], "links")
    assert both["difference"][both["fee"] == 0.4].tolist() == by_rule[0.4].tolist()


def test_a_baseline_need_not_match_the_last_digit():
    runs = table(a=[1, 2], b=[2, 4]).assign(x=[0.1 + 0.2] * 2 + [0.4] * 2)
    assert compare(runs, "x", 0.3)["difference"].item() == 1.5


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({}, ("x", "c"), "Choose from: 'a', 'b'"),
        ({}, ("y", 1), "not a parameter"),
        ({}, ("z", 1), "Unknown column"),
        ({}, (["x"], "a"), "as a list"),
        ({}, ("x", "a", "x"), "not hold numbers"),
        ({"x": "a"}, ("x", "a"), "over more values"),
        ({"seed": [1, 2, 3, 4]}, ("x", "a"), "same seed"),
    ],
)
def test_bad_input_is_named(change, arguments, message):
    with pytest.raises(ParameterError, match=message):
        compare(table(a=[1, 2], b=[2, 4]).assign(**change), *arguments)
