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
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "none"
