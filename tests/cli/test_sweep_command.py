import json

import pandas as pd
import pytest

import innonet as library
from innonet.cli import sweep as command

QUICK = "--workers 0 --replicates 2 --max-steps 40"


def rows(innonet, flags):
    code, out, err = innonet(f"sweep {QUICK} --json {flags}")
    assert code == 0, err
    return pd.DataFrame(json.loads(out, parse_constant=pytest.fail)["runs"])


def test_flags_give_the_table_of_the_function(innonet, tmp_path):
    code, out, _ = innonet(f"sweep {QUICK} --horizon 1:3:1 --n 5 --p 0.5 --cost 0.1,0.5 --out o")
    design, fixed = {"horizon": [1, 2, 3], "cost": [0.1, 0.5]}, {"n": 5, "p": 0.5}
    expected = library.sweep(design, 2, max_steps=40, fixed=fixed, workers=0)
    written = pd.read_csv(tmp_path / "o/runs.csv")
    pd.testing.assert_frame_equal(written.iloc[:, :-1], expected.iloc[:, :-1], rtol=1e-14, atol=0)
    assert code == 0
    assert out.startswith("12 runs: ")
    assert f"{expected['limit_utility'][:2].mean():.2f} ± " in out.splitlines()[3]
    assert (tmp_path / "o/sweep.png").read_bytes().startswith(b"\x89PNG")
    code, _, err = innonet(f"sweep {QUICK} --horizon 1:3:1 --n 6 --out o")
    assert (code, "different experiment: its n is 5, not 6" in err) == (2, True)


def test_a_preset_goes_on_with_the_step_limit_of_its_folder(innonet, tmp_path):
    command = "sweep --preset pairs --n 4 --workers 0 --out o --replicates"
    assert innonet(f"{command} 1 --max-steps 5000")[0] == innonet(f"{command} 2")[0] == 0
    assert json.loads((tmp_path / "o/manifest.json").read_text())["max_steps"] == 5000
    assert "its max_steps is 5000" in innonet(f"{command} 2 --max-steps inf")[2]


def test_rules_presets_and_files_combine(innonet, tmp_path):
    runs = rows(innonet, "--n 4 --rule bilateral,rules.py:Idle --rule unilateral=3,bilateral=1")
    assert runs["rule"].unique().tolist() == ["bilateral", "Idle", "unilateral=3,bilateral=1"]
    runs = rows(innonet, "--preset pairs --n 4 --cost 0.2,0.3")
    assert (set(runs["benefit"]), set(runs["cost"])) == ({1}, {0.2, 0.3})
    (tmp_path / "d.toml").write_text("[grid]\np = [0.2, 0.3]\nn = [3, 4]\n[fixed]\ncost = 7\n")
    runs = rows(innonet, "d.toml --n 5 --cost 1,2")
    assert len(runs) == 8
    assert (set(runs["n"]), set(runs["cost"])) == ({5}, {1, 2})
    (tmp_path / "=x.csv").write_text("giver,receiver\na,b\n")
    assert set(rows(innonet, "--network =x.csv --mutual --out o")["links"]) == {2}
    assert pd.read_csv(tmp_path / "o/runs.csv")["network"][0] == "'=x.csv (mutual)"


def test_with_no_design_the_example_runs(innonet, tmp_path):
    code, out, _ = innonet("sweep --workers 0 --replicates 1 --max-steps 5")
    assert (code, out.startswith("14 runs")) == (0, True)
    assert (tmp_path / "results/example_sweep/sweep.pdf").exists()


def test_runs_that_were_cut_off_are_named_once(innonet):
    flags = "sweep --workers 0 --replicates 2 --n 6 --p 0.4 --cost 0.1,0.5"
    code, out, err = innonet(f"{flags} --max-steps 1 --out o")
    assert (code, err.count("4 of 4 runs were cut off")) == (0, 1)
    code, out, err = innonet(f"{flags} --max-steps inf")
    assert (code, err, out.startswith("4 runs: 4 stable.")) == (0, "", True)
    assert "limit_utility" in out
    code, out, err = innonet(f"{flags} --max-steps 5 --rule extremal")
    assert (code, err, "mean_utility" in out) == (0, "", True)
    code, out, err = innonet(f"{flags} --max-steps inf --rule extremal")
    assert (code, "never stops by itself" in err) == (2, True)


def test_failed_runs_are_counted_and_set_the_exit_code(innonet):
    code, out, err = innonet(f"sweep {QUICK} --n 9 --p 0.4 --rule rules.py:Broken,unilateral")
    assert (code, "2 failed" in out) == (1, True)
    assert err.startswith("warning: 2 of 4 runs failed")
    assert innonet(f"sweep {QUICK} --n 9 --p 0.4 --rule rules.py:Broken --out o")[0] == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--cots 1,2", "Did you mean '--cost'"),
        ("--cost 0.1,", "empty value"),
        ("--cost -1,2", "cost must be"),
        ("--horizon 1:10", "FIRST:LAST:STEP"),
        ("--n 5 --every 3", "Add --out"),
        ("--n 5 --reverse", "Add --network"),
        ("none.toml", "Cannot read none.toml"),
    ],
)
def test_bad_input(innonet, flags, message):
    code, out, err = innonet(f"sweep {flags}")
    assert (code, out) == (2, "")
    assert message in err


def test_means_are_printed_with_sensible_digits():
    shown = [command._with_interval(*pair) for pair in [(13.72, 1.04), (0.934, 0.11), (0, 0)]]
    assert shown == ["13.7 ± 1.0", "0.93 ± 0.11", "0.00 ± 0.00"]
