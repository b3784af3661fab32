"""A measure against the steps of a run."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter


def draw_run(table: pd.DataFrame, axes: Axes, measure: str) -> tuple[float, float]:
    """Draw a measure from a table indexed by step. Returns the last step and the highest value."""
    axes.plot(table[measure], color="#0B4F7C", lw=1, drawstyle="steps-post")
    axes.plot(table[measure].tail(1), "o", color="#0B4F7C", ms=3, clip_on=False)
    return table.index[-1], table[measure].max()


def label_steps(axes: Axes, last_step: float, top: float) -> None:
    """Give a measure over time its ranges and its step axis."""
    axes.set(xlabel="Step", xlim=(0, 1.02 * max(last_step, 1)))
    axes.set_ylim(0, 1.06 * top if top > 0 else 1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
