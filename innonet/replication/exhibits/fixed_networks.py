"""Knowledge over time on the chapter's small networks."""

import math

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from innonet.analysis.dynamics import trajectory
from innonet.analysis.horizon import critical_horizon
from innonet.figures.style import LINE_COLOURS
from innonet.replication.exhibits.gallery import Drawing, Gallery, page_wide
from innonet.replication.small_networks import COSTLY, THREE_FIRMS, TWO_FIRMS, Example, path_gains
from innonet.replication.study import Study

GALLERY = Gallery("Fixed networks")
_ECONOMY = "Benefit b = 1, decay d = 0.5 and cost c = 0.5."
_WIDTHS = (3.6, 2.2, 1.0)  # so that equal firms all show
_ARROW = {"arrowstyle": "-|>", "lw": 0.6, "mutation_scale": 6, "shrinkA": 3.5, "shrinkB": 3}
_CORNERS = {2: [(0.15, 0.75), (0.85, 0.75)], 3: [(0.15, 0.15), (0.5, 0.85), (0.85, 0.15)]}


def _sketch(axes: Axes, graph: nx.DiGraph) -> None:
    place = dict(zip(graph, _CORNERS[len(graph)], strict=True))
    for giver, receiver in graph.edges:
        bend = 0.25 * graph.has_edge(receiver, giver)
        arrow = {**_ARROW, "connectionstyle": f"arc3,rad={bend}", "color": "#333333"}
        axes.annotate("", place[receiver], place[giver], arrowprops=arrow)
    across, up = zip(*place.values(), strict=True)
    axes.scatter(across, up, s=26, c=LINE_COLOURS[: len(graph)])
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()


def _catalogue(examples: list[Example], columns: int, height: float, top: float) -> Drawing:
    figure, tables = page_wide(height), []
    grid = figure.subplots(len(examples) // columns, columns, sharex=True, sharey=True)
    for number, (axes, (graph, formula, limits)) in enumerate(
        zip(grid.flat, examples, strict=True), 1
    ):
        states = trajectory(graph, np.linspace(0, 20, 101), 1 / len(graph), **COSTLY)
        for firm, colour, width in zip(graph, LINE_COLOURS, _WIDTHS, strict=False):
            axes.plot(states[firm], color=colour, lw=width, label=f"Firm {firm}")
        for level in set(limits or ()):
            axes.axhline(level, color="black", lw=0.7, ls=":")
        axes.set(xlim=(0, 20), ylim=(-0.08, top))
        title = f"x → {formula}" if formula else "no closed form"
        axes.set_title(f"({number}) {title}", size=7.5)
        _sketch(axes.inset_axes((0.04, 0.62, 0.32, 0.38)), graph)
        table = states.melt(var_name="firm", value_name="knowledge", ignore_index=False)
        closed = dict(zip(graph, limits or [math.nan] * len(graph), strict=True))
        tables.append(
            table.reset_index().assign(network=number, limit=table["firm"].map(closed).array)
        )
    for axes in grid.flat:
        axes.set(xlabel="Time", ylabel="Knowledge")
        axes.label_outer()
    dotted = Line2D([], [], color="black", lw=0.7, ls=":", label="Closed form of the limit")
    entries = [*axes.get_legend_handles_labels()[0], dotted]
    figure.legend(handles=entries, loc="outside lower center", ncols=4)
    return figure, pd.concat(tables)


@GALLERY.exhibit("All networks of two firms", f"{_ECONOMY} Firms start at 1/2.")
def two_firms(study: Study) -> Drawing:
    return _catalogue(TWO_FIRMS, 3, 2.5, 1.7)


@GALLERY.exhibit(
    "All sixteen networks of three firms",
    f"{_ECONOMY} Firms start at 1/3. The numbers are those of the chapter's appendix.",
)
def three_firms(study: Study) -> Drawing:
    return _catalogue(THREE_FIRMS, 4, 7.4, 3.3)


@GALLERY.exhibit(
    "A firm cuts its link in a 5-cycle",
    "Firm 5 stops giving to firm 1. Benefit 1 and decay 0.5, from the cycle's steady state "
    "(dotted). With a cost the cutter's gain turns into a loss at the critical horizon. Without "
    "one, utility is its share, and all knowledge ends up with it.",
)
def cut_cycle(study: Study) -> Drawing:
    figure, tables = page_wide(3.0), []
    for axes, cost in zip(figure.subplots(1, 2), (0.0, 0.5), strict=True):
        economy = {**COSTLY, "cost": cost}
        states = trajectory(nx.path_graph(5, nx.DiGraph), np.linspace(0, 25, 126), **economy)
        for firm in states:
            label = "Firm 5, the cutter" if firm == 4 else f"Firm {firm + 1}"
            colour, width = ("black", 2) if firm == 4 else (LINE_COLOURS[firm], 1.1)
            axes.plot(states[firm], color=colour, lw=width, label=label)
        axes.axhline(states.iloc[0, 0], color="black", lw=0.7, ls=":")
        turn = critical_horizon(nx.cycle_graph(5, nx.DiGraph), (4, 0), **economy)
        if turn < math.inf:
            axes.plot(turn, states.iloc[0, 0], "o", color="black", ms=4)
            axes.annotate(f"t = {turn:.2f}", (turn, 1), (5, 5), textcoords="offset points")
        utility = "Knowledge" if cost else "Share of knowledge"
        axes.set(xlabel="Time since the cut", ylabel=utility, title=f"Cost {cost:g}", xlim=(0, 25))
        axes.set_ylim(bottom=0)
        table = states.melt(var_name="firm", value_name="utility", ignore_index=False)
        tables.append(table.reset_index().assign(cost=cost))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure, pd.concat(tables)


@GALLERY.exhibit(
    "The improving path from a 3-cycle to a pair",
    "Benefit 1 and decay 0.5, in the exact limit. The cycle is 1 → 3 → 2 → 1. Each gain is "
    "proportional to 1/cost, so none changes its sign.",
)
def improving_path(study: Study) -> Drawing:
    gains, figure = path_gains(np.linspace(0.02, 1, 50)), page_wide(3.0)
    axes = figure.subplots()
    for number, (move, colour) in enumerate(zip(gains, LINE_COLOURS, strict=False), 1):
        axes.plot(gains[move], color=colour, lw=1.3, label=f"{number}. {move}")
    axes.set(xlabel="Cost", ylabel="The mover's gain", yscale="log", xlim=(0, 1))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend()
    return figure, gains.reset_index()
