"""A mistake in the user's code is reported with its file and its line, or its cell."""

import subprocess
import sys

import pytest

from innonet import InnonetError, InnovationModel
from innonet.cli import main
from innonet.dashboard.setup import Setup
from innonet.errors import describe
from innonet.files.user_code import code_in_file
from tests.dashboard.driver import Page

HEAD = (
    "import innonet\nfrom innonet import Move\n\n\nclass Mine(innonet.{}):\n    '''A rule.'''\n\n"
)
# The line that must be named ends in "# here".
MISTAKES = {
    "present knowledge": "def payoff(self, outcome):\n    return self.knowledge  # here",
    "present degree": "def payoff(self, outcome):\n    return -self.out_degree  # here",
    "no payoff": "def payoff(self, outcome):  # here\n    outcome.knowledge(self)",
    "payoff nan": "def payoff(self, outcome):  # here\n    return float('nan')",
    "label for a firm": "def payoff(self, outcome):\n    return outcome.knowledge(0)  # here",
    "no moves": "def moves(self):  # here\n    Move.add(self, self.others[0])",
    "firms for moves": "def moves(self):  # here\n    return self.others",
    "self-link": "def moves(self):  # here\n    yield Move.add(self, self)",
    "absent link": "def decide(self):  # here\n    return Move.remove(self, self.others[0])",
    "list for a move": "def decide(self):  # here\n    return list(self.moves())",
    "link of another": "def decide(self):  # here\n    return Move.add(self.others[0], self)",
    "empty pick": "def decide(self):\n    return self.pick([])  # here",
    "sets knowledge": "def setup(self):\n    self.knowledge = 1  # here",
    "sets cost": "def setup(self):\n    self.cost = 1  # here",
    "class cost": "cost = 0.3  # here",
    "bad horizon": "horizon = -1  # here",
    "utility": "@property  # here\ndef utility(self):\n    return 1",
    "no super": "def __init__(self, model):  # here\n    self.memory = []",
    "no firm acts": "@classmethod  # here\ndef next_to_act(cls, firms):\n    return None",
    "taken name": "p = innonet.parameter(0.5, 'a chance')  # here",
    "unknown value": "def moves(self):  # here\n    yield Move.change(self, effort=1)",
    "python's own": "def decide(self):\n    return self.partner  # here",
}


def written(path, mistake, base="UnilateralFirm"):
    text = HEAD.format(base) + "".join(f"    {line}\n" for line in MISTAKES[mistake].split("\n"))
    path.write_text(text)
    return f"{path} line {text.partition('# here')[0].count(chr(10)) + 1}"


@pytest.mark.parametrize("base", ["Firm", "UnilateralFirm"])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_command_and_the_page_name_the_line(mistake, base, tmp_path, capsys):
    place = written(path := tmp_path / "rules.py", mistake, base)
    flags = ["--rule", f"{path}:Mine", "--n", "4", "--p", "0", "--seed", "1", "--max-steps", "5"]
    if mistake in ("no firm acts", "empty pick") or "decide" in MISTAKES[mistake]:
        path.write_text(path.read_text() + "    stops_when_stable = False\n")
    assert main(["run", *flags]) != 0
    assert place in capsys.readouterr().err

    setup = Setup({"n": 4, "p": 0, "seed": 1, "rule": code_in_file(path, "--rule")["Mine"]})
    page = Page(make_setup=lambda: setup)
    if not page.message:
        page.do("step")
    assert place in page.message


@pytest.mark.parametrize(
    "own",
    [{"cost": lambda x, links: None}, {"externality": lambda graph: 1}],
    ids=["cost", "externality"],
)
def test_a_function_that_returns_a_wrong_value_is_named(own):
    with pytest.raises(InnonetError) as caught:
        InnovationModel(n=3, p=1, **own)
    place = f"{__file__} line {next(iter(own.values())).__code__.co_firstlineno}"
    assert caught.value.__notes__ == [f"Look at <lambda>, {place}."]
    assert describe(caught.value).startswith(f"In <lambda>, {place}")


def test_a_move_by_hand_is_not_blamed_on_the_rule(tmp_path):
    written(path := tmp_path / "rules.py", "absent link")
    model = InnovationModel(n=3, rule=code_in_file(path, "--rule")["Mine"])
    with pytest.raises(InnonetError) as caught:
        model.impose(code_in_file(path, "--rule")["Move"].add(model.firm(0), model.firm(0)))
    assert str(path) not in describe(caught.value)


NOTEBOOK = """
from IPython.core.interactiveshell import InteractiveShell
from innonet.errors import describe

shell = InteractiveShell.instance(ipython_dir=".")
for cell in {!r}:
    result = shell.run_cell(cell, store_history=True)
    if result.error_in_exec:
        print("SAID", describe(result.error_in_exec))
"""


@pytest.mark.slow
def test_in_a_notebook_the_cell_is_named(tmp_path):
    cells = []
    for mistake in ("present knowledge", "no payoff", "class cost"):
        written(tmp_path / "rules.py", mistake)
        cells += [(tmp_path / "rules.py").read_text(), "innonet.InnovationModel(n=3, rule=Mine)"]
    command = [sys.executable, "-c", NOTEBOOK.format(cells)]
    output = subprocess.check_output(command, text=True, cwd=tmp_path)
    said = [line for line in output.splitlines() if line.startswith("SAID")]
    places = ["payoff, cell In[1] line 9", "payoff, cell In[3] line 8", "Mine, cell In[5] line 8"]
    for line, place in zip(said, places, strict=True):
        assert line.startswith(f"SAID In {place}")
