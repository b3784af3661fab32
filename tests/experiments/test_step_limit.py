"""Sweeps without a step limit, and means over runs that the limit cut off."""

import json
import math

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import innonet
from innonet import InnonetWarning, ParameterError, StorageError, UnilateralFirm, summarize
from tests.experiments.test_sweep import Walk

GRID, SMALL = {"cost": [0.1, 0.5]}, {"n": 6, "p": 0.4}


def sweep(design=GRID, **options):
    return innonet.sweep(design, 3, **{"fixed": SMALL, "workers": 0, **options})


class Restless(UnilateralFirm):
    stops_when_stable = False


@pytest.mark.parametrize("written", ["inf", '"inf"'])
def test_no_limit_in_a_call_a_file_and_a_folder(tmp_path, written):
    expected, out = sweep(), tmp_path / "out"
    assert expected["stable"].all()
    assert_frame_equal(sweep(max_steps=math.inf, out=out), expected)
    (tmp_path / "d.toml").write_text(f"max_steps = {written}\n[grid]\ncost = [0.1, 0.5]\n")
    assert_frame_equal(sweep(tmp_path / "d.toml", out=out), expected)
    assert_frame_equal(innonet.read_sweep(out).runs, expected)
    assert json.loads((out / "manifest.json").read_text())["max_steps"] == "inf"
    with pytest.raises(StorageError, match="its max_steps is inf, not 10000"):
        sweep(out=out)


@pytest.mark.parametrize("every", [None, 4000])
def test_any_model_runs_past_the_default_limit(every):
    options = {"max_steps": math.inf, "model": Walk, "workers": 0, "every": every}
    runs = innonet.sweep_tables({"length": [10_001]}, 1, **options).runs
    assert runs[["steps", "stable"]].to_numpy().tolist() == [[10_001, True]]


def test_what_never_ends_needs_a_limit(tmp_path):
    for rule in ("extremal", "unilateral=2,extremal=1"):
        with pytest.raises(ParameterError, match="extremal never stops by itself"):
            sweep({"rule": ["unilateral", rule]}, max_steps=math.inf, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    subclass = type("Mine", (innonet.InnovationModel,), {})
    for model, fixed in (("recipes", {}), (subclass, {"n": 4, "rule": "extremal"})):
        with pytest.warns(InnonetWarning, match="1 of 1 runs failed.*finite"):
            innonet.sweep_tables({}, 1, 0, math.inf, fixed, 0, model=model, every=5)


@pytest.mark.parametrize("has_column", [True, False])
@pytest.mark.parametrize(
    "use",
    [
        summarize,
        lambda runs: innonet.plot_sweep(runs, "cost"),
        lambda runs: innonet.plot_phases(runs, "cost", "rule"),
    ],
)
def test_means_warn_of_runs_that_were_cut_off(use, has_column):
    needed = sweep()["steps"]
    limit = int(needed.median())
    runs = sweep(GRID | {"rule": ["unilateral", "extremal"]}, max_steps=limit)
    assert runs.query("rule == 'unilateral'")["was_cut_off"].tolist() == (needed > limit).tolist()
    runs = runs if has_column else runs.drop(columns="was_cut_off")
    with pytest.warns(
        InnonetWarning, match=f"{(needed > limit).sum()} of 12 runs were cut"
    ) as said:
        use(runs)
    assert len(said) == 1
    use(runs[runs["stable"] | (runs["rule"] == "extremal")])


def test_counting_the_stable_runs_is_no_mixing():
    runs = sweep(max_steps=1)
    assert runs["was_cut_off"].all()
    assert summarize(runs, "stable")["mean"].tolist() == [0, 0]
    assert len(summarize(runs, "links", ["cost", "stable"])) == 2
    with pytest.warns(InnonetWarning, match="6 of 6 runs were cut off"):
        assert "was_cut_off" not in set(summarize(runs)["measure"])


@pytest.mark.parametrize(
    ("model", "design", "count"),
    [
        ("innovation", {"rule": ["extremal", Restless], "n": [6]}, 0),
        ("recipes", {}, 0),
        ("hypercycles", {}, 0),
        ("connections", {"cooling": [math.inf], "mistakes": [0.1]}, 0),
        ("connections", {"mistakes": [0]}, 3),
        (Walk, {"length": [math.inf]}, 0),
        (Walk, {"length": [1, 9]}, 3),
    ],
)
def test_what_never_stops_by_itself_is_not_cut_off(model, design, count):
    runs = sweep(design, fixed={}, model=model, max_steps=2)
    if count:
        with pytest.warns(InnonetWarning, match=f"^{count} of .* cut off"):
            summarize(runs)
    else:
        assert not runs["stable"].all()
        summarize(runs)


def test_a_table_joined_from_old_and_new_runs_warns_of_both_gaps():
    new = sweep(max_steps=1)
    joined = pd.concat([new, new.drop(columns=["was_cut_off", "limit_utility"]).assign(seed=1)])
    with pytest.warns(InnonetWarning) as said:
        summarize(joined, "limit_utility")
    assert [str(warning.message)[:28] for warning in said] == [
        "12 of 12 runs were cut off a",
        "6 of 12 rows have no limit_u",
    ]
