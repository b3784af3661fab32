"""The figure of a related model's run."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from innonet.figures.layout import positions
from innonet.figures.network import (
    MOST_FIRMS_DRAWN,
    MOST_FIRMS_LABELLED,
    dot_entries,
    draw_firms,
    legend_below,
    link_entries,
)
from innonet.figures.series import draw_run, label_steps
from innonet.figures.style import STYLE, Plot
from innonet.knowledge.network import Network
from innonet.related.base import RelatedModel
from innonet.related.look import Picture

_MOST_FIRMS_MARKED = 150


def related_panels(model: RelatedModel, measures: pd.DataFrame) -> Figure:
    """Return the model's four charts, above its first and its last picture."""
    look, pictures = model._look, {0: model._first_picture, model.steps: model._picture()}
    top_size = max(size for picture in pictures.values() for size in picture.sizes)
    with mpl.rc_context(STYLE):
        figure = Plot(figsize=(7.2, 7.8), dpi=100, layout="constrained")
        rows = figure.add_gridspec(2, 1, height_ratios=(3.5, 4.3))
        upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        panels = upper.subplots(2, 2, sharex=True).flat
        for axes, letter, chart in zip(panels, "abcd", look.charts, strict=True):
            label_steps(axes, *draw_run(measures, axes, chart.measure))
            axes.set_ylim(bottom=1.06 * min(0, measures[chart.measure].min()))
            axes.set(title=f"({letter}) {chart.title}", xlabel="Step" if letter in "cd" else "")
        sides = np.ravel(lower.subplots(1, len(pictures)))
        for axes, letter, (step, picture) in zip(sides, "ef", pictures.items(), strict=False):
            _draw_picture(axes, model, picture, top_size)
            axes.set_title(f"({letter}) At step {step:,}")
        entries = dot_entries({name: role.colour for name, role in look.roles.items()})
        entries += link_entries(look.mutual, look.one_way)
        legend_below(lower, entries, f"Size: {look.size}.")
    return figure


def _draw_picture(axes: Axes, model: RelatedModel, picture: Picture, top_size: float) -> None:
    """Draw one moment of a model, in its own places if it has any."""
    n, places, period = len(model.firms), model._places(), None
    if places is None and n > MOST_FIRMS_DRAWN:
        axes.hist(picture.sizes, 30, color="#56B4E9")
        axes.set(xlabel=f"{model._look.size.capitalize()} (too many firms to draw)", ylabel="Firms")
        return
    givers, receivers = np.array(picture.links, np.int64).reshape(-1, 2).T
    network = Network.from_links(n, givers, receivers)
    if places is None:
        points = positions(network)
    else:
        points = np.array(places.points, float) * [1, -1]  # y runs down, as on the page
        points -= points.mean(axis=0)
        radius = np.abs(points).max() if places.period is None else places.period / 2.2
        points, period = points / radius, places.period and places.period / radius
    labels = [firm.label for firm in model.firms] if n <= MOST_FIRMS_LABELLED else None
    marks = picture.marks if picture.marks and n <= _MOST_FIRMS_MARKED else labels
    colours = [model._look.roles[role].colour for role in picture.roles]
    sizes = np.maximum(picture.sizes, 0) / (top_size if top_size > 0 else 1.0)
    draw_firms(
        axes,
        network,
        points,
        marks,
        colours,
        sizes,
        period=period,
        is_ring=bool(places and not period),
    )
