"""The runs of one tab: the one on show, and those that a Reset or a branch has left behind."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

from innonet.dashboard.player import Player

MOST_KEPT = 6  # of each model
_MOST_POINTS = 600


class Runs:
    """Gives each run a number and a colour, and keeps the latest of each model.

    Args:
        on_drop: is told of each run that has to go.

    Attributes:
        others: the runs that are not on show, the latest last. The list is never changed in place.
    """

    def __init__(self, on_drop: Callable[[Player], None]) -> None:
        self.shown: Player | None = None
        self.others: list[Player] = []
        self.last_number, self._on_drop = 0, on_drop
        self._versions: dict[str, list[Any]] = {}

    def __iter__(self) -> Iterator[Player]:
        return iter([*self.others, *filter(None, [self.shown])])

    def show(self, player: Player) -> None:
        """Show a new run or one of the others. The tour's runs are not kept."""
        left, self.shown = self.shown, player
        self.forget(player)
        if left is not None and left.setup.stop is None:
            self.put_aside(left)
        if not player.number and player.setup.stop is None:
            self._name(player)
        for code in player.setup.code_in_use:
            known = self._versions.setdefault(_name_of(code), [])
            known += [code] * (code not in known)

    def _name(self, player: Player) -> None:
        taken = {run.colour for run in self.others if _model_of(run) == _model_of(player)}
        player.colour = next(colour for colour in itertools.count() if colour not in taken)
        player.number = self.last_number = self.last_number + 1

    def put_aside(self, player: Player) -> None:
        """Add a run to the others. Of a run without steps, only the settings are worth keeping."""
        self.others = [*self.others, player]
        shown = self.shown if self.shown and self.shown.setup.stop is None else None
        latest = {_model_of(run): run for run in (*self.others, shown) if run is not None}
        for run in self.others:
            if not (self._is_listed(run) or run is latest[_model_of(run)]):
                self.forget(run)
        same = [run for run in self.others if _model_of(run) == _model_of(player)]
        for run in [run for run in same if not run.has_users_model][
            : max(len(same) - MOST_KEPT, 0)
        ]:
            self.forget(run)
            self._on_drop(run)

    def branch(self, player: Player, future: Player) -> None:
        """Keep the future that the run on show has left, unless another run has all of it."""
        if future.has_users_model or not any(_is_part_of(future, run) for run in self.others):
            future.number, future.colour = player.number, player.colour
            self.put_aside(future)
            self._name(player)

    def forget(self, player: Player) -> None:
        self.others = [run for run in self.others if run is not player]

    def numbered(self, number: Any) -> Player | None:
        """Return the other run that has this number."""
        return next((run for run in self.others if run.number == number), None)

    def latest_of(self, model_name: str) -> Player | None:
        """Return the other run of a model that was last on show."""
        return next((run for run in reversed(self.others) if _model_of(run) == model_name), None)

    def _is_listed(self, player: Player) -> bool:
        if player.shown["lastStep"] > player.shown["firstStep"] or player.plan:
            return True
        files = [run.setup.files for run in self if run is not player]
        own = player.setup.files
        is_only_copy = own is not None and all(own.network != (f and f.network) for f in files)
        return is_only_copy or player.has_users_model

    def beside(self, player: Player) -> list[Player]:
        """Return the other runs that the page offers beside this one."""
        same = (run for run in self.others if _model_of(run) == _model_of(player))
        return list(filter(self._is_listed, same)) if player.setup.stop is None else []

    def data_of(self, player: Player, beside: Player) -> dict[str, Any]:
        """Return a run's lines, and words for how it differs from another."""
        samples, count = player.shown["samples"]
        points = samples[: count : 1 + count // _MOST_POINTS]
        points += samples[count - 1 : count] if points[-1:] != samples[count - 1 : count] else []
        return {
            "number": player.number,
            "colour": player.colour,
            "isUsers": player.has_users_model,
            "words": ", ".join(self._differences(player, beside)),
            "lastStep": player.shown["lastStep"],
            "samples": points,
        }

    def _differences(self, player: Player, beside: Player) -> list[str]:
        setup, other = player.setup, beside.setup
        words = ["your model"] * player.has_users_model
        if setup.files != other.files or (not setup.files and setup.source != other.source):
            words.append(str(setup.files or ("your network" if setup.source else "random network")))
        ours = {field["name"]: field["value"] for field in other.form()}
        fields = (field for field in setup.form() if not field["locked"])
        words += [f"{f['name']}={f['value']}" for f in fields if ours.get(f["name"]) != f["value"]]
        for code in (code for code in setup.code_in_use if code not in other.code_in_use):
            if len(versions := self._versions.get(_name_of(code), [])) > 1 and code in versions:
                words.append(f"{_name_of(code)} version {versions.index(code) + 1}")
        edits, theirs = player.shown["edits"], beside.shown["edits"]
        words += [f"{made.words} at step {made.step + 1:,}" for made in edits if made not in theirs]
        is_plainer = any(made not in edits for made in theirs)
        return words or ["without the edit" if is_plainer else "same start"]


def _model_of(player: Player) -> str:
    return player.setup.declaration.name


def _name_of(code: Any) -> str:
    return getattr(code, "__name__", type(code).__name__)


def _is_part_of(part: Player, whole: Player) -> bool:
    last = part.shown["lastStep"]
    edits = [made for made in whole.shown["edits"] if made.step < last]
    is_as_long = whole.setup is part.setup and whole.shown["lastStep"] >= last
    return is_as_long and edits == part.shown["edits"]
