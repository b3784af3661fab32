"""How a run ended."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RunResult:
    """What a model's `run` returns.

    Attributes:
        reason: "stable", "max_steps", or "stopped" if something set `model.running` to False.
        steps: the model's steps so far.
        stable: whether no move pays.
        message: the reason in a sentence, with what to try next.
    """

    reason: Literal["stable", "max_steps", "stopped"]
    steps: int
    stable: bool
    message: str

    def __str__(self) -> str:
        return self.message


def after_steps(steps: int) -> str:
    """Return the words for when a run ended."""
    return f"after {steps:,} step{'' if steps == 1 else 's'}"
