"""The page in Chromium."""

import math
import re
import subprocess
import sys
import time

import pandas as pd
import pytest
from playwright.sync_api import expect

from innonet import InnovationModel
from innonet.related import SmallWorldModel
from tests.dashboard.browser import COUNT_PIXELS, eventually, server, settle
from tests.plain import ROOT

RULES = """
from pathlib import Path
from innonet import Firm

class Heartbeat(Firm):
    def decide(self):
        Path("heartbeat").write_text(str(self.model.steps))
        if self.model.steps == 3 and self.model.cost == 0.2:
            raise ValueError("<i>no</i> partner")
"""
SOLARA_RUN = ["-m", "solara", "run", "--production", "--no-check-version", "--no-open"]


@pytest.mark.parametrize(("width", "height"), [(1440, 900), (1024, 768)])
@pytest.mark.slow
def test_network_charts_and_play_are_drawn_without_scrolling(tab, width, height):
    tab.page.set_viewport_size({"width": width, "height": height})
    tab.press("Run to stability")
    tab.wait("Stable at step 5,333")
    eventually(lambda: tab.canvas.evaluate(COUNT_PIXELS, [0x56, 0xB4, 0xE9, 255]) > 1000)
    charts = tab.page.locator(".in-chart canvas:visible").all()
    assert len(charts) == 4
    for chart in charts:
        eventually(lambda chart=chart: chart.evaluate(COUNT_PIXELS, [0x0B, 0x4F, 0x7C, 255]) > 20)
    for part in (tab.canvas, *charts, tab.page.get_by_role("button", name="Play"), tab.status):
        expect(part).to_be_in_viewport(ratio=0.99)
    expect(tab.field("Mean utility")).to_have_text("0.955")


def test_play_pause_step_go_back_and_reset(tab):
    tab.press("Play")
    tab.wait(r"Running, step \d\d")
    tab.press("Pause")
    tab.wait("Paused")
    paused = tab.step
    tab.page.wait_for_timeout(300)
    tab.press("Step")
    tab.wait(f"Paused at step {paused + 1}$")
    model = InnovationModel(seed=1)
    model.run(8)
    tab.field("Step on show").fill("8")
    tab.wait(f"Paused at step 8 of {paused + 1}")
    last = model.history.iloc[-1]
    expect(tab.page.locator(".in-log .in-now")).to_contain_text(
        f"Firm {last.firm} stops giving to firm {last.other}, and gains {last.gain:.2f}"
    )
    tab.press("Reset")
    tab.wait("Paused at step 0$")


@pytest.mark.slow
def test_a_preset_sets_the_form_and_the_charts(tab):
    expect(tab.field("Perron root")).to_be_hidden()
    tab.field("Experiment").select_option("jain_krishna")
    expect(tab.page.locator(".in-watch")).to_contain_text("until a crash")
    expect(tab.field("Perron root")).to_have_text("0")
    tab.open("Settings")
    expect(tab.field("n")).to_have_value("100")
    expect(tab.page.get_by_role("button", name="Run to stability")).to_be_disabled()


@pytest.mark.slow
def test_settings_say_when_they_need_a_reset_and_refuse_bad_values(tab):
    tab.open("Settings")
    tab.field("n").fill("5000")
    expect(tab.page.locator(".in-notice")).to_contain_text("The settings have changed")
    tab.press("Reset")
    expect(tab.alert).to_contain_text("at most 300 firms")
    tab.apply(n=300, p=0.02, rule="Reciprocator")
    expect(tab.alert).to_be_hidden()
    tab.press("Step")
    tab.wait("at step 1")


def test_the_inspector_and_a_link_by_hand(tab):
    model = InnovationModel(seed=1)
    firm = model.firm(4)
    settle(tab)
    tab.canvas.hover(position=tab.position(4))
    expect(tab.page.locator(".in-network .in-tip")).to_have_text(
        f"Firm 4: core, utility {firm.utility:.3g}"
    )
    tab.canvas.click(position=tab.position(4))
    panel = tab.page.get_by_label("Firm panel")
    expect(panel).to_contain_text("for giving to 19")
    options = panel.locator(".in-options tr")
    expect(options).to_have_count(29)
    best = max(firm.gain(move) for move in firm.moves())
    expect(options.first).to_have_text(f"stops giving to firm 19pays+{best:.2g}")
    tab.canvas.click(position=tab.position(19), modifiers=["Shift"])
    expect(panel).to_contain_text("for giving to nobody")
    tab.field("Other firm").select_option("2")
    tab.press("Add link")
    expect(tab.page.get_by_role("button", name="Cut link")).to_be_visible()
    expect(tab.open("Log")).to_contain_text(
        "By your hand, firm 4 starts giving to firm 2, and loses"
    )


@pytest.mark.slow
def test_drag_and_zoom(tab):
    settle(tab)
    box, mouse = tab.canvas.bounding_box(), tab.page.mouse

    def gap():
        return math.dist(tab.position(0).values(), tab.position(1).values())

    before = gap()
    mouse.move(box["x"] + 300, box["y"] + 300)
    mouse.wheel(0, 200)
    eventually(lambda: gap() == pytest.approx(before * math.exp(-0.3), rel=0.03))
    tab.canvas.hover(position=tab.position(4))
    mouse.down()
    mouse.move(box["x"] + 60, box["y"] + 50, steps=4)
    mouse.up()
    assert tab.position(4) == pytest.approx({"x": 60, "y": 50}, abs=3)


@pytest.mark.slow
def test_firms_never_jump(tab):
    tab.field("Speed").fill("7")
    tab.apply(rule="extremal")
    tab.press("Play")
    longest = tab.canvas.evaluate("""async (canvas) => {
      const places = () => Array.from({ length: 30 }, (_, i) => canvas.firmPosition(i));
      let [longest, last] = [0, null];
      for (let frame = 0; frame < 90; frame++) {
        await new Promise(requestAnimationFrame);
        const now = places();
        if (last) now.forEach(([x, y], i) => {
          longest = Math.max(longest, Math.hypot(x - last[i][0], y - last[i][1]));
        });
        last = now;
      }
      return longest;
    }""")
    tab.press("Pause")
    assert 0.5 < longest < 30  # pixels between two frames, about one firm's width


def test_a_download_and_the_python_code(tab):
    tab.press("Next change")
    tab.wait("Paused at step [1-9]")
    tab.open("Take home")
    with tab.page.expect_download() as download:
        tab.press("history.csv")
    names = {}
    exec(tab.field("Python code").inner_text(), names)
    assert download.value.suggested_filename == "history.csv"
    assert len(names["model"].history) == 1
    pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), names["model"].history)


@pytest.mark.slow
def test_two_tabs_have_their_own_models(open_tab, url):
    first, second = open_tab(url), open_tab(url)
    second.apply(n=8)
    first.press("Step")
    first.wait("at step 1")
    second.press("Step")
    second.press("Step")
    second.wait("at step 2")
    assert first.step == 1
    expect(first.field("n")).to_have_value("30")


@pytest.mark.slow
def test_own_rules_and_labels_and_a_closing_tab(open_tab, tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    (tmp_path / "net.csv").write_text("from,to\n<b>A&B</b>,<img src=x>\n<img src=x>,<b>A&B</b>\n")
    flags = ["--rule", "rules.py:Heartbeat", "--network", "net.csv", "--cost", 0.2]
    with server("-m", "innonet", "serve", *flags, cwd=tmp_path, log=tmp_path / "log") as url:
        tab = open_tab(url)
        panel = tab.open("Firm")
        tab.field("Firm").select_option("0")
        expect(panel).to_contain_text("for giving to <img src=x>")
        tab.press("Cut link")
        expect(tab.open("Log")).to_contain_text("firm <b>A&B</b> stops giving to firm <img src=x>")
        tab.press("Play")
        expect(tab.alert).to_contain_text(
            re.compile("ValueError in decide.*line 9: <i>no</i> partner")
        )
        assert tab.page.locator(".in-app img").count() == 0

        tab.apply(cost=0.1)
        tab.press("Play")
        tab.wait(r"Running, step \d\d")
        tab.page.close()
        beats = [None]

        def has_stopped():
            time.sleep(1)
            beats.append((tmp_path / "heartbeat").read_text())
            return beats[-1] == beats[-2]

        eventually(has_stopped)


@pytest.mark.slow
def test_a_rules_parameter_and_firms_that_come_and_go(open_tab, tmp_path):
    (tmp_path / "entry.py").write_text("def entry(model): model.add_firm('New', gives_to=[2])")
    flags = ["--rule", f"{ROOT}/examples/link_fee.py:Profit", "--n", 6, "--p", 0.9, "--seed", 1]
    flags += ["--at", "2:hub_fails", "--at", "3:entry.py:entry", "--measure", "gini"]
    with server("-m", "innonet", "serve", *flags, cwd=tmp_path, log=tmp_path / "log") as url:
        tab = open_tab(url)
        expect(tab.field("Gini")).to_be_visible()
        tab.apply(fee=0.05)
        panel, menu = tab.open("Firm"), tab.field("Firm").locator("option")
        tab.field("Firm").select_option("5")
        for step, count in ((1, 6), (2, 5), (3, 6)):
            tab.press("Step")
            tab.wait(f"at step {step}$")
            expect(menu).to_have_count(count + 1)
        expect(menu.last).to_have_text("New")
        expect(tab.field("Firm").locator("option:checked")).to_have_text("5")
        expect(panel).to_contain_text("Knowledge")
        expect(tab.open("Log")).to_contain_text("Firm New enters")
        chart = tab.page.locator(".in-chart canvas").first
        eventually(lambda: chart.evaluate(COUNT_PIXELS, [0x8A, 0x6D, 0x3B, 255]) > 10)
        tab.field("Step on show").fill("1")
        expect(menu.last).to_have_text("5")


@pytest.mark.slow
def test_a_dropped_file_starts_a_run_and_an_ambiguous_one_can_be_settled(tab, tmp_path):
    settings = tab.page.get_by_label("Settings panel")
    tab.drop({"<b>net.csv": ";NA;007;c\nNA;0;1;0\n007;1;0;1\nc;0;0;0\n"})
    expect(settings).to_contain_text("Read 3 firms and 3 links from <b>net.csv")
    tab.field("direction").select_option("mutual")
    expect(settings).to_contain_text("Read 3 firms and 4 links")

    (tmp_path / "two.csv").write_text("0,0\n1,0\n")
    tab.field("Network file").set_input_files(tmp_path / "two.csv")
    question = tab.page.get_by_role("dialog")
    expect(question).to_contain_text("could be links or a matrix")
    expect(question.get_by_role("row").nth(2)).to_have_text("line 210")
    question.get_by_role("button", name="a matrix from row to column").click()
    expect(question).to_be_hidden()
    expect(settings).to_contain_text("Read 2 firms and 1 link")
    expect(tab.open("Take home")).to_contain_text("read_network('two.csv', layout='matrix')")

    tab.open("Settings")
    (tmp_path / "firms.csv").write_text("id,rd\n0,0.25\n1,0.5\n")
    tab.field("Table of firms").set_input_files(tmp_path / "firms.csv")
    expect(tab.open("Take home")).to_contain_text("layout='matrix', firms='firms.csv')")
    tab.apply(cost="rd")
    expect(tab.open("Take home")).to_contain_text("cost='rd'")
    tab.apply(cost=0.1)

    (tmp_path / "partners.csv").write_text("Partner 1,Partner 2\na,b\nb,c\n")
    tab.field("Network file").set_input_files(tmp_path / "partners.csv")
    expect(question).to_contain_text("If no answer below fits")
    question.get_by_role("button", name="they give to each other").click()
    expect(settings).to_contain_text("Read 3 firms and 4 links")
    (tmp_path / "odd.csv").write_text('firm,rd\na,1\nb,"1, or 2"\nc,3\n')
    tab.field("Table of firms").set_input_files(tmp_path / "odd.csv")
    expect(question).to_contain_text("is not one")
    question.get_by_role("button", name="it is missing").click()
    expect(tab.open("Take home")).to_contain_text("firms_missing=('1, or 2',)")
    tab.open("Settings")
    tab.press("Random again")
    expect(settings).to_contain_text("Drop a network file or a saved run here")
    expect(tab.field("n")).to_have_value("30")


@pytest.mark.slow
def test_solara_run(open_tab, tmp_path):
    with server(*SOLARA_RUN, ROOT / "server.py", cwd=tmp_path, log=tmp_path / "log") as url:
        tab = open_tab(url)
        tab.apply(rule="Rewirer", seed=1)
        tab.press("Step")
        tab.wait("at step 1")
        tab.page.close()


def test_the_page_turns_telemetry_off():
    script = "import server, solara.server.settings as s\n"
    script += "print(s.telemetry.mixpanel_enable, s.main.mode)"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert output.split() == ["False", "production"]


@pytest.mark.slow
def test_the_docs_example_for_mesas_own_page(open_tab, tmp_path):
    manual = (ROOT / "docs/dashboard.md").read_text("utf-8")
    (tmp_path / "app.py").write_text(re.search(r"```py\n(.*?)```", manual, re.S)[1])
    with server(*SOLARA_RUN, "app.py", cwd=tmp_path, log=tmp_path / "log") as url:
        tab = open_tab(url, ready=None)
        plot = tab.page.locator("img[src^='data:image'], img[src^='blob:']").first
        expect(plot).to_be_visible()
        for button, step in [("Step", 1), ("Step", 2), ("Reset", 0)]:
            tab.page.get_by_role("button", name=button).click()
            expect(tab.page.get_by_text(re.compile(rf"(Step|Time): {step}\b"))).to_be_visible()
        tab.page.close()


@pytest.mark.slow
def test_the_model_menu(tab):
    tab.field("Model").select_option("hypercycles")
    expect(tab.field("Rarest skill")).to_be_visible()
    expect(tab.field("Experiment")).to_have_value("torus")
    settle(tab)
    first, second, below = (tab.position(firm) for firm in (0, 1, 10))
    assert (first["y"], first["x"]) == (second["y"], below["x"])
    tab.open("Settings")
    tab.field("space").select_option("none")
    tab.apply(length=9, skills=60)
    tab.press("Play")
    tab.wait("Over at step .*no cycle")
    expect(tab.page.get_by_role("button", name="Play")).to_be_disabled()

    tab.field("Model").select_option("small_world")
    expect(tab.field("Clustering")).to_be_visible()
    tab.apply(n=8, cooling=50)
    tab.press("Run to stability")
    tab.wait("Stable")
    model = SmallWorldModel(n=8, cooling=50, seed=1)
    assert tab.step == model.run().steps

    tab.field("Model").select_option("innovation")
    expect(tab.field("Reciprocity")).to_be_visible()
    expect(tab.field("rule")).to_contain_text("Reciprocator")
