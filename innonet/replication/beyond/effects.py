"""Which policy raises welfare most for its cost, and whether the gain outlasts it."""

import inspect
import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from innonet.errors import collected_warnings
from innonet.experiments.compare import compare
from innonet.figures.sweeps import draw_lines
from innonet.replication import estimates
from innonet.replication.beyond import policies
from innonet.replication.beyond.inquiry import (
    Evidence,
    Inquiry,
    paragraph,
    sentence,
    with_interval,
    with_values,
)
from innonet.replication.exhibits.gallery import page_wide
from innonet.replication.study import Study, SweptCells

KEY, CONTROL = ["policy", "dose"], ("none", 0.0)
_DOSES, _HORIZONS, _HORIZON = (0.1, 0.3, 1.0), (10.0, 30.0, 100.0), 5.0
_METHOD = (
    "Fifteen unilateral firms start with p = 0.2 in the economy of the chapter's examples: benefit "
    "1, decay 0.5 and cost 0.5, in which each firm of a pair holds 1. Their horizon is 5. A policy "
    "is in force for the first 3,000 steps. Then it ends, and the run goes on until it is stable. "
    "Each of 40 seeds is compared with the same seed without a policy.",
    "There are four policies: a subsidy for each link, a subsidy for each link on a cycle, a "
    "public lab that gives to all firms, and a longer horizon. The dose is the size of the "
    "subsidy, the knowledge of the lab, or the new horizon. Welfare is the private firms' "
    "knowledge at rest. The budget is the subsidies that are paid, or what the lab's links would "
    "cost a firm. It is divided by decay, so that it has the same unit as knowledge. A longer "
    "horizon has no budget, because the model gives it no price.",
    "A policy raises welfare if the 95% interval of its gain at step 3,000 lies above 0. The gain "
    "outlasts it if that is also so at the end of the run. Policies that raise welfare are ranked "
    "by gain over budget. The intervals are not corrected for making twelve comparisons.",
)


def policy_cells(n: int, end: int) -> dict[Any, dict[str, Any]]:
    """Return the arguments of a run, by its policy and dose. The policy ends after step `end`."""
    reporters = {"welfare": policies.welfare, "budget": policies.budget}
    control: dict[str, Any] = {"n": n, "p": 3 / n, "benefit": 1, "cost": 0.5, "horizon": _HORIZON}
    control |= {"rule": "unilateral", "subsidy": 0, "events": "", "model_reporters": reporters}
    cells = {CONTROL: control}
    for name, rule in (("link", policies.Subsidised), ("cycle", policies.CycleSubsidised)):
        for dose in _DOSES:
            policy = {"rule": rule, "subsidy": dose, "events": {end + 1: {"subsidy": 0}}}
            cells[f"{name} subsidy", dose] = control | policy
    for dose in _DOSES:
        events = {1: partial(policies.open_lab, knowledge=dose), end + 1: policies.close_lab}
        cells["public lab", dose] = control | {"events": events}
    for dose in _HORIZONS:
        policy = {"horizon": dose, "events": {end + 1: {"horizon": _HORIZON}}}
        cells["longer horizon", dose] = control | policy
    return cells


def _answer(study: Study) -> Evidence:
    n, end = study.choose((15, 3000), (6, 60))
    sizes = {"seeds": study.seeds, "every": end // 12}
    batch = study.sweep("policies", policy_cells(n, end), 10 * end, seeks_equilibria=True, **sizes)
    runs, series = batch.tables.runs, pd.DataFrame(batch.tables.series)
    keys = pd.DataFrame([key for key in batch.cells for _ in range(study.seeds)], columns=KEY)
    runs = keys.join(runs.loc[:, "replicate":])
    series = keys.take(series["run"]).reset_index(drop=True).join(series.loc[:, "replicate":])
    with collected_warnings():  # the table counts the lost pairs
        course, after = (compare(each, KEY, CONTROL, "welfare") for each in (series, runs))
    during = course[course["step"] == end].reset_index(drop=True)
    yields = pd.DataFrame([_yield(batch, key, end) for key in batch.cells if key != CONTROL])
    found = pd.concat([during, after.add_suffix("_after"), yields], axis=1)
    table = found[KEY].assign(
        gain=list(map(with_interval, found["difference"], found["low"], found["high"])),
        budget=found["budget"],
        gain_over_budget=[
            "" if math.isnan(each[0]) else with_interval(*each)
            for each in found[["ratio", "ratio_low", "ratio_high"]].to_numpy()
        ],
        gain_at_the_end=list(
            map(with_interval, found["difference_after"], found["low_after"], found["high_after"])
        ),
        pairs_lost=found["lost_after"],
    )
    return Evidence(_words(found), table, _figure(course, end), course)


def _yield(batch: SweptCells, key: Any, end: int) -> dict[str, float]:
    """Return a policy's budget, and its gain over that, as it ends."""
    welfare, control, budget = (
        batch.series(*each).loc[:end].iloc[-1]
        for each in ((key, "welfare"), (CONTROL, "welfare"), (key, "budget"))
    )
    ratio = estimates.ratio(welfare - control, budget)[:3] if budget.any() else [math.nan] * 3
    return dict(zip(("ratio", "ratio_low", "ratio_high"), ratio, strict=True), budget=budget.mean())


def _words(found: pd.DataFrame) -> list[str]:
    def named(flags: pd.Series) -> list[str]:
        return with_values(found[flags], "policy", "dose")

    raises, lowers = found["low"] > 0, found["high"] < 0
    words = [
        paragraph(
            f"Without a policy, welfare is {found['baseline_mean'].iloc[0]:.1f}.",
            "The doses are in brackets.",
            sentence("Welfare rises with the {}.", named(raises), "No policy raises welfare."),
            sentence("It falls with the {}.", named(lowers)),
            sentence("The runs show no clear effect of the {}.", named(~raises & ~lowers)),
        )
    ]
    ranked = found[raises].dropna(subset="ratio").sort_values("ratio", ascending=False)
    if len(ranked):
        best, others = ranked.iloc[0], ranked[ranked["policy"] != ranked.iloc[0]["policy"]]
        is_clear = (others["ratio_high"] < best["ratio_low"]).all()
        lead = "lies above those of the others" if is_clear else "overlaps that of another policy"
        words.append(
            paragraph(
                f"The most for its cost comes from the {best['policy']} at {best['dose']:g}, with "
                f"a gain of {best['ratio']:.2f} for each unit of the budget. Its interval {lead}.",
                sentence(
                    "The gain is clearly above the cost for the {}.", named(found["ratio_low"] > 1)
                ),
            )
        )
    lasts, harms = named(raises & (found["low_after"] > 0)), named(found["high_after"] < 0)
    after = paragraph(
        sentence("The gain outlasts the {}.", lasts, "No gain clearly outlasts its policy."),
        sentence("Welfare ends lower than without a policy after the {}.", harms),
    )
    return [*words, after]


def _figure(course: pd.DataFrame, end: int) -> Figure:
    figure = page_wide(5.2)
    shown = course[course["step"] <= 2 * end].assign(mean=course["difference"])
    panels = figure.subplots(2, 2, sharex=True).ravel()
    for axes, (policy, rows) in zip(panels, shown.groupby("policy", sort=False), strict=True):
        axes.axhline(0, color="#888888", lw=0.7)
        axes.axvline(end, color="#888888", lw=0.8, ls=":")
        draw_lines(axes, rows, "step", ["dose"])
        axes.set(title=policy.capitalize(), ylabel="Gain in welfare")
        axes.legend(title="Dose")
    figure.supxlabel("Step. The policy ends at the dotted line.", size=9)
    return figure


_TITLE = "Which policy raises welfare most for its cost, and does the gain last?"
QUESTION = Inquiry("policies", _TITLE, _METHOD, _answer, inspect.getsource(policies))
