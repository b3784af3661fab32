"""The rules of docs/architecture.md that the source can show."""

import ast
import sys
from collections import Counter

import mesa
import pytest

from innonet import InnovationModel
from innonet.agents.rules import BUILT_IN
from tests.plain import ROOT

LAYERS = [
    {"errors"},
    {"files"},
    {"knowledge"},
    {"probes"},
    {"core"},
    {"agents"},
    {"model"},
    {"analysis", "related"},
    {"catalogue"},
    {"rerun"},
    {"experiments"},
    {"figures"},
    {"dashboard", "fitting", "policy", "replication"},
    {"cli"},
    {"__main__"},
]
LAYER = {name: place for place, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "innonet"
TREES = {p.relative_to(PACKAGE): ast.parse(p.read_text("utf-8")) for p in PACKAGE.rglob("*.py")}


def our_imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom | ast.Import):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for package, *rest in (f"{start}{each.name}".split(".") for each in node.names):
                if package == "innonet" and rest and rest[0] in LAYER:
                    yield rest[0]


def test_imports_run_one_way():
    pairs = {(p.parts[0].removesuffix(".py"), to) for p in TREES for to in our_imports(TREES[p])}
    assert len(pairs) > 40
    assert {(a, b) for a, b in pairs if a != b and LAYER[a] <= LAYER[b]} == set()


def test_no_import_of_ours_hides_in_a_function():
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            assert not (isinstance(node, ast.FunctionDef) and any(our_imports(node))), path


def test_only_one_file_uses_mesas_private_names():
    model = mesa.Model(rng=0)
    owners = model, mesa.Agent(model), mesa.DataCollector(), model.agents
    private = {n for each in owners for n in dir(each) if n.startswith("_") and n[1] != "_"}
    users = {
        path.as_posix()
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in private
    }
    assert users == {"core/mesa_private.py"}


def test_no_class_name_means_two_things():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("horizon", [100, float("inf")])
def test_an_empty_subclass_makes_the_same_calls(horizon):
    def calls(model_class, rule):
        model, made = model_class(n=10, p=0.3, rule=rule, horizon=horizon, seed=0), []
        sys.setprofile(lambda frame, event, _: event == "call" and made.append(frame.f_code))
        try:
            for _ in range(50):
                model.step()
        finally:
            sys.setprofile(None)
        return [code for code in made if code.co_filename.startswith(str(PACKAGE))]

    rule = BUILT_IN["unilateral"]
    calls(InnovationModel, rule)  # which loads the kernels
    plain = calls(InnovationModel, rule)
    assert len(plain) > 1000
    assert calls(type("Empty", (InnovationModel,), {}), rule) == plain
