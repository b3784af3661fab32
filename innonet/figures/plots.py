"""The figure of a run, and the figure of one network."""

import math
from collections.abc import Callable
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from innonet.analysis.setting import setting
from innonet.core.model import NetworkModel, view_of
from innonet.core.networks import GraphLike
from innonet.core.view import Picture
from innonet.figures.network import MOST_FIRMS_DRAWN, add_legend, draw_picture
from innonet.figures.style import new_figure
from innonet.model.declaration import INNOVATION


def plot_run(model: NetworkModel) -> Figure:
    """Return a model's main measures over time, above its first and its last network.

    For InnovationModel these are the chapter's four panels. With cost 0 the mean share is always
    1/n, so the first panel shows the permanent firms.
    """
    return run_figure(model, partial(draw_measure, model.datacollector.get_model_vars_dataframe()))


def draw_measure(table: pd.DataFrame, axes: Axes, measure: str) -> tuple[float, float]:
    """Draw a measure from a table indexed by step. Returns the last step and the highest value."""
    axes.plot(table[measure], color="#0B4F7C", lw=1, drawstyle="steps-post")
    axes.plot(table[measure].tail(1), "o", color="#0B4F7C", ms=3, clip_on=False)
    return table.index[-1], table[measure].max()


def run_figure(model: NetworkModel, draw: Callable[[Axes, str], tuple[float, float]]) -> Figure:
    """Return the figure of a run. `draw` draws each of its measures, as `draw_measure` does."""
    view, declaration, letters = view_of(model), model.declaration, iter(ascii_lowercase)
    charts, places = view.figure_charts(), view.places()
    pictures = [(0, view.first_picture()), (model.steps, view.picture())]
    top_size = max(max(picture.sizes) for _, picture in pictures)
    rows = max(math.ceil(len(charts) / 2), 1)
    heights = round(1.1 + 1.2 * rows, 1), 4.3
    with new_figure(7.2, round(sum(heights), 1)) as figure:
        parts = figure.add_gridspec(2, 1, height_ratios=heights)
        upper, lower = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
        panels = list(np.ravel(upper.subplots(rows, 2, sharex=rows > 1)))
        for place, (axes, chart) in enumerate(zip(panels, charts, strict=False)):
            _label_steps(axes, *draw(axes, chart.measure))
            axes.set_title(f"({next(letters)}) {chart.title}")
            axes.set_xlabel("Step" if place >= 2 * (rows - 1) else "")
            axes.set_ylabel(chart.title if rows == 1 else "")
        for axes in panels[len(charts) :]:
            axes.remove()
        for axes, (step, picture) in zip(lower.subplots(1, 2), pictures, strict=True):
            draw_picture(axes, declaration, picture, view.state.start.labels, top_size, places)
            axes.set_title(f"({next(letters)}) {declaration.figure.title} {step:,}")
        roles = (role for _, picture in pictures for role in picture.roles)
        add_legend(lower, declaration, roles, bool(places) or len(model.firms) <= MOST_FIRMS_DRAWN)
    return figure


def _label_steps(axes: Axes, last_step: float, top: float) -> None:
    axes.set_xlim(0, 1.02 * max(last_step, 1))
    axes.set_ylim(1.06 * min(0, axes.dataLim.y0), 1.06 * top if top > 0 else 1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def plot_network(graph: GraphLike, **economy: Any) -> Figure:
    """Return a picture of a network, with firms coloured by role and sized by limit utility."""
    system = setting(graph, economy)
    utilities, labels = system.economy.finite(system.flow.limit).tolist(), system.economy.labels
    picture = Picture(system.links, system.roles, utilities)
    with new_figure(6.4, 6.8) as figure:
        draw_picture(figure.subplots(), INNOVATION, picture, labels, max(utilities), text_size=9)
        add_legend(figure, INNOVATION, system.roles, len(labels) <= MOST_FIRMS_DRAWN)
    return figure
