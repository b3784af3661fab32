"""From the `rule` parameter to a Firm class for each firm."""

import math
import numbers
import re
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from innonet.agents.built_in import RULES
from innonet.agents.firm import Firm
from innonet.agents.rule_parameters import parameters_of
from innonet.errors import ParameterError, unknown_name, warn

Rule = str | type[Firm] | Mapping[Any, float]

BUILT_IN: dict[str, type[Firm]] = {
    name: getattr(import_module(f"innonet.agents.{row.file}"), row.class_name)
    for name, row in RULES.items()
}
NEVER_STABLE = tuple(rule for rule in BUILT_IN.values() if rule.stops_when_stable is False)
"""These rules make moves whether they pay or not."""


def rule_name(rule: type[Firm]) -> str:
    """Return the name that a user would type for a rule."""
    return next((name for name, built_in in BUILT_IN.items() if built_in is rule), rule.__name__)


def is_mix(text: str) -> bool:
    """Say whether text has the form `rule=share,rule=share`."""
    return re.search(r"=[^=/\\:]*$", text) is not None


def mix_from_text(text: str, find: Callable[[str], type[Firm]]) -> dict[type[Firm], float]:
    """Return the shares in `rule=share,rule=share`."""
    shares: dict[type[Firm], float] = {}
    for part in text.split(","):
        name, _, share = part.rpartition("=")
        try:
            amount = float(share)
        except ValueError:
            raise ParameterError(
                f"{part!r} has no share. Write a mix as unilateral=0.7,bilateral=0.3."
            ) from None
        rule = find(name.strip())
        if rule in shares:
            raise ParameterError(f"The rule {name} is named twice. Give it one share.")
        shares[rule] = amount
    return shares


def mix_text(mix: Mapping[type[Firm], float]) -> str:
    """Undo `mix_from_text`. A single rule is its name."""
    if len(mix) == 1:
        return rule_name(next(iter(mix)))
    return ",".join(f"{rule_name(r)}={str(share).removesuffix('.0')}" for r, share in mix.items())


def rule_mix(rule: Any) -> dict[type[Firm], float]:
    """Check `rule`, and return each class that is present with its share as it was given."""
    if isinstance(rule, str) and is_mix(rule):
        rule = mix_from_text(rule, one_rule)
    if not isinstance(rule, Mapping):
        return {one_rule(rule): 1.0}
    shares: dict[type[Firm], float] = {}
    for key, share in rule.items():
        rule_class = one_rule(key)
        if not (isinstance(share, numbers.Real) and 0 <= float(share) < math.inf):
            raise ParameterError(
                f"The share of the rule {rule_name(rule_class)} must be a finite number, 0 or "
                f"more, not {share!r}."
            )
        if share or parameters_of(rule_class):  # those can be set for firms that come later
            shares[rule_class] = shares.get(rule_class, 0.0) + float(share)
    if not any(shares.values()):
        raise ParameterError("A mixed population needs at least one rule with a share above 0.")
    return shares


def rule_shares(rule: Any) -> dict[type[Firm], float]:
    """Check `rule`, and return each class that is present with its share of the firms."""
    shares = rule_mix(rule)
    total = sum(shares.values())
    return {rule_class: share / total for rule_class, share in shares.items() if share}


def simplest_rule(rule: Any) -> Any:
    """Return one class, or classes with the shares as given, so that a copy rounds them alike."""
    mix = rule_mix(rule)
    return next(iter(mix)) if len(mix) == 1 else mix


def one_rule(rule: Any) -> type[Firm]:
    """Return the class for a built-in name, or a checked class."""
    if isinstance(rule, type) and issubclass(rule, Firm):
        return rule
    if not isinstance(rule, str):
        raise ParameterError(
            f"A rule must be a name such as 'unilateral' or a subclass of Firm, not {rule!r}."
        )
    if rule not in BUILT_IN:
        raise unknown_name("rule", rule, BUILT_IN)
    return BUILT_IN[rule]


def assign_rules(
    shares: dict[type[Firm], float], n: int, rng: np.random.Generator
) -> list[type[Firm]]:
    """Round the shares to whole firms by largest remainder, and place them at random."""
    rules = list(shares)
    if len(rules) == 1:
        return rules * n
    quotas = np.round(n * np.array(list(shares.values())), 9)
    counts = np.floor(quotas).astype(int)
    counts[np.argsort(counts - quotas, kind="stable")[: n - counts.sum()]] += 1
    for rule, count in zip(rules, counts, strict=True):
        if count == 0:
            warn(f"The share of the rule {rule_name(rule)} rounds to none of the {n} firms.")
    return [rules[place] for place in rng.permutation(np.arange(len(rules)).repeat(counts))]
