"""The runs of one tab: the one on show, and those that a Reset or a branch has left behind."""

import itertools
from typing import Any

from innonet.dashboard.player import Player
from innonet.dashboard.setup import Setup

_MOST_KEPT = 6  # of each model
_MOST_POINTS = 600


class Runs:
    """Numbers the runs, and keeps the latest of each model.

    Attributes:
        others: the runs that are not on show, the latest last.
    """

    def __init__(self) -> None:
        self.others: dict[int, Player] = {}
        self.number = 0
        self._numbers = itertools.count(1)

    def begin(self) -> None:
        """Give the run on show a new number."""
        self.number = next(self._numbers)

    def keep(self, player: Player) -> None:
        """Put the run on show aside."""
        name = player.setup.declaration.name
        same = [
            number for number, other in self.others.items() if other.setup.declaration.name == name
        ]
        # A run without steps is kept only for its settings.
        spare = [number for number in same if not _has_steps(self.others[number])]
        spare += [number for number in same if number not in spare][: 1 - _MOST_KEPT]
        kept = {number: other for number, other in self.others.items() if number not in spare}
        self.others = kept | {self.number: player}

    def take(self, number: int) -> Player:
        """Return a run that was put aside, to show it again."""
        others = dict(self.others)
        player, self.others = others.pop(number), others
        return player

    def latest_of(self, model_name: str) -> int | None:
        """Return the number of a model's run that was last on show."""
        runs = reversed(self.others.items())
        return next((k for k, run in runs if run.setup.declaration.name == model_name), None)

    def beside(self, setup: Setup) -> dict[int, Player]:
        """Return the other runs that the charts of this one can show."""
        name = setup.declaration.name
        runs = self.others.items()
        return {k: run for k, run in runs if run.setup.declaration.name == name and _has_steps(run)}


def _has_steps(player: Player) -> bool:
    return bool(player.shown["lastStep"] > player.shown["firstStep"])


def other_run_data(number: int, player: Player, beside: Player) -> dict[str, Any]:
    """Return a run's lines, and words for how it differs from the run on show."""
    shown = player.shown
    samples, count = shown["samples"]
    points = samples[: count : 1 + count // _MOST_POINTS]
    points += samples[count - 1 : count] if points[-1:] != samples[count - 1 : count] else []
    theirs, ours = ({f["name"]: f["value"] for f in run.setup.form()} for run in (player, beside))
    words = [f"{name}={value}" for name, value in theirs.items() if ours.get(name) != value]
    own = [made for made in shown["edits"] if made not in beside.shown["edits"]]
    words += [f"{made.words} at step {made.step + 1:,}" for made in own]
    if not words:
        is_plainer = any(made not in shown["edits"] for made in beside.shown["edits"])
        is_other = player.setup.given.get("network") is not beside.setup.given.get("network")
        words = [
            "another network" if is_other else "without the edit" if is_plainer else "same start"
        ]
    return {
        "number": number,
        "words": ", ".join(words),
        "lastStep": shown["lastStep"],
        "samples": points,
    }
