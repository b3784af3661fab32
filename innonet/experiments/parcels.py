"""The user's objects, packed so that each run gets a copy of its own, wherever it runs.

All objects of a run go into one pickle. So a rule and a reporter that share a list still share it.
"""

import copy
import io
import marshal
import pickle
import pkgutil
import random
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from innonet.errors import ParameterError, warn
from innonet.experiments.objects import ObjectArgument
from innonet.probes.fingerprint import fingerprint

_registry = threading.Lock()  # cloudpickle's list of modules is global
_GLOBAL_GENERATORS = {
    id(pkgutil.resolve_name(name)): name for name in ("random:_inst", "numpy.random.mtrand:_rand")
}
_SKELETONS = ("_make_skeleton_class", "_make_skeleton_enum")


class Parcel(NamedTuple):
    """Some values by name, as the sweep's own process pickled them.

    Attributes:
        content: empty if no pickle works. The values are then all that is kept.
        kept: the things that cannot be copied, such as open files. They stay in this process.
        is_shared: whether the user's code could not be copied, so that runs share it.
    """

    content: bytes
    kept: tuple[Any, ...] = ()
    is_shared: bool = False

    def unpacked(self) -> tuple[dict[str, Any], list[Any]]:
        """Return new copies of the values, and the random generators in them."""
        return _Unpickler(self).load() if self.content else (copy.deepcopy(self.kept[0]), [])


def packed(
    objects: Mapping[str, ObjectArgument], stays_here: bool, emptied: Iterable[dict[Any, Any]] = ()
) -> Parcel:
    """Pack the objects with the user's code in them, so that a run has the code as it is now.

    Args:
        emptied: dicts among the objects that no run needs. They arrive empty.
    """
    values = {name: each.value for name, each in objects.items()}
    modules = {module for each in objects.values() for module in each.survey.modules}
    for by_value in (modules, set()):
        try:
            parcel = _pickled(values, by_value, stays_here, set(map(id, emptied)))
            parcel = parcel._replace(is_shared=by_value != modules)
            if stays_here:
                parcel.unpacked()
            return parcel
        except Exception as error:
            fault = error
    if stays_here:
        return Parcel(b"", (values,), is_shared=True)
    labels = " or ".join(each.label for each in objects.values())
    raise ParameterError(
        f"{labels} cannot be sent to a worker: {fault}. Open files and the like inside a method, "
        "or pass workers=0 to stay in this process."
    )


@contextmanager
def watched(parcel: Parcel, values: Mapping[str, Any], generators: list[Any]) -> Iterator[None]:
    """Warn if a run makes the runs depend on each other, or draws what all others draw."""
    states = pickle.dumps(generators)
    before = fingerprint(values).fingerprint if parcel.is_shared else None
    yield
    if pickle.dumps(generators) != states:
        warn(
            "Your code draws from a random generator of its own. Each run gets a new copy of it, "
            "so all runs draw the same numbers. Draw from the model's rng."
        )
    if before is not None and fingerprint(values).fingerprint != before:
        warn(
            "A run changed a class or a global variable of yours that could not be copied, so "
            "later runs see that change. Keep such values on the model or on the firms."
        )


def _kept(place: int) -> Any:
    """Only a name in a pickle. `_Unpickler` puts `Parcel.kept` in its place."""


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, stays_here: bool) -> None:
        super().__init__(file)
        self._stays_here = stays_here
        self.kept: list[Any] = []
        self.generators: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        # After `from random import random`, each run would otherwise draw from a copy in one state.
        if name := _GLOBAL_GENERATORS.get(id(value)):
            return pkgutil.resolve_name, (name,)
        if isinstance(value, CodeType):  # with its file's name, for errors and debuggers
            return marshal.loads, (marshal.dumps(value),)
        if type(value) in (np.random.Generator, np.random.RandomState, random.Random):
            self.generators.append(value)
        if isinstance(value, type | FunctionType):
            return _as_new_class(super().reducer_override(value))
        if not self._stays_here:
            return NotImplemented
        with suppress(Exception):
            reducer = self.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(self.proto)
            if not isinstance(reduced, str):  # which asks for the object of that name
                return reduced
        self.kept.append(value)
        return _kept, (len(self.kept) - 1,)


class _EmptyingPickler(_Pickler):
    """It is asked about every value, which takes time. So only a model's parcel has one."""

    emptied: set[int]

    def persistent_id(self, value: Any) -> int | None:
        return id(value) if id(value) in self.emptied else None


def _as_new_class(reduced: Any) -> Any:
    """Take out the id by which cloudpickle would find a class again, with all that it holds."""
    if reduced is NotImplemented or reduced[0].__name__ not in _SKELETONS:
        return reduced
    make, (*arguments, _, extra), *rest = reduced
    return make, (*arguments, None, extra), *rest


class _Unpickler(pickle.Unpickler):
    def __init__(self, parcel: Parcel) -> None:
        super().__init__(io.BytesIO(parcel.content))
        self._kept, self._emptied = parcel.kept, dict[int, Any]()

    def persistent_load(self, number: int) -> Any:
        return self._emptied.setdefault(number, {})

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, "_kept"):
            return self._kept.__getitem__
        return super().find_class(module, name)


def _pickled(
    values: dict[str, Any], modules: Iterable[ModuleType], stays_here: bool, emptied: set[int]
) -> Parcel:
    with _registry:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in modules if module.__name__ not in registered]
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            kind = _EmptyingPickler if emptied else _Pickler
            pickler: Any = kind(file := io.BytesIO(), stays_here)
            pickler.emptied = emptied
            pickler.dump((values, pickler.generators))  # the list is full when its turn comes
            return Parcel(file.getvalue(), tuple(pickler.kept))
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
