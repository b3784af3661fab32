"""The model's parameters: names, defaults, ranges and help, checked in one place.

This module imports nothing heavy, so that `innonet --help` answers at once.
"""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any, Self

from innonet.errors import ParameterError, unknown_name

RULES = ("unilateral", "bilateral", "pairwise", "extremal")
EXTERNALITIES = ("none", "centrality", "circuit_nodes", "circuit_links")
ECONOMY = ("benefit", "decay", "cost", "externality", "externality_benefit")
THRESHOLDS = ("least_gain", "extinction")
FORMER_VALUES = {"least_gain": 1e-7, "extinction": 1e-150}
"""The value that each of these parameters has in stored runs that do not name it."""

MAX_STEPS = 10_000
REPLICATES = 20
MOST_CELLS = 1_000_000
MOST_FIRMS = 10_000_000
MOST_LINKS = 100_000_000

# Beyond these, squares and products of the parameters leave the range of a float.
_SMALLEST, _LARGEST = 1e-30, 1e30

PerFirm = float | Iterable[float] | Mapping[Any, float]
"""One number, a number for each firm in the network's order, or a mapping from label to number."""


class DefaultCount(int):
    """The number of firms where the user gave none, so that a network may have another."""


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """Return `value` as an int. Tables and text boxes turn 3 into 3.0 or "3", so those pass."""
    if isinstance(value, DefaultCount):
        return value
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if _is_number(value) and least <= value < math.inf and value == int(value):
        return int(value)
    raise ParameterError(f"{name} must be a whole number, {least} or more, not {_show(value)}.")


def step_limit(name: str, value: Any) -> int | float:
    """Return a whole number of steps, or math.inf for no limit."""
    if (isinstance(value, str) or _is_number(value)) and value in ("inf", math.inf):
        return math.inf
    try:
        return whole_number(name, value)
    except ParameterError:
        raise ParameterError(
            f"{name} must be a whole number, 0 or more, or inf for no limit, not {_show(value)}."
        ) from None


def yes_or_no(name: str, value: Any) -> bool:
    """Return `value` as a bool."""
    if value not in (True, False):
        raise ParameterError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def from_text(text: str) -> int | float | str:
    """Return typed text as a number, or else as it is, for the parameter's check to refuse."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def axis_from_text(name: str, text: str) -> list[int | float | str]:
    """Return the values of a list such as `1:5:2,10,inf`. A range includes its end."""
    values: list[int | float | str] = []
    for part in map(str.strip, text.split(",")):
        if not part:
            raise ParameterError(f"{name} has an empty value in {text!r}. Write it as 0.1,0.5.")
        values += _range(name, part) if ":" in part else [from_text(part)]
    return values


def _range(name: str, text: str) -> list[int | float | str]:
    try:  # in decimals, so that 0.1:0.3:0.1 ends on exactly 0.3
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor((last - first) / step) + 1 if step.is_finite() else 0
    except (ValueError, ArithmeticError):
        count = 0
    if not 1 <= count <= MOST_CELLS:
        raise ParameterError(
            f"{name} has the range {text!r}, which must be FIRST:LAST:STEP, as in 1:10:1, with 1 "
            f"to {MOST_CELLS:,} values."
        )
    return [from_text(str(first + place * step)) for place in range(count)]


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _show(value: Any) -> str:
    return str(value) if _is_number(value) else repr(value)


def _firm_count(name: str, value: Any) -> int:
    count = whole_number(name, value, least=1)
    if count > MOST_FIRMS:
        raise ParameterError(f"{name} must be at most {MOST_FIRMS:,}, not {count:,}.")
    return count


def probability(name: str, value: Any) -> float:
    """Return a number from 0 to 1."""
    if not (_is_number(value) and 0 <= value <= 1):
        raise ParameterError(f"{name} must be a probability from 0 to 1, not {_show(value)}.")
    return float(value)


def _not_negative(name: str, value: Any) -> float:
    if not (_is_number(value) and 0 <= value < math.inf):
        raise ParameterError(f"{name} must be a finite number, 0 or more, not {_show(value)}.")
    return float(value)


def amount(name: str, value: Any) -> float:
    """Return a finite number that is not negative."""
    if _not_negative(name, value) != 0 and not _SMALLEST <= value <= _LARGEST:
        raise ParameterError(
            f"{name} must be 0 or between {_SMALLEST} and {_LARGEST}, not {value}. "
            "Measure knowledge or time in other units."
        )
    return float(value)


def _per_firm(name: str, value: Any) -> Any:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if hasattr(value, "items"):  # a mapping or a pandas Series
        amounts = {firm: amount(f"{name} of firm {firm!r}", each) for firm, each in value.items()}
        if len(amounts) < len(value):
            raise ParameterError(f"{name} names a firm twice. Give each firm one value.")
        return amounts
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Set):
        return tuple(amount(f"{name}[{place}]", each) for place, each in enumerate(value))
    return amount(name, value)


def _term(name: str, value: Any) -> Any:
    return value if callable(value) else _per_firm(name, value)


def _horizon(name: str, value: Any) -> float:
    if not (_is_number(value) and value > 0):
        raise ParameterError(
            f"{name} must be a number above 0, or inf for the exact limit, not {_show(value)}."
        )
    return math.inf if value == math.inf else amount(name, value)


def _externality(name: str, value: Any) -> Any:
    if value is None:
        return "none"
    if not (callable(value) or (isinstance(value, str) and value in EXTERNALITIES)):
        raise unknown_name(name, value, EXTERNALITIES)
    return value


def checked_field(default: Any, check: Callable[[str, Any], Any], help_text: str) -> Any:
    """Return a dataclass field for a CheckedParameters class."""
    return field(default=default, metadata={"check": check, "help": help_text})


@dataclass(frozen=True, kw_only=True)
class CheckedParameters:
    """The checked parameters of a model. Each field's metadata holds its check and its help."""

    def __post_init__(self) -> None:
        for parameter in fields(self):
            checked = parameter.metadata["check"](parameter.name, getattr(self, parameter.name))
            object.__setattr__(self, parameter.name, checked)

    def as_dict(self) -> dict[str, Any]:
        """Return the parameters as keyword arguments for their model."""
        return {parameter.name: getattr(self, parameter.name) for parameter in fields(self)}


@dataclass(frozen=True, kw_only=True)
class Parameters(CheckedParameters):
    """The parameters of InnovationModel."""

    n: int = checked_field(
        DefaultCount(30), _firm_count, "number of firms in the random starting network"
    )
    p: float = checked_field(
        0.1, probability, "chance of each link in the starting network, and of an entrant's links"
    )
    benefit: Any = checked_field(
        0.5, _term, "rate at which a firm gains from each giver's knowledge"
    )
    decay: Any = checked_field(0.5, _term, "rate at which knowledge becomes obsolete")
    cost: Any = checked_field(
        0.1, _term, "cost of an out-link per squared knowledge; at 0, utility is a firm's share"
    )
    externality: Any = checked_field(
        "none", _externality, f"extra weight on links: {', '.join(EXTERNALITIES)}"
    )
    externality_benefit: float = checked_field(0.5, amount, "extra benefit of a link of weight 1")
    horizon: float = checked_field(100.0, _horizon, "length of a period; inf for the exact limit")
    initial_knowledge: Any = checked_field(1.0, _per_firm, "knowledge of each firm at the start")
    least_gain: float = checked_field(
        0.0, _not_negative, "at a finite horizon, smaller gains do not count; in the economy's unit"
    )
    extinction: float = checked_field(
        0.0,
        _not_negative,
        "less knowledge becomes 0 as a finite period ends; in the economy's unit",
    )

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any], allowed: Iterable[str]) -> Self:
        """Check keyword arguments, of which only the `allowed` names may appear."""
        allowed = list(allowed)
        for name in keywords:
            if name not in allowed:
                raise unknown_name("parameter", name, allowed)
        return cls(**keywords)
