"""Stands in for the page, with the page's own messages."""

import io
import json
import time

import pandas as pd

from innonet import InnovationModel
from innonet.dashboard.session import Session
from innonet.dashboard.setup import Setup


def after(steps, **arguments):
    model = InnovationModel(**{"seed": 1, **arguments})
    for _ in range(steps):
        model.step()
    return model


class Page:
    def __init__(self, model=None, own_rules=(), query="", make_setup=None, **given):
        setup = Setup.of(model) if model else Setup({"seed": 1, **given}, own_rules)
        self.session = Session(make_setup or (lambda: setup), model, query=query)
        self.do(None)

    def send(self, command, value=None, buffers=()):
        answer, buffers = self.session.handle({"command": command, "value": value}, buffers)
        json.dumps(answer, allow_nan=False)
        self.file = buffers[0] if buffers else getattr(self, "file", None)
        self.message, self.run = answer["message"], answer["run"]
        self.frame, self.network = answer.get("frame"), answer.get("network")
        self.shocks, self.others = (answer.get(k, {}).get("list") for k in ("shocks", "others"))
        return answer["busy"]

    @property
    def form(self):
        return {field["name"]: field["value"] for field in self.run["form"]}

    def drop(self, name, content, **form):
        return self.do("network", {"name": name, "options": {}, "form": form}, [content])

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
