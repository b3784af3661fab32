"""`innonet replicate`."""

import sys
from argparse import Namespace

from innonet.cli import INTERRUPTED
from innonet.core.parameters import whole_number
from innonet.files.documents import as_json
from innonet.replication.report import replicate, sweeps_folder
from innonet.replication.study import Study
from innonet.replication.verdicts import tally


def execute(arguments: Namespace) -> int:
    """Write the report. The exit code says whether runs failed, not whether claims hold."""
    out, seed = arguments.out, whole_number("seed", arguments.seed)
    workers = None if arguments.workers is None else whole_number("workers", arguments.workers)
    sweeps = sweeps_folder(out, arguments.quick, seed)
    try:
        summary = replicate(Study(arguments.quick, seed, workers, sweeps), out, arguments.overwrite)
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from the finished runs.", file=sys.stderr)
        return INTERRUPTED
    print(as_json(summary) if arguments.json else "\n".join(tally(summary["tallies"])))
    print(f"Open {out / 'report.html'}", file=sys.stderr if arguments.json else sys.stdout)
    return 1 if summary["failed_runs"] or summary["beyond"]["failed_runs"] else 0
