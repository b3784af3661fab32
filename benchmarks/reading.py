"""Time and memory of reading an edge list and a list of deals, as they grow to a million rows."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from innonet import read_network

ROWS = (10_000, 100_000, 1_000_000)


def write_edge_list(path: Path, links: int) -> None:
    """Give each firm five different receivers."""
    n, rng = links // 5, np.random.default_rng(0)
    ahead = rng.integers(1, n // 5, (n, 5)).cumsum(axis=1)
    rows = (f"firm {i},firm {(i + step) % n}\n" for i in range(n) for step in ahead[i])
    path.write_text("Source,Target\n" + "".join(rows))


def write_deals(path: Path, rows: int) -> None:
    """Give each deal two to four members, and each firm about five deals."""
    n, rng = rows // 5, np.random.default_rng(0)
    deals = np.arange(rows).repeat(rng.integers(2, 5, rows))[:rows]
    members = zip(deals, rng.integers(n, size=rows), strict=True)
    path.write_text("deal,member\n" + "".join(f"D{deal},firm {i}\n" for deal, i in members))


WRITERS = {"edges": write_edge_list, "deals": write_deals}


def measure(path: str) -> tuple[float, float]:
    """Return the seconds, and the growth of peak memory in MB."""
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    read_network(path, layout=Path(path).stem)
    seconds = time.perf_counter() - start
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for layout in WRITERS:
            path, last = f"{folder}/{layout}.csv", None
            for rows in ROWS:
                # In a process of its own, since a child inherits its parent's peak memory.
                subprocess.run([sys.executable, __file__, path, str(rows)], check=True)
                now = json.loads(subprocess.check_output([sys.executable, __file__, path]))
                growth = f"  {now[0] / last[0]:.1f} x, {now[1] / last[1]:.1f} x" if last else ""
                print(f"{rows:>9,} rows of {layout} {now[0]:6.2f} s {now[1]:5.0f} MB{growth}")
                last = now


if __name__ == "__main__":
    if len(sys.argv) == 3:
        WRITERS[Path(sys.argv[1]).stem](Path(sys.argv[1]), int(sys.argv[2]))
    elif len(sys.argv) == 2:
        print(json.dumps(measure(sys.argv[1])))
    else:
        main()
