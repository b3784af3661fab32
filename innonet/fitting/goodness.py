"""Whether simulated networks look like the observed one, in ways that a fit did not aim at."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from innonet.agents.link_values import Lists
from innonet.figures.style import LINE_COLOURS, new_figure
from innonet.fitting.lists import lists_of
from innonet.knowledge.jit import Floats, Ints, IntTable, compiled

TRIADS = "003 012 102 021D 021U 021C 111D 111U 030T 030C 201 120D 120U 120C 210 300".split()  # noqa: SIM905
_MUTUAL_TRIADS = {"003": "no link", "102": "one link", "201": "two links", "300": "triangle"}
_TITLES = {"out_degree": "Out-degree", "in_degree": "In-degree", "triads": "Triad census"}
_TITLES["degree"] = "Degree"


@dataclass(frozen=True, repr=False, eq=False)
class Goodness:
    """The observed network, compared with networks that the fitted model gives.

    The comparison uses the firms' degrees, and the triads. A triad is the pattern of links among
    three firms. With more than two waves, the counts of all later waves are added up. The weights
    were fitted to the same data, so the test finds a poor fit less often than it should.

    Attributes:
        p_values: For "out_degree", "in_degree" and "triads", the share of networks that are at
            least as unusual as the observed one. A value below 0.05 means that the model misses
            this feature. A `fit` of mutual links has "degree" and "triads".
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
        is_mutual = "degree" in self.p_values
        rows_of_panels: Any = [["out_degree", "in_degree"], ["triads", "triads"]]
        with new_figure(7.6, 3.4 if is_mutual else 5.6) as figure:
            panels = figure.subplot_mosaic([["degree", "triads"]] if is_mutual else rows_of_panels)
            for name, rows in self.table.groupby("statistic", sort=False):
                axes, x = panels[name], np.arange(len(rows))
                band: Any = {"color": LINE_COLOURS[5], "label": "95% of the simulated networks"}
                if name == "triads" and is_mutual:  # their counts are too far apart for one scale
                    counts = ["observed", "mean", "low", "high"]
                    rows = rows.assign(**rows[counts].div(rows["mean"].clip(lower=1), axis=0))
                    axes.set(ylabel="Triads / their simulated mean", xlim=(-0.5, 3.5))
                elif name == "triads":
                    axes.set_yscale("symlog", linthresh=2)
                    axes.set(
                        ylabel="Triads", ylim=(-0.3, 2 * max(*rows["high"], *rows["observed"]))
                    )
                    axes.yaxis.set_major_formatter("{x:,.0f}")
                if name == "triads":
                    axes.vlines(x, rows["low"], rows["high"], lw=9, alpha=0.5, **band)
                    axes.set_xticks(x, rows["value"])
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


def features(networks: list[Ints], n: int, most_firms: int) -> Floats:
    """Return a row for each network of n firms: two distributions of degrees, and the triads."""
    rows = np.zeros((len(networks), 2 * most_firms + len(TRIADS)), np.int64)
    for links, row in zip(networks, rows, strict=True):
        degrees = (np.bincount(ends, minlength=n) for ends in np.divmod(links, n))
        row[: 2 * most_firms] = np.ravel(
            [np.bincount(each, minlength=most_firms).cumsum() for each in degrees]
        )
        row[2 * most_firms :] = triad_census(links, n)
    return rows.astype(float)


def triad_census(links: Ints, n: int) -> Ints:
    """Return the count of each kind of triad, in a time that grows with the paths of two links."""
    pairs, place = np.unique([links, links % n * n + links // n], return_inverse=True)
    kinds = np.bincount(place.ravel(), np.repeat([2, 1], len(links)), len(pairs)).astype(np.int64)
    triples = np.zeros((16, 4), np.int64)
    _count_triples(lists_of(pairs, n), kinds, np.zeros(n, np.int64), triples)
    # The six orders of a triad's firms are spread evenly over the patterns that it can show.
    patterns = np.array([_triad(*each) for each in product(range(4), repeat=3)])
    census = np.zeros(len(TRIADS), np.int64)
    np.maximum.at(census, patterns, triples.ravel() * np.bincount(patterns)[patterns] // 6)
    census[0] = math.comb(n, 3) - census.sum()
    return census


@compiled
def _count_triples(partners: Lists, kinds: Ints, kind_to: Ints, triples: IntTable) -> None:
    """Count the triples (i, j, h) by the kinds of i-j, j-h and i-h. Some patterns are left at 0."""
    starts, ends, items = partners
    for i in range(len(starts)):
        for link in range(starts[i], ends[i]):
            kind_to[items[link]] = kinds[link]
        for link in range(starts[i], ends[i]):
            j = items[link]
            unlinked = len(starts) - 1 - (ends[i] - starts[i])  # firms that neither has a link with
            for further in range(starts[j], ends[j]):
                h = items[further]
                if h != i:
                    triples[4 * kinds[link] + kinds[further], kind_to[h]] += 1
                    unlinked -= kind_to[h] == 0
            triples[4 * kinds[link], 0] += unlinked
        for link in range(starts[i], ends[i]):
            kind_to[items[link]] = 0


@cache
def _triad(*kinds: int) -> int:
    graph = nx.empty_graph(3, nx.DiGraph)
    for (i, j), kind in zip(((0, 1), (1, 2), (0, 2)), kinds, strict=True):
        graph.add_edges_from([(i, j)] * (kind // 2) + [(j, i)] * (kind % 2))
    return TRIADS.index(nx.triad_type(graph))


def goodness_of(observed: Floats, simulated: Floats, is_mutual: bool = False) -> Goodness:
    """Compare a row of `features` with simulated rows, after Lospinoso and Snijders (2019)."""
    rows, n = np.vstack([observed, simulated]), (observed.shape[-1] - len(TRIADS)) // 2
    outward, inward, triads = np.hsplit(rows, [n, 2 * n])
    parts, kinds = {"out_degree": outward, "in_degree": inward, "triads": triads}, TRIADS
    if is_mutual:
        parts = {"degree": outward, "triads": triads[:, list(map(TRIADS.index, _MUTUAL_TRIADS))]}
        kinds = list(_MUTUAL_TRIADS.values())
    p_values, tables = {}, []
    for name, counts in parts.items():
        if name != "triads":  # above the highest degree, all counts are the same
            counts = counts[:, : (counts < counts[:, -1:]).any(axis=0).sum() + 1]
        # Mahalanobis distances. The observed row counts like any other, so the p-value is exact.
        left, sizes, _ = np.linalg.svd(counts - counts.mean(axis=0), full_matrices=False)
        distances = np.square(left[:, sizes > 1e-9 * sizes.max(initial=0)]).sum(axis=1)
        p_values[name] = float(np.mean(distances >= distances[0] * (1 - 1e-9)))
        low, high = np.quantile(counts[1:], [0.025, 0.975], axis=0)
        table = {"statistic": name, "value": kinds if name == "triads" else range(len(low))}
        table |= {"observed": counts[0], "mean": counts[1:].mean(axis=0), "low": low, "high": high}
        tables.append(pd.DataFrame(table))
    return Goodness(pd.Series(p_values, name="p_value"), pd.concat(tables, ignore_index=True))
