import subprocess
import sys
from importlib import import_module
from pkgutil import iter_modules

import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import knowledge
from tests.plain import cycle

pytestmark = pytest.mark.slow


def test_no_kind_of_number_compiles_a_kernel_twice():
    for one in (1, 1.0, np.float32(1), np.int8(1), [1] * 4, pd.Series([1.0] * 4)):
        for economy in ({"cost": one}, {"cost": 0}, {"externality": "circuit_links"}):
            arguments = {"benefit": one, "decay": one, "initial_knowledge": one, **economy}
            innonet.InnovationModel(n=4, p=0.6, horizon=3, seed=0, **arguments).run(5)
            innonet.trajectory(cycle(4), [1, 2, np.inf], **arguments)
            innonet.roles(cycle(4), **arguments)
    signatures = {
        name: len(kernel.signatures)
        for module in iter_modules(knowledge.__path__)
        for name, kernel in vars(import_module(f"innonet.knowledge.{module.name}")).items()
        # These two choose an economy's code by the type of an argument.
        if hasattr(kernel, "py_func") and name not in ("_weights", "_shares")
    }
    assert max(signatures.values()) == 1, signatures


def test_compilation_is_announced_once_and_then_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = "import innonet, networkx; innonet.link_weights(networkx.path_graph(2), 'centrality')"
    first, second = (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr
        for _ in range(2)
    )
    assert first.count(b"compiling its solver") == 1
    assert second == b""
