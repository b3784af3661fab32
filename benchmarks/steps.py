"""The time of a step, beside plain Mesa models on the same runs. Each figure is a median."""

import itertools
import math
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from operator import truediv
from typing import Any

import mesa

from benchmarks.references import CollectingModel, SolvingModel, lsoda, rk4
from innonet import InnovationModel

SEEDS = range(7)
PIECES = 6
TO_STABILITY = 100_000


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def step_on(model: mesa.Model, steps: int) -> None:
    for _ in range(steps):
        model.step()


def ours(max_steps: int, **setting: Any) -> float:
    """Return the milliseconds a step, stability checks included."""
    model = InnovationModel(**setting)
    return 1000 * seconds(partial(model.run, max_steps)) / model.steps


def beside_references(rule: str, max_steps: int, variants: dict[str, dict[str, Any]]) -> None:
    """A host's speed varies, so the references go in pieces, with whole runs of ours between."""
    times: dict[str, list[float]] = {}
    same = 0
    for seed in SEEDS:
        twin = InnovationModel(rule=rule, seed=seed)
        references = {
            "SciPy's LSODA": SolvingModel(twin, lsoda),
            "collecting alone": CollectingModel(twin),
        }
        if rule == "unilateral" or seed == SEEDS[0]:  # a bilateral run takes it most of a minute
            references["compiled RK4"] = SolvingModel(twin, rk4)
        steps = twin.run(max_steps).steps
        totals: dict[str, float] = defaultdict(float)
        for piece in range(PIECES):
            for name, setting in {"innonet": {}, **variants}.items():
                totals[name] += ours(max_steps, **{"rule": rule, "seed": seed, **setting}) / PIECES
            for name, reference in references.items():
                work = partial(step_on, reference, len(range(piece, steps, PIECES)))
                totals[name] += 1000 * seconds(work) / steps
        for name, milliseconds in totals.items():
            times.setdefault(name, []).append(milliseconds)
        collectors = twin.datacollector, references["SciPy's LSODA"].datacollector
        same += collectors[0].model_vars["links"][1:] == collectors[1].model_vars["links"]
    print(f"{rule}: SciPy counts the same links at each step in {same} of {len(SEEDS)} runs")
    for name, column in times.items():
        ratio = statistics.median(map(truediv, times["SciPy's LSODA"], column))
        print(f"  {name:<44} {statistics.median(column):7.3f} ms a step {ratio:7.1f} x SciPy")


def circuits() -> None:
    rows = []
    for seed in range(21):
        plain, weighted = (
            seconds(partial(InnovationModel(n=20, externality=name, seed=seed).run, TO_STABILITY))
            for name in ("none", "circuit_nodes")
        )
        rows.append((weighted, weighted / plain))
    weighted, ratio = map(statistics.median, zip(*rows, strict=True))
    print(f"circuit_nodes, n=20, to stability: {weighted:.2f} s, {ratio:.1f} x a run without it")


def growth() -> None:
    print("horizon=inf, mean degree 3, the first 100 steps")
    setting = {"horizon": math.inf, "collect_firms": False}
    times = {
        n: [ours(100, n=n, p=3 / (n - 1), seed=seed, **setting) for seed in range(3)]
        for n in (300, 3_000, 30_000)
    }
    print(f"  n=300 {statistics.median(times[300]):11.2f} ms a step")
    for few, many in itertools.pairwise(times):
        ratio = statistics.median(map(truediv, times[many], times[few]))
        print(f"  n={many:<7,} {statistics.median(times[many]):7.2f} ms a step {ratio:5.1f} x")


def main() -> None:
    print(f"Mesa {mesa.__version__}")
    InnovationModel(n=20, externality="circuit_nodes", seed=0).run(20)
    variants: dict[str, dict[str, Any]] = {
        "innonet, horizon=inf, collect_firms=False": {"horizon": math.inf, "collect_firms": False},
    }
    beside_references("unilateral", 1_500, variants)
    circuits()
    growth()
    beside_references("bilateral", TO_STABILITY, {})


if __name__ == "__main__":
    main()
