"""The tables of a DataCollector, made when they are read: whole, or for some steps only."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import mesa
import numpy as np
import pandas as pd

from innonet.core.mesa_private import records_of
from innonet.core.parameters import whole_number, yes_or_no
from innonet.core.stretches import (
    FirmReplay,
    Steps,
    firm_gaps_of,
    gaps_of,
    measures_in,
    refuse_if_too_large,
    row_count,
)
from innonet.errors import ParameterError


class Selection(NamedTuple):
    """The steps that a table shows. The first and the last are always among them.

    Attributes:
        changes: the steps in the history, if only those are wanted.
    """

    every: int = 1
    changes: Steps | None = None

    @classmethod
    def of(cls, every: Any, changes_only: Any, history: Sequence[Any]) -> "Selection":
        """Check a user's arguments."""
        every = whole_number("every", every, least=1)
        if not yes_or_no("changes_only", changes_only):
            return cls(every)
        if every != 1:
            raise ParameterError("Ask for every k-th step or for the changes only, not for both.")
        return cls(1, np.unique(np.array([row[0] for row in history], np.int64)))

    @property
    def is_all(self) -> bool:
        return self.every == 1 and self.changes is None

    def size(self, first: int, end: int) -> int:
        """Return the length of `within`, without making it."""
        if self.changes is None:
            return len(range(first + -first % self.every, end, self.every))
        return len(self.within(first, end))

    def within(self, first: int, end: int) -> Steps:
        """Return those from `first` up to `end`, but for the first and the last of the run."""
        if self.changes is None:
            return np.arange(first + -first % self.every, end, self.every)
        return self.changes[slice(*self.changes.searchsorted([first, end]))]

    def with_ends(self, first: int, end: int) -> Steps:
        """Return those of a run from `first` up to `end`."""
        steps = self.within(first + 1, end - 1)
        return np.concatenate([[first], steps, [end - 1]])[: max(end - first, 0)]


ALL_STEPS = Selection()


def without_repeats(collector: mesa.DataCollector, steps: int) -> Selection:
    """Return all steps but those within a Stretch at which no measure changes."""
    gaps, parts, end = gaps_of(collector), [], 0
    if row_count(records_of(collector).model, gaps) != steps + 1:
        return ALL_STEPS
    for _, stretch in gaps:
        parts += [np.arange(end, stretch.first + 1), *(at for at, _ in stretch.measures.values())]
        end = stretch.end
    return Selection(1, np.unique(np.concatenate([*parts, np.arange(end, steps + 1)])))


def measure_table(
    collector: mesa.DataCollector, steps: int, wanted: Selection = ALL_STEPS
) -> pd.DataFrame:
    """Return the model columns by "step"; or by "row", if a user's collector has skipped some."""
    columns, gaps = records_of(collector).model, gaps_of(collector)
    count = row_count(columns, gaps)
    first, name = steps + 1 - count, "step"
    if first not in (0, 1):
        if wanted.changes is not None:
            raise ParameterError(
                "The records do not have one row for each step, so the rows of the changes are "
                "unknown. Ask for every k-th row instead."
            )
        first, name = 0, "row"
    index = pd.RangeIndex(first, first + count, name=name)
    if wanted.is_all and not gaps:
        return pd.DataFrame(columns).set_axis(index)
    refuse_if_too_large("measures", wanted.size(first, first + count), 40 + 8 * len(columns))
    chosen = wanted.with_ends(first, first + count)
    index = index if wanted.is_all else pd.Index(chosen, name=name)
    return pd.DataFrame(measures_in(columns, gaps, chosen - first), copy=False).set_axis(index)


def firm_table(collector: mesa.DataCollector, wanted: Selection = ALL_STEPS) -> pd.DataFrame:
    """Return Mesa's table of agents, from the rows that are kept and those that are replayed."""
    by_step, stretches = records_of(collector).agents, firm_gaps_of(collector)
    names = list(collector.agent_reporters)
    steps, header = list(by_step), ["Step", "AgentID", *names]
    if not wanted.is_all and steps:
        chosen = set(wanted.with_ends(int(steps[0]), int(steps[-1]) + 1).tolist())
        steps = [step for step in steps if step in chosen]
    size = sum(len(by_step[step]) for step in steps)
    size += sum(wanted.size(s.first, s.end) * len(s.firms.labels) for s in stretches if s.firms)
    refuse_if_too_large("firms", size, 100 + 25 * len(names))

    def kept(steps: Sequence[Any]) -> pd.DataFrame:
        rows = itertools.chain.from_iterable(map(by_step.__getitem__, steps))
        return pd.DataFrame.from_records(rows, columns=header)

    parts, done = [], 0
    for stretch in stretches:
        end = int(np.searchsorted(steps[done:], stretch.first)) + done
        parts += [kept(steps[done:end])] if end > done else []
        if stretch.firms and len(replayed := wanted.within(stretch.first, stretch.end)):
            parts.append(_replayed(stretch.firms, replayed, header))
        done = end
    table = pd.concat([*parts, kept(steps[done:])], ignore_index=True)
    return table.set_index(header[:2])


def _replayed(firms: FirmReplay, steps: Steps, header: list[str]) -> pd.DataFrame:
    groups, columns = zip(*firms.moments(steps), strict=True)
    lengths, labels = list(map(len, groups)), pd.Series(list(firms.labels))
    table = {header[0]: steps.repeat(len(labels))}
    table[header[1]] = labels.array.take(np.tile(np.arange(len(labels)), len(steps)))
    for name in header[2:]:
        table[name] = np.array([each[name] for each in columns]).repeat(lengths, axis=0).ravel()
    return pd.DataFrame(table, copy=False)
