import errno
import io
import json
import math
import os
import random
import subprocess
import sys
import zipfile
from collections import Counter, OrderedDict, defaultdict, deque

import mesa
import networkx as nx
import numpy as np
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

from innonet import (
    InnonetWarning,
    InnovationModel,
    Move,
    ParameterError,
    StorageError,
    UnilateralFirm,
    plot_run,
)
from tests.files.saved_cases import CASES, OWN_RULES, Rememberer, research, stepped
from tests.plain import DATA, ROOT


def assert_same(one, other):
    tables = ["get_model_vars_dataframe"]
    tables += ["get_agent_vars_dataframe"] * bool(other.datacollector.agent_reporters)
    for table in tables:
        frames = (getattr(model.datacollector, table)() for model in (one, other))
        assert_frame_equal(*frames, check_exact=True)
    assert_frame_equal(one.history, other.history, check_exact=True)
    assert_series_equal(one.utilities, other.utilities, check_exact=True)
    assert nx.utils.graphs_equal(one.graph, other.graph)
    assert nx.utils.graphs_equal(one.initial_graph, other.initial_graph)
    assert (one.steps, one.seed, one.parameters) == (other.steps, other.seed, other.parameters)
    assert (one.rng.random(), one.random.random()) == (other.rng.random(), other.random.random())
    assert list(map(type, one.firms)) == list(map(type, other.firms))
    assert one.run(0) == other.run(0)


@pytest.mark.slow
def test_300_steps_here_and_300_in_another_process_are_600_straight(tmp_path):
    for name, arguments in CASES.items():
        stepped(InnovationModel(**arguments, seed=1), 300).save(tmp_path / f"{name}.innonet")
    command = [sys.executable, "-W", "error", "-m", "tests.files.saved_cases", tmp_path]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    for name, arguments in CASES.items():
        resumed = InnovationModel.load(tmp_path / f"{name}.innonet", OWN_RULES.get(name))
        assert_same(resumed, stepped(InnovationModel(**arguments, seed=1), 600))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.innonet"


def test_code_comes_from_the_caller(file):
    model = stepped(InnovationModel(n=4, rule=Rememberer, decay=research, horizon=1, seed=0), 5)
    model.save(file)
    with pytest.raises(StorageError, match=r"the function research.*decay=\.\.\."):
        InnovationModel.load(file, Rememberer)
    with pytest.raises(StorageError, match="uses the rule Rememberer"):
        InnovationModel.load(file, decay=research)
    with pytest.raises(ParameterError, match="keeps its cost"):
        InnovationModel.load(file, Rememberer, decay=research, cost=3)
    with pytest.raises(ParameterError, match="has no rule bilateral"):
        InnovationModel.load(file, [Rememberer, "bilateral"], decay=research)
    with pytest.warns(InnonetWarning, match="research, or something that it uses, has changed"):
        InnovationModel.load(file, Rememberer, decay=lambda x, links: x)
    loaded = InnovationModel.load(file, Rememberer, decay=research)
    assert_same(stepped(loaded, 5), stepped(model, 5))
    assert len(plot_run(loaded).axes) == 4


def test_memory_of_every_supported_type(file):
    model = InnovationModel(n=3, seed=0)
    a, b, _ = model.firms
    loop = []
    loop.append(loop)

    def memory(a, b):
        return [
            *(None, True, 10**30, -math.inf, 0.1, "é", np.float32(0.1), np.bool_(True), np.int8(3)),
            *((a, 1), {b: {a}}, frozenset([1]), deque([1], 2), Counter("aab"), OrderedDict(x=1)),
            *(defaultdict(list, {1: [2]}), Move.add(a, b, True) + Move.remove(a, b)),
            {"type": "Firm", "number": 0},
        ]

    a.kept, b.loop, b.array = memory(a, b), loop, np.array([[1, np.nan]], np.float32)
    model.generators = np.random.default_rng(5), random.Random(5)
    model.save(file)
    loaded = InnovationModel.load(file)
    a, b, _ = loaded.firms
    assert a.kept == memory(a, b)
    assert repr(a.kept) == repr(memory(a, b))
    assert b.loop[0] is b.loop
    assert repr(b.array) == repr(np.array([[1, np.nan]], np.float32))
    assert [g.random() for g in loaded.generators] == [g.random() for g in model.generators]


def test_other_memory_is_refused_until_the_rule_converts_it(file):
    class Mapper(UnilateralFirm):
        def setup(self):
            self.map = nx.DiGraph()

    class Converter(Mapper):
        def saved_memory(self):
            return {"links": list(self.map.edges)}

        def restore_memory(self, memory):
            self.map.add_edges_from(memory["links"])

    with pytest.raises(StorageError, match=r"Mapper\.map holds a DiGraph.*saved_memory"):
        InnovationModel(n=2, rule=Mapper).save(file)
    assert not file.exists()
    model = InnovationModel(n=2, rule=Converter)
    model.firms[1].map.add_edge("x", "y")
    model.save(file)
    assert list(InnovationModel.load(file, Converter).firms[1].map.edges) == [("x", "y")]


def test_a_subclass_of_the_model_with_its_own_records(file):
    class Taxed(InnovationModel):
        def __init__(self, tax, **rest):
            self.tax, self.revenue = tax, 0.0
            super().__init__(**rest)
            self.books = None
            self.datacollector = mesa.DataCollector(
                {"revenue": "revenue", "words": lambda model: [model.steps]},
                {"utility": "utility"},
                {UnilateralFirm: {"degree": "out_degree"}},
                {"events": ["step"]},
            )

        def step(self):
            super().step()
            self.revenue += self.tax * self.mean_utility
            self.datacollector.add_table_row("events", {"step": self.steps})

    model = stepped(Taxed(0.1, n=5, p=0.5, seed=0), 6)
    model.save(file)
    with pytest.raises(StorageError, match=r"Load it with Taxed\.load"):
        InnovationModel.load(file)
    loaded = Taxed.load(file, tax=0.1)
    assert_same(stepped(loaded, 6), stepped(model, 6))
    assert loaded.datacollector.tables == model.datacollector.tables
    by_type = (
        m.datacollector.get_agenttype_vars_dataframe(UnilateralFirm) for m in (loaded, model)
    )
    assert_frame_equal(*by_type)


def test_a_failed_save_leaves_the_earlier_file(file, monkeypatch):
    model = InnovationModel(n=3, seed=0)
    model.save(file)
    before = file.read_bytes()

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "save", full)
    with pytest.raises(StorageError, match="No space left"):
        stepped(model, 2).save(file)
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_a_file_that_is_cut_short_or_has_a_wrong_byte_is_refused_or_still_right(file):
    model = stepped(InnovationModel(n=3, p=0.5, seed=0), 3)
    model.save(file)
    whole, rng = file.read_bytes(), random.Random(0)
    for length in range(0, len(whole), 199):
        file.write_bytes(whole[:length])
        with pytest.raises(StorageError, match="cut short or damaged"):
            InnovationModel.load(file)
    for place in rng.sample(range(len(whole)), 150):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            loaded = InnovationModel.load(file)
        except StorageError:
            continue
        assert loaded.utilities.equals(model.utilities)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_files_of_other_kinds_and_versions_or_with_impossible_content(file):
    InnovationModel(network=nx.DiGraph([(0, 1)]), seed=0).save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(parts["model.json"])
    state = document["state"]
    for changes, message in [
        ({"model.json": json.dumps(document | {"format_version": 7})}, "version 7.*Update innonet"),
        ({"model.json": "{}"}, "not in the format"),
        ({state["network"]["givers"]: npy([7])}, "impossible link"),
        ({state["knowledge"]: npy([1.0])}, "wrong shape"),
        ({state["knowledge"]: npy([1.0, -1.0])}, "impossible knowledge"),
        ({state["knowledge_exponents"]: npy([0.0, np.nan])}, "impossible knowledge"),
        ({state["knowledge_exponents"]: npy([0.0, 2000.0])}, "impossible knowledge"),
        ({state["knowledge"]: npy(np.array([print, 1]))}, "allow_pickle"),
    ]:
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in (parts | changes).items():
                archive.writestr(name, content)
        with pytest.raises(StorageError, match=message):
            InnovationModel.load(file)
    with pytest.raises(StorageError, match="not a saved run"):
        InnovationModel.load(DATA / "chain.csv")
    with pytest.raises(StorageError, match="Cannot read"):
        InnovationModel.load(file.parent)


@pytest.mark.filterwarnings("ignore:Rememberer, or something")
def test_a_file_of_format_1_opens_whole_and_goes_on():
    with pytest.warns(InnonetWarning, match="made with least_gain=1e-07 and extinction=1e-150"):
        model = InnovationModel.load(DATA / "model_v1.innonet", Rememberer)
    assert (model.least_gain, model.extinction) == (1e-7, 1e-150)
    expected = json.loads((DATA / "model_v1.json").read_text("utf-8"))
    assert (model.steps, model.seed, model.cost, model.horizon) == (20, 3, 0.2, 5)
    assert model.utilities.tolist() == expected["utilities"]
    assert model.history["other"].tolist() == expected["others"]
    assert len(model.datacollector.get_agent_vars_dataframe()) == 21 * 6
    assert model.datacollector.model_vars["links"] == expected["links"]
    assert [firm.label for firm in model.firms[0].board] == expected["board"]
    assert stepped(model, 20).utilities.tolist() == pytest.approx(expected["later"], rel=1e-7)


def test_a_file_of_format_2_opens_whole_and_goes_on():
    model = InnovationModel.load(DATA / "model_v2.innonet")
    expected = json.loads((DATA / "model_v2.json").read_text("utf-8"))
    assert (model.steps, model.seed, model.least_gain, model.extinction) == (150, 101, 0, 0)
    assert model.log_utilities.tolist() == pytest.approx(expected["log_utilities"], rel=1e-14)
    assert model.history["gain"].tolist() == expected["gains"]
    assert len(model.datacollector.get_agent_vars_dataframe()) == 151 * 10
    model.run()
    runs = json.loads((DATA / "finite_runs.json").read_text())
    whole = next(run for run in runs if run["arguments"] == expected["arguments"])
    assert model.history[["step", "firm", "kind", "other"]].to_numpy().tolist() == whole["history"]


def test_a_file_of_format_1_keeps_its_thresholds_when_it_is_saved_again(file):
    with pytest.warns(InnonetWarning):
        InnovationModel.load(DATA / "model_v1.innonet", Rememberer).save(file)
    assert InnovationModel.load(file, Rememberer).extinction == 1e-150
    with pytest.raises(ParameterError, match="keeps its extinction"):
        InnovationModel.load(file, Rememberer, extinction=0)


def test_a_faded_amount_in_a_firms_memory_keeps_its_value(file):
    model = InnovationModel(n=2, p=0, horizon=5000, seed=0)
    model.firm(0).best_so_far = model.firm(0).utility
    model.save(file)
    assert InnovationModel.load(file).firm(0).best_so_far == model.firm(0).utility > 0
