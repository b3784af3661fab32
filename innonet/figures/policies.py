"""The figure of `key_firms`, `rank_policies` and `allocate`."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from innonet.figures.answers import check_table
from innonet.figures.style import LINE_COLOURS, new_figure

_MOST_ROWS, _LONGEST_NAME = 25, 28
_GREY = "#888888"


def plot_policies(result: Any) -> Figure:
    """Draw the effects from `key_firms`, `rank_policies` or `allocate`, with their intervals.

    Args:
        result: What one of these returns, or some rows of its table. At most 25 rows are drawn.

    Returns:
        A Matplotlib figure. For an `Allocation`, a second panel has the firms' amounts.

    Raises:
        ParameterError: If the table is empty, or is not from one of these functions.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.plot_policies(innonet.key_firms(nx.star_graph(3), steps=0)).savefig("key.png")
    """
    splits = None if isinstance(result, pd.DataFrame) else getattr(result, "splits", None)
    table = result if splits is None else result.table
    check_table(table, ["low", "high", "pairs", "may_be_first"], "key_firms() or rank_policies")
    funded = () if splits is None else _funded(splits)
    rows = min(max(len(table), len(funded)), _MOST_ROWS)
    with new_figure(6.4 if splits is None else 9.5, 1.7 + 0.27 * max(rows, 4)) as figure:
        _draw_effects(axes := figure.add_subplot(1, 1 if splits is None else 2, 1), table)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        if splits is not None:
            _draw_amounts(figure.add_subplot(1, 2, 2), splits, result.amounts.name)
        words = table.attrs.get("verdict", "") if splits is None else result.verdict
        figure.suptitle(textwrap.fill(words, 90), size=9.5, parse_math=False)
    return figure


def _draw_effects(axes: Axes, table: pd.DataFrame) -> None:
    shown, is_loss = table.head(_MOST_ROWS), "loss" in table
    effect, at_once = ("loss", "loss_at_once") if is_loss else ("difference", "at_once")
    places, is_close = np.arange(len(shown)), shown["may_be_first"].to_numpy()
    axes.axvline(0, color=_GREY, lw=0.7)
    for chosen, colour, text in (
        (is_close, LINE_COLOURS[0], "may be first"),
        (~is_close, _GREY, "behind"),
    ):
        axes.hlines(places[chosen], shown["low"][chosen], shown["high"][chosen], colour, lw=1.4)
        if chosen.any():
            axes.plot(shown[effect][chosen], places[chosen], "o", color=colour, ms=5, label=text)
    if not np.allclose(shown[at_once], shown[effect], equal_nan=True):
        style: dict[str, Any] = {"color": LINE_COLOURS[1], "ms": 6, "mfc": "none"}
        axes.plot(shown[at_once], places, "D", **style, label="if no firm responds")
    what = "Welfare lost by the exit" if is_loss else "Effect on welfare"
    axes.set_xlabel(what + ", with 95% interval" * bool((shown["high"] > shown["low"]).any()))
    _name_rows(axes, shown.index, len(table))


def _funded(splits: pd.DataFrame) -> pd.DataFrame:
    """Return the firms that get most under a best split, with or without a response."""
    sizes = splits.filter(like="best").abs().max(axis=1).to_numpy()
    largest = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_ROWS)]
    return splits.iloc[largest].sort_values("best", key=abs, ascending=False, kind="stable")


def _draw_amounts(axes: Axes, splits: pd.DataFrame, parameter: str) -> None:
    shown = _funded(splits)
    places = np.arange(len(shown))
    axes.barh(places, shown["best"], 0.7, color=LINE_COLOURS[0])
    if "best if fixed" in shown:
        axes.plot(shown["best if fixed"], places, "D", color=LINE_COLOURS[1], ms=6, mfc="none")
    axes.set_xlabel(f"Best split: {parameter.replace('_', ' ')} added", parse_math=False)
    _name_rows(axes, shown.index, len(splits))


def _name_rows(axes: Axes, index: pd.Index, count: int) -> None:
    names = [
        k if len(k) <= _LONGEST_NAME else k[: _LONGEST_NAME - 1] + "…" for k in map(str, index)
    ]
    axes.set_yticks(np.arange(len(names)), names, parse_math=False)
    title = str(index.name or "").capitalize() + f" ({len(names)} of {count:,})" * (
        len(names) < count
    )
    axes.set(ylim=(len(names) - 0.5, -0.5), ylabel=title)
