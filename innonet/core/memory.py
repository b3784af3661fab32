"""What a user's code keeps on the model and its agents, so that it can be put back.

Each list, dict or other container has a shallow copy, and is put back in place. So two firms that
share a list still share it afterwards. Only what has changed is copied again.
"""

import pickle
import random
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import lru_cache
from itertools import compress
from operator import attrgetter, length_hint, methodcaller, ne
from types import BuiltinMethodType, MethodType, SimpleNamespace
from typing import Any, NamedTuple

import mesa
import numpy as np
import pandas as pd

from innonet.probes.fingerprint import is_users

_LARGE = 3000  # items. Comparing more at every step would take longer than the step
_ITEMS_A_STEP = 200  # what is spent on larger values that have never changed
_DEEPEST = 6
_TABLES = (pd.Series, pd.DataFrame)
_WITH_METHODS = (random.Random, list, dict, set, deque)
_PLAIN = frozenset((type(None), bool, int, float, complex, str, bytes, np.float64, np.int64))


class Kind(NamedTuple):
    """How to copy one kind of value, how to put the copy back, and what the copy holds."""

    copy: Callable[[Any], Any]
    put: Callable[[Any, Any], Any]
    inside: Callable[[Any], Iterable[Any]] = lambda _: ()
    size: Callable[[Any], int] = len
    is_generator: bool = False


class Watched:
    """Makes `!=` compare a value with its copy, as it does for a list or a dict."""

    __slots__ = ("kind", "value")

    def __init__(self, value: Any, kind: Kind) -> None:
        self.value, self.kind = value, kind

    def __ne__(self, copy: Any) -> bool:
        if isinstance(copy, _TABLES):
            return not self.value.equals(copy)
        return self.kind.copy(self.value) != copy


class _Group:
    """The values at one depth under one attribute's name, over all agents, and their copies.

    Attributes:
        wait: the updates until the next comparison. Only large and unchanging data wait.
        is_current: whether the last update compared them.
    """

    def __init__(self, name: str, depth: int) -> None:
        self.name, self.depth = name, depth
        self.values: list[Any] = []
        self.copies: list[Any] = []
        self.kinds: list[Kind] = []
        self.size = self.wait = 0
        self.has_changed, self.is_current = False, True

    def changed(self) -> list[int]:
        """Return the places of the values that differ from their copies."""
        places = iter(range(len(self.values)))
        found: list[int] = []
        differs = map(ne, self.values, self.copies)
        while True:
            try:
                found += compress(places, differs)
                return found
            except Exception:  # a container holds a new array, which gives no plain answer
                found.append(len(self.values) - length_hint(places) - 1)


class Traces(NamedTuple):
    """What `put_back` has found.

    Attributes:
        has_drawn: whether a random generator was among the changes.
        lost: the names of large values that changed for the first time, and had no fresh copy.
    """

    has_changed: bool = False
    has_drawn: bool = False
    lost: tuple[str, ...] = ()


class Memory:
    """The attributes of some agents and of their model, as they were at the last `update`.

    Args:
        ours: the names of the model's attributes that are not the user's.
    """

    def __init__(self, model: mesa.Model, ours: Callable[[], frozenset[str]]) -> None:
        def theirs(attributes: dict[str, Any]) -> dict[str, Any]:
            if ours().issuperset(attributes):  # as in most models
                return {}
            return {name: attributes[name] for name in attributes.keys() - ours()}

        def put(attributes: dict[str, Any], copy: dict[str, Any]) -> None:
            for name in theirs(attributes).keys() - copy.keys():
                del attributes[name]
            attributes.update(copy)

        self._root = Watched(vars(model), Kind(theirs, put, dict.values))
        self._restless: set[tuple[str, int]] = set()
        self._count = 0
        self._start_again([])

    def _start_again(self, agents: list[Any]) -> None:
        self._groups: dict[tuple[str, int], _Group] = {}
        self._seen: dict[int, Any] = {}
        self._owners = agents
        self._take_in([(each, "", 0) for each in (self._root, *map(vars, agents))])
        size = sum(group.size for group in self._groups.values())
        self._most = 2 * len(self._seen) + 30 + size // _ITEMS_A_STEP

    def update(self, agents: list[Any], with_all: bool = False) -> None:
        """Take the memory as it is now. `with_all` compares the large and unchanging data too."""
        self._count += 1
        new: list[tuple[Any, str, int]] = []
        for group in self._groups.values():
            group.wait -= 1
            group.is_current = with_all or group.wait < 0
            if not group.is_current:
                continue
            for place in group.changed():
                self._note_change(group)
                new += _below(group, _renewed(group, place), group.copies[place])
            if group.size > _LARGE and not group.has_changed:
                group.wait = min(self._count // 2, group.size // _ITEMS_A_STEP)
        if agents != self._owners:
            self._owners = agents
            new += [(vars(agent), "", 0) for agent in agents]
        if new:
            self._take_in(new)
            if len(self._seen) > self._most:  # many of them are no longer in use
                self._start_again(agents)

    def _note_change(self, group: _Group) -> None:
        if not group.has_changed:
            group.has_changed, group.wait = True, 0
            self._restless.add((group.name, group.depth))

    def _take_in(self, new: list[tuple[Any, str, int]]) -> None:
        while new:
            value, name, depth = new.pop()
            if id(value) in self._seen:
                continue
            self._seen[id(value)] = value
            kind = value.kind if type(value) is Watched else _kind_of(value.__class__)
            if not isinstance(kind, Kind):
                new += [(each, name, depth) for each in kind(value) if type(each) not in _PLAIN]
                continue
            if (group := self._groups.get((name, depth))) is None:
                group = self._groups[name, depth] = _Group(name, depth)
                group.has_changed = depth == 0 or (name, depth) in self._restless
            if not isinstance(value, dict | list | set | deque | Watched):
                value = Watched(value, kind := _for_dtype(kind, value))
            copy = kind.copy(_plain(value))
            group.values.append(value)
            group.copies.append(copy)
            group.kinds.append(kind)
            group.size += 3 + kind.size(copy)
            new += _below(group, kind.inside(copy), copy)

    def put_back(self, with_all: bool = False) -> Traces:
        """Undo all changes since the last `update`. It does no harm to do this twice."""
        traces = Traces()
        for group in self._groups.values():
            for place in group.changed() if group.is_current or with_all else ():
                self._note_change(group)
                if not group.is_current:
                    traces = traces._replace(lost=(*traces.lost, group.name))
                    break
                kind = group.kinds[place]
                kind.put(_plain(group.values[place]), group.copies[place])
                traces = Traces(True, traces.has_drawn or kind.is_generator, traces.lost)
        return traces


def _plain(value: Any) -> Any:
    return value.value if type(value) is Watched else value


def _renewed(group: _Group, place: int) -> Iterable[Any]:
    """Bring one copy up to date. Returns what may be new in it."""
    value, copy, kind = group.values[place], group.copies[place], group.kinds[place]
    if kind is _LIST and len(added := value[len(copy) :]) < len(copy):
        copy += added  # most long lists are logs, which only grow
        try:
            if copy == value:
                return added
        except Exception:
            pass
    copy = group.copies[place] = kind.copy(_plain(value))
    return kind.inside(copy)


def _below(group: _Group, inside: Iterable[Any], copy: Any) -> Iterator[tuple[Any, str, int]]:
    """Yield what a container holds, with the name of its attribute and its depth."""
    if group.depth == 0:
        return ((each, name, 1) for name, each in copy.items() if type(each) not in _PLAIN)
    name, depth = group.name, min(group.depth + 1, _DEEPEST)
    return ((each, name, depth) for each in inside if type(each) not in _PLAIN)


def _refill(container: Any, copy: Any) -> None:
    container.clear()
    if isinstance(container, dict):
        for key, value in copy.items():  # `update` would add to the counts of a Counter
            container[key] = value
    else:
        (container.update if isinstance(container, set) else container.extend)(copy)


def _put_array(array: Any, copy: bytes) -> None:
    array[...] = np.frombuffer(copy, array.dtype).reshape(array.shape)


def _put_objects(array: Any, copy: list[Any]) -> None:
    array.flat = np.fromiter(copy, object, len(copy))


def _put_table(table: Any, copy: Any) -> None:
    table.__setstate__(copy.copy().__getstate__())


def _slots(value: Any) -> dict[str, Any]:
    state = object.__getstate__(value)
    slots = state[1] if isinstance(state, tuple) else {}
    return {**slots, **getattr(value, "__dict__", {})}


def _put_slots(value: Any, copy: dict[str, Any]) -> None:
    for name in _slots(value).keys() - copy.keys():
        object.__delattr__(value, name)
    for name, each in copy.items():
        object.__setattr__(value, name, each)


def _generator(copy: Callable[[Any], Any], put: Callable[[Any, Any], Any]) -> Kind:
    return Kind(copy, put, size=lambda _: 0, is_generator=True)


_LIST = Kind(list, _refill, iter)
_ARRAY = Kind(methodcaller("tobytes"), _put_array, size=lambda copy: len(copy) // 200)
_KINDS: dict[Any, Kind | Callable[[Any], Iterable[Any]]] = {
    OrderedDict: Kind(OrderedDict, _refill, methodcaller("values")),
    dict: Kind(dict, _refill, dict.values),
    list: _LIST,
    set: Kind(set, _refill),
    deque: Kind(deque, _refill, iter),
    bytearray: Kind(bytes, _refill),
    np.ndarray: _ARRAY,
    _TABLES: Kind(methodcaller("copy"), _put_table, size=lambda t: t.size + 5000),
    np.random.PCG64: _generator(attrgetter("state"), lambda bits, s: setattr(bits, "state", s)),
    np.random.BitGenerator: _generator(
        lambda bits: pickle.dumps(bits.state),
        lambda bits, state: setattr(bits, "state", pickle.loads(state)),
    ),
    np.random.RandomState: _generator(
        lambda old: pickle.dumps(old.get_state()), lambda old, s: old.set_state(pickle.loads(s))
    ),
    random.SystemRandom: lambda _: (),
    random.Random: _generator(methodcaller("getstate"), lambda each, state: each.setstate(state)),
    # These never change, but what they hold may.
    np.random.Generator: lambda generator: [generator.bit_generator],
    (tuple, frozenset): iter,
    (MethodType, BuiltinMethodType): lambda method: [method.__self__],
    (mesa.Agent, mesa.Model, mesa.DataCollector, type): lambda _: (),
}


def _for_dtype(kind: Kind, value: Any) -> Kind:
    if kind is _ARRAY and value.dtype.hasobject:
        return Kind(lambda array: list(array.flat), _put_objects, iter)
    return kind


@lru_cache(256)
def _kind_of(cls: type) -> Kind | Callable[[Any], Iterable[Any]]:
    """Return a Kind, or else a function that gives what such a value holds.

    An object of a library, such as a file or a logger, is no memory of the run.
    """
    for bases, kind in _KINDS.items():
        if issubclass(cls, bases):
            return kind
    is_data = cls is SimpleNamespace or cls.__module__.startswith(("networkx.", "scipy.sparse"))
    if not (is_data or is_users(cls.__module__)):
        return lambda _: ()
    if any("__slots__" in dir(base) for base in cls.__mro__):
        return Kind(_slots, _put_slots, dict.values)
    return lambda value: [getattr(value, "__dict__", None)]


def deep_copy(model: Any, replaced: dict[int, Any]) -> Any:
    """Return a copy of a model. `replaced` has stand-ins for some parts, by their ids."""
    twin = deepcopy(model, replaced)
    # Python would share a method such as `generator.random`, and so the generator too.
    for attributes in (vars(each) for each in (twin, *twin.agents)):
        for name, value in attributes.items():
            if type(value) is BuiltinMethodType and isinstance(value.__self__, _WITH_METHODS):
                attributes[name] = getattr(deepcopy(value.__self__, replaced), value.__name__)
    return twin
