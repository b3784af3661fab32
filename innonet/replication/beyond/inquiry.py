"""A question that is fixed before its runs, and its answer."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from innonet.replication.study import Study


class Evidence(NamedTuple):
    """What the runs say. The pages show `table`, and `data` has all of the figure's numbers."""

    words: list[str]
    table: pd.DataFrame
    figure: Figure
    data: pd.DataFrame


class Inquiry(NamedTuple):
    """`name` is the stem of its files. `code` is shown for readers to copy."""

    name: str
    title: str
    method: tuple[str, ...]
    answer: Callable[[Study], Evidence]
    code: str = ""


def with_interval(value: float, low: float, high: float, digits: int = 2) -> str:
    value, low, high = (round(number, digits) + 0.0 for number in (value, low, high))
    return f"{value:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


def listed(names: list[str]) -> str:
    """Return names as in a sentence."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence(text: str, names: list[str], if_none: str = "") -> str:
    """Return a text with some names in place of its braces."""
    return text.format(listed(names)) if names else if_none


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def with_values(rows: pd.DataFrame, name: str, value: str) -> list[str]:
    """Return each name in one column, followed by its values in another."""
    groups = rows.groupby(name, sort=False)[value]
    return [f"{key} ({', '.join(f'{each:g}' for each in values)})" for key, values in groups]
