"""Three questions that the chapter leaves open."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from innonet.figures.style import LINE_COLOURS
from innonet.figures.sweeps import draw_tiles
from innonet.model.parameters import EXTERNALITIES
from innonet.replication import experiments
from innonet.replication.claims.simulations import CIRCUITS
from innonet.replication.estimates import Estimate, mean
from innonet.replication.exhibits import gallery
from innonet.replication.exhibits.gallery import Drawing, Gallery, note_left_out, page_wide
from innonet.replication.experiments import LONG_CYCLES, SMALL
from innonet.replication.study import Study
from innonet.replication.verdicts import READINGS

GALLERY = Gallery("Beyond the chapter")


@GALLERY.exhibit(
    "Who survives, by benefit and horizon",
    f"Unilateral links among {SMALL} firms. The left panel counts only the runs that became "
    "stable, and is blank where none did. A ring marks a mean that lacks runs which were cut off "
    "at the step limit, and the right panel counts those. At a high benefit, fewer firms survive "
    "at a long horizon than at an infinite one. The reason is that a pair with almost no "
    "knowledge needs many periods to grow back, and in that time almost every move pays it.",
)
def phases(study: Study) -> Drawing:
    batch = experiments.horizons(study)
    table = pd.DataFrame(
        {"benefit_over_decay": key[0], "horizon": key[1], **batch.counts(key)}
        | dict(zip(("survivors", "low", "high"), mean(ends["permanent_firms"]), strict=False))
        for key in batch.cells
        for ends in [batch.ends(key)]
    )
    figure, runs = page_wide(3.6), table["runs"].max()
    panels = {
        "survivors": ("Permanent firms, mean", "viridis", SMALL),
        "at_step_limit": (f"Runs at the step limit, of {runs}", "cividis", runs),
    }
    pair = figure.subplots(1, 2, sharey=True)
    for axes, (column, (title, colours, top)) in zip(pair, panels.items(), strict=True):
        means = table.assign(mean=table[column].round(1))
        image = draw_tiles(axes, means, "horizon", "benefit_over_decay", colours, (0, top))
        ticks = MaxNLocator(5, integer=True)
        bar = figure.colorbar(image, location="bottom", label=title, ticks=ticks)
        bar.outline.set_visible(False)
        axes.set(xlabel="Horizon", ylabel="Benefit over decay")
        axes.label_outer()
    across, up = (table[k].rank(method="dense") - 1 for k in ("horizon", "benefit_over_decay"))
    lacking = table["stable"].between(1, runs - 1)
    ring: Any = {"s": 14, "c": "white", "edgecolors": "black", "lw": 0.8}
    figure.axes[0].scatter(across[lacking] + 0.33, up[lacking] + 0.3, **ring)
    note_left_out(figure, batch, batch.cells)
    return figure, table


def _takeover_text(half: Estimate) -> str:
    if math.isnan(half.value):
        return "no stable run"
    if half.value in (0, math.inf):
        return "not in this range" if half.value else "below this range"
    interval = "" if math.isnan(half.low) else f" [{half.low:.2g}, {half.high:.2g}]"
    return f"{half.value:.2g}{interval}".replace("inf", "∞")


@GALLERY.exhibit(
    "When long cycles take over",
    f"The share of stable runs in which {LONG_CYCLES}, with 95% intervals. The legends give the "
    "externality benefit at which that share reaches one half, interpolated between the dots. Its "
    "interval covers the chance of other seeds, but not the error of that interpolation.",
)
def long_cycles(study: Study) -> Drawing:
    batch, figure, rows = experiments.externalities(study), page_wide(3.4), []
    for axes, name in zip(figure.subplots(1, 3, sharey=True), EXTERNALITIES[1:], strict=True):
        bonuses = experiments.bonuses(study, name)
        for horizon, (colour, dashes) in gallery.READING_STYLES.items():
            keys = [((name, bonus), horizon) for bonus in bonuses]
            shares = [mean(experiments.has_long_cycles(batch.ends(key))) for key in keys]
            value, low, high = np.array([share[:3] for share in shares]).T
            half = experiments.takeover(study, name, horizon)
            label = f"{READINGS[horizon]}: {_takeover_text(half)}"
            axes.plot(bonuses, value, color=colour, ls=dashes, marker="o", ms=3, label=label)
            axes.fill_between(bonuses, low, high, color=colour, alpha=0.18, lw=0)
            rows += [
                {"externality": name, "horizon": horizon, "externality_benefit": key[0][1]}
                | dict(zip(("share", "low", "high"), share, strict=False))
                | batch.counts(key)
                | dict(zip(("takeover", "takeover_low", "takeover_high"), half, strict=False))
                for key, share in zip(keys, shares, strict=True)
            ]
        axes.set(xscale="log", xlabel="Externality benefit", title=name, ylim=(-0.03, 1.03))
        axes.set_ylabel("Share of runs with long cycles")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), fontsize=7.5)
        axes.label_outer()
    note_left_out(figure, batch, batch.cells)
    return figure, pd.DataFrame(rows)


@GALLERY.exhibit(
    "Do circuit_links equilibria withstand failures better?",
    "A dot for each stable run with survivors, and the mean with its 95% interval. A loss is the "
    "share of all knowledge that is lost when one survivor, or one link between survivors, fails. "
    "No firm changes its links afterwards. We take the mean over all such failures.",
)
def failures(study: Study) -> Drawing:
    figure, keys = page_wide(3.1), itertools.product(CIRCUITS, READINGS)
    tables = {key: experiments.robustness(study, *key) for key in keys}
    titles = {
        "firm_loss": "Loss when a firm fails",
        "link_loss": "Loss when a link fails",
        "links_a_survivor": "Links for each survivor",
    }
    for axes, (measure, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        for (name, horizon), table in tables.items():
            colour = gallery.READING_STYLES[horizon][0]
            place = CIRCUITS.index(name) + (0.19 if horizon == math.inf else -0.19)
            spread = place + np.linspace(-0.12, 0.12, len(table))
            label = READINGS[horizon] if name == CIRCUITS[0] else None
            axes.plot(spread, table[measure], "o", ms=2.2, alpha=0.5, color=colour, label=label)
            value, low, high, *_ = mean(table[measure])
            reach = [[value - low], [high - value]]
            axes.errorbar(place, value, reach, marker="_", ms=11, color=LINE_COLOURS[-1], lw=1.2)
        axes.set_xticks(range(3), ["nodes\nat 0.5", "links\nat 0.5", "links\nat 5"])
        axes.set(xlabel="Circuit externality", ylabel=title)
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
        if measure.endswith("loss"):
            axes.yaxis.set_major_formatter("{x:.0%}")
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=2, markerscale=2.5)
    note_left_out(figure, experiments.equilibria(study), tables)
    return figure, pd.concat(tables, names=["setting", "horizon"]).reset_index()
