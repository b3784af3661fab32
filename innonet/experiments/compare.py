"""The effect of a parameter: differences from a baseline, between runs that share a seed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype
from scipy import stats

from innonet.core.parameters import from_text, is_number, yes_or_no
from innonet.errors import InnonetError, ParameterError, warn
from innonet.experiments.cut_off import was_cut_off
from innonet.experiments.objects import label_of
from innonet.experiments.summary import (
    ENDINGS,
    carried_on,
    check_confidence,
    column_names,
    deviations,
    grouped,
    has_series,
    measure_names,
    other_parameters,
    student_margin,
    varying_parameters,
    with_typed_flags,
)
from innonet.experiments.tables import SweepTables
from innonet.experiments.values import as_text
from innonet.model.innovation_state import InnovationState

RESULTS = ["measure", "difference", "low", "high", "baseline_mean", "pairs", "lost"]
_STATUS, _MISSING, _FAILED, _CUT_OFF = "status of the run", 3, 2, 1


def compare(
    runs: pd.DataFrame | SweepTables,
    parameter: str | Sequence[str],
    baseline: Any,
    measures: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    *,
    keep_cut_off: bool = False,
) -> pd.DataFrame:
    r"""Return the effect of a parameter: how each measure differs from a baseline.

    All cells of a sweep use the same seeds. So each run is compared with the run of the baseline
    that has the same seed. This removes the noise that both share. For m such pairs, the effect is

    .. math::

        \text{difference} = \frac{1}{m} \sum_{r=1}^{m} (y_r - y_r^{\text{baseline}}).

    The interval is Student's, or that of Bonett and Price for a measure that is true or false. It
    is not corrected for making many comparisons.

    A pair is lost if one of its runs failed, is missing, has no value, or was cut off at the step
    limit. A warning gives the reasons.

    Args:
        runs: The table from `sweep`, to compare the last values. Or a `SweepTables` with a series,
            to compare at each kept step. There, a run that has ended keeps its last value, and a
            run that was cut off counts too. The `series` alone works as well, but it may hide
            failed runs.
        parameter: The column that holds the policy. Give a list if several change together.
        baseline: Its value in the control runs, or a list of such values.
        measures: One or more columns. The default is all numbers to the right of `seed`.
        by: The columns that get rows of their own. The default is all other parameters that vary.
            The effect is averaged over any that you leave out.
        confidence: The level of the interval.
        keep_cut_off: Whether to use the last values of the runs that were cut off.

    Returns:
        A DataFrame with a row for each other value of the parameter and each `measure`.
        `difference` is the effect, and its interval goes from `low` to `high`. `baseline_mean` is
        the mean of the baseline in the same pairs. `pairs` counts the pairs that were used, and
        `lost` counts the others.

    Raises:
        ParameterError: If no run has the baseline, or if no other run shares a seed with it.

    Example:
        >>> import pandas as pd
        >>> import innonet
        >>> runs = pd.DataFrame({"fee": [0, 0, 0, 1, 1, 1], "replicate": [0, 1, 2] * 2})
        >>> runs = runs.assign(seed=runs["replicate"], links=[10, 20, 30, 8, 17, 26])
        >>> innonet.compare(runs, "fee", baseline=0).round(2)
           fee measure  difference   low  high  baseline_mean  pairs  lost
        0    1   links        -3.0 -5.48 -0.52           20.0      3     0

    References:
        Bonett and Price (2012), "Adjusted Wald confidence interval for a difference of binomial
        proportions based on paired data", Journal of Educational and Behavioral Statistics 37.
    """
    table, all_runs = _table_and_runs(runs)
    varying_parameters(table)
    check_confidence(confidence)
    names = column_names(table, parameter)
    if left := [n for n in names if n not in table.columns[: table.columns.get_loc("replicate")]]:
        raise ParameterError(
            f"{left[0]} is not a parameter. Choose a column to the left of replicate."
        )
    baseline = [baseline] if isinstance(parameter, str) else baseline
    if not (isinstance(baseline, list | tuple) and len(baseline) == len(names) > 0):
        raise ParameterError(f"Give the baseline as a list, with a value for each of {names}.")
    steps = ["step"] * has_series(table)
    others = other_parameters(all_runs, names)
    by = others if by is None else [n for n in column_names(table, by) if n not in ("step", *names)]
    table = with_typed_flags(table.reset_index(drop=True))
    measures = measure_names(table, measures, [*by, *names])
    if clashes := [name for name in (*by, *names) if name in RESULTS]:
        raise ParameterError(f"The result has a column {clashes[0]} too. Rename that parameter.")
    flags = [name for name in measures if is_bool_dtype(table[name])]

    table = table.assign(**{_STATUS: _status(table, yes_or_no("keep_cut_off", keep_cut_off))})
    others = list(dict.fromkeys([*others, *by]))
    if steps:
        table = carried_on(table, [])
    table, all_runs = (_spread(each, names, baseline, others) for each in (table, all_runs))
    pairs = _pairs(table, all_runs, names, baseline, others, measures, steps)
    parts = [_effect(pairs, [*by, *names, *steps], m, m in flags, confidence) for m in measures]
    effects = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    _warn_of_losses(pairs, [*by, *names], measures)
    return effects


def _table_and_runs(runs: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows to compare, and a table that also knows the runs without such rows."""
    if not isinstance(runs, SweepTables):
        return runs, runs
    if runs.series is None:
        return runs.runs, runs.runs
    swept = runs.series.columns[: runs.series.columns.get_loc("seed") + 1]
    return runs.series, runs.runs[swept]


def _status(table: pd.DataFrame, keep_cut_off: bool) -> Any:
    failed = table["error"].notna() if "error" in table else pd.Series(False, table.index)
    status = np.where(failed, _FAILED, 0)
    if "stable" in table and not keep_cut_off:
        status[np.flatnonzero(~failed)[was_cut_off(table[~failed])]] = _CUT_OFF
    return status


def _is_baseline(table: pd.DataFrame, names: list[str], values: Any) -> pd.Series:
    is_baseline = pd.Series(True, table.index)
    for name, value in zip(names, values, strict=True):
        is_baseline &= _holds(table[name], name, value)
    if not is_baseline.any():
        raise ParameterError(f"No run has all the values {values}. Choose those of one cell.")
    if is_baseline.all():
        raise ParameterError(f"All runs have the baseline. Sweep {names[0]} over more values.")
    return is_baseline


def _holds(column: pd.Series, name: str, value: Any) -> pd.Series:
    """Flag the rows with a value, which may be given as it was swept or as the table shows it."""
    known = list(dict.fromkeys(column.dropna().tolist()))
    value = value.item() if isinstance(value, np.generic) else value
    texts = {label_of(value)}
    if name in ("rule", "rule_of", "events"):
        try:
            spelled, label = InnovationState.spelled(name, value)
            texts.add(label or label_of(spelled))
        except InnonetError:  # the name of a user's rule, as the table shows it
            pass
    found = [each for each in known if as_text(each) in texts]
    number: Any = from_text(value) if isinstance(value, str) else value
    if not found and is_number(number):  # 0.3 is meant for the 0.30000000000000004 of a range
        found = [k for k in known if is_number(k) and math.isclose(k, number, rel_tol=1e-12)]
    if found:
        return column.isin(found[:1])
    if texts & {"None", "", "nan"} and (column.isna() | (column == "")).any():
        return column.isna() | (column == "")
    shown = ", ".join(map(repr, known[:10])) + ", ..." * (len(known) > 10)
    raise ParameterError(f"No run has the {name} {label_of(value)}. Choose from: {shown}.")


def _spread(
    table: pd.DataFrame, names: list[str], baseline: Any, others: list[str]
) -> pd.DataFrame:
    """Repeat each run that lacks a parameter of the baseline, once for each of its values.

    So a rule without a fee is compared with the baseline's rule at each fee.
    """
    is_baseline = _is_baseline(table, names, baseline)
    own = [name for name in others if name in table and table[name][is_baseline].notna().all()]
    gaps = table[own].isna()
    if not gaps.any(axis=None):
        return table
    parts = []
    for lacks, rows in grouped(table, [gaps[name] for name in own]):
        if lacking := [name for name, is_gap in zip(own, lacks, strict=True) if is_gap]:
            values = table.loc[is_baseline, lacking].drop_duplicates()
            rows = rows.drop(columns=lacking).merge(values, how="cross")[table.columns]
        parts.append(rows)
    return pd.concat(parts, ignore_index=True)


def _pairs(
    table: pd.DataFrame,
    all_runs: pd.DataFrame,
    names: list[str],
    baseline: Any,
    others: list[str],
    measures: list[str],
    steps: list[str],
) -> pd.DataFrame:
    """Return a row for each pair that should exist, with the two runs' values side by side."""
    is_baseline = _is_baseline(all_runs, names, baseline)
    # A parameter that the baseline lacks, such as that of another rule, cannot be matched.
    matched = [n for n in others if n not in all_runs or all_runs[n][is_baseline].notna().any()]
    cell = [*others, *names]
    rows = _is_baseline(table, names, baseline)
    known = all_runs[~is_baseline] if set(cell) <= set(all_runs) else table[~rows]
    cells = known[cell].drop_duplicates()
    pairs = cells.merge(_seeds(all_runs), how="cross")
    if steps:
        pairs = pairs.merge(table[steps].drop_duplicates().sort_values(steps), how="cross")

    values = table[[*measures, _STATUS]].astype(float)
    for side, (chosen, keys) in enumerate([(~rows, cell), (rows, matched)]):
        keys = [*keys, "seed", *steps]
        groups = grouped(values[chosen], [table[key][chosen] for key in keys])
        means = groups[measures].mean().assign(**{_STATUS: groups[_STATUS].max()})
        pairs = pairs.merge(means.add_suffix(f" {side}").reset_index(), how="left", on=keys)
    status = pairs[[f"{_STATUS} 0", f"{_STATUS} 1"]].fillna(_MISSING)
    pairs[_STATUS] = status.max(axis=1)
    if (pairs[_STATUS] == _MISSING).all():
        raise ParameterError(
            "No run has a partner in the baseline, with the same seed and the same other "
            "parameters. Put both into one sweep, as a grid."
        )
    return pairs


def _seeds(runs: pd.DataFrame) -> pd.DataFrame:
    """Return all seeds. A series has no rows of a failed run, but shows the gap in `replicate`."""
    seeds = runs["seed"].drop_duplicates().tolist()
    if has_series(runs):
        gaps = runs["replicate"].max() - runs["replicate"].min() + 1 - runs["replicate"].nunique()
        seeds += range(-gaps, 0)
    return pd.DataFrame({"seed": seeds})


def _effect(
    pairs: pd.DataFrame, keys: list[str], measure: str, is_flag: bool, confidence: float
) -> pd.DataFrame:
    counts = pairs[_STATUS] <= (_CUT_OFF if measure in ENDINGS else 0)
    difference = (pairs[f"{measure} 0"] - pairs[f"{measure} 1"]).where(counts)
    values = {"difference": difference, "base": pairs[f"{measure} 1"].where(difference.notna())}
    # Pairs of one seed are not independent, so they are averaged first, if none is lost.
    seeds = grouped(pd.DataFrame(values), [pairs[key] for key in (*keys, "seed")])
    by_seed = seeds.mean()
    by_seed[(seeds["difference"].count() < seeds.size()).to_numpy()] = math.nan
    is_flag = is_flag and by_seed["difference"].dropna().isin([-1, 0, 1]).all()
    by_seed["size"] = by_seed["difference"].abs()
    groups = by_seed.groupby(level=list(range(len(keys))), sort=False, observed=True, dropna=False)
    effect = groups["difference"].agg(difference="mean", pairs="count", rows="size")
    count, effect["sd"] = effect["pairs"], deviations(by_seed["difference"], len(keys)).to_numpy()
    if is_flag:
        centre = effect["difference"] * count / (count + 2)
        differing = (groups["size"].sum() + 2) / (count + 2)
        half = stats.norm.ppf((1 + confidence) / 2) * np.sqrt((differing - centre**2) / (count + 2))
        low, high = (centre - half).clip(lower=-1), (centre + half).clip(upper=1)
    else:
        half = student_margin(effect["sd"], count, confidence)
        low, high = effect["difference"] - half, effect["difference"] + half
    effect = effect.assign(measure=measure, low=low, high=high, lost=effect["rows"] - count)
    return effect.assign(baseline_mean=groups["base"].mean()).reset_index()[[*keys, *RESULTS]]


def _warn_of_losses(pairs: pd.DataFrame, keys: list[str], measures: list[str]) -> None:
    worst = grouped(pairs, [*keys, "seed"])[_STATUS].max()
    reasons = {_FAILED: "a run failed", _MISSING: "a run is missing"}
    if not set(measures) <= ENDINGS:
        reasons[_CUT_OFF] = "a run was cut off at the step limit"
    counts = {why: int((worst == status).sum()) for status, why in reasons.items()}
    if lost := sum(counts.values()):
        whys = "; ".join(f"in {count:,}, {why}" for why, count in counts.items() if count)
        advice = " Raise max_steps (--max-steps), or pass keep_cut_off=True (--keep-cut-off)."
        warn(
            f"Lost {lost:,} of {len(worst):,} pairs: {whys}. The differences hold for the other "
            f"pairs only.{advice * bool(counts.get(reasons.get(_CUT_OFF, '')))}"
        )
    whole = pairs[pairs[_STATUS] == 0]
    if gaps := [m for m in measures if whole[[f"{m} 0", f"{m} 1"]].isna().any(axis=None)]:
        warn(f"Some runs have no value of {', '.join(gaps)}. The column lost counts their pairs.")
