"""Whether simulated networks look like the observed one, in ways that a fit did not aim at."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from innonet.figures.style import LINE_COLOURS, new_figure
from innonet.knowledge.jit import Flags, Floats

TRIADS = "003 012 102 021D 021U 021C 111D 111U 030T 030C 201 120D 120U 120C 210 300".split()  # noqa: SIM905
_TITLES = {"out_degree": "Out-degree", "in_degree": "In-degree", "triads": "Triad census"}


@dataclass(frozen=True, repr=False, eq=False)
class Goodness:
    """The observed network, compared with networks that the fitted model gives.

    The comparison uses the firms' degrees, and the triads. A triad is the pattern of links among
    three firms. With more than two waves, the counts of all later waves are added up. The weights
    were fitted to the same data, so the test finds a poor fit less often than it should.

    Attributes:
        p_values: For "out_degree", "in_degree" and "triads", the share of networks that are at
            least as unusual as the observed one. A value below 0.05 means that the model misses
            this feature.
        table: A row for each degree and each kind of triad. It has the `observed` count, the
            simulated `mean`, and the range from `low` to `high` that holds 95% of the simulated
            counts. For a degree, it counts the firms that have at most that degree.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=30, rule="logit", reciprocity_weight=2, seed=0)
        >>> _ = model.run(150)
        >>> waves = [model.initial_graph, model.graph]
        >>> goodness = innonet.fit(waves, ["links", "reciprocity"]).goodness()
        >>> list(goodness.p_values.index)
        ['out_degree', 'in_degree', 'triads']

    References:
        Lospinoso and Snijders (2019), "Goodness of fit for stochastic actor-oriented models",
        Methodological Innovations 12.
    """

    p_values: pd.Series
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"Goodness(p-values: {', '.join(f'{k} {p:.3f}' for k, p in self.p_values.items())})"

    def plot(self) -> Figure:
        """Draw the observed counts, and the band of the simulated ones.

        Returns:
            A Matplotlib figure.
        """
        with new_figure(7.6, 5.6) as figure:
            panels = figure.subplot_mosaic([["out_degree", "in_degree"], ["triads", "triads"]])
            for name, rows in self.table.groupby("statistic", sort=False):
                axes, x = panels[name], np.arange(len(rows))
                band: Any = {"color": LINE_COLOURS[5], "label": "95% of the simulated networks"}
                if name == "triads":
                    axes.vlines(x, rows["low"], rows["high"], lw=9, alpha=0.5, **band)
                    axes.set_xticks(x, rows["value"])
                    axes.set_yscale("symlog", linthresh=2)
                    axes.set(ylabel="Triads", ylim=(-0.3, None))
                    axes.yaxis.set_major_formatter("{x:,.0f}")
                else:
                    axes.fill_between(x, rows["low"], rows["high"], lw=0, alpha=0.5, **band)
                    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
                    axes.set(xlabel="Degree", ylabel="Firms with at most this degree")
                axes.plot(x, rows["mean"], "_", color=LINE_COLOURS[0], ms=9, label="their mean")
                axes.plot(x, rows["observed"], "o", color=LINE_COLOURS[1], ms=4, label="observed")
                axes.set_title(f"{_TITLES[name]}: p = {self.p_values[name]:.3f}")
            figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return figure

    def _repr_png_(self) -> bytes:
        return self.plot()._repr_png_()  # type: ignore[attr-defined]


def features(networks: Flags, most_firms: int) -> Floats:
    """Return a row for each network: its two distributions of degrees, and its triad census."""
    parts = [
        (networks.sum(axis=axis)[:, :, None] <= np.arange(most_firms)).sum(axis=1)
        for axis in (2, 1)
    ]
    return np.hstack([*parts, triad_census(networks)])


def triad_census(networks: Flags) -> Floats:
    """Return the count of each kind of triad. It comes from products of the four kinds of pair."""
    back, others = networks.transpose(0, 2, 1), ~np.eye(networks.shape[1], dtype=bool)
    kinds = [
        ((networks == there) & (back == home) & others).astype(np.float32)
        for there, home in product((False, True), repeat=2)
    ]
    census = np.zeros((len(networks), len(TRIADS)))
    for first, second in product(range(4), repeat=2):
        paths = kinds[first] @ kinds[second]
        for third in range(4):
            census[:, _triad(first, second, third)] += (paths * kinds[third]).sum((1, 2), float)
    return census / 6


@cache
def _triad(*kinds: int) -> int:
    graph = nx.empty_graph(3, nx.DiGraph)
    for (i, j), kind in zip(((0, 1), (1, 2), (0, 2)), kinds, strict=True):
        graph.add_edges_from([(i, j)] * (kind // 2) + [(j, i)] * (kind % 2))
    return TRIADS.index(nx.triad_type(graph))


def goodness_of(observed: Floats, simulated: Floats) -> Goodness:
    """Compare a row of `features` with simulated rows, after Lospinoso and Snijders (2019)."""
    rows, n = np.vstack([observed, simulated]), (len(observed) - len(TRIADS)) // 2
    p_values, tables = {}, []
    for name, counts in zip(_TITLES, np.hsplit(rows, [n, 2 * n]), strict=True):
        if name != "triads":  # above the highest degree, all counts are the same
            counts = counts[:, : (counts < counts[:, -1:]).any(axis=0).sum() + 1]
        # Mahalanobis distances. The observed row counts like any other, so the p-value is exact.
        left, sizes, _ = np.linalg.svd(counts - counts.mean(axis=0), full_matrices=False)
        distances = np.square(left[:, sizes > 1e-9 * sizes.max(initial=0)]).sum(axis=1)
        p_values[name] = float(np.mean(distances >= distances[0] * (1 - 1e-9)))
        low, high = np.quantile(counts[1:], [0.025, 0.975], axis=0)
        table = {"statistic": name, "value": TRIADS if name == "triads" else range(len(low))}
        table |= {"observed": counts[0], "mean": counts[1:].mean(axis=0), "low": low, "high": high}
        tables.append(pd.DataFrame(table))
    return Goodness(pd.Series(p_values, name="p_value"), pd.concat(tables, ignore_index=True))
