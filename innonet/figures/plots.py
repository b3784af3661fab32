"""The figure of a run, and the figure of one network."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from innonet.analysis.setting import setting
from innonet.core.collector import Collector
from innonet.core.declaration import Chart
from innonet.core.model import NetworkModel, state_of, view_of
from innonet.core.networks import GraphLike
from innonet.core.tables import Selection, measure_table, without_repeats
from innonet.core.view import Picture, as_title, is_shock
from innonet.errors import ParameterError
from innonet.figures.layout import fitted
from innonet.figures.network import MOST_FIRMS_DRAWN, add_legend, add_size_key, draw_picture
from innonet.figures.style import new_figure
from innonet.model.declaration import INNOVATION

_MOST_CHARTS, _MOST_LINES, _MOST_REPEATS = 8, 12, 100_000


def plot_run(model: NetworkModel, every: int = 1, changes_only: bool = False) -> Figure:
    """Draw a run: its main measures over time, and its first and its last network.

    For `InnovationModel` these are the chapter's four panels. With `cost=0` the mean share is
    always 1 / n, so the first panel shows the number of permanent firms instead. Dotted lines mark
    the steps at which you or an event changed the model.

    Args:
        model: Any model of innonet.
        every: Draw only the steps that are multiples of this number.
        changes_only: Draw only the steps that are in the model's `history`. The first and the last
            step are always drawn.

    Returns:
        A Matplotlib figure.

    Raises:
        ParameterError: If you give both `every` and `changes_only`.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=10, p=0.3, seed=1)
        >>> result = model.run()
        >>> innonet.plot_run(model).savefig("run.png")
    """
    collector = model.datacollector
    wanted = Selection.of(every, changes_only, state_of(model).history)
    if wanted.is_all and model.steps > _MOST_REPEATS:
        wanted = without_repeats(collector, model.steps)  # which gives the same lines
    return figure_of_table(model, measure_table(collector, model.steps, wanted))


def figure_of_table(model: NetworkModel, table: pd.DataFrame) -> Figure:
    """Return that figure for a table of measures, which may be from the user's own collector."""
    charts = [chart for chart in view_of(model).figure_charts() if chart.measure in table]
    if not isinstance(model.datacollector, Collector):
        others = table.select_dtypes(["number", "bool"]).columns.difference(
            [chart.measure for chart in charts], sort=False
        )
        charts += [Chart(name, as_title(str(name))) for name in others]
    charts = charts[:_MOST_CHARTS] if len(table) else []
    figure = run_figure(model, partial(draw_measure, table), charts)
    for axes in figure.subfigs[0].axes if table.index.name == "row" else ():
        axes.set_xlabel("Row of the table")
    return figure


def draw_measure(table: pd.DataFrame, axes: Axes, measure: str) -> tuple[float, float]:
    """Draw a measure from a table indexed by step. Returns the last step and the highest value."""
    values = pd.to_numeric(table[measure], errors="coerce").astype(float)
    axes.plot(values, color="#0B4F7C", lw=1, drawstyle="steps-post")
    axes.plot(values.tail(1), "o", color="#0B4F7C", ms=3, clip_on=False)
    return table.index[-1], values[np.isfinite(values)].max()


def run_figure(
    model: NetworkModel,
    draw: Callable[[Axes, str], tuple[float, float]],
    charts: list[Chart] | None = None,
) -> Figure:
    """Return the figure of a run. `draw` draws each of its measures, as `draw_measure` does."""
    view, declaration, letters = view_of(model), model.declaration, iter(ascii_lowercase)
    charts, places = view.figure_charts() if charts is None else charts, view.places()
    shocks = sorted({row[0] for row in view.state.history if is_shock(row)})
    pictures = [(0, view.first_picture()), (model.steps, view.picture())]
    top_size = max(max(picture.sizes) for _, picture in pictures)
    rows = max(math.ceil(len(charts) / 2), 1)
    heights = round(1.1 + 1.2 * rows, 1), 4.7
    with new_figure(7.2, round(sum(heights), 1)) as figure:
        parts = figure.add_gridspec(2, 1, height_ratios=heights)
        upper, lower = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
        panels = list(np.ravel(upper.subplots(rows, 2, sharex=rows > 1)))
        for place, (axes, chart) in enumerate(zip(panels, charts, strict=False)):
            label_steps(axes, *draw(axes, chart.measure))
            mark_shocks(axes, shocks, is_first=place == 0)
            axes.set_title(f"({next(letters)}) {chart.title}")
            axes.set_xlabel("Step" if place >= len(charts) - 2 else "")
            axes.set_ylabel(chart.title if rows == 1 else "")
            axes.tick_params(labelbottom=place >= len(charts) - 2)
        for axes in panels[len(charts) :]:
            axes.remove()
        for axes, (step, picture) in zip(lower.subplots(1, 2), pictures, strict=True):
            labels = picture.labels or view.state.labels
            draw_picture(axes, declaration, picture, labels, top_size, places)
            if places or len(labels) <= MOST_FIRMS_DRAWN:
                add_size_key(axes, declaration.size, len(labels), top_size, places)
            axes.set_title(f"({next(letters)}) {declaration.figure.title} {step:,}")
        roles = (role for _, picture in pictures for role in picture.roles)
        add_legend(lower, declaration, roles, bool(places) or len(model.firms) <= MOST_FIRMS_DRAWN)
    return figure


def mark_shocks(axes: Axes, steps: list[int], is_first: bool) -> None:
    """Draw a line at each change, event, entry or exit; or a tick, if lines would hide the data."""
    if steps:
        low = 0 if len(steps) <= _MOST_LINES else 0.95
        style: Any = {
            "color": "#D55E00",
            "lw": 0.8,
            "ls": ":" if low == 0 else "-",
            "label": "shock",
        }
        axes.vlines(steps, low, 1, transform=axes.get_xaxis_transform(), **style)
        if is_first:
            axes.legend(handlelength=1.5)


def label_steps(axes: Axes, last_step: float, top: float) -> None:
    """Give a chart its ranges and its ticks."""
    axes.set_xlim(0, 1.02 * max(last_step, 1))
    axes.set_ylim(1.06 * min(0, axes.dataLim.y0), 1.06 * top if top > 0 else 1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def plot_network(
    graph: GraphLike,
    *,
    ax: Axes | None = None,
    pos: Mapping[Any, Any] | None = None,
    **economy: Any,
) -> Figure:
    """Draw a network. A firm's colour shows its role, and its size shows its long-run utility.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        ax: Matplotlib axes to draw on. By default, a new figure is made.
        pos: A dict from labels to places (x, y), as the layouts of NetworkX give it. Use the same
            places for two networks that you want to compare.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`.

    Returns:
        The Matplotlib figure.

    Raises:
        NoLimitError: If knowledge has no limit on this network.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> graph = nx.DiGraph([("A", "B"), ("B", "A"), ("B", "C")])
        >>> innonet.plot_network(graph, benefit=1).savefig("network.png")
    """
    system = setting(graph, economy)
    utilities, labels = system.economy.finite(system.flow.limit).tolist(), system.economy.labels
    picture, points = Picture(system.links, system.roles, utilities), _points(pos, labels)
    is_drawn = pos is not None or len(labels) <= MOST_FIRMS_DRAWN

    def draw(axes: Axes, legend_of: Any, text_size: float) -> None:
        draw_picture(axes, INNOVATION, picture, labels, max(utilities), None, text_size, points)
        add_size_key(axes, "utility" * is_drawn, len(labels), max(utilities), None, text_size)
        add_legend(legend_of, INNOVATION, system.roles, is_drawn)

    if ax is None:
        with new_figure(6.4, 7.4) as figure:
            draw(figure.subplots(), figure, 9)
        return figure
    if not isinstance(ax, Axes):
        raise ParameterError(f"ax must be one set of Matplotlib axes, not {type(ax).__name__}.")
    draw(ax, ax, 7)
    return ax.figure.figure


def _points(pos: Mapping[Any, Any] | None, labels: Sequence[Hashable]) -> Any:
    if pos is None:
        return None
    if not isinstance(pos, Mapping):
        raise ParameterError(
            "pos must be a dict from labels to (x, y), as NetworkX's layouts give."
        )
    if lacking := [label for label in labels if label not in pos]:
        raise ParameterError(f"pos has no place for the firm {lacking[0]!r}. Add it.")
    with suppress(TypeError, ValueError):
        points = np.array(list(pos.values()), float)
        if points.shape == (len(pos), 2) and np.isfinite(points).all():
            place = dict(zip(pos, fitted(points), strict=True))
            return np.array([place[label] for label in labels])
    raise ParameterError("Each place in pos must be two finite numbers, x and y.")
