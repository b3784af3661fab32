"""Links, reloads, saved runs and Reset lose nothing."""

import math
import subprocess
import sys
import threading

import mesa
import pytest

import innonet
from innonet import InnovationModel
from innonet.dashboard import watchdog
from innonet.dashboard.setup import Setup
from innonet.dashboard.tabs import Tabs
from innonet.files.user_code import code_in_file
from tests import plain
from tests.dashboard.driver import Page, after

RULE = """
from innonet import Firm

class Mine(Firm):
    stops_when_stable = False

    def decide(self):
        {}
"""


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
    assert other.network["log"] == page.network["log"]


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
        ("edit=3:run:x", "Unknown edit"),
        ("edit=5:enter&edit=2:enter", "must be in order"),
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


def page_with_file(path):
    def make_setup():
        rule = code_in_file(path, "--rule")["Mine"]
        return Setup({"n": 3, "p": 0, "seed": 1, "rule": rule}, (rule,))

    return Page(make_setup=make_setup)


def test_reset_picks_up_an_edited_file_and_a_broken_one_keeps_the_run(tmp_path):
    (path := tmp_path / "agents.py").write_text(RULE.format("return None"))
    page = page_with_file(path)
    assert page.step(2)["measures"]["links"] == 0
    path.write_text(RULE.format("return next(iter(self.moves()))"))
    page.do("reset", {})
    assert page.step(1)["measures"]["links"] == 1
    path.write_text(RULE.format("return ("))
    assert page.do("reset", {})["step"] == 1
    assert "SyntaxError" in page.message


def test_an_endless_rule_stops_after_reset(tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "_PATIENCE", 0.05)
    (path := tmp_path / "agents.py").write_text(RULE.format("while True: pass"))
    page, before = page_with_file(path), set(threading.enumerate())
    page.send("step")
    (worker,) = (t for t in set(threading.enumerate()) - before if t.name == "innonet-run")
    page.do("reset", {"rule": "unilateral"})
    worker.join(60)
    assert not worker.is_alive()
    assert page.step(1)["step"] == 1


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
