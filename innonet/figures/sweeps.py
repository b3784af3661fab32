"""Figures of a sweep: lines with bands, and a phase diagram."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from innonet.errors import ParameterError
from innonet.experiments.summary import (
    column_names,
    grouped,
    other_parameters,
    summarize,
    varying_parameters,
)
from innonet.figures.style import LINE_COLOURS, new_figure

MOST_LINES = 4 * len(LINE_COLOURS)
_MOST_TICKS = 12


def plot_sweep(
    table: pd.DataFrame,
    x: str,
    y: str | Sequence[str] = "mean_utility",
    lines: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> Figure:
    """Draw the means of a sweep as lines, with a band for the confidence interval.

    Args:
        table: A table of a sweep, as for `summarize`.
        x: The parameter on the horizontal axis. For a time series, it is "step".
        y: The measure on the vertical axis. A list gives a panel for each measure.
        lines: The columns whose values each get a line. The default is all other parameters that
            vary.
        confidence: The level of the intervals.

    Returns:
        A Matplotlib figure.

    Raises:
        ParameterError: If a column is unknown, or if there would be too many lines.

    Example:
        >>> import innonet
        >>> runs = innonet.sweep({"benefit": [0.5, 0.7, 1]}, 4, fixed={"n": 5, "p": 0.5}, workers=0)
        >>> innonet.plot_sweep(runs, "benefit", "limit_utility").savefig("utility.png")
    """
    lines = other_parameters(table, [x]) if lines is None else column_names(table, lines)
    measures = column_names(table, y)
    means = summarize(table, measures, [*lines, x], confidence)
    if lines and (count := grouped(means, lines).ngroups) > MOST_LINES:
        raise ParameterError(
            f"That would be {count:,} lines. Select fewer rows, or pass lines=[] to pool them."
        )
    with new_figure(2.2 + 3.2 * len(measures), 3.5) as figure:
        panels = figure.subplots(1, len(measures), squeeze=False)[0]
        for axes, measure in zip(panels, measures, strict=True):
            draw_lines(axes, means[means["measure"] == measure], x, lines)
            axes.set(xlabel=axis_title(x), ylabel=axis_title(measure))
        if lines:
            entries = axes.get_legend_handles_labels()
            title = ", ".join(map(axis_title, lines))
            figure.legend(*entries, loc="outside right center", title=title)
        intervals = f"{100 * confidence:g}% confidence intervals"
        figure.suptitle(f"Means of {_replicates(means)}, with {intervals}", size=9.5)
    return figure


def draw_lines(axes: Axes, means: pd.DataFrame, x: str, lines: list[str]) -> None:
    """Draw the column `mean` against x, from `low` to `high`."""
    means = means.assign(place=_places(axes, means[x]))
    groups = list(grouped(means, lines) if lines else [((), means)])
    for number, (values, line) in enumerate(groups):
        laps, shade = divmod(number, len(LINE_COLOURS))
        colour, line = LINE_COLOURS[shade], line.sort_values("place")
        label = ", ".join(map(_tick, values)).replace("_", " ")
        style: Any = {"color": colour, "marker": "osD^v<>"[(shade + laps) % 7], "ms": 3.5}
        is_joined = np.isfinite(line[x]) if _is_number(means[x]) else np.zeros(len(line), bool)
        joined, apart = line[is_joined], line[~is_joined]
        if len(joined) < 2:
            joined, apart = line[:0], line
        dashes = ("-", "--", ":", "-.")[laps] if len(joined) else ""
        marks = style if len(joined) < 2 or means[x].nunique() <= 30 else {"color": colour}
        axes.plot(joined["place"], joined["mean"], ls=dashes, lw=1.3, label=label, **marks)
        band = joined["place"], joined["low"], joined["high"]
        axes.fill_between(*band, color=colour, alpha=0.18, lw=0)
        width = np.ptp(means["place"]) or 1
        shift = (number - (len(groups) - 1) / 2) * min(0.02, 0.1 / len(groups)) * width
        reach = np.array([apart["mean"] - apart["low"], apart["high"] - apart["mean"]])
        axes.errorbar(apart["place"] + shift, apart["mean"], reach, ls="", lw=1, **style)


def _places(axes: Axes, values: pd.Series) -> pd.Series:
    """Return where the values go on the x axis. Infinity stands apart, after the largest."""
    if not _is_number(values):
        places, names = pd.factorize(values, use_na_sentinel=False)
        axes.set_xticks(range(len(names)), map(_tick, names))
        axes.set_xlim(-0.5, len(names) - 0.5)
        return pd.Series(places, values.index, float)
    finite = np.unique(values[np.isfinite(values)])
    ticks = finite
    if len(finite) > 6 or _labels_would_touch(finite):
        locator = MaxNLocator(6, steps=[1, 2, 5, 10], integer=bool((finite % 1 == 0).all()))
        ticks = np.array([t for t in locator.tick_values(finite[0], finite[-1]) if t <= finite[-1]])
    beyond = finite[-1] + (0.2 * np.ptp(finite) or 1) if len(finite) else 0
    endless = [math.inf] * bool((values == math.inf).any())
    axes.set_xticks([*ticks, *[beyond] * len(endless)], map(_tick, [*ticks, *endless]))
    return values.astype(float).replace(math.inf, beyond)


def _labels_would_touch(ticks: Any) -> bool:
    letters = np.array([len(_tick(tick)) for tick in ticks])
    room = 0.012 + 0.014 * (letters[1:] + letters[:-1])  # as a share of the axis
    return len(ticks) > 2 and bool((np.diff(ticks) < room * np.ptp(ticks)).any())


def plot_phases(table: pd.DataFrame, x: str, y: str, measure: str = "permanent_firms") -> Figure:
    """Draw the mean of a measure as a colour, over two parameters of a sweep.

    A grid gets a tile for each cell. Scattered samples get a dot each.

    Args:
        table: The table from `sweep`.
        x: The parameter on the horizontal axis.
        y: The parameter on the vertical axis.
        measure: The column that sets the colour.

    Returns:
        A Matplotlib figure.

    Raises:
        ParameterError: If a column is unknown, or if a third parameter varies too.

    Example:
        >>> import innonet
        >>> grid = {"benefit": [0.5, 1], "p": [0.2, 0.6]}
        >>> runs = innonet.sweep(grid, 3, fixed={"n": 5}, workers=0)
        >>> innonet.plot_phases(runs, "benefit", "p").savefig("phases.png")
    """
    if others := other_parameters(table, [x, y]):
        raise ParameterError(
            f"{others[0]} varies too, and would be averaged away. Select the rows with one value "
            f"of it, or drop the column to pool them."
        )
    if x == y:
        raise ParameterError(f"Both axes are {x}. Choose two parameters.")
    means = summarize(table, measure, [x, y])
    is_sparse = len(_ordered(means[x])) * len(_ordered(means[y])) > 4 * len(means)
    is_sample = is_sparse and _is_number(means[x]) and _is_number(means[y])
    with new_figure(5.6, 4.2) as figure:
        axes = figure.subplots()
        if is_sample and np.isfinite(means[[x, y]]).all(axis=None):
            colours: Any = axes.scatter(means[x], means[y], c=means["mean"], s=22, cmap="viridis")
        else:
            colours = draw_tiles(axes, means, x, y)
        figure.colorbar(colours, label=axis_title(measure)).outline.set_visible(False)
        axes.set(xlabel=axis_title(x), ylabel=axis_title(y), title=f"Means of {_replicates(means)}")
    return figure


def draw_tiles(
    axes: Axes,
    means: pd.DataFrame,
    x: str,
    y: str,
    colours: str = "viridis",
    span: tuple[float | None, float | None] = (None, None),
) -> Any:
    """Draw the column `mean` as a tile for each x and y. Returns the image."""
    across, up = (_ordered(means[name]) for name in (x, y))
    tiles = np.full((len(up), len(across)), np.nan)
    tiles[up.get_indexer(means[y]), across.get_indexer(means[x])] = means["mean"]
    image: Any = axes.imshow(tiles, origin="lower", aspect="auto", cmap=colours, clim=span)
    for axis, values in ((axes.xaxis, across), (axes.yaxis, up)):
        stride = math.ceil(len(values) / _MOST_TICKS)
        places = range((len(values) - 1) % stride, len(values), stride)
        axis.set_ticks(places, [_tick(values[place]) for place in places])
    axes.spines[:].set_visible(False)
    if len(across) <= 10 and len(up) <= 15:
        for (row, column), mean in np.ndenumerate(tiles):
            ink = "white" if image.norm(mean) < 0.55 else "black"
            text = "" if np.isnan(mean) else f"{mean:,.0f}" if abs(mean) >= 1000 else f"{mean:.3g}"
            axes.text(column, row, text, ha="center", va="center", color=ink, size=7.5)
    return image


def overview(runs: pd.DataFrame, measures: Sequence[str]) -> Figure:
    """Return a figure that suits any sweep: its measures against its longest axis."""
    varying = varying_parameters(runs)
    if not varying:
        return plot_sweep(runs, "rule" if "rule" in runs else runs.columns[0], measures)
    x = max(varying, key=lambda name: (_is_number(runs[name]), runs[name].nunique()))
    others = other_parameters(runs, [x])
    if not others and len(varying) > 1 and runs[x].nunique() > MOST_LINES:
        return _plot_samples(runs, varying, measures)
    if others and grouped(runs, others).ngroups > len(LINE_COLOURS):
        if len(others) == 1:
            return plot_phases(runs, x, others[0], measures[0])
        return _plot_samples(runs, varying, measures)
    return plot_sweep(runs, x, measures)


def _plot_samples(runs: pd.DataFrame, parameters: list[str], measures: Sequence[str]) -> Figure:
    """Draw each cell's mean against each parameter."""
    means = summarize(runs, measures, parameters)
    with new_figure(1 + 2.4 * len(parameters), 2.5 * len(measures)) as figure:
        panels = figure.subplots(len(measures), len(parameters), sharey="row", squeeze=False)
        for row, measure in zip(panels, measures, strict=True):
            cells = means[means["measure"] == measure]
            for axes, name in zip(row, parameters, strict=True):
                places = _places(axes, cells[name])
                axes.plot(places, cells["mean"], "o", ms=3, alpha=0.6, color=LINE_COLOURS[0])
                axes.set_xlabel(axis_title(name))
            row[0].set_ylabel(axis_title(measure))
        figure.suptitle(f"A dot for each cell: means of {_replicates(means)}", size=9.5)
    return figure


def _is_number(values: pd.Series) -> bool:
    return is_numeric_dtype(values) and not is_bool_dtype(values) and values.notna().all()


def _ordered(values: pd.Series) -> pd.Index:
    return pd.Index(np.unique(values) if _is_number(values) else values.unique())


def _tick(value: Any) -> str:
    if isinstance(value, str | bool | np.bool_ | None) or value is pd.NA:
        return str(value)
    return "∞" if value == math.inf else f"{value:,.6g}"


def axis_title(column: str) -> str:
    words = column.replace("_", " ")
    return words if len(words) == 1 else words[0].upper() + words[1:]


def _replicates(means: pd.DataFrame) -> str:
    least, most = means["replicates"].min(), means["replicates"].max()
    count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return f"{count} replicate{'s' * int(most != 1)}"
