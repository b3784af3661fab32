"""A sweep on two workers against one, and its memory as the number of runs grows."""

import json
import statistics
import subprocess
import sys
import tempfile
import threading
import time

import loky
import mesa
import psutil

import innonet

GRID = {"benefit": [0.5, 0.6, 0.7, 0.8]}
SECONDS = 30
ROUNDS = 3


def seconds(replicates: int, workers: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        innonet.sweep(GRID, replicates, workers=workers, out=out, progress=False)
        return time.perf_counter() - start


def speed_up() -> None:
    seconds(1, 0)
    replicates = round(4 * SECONDS / seconds(4, 0))
    pairs = [(seconds(replicates, 1), seconds(replicates, 2)) for _ in range(ROUNDS)]
    print(f"{4 * replicates} runs, one worker and two")
    for one, two in pairs:
        print(f"  {one:5.1f} s {two:5.1f} s  {one / two:.2f} x")
    print(f"  median {statistics.median(one / two for one, two in pairs):.2f} x")


def own_seconds(seeds: list[int]) -> float:
    start = time.perf_counter()
    for seed in seeds:
        innonet.InnovationModel(seed=seed, collect_firms=False).run()
    return time.perf_counter() - start


def overhead() -> None:
    """The runs' own time is that of the same runs in two plain loops, side by side."""
    start = time.perf_counter()
    runs = innonet.sweep({}, 1000, workers=2, progress=False)
    whole, seeds = time.perf_counter() - start, runs["seed"].tolist()
    with loky.ProcessPoolExecutor(2) as pool:
        list(pool.map(own_seconds, [seeds[:3]] * 2))
        own = statistics.mean(pool.map(own_seconds, [seeds[::2], seeds[1::2]]))
    print(f"1,000 default runs on two workers: {whole:.1f} s, {whole / own:.2f} x their own time")


def peak_megabytes(runs: int) -> dict[str, float]:
    """Sweep in this process, and sample its resident memory and that of its largest worker."""
    me, done = psutil.Process(), threading.Event()
    peaks = {"parent": 0.0, "worker": 0.0}

    def sample() -> None:
        while not done.wait(0.05):
            try:
                worker = max((child.memory_info().rss for child in me.children()), default=0)
            except psutil.NoSuchProcess:
                continue
            peaks["worker"] = max(peaks["worker"], worker / 1e6)
            peaks["parent"] = max(peaks["parent"], me.memory_info().rss / 1e6)

    threading.Thread(target=sample, daemon=True).start()
    with tempfile.TemporaryDirectory() as out:
        innonet.sweep(GRID, runs // 4, max_steps=100, workers=2, out=out, progress=False)
    done.set()
    return peaks


def memory() -> None:
    print(f"Peak memory in MB, with Mesa {mesa.__version__}")
    few, many = (
        json.loads(subprocess.check_output([sys.executable, __file__, runs]))
        for runs in ("500", "5000")
    )
    for name in few:
        ratio = many[name] / few[name]
        print(f"  {name}: {few[name]:.0f} at 500 runs, {many[name]:.0f} at 5,000  {ratio:.2f} x")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(peak_megabytes(int(sys.argv[1]))))
    else:
        memory()
        speed_up()
        overhead()
