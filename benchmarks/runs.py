"""Whole runs, with their records and their proof of stability. Each figure is a median.

Each is set beside the lean loop, or beside the same run taken with `step()` in a loop.
"""

import math
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from benchmarks import lean_loop
from benchmarks.steps import seconds
from innonet import PRESETS, InnovationModel
from innonet.related import SmallWorldModel
from innonet.related.pairwise import meetings as pairwise

THOUSAND = """
import math, resource, innonet
innonet.InnovationModel(n=1000, p=3 / 999, horizon=math.inf, seed=0).run(math.inf)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, end="")
"""


def report(title: str, rows: Iterable[tuple[float, float, int]], ratio: str) -> None:
    ours, other, steps = zip(*rows, strict=True)
    ratios = [a / b if "loop" in ratio else b / a for a, b in zip(ours, other, strict=True)]
    ours, other, steps, times = map(statistics.median, (ours, other, steps, ratios))
    print(f"{title:<34} {steps:>12,.0f} steps {ours:8.3f} s {other:8.3f} s {times:6.1f} x {ratio}")


def beside_the_loop(seed: int, horizon: float, **setting: Any) -> tuple[float, float, int]:
    model = InnovationModel(seed=seed, horizon=horizon, **setting)
    ours = seconds(partial(model.run, math.inf))
    twin = InnovationModel(seed=seed, horizon=math.inf, **setting)
    arguments = lean_loop.start(twin)
    if horizon == math.inf:
        twin = model
    lean = seconds(partial(lean_loop.evolve, *arguments, twin.run(math.inf).steps))
    if lean_loop.links(arguments[1]) != set(twin.graph.edges):
        raise SystemExit(f"The lean loop ends on another network with the seed {seed}.")
    return ours, lean, model.steps


def step_by_step(model: Any, max_steps: float) -> None:
    while model.steps < max_steps and model.running:
        model.step()


def beside_steps(
    build: Callable[..., Any], max_steps: float, seed: int
) -> tuple[float, float, int]:
    model = build(seed=seed)
    ours = seconds(partial(model.run, max_steps))
    least, pairwise.LEAST_FIRMS_COMPILED = pairwise.LEAST_FIRMS_COMPILED, math.inf
    twin = build(seed=seed)  # without the compiled searches of the related models
    pairwise.LEAST_FIRMS_COMPILED = least
    plain = seconds(partial(step_by_step, twin, max_steps))
    if not model.history.equals(twin.history):
        raise SystemExit(f"run() and step() differ with the seed {seed}.")
    return ours, plain, model.steps


def main() -> None:
    beside_the_loop(0, 100)
    for title, seeds, horizon, setting in (
        ("defaults, horizon=inf", 21, math.inf, {}),
        ("defaults, horizon=100", 21, 100, {}),
        ("n=200, degree 3, horizon=inf", 5, math.inf, {"n": 200, "p": 3 / 199}),
        ("n=1000, degree 3, horizon=inf", 1, math.inf, {"n": 1000, "p": 3 / 999}),
    ):
        rows = (beside_the_loop(seed, horizon, **setting) for seed in range(seeds))
        report(title, rows, "the lean loop")
    peak = subprocess.check_output([sys.executable, "-c", THOUSAND], text=True)
    print(f"n=1000: the whole process takes {peak} MB")
    for title, model_class, max_steps, arguments in (
        ("jain_krishna", InnovationModel, 10_000, PRESETS["jain_krishna"].parameters),
        ("bilateral, n=60", InnovationModel, math.inf, {"rule": "bilateral", "n": 60}),
        ("circuit_nodes", InnovationModel, 100_000, PRESETS["circuit_nodes"].parameters),
        ("small_world, n=100", SmallWorldModel, 3_000, {"n": 100}),
    ):
        build = partial(model_class, **dict[str, Any](arguments))
        build(seed=0).run(20)
        report(
            title, (beside_steps(build, max_steps, seed) for seed in range(3)), "as fast as step()"
        )


if __name__ == "__main__":
    main()
