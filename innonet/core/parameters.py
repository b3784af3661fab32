"""How a model states its parameters, and the checks of their values.

This module imports nothing heavy, so that `innonet --help` answers at once.
"""

import copy
import inspect
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import Field, dataclass, field, fields
from decimal import Decimal
from functools import partial
from typing import Any, Self, dataclass_transform

from innonet.errors import ParameterError, unknown_name

MAX_STEPS = 10_000
REPLICATES = 20
MOST_CELLS = 1_000_000

# Beyond these, squares and products of the parameters leave the range of a float.
_SMALLEST, _LARGEST = 1e-30, 1e30


class DefaultCount(int):
    """The number of firms where the user gave none, so that a network may have another."""


class ReadOnlyError(ParameterError, TypeError):
    """It is a TypeError too, as for any mapping that is read-only."""


class ReadOnlyDict(dict[Any, Any]):
    """A value for each firm, as a model gives it out. An edit would have only half an effect."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise ReadOnlyError(
            "These values are read-only. Use model.change, as in model.change(cost={label: 0.2}), "
            "or edit a copy: dict(model.cost)."
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnlyDict, (dict(self),)


def whole_number(name: str, value: Any, least: float = 0, most: float = math.inf) -> int:
    """Return `value` as an int. Tables and text boxes turn 3 into 3.0 or "3", so those pass."""
    if isinstance(value, DefaultCount):
        return value
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if not (is_number(value) and least <= value and abs(value) < math.inf and value == int(value)):
        bound = f", {least} or more" if least > -math.inf else ""
        raise ParameterError(f"{name} must be a whole number{bound}, not {show(value)}.")
    if value > most:
        raise ParameterError(f"{name} must be at most {most:,}, not {int(value):,}.")
    return int(value)


def step_limit(name: str, value: Any) -> int | float:
    """Return a whole number of steps, or math.inf for no limit."""
    if (isinstance(value, str) or is_number(value)) and value in ("inf", math.inf):
        return math.inf
    try:
        return whole_number(name, value)
    except ParameterError:
        raise ParameterError(
            f"{name} must be a whole number, 0 or more, or inf for no limit, not {show(value)}."
        ) from None


def yes_or_no(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise ParameterError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def from_text(text: str) -> int | float | str:
    """Return typed text as a number, or else as it is, for the parameter's check to refuse."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def from_text_like(default: Any, text: str) -> Any:
    """Return typed text as a value of the same kind as the parameter's default."""
    if isinstance(default, bool):
        return {"true": True, "false": False}.get(text.lower(), text)
    return text if isinstance(default, str) else from_text(text)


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


def is_number(value: Any) -> bool:
    """Say whether `value` is a real number, and not True or False."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_list(value: Any) -> bool:
    """Say whether `value` holds values in an order: a list, an array or the like."""
    is_single = isinstance(value, str | bytes | Set) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not (is_single or hasattr(value, "items"))


def show(value: Any) -> str:
    """Return a value for an error message."""
    return str(value) if is_number(value) else repr(value)


def probability(name: str, value: Any) -> float:
    if not (is_number(value) and 0 <= value <= 1):
        raise ParameterError(f"{name} must be a probability from 0 to 1, not {show(value)}.")
    return float(value)


def not_negative(name: str, value: Any) -> float:
    if not (is_number(value) and 0 <= value < math.inf):
        raise ParameterError(f"{name} must be a finite number, 0 or more, not {show(value)}.")
    return float(value)


def amount(name: str, value: Any) -> float:
    """Return 0, or a positive number that the solver can square and multiply."""
    if not_negative(name, value) != 0 and not _SMALLEST <= value <= _LARGEST:
        raise ParameterError(
            f"{name} must be 0 or between {_SMALLEST} and {_LARGEST}, not {value}. "
            "Measure knowledge or time in other units."
        )
    return float(value)


def positive_time(name: str, value: Any) -> float:
    """Return the length of a period."""
    if not (is_number(value) and value > 0):
        raise ParameterError(
            f"{name} must be a number above 0, or inf for the exact limit, not {show(value)}."
        )
    return math.inf if value == math.inf else amount(name, value)


def _real_number(name: str, value: Any, least: float, most: float) -> float:
    if not (is_number(value) and least <= value <= most and math.isfinite(value)):
        bounds = "" if (least, most) == (-math.inf, math.inf) else f" from {least:g} to {most:g}"
        raise ParameterError(f"{name} must be a number{bounds}, not {show(value)}.")
    return float(value)


def _one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        raise unknown_name(name, value, choices)
    return value


def checked_field(default: Any, check: Callable[[str, Any], Any], text: str, **more: Any) -> Any:
    """Return a parameter with a check of its own, which takes its name and its value.

    Args:
        text: its help.
        more: `choices` for a menu; `former` for its value in stored runs that are older than it.
    """
    return field(default=default, metadata={"check": check, "help": text, **more})


def chance(default: float, text: str) -> Any:
    """Return a parameter that is a probability."""
    return checked_field(default, probability, text)


def parameter(
    default: Any,
    help: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[str] = (),
) -> Any:
    """Declare a parameter of your link rule, or of your own model.

    The parameter becomes an argument of the model, a flag of the commands, an axis for sweeps and a
    slider on the dashboard. A firm reads it as `self.fee`, and you read it as `model.fee`. To give
    firms different values, pass a dict from labels to values, a list in the order of the network,
    or the name of an attribute of the firms.

    Args:
        default: The default value, which also sets the type. Write 0.0 for a real number, 0 for a
            whole number, False for a switch, or one of the `choices`.
        help: A short text for `--help` and for the dashboard.
        low: The smallest value that is allowed.
        high: The largest value that is allowed.
        choices: The names that are allowed, if the parameter is a name.

    Returns:
        The declaration. Assign it to a name in the body of your class.

    Raises:
        ParameterError: If the default is text, and there are no `choices`.

    Example:
        >>> import innonet
        >>> class Profit(innonet.UnilateralFirm):
        ...     fee = innonet.parameter(0.2, "paid for each out-link", low=0)
        ...
        ...     def payoff(self, outcome):
        ...         return outcome.knowledge(self) - self.fee * outcome.out_degree(self)
        >>> innonet.InnovationModel(n=5, rule=Profit, fee=0.3, seed=0).firm(0).fee
        0.3
    """
    if choices:
        check = partial(_one_of, choices=choices)
        return checked_field(default, check, f"{help}: {', '.join(choices)}", choices=choices)
    if isinstance(default, bool):
        return checked_field(default, yes_or_no, help)
    if not is_number(default):
        raise ParameterError(
            f"The default {default!r} is not a number. If the parameter is a name, list the "
            "allowed names in choices=."
        )
    number = whole_number if isinstance(default, int) else _real_number
    return checked_field(default, partial(number, least=low, most=high), help, low=low, high=high)


@dataclass_transform(frozen_default=True, kw_only_default=True)
@dataclass(frozen=True, kw_only=True)
class CheckedParameters:
    """The base class for the parameters of your own model.

    Write each parameter as `name: type = parameter(default, help)`. A model needs `n`, the number
    of firms. The subclass becomes a frozen dataclass, which checks each value. To check several
    values together, extend `__post_init__`.

    Raises:
        ParameterError: If a value is outside its range.

    Example:
        >>> from innonet import core
        >>> class Parameters(core.CheckedParameters):
        ...     n: int = core.parameter(12, "number of firms", low=2)
        >>> Parameters(n=5).as_dict()
        {'n': 5}
    """

    def __init_subclass__(cls) -> None:
        annotated = inspect.get_annotations(cls)  # first: from Python 3.14, this adds to the class
        for name, value in vars(cls).items():
            if isinstance(value, Field) and name not in annotated:
                raise ParameterError(f"Give the parameter {name} a type, as in {name}: float = ...")
        for each in fields(dataclass(frozen=True, kw_only=True)(cls)):
            if "check" not in each.metadata:
                raise ParameterError(f"Write {each.name} as parameter(default, help).")

    def __post_init__(self) -> None:
        for each in fields(self):
            checked = each.metadata["check"](each.name, getattr(self, each.name))
            object.__setattr__(self, each.name, checked)

    def with_checked(self, values: Mapping[str, Any]) -> Self:
        """Return a copy with new values that have been checked already, which saves much time."""
        twin = copy.copy(self)
        for name, value in values.items():
            object.__setattr__(twin, name, value)
        return twin

    def as_dict(self) -> dict[str, Any]:
        """Return the parameters as keyword arguments for their model."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def former_values(cls) -> dict[str, Any]:
        """Return the values of the parameters that older stored runs do not name."""
        return {f.name: f.metadata["former"] for f in fields(cls) if "former" in f.metadata}


def refuse_unknown(names: Iterable[str], known: Iterable[str]) -> None:
    """Raise an error for a keyword that is not known, and suggest the nearest that is."""
    known = list(known)
    for name in names:
        if name not in known:
            raise unknown_name("parameter", name, known)
