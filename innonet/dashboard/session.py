"""One tab's state: it takes the page's commands, and answers each with what is new."""

import itertools
import math
import operator
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from innonet.catalogue import CATALOGUE
from innonet.core.model import NetworkModel
from innonet.core.parameters import whole_number
from innonet.core.replays import by_hand_of
from innonet.dashboard import edits
from innonet.dashboard.address import address, read_address, start_address
from innonet.dashboard.dropped import (
    MOST_BYTES,
    READING_FORM,
    as_choice,
    dropped_network,
    dropped_run,
    is_saved_run,
)
from innonet.dashboard.kept_runs import Runs, other_run_data
from innonet.dashboard.player import Plan, Player
from innonet.dashboard.setup import MOST_FIRMS_ON_PAGE, Setup
from innonet.dashboard.timeline import KEPT_STEPS, Timeline
from innonet.dashboard.tour import STOPS
from innonet.dashboard.watchdog import stop_if_stuck
from innonet.errors import InnonetError, collected_warnings, describe, unknown_name
from innonet.files.documents import plain
from innonet.files.reading.question import Question

_keys = itertools.count(time.time_ns() // 10**6)  # a page may outlive its server
_KEEPS_MESSAGE = ("speed", "select", "pause", "colour")


class Session:
    """The page asks for each frame when it has drawn the last, so frames never queue up.

    Args:
        make_setup: gives the start without an address, with the user's files as they are now.
        model: a model of the user's to show.
        query: the address to open.
    """

    def __init__(
        self,
        make_setup: Callable[[], Setup],
        model: NetworkModel | None = None,
        is_connected: Callable[[], bool] = lambda: True,
        query: str = "",
    ) -> None:
        self.is_connected, self._make_setup = is_connected, make_setup
        self.player: Player | None = None
        self._runs, self._lock = Runs(), threading.RLock()
        self._message, self._speed, self._closed = "", 30.0, False
        self._question: dict[str, Any] | None = None
        self._wanted: object | None = None
        self._stop: int | None = None  # of the tour
        self._last_orders: dict[Any, Any] = {}
        self._keyed: dict[str, tuple[Any, int]] = {}
        try:
            self._base = make_setup()
        except Exception as error:  # a fault in the user's file of rules
            self._base, self._message = Setup(), describe(error)
        self._setup = self._base
        self._describe_run()
        self._users_progress: tuple[int, int] | None = None
        if model is None:
            self._open(query)
        else:
            self._users_progress = _progress(model)
            self._adopt(Player(self._base, Timeline(model, has_past=True, is_users=True)))

    def handle(
        self, request: Mapping[str, Any], buffers: Sequence[Any] = ()
    ) -> tuple[dict[str, Any], list[bytes]]:
        """Carry out any command in a request, and return the answer and any file's content."""
        with self._lock:  # or this could wake a run that a new one is just replacing
            if self.player is not None and not self._closed:
                self.player.last_seen = time.monotonic()
        # The page repeats a command whose answer it has not got.
        view, order = request.get("view"), request.get("order")
        is_repeat = order is not None and self._last_orders.get(view) == order
        self._last_orders[view] = order
        try:
            self.notice_steps()
            if (command := request.get("command")) and not (is_repeat or self._closed):
                self._obey(command, request.get("value"), buffers)
        except Question as question:
            self._question = as_choice(question)
        except Exception as error:
            self._message = describe(error)
        with self._lock:
            return self._answer(request.get("have", {}))

    def notice_steps(self) -> bool:
        """Follow a model that the user has changed in another cell. Says whether that is so."""
        for player in filter(None, [self.player, *self._runs.others.values()]):
            model = player.timeline.head
            is_idle = model is player.timeline.users_model and not player.is_busy
            if is_idle and _progress(model) != self._users_progress:
                self._users_progress = _progress(model)
                player.notice_steps()
                return True
        return False

    def rest(self) -> None:
        """Stop all work until the next command."""
        with self._lock:
            self._wanted = None
            if self.player is not None:
                self.player.rest()

    def close(self) -> None:
        """Stop all work for good."""
        self._closed = True
        self.rest()

    # Commands.

    def _obey(self, command: str, value: Any, buffers: Sequence[Any]) -> None:
        player = self.player
        if command not in _KEEPS_MESSAGE:
            self._message, self._question = "", None
            if player is not None:
                player.message = ""
        if command == "reset":
            self._reset(value)
        elif command == "preset":
            self._start(self._outside_tour().with_preset(value))
        elif command == "model":
            self._switch_model(value)
        elif command == "network":
            self._open_file(value, buffers)
        elif command == "tour":
            self._tour(value)
        elif command in ("switch", "forget") and value in self._runs.others:
            with self._lock:
                other = self._runs.take(value)
                if command == "switch":
                    self._adopt(other, value)
        elif command == "speed":
            self._speed = math.inf if value is None else whole_number("speed", value, least=1)
            if player is not None:
                player.speed = self._speed
        elif player is not None:
            _steer(player, command, value)

    def _reset(self, form: Mapping[str, str]) -> None:
        setup = self._setup.with_form(form).with_edited_code(self._make_setup().own_rules)
        self._start(setup, stop=self._stop)

    def _outside_tour(self) -> Setup:
        return self._setup if self._stop is None else self._base

    def _switch_model(self, name: str) -> None:
        if (number := self._runs.latest_of(name)) is None:
            is_first = name == self._base.declaration.name
            self._start(self._base if is_first else self._outside_tour().for_model(name))
        elif name != self._setup.declaration.name:
            with self._lock:
                self._adopt(self._runs.take(number), number)

    def _open(self, query: str) -> None:
        """Start the run that an address names, or else the usual one with a message."""

        def fall_back(fault: str) -> None:
            self._start(self._base, [f"The address was not used. {fault}"])

        try:
            if query.removeprefix("?").startswith("tour="):
                self._tour(whole_number("tour", query.partition("=")[2], 1, len(STOPS)) - 1)
            else:
                setup, plan = read_address(query, self._base)
                self._start(setup, plan=plan, on_failure=fall_back if query.strip("?") else None)
        except InnonetError as error:
            if not query.strip("?"):
                raise
            fall_back(str(error))

    def _open_file(self, file: Mapping[str, Any] | None, buffers: Sequence[Any]) -> None:
        """Start from a dropped file, or with None from a random network again."""
        if file is None:
            self._start(self._outside_tour().with_network(None))
        elif is_saved_run(name := str(file["name"]), buffers):
            known = self._outside_tour().with_edited_code(self._make_setup().own_rules)
            self._build(partial(_loaded_player, name, bytes(buffers[0]), known))
        else:
            with collected_warnings() as warnings:
                names = [name, *filter(None, [file.get("firms")])]
                graph, code = dropped_network(names, buffers, file["options"])
            typed = (
                self._setup.with_form(file.get("form", {})) if self._stop is None else self._base
            )
            self._start(typed.with_network(graph, code), warnings)

    def _tour(self, stop: int | None) -> None:
        """Go to a stop, past the last one to the full model, or with None back to the last run."""
        if stop is None and self._runs.others:
            with self._lock:
                self._adopt(self._runs.take(number := [*self._runs.others][-1]), number)
        elif stop is None or stop >= len(STOPS):
            self._start(self._base if stop is None else Setup({"seed": 1}, self._base.own_rules))
        else:
            self._start(STOPS[whole_number("stop", stop)].setup(), stop=stop)

    # New runs.

    def _start(self, setup: Setup, doubts: Sequence[str] = (), **how: Any) -> None:
        setup.check()
        self._build(partial(_new_player, setup), doubts, **how)

    def _build(
        self,
        make: Callable[[], Player],
        doubts: Sequence[str] = (),
        plan: Plan = (),
        stop: int | None = None,
        on_failure: Callable[[str], None] | None = None,
    ) -> None:
        """Build a model off the page's thread. The old run stays until that has succeeded."""

        def build() -> None:
            player = None
            try:
                with collected_warnings() as warnings:
                    player = make()
                message = " ".join([*doubts, *warnings])
            except BaseException as error:  # a user's rule may raise anything
                message = describe(error)
            with self._lock:
                if self._wanted is not thread:  # overtaken by another run, or closed
                    return None if player is None else player.rest()
                if player is None and on_failure is not None:
                    return on_failure(message)
                if player is not None:
                    self._adopt(player, stop=stop)
                    player.follow(plan) if plan else None
                self._message, self._wanted = message or self._message, None

        thread = threading.Thread(target=build, name="innonet-build", daemon=True)
        with self._lock:
            self._wanted = thread
        if self.player is not None:
            self.player.pause()
        thread.start()
        stop_if_stuck(thread, lambda: self._wanted is not thread)

    def _adopt(self, player: Player, number: int | None = None, stop: int | None = None) -> None:
        """Show a new run, or again the one with this number."""
        if self.player is not None:
            self.player.rest()
            if self._stop is None:
                self._runs.keep(self.player)
        if number is not None:
            self._runs.number, self._wanted = number, None
        elif stop is None:
            self._runs.begin()
        player.speed, player.last_seen = self._speed, time.monotonic()
        player.is_connected = lambda: self.is_connected()  # a reload brings another function
        player.on_branch = partial(self._keep_future, player)
        self.player, self._setup, self._stop = player, player.setup, stop
        if stop is not None:
            player.select(STOPS[stop].place)
        self._describe_run()

    def _keep_future(self, player: Player, future: Timeline) -> None:
        other = Player(player.setup, future)
        with self._lock:
            if player is self.player and self._stop is None:
                self._runs.keep(other)
                self._runs.begin()

    # Answers.

    def _describe_run(self) -> None:
        setup, stop = self._setup, self._stop
        presets, tour = setup.declaration.presets, None
        models = [*(e.declaration for e in CATALOGUE.values()), self._base.declaration]
        if stop is not None:
            tour = {"stop": stop, "stops": len(STOPS), "title": STOPS[stop].title}
            tour["text"] = STOPS[stop].text
        self._address = start_address(setup, self._base) if stop is None else f"tour={stop + 1}"
        self._run = {
            "key": next(_keys),
            "labels": [],
            "models": {declaration.name: declaration.title for declaration in models},
            "model": setup.declaration.name,
            "form": setup.form(),
            "preset": setup.preset,
            "presets": {name: [preset.title, preset.watch_for] for name, preset in presets.items()},
            "takesNetwork": setup.takes_network,
            "source": setup.source,
            "tour": tour,
            "reading": READING_FORM,
            "mostBytes": MOST_BYTES,
            "mostFirms": MOST_FIRMS_ON_PAGE,
            "keptSteps": KEPT_STEPS,
            **(self.player.run_data if self.player else {}),
        }

    def _key(self, part: str, content: Any, is_same: Callable[[Any, Any], bool]) -> int:
        """Return a number that changes whenever a part of the answer does."""
        if part not in self._keyed or not is_same(self._keyed[part][0], content):
            self._keyed[part] = content, next(_keys)
        return self._keyed[part][1]

    def _answer(self, have: Mapping[str, Any]) -> tuple[dict[str, Any], list[bytes]]:
        player, building = self.player, self._wanted is not None
        runs = [run for run in (player, *self._runs.others.values()) if run is not None]
        is_busy = any(run.is_busy and run.last_seen > -math.inf for run in runs)
        answer: dict[str, Any] = {"busy": building or is_busy, "building": building}
        answer |= {"message": self._message or (player and player.message)}
        answer |= {
            "question": self._question,
            "speed": None if self._speed == math.inf else self._speed,
        }
        if have.get("run") != self._run["key"]:
            answer["run"] = self._run
        if player is None:
            return answer, []

        frame: dict[str, Any] = player.shown | {"task": player.task, "number": self._runs.number}
        if player.is_pausing and frame["status"] == "running":
            frame["status"] = "pausing"
        (samples, count), network, shocks = map(frame.pop, ("samples", "network", "shocks"))
        made = frame.pop("edits")
        if not frame["isFollowing"]:  # or a reload on the way would lose the rest
            is_tour = self._stop is not None
            frame["address"] = (
                self._address if is_tour else address(self._address, frame["step"], made)
            )
        key = self._key("chart", samples, operator.is_)
        known = have.get("samples", 0) if have.get("chart") == key else 0
        frame["chart"] = {"key": key, "from": known, "samples": samples[known:count]}
        answer["frame"] = plain(frame)
        if have.get("network") != network["key"]:
            answer["network"] = network
        if have.get("shocks") != (key := self._key("shocks", shocks, operator.is_)):
            answer["shocks"] = {"key": key, "list": shocks}
        others = self._runs.beside(self._setup) if self._stop is None else {}
        content = self._run["key"], made, [(k, run.shown["lastStep"]) for k, run in others.items()]
        if have.get("others") != (key := self._key("others", content, operator.eq)):
            lines = [other_run_data(k, run, player) for k, run in others.items()]
            answer["others"] = {"key": key, "list": plain(lines)}
        if not player.files:
            return answer, []
        name, file = player.files.popleft()
        return answer | {"file": name, "busy": True}, [file]


def _steer(player: Player, command: str, value: Any) -> None:
    if command == "play":
        if value not in (None, "change", "stable"):
            raise unknown_name("end of play", value, ["change", "stable"])
        player.play(until=value or "paused")
    elif command in ("pause", "step", "back", "undo"):
        getattr(player, command)()
    elif command == "seek":
        player.seek(whole_number("step", value))
    elif command == "select":
        player.select(value)
    elif command == "colour":
        player.colour_by(str(value))
    elif command in edits.KINDS:
        player.edit(edits.Edit.of(command, value))
    elif command == "download":
        player.download(value)


def _new_player(setup: Setup) -> Player:
    model = setup.build()
    return Player(setup.after_building(model), Timeline(model))


def _loaded_player(name: str, content: bytes, known: Setup) -> Player:
    setup, model = dropped_run(name, content, known)
    return Player(setup, Timeline(model, has_past=True))


def _progress(model: NetworkModel) -> tuple[int, int]:
    return model.steps, len(by_hand_of(model))
