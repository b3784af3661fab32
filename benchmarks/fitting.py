"""The speed of `fit`, and how often intervals hold the true values. Run as a module.

Name some of PARTS to run only those. For RSiena's results on other people's data, set WAVES to a
folder that has them. See `tests.fitting.rsiena`.
"""

import math
import os
import sys
import time
import tracemalloc
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import innonet
from examples.link_fee import Profit
from innonet.errors import collected_warnings
from innonet.experiments.interface import Interface
from innonet.experiments.ranges import draws_of
from innonet.fitting.calibration import _Runner, _table, _Timed
from innonet.fitting.posterior import posterior
from innonet.fitting.statistics import Statistics
from innonet.fitting.target import Target
from tests.fitting.made_up import waves_from, with_attributes
from tests.fitting.rsiena import ROWS, waves_of
from tests.plain import DATA

STRUCTURE = {"links": -1.8, "reciprocity": 1.5, "transitivity": 0.25, "cycles": -0.2}
ALLIANCES = {"links": -1.3, "shared_partners": 0.5, "same:town": 0.6, "both:size": 0.2}
KEEPING = {"links": -1.3, "shared_partners": 0.3, "keeping:shared_partners": 0.5, "same:town": 0.6}
# The rule, firms, p, weights, the rate of each interval, and the number of data sets.
CASES: dict[str, tuple[str, int, float, dict[str, float], list[float], int]] = {
    "no knowledge motive": ("logit", 30, 0.15, STRUCTURE, [4], 200),
    "knowledge, two waves": (
        "logit",
        20,
        0.15,
        {"links": -1, "reciprocity": 1, "knowledge": 8},
        [4],
        100,
    ),
    "knowledge, nine waves": ("logit", 14, 0.2, {"links": 0, "knowledge": 30}, [1.5] * 8, 100),
}
MUTUAL_CASES: dict[str, tuple[str, int, float, dict[str, float], list[float], int]] = {
    "propose": ("propose", 50, 0.1, ALLIANCES | {"popularity": 0.02}, [3, 3], 100),
    "impose": ("impose", 50, 0.1, ALLIANCES | {"links": -1.6}, [2, 2], 100),
    "meet": ("meet", 50, 0.1, ALLIANCES, [12, 12], 100),
    "propose, growth": ("propose", 50, 0.05, {"links": -1.5, "growth": 3}, [2, 2], 100),
    "propose, keeping": ("propose", 50, 0.1, KEEPING, [3, 3], 100),
}

_WAVES, _LOGIT = [nx.gnp_random_graph(12, 0.2, seed=1, directed=True)] * 2, {"rule": "logit"}
_THREE = {"links_weight": (-3, -0.5), "reciprocity_weight": (0, 3), "steps": (20, 120)}
_FIVE = _THREE | {"transitivity_weight": (-0.5, 0.5), "cycles_weight": (-0.5, 0.5)}
# What is observed, the free parameters, and the fixed ones. initial_knowledge has no effect.
CALIBRATIONS: dict[str, tuple[Any, dict[str, Any], dict[str, Any]]] = {
    "a fee": (
        nx.empty_graph(15),
        {"fee": (0, 1), "initial_knowledge": (1, 2)},
        {"rule": Profit, "horizon": math.inf, "p": 0.3},
    ),
    "three parameters": (_WAVES, _THREE, _LOGIT | {"horizon": math.inf}),
    "five parameters": (_WAVES, _FIVE, _LOGIT | {"horizon": math.inf}),
}


def timed_fit(*arguments: Any, **options: Any) -> tuple[innonet.Fit, float]:
    """Return a fit on one thread, and its seconds of CPU."""
    with collected_warnings():
        start = time.process_time()
        return innonet.fit(*arguments, workers=1, **options), time.process_time() - start


def rsiena() -> None:
    """Five seeds for each of RSiena's results. The yardstick is our fit of the first."""
    timed_fit(waves_of(ROWS[3], DATA), simulations=100)  # which compiles
    yardstick = None
    for row in ROWS:
        if (waves := waves_of(row, DATA) or waves_of(row, os.environ.get("WAVES", DATA))) is None:
            continue
        fits, times = zip(
            *(timed_fit(waves, row.motives, k, choice=row.choice) for k in range(5)), strict=True
        )
        gaps = np.array([each.table["estimate"] - row.estimates for each in fits]) / row.errors
        errors = np.array([each.table["standard_error"] / row.errors for each in fits])
        cpu, wrong = np.median(times), (fits[0].statistics["observed"] - row.statistics).abs().max()
        yardstick = yardstick or cpu
        print(
            f"{row.data}, {row.choice}: {sum(each.converged for each in fits)} converged, "
            f"statistics off by {wrong:.4f}, gap {abs(gaps).max():.2f}, "
            f"errors {errors.min():.2f} to {errors.max():.2f}; "
            f"{cpu:.1f} s (at most {max(times):.1f}), {cpu / yardstick:.1f} "
            f"yardsticks, {cpu / row.cpu:.2f} of RSiena's",
            flush=True,
        )


def size() -> None:
    """Mutual links with a mean degree of about 5. The yardstick is 100 firms."""
    first = None
    for n in (100, 1000):
        graph = nx.gnm_random_graph(n, n * 5 // 2, seed=0).to_directed()
        for firm, value in enumerate(np.random.default_rng(0).normal(size=n)):
            graph.nodes[firm].update(size=value, town=firm % 5)
        weights = ALLIANCES | {"links": 0.3 - math.log(n) / 3, "popularity": 0.02}
        waves = waves_from(graph, weights, [3], 0, "propose")
        if first is None:
            timed_fit(waves, weights, simulations=100)  # which may compile
        found, cpu = timed_fit(waves, weights)
        tracemalloc.start()
        timed_fit(waves, weights, simulations=100)
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        first = first or (cpu, memory)
        print(
            f"{n} firms, later mean degree {waves[1].size() / n:.1f}: {cpu:.1f} s, "
            f"{memory:.0f} MB, {cpu / first[0]:.0f} and {memory / first[1]:.0f} "
            f"yardsticks. {found.verdict}",
            flush=True,
        )


def fading_partners(links: Any, i: int, j: int) -> float:
    """Our shared_partners, as a user would write it."""
    return math.exp(0.69) * (1 - (1 - math.exp(-0.69)) ** (links[i] @ links[j]))


class LogKnowledge(innonet.Firm):
    """Our knowledge motive, as a user would write it."""

    def payoff(self, outcome: innonet.Outcome) -> float:
        return math.log1p(outcome.knowledge(self) / 5)


def own_motives() -> None:
    """Each motive of a user against the same one of ours, on 30 firms with mutual links."""
    graph = nx.gnp_random_graph(30, 0.15, seed=0).to_directed()
    waves = waves_from(
        graph, {"links": -1, "shared_partners": 0.4, "knowledge": 3}, [3], 0, "propose"
    )
    timed_fit(waves, ["links", "knowledge"], simulations=100)
    for ours, yours in (("shared_partners", fading_partners), ("knowledge", LogKnowledge)):
        (one, cpu), (other, own_cpu) = (timed_fit(waves, ["links", each]) for each in (ours, yours))
        rows = ((*each.table.iloc[-1, :2], each.converged) for each in (one, other))
        estimates = " and ".join("{:.3f} ({:.3f}), converged {}".format(*row) for row in rows)
        print(f"{ours}: {cpu:.1f} s, yours {own_cpu:.1f} s, ratio {own_cpu / cpu:.1f}; {estimates}")


def coverage_of_fit(name: str) -> None:
    rule, n, p, weights, rates, count = (CASES | MUTUAL_CASES)[name]
    choice, tables, degrees, alarms = None if rule == "logit" else rule, [], [], []
    for seed in range(count):
        graph = nx.gnp_random_graph(n, p, seed=seed, directed=not choice).to_directed()
        waves = waves_from(with_attributes(graph, seed), weights, rates, seed, rule)
        degrees.append(waves[-1].size() / n)
        try:
            found, _ = timed_fit(waves, list(weights), seed, choice=choice, simulations=1000)
        except innonet.InnonetError as error:
            print(f"  refused: {error}")
            continue
        tables += [found.table.assign(true=[*rates, *weights.values()])] * found.converged
        if choice and found.converged:
            left_out = found.motive_tests(simulations=500)["adjusted_p"].min()
            alarms.append([left_out, found.interval_tests()["p_value"]["all motives"]])
    print(f"{name}: {len(tables)} of {count} converged; later mean degree {np.mean(degrees):.1f}")
    if alarms:
        print("false alarms of motive_tests and interval_tests:", np.mean(np.less(alarms, 0.05), 0))
    rows = pd.concat(tables)
    rows = rows.assign(covers=rows.eval("low <= true <= high"), found=rows.eval("low * high > 0"))
    how = {"covers": "mean", "found": "mean", "estimate": "median", "standard_error": "median"}
    print(rows.groupby("parameter", sort=False).agg(how).round(3).to_string(), flush=True)


def coverage_of_skill(count: int = 100) -> None:
    """Each data set has new firms. The true value is the mean over all data sets."""
    rule, n, p, weights, rates, _ = MUTUAL_CASES["propose"]
    tables = []
    for seed in range(count):
        graph = with_attributes(nx.gnp_random_graph(n, p, seed=seed).to_directed(), seed)
        *waves, later = waves_from(graph, weights, rates, seed, rule)
        with collected_warnings():
            found, _ = timed_fit(waves, list(weights), seed, simulations=500)
            tables.append(found.forecast_skill(later, simulations=1000))
    rows = pd.concat(tables)
    true = rows.groupby(level=[0, 1])[["auc", "lead"]].transform("mean")
    covers = {
        "auc": true["auc"].between(rows["low"], rows["high"]),
        "lead": true["lead"]
        .between(rows["lead_low"], rows["lead_high"])
        .where(rows["lead"].notna()),
    }
    print(
        pd.concat(covers, axis=1).astype(float).groupby(level=[0, 1], sort=False).mean().to_string()
    )


def coverage_of_calibrate(name: str, count: int = 1000, pool: int = 2048) -> None:
    """Each data set has random true values. Its runs are a random part of one pool of runs."""
    observed, free, fixed = CALIBRATIONS[name]
    draws = draws_of(free, fixed, Interface(_Timed))
    target, rng = Target(observed), np.random.default_rng(0)
    places = rng.random((count + pool, len(free)))
    runner = _Runner(target, draws, fixed, {})
    with collected_warnings():
        networks = runner.networks(places, 0)
    values = np.array(list(map(Statistics(None, target.firms, target.seen_start).of, networks)))
    truths = pd.DataFrame(runner.cells(places[:count])).stack()
    for samples in (128, 512):
        chosen = (count + rng.choice(pool, samples, replace=False) for _ in range(count))
        likely = (posterior(places[k], values[k], values[row]) for row, k in enumerate(chosen))
        rows = pd.concat([_table(draws, each) for each in likely]).assign(true=truths.to_numpy())
        rows = rows.assign(covers=rows.eval("low <= true <= high"), width=rows.eval("high - low"))
        rows["undetermined"] = rows["estimate"].isna()
        how = {"covers": "mean", "width": "median", "undetermined": "mean"}
        print(f"calibrate, {name}, {samples} samples, {count} data sets")
        print(rows.groupby("parameter", sort=False).agg(how).round(3).to_string(), flush=True)


PARTS: dict[str, Any] = {
    "rsiena": rsiena,
    "size": size,
    "own": own_motives,
    "one-way": lambda: list(map(coverage_of_fit, CASES)),
    "mutual": lambda: list(map(coverage_of_fit, MUTUAL_CASES)),
    "skill": coverage_of_skill,
    "calibrate": lambda: list(map(coverage_of_calibrate, CALIBRATIONS)),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
