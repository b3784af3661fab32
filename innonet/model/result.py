"""How a run ended."""

import math
from dataclasses import dataclass, field
from typing import Literal

from innonet.knowledge.general import LEAST_KNOWLEDGE
from innonet.knowledge.outlook import Outlook

STOPPED_BY_HAND = "running was set to False."
_SAME_UTILITY = 1e-3  # a smaller relative difference is not worth a sentence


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


def is_far_from_rest(now: Outlook, limit_utility: float) -> bool:
    """Say whether the mean utility would mislead as that of an equilibrium."""
    stake = max(limit_utility, _SAME_UTILITY * now.structure.economy.unit)
    return abs(now.mean_utility - limit_utility) > _SAME_UTILITY * stake


def knowledge_note(now: Outlook, limit_utility: float) -> str:
    """Return what a reader must know before quoting the mean utility, or an empty string."""
    economy, notes = now.structure.economy, []
    if is_far_from_rest(now, limit_utility):
        notes.append(
            f"Knowledge is not at rest: the mean utility is {now.mean_utility:.4g} now, and tends "
            f"to {limit_utility:.4g} on this network (limit_utility)."
        )
    if economy.is_general and now.horizon < math.inf and 0 in now.utilities:
        notes.append(
            f"With your own terms, knowledge below {LEAST_KNOWLEDGE * economy.unit:g} counts as 0, "
            "so faded firms cannot grow back by linking to each other."
        )
    return " ".join(notes)
