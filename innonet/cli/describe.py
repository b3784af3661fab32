"""`innonet describe`."""

from argparse import Namespace
from functools import partial

from innonet.cli.answer import Answer
from innonet.cli.given_waves import waves_of
from innonet.figures.waves import plot_waves
from innonet.files.reading.cells import counted
from innonet.fitting.description import describe

_MOST_COLUMNS = 8


def execute(arguments: Namespace) -> int:
    """Print the statistics of each wave."""
    waves, parameters = waves_of(arguments, needs_two=False)
    answer, table = Answer(arguments, "describe"), describe(waves)
    # There are many statistics, so the screen has a column for each wave.
    every = -(-len(table) // _MOST_COLUMNS)
    shown = table[::-every][::-1].astype(object).map(_short).T.rename(columns=str)
    words = f"The network has {counted(len(table), 'wave')}."
    words += f" {len(shown.columns)} of them are shown." * (every > 1)
    facts, draw = {"parameters": parameters}, partial(plot_waves, table)
    rows = table.astype(object).where(table.notna(), float("nan")).reset_index()
    return answer.give(rows, facts, words, draw, shown.reset_index(names="wave"))


def _short(value: object) -> str:
    if isinstance(value, float) and value == value:
        return f"{value:.3f}"
    return f"{value:,}" if isinstance(value, int) else ""
