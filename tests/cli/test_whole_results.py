"""A folder of results holds one result, whatever fails while the next one is written."""

import errno
import itertools
import json
import os
from pathlib import Path

import numpy as np
import pytest

from innonet.files import results

RUN = "run --n 4 --p 0.6 --horizon inf --out out --overwrite --seed "
COMMANDS = {
    "run": (RUN + "1", RUN + "2 --no-collect-firms"),
    "efficient": [f"efficient --n {n} --out out --overwrite" for n in (2, 3)],
    "analyze": [f"analyze pair.csv --benefit {b} --out out --overwrite" for b in (1, 2)],
}


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path("out").rglob("*")}


def failing(function, place):
    calls = itertools.count()

    def call(*arguments):
        if next(calls) == place:
            raise OSError(errno.ENOSPC, "No space left on device")
        return function(*arguments)

    return call


@pytest.mark.parametrize("name", COMMANDS)
def test_a_fault_at_any_file_leaves_the_earlier_result(innonet, monkeypatch, name):
    monkeypatch.setattr(results, "figure_bytes", lambda *_: os.urandom(8))  # drawing is slow
    Path("pair.csv").write_text("from,to\na,b\nb,a\n")
    first, second = COMMANDS[name]
    assert innonet(first)[0] == 0
    before = files()
    count = sum("rerun" not in path.parts for path in before)
    for owner, function, step in ((os, "fsync", 1 + 3 * (name != "run")), (results, "move", 5)):
        for place in range(0, count - 1, step):
            with monkeypatch.context() as patch:
                patch.setattr(owner, function, failing(getattr(owner, function), place))
                code, _, said = innonet(second)
            assert (code, files()) == (2, before)
            assert "No space left on device. Its files are as they were" in said
    assert innonet(second)[0] == 0
    assert files() != before
    assert before.keys() ^ files().keys() == ({Path("out/firms.csv")} if name == "run" else set())


def test_a_fault_in_the_rerun_folder_costs_no_result_and_is_named(innonet, monkeypatch):
    monkeypatch.setattr("innonet.rerun.folder.write_whole", failing(lambda *_: None, 0))
    code, _, said = innonet(COMMANDS["efficient"][0])
    assert (code, any(Path("out").glob("*.json"))) == (0, True)
    assert "what would repeat them was not written" in said


def test_a_run_is_still_saved_elsewhere_if_its_folder_is_full(innonet, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(os.fsync, 0))
    assert innonet(RUN + "1 --save run.innonet")[0] == 2
    assert (files(), Path("run.innonet").exists()) == ({}, True)


def test_a_fault_in_the_figure_does_not_cost_the_tables(innonet, monkeypatch):
    monkeypatch.setattr(results, "figure_bytes", lambda *_: 1 / 0)
    assert innonet(RUN + "1")[0] == 1
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["seed"], summary["versions"]["numpy"]) == (1, np.__version__)
