"""The command, on economies so small that it takes seconds."""

import json
import re
from dataclasses import replace

import pandas as pd
import pytest

from innonet import __version__
from innonet.cli import main, replicate
from innonet.replication import experiments, report
from innonet.replication.exhibits import extensions, single_runs
from innonet.replication.study import Study
from tests.plain import ROOT

FIXTURES = [ROOT / f"tests/data/replication_v{version}" for version in (1, 2)]


class TinyStudy(Study):
    def sweep(self, name, cells, max_steps, **options):
        if "model" in options or name in ("efficiency", "policies"):
            return super().sweep(name, cells, max_steps, **options)
        cells = {
            key: {**cell, "n": 6, "p": 0.2 + k / 1000}
            for k, (key, cell) in enumerate(cells.items())
        }
        return super().sweep(name, cells, 100, **options | {"seeds": 2})


@pytest.mark.slow
def test_report(tmp_path, monkeypatch, capsys):
    fixed, _, beyond, _ = report.GALLERIES
    apart = replace(report.claims.SECTION, claims=[report.claims.books_balance])
    monkeypatch.setattr(report, "SECTIONS", [*report.SECTIONS[:3], apart])
    galleries = [replace(gallery, exhibits=gallery.exhibits[:1]) for gallery in (fixed, beyond)]
    monkeypatch.setattr(report, "GALLERIES", galleries)
    monkeypatch.setattr(replicate, "Study", TinyStudy)
    monkeypatch.setattr(report.simulations.SECTION, "claims", report.simulations.SECTION.claims[:6])
    command = ["replicate", "--quick", "--workers", "0", "--json", "--out", str(tmp_path)]
    released = tmp_path / f"sweeps/quick_0_v{__version__}/equilibria"
    released.mkdir(parents=True)
    (released / "manifest.json").write_text("A report that opened this folder would fail.")
    assert main(command) == 0
    summary = json.loads(capsys.readouterr().out)

    for fixture in FIXTURES:
        old = json.loads((fixture / "summary.json").read_text("utf-8"))
        assert old.keys() <= summary.keys()
        for table in fixture.glob("*.csv"):
            assert set(pd.read_csv(table)) <= set(pd.read_csv(tmp_path / "data" / table.name))
    assert old["format_version"] == summary["format_version"]

    claims = pd.read_csv(tmp_path / "data/claims.csv")
    assert dict(zip(claims["key"], claims["verdict"], strict=True)) == summary["verdicts"]
    rows = claims.drop_duplicates("key")
    assert dict(zip(rows["key"], rows["origin"], strict=True)) == summary["origins"]
    assert summary["tallies"]["own"] == {"holds": 1}
    assert summary["tallies"]["chapter"] == dict(rows[:-1]["verdict"].value_counts())
    for name in ("report.html", "replication.md"):
        text = (tmp_path / name).read_text("utf-8")
        assert f"Of {len(rows) - 1} claims of the chapter" in text
        assert all(each in text for row in rows["chapter_section"] for each in row.split("; "))
        assert text.index("Our own checks") < text.index(rows["claim"].iloc[-1])
    for question in report.QUESTIONS:
        assert question.title in text
        assert all(words in text for words in summary["beyond"]["answers"][question.name])
    shares = pd.read_csv(tmp_path / "data/beyond_efficiency.csv")["mean"]
    assert 0 < shares.mean() < shares.max() <= 1
    tables = [pd.read_csv(path) for path in (tmp_path / "data").glob("runs_*.csv")]
    assert sum(map(len, tables)) == summary["runs"]

    page = (tmp_path / "report.html").read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(data:|#|.)', page)) == {"data:", "#"}
    for name in ("two_firms", "phases"):
        assert (tmp_path / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(tmp_path / f"data/{name}.csv"))

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err


class HastyStudy(Study):
    def sweep(self, name, cells, max_steps, **options):
        cells = {key: {**cell, "n": 6, "p": 0.4} for key, cell in cells.items()}
        return super().sweep(name, cells, 40, **options | {"seeds": 4})


def test_the_phase_diagram_marks_each_mean_that_lacks_runs():
    figure, table = extensions.phases(HastyStudy(True, workers=0))
    lacking = table[table["at_step_limit"].between(1, 3)]
    (rings,) = figure.axes[0].collections
    tiles = figure.axes[1].images[0].get_array()
    marked = [tiles[round(up), round(across)] for across, up in rings.get_offsets()]
    assert marked == lacking["at_step_limit"].tolist() != []
    assert table["survivors"].isna().tolist() == table["stable"].eq(0).tolist()
    assert f"{table['at_step_limit'].sum()} of 40 runs" in figure.get_suptitle()


def test_a_band_counts_the_runs_in_it_that_were_cut_off(monkeypatch):
    monkeypatch.setattr(experiments, "SETTLING", {"defaults": {}})
    study = HastyStudy(True, workers=0)
    figure, table = single_runs._four_panels(experiments.equilibria, "defaults", study)
    cut_off = 4 - len(experiments.equilibria(study).ends(("defaults", 100)))
    assert set(table["cut_off"][table["horizon"] == 100]) == {cut_off}
    texts = [text.get_text() for text in figure.subfigs[0].legends[0].get_texts()]
    assert f"horizon 100 ({cut_off} of 4 cut off)" in texts


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_released_claims_keep_their_keys(fixture):
    keys = [claim.key for section in report.SECTIONS for claim in section.claims]
    assert len(keys) == len(set(keys))
    assert set(pd.read_csv(fixture / "claims.csv")["key"]) <= set(keys)


def test_a_report_goes_on_only_from_sweeps_of_the_same_code(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_PACKAGE", tmp_path)
    (tmp_path / "model").mkdir()
    folders = []
    for source in ("least_gain = 1e-7", "least_gain = 1e-7", "least_gain = 0"):
        (tmp_path / "model/rule.py").write_text(source)
        folders.append(report.sweeps_folder(tmp_path, False, 0))
    assert folders[0] == folders[1] != folders[2]


@pytest.mark.parametrize("flag", ["--seed=-1", "--seed=x", "--workers=1.5"])
def test_bad_flags_are_named_before_anything_is_written(flag, tmp_path, capsys):
    assert main(["replicate", flag, "--out", str(tmp_path / "out")]) == 2
    assert flag[2:].split("=")[0] in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
