"""The loop of a run."""

import itertools
import math
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from innonet.model.interrupts import deferred_interrupt
from innonet.parameters import step_limit


def run_steps(model: Any, max_steps: float, progress: bool, note: Callable[[], str] = str) -> None:
    """Step a model while it is running. `note` gives the text beside the progress bar."""
    limit = step_limit("max_steps", max_steps)
    total = None if limit == math.inf else int(limit)
    bar = tqdm(total=total, unit="step", leave=False) if progress else None
    try:
        with deferred_interrupt() as interrupted:
            for _ in itertools.count() if total is None else range(total):
                if interrupted() or not model.running:
                    break
                model.step()
                if bar is not None:
                    bar.set_postfix_str(note(), False)
                    bar.update()
    finally:
        if bar is not None:
            bar.close()
