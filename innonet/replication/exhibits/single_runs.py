"""The chapter's four-panel figures, with bands over seeds."""

import math
from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from innonet.figures.plots import run_figure
from innonet.replication.exhibits.gallery import READING_STYLES, Drawing, Exhibit, Gallery
from innonet.replication.experiments import STRIDE, equilibria, replacements
from innonet.replication.study import Study, SweptCells
from innonet.replication.verdicts import READINGS

GALLERY = Gallery("The chapter's experiments")
_CAPTION = (
    "Lines are means over seeds, and bands hold the middle 80% of the runs. A run that has become "
    "stable keeps its last value. The axis goes on until nine runs in ten have ended. The thin "
    "line and the networks show the first seed, at an infinite horizon. Runs that were cut off "
    "before they became stable are included, and the legend counts them."
)


def _four_panels(experiment: Callable[[Study], SweptCells], name: str, study: Study) -> Drawing:
    batch = experiment(study)
    tables: list[pd.DataFrame] = []
    first_seed = int(batch.tables.runs["seed"].iloc[0])
    model = study.model(**batch.cells[name, math.inf], seed=first_seed, collect_firms=False)
    model.run(batch.max_steps)
    # A few runs settle late or never, and would squeeze the rest into the left edge.
    lengths = [batch.lengths((name, horizon)).quantile(0.9) for horizon in READINGS]
    steps = pd.RangeIndex(0, int(max(model.steps, *lengths)) + STRIDE, STRIDE, name="step")

    def draw(axes: Axes, measure: str) -> tuple[float, float]:
        bands = []
        for horizon, (colour, dashes) in READING_STYLES.items():
            runs = batch.series((name, horizon), measure).reindex(steps, method="ffill")
            band = runs.quantile([0.1, 0.9], axis=1).T.set_axis(["p10", "p90"], axis=1)
            band = band.assign(mean=runs.mean(axis=1), measure=measure, horizon=horizon)
            axes.fill_between(band.index, band["p10"], band["p90"], color=colour, alpha=0.2, lw=0)
            counts, label = batch.counts((name, horizon)), READINGS[horizon]
            if cut_off := counts["at_step_limit"] * batch.seeks_equilibria:
                label += f" ({cut_off} of {counts['runs']} cut off)"
            axes.plot(band["mean"], color=colour, ls=dashes, lw=1.3, label=label)
            bands.append(band.reset_index().assign(seeds=runs.shape[1], cut_off=cut_off))
        one_run = model.datacollector.model_vars[measure]
        axes.plot(one_run, color="#666666", lw=0.35, label="first seed", zorder=1.5)
        if not tables:
            axes.figure.legend(loc="outside lower center", ncols=3)
        tables.append(table := pd.concat(bands))
        return table["step"].max(), max(table["p90"].max(), table["mean"].max(), *one_run)

    return run_figure(model, draw), pd.concat(tables)


for _stem, _title, _experiment, _name in (
    ("null_cost", "Least-fit replacement at null cost", replacements, "n = 100, p = 0.0025"),
    ("null_cost_dense", "Least-fit replacement at null cost", replacements, "n = 30, p = 0.1"),
    ("extremal", "Least-fit replacement with a quadratic cost", replacements, "p = 0.1"),
    ("extremal_sparse", "Least-fit replacement with a quadratic cost", replacements, "p = 0.025"),
    ("bilateral", "Links by agreement", equilibria, "bilateral"),
    ("unilateral", "Unilateral links", equilibria, "defaults"),
    ("centrality", "With an externality", equilibria, "centrality"),
    ("circuit_nodes", "With an externality", equilibria, "circuit_nodes"),
    ("circuit_links", "With an externality", equilibria, "circuit_links at 5"),
):
    _draw = partial(_four_panels, _experiment, _name)
    GALLERY.exhibits.append(Exhibit(_stem, f"{_title}: {_name}", _CAPTION, _draw))
