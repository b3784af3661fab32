"""Alliances between rivals, by their own research and their competition.

Run it with: python examples/phase_diagram.py
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import innonet
from innonet import Outcome, PairwiseFirm

FIRMS = 50
GRID = {"research": [0, 0.3, 1, 3], "rivalry": [0, 0.03, 0.1, 1]}
MEASURES = {"mean_degree": "Mean number of partners", "mean_knowledge": "Mean knowledge"}


class Rival(PairwiseFirm):
    """Sells in a Cournot market. Each unit of knowledge lowers its unit cost by 1."""

    demand = innonet.parameter(1000.0, "highest price, less the cost without knowledge", low=0)
    rivalry = innonet.parameter(1.0, "how well the products replace each other", low=0, high=1)

    def payoff(self, outcome: Outcome) -> float:
        firms, demand, rivalry = self.model.firms, self.demand, self.rivalry
        margins = len(firms) * demand + sum(map(outcome.knowledge, firms))
        total = margins / (2 + rivalry * (len(firms) - 1))
        quantity = (demand + outcome.knowledge(self) - rivalry * total) / (2 - rivalry)
        if quantity < 0:
            raise ValueError("The formula holds only while all firms sell. Raise the demand.")
        return quantity**2


def strengths() -> Any:
    """Firms lie on a circle of technologies. They learn most from those a quarter round away."""
    angle = np.linspace(0, 2 * np.pi, FIRMS, endpoint=False)
    return (np.sin(angle[:, None] - angle) ** 2).round(12)


def runs(replicates: int = 20, max_steps: int = 5000, **options: Any) -> pd.DataFrame:
    fixed = {"n": FIRMS, "rule": Rival, "strength": strengths()}
    return innonet.sweep(GRID, replicates, max_steps=max_steps, fixed=fixed, **options)


def diagram(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    panels = figure.subplots(1, len(MEASURES))
    for axes, (measure, title) in zip(panels, MEASURES.items(), strict=True):
        means = table.pivot_table(measure, "rivalry", "research")
        axes.imshow(means, origin="lower", cmap="Blues", alpha=0.6)
        for (row, column), mean in np.ndenumerate(means):
            axes.text(column, row, f"{mean:.1f}", ha="center", va="center")
        axes.set_xticks(range(len(means.columns)), [f"{each:g}" for each in means.columns])
        axes.set_yticks(range(len(means.index)), [f"{each:g}" for each in means.index])
        axes.set(title=title, xlabel="research", ylabel="rivalry")
    return figure


if __name__ == "__main__":
    diagram(runs(progress=True)).savefig("phase_diagram.png", dpi=150)
    print("Wrote phase_diagram.png")
