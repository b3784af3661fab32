"""What `innonet run` does for any model: the run to its end, the summary, and the records."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from innonet.cli import INTERRUPTED
from innonet.errors import describe

if TYPE_CHECKING:
    from innonet.files.results import ResultFolder

SAVED = "model.innonet"
FILES = (
    "summary.json",
    "measures.csv",
    "firms.csv",
    "history.csv",
    "utilities.csv",
    "network_first.csv",
    "network_last.csv",
    "network_last.graphml",
    "network_last.gexf",
    SAVED,
    "figure.png",
    "figure.pdf",
)
"""All that any model writes, so that an overwritten folder never mixes two runs."""


class Ending(NamedTuple):
    """How a run ended. A failure is kept, to be raised once the results are written."""

    reason: str
    message: str
    stable: bool = False
    failure: Exception | None = None

    def as_dict(self) -> dict[str, Any]:
        return {"reason": self.reason, "message": self.message, "stable": self.stable}

    def exit_code(self) -> int:
        if self.failure is not None:
            raise self.failure
        return INTERRUPTED if self.reason == "interrupted" else 0


def run_to_end(model: Any, max_steps: float) -> Ending:
    try:
        result = model.run(max_steps, progress=sys.stderr.isatty())
    except KeyboardInterrupt:
        return Ending("interrupted", f"Interrupted after {model.steps:,} steps.")
    except Exception as error:
        return Ending("error", describe(error), failure=error)
    return Ending(result.reason, result.message, result.stable)


def in_lines(summary: Mapping[str, Any], lines: Mapping[str, str]) -> str:
    """Return the summary's message, above titled lines and the seed."""
    seed = summary["seed"]
    lines = {**lines, "Seed": f"{seed} (repeat this run with --seed {seed})"}
    width = 1 + max(map(len, lines))
    return "\n".join([summary["message"], *(f"  {k:<{width}} {text}" for k, text in lines.items())])


def write_records(folder: "ResultFolder", model: Any) -> None:
    """Write the DataCollector's tables and the history."""
    collector = model.datacollector
    measures = collector.get_model_vars_dataframe().rename_axis("step").reset_index()
    folder.table("measures.csv", measures)
    if model._collects_firms:
        firms = collector.get_agent_vars_dataframe().rename_axis(["step", "firm"]).reset_index()
        folder.table("firms.csv", firms.astype({"step": int}))
    folder.table("history.csv", model.history)
