"""One tab's state: it takes the page's commands, and answers each with what is new."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from innonet.core.model import NetworkModel
from innonet.core.parameters import whole_number
from innonet.core.replays import by_hand_of
from innonet.dashboard.answers import Answers
from innonet.dashboard.edits import WISHES
from innonet.dashboard.file_desk import FileDesk
from innonet.dashboard.launcher import Launcher
from innonet.dashboard.player import Player
from innonet.dashboard.setup import Setup
from innonet.dashboard.timeline import Timeline
from innonet.dashboard.tour import STOPS
from innonet.dashboard.workbench import Workbench, edited_since
from innonet.errors import describe, page_words, unknown_name

_ONLY_LOOKS = ("speed", "select", "colour", "log")
_LEAVES_THE_PLAN = ("play", "pause", "step", "back", "undo", "seek", *WISHES)


class Session:
    """The page asks for each frame when it has drawn the last, so frames never queue up.

    Args:
        model: a model of the user's to show.
        page: what a browser tab says of itself, as for `visit`. A notebook has none.
    """

    def __init__(
        self,
        workbench: Workbench,
        model: NetworkModel | None = None,
        is_connected: Callable[[], bool] = lambda: True,
        page: Mapping[str, Any] | None = None,
    ) -> None:
        self.is_connected = is_connected
        self._launcher = launcher = Launcher(workbench, self._take_over)
        self._desk, self._answers = FileDesk(launcher), Answers(launcher, page is not None)
        self._speed, self._colour_by, self._closed = 30.0, "", False
        self._last_orders: dict[Any, Any] = {}
        self._users_progress = None if model is None else _progress(model)
        self._is_address_typed = False  # such an address stays until it has worked
        if model is None:
            self.visit(page or {"address": ""})
        else:
            setup = Setup.of(model, launcher.base.own_rules)
            launcher.show(Player(setup, Timeline(model, has_past=True, is_users=True)))

    @property
    def player(self) -> Player | None:
        """The run on show."""
        return self._launcher.runs.shown

    def visit(self, page: Mapping[str, Any]) -> None:
        """Greet a page that has just loaded.

        Args:
            page: its `address`; `isOwnAddress` if the page wrote that itself; the `step` that it
                showed last; and the runs that it has `kept`.
        """
        launcher, player = self._launcher, self.player
        query, is_own = str(page["address"]), bool(page.get("isOwnAddress"))
        self._is_address_typed = not is_own
        if player is not None:
            self._clear_messages()
            launcher.renew_base()
            if not player.plan and type(page.get("step")) is int:
                player.seek(page["step"])
        with page_words():
            if player is None and isinstance(page.get("kept"), dict) and not launcher.is_restoring:
                launcher.restore(page["kept"], query, is_own)
            elif not ((player and is_own) or launcher.is_restoring):
                launcher.open(query)

    def handle(
        self, request: Mapping[str, Any], buffers: Sequence[Any] = ()
    ) -> tuple[dict[str, Any], list[bytes]]:
        """Carry out any command in a request, and return the answer and any file's content."""
        launcher = self._launcher
        with launcher.lock:  # or this could wake a run that a new one is just replacing
            for run in () if self._closed else launcher.runs:
                run.keep_alive() if run is self.player or run.plan else None
        # The page repeats a command whose answer it has not got.
        view, order = request.get("view"), request.get("order")
        is_repeat = order is not None and self._last_orders.get(view) == order
        self._last_orders[view] = order
        try:
            self.notice_steps()
            if (command := request.get("command")) and not (is_repeat or self._closed):
                with page_words():
                    self._obey(command, request.get("value"), buffers)
        except Exception as error:
            launcher.error = describe(error)
        with launcher.lock:
            return self._answer(request.get("have", {}))

    def notice_steps(self) -> bool:
        """Follow a model that the user has changed in another cell. Says whether that is so."""
        for player in self._launcher.runs:
            model = player.timeline.head
            is_idle = player.has_users_model and not player.is_busy
            if is_idle and _progress(model) != self._users_progress:
                self._users_progress = _progress(model)
                player.notice_steps()
                return True
        return False

    def has_news(self) -> bool:
        """Say whether a cell has changed the user's model, or the code of the run on show."""
        return self.notice_steps() or bool(edited_since(self._launcher.setup))

    def rest(self) -> None:
        """Stop all work until the next command."""
        with self._launcher.lock:
            for run in self._launcher.runs:
                run.rest()

    def close(self) -> None:
        """Stop all work for good."""
        self._closed = True
        self._launcher.give_up()
        self.rest()

    # Commands.

    def _clear_messages(self) -> None:
        self._launcher.error, self._launcher.notes, self._desk.asking = "", [], None
        for run in self._launcher.runs:
            run.error = run.note = ""

    def _obey(self, command: str, value: Any, buffers: Sequence[Any]) -> None:
        launcher, player = self._launcher, self.player
        if command in self._desk.COMMANDS:
            self._is_address_typed, asking = False, self._desk.asking
            self._clear_messages()
            return self._desk.obey(command, value or {}, buffers, self._outside_tour(), asking)
        if command not in (*_ONLY_LOOKS, "pause"):
            self._is_address_typed &= command == "dismiss"
            self._clear_messages()
        if command in ("reset", "rerun"):
            form, until = (value, None) if command == "reset" else value
            then = partial(_steer, command="play", value=until) if command == "rerun" else None
            launcher.renew_menu()
            launcher.start(launcher.setup.with_form(form), then=then)
        elif command == "preset":
            launcher.start(self._outside_tour().with_preset(value))
        elif command == "model":
            self._switch_model(value)
        elif command == "tour":
            self._tour(value)
        elif command in ("switch", "forget") and (other := launcher.runs.numbered(value)):
            launcher.show(other) if command == "switch" else self._forget(other)
        elif command == "speed":
            self._speed = math.inf if value is None else whole_number("speed", value, least=1)
        elif command == "colour":
            self._colour_by = str(value)
        elif player is not None:
            _steer(player, command, value)
        if player is not None and command in ("speed", "colour"):
            player.look(self._speed, self._colour_by)
        return None

    def _forget(self, player: Player) -> None:
        with self._launcher.lock:
            self._launcher.runs.forget(player)
        player.rest()

    def _outside_tour(self) -> Setup:
        launcher = self._launcher
        return launcher.setup if launcher.setup.stop is None else launcher.base

    def _switch_model(self, name: str) -> None:
        launcher = self._launcher
        if name == launcher.setup.declaration.name and launcher.setup.stop is None and self.player:
            launcher.give_up()
        elif (latest := launcher.runs.latest_of(name)) is not None:
            launcher.show(latest)
        else:
            is_first = name == launcher.base.declaration.name
            launcher.start(launcher.base if is_first else self._outside_tour().for_model(name))

    def _tour(self, stop: int | None) -> None:
        """Go to a stop, past the last one to the full model, or with None back to the last run."""
        launcher = self._launcher
        if stop is None and launcher.runs.others:
            launcher.show(launcher.runs.others[-1])
        elif stop is None or stop >= len(STOPS):
            full = Setup({"seed": 1}, launcher.base.own_rules)
            launcher.start(launcher.base if stop is None else full)
        else:
            launcher.start(STOPS[whole_number("stop", stop)].setup(stop))

    def _take_over(self, player: Player) -> None:
        player.is_connected = lambda: self.is_connected()  # a reload brings another function
        player.look(self._speed, self._colour_by)
        self._desk.waiting = None
        if (stop := player.setup.stop) is not None:
            player.select(STOPS[stop].place)

    # Answers.

    def _answer(self, have: Mapping[str, Any]) -> tuple[dict[str, Any], list[bytes]]:
        launcher, player = self._launcher, self.player
        runs, building = list(launcher.runs), launcher.is_building
        # First, so that an answer that says "not busy" has all that the work has brought.
        is_busy = any((run.is_busy and run.last_seen > -math.inf) or run.plan for run in runs)
        errors = [launcher.error, *(_of(run, run.error, player) for run in runs)]
        notes = [*launcher.notes, *(_of(run, run.note, player) for run in runs)]
        message = " ".join(dict.fromkeys(filter(None, errors)))
        if not (building or message or (player and player.plan)):
            self._is_address_typed = False
        answer = {
            "busy": building or is_busy or launcher.is_restoring,
            "building": building,
            "message": message,
            "note": " ".join(filter(None, notes)),
            "speed": None if self._speed == math.inf else self._speed,
            **self._desk.for_the_page(),
            **self._answers.news(have, with_address=not self._is_address_typed),
        }
        if not (player and player.files):
            return answer, []
        name, file = player.files.popleft()
        return answer | {"file": name, "busy": True}, [file]


def _of(run: Player, text: str, shown: Player | None) -> str:
    return text if run is shown or not text else f"Run {run.number}: {text}"


def _steer(player: Player, command: str, value: Any) -> None:
    if command in _LEAVES_THE_PLAN and player.plan:
        player.leave_plan()
    if command == "play":
        if value not in (None, "change", "stable"):
            raise unknown_name("end of play", value, ["change", "stable"])
        player.play(until=value or "paused")
    elif command in ("pause", "step", "back", "undo"):
        if not (value == "held" and player.is_behind):  # a key that is held down must not queue
            getattr(player, command)()
    elif command == "seek":
        player.seek(whole_number("step", value))
    elif command == "log":
        player.turn_log(whole_number("step", value))
    elif command == "select":
        player.select(value)
    elif command in WISHES:
        player.edit(partial(WISHES[command], **value))
    elif command == "download":
        player.download(value)


def _progress(model: NetworkModel) -> tuple[int, int]:
    return model.steps, len(by_hand_of(model))
