"""Mesa's DataCollector, as the public face of a model's journal."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import attrgetter
from types import FunctionType
from typing import Any

import mesa
import numpy as np
import pandas as pd

from innonet.core.journal import Column, FirmRows, Journal, Stretch
from innonet.core.mesa_private import JournalCollector, as_step, collection_time, records_of
from innonet.core.state import State
from innonet.core.tables import Selection, firm_table, fits, measure_table, refuse_if_too_large
from innonet.errors import ParameterError

_UNCHANGING = (bool, int, float, str, type(None))


class _NoFirmsError(ParameterError, UserWarning):
    """Mesa raises a UserWarning in this case, so this is one too."""


class Collector(JournalCollector):
    """Takes our columns whole from the state, and asks only the reporters that are the user's.

    Args:
        measures: a reporter in Mesa's form for each of the model's measures.
        overridden: those among them that a subclass works out in its own way.
    """

    model_reporters: dict[str, Any]
    agent_reporters: dict[str, Any]

    def __init__(
        self, state: State, journal: Journal, measures: dict[str, Any], overridden: Sequence[str]
    ) -> None:
        self._state, self.journal = state, journal
        of_model, of_firms = state.own_reporters()
        columns = {name: attrgetter(name) for name in state.declaration.firm_columns}
        self._our_measures = {k: each for k, each in measures.items() if k not in overridden}
        self._our_columns = columns if state.start.collect_firms else {}
        # Mesa 3.4 cannot take a partial, and a lambda cannot be pickled.
        measures |= {name: [reported, [each, state.model]] for name, each in of_model.items()}
        super().__init__(measures, {**columns, **of_firms} if state.start.collect_firms else {})
        journal.records.measures.update({name: Column() for name in measures})
        journal.has_lists = False

    @property
    def last_step(self) -> int:
        """The step of the latest record."""
        return int(self.journal.records.times.last)

    @property
    def asks_nobody(self) -> bool:
        """Whether all columns come from the state."""
        is_ours = self.model_reporters == self._our_measures and not self.agenttype_reporters
        return is_ours and self.agent_reporters == self._our_columns

    def collect(self, model: mesa.Model) -> None:
        state, time, ours = self._state, collection_time(model), self._our_measures
        measures, columns = state.measures_and_columns(bool(self.agent_reporters))
        if self.model_reporters != ours:
            measures = {
                name: measures[name] if each is ours.get(name) else reported(ask, each, model)
                for name, each in self.model_reporters.items()
            }
        has_others = len(model.agents) != len(state.firms)
        if has_others:
            state.check_agents()
        if self.agent_reporters and (has_others or self.agent_reporters != self._our_columns):
            columns = self._asked_columns(model, columns)
        by_type = self.rows_by_type(model) if self.agenttype_reporters else None

        records = self.journal.records
        for name, value in measures.items():
            records.measures[name].append(value)
        records.times.append(time)
        if columns:
            records.firms[time] = FirmRows(columns, time)
        if by_type is not None:
            records.agent_types[time] = by_type

    def _asked_columns(self, model: mesa.Model, columns: Sequence[Any]) -> list[Any]:
        agents, known = self._state.firms, {}
        if self.has_rows_for_others(model):
            agents = list(model.agents)
            columns = [[agent.unique_id for agent in agents]]
        else:
            known = dict(zip(map(id, self._our_columns.values()), columns[1:], strict=False))
        asked = (
            known.get(id(each)) or [reported(each, agent) for agent in agents]
            for each in self.agent_reporters.values()
        )
        return [columns[0], *asked]

    def has_rows_for_others(self, model: mesa.Model) -> bool:
        """Say whether agents that are no firms, such as a government, have all the columns."""
        if len(model.agents) == len(self._state.firms):
            return False
        return all(hasattr(agent, name) for agent in model.agents for name in self.agent_reporters)

    def stop_recording_firms(self) -> None:
        self.agent_reporters, self._our_columns = {}, {}

    def add_steps(self, first: int, measures: Mapping[str, Column], firms: Stretch | None) -> None:
        """Record many steps at once, from the step `first` on."""
        records = self.journal.records
        for name, column in records.measures.items():
            count = len(measures[name])
            if isinstance(column, list) and not fits(50 * count * len(records.measures)):
                records.measures[name] = column = Column(column)  # a user's list stops growing
            column.extend(measures[name])
        records.times.append(first, count)
        if firms is not None:
            records.firms[as_step(first)] = firms

    def write_out(self, name: str) -> None:
        measures, firms, *_ = self.journal.records
        self.journal.readings += 1
        self.journal.has_lists |= name == "measures"
        if name == "measures" and any(isinstance(each, Column) for each in measures.values()):
            refuse_if_too_large(name, self.journal.records.row_count, 60 + 10 * len(measures))
            measures.update({k: list(v) for k, v in measures.items() if isinstance(v, Column)})
        if name == "firms" and (count := rows_in_stretches(firms)):
            refuse_if_too_large(name, count, 50)
            rows: dict[Any, Any] = {}
            for step, entry in firms.items():
                rows |= self._written_out(entry) if isinstance(entry, Stretch) else {step: entry}
            _refill(firms, rows)

    def _written_out(self, stretch: Stretch) -> dict[Any, FirmRows]:
        rows: dict[Any, FirmRows] = {}
        for steps, found in stretch.firms.moments(np.arange(stretch.first, stretch.end)):
            names = (name for name in self.agent_reporters if name in found)
            columns = stretch.firms.labels, *(found[name].tolist() for name in names)
            rows |= {step: FirmRows(columns, step) for step in map(as_step, steps.tolist())}
        return rows

    def add_measure(self, name: str, place: int, reporter: Any, so_far: Any) -> None:
        """Add a model column during a run, with its values `so_far`."""
        records = self.journal.records
        _refill(records.measures, _inserted(records.measures, place, name, so_far))
        self._our_measures[name] = reporter
        self.model_reporters = _inserted(self.model_reporters, place, name, reporter)

    def add_firm_column(
        self, name: str, place: int, reporter: Any, so_far: Callable[[tuple[Any, ...]], Any]
    ) -> None:
        """Add a column of the firms during a run. `so_far` gives its value for an earlier row."""
        self._our_columns = _inserted(self._our_columns, place, name, reporter)
        if name in self.agent_reporters:  # the user's own column keeps its name
            return
        by_step, cut = self.journal.records.firms, place + 2  # after the step and the label
        width = 2 + len(self.agent_reporters)
        for step, rows in by_step.items():
            if not isinstance(rows, Stretch) and len(next(iter(rows))) == width:
                by_step[step] = [(*row[:cut], so_far(row), *row[cut:]) for row in rows]
        self.agent_reporters = _inserted(self.agent_reporters, place, name, reporter)

    def get_model_vars_dataframe(self, every: int = 1, changes_only: bool = False) -> pd.DataFrame:
        """Return a row for each step.

        Args:
            every: keep only each step that is a multiple of this.
            changes_only: keep only the steps that are in the model's `history`. Either way, the
                first and the last step stay.

        Raises:
            MemoryError: if the table would not fit.
        """
        wanted = Selection.of(every, changes_only, self.journal.history)
        if not self.model_reporters:
            return super().get_model_vars_dataframe()
        table = measure_table(self, self._state.model.steps, wanted)
        first = table.index[0] if table.index.name == "step" and len(table) else 0
        return table.set_axis(table.index - first).rename_axis(None)

    def get_agent_vars_dataframe(self, every: int = 1, changes_only: bool = False) -> pd.DataFrame:
        """Return a row for each step and firm. The arguments are those for the model's table."""
        self.journal.readings += 1
        if not self.agent_reporters:
            raise _NoFirmsError("This run records no firms. Build it with collect_firms=True.")
        return firm_table(self, Selection.of(every, changes_only, self.journal.history))


def rows_in_stretches(firms: Mapping[Any, Any]) -> int:
    """Return how many rows of the firms are not written out."""
    stretches = (each for each in firms.values() if isinstance(each, Stretch))
    return sum((each.end - each.first) * len(each.firms.labels) for each in stretches)


def ask(reporter: Any, model: mesa.Model) -> Any:
    """Call a model reporter in any of Mesa's forms."""
    if isinstance(reporter, str):
        return getattr(model, reporter)
    if isinstance(reporter, list):
        return reporter[0](*reporter[1])
    return reporter(model) if isinstance(reporter, FunctionType | partial) else reporter()


def _refill(records: dict[Any, Any], content: dict[Any, Any]) -> None:
    """Change a dict in place, since a checkpoint or a user may hold it."""
    try:
        records.clear()
    finally:
        records.update(content)


def _inserted(table: Mapping[str, Any], place: int, name: str, value: Any) -> dict[str, Any]:
    items = list(table.items())
    return dict([*items[:place], (name, value), *items[place:]])


def reported(reporter: Callable[..., Any], *subject: Any) -> Any:
    """Return a reporter's value in a form that later steps cannot change."""
    value = reporter(*subject)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, float):
        return float(value)
    return value if isinstance(value, _UNCHANGING) else copy.deepcopy(value)


def own_measures(state: State) -> dict[str, Any]:
    """Return the latest value of each of the user's model reporters.

    That is its record if there is one, since asking a reporter again may change it.
    """
    if not hasattr(state.model, "datacollector"):
        return {}
    columns = records_of(state.model).measures
    return {
        name: columns[name][-1] if columns.get(name) else reported(reporter, state.model)
        for name, reporter in state.own_reporters()[0].items()
    }
