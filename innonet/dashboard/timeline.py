"""A run that can go back to any step and branch there, in bounded memory."""

import copy
import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import pandas as pd

from innonet.core.copies import copy_without_records, give_records
from innonet.core.journal import ByHand
from innonet.core.model import NetworkModel, state_of, take_steps
from innonet.core.replays import arguments_of, built_with, by_hand_of, repeat_step, repeat_steps
from innonet.core.view import page_measures
from innonet.dashboard.edits import Edit
from innonet.dashboard.samples import Samples, recorded
from innonet.errors import InnonetError, collected_warnings

KEPT_STEPS = 100_000
_REPLAY_SECONDS, _FILLING_SECONDS = 0.1, 10.0
_CHECKPOINT_BUDGET = 2_000_000  # links, with a firm counted as 50
_STEPS = attrgetter("steps")


class Made(NamedTuple):
    """An edit, the step after which it was made, and words for it."""

    step: int
    edit: Edit
    words: str


class Timeline:
    """Keeps copies of the model at ever wider intervals, and replays the steps in between.

    Attributes:
        model: the model at the step on show.
        head: the model at the latest step.
        users_model: the model that the user has handed in. Its records are never cut.
        edits: those made on the page.
        own_calls: how many of the calls by hand are from the `__init__` of a user's subclass.
        spans_run: the first and the last step of each part that `model.run` would repeat.
        kept_from: the step after which the head has its history and its measures.
    """

    def __init__(self, model: NetworkModel, has_past: bool = False, is_users: bool = False) -> None:
        self.model = self.head = model
        self.users_model = model if is_users else None
        self.edits: list[Made] = []
        self.spans_run: list[tuple[int, int]] = []
        self._checkpoints: list[NetworkModel] = []
        self._stride, self._trimmed_at, self.kept_from = 64, model.steps, 0
        start = _start_of(model) if has_past and (model.steps or self.calls) else model
        self.first_step: int = 0 if start is None else start.steps
        self.own_calls = 0 if start is None else len(by_hand_of(start))
        self.samples = Samples(self.first_step)
        if start is not None:
            self._keep_copy(start)
        self.catch_up()

    @property
    def calls(self) -> list[ByHand]:
        """All that was done by hand, up to the latest step."""
        return by_hand_of(self.head)

    # Forward.

    def step(self) -> None:
        """Go on by one step, which repeats the past if the head is further on."""
        repeat_step(self.model, self.calls)
        self._after_steps()

    def run(self, go_on: Callable[[], bool]) -> None:
        """Go on toward the end of the run while `go_on` says so, by one step at least."""
        if self.model is not self.head:
            self._go_toward(self.head.steps, go_on)
            return
        first, last = self.head.steps, self.spans_run[-1] if self.spans_run else (0, -1)
        try:
            take_steps(self.head, math.inf, lambda done: done == 0 or go_on())
        finally:
            if first == last[1] and not any(call.step == first for call in self.calls[-1:]):
                first = self.spans_run.pop()[0]
            self.spans_run.append((first, self.head.steps))
            self.catch_up()

    def extend(self, step: int) -> None:
        """Do one short piece of the work of taking the head to a later step."""
        self.model, end = self.head, time.monotonic() + _REPLAY_SECONDS
        self._go_toward(step, lambda: time.monotonic() < end)

    def _go_toward(self, step: int, go_on: Callable[[], bool]) -> None:
        repeat_steps(self.model, self.calls, step, go_on)
        self._after_steps()

    def _after_steps(self) -> None:
        model = self.model
        if model is self.head:
            self.catch_up()
        elif not self._is_as_recorded(model):
            self.model = self.head
            raise InnonetError(
                "This run does not repeat itself, so earlier steps cannot be shown. Keep a rule's "
                "memory on the firm, draw random numbers from self.rng only, and change the model "
                "only through its methods."
            )
        elif model.steps == self.head.steps:
            self.model = self.head
        else:
            self._keep_copy(model)

    def _is_as_recorded(self, model: NetworkModel) -> bool:
        """A user's own measure may well differ, as the time of day does."""
        then, now = recorded(self.head, [model.steps]), page_measures(model)
        pairs = ((then[k][0], now[k]) for k in model.declaration.measures if k in then and k in now)
        return all(was == is_now or pd.isna(was) or pd.isna(is_now) for was, is_now in pairs)

    def catch_up(self) -> None:
        """Take note of the head's latest steps, whoever took them."""
        head = self.head
        self.samples.catch_up(head)
        self._keep_copy(head)
        if head is not self.users_model and head.steps >= self._trimmed_at + KEPT_STEPS // 10:
            self._trimmed_at = head.steps
            give_records(head, head, KEPT_STEPS)
            self.kept_from = max(head.steps - KEPT_STEPS, 0)

    # Back.

    def approach(self, step: int) -> bool:
        """Do one short piece of the work of going to `step`. Returns True on arrival."""
        step = max(self.first_step, step)
        if step >= self.head.steps:
            self.model = self.head
            return True
        if (place := bisect_right(self._checkpoints, step, key=_STEPS) - 1) < 0:
            raise InnonetError(
                "This model cannot be copied or built again, so earlier steps cannot be shown."
            )
        saved = self._checkpoints[place]
        if not saved.steps <= self.model.steps <= step:
            self.model = copy_without_records(saved)
            give_records(self.model, self.head, KEPT_STEPS)
        elif self.model.steps < step:
            end = time.monotonic() + _REPLAY_SECONDS
            self._go_toward(step, lambda: time.monotonic() < end)
        return bool(self.model.steps == step)

    def for_replay(self) -> "Timeline":
        """Return a timeline on which earlier steps can be visited, while this one stays still."""
        replay = copy.copy(self)
        replay.show_head()
        return replay

    def fill_in_sizes(self) -> Iterator[bool]:
        """Replay the run for the firms' histories. Yields after each short piece of that work."""
        replay, end = self.for_replay(), time.monotonic() + _FILLING_SECONDS
        with suppress(InnonetError):  # a run that does not repeat itself keeps its gaps
            for step in self.samples.steps_without_sizes(self.model.steps):
                while not replay.approach(step):
                    if time.monotonic() > end:
                        return
                    yield True
                self.samples.insert_sizes(replay.model)

    def _keep_copy(self, model: NetworkModel) -> None:
        place = bisect_right(self._checkpoints, model.steps, key=_STEPS)
        if place and model.steps < self._checkpoints[place - 1].steps + self._stride:
            return
        try:
            kept = [*self._checkpoints[:place], copy_without_records(model)]
        except (TypeError, RecursionError):  # a rule holds something like an open file
            return
        kept += self._checkpoints[place:]
        size = model.measures.get("links", 0) + 50 * len(model.firms)
        if len(kept) > min(200, max(8, _CHECKPOINT_BUDGET // size)):
            kept = kept[::2]
            self._stride = max(
                2 * self._stride, (self.head.steps - self.first_step) // len(kept) // 2
            )
        self._checkpoints = kept

    # Another future.

    def branch(self) -> "Timeline":
        """Return the run up to the step on show, which must be an earlier one than the head's.

        The new timeline takes the model on show with it. Call `show_head` on this one then.
        """
        step, other = self.model.steps, copy.copy(self)
        other.head, other.samples, other._trimmed_at = self.model, self.samples.until(step), step
        other.edits = [made for made in self.edits if made.step < step]
        other.spans_run = [(at, min(end, step)) for at, end in self.spans_run if at < step]
        other._checkpoints = [saved for saved in self._checkpoints if saved.steps <= step]
        return other

    def show_head(self) -> None:
        self.model = self.head

    def edit(self, edit: Edit) -> None:
        """Make an edit as the head's next step."""
        step = self.head.steps
        self.edits = [*self.edits, Made(step, edit, edit.make(self.head))]
        self.catch_up()


def _start_of(model: NetworkModel) -> NetworkModel | None:
    """Return a model as it was when it was made, or None if it cannot be built again."""
    with suppress(Exception), collected_warnings():  # the run can still be watched from here on
        start = built_with(type(model), arguments_of(model))
        then = recorded(model, [start.steps]) if start.steps <= model.steps else None
        now = state_of(start).measures()
        if then is not None and not any(
            then[k][0] != value and pd.notna(then[k][0]) for k, value in now.items() if k in then
        ):
            return start
    return None
