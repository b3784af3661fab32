"""How a run ended."""

from dataclasses import dataclass, field
from typing import Literal

STOPPED_BY_HAND = "running was set to False."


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
    message: str = field(compare=False)

    def __str__(self) -> str:
        return self.message


def run_result(
    steps: int, stable: bool, why_unsettled: str | None, why_stopped: str | None, note: str = ""
) -> RunResult:
    """Return how a run ended.

    Args:
        why_unsettled: why it would go on even if no move pays.
        why_stopped: why it is not running, if it is not.
        note: further sentences for the message.
    """
    note = note and f" {note}"
    after = f"after {steps:,} step{'' if steps == 1 else 's'}"
    if stable and why_unsettled is None:
        return RunResult("stable", steps, True, f"Stable {after}: no move pays any firm.{note}")
    if why_stopped is not None:
        return RunResult("stopped", steps, stable, f"Stopped {after}: {why_stopped}{note}")
    why = why_unsettled or "Some move still pays; allow more steps to go on."
    return RunResult("max_steps", steps, stable, f"Reached the step limit {after}. {why}{note}")
