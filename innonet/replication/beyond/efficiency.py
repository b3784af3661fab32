"""How far the equilibria fall short of the efficient network."""

import math
import sys
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from innonet.analysis.efficiency import efficient_network
from innonet.figures.sweeps import draw_lines
from innonet.model.parameters import EXTERNALITIES
from innonet.replication import estimates
from innonet.replication.beyond.inquiry import Evidence, Inquiry, with_interval
from innonet.replication.exhibits.gallery import note_left_out, page_wide
from innonet.replication.study import Study, SweptCells

_RULES, _DECAY, _STEP_LIMIT = ("unilateral", "bilateral", "pairwise"), 0.5, 100_000
_FACTORS = ["externality", "ratio", "n", "rule"]
_METHOD = (
    "Runs at an infinite horizon start from random networks of mean degree 3, with 5, 10, 20 and "
    "30 firms, and with benefit/decay at 0.75, 1, 2 and 4. Decay and the externality benefit are "
    "0.5. Each case has 20 seeds. Efficiency is the welfare of the stable network over that of the "
    "best network, which may have one-way links under any rule. For 5 firms the best is exact. For "
    "more it is the best that a search found, so the true efficiency may be lower.",
    "Efficiency counts as higher or lower in one case than in another if their 95% intervals do "
    "not overlap.",
)


def _answer(study: Study) -> Evidence:
    sizes, ratios = study.choose(((5, 10, 20, 30), (0.75, 1, 2, 4)), ((4, 6), (1, 2)))
    cells = {
        (externality, ratio, n, rule): _economy(externality, ratio)
        | {"n": n, "p": 3 / (n - 1), "rule": rule, "horizon": math.inf}
        for externality, ratio, n, rule in product(EXTERNALITIES, ratios, sizes, _RULES)
    }
    seeds = study.choose(20, 3)
    batch = study.sweep("efficiency", cells, _STEP_LIMIT, seeks_equilibria=True, seeds=seeds)
    print("Searching for the efficient networks", file=sys.stderr, flush=True)
    search: Any = {"seed": study.seed, "trials": study.choose(None, 200)}
    rows = []
    for externality, ratio, n in product(EXTERNALITIES, ratios, sizes):
        best = efficient_network(n, **search, **_economy(externality, ratio))
        keys = [(externality, ratio, n, rule) for rule in _RULES]
        totals = [n * batch.ends(key)["limit_utility"] for key in keys]
        top = max([best.total, *pd.concat(totals)])  # a run may beat the search
        for key, each in zip(keys, totals, strict=True):
            rows.append(
                [*key, *estimates.mean(each / top)[:4], batch.left_out(key), top, best.exact]
            )
    columns = [*_FACTORS, "mean", "low", "high", "runs", "left_out", "best_total", "exact"]
    data = pd.DataFrame(rows, columns=columns)
    return Evidence(_words(data), _corners(data), _figure(data, batch), data)


def _economy(externality: str, ratio: float) -> dict[str, Any]:
    return {"externality": externality, "benefit": ratio * _DECAY, "decay": _DECAY}


def _words(data: pd.DataFrame) -> list[str]:
    n, ratio = data["n"], data["ratio"]
    plain = data[(n == n.max()) & (ratio == 1) & (data["externality"] == "none")]
    shares = ", ".join(f"{row.mean:.1%} under the {row.rule} rule" for row in plain.itertuples())
    words = [
        f"With {n.max()} firms, benefit equal to decay and no externality, the equilibria hold "
        f"this share of the best welfare: {shares}."
    ]
    changes = [
        ("n", n.min(), n.max(), f"With {n.max()} firms in place of {n.min()}"),
        ("ratio", 1, ratio.max(), f"With benefit/decay at {ratio.max():g} in place of 1"),
    ]
    changes += [("externality", "none", e, f"With the externality {e}") for e in EXTERNALITIES[1:]]
    cases = data.set_index(_FACTORS)
    for factor, old, new, text in changes:
        before, after = (cases.xs(value, level=factor) for value in (old, new))
        # The margin keeps rounding from deciding between intervals of no width.
        lower = _counted(after["high"] < before["low"] - 1e-9)
        higher = _counted(after["low"] > before["high"] + 1e-9)
        words.append(f"{text}, efficiency is lower in {lower}, and higher in {higher}.")
    one, other = (cases["mean"].xs(rule, level="rule") for rule in _RULES[1:])
    gap = 100 * (one - other).abs().max()
    return [*words, f"The bilateral and the pairwise rule differ by at most {gap:.1f} points."]


def _counted(flags: pd.Series) -> str:
    """Return in how many cases something holds, and under which rules."""
    if flags.all() or not flags.any():
        return f"all {len(flags)} cases" if flags.all() else "none"
    counts = flags.groupby("rule", sort=False).sum()
    by_rule = ", ".join(f"{rule} {count}" for rule, count in counts.items() if count)
    return f"{flags.sum()} of {len(flags)} cases ({by_rule})"


def _corners(data: pd.DataFrame) -> pd.DataFrame:
    """Return the fewest and the most firms, at a ratio of 1 and at the highest."""
    table = data[["rule", "externality"]].drop_duplicates(ignore_index=True)
    for ratio, n in product((1, data["ratio"].max()), (data["n"].min(), data["n"].max())):
        rows = data[(data["ratio"] == ratio) & (data["n"] == n)]
        texts = map(
            with_interval, *(100 * rows[name] for name in ("mean", "low", "high")), [1] * len(rows)
        )
        table[f"efficiency in %: ratio {ratio:g}, {n} firms"] = list(texts)
    return table.sort_values("rule", key=lambda rules: rules.map(_RULES.index), kind="stable")


def _figure(data: pd.DataFrame, batch: SweptCells) -> Figure:
    figure, ratios = page_wide(7.0), data["ratio"].unique()
    panels = figure.subplots(len(EXTERNALITIES), len(ratios), sharex=True, sharey=True)
    for row, externality in zip(panels, EXTERNALITIES, strict=True):
        for axes, ratio in zip(row, ratios, strict=True):
            cases = data[(data["externality"] == externality) & (data["ratio"] == ratio)]
            draw_lines(axes, cases, "n", ["rule"])
            axes.set(ylim=(0, 1.05), title=f"benefit/decay {ratio:g}" * (externality == "none"))
            axes.set_xlabel("Firms" * (externality == EXTERNALITIES[-1]))
        row[0].set_ylabel(f"Efficiency\n{externality}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    note_left_out(figure, batch, batch.cells)
    return figure


QUESTION = Inquiry("efficiency", "How efficient are the equilibria?", _METHOD, _answer)
