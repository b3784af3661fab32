"""The author of a rule edits its file while the server runs."""

import threading

import pytest

from innonet.dashboard import watchdog
from innonet.dashboard.setup import Setup
from innonet.dashboard.tabs import Tabs
from innonet.files.user_code import code_in_file
from tests.dashboard.driver import Page

RULE = """
from innonet import Firm

class Mine(Firm):
    stops_when_stable = False

    def decide(self):
        {}
"""
IDLE, EAGER = RULE.format("return None"), RULE.format("return next(iter(self.moves()))")
MODEL = "from innonet import InnovationModel\nclass Own(InnovationModel): pass\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "rules.py").write_text(IDLE)
    return tmp_path / "rules.py"


def with_flag(path):
    """Return what `--rule FILE:Mine` gives."""
    setup = Setup({"n": 3, "p": 0, "seed": 1, "rule": code_in_file(path, "--rule")["Mine"]})
    return lambda: setup


def test_reset_picks_up_an_edit_and_the_runs_say_which_code_they_have(path):
    page = Page(make_setup=with_flag(path))
    assert (page.step(2)["measures"]["links"], page.frame["notices"]) == (0, [])
    path.write_text(EAGER)
    (notice,) = page.do(None)["notices"]
    assert "before your last edit of rules.py" in notice["text"]
    page.do(*notice["send"])
    assert (page.step(1)["measures"]["links"], page.frame["notices"]) == (1, [])
    assert [run["words"] for run in page.others] == ["Mine version 1"]
    assert page.do("switch", 1)["notices"] == [notice]
    assert [run["words"] for run in page.others] == ["Mine version 2"]


def test_after_a_failed_reset_the_old_code_is_marked(path):
    page = Page(make_setup=with_flag(path))
    page.step(1)
    path.write_text(RULE.format("return ("))
    assert page.do("reset", {})["step"] == 1
    assert page.message.startswith(f"SyntaxError in {path} line 8")
    assert (len(page.step(1)["notices"]), page.message) == (1, "")


@pytest.mark.parametrize("choice", ["unilateral", "Renamed"])
def test_after_a_rename_another_rule_can_be_chosen(path, choice):
    page = Page(make_setup=with_flag(path))
    path.write_text(IDLE.replace("Mine", "Renamed"))
    page.do("reset", {})
    assert "rules.py has no Mine any more" in page.message
    assert choice in page.run["form"][0]["choices"]
    page.do("reset", {"rule": choice})
    assert (page.form["rule"], page.message) == (choice, "")
    assert "Mine" not in page.run["form"][0]["choices"]


def new_tab(tabs, token, address):
    page = Page()
    page.session = tabs.session_for({"token": token, "address": address}, lambda: True)
    page.do(None)
    return page


@pytest.mark.parametrize("address", ["", "?rule=Mine&seed=4&step=2"])
def test_a_tab_that_opens_during_a_syntax_error_has_the_last_code_that_worked(path, address):
    tabs = Tabs(with_flag(path))
    path.write_text(EAGER)
    new_tab(tabs, "first", "")
    path.write_text(RULE.format("return ("))
    page = new_tab(tabs, "second", address)
    assert page.message.startswith("SyntaxError")
    assert (page.form["rule"], page.form["n"], len(page.frame["notices"])) == ("Mine", "3", 1)
    assert page.step(1)["measures"]["links"] == 1


def test_after_the_rename_of_a_model_the_page_says_so_and_works(path):
    path.write_text(MODEL)
    setup = Setup({"n": 3}, (), code_in_file(path, "--model")["Own"])
    tabs = Tabs(lambda: setup)
    first = new_tab(tabs, "first", "")
    path.write_text(MODEL.replace("Own", "Other"))
    first.do("reset", {})
    for page in (first, new_tab(tabs, "second", "")):
        assert "rules.py has no Own any more" in page.message
        assert (page.step(1)["step"], page.answer["building"]) == (1, False)


def test_an_endless_rule_stops_after_reset(path, monkeypatch):
    monkeypatch.setattr(watchdog, "_PATIENCE", 0.05)
    path.write_text(RULE.format("while True: pass"))
    page, before = Page(make_setup=with_flag(path)), set(threading.enumerate())
    page.send("step")
    (worker,) = (t for t in set(threading.enumerate()) - before if t.name == "innonet-run")
    page.do("reset", {"rule": "unilateral"})
    worker.join(60)
    assert not worker.is_alive()
    assert page.step(1)["step"] == 1
