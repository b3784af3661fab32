"""A figure for each related model."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from innonet.experiments.summary import summarize
from innonet.figures.style import LINE_COLOURS
from innonet.related.declarations import SEARCHES
from innonet.replication.estimates import mean
from innonet.replication.exhibits.gallery import Drawing, Gallery, note_left_out, page_wide
from innonet.replication.related import experiments
from innonet.replication.study import Study

GALLERY = Gallery("The related models")
_SHARES = -0.03, 1.03
_BANDS = "Bands are 95% intervals of the mean over seeds."


def _means(table: pd.DataFrame, by: list[str], measures: list[str]) -> pd.DataFrame:
    return summarize(table.assign(replicate=0), measures, by)


def _line(axes: Axes, means: pd.DataFrame, x: str, measure: str, place: int, **style: Any) -> None:
    rows, colour = means[means["measure"] == measure], LINE_COLOURS[place]
    axes.fill_between(rows[x], rows["low"], rows["high"], color=colour, alpha=0.2, lw=0)
    style.setdefault("marker", "os^D"[place])
    axes.plot(rows[x], rows["mean"], color=colour, ms=3, **style)


def _legend_below(axes: Axes, title: str | None = None) -> None:
    handles, labels = axes.get_legend_handles_labels()
    axes.figure.legend(handles, labels, loc="outside lower center", ncols=4, title=title)


@GALLERY.exhibit(
    "connections: where four firms spend their time",
    "At δ = 0.5. Lines are the exact Markov chain, and the open marks at the left its limit of "
    "rare mistakes. Filled marks are simulations, with 95% intervals.",
)
def four_firms(study: Study) -> Drawing:
    figure, rows = page_wide(3.2), []
    chances, limit = np.geomspace(0.002, 0.5, 25), 0.001
    panels = figure.subplots(1, 2, sharey=True)
    for axes, cost in zip(panels, experiments.FOUR_FIRM_COSTS, strict=True):
        exact = {e: experiments.exact_shares(study, cost, e) for e in (0.0, *chances)}
        for shape, colour, marker in zip(experiments.SHAPES, LINE_COLOURS, "os^D", strict=False):
            shares, key = pd.DataFrame(exact).loc[shape], {"cost": cost, "shape": shape}
            axes.plot(shares.iloc[1:], color=colour)
            axes.plot(limit, shares.iloc[0], marker, mec=colour, mfc="none", ms=5)
            rows += [dict(key, method="exact", mistakes=e, value=v) for e, v in shares.items()]
            for mistakes in experiments.MISTAKES:
                found = mean(experiments.simulated_shares(study, cost, mistakes)[shape])
                label = shape if mistakes == experiments.MISTAKES[0] else None
                axes.plot([mistakes] * 2, [found.low, found.high], color=colour, lw=1)
                axes.plot(mistakes, found.value, marker, color=colour, ms=4, label=label)
                rows.append(key | {"method": "simulated", "mistakes": mistakes} | found._asdict())
        axes.set(xscale="log", xlabel="Chance of a mistake", title=f"Cost {cost}", ylim=_SHARES)
        axes.set_xticks([limit, 0.01, 0.1], ["limit", "0.01", "0.1"])
        axes.minorticks_off()
    figure.axes[0].set_ylabel("Share of time")
    _legend_below(axes)
    return figure, pd.DataFrame(rows)


@GALLERY.exhibit(
    "small_world: clustering and path length",
    f"Stable networks of 20 firms. A small world is {experiments.SMALL_WORLD}. Path lengths are "
    f"over connected pairs. {_BANDS}",
)
def small_worlds(study: Study) -> Drawing:
    measures = ["clustering", "path_length", "random_clustering", "random_path_length"]
    means = _means(experiments.beside_random(study), ["delta"], [*measures, "small_world"])
    figure = page_wide(3.0)
    *pair, last = figure.subplots(1, 3)
    for axes, measure in zip(pair, measures, strict=False):
        _line(axes, means, "delta", measure, 0, label="the model")
        _line(axes, means, "delta", f"random_{measure}", 1, label="random, as dense", ls="--")
        axes.set(xlabel="δ", ylabel=measure.replace("_", " ").capitalize(), ylim=(0, None))
    _line(last, means, "delta", "small_world", 0)
    last.set(xlabel="δ", ylabel="Share of small worlds", ylim=_SHARES)
    _legend_below(pair[0])
    note_left_out(figure, experiments.rings(study), experiments.rings(study).cells)
    return figure, means


@GALLERY.exhibit(
    "linear_cost: from the complete network to the empty one",
    f"Stable networks of 20 firms, of which the complete one has 190 links. {_BANDS}",
)
def linear_cost(study: Study) -> Drawing:
    batch = experiments.linear_costs(study)
    titles = {"links": "Links", "degree_spread": "Spread of degrees"}
    titles["largest_component"] = "Largest component"
    ends = pd.concat(batch.ends(key).reset_index() for key in batch.cells)
    means, figure = _means(ends, ["cost"], list(titles)), page_wide(2.7)
    for axes, (measure, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        _line(axes, means, "cost", measure, 0)
        axes.set(xscale="log", xlabel="Cost of a link", ylabel=title, ylim=(0, None))
        axes.set_xticks([0.01, 0.1, 1], ["0.01", "0.1", "1"])
    note_left_out(figure, batch, batch.cells)
    return figure, means


@GALLERY.exhibit(
    "paradigm_setters: attention against heterogeneity",
    "A reconstruction, with 40 firms, at the last step. Top attention is the share of firms that "
    f"follow the most followed one. {_BANDS}",
)
def paradigm_setters(study: Study) -> Drawing:
    titles = {"top_attention": "Top attention", "concentration": "Gini coefficient of attention"}
    titles |= {"cross_links": "Links between the groups", "mean_capability": "Mean capability"}
    runs, figure = experiments.searches(study).tables.runs, page_wide(5.2)
    means = _means(runs, ["search", "heterogeneity"], list(titles))
    for axes, (measure, title) in zip(figure.subplots(2, 2).flat, titles.items(), strict=True):
        for place, search in enumerate(SEARCHES):
            rows = means[means["search"] == search]
            _line(axes, rows, "heterogeneity", measure, place, label=search)
        axes.set(xlabel="Heterogeneity", ylabel=title)
    _legend_below(axes, "Search")
    return figure, means


@GALLERY.exhibit(
    "hypercycles: survival against length",
    "100 firms and 200 skills, at the last step. The counts are over all runs, collapsed ones "
    "included. Without space every choice of one holder for each skill counts. Lines are "
    f"set slightly apart. {_BANDS}",
)
def hypercycles(study: Study) -> Drawing:
    by = ["space", "environment", "reproduction", "length"]
    means = _means(experiments.chemistries(study).tables.runs, by, ["survives", "hypercycles"])
    figure = page_wide(5.0)
    panels = figure.subplots(2, 2, sharey="row")
    for (upper, lower), space in zip(panels.T, ("torus", "none"), strict=True):
        kinds = itertools.product(("rich", "poor"), ("target", "source"))
        for place, kind in enumerate(kinds):
            rows = means[(means[by[:3]] == (space, *kind)).all(axis=1)]
            rows = rows.assign(length=rows["length"] + 0.08 * (place - 1.5))
            _line(upper, rows, "length", "survives", place, label=", ".join(kind))
            _line(lower, rows.assign(low=rows["low"].clip(0)), "length", "hypercycles", place)
        upper.set(title="On the torus" if space == "torus" else "Without space", ylim=_SHARES)
        for axes in (upper, lower):
            axes.set(xlabel="Length of the cycle", xticks=means["length"].unique())
    panels[0, 0].set_ylabel("Share of runs that survive")
    panels[1, 0].set_ylabel("Hypercycles")
    _legend_below(upper, "Environment, reproduction")
    return figure, means


@GALLERY.exhibit(
    "recipes: closed cycles of suppliers",
    f"A reconstruction, with 30 firms, with and without joint innovation. {_BANDS}",
)
def recipes(study: Study) -> Drawing:
    titles = {"has_cycle": "Share of runs with a cycle", "firms_in_cycles": "Firms in cycles"}
    titles["wealth"] = "Total wealth"
    steps: pd.DataFrame = experiments.markets(study).tables.series
    steps = steps.assign(has_cycle=steps["firms_in_cycles"] > 0)
    means = summarize(steps, list(titles), ["discovery", "innovation", "step"])
    figure = page_wide(5.0)
    for row, discovery in zip(figure.subplots(2, 3), experiments.DISCOVERIES, strict=True):
        kinds = means[means["discovery"] == discovery].groupby("innovation")
        for axes, (measure, title) in zip(row, titles.items(), strict=True):
            for place, (name, rows) in enumerate(kinds):
                _line(axes, rows, "step", measure, place, label=name, marker="", lw=1)
            axes.set(xlabel="Step", ylabel=title, ylim=(0, None))
        row[0].set(title=f"Discovery {discovery}", ylim=(0, 1.03))
    _legend_below(axes, "Innovation")
    return figure, means
