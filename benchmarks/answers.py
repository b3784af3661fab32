"""The search for efficient networks, and the coverage of intervals. Run as a module."""

import math
import time
from typing import Any

import numpy as np
import pandas as pd

import innonet
from examples.link_fee import Profit
from innonet.analysis.search import Search
from innonet.analysis.welfare import Welfare
from tests.experiments.toys import ISHIGAMI, ISHIGAMI_RANGES, Ishigami

CASES: dict[str, dict[str, Any]] = {
    "the defaults": {},
    "unequal costs": {"cost": "unequal"},
    "a payoff": {"rule": Profit},
    "centrality": {"externality": "centrality"},
    "circuit_links": {"externality": "circuit_links"},
}


def speed() -> None:
    times = {}
    for name, case in CASES.items():
        for n in (3, 5, 30):  # the first one compiles
            costs: Any = {"cost": np.linspace(0.1, 0.3, n)} if "cost" in case else {}
            start = time.perf_counter()
            innonet.efficient_network(n, **case | costs)
            times[name, n] = time.perf_counter() - start
        ratios = {n: times[name, n] / times["the defaults", n] for n in (5, 30)}
        print(name, *(f"n={n}: {times[name, n]:.2f} s ({r:.1f} x)" for n, r in ratios.items()))


def search_quality() -> None:
    """Use random unequal firms, half of them with a limit on links."""
    for n, count in ((5, 20), (30, 6)):
        shares = []
        for seed in range(count):
            rng = np.random.default_rng(seed)
            economy: Any = {name: rng.uniform(0.2, 1, n) for name in ("benefit", "decay", "cost")}
            most = int(rng.integers(n, n * n // 2)) if seed % 2 else n * n
            search = Search(Welfare(n, "unilateral", economy), False, most, 0)
            search.run(40_000)
            best = innonet.efficient_network(n, max_links=most, seed=1, trials=200_000, **economy)
            shares.append(search.total / best.total)
        against = "the exact answer" if best.exact else "five times the trials"
        print(f"n={n}, against {against}: median {np.median(shares):.4f}, least {min(shares):.4f}")


def coverage_of_effects(experiments: int = 500, size: int = 20) -> None:
    """The true effect is the mean over all seeds."""
    fixed = {"n": 10, "p": 0.3, "horizon": math.inf}
    runs = innonet.sweep({"benefit": [0.5, 0.7]}, experiments * size, fixed=fixed)
    measures = ["limit_utility", "permanent_firms", "links"]
    true = innonet.compare(runs, "benefit", 0.5, measures).set_index("measure")["difference"]
    experiment, replicate = np.divmod(runs["replicate"], size)
    runs = pd.concat([experiment.rename("trial"), runs.assign(seed=replicate)], axis=1)
    for measure, rows in innonet.compare(runs, "benefit", 0.5, measures).groupby("measure"):
        covered = (rows["low"] <= true[measure]) & (true[measure] <= rows["high"])
        print(f"compare, {measure}: {covered.mean():.1%} of {experiments} intervals cover")


def coverage_of_indices(experiments: int = 100) -> None:
    covered, errors = [], []
    for seed in range(experiments):
        table = innonet.sensitivity(ISHIGAMI_RANGES, "y", seed=seed, model=Ishigami, workers=0)
        for name, known in ISHIGAMI.items():
            covered.append((table[f"{name}_low"] <= known) & (table[f"{name}_high"] >= known))
            errors.append(table[name] - known)
    shares = np.mean(np.reshape(covered, (experiments, -1)), axis=0)
    error = np.sqrt(np.mean(np.square(errors)))
    print(f"sensitivity: {shares.min():.0%} to {shares.max():.0%} cover; typical error {error:.3f}")


if __name__ == "__main__":
    speed()
    search_quality()
    coverage_of_effects()
    coverage_of_indices()
