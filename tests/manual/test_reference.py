"""Each public name is in the reference, its docstring is complete, and its example runs."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import re
from functools import cached_property
from types import FunctionType

import pytest

import innonet
from innonet import core, related
from tests.plain import ROOT

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (innonet, core, related)
    for name in module.__all__
    if callable(getattr(module, name)) and (module, name) != (core, "parameter")
}
ENTRIES = {
    name: (page.parent / source, re.findall(r"`(\w+)`", members))
    for page in (ROOT / "docs/reference").glob("*.md")
    for name, source, members in re.findall(
        r"^\[`(innonet[\w.]+)`\]\((\S+\.py)\)((?:.+\n)*)", page.read_text("utf-8"), re.M
    )
}
METHODS = {
    f"{name}.{member}": getattr(PUBLIC[name], member)
    for name, (_, members) in ENTRIES.items()
    for member in members
}
# Only the package itself calls these.
INTERNAL = {"asked", "payoff_of", "payoffs_of", "margin_of", "pulls", "weighted_motives"}


def section(text, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", text + "\n", re.M)
    return found[1] if found else ""


def names_in(text, *titles):
    heads = re.findall(r"^    (?! )([\w*, ]+):", "".join(section(text, t) for t in titles), re.M)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def arguments_of(function):
    return set(inspect.signature(function).parameters) - {"self"}


def test_the_reference_has_each_public_name_with_a_link_to_its_source():
    assert ENTRIES.keys() == PUBLIC.keys()
    for name, (source, _) in ENTRIES.items():
        assert source.samefile(inspect.getsourcefile(inspect.unwrap(PUBLIC[name]))), name


def test_the_reference_has_each_method():
    listed = {name.rpartition(".")[2] for name in METHODS}
    for name, value in PUBLIC.items():
        if inspect.isclass(value) and not name.startswith("innonet.core."):
            kinds = FunctionType, classmethod, cached_property
            own = {k for k, v in vars(value).items() if isinstance(v, kinds) and k[0] != "_"}
            assert own - listed - INTERNAL == set(), name


@pytest.mark.parametrize("name", [k for k, value in PUBLIC.items() if inspect.isfunction(value)])
def test_a_function_gives_its_arguments_result_errors_and_example(name):
    function = PUBLIC[name]
    text = inspect.getdoc(function)
    assert names_in(text, "Args") == arguments_of(function)
    returns = inspect.signature(function).return_annotation not in (None, "None")
    assert bool(section(text, "Returns")) == returns
    assert set() < names_in(text, "Raises") <= set(innonet.__all__)
    assert ">>> " in section(text, "Example")


@pytest.mark.parametrize("name", [k for k, value in PUBLIC.items() if inspect.isclass(value)])
def test_a_class_gives_its_arguments_and_an_example(name):
    cls = PUBLIC[name]
    text = inspect.cleandoc(vars(cls)["__doc__"])
    if isinstance(getattr(cls, "declaration", None), core.Declaration):
        assert names_in(text, "Args") - {"kwargs"} == set(cls.declaration.arguments)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    fields = {name for name in getattr(cls, "_fields", fields) if name[0] != "_"}
    assert fields <= names_in(text, "Attributes")
    assert ">>> " in section(text, "Example")


@pytest.mark.parametrize("name", METHODS)
def test_a_method_gives_its_arguments(name):
    text = inspect.getdoc(METHODS[name])
    assert text
    if callable(METHODS[name]):
        named = names_in(text, "Args") or set(re.findall(r"`(\w+)`", text))
        assert arguments_of(METHODS[name]) <= named


def examples():
    for found in pkgutil.walk_packages(innonet.__path__, "innonet."):
        if ">>> " in (found.module_finder.find_spec(found.name).loader.get_source(found.name)):
            tests = doctest.DocTestFinder().find(importlib.import_module(found.name), globs={})
            yield from (test for test in tests if test.examples)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example_runs_with_nothing_but_its_own_imports(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(example).failed == 0
