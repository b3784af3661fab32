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
from innonet.files.reading.question import Question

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


def asking(path: Path, rows: int) -> None:
    """Print how long a question takes, beside the reading that its first answer gives."""
    write_deals(path, rows)
    lines = path.read_text().splitlines()[1:]
    more = (f"{line},{k % 7},land {k % 31},{k * 7919 % 10**5}\n" for k, line in enumerate(lines))
    path.write_text("ref,who,rank,land,sum\n" + "".join(more))
    start = time.perf_counter()
    try:
        read_network(path)
    except Question as question:
        asked, options = time.perf_counter(), question.readings[0].options
    read_network(path, **options)
    ratio = (asked - start) / (time.perf_counter() - asked)
    print(f"{rows:>9,} rows: a question takes {ratio:.1f} x the reading with {options}")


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
        for rows in (1_000, 10_000, 100_000):
            asking(Path(folder, "asked.csv"), rows)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        WRITERS[Path(sys.argv[1]).stem](Path(sys.argv[1]), int(sys.argv[2]))
    elif len(sys.argv) == 2:
        print(json.dumps(measure(sys.argv[1])))
    else:
        main()
