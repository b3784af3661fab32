"""What the charts show of a run, in bounded memory."""

import copy
import math
from bisect import bisect_right
from typing import Any

import numpy as np

from innonet.core.journal import values_at
from innonet.core.mesa_private import records_of
from innonet.core.model import NetworkModel, view_of
from innonet.core.view import is_shock, page_measures

_MOST_SAMPLES, _MOST_SIZES, _FEWEST_SIZES = 2000, 400, 80


def recorded(model: NetworkModel, steps: list[int]) -> dict[str, list[Any]]:
    """Return a model's measures at some steps; NaN where they are not kept."""
    found = {}
    for name, column in records_of(model).measures.items():
        rows = np.array(steps, np.int64) + (len(column) - model.steps - 1)
        found[name] = [math.nan] * int((rows < 0).sum()) + values_at(column, rows[rows >= 0])
    return found


class Samples:
    """Each list is replaced, never shortened in place, so another thread may read a known prefix.

    Attributes:
        measures: evenly spaced (step, measures).
        shocks: (step, words) for each change that no firm chose.
        sizes: (step, {entry number: size}), at some of the steps.
    """

    def __init__(self, first_step: int) -> None:
        self.measures: list[tuple[int, dict[str, Any]]] = []
        self.shocks: list[tuple[int, str]] = []
        self.sizes: list[tuple[int, dict[int, float]]] = []
        self._first, self._seen = first_step, first_step - 1
        self._stride = self._size_stride = 1

    def until(self, step: int) -> "Samples":
        """Return the part that a branch shares."""
        part = copy.copy(self)
        for name in ("measures", "shocks", "sizes"):
            setattr(part, name, [each for each in getattr(self, name) if each[0] <= step])
        part._seen = step
        return part

    def catch_up(self, model: NetworkModel) -> None:
        """Add the steps that the model has taken since the last call."""
        if model.steps > self._seen:
            self._add_shocks(model)
            self._add_measures(model)
            self._add_sizes(model)
            self._seen = model.steps

    def _add_shocks(self, model: NetworkModel) -> None:
        view = view_of(model)
        history = view.state.history
        recent = history[bisect_right(history, self._seen, key=lambda row: row[0]) :]
        rows = [row for row in recent if is_shock(row) or row[2].startswith("imposed_")]
        if rows := [row for row in rows if row[0] <= model.steps][-_MOST_SAMPLES:]:
            words: dict[int, str] = {}
            for step, sentence in view.sentences(rows):
                words.setdefault(step, sentence)
            self.shocks = [*self.shocks, *words.items()][-_MOST_SAMPLES:]

    def _add_measures(self, model: NetworkModel) -> None:
        while (model.steps - self._first) // self._stride >= _MOST_SAMPLES:
            self.measures, self._stride = self.measures[::2], 2 * self._stride
        first = self._first + len(self.measures) * self._stride
        if not (steps := list(range(first, model.steps + 1, self._stride))):
            return
        now, earlier = page_measures(model), recorded(model, steps) if first < model.steps else {}
        for place, step in enumerate(steps):
            then = {k: _plain(earlier[k][place]) if k in earlier else math.nan for k in now}
            self.measures.append((step, now if step == model.steps else then))

    def steps_without_sizes(self, last: int) -> list[int]:
        """Return steps in the stretches that the run has passed in one leap."""
        gap = (last - self._first) // _FEWEST_SIZES + 1
        known = {(step - self._first) // gap for step, _ in self.sizes}
        return [at for part, at in enumerate(range(self._first, last, gap)) if part not in known]

    def insert_sizes(self, model: NetworkModel) -> None:
        self.sizes = sorted([*self.sizes, _sizes(model)], key=lambda sample: sample[0])

    def _add_sizes(self, model: NetworkModel) -> None:
        if self.sizes and model.steps < self.sizes[-1][0] + self._size_stride:
            return
        self.sizes.append(_sizes(model))
        if len(self.sizes) > _MOST_SIZES:
            self._size_stride = 2 * (model.steps - self._first) // _MOST_SIZES + 1
            self.sizes = list({s[0] // self._size_stride: s for s in self.sizes[::-1]}.values())[
                ::-1
            ]


def _sizes(model: NetworkModel) -> tuple[int, dict[int, float]]:
    sizes = zip(model.firms, view_of(model).picture().sizes, strict=True)
    return model.steps, {firm.entry_number: size for firm, size in sizes}


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | str | None) else math.nan
