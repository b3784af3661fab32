"""The user's rules in a Python file."""

from pathlib import Path

from innonet.agents.firm import Firm
from innonet.agents.rules import BUILT_IN
from innonet.files.user_code import code_in_file


def rules_in(path: Path) -> dict[str, type[Firm]]:
    """Return the rules that a file has now, by name."""
    found = {k: v for k, v in code_in_file(path, "--rule").items() if isinstance(v, type)}
    ours = (Firm, *BUILT_IN.values())
    return {name: cls for name, cls in found.items() if issubclass(cls, Firm) and cls not in ours}
