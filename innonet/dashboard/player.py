"""One run and the thread that works on it."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from innonet.core.model import state_of, view_of
from innonet.core.view import View
from innonet.dashboard.page_data import Frames, firm_data, option_data, run_data
from innonet.dashboard.setup import Setup
from innonet.dashboard.take_home import file_content, python_code
from innonet.dashboard.timeline import HandEdit, Timeline
from innonet.errors import ParameterError, describe

_SNAPSHOT_INTERVAL, _LONGEST_FRAME = 1 / 100, 0.5
_PATIENCE = 90.0  # seconds without a request; a background tab still asks once a minute


class Player:
    """Only the worker touches the model. Other threads leave wishes, and read `shown`.

    The worker exists only while there is work, so a paused or forgotten run costs no thread.

    Attributes:
        shown: the latest snapshot. It is replaced, never changed.
        speed: steps a second while playing.
        message: the latest error, until the next command.
        files: finished downloads, as (name, content).
    """

    def __init__(self, setup: Setup, timeline: Timeline) -> None:
        self.setup, self.timeline = setup, timeline
        self.speed, self.message, self.is_pausing = 30.0, "", False
        self.files: deque[tuple[str, bytes]] = deque()
        self.last_seen = time.monotonic()
        self.is_connected: Callable[[], bool] = lambda: True
        self.shown: dict[str, Any] = {}
        self.run_data, self._frames = run_data(self._view), Frames()
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._worker: threading.Thread | None = None
        self._jobs: deque[tuple[Callable[[], None], bool]] = deque()
        self._playing: str | None = None
        self._target: int | None = None
        self._selected: Any = None  # a label, since places change when a firm leaves
        self._pricing: Iterator[dict[str, Any]] | None = None
        self._priced: list[dict[str, Any]] = []
        self._options: list[dict[str, Any]] | None = None
        self._due = self._published = self._ran_until = 0.0
        self._stable = False
        self._publish()
        self._submit(self._arrive)

    @property
    def _view(self) -> View:
        return view_of(self.timeline.model)

    @property
    def is_busy(self) -> bool:
        """Whether `shown` may still change without a further command."""
        return self._worker is not None

    def play(self, until: str) -> None:
        """Step until "stable" or the next "change" at full speed, or until "paused" at `speed`."""

        def start() -> None:
            self.is_pausing = False
            self._playing = until
            state_of(self.timeline.head).put_off_compiling()
            self._due = self._ran_until = time.monotonic()
            self._publish()

        self._submit(start)

    def pause(self) -> None:
        """Stop after the step that is under way."""
        if self.shown["status"] == "running":  # one step of a dense network can take seconds
            self.is_pausing = True
        self._submit(self._stop)

    def step(self) -> None:
        """Pause, and take one step."""
        self._submit(lambda: self._stop(self.timeline.step))

    def seek(self, step: int) -> None:
        """Pause, and show another step."""

        def aim() -> None:
            self._playing, self._pricing, self._target = None, None, step

        self._submit(aim, ends_replay=True)

    def toggle_link(self, giver: int, receiver: int) -> None:
        """Add a link by hand, or cut it if it is there. Between mutual firms it is mutual."""

        def edit() -> None:
            view, firms = self._view, self.timeline.model.firms
            if not hasattr(view.model, "impose"):
                raise ParameterError("The links of this model cannot be changed by hand.")
            kind = "remove" if (giver, receiver) in view.state.links() else "add"
            mutual = view.is_mutual(firms[giver], firms[receiver])
            self.timeline.edit(HandEdit(kind, firms[giver].label, firms[receiver].label, mutual))
            self._arrive()

        self._submit(edit)

    def select(self, firm: int | None) -> None:
        """Show one firm's account and, while paused, its options."""

        def choose() -> None:
            self._selected = None if firm is None else self._view.state.labels[firm]
            self._start_pricing()

        self._submit(choose)

    def download(self, name: str) -> None:
        """Add a file to `files`."""
        self._submit(lambda: self.files.append((name, file_content(self.timeline, name))))

    def close(self) -> None:
        """Stop playing. The worker ends after the step that is under way."""
        self.last_seen = -math.inf
        self._wake.set()

    def _submit(self, job: Callable[[], None], ends_replay: bool = False) -> None:
        with self._lock:
            self._jobs.append((job, ends_replay))
            self._wake.set()
            if self._worker is None:
                self._worker = threading.Thread(target=self._work, name="innonet-run", daemon=True)
                self._worker.start()

    def _has_work(self) -> bool:
        if time.monotonic() - self.last_seen > _PATIENCE or not self.is_connected():
            self._playing = self._target = self._pricing = None
        return bool(self._jobs or self._playing or self._pricing or self._target is not None)

    def _work(self) -> None:
        while True:
            try:
                self._do_one_piece()
                if not self._has_work() or time.monotonic() - self._published > _SNAPSHOT_INTERVAL:
                    self._publish()
            except BaseException as error:  # a user's rule may raise anything, even SystemExit
                self._fail(error)
            with self._lock:
                if not self._has_work():
                    self.shown = self.shown | {"status": self._status()}
                    self._worker = None
                    return

    def _fail(self, error: BaseException) -> None:
        self.message = describe(error)
        self._playing = self._target = self._pricing = None
        try:
            self._publish()
        except Exception:  # the same fault again, in a user's term
            self._selected = None

    def _do_one_piece(self) -> None:
        self._wake.clear()
        # A command waits for a replay, or it would act on some step along the way.
        if self._jobs and (self._target is None or self._jobs[0][1]):
            self._jobs.popleft()[0]()
        elif self._target is not None:
            if self.timeline.approach(self._target):
                self._stop()
        elif self._playing:
            self._play_one_step()
        elif self._pricing is not None:
            option = next(self._pricing, None)
            if option is None:
                self._pricing = None
                self._options = sorted(self._priced, key=lambda option: -option["gain"])
            else:
                self._priced.append(option)

    def _play_one_step(self) -> None:
        now = time.monotonic()
        if self._playing == "paused" and now < self._due:
            self._publish()
            self._wake.wait(min(self._due - now, 1 / self.speed))
            self._due = min(self._due, now + 1 / self.speed)
            return
        self._due = max(self._due, now - 0.1) + 1 / self.speed
        timeline = self.timeline
        if timeline.model is timeline.head and not timeline.model.running:
            self._stop()
            return
        self._stable, self._pricing, self._options = False, None, None
        if self._playing == "stable":
            self._run_for_a_frame()
            return
        timeline.step()
        history = self._view.state.history
        if self._playing == "change" and history and history[-1][0] == timeline.model.steps:
            self._stop()

    def _run_for_a_frame(self) -> None:
        """In a large network a frame is slow to make, so there are fewer of them."""
        start = time.monotonic()
        end = start + min(max(_SNAPSHOT_INTERVAL, 2 * (start - self._ran_until)), _LONGEST_FRAME)

        def go_on() -> bool:
            self._ran_until = time.monotonic()
            return self._ran_until < end and not self._wake.is_set()

        self.timeline.run(go_on)

    def _stop(self, last_act: Callable[[], None] | None = None) -> None:
        self._playing = self._target = None
        if last_act is not None:
            last_act()
        self._arrive()

    def _arrive(self) -> None:
        """Show the new step at once, and then find out whether it is stable."""
        self._stable = False
        self._start_pricing()
        self._publish()
        if not self._playing:
            self._stable = self._view.is_settled()

    def _start_pricing(self) -> None:
        self._priced = []
        self._options = self._pricing = None
        if (firm := self._selected_place) is not None and not self._playing:
            self._pricing = option_data(self._view, firm)

    @property
    def _selected_place(self) -> int | None:
        firm = self._view.state.by_label.get(self._selected)
        return None if firm is None else firm.array_index

    def _status(self) -> str:
        if self._target is not None:
            return "replaying"
        return "running" if self._playing else "stable" if self._stable else "paused"

    def _publish(self) -> None:
        self._published, timeline = time.monotonic(), self.timeline
        if self._target is not None:  # the steps on the way are not for show
            self.shown = self.shown | {"status": self._status()}
            return
        place = self._selected_place
        firm = None if place is None else firm_data(self._view, place)
        if firm is not None:
            firm["options"] = self._options
        self.shown = self._frames.frame(self._view) | {
            "firstStep": timeline.first_step,
            "lastStep": timeline.head.steps,
            "shocks": timeline.shocks,
            "status": self._status(),
            "firm": firm,
            "code": python_code(*self.setup.code(), timeline),
            "samples": (timeline.samples, len(timeline.samples)),
        }
