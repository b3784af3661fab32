"""Mesa's DataCollector, with a short cut for a model's own columns."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any

import mesa
import numpy as np
import pandas as pd

from innonet.core.interrupts import deferred_interrupt
from innonet.core.mesa_private import IS_KNOWN_MESA, DirectCollector, collection_times, records_of
from innonet.core.state import State
from innonet.core.stretches import Gaps, Stretch, TableTooLargeError, refuse_if_too_large, row_count
from innonet.core.tables import Selection, firm_table, measure_table
from innonet.errors import ParameterError

_UNCHANGING = (bool, int, float, str, type(None))


class FirmRows(Sequence[tuple[Any, ...]]):
    """One step's rows, made when they are read. Steps share the columns that did not change."""

    __slots__ = ("_columns", "_step")

    def __init__(self, columns: Sequence[Sequence[Any]], step: float) -> None:
        self._step, self._columns = step, columns

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return zip(repeat(self._step), *self._columns)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, place: Any) -> Any:
        return list(self)[place]

    def __reduce__(self) -> tuple[Any, ...]:
        return FirmRows, (self._columns, self._step)


class _NoFirmsError(ParameterError, UserWarning):
    """Mesa raises a UserWarning in this case, so this is one too."""


class Collector(DirectCollector):
    """Takes whole columns from the state, where Mesa would ask each firm for each value.

    The tables are the same. Mesa does the work if the user changes a reporter, overrides a column
    or adds an agent that has the columns, and on a version of Mesa that the tests do not cover.

    Mesa's own lists and rows leave out the steps of a Stretch, until somebody reads them.

    Args:
        is_direct: whether the `reporters` only read the state.

    Attributes:
        last_step: the step of the latest record. That record is never in a stretch.
    """

    model_reporters: dict[str, Any]
    agent_reporters: dict[str, Any]
    _gaps: Gaps
    _firm_gaps: list[Stretch]

    def __init__(self, state: State, reporters: dict[str, Any], is_direct: bool) -> None:
        of_model, of_firms = state.own_reporters()
        of_firms = {name: attrgetter(name) for name in state.declaration.firm_columns} | {
            **of_firms
        }
        # Mesa 3.4 cannot take a partial, and a lambda cannot be pickled.
        reporters |= {name: [reported, [each, state.model]] for name, each in of_model.items()}
        self._state, self._gaps, self._firm_gaps = state, [], []
        super().__init__(reporters, of_firms if state.start.collect_firms else {})
        self.last_step, self._lists_are_held = -1, False
        self._direct_reporters: Any = self._reporters() if is_direct and IS_KNOWN_MESA else None

    def _reporters(self) -> tuple[dict[str, Any], ...]:
        return dict(self.model_reporters), dict(self.agent_reporters), {}

    def collect(self, model: mesa.Model) -> None:
        if (state := model._state).columns_may_differ:
            state.update_columns()
        if not self.is_direct(model):
            super().collect(model)
        elif state.measuring_may_fail:
            self._collect_own(state)
        else:
            rows = partial(FirmRows, state.firm_columns()) if self.agent_reporters else None
            self._append(model, state.measures(), rows)
        self.last_step = model.steps

    def is_direct(self, model: mesa.Model) -> bool:
        """Say whether the records need only whole columns from the state."""
        names = self.agent_reporters
        if (self.model_reporters, names, self.agenttype_reporters) != self._direct_reporters:
            return False
        has_others = names and len(model.agents) != len(self._state.firms)
        return not (has_others and self._all_have_the_columns(model))

    def add_stretch(self, stretch: Stretch) -> None:
        """Record steps that were taken in one go. The step after them must be collected next."""
        self._gaps.append((row_count(records_of(self).model, []), stretch))
        self._firm_gaps += [stretch] if stretch.firms else []
        if self._lists_are_held:  # by a user, who expects them to grow
            with suppress(TableTooLargeError):
                self._fill_measures()

    def on_reading(self, of_firms: bool) -> None:
        if of_firms:
            self._fill_firms()
        else:
            self._lists_are_held = True
            self._fill_measures()

    def fill_gaps_up_to(self, most_rows: int) -> None:
        """Write out the stretches of each table, unless that adds more than so many rows."""
        with suppress(TableTooLargeError):
            if row_count({}, self._gaps) <= most_rows:
                self._fill_measures()
            if sum(stretch.firm_rows for stretch in self._firm_gaps) <= most_rows:
                self._fill_firms()

    def set_gaps(self, gaps: Gaps, firm_gaps: list[Stretch]) -> None:
        """Say what the records leave out that were just set."""
        self._gaps, self._firm_gaps = gaps, firm_gaps
        if gaps and (times := collection_times(self)) is not None:
            back = np.zeros(len(times) + 1)
            for place, stretch in gaps:
                back[place] += stretch.end - stretch.first
            times[:] = (times - (back.sum() - back.cumsum()[:-1])).tolist()

    def _fill_measures(self) -> None:
        if not self._gaps:
            return
        columns, times = records_of(self).model, collection_times(self)
        refuse_if_too_large("measures", row_count(columns, self._gaps), 60 + 10 * len(columns))
        with deferred_interrupt():
            while self._gaps:
                place, stretch = self._gaps.pop()
                for name, column in columns.items():
                    column[place:place] = stretch.as_list(name)
                if times is not None:
                    times[place:place] = map(float, range(stretch.first, stretch.end))

    def _fill_firms(self) -> None:
        if not self._firm_gaps:
            return
        refuse_if_too_large("firms", sum(stretch.firm_rows for stretch in self._firm_gaps), 50)
        by_step = records_of(self).agents
        rows, as_step = list(by_step.items()), int if collection_times(self) is None else float
        for first, end, _, firms in self._firm_gaps:
            assert firms is not None
            for steps, found in firms.moments(np.arange(first, end)):
                names = (name for name in self.agent_reporters if name in found)
                columns = firms.labels, *(found[name].tolist() for name in names)
                rows += [(step, FirmRows(columns, step)) for step in map(as_step, steps.tolist())]
        with deferred_interrupt():
            by_step.clear()
            by_step.update(sorted(rows, key=itemgetter(0)))
            self._firm_gaps = []

    def _collect_own(self, state: State) -> None:
        """Ask all payoffs and reporters first, so that a fault in one still undoes the step."""
        (of_model, of_firms), rows = state.own_reporters(), None
        recorded, state.recorded_step = state.recorded_step, state.model.steps - 1
        values = {name: reported(each, state.model) for name, each in of_model.items()}
        measures, columns = state.measures_and_columns()
        if self.agent_reporters:
            own = ([reported(each, firm) for firm in state.firms] for each in of_firms.values())
            rows = partial(FirmRows, (*columns, *own))
        self._append(state.model, measures | values, rows)
        state.recorded_step = recorded

    def _all_have_the_columns(self, model: mesa.Model) -> bool:
        return all(hasattr(agent, name) for agent in model.agents for name in self.agent_reporters)

    def recorded_agents(self, model: mesa.Model) -> Any:
        """Other agents, such as a government, get a row only if they have all the columns."""
        has_others = len(model.agents) != len(model.firms)
        return model.firms if has_others and not self._all_have_the_columns(model) else model.agents

    def ask_each_firm(self) -> None:
        """Leave the work to Mesa from now on."""
        self._direct_reporters = None

    def add_measure(self, name: str, place: int, reporter: Any, so_far: str) -> None:
        """Add a model column during a run. Its earlier values are those of the column `so_far`."""
        is_direct = self._direct_reporters == self._reporters()
        self.model_reporters = _inserted(self.model_reporters, place, name, reporter)
        columns = records_of(self).model
        wider = _inserted(columns, place, name, [*columns.get(so_far, ())])
        columns.clear()
        columns.update(wider)
        self._direct_reporters = self._reporters() if is_direct else None

    def add_firm_column(
        self, name: str, place: int, reporter: Any, so_far: Callable[[tuple[Any, ...]], Any]
    ) -> None:
        """Add a column of the firms during a run. `so_far` gives its value for an earlier row."""
        is_direct = self._direct_reporters == self._reporters()
        self.agent_reporters = _inserted(self.agent_reporters, place, name, reporter)
        by_step, cut = records_of(self).agents, place + 2  # after the step and the label
        for step, rows in by_step.items():
            by_step[step] = [(*row[:cut], so_far(row), *row[cut:]) for row in rows]
        self._direct_reporters = self._reporters() if is_direct else None

    def get_model_vars_dataframe(self, every: int = 1, changes_only: bool = False) -> pd.DataFrame:
        """Return a row for each step.

        Args:
            every: keep only each step that is a multiple of this.
            changes_only: keep only the steps that are in the model's `history`. Either way, the
                first and the last step stay.

        Raises:
            MemoryError: if the table would not fit.
        """
        wanted = Selection.of(every, changes_only, self._state.history)
        if not self.model_reporters:
            return super().get_model_vars_dataframe()
        table = measure_table(self, self._state.model.steps, wanted)
        first = table.index[0] if table.index.name == "step" and len(table) else 0
        return table.set_axis(table.index - first).rename_axis(None)

    def get_agent_vars_dataframe(self, every: int = 1, changes_only: bool = False) -> pd.DataFrame:
        """Return a row for each step and firm. The arguments are those for the model's table."""
        if not self.agent_reporters:
            raise _NoFirmsError("This run records no firms. Build it with collect_firms=True.")
        wanted = Selection.of(every, changes_only, self._state.history)
        return firm_table(self, wanted)


def _inserted(table: Mapping[str, Any], place: int, name: str, value: Any) -> dict[str, Any]:
    items = list(table.items())
    return dict([*items[:place], (name, value), *items[place:]])


def reported(reporter: Callable[[Any], Any], subject: Any) -> Any:
    """Return a reporter's value in a form that later steps cannot change."""
    value = reporter(subject)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, float):
        return float(value)
    return value if isinstance(value, _UNCHANGING) else copy.deepcopy(value)


def own_measures(state: State) -> dict[str, Any]:
    """Return the latest value of each of the user's model reporters.

    That is its record if there is one, since asking a reporter again may change it.
    """
    collector = getattr(state.model, "datacollector", None)
    if not isinstance(collector, mesa.DataCollector):
        return {}
    columns = records_of(collector).model
    return {
        name: columns[name][-1] if columns.get(name) else reported(reporter, state.model)
        for name, reporter in state.own_reporters()[0].items()
    }
