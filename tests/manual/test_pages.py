"""The examples in the pages run, in their order, and print what the pages say."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from innonet.cli import main
from innonet.cli.flags import POLICY_COMMANDS
from tests.plain import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A text block straight after a block of code is what that code prints.
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```(?:text|console)\n(.*?)^```\n)?", re.M | re.S)


def blocks(page, *languages):
    return [each for each in BLOCK.findall(page.read_text("utf-8")) if each[0] in languages]


def run_python(code, names):
    if file := re.match(r"# (\w+\.py)\n", code):  # which the reader is told to save
        Path(file[1]).write_text(code)
    else:
        exec(code, names)


def run_session(code, names):
    example = doctest.DocTestParser().get_doctest(code, names, "the page", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example, clear_globs=False).failed == 0
    names.update(example.globs)


def run_commands(code, _names):
    for line in code.replace("python model.py", "innonet run").splitlines():
        words = shlex.split(line, comments=True)
        if words[0] == "innonet" and not {"serve", "replicate", "--help"} & {*words}:
            words += ["--workers", "0"] * (words[1] in ("sweep", "sensitivity", *POLICY_COMMANDS))
            words += ["--replicates", "2", "--max-steps", "300"] * (words[1] == "sweep")
            assert main(words[1:], workbench=ROOT / "agents.py") == 0, line


RUNNERS = {"python": run_python, "pycon": run_session, "sh": run_commands}


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, *RUNNERS)], ids=lambda p: p.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copy(ROOT / "agents.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "example"}
    for language, code, shown in blocks(page, *RUNNERS):
        RUNNERS[language](code, names)
        printed = capsys.readouterr().out
        assert " ".join(shown.split()) in " ".join(printed.split()), printed


def test_the_tutorial_shows_all_that_it_prints():
    printing = [each for each in blocks(ROOT / "docs/tutorial.md", "python") if "print(" in each[1]]
    assert len(printing) == 7
    assert all(shown.strip() for _, _, shown in printing)


def test_each_recipe_has_at_most_15_lines():
    recipes = blocks(ROOT / "docs/recipes.md", "python")[1:]  # the first has the imports
    assert len(recipes) == 14
    assert max(len([line for line in code.splitlines() if line]) for _, code, _ in recipes) <= 15


def test_pages_use_none_of_sphinxs_own_syntax():
    for page in [*PAGES, *(ROOT / "docs/reference").glob("*.md")]:
        assert not re.search(r"```\{|:::|\{\w+\}`", page.read_text("utf-8")), page.name
