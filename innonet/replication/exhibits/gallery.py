"""What the figures of the report have in common."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from innonet.figures.style import LINE_COLOURS, Plot
from innonet.replication.study import Study, SweptCells

READING_STYLES = {100.0: (LINE_COLOURS[1], "--"), math.inf: (LINE_COLOURS[0], "-")}
WIDTH = 7.2

Drawing = tuple[Figure, pd.DataFrame]
Draw = Callable[[Study], Drawing]


class Exhibit(NamedTuple):
    """A figure and its data. `name` is the stem of their files."""

    name: str
    title: str
    caption: str
    draw: Draw


@dataclass
class Gallery:
    """The figures under one heading."""

    title: str
    exhibits: list[Exhibit] = field(default_factory=list)

    def exhibit(self, title: str, caption: str) -> Callable[[Draw], Draw]:
        """Add a function's drawing under its name. It is called with the style in force."""

        def add(draw: Draw) -> Draw:
            self.exhibits.append(Exhibit(draw.__name__, title, caption, draw))
            return draw

        return add


def page_wide(height: float) -> Figure:
    return Plot(figsize=(WIDTH, height), dpi=100, layout="constrained")


def note_left_out(figure: Figure, batch: SweptCells, keys: Iterable[Hashable]) -> None:
    """Say on a figure of equilibria how many runs it lacks, so that no copy of it loses that."""
    keys = list(keys)
    runs, left_out = sum(batch.counts(key)["runs"] for key in keys), batch.left_out(*keys)
    note = f"Left out, as they found no equilibrium: {left_out:,} of {runs:,} runs."
    figure.suptitle(note if left_out else f"All {runs:,} runs found an equilibrium.", size=8)
