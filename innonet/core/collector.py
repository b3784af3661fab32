"""Mesa's DataCollector, with a short cut for a model's own columns."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat
from operator import attrgetter
from typing import Any

import mesa
import pandas as pd

from innonet.core.mesa_private import IS_KNOWN_MESA, DirectCollector
from innonet.core.state import State
from innonet.errors import ParameterError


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
        is_direct: whether the reporters only read the state.
    """

    def __init__(self, state: State, reporters: dict[str, Any], is_direct: bool) -> None:
        columns = state.declaration.firm_columns if state.start.collect_firms else ()
        super().__init__(reporters, {name: attrgetter(name) for name in columns})
        self._direct_reporters: Any = None
        if is_direct and IS_KNOWN_MESA:
            self._direct_reporters = dict(self.model_reporters), dict(self.agent_reporters), {}

    def collect(self, model: mesa.Model) -> None:
        state, names = model._state, self.agent_reporters
        reporters = self.model_reporters, names, self.agenttype_reporters
        if reporters != self._direct_reporters:
            super().collect(model)
        elif not names:
            self._append(model, state.measures(), None)
        elif len(model.agents) != len(state.firms) and self._all_have_the_columns(model):
            super().collect(model)
        else:
            self._append(model, state.measures(), partial(FirmRows, state.firm_columns()))

    def _all_have_the_columns(self, model: mesa.Model) -> bool:
        return all(hasattr(agent, name) for agent in model.agents for name in self.agent_reporters)

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        """Return a row for each step and firm."""
        if not self.agent_reporters:
            raise _NoFirmsError("This run records no firms. Build it with collect_firms=True.")
        return super().get_agent_vars_dataframe()
