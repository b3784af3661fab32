"""A real Firefox, driven over WebDriver BiDi. Playwright needs a newer one than Debian has."""

import itertools
import json
import os
import shutil
import subprocess
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.dashboard.browser import PATIENCE_MS, eventually, free_port, wait_for_port

FIREFOX = os.environ.get("INNONET_FIREFOX") or next(
    filter(None, map(shutil.which, ("firefox-esr", "firefox"))), None
)
KEYS = {"Space": "\ue00d", "ArrowLeft": "\ue012", "ArrowRight": "\ue014"}
# Without names, no request can leave.
_PREFERENCES = {"network.dns.disabled": True, "network.trr.mode": 5}


@contextmanager
def firefox(folder):
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in _PREFERENCES.items())
    (folder / "user.js").write_text("\n".join(lines))
    port, log = free_port(), folder / "firefox.log"
    command = [FIREFOX, "--headless", "--no-remote", "--profile", folder]
    command += ["--remote-debugging-port", str(port), "about:blank"]
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            wait_for_port(port, process, log)
            eventually(lambda: "WebDriver BiDi listening" in log.read_text())
            with connect(f"ws://127.0.0.1:{port}/session", max_size=None, proxy=None) as socket:
                yield FirefoxTab(socket)
        finally:
            process.terminate()
            process.wait(60)


class FirefoxTab:
    """One tab, with real clicks and keys. `faults` gathers the page's uncaught errors."""

    def __init__(self, socket):
        self._socket, self._numbers, self.faults = socket, itertools.count(1), []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._context = self._call("browsingContext.create", type="tab")["context"]
        self.call("browsingContext.setViewport", viewport={"width": 1440, "height": 900})

    def _call(self, method, **params):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(PATIENCE_MS / 1000))).get("id") != number:
            entry = message.get("params", {})
            if (entry.get("type"), entry.get("level")) == ("javascript", "error"):
                self.faults.append(entry["text"])
        assert message["type"] == "success", message
        return message["result"]

    def call(self, method, **params):
        return self._call(method, context=self._context, **params)

    def goto(self, url):
        self.call("browsingContext.navigate", url=url, wait="complete")

    def evaluate(self, expression):
        """Return the value of some JavaScript, or None while the page cannot give it."""
        code = f"JSON.stringify(({expression}) ?? null)"
        how = {"target": {"context": self._context}, "awaitPromise": False}
        try:
            answer = self._call("script.evaluate", expression=code, **how)
        except AssertionError:  # between two pages
            return None
        return json.loads(answer["result"]["value"]) if answer["type"] == "success" else None

    def text(self, selector):
        return self.evaluate(f"document.querySelector({selector!r})?.textContent") or ""

    def click(self, selector, text=None):
        every = f"[...document.querySelectorAll({selector!r})]"
        test = "true" if text is None else f"each.textContent === {text!r}"
        found = f"{every}.find((each) => {test})"
        box = self.evaluate(f"{found}.getBoundingClientRect()")
        place = {"x": int(box["x"] + box["width"] / 2), "y": int(box["y"] + box["height"] / 2)}
        moves = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", **place}, *moves])

    def press(self, name):
        self.click("button", name)

    def key(self, name):
        self._act("key", [{"type": kind, "value": KEYS[name]} for kind in ("keyDown", "keyUp")])

    def _act(self, kind, actions):
        self.call("input.performActions", actions=[{"type": kind, "id": kind, "actions": actions}])
