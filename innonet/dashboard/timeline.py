"""A run that can go back to any step, in bounded memory."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.core.constructor import Constructor
from innonet.core.copies import copy_without_records, give_records
from innonet.core.mesa_private import records_of
from innonet.core.model import NetworkModel, state_of, take_steps
from innonet.core.move import Move
from innonet.core.stretches import gaps_of, measures_in, row_count
from innonet.core.view import SHOCKS
from innonet.errors import InnonetError

KEPT_STEPS = 100_000
_MOST_SAMPLES = 2000
_REPLAY_SECONDS, _SHORTEST_LEAP = 0.1, 50
_CHECKPOINT_BUDGET = 2_000_000  # links, with a firm counted as 50


def for_charts(measures: dict[str, Any]) -> dict[str, Any]:
    """Leave out what a user's reporter gives that is neither a number nor text."""
    return {k: v for k, v in measures.items() if isinstance(v, int | float | str | None)}


class HandEdit(NamedTuple):
    """A link that the user adds or cuts. Firms go by their labels."""

    kind: str
    giver: Hashable
    receiver: Hashable
    mutual: bool

    def move(self, model: NetworkModel) -> Move:
        make = Move.add if self.kind == "add" else Move.remove
        return make(model.firm(self.giver), model.firm(self.receiver), self.mutual)


class Timeline:
    """Keeps copies of the model at ever wider intervals, and replays the steps in between.

    Attributes:
        model: the model at the step on show.
        head: the model at the latest step.
        edits: the hand edit that makes up each step that has one.
        spans_run: the first and the last step of each part that `model.run` would repeat.
        shocks: the steps that the charts mark.
        samples: evenly spaced (step, measures) for the charts. The list is replaced, never
            shortened in place, so another thread may read any prefix that it knows of.
    """

    def __init__(self, model: NetworkModel, is_users: bool = False) -> None:
        self.model = self.head = model
        self.is_users = is_users
        self.first_step: int = model.steps
        self.edits: dict[int, HandEdit] = {}
        self.samples: list[tuple[int, dict[str, float]]] = []
        self.shocks: list[int] = []
        self._restarts: dict[int, NetworkModel] = {}
        self._calls_seen = len(self._calls(model))
        self._users_model = model if is_users else None  # its records are never cut
        self._checkpoints: list[NetworkModel] = []
        self._sample_stride, self._checkpoint_stride, self._seen_step = 1, 64, -1
        self.spans_run: list[tuple[int, int]] = []
        self._record()

    def step(self) -> None:
        """Go on by one step, which repeats the past if the head is further on."""
        self._notice_calls_by_hand()
        model = self.model
        if model is not self.head and model.steps in self._restarts:
            model = self.model = copy_without_records(self._restarts[model.steps])
            give_records(model, self.head, KEPT_STEPS)
        edit = self.edits.get(model.steps + 1)
        if edit is None:
            model.step()
        else:
            model.impose(edit.move(model))
        if model is self.head:
            self._record()
        else:
            self._compare_with_the_past()

    def run(self, go_on: Callable[[], bool]) -> None:
        """Go on toward the end of the run while `go_on` says so, by one step at least."""
        if self.model is not self.head:
            self._replay(self.head.steps, go_on)
            return
        self._notice_calls_by_hand()
        first, last = self.head.steps, self.spans_run[-1] if self.spans_run else (0, -1)
        try:
            take_steps(self.head, math.inf, lambda done: done == 0 or go_on())
        finally:
            if first == last[1]:
                first = self.spans_run.pop()[0]
            self.spans_run.append((first, self.head.steps))
            self._record()

    def _replay(self, step: int, go_on: Callable[[], bool]) -> None:
        model, now = self.model, self.model.steps
        stops = [step, *(at - 1 for at in self.edits), *self._restarts]
        most = min(at for at in stops if at >= now) - now
        state_of(model).put_off_compiling()  # steps that were taken without the loop need none now
        if most >= _SHORTEST_LEAP and state_of(model).leap(most, lambda _: go_on(), may_end=False):
            self._compare_with_the_past()
        else:
            self.step()

    def _recorded(self, steps: list[int]) -> dict[str, list[Any]]:
        """Return the head's measures at some steps; NaN where they are not kept."""
        collector, end = self.head.datacollector, self.head.steps + 1
        columns, gaps = records_of(collector).model, gaps_of(collector)
        if gaps:
            rows = np.array(steps) + (row_count(columns, gaps) - end)
            lost, found = (
                [math.nan] * int((rows < 0).sum()),
                measures_in(columns, gaps, rows[rows >= 0]),
            )
            return {name: lost + values.tolist() for name, values in found.items()}
        return {
            name: [values[step - end] if end - step <= len(values) else math.nan for step in steps]
            for name, values in columns.items()
        }

    def _compare_with_the_past(self) -> None:
        model = self.model
        name, value = next(iter(model.measures.items()))
        (recorded,) = self._recorded([model.steps]).get(name, [math.nan])
        if recorded != value and not (pd.isna(value) or pd.isna(recorded)):
            self.model = self.head
            raise InnonetError(
                "This run does not repeat itself, so earlier steps cannot be shown. Keep a rule's "
                "memory on the firm, and draw random numbers from self.rng only."
            )
        if model.steps == self.head.steps:
            self.model = self.head

    @staticmethod
    def _calls(model: NetworkModel) -> list[tuple[Any, ...]]:
        return getattr(state_of(model), "calls_by_hand", [])

    def calls_by_hand(self) -> list[tuple[Any, ...]]:
        """Return the user's changes between steps, but for those of a subclass's `__init__`."""
        is_ours = Constructor(type(self.model)).is_declared if self._calls(self.model) else True
        return [call for call in self._calls(self.model) if is_ours or call[0] > 0]

    def _notice_calls_by_hand(self) -> None:
        """A replay cannot repeat a change made in another cell, so it goes on from a copy."""
        if len(self._calls(self.head)) > self._calls_seen:
            self._calls_seen = len(self._calls(self.head))
            with suppress(TypeError, RecursionError):
                self._restarts[self.head.steps] = copy_without_records(self.head)

    def edit(self, edit: HandEdit) -> None:
        """Add or cut a link as the next step. Any later steps are forgotten."""
        self._notice_calls_by_hand()
        step = self.model.steps
        self.model.impose(edit.move(self.model))
        if self.model is not self.head:
            self.head = self.model
            self.edits = {at: made for at, made in self.edits.items() if at <= step}
            self.shocks = [at for at in self.shocks if at <= step]
            self.spans_run = [(at, min(end, step)) for at, end in self.spans_run if at < step]
            self._restarts = {at: saved for at, saved in self._restarts.items() if at < step}
            self._calls_seen, self._seen_step = len(self._calls(self.head)), step
            self.samples = [sample for sample in self.samples if sample[0] <= step]
            self._checkpoints = [saved for saved in self._checkpoints if saved.steps <= step]
        self.edits[step + 1] = edit
        self._record()

    def approach(self, step: int) -> bool:
        """Do one short piece of the work of going to `step`. Returns True on arrival."""
        step = max(self.first_step, step)
        if step >= self.head.steps:
            self.model = self.head
            return True
        place = bisect_right(self._checkpoints, step, key=lambda saved: saved.steps) - 1
        if place < 0:
            raise InnonetError("This model cannot be copied, so earlier steps cannot be shown.")
        saved = self._checkpoints[place]
        if not saved.steps <= self.model.steps <= step:
            self.model = copy_without_records(saved)
            give_records(self.model, self.head, KEPT_STEPS)
        elif self.model.steps < step:
            end = time.monotonic() + _REPLAY_SECONDS
            self._replay(step, lambda: time.monotonic() < end)
        return bool(self.model.steps == step)

    def _record(self) -> None:
        head = self.head
        age = head.steps - self.first_step
        since, history = max(self.shocks[-1:], default=-1), state_of(head).history
        recent = history[
            bisect_right(history, max(since, self._seen_step), key=lambda row: row[0]) :
        ]
        if new := sorted({row[0] for row in recent if row[2] in SHOCKS}):
            self.shocks = [*self.shocks, *new][-_MOST_SAMPLES:]
        age_before, self._seen_step = self._seen_step - self.first_step, head.steps
        # In a notebook the user may have stepped the model since the last sample.
        while age // self._sample_stride >= _MOST_SAMPLES:
            self.samples, self._sample_stride = self.samples[::2], 2 * self._sample_stride
        first = self.first_step + len(self.samples) * self._sample_stride
        steps = list(range(first, head.steps + 1, self._sample_stride))
        earlier = self._recorded(steps) if first < head.steps else {}
        for place, step in enumerate(steps):
            measures = head.measures
            for name in measures if step < head.steps else ():
                measures[name] = earlier[name][place] if name in earlier else math.nan
            self.samples.append((step, for_charts(measures)))
        if age // self._checkpoint_stride > age_before // self._checkpoint_stride:
            self._save_checkpoint()
        if head is not self._users_model and age // (KEPT_STEPS // 10) > age_before // (
            KEPT_STEPS // 10
        ):
            give_records(head, head, KEPT_STEPS)

    def _save_checkpoint(self) -> None:
        try:
            self._checkpoints.append(copy_without_records(self.head))
        except (TypeError, RecursionError):  # a rule holds something like an open file
            return
        size = self.head.measures.get("links", 0) + 50 * len(self.head.firms)
        if len(self._checkpoints) > min(200, max(8, _CHECKPOINT_BUDGET // size)):
            self._checkpoints = self._checkpoints[::2]
            spacing = (self.head.steps - self.first_step) // len(self._checkpoints)
            self._checkpoint_stride = max(2 * self._checkpoint_stride, spacing // 2)
