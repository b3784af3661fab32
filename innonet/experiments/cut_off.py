"""Runs that the step limit ended on their way to a stable network."""

import pandas as pd

from innonet.errors import warn


def warn_of_cut_off(runs: pd.DataFrame) -> None:
    """Warn if a mean over these runs would take in some that were cut off."""
    if "stable" not in runs:
        return
    if "error" in runs:
        runs = runs[runs["error"].isna()]
    if count := int(was_cut_off(runs).sum()):
        warn(
            f"{count:,} of {len(runs):,} runs were cut off at the step limit, and the means "
            "include them. Raise max_steps (--max-steps), or pass runs[runs.stable], which leaves "
            "out the slow runs."
        )


def was_cut_off(runs: pd.DataFrame) -> pd.Series:
    """Flag the runs that were cut off. Where the table does not say, judge by what it shows."""
    judged = ~_is_true(runs["stable"]) & runs["stable"].notna()
    if "steps" in runs:
        judged &= _is_true(runs["steps"] == runs["steps"].astype(float).max())
    if "permanent_firms" not in runs:  # another model, which may be one that never stops
        judged &= "steps" in runs and _is_true(runs["stable"]).any()
    elif "rule" in runs:
        judged &= ~runs["rule"].astype(str).str.contains(
            r"\b(?:extremal|logit|propose|impose|meet)\b", na=False
        )
    if "was_cut_off" not in runs:
        return judged
    return _is_true(runs["was_cut_off"]) | (judged & runs["was_cut_off"].isna())


def _is_true(flags: pd.Series) -> pd.Series:
    return flags.astype(object).isin([True])
