"""The link rules that --rule names."""

from pathlib import Path

from innonet.agents.firm import Firm
from innonet.agents.rules import BUILT_IN, is_mix, mix_from_text
from innonet.cli.user_files import classes_in
from innonet.errors import ParameterError, unknown_name


def parse_rule(text: str, workbench: Path | None) -> dict[type[Firm], float]:
    """Return the shares for `name`, `file.py:Class`, or `rule=share,rule=share`."""
    if is_mix(text):
        return mix_from_text(text, lambda name: _one_rule(name, workbench))
    return {_one_rule(text, workbench): 1.0}


def _one_rule(text: str, workbench: Path | None) -> type[Firm]:
    if text in BUILT_IN:
        return BUILT_IN[text]
    if text.endswith(".py"):
        raise ParameterError(f"Name the class too: --rule {text}:MyFirm.")
    file, _, name = text.rpartition(":")
    if file:
        known = rules_in(Path(file))
    else:
        known = {**BUILT_IN, **(rules_in(workbench) if workbench else {})}
    if not known:
        raise ParameterError(f"{file} defines no rule. A rule is a subclass of innonet.Firm.")
    if name not in known:
        raise unknown_name("rule", name, known)
    return known[name]


def rules_in(path: Path) -> dict[str, type[Firm]]:
    """Return the user's own rules in a Python file."""
    found = classes_in(path, "--rule")
    ours = (Firm, *BUILT_IN.values())
    return {name: cls for name, cls in found.items() if issubclass(cls, Firm) and cls not in ours}
