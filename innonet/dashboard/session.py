"""One tab's state: it takes the page's commands, and answers each with what is new."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from innonet.catalogue import CATALOGUE, entry_named
from innonet.core.model import NetworkModel
from innonet.core.parameters import whole_number
from innonet.dashboard.dropped import MOST_BYTES, READING_FORM, as_choice, dropped_network
from innonet.dashboard.player import Player
from innonet.dashboard.setup import MOST_FIRMS_ON_PAGE, Setup
from innonet.dashboard.timeline import KEPT_STEPS, Timeline
from innonet.errors import ParameterError, collected_warnings, describe
from innonet.files.documents import plain
from innonet.files.reading.question import Question

_run_numbers = itertools.count(1)


class Session:
    """The page asks for each frame when it has drawn the last, so frames never queue up."""

    def __init__(
        self,
        make_setup: Callable[[], Setup],
        model: NetworkModel | None = None,
        is_connected: Callable[[], bool] = lambda: True,
    ) -> None:
        self._is_connected = is_connected
        self.player: Player | None = None
        self._message, self._speed, self._closed = "", 30.0, False
        self._question: dict[str, Any] | None = None
        self._lock = threading.Lock()
        self._wanted: Setup | None = None
        self._earlier: dict[str, Setup] = {}
        self._samples: tuple[list[Any], int] = [], 0
        try:
            self._setup = make_setup()
        except Exception as error:  # a fault in the user's file of rules
            self._setup, self._message = Setup(), describe(error)
        self._earlier[self._setup.declaration.name] = self._setup
        self._run = self._describe_run()
        if model is None:
            self._start(self._setup)
        else:
            self._adopt(Player(self._setup, Timeline(model, is_users=True)))

    def handle(
        self, request: Mapping[str, Any], buffers: Sequence[Any] = ()
    ) -> tuple[dict[str, Any], list[bytes]]:
        """Carry out any command in a request, and return the answer and any file's content."""
        if self.player is not None and not self._closed:
            self.player.last_seen = time.monotonic()
        try:
            if command := request.get("command"):
                self._obey(command, request.get("value"), buffers)
        except Question as question:
            self._question = as_choice(question)
        except Exception as error:
            self._message = describe(error)
        with self._lock:
            return self._answer(request.get("have", {}))

    def close(self) -> None:
        """Stop all work for good."""
        with self._lock:
            self._closed, self._wanted = True, None
            if self.player is not None:
                self.player.close()

    def _obey(self, command: str, value: Any, buffers: Sequence[Any]) -> None:
        player = self.player
        if command not in ("speed", "select", "pause"):
            self._message, self._question = "", None
            if player is not None:
                player.message = ""
        if command == "reset":
            self._start(self._setup.with_form(value))
        elif command == "preset":
            self._start(self._setup.with_preset(value))
        elif command == "model":
            self._start(self._setup_of(value))
        elif command == "network":
            self._open_network(value, buffers)
        elif command == "speed":
            self._speed = math.inf if value is None else whole_number("speed", value, least=1)
            if player is not None:
                player.speed = self._speed
        elif player is not None and not self._closed:
            self._steer(player, command, value)

    def _open_network(self, file: Mapping[str, Any] | None, buffers: Sequence[Any]) -> None:
        """Start from a dropped file, or with None from a random network again."""
        if file is None:
            self._start(self._setup.with_network(None))
            return
        with collected_warnings() as warnings:
            names = [file["name"], *filter(None, [file.get("firms")])]
            graph, code = dropped_network(names, buffers, file["options"])
        self._start(self._setup.with_network(graph, code), warnings)

    def _setup_of(self, name: str) -> Setup:
        """Return a model's setup as the user left it, or else its defaults with this seed."""
        if name in self._earlier:
            return self._earlier[name]
        now = self._setup
        return Setup({"seed": now.given.get("seed")}, now.own_rules, entry_named(name).model_class)

    def _steer(self, player: Player, command: str, value: Any) -> None:
        if command == "play":
            player.play(until=value or "paused")
        elif command == "pause":
            player.pause()
        elif command == "step":
            player.step()
        elif command == "seek":
            player.seek(whole_number("step", value))
        elif command == "select":
            player.select(None if value is None else self._firm_number(value))
        elif command == "toggle":
            giver, receiver = map(self._firm_number, value)
            if giver == receiver:
                raise ParameterError("A firm cannot give to itself. Choose another firm.")
            player.toggle_link(giver, receiver)
        elif command == "download":
            player.download(value)

    def _firm_number(self, value: Any) -> int:
        number = whole_number("firm", value)
        if self.player is None or number >= len(self.player.shown["utilities"]):
            raise ParameterError("That firm is not in this run. Choose another.")
        return number

    def _start(self, setup: Setup, doubts: Sequence[str] = ()) -> None:
        """Build a model off the page's thread. The old run stays until that has succeeded."""
        setup.check()
        self._wanted = setup
        if self.player is not None:
            self.player.pause()
        threading.Thread(
            target=self._build, args=[setup, doubts], name="innonet-build", daemon=True
        ).start()

    def _build(self, setup: Setup, doubts: Sequence[str]) -> None:
        player, message = None, ""
        try:
            with collected_warnings() as warnings:
                model = setup.build()
            player = Player(setup.after_building(model), Timeline(model))
            message = " ".join([*doubts, *warnings])
        except BaseException as error:  # a user's rule may raise anything
            message = describe(error)
        with self._lock:
            if self._wanted is not setup:  # overtaken by another reset, or closed
                if player is not None:
                    player.close()
                return
            if player is not None:
                self._adopt(player)
            self._message, self._wanted = message or self._message, None

    def _adopt(self, player: Player) -> None:
        if self.player is not None:
            self.player.close()
        player.speed, player.is_connected = self._speed, self._is_connected
        self.player, self._setup = player, player.setup
        self._earlier[self._setup.declaration.name] = self._setup
        self._run = self._describe_run() | player.run_data

    def _describe_run(self) -> dict[str, Any]:
        presets = self._setup.declaration.presets
        models = [entry.declaration for entry in CATALOGUE.values()]
        models += [setup.declaration for setup in self._earlier.values()]
        return {
            "key": next(_run_numbers),
            "labels": [],
            "models": {declaration.name: declaration.title for declaration in models},
            "model": self._setup.declaration.name,
            "form": self._setup.form(),
            "preset": self._setup.preset,
            "presets": {name: [preset.title, preset.watch_for] for name, preset in presets.items()},
            "takesNetwork": self._setup.takes_network,
            "source": self._setup.source,
            "reading": READING_FORM,
            "mostBytes": MOST_BYTES,
            "mostFirms": MOST_FIRMS_ON_PAGE,
            "keptSteps": KEPT_STEPS,
        }

    def _answer(self, have: Mapping[str, Any]) -> tuple[dict[str, Any], list[bytes]]:
        player, building = self.player, self._wanted is not None
        answer: dict[str, Any] = {"busy": building or bool(player and player.is_busy)}
        answer |= {"building": building, "message": self._message or (player and player.message)}
        answer["question"] = self._question
        if have.get("run") != self._run["key"]:
            answer["run"] = self._run
        if player is None:
            return answer, []

        frame = dict(player.shown)
        if player.is_pausing and frame["status"] == "running":
            frame["status"] = "pausing"
        (samples, count), network = frame.pop("samples"), frame.pop("network")
        if samples is not self._samples[0]:
            self._samples = samples, next(_run_numbers)
        known = have.get("samples", 0) if have.get("chart") == self._samples[1] else 0
        frame["chart"] = {"key": self._samples[1], "from": known, "samples": samples[known:count]}
        answer["frame"] = plain(frame)
        if have.get("network") != network["key"]:
            answer["network"] = network
        if not player.files:
            return answer, []
        name, content = player.files.popleft()
        return answer | {"file": name, "busy": True}, [content]
