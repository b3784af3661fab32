"""A user's model, or subclass, goes through the commands, a sweep and the dashboard."""

import json
import math
import runpy
import sys
from dataclasses import replace

import pandas as pd
import pytest

import innonet
from innonet import InnovationModel, ParameterError, StorageError
from innonet.cli import main
from innonet.core import Chart, CheckedParameters, NetworkModel, Preset, Role, State, parameter
from tests.dashboard.driver import Page
from tests.plain import ROOT

FILE = ROOT / "examples/mentors.py"
MENTORS = f"{FILE}:MentorsModel"
NAMES = runpy.run_path(str(FILE))
MentorsModel, Mentoring = NAMES["MentorsModel"], NAMES["Mentoring"]

SUBCLASSES = """
import mesa
from innonet import InnovationModel
from innonet.related import RecipesModel

class Subsidised(InnovationModel):
    def __init__(self, subsidy=0.0, out="a name that a flag has", **kwargs):
        super().__init__(benefit=0.5 + subsidy, **kwargs)

class Bakers(RecipesModel):
    pass

class Counter(mesa.Model):
    def __init__(self, stride=1, rng=None):
        super().__init__(rng=rng)
        self.stride = stride
        clock = "steps" if hasattr(self, "steps") else "time"
        self.datacollector = mesa.DataCollector({"total": lambda m: getattr(m, clock) * m.stride})
"""


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    (tmp_path / "own.py").write_text(SUBCLASSES)

    def command(line, *more):
        code, printed = main([*line.split(), *more]), capsys.readouterr()
        return json.loads(printed.out) if code == 0 else (code, printed.err)

    return command


def skill_at_the_end(seed, learning, n=12):
    """In the end all firms learn from the most talented one."""
    talents = [firm.talent for firm in MentorsModel(n=n, seed=seed).firms]
    mean = sum(talents) / n
    return pytest.approx(mean + learning * (max(talents) - mean), rel=1e-12)


def test_it_runs_as_a_command_and_goes_on_from_its_folder(command, tmp_path):
    line = "run --json --seed 3 --learning 0.25 --max-steps 10 --out half --model"
    assert command(line, MENTORS)["reason"] == "max_steps"
    code, message = command("run --resume half")
    assert code == 2
    assert "--model FILE.py:MentorsModel" in message
    summary = command("run --json --resume half --out whole --model", MENTORS)
    model = MentorsModel(seed=3, learning=0.25)
    assert (summary["reason"], summary["steps"]) == ("stable", model.run().steps)
    assert summary["mean_skill"] == skill_at_the_end(3, 0.25)
    assert len(pd.read_csv("whole/firms.csv")) == 12 * (model.steps + 1)
    assert (tmp_path / "whole/figure.png").read_bytes().startswith(b"\x89PNG")
    quick = command("run --json --seed 3 --preset quick --model", MENTORS)
    assert quick["mean_skill"] == skill_at_the_end(3, 1)


@pytest.mark.parametrize("workers", [0, 1])
def test_it_can_be_swept(command, workers):
    line = f"sweep --json --n 5 --learning 0:1:0.5 --replicates 2 --workers {workers} --out grid"
    runs = command(line, "--model", MENTORS)["runs"]
    assert [run["learning"] for run in runs] == [0, 0, 0.5, 0.5, 1, 1]
    for run in runs:
        assert run["mean_skill"] == skill_at_the_end(run["seed"], run["learning"], 5)
    assert len(innonet.read_sweep("grid").runs) == 6


def test_the_page_shows_it_and_goes_back():
    page = Page(MentorsModel(seed=3))
    assert page.run["models"]["mentors"] == "Mentors"
    assert [field["name"] for field in page.run["form"]] == ["seed", "n", "learning"]
    end = page.do("play", "stable")
    assert (end["status"], end["measures"]["mean_skill"]) == ("stable", skill_at_the_end(3, 0.5))
    assert "now learns from firm" in page.log[0][1]
    earlier = MentorsModel(seed=3)
    earlier.run(70)
    assert page.do("seek", 70)["measures"] == earlier.measures != end["measures"]
    assert [fact[0] for fact in page.do("select", 0)["firm"]["facts"]] == ["Skill", "Role"]
    page.do("preset", "quick")
    assert page.do("play", "stable")["measures"]["mean_skill"] == skill_at_the_end(3, 1)
    page.do("reset", {"learning": "2"})
    assert "learning must be a number from 0 to 1" in page.message


def test_a_step_that_fails_half_way_is_undone():
    class Failing(Mentoring):
        def advance(self):
            super().advance()
            self.visits = getattr(self, "visits", 0) + 1
            if faults:
                raise faults.pop()

    faults = []
    model, twin = (type("M", (MentorsModel,), {"state_class": Failing})(seed=0) for _ in "ab")
    for _ in range(30):
        faults.append(ZeroDivisionError)
        with pytest.raises(ZeroDivisionError):
            model.step()
        model.step()
        twin.step()
    assert model.history.equals(twin.history)
    assert (model.measures, model._state.visits) == (twin.measures, 30)


def test_a_subclass_has_flags_for_its_own_arguments(command):
    given = "--model own.py:Subsidised --json --n 8 --max-steps 50"
    summary = command(f"run {given} --subsidy 0.25 --model-out x --seed 1 --save run.innonet")
    model = InnovationModel(n=8, benefit=0.75, seed=1)
    model.run(50)
    assert summary["mean_utility"] == model.mean_utility
    assert (summary["parameters"]["subsidy"], summary["parameters"]["out"]) == (0.25, "x")
    runs = command(f"sweep {given} --subsidy 0,0.25 --replicates 1 --workers 0")["runs"]
    model = InnovationModel(n=8, benefit=0.75, seed=runs[1]["seed"])
    model.run(50)
    assert runs[1]["mean_utility"] == model.mean_utility != runs[0]["mean_utility"]


def test_a_sweep_takes_any_mesa_model_from_a_file(command):
    line = "sweep --json --model own.py:Counter --stride 2,3 --max-steps 5 --replicates 1"
    assert [run["total"] for run in command(f"{line} --workers 0")["runs"]] == [10, 15]


def test_a_design_names_its_model_and_a_flag_may_give_a_subclass(command, tmp_path):
    design = 'model = "recipes"\nreplicates = 1\nmax_steps = 9\n[grid]\nreach = [1, 2]\n'
    (tmp_path / "d.toml").write_text(design)
    line = "sweep d.toml --json --workers 0 --n 5"
    assert command(f"{line} --model own.py:Bakers")["runs"] == command(line)["runs"]
    assert "is for the model recipes" in command(f"{line} --model connections")[1]
    (tmp_path / "d.toml").write_text(design.replace("recipes", "own.py:Bakers"))
    assert "runs no code" in command(line)[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run --model own.py", "own.py:MyModel"),
        ("run --model own.py:Subsidized", "Did you mean 'Subsidised'"),
        ("run --model gone.py:Subsidised", "no Python file gone.py"),
        ("run --model own.py:Subsidised --subsidi 1", "Did you mean '--subsidy'"),
        ("run --model own.py:Counter", "needs a model with a declaration"),
        ("serve --model own.py:Counter", "needs a model with a declaration"),
    ],
)
def test_bad_commands(command, line, words):
    code, message = command(line)
    assert code == 2
    assert words in message


def declared(**changes):
    class Model(MentorsModel):
        declaration = replace(MentorsModel.declaration, **changes)

    return Model(seed=0)


def with_state(**methods):
    state = type("Own", (Mentoring,), methods)
    return type("Model", (MentorsModel,), {"state_class": state})(seed=0)


def measures_that_end(state):
    return {"mentors": 0} if state.model.steps else {"mentors": 0, "mean_skill": 0}


def test_mutual_links_may_be_given_one_way():
    page = Page(declared(one_way=""))
    page.do("play", "stable")
    assert len(page.network["links"]) == 2 * 2 * 11


def with_parameter(name, value):
    members = {name: value, "__annotations__": {name: float}}
    return declared(parameters=type("More", (NAMES["Parameters"],), members))


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: declared(charts=(Chart("mean_skil", ""),)), "Did you mean 'mean_skill'"),
        (lambda: declared(measures=("mentors",), charts=()), "Unknown measure 'mean_skill'"),
        (lambda: declared(presets={"a": Preset("", "", {"lerning": 1})}), "mean 'learning'"),
        (lambda: declared(roles={"pupil": Role("blue")}), "Unknown role 'self-taught'"),
        (lambda: declared(roles={"pupil": Role("bleu")}), "Did you mean 'blue'"),
        (lambda: declared(parameters=CheckedParameters, presets={}), "needs n"),
        (lambda: declared(size="wealth"), "Give each firm that attribute"),
        (lambda: with_state(links=lambda s: [tuple(s.firms[:2])]), "array_index"),
        (lambda: with_state(begin=lambda s: setattr(s, "history", [])), "has history already"),
        (lambda: with_state(measure=measures_that_end).run(2), "same names at each step"),
        (lambda: with_state(no_move_pays=State.no_move_pays).run(math.inf), "no test of stability"),
        (lambda: with_parameter("steps", parameter(1.0, "")), "Rename the parameter"),
        (lambda: with_parameter("fee", 1.0), "Write fee as parameter"),
        (lambda: type("P", (CheckedParameters,), {"fee": parameter(1.0, "")}), "a type"),
        (lambda: type("M", (NetworkModel,), {})(), "a declaration and a state_class"),
    ],
)
def test_a_mistake_in_a_declaration_is_named(mistake, words):
    with pytest.raises(ParameterError, match=words):
        mistake()


@pytest.mark.parametrize(("value", "words"), [(1j, "holds a complex"), (sys, "cannot be copied")])
def test_a_value_that_cannot_be_saved_is_named(tmp_path, value, words):
    model = MentorsModel(seed=0)
    model.firms[0].talent = value
    with pytest.raises(StorageError, match=words):
        model.save(tmp_path / "run.innonet")
    assert not list(tmp_path.iterdir())
