"""The parameters of the logit rule. Nothing here may import Mesa, Numba or NumPy."""

from dataclasses import field
from typing import Any

from innonet.core.parameters import checked_field, parameter
from innonet.errors import ParameterError

OF_THE_NETWORK = ("links", "reciprocity", "transitivity", "cycles", "knowledge")
OF_ATTRIBUTES = ("giver", "receiver", "similarity", "pair")
_LARGEST = 1e12


def _weight(text: str, default: float = 0.0, usual: float = 0.25) -> Any:
    """A slider reaches four times the `usual` size."""
    facts = dict(parameter(default, f"weight of {text}", low=-_LARGEST, high=_LARGEST).metadata)
    return field(default=default, metadata=facts | {"usual": usual})


def _name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ParameterError(f"{name} must be the name of an attribute, not {value!r}.")
    return value


def _attribute(kind: str) -> Any:
    return checked_field("", _name, f"the firms' attribute for {kind}_weight", is_text=True)


class LogitWeights:
    """A weight for each motive, and the attribute that each of the last four reads."""

    links_weight = _weight("each out-link", -2.0)
    reciprocity_weight = _weight("a link that is returned", usual=1)
    transitivity_weight = _weight("giving to the receivers of one's receivers")
    cycles_weight = _weight("cycles of three firms")
    knowledge_weight = _weight("log(1 + knowledge at rest * cost / benefit)", usual=5)
    giver_weight = _weight("the giver's attribute")
    giver_attribute = _attribute("giver")
    receiver_weight = _weight("the receiver's attribute")
    receiver_attribute = _attribute("receiver")
    similarity_weight = _weight("the two firms' similarity")
    similarity_attribute = _attribute("similarity")
    pair_weight = _weight("a value for each pair, such as distance")
    pair_attribute = _attribute("pair")
