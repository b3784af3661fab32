import json
import math
import os
import signal
import socket
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

from innonet import InnovationModel, read_network
from tests.plain import DATA, ROOT

CHAIN = str(DATA / "chain.csv")


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_summary_and_its_seed(innonet):
    code, out, _ = innonet("run --n 8 --p 0.3 --horizon inf")
    assert code == 0
    assert all(word in out for word in ("Survivors", "Utility", "Seed"))
    seed = out.split("--seed ")[1].rstrip(")\n")
    assert innonet(f"run --n 8 --p 0.3 --horizon inf --seed {seed}")[1] == out


def test_json_and_tables_match_the_library(innonet, tmp_path):
    code, out, _ = innonet("run --n 9 --p 0.3 --cost 0.2 --horizon inf --seed 4 --json --out a/b")
    model = InnovationModel(n=9, p=0.3, cost=0.2, horizon=math.inf, seed=4)
    steps, summary, folder = model.run().steps, strict_json(out), tmp_path / "a/b"
    assert (code, summary["reason"], summary["steps"]) == (0, "stable", steps)
    assert summary["mean_utility"] == model.mean_utility
    assert summary["parameters"]["horizon"] == "inf"
    assert strict_json((folder / "summary.json").read_text()) == summary
    pd.testing.assert_frame_equal(pd.read_csv(folder / "history.csv"), model.history, rtol=1e-14)
    firms = pd.read_csv(folder / "firms.csv", index_col=[0, 1])
    assert firms.loc[steps, "utility"].to_dict() == pytest.approx(
        model.utilities.to_dict(), rel=1e-14
    )
    last = nx.relabel_nodes(read_network(folder / "network_last.csv"), int)
    assert (list(last), last.edges) == (list(model.graph), model.graph.edges)
    assert (folder / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "figure.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("fixture", "line"),
    [
        ("run_v1", "run --network chain.csv --benefit 1 --seed 0 --max-steps 12"),
        ("analysis_v1", "analyze chain.csv --benefit 1"),
    ],
)
def test_format_version_1_stays_as_it_is(innonet, tmp_path, fixture, line):
    (tmp_path / "chain.csv").write_bytes((DATA / "chain.csv").read_bytes())
    assert innonet(f"{line} --out new")[0] == 0
    for old in (DATA / fixture).iterdir():
        new = tmp_path / "new" / old.name
        if old.suffix == ".json":
            documents = [strict_json(path.read_text()) for path in (old, new)]
            assert documents[0].keys() <= documents[1].keys()
            assert documents[0]["format_version"] == documents[1]["format_version"] == 1
        else:
            pd.testing.assert_frame_equal(pd.read_csv(new), pd.read_csv(old), rtol=1e-6)
            assert "=dyno" not in new.read_text().replace("'=dyno", "")


def test_earlier_results_are_kept_unless_overwritten(innonet, tmp_path):
    assert innonet("run --n 3 --seed 1 --out out")[0] == 0
    (tmp_path / "out/notes.txt").write_text("mine")
    before = (tmp_path / "out/summary.json").read_text()
    code, _, err = innonet("run --n 3 --seed 2 --out out")
    assert (code, (tmp_path / "out/summary.json").read_text()) == (2, before)
    assert "--overwrite" in err
    assert innonet("run --n 3 --seed 2 --out out --overwrite --no-collect-firms")[0] == 0
    assert not (tmp_path / "out/firms.csv").exists()
    assert (tmp_path / "out/notes.txt").read_text() == "mine"


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize(
    ("rule", "code", "reason", "steps", "message"),
    [
        ("Impatient", 130, "interrupted", 8, "Interrupted after 8 steps"),
        ("Broken", 1, "error", 7, "ZeroDivisionError in decide, "),
        ("Selfish", 1, "error", 0, "The rule Selfish proposed"),
    ],
)
def test_the_steps_so_far_are_kept(innonet, tmp_path, rule, code, reason, steps, message):
    found, out, err = innonet(f"run --seed 0 --rule rules.py:{rule} --out out")
    summary = strict_json((tmp_path / "out/summary.json").read_text())
    assert (found, summary["reason"], summary["steps"]) == (code, reason, steps)
    assert pd.read_csv(tmp_path / "out/measures.csv")["step"].tolist() == [*range(steps + 1)]
    assert message in out + err
    assert "Traceback" not in err


def test_rules_from_a_file_and_mixes(innonet):
    assert "Stable after 0 steps" in innonet("run --rule rules.py:Idle")[1]
    code, out, _ = innonet("run --seed 0 --max-steps 30 --json --rule rules.py:Idle=1,extremal=1")
    assert code == 0
    assert 0 < strict_json(out)["changes"] < 30
    with pytest.raises(ZeroDivisionError):
        innonet("run --seed 0 --rule rules.py:Broken --debug")


def test_flags_amend_a_preset(innonet):
    summary = strict_json(innonet("run --preset jain_krishna --p 0.1 --max-steps 3 --json")[1])
    given = summary["parameters"]
    assert (given["rule"], given["n"], given["cost"], given["p"]) == ("extremal", 100, 0, 0.1)
    assert summary["steps"] == 3
    assert "of 5 firms" in innonet("run --preset centrality --network", CHAIN)[1]


def test_a_port_that_is_taken(innonet):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = innonet(f"serve --port {taken.getsockname()[1]}")
    assert code == 2
    assert "Cannot listen on 127.0.0.1" in err


def test_warnings_take_one_line(innonet):
    err = innonet("run --rule bilateral --max-steps 0 --network", CHAIN)[2]
    assert err.splitlines()[1].startswith("warning: This rule has only mutual links")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("rnu", "Did you mean 'run'"),
        ("run --n 0", "n must be a whole number, 1 or more"),
        ("run --n many", "not 'many'"),
        ("run --p 2", "from 0 to 1"),
        ("run --cost -1e-3", "cost must be a finite number, 0 or more"),
        ("run --decay nan", "decay must be"),
        ("run --benefit inf", "benefit must be"),
        ("run --horizon 0", "above 0"),
        ("run --horizon -inf", "above 0"),
        ("run --seed -4", "seed must be"),
        ("run --max-steps -1", "max_steps must be"),
        ("run --benfit 1", "Did you mean '--benefit'"),
        ("run --rule bilatral", "Did you mean 'bilateral'"),
        ("run --externality circuit-nodes", "Did you mean 'circuit_nodes'"),
        ("run --rule rules.py:Idel", "Did you mean 'Idle'"),
        ("run --rule rules.py", "Name the class"),
        ("run --rule gone.py:Idle", "no Python file gone.py"),
        ("run --rule bilateral,unilateral=1", "has no share"),
        ("run --mutual", "Add --network"),
        ("run --network gone.csv", "Cannot read gone.csv"),
        ("run --out rules.py", "Cannot write to the folder"),
        ("run --preset bilatral", "Did you mean 'bilateral'"),
        ("serve --n 301", "at most 300 firms"),
        ("serve --port many", "port must be a whole number"),
        ("serve --port 70000", "Choose another --port"),
        ("serve --rule Nobody", "Unknown rule"),
        ("analyze", "required: FILE"),
        ("analyze gone.csv", "Cannot read gone.csv"),
        ("run --animate run.avi", "must end in .gif, .mp4 or .html"),
        ("run --animate gone/run.gif", "Give --animate a name"),
    ],
)
def test_bad_input_gets_one_line(innonet, line, message):
    code, out, err = innonet(line)
    assert (code, out, err.count("\n") - err.startswith("Read ")) == (2, "", 1)
    assert message in err


def test_analyze_prints_every_section(innonet):
    code, out, _ = innonet("analyze --benefit 1 --cost 0.5", CHAIN)
    assert code == 0
    for text in (
        "3 core, 1 free-rider, 1 vanishing",
        "Autocatalytic set: alloy, bolt, coil, =dyno",
        "Unilaterally stable: no",
        "Pairwise stable, with every link made mutual: no",
        "a stable network is reached",
        "Critical horizons",
        "Loss when one link fails",
    ):
        assert text in out


@pytest.mark.parametrize(
    "flags",
    ["--cost 0", "--horizon 5", "--externality circuit_links", "--reverse", "--rule bilateral"],
)
def test_analyze_in_every_economy(innonet, flags):
    report = strict_json(innonet(f"analyze --json {flags}", CHAIN)[1])
    assert list(report["skipped"]) == ["efficiency", "best_additions"] * (flags == "--cost 0")
    assert len(report["firms"]) == len(report["firm_failures"]) == 5
    assert report["unilaterally_stable"] == (not report["unilateral_moves"])
    assert innonet(f"analyze {flags}", CHAIN)[0] == 0


def test_analyze_says_what_it_left_out(innonet, tmp_path):
    (tmp_path / "line.csv").write_text("".join(f"{i},{i + 1}\n" for i in range(55)))
    out = innonet("analyze line.csv --link 3 4")[1]
    assert "Source layer 0: 0" in out
    assert "Improving path (unilateral): not computed" in out
    assert "Of 1 link," in out
    assert "not computed" in innonet("analyze --decay 0 --mutual", CHAIN)[1]
    assert "is not a link" in innonet("analyze line.csv --link 4 3")[2]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


@pytest.mark.parametrize(
    "command", [["-m", "innonet"], ["-m", "innonet", "run"], ["model.py"], ["server.py"]]
)
def test_help_imports_nothing_heavy(command):
    done = python("-X", "importtime", *command, "--help", cwd=ROOT)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "usage: innonet" in done.stdout
    assert "argparse" in imported
    assert not imported & {"mesa", "numba", "numpy"}


def test_model_py_offers_the_rules_in_agents_py(tmp_path):
    done = python(ROOT / "model.py", "--rule", "Reciprocator", "--seed", "1", cwd=tmp_path)
    assert (done.returncode, done.stdout[:12]) == (0, "Stable after")
    assert python("-c", "from model import InnovationModel", cwd=ROOT).returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.usefixtures("ctrl_c_raises")
def test_a_terminal_gets_a_progress_bar_and_can_interrupt(tmp_path):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, ROOT / "model.py", "--rule", "extremal", "--max-steps", "50000"]
    with subprocess.Popen(
        [*command, "--out", tmp_path], stderr=theirs, stdout=subprocess.DEVNULL
    ) as process:
        os.close(theirs)
        screen = b""
        while b" links" not in screen:
            screen += os.read(ours, 1024)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    os.close(ours)
    assert b"/50000" in screen
    steps = strict_json((tmp_path / "summary.json").read_text())["steps"]
    assert 0 < steps == len(pd.read_csv(tmp_path / "measures.csv")) - 1


def test_a_resumed_run_is_the_straight_one(innonet, tmp_path):
    flags = "run --n 8 --p 0.3 --seed 1 --rule extremal"
    assert innonet(f"{flags} --max-steps 40 --out straight")[0] == 0
    assert innonet(f"{flags} --max-steps 15 --save half.innonet")[0] == 0
    assert innonet("run --resume half.innonet --max-steps 15 --out resumed")[0] == 0
    assert innonet("run --resume resumed --max-steps 10 --out resumed")[0] == 0
    for table in (tmp_path / "straight").glob("*.csv"):
        assert table.read_text() == (tmp_path / "resumed" / table.name).read_text()
    summary = strict_json((tmp_path / "resumed/summary.json").read_text())
    assert (summary["parameters"]["rule"], summary["parameters"]["n"]) == ("extremal", 8)
    for line, message in [
        ("--resume half.innonet --cost 1", "leave out --cost"),
        ("--resume rules.py", "not a saved run"),
        ("--save half.innonet", "add --overwrite"),
        ("--save nowhere/x", "Cannot write"),
    ]:
        code, _, err = innonet(f"run {line}")
        assert (code, message in err) == (2, True)


def test_resuming_with_a_rule_of_ones_own_needs_its_file(innonet):
    assert innonet("run --n 3 --rule rules.py:Idle --save idle")[0] == 0
    code, _, err = innonet("run --resume idle")
    assert (code, "--rule FILE.py:Idle" in err) == (2, True)
    assert innonet("run --resume idle --rule rules.py:Idle")[0] == 0


@pytest.mark.parametrize("command", ["analyze", "run --max-steps 0 --network"])
def test_reading_flags_and_the_line_that_says_what_was_read(innonet, tmp_path, command):
    (tmp_path / "a.txt").write_text("year;asks;advises\n2020;NA;007\n2021;=x;007\n")
    code, _, err = innonet(f"{command} a.txt --columns advises asks --out o")
    assert code == 0
    assert "Read 3 firms and 2 links from a.txt: an edge list from advises to asks" in err
    for file in [*(tmp_path / "o").glob("network_*.g*"), *(tmp_path / "o").glob("network_*.csv")]:
        assert set(read_network(file).edges) == {("007", "NA"), ("007", "=x")}
    assert len(list((tmp_path / "o").glob("network_*.g*"))) == 2


def test_a_run_without_a_step_limit_reports_its_utility_at_rest(innonet):
    flags = "run --n 20 --horizon 1 --seed 3 --least-gain 1e-7 --extinction 1e-150 --max-steps inf"
    summary = json.loads(innonet(f"{flags} --json")[1])
    assert (summary["steps"], summary["limit_utility"]) == (762, 0)
    assert summary["parameters"]["max_steps"] == "inf"
    assert "mean 0.4367" in (out := innonet(flags)[1])
    assert "mean in the long run 0\n" in out
    code, _, err = innonet("run --rule extremal --max-steps inf")
    assert (code, "Give max_steps a finite value" in err) == (2, True)
