"""What all seven models do alike: in Python, as a command, in a sweep and on the page."""

import copy
import gc
import inspect
import json
import math
import os
import pickle
import subprocess
import sys
import weakref
from unittest import mock

import networkx as nx
import pandas as pd
import pytest

import innonet
from innonet import ParameterError, StorageError, related
from innonet.catalogue import CATALOGUE
from innonet.cli import main
from innonet.core.journal import RowTimes
from tests.dashboard.driver import Page
from tests.plain import ROOT

FIXTURE = ROOT / "tests/data/related_run_v1"
each_model = pytest.mark.parametrize("name", CATALOGUE)


def after(name, steps, **given):
    model = CATALOGUE[name].model_class(**{"seed": 1, **given})
    model.run(steps)
    return model


def recorded(firm, column):
    """A table holds the nearest float to a faded firm's utility."""
    value = getattr(firm, column)
    return float(value) if isinstance(value, float) else value


def test_one_seed_gives_one_run_in_any_process_and_on_either_mesa():
    """The fixture's figures come from another process, and CI compares them on two Pythons."""
    script = (
        "import json, sys; from innonet.catalogue import CATALOGUE as c\n"
        "models = {name: entry.model_class(seed=1) for name, entry in c.items()}\n"
        "json.dump({k: m.run(300) and m.measures for k, m in models.items()}, sys.stdout)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "77"}
    found = json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))
    pinned = json.loads((ROOT / "tests/data/related_seed_1.json").read_text())
    for name in CATALOGUE:
        assert found[name] == after(name, 300).measures != after(name, 300, seed=2).measures
    for name in pinned:
        assert found[name].pop("shape", None) == pinned[name].pop("shape", None)
        assert found[name] == pytest.approx(pinned[name], rel=1e-12)


@each_model
def test_it_is_a_mesa_model(name):
    model = after(name, 20, seed=None)
    assert list(model.agents) == list(model.firms)
    table = model.datacollector.get_model_vars_dataframe()
    assert (len(table), table.iloc[-1].to_dict()) == (
        21,
        pytest.approx(model.measures, nan_ok=True),
    )
    firms = model.datacollector.get_agent_vars_dataframe()
    rows = {f.label: {column: recorded(f, column) for column in firms} for f in model.firms}
    assert firms.loc[20].to_dict("index") == rows
    assert name == "innovation" or rows == dict(model.graph.nodes(data=True))
    twin = after(name, 20, seed=None, rng=model.seed, collect_firms=False)
    assert twin.datacollector.get_model_vars_dataframe().equals(table)
    with pytest.raises(ParameterError, match="collect_firms"):
        twin.datacollector.get_agent_vars_dataframe()

    clones = copy.deepcopy(model), pickle.loads(pickle.dumps(model))
    result, table = model.run(50), model.datacollector.get_model_vars_dataframe()
    for clone in clones:
        assert clone.run(50) == result
        assert clone.history.equals(model.history)
        assert clone.datacollector.get_model_vars_dataframe().equals(table)
    model.running = False
    assert model.run().reason == "stopped"
    gone = weakref.ref(model)
    del model
    gc.collect()
    assert gone() is None


@each_model
def test_parameters_are_stated_once_and_checked(name):
    entry = CATALOGUE[name]
    assert entry.model_class.declaration is entry.declaration
    defaults, signature = (
        entry.declaration.parameters().as_dict(),
        inspect.signature(entry.model_class),
    )
    assert {key: signature.parameters[key].default for key in defaults} == defaults
    model = entry.model_class()
    assert {*entry.declaration.headline} <= {*model.measures} <= {*entry.declaration.measures}
    for key, value in defaults.items():
        assert getattr(model, key) == value
        with pytest.raises(AttributeError):
            setattr(model, key, value)
        for bad in (-1, math.nan, "many", True, [1], *[None] * (key != "externality")):
            with pytest.raises(ParameterError, match=key):
                entry.model_class(**{key: bad})
        if len(key) > 3:
            with pytest.raises(ParameterError, match=f"Did you mean '{key}'"):
                entry.model_class(**{f"{key}s": value})


def all_of(model):
    collector = model.datacollector
    tables = collector.get_model_vars_dataframe(), collector.get_agent_vars_dataframe()
    texts = [table.to_csv() for table in (*tables, model.history)]
    return model.steps, texts, list(model.graph.edges), model.random.random(), model.rng.random()


@each_model
@pytest.mark.parametrize("fault", [ZeroDivisionError, KeyboardInterrupt])
def test_a_step_that_fails_at_its_very_end_changes_nothing(name, fault):
    model = CATALOGUE[name].model_class(seed=1)
    for _ in range(60):
        failing = mock.patch.object(RowTimes, "append", side_effect=fault)
        with failing, pytest.raises(fault):
            model.step()
        model.step()
    assert len(model.history) > 0
    assert all_of(model) == all_of(after(name, 60))


@each_model
def test_a_saved_run_goes_on_as_it_would_have(name, tmp_path):
    model = after(name, 70)
    model.notes, model.firms[2].rival = ["kept"], model.firms[0]
    model.save(tmp_path / "run.innonet")
    again = type(model).load(tmp_path / "run.innonet")
    assert (again.notes, again.firms[2].rival) == (["kept"], again.firms[0])
    assert again.run(90) == model.run(90)
    assert all_of(again) == all_of(model)
    with pytest.raises(ParameterError, match="keeps its seed"):
        type(model).load(tmp_path / "run.innonet", seed=2)


@pytest.mark.parametrize("name", list(CATALOGUE)[1:])
def test_a_stored_run_of_a_related_model_goes_on(name):
    """The files are of step 100, and the pinned measures of step 300."""
    model = CATALOGUE[name].model_class.load(ROOT / f"tests/data/related_v2/{name}.innonet")
    assert model.run(200).steps == 300
    pinned = json.loads((ROOT / "tests/data/related_seed_1.json").read_text())[name]
    found = model.measures
    assert found.pop("shape", None) == pinned.pop("shape", None)
    assert found == pytest.approx(pinned, rel=1e-12)


@each_model
def test_a_subclass_may_use_any_plain_name(name):
    class Own(CATALOGUE[name].model_class):
        def __init__(self, **kwargs):
            super().__init__(**kwargs)
            self.state = self.view = self.start = self.market = "the user's"
            for firm in self.firms:
                firm.state = firm.market = firm.number = firm.index = "the user's"

    model = Own(seed=1)
    model.run(40)
    assert all_of(model) == all_of(after(name, 40))


@each_model
def test_a_design_file_names_the_model(name, tmp_path):
    axis, value = next(iter(CATALOGUE[name].declaration.arguments.items()))
    path = tmp_path / "design.toml"
    path.write_text(f'model = "{name}"\nmax_steps = 20\n[grid]\n{axis} = [{value + 1}]')
    row = innonet.sweep(path, 1, workers=0).iloc[0]
    model = after(name, 20, seed=row["seed"], **{axis: value + 1})
    assert row[list(model.measures)].to_dict() == pytest.approx(model.measures, nan_ok=True)


@each_model
def test_presets_and_resuming_as_commands(name, tmp_path, capsys):
    preset, values = list(CATALOGUE[name].declaration.presets.items())[1]
    path, steps = str(tmp_path / "run.innonet"), ["--max-steps", "15"]
    first = ["run", "--model", name, "--preset", preset, "--seed", "1", "--save", path]
    assert main([*first, *steps]) == 0
    capsys.readouterr()
    assert main(["run", "--resume", path, "--json", *steps]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary.items() >= after(name, 30, **values.parameters).measures.items()


@each_model
@pytest.mark.slow
def test_the_command(name, tmp_path, capsys):
    line = ["run", "--model", name, "--seed", "1", "--max-steps", "60"]
    assert main([*line, "--json", "--out", str(tmp_path)]) == 0
    summary, model = json.loads(capsys.readouterr().out), after(name, 60)
    assert summary.items() >= (model.measures | {"steps": 60}).items()
    assert summary.get("model", "innovation") == name
    assert len(pd.read_csv(tmp_path / "firms.csv")) == 61 * len(model.firms)
    for suffix in ("csv", "graphml", "gexf"):
        graph = innonet.read_network(tmp_path / f"network_last.{suffix}")
        assert [int(firm) for firm in graph] == list(model.graph)
        assert {(int(i), int(j)) for i, j in graph.edges} == set(model.graph.to_directed().edges)
    innonet.write_network(model, tmp_path / "own.csv")
    assert (tmp_path / "own.csv").read_text() == (tmp_path / "network_last.csv").read_text()
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert main(line) == 0
    assert "after 60 steps" in capsys.readouterr().out


def test_the_folder_keeps_its_format(tmp_path):
    line = "run --model connections --n 4 --seed 1 --max-steps 8 --out"
    (tmp_path / "model.innonet").write_text("of an earlier run")
    assert main([*line.split(), str(tmp_path)]) == 2
    assert main([*line.split(), str(tmp_path), "--overwrite"]) == 0
    assert related.ConnectionsModel.load(tmp_path / "model.innonet").steps == 8
    old, new = (json.loads((folder / "summary.json").read_text()) for folder in (FIXTURE, tmp_path))
    del old["innonet_version"]
    assert old.items() <= new.items()
    for path in FIXTURE.glob("*.csv"):
        table = pd.read_csv(path)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / path.name)[table.columns], table)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run --model hypercycle", "Did you mean 'hypercycles'"),
        ("run --model", "expected one argument"),
        ("run --model recipes --delta 0.5", "Unknown flag '--delta'"),
        ("run --model recipes --network a.csv", "Unknown flag '--network'"),
        ("run --model connections --reverse", "Add --network"),
        ("run --model hypercycles --space tors", "Did you mean 'torus'"),
        ("run --model paradigm_setters --broadcast 0.5", "no positive solution"),
        ("sweep --model paradigm_setters --suppliers 2,4", "With suppliers=4"),
        ("sweep --model recipes --preset pairs", "Unknown preset 'pairs'"),
        ("serve --model hypercycles --side 18", "at most 300 firms"),
        ("analyze a.csv --model recipes", "Unknown flag '--model'"),
    ],
)
def test_bad_commands(line, words, capsys):
    assert main(line.split()) == 2
    assert words in capsys.readouterr().err


@each_model
def test_a_sweeps_row_repeats(name):
    axis, value = next(iter(CATALOGUE[name].declaration.arguments.items()))
    options = {"model": name, "workers": 0, "firms": True, "networks": True}
    tables = innonet.sweep_tables({axis: [value, value + 1]}, 1, max_steps=40, **options)
    row = tables.runs.iloc[1]
    model = after(name, 40, seed=row["seed"], **{axis: value + 1})
    assert row[list(model.measures)].to_dict() == model.measures
    assert nx.utils.edges_equal(tables.networks[1].edges, model.graph.edges)
    firms = tables.firms[tables.firms["run"] == 1]
    for column in model.declaration.firm_columns:
        assert firms[column].tolist() == [recorded(firm, column) for firm in model.firms]


def test_a_sweep_knows_its_network_and_its_model(tmp_path):
    path, out = tmp_path / "ring.csv", tmp_path / "out"
    path.write_text("giver,receiver\na,b\nb,a\nb,c\nc,b\n")
    given = {"design": {"cost": [0.3]}, "replicates": 1, "workers": 0, "out": out}
    given["fixed"] = {"network": path, "mistakes": 0}
    runs = innonet.sweep(**given, model=related.ConnectionsModel)
    assert runs[["n", "steps", "stable", "shape"]].values.tolist() == [[3, 0, True, "star"]]
    with pytest.raises(StorageError, match="its model is ConnectionsModel"):
        innonet.sweep(**given, model="small_world")
    path.write_text("giver,receiver\na,b\nb,a\n")
    with pytest.raises(StorageError, match="network"):
        innonet.sweep(**given, model="connections")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--model hypercycles --space none --skills 9 --length 2,30", "4 runs: 4 stopped."),
        ("--model linear_cost --cost 2 --mistakes 0", "2 runs: 2 stable."),
        ("--model recipes --max-steps 5", "2 runs: 2 at the step limit."),
    ],
)
def test_the_sweep_command_says_how_runs_ended(flags, words, tmp_path, capsys):
    line = f"sweep {flags} --workers 0 --replicates 2 --out".split()
    assert main([*line, str(tmp_path)]) == 0
    assert words in capsys.readouterr().out
    assert (tmp_path / "sweep.png").exists()


@each_model
def test_the_page_shows_the_librarys_run(name):
    page = Page(n=(first_n := 30 if name == "innovation" else 4))
    page.do("model", name)
    assert page.run["model"] == name
    page.play_past(150)
    frame, model = page.do("seek", 100), after(name, 100)
    assert frame["measures"] == page.reproduced().measures == model.measures
    links = zip(page.network["links"][::2], page.network["links"][1::2], strict=True)
    assert set(links) == set(model.graph.to_directed().edges)
    assert set(page.network["roles"]) <= set(page.run["colours"])
    assert model.history["step"].max() == max(line[0] for line in page.log if line[0] <= 100)
    assert page.do("select", 1)["firm"]["facts"]
    assert len(page.table("measures.csv")) == 101
    assert len(page.table("history.csv")) == len(model.history)
    assert page.table("network.csv")["receiver"].count() == len(page.network["links"]) / 2
    assert not page.message
    assert len(page.do("model", "innovation")["utilities"]) == first_n


def test_a_watched_model_takes_edits_and_settings():
    model = related.ConnectionsModel(network=nx.star_graph(3), mistakes=0, seed=1)
    widget = innonet.watch(model)
    page = Page()
    page.session = widget._session
    assert page.do(None)["status"] == "stable"
    page.do("toggle", [1, 2])
    assert model.graph.has_edge(1, 2)
    assert page.reproduced(graph=nx.star_graph(3)).measures == model.measures
    best = page.do("select", 1)["firm"]["options"][0]
    assert (best["text"], best["verdict"]) == ("cuts its link with firm 2", "pays")
    assert best["gain"] == best["amount"] == pytest.approx(0.05)
    page.do("reset", {"delta": "2"})
    assert "delta" in page.message
    assert page.do("reset", {"cost": "0.1", "n": "9"})["status"] == "paused"
    assert page.do("play", "stable")["measures"]["links"] == 6
    page.do("download", "figure.png")
    assert page.file.startswith(b"\x89PNG")
    page.do("model", "recipes")
    for command, value in (
        ("toggle", [0, 1]),
        ("random", None),
        ("preset", "pairs"),
        ("model", "x"),
    ):
        page.do(command, value)
        assert page.message.startswith(("Th", "You cannot", "Unknown model", "Unknown preset"))
    widget.close()
