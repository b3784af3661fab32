"""A rule's parameter may have the name of any flag, and all commands still work."""

import re

import pytest

from innonet import InnovationModel
from innonet.cli import main

COMMANDS = "run analyze sweep serve compare sensitivity efficient equilibria fit replicate"
RULE = """
import innonet

class Mine(innonet.UnilateralFirm):
    {} = innonet.parameter(0.5, "a value of my own")
"""


def help_of(capsys, *words):
    with pytest.raises(SystemExit) as end:
        main([*words, "--help"])
    assert end.value.code == 0
    return capsys.readouterr().out


def test_no_name_of_a_flag_breaks_the_commands(tmp_path, capsys):
    text = "".join(help_of(capsys, command) for command in COMMANDS.split())
    names = {flag.replace("-", "_") for flag in re.findall(r"--([a-z][\w-]*)", text)}
    names -= {*InnovationModel.declaration.arguments, "model", "mutual"}  # refused in Python too
    assert {"full", "link", "changes_only"} < names
    for name in sorted(names):
        (file := tmp_path / f"with_{name}.py").write_text(RULE.format(name))
        assert "a value of my own" in " ".join(
            help_of(capsys, "run", "--rule", f"{file}:Mine").split()
        )
