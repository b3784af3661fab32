"""Real processes: workers, a Dask cluster, and what happens when they are killed."""

import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time

import mesa
import numpy as np
import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import innonet
from innonet import InnonetWarning, ParameterError, UnilateralFirm
from innonet.experiments import runs as worker
from innonet.experiments.observer import Details

FIXED = {"n": 6, "p": 0.4}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# No __main__ guard, and a rule of its own. Runs from the ninth seed on wait while `hold` exists.
SCRIPT = """
import os, sys, time
import innonet

class Logged(innonet.UnilateralFirm):
    def setup(self):
        if self.label == 0:
            while self.model.seed >= 717386048 and os.path.exists("hold"):
                time.sleep(0.05)
            with open("begun", "a") as log:
                log.write("x")

kept = innonet.sweep_tables(
    {"cost": [0.1, 0.5]}, 20, fixed={"n": 6, "p": 0.4, "rule": Logged}, workers=2, out="out",
    every=20,
)
"""


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def stored_rows(folder):
    return len(pd.read_parquet(folder)) if list(folder.glob("part*")) else 0


@posix
@pytest.mark.slow
def test_a_sweep_that_is_killed_resumes_to_the_uninterrupted_table(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "hold").touch()
    command, table = [sys.executable, "script.py"], tmp_path / "out/runs.parquet"
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as first:
        try:
            wait_until(lambda: stored_rows(table) > 0)
            children = psutil.Process(first.pid).children()
        finally:
            first.kill()
    wait_until(lambda: all(not c.is_running() or c.status() == "zombie" for c in children))
    done = stored_rows(table)
    assert 0 < done <= 16

    (tmp_path / "hold").unlink()
    (tmp_path / "begun").unlink()
    second = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (second.returncode, second.stderr) == (0, "")
    assert len((tmp_path / "begun").read_text()) == 40 - done
    resumed = innonet.read_sweep(tmp_path / "out")
    whole = innonet.sweep_tables({"cost": [0.1, 0.5]}, 20, fixed=FIXED, workers=0, every=20)
    assert_frame_equal(resumed.runs.assign(rule="unilateral"), whole.runs, check_exact=True)
    assert_frame_equal(resumed.series, whole.series, check_exact=True)


@posix
@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.slow
def test_ctrl_c_keeps_the_finished_runs_and_says_how_to_go_on(tmp_path):
    flags = "-m innonet sweep --n 8 --cost 0.1,0.2 --replicates 100000 --workers 2 --out out"
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, *flags.split()], cwd=tmp_path, **options) as process:
        try:
            wait_until(lambda: stored_rows(tmp_path / "out/runs.parquet") > 0)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to the workers too
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert said.endswith(
        "Interrupted. The finished runs are in out; the same command does the rest.\n"
    )
    assert "Traceback" not in said
    assert innonet.read_sweep(tmp_path / "out").runs["error"].isna().all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:innonet rerun will not")  # pytest rewrites the rule's asserts
def test_a_worker_that_dies_does_not_take_the_sweep_with_it(tmp_path):
    once = str(tmp_path / "died")

    class Fatal(UnilateralFirm):
        runs_seen = []  # noqa: RUF012

        def setup(self):
            if self.label == 0:
                self.runs_seen.append(self.model.seed)
            assert len(self.runs_seen) == 1, "a run sees what another left behind"
            assert os.environ["OPENBLAS_NUM_THREADS"] == os.environ["MKL_NUM_THREADS"] == "1"
            replicate = self.model.seed - 717386040
            if replicate == 5:
                os._exit(1)
            if replicate == 2 and not os.path.exists(once):  # noqa: PTH110
                os.mkdir(once)  # noqa: PTH102
                os._exit(1)

    with pytest.warns(InnonetWarning, match="1 of 12 runs failed.*row 5: The worker died"):
        runs = innonet.sweep({"rule": [Fatal]}, 12, fixed=FIXED, workers=2, out=tmp_path / "out")
    expected = innonet.sweep({"rule": ["unilateral"]}, 12, fixed=FIXED, workers=0)
    assert_frame_equal(
        runs.drop(index=5, columns="rule"),
        expected.drop(index=5, columns="rule"),
        check_dtype=False,
        check_exact=True,
    )
    assert stored_rows(tmp_path / "out/runs.parquet") == 11


@posix
@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_table(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    here, elsewhere = tmp_path / "here", tmp_path / "elsewhere"
    for folder in (here, elsewhere):
        folder.mkdir()
    (here / "network.csv").write_text("giver,receiver\na,b\nb,c\nc,a\nc,d\nd,e\ne,a\n")
    (here / "slow_rules.py").write_text(
        "import time, innonet\n"
        "class Slow(innonet.UnilateralFirm):\n"
        "    def setup(self):\n"
        "        time.sleep(0.02)\n"
    )
    monkeypatch.chdir(here)
    monkeypatch.syspath_prepend(here)
    fixed = {"network": "network.csv", "rule": __import__("slow_rules").Slow}
    design = {"benefit": [0.6, 1.0], "horizon": [5, 100]}

    def start(*words):
        command = [sys.executable, "-m", "distributed.cli." + words[0], *words[1:]]
        command += ["--no-dashboard", "--host", "127.0.0.1", "--scheduler-file", "address.json"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)

    processes = [start("dask_scheduler", "--port", "0")]
    processes += [start("dask_worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    rows_at_the_kill = []

    def kill_one_midway():
        wait_until(lambda: stored_rows(here / "out/runs.parquet") > 0)
        rows_at_the_kill.append(stored_rows(here / "out/runs.parquet"))
        processes[1].kill()

    try:
        with distributed.Client(scheduler_file=elsewhere / "address.json", timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            killer = threading.Thread(target=kill_one_midway)
            killer.start()
            address = client.scheduler.address
            runs = innonet.sweep(design, 8, fixed=fixed, out="out", scheduler=address)
            killer.join()
            assert len(client.nthreads()) == 1
            again = innonet.sweep(design, 1, fixed=fixed, scheduler=client)
            assert client.status == "running"
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert rows_at_the_kill[0] < 32
    local = innonet.sweep(design, 8, fixed=fixed | {"rule": "unilateral"}, workers=0)
    assert_frame_equal(runs.assign(rule="unilateral"), local, check_exact=True)
    assert_frame_equal(again, runs.query("replicate == 0").reset_index(drop=True))


def test_what_cannot_reach_a_worker_is_refused_at_once(monkeypatch):
    class Locked(UnilateralFirm):
        lock = threading.Lock()

    with pytest.raises(ParameterError, match=r"Locked cannot be sent.*workers=0"):
        innonet.sweep({"rule": [Locked]})
    with pytest.raises(innonet.InnonetError, match="Install one version everywhere"):
        worker.run_batch(worker.Batch([], 1, Details(), "0.0.0"))
    with pytest.raises(ParameterError, match="scheduler must be"):
        innonet.sweep({}, scheduler=8786)
    monkeypatch.setattr("innonet.experiments.cluster._PATIENCE", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for port in (deaf.getsockname()[1], "abc"):
            with pytest.raises(ParameterError, match="Cannot reach the Dask scheduler"):
                innonet.sweep({}, scheduler=f"tcp://127.0.0.1:{port}")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ParameterError, match=r"\.\[cluster\]"):
        innonet.sweep({}, scheduler="tcp://127.0.0.1:1")


def test_threads_of_a_dask_worker_take_turns_with_the_global_generators():
    distributed = pytest.importorskip("distributed")

    class Global(UnilateralFirm):
        def decide(self):
            time.sleep(0.001)  # which lets another thread in
            return super().decide() if random.random() < 0.5 else None

    def sweep(rule, **engine):
        return innonet.sweep({"rule": [rule]}, 12, max_steps=30, fixed=FIXED, **engine)

    with pytest.warns(InnonetWarning, match="draws from random"):
        local = sweep(Global, workers=0)
    options = {"n_workers": 1, "threads_per_worker": 4, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster:
        with pytest.warns(InnonetWarning, match="other threads"):
            threaded = sweep(Global, scheduler=cluster)
        for innocent in ("unilateral", type("Mine", (UnilateralFirm,), {})):
            assert_frame_equal(sweep(innocent, scheduler=cluster), sweep(innocent, workers=0))
    assert_frame_equal(threaded, local, check_exact=True)


FEW_FILES = """
import os, resource, sys
import innonet
from innonet.experiments.open_files import room_for_workers

hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
resource.setrlimit(resource.RLIMIT_NOFILE, (256, hard))
assert room_for_workers(64) == 64
held = [open(os.devnull) for _ in range(64 * 7)]
for file in held[200:]:
    file.close()

resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
runs = innonet.sweep({}, 12, fixed={"n": 4}, workers=12, out="out")
assert len(runs) == 12 and runs["error"].isna().all()
"""


@posix
@pytest.mark.slow
def test_many_workers_do_not_run_out_of_open_files(tmp_path):
    """With 200 files held open, a few workers meet the limit that 35 otherwise would."""
    command = [sys.executable, "-c", FEW_FILES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "not 12" in done.stderr
    assert "ulimit -n" in done.stderr


def test_a_function_imported_from_random_draws_from_the_workers_generator():
    from random import random as python_draw

    from numpy.random import rand as numpy_draw

    class Drawing(mesa.Model):
        def __init__(self, rng=None):
            super().__init__(rng=rng)
            self.a, self.b = python_draw(), numpy_draw()  # noqa: NPY002
            self.datacollector = mesa.DataCollector({"a": "a", "b": "b"})

    with pytest.warns(InnonetWarning, match="draws from random"):
        runs = innonet.sweep({}, 3, max_steps=1, model=Drawing, workers=1)
    assert runs["a"].tolist() == [random.Random(seed).random() for seed in runs["seed"]]
    assert runs["b"].tolist() == [np.random.RandomState(seed).rand() for seed in runs["seed"]]
