"""The dashboard: `python server.py` (add --help for its flags), or `solara run server.py`."""

import sys
from pathlib import Path

WORKBENCH = Path(__file__).with_name("agents.py")

# Solara also runs this file as __main__.
if __name__ == "__main__" and "solara" not in sys.modules:
    from innonet.cli import main

    raise SystemExit(main(["serve", *sys.argv[1:]], workbench=WORKBENCH))
else:
    from innonet.agents.rule_files import rules_in
    from innonet.dashboard.page import Page, configure
    from innonet.dashboard.setup import Setup

    configure(lambda: Setup(own_rules=tuple(rules_in(WORKBENCH).values())))

__all__ = ["Page"]
