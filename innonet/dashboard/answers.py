"""What a session tells its page. The page says what it has, and gets only what is new."""

import itertools
import operator
import time
from collections.abc import Callable, Mapping
from typing import Any

from innonet.catalogue import CATALOGUE
from innonet.dashboard import records
from innonet.dashboard.address import LEFT_OUT
from innonet.dashboard.dropped import MOST_BYTES, READING_FORM
from innonet.dashboard.launcher import Launcher
from innonet.dashboard.player import Player
from innonet.dashboard.setup import MOST_FIRMS_ON_PAGE
from innonet.dashboard.timeline import KEPT_STEPS
from innonet.dashboard.tour import STOPS
from innonet.dashboard.workbench import edited_since
from innonet.files.documents import plain

_keys = itertools.count(time.time_ns() // 10**6)  # a page may outlive its server
_SLOW_INTERVAL = 0.5  # seconds, for what need not be new in each frame


class Answers:
    """Each part has a key, which changes whenever its content does.

    Args:
        keeps_records: whether the page stores the tab's runs. A notebook does not.
    """

    def __init__(self, launcher: Launcher, keeps_records: bool) -> None:
        self._launcher, self._keeps_records = launcher, keeps_records
        self._parts: dict[str, tuple[Any, dict[str, Any]]] = {}

    def _part(
        self,
        name: str,
        content: Any,
        make: Callable[[], dict[str, Any]] = dict,
        is_same: Callable[[Any, Any], bool] = operator.eq,
    ) -> dict[str, Any]:
        if name not in self._parts or not is_same(self._parts[name][0], content):
            self._parts[name] = content, make() | {"key": next(_keys)}
        return self._parts[name][1]

    def news(self, have: Mapping[str, Any], with_address: bool) -> dict[str, Any]:
        """Return the frame, and the parts whose keys the page does not have."""
        launcher, player = self._launcher, self._launcher.runs.shown
        parts = {"run": self._part("run", (launcher.setup, player), self._run, _are_the_same)}
        if player is None:
            return {name: part for name, part in parts.items() if have.get(name) != part["key"]}
        shown = player.shown
        # While a run goes on, some parts are made only now and then.
        moment = time.monotonic() // _SLOW_INTERVAL if shown["status"] == "running" else None
        others = launcher.runs.beside(player)
        ends = [(run.number, run.shown["lastStep"]) for run in others]
        parts["network"] = shown["network"]
        parts["log"] = self._part("log", shown["log"], shown["log"].copy, operator.is_)
        parts["shocks"] = self._part(
            "shocks", shown["shocks"], lambda: {"list": shown["shocks"]}, operator.is_
        )
        parts["others"] = self._part(
            "others",
            (parts["run"]["key"], shown["edits"], ends),
            lambda: {"list": plain([launcher.runs.data_of(run, player) for run in others])},
        )
        if self._keeps_records and not launcher.is_restoring:
            parts |= self._kept(moment)
        frame = self._frame(player, shown, have)
        address = launcher.address_of(player)
        frame |= {"address": address} if with_address and not shown["plan"] else {}
        frame["notices"] = self._notices(player, address, moment)
        new = {name: part for name, part in parts.items() if have.get(name) != part["key"]}
        return new | {"frame": plain(frame)}

    def _run(self) -> dict[str, Any]:
        setup, player = self._launcher.setup, self._launcher.runs.shown
        presets = setup.declaration.presets
        models = [*(e.declaration for e in CATALOGUE.values()), self._launcher.base.declaration]
        return {
            "labels": [],
            "id": id(player),
            "models": {declaration.name: declaration.title for declaration in models},
            "model": setup.declaration.name,
            "form": setup.form(),
            "preset": setup.preset,
            "presets": {name: [preset.title, preset.watch_for] for name, preset in presets.items()},
            "takesNetwork": setup.takes_network,
            "source": setup.source,
            "tour": None if setup.stop is None else STOPS[setup.stop].for_the_page(setup.stop),
            "reading": READING_FORM,
            "mostBytes": MOST_BYTES,
            "mostFirms": MOST_FIRMS_ON_PAGE,
            "keptSteps": KEPT_STEPS,
            **(player.run_data if player else {}),
        }

    def _frame(
        self, player: Player, shown: dict[str, Any], have: Mapping[str, Any]
    ) -> dict[str, Any]:
        inner = ("samples", "network", "log", "shocks", "edits", "plan", "head")
        frame = {name: value for name, value in shown.items() if name not in inner}
        frame |= {"task": player.task, "number": player.number, "colour": player.colour}
        frame["isFollowing"] = shown["plan"] is not None
        if player.is_pausing and frame["status"] == "running":
            frame["status"] = "pausing"
        stop = player.setup.stop
        if frame["status"] == "stable" and stop is not None and not STOPS[stop].has_choices:
            frame["status"] = "paused"  # knowledge moves, and that is all there is to see
        samples, count = shown["samples"]
        key = self._part("chart", samples, is_same=operator.is_)["key"]
        known = have.get("samples", 0) if have.get("chart") == key else 0
        return frame | {"chart": {"key": key, "from": known, "samples": samples[known:count]}}

    def _kept(self, moment: float | None) -> dict[str, Any]:
        runs, base = self._launcher.runs, self._launcher.base
        kept = [run for run in runs if run.setup.stop is None]
        ends = [(run.shown["step"], run.shown["lastStep"], run.shown["plan"]) for run in kept]
        content = [(run.number, len(run.shown["edits"])) for run in kept], moment or ends

        def make() -> dict[str, Any]:
            return {
                "version": records.FORMAT_VERSION,
                "runs": [records.record_of(run, base) for run in kept],
                "shown": runs.shown and runs.shown.number,
                "lastNumber": runs.last_number,
            }

        files = records.files_in(kept)
        return {
            "kept": self._part("kept", (runs.shown, content), make),
            "keptFiles": self._part("keptFiles", files, lambda: {"files": records.as_text(files)}),
        }

    def _notices(self, player: Player, address: str, moment: float | None) -> list[dict[str, Any]]:
        """Return what holds for as long as this run is on show, each with a button."""
        notices: list[dict[str, Any]] = []
        when = player, moment or object()  # a paused page asks seldom, and always looks again
        edited = self._part("edited", when, lambda: {"in": edited_since(player.setup)})["in"]
        if edited:
            text = f"This run has the code from before your last edit of {' and '.join(edited)}."
            notices.append({"text": text, "button": "Use the new code", "send": ["reset", {}]})
        if LEFT_OUT in address:
            text = "The address is too long for all your changes, so it opens only the start."
            send = ["download", "run.innonet"]
            notices.append({"text": text, "button": "Save the run", "send": send})
        for run in (run for run in self._launcher.runs.others if run.has_users_model):
            text = "This run is a copy. It does not change your model, and does not follow it."
            notices.append(
                {"text": text, "button": "Show my model", "send": ["switch", run.number]}
            )
        return notices


def _are_the_same(one: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    return all(map(operator.is_, one, other))
