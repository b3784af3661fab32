"""The system's limit on open files, which each local worker counts against."""

import sys
from contextlib import suppress
from pathlib import Path

_FOR_A_WORKER = 8  # a loky pool keeps about 7
_SPARE = 24  # for the folder, and for a worker that is starting or has just died


def room_for_workers(workers: int) -> int:
    """Raise this process's limit as far as `workers` need and it may. Returns how many fit."""
    if sys.platform == "win32":
        return workers
    import resource

    taken = _SPARE
    with suppress(OSError):
        taken += len(list(Path("/dev/fd").iterdir()))
    needed = taken + workers * _FOR_A_WORKER
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return workers
    wanted = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        soft = wanted
    return max((soft - taken) // _FOR_A_WORKER, 1)
