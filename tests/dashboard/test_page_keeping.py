"""The page loses no run and no file, and leads the author of a rule, in Chromium."""

import re
import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser import COUNT_PIXELS, eventually, free_port, server
from tests.dashboard.driver import after

pytestmark = pytest.mark.slow
FIRST, SECOND = "from,to\na,b\nb,c\nc,a\na,c\na,d\n", "from,to\nx,y\ny,z\n"
FIRMS = "firm,sector,rd\na,bio,0.1\nb,bio,0.2\nc,it,0.3\nd,it,0.4\n"


def two_runs(tab):
    """Leave run 1 at step 2, and run 2 slid back to step 1 of 3."""
    for step in (1, 2):
        tab.press("Step")
        tab.wait(f"at step {step}$")
    tab.apply(n=12)
    for _ in range(3):
        tab.press("Step")
    tab.wait("at step 3$")
    tab.field("Step on show").fill("1")
    tab.wait("at step 1 of 3$")
    expect(tab.page).to_have_url(re.compile("n=12&step=1$"))


def has_both_runs(tab):
    tab.wait("at step 1 of 3$")
    expect(tab.runs).to_contain_text("Run 1: n=30")


def without_connection_faults(tab):
    tab.faults[:] = [f for f in tab.faults if not re.search("WebSocket|net::ERR_", f)]


def test_back_and_a_typo_keep_the_runs(tab):
    two_runs(tab)
    tab.page.goto("data:text/html,Another page")  # for a served one, the browser asks for an icon
    tab.page.go_back()
    has_both_runs(tab)
    typo = tab.page.url.replace("n=12", "n=twelve")
    tab.page.goto(typo)
    expect(tab.alert).to_contain_text("n must be")
    has_both_runs(tab)
    tab.page.wait_for_timeout(600)
    assert tab.page.url == typo
    tab.page.goto(typo.replace("twelve", "9"))
    expect(tab.runs).to_contain_text("Run 2: n=12")


def test_a_restart_of_the_server_keeps_the_runs_and_their_files(open_tab, tmp_path):
    command, port = ("-m", "innonet", "serve", "--seed", 1), free_port()
    with server(*command, cwd=tmp_path, log=tmp_path / "log", port=port) as url:
        tab = open_tab(url)
        tab.drop({"net.csv": FIRST})
        expect(tab.open("Settings")).to_contain_text("Read 4 firms")
        tab.press("Random again")
        expect(tab.field("n")).to_have_value("30")
        two_runs(tab)
        tab.page.evaluate("document.querySelector('.in-app').dataset.old = true")
    with server(*command, cwd=tmp_path, log=tmp_path / "log", port=port):
        expect(tab.page.locator(".in-app[data-old]")).to_have_count(0)
        tab.wait("at step 1 of 3$")
        expect(tab.runs).to_contain_text("Run 3: n=30")
        expect(tab.field("Mean utility")).to_have_text(f"{after(1, n=12).mean_utility:.3g}")
        tab.page.get_by_role("button", name="net.csv").click()
        expect(tab.open("Settings")).to_contain_text("Read 4 firms")
        expect(tab.note).to_be_hidden()
        without_connection_faults(tab)
        tab.page.close()


@contextmanager
def line_to(url):
    """Yield an address that leads to the server, and a function that cuts the line for a while."""
    sockets, is_cut = [], threading.Event()

    def carry(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
        close(source, target)

    def close(*ends):
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def accept():
        with suppress(OSError):
            while near := listener.accept()[0]:
                if is_cut.is_set():
                    close(near)
                    continue
                sockets.extend([near, far := socket.create_connection(("127.0.0.1", port))])
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=carry, args=ends, daemon=True).start()

    def cut(wait):
        is_cut.set()
        close(*sockets)
        wait()
        is_cut.clear()

    port, listener = urlsplit(url).port, socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=accept, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", cut
    finally:
        close(listener, *sockets)


def test_after_a_long_cut_the_page_tries_often_and_plays_on(open_tab, url):
    with line_to(url) as (near, cut):
        tab, tries, requests = open_tab(f"{near}/?preset=extremal&seed=1"), [], []
        tab.press("Play")
        tab.wait(r"Running, step \d")
        tab.page.on("websocket", lambda attempt: tries.append(attempt))
        tab.page.on("request", lambda request: requests.append(request.url))

        def has_tried_often():
            tab.page.wait_for_timeout(100)  # the browser's events arrive only during a call
            return len(tries) > 9  # Solara alone gives up after seven

        cut(lambda: eventually(has_tried_often))
        # With such a question Jupyter's client follows up a try, and later ends the new connection.
        assert [each for each in requests if "/api/kernels/" in each] == []
        reached = tab.step
        tab.wait(rf"Running, step (?!{reached}$)")
        eventually(lambda: tab.step > reached + 250)
        without_connection_faults(tab)
        tab.page.close()


def test_a_drag_during_play_is_one_edit(tab):
    tab.open("Sliders")
    tab.press("Play")
    tab.wait(r"Running, step \d")
    box, mouse = tab.field("benefit slider").bounding_box(), tab.page.mouse
    mouse.move(box["x"] + box["width"] / 4, box["y"] + box["height"] / 2)
    mouse.down()
    for part in (0.3, 0.35, 0.4, 0.45, 0.5):
        mouse.move(box["x"] + part * box["width"], box["y"] + box["height"] / 2)
        tab.page.wait_for_timeout(450)
    mouse.up()
    expect(tab.page).to_have_url(re.compile(r"edit=\d+:change:benefit:1$"))
    tab.page.keyboard.press("Space")  # the slider has the focus
    tab.wait("Paused")
    step = tab.step
    tab.page.keyboard.press("ArrowRight")
    tab.wait(f"at step {step + 1:,}$")
    assert tab.page.url.count("edit=") == 1
    tab.press("Undo")
    expect(tab.runs).to_contain_text("Run 1: benefit 0.5 to 1 at step")


def test_files_belong_to_their_run(tab):
    settings = tab.page.get_by_label("Settings panel")
    tab.drop({"firms.csv": FIRMS, "first.csv": FIRST})
    expect(settings).to_contain_text("Firms: firms.csv")
    tab.drop({"second.csv": SECOND})
    expect(settings).to_contain_text("from second.csv")
    tab.page.get_by_role("button", name="first.csv with firms.csv").click()
    expect(settings).to_contain_text("from first.csv")
    tab.drop({"paper.pdf": "%PDF-1.4"})
    expect(tab.alert).to_contain_text("is a PDF")
    tab.page.reload()
    tab.open("Settings")
    tab.field("direction").select_option("reverse")
    code = tab.open("Take home")
    expect(code).to_contain_text("read_network('first.csv', reverse=True, firms='firms.csv')")

    tab.drop({"odd.csv": "nr,k,l,m\n1,p,a,u\n2,q,b,v\n3,r,a,w\n"})
    read = tab.page.get_by_role("button", name="Read these columns")
    expect(read).to_be_disabled()
    tab.field("Column 4").select_option("giver")
    tab.field("Column 3").select_option("receiver")
    read.click()
    expect(settings).to_contain_text("Read 5 firms and 3 links")

    tab.drop({"years.csv": "from,to,year\ng,h,2001\nh,g,2002\n"})
    expect(tab.note).to_contain_text('"at: all" in Settings')
    expect(tab.alert).to_be_hidden()


RULE = """import innonet

class Mine(innonet.UnilateralFirm):
    def payoff(self, outcome):
        return {}
"""


def test_the_author_of_a_rule_sees_the_line_and_which_code_runs(open_tab, tmp_path):
    (path := tmp_path / "rules.py").write_text(RULE.format("outcome.knowledge(self)"))
    flags = ["--rule", "rules.py:Mine", "--n", 6, "--seed", 1]
    with server("-m", "innonet", "serve", *flags, cwd=tmp_path, log=tmp_path / "log") as url:
        tab = open_tab(url)
        tab.press("Step")
        path.write_text(RULE.format("self.knowledge"))
        tab.press("Reset")
        expect(tab.alert).to_contain_text(f"In payoff, {path} line 5: A payoff read")
        expect(tab.page.locator(".in-lasting")).to_contain_text("before your last edit of rules.py")

        path.write_text(RULE.format("0.0").replace("Mine", "Other"))
        tab.open("Settings")
        tab.field("n").fill("7")
        tab.press("Reset")
        expect(tab.alert).to_contain_text("rules.py has no Mine any more")
        tab.apply(rule="Other")
        expect(tab.runs).to_contain_text("Run 1: rule=Mine, n=6")
        expect(tab.page.locator(".in-lasting")).to_be_empty()
        tab.page.close()


def test_a_typed_value_and_one_click_on_run(open_tab, url):
    tab = open_tab(f"{url}/?n=6&p=0.5&seed=1")
    tab.press("Run to stability")
    tab.wait("Stable")
    first = tab.step
    tab.open("Sliders")
    tab.field("benefit now").fill("2")
    tab.press("Run to stability")
    model = after(first, n=6, p=0.5)
    model.change(benefit=2)
    model.step()
    tab.wait(f"Stable at step {model.run().steps:,}:")
    assert model.steps > first + 1
    tab.open("Settings")
    tab.field("n").fill("5")
    tab.press("Run to stability")
    tab.wait(f"Stable at step {after(0, n=5, p=0.5).run().steps:,}:")


def test_many_runs_fit_a_small_screen_and_the_new_one_shows(open_tab, url):
    tab = open_tab(f"{url}/?seed=1&step=3000", "at step 3,000$")
    tab.page.set_viewport_size({"width": 1024, "height": 768})
    tab.apply(decay=0.4)
    for _ in range(8):
        tab.press("Step")
    tab.wait("at step 8$")
    chart = tab.page.locator(".in-chart canvas").first
    eventually(lambda: chart.evaluate(COUNT_PIXELS, [0x00, 0x9E, 0x73, 255]) > 10)
    for seed in range(2, 7):
        tab.apply(seed=seed, benefit=f"0.5{seed}")
        tab.press("Step")
        tab.wait("at step 1$")
    chips = tab.runs.get_by_role("button").all()
    assert len(chips) == 12
    for part in (*chips, tab.canvas):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert tab.canvas.bounding_box()["height"] > 350
