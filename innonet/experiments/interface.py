"""What a model class takes, and the checks that can be made without running it."""

import difflib
import inspect
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import mesa
import numpy as np

from innonet.agents.rule_parameters import GIVING_WAY
from innonet.agents.rules import rule_mix
from innonet.agents.traits import Traits
from innonet.catalogue import entry_of
from innonet.core.constructor import SEED_NAMES, Constructor
from innonet.core.mesa_private import scenario_defaults
from innonet.core.model import checked_together, refuse_if_endless
from innonet.core.networks import firm_count, with_absent_firms
from innonet.errors import ParameterError, unknown_name, warn
from innonet.experiments.objects import NetworkArgument, ObjectArgument, label_of
from innonet.experiments.values import is_plain
from innonet.model.innovation_model import InnovationModel

RULE_ARGUMENTS = ("rule", "rule_of")
_NOT_ARGUMENTS = {
    "replicate": "replicates=",
    "replicates": "replicates=",
    "max_steps": "max_steps=",
    "collect_firms": "sweep_tables(firms=True)",
}


class Interface:
    """The constructor of one model class.

    Attributes:
        defaults: the defaults that a table can show.
        is_declared: whether all arguments go straight to one of our declarations.
        has_thresholds: whether the model has the parameters that older folders lack.
        settings: what the sweep itself passes to every run.
        seed_name: the argument that takes the seed.
        builder: what is called to make a model.
        further: the parameters that the design's rules declare.
    """

    def __init__(self, model: object) -> None:
        if not (isinstance(model, type) and issubclass(model, mesa.Model)):
            raise ParameterError(f"model must be a subclass of mesa.Model, not {model!r}.")
        self.model: type[mesa.Model] = model
        self._constructor = constructor = Constructor(model)
        self.is_declared = constructor.is_declared
        self.has_thresholds = issubclass(model, InnovationModel)
        self._objects: dict[tuple[str, str | int], tuple[Any, Any]] = {}
        self.builder: Any = model
        if scenario := _scenario_class(model, constructor.own):
            self.builder = partial(_with_scenario, model, scenario)
            constructor.own = constructor.defaults = {**scenario_defaults(scenario), "rng": None}
            constructor.is_open = False
        self.further: set[str] = set()
        self._reads_weights = False
        self.seed_name = constructor.seed_name
        self._own_check = getattr(model, "check_arguments", None)
        self.settings = {"collect_firms": False} if self._is_shared("collect_firms") else {}
        self.defaults = {
            name: value
            for name, value in constructor.own.items()
            if is_plain(value) and name not in (*SEED_NAMES, *self.settings)
        }

    def _is_shared(self, name: str) -> bool:
        """Say whether an argument means what it does in a declared model."""
        is_vouched_for = self._own_check is not None and name in self._constructor.defaults
        return name in self._constructor.declared or is_vouched_for

    def further_fields(self, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return the parameters that the rules among some arguments declare."""
        constructor = self._constructor
        if not constructor.declared:
            return {}
        given = {k: v for k, v in constructor.defaults.items() if k in RULE_ARGUMENTS}
        given |= {k: v for k, v in unwrapped(arguments).items() if k in RULE_ARGUMENTS}
        with suppress(ParameterError):  # which a later check reports, if the name is ours
            return constructor.left_to_rules(self.model.state_class.further_fields(given))
        return {}

    def is_whole(self, name: str, arguments: Mapping[str, Any]) -> bool:
        """Say whether a parameter is declared or annotated as a whole number."""
        if field := self.further_fields(arguments).get(name):
            return type(field.default) is int
        if name in self._constructor.declared:
            default = self._constructor.defaults[name]
            return isinstance(default, int) and not isinstance(default, bool)
        return inspect.get_annotations(self.model.__init__).get(name) in (int, "int")

    def forget(self, name: str) -> bool:
        """Drop a declared default. Returns whether the model takes that parameter."""
        if self._is_declared(name):
            self.defaults.pop(name, None)
        return self._is_declared(name)

    def _is_declared(self, name: str) -> bool:
        return name in self._constructor.declared and name not in self.further

    def give_way_to(self, reporters: Iterable[Any]) -> None:
        """Show no default for a parameter whose name the user's rules or measures have taken."""
        taken = self.further.union(*(each for each in reporters if isinstance(each, Mapping)))
        for name in taken.intersection(GIVING_WAY, self._constructor.declared):
            self.defaults.pop(name, None)

    def check_ends(self, arguments: Mapping[str, Any]) -> None:
        """Refuse a cell that could never end without a step limit, where that shows beforehand."""
        rule = arguments.get("rule")
        is_plain_run = not any(arguments.get(name) for name in ("events", "rule_of"))
        if entry_of(self.model) is not None and isinstance(rule, str) and is_plain_run:
            for rule_class in rule_mix(rule):
                refuse_if_endless(math.inf, Traits.of(rule_class).why_endless)

    def check_names(self, names: list[str]) -> None:
        """Refuse a name that the model does not take, or the lack of one that it needs."""
        known = [k for k in self._constructor.defaults if k not in (*SEED_NAMES, *self.settings)]
        known += sorted(self.further)
        self._reads_weights = "strength" in names
        for name in names:
            if name in SEED_NAMES:
                raise ParameterError(
                    f"The sweep sets each run's {name}. Use its own seed= and replicates=."
                )
            if name in known:
                continue
            if name in _NOT_ARGUMENTS:
                raise ParameterError(
                    f"{name} is not a parameter of the model. Use {_NOT_ARGUMENTS[name]}."
                )
            if not self._constructor.is_open or difflib.get_close_matches(name, known, cutoff=0.8):
                raise unknown_name("parameter", name, known)
            warn(f"{self.model.__name__} does not name {name!r}, and gets it through **kwargs.")
        self._constructor.refuse_missing(names, "Sweep it, or add it to fixed.")

    def checked(self, name: str, value: Any) -> Any:
        """Return an argument as a plain value, or else as an ObjectArgument."""
        if isinstance(value, np.generic):
            value = value.item()
        if is_plain(value) and name != "network":
            return self._checked(name, value)
        key = name, value if isinstance(value, str) else id(value)
        if key not in self._objects:
            self._objects[key] = value, self._checked(name, value)  # kept, so its id stays its own
        return self._objects[key][1]

    def _checked(self, name: str, value: Any) -> Any:
        label = None
        if self._is_shared(name) and name == "network" and value is not None:
            label = os.fspath(value) if isinstance(value, str | os.PathLike) else label_of(value)
            return NetworkArgument(
                with_absent_firms(value, reads_weights=self._reads_weights), label
            )
        elif self._is_declared(name):
            value, label = self.model.state_class.spelled(name, value)
        return value if is_plain(value) else ObjectArgument(value, label)

    def check_together(self, arguments: Mapping[str, Any]) -> None:
        """Refuse the arguments of one cell if they are at odds with each other."""
        if self._own_check is not None:
            self._own_check(self.defaults | unwrapped(arguments))
        if self._constructor.is_declared:
            checked_together(self.model, unwrapped(arguments))

    def derived(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values that follow from the arguments, in place of their defaults."""
        if self._own_check is not None:
            return dict(self._own_check(self.defaults | unwrapped(arguments)) or {})
        network = arguments.get("network")
        if self._constructor.is_declared and isinstance(network, ObjectArgument):
            return {"n": firm_count(network.value)}
        return {}


def unwrapped(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return a cell's arguments as the user gave them."""
    return {name: v.value if isinstance(v, ObjectArgument) else v for name, v in arguments.items()}


def _scenario_class(model: type, own: Mapping[str, Any]) -> Any:
    """Return the Scenario subclass that holds the parameters and the seed of a Mesa 3.5 model."""
    if "scenario" not in own or not own.keys().isdisjoint(SEED_NAMES):
        return None
    constructor = model.__init__  # type: ignore[misc]
    found = {value for value in constructor.__globals__.values() if scenario_defaults(value)}
    if len(found) > 1:
        found = {cls for cls in found if cls.__name__ in constructor.__code__.co_names}
    return found.pop() if len(found) == 1 else None


def _with_scenario(model: type, scenario: type, /, **arguments: Any) -> Any:
    return model(scenario=scenario(**arguments))
