"""The loop of a run."""

import itertools
import math
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from innonet.errors import ParameterError
from innonet.model.interrupts import deferred_interrupt
from innonet.parameters import step_limit


def refuse_if_endless(max_steps: float, why_endless: str | None) -> None:
    """Raise an error for a run that has no step limit, and that nothing else could end."""
    if max_steps == math.inf and why_endless is not None:
        raise ParameterError(f"{why_endless} Give max_steps a finite value.")


def run_steps(model: Any, max_steps: float, progress: bool, note: Callable[[], str] = str) -> None:
    """Step a model while it is running. `note` gives the text beside the progress bar."""
    limit = step_limit("max_steps", max_steps)
    refuse_if_endless(limit, model._why_only_a_limit_ends_it)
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
