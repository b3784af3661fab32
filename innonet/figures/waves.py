"""A figure of the table of `describe`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from innonet.errors import ParameterError
from innonet.figures.answers import check_table
from innonet.figures.style import LINE_COLOURS, new_figure

_TITLES = {
    "firms": "Firms",
    "entered": "Firms that entered",
    "left": "Firms that left",
    "overlap": "Overlap (Jaccard index)",
    "density": "Density",
    "out_degree_sd": "Spread of degrees (sd)",
    "largest_component": "Largest component (share)",
    "clustering": "Clustering",
    "path_length": "Path length",
    "assortativity": "Assortativity",
    "core_degree": "Degree of the core",
    "nestedness": "Nestedness",
}
_MOST_TICKS, _MOST_LETTERS = 5, 24  # on one axis


def plot_waves(table: pd.DataFrame) -> Figure:
    """Draw how a network changes from wave to wave, with a line for each source.

    Sources that name their waves alike share the axis. Otherwise the waves are counted from 1.

    Args:
        table: The result of `describe`, or some of its rows. It may have up to seven sources.

    Returns:
        A Matplotlib figure.

    Raises:
        ParameterError: If the table is empty, or is not from `describe`.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=20, rule="propose", seed=0)
        >>> _ = model.run(100)
        >>> innonet.plot_waves(innonet.describe(model)).savefig("waves.png")
    """
    check_table(table, _TITLES, "describe")
    sources = {"": table}
    if table.index.nlevels > 1:
        sources = {str(k): rows.droplevel(0) for k, rows in table.groupby(level=0, sort=False)}
    if len(sources) > len(LINE_COLOURS):
        raise ParameterError(f"The figure has {len(LINE_COLOURS)} colours. Choose fewer sources.")
    waves = list(max(sources.values(), key=len).index)
    is_shared = all(set(rows.index) <= set(waves) for rows in sources.values())
    names = list(map(str, waves if is_shared else range(1, len(waves) + 1)))
    every = -(-len(names) // min(_MOST_TICKS, max(2, _MOST_LETTERS // max(map(len, names)))))
    with new_figure(9.2, 6.0) as figure:
        panels = figure.subplots(3, 4, sharex=True)
        for axes, (column, title) in zip(panels.flat, _TITLES.items(), strict=True):
            for colour, (name, rows) in zip(LINE_COLOURS, sources.items(), strict=False):
                x = list(map(waves.index, rows.index)) if is_shared else range(len(rows))
                y = rows[column].to_numpy(float, na_value=np.nan)
                axes.plot(x, y, "o-", color=colour, ms=3.5, lw=1.3, label=name, clip_on=False)
            axes.set_title(title)
            axes.set_xticks(range(0, len(names), every), names[::every])
            axes.set_xlim(-0.3, len(names) - 0.7)
            # Each axis includes 0, so that a small change looks small.
            low, high = min(axes.dataLim.y0, 0), max(axes.dataLim.y1, 0)
            axes.set_ylim(1.1 * low, 1.1 * high if high > low else 1)
            is_count = pd.api.types.is_integer_dtype(table[column])
            axes.yaxis.set_major_locator(MaxNLocator(4, integer=is_count))
        figure.supxlabel("Wave", size=9)
        if table.index.nlevels > 1:
            lines = panels[0, 0].lines
            figure.legend(lines, list(sources), loc="outside upper center", ncols=len(sources))
    return figure
