"""What the firms' attributes make of each possible link, for the logit rule and for fitting it."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from innonet.agents.motives import MOTIVES
from innonet.errors import ParameterError
from innonet.knowledge.jit import Floats

Attributes = Mapping[Hashable, Mapping[str, Any]]


def pair_values(
    kind: str, name: str, firms: Attributes, givers: Iterable[int], with_gaps: bool = False
) -> Floats:
    """Return a row for each of the givers, with a motive's value for each firm as the receiver.

    Args:
        with_gaps: whether a missing value gives NaN, and no error.
    """
    motive = MOTIVES[kind]
    if not name:
        raise ParameterError(f"{kind}_weight needs an attribute. Name it with {kind}_attribute.")
    labels, givers = list(firms), list(givers)
    gaps = np.array([with_gaps and is_missing(own.get(name)) for own in firms.values()])
    gaps &= motive.value is not None and not gaps.all()
    values = {k: _value(name, k, firms[k]) for k, gap in zip(labels, gaps, strict=True) if not gap}
    if motive.value is None:
        rows = (_row(name, labels[k], values[labels[k]], labels, with_gaps) for k in givers)
        return np.array(list(rows))
    if motive.value_of_text and all(isinstance(value, str) for value in values.values()):
        x = np.array([values.get(label) for label in labels], object)
        same = motive.value_of_text(*np.broadcast_arrays(x[givers, None], x))
        return np.where(gaps[givers, None] | gaps, np.nan, np.asarray(same, float))
    x = np.array([_number(name, k, values[k]) if k in values else np.nan for k in labels])
    return np.asarray(motive.value(*np.broadcast_arrays(x[givers, None], x)), float)


def is_missing(value: Any) -> bool:
    """Say whether an attribute has no value."""
    return value is None or pd.isna(value) is True


def _value(name: str, label: Hashable, own: Mapping[str, Any]) -> Any:
    if own.get(name) is None:
        known = f"It has: {', '.join(map(str, own))}." if own else "It has none."
        raise ParameterError(f"Firm {label!r} has no attribute {name!r}. {known} Give it a value.")
    return own[name]


def _number(name: str, label: Hashable, value: Any) -> float:
    if not (isinstance(value, numbers.Real | np.bool_) and math.isfinite(value)):
        raise ParameterError(f"The {name} of firm {label!r} must be a number, not {value!r}.")
    return float(value)


def _row(
    name: str, giver: Hashable, values: Any, labels: list[Hashable], with_gaps: bool
) -> list[float]:
    if not isinstance(values, Mapping):
        raise ParameterError(
            f"The {name} of firm {giver!r} must be a dict with a number for each other firm."
        )

    def value_to(other: Hashable) -> float:
        if with_gaps and other in values and is_missing(values[other]):
            return math.nan
        return _number(f"{name} to {other!r}", giver, values.get(other))

    return [0.0 if other == giver else value_to(other) for other in labels]
