"""Stands in for the page, with the page's own messages."""

import io
import json
import time

import pandas as pd

from innonet.dashboard.session import Session
from innonet.dashboard.setup import Setup


class Page:
    def __init__(self, model=None, own_rules=(), **given):
        setup = Setup.of(model) if model else Setup({"seed": 1, **given}, own_rules)
        self.session = Session(lambda: setup, model)
        self.do(None)

    def send(self, command, value=None):
        answer, buffers = self.session.handle({"command": command, "value": value})
        json.dumps(answer, allow_nan=False)
        self.file = buffers[0] if buffers else getattr(self, "file", None)
        self.message, self.run = answer["message"], answer["run"]
        self.frame, self.network = answer.get("frame"), answer.get("network")
        return answer["busy"]

    def do(self, command, value=None):
        """Send a command, and wait until it is done."""
        busy, deadline = self.send(command, value), time.monotonic() + 120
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
