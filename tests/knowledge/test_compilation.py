import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

import innonet
from innonet.knowledge.linking import ALL_ENTRIES
from tests.plain import cycle

pytestmark = pytest.mark.slow


def signatures_after_all_kinds_of_number():
    for one in (1, 1.0, np.float32(1), np.int8(1), [1] * 4, pd.Series([1.0] * 4)):
        for economy in ({"cost": one}, {"cost": 0}, {"externality": "circuit_links"}):
            arguments = {"benefit": one, "decay": one, "initial_knowledge": one, **economy}
            innonet.InnovationModel(n=4, p=0.6, horizon=3, seed=0, **arguments).run(5)
            innonet.trajectory(cycle(4), [1, 2, np.inf], **arguments)
            innonet.roles(cycle(4), **arguments)
    return {entry.symbol: len(entry._kernel.signatures) for entry in ALL_ENTRIES}


def test_no_kind_of_number_compiles_a_kernel_twice():
    # In a process of its own, since other tests call kernels directly.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        signatures = pool.submit(signatures_after_all_kinds_of_number).result()
    assert max(signatures.values()) == 1, [name for name in signatures if signatures[name] > 1]


def test_compilation_is_announced_once_and_then_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = "import innonet, networkx; innonet.link_weights(networkx.path_graph(2), 'centrality')"
    first, second = (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr
        for _ in range(2)
    )
    assert first.count(b"compiling its solver") == 1
    assert second == b""


WITH_A_HELPER = """
import innonet, psutil
model = innonet.InnovationModel(n=8, p=0.3, horizon=float("inf"), seed=1)
helpers = psutil.Process().children()
print(model.run().steps, model.mean_utility, *(each.pid for each in helpers))
"""


@pytest.mark.skipif(os.cpu_count() == 1, reason="there is no second core")
def test_a_second_core_helps_only_with_the_first_run_and_ends_with_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", WITH_A_HELPER]
    (*first, helper), second = (subprocess.check_output(command).split() for _ in range(2))
    assert first == second
    assert not psutil.pid_exists(int(helper))
