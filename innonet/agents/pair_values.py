"""What the firms' attributes make of each possible link, for the logit rules and their fit."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.agents.motives import MOTIVES
from innonet.errors import ParameterError
from innonet.knowledge.jit import Floats, Ints, Table

Attributes = Mapping[Hashable, Mapping[str, Any]]
_NUMBERS = float, int, np.bool_, numbers.Real  # the last is the slowest to test
MOST_GROUPS = 5000  # their table takes 200 MB


class PairValues(NamedTuple):
    """A motive's value for the link from i to j: of_giver[i] + of_receiver[j] + table[g_i, g_j].

    Attributes:
        groups: the g of each firm. Firms with the same value share one, to keep the table small.
        unknown: the share of pairs whose value in the table has been filled in.
    """

    of_giver: Floats
    of_receiver: Floats
    groups: Ints
    table: Table
    unknown: float

    def row(self, giver: int) -> Floats:
        """Return the value of a link from one firm to each firm."""
        return self.of_giver[giver] + self.of_receiver + self.table[self.groups[giver], self.groups]


def pair_values(kind: str, name: str, firms: Attributes, fills: bool) -> PairValues:
    """Return a motive's values for all pairs.

    Args:
        fills: whether a missing value gets a mean, and gives no error. A sum of two firms' values
            takes the mean of the other firms, and any other motive that of the other pairs.
    """
    n, ends = len(firms), MOTIVES[kind].ends
    zeros, groups = np.zeros(n), np.arange(n)
    if ends:
        x = _filled(firm_values(name, firms, fills)[0])
        return PairValues(ends[0] * x, ends[1] * x, 0 * groups, np.zeros((1, 1)), 0.0)
    if kind != "pair":
        x, compare = _comparable(kind, name, firms, fills)
        x, groups = np.unique(x, return_inverse=True)
    if (count := groups.max() + 1) > MOST_GROUPS:
        raise ParameterError(
            f"{kind}:{name} needs a table of {count:,} by {count:,} values, and the limit is "
            f"{MOST_GROUPS:,}. Put the firms into fewer classes, as by rounding."
        )
    table = _rows(name, firms, firms, fills) if kind == "pair" else _compared(compare, x, x)
    if not (gaps := np.isnan(table)).any():
        return PairValues(zeros, zeros, groups, table, 0.0)
    sizes = np.bincount(groups)
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    if not pairs[~gaps].any():
        raise ParameterError(f"{kind}:{name} is known for no pair of firms. Fill in {name!r}.")
    table[gaps] = np.average(table[~gaps], weights=pairs[~gaps])
    return PairValues(zeros, zeros, groups, table, pairs[gaps].sum() / pairs.sum())


def values_for(giver: int, kind: str, name: str, firms: Attributes, fills: bool) -> Floats:
    """Return one row of `pair_values`, without the whole table if that can be avoided."""
    if kind == "pair":
        row = _rows(name, firms, [list(firms)[giver]], fills)[0]
    elif not MOTIVES[kind].ends:
        x, compare = _comparable(kind, name, firms, fills)
        row = _compared(compare, x[[giver]], x)[0]
    if MOTIVES[kind].ends or np.isnan(row).any():
        return pair_values(kind, name, firms, fills).row(giver)
    return row


def firm_values(
    name: str, firms: Attributes, fills: bool, as_codes: bool | None = False
) -> tuple[Floats, bool]:
    """Return each firm's value as a number, with NaN for a gap, and whether those are codes.

    Args:
        as_codes: whether each different value gets a number of its own. None does so for text.
    """
    known = {k: own for k, own in firms.items() if not (fills and is_missing(own.get(name)))}
    values = {k: _value(name, k, own) for k, own in (known or firms).items()}
    if as_codes is None:
        as_codes = all(isinstance(value, str) for value in values.values())
    codes: dict[Hashable, int] = {}
    for label, value in values.items():
        if as_codes and isinstance(value, Hashable) and not is_missing(value):
            values[label] = codes.setdefault(value, len(codes))
        else:
            values[label] = _number(name, label, value)
    return np.array([values.get(label, math.nan) for label in firms], float), as_codes


def filled_firm_values(name: str, firms: Attributes, fills: bool) -> Any:
    """Return an array of numbers or of texts, without gaps. A missing text is like no other."""
    x, is_text = firm_values(name, firms, fills, as_codes=None)
    if not is_text:
        return _filled(x)
    own = enumerate(zip(firms.values(), np.isnan(x), strict=True))
    return np.array([f"<missing {k}>" if is_gap else each[name] for k, (each, is_gap) in own])


def is_missing(value: Any) -> bool:
    """Say whether an attribute has no value."""
    return value is None or pd.isna(value) is True


def _filled(x: Floats) -> Floats:
    return np.where(np.isnan(x), np.nanmean(x), x)


def _comparable(kind: str, name: str, firms: Attributes, fills: bool) -> tuple[Floats, Any]:
    motive = MOTIVES[kind]
    x, are_codes = firm_values(name, firms, fills, None if motive.value else True)
    return x, motive.value_of_text if are_codes else motive.value


def _compared(compare: Any, givers: Floats, receivers: Floats) -> Table:
    gaps = np.isnan(givers)[:, None] | np.isnan(receivers)
    return np.where(gaps, math.nan, compare(givers[:, None], receivers))


def _value(name: str, label: Hashable, own: Mapping[str, Any]) -> Any:
    if own.get(name) is None:
        known = f"It has: {', '.join(map(str, own))}." if own else "It has none."
        raise ParameterError(f"Firm {label!r} has no attribute {name!r}. {known} Give it a value.")
    return own[name]


def _number(name: str, label: Hashable, value: Any) -> float:
    if not (isinstance(value, _NUMBERS) and math.isfinite(value)):
        raise ParameterError(f"The {name} of firm {label!r} must be a number, not {value!r}.")
    return float(value)


def _rows(name: str, firms: Attributes, givers: Iterable[Hashable], fills: bool) -> Table:
    return np.array(
        [_row(name, each, _value(name, each, firms[each]), firms, fills) for each in givers]
    )


def _row(name: str, giver: Hashable, values: Any, firms: Attributes, fills: bool) -> Floats:
    if not isinstance(values, Mapping):
        raise ParameterError(
            f"The {name} of firm {giver!r} must be a dict with a number for each other firm."
        )

    def value_to(other: Hashable) -> float:
        if fills and other in values and is_missing(values[other]):
            return math.nan
        return _number(f"{name} to {other!r}", giver, values.get(other))

    return np.array([0.0 if other == giver else value_to(other) for other in firms])
