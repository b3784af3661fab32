"""Mesa's DataCollector, with a short cut for a model's own columns."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import repeat
from operator import attrgetter
from typing import Any

import mesa
import numpy as np
import pandas as pd

from innonet.core.mesa_private import IS_KNOWN_MESA, DirectCollector, records_of
from innonet.core.state import State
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

    Args:
        is_direct: whether the `reporters` only read the state.

    Attributes:
        last_step: the step of the latest record.
    """

    model_reporters: dict[str, Any]
    agent_reporters: dict[str, Any]
    model_vars: dict[str, list[Any]]

    def __init__(self, state: State, reporters: dict[str, Any], is_direct: bool) -> None:
        of_model, of_firms = state.own_reporters()
        of_firms = {name: attrgetter(name) for name in state.declaration.firm_columns} | {
            **of_firms
        }
        # Mesa 3.4 cannot take a partial, and a lambda cannot be pickled.
        reporters |= {name: [reported, [each, state.model]] for name, each in of_model.items()}
        super().__init__(reporters, of_firms if state.start.collect_firms else {})
        self.last_step = -1
        self._direct_reporters: Any = self._reporters() if is_direct and IS_KNOWN_MESA else None

    def _reporters(self) -> tuple[dict[str, Any], ...]:
        return dict(self.model_reporters), dict(self.agent_reporters), {}

    def collect(self, model: mesa.Model) -> None:
        if (state := model._state).columns_may_differ:
            state.update_columns()
        names = self.agent_reporters
        reporters = self.model_reporters, names, self.agenttype_reporters
        if reporters != self._direct_reporters or (
            names and len(model.agents) != len(state.firms) and self._all_have_the_columns(model)
        ):
            super().collect(model)
        elif state.measuring_may_fail:
            self._collect_own(state)
        else:
            rows = partial(FirmRows, state.firm_columns()) if names else None
            self._append(model, state.measures(), rows)
        self.last_step = model.steps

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
        self.model_vars = _inserted(
            self.model_vars, place, name, [*self.model_vars.get(so_far, ())]
        )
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

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        """Return a row for each step and firm."""
        if not self.agent_reporters:
            raise _NoFirmsError("This run records no firms. Build it with collect_firms=True.")
        return super().get_agent_vars_dataframe()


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
    columns = getattr(getattr(state.model, "datacollector", None), "model_vars", None)
    if columns is None:
        return {}
    return {
        name: columns[name][-1] if columns.get(name) else reported(reporter, state.model)
        for name, reporter in state.own_reporters()[0].items()
    }


def measure_table(model: mesa.Model) -> pd.DataFrame:
    """Return the model columns by "step"; or by "row", if a user's collector has left gaps."""
    table = pd.DataFrame(model.datacollector.model_vars)
    if model.steps + 1 - len(table) in (0, 1):
        return table.set_axis(
            pd.RangeIndex(model.steps + 1 - len(table), model.steps + 1, name="step")
        )
    return table.rename_axis("row")
