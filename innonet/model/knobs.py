"""The sliders of the page: the parameters that matter in the present economy."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from innonet.agents.extremal import ExtremalFirm
from innonet.core.view import Knob
from innonet.knowledge.pairs import PairTable
from innonet.model.declaration import INNOVATION
from innonet.model.innovation_state import InnovationState

_HORIZONS = (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 5, 7, 10, 20, 50, 100, 200, 500, 1000, math.inf)
_COST = "what a link costs its giver. Without research, it mainly sets the scale of knowledge"


def knobs(state: InnovationState) -> list[Knob]:
    """Return the rules' parameters, and then the economy's. A user's function has no slider."""
    now, conditions = state.parameters, state.conditions
    names = ["benefit", "decay", *["cost"] * (now.cost != 0), "horizon", "externality"]
    # If utility is a share, it must stay one. So research cannot begin.
    names += ["research"] * (not state.first_economy.of_shares) + ["strength"]
    names += ["externality_benefit"] * (now.externality != "none")
    names += ["p"] * any(issubclass(rule, ExtremalFirm) for rule in state.firms_by_rule)
    names = [name for name in names if name not in conditions.rule_parameters]
    fields: dict[str, Any] = {**conditions.rule_parameters}
    fields |= {name: INNOVATION.fields[name] for name in names}
    values = conditions.rule_values() | {name: getattr(now, name) for name in names}
    first = {name: getattr(state.start.parameters, name) for name in names}
    first |= state.start.options.values
    return [
        _knob(name, values[name], first.get(name, field.default), field.default, field.metadata)
        for name, field in fields.items()
        if not (callable(values[name]) or field.metadata.get("is_text") or _is_idle(name, values))
    ]


def _is_idle(name: str, values: Mapping[str, Any]) -> bool:
    """Say whether a weight of the logit rule has no attribute to weigh."""
    return values.get(name.replace("_weight", "_attribute")) == ""


def _knob(name: str, value: Any, first: Any, default: Any, facts: Mapping[str, Any]) -> Knob:
    value, text = None if isinstance(value, dict | tuple | PairTable) else value, facts["help"]
    if facts.get("choices") or isinstance(default, bool):
        return Knob(name, value, text.partition(":")[0], facts.get("choices") or (False, True))
    if name == "horizon":
        return Knob(name, value, text, _HORIZONS)
    # The range depends on the start alone, so that it stays still under the user's hand.
    usual = abs(first if isinstance(first, int | float) and first else default)
    usual = max(usual, facts.get("usual", 0)) or 0.25
    low, high = facts.get("low", 0), facts.get("high", 1 if name == "p" else math.inf)
    stops = _stops(usual, low, high, isinstance(default, int))
    if name == "cost":
        return Knob(name, value, _COST, stops[1:])
    return Knob(name, value, text.partition(". Give a number")[0], stops)  # a slider has no names


@lru_cache
def _stops(usual: float, low: float, high: float, is_whole: bool) -> tuple[float, ...]:
    """Return 40 to 100 round values, which reach about four times the usual one."""
    if not (math.isfinite(low) and math.isfinite(high) and high - low <= 20 * usual):
        low, high = max(low, -4 * usual), min(high, max(low, 0) + 4 * usual)
    if not high > low:
        return (low,)
    power = 10.0 ** math.floor(math.log10((high - low) / 40))
    step = max(k * power for k in (1, 2, 5) if k * power <= (high - low) / 39.9)
    step = max(round(step), 1) if is_whole else step
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return tuple(k * step if is_whole else float(f"{k * step:.10g}") for k in counts)
