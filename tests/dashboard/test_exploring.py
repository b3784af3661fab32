"""Sliders, branches, trials, colours and the tour."""

import math
import random
import re
import time

import networkx as nx
import pandas as pd
import pytest

from examples.link_fee import Profit
from innonet import InnovationModel
from innonet.dashboard import player, timeline
from tests import plain
from tests.dashboard.driver import Page, after


def test_a_slider_is_a_change_of_the_model_that_is_marked_and_replayed():
    page, model = Page(rule=Profit, n=8, p=0.4), after(5, rule=Profit, n=8, p=0.4)
    knobs = {knob["name"]: knob for knob in page.network["knobs"]}
    assert "mainly sets the scale" in knobs["cost"]["help"]
    page.step(5)
    for name, text in (("fee", "0.0123"), ("horizon", "inf")):
        page.do("change", [name, text])
        model.change(**{name: float(text)})
        model.step()
    assert [step for step, _ in page.shocks] == [6, 7]
    assert page.network["knobs"][0]["value"] == "0.0123"
    page.play_past(90)
    assert page.do("seek", 7)["utilities"] == model.utilities.tolist()


@pytest.mark.parametrize("words", [["decay", "-1"], ["decay", "0,5"], ["n", "4"], ["rule", "x"]])
def test_a_refused_slider_changes_nothing_and_opens_no_branch(words):
    page = Page(n=6)
    page.step(4)
    before = page.do("seek", 2)
    frame = page.do("change", words)
    assert words[0] in page.message
    assert (frame["step"], frame["lastStep"], frame["code"]) == (2, 4, before["code"])
    assert page.others == []


def test_both_futures_of_a_branch_stay():
    page = Page(n=10, p=0.3)
    first = page.step(30)
    page.do("seek", 10)
    page.do("change", ["benefit", "0.9"])
    second = page.step(5)
    ((other,), links) = page.others, after(30, n=10, p=0.3).datacollector.model_vars["links"]
    assert [measures["links"] for _, measures in other["samples"]] == list(links)
    assert page.do("switch", other["number"])["utilities"] == first["utilities"]
    assert [run["words"] for run in page.others] == ["benefit 0.5 to 0.9 at step 11"]
    assert page.do("switch", second["number"])["utilities"] == second["utilities"]
    assert page.do("undo")["lastStep"] == 10
    assert page.step(20)["utilities"] == first["utilities"]
    page.do("reset", {"decay": "0.4"})
    assert (len(page.others), page.others[0]["words"]) == (3, "decay=0.5")


@pytest.mark.parametrize("seed", range(6))
def test_the_code_and_the_address_reproduce_any_sequence_of_commands(seed):
    draw = random.Random(seed)
    page = Page(n=7, p=0.3, seed=seed, rule=draw.choice(["unilateral", "bilateral", "extremal"]))
    for _ in range(25):
        firms = draw.sample(range(len(page.frame["utilities"])), 2)
        commands = [
            ("step",),
            ("step",),
            ("seek", draw.randint(0, page.frame["lastStep"])),
            ("change", [draw.choice(["benefit", "decay"]), str(draw.randint(3, 9) / 10)]),
            ("change", ["horizon", draw.choice(["2", "inf"])]),
            ("toggle", firms),
            ("enter", []),
            ("exit", firms[:1]) if len(page.frame["utilities"]) > 3 else ("back",),
            ("undo",) if page.frame["canUndo"] else ("back",),
            ("switch", draw.choice(page.others)["number"]) if page.others else ("select", 0),
        ]
        page.do(*draw.choice(commands))
        assert not page.message
        assert page.reproduced().utilities.tolist() == page.frame["utilities"]
    pd.testing.assert_frame_equal(
        page.reproduced().history, page.session.player.timeline.model.history
    )
    assert Page(query=page.frame["address"]).frame["utilities"] == page.frame["utilities"]


def test_play_passes_a_quiet_stretch():
    quiet = Page(query="seed=1&step=2500")
    quiet.do("speed", 10)  # which would need minutes for the steps up to the next change
    quiet.send("play")
    next_change = min(step for step in after(5333).history["step"] if step > 2500)
    hurried = set()
    while quiet.frame["step"] < next_change and quiet.send(None):
        hurried.add(quiet.frame["isHurrying"])
        time.sleep(0.002)
    assert True in hurried
    assert quiet.do("pause")["utilities"] == after(quiet.frame["step"]).utilities.tolist()


@pytest.mark.parametrize("rule", ["unilateral", "bilateral", Profit], ids=str)
def test_step_tells_of_each_refused_trial_and_leaves_the_run_as_it_is(rule):
    page = Page(rule=rule, n=8, p=0.3)
    told = {frame["step"] for frame in (page.do("step") for _ in range(40)) if frame["trial"]}
    model = after(40, rule=rule, n=8, p=0.3)
    assert page.frame["utilities"] == model.utilities.tolist()
    assert told == set(range(1, 41)) - set(model.history["step"])


def test_a_trial_gives_the_true_loss():
    graph = plain.digraph(3, [(0, 1), (1, 0)])
    page, x = Page(network=graph, benefit=1, horizon=math.inf), plain.limit(graph, benefit=1)
    trials = [page.do("step")["trial"] for _ in range(12)]
    losses = [(trial, re.search(r"would lose ([\d.]+\d)", trial["text"])) for trial in trials]
    assert sum(loss is not None for _, loss in losses) > 3
    for trial, loss in (each for each in losses if each[1]):
        link = nx.DiGraph([(trial["firm"], trial["other"])])
        tried = plain.digraph(3, sorted(set(graph.edges) ^ set(link.edges)))
        true = x[trial["firm"]] - plain.limit(tried, benefit=1)[trial["firm"]]
        assert float(loss[1]) == pytest.approx(true, abs=0.005)


def test_a_firms_history_has_the_steps_that_the_run_has_leapt_over():
    page, model = Page(n=12, p=0.3), InnovationModel(n=12, p=0.3, seed=1)
    last = page.do("play", "stable")["step"]
    firm = page.do("select", 3)["firm"]
    model.run()
    recorded = model.datacollector.get_agent_vars_dataframe()["utility"].unstack().iloc[:, 3]
    assert len(firm["sizes"]) >= min(last, 40)
    assert [size for _, size in firm["sizes"]] == [recorded[step] for step, _ in firm["sizes"]]
    steps = model.history.query("firm == 3 or other == 3")["step"]
    assert [step for step, _ in firm["log"]] == sorted(steps, reverse=True)


def test_colours_by_rule_and_by_attribute():
    graph = plain.cycle(8)
    nx.set_node_attributes(graph, {firm: 10.0 * firm for firm in range(7)}, "staff")
    page = Page(network=graph, rule_of={0: "extremal"})
    assert page.run["traits"] == ["rule", "staff"]
    page.do("colour", "rule")
    legend, colours = (page.network["colouring"][part] for part in ("legend", "colours"))
    assert colours == [dict(legend)["extremal"]] + [dict(legend)["unilateral"]] * 7
    page.do("colour", "staff")
    legend, colours = (page.network["colouring"][part] for part in ("legend", "colours"))
    assert [colours[k] for k in (0, 3, 7)] == [
        dict(legend)[k] for k in ("0 to 12", "24 to 36", "none")
    ]


def test_at_cost_0_the_constant_mean_share_has_no_chart():
    assert "mean_utility" not in [chart[0] for chart in Page(cost=0, n=5).run["charts"]]


def test_what_the_tour_says_is_true():
    page = Page(n=5)
    before, ends = page.step(2), []
    for stop in range(3):
        page.do("tour", stop)
        ends.append(page.play_past(600)["utilities"])
    assert ends[0] == pytest.approx([5, 5])
    assert max(ends[1]) < 1e-9
    assert ends[2] == pytest.approx([5, 5, 5])
    first = page.do("tour", 3)
    assert (first["firm"]["options"][0]["text"]) == "stops giving to firm A"
    last = page.do("play", "change")
    assert page.log[0][1].startswith("Firm C stops giving to firm A, and gains")
    assert [
        now < then for now, then in zip(last["utilities"], first["utilities"], strict=True)
    ] == [True, True, False]
    assert page.reproduced().utilities.tolist() == last["utilities"]
    page.do("tour", 4)
    ring_and_group = page.play_past(600)["utilities"]
    assert (max(ring_and_group[:3]) < 0.02, ring_and_group[3:]) == (True, pytest.approx([2.5] * 3))
    knobs = {knob["name"]: knob["value"] for knob in page.network["knobs"]}
    assert page.do("tour", None)["utilities"] == before["utilities"]
    assert len(page.do("tour", 5)["utilities"]) == 30
    assert all(page.form[name] == knobs[name] for name in ("benefit", "decay", "cost"))


@pytest.mark.parametrize("stop", [0, 1, 2, 4])
def test_the_tour_does_not_say_stable_while_it_asks_for_play(stop):
    page = Page(query=f"tour={stop + 1}")
    assert (page.frame["status"], page.step(3)["status"]) == ("paused", "paused")
    assert not page.run["tour"]["hasChoices"]


@pytest.mark.parametrize("query", ["tour=1", "model=hypercycles&seed=1&step=3000"])
def test_next_change_ends_where_there_may_be_none(query, monkeypatch):
    monkeypatch.setattr(player, "_LONGEST_SEARCH", 0.2)
    page = Page(query=query)
    before, links, log = page.frame["step"], page.network["links"], page.log
    assert page.do("play", "change")["step"] > before
    has_changed = (links, log) != (page.network["links"], page.log)
    assert has_changed != page.note.startswith("Nothing changed in")


def test_the_log_reaches_every_change(monkeypatch):
    monkeypatch.setattr(timeline, "KEPT_STEPS", 200)
    page = Page(query="rule=extremal&n=6&p=0.3&seed=1&step=600")
    seen = {step for step, _ in page.log}
    while earlier := page.answer["log"]["earlier"]:
        page.do(*earlier)
        seen |= {step for step, _ in page.log}
    assert seen == set(after(600, rule="extremal", n=6, p=0.3).history["step"])


def test_the_log_keeps_its_page_and_its_later_lines_after_a_click():
    page = Page(query="rule=extremal&n=6&p=0.3&seed=1&step=300")
    lines = page.log
    page.do("seek", lines[30][0])
    assert page.log == lines
    page.do("seek", 20)
    assert page.log[0][0] > 20 > page.log[-1][0]
    seen = {step for step, _ in page.log}
    while later := page.answer["log"]["later"]:
        assert page.do(*later)["step"] == 20
        seen |= {step for step, _ in page.log}
    assert seen == set(range(1, 301))


def test_a_firms_own_links_come_first():
    page = Page(n=12, p=0.3)
    firm = page.do("select", 3)["firm"]
    own = [option["text"].startswith("stops") for option in firm["options"]]
    assert own == [True] * len(firm["receivers"]) + [False] * (11 - len(firm["receivers"]))


def test_the_colouring_and_each_runs_colour_survive_a_switch():
    page = Page(n=6)
    page.do("colour", "rule")
    colours = {}
    for seed in "2345":
        colours[page.frame["number"]] = page.step(2)["colour"]
        page.do("reset", {"seed": seed})
    for number in (2, 4, 1, 3):
        assert page.do("switch", number)["colour"] == colours[number]
        assert page.frame["colourBy"] == "rule"
        assert all(run["colour"] == colours[run["number"]] for run in page.others)
    assert len(set(colours.values())) == 4


def test_a_held_key_does_not_queue():
    page = Page(query="rule=extremal&seed=1&step=1000")
    with page.session.player._lock:  # so that the worker cannot get on
        page.session.player._jobs.append((lambda: None, False))
    for _ in range(50):
        page.send("back", "held")
    assert page.do("back")["step"] == 999


@pytest.mark.slow
def test_a_long_export_tells_how_far_it_is():
    page, tasks = Page(query="n=8&p=0.3&seed=1&step=60"), set()
    page.send("download", "run.gif")
    while page.send(None):
        tasks.add(page.frame["task"])
        time.sleep(0.002)
    assert sum(task.startswith("Making run.gif: drawing picture") for task in tasks) > 2
