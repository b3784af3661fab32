"""A loaded fit gives all that the first one would have given."""

import math

import pandas as pd
import pytest

import innonet
from innonet import Fit, InnonetWarning, InnovationModel, StorageError
from tests.plain import ROOT

DATA = ROOT / "tests" / "data"


def crowding(links, i, j):
    return links[:, j].sum() ** 0.5


def waves(rule="logit"):
    model = InnovationModel(n=20, p=0.15, rule=rule, seed=0)
    found = [model.graph]
    for _ in range(2):
        model.run(50)
        found.append(model.graph)
    for wave in found:
        wave.add_nodes_from((firm, {"size": firm % 3}) for firm in wave)
    return found


def everything(fit):
    model = fit.model(seed=1)
    model.run(20)
    tables = [fit.table, fit.statistics, fit.goodness().table, model.history]
    if "t_ratio" in fit.table:
        tables += [fit.forecast(simulations=100), fit.interval_tests()]
        tables += [fit.motive_tests(["popularity"], simulations=100)]
    return repr(fit), fit.steps, tables


def assert_same(one, other):
    (*words, tables), (*other_words, others) = everything(one), everything(other)
    assert words == other_words
    for pair in zip(tables, others, strict=True):
        pd.testing.assert_frame_equal(*pair, check_exact=True)


FITS = {
    "one way": lambda: innonet.fit(waves(), ["links", "reciprocity", "same:size"]),
    "mutual": lambda: innonet.fit(waves("propose"), ["links", "keeping:same:size"]),
    "own motive": lambda: innonet.fit(waves(), ["links", crowding]),
    "calibration": lambda: innonet.calibrate(
        waves()[0], {"benefit": (0.1, 1)}, {"horizon": math.inf, "steps": 5}, samples=128, workers=0
    ),
}


@pytest.mark.filterwarnings("ignore::innonet.InnonetWarning")
@pytest.mark.parametrize("kind", FITS)
def test_a_loaded_fit_is_the_same(kind, tmp_path):
    (fit := FITS[kind]()).save(path := tmp_path / "fit.innonet")
    assert_same(loaded := Fit.load(path, functions=[crowding]), fit)
    loaded.save(path)
    assert repr(Fit.load(path, functions=crowding)) == repr(fit)


def test_the_file_of_version_1_opens_with_its_code_and_without():
    fit = Fit.load(DATA / "fit_v1.innonet", functions=[crowding])
    expected = pd.read_csv(DATA / "fit_v1.csv", index_col=0)
    pd.testing.assert_frame_equal(fit.table, expected)
    assert fit.model().crowding_weight == fit.table.loc["crowding", "estimate"]
    assert len(fit.forecast(simulations=100)) == 20 * 19
    with pytest.warns(InnonetWarning, match=r"functions=\[crowding\]"):
        bare = Fit.load(DATA / "fit_v1.innonet")
    assert repr(bare) == repr(fit)
    for method in (bare.model, bare.forecast, bare.goodness):
        with pytest.raises(StorageError, match="uses your crowding"):
            method()


@pytest.mark.parametrize(
    ("name", "length", "words"),
    [
        ("fit_v1.innonet", 500, "cut short"),
        ("model_v3.innonet", None, "not in the format innonet-saved-fit"),
        ("fit_v1.csv", None, "not a saved fit"),
    ],
)
def test_another_file_is_refused(name, length, words, tmp_path):
    (tmp_path / "file").write_bytes((DATA / name).read_bytes()[:length])
    with pytest.raises(StorageError, match=words):
        Fit.load(tmp_path / "file")
