"""A sweep's folder: nothing is lost, nothing is done twice, and experiments are not mixed."""

import errno
import functools
import json
import re
import shutil
from contextlib import nullcontext

import networkx as nx
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import innonet
from innonet import InnonetWarning, StorageError, read_sweep
from innonet.experiments import dispatch, runs, store
from innonet.probes.fingerprint import PYTHON, fingerprint, is_same
from tests.plain import DATA

GRID = {"cost": [0.1, 0.5]}
ALL_DETAILS = {"every": 10, "firms": True, "networks": True}


@pytest.fixture
def sweep(tmp_path):
    def sweep(design=GRID, replicates=2, **options):
        usual = {"fixed": {"n": 5, "p": 0.5}, "max_steps": 30, "out": tmp_path / "out"}
        return innonet.sweep_tables(design, replicates, workers=0, **usual | options)

    return sweep


@pytest.fixture
def begun(monkeypatch):
    """The runs begun so far. Each is a batch of its own, and is written at once."""
    begun, outcome = [], runs._outcome
    monkeypatch.setattr(runs, "_outcome", lambda *a: begun.append(a[0]) or outcome(*a))
    monkeypatch.setattr(dispatch, "_LARGEST_BATCH", 1)
    monkeypatch.setattr(store, "_WRITE_EVERY", -1)
    return begun


def assert_same(one, other):
    for name in ("runs", "series", "firms"):
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    assert all(map(nx.utils.graphs_equal, one.networks, other.networks))


def test_only_what_is_missing_is_done(sweep, begun):
    sweep(**ALL_DETAILS)
    sweep(**ALL_DETAILS)
    assert len(begun) == 4
    wider = {"cost": [0.5, 0.2, 0.1], "benefit": [0.5, 1]}
    assert len(sweep(wider, 3).runs) == len(begun) == 18
    assert len(sweep({"cost": [0.2]}, 1).runs) == 1
    resumed = sweep(wider, 3, **ALL_DETAILS)
    assert len(begun) == 18
    assert_same(resumed, sweep(wider, 3, out=None, **ALL_DETAILS))


def test_pandas_opens_the_folder_as_its_columns_grow(sweep, begun, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_PART_BYTES", 0)
    design = {"cost": [0.1, 0, (0.1,) * 5]}
    kept = sweep(design, **ALL_DETAILS)
    stored = pd.read_parquet(tmp_path / "out/runs.parquet")
    assert len(list((tmp_path / "out/runs.parquet").iterdir())) == 6
    stored = stored.sort_values(["replicate"]).set_index(["cost", "replicate"]).sort_index()
    expected = kept.runs.set_index(["cost", "replicate"]).sort_index().drop(columns="error")
    assert_frame_equal(stored[expected.columns], expected)
    assert len(pd.read_parquet(tmp_path / "out/series.parquet")) == len(kept.series)
    assert_same(read_sweep(tmp_path / "out"), kept)
    sweep(design, **ALL_DETAILS)
    assert len(begun) == 6


@pytest.mark.parametrize("writes", range(10))
def test_a_full_disk_at_any_write_loses_nothing(sweep, begun, tmp_path, monkeypatch, writes):
    write, left = store.pq.write_table, iter(range(writes))

    def until_full(table, file):
        if next(left, None) is None:
            file.write(b"PAR1")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(table, file)

    with monkeypatch.context() as patch:
        patch.setattr(store.pq, "write_table", until_full)
        with pytest.raises(StorageError, match=r"No space left.*same call"):
            sweep(**ALL_DETAILS)
    assert len(read_sweep(tmp_path / "out").runs) == writes // 4
    begun.clear()
    resumed = sweep(**ALL_DETAILS)
    assert len(begun) == 4 - writes // 4
    assert_same(resumed, sweep(out=None, **ALL_DETAILS))
    assert len(pd.read_parquet(tmp_path / "out/firms.parquet")) == len(resumed.firms)


def test_an_error_is_kept_but_a_fault_of_the_computer_is_tried_again(sweep, begun, monkeypatch):
    def fail(self, steps):
        raise MemoryError if self.cost == 0.1 else ValueError("for good")

    with monkeypatch.context() as patch:
        patch.setattr(innonet.InnovationModel, "run", fail)
        patch.setattr("innonet.experiments.engines.compile_solver", list)
        with pytest.warns(InnonetWarning, match="4 of 4 runs failed.*memory"):
            sweep()
    with pytest.warns(InnonetWarning, match="2 of 4 runs failed.*for good"):
        sweep()
    assert len(begun) == 6


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"seed": 1}, "its seed is 0, not 1"),
        ({"max_steps": 31}, "its max_steps is 30, not 31"),
        ({"fixed": {"n": 5, "p": 0.4}}, "its p is 0.5, not 0.4"),
        ({"fixed": {"n": 5}}, "its p is 0.5, not 0.1"),
        ({"fixed": {"n": 5, "p": 0.5, "rule": "bilateral"}}, "its rule is unilateral, not bil"),
        ({"fixed": {"p": 0.5, "network": nx.path_graph(5)}}, "its network is None, not Graph"),
        ({"design": {"benefit": [1, 2]}}, "its benefit is 0.5, not 1 or 2"),
        ({"every": 5}, "it was made with every=None, not 5"),
        ({"model": type("Mine", (innonet.InnovationModel,), {})}, "its model is InnovationModel"),
    ],
)
def test_another_experiment_is_refused(sweep, tmp_path, options, reason):
    sweep()
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*") if file.is_file()}
    with pytest.raises(StorageError, match=f"different experiment: {reason}"):
        sweep(**options)
    assert before == {file: file.read_bytes() for file in tmp_path.rglob("*.*") if file.is_file()}


def test_a_network_counts_by_its_content(sweep, begun, tmp_path):
    (tmp_path / "a.csv").write_text("giver,receiver\na,b\nb,a\nb,c\n")
    first = sweep(fixed={"network": tmp_path / "a.csv"}).runs
    shutil.copy(tmp_path / "a.csv", tmp_path / "moved.csv")
    assert_frame_equal(sweep(fixed={"network": tmp_path / "moved.csv"}).runs, first)
    assert len(begun) == 4
    (tmp_path / "a.csv").write_text("giver,receiver\na,b\nb,a\nc,b\n")
    with pytest.raises(StorageError, match=r"the network .*a\.csv has changed"):
        sweep(fixed={"network": tmp_path / "a.csv"})


RULE = """
from innonet import Firm
import numpy as np
LIMIT = 2
WEIGHTS = np.array([1.0, 2.0])
def helper(degree, slack=0):
    return degree < LIMIT + slack + WEIGHTS[0] and "a" in {"a", "b", "c"}
class Base(Firm):
    patience = 1
    @property
    def is_open(self):
        return helper(self.out_degree)
def make(extra):
    class Rule(Base):
        def moves(self):
            return [m for m in super().moves() if self.is_open or extra]
    return Rule
Rule = make(0)
"""


def rule_from(text):
    names = {"__name__": "__main__"}  # as in a notebook: no file to read the source from
    exec(text, names)
    return names["Rule"]


NOT_KEPT = pytest.mark.filterwarnings("ignore:innonet rerun will not be able")


@NOT_KEPT
@pytest.mark.parametrize(
    "change",
    [
        ("LIMIT = 2", "LIMIT = 3"),
        ("1.0, 2.0", "1.0, 2.5"),
        ("slack=0", "slack=1"),
        ("degree <", "degree <="),
        ("patience = 1", "patience = 2"),
        ("helper(self.out_degree)", "helper(self.utility)"),
        ("or extra", "and extra"),
        ("make(0)", "make(1)"),
    ],
)
def test_a_change_to_anything_that_a_rule_uses_is_refused(sweep, change):
    sweep({"rule": [rule_from(RULE)]}, 1)
    with pytest.raises(StorageError, match="the rule Rule has changed"):
        sweep({"rule": [rule_from(RULE.replace(*change))]}, 1)


@NOT_KEPT
def test_comments_docstrings_and_other_code_do_not_count(sweep, begun):
    sweep({"rule": [rule_from(RULE)]}, 1)
    text = RULE.replace("slack=0):\n", 'slack=0):\n    """Words."""\n    # More.\n')
    sweep({"rule": [rule_from(f"\n\nUNUSED = 1\n{text}")]}, 1)
    assert len(begun) == 1


def test_under_another_python_the_source_is_compared(tmp_path):
    def digests(text, name):
        (tmp_path / name).write_text(text)
        names = {"__name__": "__main__"}
        exec(compile(text, str(tmp_path / name), "exec"), names)
        return fingerprint(names["Rule"])[0]

    elsewhere = {k.replace(PYTHON, "python9"): v for k, v in digests(RULE, "a.py").items()}
    assert is_same(elsewhere, digests(f"# Words.\n{RULE}", "b.py"))
    assert not is_same(elsewhere, digests(RULE.replace("degree <", "degree >"), "c.py"))
    assert not is_same(elsewhere, fingerprint(rule_from(RULE))[0])


def test_a_folder_in_use_or_of_other_files_is_refused(sweep, tmp_path):
    with store.locked(tmp_path / "out"), pytest.raises(StorageError, match="Another sweep"):
        sweep()
    (tmp_path / "out/runs.csv").write_text("mine")
    with pytest.raises(StorageError, match=r"holds runs\.csv but no manifest"):
        sweep()
    with pytest.raises(StorageError, match="Cannot write to"):
        sweep(out=tmp_path / "out/runs.csv")
    assert (tmp_path / "out/runs.csv").read_text() == "mine"


def test_damage_and_later_versions_are_explained(sweep, tmp_path):
    expected = sweep(**ALL_DETAILS)
    part = next((tmp_path / "out/runs.parquet").iterdir())
    part.write_bytes(part.read_bytes()[:100])
    with pytest.raises(StorageError, match="is damaged"):
        sweep()
    part.unlink()
    assert_same(sweep(**ALL_DETAILS), expected)

    file = tmp_path / "out/manifest.json"
    manifest = json.loads(file.read_text())
    manifest["designs"][0]["versions"]["numpy"] = "0.1"
    file.write_text(json.dumps(manifest))
    with pytest.warns(InnonetWarning, match=r"numpy 0\.1 to"):
        sweep()
    for text, message in [
        (json.dumps(manifest | {"format_version": 99}), "version 99.*Update innonet"),
        (json.dumps(manifest | {"designs": []}), "damaged"),
        (json.dumps(manifest)[:50], "damaged"),
        ("[]", "not in the format"),
    ]:
        file.write_text(text)
        with pytest.raises(StorageError, match=message):
            read_sweep(tmp_path / "out")
    with pytest.raises(StorageError, match="Cannot read"):
        read_sweep(tmp_path)


@pytest.mark.filterwarnings("ignore:Packages have changed")
def test_a_folder_of_format_1_opens_whole_and_resumes(sweep, begun, tmp_path):
    shutil.copytree(DATA / "sweep_v1", tmp_path / "out")
    stored = read_sweep(tmp_path / "out")
    assert stored.runs["cost"].tolist() == [0.1, 0.1, 0.5, 0.5]
    assert stored.runs["mean_utility"].tolist() == pytest.approx([2.5, 2.5, 0.5, 0.5])
    assert (len(stored.series), len(stored.firms)) == (10, 30)
    assert [graph.size() for graph in stored.networks] == [6] * 4
    assert set(stored.runs["least_gain"]) == {1e-7}
    assert set(stored.runs["extinction"]) == {1e-150}
    fixed = {"network": nx.path_graph("abc"), "horizon": float("inf")}
    with pytest.warns(InnonetWarning, match="earlier innonet"):
        wider = sweep(replicates=3, fixed=fixed, **ALL_DETAILS)
    assert list(wider.series) == list(stored.series)
    assert len(begun) == 2
    assert_frame_equal(wider.runs.query("replicate < 2").reset_index(drop=True), stored.runs)


@pytest.mark.parametrize("name", ["part-000000 (1)", "part-000000 copy", "part-000007"])
@pytest.mark.parametrize("table", ["runs", *store.DETAILS])
def test_a_copied_part_counts_once(sweep, tmp_path, table, name):
    expected = sweep(**ALL_DETAILS)
    parts = tmp_path / "out" / f"{table}.parquet"
    shutil.copy(parts / "part-000000.parquet", parts / f"{name}.parquet")
    with pytest.warns(InnonetWarning, match=f"{re.escape(name)}.parquet repeats runs"):
        assert_same(read_sweep(tmp_path / "out"), expected)
    with pytest.warns(InnonetWarning, match="repeats runs") as caught:
        wider = sweep(replicates=3, **ALL_DETAILS)
    assert len(caught) == 1
    assert_same(wider, sweep(replicates=3, out=None, **ALL_DETAILS))
    (parts / f"{name}.parquet").unlink()
    assert_same(read_sweep(tmp_path / "out"), wider)


@pytest.mark.parametrize(
    ("table", "other"),
    [("runs", {"seed": 1}), ("runs", {"design": {"cost": [0.2]}}), ("firms", {"seed": 1})],
)
def test_a_part_from_another_folder_is_refused(sweep, tmp_path, table, other):
    sweep(**ALL_DETAILS)
    sweep(out=tmp_path / "other", **ALL_DETAILS, **other)
    source, target = (tmp_path / folder / f"{table}.parquet" for folder in ("other", "out"))
    shutil.copy(source / "part-000000.parquet", target / "part-000001.parquet")
    for use in (lambda: read_sweep(tmp_path / "out"), lambda: sweep(**ALL_DETAILS)):
        with pytest.raises(StorageError, match=r"part-000001\.parquet .* different values"):
            use()


class Scaled:
    def __init__(self, function):
        functools.update_wrapper(self, function)

    def __call__(self, graph):
        return dict.fromkeys(graph.edges, self.rate)


@pytest.mark.parametrize("wrap", [lambda function: function, functools.cache, Scaled])
def test_a_changed_attribute_of_a_function_is_changed_code(sweep, tmp_path, wrap):
    def weights(graph):
        return dict.fromkeys(graph.edges, 1)

    weights = wrap(weights)
    weights.rate, options = 0.5, {"design": {"externality": [weights]}, "replicates": 1}
    sweep(**options)
    weights.rate = 1.0
    with pytest.raises(StorageError, match="externality weights has changed"):
        sweep(**options)
    # A folder of innonet 0.2 has no full digests. It goes on, and has them from then on.
    manifest = tmp_path / "out/manifest.json"
    manifest.write_text(manifest.read_text().replace('"full ', '"unknown '))
    sweep(**options | {"replicates": 2})
    weights.rate = 2.0
    with pytest.raises(StorageError, match="has changed"):
        sweep(**options)


@pytest.mark.parametrize("table", ["series", "firms", "networks", "runs"])
def test_a_missing_part_is_noticed_and_made_again(sweep, begun, tmp_path, table):
    sweep(replicates=1, **ALL_DETAILS)
    whole = sweep(replicates=3, **ALL_DETAILS)
    part = tmp_path / f"out/{table}.parquet/part-000000.parquet"
    part.unlink()
    with pytest.warns(InnonetWarning, match=rf"{table}\.parquet.*Restore"):
        read_sweep(tmp_path / "out")
    with nullcontext() if table == "runs" else pytest.warns(InnonetWarning, match="2 run.*again"):
        assert_same(sweep(replicates=3, **ALL_DETAILS), whole)
    assert len(begun) == 6 + 2
    assert_same(read_sweep(tmp_path / "out"), whole)


def test_details_that_come_from_another_run_are_not_added(sweep, tmp_path):
    (file := tmp_path / "value.txt").write_text("1")
    options = {"fixed": {"n": 3, "model_reporters": {"read": lambda _: int(file.read_text())}}}
    sweep(every=10, **options)
    shutil.rmtree(tmp_path / "out/series.parquet")
    file.write_text("2")
    with pytest.warns(InnonetWarning), pytest.raises(StorageError, match="read 2, and not 1"):
        sweep(every=10, **options)
