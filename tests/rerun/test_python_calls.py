"""A call with out= keeps the user's code as text, and a repeat runs only the definitions."""

import functools
import json
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import innonet
from innonet import InnonetWarning, InnovationModel, Move, StorageError
from innonet.cli import main
from innonet.core.saving.data import DataDecoder, DataEncoder
from innonet.rerun.arguments import ArgumentDecoder, ArgumentEncoder
from tests import plain

FEES = pd.Series({0: 0.01, 1: 0.02, 2: 0.03, 3: 0.04})
SMALL = {"n": 4, "p": 0.5, "horizon": math.inf}


def fee_of(firm):
    return FEES[firm.label]


class Profit(innonet.UnilateralFirm):
    factor: float = 1.0
    weight = innonet.parameter(1.0, "of knowledge")

    def payoff(self, outcome):
        own = self.weight * outcome.knowledge(self)
        return own - Profit.factor * fee_of(self) * outcome.out_degree(self)


def rule_with(fee):
    class Made(Profit):
        extra = fee

        def payoff(self, outcome):
            return super().payoff(outcome) - (self.extra + fee) * outcome.out_degree(self)

    return Made


@dataclass(frozen=True)
class Scaled:
    factor: float

    def __call__(self, x):
        return self.factor * x


@functools.cache
def square(x):
    return x**2


def twice(function):
    @functools.wraps(function)
    def wrapper(x):
        return 2 * function(x)

    return wrapper


@twice
def decorated(x, shift=FEES[1]):
    return np.sqrt(x) + shift


def factorial(x):
    return 1 if x < 2 else x * factorial(x - 1)


def of_a_module(x):
    return len(plain.cycle(x))


def again(value):
    encode = ArgumentEncoder()
    text = json.dumps(encode(value), allow_nan=False)
    return ArgumentDecoder(Path, [], is_trusted=True)(json.loads(text))


def test_each_kind_of_function_comes_back():
    functions = [lambda x: x + 1, lambda x: x - 1, lambda x: x - 2]
    functions += [lambda x, k=k: x * k for k in (2, 3)]
    functions += [Scaled(1.5), Scaled(2).__call__, square, decorated, factorial, of_a_module]
    functions += [functools.partial(decorated), np.sqrt, math.exp, str]
    copies = again(functions)
    assert [f(4) for f in copies] == [f(4) for f in functions]
    assert copies[0] is not functions[0]


def test_a_subclass_of_the_model_comes_back():
    class Richer(InnovationModel):
        def __init__(self, **given):
            super().__init__(benefit=2, **given)

    assert again(Richer)(n=3, seed=0).benefit == 2


def test_a_class_comes_back_as_it_is_now(monkeypatch):
    monkeypatch.setattr(Profit, "factor", 3.0)
    monkeypatch.setattr(Profit, "margin", 0.01, raising=False)
    rules = [rule_with(0.1), rule_with(0.4)]
    utilities = [
        [InnovationModel(rule=rule, weight=2, seed=1, **SMALL).utilities.tolist() for rule in each]
        for each in (rules, again(rules))
    ]
    assert utilities[0] == utilities[1]
    assert (utilities[0][0] != utilities[0][1], again(Profit).margin) == (True, 0.01)


@pytest.mark.parametrize(
    "value",
    [
        pd.DataFrame({"a": [1, 2], "b": ["x", None], 3: [0.5, math.nan]}, ["i", "j"]),
        pd.DataFrame({"a": pd.array([1, None], "Int64"), "t": pd.to_datetime(["2020", None])}),
        pd.DataFrame({"a": [1]}, pd.MultiIndex.from_tuples([(1, "x")], names=["n", "m"])),
        pd.DataFrame({"kind": pd.Categorical(["a", "b", "a"])}),
    ],
)
def test_a_table_comes_back_exactly(value):
    pd.testing.assert_frame_equal(
        DataDecoder()(json.loads(json.dumps(DataEncoder()(value)))), value
    )


def test_graphs_and_matrices_come_back_with_their_order():
    graph = nx.Graph([("b", 1), (1, (2, 3))], name="mine")
    graph.add_node("a", size=np.float32(2), since=pd.Timestamp("2020-01-02"))
    graph.edges["b", 1]["km"] = math.inf
    copy, matrix = again([graph, sparse.eye(3, format="csr")])
    assert (list(copy), nx.utils.graphs_equal(copy, graph)) == (list(graph), True)
    assert (matrix.toarray() == np.eye(3)).all()


def started():
    model = InnovationModel(rule=Profit, seed=1, **SMALL)
    model.run(3)
    return model


def policies(out):
    model = started()
    link = Move.remove(giver := next(f for f in model.firms if f.out_links), giver.out_links[0])
    given = {"cut": link, "grant": {"research": 0.1}, "exit": lambda m: m.remove_firm(0)}
    innonet.rank_policies(model, given, runs=100, workers=0, out=out)


CALLS = {
    "sweep": lambda out: innonet.sweep(
        {"rule": [rule_with(0.02), "unilateral"], "benefit": np.linspace(0.5, 1, 2)},
        2,
        fixed={"network": plain.cycle(4), "model_reporters": {"top": lambda m: m.utilities.max()}},
        workers=0,
        out=out,
    ),
    "sensitivity": lambda out: innonet.sensitivity(
        {"benefit": stats.uniform(0.4, 0.6)}, "mean_utility", SMALL, 8, workers=0, out=out
    ),
    "rank_policies": policies,
    "allocate": lambda out: innonet.allocate(
        plain.cycle(3), "research", 1, steps=0, workers=0, out=out
    ),
}


@pytest.mark.filterwarnings("ignore:Nearly all the variance")
@pytest.mark.parametrize("flags", [[], ["--sample", "3"]], ids=["all", "sample"])
@pytest.mark.parametrize("name", CALLS)
def test_a_call_is_repeated(name, flags, tmp_path, capsys):
    CALLS[name](tmp_path)
    command = ["rerun", str(tmp_path), "--workers", "0", *flags]
    if name in ("sweep", "rank_policies"):
        assert main(command) == 2
        command.append("--trust-code")
    assert main(command) == 0, capsys.readouterr()


def test_a_call_that_names_a_library_function_needs_trust(tmp_path, capsys):
    innonet.sweep({"n": [3]}, 1, fixed={"model_reporters": {"name": repr}}, workers=0, out=tmp_path)
    assert main(["rerun", str(tmp_path)]) == 2
    assert "--trust-code" in capsys.readouterr().err


def test_data_may_go_to_another_folder(tmp_path):
    graph = nx.DiGraph([("Acme", "Bolt"), ("Bolt", "Acme")])
    out, private = tmp_path / "out", tmp_path / "private"
    innonet.sweep({"network": [graph]}, 1, workers=0, out=out, keep_data=private)
    assert not any(b"Acme" in file.read_bytes() for file in out.rglob("*") if file.is_file())
    assert list(innonet.read_network(next(private.rglob("links_1.csv"))).edges) == list(graph.edges)
    assert main(["rerun", str(out), "--workers", "0"]) == 2
    assert main(["rerun", str(out), "--workers", "0", "--data", str(private)]) == 0


def test_code_that_cannot_be_kept_is_named_before_the_first_run(tmp_path, capsys):
    exec("def typed(model): raise SystemError", names := {"__name__": "__main__"})
    fixed = {"n": 3, "model_reporters": {"own": names["typed"]}}
    with pytest.raises(InnonetWarning, match="cannot keep typed, because it was not read from"):
        innonet.sweep({}, 1, fixed=fixed, workers=0, out=tmp_path)
    assert not (tmp_path / "runs.parquet").exists()


def test_a_file_that_was_edited_after_python_read_it_is_not_kept(tmp_path):
    (path := tmp_path / "own.py").write_text("def half(model):\n    return model.links / 2\n")
    exec(compile(path.read_text(), path, "exec"), names := {"__name__": "own"})
    path.write_text("def half(model):\n    return model.links * 2\n")
    fixed = {"n": 3, "model_reporters": {"half": names["half"]}}
    with pytest.warns(InnonetWarning, match="its file has changed since Python read it"):
        innonet.sweep({}, 1, fixed=fixed, workers=0, out=tmp_path / "out")
    assert main(["rerun", str(tmp_path / "out"), "--trust-code"]) == 2


def test_a_sweep_says_that_only_the_order_of_the_firms_has_changed(tmp_path):
    def sweep(links):
        innonet.sweep({}, 1, fixed={"network": nx.DiGraph(links)}, workers=0, out=tmp_path)

    sweep(["ab", "bc", "ca"])
    with pytest.raises(StorageError, match="the firms are in another order"):
        sweep(["bc", "ca", "ab"])
    with pytest.raises(StorageError, match="DiGraph has changed"):
        sweep(["ac", "cb", "ba"])


CELLS = [
    "import pandas as pd\nimport innonet\nopen('ran', 'a').write('x')",
    "fees = pd.read_csv('fees.csv', index_col=0)['fee']",
    "class Base(innonet.UnilateralFirm):\n    scale = 2",
    "class Mine(Base):\n"
    "    def payoff(self, outcome):\n"
    "        fee = self.scale * fees[self.label]\n"
    "        return outcome.knowledge(self) - fee * outcome.out_degree(self)",
    "innonet.sweep({'rule': [Mine]}, 3, fixed={'network': 'net.csv'}, workers=0, out='out')",
]
IN_CELLS = f"""from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance(ipython_dir=".")
for cell in {CELLS!r}:
    shell.run_cell(cell, store_history=True).raise_error()
"""


@pytest.mark.slow
@pytest.mark.parametrize("script", ["\n".join(CELLS), IN_CELLS], ids=["script", "notebook"])
def test_a_study_is_repeated_by_workers_without_its_script_and_its_files(script, tmp_path):
    files = {"fees.csv": "firm,fee\na,0.1\nb,0.2\nc,0.05\n", "net.csv": "from,to\na,b\nb,a\nb,c\n"}
    for name, text in (files | {"study.py": script}).items():
        (tmp_path / name).write_text(text)
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "study.py"], cwd=tmp_path, check=True
    )
    for name in (*files, "study.py", "ran"):
        (tmp_path / name).unlink()
    command = [sys.executable, "-m", "innonet", "rerun", "out", "--trust-code", "--workers", "1"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).startswith("All numbers are")
    assert not (tmp_path / "ran").exists()
