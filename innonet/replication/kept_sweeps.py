"""Where a report keeps its sweeps, so that it goes on only from runs of the same code."""

import hashlib
from pathlib import Path

from innonet import __version__

_PACKAGE = Path(__file__).parents[1]


def sweeps_folder(out: Path, quick: bool, seed: int) -> Path:
    """Return the folder, whose name ends in a hash of innonet's source.

    A sweep goes on under the model that began it, and the version number does not change with
    every change to the model. So the number alone would let old runs into a new report.
    """
    source = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source.update(path.read_bytes())
    name = f"{'quick' if quick else 'full'}_{seed}_v{__version__}_{source.hexdigest()[:10]}"
    return out / "sweeps" / name
