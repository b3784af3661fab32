"""A real server and a real Chromium, for the tests and the benchmark."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

CHROMIUM = os.environ.get("INNONET_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
PATIENCE_MS = 120_000  # a first run compiles, perhaps beside other tests
COUNT_PIXELS = """(canvas, colour) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += colour.every((v, i) => data[at + i] === v);
  return count;
}"""
WAIT_FOR_FRAMES = """async (count) => {
  while (count--) await new Promise(requestAnimationFrame);
}"""
DROP = """(app, files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  app.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
    # No request can leave. Playwright's own routes would do that too, but turn the cache off.
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def server(*arguments, cwd, log, port=None):
    """Run `python ARGUMENTS --port N`, and yield its address.

    Solara fetches any asset that it lacks from a CDN. Here that is a socket of our own, which
    must see no visitor.
    """
    port = port or free_port()
    with socket.create_server(("127.0.0.1", 0)) as cdn, log.open("w") as output:
        environment = os.environ | {
            "SOLARA_ASSETS_CDN": f"http://127.0.0.1:{cdn.getsockname()[1]}/",
            "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
        }
        command = [sys.executable, *map(str, arguments), "--port", str(port)]
        process = subprocess.Popen(command, cwd=cwd, env=environment, stdout=output, stderr=output)
        try:
            wait_for_port(port, process, log)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            try:
                process.wait(20)
            finally:
                process.kill()
        cdn.setblocking(False)
        try:
            cdn.accept()[0].close()
        except BlockingIOError:
            pass
        else:
            raise AssertionError("the server asked a CDN for something")
    assert "Traceback" not in log.read_text(), log.read_text()


def wait_for_port(port, process, log):
    for _ in range(PATIENCE_MS // 100):
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError(log.read_text())


class Tab:
    """One browser tab. `faults` gathers console errors, and requests that tried to leave."""

    def __init__(self, context, url):
        self.page, self.faults = context.new_page(), []
        page = self.page
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda note: note.type == "error" and self.faults.append(note.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._note_if_leaving)
        page.goto(url)
        self.status = page.locator(".in-status")
        self.alert = page.locator(".in-alert")
        self.note = page.locator(".in-note")
        self.runs = page.get_by_role("group", name="Other runs")
        self.canvas = page.get_by_label("The network of firms")

    def _note_if_leaving(self, request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.faults.append(f"request to {request.url}")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def drop(self, files):
        """Drop files on the page. They are given as {name: text}."""
        self.page.locator(".in-app").evaluate(DROP, files)

    def open(self, panel):
        self.page.get_by_role("tab", name=panel).click()
        return self.page.get_by_label(f"{panel} panel")

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def wait(self, pattern):
        from playwright.sync_api import expect

        expect(self.status).to_have_text(re.compile(pattern))

    @property
    def step(self):
        return int(re.search(r"step ([\d,]+)", self.status.inner_text())[1].replace(",", ""))

    def position(self, firm):
        x, y = self.canvas.evaluate("(canvas, firm) => canvas.firmPosition(firm)", firm)
        return {"x": x, "y": y}

    def apply(self, **values):
        """Fill in the settings, reset, and wait for the new run."""
        from playwright.sync_api import expect

        self.open("Settings")
        for name, value in values.items():
            field = self.field(name.replace("_", " "))
            (field.select_option if name in ("rule", "externality") else field.fill)(str(value))
        self.press("Reset")
        expect(self.page.locator(".in-notice")).to_be_hidden()
        self.wait("(Paused|Stable) at step 0")


def eventually(check):
    deadline = time.monotonic() + 60
    while not check():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def settle(tab):
    """Wait until the layout and the camera have come to rest."""
    places = [None]

    def at_rest():
        tab.page.evaluate(WAIT_FOR_FRAMES, 18)  # a busy machine may draw none in a fixed time
        places.append([round(v) for firm in range(3) for v in tab.position(firm).values()])
        return places[-1] == places[-2]

    eventually(at_rest)
