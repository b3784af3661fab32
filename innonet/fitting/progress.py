"""A count of a long task's simulations, on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from innonet.experiments.sweep import is_watched

QUIET_SECONDS = 3  # most fits are done by then


class Progress:
    """All simulations of one fit share it. With None, it shows in a terminal or a notebook."""

    def __init__(self, is_shown: bool | None = None) -> None:
        self._is_shown = is_shown
        self._bar: Any = None  # between tasks, so that a fit can be pickled

    @contextmanager
    def of(self, task: str, total: int | None = None) -> Iterator[None]:
        """Show a task. The search has no `total`, since it goes on until it converges."""
        is_shown = is_watched() if self._is_shown is None else self._is_shown
        style = {"unit": " simulations", "leave": False, "delay": QUIET_SECONDS}
        try:
            with tqdm(desc=task, total=total, disable=not is_shown, **style) as self._bar:
                yield
        finally:
            self._bar = None

    def add(self, simulations: int) -> None:
        if self._bar is not None:
            self._bar.update(simulations)

    def say(self, words: str) -> None:
        """Show how far the task is, beside the count."""
        if self._bar is not None:
            self._bar.set_postfix_str(words, refresh=False)
