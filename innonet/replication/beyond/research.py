"""Whether two of our findings outlast a little in-house research, which the chapter leaves out."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from innonet.figures.sweeps import draw_lines
from innonet.replication import estimates
from innonet.replication.beyond.effects import CONTROL, policy_cells
from innonet.replication.beyond.inquiry import (
    Evidence,
    Inquiry,
    paragraph,
    sentence,
    with_interval,
    with_values,
)
from innonet.replication.exhibits.gallery import page_wide
from innonet.replication.study import Study

_LEVELS, _DOSE = (0.0, 0.005, 0.015, 0.05), 0.3
_RULES, _POLICIES = ("unilateral", "bilateral"), ("link subsidy", "cycle subsidy", "public lab")
_PAIRS, _HARM = "The collapse into pairs", "The harm after a policy"
_ABSENT = "does not apply"
_METHOD = (
    "The economy has benefit 1, decay 0.5 and cost 0.5, so each firm of a pair holds 1. We add "
    "research of 0.005, 0.015 or 0.05 for all firms. A firm without links then holds 1%, 3% or 10% "
    "of that. Each case has 40 seeds.",
    "For the pairs, 30 unilateral or bilateral firms start with p = 0.1, at the horizon 100, and "
    "run until the network is stable. A run has collapsed into pairs if some cycle is left, and no "
    "cycle has more than two firms. The collapse survives if the 95% interval for the share of "
    "such runs lies above one half. It ends if the interval lies below that.",
    "For the harm, we repeat the runs on policies above, with the two subsidies and the public lab "
    "at the dose 0.3. The lab does the same research as a firm. The harm survives if the 95% "
    "interval of the gain at the end of the run lies below 0. It ends if the interval lies above "
    "-0.5, which is half of what one firm of a pair holds. Any other case is undecided.",
    "A verdict applies only if the finding passes the same test without research. Runs that are "
    "not stable at the step limit are left out. The intervals are not corrected for their number.",
)


def _pairs(study: Study) -> list[dict[str, Any]]:
    n = study.choose(30, 6)
    economy = {"n": n, "p": 3 / n, "benefit": 1, "cost": 0.5}
    cells = {(k, r): economy | {"rule": k, "research": r} for k in _RULES for r in _LEVELS}
    steps = study.choose(100_000, 1000)
    batch = study.sweep("research_pairs", cells, steps, seeks_equilibria=True, seeds=study.seeds)
    shares = {key: estimates.mean(batch.ends(key)["largest_core"] == 2) for key in cells}
    return [_row(_PAIRS, key, s, s.low > 0.5, s.high < 0.5) for key, s in shares.items()]


def _harm(study: Study) -> list[dict[str, Any]]:
    n, end = study.choose((15, 3000), (6, 60))
    keys, known = [CONTROL, *((name, _DOSE) for name in _POLICIES)], policy_cells(n, end)
    cells = {(key[0], r): known[key] | {"research": r} for key in keys for r in _LEVELS}
    batch = study.sweep("research_harm", cells, 10 * end, seeks_equilibria=True, seeds=study.seeds)
    welfare = {key: batch.ends(key)["welfare"] for key in cells}
    gains = {
        (name, r): estimates.mean(welfare[name, r] - welfare[CONTROL[0], r])
        for name in _POLICIES
        for r in _LEVELS
    }
    return [_row(_HARM, key, g, g.high < 0, g.low > -0.5) for key, g in gains.items()]


def _row(finding: str, key: Any, found: estimates.Estimate, stays: bool, ends: bool) -> Any:
    verdict = "survives" if stays else "ends" if ends else "undecided"
    numbers = {"mean": found.value, "low": found.low, "high": found.high, "seeds": found.cases}
    return {"finding": finding, "case": key[0], "research": key[1], **numbers, "verdict": verdict}


def _judged(data: pd.DataFrame) -> pd.DataFrame:
    """Research can neither keep nor end what is not there without it."""
    is_there = (data["research"] == 0) & (data["verdict"] == "survives")
    applies = is_there.groupby([data["finding"], data["case"]]).transform("any")
    return data.assign(verdict=data["verdict"].where(applies, _ABSENT))


def _answer(study: Study) -> Evidence:
    data = _judged(pd.DataFrame([*_pairs(study), *_harm(study)]))
    table = data[["finding", "case", "research"]].assign(
        share_or_gain=list(map(with_interval, data["mean"], data["low"], data["high"])),
        seeds=data["seeds"],
        verdict=data["verdict"].where(data["research"] > 0, ""),
    )
    return Evidence(_words(data), table, _figure(data), data)


def _words(data: pd.DataFrame) -> list[str]:
    def named(rows: pd.DataFrame, verdict: str) -> list[str]:
        return with_values(rows[rows["verdict"] == verdict], "case", "research")

    words = ["The amounts of research are in brackets."]
    for finding, rows in data[data["research"] > 0].groupby("finding", sort=False):
        absent = rows["case"][rows["verdict"] == _ABSENT].unique().tolist()
        words.append(
            paragraph(
                sentence(
                    f"{finding} survives for {{}}.",
                    named(rows, "survives"),
                    f"{finding} survives in no case.",
                ),
                sentence("It ends for {}.", named(rows, "ends")),
                sentence("The runs do not decide this for {}.", named(rows, "undecided")),
                sentence("For {}, the runs do not show it even without research.", absent),
            )
        )
    return words


def _figure(data: pd.DataFrame) -> Figure:
    figure = page_wide(3.0)
    labels = {_PAIRS: ("Share of the runs", 0.5), _HARM: ("Gain in welfare at the end", 0.0)}
    for axes, (finding, (label, bar)) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        axes.axhline(bar, color="#888888", lw=0.7)
        draw_lines(axes, data[data["finding"] == finding], "research", ["case"])
        axes.set(title=finding, xlabel="Research", ylabel=label)
        axes.legend()
    return figure


_TITLE = "Do the pairs, and the harm after a policy, survive a little in-house research?"
QUESTION = Inquiry("research", _TITLE, _METHOD, _answer)
