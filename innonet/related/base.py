"""What the related models share: seeds, records, and the loop of a run."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields
from operator import attrgetter
from typing import Any, ClassVar, NoReturn

import mesa
import networkx as nx
import pandas as pd

from innonet.errors import ParameterError, unknown_firm
from innonet.model.mesa_state import GuardedModel, allow_freeing
from innonet.model.result import STOPPED_BY_HAND, RunResult, run_result
from innonet.model.running import run_steps
from innonet.model.start import plain_seed
from innonet.model.tables import MoveRow, move_table
from innonet.parameters import MAX_STEPS, CheckedParameters, yes_or_no
from innonet.related.look import Fact, Look, Option, Picture, Places


class Member(mesa.Agent):
    """A firm of a related model. Its `label` is also its `unique_id`."""

    def __init__(self, model: Any, number: int, label: Hashable | None = None) -> None:
        super().__init__(model)
        self._number = number
        self.label = self.unique_id = number if label is None else label

    @property
    def role(self) -> str:
        """One of the roles in the model's look."""
        raise NotImplementedError

    def _account(self) -> list[Fact]:
        raise NotImplementedError

    def _options(self) -> Iterable[Option]:
        return ()

    def _names(self, numbers: Iterable[int]) -> str:
        return ", ".join(str(self.model.firms[number].label) for number in numbers) or "nobody"

    def __repr__(self) -> str:
        return f"Firm({self.label!r})"


class _ModelRowsOnly(mesa.DataCollector):
    """Records no firms, but keeps their reporters for a sweep to ask."""

    agent_reporters: dict[str, Any]

    def collect(self, model: Any) -> None:
        reporters, self.agent_reporters = self.agent_reporters, {}
        try:
            super().collect(model)
        finally:
            self.agent_reporters = reporters

    def get_agent_vars_dataframe(self) -> NoReturn:
        raise ParameterError("This run records no firms. Build it with collect_firms=True.")


class RelatedModel(GuardedModel):
    """The base of the related models. All of them draw from `random` alone.

    A subclass makes its firms and calls `_begin`. Its `_act` is one step, and calls `_changed`
    whenever a measure, or whether a move pays, may have changed.
    """

    _parameter_class: ClassVar[type[CheckedParameters]]
    _look: ClassVar[Look]
    _firm_columns: ClassVar[tuple[str, ...]]
    _is_directed: ClassVar[bool] = True

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Readable as in any Mesa model, and read-only, since setting one would change nothing.
        for field in fields(cls._parameter_class) if "_parameter_class" in vars(cls) else ():
            setattr(cls, field.name, property(attrgetter(f"_parameters.{field.name}")))

    def __init__(self, parameters: Any, collect_firms: bool, seed: Any, rng: Any) -> None:
        collect_firms = yes_or_no("collect_firms", collect_firms)
        self._parameters, self._collects_firms = parameters, collect_firms
        self._plain_seed = plain_seed(seed, rng)
        super().__init__(rng=self._plain_seed)
        self.random.seed(self._plain_seed)  # whatever this version of Mesa derives from `rng`
        self._history: list[MoveRow] = []
        self._known_measures: dict[str, Any] | None = None
        self._known_stable: bool | None = None
        self.firms: tuple[Any, ...] = ()

    def _begin(self) -> None:
        allow_freeing(self)
        self._first_picture = self._picture()
        collector = mesa.DataCollector if self._collects_firms else _ModelRowsOnly
        self.datacollector = collector(
            # Mesa 3.4 cannot take a partial, and a lambda cannot be pickled.
            {name: [self._report, [name]] for name in self.measures},
            {name: attrgetter(name) for name in (*self._firm_columns, "role")},
        )
        self.datacollector.collect(self)

    @classmethod
    def check_arguments(cls, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse bad arguments without a run. Returns the parameters that follow from others."""
        cls._checked(arguments)
        return {}

    @classmethod
    def _checked(cls, arguments: Mapping[str, Any]) -> Any:
        names = [field.name for field in fields(cls._parameter_class)]
        return cls._parameter_class(
            **{name: arguments[name] for name in names if name in arguments}
        )

    def _act(self) -> None:
        raise NotImplementedError

    def _measure(self) -> dict[str, Any]:
        raise NotImplementedError

    def _links(self) -> list[tuple[int, int]]:
        raise NotImplementedError

    def _is_stable(self) -> bool:
        return False

    def _places(self) -> Places | None:
        return None

    def _marks(self) -> list[str] | None:
        return None

    @property
    def _why_endless(self) -> str | None:
        """Why a run with these parameters never ends as stable."""
        return None

    @property
    def _why_over(self) -> str | None:
        """Why the run has ended for good, though it is not stable."""
        return None

    @property
    def _why_unsettled(self) -> str | None:
        """Why the run goes on for now even if no move pays."""
        return self._why_endless

    @property
    def _why_only_a_limit_ends_it(self) -> str | None:
        """A user's `step` may end any run, by setting `running`."""
        kind = type(self)
        may_end = kind._why_over is not RelatedModel._why_over or kind.step is not RelatedModel.step
        return None if may_end else self._why_endless

    def _changed(self) -> None:
        self._known_measures = self._known_stable = None

    def _note(self, firm: Member, kind: str, other: Any = None, gain: float = float("nan")) -> None:
        label = None if other is None else other.label
        self._history.append((self.steps, firm.label, kind, label, gain, False))

    def _present_measures(self) -> dict[str, Any]:
        if self._known_measures is None:
            self._known_measures = self._measure()
        return self._known_measures

    def _report(self, name: str) -> Any:
        return self._present_measures()[name]

    def _picture(self) -> Picture:
        sizes = [float(getattr(firm, self._look.size)) for firm in self.firms]
        return Picture(self._links(), [firm.role for firm in self.firms], sizes, self._marks())

    def step(self) -> None:
        """Take one step, and record it."""
        self._act()
        self.datacollector.collect(self)

    def run(self, max_steps: float = MAX_STEPS, *, progress: bool = False) -> RunResult:
        """Step until the run ends by itself, or for `max_steps` more steps."""
        run_steps(self, max_steps, progress)
        why_stopped = self._why_over or (None if self._not_stopped else STOPPED_BY_HAND)
        return run_result(self.steps, self.stable, self._why_unsettled, why_stopped)

    @property
    def stable(self) -> bool:
        """Whether no move pays. Always False in a model whose firms weigh no moves."""
        if self._known_stable is None:
            self._known_stable = self._is_stable()
        return self._known_stable

    @property
    def running(self) -> bool:
        """Mesa's flag. It is False once the run has ended by itself, or is set to False."""
        if not self._not_stopped or self._why_over is not None:
            return False
        return self._why_unsettled is not None or not self.stable

    @running.setter
    def running(self, value: bool) -> None:
        self._not_stopped = bool(value)

    @property
    def parameters(self) -> Any:
        """The checked parameters. They are fixed for the life of the model."""
        return self._parameters

    @property
    def seed(self) -> int:
        """The seed that reproduces this run."""
        return self._plain_seed

    @property
    def measures(self) -> dict[str, Any]:
        """The present value of each model column of the DataCollector."""
        return dict(self._present_measures())

    @property
    def history(self) -> pd.DataFrame:
        """The events so far: step, firm, kind, other, gain."""
        return move_table(self._history)

    @property
    def graph(self) -> nx.Graph:
        """A snapshot of the network, with the firm columns as node attributes."""
        graph = nx.DiGraph() if self._is_directed else nx.Graph()
        for firm in self.firms:
            facts = {name: getattr(firm, name) for name in (*self._firm_columns, "role")}
            graph.add_node(firm.label, **facts)
        graph.add_edges_from((self.firms[i].label, self.firms[j].label) for i, j in self._links())
        return graph

    def firm(self, label: Hashable) -> Any:
        """Return the firm with this label."""
        for firm in self.firms:
            if firm.label == label:
                return firm
        raise unknown_firm(label, self.firms[0].label)
