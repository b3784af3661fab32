"""A study gives the same numbers as a command, in a sweep and on the page."""

import json
import math
import shutil
import sys

import networkx as nx
import pandas as pd
import pytest

import innonet
from examples.link_fee import Profit, gini, hub_fails, in_degree
from innonet import InnonetWarning, InnovationModel, ParameterError, StorageError, UnilateralFirm
from innonet.cli import main
from tests import plain
from tests.dashboard.driver import Page

SMALL = {"n": 8, "p": 0.5, "benefit": 1.5, "cost": 0.5}
STUDY = {
    "rule": Profit,
    "fee": 0.1,
    "rule_of": {0: "bilateral"},
    "events": {30: {"fee": 0.05, "decay": 0.4}, 70: hub_fails, 200: {"fee": 0}},
    "model_reporters": {"gini": gini},
}
FLAGS = (
    "--n 8 --p 0.5 --benefit 1.5 --cost 0.5 --rule link_fee.py:Profit --fee 0.1 --measure gini "
    "--rule-of 0=bilateral --at 30:fee=0.05,decay=0.4 --at 70:hub_fails --at 200:fee=0"
)


def after(steps, seed=1, **more):
    model = InnovationModel(**SMALL, **STUDY, **more, seed=seed)
    for _ in range(steps):
        model.step()
    return model


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    shutil.copy(plain.ROOT / "examples/link_fee.py", tmp_path)

    def command(line):
        code, printed = main(line.split()), capsys.readouterr()
        return json.loads(printed.out) if code == 0 and "--json" in line else (code, *printed)

    return command


def test_the_run_command(command):
    first = command(f"run {FLAGS} --firm-measure in_degree --seed 1 --max-steps 50 --out a --json")
    assert first.items() >= after(50).measures.items()
    assert first["parameters"].items() >= {"fee": 0.1, "decay": 0.5, "n": 8}.items()
    assert first["parameters"]["events"] == "30:fee=0.05,decay=0.4; 70:hub_fails; 200:fee=0"
    assert "--rule FILE.py:Profit" in command("run --resume a")[2]
    code, printed, _ = command("run --resume a --code link_fee.py --max-steps 50 --out b")
    model = after(100, agent_reporters={"in_degree": in_degree})
    assert (code, f"Gini       {model.measures['gini']:.4g}" in printed) == (0, True)
    collector = model.datacollector
    measures = pd.read_csv("b/measures.csv", index_col="step")
    pd.testing.assert_frame_equal(measures, collector.get_model_vars_dataframe(), check_names=False)
    firms = pd.read_csv("b/firms.csv", index_col=["step", "firm"])
    assert list(firms) == ["utility", "out_degree", "knowledge", "rule", "in_degree"]
    assert firms["in_degree"].tolist() == collector.get_agent_vars_dataframe()["in_degree"].tolist()
    assert pd.read_csv("b/utilities.csv")["utility"].tolist() == pytest.approx(
        list(model.utilities)
    )
    first, last = (innonet.read_network(f"b/network_{name}.csv") for name in ("first", "last"))
    assert (len(first), len(last)) == (8, 7)


def test_a_rules_parameter_has_its_help(command, capsys):
    with pytest.raises(SystemExit):
        command("run --rule link_fee.py:Profit --help")
    assert "paid for each out-link (default: 0.2)" in capsys.readouterr().out


def test_the_analyze_command(command, tmp_path):
    (tmp_path / "pair.csv").write_text("giver,receiver\na,b\nb,a\n")
    line = "analyze pair.csv --benefit 1 --json --rule link_fee.py:Profit --fee"
    cheap, dear = command(f"{line} 1"), command(f"{line} 6")
    assert [cheap["firms"][0][name] for name in ("utility", "knowledge")] == [4, 5]
    verdicts = ("unilaterally_stable", "pairwise_stable")
    assert [report[name] for report in (cheap, dear) for name in verdicts] == [1, 1, 0, 0]
    assert dear["unilateral_moves"][0]["gain"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run --fee 1", "Unknown flag '--fee'"),
        ("run --rule link_fee.py:Profit --fee x", "fee must be a number"),
        ("run --at 500", "500:benefit=0.6"),
        ("run --at x:benefit=1", "step of an event"),
        ("run --at 5:benfit=1", "Did you mean 'benefit'"),
        ("run --at 5:hub_fails", "FILE.py:hub_fails"),
        ("run --measure link_fee.py:ginni", "Did you mean 'gini'"),
        ("run --firm-measure link_fee.py:in_degree", "Add --out"),
        ("run --rule-of bilateral", "LABEL=RULE"),
        ("run --rule-of Lab=bilateral", "no firm 'Lab'"),
        ("run --model recipes --at 5:cost=1", "Unknown flag '--at'"),
        ("sweep --n 4 --at 5:fee=1", "Unknown parameter 'fee'"),
    ],
)
def test_bad_commands(command, line, words):
    code, _, message = command(line)
    assert code == 2
    assert words in message


def test_the_sweep_command(command):
    line = f"sweep {FLAGS} --fee 0.3 --max-steps 80 --replicates 1 --workers 1 --out s --json"
    runs = command(f"{line} --firms --firm-measure in_degree")["runs"]
    assert [run["fee"] for run in runs] == [0.1, 0.3]
    model = after(80, runs[0]["seed"], agent_reporters={"in_degree": in_degree})
    assert [runs[0][k] for k in ("mean_utility", "gini")] == [model.mean_utility, gini(model)]
    firms = innonet.read_sweep("s").firms.query("run == 0").set_index("firm")
    for column in ("utility", "knowledge", "in_degree"):
        assert firms[column].to_dict() == model.firm_table()[column].to_dict()


def test_a_rules_parameter_goes_to_the_cells_that_have_the_rule(tmp_path):
    call = {"replicates": 2, "max_steps": 30, "fixed": SMALL, "workers": 0, "out": tmp_path}
    innonet.sweep({"rule": ["unilateral"]}, **call)
    runs = innonet.sweep({"rule": ["unilateral", Profit]}, **call)
    assert runs["fee"].fillna(-1).tolist() == [-1, -1, 0.2, 0.2]
    assert innonet.read_sweep(tmp_path).runs[list(runs)].equals(runs)
    wider = innonet.sweep({"rule": ["unilateral", Profit], "fee": [0.2, 0.5]}, **call)
    assert wider["fee"].fillna(-1).tolist() == [-1] * 4 + [0.2, 0.2, 0.5, 0.5]
    assert len(innonet.read_sweep(tmp_path).runs) == 6
    model = InnovationModel(**SMALL, rule=Profit, fee=0.5, seed=wider["seed"].iloc[-1])
    model.run(30)
    assert wider["mean_utility"].iloc[-1] == model.mean_utility
    with pytest.raises(StorageError, match=r"its fee is 0\.2 or 0\.5, not 0\.9"):
        innonet.sweep({"rule": [Profit]}, **call | {"fixed": SMALL | {"fee": 0.9}})
    with pytest.raises(ParameterError, match="Unknown parameter 'fee'"):
        innonet.sweep({"fee": [0.1]}, **call)


def test_events_are_an_axis_whose_rows_run_again():
    axis = [{}, {20: {"benefit": 1}}, {20: {"benefit": 2, "horizon": math.inf}}]
    runs = innonet.sweep({"events": axis}, 1, max_steps=40, fixed=SMALL, workers=0)
    assert runs["events"].tolist() == ["", "20:benefit=1", "20:benefit=2,horizon=inf"]
    for _, row in runs.iterrows():
        model = InnovationModel(**row[:"replicate"][:-1], seed=row.seed)
        model.run(40)
        assert (model.benefit, model.mean_utility) == ([1.5, 1, 2][row.name], row.mean_utility)


def test_a_sweep_gives_firms_their_attributes_and_notices_a_change_in_them(tmp_path):
    class Sized(UnilateralFirm):
        def payoff(self, outcome):
            return self.attributes["size"]

    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 3, "size")
    call = {"design": {"rule": [Sized]}, "replicates": 1, "fixed": {"network": graph}}
    assert innonet.sweep(**call, workers=0, out=tmp_path)["mean_utility"][0] == 3
    graph.nodes[0]["size"] = 5
    with pytest.raises(StorageError, match="network"):
        innonet.sweep(**call, workers=0, out=tmp_path)
    call["fixed"]["agent_reporters"] = {"in_degree": in_degree}
    with pytest.warns(InnonetWarning, match="firms=True"):
        innonet.sweep(**call, workers=0)


@pytest.mark.slow
def test_the_page_goes_back_over_shocks_and_its_code_repeats_the_run():
    page = Page(**SMALL, **STUDY)
    assert [chart[0] for chart in page.run["charts"]][-1] == "gini"
    page.do("select", 7)
    for _ in range(105):
        page.do("step")
    for step in (100, 69, 70, 29):
        frame, model = page.do("seek", step), after(step)
        assert frame["measures"] == page.reproduced().measures == model.measures
        assert page.network["labels"] == list(map(str, model.graph))
        assert frame["utilities"] == model.utilities.tolist()
        assert [at for at, _ in page.shocks] == [30, 70]
        assert page.network["labels"][frame["firm"]["number"]] == "7"
        assert len(page.table("measures.csv")) == step + 1
    page.do("seek", 80)
    assert {"Event: hub_fails", "The economy changes: fee=0.05,decay=0.4"} < {
        text for _, text in page.log
    }
    frame = page.do("toggle", [5, 6])
    assert page.reproduced().measures == frame["measures"]
    page.do("download", "figure.png")
    assert not page.message


def test_the_form_has_a_field_for_each_parameter_of_the_rule():
    def fields():
        return {field["name"]: field["value"] for field in page.run["form"]}

    page = Page(own_rules=(Profit,), **SMALL)
    assert "fee" not in fields()
    page.do("reset", {"rule": "Profit"})
    assert fields()["fee"] == "0.2"
    frame = page.do("reset", {"fee": "0.4"})
    assert page.reproduced().fee == 0.4
    assert frame["measures"] == InnovationModel(**SMALL, rule=Profit, fee=0.4, seed=1).measures
    page.do("reset", {"fee": "-1"})
    assert "fee must be" in page.message
    page.do("reset", {"rule": "bilateral", "fee": "0.4"})
    assert "fee" not in fields()
    assert not page.message


def test_a_watched_model_that_is_changed_in_another_cell():
    model = InnovationModel(**SMALL, seed=1)
    page, seen = Page(model), {}
    for step in range(1, 10):
        if step == 4:
            model.change(benefit={1: 2.0})
            model.add_firm("new", Profit, gives_to=[0], fee=0.3)
        if step == 7:
            model.remove_firm(2)
            model.firm(3).switch_rule("bilateral")
        seen[step] = page.do("step")["measures"]
    for step in (8, 2, 5, 9):
        assert page.do("seek", step)["measures"] == seen[step] == page.reproduced().measures
        assert not page.message
