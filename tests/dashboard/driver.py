"""Stands in for the page, with the page's own messages."""

import io
import json
import time

import pandas as pd

from innonet import InnovationModel
from innonet.dashboard.session import Session
from innonet.dashboard.setup import Setup
from innonet.dashboard.workbench import Workbench


def after(steps, **arguments):
    model = InnovationModel(**{"seed": 1, **arguments})
    for _ in range(steps):
        model.step()
    return model


class Page:
    def __init__(self, model=None, own_rules=(), query="", make_setup=None, tab=None, **given):
        setup = Setup.of(model) if model else Setup({"seed": 1, **given}, own_rules)
        page = {"address": query} | (tab or {})
        self.session = Session(Workbench(make_setup or (lambda: setup)), model, page=page)
        self.do(None)

    def send(self, command, value=None, buffers=()):
        command, value = self._as_the_page_sends(command, value)
        answer, buffers = self.session.handle({"command": command, "value": value}, buffers)
        self.answer = json.loads(json.dumps(answer, allow_nan=False))
        self.file = buffers[0] if buffers else getattr(self, "file", None)
        self.message, self.note, self.run = answer["message"], answer["note"], answer["run"]
        self.frame, self.network = answer.get("frame"), answer.get("network")
        self.shocks, self.others = (answer.get(k, {}).get("list") for k in ("shocks", "others"))
        self.log = answer.get("log", {}).get("lines")
        return answer["busy"]

    def _as_the_page_sends(self, command, value):
        """A test may name firms by their places in a list, as an address does."""
        if command == "change" and isinstance(value, list):
            return command, dict(zip(("name", "text"), value, strict=True))
        if command == "select" and value is not None:
            return command, self.network["numbers"][value]
        if command not in ("toggle", "enter", "exit") or isinstance(value, dict):
            return command, value
        firms, links = [self.network["numbers"][place] for place in value], self.network["links"]
        if command != "toggle":
            return command, {"like" if command == "enter" else "firm": next(iter(firms), None)}
        is_linked = tuple(value) in zip(links[::2], links[1::2], strict=True)
        return "link", {"giver": firms[0], "receiver": firms[1], "linked": not is_linked}

    @property
    def tab(self):
        """What the browser has stored, and tells a new server."""
        kept = self.answer["kept"] | {"files": self.answer["keptFiles"]["files"]}
        return {"address": self.frame["address"], "isOwnAddress": True, "kept": kept}

    @property
    def form(self):
        return {field["name"]: field["value"] for field in self.run["form"]}

    def drop(self, name, content, **settings):
        return self.do("drop", {"names": [name], "settings": settings}, [content])

    def step(self, count):
        return [self.do("step") for _ in range(count)][-1]

    def do(self, command, value=None, buffers=()):
        """Send a command, and wait until it is done."""
        busy, deadline = self.send(command, value, buffers), time.monotonic() + 120
        while busy:
            assert time.monotonic() < deadline
            time.sleep(0.002)
            busy = self.send(None)
        return self.frame

    def play_past(self, step):
        self.do("speed", None)
        self.send("play")
        while self.frame["step"] <= step:
            assert self.send(None)
            time.sleep(0.002)
        return self.do("pause")

    def table(self, name):
        self.do("download", name)
        return pd.read_csv(io.BytesIO(self.file))

    def reproduced(self, **names):
        exec(self.frame["code"], names)
        return names["model"]
