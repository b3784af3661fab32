"""How a run ended."""

from dataclasses import dataclass, field
from typing import Literal

STOPPED_BY_HAND = "running was set to False."


@dataclass(frozen=True)
class RunResult:
    """How a run ended. A model's `run` returns it. Print it to read the message.

    Attributes:
        reason: "stable" if the run ended by itself at a stable network. "max_steps" if it reached
            the step limit. "stopped" if it ended for another cause, as when you set `model.running`
            to False.
        steps: The number of steps that the model has taken in all.
        stable: Whether no firm can gain from a move.
        message: The reason as a sentence, with advice on what to try next. It also gives
            `limit_utility` if that differs from the mean utility by more than 0.1%, and by more
            than a millionth of the economy's unit.

    Example:
        >>> import innonet
        >>> result = innonet.InnovationModel(n=10, p=0.3, seed=1).run(max_steps=5)
        >>> result.reason, result.steps, result.stable
        ('max_steps', 5, False)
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
    why = why_unsettled or "Some move still pays a firm. Allow more steps if you want to go on."
    return RunResult("max_steps", steps, stable, f"Reached the step limit {after}. {why}{note}")
