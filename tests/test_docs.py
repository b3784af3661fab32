"""The examples in the docs run, and print what the docs say."""

import doctest
import re
import shlex
import shutil

import pytest

import innonet
from innonet import core, related
from innonet.cli import main
from tests.plain import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    lines = [line for line in lines if line.startswith(("innonet ", "python model.py"))]
    return [line for line in lines if not {"serve", "replicate", "--help"} & {*line.split()}]


@pytest.fixture(autouse=True)
def in_a_copy_of_the_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "agents.py", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "py(?:thon|con)")], ids=lambda p: p.name
)
def test_python_examples(page):
    names = {"__name__": "example"}
    for block in blocks(page, "py(?:thon|con)"):
        if block.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            exec(block, names)


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.name)
def test_commands(page, capsys):
    for line in commands(page):
        words = shlex.split(line.replace("python model.py", "innonet run"), comments=True)
        words += ["--workers", "0", "--replicates", "2"] * (words[1] == "sweep")
        words += ["--max-steps", "300"] * (words[1] == "sweep")
        words += ["--workers", "0"] * (words[1] == "sensitivity")
        assert main(words[1:], workbench=ROOT / "agents.py") == 0, line
    printed = capsys.readouterr().out
    assert all(block in printed for block in blocks(page, "console"))


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_public_name_exists_and_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    public = {name: getattr(m, name) for m in (innonet, core, related) for name in m.__all__}
    for name, value in public.items():
        assert value.__doc__ or not callable(value), name
        assert re.search(rf"\b{name}\b", text), name


def test_each_recipe_has_at_most_15_lines():
    recipes = blocks(ROOT / "docs/recipes.md", "python")[1:]  # the first has the imports
    assert len(recipes) == 11
    assert max(len([line for line in each.splitlines() if line]) for each in recipes) <= 15
