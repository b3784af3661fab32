"""Links, reloads, sliders, branches, the tour and the replay, in Chromium."""

import math
import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from innonet import InnovationModel
from tests.dashboard.browser import COUNT_PIXELS, eventually
from tests.dashboard.driver import after

pytestmark = pytest.mark.slow

# Solara waits half a second for the answer to this question, and then gives the page up.
LOSE_THE_PROBE = """() => {
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (data) {
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    if (!text.includes("app-status")) send.call(this, data);
  };
}"""


def model_of(tab):
    tab.open("Take home")
    exec(tab.field("Python code").inner_text(), names := {})
    return names["model"]


def shows(tab, model):
    expect(tab.field("Mean utility")).to_have_text(f"{model.mean_utility:.3g}")
    assert tab.step == model.steps


def test_a_link_opens_its_run_and_a_reload_returns_to_the_step(open_tab, url):
    tab = open_tab(f"{url}/?preset=pairs&seed=2&step=20", "Paused at step 20$")
    shows(tab, after(20, benefit=1, cost=0.5, seed=2))
    tab.open("Firm")
    tab.field("Firm").select_option("3")
    tab.press("Remove this firm")
    tab.wait("at step 21$")
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        tab.page.keyboard.press(key)
    tab.wait("at step 22 of 23")
    expect(tab.page).to_have_url(f"{url}/?preset=pairs&seed=2&step=22&edit=20:exit:3")
    tab.page.reload()
    tab.wait("at step 22 of 23")
    shows(tab, model := model_of(tab))
    assert len(model.firms) == 29
    tab.page.goto(f"{url}/?cost=<b>cheap")
    expect(tab.alert).to_contain_text("The address was not used. cost must be")


def test_play_carries_on_after_a_dropped_connection(open_tab, url):
    tab = open_tab(f"{url}/?preset=extremal&seed=1")
    tab.press("Play")
    for is_probe_lost in (False, False, True):
        tab.wait("Running")
        reached = tab.step
        tab.page.evaluate(LOSE_THE_PROBE if is_probe_lost else "0")
        if is_probe_lost:
            with tab.page.expect_event("load"):
                assert tab.page.evaluate("solara.debug.dropConnection()")
            tab.wait("Running")
        else:
            assert tab.page.evaluate("solara.debug.dropConnection()")
        eventually(lambda reached=reached: tab.step > reached + 40)
    tab.press("Pause")
    tab.wait("Paused")
    expect(tab.page.get_by_text("Could not restore session")).to_be_hidden()
    shows(tab, after(tab.step, rule="extremal", p=0.025))
    tab.faults[:] = [fault for fault in tab.faults if "WebSocket is already in CLOS" not in fault]


def test_a_page_that_is_about_to_reload_sends_nothing(tab):
    tab.page.evaluate("""() => {
      solara.debug.kernel().dispose();
      dispatchEvent(new Event("focus"));
    }""")
    tab.page.reload()
    tab.wait("at step 0$")
    assert tab.faults == []


def test_a_slider_during_play_and_a_branch(tab):
    tab.open("Sliders")
    tab.page.keyboard.press("Space")
    tab.wait(r"Running, step \d\d")
    tab.field("benefit slider").fill("20")
    expect(tab.open("Log")).to_contain_text("The economy changes: benefit")
    expect(tab.status).to_contain_text("Running")
    tab.press("Pause")
    tab.wait("Paused")
    shows(tab, first := model_of(tab))
    assert first.benefit == 1

    chart = tab.page.locator(".in-chart canvas").first
    chart.click(position={"x": 20, "y": 30})
    tab.wait("at step 0 of")
    expect(tab.page.locator(".in-chart .in-tip").first).to_contain_text(
        f"step 0: {after(0).mean_utility:.4g}"
    )
    tab.open("Sliders")
    expect(tab.field("benefit now")).to_have_value("0.5")
    tab.field("decay now").fill("0.125")
    tab.field("decay now").press("Enter")
    tab.wait("at step 1$")
    expect(tab.field("decay now")).to_be_focused()
    eventually(lambda: chart.evaluate(COUNT_PIXELS, [0x00, 0x9E, 0x73, 255]) > 5)
    shows(tab, second := model_of(tab))
    assert (second.benefit, second.decay) == (0.5, 0.125)
    tab.page.get_by_role("button", name="Run 1: benefit 0.5 to 1 at step").click()
    tab.wait(f"at step {first.steps:,}$")
    shows(tab, first)

    line = tab.open("Log").locator("li button").last
    step = line.locator(".in-help").inner_text()
    line.click()
    tab.wait(f"at step {step} of")
    tab.page.get_by_text("Choose charts").click()
    tab.field("Chart of links").check()
    expect(tab.field("Links")).to_have_text(str(model_of(tab).links))


def test_the_tour_in_the_dark(tab):
    tab.page.emulate_media(color_scheme="dark")
    expect(tab.page.locator(".in-app")).to_have_css("background-color", "rgb(22, 27, 34)")
    tab.press("Tour")
    banner = tab.page.locator(".in-watch")
    expect(banner).to_contain_text("Firm A has x = 1.041")
    tab.wait("Paused at step 0")
    expect(tab.page.get_by_role("button", name="Next change")).to_be_disabled()
    expect(banner).to_contain_text("Here benefit = 1, decay = 0.5, cost = 0.1")
    shown = re.findall(r"\d\.\d{3}", banner.inner_text().rpartition("dx/dt")[2])
    receives, decays, pays, change = map(Decimal, shown)
    assert receives - decays - pays == change
    tab.press("Step")
    x = 5 / (1 + 4 * math.exp(-0.5 * 0.2))  # the logistic curve, two periods after x = 1
    expect(banner).to_contain_text(
        " \N{MINUS SIGN} ".join(f"{v:.3f}" for v in (x, x / 2, x * x / 10))
    )
    for title in ("Why a chain dies", "Why a cycle lives", "Why a firm free-rides"):
        tab.press("Next")
        expect(banner).to_contain_text(title)
    tab.press("Next change")
    expect(tab.page.get_by_label("Firm panel")).to_contain_text("free-rider")
    tab.press("Next")
    expect(banner).to_contain_text("Here benefit = 0.5, decay = 0.5, cost = 0.1. Firm A")
    tab.press("On to the full model")
    expect(banner).to_contain_text("Watch for")
    shows(tab, InnovationModel(seed=1))
    tab.page.evaluate("document.body.dataset.jpThemeLight = 'true'")
    expect(tab.page.locator(".in-app")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_saved_run_and_a_replay_from_their_files(open_tab, url, tmp_path):
    tab = open_tab(f"{url}/?n=8&p=0.3&seed=1&step=30", "Paused at step 30$")
    tab.open("Take home")
    for name in ("run.innonet", "run.html"):
        with tab.page.expect_download() as download:
            tab.press(name)
        download.value.save_as(tmp_path / name)
    tab.apply(n=4)
    tab.field("Network file").set_input_files(tmp_path / "run.innonet")
    tab.wait("at step 30$")
    shows(tab, model := after(30, n=8, p=0.3))

    replay = open_tab((tmp_path / "run.html").as_uri(), "Step 0 of 30")
    replay.press("Play")
    replay.wait("Step [1-9]")
    replay.field("Scene").press("End")
    replay.wait("Step 30 of 30")
    expect(replay.field("Mean utility")).to_have_text(f"{model.mean_utility:.3g}")
    eventually(lambda: replay.canvas.evaluate(COUNT_PIXELS, [0x56, 0xB4, 0xE9, 255]) > 500)
