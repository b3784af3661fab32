"""What a model class takes, and the checks that can be made without running it."""

import difflib
import inspect
import math
import os
from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import mesa
import numpy as np

from innonet.agents.rules import BUILT_IN, mix_text, rule_mix
from innonet.errors import ParameterError, unknown_name, warn
from innonet.experiments.parcel import Parcel, label_of
from innonet.experiments.values import is_plain
from innonet.knowledge.economy import Economy
from innonet.model.innovation_model import InnovationModel
from innonet.model.running import refuse_if_endless
from innonet.model.stability import why_endless
from innonet.model.start import check_firm_count, check_link_count
from innonet.networks import as_digraph
from innonet.parameters import Parameters

_CHECKS = {parameter.name: parameter.metadata["check"] for parameter in fields(Parameters)}
_SEED_NAMES = ("rng", "seed")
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
        is_innovation_model: whether the class is InnovationModel, or derives from it.
        settings: what the sweep itself passes to every run.
        seed_name: the argument that takes the seed.
        builder: what is called to make a model.
    """

    def __init__(self, model: Any) -> None:
        if not (isinstance(model, type) and issubclass(model, mesa.Model)):
            raise ParameterError(f"model must be a subclass of mesa.Model, not {model!r}.")
        self.model, self.is_innovation_model = model, issubclass(model, InnovationModel)
        self._owners: dict[str, type] = {}
        self._parcels: dict[tuple[str, str | int], tuple[Any, Any]] = {}
        self._is_open = True
        constructors = [cls for cls in model.__mro__ if "__init__" in vars(cls)]
        for cls in constructors:
            named = _named_arguments(cls)
            self._owners = dict.fromkeys(named, cls) | self._owners
            if cls is InnovationModel or not _takes_more(cls):
                self._is_open = False
            if cls is mesa.Model or not self._is_open:
                break
        self._is_standard = constructors[0] is InnovationModel

        own = _named_arguments(constructors[0])
        self.builder: Any = model
        if scenario := _scenario_class(constructors[0], own):
            self.builder = partial(_with_scenario, model, scenario)
            own = {**scenario._scenario_defaults, "rng": None}
            self._owners, self._is_open = dict.fromkeys(own, scenario), False
        self.seed_name = self._seed_name(own)
        self._own_check = getattr(model, "check_arguments", None)
        self.settings = {"collect_firms": False} if self._is_shared("collect_firms") else {}
        own = {name: own[name] for name in own if name not in (*_SEED_NAMES, *self.settings)}
        self._required = [name for name in own if own[name] is inspect.Parameter.empty]
        self.defaults = {name: value for name, value in own.items() if is_plain(value)}

    def _seed_name(self, own: Mapping[str, Any]) -> str:
        for known in (own, self._owners):
            for name in _SEED_NAMES:
                if name in known:
                    return name
        raise ParameterError(
            f"{self.model.__name__} takes no seed, so its runs could not be repeated. Give its "
            "__init__ the argument rng=None, and call super().__init__(rng=rng)."
        )

    def _is_ours(self, name: str) -> bool:
        return self._owners.get(name) is InnovationModel

    def _is_shared(self, name: str) -> bool:
        """Say whether an argument means what it does in InnovationModel."""
        return self._is_ours(name) or (self._own_check is not None and name in self._owners)

    def forget(self, name: str) -> bool:
        """Drop a default of InnovationModel's. Returns whether the model takes that parameter."""
        if self._is_ours(name):
            self.defaults.pop(name, None)
        return self._is_ours(name)

    def check_ends(self, arguments: Mapping[str, Any]) -> None:
        """Refuse a cell that could never end without a step limit, where that shows beforehand."""
        rule = arguments.get("rule")
        if self.model is InnovationModel and isinstance(rule, str):
            for rule_class in rule_mix(rule):
                refuse_if_endless(math.inf, why_endless(rule_class))

    def check_names(self, names: list[str]) -> None:
        """Refuse a name that the model does not take, or the lack of one that it needs."""
        known = [name for name in self._owners if name not in (*_SEED_NAMES, *self.settings)]
        for name in names:
            if name in _SEED_NAMES:
                raise ParameterError(
                    f"The sweep sets each run's {name}. Use its own seed= and replicates=."
                )
            if name in known:
                continue
            if name in _NOT_ARGUMENTS:
                raise ParameterError(f"{name} is no model parameter. Use {_NOT_ARGUMENTS[name]}.")
            if not self._is_open or difflib.get_close_matches(name, known, cutoff=0.8):
                raise unknown_name("parameter", name, known)
            warn(f"{self.model.__name__} does not name {name!r}, and gets it through **kwargs.")
        for name in self._required:
            if name not in names:
                raise ParameterError(
                    f"{self.model.__name__} needs a value for {name}. Sweep it, or add it to fixed."
                )

    def checked(self, name: str, value: Any) -> Any:
        """Return an argument as a plain value, or else as a Parcel."""
        if isinstance(value, np.generic):
            value = value.item()
        if is_plain(value) and name != "network":
            return self._checked(name, value)
        key = name, value if isinstance(value, str) else id(value)
        if key not in self._parcels:
            self._parcels[key] = value, self._checked(name, value)  # kept, so its id stays its own
        return self._parcels[key][1]

    def _checked(self, name: str, value: Any) -> Any:
        label = None
        if self._is_ours(name) and name == "rule":
            value, label = _checked_rule(value)
        elif self._is_shared(name) and name == "network" and value is not None:
            label = os.fspath(value) if isinstance(value, str | os.PathLike) else label_of(value)
            value = as_digraph(value)
        elif self._is_ours(name) and name in _CHECKS:
            value = _CHECKS[name](name, value)
        return value if is_plain(value) else Parcel(value, label)

    def check_together(self, arguments: Mapping[str, Any]) -> None:
        """Refuse the arguments of one cell if they are at odds with each other."""
        given = _unwrapped(arguments)
        if self._own_check is not None:
            self._own_check(self.defaults | given)
        if not self._is_standard:
            return
        parameters = Parameters(**{name: given[name] for name in _CHECKS if name in given})
        network = given.get("network")
        if network is None:
            check_link_count(parameters.n, parameters.p)
        else:
            check_firm_count(parameters.n, len(network))
        Economy(parameters, range(parameters.n) if network is None else tuple(network))

    def derived(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values that follow from the arguments, in place of their defaults."""
        if self._own_check is not None:
            return dict(self._own_check(self.defaults | _unwrapped(arguments)) or {})
        network = arguments.get("network")
        if self._is_standard and isinstance(network, Parcel):
            return {"n": len(network.value)}
        return {}


def _unwrapped(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: v.value if isinstance(v, Parcel) else v for name, v in arguments.items()}


def _checked_rule(rule: Any) -> tuple[Any, str | None]:
    """Return a rule as text that the model takes, if it is made of built-in ones."""
    mix = rule_mix(rule)
    if set(mix) <= set(BUILT_IN.values()):
        return mix_text(mix), None
    return (next(iter(mix)) if len(mix) == 1 else mix), mix_text(mix)


def _scenario_class(model: type, own: Mapping[str, Any]) -> Any:
    """Return the Scenario subclass that holds the parameters and the seed of a Mesa 3.5 model."""
    if "scenario" not in own or not own.keys().isdisjoint(_SEED_NAMES):
        return None
    constructor = vars(model)["__init__"]
    found = {
        value
        for value in constructor.__globals__.values()
        if isinstance(value, type) and getattr(value, "_scenario_defaults", None)
    }
    if len(found) > 1:
        found = {cls for cls in found if cls.__name__ in constructor.__code__.co_names}
    return found.pop() if len(found) == 1 else None


def _with_scenario(model: type, scenario: type, /, **arguments: Any) -> Any:
    return model(scenario=scenario(**arguments))


def _named_arguments(cls: type) -> dict[str, Any]:
    arguments = list(inspect.signature(vars(cls)["__init__"]).parameters.values())[1:]
    by_name = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return {argument.name: argument.default for argument in arguments if argument.kind in by_name}


def _takes_more(cls: type) -> bool:
    arguments = inspect.signature(vars(cls)["__init__"]).parameters.values()
    return any(argument.kind is inspect.Parameter.VAR_KEYWORD for argument in arguments)
