"""The state of a model: all that its steps read and change."""

import copy
import dataclasses
import math
import time
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from operator import attrgetter
from typing import Any, ClassVar

import mesa
import networkx as nx

from innonet.core.declaration import Declaration
from innonet.core.firm import BaseFirm, other_agents
from innonet.core.move import Move
from innonet.core.networks import as_digraph
from innonet.core.start import Start, check_firm_count
from innonet.errors import IllegalMoveError, ParameterError, StorageError

_WORTH_COMPILING = 10.0  # seconds of plain steps


class State:
    """All that the steps of a model read and change. Write a subclass for your own model.

    Your subclass defines `begin`, `advance`, `measure` and `links`. Keep all that steps change on
    the state or on its firms, because only that is saved and undone. Draw random numbers only from
    `self.model.random` or `self.model.rng`.

    Args:
        model: The model that makes the state.
        start: Its checked arguments.

    Attributes:
        firm_class: The class of the firms, a subclass of `BaseFirm`.
        firms: The list of firms.
        parameters: The present values of the parameters.
        labels: The present labels of the firms.
        why_endless: A sentence if the run can never end as stable, and otherwise None.
        why_over: A sentence if the run has ended although it is not stable, and otherwise None.

    Example:
        `NetworkModel` has a whole model. This part links all firms to the first one.

        >>> from innonet import core
        >>> class Star(core.State):
        ...     def links(self):
        ...         return [(0, firm.array_index) for firm in self.firms[1:]]
    """

    firm_class: ClassVar[type[BaseFirm]] = BaseFirm

    def __init__(self, model: mesa.Model, start: Start) -> None:
        self.model = model
        self.start = self.prepared(start)
        self.parameters, self.labels = self.start.parameters, self.start.labels
        self.firms: list[Any] = []
        self.by_label: dict[Hashable, Any] = {}
        self._stepper = model._stepper
        self.history = self._stepper.journal.history
        self.imposed: Move | None = None  # the move that the user makes by hand in this step
        self.firm_attributes: frozenset[str] = frozenset()
        self._measures: dict[str, Any] | None = None
        self._measure_names: set[str] = set()
        self._is_stable: bool | None = None
        self.compiles_after = -math.inf  # `leap` compiles nothing before this `time.monotonic`
        self._base_attributes = frozenset((*vars(self), "_base_attributes"))

    # What a model's own subclass defines.

    def begin(self) -> None:
        """Set up step 0. The firms exist already."""

    def advance(self) -> bool | None:
        """Take one step.

        Returns:
            False if no measure has changed, which saves time. Otherwise None.
        """
        raise NotImplementedError(f"{type(self).__name__} must define advance()")

    def measure(self) -> dict[str, Any]:
        """Return a dict with the present value of each declared measure."""
        raise NotImplementedError(f"{type(self).__name__} must define measure()")

    def links(self) -> list[tuple[int, int]]:
        """Return each link as the `array_index` of its giver and of its receiver."""
        raise NotImplementedError(f"{type(self).__name__} must define links()")

    def no_move_pays(self) -> bool:
        """Say whether the network is stable. The run then ends."""
        return False

    @property
    def why_endless(self) -> str | None:
        has_no_test = type(self).no_move_pays is State.no_move_pays
        return "This model has no test of stability." if has_no_test else None

    @property
    def why_over(self) -> str | None:
        return None

    @property
    def why_unsettled(self) -> str | None:
        """Why the run goes on for now, even if no move pays."""
        return self.why_endless

    @property
    def may_end_otherwise(self) -> bool:
        """Whether something else than stability or the step limit could end the run."""
        return type(self).why_over is not State.why_over

    def content(self) -> Any:
        """Return a copy of all that steps change, in types that a saved run can hold.

        By default these are the attributes of this object and of its firms. A model can be faster
        if it defines this and `set_content` itself.
        """
        kept = [{name: vars(owner)[name] for name in sorted(own)} for owner, own in self._owners()]
        return self._copied(kept)

    def set_content(self, content: Any) -> None:
        """Go back to `content`, which the method of that name returned. Do not change it."""
        for (owner, own), kept in zip(self._owners(), self._copied(content), strict=True):
            for name in own:
                del vars(owner)[name]
            vars(owner).update(kept)

    def _owners(self) -> list[tuple[Any, set[str]]]:
        own = vars(self).keys() - self._base_attributes
        return [(self, own), *((firm, set(vars(firm))) for firm in self.firms)]

    def _copied(self, value: Any) -> Any:
        shared = self, self.model, self.model.random, self.model.rng, *self.firms
        try:
            return copy.deepcopy(value, {id(each): each for each in shared})
        except TypeError as error:
            raise StorageError(
                f"{type(self).__name__} or one of its firms holds a value that cannot be copied "
                f"({error}). Keep it on the model, or define content() and set_content()."
            ) from None

    # The start.

    @classmethod
    def check(cls, parameters: Any, network: nx.DiGraph | None) -> None:
        """Refuse arguments that are at odds with each other. A sweep asks before its first run."""
        if network is not None:
            check_firm_count(parameters.n, len(network))

    @classmethod
    def resolved(cls, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments with a value in place of each that refers to the network."""
        return dict(arguments)

    @classmethod
    def further_fields(cls, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return the parameters that these arguments bring along, like `Declaration.fields`."""
        return {}

    @classmethod
    def checked_options(cls, arguments: Mapping[str, Any]) -> Any:
        """Return those parameters and the declared options, checked, for `Start.options`."""

    @classmethod
    def idle_parameters(
        cls, arguments: Mapping[str, Any], words: Set[str], members: Set[str]
    ) -> dict[str, str]:
        """Return the parameters that the model cannot use with these arguments, and why.

        The user's code uses the names in `words`, and its classes define those in `members`.
        """
        return {}

    @classmethod
    def spelled(cls, name: str, value: Any) -> tuple[Any, str | None]:
        """Return an argument as a sweep keeps it, and a label if the table should show one."""
        return value, None

    def prepared(self, start: Start) -> Start:
        """Return the start with its network read, and with the number and labels of the firms."""
        parameters = start.parameters
        if not hasattr(parameters, "n"):
            raise ParameterError(f"{type(parameters).__name__} needs n, the number of firms.")
        network = None if start.network is None else as_digraph(start.network, with_attributes=True)
        self.check(parameters, network)
        labels = tuple(range(parameters.n) if network is None else network)
        if self.declaration.set_by_network:
            parameters = dataclasses.replace(parameters, n=len(labels))
        return start._replace(parameters=parameters, network=network, labels=labels)

    def create_firms(self) -> None:
        """Make the firms. Each one enrols itself."""
        for _ in self.start.labels:
            self.firm_class(self.model)

    def enrol(self, firm: BaseFirm) -> tuple[int, int, Hashable]:
        """Take in a new firm. Returns its `array_index`, its `entry_number` and its label."""
        if (index := len(self.firms)) == len(self.labels):
            raise IllegalMoveError("Firms cannot be added to this model.")
        self.firms.append(firm)
        self.by_label[self.labels[index]] = firm
        return index, index, self.labels[index]

    @property
    def all_firms(self) -> Sequence[Any]:
        """Every firm that has ever been in the model, in the order of `entry_number`."""
        return self.firms

    def attributes(self) -> Mapping[Hashable, Mapping[str, Any]]:
        """Return the user's own attributes of the firms, by label."""
        return {} if self.start.network is None else self.start.network.nodes

    def set_up(self) -> None:
        """Call `begin`. The attributes that the firms then have are the model's, not the user's."""
        names = ("model", "start", "parameters", "labels", "firms", "history")
        ours = {name: vars(self)[name] for name in names}
        self.begin()
        for name in (name for name, value in ours.items() if vars(self)[name] is not value):
            raise ParameterError(f"Every State has {name} already. Give yours another name.")
        self.firm_attributes = frozenset().union(*map(vars, self.firms))

    # What all models use.

    @property
    def declaration(self) -> Declaration:
        return self.model.declaration

    def note(
        self, firm: BaseFirm, kind: str, other: BaseFirm | None = None, gain: float = math.nan
    ) -> None:
        """Add a change to the model's history.

        Args:
            firm: The firm that acts.
            kind: A key of the declaration's `sentences`, such as "add".
            other: The firm at the other end of the link.
            gain: What `firm` gains.
        """
        label = None if other is None else other.label
        self.history.append((self.model.steps, firm.label, kind, label, gain, False))

    def measures(self) -> dict[str, Any]:
        """Return `measure()`, which is asked once after each change."""
        if self._measures is None:
            found, columns = self.measure(), self._measure_names
            if found.keys() != (columns or found.keys()):
                raise ParameterError(
                    f"measure() gave {list(found)}, but at first {sorted(columns)}. Give the same "
                    "names at each step, with math.nan for a value that is missing."
                )
            self._measures, self._measure_names = found, columns or set(found)
        return self._measures

    def is_stable(self) -> bool:
        """Return `no_move_pays()`, which is asked once after each change."""
        if self._stepper.run is None:
            self.look_afresh()
        if self._is_stable is None:
            self._is_stable = self.no_move_pays()
        return self._is_stable

    def look_ahead(self) -> str | None:
        """Return why the last `is_stable` does not end a run, although no move pays now."""
        return None

    def look_afresh(self) -> None:
        """Forget what was worked out with the user's code, which may have changed since."""
        if not type(self).__module__.startswith("innonet."):
            self._is_stable = None

    def own_reporters(self) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        """Return the user's functions of the model, and those of a firm, by their columns."""
        return {}, {}

    def update_columns(self) -> None:
        """Give the tables any new columns."""

    def runs_users_code(self) -> bool:
        """Say whether a step may call code of the user's, which may change its memory."""
        return not type(self).__module__.startswith("innonet.") or self.model._adds_code()

    def check_agents(self) -> None:
        """Refuse Mesa's set of agents if it is at odds with the firms."""

    def agents_with_memory(self) -> list[Any]:
        """Return the agents whose attributes `content` does not cover."""
        return other_agents(self.model) if len(self.model.agents) != len(self.firms) else []

    def our_names(self) -> frozenset[str]:
        """Return the attributes of the model that are not the user's memory."""
        return self.model._own_attributes

    def make_due_events(self) -> None:
        """Do what is due before the step is counted."""

    def finish_open_turns(self) -> None:
        """Finish a step that a user's own `step` has left unfinished."""

    def leap(self, most_steps: float, go_on: Callable[[int], bool], may_end: bool = True) -> int:
        """Take many steps at once if there is a faster way, and return how many.

        `go_on` is asked now and then, with the number of steps so far. If the run `may_end`, it
        must be running, and stops where it is stable.
        """
        return 0

    def put_off_compiling(self, seconds: float = _WORTH_COMPILING) -> None:
        """Have `leap` compile nothing for a while. A short run is over before it would be done."""
        self.compiles_after = time.monotonic() + seconds

    def progress_note(self) -> str:
        """Return the text beside the progress bar."""
        return f"{measures['links']} links" if "links" in (measures := self.measures()) else ""

    def forget_answers(self) -> None:
        """Have the measures and stability worked out again."""
        self._measures = self._is_stable = None

    def firm_columns(self) -> Sequence[Sequence[Any]]:
        """Return the labels, and each declared column of the firms."""
        columns = self.declaration.firm_columns
        return self.labels, *(list(map(attrgetter(name), self.firms)) for name in columns)

    def measures_and_columns(self, with_firms: bool) -> tuple[dict[str, Any], Sequence[Any]]:
        """Return `measures` and `firm_columns`, which may share some work."""
        return self.measures(), self.firm_columns() if with_firms else ()
