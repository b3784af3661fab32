"""What a whole process costs: the first compilation, start-up, and memory for a large economy."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from innonet import InnovationModel

ROUNDS = 5
LARGE = """
import math, resource, time, innonet
start = time.perf_counter()
innonet.InnovationModel(n=100_000, p=3 / 99_999, horizon={horizon}, seed=0).run(20)
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"{{time.perf_counter() - start:.1f}} s, {{megabytes:.0f}} MB", end="")
"""


def process_seconds(*arguments: str, **environment: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - start


def import_seconds() -> float:
    return process_seconds("-c", "import mesa, numba")


def compilation() -> None:
    """Each time is that of a whole process with an empty cache, less that of a second one."""
    print("First compilation")
    code = "import innonet\nfor each in [{}]: innonet.InnovationModel(seed=0, **each).run(20)"
    others = "dict(cost=0), dict(externality='centrality'), dict(rule='logit')"
    sequences: list[dict[str, tuple[str, ...]]] = [
        {"innonet run": ("-m", "innonet", "run", "--seed", "0")},
        {
            "run()": ("-c", code.format("{}")),
            "then cost=0, centrality and logit": ("-c", code.format(others)),
            "then circuit_nodes": ("-c", code.format("dict(externality='circuit_nodes')")),
            "then an own term": ("-c", code.format("dict(decay=lambda x, links: 0.5 * x)")),
        },
    ]
    for commands in sequences:
        with tempfile.TemporaryDirectory() as cache:
            for title, command in commands.items():
                cold, warm = (process_seconds(*command, NUMBA_CACHE_DIR=cache) for _ in range(2))
                floor = statistics.median(import_seconds() for _ in range(3))
                extra = cold - warm
                print(f"  {title:<34} {extra:5.1f} s  {extra / floor:4.1f} x import mesa, numba")


def start_up() -> None:
    InnovationModel(seed=0).run(20)
    rows = []
    for seed in range(ROUNDS):
        start = time.perf_counter()
        InnovationModel(seed=seed).run()
        floor = time.perf_counter() - start + import_seconds()
        whole = process_seconds("-m", "innonet", "run", "--seed", str(seed))
        rows.append((whole, whole / floor))
    whole, ratio = map(statistics.median, zip(*rows, strict=True))
    print(f"innonet run: {whole:.2f} s, {ratio:.2f} x import mesa, numba and the simulation")


def large_economy() -> None:
    for horizon in ("100", "math.inf"):
        code = LARGE.format(horizon=horizon)
        answer = subprocess.check_output([sys.executable, "-c", code], text=True)
        print(f"100,000 firms, horizon {horizon}, built and 20 steps: {answer}")


if __name__ == "__main__":
    start_up()
    large_economy()
    compilation()
