"""Files that other programs open, or hold open."""

import codecs
import csv
import os
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from innonet import InnovationModel, Move, read_network, write_network
from innonet.cli import main
from innonet.dashboard.take_home import file_content
from innonet.dashboard.timeline import Timeline
from innonet.files import atomic

NAMES = ["Müller & Söhne", "Győr", "Газпром"]


def as_excel_reads(content):
    """Without a byte-order mark, Excel takes the computer's code page."""
    is_marked = content.startswith(codecs.BOM_UTF8)
    return content.decode("utf-8-sig" if is_marked else "cp1252", "replace")


@pytest.mark.parametrize("command", ["run --max-steps 3 --collect-firms --network", "analyze"])
def test_names_in_a_result_folder_open_right_everywhere(tmp_path, command):
    source, out = tmp_path / "in.graphml", tmp_path / "out"
    nx.write_graphml(nx.DiGraph(nx.path_graph(NAMES)), source)
    assert main([*command.split(), str(source), "--out", str(out)]) == 0
    named = [file for file in out.glob("*.csv") if "Győr".encode() in file.read_bytes()]
    assert len(named) >= 3
    for file in named:
        text = as_excel_reads(file.read_bytes())
        assert "Győr" in text, file.name
        assert list(pd.read_csv(file)) == text.splitlines()[0].split(",")
    assert list(read_network(next(out.glob("network*.csv")))) == NAMES


@pytest.mark.parametrize("name", ["history.csv", "utilities.csv", "network.csv"])
def test_names_in_a_download_open_right_in_excel(name):
    model = InnovationModel(network=nx.path_graph(NAMES), seed=0)
    model.impose(Move.add(model.firm(NAMES[0]), model.firm(NAMES[2])))
    assert NAMES[0] in as_excel_reads(file_content(Timeline(model), name))


def test_a_file_of_plain_names_has_no_mark(tmp_path):
    assert main(["run", "--n", "4", "--seed", "1", "--out", str(tmp_path)]) == 0
    write_network(InnovationModel(n=3, seed=0), tmp_path / "network.csv")
    for name, first in (("measures", "step"), ("utilities", "firm"), ("network", "giver")):
        with (tmp_path / f"{name}.csv").open(encoding="ascii") as file:
            assert next(csv.reader(file))[0] == first


@pytest.mark.parametrize(
    ("is_windows", "refusals", "content"),
    [(True, 3, b"new"), (True, 999, b"old"), (False, 1, b"old")],
)
def test_windows_waits_for_a_reader_to_let_go(tmp_path, monkeypatch, is_windows, refusals, content):
    file, left = tmp_path / "table.csv", iter(range(refusals))
    file.write_bytes(b"old")

    def replace(source, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        os.replace(source, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(atomic, "_IS_WINDOWS", is_windows, raising=False)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    if content == b"new":
        atomic.write_whole(file, b"new")
    else:
        with pytest.raises(PermissionError):
            atomic.write_whole(file, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]
