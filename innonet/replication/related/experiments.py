"""The sweeps of the related models, and what is read off them."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from innonet.related.declarations import SEARCHES
from innonet.related.pairwise.variants import ConnectionsModel
from innonet.replication.study import Study, SweptCells, once

# At delta 0.5 the star is stable for costs from 0.25 to 0.5, and the cycle up to 0.375.
FOUR_FIRM_COSTS = (0.3, 0.45)
MISTAKES = (0.2, 0.05, 0.0125)
SHAPES = ("star", "cycle", "line", "other")
SMALL_WORLD = (
    "connected, with at least twice the clustering and at most 1.25 times the path length of "
    "random networks with as many links"
)
DISCOVERIES = (0.2, 0.02)  # the default, and a world where recipes are scarce
_RANDOM_NETWORKS = 10


def _grid(
    study: Study, name: str, axes: Mapping[str, Any], steps: int, **options: Any
) -> SweptCells:
    """Run a full grid, whose keys are the tuples of its values. `model` is `name` by default."""
    cells = {key: dict(zip(axes, key, strict=True)) for key in itertools.product(*axes.values())}
    # Workers would take longer to start than the quick runs take.
    defaults = {"seeds": study.choose(20, 2), "workers": study.choose(study.workers, 0)}
    options = {"model": name, "seeks_equilibria": False, **defaults, **options}
    return study.sweep(name, cells, steps, **options)


@once
def steady_mistakes(study: Study) -> SweptCells:
    axes = {"cost": FOUR_FIRM_COSTS, "mistakes": MISTAKES}
    options: Any = {"model": "connections", "fixed": {"n": 4, "cooling": math.inf}, "every": 25}
    return _grid(study, "steady_mistakes", axes, study.choose(20_000, 1000), **options)


@once
def fading_mistakes(study: Study) -> SweptCells:
    axes = {"cost": FOUR_FIRM_COSTS}
    options: Any = {"seeks_equilibria": True, "seeds": study.choose(100, 3), "fixed": {"n": 4}}
    return _grid(study, "fading_mistakes", axes, 10_000, model="connections", **options)


def _grouped(shapes: Any) -> Any:
    return shapes.where(shapes.isin(SHAPES), "other")


@once
def exact_shares(study: Study, cost: float, mistakes: float) -> pd.Series:
    """Return the share of time that four firms spend in each of SHAPES."""
    table = ConnectionsModel(n=4, cost=cost, seed=0).long_run(mistakes)
    return table["probability"].groupby(_grouped(table["shape"])).sum()[list(SHAPES)]


def simulated_shares(study: Study, cost: float, mistakes: float) -> pd.DataFrame:
    """Return the same for each seed, without the first tenth of its run."""
    seen = _grouped(steady_mistakes(study).series((cost, mistakes), "shape"))
    seen = seen[len(seen) // 10 :]
    return pd.DataFrame({shape: seen.eq(shape).mean() for shape in SHAPES})


@once
def rings(study: Study) -> SweptCells:
    deltas = study.choose([k / 20 for k in range(1, 20)], [0.1, 0.35, 0.8])
    options: Any = {"seeks_equilibria": True, "networks": True}
    return _grid(study, "small_world", {"delta": deltas}, 20_000, **options)


def _mean_distance(graph: nx.Graph) -> float:
    rows = nx.all_pairs_shortest_path_length(graph)
    distances = [distance for _, row in rows for distance in row.values() if distance]
    return float(np.mean(distances)) if distances else math.nan


@once
def beside_random(study: Study) -> pd.DataFrame:
    """Return a row for each stable ring, with the means of random networks of equal density."""
    batch, rows = rings(study), []
    for key in batch.cells:
        for seed, end in batch.ends(key).iterrows():
            rng = np.random.default_rng(seed)
            graphs = [
                nx.gnm_random_graph(end["n"], end["links"], int(rng.integers(2**32)))
                for _ in range(_RANDOM_NETWORKS)
            ]
            rows.append(
                {"seed": seed, **end[["delta", "clustering", "path_length", "mean_degree"]]}
                | {"random_clustering": np.mean(list(map(nx.average_clustering, graphs)))}
                | {"random_path_length": np.mean(list(map(_mean_distance, graphs)))}
                | {"connected": end["largest_component"] == end["n"]}
            )
    table = pd.DataFrame(rows)
    clustering = table["clustering"]
    is_clustered = (clustering >= 2 * table["random_clustering"]) & (clustering > 0)
    is_short = table["path_length"] <= 1.25 * table["random_path_length"]
    return table.assign(small_world=table["connected"] & is_clustered & is_short)


@once
def linear_costs(study: Study) -> SweptCells:
    costs = [0.01, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9, 1.1, 1.5]
    axes = {"cost": study.choose(costs, [0.01, 0.2, 0.5, 1.5])}
    return _grid(study, "linear_cost", axes, 20_000, seeks_equilibria=True)


@once
def searches(study: Study) -> SweptCells:
    levels = study.choose([0.0, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0], [0.0, 0.2, 0.8, 1.0])
    axes = {"search": SEARCHES, "heterogeneity": levels}
    steps = study.choose(10_000, 1000)
    return _grid(study, "paradigm_setters", axes, steps, firms=True)


@once
def chemistries(study: Study) -> SweptCells:
    axes = {
        "space": ("torus", "none"),
        "environment": ("rich", "poor"),
        "reproduction": ("source", "target"),
        "length": study.choose(range(2, 10), (2, 4, 5)),
    }
    steps, seeds = study.choose((1000, 20), (50, 1))
    return _grid(study, "hypercycles", axes, steps, seeds=seeds, fixed={"passes": 200})


@once
def markets(study: Study) -> SweptCells:
    axes = {"discovery": DISCOVERIES, "innovation": ("alone", "joint")}
    return _grid(study, "recipes", axes, study.choose(10_000, 1000), every=100)


@once
def books(study: Study) -> SweptCells:
    """Short runs of the recipes model, with every step kept."""
    axes, (steps, seeds) = {"innovation": ("alone", "joint")}, study.choose((3000, 5), (300, 1))
    return _grid(study, "recipes_books", axes, steps, model="recipes", every=1, seeds=seeds)
