"""The command, on economies so small that it takes seconds. CI also builds the real report."""

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

from innonet.cli import main, replicate
from innonet.replication import report
from innonet.replication.lab import Lab
from tests.plain import ROOT

FIXTURE = ROOT / "tests/data/replication_v1"


class TinyLab(Lab):
    def sweep(self, name, cells, max_steps, **options):
        cells = {
            key: {**cell, "n": 6, "p": 0.2 + k / 1000}
            for k, (key, cell) in enumerate(cells.items())
        }
        return super().sweep(name, cells, 100, **options | {"seeds": 2})


def test_report(tmp_path, monkeypatch, capsys):
    fixed, _, extensions, _ = report.GALLERIES
    monkeypatch.setattr(report, "SECTIONS", report.SECTIONS[:3])
    galleries = [replace(gallery, exhibits=gallery.exhibits[:1]) for gallery in (fixed, extensions)]
    monkeypatch.setattr(report, "GALLERIES", galleries)
    monkeypatch.setattr(replicate, "Lab", TinyLab)
    monkeypatch.setattr(report.simulations.SECTION, "claims", report.simulations.SECTION.claims[:6])
    command = ["replicate", "--quick", "--workers", "0", "--json", "--out", str(tmp_path)]
    assert main(command) == 0
    summary = json.loads(capsys.readouterr().out)

    old = json.loads((FIXTURE / "summary.json").read_text("utf-8"))
    assert old.keys() <= summary.keys()
    assert old["format_version"] == summary["format_version"] == 1
    for table in FIXTURE.glob("*.csv"):
        assert set(pd.read_csv(table)) <= set(pd.read_csv(tmp_path / "data" / table.name))

    claims = pd.read_csv(tmp_path / "data/claims.csv")
    assert dict(zip(claims["key"], claims["verdict"], strict=True)) == summary["verdicts"]
    runs = [pd.read_csv(path) for path in (tmp_path / "data").glob("runs_*.csv")]
    assert sum(map(len, runs)) == summary["runs"]

    page = (tmp_path / "report.html").read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(data:|#|.)', page)) == {"data:", "#"}
    for name in ("two_firms", "phases"):
        assert (tmp_path / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(tmp_path / f"data/{name}.csv"))

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--seed=-1", "--seed=x", "--workers=1.5"])
def test_bad_flags_are_named_before_anything_is_written(flag, tmp_path, capsys):
    assert main(["replicate", flag, "--out", str(tmp_path / "out")]) == 2
    assert flag[2:].split("=")[0] in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
