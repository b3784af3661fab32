"""The parameters of InnovationModel that have no effect, given its other arguments."""

import math
from collections.abc import Mapping, Set
from typing import Any

from innonet.agents.extremal import ExtremalFirm
from innonet.agents.logit_parameters import LOGIT_PARAMETERS
from innonet.agents.motives import OF_ATTRIBUTES
from innonet.agents.rules import rule_mix
from innonet.core.parameters import is_number
from innonet.model.declaration import INNOVATION
from innonet.model.options import checked_options, rule_parameters
from innonet.model.per_firm import resolved


def idle_parameters(
    arguments: Mapping[str, Any], words: Set[str], members: Set[str]
) -> dict[str, str]:
    """See `State.idle_parameters`."""
    arguments, of_rules = resolved(arguments), rule_parameters(arguments)
    given, options = INNOVATION.arguments | arguments, checked_options(arguments)
    changes = [a for actions in options.events.values() for a in actions if not callable(a)]

    def values(name: str) -> list[Any]:
        return [given.get(name), *(change[name] for change in changes if name in change)]

    def is_always(name: str, value: Any) -> bool:
        return all(isinstance(each, float | int | str) and each == value for each in values(name))

    idle = {}
    if is_always("externality", "none"):
        idle["externality_benefit"] = "there is no externality. Give one, such as 'centrality'."
    if is_always("externality_benefit", 0):
        idle["externality"] = "externality_benefit is 0. Raise it."
    rules = [*rule_mix(given["rule"]), *options.rule_of.values()]
    if given["network"] is not None and not any(issubclass(r, ExtremalFirm) for r in rules):
        idle["p"] = "the runs start from your network. Leave one of the two out."
    is_plain = not any(callable(each) for name in ("benefit", "cost") for each in values(name))
    forgets = is_plain and all(is_number(each) and each > 0 for each in values("decay"))
    if forgets and is_always("horizon", math.inf) and "horizon" not in {*words, *members}:
        idle["initial_knowledge"] = "the long run does not depend on it. Give a finite horizon."
    for kind in OF_ATTRIBUTES:
        if f"{kind}_weight" in of_rules and is_always(f"{kind}_weight", 0):
            idle[f"{kind}_attribute"] = f"{kind}_weight is 0. Give it another value."
    for name in (k for k in of_rules if k in members and k not in LOGIT_PARAMETERS):
        idle[name] = f"no code of yours reads it. Use it in the rule, as self.{name}."
    return idle
