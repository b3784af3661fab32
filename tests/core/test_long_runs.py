"""The records of a long run grow with its changes, and its tables can be read in parts."""

import json
import math
import tracemalloc
import zipfile
from types import SimpleNamespace

import mesa
import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import InnovationModel, ParameterError, StorageError, UnilateralFirm
from innonet.cli import main
from innonet.core import tables
from innonet.core.collector import rows_in_stretches
from innonet.core.saving import records
from innonet.figures import plots
from innonet.related import ConnectionsModel
from tests import plain
from tests.dashboard.driver import Page
from tests.model.test_compiled_runs import assert_same, stepped

SETTING = {"n": 10, "p": 0.3, "seed": 1, "events": "250:benefit=0.7; 700:cost=0.2"}


@pytest.fixture(params=[100, math.inf])
def twins(request):
    quick, slow = (InnovationModel(**SETTING, horizon=request.param) for _ in range(2))
    quick.run(803)
    return quick, stepped(slow, 803)


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(tables, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(tables.psutil, "virtual_memory", lambda: SimpleNamespace(available=6e5))


def test_records_do_not_grow_with_quiet_steps():
    def held(steps):
        model = InnovationModel(n=50, horizon=math.inf, seed=1, events={10**9: {"cost": 1}})
        model.run(10**5)
        tracemalloc.start()
        model.run(steps)
        size, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return size

    assert held(3 * 10**6) < 2e6


@pytest.mark.parametrize(
    "choice", [{"every": 7}, {"every": 10**6}, {"changes_only": True}], ids=str
)
def test_parts_of_the_tables(twins, choice):
    quick, slow = twins
    steps = (
        slow.history["step"] if "changes_only" in choice else range(0, slow.steps, choice["every"])
    )
    steps = sorted({0, *steps, slow.steps})
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        expected = getattr(slow.datacollector, table)().loc[steps]
        for model in twins:
            found = getattr(model.datacollector, table)(**choice)
            pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert list(innonet.plot_run(quick, **choice).axes[0].lines[0].get_xdata()) == steps


def test_the_related_models_offer_the_same():
    model = ConnectionsModel(seed=1)
    model.run(25)
    assert list(model.datacollector.get_model_vars_dataframe(every=10).index) == [0, 10, 20, 25]


@pytest.mark.parametrize(
    "choice", [{"every": 0}, {"every": 2.5}, {"every": 2, "changes_only": True}]
)
def test_bad_choices_of_steps(choice):
    with pytest.raises(ParameterError, match="every"):
        InnovationModel(seed=1).datacollector.get_agent_vars_dataframe(**choice)


def test_mesas_own_records_are_whole_when_they_are_read(twins):
    quick, slow = (model.datacollector for model in twins)
    assert quick.model_vars == slow.model_vars
    assert getattr(quick, "_collection_steps", None) == getattr(slow, "_collection_steps", None)
    whole = mesa.DataCollector.get_agent_vars_dataframe
    pd.testing.assert_frame_equal(whole(quick), whole(slow), check_exact=True)


def test_a_list_that_a_user_holds_keeps_growing():
    model = InnovationModel(seed=1)
    links = model.datacollector.model_vars["links"]
    model.run(100)
    assert links == stepped(InnovationModel(seed=1), 100).datacollector.model_vars["links"]


def test_columns_that_come_later_are_filled_in(twins):
    class Fee(UnilateralFirm):
        def payoff(self, outcome):
            return outcome.knowledge(self) - 0.1 * outcome.out_degree(self)

    for model in twins:
        model.firm(1).switch_rule(Fee)
        model.step()
        model.firm(1).switch_rule("unilateral")
    twins[0].run(100)
    assert_same(twins[0], stepped(twins[1], 100))
    assert {"knowledge", "rule"} < set(twins[0].datacollector.get_agent_vars_dataframe())


def test_a_table_that_would_not_fit_is_refused_with_advice(twins, little_memory):
    collector = twins[0].datacollector
    with pytest.raises(MemoryError, match=r"table of firms has .* every=k.* changes_only=True"):
        collector.get_agent_vars_dataframe()
    assert len(collector.get_agent_vars_dataframe(changes_only=True)) > 100


def test_the_command_keeps_the_run_and_its_advice_works(little_memory, tmp_path, capsys):
    assert main(f"run --seed 1 --max-steps 900 --out {tmp_path}".split()) != 0
    advice = capsys.readouterr().err
    assert {"model.innonet", "measures.csv", "figure.png"} < {p.name for p in tmp_path.iterdir()}
    again = advice[advice.index("innonet run --resume") :].split()[1:]
    assert main([*again, "--every", "400"]) == 0
    firms = pd.read_csv(tmp_path / "firms.csv", index_col=["step", "firm"])
    model = stepped(InnovationModel(seed=1), 800)
    assert list(firms.index.levels[0]) == [0, 400, 800, 900]
    assert firms.loc[800, "utility"].tolist() == pytest.approx(model.utilities.tolist())
    assert main([*again, "--changes-only"]) == 0
    assert set(pd.read_csv(tmp_path / "measures.csv")["step"]) > set(model.history["step"])
    assert main(["run", "--every", "10"]) != 0


def test_a_long_figure_leaves_out_only_repeats(twins, monkeypatch):
    monkeypatch.setattr(plots, "_MOST_REPEATS", 10)
    short = innonet.plot_run(twins[0]).axes[0].lines[0].get_xydata()
    whole = twins[1].datacollector.get_model_vars_dataframe()["mean_utility"]
    whole = whole.reset_index().to_numpy()
    assert len(short) < len(whole)
    assert (short[short[:, 0].searchsorted(whole[:, 0], "right") - 1, 1] == whole[:, 1]).all()


def test_a_long_run_is_saved_as_its_changes(twins, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "MOST_ROWS_WRITTEN_OUT", 10)
    quick, slow = twins
    quick.save(tmp_path / "run")
    loaded = InnovationModel.load(tmp_path / "run")
    assert rows_in_stretches(loaded.datacollector.journal.records.firms)
    loaded.run(50)
    assert_same(loaded, stepped(slow, 50))
    test_mesas_own_records_are_whole_when_they_are_read((loaded, slow))


def test_a_stored_long_run_opens():
    model = InnovationModel.load(plain.DATA / "model_v3_long.innonet")
    expected = json.loads((plain.DATA / "model_v3_long.json").read_text())
    firms = model.datacollector.get_agent_vars_dataframe(every=expected["every"])
    measures = model.datacollector.get_model_vars_dataframe(every=expected["every"])
    assert firms["utility"].tolist() == pytest.approx(expected["utility"], rel=1e-7)
    assert firms["out_degree"].tolist() == expected["out_degree"]
    assert measures["links"].tolist() == expected["links"]


@pytest.mark.parametrize("part", ["edits", "changes"])
@pytest.mark.parametrize("column", range(3))
def test_damaged_changes_are_refused(tmp_path, part, column):
    with zipfile.ZipFile(plain.DATA / "model_v3_long.innonet") as old:
        name = json.loads(old.read("model.json"))["records"]["firm_gaps"][0][2][part]
        with zipfile.ZipFile(tmp_path / "run", "w") as new:
            for each in set(old.namelist()) - {name}:
                new.writestr(each, old.read(each))
            table = np.load(old.open(name))
            table[column] = 10**9
            with new.open(name, "w") as file:
                np.save(file, table)
    with pytest.raises(StorageError, match="damaged"):
        InnovationModel.load(tmp_path / "run")


def test_the_page_runs_a_long_way_and_goes_back():
    setting = {"n": 120, "p": 0.02, "horizon": math.inf}
    page, model = Page(**setting), InnovationModel(**setting, seed=1)
    frame, end = page.do("play", "stable"), model.run(math.inf).steps
    assert (frame["step"], frame["utilities"]) == (end, model.utilities.tolist())
    assert end > 100_000
    for step in (end - 5, 777, 50_000):
        model = InnovationModel(**setting, seed=1)
        model.run(step)
        assert page.do("seek", step)["utilities"] == model.utilities.tolist()
    assert "model.run(50000)" in page.do("seek", 50_000)["code"]
    assert page.reproduced().utilities.equals(model.utilities)
    assert not page.message
