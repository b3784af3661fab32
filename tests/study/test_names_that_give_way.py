"""A program that had its own `research` or `strength` before the model did keeps it."""

import json
import math
import pickle
import sys

import pytest

import innonet
from innonet import InnonetWarning, InnovationModel, ParameterError, UnilateralFirm
from innonet.cli import main
from tests.dashboard.driver import Page

SMALL = {"n": 6, "p": 0.4, "horizon": math.inf}
OLDER = """
import innonet

class Older(innonet.UnilateralFirm):
    {0} = innonet.parameter(-0.3, "added for each link")
    {1} = innonet.parameter("low", "of the ties", choices=("low", "high"))

    def payoff(self, outcome):
        factor = 2 if self.{1} == "high" else 1
        return outcome.knowledge(self) + factor * self.{0} * outcome.out_degree(self)
"""


def rule_with(*names):
    exec(OLDER.format(*names), found := {"__name__": "older"})
    return found["Older"]


OLD, RENAMED = rule_with("research", "strength"), rule_with("bonus", "tie")


def outcome(**arguments):
    model = InnovationModel(**SMALL, seed=1, **arguments)
    model.run(200)
    return model.utilities.tolist()


def test_a_rules_parameter_keeps_its_name(tmp_path):
    assert outcome(rule=OLD) == outcome(rule=RENAMED)
    events = {5: {"research": 0.4, "strength": "low"}}
    own = outcome(rule=OLD, research=-0.1, strength="high", events=events)
    assert own == outcome(
        rule=RENAMED, bonus=-0.1, tie="high", events={5: {"bonus": 0.4, "tie": "low"}}
    )
    model = InnovationModel(**SMALL, rule=OLD, strength="high", seed=1)
    model.change(research={1: -2})
    entrant = model.add_firm(research=-1, strength="low")
    assert (entrant.research, entrant.strength, model.firm(0).research) == (-1, "low", -0.3)
    assert (model.parameters.research, model.parameters.strength, model.research[1]) == (0, 1, -2)
    model.save(tmp_path / "run")
    loaded = InnovationModel.load(tmp_path / "run", OLD, strength="high")
    assert (loaded.research, loaded.strength) == (model.research, model.strength)
    graph = model.graph
    own = innonet.steady_state(graph, rule=OLD, research=-1)
    assert own.equals(innonet.steady_state(graph, rule=RENAMED, bonus=-1))


def test_a_rule_that_comes_later_has_its_own_default():
    model = InnovationModel(**SMALL, seed=1)
    model.firm(0).switch_rule(OLD)
    assert (model.firm(0).research, model.research, model.parameters.research) == (-0.3, -0.3, 0)


def test_in_a_sweep_too():
    def swept(rule, name):
        grid = {"rule": [rule, "unilateral"], name: [-1, 0.5]}
        return innonet.sweep(grid, 1, fixed=SMALL, workers=0)[[name, "mean_utility"]].to_csv(
            header=False
        )

    assert swept(OLD, "research") == swept(RENAMED, "bonus")
    defaults = innonet.sweep({"rule": [OLD]}, 1, fixed=SMALL, workers=0)
    assert defaults.loc[0, ["research", "strength"]].tolist() == [-0.3, "low"]


def test_a_measure_keeps_its_column():
    fixed = SMALL | {"model_reporters": {"research": lambda model: 7}}
    assert innonet.sweep({"benefit": [1]}, 1, fixed=fixed, workers=0)["research"].tolist() == [7]


@pytest.mark.parametrize("line", ["run --n 5 --seed 1", "efficient --n 3", "equilibria --n 3"])
def test_a_flag_goes_to_the_rule(line, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    found = []
    for names in (("research", "strength"), ("bonus", "tie")):
        (file := tmp_path / f"{names[0]}.py").write_text(OLDER.format(*names))
        flags = f"--rule {file}:Older --{names[0]}=-0.2 --{names[1]} high --json"
        assert main(f"{line} {flags}".split()) == 0
        result = json.loads(capsys.readouterr().out)
        found.append(result.get("table") or result["mean_utility"])
    assert found[0] == found[1]


def test_on_the_page():
    page = Page(rule=OLD, **SMALL)
    assert (page.form["research"], page.form["strength"]) == ("-0.3", "low")
    page.do("change", ["research", "-0.5"])
    frame = page.step(10)
    page.do("seek", 4)
    assert page.do("seek", 11)["utilities"] == frame["utilities"]
    assert "model.change(research=-0.5)" in page.frame["code"]
    zero = Page(rule=OLD, research=0.0, **SMALL)
    assert zero.form["research"] == "0"


class Lab(UnilateralFirm):
    strength = 2

    def setup(self):
        self.research = 0.1 * self.label

    def payoff(self, outcome):
        return self.strength * outcome.knowledge(self) + self.research + self.model.research


class Funded(InnovationModel):
    strength = 3

    def __init__(self, research=0.5, **arguments):
        self.research = research * self.strength
        super().__init__(rule=Lab, **arguments)


def test_attributes_of_a_firm_and_of_a_model_stay_their_own(tmp_path):
    model, ours = Funded(research=1, seed=1, **SMALL), InnovationModel(seed=1, **SMALL)
    assert model.utilities.tolist() == pytest.approx(
        2 * ours.utilities + 0.1 * ours.utilities.index + 3
    )
    model.research = 4
    model.save(tmp_path / "run")
    assert Funded.load(tmp_path / "run", Lab).utilities.equals(model.utilities)


def test_an_attribute_that_nothing_reads_is_not_taken_in_silence():
    model = InnovationModel(seed=1, **SMALL)
    with pytest.raises(ParameterError, match=r"model.change\(research="):
        model.research = 0.2
    with pytest.warns(InnonetWarning, match="research would have no effect on knowledge"):
        model.firm(0).research = 0.2
    with pytest.warns(InnonetWarning, match=r"strength=\{\(giver, receiver\)"):
        InnovationModel(rule=type("Strong", (UnilateralFirm,), {"strength": 2}), seed=1)
    with pytest.warns(InnonetWarning, match="research has no effect on the run"):
        type("Rich", (InnovationModel,), {"research": 0.2})(seed=1)


class Fee(UnilateralFirm):
    fee = innonet.parameter(0.1, "for each link")


class HigherFee(Fee):
    pass


@pytest.mark.parametrize("copied", [InnovationModel.copy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_knows_the_parameters_of_its_rules(copied):
    weights = {"popularity_weight": 0.3, "growth_weight": 2, "more_weights": "keeping:links=1"}
    model = InnovationModel(**SMALL, rule="propose", **weights, seed=0)
    twin = copied(model)
    assert twin.firm(0).weighted_motives() == model.firm(0).weighted_motives()
    model.run(200), twin.run(200)
    assert twin.history.equals(model.history)
    twin = copied(InnovationModel(**SMALL, rule=Fee, fee=0.4, seed=0))
    twin.firm(0).switch_rule(HigherFee)
    assert twin.firm(0).fee == 0.4
