"""A folder that a command wrote is repeated elsewhere, from that folder alone."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from innonet import read_sweep
from innonet.cli import main
from tests.plain import ROOT

RULES = """import innonet
from helpers.fees import FEE


class Mine(innonet.UnilateralFirm):
    def payoff(self, outcome):
        return outcome.knowledge(self) - FEE * outcome.out_degree(self)


def total(model):
    return float(model.utilities.sum())
"""
NETWORK = "from,to\nAcme,Bolt\nBolt,Acme\nBolt,Core\nCore,Acme\nCore,Dyna\nDyna,Bolt\n"
OWN = "--rule rules.py:Mine --network net.csv --firms-file firms.csv --cost rd --horizon inf"
SWEEP = f"sweep {OWN} --benefit 0.6,1 --replicates 3 --workers 0 --measure total --every 2 --firms"


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Run commands as an author. Then the author's files go, and the folder travels."""
    (home := tmp_path / "author" / "helpers").mkdir(parents=True)
    (home / "__init__.py").write_text("")
    (home / "fees.py").write_text("FEE = 0.05\n")
    firms = "firm,rd\nAcme,0.1\nBolt,0.2\nCore,0.1\nDyna,0.3\n"
    for name, text in {"rules.py": RULES, "net.csv": NETWORK, "firms.csv": firms}.items():
        (home.parent / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)  # so that the path is put back afterwards

    def study(*commands):
        monkeypatch.chdir(home.parent)
        for command in commands:
            assert main(command.split()) == 0, capsys.readouterr().err
        shutil.copytree("out", tmp_path / "referee" / "got")
        monkeypatch.chdir(tmp_path / "referee")
        home.parent.rename(tmp_path / "private")
        capsys.readouterr()
        return Path("got")

    return study


@pytest.fixture
def rerun(capsys):
    def rerun(flags=""):
        code = main(["rerun", "got", "--workers", "0", *flags.split()])
        output = capsys.readouterr()
        return code, output.out + output.err

    return rerun


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    "commands",
    [
        [f"{SWEEP} --out out"],
        [f"run {OWN} --out out"],  # which draws its seed
        ["run --n 6 --max-steps 5 --out out", "run --resume out --max-steps 5 --out out"],
        ["analyze --columns from to net.csv --out out"],
        ["efficient --n 3 --out out", "equilibria --n 3 --rule rules.py:Mine --out out"],
        ["describe net.csv --out out"],
        [f"key-firms {OWN} --runs 100 --workers 0 --out out"],
        ["sensitivity links --benefit 0.4:1 --n 4 --samples 8 --workers 0 --out out"],
        [f"{SWEEP} --out runs", "compare runs --baseline benefit=1 --out out"],
        [f"{SWEEP} --out out", f"{SWEEP} --replicates 4 --out out"],
        [f"{SWEEP} --out out", "compare out --baseline benefit=1 --out out"],
        [f"fit {ROOT}/tests/data/synthetic_1.csv {ROOT}/tests/data/synthetic_2.csv --out out"],
    ],
    ids=lambda commands: "+".join(each.split()[0] for each in commands),
)
@pytest.mark.slow
def test_each_command_gives_the_same_numbers(commands, study, rerun):
    before = contents(folder := study(*commands))
    code, text = rerun("--trust-code")
    assert (code, text.partition("\n")[0]) == (0, "All numbers are the same."), text
    assert {k: v for k, v in contents(folder).items() if k.suffix != ".pyc"} == before


def test_the_folder_has_the_code_the_data_the_call_and_the_versions(study):
    home = study(f"{SWEEP} --out out") / "rerun"
    kept = {file.name: text.decode() for file, text in contents(home).items()}
    assert (kept["rules.py"], kept["net.csv"], kept["fees.py"]) == (RULES, NETWORK, "FEE = 0.05\n")
    assert f"pandas=={pd.__version__}" in kept["requirements.txt"]
    assert f"innonet {SWEEP}" in kept["README.md"]


def test_no_code_runs_without_trust(study, rerun):
    folder = study(f"{SWEEP} --out out")
    (rules,) = folder.rglob("rules.py")
    rules.write_text("open('ran', 'w').close()\n" + RULES)
    assert len(read_sweep(folder).runs) == 6
    code, text = rerun()
    assert (code, "--trust-code" in text, str(rules) in text) == (2, True, True)
    calls = folder / "rerun" / "calls.json"
    calls.write_text(calls.read_text().replace('"kind": "code"', '"kind": "data"'))
    assert "was kept as data" in rerun()[1]
    assert not Path("ran").exists()


def test_a_folder_cannot_choose_what_is_read_or_written(study, rerun):
    calls = study("run --n 4 --seed 1 --save mine.innonet --out out") / "rerun" / "calls.json"
    assert (rerun()[0], Path("mine.innonet").exists()) == (0, False)
    Path("other.csv").write_text(NETWORK)
    calls.write_text(
        calls.read_text().replace('"--n"', '"--network"').replace('"4"', '"other.csv"')
    )
    assert "has not kept that file" in rerun()[1]


def test_a_sample_does_only_its_runs_and_finds_a_changed_rule(study, rerun):
    folder = study(f"{SWEEP} --out out")
    code, text = rerun("--trust-code --sample 2 --json")
    names = [table["name"] for table in json.JSONDecoder().raw_decode(text)[0]["tables"]]
    assert (code, names) == (0, [f"{k} (2 of 6 runs)" for k in ("runs", "series", "firms")])
    (rules,) = folder.rglob("rules.py")
    rules.write_text(RULES.replace("- FEE", "- 2 * FEE"))
    code, text = rerun("--trust-code --sample 2 --out new")
    assert (code, text.partition("\n")[0]) == (1, "Some numbers differ.")
    assert f"{rules} has been edited" in text
    old, new = (read_sweep(each).runs["total"] for each in (folder, "new"))
    assert (old != new).sum() == 2


@pytest.mark.parametrize(("factor", "verdict"), [(1 + 1e-12, "rounding."), (1 + 1e-6, "differ.")])
def test_a_changed_number_is_found_and_other_versions_are_named(factor, verdict, study, rerun):
    folder = study("run --n 6 --p 0.5 --seed 1 --out out")
    table = pd.read_csv(folder / "measures.csv", dtype=str)
    table.loc[1, "mean_utility"] = str(factor * float(table["mean_utility"][1]))
    table.to_csv(folder / "measures.csv", index=False)
    document = json.loads((path := folder / "rerun" / "calls.json").read_text())
    document["calls"][0]["versions"]["numpy"] = "2.0.0rc1"
    path.write_text(json.dumps(document))
    code, text = rerun()
    assert text.partition("\n")[0].endswith(verdict)
    assert ("1 differ, in mean_utility. The first: in row 2" in text) == (code == 1)
    assert "numpy was 2.0.0rc1" in text


def test_confidential_data_stay_at_home(study, rerun):
    folder = study(f"sweep {OWN} --replicates 2 --workers 0 --no-keep-data --out out")
    assert not any(b"Acme" in content for content in contents(folder).values())
    assert "net.csv  (data, left out)" in (folder / "rerun" / "README.md").read_text()
    assert "--data" in rerun("--trust-code")[1]
    assert rerun("--trust-code --data ../private")[0] == 0
    Path("../private/net.csv").write_text(NETWORK + "Acme,Dyna\n")
    assert "is not the file that" in rerun("--trust-code --data ../private")[1]


def test_an_overwritten_result_keeps_only_its_own_call(study):
    folder = study(f"run {OWN} --out out", "run --n 4 --out out --overwrite")
    names = {file.name for file in (folder / "rerun").iterdir()}
    assert names == {"README.md", "calls.json", "requirements.txt"}


@pytest.mark.parametrize("text", ["", "[]", '{"format": "innonet-rerun", "format_version": 1}'])
def test_a_damaged_record_gets_a_message(text, study, rerun):
    (study("run --n 3 --out out") / "rerun" / "calls.json").write_text(text)
    code, said = rerun()
    assert (code, "calls.json" in said) == (2, True)


@pytest.mark.parametrize("name", ["command", "call"])
def test_the_folders_of_version_1_are_repeated(name, tmp_path, monkeypatch, rerun):
    shutil.copytree(ROOT / "tests/data/rerun_v1" / name, tmp_path / "got")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    assert rerun("--trust-code")[0] == 0
