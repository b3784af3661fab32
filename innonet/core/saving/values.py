"""Python values as JSON and back, from a fixed list of types. Decoding runs no code."""

import math
import operator
import random
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from innonet.core.change import Change
from innonet.core.firm import BaseFirm
from innonet.core.move import Move
from innonet.core.parameters import ReadOnlyDict
from innonet.knowledge.pairs import PairTable
from innonet.knowledge.scaled_float import ScaledFloat, scaled

_SEQUENCES: dict[str, Any] = {t.__name__: t for t in (tuple, frozenset, list, set, deque)}
_MAPPINGS: dict[str, Any] = {t.__name__: t for t in (dict, OrderedDict, Counter, defaultdict)}
_FACTORIES: dict[Any, Any] = {t.__name__: t for t in (int, float, bool, str, list, set, dict)}
_FACTORIES |= {"deque": deque, "Counter": Counter, None: None}
SAVED_TYPES = "numbers, text, firms, moves, arrays, and lists, tuples, sets and dicts of those"


class NotSavableError(TypeError):
    """A value of a type that the format lacks."""


def _members(firms: Sequence[BaseFirm], others: Sequence[Any], model: Any) -> dict[str, Any]:
    """Return the objects that a loaded model has already, and that a value may refer to."""
    parts = () if model is None else (model, model.rng, model.random)
    return {"Firm": firms, "Agent": others, "Model": parts}


class Encoder:
    """A value that is met twice is written once, so that firms that share a list still share it."""

    def __init__(
        self, firms: Sequence[BaseFirm] = (), others: Sequence[Any] = (), model: Any = None
    ) -> None:
        self._members = {
            id(each): {"type": kind, "number": number}
            for kind, members in _members(firms, others, model).items()
            for number, each in enumerate(members)
        }
        self._seen: dict[int, tuple[int, Any]] = {}

    def __call__(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, str):
            return value
        if kind is float:
            return value if math.isfinite(value) else {"type": "float", "text": str(value)}
        if kind is ScaledFloat:
            return {"type": "scaled", "mantissa": value.parts[0], "exponent": value.parts[1]}
        if id(value) in self._members:
            return self._members[id(value)]
        if kind in (tuple, frozenset):
            return {"type": kind.__name__, "items": [self(item) for item in value]}
        if kind is Move:
            return {"type": "Move", "items": [self(change.parts) for change in value.changes]}
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            return {"type": "scalar", "dtype": value.dtype.str, "value": self(value.item())}
        if kind is PairTable:
            return {"type": "pairs", "items": [self(part) for part in value.parts]}
        if kind is ReadOnlyDict:
            return self(dict(value))
        if id(value) in self._seen:
            return {"type": "same", "as": self._seen[id(value)][0]}
        number = len(self._seen)
        self._seen[id(value)] = number, value  # kept, so that its id stays its own
        return {"type": kind.__name__, "id": number, **self._mutable(value)}

    def _mutable(self, value: Any) -> dict[str, Any]:
        kind = type(value)
        if kind in _SEQUENCES.values():
            limit = {"maxlen": value.maxlen} if kind is deque else {}
            return {**limit, "items": [self(item) for item in value]}
        if kind in _MAPPINGS.values():
            factory = getattr(value, "default_factory", None)
            if factory not in _FACTORIES.values():
                raise NotSavableError("defaultdict with a function of its own")
            items = [[self(key), self(item)] for key, item in value.items()]
            return {"factory": factory and factory.__name__, "items": items}
        if kind is np.ndarray and value.dtype.kind in "biufU":
            items = [self(item) for item in value.ravel().tolist()]
            return {"dtype": value.dtype.str, "shape": value.shape, "items": items}
        if kind is np.random.Generator and type(value.bit_generator) is np.random.PCG64:
            return {"state": value.bit_generator.state}
        if kind is random.Random:
            return {"state": value.getstate()}
        return self._other(value)

    def _other(self, value: Any) -> dict[str, Any]:
        """A subclass may know further types."""
        raise NotSavableError(type(value).__name__)


class Decoder:
    """Undoes an Encoder, for values in the order in which they were encoded."""

    def __init__(
        self, firms: Sequence[BaseFirm] = (), others: Sequence[Any] = (), model: Any = None
    ) -> None:
        self._members = _members(firms, others, model)
        self._seen: dict[int, Any] = {}

    def __call__(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        kind = data["type"]
        if kind == "float":
            return float(data["text"])
        if kind == "scaled":
            return scaled(data["mantissa"], operator.index(data["exponent"]))
        if kind in self._members:
            return self._members[kind][data["number"]]
        if kind in ("tuple", "frozenset"):
            return _SEQUENCES[kind](map(self, data["items"]))
        if kind == "Move":
            return Move(*(Change(*self(change)) for change in data["items"]))
        if kind == "pairs":
            return PairTable.checked(*map(self, data["items"]))
        if kind == "scalar":
            return np.array(self(data["value"]), _dtype(data))[()]
        if kind == "same":
            return self._seen[data["as"]]
        if kind not in (*_SEQUENCES, *_MAPPINGS, "ndarray", "Generator", "Random"):
            value = self._seen[data["id"]] = self._other(kind, data)
            return value
        value = self._seen[data["id"]] = self._empty(kind, data)  # first, as it may hold itself
        if kind in _MAPPINGS:
            for key, item in data["items"]:
                decoded_key = self(key)
                value[decoded_key] = self(item)
        elif kind in _SEQUENCES:
            (value.update if kind == "set" else value.extend)(map(self, data["items"]))
        return value

    def _other(self, kind: str, data: dict[str, Any]) -> Any:
        raise ValueError(f"it holds a {kind}")

    def _empty(self, kind: str, data: dict[str, Any]) -> Any:
        if kind == "deque":
            return deque(maxlen=data["maxlen"])
        if kind == "defaultdict":
            return defaultdict(_FACTORIES[data["factory"]])
        if kind == "ndarray":
            return np.array(list(map(self, data["items"])), _dtype(data)).reshape(data["shape"])
        if kind == "Generator":
            generator = np.random.Generator(np.random.PCG64(0))
            generator.bit_generator.state = data["state"]
            return generator
        if kind == "Random":
            plain = random.Random(0)
            plain.setstate(python_state(data["state"]))
            return plain
        return (_SEQUENCES | _MAPPINGS)[kind]()


def python_state(state: list[Any]) -> tuple[Any, ...]:
    """Return the state of a `random.Random` after it has been through JSON."""
    return state[0], tuple(state[1]), state[2]


def _dtype(data: dict[str, Any]) -> np.dtype[Any]:
    dtype = np.dtype(data["dtype"])
    if dtype.kind not in "biufU":
        raise ValueError(dtype)
    return dtype
