"""Folders from earlier releases go on as they began, and never mix two versions of the model."""

import json
import shutil
from dataclasses import fields

import mesa
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import innonet
from innonet import InnonetWarning, InnovationModel, StorageError, read_sweep
from innonet.cli import main
from innonet.model.parameters import FORMER_VALUES, Parameters
from innonet.probes.fingerprint import fingerprint
from tests.experiments import older_models
from tests.plain import DATA

pytestmark = pytest.mark.filterwarnings("ignore:Packages have changed")
FADED = DATA / "sweep_v1_faded"
FORMER = {"least_gain": 1e-7, "extinction": 1e-150}
SAYS_SO = r"least_gain=1e-07 and extinction=1e-150.*new folder"
FIRST, WIDER = {"benefit": [0.5]}, {"benefit": [0.5, 0.6]}
RESULTS = ["seed", "steps", "stable", "mean_utility", "links", "permanent_firms"]


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(FADED / "InnovationModel", tmp_path / "out")


def sweep(design, replicates, out, fixed=(), **options):
    fixed = {"n": 10, **dict(fixed)}
    return innonet.sweep(design, replicates, fixed=fixed, out=out, **{"workers": 0, **options})


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("[!.]*") if file.is_file()}


def assert_as_released(runs):
    assert_frame_equal(runs[RESULTS], pd.read_csv(FADED / "wider.csv")[RESULTS], rtol=1e-9)
    assert "limit_utility" not in runs


def test_the_thresholds_matter_in_these_runs():
    with pytest.raises(AssertionError, match="steps"):
        assert_as_released(sweep(WIDER, 4, None, max_steps=100))


@pytest.mark.parametrize(
    ("name", "workers"),
    [("InnovationModel", 0), ("PassesOn", 0), ("FixedSignature", 1), ("OwnExtinction", 0)],
)
def test_a_released_folder_goes_on_with_the_released_runs(tmp_path, name, workers):
    out = shutil.copytree(FADED / name, tmp_path / "out")
    options = {"model": getattr(older_models, name), "workers": workers}
    if not mesa.__version__.startswith("3.3."):  # Mesa adds members of its own to a subclass
        manifest = json.loads((out / "manifest.json").read_text())
        manifest["model"]["fingerprint"] = fingerprint(options["model"])[0]
        (out / "manifest.json").write_text(json.dumps(manifest))
    stored = read_sweep(out).runs
    with pytest.warns(InnonetWarning, match=SAYS_SO):
        assert_frame_equal(sweep(FIRST, 1, out, **options), stored)
    with pytest.warns(InnonetWarning, match=SAYS_SO) as said:
        runs = sweep(WIDER, 4, out, **options)
    assert len([w for w in said if "Packages" not in str(w.message)]) == 1
    assert_as_released(runs)
    assert_frame_equal(read_sweep(out).runs, runs)
    shown = ["least_gain", "extinction_former" if name == "OwnExtinction" else "extinction"]
    assert runs[shown].drop_duplicates().to_numpy().tolist() == [[1e-7, 1e-150]]
    assert json.loads((out / "manifest.json").read_text())["format_version"] == 1


def test_a_row_of_a_released_folder_repeats(out):
    with pytest.warns(InnonetWarning, match=SAYS_SO):
        row = sweep(FIRST, 4, out).iloc[3]
    assert InnovationModel(**row[:"replicate"][:-1], seed=row.seed).run().steps == row.steps


def test_the_command_goes_on_with_a_released_folder(out, capsys):
    line = "sweep --n 10 --benefit 0.5,0.6 --replicates 4 --workers 0 --out"
    assert main([*line.split(), str(out)]) == 0
    printed, said = capsys.readouterr()
    assert said.count("least_gain=1e-07 and extinction=1e-150") == 1
    assert "mean_utility" in printed
    runs = pd.read_csv(out / "runs.csv")
    assert_as_released(runs)
    assert runs["least_gain"].tolist() == [1e-7] * 8
    assert main([*line.split(), str(out), "--extinction", "0"]) == 2


@pytest.mark.parametrize(
    ("design", "fixed"),
    [
        (WIDER, FORMER),
        (WIDER | {"least_gain": [1e-7]}, {}),
        ([{"benefit": benefit, **FORMER} for benefit in (0.5, 0.6)], {}),
    ],
)
def test_the_former_values_may_be_named(out, design, fixed):
    with pytest.warns(InnonetWarning, match=SAYS_SO):
        assert_as_released(sweep(design, 4, out, fixed))
    assert_as_released(read_sweep(out).runs)


@pytest.mark.parametrize(
    ("design", "fixed"),
    [
        (FIRST, {"least_gain": 0}),
        (FIRST, {"least_gain": 1e-7, "extinction": 1e-100}),
        (FIRST | {"extinction": [1e-150, 0]}, {}),
        ([{"least_gain": 1e-7}, {"least_gain": 1e-3}], {}),
    ],
)
def test_other_values_are_refused(out, design, fixed):
    before = contents(out)
    with pytest.raises(StorageError, match=r"older than the parameter .*Choose another folder"):
        sweep(design, 2, out, fixed)
    assert contents(out) == before


def test_a_model_that_does_not_keep_the_values_stores_no_run(out, monkeypatch):
    monkeypatch.setattr(InnovationModel, "parameters", Parameters(n=10))
    monkeypatch.setattr("innonet.experiments.engines.compile_solver", list)
    with pytest.warns(InnonetWarning, match=SAYS_SO), pytest.raises(StorageError, match="not keep"):
        sweep(FIRST, 2, out)
    assert len(read_sweep(out).runs) == 1


def test_a_folder_of_format_2_opens_and_goes_on(tmp_path):
    out = shutil.copytree(DATA / "sweep_v2", tmp_path / "out")
    stored = read_sweep(out)
    assert (len(stored.runs), len(stored.series), len(stored.firms)) == (2, 2, 8)
    assert stored.runs["limit_utility"].tolist() == pytest.approx([1 / 0.3, 1 / 1.5])
    options = {"fixed": {"n": 4, "p": 1, "rule": "bilateral"}, "max_steps": float("inf")}
    wider = innonet.sweep({"cost": [0.1, 0.5]}, 2, workers=0, out=out, **options)
    assert_frame_equal(wider[::2].reset_index(drop=True), stored.runs)
    assert wider[["least_gain", "extinction"]].eq(0).all(axis=None)
    options["fixed"]["least_gain"] = 1e-7
    with pytest.raises(StorageError, match="its least_gain is 0, not 1e-07"):
        innonet.sweep({"cost": [0.1, 0.5]}, workers=0, out=out, **options)


def test_the_next_parameter_needs_only_its_former_value(tmp_path, monkeypatch):
    """Here decay plays a parameter that comes after the folder, and that was 0.25 until then."""
    sweep(FIRST, 1, tmp_path, {"decay": 0.25}, max_steps=9, model=older_models.PassesOn)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["designs"][0]["fixed"]["decay"]
    manifest["designs"][0]["columns"].remove("decay")
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    part = next((tmp_path / "runs.parquet").iterdir())
    pd.read_parquet(part).drop(columns="decay").to_parquet(part)
    expected = sweep(FIRST, 3, None, {"decay": 0.25}, max_steps=9, model=older_models.PassesOn)

    monkeypatch.setitem(FORMER_VALUES, "decay", 0.25)
    with pytest.warns(InnonetWarning, match=r"with decay=0\.25\. For"):
        runs = sweep(FIRST, 3, tmp_path, max_steps=9, model=older_models.PassesOn)
    assert_frame_equal(runs, expected, check_like=True)


def test_a_folder_with_a_parameter_from_a_later_innonet_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(FORMER_VALUES, "tax", 0)
        sweep(FIRST, 1, tmp_path, max_steps=0)
    with pytest.raises(StorageError, match="later innonet, which has tax"):
        sweep(FIRST, 2, tmp_path, max_steps=0)


def test_each_later_parameter_has_a_former_value():
    first = json.loads((DATA / "sweep_v1/manifest.json").read_text())["designs"][0]["columns"]
    assert {field.name for field in fields(Parameters)} - set(first) <= set(FORMER_VALUES)


def test_another_models_folder_gets_no_values_and_no_half_filled_column(tmp_path):
    class Typed(mesa.Model):
        def __init__(self, rng=None):
            super().__init__(rng=rng)
            mesa.Agent(self)
            self.datacollector = mesa.DataCollector(
                agenttype_reporters={mesa.Agent: {"number": "unique_id"}}
            )

    options = {"max_steps": 1, "model": Typed, "workers": 0, "out": tmp_path, "firms": True}
    innonet.sweep_tables({}, 1, **options)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["additions"], manifest["model"]["is_innovation_model"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"format_version": 1}))
    part = next((tmp_path / "firms.parquet").iterdir())
    pd.read_parquet(part).drop(columns=["agent_type", "number"]).to_parquet(part)

    with pytest.warns(InnonetWarning, match="lack the agenttype_reporters"):
        kept = innonet.sweep_tables({}, 2, **options)
    assert "number" not in kept.firms
    assert "least_gain" not in {*kept.runs, *read_sweep(tmp_path).runs}
