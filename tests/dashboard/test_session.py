"""The dashboard's Python side, driven by the page's own messages."""

import math
import random
import threading

import networkx as nx
import pandas as pd
import pytest

import innonet
from agents import Reciprocator, Rewirer
from innonet import Firm, InnovationModel, UnilateralFirm
from innonet.dashboard import player, samples, timeline
from tests import plain
from tests.dashboard.driver import Page, after


def test_a_watched_run_is_the_librarys_run():
    page, model = Page(n=12, p=0.3), InnovationModel(n=12, p=0.3, seed=1)
    assert page.do("play", "change")["step"] == after(50, n=12, p=0.3).history["step"][0]
    page.do("select", 3)
    frame = page.do("play", "stable")
    assert (frame["status"], frame["step"]) == ("stable", model.run().steps)
    assert frame["utilities"] == model.utilities.tolist()
    pd.testing.assert_frame_equal(page.table("history.csv"), model.history)
    measures = model.datacollector.get_model_vars_dataframe()
    pd.testing.assert_frame_equal(page.table("measures.csv").drop(columns="step"), measures)
    assert (
        page.table("utilities.csv")["role"].tolist() == innonet.roles(model.graph)["role"].tolist()
    )
    assert len(page.table("network.csv")["receiver"].dropna()) == model.links
    page.do("download", "figure.pdf")
    assert page.file.startswith(b"%PDF")


@pytest.mark.parametrize("rule", ["unilateral", "extremal", {Rewirer: 1, "extremal": 2}], ids=str)
def test_any_earlier_step_can_be_shown(rule):
    page = Page(rule=rule, n=15, p=0.2)
    last = page.play_past(300)["step"]
    for step in (200, 0, 63, 64, 65, 130, last, 1):
        frame, model = page.do("seek", step), after(step, rule=rule, n=15, p=0.2)
        assert (frame["step"], frame["lastStep"]) == (step, last)
        assert frame["utilities"] == model.utilities.tolist()
        assert len(page.table("history.csv")) == len(model.history)
        assert page.table("measures.csv")["step"].tolist() == [*range(step + 1)]
    assert page.reproduced().utilities.tolist() == page.frame["utilities"]


def test_an_edit_of_the_past_starts_a_new_future_that_the_code_reproduces():
    page = Page(rule="extremal", n=10, p=0.3, horizon=5)
    page.do("toggle", [0, 1])
    page.play_past(200)
    last = page.frame["step"]
    page.do("seek", 120)
    link = {"giver": 2, "receiver": 3, "linked": not page.reproduced().graph.has_edge(2, 3)}
    page.do("seek", last)
    page.send("seek", 120)
    frame = page.do("link", link)  # sent while the replay is under way
    assert (frame["step"], frame["lastStep"]) == (121, 121)
    assert page.log[0][1].startswith("By your hand, firm 2 ")
    assert [step for step, _ in frame["chart"]["samples"]] == [*range(122)]
    page.play_past(200)
    for step in (190, 121, 100):
        assert page.do("seek", step)["utilities"] == page.reproduced().utilities.tolist()


def test_hand_edits_between_mutual_firms_are_mutual():
    page = Page(rule="bilateral", n=3, p=0)
    assert page.do("toggle", [0, 2])["measures"]["links"] == 2
    assert page.reproduced().links == 2
    assert page.do("toggle", [2, 0])["measures"]["links"] == 0
    page.do("toggle", [1, 1])
    assert "cannot give to itself" in page.message


def test_memory_stays_bounded_and_the_start_can_still_be_reached(monkeypatch):
    monkeypatch.setattr(timeline, "KEPT_STEPS", 200)
    monkeypatch.setattr(samples, "_MOST_SAMPLES", 50)
    monkeypatch.setattr(timeline, "_CHECKPOINT_BUDGET", 1)
    arguments = {"rule": "extremal", "n": 6, "p": 0.3, "horizon": math.inf}
    page = Page(**arguments)
    last = page.play_past(3000)["step"]
    kept = page.session.player.timeline
    assert len(kept.head.history) <= 220
    assert len(kept._checkpoints) <= 8
    assert 25 <= len(page.frame["chart"]["samples"]) <= 50
    rows = page.table("measures.csv")
    assert 200 < len(rows) <= 221
    assert rows.iloc[-1][["step", "links"]].tolist() == [last, after(last, **arguments).links]
    for step in (77, 1500):
        assert page.do("seek", step)["utilities"] == after(step, **arguments).utilities.tolist()
        page.do("download", "figure.png")
        assert not page.message


def test_a_run_that_does_not_repeat_itself_says_so():
    class Unseeded(Firm):
        def decide(self):
            return random.SystemRandom().choice(list(self.moves()))

    page = Page(rule=Unseeded, n=10, p=0.5)
    last = page.play_past(70)["step"]
    assert page.do("seek", 60)["step"] == last
    assert "does not repeat itself" in page.message


def account(firm):
    """Return the amounts and the details in the Firm panel, by their titles."""
    return ({fact[0]: fact[column] for fact in firm["facts"]} for column in (1, 2))


@pytest.mark.parametrize("externality", ["none", "centrality"])
def test_the_inspector_adds_up_and_prices_every_move(externality):
    economy = {"externality": externality, "benefit": [0.5, 0.9, 0.7, 0.6]}
    graph = plain.digraph(4, [(0, 1), (1, 0), (1, 2), (2, 1), (1, 3)])
    firm = Page(network=graph, horizon=math.inf, **economy).do("select", 1)["firm"]
    x = plain.limit(graph, **economy)
    amounts, details = account(firm)
    first, second = (plain.system(graph, **economy)[0][1] * x)[[0, 2]]
    assert details["Receives"] == f"from 0 ({first:.2g}), 2 ({second:.2g})"
    assert (details["Pays"], firm["receivers"]) == ("for giving to 0, 2, 3", [0, 2, 3])
    assert amounts["Pays"] == pytest.approx(0.1 * 3 * x[1] ** 2)
    assert amounts["Receives"] == pytest.approx(first + second)
    assert amounts["Receives"] == pytest.approx(amounts["Pays"] + amounts["Loses to decay"])
    gains = {
        f"stops giving to firm {other}": plain.limit(
            nx.restricted_view(graph, [], [(1, other)]), **economy
        )[1]
        - x[1]
        for other in (0, 2, 3)
    }
    assert {option["text"]: option["gain"] for option in firm["options"]} == pytest.approx(gains)
    assert all((option["verdict"] == "pays") == (option["gain"] > 0) for option in firm["options"])


def test_the_inspector_and_the_log_give_the_true_amounts_of_faded_firms():
    economy = {"benefit": 1, "initial_knowledge": 1e-20, "horizon": 4000}
    page = Page(network=plain.digraph(2, [(0, 1)]), **economy)
    firm = page.do("select", 1)["firm"]
    # The giver holds 1e-20 e^-2000, which is 2.58e-889. The receiver holds 4001 times as much.
    amounts, details = account(firm)
    assert list(amounts.values()) == ["1.0e-885", "2.6e-889", 0, "5.2e-886"]
    assert details["Receives"] == "from 0 (2.6e-889)"
    assert [(o["amount"], o["verdict"]) for o in firm["options"]] == [
        (pytest.approx(2001e-20, rel=1e-6, abs=0), "pays")
    ]
    assert [o["amount"] for o in page.do("select", 0)["firm"]["options"]] == ["-2.6e-889"]
    assert details["Utility"].endswith("faded, but still above 0")
    page.do("toggle", [0, 1])
    assert page.log[0][1].endswith("stops giving to firm 1, and loses 2.6e-889")


def test_the_inspector_says_why_any_move_pays_a_firm_that_grows_back():
    page = Page(n=10, benefit=1, cost=0.5, seed=101)
    while page.frame["step"] < 100:
        page.do("play", "change")
    assert "growing back" in page.do("select", 4)["firm"]["facts"][0][2]
    assert "faded" not in page.do("select", 3)["firm"]["facts"][0][2]


def test_a_stable_page_gives_the_limit_of_knowledge_that_is_still_falling():
    frame = Page(n=3, p=0, horizon=1).frame
    assert (frame["status"], frame["note"]) == ("stable", "Mean utility still tends to 0")
    assert Page(n=3, p=1).frame["note"] == ""


def test_the_log_in_words():
    page = Page(network=plain.cycle(3), benefit=1, cost=0.5, horizon=math.inf)
    page.do("play", "stable")
    actions = [text.split(" ", 2)[2] for _, text in page.log]
    assert [text.split(" to firm")[0] for text in actions] == ["stops giving"] * 2 + [
        "starts giving"
    ]
    assert [text.split(", ")[1] for text in actions] == [
        "and gains 0.35",
        "and gains 0.27",
        "and gains 0.035",
    ]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"cost": "cheap"}, "cost must be a finite number"),
        ({"n": "301"}, "at most 300 firms"),
        ({"seed": "-1"}, "seed must be"),
        ({"rule": "os.py:System"}, "Unknown rule"),
        ({"decay": "0", "horizon": "inf", "n": "30"}, "no limit"),
    ],
)
def test_a_bad_value_leaves_the_old_run(form, message):
    page = Page()
    page.do("step")
    assert page.do("reset", form)["step"] == 1
    assert message in page.message
    assert page.do("step")["step"] == 2
    assert not page.message


@pytest.mark.parametrize("fault", [KeyError("partner"), SystemExit(3)], ids=repr)
def test_a_fault_in_a_rule_is_shown_and_the_page_goes_on(fault):
    class Faulty(UnilateralFirm):
        def decide(self):
            if self.model.steps == 4:
                raise fault
            return super().decide()

    page = Page(rule=Faulty)
    assert page.do("play", "stable")["step"] == 3
    assert f"{type(fault).__name__} in decide, {__file__} line" in page.message
    assert page.do("seek", 1)["step"] == 1
    assert page.do("reset", {"rule": "unilateral"})["step"] == 0
    assert "Faulty" in page.run["form"][0]["choices"]


def test_the_form_and_the_presets():
    page = Page(own_rules=(Reciprocator,), seed=None)
    seed = page.run["form"][1]["value"]
    assert (page.run["preset"], seed.isdecimal()) == ("unilateral", True)
    page.do("reset", {"rule": "Reciprocator", "horizon": " inf ", "n": "7"})
    assert page.run["preset"] == ""
    assert "from agents import Reciprocator" in page.frame["code"]
    assert page.reproduced().utilities.tolist() == page.frame["utilities"]
    for name in innonet.PRESETS:
        page.do("preset", name)
        form = {field["name"]: field["value"] for field in page.run["form"]}
        page.do("reset", form)
        assert (page.run["preset"], form["seed"]) == (name, seed)
        assert page.reproduced().utilities.tolist() == page.frame["utilities"]


def test_warnings_reach_the_page():
    page = Page(network=plain.cycle(3), rule="bilateral")
    assert ("made mutual" in page.note, page.message) == (True, "")


def test_a_users_own_model_is_stepped_and_keeps_what_the_form_cannot_show():
    def linear(x, links):
        return 0.1 * links.out_degree * x

    graph = nx.DiGraph([("<b>", "a"), ("a", "<b>"), ("a", 3)])
    model = InnovationModel(network=graph, cost=linear, decay=[1, 2, 3], horizon=2, seed=4)
    model.step()
    page = Page(model)
    assert page.do("step")["step"] == model.steps == 2
    assert len(model.datacollector.get_agent_vars_dataframe()) == 9
    assert page.do("seek", 0)["step"] == 0
    amounts, _ = account(page.do("select", 1)["firm"])
    assert amounts["Pays"] == pytest.approx(0.2 * page.frame["utilities"][1])
    assert {field["name"] for field in page.run["form"] if field.get("locked")} == {
        "n",
        "cost",
        "decay",
    }
    page.do("reset", {"benefit": "0.4", "cost": "(your own)"})
    assert page.reproduced(graph=graph, linear=linear).utilities.tolist() == page.frame["utilities"]
    assert model.steps == 2


def test_steps_taken_in_another_cell_reach_the_charts():
    model = InnovationModel(seed=1)
    page = Page(model)
    model.run(100)
    samples = page.do("step")["chart"]["samples"]
    recorded = model.datacollector.get_model_vars_dataframe()["links"]
    assert {step: measures["links"] for step, measures in samples} == recorded.to_dict()
    assert page.do("seek", 90)["utilities"] == after(90).utilities.tolist()


def workers():
    return {thread for thread in threading.enumerate() if thread.name == "innonet-run"}


@pytest.mark.parametrize("ending", ["closed", "forgotten"])
def test_the_worker_ends_with_its_page(ending, monkeypatch):
    page = Page(rule="extremal")
    others = workers()
    page.send("play")
    (worker,) = workers() - others
    if ending == "closed":
        page.session.close()
    else:
        monkeypatch.setattr(player, "_PATIENCE", 0.05)
    worker.join(60)
    assert not worker.is_alive()


def test_answers_hold_only_what_is_new():
    page = Page()
    frame = page.do("step")
    have = {"run": page.run["key"], "network": page.network["key"], "chart": frame["chart"]["key"]}
    answer, _ = page.session.handle({"have": have | {"samples": 1}})
    assert not {"run", "network"} & answer.keys()
    assert [step for step, _ in answer["frame"]["chart"]["samples"]] == [1]


def test_watch_gives_a_widget_for_a_notebook():
    model = InnovationModel(n=5, seed=0)
    widget = innonet.watch(model, rules=[Reciprocator])
    assert widget.model is model
    assert "application/vnd.jupyter.widget-view+json" in widget._repr_mimebundle_()[0]
    widget.close()
    with pytest.raises(innonet.ParameterError, match="at most 300 firms"):
        innonet.watch(InnovationModel(n=301, p=0))
    with pytest.raises(innonet.ParameterError, match="needs a model"):
        innonet.watch(InnovationModel)
