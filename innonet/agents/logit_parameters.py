"""The parameters of the logit rules: a weight for each motive. This file needs no NumPy."""

import math
import re
from collections.abc import Mapping
from dataclasses import field
from typing import Any

from innonet.agents.motives import MOTIVES, OF_ATTRIBUTES, Motive, makes_sense
from innonet.core.parameters import checked_field, is_number, parameter
from innonet.errors import ParameterError

_YOUNG: tuple[str, ...] = (
    "shared_partners",
    "popularity",
    "activity",
    "growth",
    "payoff",
    "both",
    "same",
)
_YOUNG += ("more", "missing")  # these came after version 0.2
_LARGEST = 1e12
_ONE_WEIGHT = re.compile(r"\s*(.+?)\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:[,;]|$)")


def weight_parameter(motive: Motive) -> Any:
    """Declare the weight of a motive."""
    weight = parameter(motive.default, f"weight of {motive.text}", low=-_LARGEST, high=_LARGEST)
    return field(default=motive.default, metadata={**weight.metadata, "usual": motive.usual})


def weights_in(text: str) -> list[tuple[str, float]]:
    """Return the motives and the weights in "same:country=0.3; keeping:links=1"."""
    return [(name, float(weight)) for name, weight in _ONE_WEIGHT.findall(text)]


def _as_text(name: str, value: Any) -> str:
    """Check some weights by motive. As text they fit into a flag, a table and a saved run."""
    text = value
    if isinstance(value, Mapping) and all(map(is_number, value.values())):
        text = "; ".join(f"{motive}={float(weight)!r}" for motive, weight in value.items())
    if not isinstance(text, str) or _ONE_WEIGHT.sub("", text).strip():
        raise ParameterError(
            f"{name} must give each motive a weight, as in 'same:country=0.3; keeping:links=1', "
            f"not {value!r}."
        )
    if not all(math.isfinite(weight) for _, weight in weights_in(text)):
        raise ParameterError(f"Each weight in {name} must be a finite number, not {value!r}.")
    return text


def _name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ParameterError(f"{name} must be the name of an attribute, not {value!r}.")
    return value


def _parameters() -> dict[str, Any]:
    found = {}
    for name, motive in MOTIVES.items():
        found[f"{name}_weight"] = weight_parameter(motive)
        if name in OF_ATTRIBUTES:
            text = f"the firms' attribute for {name}_weight"
            found[f"{name}_attribute"] = checked_field("", _name, text, is_text=True)
    text = "further motives with their weights, such as 'same:country=0.3; keeping:links=1'"
    found["more_weights"] = checked_field("", _as_text, text, is_text=True, takes_dict=True)
    text = "what a motive does if a firm lacks its attribute"
    choice = parameter("error", text, choices=("error", "mean"))
    found["missing_attributes"] = field(
        default="error", metadata=choice.metadata | {"is_text": True}
    )
    for name, each in found.items():
        if name.rpartition("_")[0] in _YOUNG:
            found[name] = field(default=each.default, metadata={**each.metadata, "gives_way": True})
    return found


LOGIT_PARAMETERS = _parameters()


def idle_weights(is_mutual: bool) -> list[str]:
    """Return the parameters that are meant for the other kind of link."""
    return [f"{name}_weight" for name, each in MOTIVES.items() if not makes_sense(each, is_mutual)]
