"""Means over replicates, with confidence intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype
from scipy import stats

from innonet.core.parameters import is_number
from innonet.errors import ParameterError, unknown_name, warn
from innonet.experiments.cut_off import warn_of_cut_off

_NOT_MEASURES = ("replicate", "seed", "run", "step", "firm", "agent", "was_cut_off", "error")
ENDINGS = {"stable", "was_cut_off"}  # these are known also of a run that was cut off


def summarize(
    table: pd.DataFrame,
    measures: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
) -> pd.DataFrame:
    r"""Return the mean of each measure in a sweep, with a confidence interval.

    For m replicates with the standard deviation s, the interval is Student's:

    .. math::

        \text{mean} \pm t_{m-1} \frac{s}{\sqrt{m}}.

    For a measure that is true or false, such as `stable`, it is Wilson's. Rows with the same seed
    are not independent, so they are averaged first. Failed runs and missing values are left out. In
    a time series, a run that has ended keeps its last value.

    Runs that were cut off at the step limit count too, with a warning. The tables `series` and
    `firms` do not say how a run ended, so they give no such warning.

    Args:
        table: The table from `sweep`, or the `series` or `firms` of a `SweepTables`.
        measures: One or more columns. The default is all numbers to the right of `seed`.
        by: The columns that define the groups. The default is the parameters that vary, and also
            `step` in a time series.
        confidence: The level of the interval.

    Returns:
        A DataFrame with a row for each group and measure. It has the columns `measure`, `mean`,
        `low`, `high`, `sd` and `replicates`.

    Raises:
        ParameterError: If the table is not from a sweep, or if a column is unknown or holds no
            numbers.

    Example:
        >>> import pandas as pd
        >>> import innonet
        >>> runs = pd.DataFrame({"replicate": [0, 1, 2], "seed": [7, 8, 9], "links": [4, 5, 9]})
        >>> innonet.summarize(runs).round(2)
          measure  mean   low   high    sd  replicates
        0   links   6.0 -0.57  12.57  2.65           3
    """
    varying = varying_parameters(table)
    check_confidence(confidence)
    is_series = has_series(table)
    by = [*varying, *["step"] * is_series] if by is None else column_names(table, by)
    table = with_typed_flags(_without_failures(table))
    measures = measure_names(table, measures, by)
    if ENDINGS.isdisjoint(by) and not ENDINGS.issuperset(measures):
        warn_of_cut_off(table)
    if "limit_utility" in measures:
        warn_of_gaps(table)
    if is_series and "step" in by:
        table = carried_on(table, [name for name in by if name in varying])

    keys = [table[name] for name in by] or [pd.Series(0, table.index)]
    values = table[measures].astype(float)
    by_seed = grouped(values, [*keys, table["seed"]]).mean()
    groups = by_seed.groupby(level=list(range(len(keys))), sort=False, observed=True, dropna=False)
    parts = []
    for name in measures:
        part = groups[name].agg(mean="mean", replicates="count")
        part["sd"] = deviations(by_seed[name], len(keys)).to_numpy()
        is_flag = is_bool_dtype(table[name]) and by_seed[name].dropna().isin([0, 1]).all()
        low, high = (_wilson if is_flag else _student)(part, confidence)
        part = part.assign(measure=name, low=low, high=high).reset_index()
        parts.append(part[[*by, "measure", "mean", "low", "high", "sd", "replicates"]])
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def endings(runs: pd.DataFrame, max_steps: float) -> dict[str, int]:
    """Count the runs by how they ended. One that is "stopped" ended early, but is not stable."""
    failed = runs["error"].notna()
    unstable, early = ~(runs["stable"] | failed), runs["steps"] < max_steps
    kinds = {"stable": runs["stable"], "stopped": unstable & early}
    kinds |= {"at_step_limit": unstable & ~early, "failed": failed}
    return {name: int(flags.sum()) for name, flags in kinds.items()}


def varying_parameters(table: pd.DataFrame) -> list[str]:
    """Return the columns to the left of `replicate` that hold more than one value."""
    if not (isinstance(table, pd.DataFrame) and {"replicate", "seed"} <= set(table.columns)):
        raise ParameterError(
            "This needs a table from sweep(), with its columns replicate and seed. If you have a "
            "SweepTables, pass its .runs, .series or .firms."
        )
    left = table.columns[: table.columns.get_loc("replicate")]
    named = [name for name in left if not str(name).startswith("Unnamed:")]  # a saved index
    return [name for name in named if table[name].nunique(dropna=False) > 1]


def column_names(table: pd.DataFrame, names: str | Sequence[str]) -> list[str]:
    """Return one name or several as a list, having checked that the table has them."""
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in names:
        if name not in table:
            raise unknown_name("column", name, map(str, table.columns))
    return names


def grouped(table: pd.DataFrame, by: list[Any]) -> Any:
    """Return the groups that occur, in their order. A missing value makes a group too."""
    return table.groupby(by, sort=False, observed=True, dropna=False)


def has_series(table: pd.DataFrame) -> bool:
    """Say whether a table has several steps of a run."""
    if not ("step" in table and "run" in table):
        return False
    return bool(table.groupby(["run", "seed"], observed=True)["step"].nunique().max() > 1)


def check_confidence(confidence: float) -> None:
    if not (is_number(confidence) and 0 < confidence < 1):
        raise ParameterError(
            f"confidence must lie between 0 and 1, as 0.95 does, not {confidence}."
        )


def measure_names(
    table: pd.DataFrame, measures: str | Sequence[str] | None, others: Sequence[str] = ()
) -> list[str]:
    """Return checked measures; by default all numbers to the right of `seed`, but for `others`."""
    if measures is None:
        right = table.iloc[:, table.columns.get_loc("replicate") :]
        numbers = right.select_dtypes(["number", "bool"])
        measures = [name for name in numbers if name not in (*_NOT_MEASURES, *others)]
    measures = column_names(table, measures)
    for name in measures:
        if not pd.api.types.is_numeric_dtype(table[name]):
            raise ParameterError(
                f"{name} does not hold numbers, so it has no mean. Group by it instead."
            )
    if not measures:
        raise ParameterError("The table has no measures. If its runs failed, see its column error.")
    return measures


def other_parameters(table: pd.DataFrame, shown: list[str]) -> list[str]:
    """Return the varying parameters that do not follow from those shown, as n does from network."""
    varying, others = varying_parameters(table), column_names(table, shown)
    for name in varying:
        if grouped(table, others)[name].nunique(dropna=False).max() > 1:
            others = [*others, name]
    return others[len(set(shown)) :]


def _without_failures(table: pd.DataFrame) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    if "error" not in table or table["error"].isna().all():
        return table
    warn(f"Left out {table['error'].notna().sum():,} failed run(s).")
    return table[table["error"].isna()]


def warn_of_gaps(table: pd.DataFrame) -> None:
    """Warn if only some of the runs that did not fail have a limit_utility."""
    if "limit_utility" not in table:
        return
    limits = (table[table["error"].isna()] if "error" in table else table)["limit_utility"]
    if 0 < (gaps := int(limits.isna().sum())) < len(limits):
        warn(
            f"{gaps:,} of {len(limits):,} rows have no limit_utility, so its means cover only the "
            "others. Those runs have no limit, or come from a folder that is older than the column."
        )


def with_typed_flags(table: pd.DataFrame) -> pd.DataFrame:
    """Give one type to the true-or-false measures, which a gap turns into objects or floats."""
    right = table.iloc[:, table.columns.get_loc("replicate") :]
    flags = [name for name in right if right[name].dtype != bool and _is_flag(right[name])]
    return table.astype(dict.fromkeys(flags, object)).astype(dict.fromkeys(flags, "boolean"))


def _is_flag(values: pd.Series) -> bool:
    if values.name == "stable" and values.dropna().isin([0, 1]).all():
        return True
    is_category = isinstance(values.dtype, pd.CategoricalDtype)
    return infer_dtype(values.cat.categories if is_category else values) == "boolean"


def carried_on(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Give each run the steps of its group's longest, or the slow runs alone would set the mean."""
    parts = []
    for _, group in grouped(table, by) if by else [(None, table)]:
        longest = group.loc[group["step"].idxmax()]
        is_longest = (group["run"] == longest["run"]) & (group["seed"] == longest["seed"])
        steps = np.unique(group.loc[is_longest, "step"])
        for _, run in group.groupby(["run", "seed"], sort=False, observed=True):
            last = run[run["step"] == run["step"].max()]
            later = steps[steps > run["step"].max()]
            repeated = last.take(np.tile(np.arange(len(last)), len(later)))
            parts += [run[run["step"].isin(steps)], repeated.assign(step=later.repeat(len(last)))]
    carried = pd.concat(parts, ignore_index=True)
    cell = grouped(carried, by).ngroup() if by else carried["step"] * 0
    return carried.take(np.lexsort((carried["step"], cell))).reset_index(drop=True)


def deviations(values: pd.Series, levels: int) -> pd.Series:
    """Return the standard deviation in each group of the first levels of the index.

    Each group is scaled first, because the square of faded knowledge is too small for a float.
    """

    def groups(each: pd.Series) -> Any:
        return each.groupby(level=list(range(levels)), sort=False, observed=True, dropna=False)

    exponents = np.frexp(groups(values.abs()).transform("max"))[1]
    return np.ldexp(groups(np.ldexp(values, -exponents)).std(), groups(exponents).first())


def student_margin(sd: Any, count: Any, confidence: float) -> Any:
    """Return half the width of Student's interval, for numbers or columns. One value gives NaN."""
    count = np.where(count > 1, count, np.nan)
    return stats.t.ppf((1 + confidence) / 2, count - 1) * sd / np.sqrt(count)


def _student(part: pd.DataFrame, confidence: float) -> tuple[Any, Any]:
    half = student_margin(part["sd"], part["replicates"], confidence)
    return part["mean"] - half, part["mean"] + half


def _wilson(part: pd.DataFrame, confidence: float) -> tuple[Any, Any]:
    share, pull = part["mean"], stats.norm.ppf((1 + confidence) / 2) ** 2 / part["replicates"]
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return (centre - half).clip(0, share), (centre + half).clip(share, 1)
