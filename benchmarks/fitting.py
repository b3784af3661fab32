"""The speed of `fit`, and how often intervals hold the true values. Run as a module."""

import math
import time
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
from tests.fitting.made_up import as_arguments, waves_from
from tests.plain import DATA

STRUCTURE = {"links": -1.8, "reciprocity": 1.5, "transitivity": 0.25, "cycles": -0.2}
# Firms, p, weights, the rate of each interval, and the number of data sets.
CASES: dict[str, tuple[int, float, dict[str, float], list[float], int]] = {
    "no knowledge motive": (30, 0.15, STRUCTURE, [4], 200),
    "knowledge, two waves": (20, 0.15, {"links": -1, "reciprocity": 1, "knowledge": 8}, [4], 100),
    "knowledge, nine waves": (14, 0.2, {"links": 0, "knowledge": 30}, [1.5] * 8, 100),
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


def speed() -> None:
    """The yardstick is 1,000 steps of the same rule in Python."""
    synthetic = list(innonet.read_waves([DATA / f"synthetic_{k}.csv" for k in (1, 2)]).values())
    weights = {"links": -1.2, "reciprocity": 1, "transitivity": 0.1, "knowledge": 3}
    thirty = waves_from(nx.gnp_random_graph(30, 0.2, seed=0, directed=True), weights, [7], 0)
    for name, waves, motives in (
        ("40 firms", synthetic, STRUCTURE),
        ("30, knowledge", thirty, weights),
    ):
        model = innonet.InnovationModel(network=waves[0], seed=0, **as_arguments(motives))
        with collected_warnings():
            innonet.fit(
                [wave.subgraph(list(wave)[:15]) for wave in waves], list(motives), simulations=100
            )
            clock, cpu = time.perf_counter(), time.process_time()
            found = innonet.fit(waves, list(motives))
            clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
        start = time.process_time()
        for _ in range(1000):
            model.step()
        ratio = cpu / (time.process_time() - start)
        print(f"{name}: {clock:.1f} s, {cpu:.1f} s of CPU, {ratio:.1f} yardsticks. {found.verdict}")


def coverage_of_fit(name: str) -> None:
    n, p, weights, rates, count = CASES[name]
    tables, degrees = [], []
    for seed in range(count):
        waves = waves_from(
            nx.gnp_random_graph(n, p, seed=seed, directed=True), weights, rates, seed
        )
        degrees.append(waves[-1].size() / n)
        try:
            with collected_warnings():
                found = innonet.fit(waves, list(weights), seed, simulations=1000)
        except innonet.InnonetError as error:
            print(f"  refused: {error}")
            continue
        tables += [found.table.assign(true=[*rates, *weights.values()])] * found.converged
    print(f"{name}: {len(tables)} of {count} converged; later mean degree {np.mean(degrees):.1f}")
    rows = pd.concat(tables)
    rows = rows.assign(covers=rows.eval("low <= true <= high"), found=rows.eval("low * high > 0"))
    how = {"covers": "mean", "found": "mean", "estimate": "median", "standard_error": "median"}
    print(rows.groupby("parameter", sort=False).agg(how).round(3).to_string(), flush=True)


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


if __name__ == "__main__":
    speed()
    for case in CASES:
        coverage_of_fit(case)
    for case in CALIBRATIONS:
        coverage_of_calibrate(case)
