"""What the firms' attributes make of each possible link, for the logit rule and for fitting it."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from innonet.agents.motives import MOTIVES
from innonet.errors import ParameterError
from innonet.knowledge.jit import Floats

Attributes = Mapping[Hashable, Mapping[str, Any]]


def pair_values(kind: str, name: str, firms: Attributes, givers: Iterable[int]) -> Floats:
    """Return a row for each of the givers, with a motive's value for each firm as the receiver."""
    motive = MOTIVES[kind]
    if not name:
        raise ParameterError(f"{kind}_weight needs an attribute. Name it with {kind}_attribute.")
    labels, givers = list(firms), list(givers)
    values = [_value(name, label, own) for label, own in firms.items()]
    if motive.value is None:
        return np.array([_row(name, labels[giver], values[giver], labels) for giver in givers])
    if motive.value_of_text and all(isinstance(value, str) for value in values):
        value_of, x = motive.value_of_text, np.array(values, object)
    else:
        value_of = motive.value
        x = np.array([_number(name, *each) for each in zip(labels, values, strict=True)])
    return np.asarray(value_of(*np.broadcast_arrays(x[givers, None], x)), float)


def _value(name: str, label: Hashable, own: Mapping[str, Any]) -> Any:
    if own.get(name) is None:
        known = f"It has: {', '.join(map(str, own))}." if own else "It has none."
        raise ParameterError(f"Firm {label!r} has no attribute {name!r}. {known} Give it a value.")
    return own[name]


def _number(name: str, label: Hashable, value: Any) -> float:
    if not (isinstance(value, numbers.Real | np.bool_) and math.isfinite(value)):
        raise ParameterError(f"The {name} of firm {label!r} must be a number, not {value!r}.")
    return float(value)


def _row(name: str, giver: Hashable, values: Any, labels: list[Hashable]) -> list[float]:
    if not isinstance(values, Mapping):
        raise ParameterError(
            f"The {name} of firm {giver!r} must be a dict with a number for each other firm."
        )
    return [
        0.0 if other == giver else _number(f"{name} to {other!r}", giver, values.get(other))
        for other in labels
    ]
