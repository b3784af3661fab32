"""Figures of the tables of `equilibria`, `compare` and `sensitivity`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from innonet.core.view import Picture
from innonet.errors import ParameterError
from innonet.experiments.summary import grouped
from innonet.figures.network import add_legend, draw_picture
from innonet.figures.style import LINE_COLOURS, new_figure
from innonet.figures.sweeps import MOST_LINES, axis_title, draw_lines
from innonet.model.declaration import INNOVATION

_MOST_SHAPES = 72
_RING = 0.36  # the firms of a small network stand close, so that they are drawn large


def plot_equilibria(table: pd.DataFrame) -> Figure:
    """Draw the stable shapes from `equilibria`, each with its welfare and its efficiency.

    Args:
        table: The result of `equilibria`, or some of its rows. At most 72 rows are drawn.

    Returns:
        A Matplotlib figure.

    Raises:
        ParameterError: If the table is empty, or is not from `equilibria`.

    Example:
        >>> import innonet
        >>> innonet.plot_equilibria(innonet.equilibria(4, benefit=1)).savefig("shapes.png")
    """
    check_table(table, ["links", "total", "efficiency", "utilities", "roles"], "equilibria")
    shown = table.head(_MOST_SHAPES)
    columns = min(8, max(4, math.ceil(math.sqrt(len(shown)))))
    rows = math.ceil(len(shown) / columns)
    top = max(max(utilities.values()) for utilities in shown["utilities"])
    with new_figure(1.35 * columns + 0.6, 1.5 * rows + 0.95) as figure:
        panels = np.ravel(figure.subplots(rows, columns))
        for axes, row in zip(panels, shown.itertuples(), strict=False):
            labels, n = list(row.utilities), len(row.utilities)
            links = [(labels.index(giver), labels.index(receiver)) for giver, receiver in row.links]
            picture = Picture(links, list(row.roles.values()), list(row.utilities.values()))
            angles = 2 * math.pi * np.arange(n) / n
            points = _RING * np.column_stack([np.sin(angles), np.cos(angles)])
            draw_picture(axes, INNOVATION, picture, labels, top, None, 6, points)
            share = "" if math.isnan(row.efficiency) else f" ({row.efficiency:.0%})"
            axes.set(xlim=(-0.5, 0.5), ylim=(-0.5, 0.5))
            axes.set_title(f"{row.total:.4g}{share}", loc="center", size=8.5, pad=2)
        for axes in panels[len(shown) :]:
            axes.set_axis_off()
        count = f"{len(table):,} stable shape{'s' * (len(table) > 1)}"
        count = count if len(shown) == len(table) else f"The first {len(shown)} of {count}"
        figure.suptitle(f"{count}: welfare (efficiency)", size=9.5)
        add_legend(figure, INNOVATION, (r for each in shown["roles"] for r in each.values()), True)
    return figure


def plot_effects(table: pd.DataFrame) -> Figure:
    """Draw the effects from `compare`, with their intervals.

    Args:
        table: The result of `compare`, or some of its rows.

    Returns:
        A Matplotlib figure with a panel for each measure.

    Raises:
        ParameterError: If the table is empty, is not from `compare`, or would need too many lines.

    Example:
        >>> import innonet
        >>> runs = innonet.sweep({"benefit": [0.5, 0.7, 1]}, 4, fixed={"n": 5, "p": 0.5}, workers=0)
        >>> effects = innonet.compare(runs, "benefit", baseline=0.5, measures="links")
        >>> innonet.plot_effects(effects).savefig("effects.png")
    """
    check_table(table, ["measure", "difference", "low", "high", "pairs", "lost"], "compare")
    *lines, x = table.columns[: table.columns.get_loc("measure")]
    if lines and (count := grouped(table, lines).ngroups) > MOST_LINES:
        raise ParameterError(f"That would be {count:,} lines. Select fewer rows of the table.")
    measures = table["measure"].unique()
    rows, columns = math.ceil(len(measures) / 3), min(3, len(measures))
    with new_figure(2.2 + 3.2 * columns, 0.6 + 2.9 * rows) as figure:
        for axes, measure in zip(_panels(figure, rows, columns, measures), measures, strict=True):
            effects = table[table["measure"] == measure]
            axes.axhline(0, color="#888888", lw=0.7)
            draw_lines(axes, effects.assign(mean=effects["difference"]), x, lines)
            axes.set(xlabel=axis_title(x), ylabel=f"{axis_title(measure)}: difference")
        if lines:
            entries, title = axes.get_legend_handles_labels(), ", ".join(map(axis_title, lines))
            figure.legend(*entries, loc="outside right center", title=title)
        least, most, lost = table["pairs"].min(), table["pairs"].max(), table["lost"].max()
        pairs = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        note = f"; up to {lost:,} lost" * bool(lost)
        figure.suptitle(f"Differences from the baseline in {pairs} pairs{note}", size=9.5)
    return figure


def plot_sensitivity(table: pd.DataFrame) -> Figure:
    """Draw the indices from `sensitivity` as bars, with their intervals.

    Args:
        table: The result of `sensitivity`.

    Returns:
        A Matplotlib figure with a panel for each measure.

    Raises:
        ParameterError: If the table is empty, or is not from `sensitivity`.

    Example:
        >>> import innonet
        >>> fixed = {"n": 5, "p": 0.5, "horizon": float("inf")}
        >>> table = innonet.sensitivity({"benefit": (0.4, 1)}, "links", fixed, samples=8, workers=0)
        >>> innonet.plot_sensitivity(table).savefig("indices.png")
    """
    check_table(table, ["measure", "first", "first_low", "total", "total_high"], "sensitivity")
    table = table.set_index("parameter") if "parameter" in table else table
    measures = table["measure"].unique()
    rows, columns = math.ceil(len(measures) / 3), min(3, len(measures))
    height = 0.8 + 0.42 * table.index.nunique()
    with new_figure(1.6 + 3.2 * columns, 0.5 + height * rows) as figure:
        for axes, measure in zip(_panels(figure, rows, columns, measures), measures, strict=True):
            _draw_indices(axes, table[table["measure"] == measure])
            axes.set(title=axis_title(measure), xlabel="Share of the variance")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw_indices(axes: Axes, indices: pd.DataFrame) -> None:
    places = np.arange(len(indices))
    for name, text, shift, colour in (
        ("first", "alone (first)", -0.19, LINE_COLOURS[5]),
        ("total", "with the others (total)", 0.19, LINE_COLOURS[0]),
    ):
        axes.barh(places + shift, indices[name], 0.36, color=colour, label=text)
        ends = indices[f"{name}_low"], indices[f"{name}_high"]
        axes.hlines(places + shift, *ends, color="black", lw=0.9)
    axes.axvline(0, color="#888888", lw=0.7)
    axes.set_yticks(places, [str(name).replace("_", " ") for name in indices.index])
    axes.set(ylim=(len(places) - 0.5, -0.5), xlim=(None, max(1, axes.get_xlim()[1])))


def _panels(figure: Figure, rows: int, columns: int, items: Any) -> list[Axes]:
    return [figure.add_subplot(rows, columns, place + 1) for place in range(len(items))]


def check_table(table: Any, columns: Iterable[str], source: str) -> None:
    """Refuse a table that is empty, or that the function `source` has not made."""
    if not (isinstance(table, pd.DataFrame) and set(columns) <= set(table.columns)):
        raise ParameterError(f"This needs the table that {source}() returns, with all its columns.")
    if table.empty:
        raise ParameterError("The table has no rows, so there is nothing to draw.")
