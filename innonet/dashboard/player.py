"""One run and the thread that works on it."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from innonet.core.model import NetworkModel, state_of, view_of
from innonet.core.view import Explanation, View
from innonet.dashboard.edits import Edit, place_of
from innonet.dashboard.log import LogPages
from innonet.dashboard.page_data import Frames, check_of, firm_data, option_data, run_data
from innonet.dashboard.plan import RunPlan
from innonet.dashboard.script import python_code
from innonet.dashboard.setup import Setup
from innonet.dashboard.take_home import file_content, files_of
from innonet.dashboard.timeline import Timeline
from innonet.dashboard.watchdog import stop_if_stuck
from innonet.errors import ParameterError, describe, page_words

_SNAPSHOT_INTERVAL, _LONGEST_FRAME = 1 / 100, 0.5
_PATIENCE = 90.0  # seconds without a request; a background tab still asks once a minute
_PATIENCE_WITHOUT_CONNECTION = 6.0
_READABLE_SPEED = 3  # steps a second, up to which Play tells of each trial
_QUIET_SECONDS, _QUIET_STEPS = 0.5, 8  # Play hurries when both have passed without a change
_LONGEST_SEARCH = 3.0  # seconds for the next change, where there may never be one


class Player:
    """Only the worker touches the model. Other threads leave wishes, and read `shown`.

    The worker exists only while there is work, so a paused or forgotten run costs no thread.

    Attributes:
        shown: the latest snapshot. It is replaced, never changed.
        speed: steps a second while playing.
        error, note: what the page says of this run, until the next command.
        number, colour, start: what the tab calls the run, and the address of its start.
        plan: the steps and edits that are still to be made.
        task: words for slow work that is under way.
        files: finished downloads, as (name, content).
        on_branch: takes the future that an edit of the past leaves behind.
    """

    def __init__(self, setup: Setup, timeline: Timeline) -> None:
        self.setup, self.timeline = setup, timeline
        self.speed, self.is_pausing = 30.0, False
        self.error = self.note = self.task = self.start = ""
        self.number = self.colour = 0
        self.plan: RunPlan | None = None
        self.files: deque[tuple[str, bytes]] = deque()
        self.last_seen = time.monotonic()
        self.is_connected: Callable[[], bool] = lambda: True
        self.on_branch: Callable[[Timeline], None] = lambda _: None
        self.shown: dict[str, Any] = {}
        self.run_data = run_data(self._view) | {"files": files_of(self._view)}
        self._frames, self._colour_by = Frames(), ""
        self._log, self._head_frame = LogPages(), dict[str, Any]()
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._worker: threading.Thread | None = None
        self._jobs: deque[tuple[Callable[[], None], bool]] = deque()
        self._playing: str | None = None
        self._cut_off: str | None = None  # what was playing when the page fell silent
        self._target: int | None = None
        self._selected: Any = None  # a label, since places change when a firm leaves
        self._pricing: Iterator[dict[str, Any]] | None = None
        self._filling: Iterator[bool] | None = None
        self._priced: list[dict[str, Any]] = []
        self._options: list[dict[str, Any]] | None = None
        self._trial: tuple[int, Explanation | None] = 0, None
        self._due = self._published = self._ran_until = self._played_at = 0.0
        self._played_from, self._ended_at = 0, -1
        self._stable = False
        self._publish()
        self._submit(self._arrive)

    @classmethod
    def of(cls, setup: Setup) -> "Player":
        """Build a new run."""
        model = setup.build()
        return cls(setup.after_building(model), Timeline(model))

    @property
    def has_users_model(self) -> bool:
        """Whether this is the run of the model that was given to `watch`."""
        return self.timeline.head is self.timeline.users_model

    @property
    def is_behind(self) -> bool:
        """Whether an earlier command is not yet carried out."""
        return bool(self._jobs) or self._target is not None

    @property
    def _view(self) -> View:
        return view_of(self.timeline.model)

    @property
    def is_busy(self) -> bool:
        """Whether `shown` may still change without a further command."""
        return self._worker is not None

    # The user's wishes.

    def play(self, until: str) -> None:
        """Step until "stable" or the next "change" at full speed, or until "paused" at `speed`."""
        self._submit(partial(self._start, until))

    def follow(self, plan: RunPlan) -> None:
        """Take the steps and make the edits that an address names."""
        self.plan = plan
        self.shown = self.shown | {"plan": plan}
        self._submit(partial(self._start, "plan"))

    def leave_plan(self) -> None:
        """Give up the rest of the plan, because the user steers."""

        def leave() -> None:
            if self.plan is not None:
                self.note, self.plan = self.plan.missed(self.timeline.head.steps), None
                self._stop()

        self._submit(leave)

    def keep_alive(self) -> None:
        """Note that the page is there, and go on with what its silence has stopped."""
        self.last_seen = time.monotonic()
        with self._lock:
            until, self._cut_off = self._cut_off, None
        if until is not None:
            self._submit(partial(self._start, until))

    def pause(self) -> None:
        """Stop after the step that is under way."""
        if self.shown["status"] == "running":  # one step of a dense network can take seconds
            self.is_pausing = True
        self._submit(self._stop)

    def step(self) -> None:
        """Pause, and take one step."""
        self._submit(lambda: self._stop(self._explained_step))

    def seek(self, step: int) -> None:
        """Pause, and show another step."""
        self._submit(partial(self._aim, step), ends_replay=True)

    def back(self) -> None:
        """Pause, and show the step before."""
        self._submit(lambda: self._aim(self.timeline.model.steps - 1))

    def edit(self, wish: Callable[[NetworkModel], Edit | None]) -> None:
        """Make any edit that a wish needs as the next step. In the past, that opens a branch."""

        def make() -> None:
            if (edit := wish(self.timeline.model)) is None:
                return
            timeline, goes_on = self.timeline, self._ended_at == self.timeline.model.steps
            timeline = timeline if timeline.model is timeline.head else timeline.branch()
            timeline.edit(edit)
            self._go_over_to(timeline)
            if edit.kind == "enter":
                self._selected = timeline.model.firms[-1].label
            if goes_on and edit.kind == "change":  # Play had ended only because all was stable
                self._start("paused")
            self._arrive()

        self._submit(make)

    def undo(self) -> None:
        """Go back to the last edit before the step on show, and branch off without it."""

        def leave() -> None:
            if self.timeline.model is not self.timeline.head:
                self._go_over_to(self.timeline.branch())

        def aim() -> None:
            if (step := self._last_edit()) is None:
                raise ParameterError("Nothing was changed by hand before this step.")
            self._aim(step)
            self._jobs.appendleft((leave, False))

        self._submit(aim)

    def select(self, number: Any) -> None:
        """Show the account and, while paused, the options of the firm with this entry number."""

        def choose() -> None:
            place = place_of(model := self.timeline.model, number)
            self._selected = None if place is None else model.firms[place].label
            self._start_pricing()

        self._submit(choose)

    def look(self, speed: float, trait: str) -> None:
        """Set the speed, and colour the firms by a trait. Without it, they show their roles."""
        self.speed, trait = speed, trait * (trait in self.run_data["traits"])
        if trait != self._colour_by:
            self._submit(lambda: setattr(self, "_colour_by", trait))

    def turn_log(self, step: int) -> None:
        """Show the page of the log that ends at a step."""
        self._submit(partial(self._log.turn_to, step))

    def download(self, name: str) -> None:
        """Add a file to `files`."""

        def tell(words: str) -> None:
            self.task = f"Making {name}: {words}…"

        def make() -> None:
            try:
                self.task = f"Making {name}…"
                self.files.append((name, file_content(self.timeline, name, tell)))
            finally:
                self.task = ""

        self._submit(make)

    def notice_steps(self) -> None:
        """Show what the user has done to the model in another cell."""

        def catch_up() -> None:
            self.timeline.catch_up()
            self._arrive()

        self._submit(catch_up)

    def rest(self) -> None:
        """Stop, also in the middle of a rule that never returns. A later command wakes the run."""
        self.last_seen = -math.inf
        self._cut_off = self._cut_off if self.plan else None
        self._wake.set()
        if (worker := self._worker) is not None:
            stop_if_stuck(worker, lambda: self.last_seen == -math.inf)

    # The worker.

    def _submit(self, job: Callable[[], None], ends_replay: bool = False) -> None:
        with self._lock:
            self._jobs.append((job, ends_replay))
            self._wake.set()
            if self._worker is None:
                self._worker = threading.Thread(target=self._work, name="innonet-run", daemon=True)
                self._worker.start()

    def _has_work(self) -> bool:
        silence = time.monotonic() - self.last_seen
        if silence > (_PATIENCE if self.is_connected() else _PATIENCE_WITHOUT_CONNECTION):
            if self._playing == "plan" or (self._playing and self.last_seen > -math.inf):
                self._cut_off = self._playing
            self._playing = self._target = self._pricing = self._filling = None
        tasks = self._jobs, self._playing, self._pricing, self._filling
        return any(tasks) or self._target is not None

    def _work(self) -> None:
        while True:
            try:
                with page_words():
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
        missed = "" if self.plan is None else f" {self.plan.missed(self.timeline.head.steps)}"
        self.error, self.plan = describe(error) + missed, None
        self._playing = self._target = self._pricing = self._filling = None
        try:
            self._publish()
        except BaseException:  # the same fault again, in a user's term
            self._selected, self.shown = None, self.shown | {"plan": None}

    def _do_one_piece(self) -> None:
        self._wake.clear()
        # A command waits for a replay, or it would act on some step along the way.
        if self._jobs and (self._target is None or self._jobs[0][1]):
            self._jobs.popleft()[0]()
        elif self._target is not None:
            if self.timeline.approach(self._target):
                self._stop()
        elif self._playing == "plan":
            self._follow_the_plan()
        elif self._playing:
            self._play_one_step()
        elif self._pricing is not None:
            option = next(self._pricing, None)
            if option is None:
                self._pricing = None
                self._options = sorted(
                    self._priced, key=lambda o: (not o["isOfOwnLink"], -o["gain"])
                )
            else:
                self._priced.append(option)
        elif self._filling is not None and not next(self._filling, False):
            self._filling = None

    def _start(self, until: str) -> None:
        self.is_pausing, self._playing, self._ended_at = False, until, -1
        self._stable, self._pricing, self._options = False, None, None
        state_of(self.timeline.head).put_off_compiling()
        self._due = self._ran_until = self._played_at = time.monotonic()
        self._played_from = self.timeline.model.steps
        self._publish()

    def _aim(self, step: int) -> None:
        self._playing, self._pricing, self._target, self._ended_at = None, None, step, -1

    def _go_over_to(self, timeline: Timeline) -> None:
        if timeline is not self.timeline:
            left, self.timeline, self._trial = self.timeline, timeline, (0, None)
            left.show_head()
            self.on_branch(left)

    def _last_edit(self) -> int | None:
        steps = (made.step for made in reversed(self.timeline.edits))
        return next((step for step in steps if step < self.timeline.model.steps), None)

    def _explained_step(self) -> None:
        trial = self._view.explain(self.timeline.step)
        self._trial = self.timeline.model.steps, trial

    def _follow_the_plan(self) -> None:
        if (plan := self.plan) is None:
            self._stop()
        elif not plan.is_done(self.timeline):
            self.plan, self.timeline = plan.advance(self.timeline)
        else:
            self._publish()
            self.note, self.plan = plan.doubts(check_of(self._head_frame)), None
            self._stop() if plan.shown is None else self._aim(plan.shown)

    @property
    def _is_hurrying(self) -> bool:
        """Whether Play is passing a stretch in which nothing changes."""
        view = self._view
        if self._playing != "paused" or not view.has_quiet_steps or view.state.why_endless:
            return False
        last = max([self._played_from, *(row[0] for row in view.state.history[-1:])])
        return bool(view.model.steps - last > max(_QUIET_STEPS, _QUIET_SECONDS * self.speed))

    def _play_one_step(self) -> None:
        now, is_paced = time.monotonic(), self._playing == "paused" and not self._is_hurrying
        if is_paced and now < self._due:
            self._publish()
            self._wake.wait(min(self._due - now, 1 / self.speed))
            self._due = min(self._due, now + 1 / self.speed)
            return
        self._due = (max(self._due, now - 0.1) if is_paced else now) + 1 / self.speed
        timeline = self.timeline
        if timeline.model is timeline.head and not timeline.model.running:
            self._ended_at = timeline.model.steps if self._playing == "paused" else -1
            self._stop()
            return
        self._stable, self._pricing, self._options = False, None, None
        if self._playing == "stable":
            self._run_for_a_frame()
            return
        if self._playing == "change":
            self._look_for_a_change()
        elif is_paced and self.speed <= _READABLE_SPEED:
            self._explained_step()
        else:
            timeline.step()

    def _look_for_a_change(self) -> None:
        """Take a step. In some models the links change without a line in the log."""
        links = None if self._view.has_quiet_steps else self._view.state.links()
        self.timeline.step()
        state, step = self._view.state, self.timeline.model.steps
        if any(row[0] == step for row in state.history[-1:]) or (links and links != state.links()):
            self._stop()
        elif state.why_endless and time.monotonic() - self._played_at > _LONGEST_SEARCH:
            count = step - self._played_from
            self.note = f"Nothing changed in {count:,} steps, and perhaps nothing will."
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
        self._options = self._pricing = self._filling = None
        if (firm := self._selected_place) is not None and not self._playing:
            self._pricing = option_data(self._view, firm)
            self._filling = self.timeline.fill_in_sizes()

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
        place, samples, (step, trial) = self._selected_place, timeline.samples, self._trial
        firm = None if place is None else firm_data(self._view, place, samples)
        if firm is not None:
            firm["options"] = self._options
        frame = self._frames.frame(self._view, self._colour_by)
        self._head_frame = frame if timeline.model is timeline.head else self._head_frame
        self.shown = frame | {
            "head": self._head_frame,
            "plan": self.plan,
            "log": self._log.page(timeline),
            "playsUntil": self._playing,
            "firstStep": timeline.first_step,
            "lastStep": timeline.head.steps,
            "status": self._status(),
            "isHurrying": self._is_hurrying and self.speed < math.inf,
            "trial": trial._asdict() if trial and step == timeline.model.steps else None,
            "canUndo": self._last_edit() is not None,
            "colourBy": self._colour_by,
            "firm": firm,
            "code": None if self._playing else python_code(self.setup, timeline),
            "samples": (samples.measures, len(samples.measures)),
            "shocks": samples.shocks,
            "edits": timeline.edits,
        }
