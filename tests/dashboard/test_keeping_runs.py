"""Links, reloads, saved runs and Reset lose nothing."""

import json
import math
import subprocess
import sys
import time

import mesa
import pytest

import innonet
from innonet import InnovationModel
from innonet.dashboard import player, records
from innonet.dashboard.setup import Setup
from innonet.dashboard.tabs import Tabs
from tests import plain
from tests.dashboard.driver import Page, after


def edited_page():
    page = Page(n=8, p=0.3)
    for edit in (("change", ["benefit", "0.8"]), ("toggle", [0, 5]), ("enter", []), ("exit", [2])):
        page.step(3)
        page.do(*edit)
    page.step(4)
    assert not page.message
    return page


def test_a_link_opens_a_preset_with_its_seed():
    page = Page(query="?preset=pairs&seed=7&n=12&step=40&utm_source=mail")
    model = after(40, benefit=1, cost=0.5, n=12, seed=7)
    assert (page.frame["utilities"], page.message) == (model.utilities.tolist(), "")


def test_the_address_of_an_edited_run_opens_that_run_on_another_server():
    page = edited_page()
    other = Page(query=page.frame["address"], seed=99)
    for part in ("step", "utilities", "measures", "address", "code"):
        assert other.frame[part] == page.frame[part]
    assert other.log == page.log


def test_a_link_does_not_depend_on_the_flags_of_the_server():
    page = Page(n=8)
    other = Page(query=page.step(5)["address"], n=12, decay=0.3, rule="bilateral")
    assert other.frame["utilities"] == page.frame["utilities"]


@pytest.mark.parametrize("model", ["hypercycles", "small_world"])
def test_the_address_names_a_related_model(model):
    page = Page()
    page.do("model", model)
    other = Page(query=page.step(3)["address"])
    assert (other.run["model"], other.frame["measures"]) == (model, page.frame["measures"])


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("preset=pears", "Did you mean 'pairs'"),
        ("n=5000", "at most 300 firms"),
        ("cost=cheap", "cost must be"),
        ("benfit=1", "Did you mean 'benefit'"),
        ("seed=1&seed=2", "gives seed twice"),
        ("step=-1", "step must be"),
        ("tour=9", "tour must be"),
        ("edit=3:run:x", "It has edit=3:run:x. Unknown edit"),
        ("edit=5:enter&edit=2:enter", "must be in order, and before its step. Check 5:enter"),
        ("file=dropped", "Drop the file here"),
        ("rule=rules.py:Mine", "Unknown rule"),
        ("model=rules.py:Mine", "Unknown model"),
        ("network=rules.py", "network"),
        ("events=rules.py:f", "events"),
    ],
)
def test_a_bad_address_gets_a_message_and_the_usual_run(query, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text("open('ran', 'w').close()")
    page = Page(query=query, n=5)
    assert page.message.startswith("The address was not used.")
    assert message in page.message
    assert page.frame["utilities"] == after(0, n=5).utilities.tolist()
    assert not (tmp_path / "ran").exists()
    assert "address" not in page.frame  # so the browser keeps what was typed
    assert "address" in page.step(1)


def test_an_edit_that_fails_names_itself_and_the_step_that_was_not_reached():
    page = Page(query="n=5&seed=1&step=50&edit=10:exit:1&edit=20:exit:4")
    assert page.message.startswith("The edit 20:exit:4 cannot be made. That firm is not in")
    assert page.message.endswith("The run stops at step 20, and step 50 was not reached.")
    assert (page.frame["step"], "address" in page.frame) == (20, False)


def test_a_user_who_stops_the_opening_of_a_link_is_told_so():
    page = Page()
    page.session.visit({"address": "?rule=extremal&n=5&seed=1&step=1000000000"})
    while not (page.send(None) and page.frame["isFollowing"]):
        time.sleep(0.002)
    page.do("pause")
    assert page.note.endswith("step 1,000,000,000 was not reached.")


def test_an_address_that_is_too_long_says_so_to_both_sides(monkeypatch):
    monkeypatch.setattr("innonet.dashboard.address._LONGEST", 80)
    page = edited_page()
    (notice,) = page.frame["notices"]
    page.do(*notice["send"])
    assert page.file.startswith(b"PK")
    assert "only the start of a run. Its 4 changes" in Page(query=page.frame["address"]).note


def test_a_random_network_has_an_address_on_a_server_with_a_file():
    page = Page(network=plain.cycle(4))
    page.do("random")
    other = Page(query=page.step(3)["address"], network=plain.cycle(4))
    assert other.frame["utilities"] == page.frame["utilities"] == after(3).utilities.tolist()


def all_runs(page):
    """Return each run of a tab as it is shown, and at its end."""
    found = {}
    for number in [None, *(run["number"] for run in page.others)]:
        frame = page.do("switch", number)
        last = page.do("seek", frame["lastStep"])
        found[frame["number"]] = [frame[k] for k in ("step", "utilities", "colour", "code")]
        found[frame["number"]] += [last["utilities"], page.answer["dropped"]]
        page.do("seek", frame["step"])
    return found


def busy_tab():
    """A branch, a network with its firms, and a saved run that is changed in its past."""
    page = edited_page()
    page.do("download", "run.innonet")
    page.do("seek", 5)
    page.do("change", ["decay", "0.25"])
    files = [b"from,to\na,b\nb,c\nc,a\nc,d\n", b"firm,rd\na,0.1\nb,0.2\nc,0.3\nd,0.4\n"]
    page.do("drop", {"names": ["net.csv", "firms.csv"], "settings": {"cost": "rd"}}, files)
    page.do("reading", {"form": {"direction": "reverse"}})
    page.step(6)
    page.drop("run.innonet", page.file)
    page.do("seek", 6)
    page.do("exit", [0])
    page.step(9)
    page.do("seek", 11)
    assert not page.message
    return page


def test_a_new_server_makes_all_runs_of_a_tab_again():
    page = busy_tab()
    again = Page(tab=page.tab, n=12, decay=0.1)
    assert (again.message, again.note, len(again.others)) == ("", "", 4)
    assert all_runs(again) == all_runs(page)
    assert again.do("reset", {})["number"] == page.do("reset", {})["number"]


def test_the_records_of_version_1_open():
    page = Page(tab=json.loads((plain.ROOT / "tests/data/tab_v1.json").read_text()))
    assert (page.message, page.note) == ("", "")
    assert (page.frame["step"], page.frame["lastStep"], len(page.others)) == (11, 16, 4)


def test_a_run_that_cannot_be_kept_or_comes_out_differently_is_named(monkeypatch):
    monkeypatch.setattr(records, "MOST_KEPT_BYTES", 10)
    page = Page(n=6, events={2: {"decay": 0.1}})
    page.step(5)
    page.drop("net.csv", b"from,to\na,b\nb,a\n")
    again = Page(tab=page.tab)
    assert "Run 2 could not be kept. The browser had no room to keep net.csv" in again.note
    assert "came out differently" in again.note
    assert (again.frame["number"], again.frame["step"]) == (1, 5)


@pytest.mark.parametrize(
    "kept", [{}, {"version": 99}, {"version": 1, "lastNumber": 1, "runs": [3]}]
)
def test_damaged_records_leave_a_working_page(kept):
    page = Page(tab={"kept": kept, "address": "n=4&step=2"})
    assert ("could not be kept" in page.note, page.frame["step"]) == (True, 2)


def test_a_typed_address_adds_a_run_and_a_typo_changes_nothing():
    page = Page(n=6)
    first = page.step(4)
    for address, number in (("?n=twelve", 1), ("?n=12&step=3", 2), (first["address"], 1)):
        page.session.visit({"address": address})
        assert page.do(None)["number"] == number
        assert ("n must be" in page.message) == ("address" not in page.frame) == ("w" in address)
    assert [run["words"] for run in page.others] == ["n=12"]


def test_undo_keeps_one_future_however_often_it_is_pressed():
    page = edited_page()
    last = page.frame
    for _ in range(4):
        page.do("undo")
    assert [(run["number"], run["lastStep"]) for run in page.others] == [(1, last["step"])]
    assert (page.frame["number"], page.frame["lastStep"]) == (2, 3)


def test_no_run_is_dropped_unannounced():
    page = Page(n=4)
    for seed in range(2, 9):
        assert not page.note
        page.step(2)
        page.do("reset", {"seed": str(seed)})
    assert page.note.startswith("Run 1 was dropped")
    again = Page(query=page.note.partition("?")[2])
    assert again.frame["utilities"] == after(2, n=4).utilities.tolist()


@pytest.mark.parametrize(
    ("command", "wish"),
    [
        ("exit", {"firm": 2}),
        ("link", {"giver": 0, "receiver": 1, "linked": True}),
        ("change", {"name": "benefit", "text": "1"}),
    ],
)
def test_a_command_that_comes_twice_is_one_edit(command, wish):
    page = Page(n=5, p=0)
    page.send(command, wish)
    assert (page.do(command, wish)["step"], len(page.log), page.message) == (1, 1, "")


def test_play_goes_on_after_the_page_has_been_silent(monkeypatch):
    monkeypatch.setattr(player, "_PATIENCE", 0.05)
    page = Page(rule="extremal", n=5)
    page.send("play")
    while page.session.player.is_busy:
        time.sleep(0.01)
    monkeypatch.setattr(player, "_PATIENCE", 90)
    assert page.send(None)
    while page.frame["step"] < 20:
        assert page.send(None)
    page.do("pause")


def test_a_reload_finds_its_session_and_a_copy_of_the_tab_does_not():
    tabs = Tabs(lambda: Setup({"n": 4}))
    first = tabs.session_for({"token": "a", "address": ""}, lambda: True)
    assert tabs.session_for({"token": "b", "address": ""}, lambda: True) is not first
    assert tabs.session_for({"token": "c", "earlier": "a", "address": ""}, lambda: True) is first


def test_a_repeated_request_is_carried_out_once():
    page = Page(n=5)
    for _ in range(3):
        page.session.handle({"view": "v", "order": 1, "command": "step"})
    assert page.do(None)["step"] == 1


def test_a_downloaded_run_can_be_dropped_with_its_past(tmp_path, monkeypatch):
    page, other = edited_page(), Page()
    page.do("download", "run.innonet")
    other.drop("run.innonet", page.file)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.innonet").write_bytes(page.file)
    for command in [("step",), ("seek", 10), ("seek", 2), ("change", ["decay", "0.3"])]:
        assert other.do(*command)["utilities"] == page.do(*command)["utilities"]
        assert other.reproduced().utilities.tolist() == other.frame["utilities"]
    other.drop("broken.innonet", page.file[:200])
    assert (other.frame["step"], "broken.innonet" in other.message) == (3, True)


def test_a_preset_keeps_the_network_and_a_file_keeps_typed_settings():
    page = Page()
    page.drop("net.csv", b"from,to\na,b\nb,a\nb,c\n", decay="0.25")
    assert (page.form["decay"], page.network["labels"]) == ("0.25", ["a", "b", "c"])
    page.do("preset", "bilateral")
    assert (page.form["rule"], page.network["labels"]) == ("bilateral", ["a", "b", "c"])


def test_each_model_keeps_its_run():
    page = Page(n=6)
    first = page.step(3)
    page.do("model", "small_world")
    page.step(2)
    assert page.do("model", "innovation")["utilities"] == first["utilities"]
    assert page.do("model", "small_world")["step"] == 2


class Shocked(InnovationModel):
    def __init__(self, every=0, **arguments):
        self.every = every
        super().__init__(**arguments)

    def step(self):
        if self.every and self.steps % self.every == 0:
            self.change(benefit=0.5 + self.steps / 100)
        super().step()


class Required(InnovationModel):
    def __init__(self, size, seed=None):
        super().__init__(n=2 * size, p=0.4, seed=seed)


class Usual(InnovationModel):
    def __init__(self, n=10, seed=None):
        super().__init__(n=n, p=0.5, horizon=math.inf, seed=seed)
        self.datacollector = mesa.DataCollector({"own": lambda model: model.links})


@pytest.mark.parametrize(
    "make", [lambda: Shocked(every=7, n=8, seed=2), lambda: Required(3, 2), lambda: Usual(7, 2)]
)
def test_reset_and_the_code_keep_the_arguments_of_a_subclass(make):
    page, model = Page(make()), make()
    for _ in range(16):
        model.step()
    page.step(3)
    page.do("reset", page.form)
    assert page.step(16)["utilities"] == model.utilities.tolist()
    script = page.frame["code"].partition("\n")[2]  # without the import of this file
    exec(script, names := dict(globals()))
    assert names["model"].utilities.tolist() == model.utilities.tolist()
    assert page.do("seek", 9)["step"] == 9
    assert not page.message


def test_watch_shows_the_past_of_a_run_and_follows_other_cells():
    model = InnovationModel(network=plain.cycle(5), seed=3, benefit=1)
    model.run(10)
    then = model.utilities.tolist()
    model.change(decay=0.3)
    model.run(10)
    page = Page(model)
    assert (page.frame["firstStep"], page.do("seek", 10)["utilities"]) == (0, then)
    page.do("seek", model.steps)
    model.step()
    assert (
        page.do(None)["utilities"]
        == model.utilities.tolist()
        == page.reproduced(graph=plain.cycle(5)).utilities.tolist()
    )
    assert page.frame["step"] == model.steps


@pytest.mark.parametrize("command", [("reset", {}), ("undo",)])
def test_watch_says_when_it_shows_a_copy_and_leads_back(command):
    page = Page(model := InnovationModel(n=5, seed=1))
    assert page.do("change", ["benefit", "1"])["notices"] == []
    (notice,) = page.do(*command)["notices"]
    assert "does not follow it" in notice["text"]
    for seed in range(8):
        page.step(1)
        page.do("reset", {"seed": str(seed)})
    model.step()
    assert (page.do(*notice["send"])["step"], page.frame["notices"]) == (2, [])


def test_the_widget_wakes_its_page_after_a_cell():
    model, sent = InnovationModel(n=5, seed=1), []
    widget = innonet.watch(model)
    widget.send = sent.append
    while widget._session.player.is_busy:
        pass
    widget._after_cell(None)
    model.step()
    widget._after_cell(None)
    widget.close()
    assert sent == [{"wake": True}]


def test_python_can_end_with_a_dashboard_open_and_one_closed():
    code = "import innonet as i; kept = i.watch(); i.watch(i.InnovationModel(n=3)).close()"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=300)
