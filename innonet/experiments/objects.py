"""Rules, functions, graphs and model classes, packed for workers that share no disk."""

import io
import pickle
import pkgutil
import threading
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import ModuleType
from typing import Any

import cloudpickle
import networkx as nx

from innonet.core.fingerprint import PYTHON, fingerprint
from innonet.core.networks import as_digraph
from innonet.errors import ParameterError
from innonet.experiments.values import as_text, is_plain, plain_value

_LONGEST_LABEL = 200
_registry = threading.Lock()  # cloudpickle's list of modules is global
_GLOBAL_GENERATORS = {
    id(pkgutil.resolve_name(name)): name for name in ("random:_inst", "numpy.random.mtrand:_rand")
}


class ObjectArgument:
    """An argument that is neither a number nor text. A table shows its `label`."""

    def __init__(self, value: Any, label: str | None = None) -> None:
        self.value, self.label = value, label or label_of(value)
        self.fingerprint, self._modules = fingerprint(value)

    @cached_property
    def packed(self) -> bytes:
        """The value with the user's code in it, so that a worker runs the code as it is now."""
        for modules in (self._modules, ()):
            try:
                return _pickled(self.value, modules)
            except (TypeError, AttributeError, ValueError, pickle.PicklingError) as error:
                fault = error
        raise ParameterError(
            f"{self.label} cannot be sent to a worker: {fault}. Open files and the like inside a "
            "method, or pass workers=0 to stay in this process."
        )


class NetworkArgument(ObjectArgument):
    """A network. Older folders have no digest of its nodes' attributes, and compare the links."""

    def __init__(self, graph: nx.DiGraph, label: str | None) -> None:
        super().__init__(graph, label)
        whole = self.fingerprint.get("source", self.fingerprint[PYTHON])
        self.fingerprint = {"attributes": whole, **fingerprint(as_digraph(graph))[0]}


class _Pickler(cloudpickle.Pickler):
    """Sends the global generators by name.

    After `from random import random`, each run would otherwise draw from a copy in one state.
    """

    def reducer_override(self, value: Any) -> Any:
        if name := _GLOBAL_GENERATORS.get(id(value)):
            return pkgutil.resolve_name, (name,)
        return super().reducer_override(value)


def _pickled(value: Any, modules: Iterable[ModuleType]) -> bytes:
    with _registry:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in modules if module.__name__ not in registered]
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            file = io.BytesIO()
            _Pickler(file).dump(value)
            return file.getvalue()
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


def label_of(value: Any) -> str:
    """Return a short name that is the same in every process."""
    if is_plain(value):
        return as_text(value)
    for attribute in ("__name__", "name"):
        if isinstance(name := getattr(value, attribute, None), str) and name:
            return name
    if isinstance(value, list | tuple | Mapping):
        items = [*value, *value.values()] if isinstance(value, Mapping) else value
        if all(map(is_plain, items)) and len(text := str(plain_value(value))) <= _LONGEST_LABEL:
            return text
        return f"{len(value)} values"
    return type(value).__name__


def shown(value: Any) -> Any:
    """Return an argument as the table shows it."""
    return value.label if isinstance(value, ObjectArgument) else value
