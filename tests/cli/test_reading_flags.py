"""The reader's flags beside those that a command or a user's model has already."""

import json
from pathlib import Path

import pytest

from innonet.cli import main

DEALS = "deal,member,signed\n1,a,2000\n1,b,2000\n2,b,2003\n2,c,2003\n2,d,2003\n"
TIMED = """import innonet
class Timed(innonet.InnovationModel):
    def __init__(self, duration=1, **arguments):
        super().__init__(**arguments)
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("deals.csv").write_text(DEALS)

    def command(text):
        return main(text.split()), *capsys.readouterr()

    return command


def test_at_is_a_time_without_a_colon_and_an_event_with_one(command):
    run = "run --network deals.csv --layout deals --duration 2 --max-steps 2 --json"
    code, out, err = command(f"{run} --at 2004 --at 1:benefit=0.6")
    assert (code, json.loads(out)["parameters"]["events"]) == (0, "1:benefit=0.6")
    assert "4 firms and 6 links" in err
    assert "one time to read" in command(f"{run} --at 2000 --at 2004")[2]
    assert "--at STEP:WHAT" in command("run --at 500")[2]
    sweep = "sweep --network deals.csv --layout deals --at 2001 --duration 2 --workers 0"
    assert "4 firms and 2 links" in command(f"{sweep} --replicates 1 --max-steps 0")[2]


def test_the_file_may_follow_the_columns(command):
    code, _, err = command("analyze --layout deals --at all --columns deal member deals.csv")
    assert (code, "4 firms and 8 links" in err) == (0, True)


def test_a_users_model_keeps_its_flag(command):
    Path("timed.py").write_text(TIMED)
    run = "run --model timed.py:Timed --duration 7 --network deals.csv --layout deals --at 2001"
    assert " --read-duration 3 " in command(run)[2]
    _, out, err = command(f"{run} --read-duration 3 --max-steps 0 --json")
    assert "4 firms and 2 links" in err
    assert json.loads(out)["parameters"]["duration"] == 7


@pytest.mark.parametrize(
    ("name", "text"), [("a.csv", ""), ("a.csv", "n,p\n"), ("a.toml", ""), ("a.toml", "[grid]\n")]
)
def test_an_empty_design_is_refused(command, name, text):
    Path(name).write_text(text)
    code, _, err = command(f"sweep {name}")
    assert (code, "has no parameter values" in err) == (2, True)
