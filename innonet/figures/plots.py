"""The figure of a run, and the figure of one network."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from innonet.analysis.dynamics import role_names
from innonet.analysis.setting import setting
from innonet.figures.network import MOST_FIRMS_DRAWN, draw_network, legend_below, legend_entries
from innonet.figures.related import related_panels
from innonet.figures.series import draw_run, label_steps
from innonet.figures.style import STYLE, Plot
from innonet.knowledge.structure import Structure
from innonet.model.innovation_model import InnovationModel
from innonet.networks import GraphLike
from innonet.related.base import RelatedModel


def plot_run(model: InnovationModel | RelatedModel) -> Figure:
    """Return the chapter's four panels: mean utility, mean degree, first and last network.

    With cost 0 the mean share is always 1/n, so the first panel shows the permanent firms. A
    related model has its own four measures.
    """
    return run_figure(model, model.datacollector.get_model_vars_dataframe())


def run_figure(model: InnovationModel | RelatedModel, measures: pd.DataFrame) -> Figure:
    """Return the figure of a run, from a table of its measures that is indexed by step."""
    if isinstance(model, RelatedModel):
        return related_panels(model, measures)
    return four_panels(model, partial(draw_run, measures))


def four_panels(model: InnovationModel, draw: Callable[[Axes, str], tuple[float, float]]) -> Figure:
    """Return a model's first and last network, below two measures that `draw` draws."""
    last = model._industry.outlook
    economy = last.structure.economy
    series = [
        ("permanent_firms", "Permanent firms")
        if economy.of_shares
        else ("mean_utility", "Mean utility"),
        ("mean_degree", "Mean degree"),
    ]
    snapshots = [
        (Structure(economy, model._first_network), model._first_utilities, "(c) Network at step 0"),
        (last.structure, last.knowledge.values, f"(d) Network at step {model.steps:,}"),
    ]
    top_utility = max(model._first_utilities.max(), last.knowledge.values.max())
    with mpl.rc_context(STYLE):
        figure = Plot(figsize=(7.2, 6.6), dpi=100, layout="constrained")
        rows = figure.add_gridspec(2, 1, height_ratios=(2.3, 4.3))
        upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        for axes, letter, (column, title) in zip(upper.subplots(1, 2), "ab", series, strict=True):
            label_steps(axes, *draw(axes, column))
            axes.set(ylabel=title, title=f"({letter}) {title}")
        seen: list[str] = []
        for axes, (structure, utilities, title) in zip(
            lower.subplots(1, 2), snapshots, strict=True
        ):
            roles = role_names(structure)
            draw_network(axes, structure, roles, utilities, top_utility)
            axes.set_title(title)
            seen += roles
        _add_legend(lower, seen, len(model.firms))
    return figure


def plot_network(graph: GraphLike, **economy: Any) -> Figure:
    """Return a picture of a network, with firms coloured by role and sized by limit utility."""
    structure = setting(graph, economy)
    utilities = structure.economy.finite(structure.flow.limit)
    roles = role_names(structure)
    with mpl.rc_context(STYLE):
        figure = Plot(figsize=(6.4, 6.8), dpi=100, layout="constrained")
        draw_network(figure.subplots(), structure, roles, utilities, utilities.max(), text_size=9)
        _add_legend(figure, roles, len(roles))
    return figure


def _add_legend(figure: Any, roles: list[str], n: int) -> None:
    drawn = n <= MOST_FIRMS_DRAWN
    title = "Colour: role in the long run." + (" Size: utility." if drawn else "")
    legend_below(figure, legend_entries(roles, with_links=drawn), title)
