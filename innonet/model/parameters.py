"""The parameters of InnovationModel. Nothing here may import Mesa, Numba or NumPy."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from innonet import model as package
from innonet.core import parameters as checks
from innonet.core.parameters import amount, chance, checked_field, parameter
from innonet.errors import ParameterError, unknown_name

MOST_FIRMS_IN_MODEL = 10_000_000
_N = checks.DefaultCount(30)
EXTERNALITIES = ("none", "centrality", "circuit_nodes", "circuit_links")
_WEIGHTS = f"extra weight on links: {', '.join(EXTERNALITIES)}"
ECONOMY = ("benefit", "decay", "cost", "externality", "externality_benefit", "research", "strength")
OPTIONS = ("rule_of", "events", "model_reporters", "agent_reporters")
THRESHOLDS = ("least_gain", "extinction")

PerFirm = float | Iterable[float] | Mapping[Any, float]
"""One number, a number for each firm in the network's order, or a mapping from label to number."""


def _per_firm(name: str, value: Any, amount: Callable[[str, Any], float] = amount) -> Any:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if hasattr(value, "items"):  # a mapping or a pandas Series
        amounts = {firm: amount(f"{name} of firm {firm!r}", each) for firm, each in value.items()}
        if len(amounts) < len(value):
            raise ParameterError(f"{name} names a firm twice. Give each firm one value.")
        return checks.ReadOnlyDict(amounts)
    if checks.is_list(value):
        return tuple(amount(f"{name}[{place}]", each) for place, each in enumerate(value))
    return amount(name, value)


def _knowledge(name: str, value: Any) -> Any:
    """Knowledge may be as small as a run can leave it."""

    def check(name: str, each: Any) -> float:
        return float(each) if checks.not_negative(name, each) < 1 else amount(name, each)

    return _per_firm(name, value, check)


def _term(name: str, value: Any) -> Any:
    return value if callable(value) else _per_firm(name, value)


def _strength(name: str, value: Any) -> Any:
    return (
        amount(name, value) if checks.is_number(value) else package.strengths.checked(name, value)
    )


def _externality(name: str, value: Any) -> Any:
    if value is None:
        return "none"
    if not (callable(value) or (isinstance(value, str) and value in EXTERNALITIES)):
        raise unknown_name(name, value, EXTERNALITIES)
    return value


def _threshold(text: str, former: float) -> Any:
    return checked_field(
        0.0,
        checks.not_negative,
        f"{text}. The unit is the smaller of benefit/cost and the initial knowledge",
        former=former,
    )


class Parameters(checks.CheckedParameters):
    """The parameters of InnovationModel."""

    n: int = parameter(
        _N, "number of firms in the random starting network", low=1, high=MOST_FIRMS_IN_MODEL
    )
    p: float = chance(
        0.1,
        "chance of each link in the starting network, and of a new firm's links under the "
        "extremal rule",
    )
    benefit: Any = checked_field(
        0.5,
        _term,
        "rate at which a firm gains from each giver's knowledge. Its ratio to decay shapes "
        "the network",
    )
    decay: Any = checked_field(0.5, _term, "rate at which knowledge becomes obsolete")
    cost: Any = checked_field(
        0.1,
        _term,
        "cost of each out-link, per squared knowledge. Without research, one cost for all firms "
        "mainly sets the scale of knowledge, and at 0 utility is a firm's share of all knowledge",
    )
    externality: Any = checked_field("none", _externality, _WEIGHTS, choices=EXTERNALITIES)
    externality_benefit: float = checked_field(0.5, amount, "extra benefit of a link of weight 1")
    horizon: float = checked_field(
        100.0,
        checks.positive_time,
        "length of a period, and so how far firms look ahead. Write inf for the long run",
    )
    initial_knowledge: Any = checked_field(1.0, _knowledge, "knowledge of each firm at the start")
    least_gain: float = _threshold("at a finite horizon, smaller gains do not count", 1e-7)
    extinction: float = _threshold(
        "at a finite horizon, knowledge below this becomes 0 at the end of a period", 1e-150
    )
    research: Any = checked_field(
        0.0,
        _per_firm,
        "knowledge that a firm makes by itself in a unit of time",
        former=0.0,
    )
    strength: Any = checked_field(
        1.0,
        _strength,
        "factor on all that a link carries. Give a number, or the name of the links' weights",
        former=1.0,
    )


FORMER_VALUES = Parameters.former_values()
