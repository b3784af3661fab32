"""The base class of all models."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import nullcontext
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import mesa
import networkx as nx
import numpy as np
import pandas as pd
from tqdm import tqdm

from innonet.core import saving
from innonet.core.collector import Collector, own_measures
from innonet.core.constructor import GivenArguments, declared_constructor
from innonet.core.declaration import Declaration
from innonet.core.interrupts import deferred_interrupt, unwrapped
from innonet.core.journal import ByHand
from innonet.core.memory import deep_copy
from innonet.core.mesa_private import MesaModel, allow_freeing, is_empty_scenario
from innonet.core.move import Move, labelled, move_table
from innonet.core.networks import absent_firms, as_digraph
from innonet.core.parameters import MAX_STEPS, refuse_unknown, step_limit, yes_or_no
from innonet.core.result import STOPPED_BY_HAND, RunResult, run_result
from innonet.core.start import Start, plain_seed
from innonet.core.state import State
from innonet.core.stepper import Stepper
from innonet.core.view import View
from innonet.errors import ParameterError, StorageError, unknown_firm, unknown_name
from innonet.probes.reading import attributes_but


class NetworkModel(MesaModel):
    """The base class of all models. It lets a model be run, swept, watched and saved.

    A subclass sets two class attributes: `declaration`, which is a `Declaration`, and
    `state_class`, which is a subclass of `State`. The keyword arguments then follow from the
    declaration, and each parameter becomes a read-only attribute.

    Every model has `step`, `run`, `copy`, `save`, `load`, `firm`, `firms`, `graph`, `history`,
    `measures`, `stable`, `parameters`, `seed` and `datacollector`. They are described under
    `innonet.InnovationModel`.

    Args:
        **arguments: The declared parameters, `collect_firms`, and `seed` or `rng`.

    Raises:
        ParameterError: If an argument is unknown or has a wrong value.
        NetworkError: If the network cannot be read.

    Example:
        In this model, one more firm joins a chain in each step.

        >>> from innonet import core
        >>> class Size(core.CheckedParameters):
        ...     n: int = core.parameter(4, "number of firms", low=2)
        >>> class Chain(core.State):
        ...     def begin(self):
        ...         self.length = 0
        ...
        ...     def advance(self):
        ...         self.length += 1
        ...
        ...     def links(self):
        ...         return [(i, i + 1) for i in range(self.length)]
        ...
        ...     def measure(self):
        ...         return {"links": self.length}
        ...
        ...     def no_move_pays(self):
        ...         return self.length == self.parameters.n - 1
        >>> class ChainModel(core.NetworkModel):
        ...     state_class = Chain
        ...     declaration = core.Declaration(
        ...         name="chain",
        ...         title="A chain",
        ...         parameters=Size,
        ...         measures=("links",),
        ...         charts=(core.Chart("links", "Links"),),
        ...     )
        >>> ChainModel(n=6, seed=0).run().steps
        5
    """

    declaration: ClassVar[Declaration]
    state_class: ClassVar[type[State]]
    view_class: ClassVar[type[View]] = View
    _stepper: Stepper
    _given: GivenArguments | None = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if isinstance(declaration := vars(cls).get("declaration"), Declaration):
            for name in declaration.fields:
                if name in _TAKEN_NAMES | _OUR_ATTRIBUTES or hasattr(NetworkModel, name):
                    raise ParameterError(f"Every model has {name} already. Rename the parameter.")
                setattr(cls, name, _fixed_parameter(name))
            if "__init__" not in vars(cls):
                cls.__init__ = declared_constructor(declaration, NetworkModel.__init__)  # type: ignore[method-assign]

    def __new__(cls, *positional: Any, **named: Any) -> Self:
        model = super().__new__(cls)
        model._stepper = Stepper(model)  # a subclass may set `running` before it calls __init__
        if not hasattr(cls.__init__, "is_declared"):  # only a user's own arguments are lost
            model._given = GivenArguments(cls, positional, named)
        return model

    def __init__(self, **arguments: Any) -> None:
        start, users_attributes = self._new_start(arguments), set(vars(self))
        super().__init__(start.seed)
        self._own_attributes = frozenset((vars(self).keys() - users_attributes) | _OUR_ATTRIBUTES)
        self._state = self._stepper.state = state = self.state_class(self, start)
        state.create_firms()
        allow_freeing(self)
        self.firms: tuple[Any, ...] = tuple(state.firms)
        self._view = self.view_class(state)
        state.set_up()
        self._check_measures()
        self._view.note_start()
        self.datacollector = self._new_collector()
        self._stepper.record()

    def _new_start(self, arguments: dict[str, Any]) -> Start:
        if not (hasattr(self, "declaration") and hasattr(self, "state_class")):
            raise ParameterError(f"Give {type(self).__name__} a declaration and a state_class.")
        if is_empty_scenario(arguments.get("scenario")):
            del arguments["scenario"]
        defaults, arguments = self.declaration.arguments, self.state_class.resolved(arguments)
        further = self.state_class.further_fields(arguments)
        refuse_unknown(arguments, [*defaults, *further])
        parameters, given = self.declaration.checked(arguments, further), defaults | arguments
        seed = plain_seed(given["seed"], given["rng"])
        collect_firms = yes_or_no("collect_firms", given["collect_firms"])
        start = Start(parameters, seed, collect_firms, given.get("network"), given.get("rule"))
        start = start._replace(options=self.state_class.checked_options(arguments))
        amend = self.__dict__.pop(_AMEND, None)
        return start if amend is None else amend(start)

    def _check_measures(self) -> None:
        for name in (*self.declaration.firm_columns, self.declaration.size):
            if name and not hasattr(type(self.firms[0]), name) and name not in vars(self.firms[0]):
                raise ParameterError(
                    f"The declaration names {name}. Give each firm that attribute."
                )
        for name, value in self._state.measures().items():
            if name not in self.declaration.measures:
                raise unknown_name("measure", name, self.declaration.measures)
            if not (value is None or np.isscalar(value)):
                raise ParameterError(f"The measure {name} must be a number or text, not {value!r}.")

    def _new_collector(self) -> Collector:
        # Mesa 3.4 cannot take a partial, and a lambda cannot be pickled.
        reporters = {name: [self._measure_named, [name]] for name in self.measures}
        overridden = () if type(self).measures is NetworkModel.measures else list(reporters)
        return Collector(self._state, self._stepper.journal, reporters, overridden)

    @classmethod
    def _storage(cls) -> "saving.storage.Storage":
        return saving.storage.Storage()

    def _adds_code(self) -> bool:
        """Say whether a subclass or a reporter adds code of the user's to a step."""
        collector = self.datacollector
        return has_own_step(self) or not (type(collector) is Collector and collector.asks_nobody)

    def _measure_named(self, name: str) -> Any:
        return self.measures[name]

    def step(self) -> None:
        """Take one step and record it. A step that raises leaves the model as it was."""
        if self._state.advance() is not False:
            self._state.forget_answers()
        self._stepper.record()

    _standard_step = step

    def _step_with(self, move: Move) -> None:
        note = ByHand(self.steps, labelled(move))
        try:
            self._state.imposed = move
            self.step()
        finally:
            self._state.imposed = None
            if self.steps > note.step:
                self._stepper.journal.by_hand.append(note)

    def run(self, max_steps: float = MAX_STEPS, *, progress: bool = False) -> RunResult:
        """Take steps until the network is stable, or until the step limit.

        You can call it again to go on. Ctrl-C lets the present step finish, so you can go on after
        that too.

        Args:
            max_steps: The largest number of further steps. `math.inf` means no limit.
            progress: Whether to show a progress bar.

        Returns:
            A `RunResult`, which says why the run ended.

        Raises:
            ParameterError: If there is no step limit, and a built-in rule or model never ends by
                itself. With your own rule, or with events, such a run goes on until you stop it.
            IllegalMoveError: If a rule chooses a move that is not allowed.

        Example:
            >>> import innonet
            >>> innonet.InnovationModel(n=10, p=0.3, seed=1).run().reason
            'stable'
        """
        state, stepper, limit = self._state, self._stepper, step_limit("max_steps", max_steps)
        outer_run = stepper.run
        try:
            stepper.run = object()
            state.look_afresh()
            refuse_if_endless(limit, why_only_a_limit_ends(self))
            is_stopped = _take_steps_with_progress(self, limit, progress) < limit
            is_stopped |= stepper.is_stopped
            why_stopped = state.why_over or (STOPPED_BY_HAND if is_stopped else None)
            stable = self.stable
            why_unsettled = state.why_unsettled or state.look_ahead()
            note = self._view.result_note()
        except SystemError as error:
            raise unwrapped(error)  # noqa: B904
        finally:
            stepper.run = outer_run
        return run_result(self.steps, stable, why_unsettled, why_stopped, note)

    def copy(self) -> Self:
        """Return a second model that has the same past and the same random numbers.

        If you change one of the two, the other shows what would have happened without the change.
        Functions are not copied. So an event or a reporter should use only the model that it is
        given.

        Returns:
            The copy.

        Raises:
            StorageError: If you call it during a step.

        Example:
            >>> import innonet
            >>> model = innonet.InnovationModel(n=10, p=0.3, seed=1)
            >>> model.copy().run().steps == model.run().steps
            True
        """
        if self._stepper.is_in_step:
            raise StorageError("A model cannot be copied during a step. Copy it between two steps.")
        return deep_copy(self, {})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole run to one file. After `load`, it goes on exactly as it would have.

        Args:
            path: The file, such as "run.innonet".

        Raises:
            StorageError: If the file cannot be written, or if one of your attributes has a type
                that cannot be saved. An earlier file then stays as it was.
        """
        saving.document.write_run(Path(path), self._stepper, self._storage())

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        rule: Any = None,
        *,
        functions: Iterable[Any] = (),
        **arguments: Any,
    ) -> Self:
        """Read a saved run. The file holds no code, so pass any code that the run uses.

        Args:
            path: A file that `save` has written.
            rule: Your own subclass of `Firm`, or a list of them.
            functions: Your other functions and classes, such as events and reporters.
            **arguments: Your own functions, under the names that the model got them, such as
                `externality=f`. Also any arguments that your subclass of the model needs.

        Returns:
            The model.

        Raises:
            StorageError: If the file is damaged, comes from a later version of innonet, or needs
                code that you did not pass.

        Example:
            >>> import innonet
            >>> innonet.InnovationModel(n=5, seed=7).save("run.innonet")
            >>> innonet.InnovationModel.load("run.innonet").seed
            7
        """
        saved, storage = saving.storage.SavedRun(Path(path), cls, rule, arguments), cls._storage()
        saved.functions += [functions] if callable(functions) else functions
        arguments = storage.for_constructor(saved, cls)
        model = build_amended(cls, arguments, partial(saving.document.read_start, saved, storage))
        saving.document.restore_run(saved, stepper_of(model), storage)
        return model

    def saved_memory(self) -> dict[str, Any]:
        """Say what `save` keeps of your subclass. Override it to convert a value.

        Returns:
            A dict from names to values. By default it has each attribute that you have added.
        """
        return attributes_but(self, self._state.our_names())

    def restore_memory(self, memory: dict[str, Any]) -> None:
        """Put the saved values back. `load` calls this after `__init__`.

        Args:
            memory: The dict that `saved_memory` returned.
        """
        self.__dict__.update(memory)

    @property
    def steps(self) -> int:
        """The number of steps so far. During a step, it counts that one too."""
        stepper = self._stepper
        stepper.clock_readings += 1
        return stepper.steps

    @steps.setter
    def steps(self, steps: int) -> None:
        self._stepper.steps = self._stepper.begun = self._stepper.recorded = steps

    @property
    def stable(self) -> bool:
        """Whether no firm can gain from a move that its rule allows, now or later.

        It is always False in a model whose firms do not judge moves.
        """
        try:
            return self._state.is_stable()
        except SystemError as error:
            raise unwrapped(error)  # noqa: B904

    @property
    def running(self) -> bool:
        """Mesa's flag. It is False if the run has ended by itself, or if you set it to False."""
        state, stepper = self._state, self._stepper
        if stepper.is_stopped or state.why_over is not None:
            return False
        run = stepper.run
        try:
            stepper.run = run or object()  # a loop that asks this is a run too
            return state.why_unsettled is not None or not self.stable or bool(state.look_ahead())
        finally:
            stepper.run = run

    @running.setter
    def running(self, value: bool) -> None:
        self._stepper.is_stopped = not value

    @property
    def parameters(self) -> Any:
        """The checked parameters, as they are now. They are read-only."""
        return self._state.parameters

    @property
    def seed(self) -> int:
        """The seed that reproduces this run."""
        return self._state.start.seed

    @property
    def measures(self) -> dict[str, Any]:
        """The latest row of the DataCollector's table of the model, as a dict."""
        return self._state.measures() | own_measures(self._state)

    @property
    def history(self) -> pd.DataFrame:
        """The changes so far, as a DataFrame: `step`, `firm`, `kind`, `other` and `gain`.

        For a move, `kind` is "add", "remove", "replace" or "change". For the last, `other` has the
        new values as text. Your own changes of the model have no gain. A mutual link is one row. A
        combined move has a row for each part, and each of these shows the gain of the whole move.
        """
        self._stepper.journal.readings += 1
        return move_table(self._state.history)

    @property
    def graph(self) -> nx.Graph:
        """A copy of the network, with the firm columns as node attributes."""
        graph = nx.DiGraph() if self.declaration.one_way else nx.Graph()
        labels = self._state.labels
        for firm in self.firms:
            facts = {name: getattr(firm, name) for name in self.declaration.firm_columns}
            graph.add_node(firm.label, **facts)
        graph.add_edges_from((labels[i], labels[j]) for i, j in self._state.links())
        return graph

    def firm(self, label: Hashable) -> Any:
        """Find a firm by its label.

        Args:
            label: The firm's name in the network. In a random network these are 0, 1, 2 and so on.

        Returns:
            The firm.

        Raises:
            ParameterError: If there is no such firm.
        """
        if label not in self._state.by_label:
            raise unknown_firm(label, self.firms[0].label)
        return self._state.by_label[label]


Model = TypeVar("Model", bound=NetworkModel)
_AMEND = "_amend_start"
_SHORTEST_LEAP, _LONGEST_PAUSE = 8, 1000
_OUR_ATTRIBUTES = {
    "_own_attributes",
    "_given",
    "_state",
    "_stepper",
    "_view",
    "firms",
    "datacollector",
}
_TAKEN_NAMES = {"collect_firms", "network", "rule", "rng", "random", "steps", "time"}


def state_of(model: NetworkModel) -> State:
    """Return a model's state. It is no public attribute, so that a subclass may use that name."""
    return model._state


def stepper_of(model: NetworkModel) -> Stepper:
    return model._stepper


def view_of(model: NetworkModel) -> View:
    return model._view


def given_to(model: NetworkModel) -> GivenArguments | None:
    """Return what the `__init__` of a user's subclass was called with."""
    return model._given


def take_steps(model: NetworkModel, limit: float, go_on: Callable[[int], bool]) -> int:
    """Step until the run ends, or `limit` or `go_on(steps so far)` says so. Returns the count."""
    done = next_leap = pause = 0
    while done < limit and go_on(done) and model.running:
        taken = 0
        if done >= next_leap and limit - done >= _SHORTEST_LEAP:
            taken = state_of(model).leap(limit - done, lambda more, done=done: go_on(done + more))  # type: ignore[misc]
            # Where leaps stay short, they are tried ever less often.
            pause = 1 if taken >= _SHORTEST_LEAP else min(2 * pause + 1, _LONGEST_PAUSE)
            next_leap = done + taken + pause
        if not taken:
            model.step()
        done += taken or 1
    return done


def _take_steps_with_progress(model: NetworkModel, limit: float, has_bar: bool) -> int:
    total = None if limit == math.inf else int(limit)
    bar = tqdm(total=total, unit="step", leave=False) if has_bar else None
    with nullcontext() if bar is None else bar, deferred_interrupt() as interrupted:

        def go_on(done: int) -> bool:
            if bar is not None and done > bar.n:
                bar.set_postfix_str(state_of(model).progress_note(), refresh=False)
                bar.update(done - bar.n)
            return not interrupted()

        return take_steps(model, limit, go_on)


def build_amended(
    model_class: type[Model], arguments: Mapping[str, Any], amend: Callable[[Start], Start]
) -> Model:
    """Build a model whose start is changed by `amend`, as a saved run or an older sweep needs.

    Keywords cannot do this, because the `__init__` of a user's subclass need not pass them on.
    """
    model = model_class.__new__(model_class, **arguments)
    if (given := given_to(model)) is not None:
        given.is_whole = False
    setattr(model, _AMEND, amend)
    model.__init__(**arguments)  # type: ignore[misc]
    return model


def checked_together(
    model_class: type[NetworkModel], arguments: Mapping[str, Any]
) -> dict[str, Any]:
    """Refuse a model's arguments without building it. Returns `n` if a network sets it."""
    arguments = model_class.state_class.resolved(arguments)
    network = arguments.get("network")
    if network is not None and (not isinstance(network, nx.Graph) or absent_firms(network)):
        network = as_digraph(network)
    further = model_class.state_class.further_fields(arguments)
    model_class.state_class.check(model_class.declaration.checked(arguments, further), network)
    model_class.state_class.checked_options(arguments)
    return {} if network is None else {"n": len(network)}


def has_own_step(model: mesa.Model) -> bool:
    """Say whether a user has written the model's `step`."""
    return type(model).step is not getattr(type(model), "_standard_step", None)


def why_only_a_limit_ends(model: NetworkModel) -> str | None:
    """Return why nothing but a step limit can end a run. A user's `step` may set `running`."""
    state = state_of(model)
    return None if state.may_end_otherwise or has_own_step(model) else state.why_endless


def refuse_if_endless(max_steps: float, why_endless: str | None) -> None:
    """Raise an error for a run that has no step limit, and that nothing else could end."""
    if max_steps == math.inf and why_endless is not None:
        raise ParameterError(f"{why_endless} Give max_steps a finite value.")


class _FixedError(ParameterError, AttributeError):
    """It is an AttributeError too, as for any attribute that is read-only."""


def fixed_error(model: NetworkModel, name: str) -> ParameterError:
    """Return the error for setting an argument of a model that is built."""
    if name in model.declaration.fields and name != "n" and hasattr(model, "change"):
        return _FixedError(f"{name} is read-only. Use model.change({name}=...).")
    hint = " With network=model.graph, that one starts from the present links."
    return _FixedError(
        f"{name} is fixed once a model is built. Pass {name}=... to a new model."
        + hint * bool(model.declaration.set_by_network)
    )


def _fixed_parameter(name: str) -> property:
    def refuse(model: NetworkModel, _value: Any) -> None:
        raise fixed_error(model, name)

    return property(attrgetter(f"_state.parameters.{name}"), refuse)
