"""`innonet efficient`, `equilibria`, `compare` and `sensitivity`, and efficiency in `analyze`."""

import json
import math
import shutil

import networkx as nx
import pandas as pd
import pytest

from innonet import compare, read_sweep, sensitivity
from tests.plain import DATA, ROOT

PROFIT = f"--rule {ROOT / 'examples/link_fee.py'}:Profit"
LINES = {
    "efficient": f"efficient --n 4 --max-links 7 {PROFIT} --fee 0.1",
    "equilibria": "equilibria --n 3 --benefit 1 --cost 0.5",
    "effects": "compare grid --baseline benefit=0.5 --measure links",
    "sensitivity": "sensitivity links --benefit 0.4:1 --rule unilateral,bilateral --n 5 --p 0.5 "
    "--horizon inf --samples 8 --workers 0",
}
GRID = "sweep --benefit 0.5,1 --n 5 --p 0.5 --horizon inf --replicates 3 --workers 0 --every 20"


@pytest.fixture
def grid(innonet, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("innonet.cli.sweep._write", lambda *_: None)  # its figure takes a second
        assert innonet(f"{GRID} --out grid")[0] == 0


@pytest.mark.parametrize("name", LINES)
def test_format_version_1_stays_as_it_is(innonet, grid, tmp_path, name):
    code, out, _ = innonet(f"{LINES[name]} --out new --json")
    old, new = (
        json.loads((p / f"{name}.json").read_text())
        for p in (DATA / "answers_v1", tmp_path / "new")
    )
    assert (code, json.loads(out)) == (0, new)
    assert old.keys() <= new.keys()
    assert old["format_version"] == new["format_version"] == 1
    old, new = (pd.read_csv(p / f"{name}.csv") for p in (DATA / "answers_v1", tmp_path / "new"))
    numbers = old.select_dtypes("number").columns
    assert list(old) == list(new)
    pd.testing.assert_frame_equal(new[numbers], old[numbers], rtol=1e-6)
    assert (tmp_path / f"new/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_the_commands_give_the_tables_of_the_functions(innonet, grid):
    def printed(line):
        return pd.DataFrame(json.loads(innonet(f"{line} --json")[1])["table"])

    series = compare(read_sweep("grid"), "benefit", 0.5, "links")
    pd.testing.assert_frame_equal(printed(f"{LINES['effects']} --series"), series)
    ranges = {"benefit": (0.4, 1), "rule": ["unilateral", "bilateral"]}
    indices = sensitivity(ranges, "links", {"n": 5, "p": 0.5, "horizon": math.inf}, 8, workers=0)
    pd.testing.assert_frame_equal(printed(LINES["sensitivity"]), indices.reset_index())
    assert "a welfare of 20. All networks were tried" in innonet("efficient")[1]
    assert "A better network may exist" in innonet("efficient --n 6 --trials 50")[1]
    assert "0=1 0=2 1=2" in innonet("equilibria --n 3")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("efficient --n five", "n must be a whole number"),
        ("efficient --cost 0", "add up to 1"),
        ("equilibria --n 6", "at most 5"),
        ("equilibria --rule bilaterl", "Did you mean 'bilateral'"),
        ("compare nowhere --baseline fee=0", "the folder that a sweep wrote"),
        ("compare old --baseline fee", "NAME=VALUE"),
        ("compare old --baseline n=77", "No run has the n 77"),
        ("sensitivity links", "at least one range"),
        ("sensitivity links --benefit 0.4,1", "LOW:HIGH"),
        ("sensitivity links --benefit 0.4:1:0.1", "two finite numbers"),
        ("sensitivity links --benefit 0.4:1 --benefit 2", "twice"),
        ("sensitivity link --benefit 0.4:1", "Did you mean 'links'"),
    ],
)
def test_bad_input_is_named(innonet, tmp_path, line, message):
    shutil.copytree(DATA / "sweep_v2", tmp_path / "old")
    code, _, err = innonet(line)
    assert (code, message in err) == (2, True), err


def test_analyze_gives_the_efficiency_and_the_best_links(innonet, tmp_path):
    def analysed(graph, flags=""):
        pairs = (f"f{giver},f{receiver}\n" for giver, receiver in graph.to_directed().edges)
        (tmp_path / "net.csv").write_text("giver,receiver\n" + "".join(pairs))
        code, out, _ = innonet(f"analyze net.csv {flags}")
        assert code == 0
        return out

    assert "Efficiency: 93.8%\n  Welfare is 18.75 here, and 20 in" in analysed(nx.complete_graph(5))
    assert "Efficiency: 100.0%" in analysed(nx.complete_graph(5), "--rule bilateral")
    assert "Efficiency: at most" in analysed(nx.path_graph(6))
    assert "Efficiency: not computed. With cost 0" in analysed(nx.path_graph(3), "--cost 0")
    report = json.loads(analysed(nx.path_graph(3), "--json"))
    first = report["best_additions"][0]
    assert (first["giver"], first["receiver"], first["kept"]) == ("f0", "f2", True)
    assert first["giver_gain"] == pytest.approx(0.0864, abs=1e-4)
