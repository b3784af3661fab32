"""How a command hands over its one table and its figure."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from innonet.agents.rules import simplest_rule
from innonet.cli.given import parse_rule
from innonet.cli.report import table_text
from innonet.core.parameters import from_text_like, whole_number
from innonet.files.documents import as_json, heading
from innonet.files.results import ResultFolder
from innonet.model.parameters import ECONOMY

FORMAT_VERSION = 1
_MOST_ROWS = 40


class Answer:
    """Checks the folder before the work is done. All files are named after `name`."""

    def __init__(self, arguments: Namespace, name: str, *more_files: str) -> None:
        self._arguments, self._name = arguments, name
        files = [f"{name}.{suffix}" for suffix in ("csv", "json", "png", "pdf")]
        files += more_files
        overwrite = getattr(arguments, "overwrite", True)  # a sweep's folder goes on
        self.folder = arguments.out and ResultFolder(arguments.out, files, overwrite)

    def give(
        self,
        table: pd.DataFrame,
        facts: dict[str, Any],
        words: str,
        draw: Callable[[], Figure],
        shown: pd.DataFrame | None = None,
        notes: Sequence[str] = (),
        savers: Mapping[str, Callable[[Path], None]] = {},
        more_tables: Mapping[str, pd.DataFrame] = {},
    ) -> int:
        """Print the words and the table, or `shown` in its place, and write the files.

        Args:
            savers: for each further file, the function that writes it.
            more_tables: further tables, by the names of their files.
        """
        name, is_json = self._name, self._arguments.json
        document = heading(f"innonet-{name}", FORMAT_VERSION) | facts
        document["table"] = table.to_dict("records")
        rows = table_text(table if shown is None else shown, _MOST_ROWS)
        text = "\n\n".join([words, rows, *notes]) + "\n"
        print(as_json(document) if is_json else text, flush=True)
        note = "Add --out DIR for the whole table and a figure."
        if self.folder:
            with self.folder.writing() as draft:
                draft.document(f"{name}.json", document)
                draft.table(f"{name}.csv", table.map(_in_one_cell))
                for other, more in more_tables.items():
                    draft.table(f"{other}.csv", more)
                for file, save in savers.items():
                    save(draft.path / file)
                if len(table):
                    draft.figure(name, draw())
            note = f"Wrote {name}.csv{' and the figure' * bool(len(table))} to {self.folder.path}"
        print(note, file=sys.stderr if is_json else sys.stdout)
        return 0


def _in_one_cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def given_economy(arguments: Namespace) -> tuple[Any, dict[str, Any]]:
    """Return the rule, and the value of each flag of the economy and of the rule."""
    arguments.n, defaults = whole_number("n", arguments.n, least=1), arguments.model.defaults
    typed = {name: from_text_like(defaults[name], text) for name, text in arguments.given}
    names = [*ECONOMY, *arguments.model.rule_fields]
    rule = simplest_rule(parse_rule(arguments.rule, arguments.workbench))
    return rule, {name: defaults[name] for name in names} | typed
