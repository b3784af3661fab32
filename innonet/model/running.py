"""The loop of a run."""

from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from innonet.model.interrupts import deferred_interrupt
from innonet.parameters import whole_number


def run_steps(model: Any, max_steps: int, progress: bool, note: Callable[[], str] = str) -> None:
    """Step a model while it is running. `note` gives the text beside the progress bar."""
    max_steps = whole_number("max_steps", max_steps)
    bar = tqdm(total=max_steps, unit="step", leave=False) if progress else None
    try:
        with deferred_interrupt() as interrupted:
            for _ in range(max_steps):
                if interrupted() or not model.running:
                    break
                model.step()
                if bar is not None:
                    bar.set_postfix_str(note(), False)
                    bar.update()
    finally:
        if bar is not None:
            bar.close()
