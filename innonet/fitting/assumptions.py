"""What a fit assumes: the motives, the way in which firms choose, and the economy."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.logit import LogitFirm
from innonet.agents.logit_parameters import LOGIT_PARAMETERS
from innonet.agents.motives import CHOICES, MOTIVES, NamedMotive, named_motive, refuse_senseless
from innonet.agents.own_motives import functions_by_name
from innonet.agents.rule_parameters import PER_FIRM, parameters_of
from innonet.agents.rules import BUILT_IN
from innonet.core.parameters import is_list, is_number, refuse_unknown
from innonet.errors import NetworkError, ParameterError, some, unknown_name
from innonet.fitting.waves import Waves, make_mutual, one_way_links
from innonet.knowledge.economy import per_firm
from innonet.model.parameters import ECONOMY, Parameters

ONE_WAY_MOTIVES = ("links", "reciprocity", "transitivity", "cycles")
MUTUAL_MOTIVES = ("links", "shared_partners", "popularity")
_OF_THE_CHOICE = ("mutual", "_choice", "moves", "decide", "values", "accepts", "stops_when_stable")


class Assumptions(NamedTuple):
    """The model that is fitted.

    Attributes:
        choice: one of CHOICES, or None for one-way links.
        payoff_rule: the user's rule whose payoff is a motive, if there is one.
        economy: the model's arguments that the user has set, with those of that rule.
    """

    motives: tuple[NamedMotive, ...]
    choice: str | None
    payoff_rule: type[Firm] | None = None
    economy: Mapping[str, Any] = {}

    @property
    def is_mutual(self) -> bool:
        return self.choice is not None

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.motives]

    def with_motives(self, given: Any) -> "Assumptions":
        """Check further motives, as a user gives them, and put them last."""
        is_one = isinstance(given, str) or not isinstance(given, Iterable)
        given, rule = [given] if is_one else [*given], self.payoff_rule
        rules = [each for each in given if isinstance(each, type) and issubclass(each, Firm)]
        if len(rules) + (rule is not None) > 1:
            raise ParameterError("A fit takes the payoff of one rule. Fit each rule on its own.")
        rule = rules[0] if rules else rule
        own = [each for each in given if callable(each) and each not in rules]
        functions = functions_by_name([*self.functions, *own])
        names = ["payoff" if k in rules else k.__name__ if callable(k) else k for k in given]
        motives = (*self.motives, *(named_motive(name, functions) for name in names))
        for each in motives:
            if motives.count(each) > 1:
                raise ParameterError(f"The motive {each.name} is named twice. Give it once.")
            if each.kind == "payoff" and rule is None:
                raise ParameterError(f"For {each.name}, put your rule's class among the motives.")
        if not given:
            raise ParameterError("Give at least one motive, such as 'links'.")
        refuse_senseless(motives, self.is_mutual)
        return self._replace(motives=motives, payoff_rule=rule)

    @property
    def functions(self) -> list[Any]:
        """The user's own motives."""
        return list(dict.fromkeys(each.function for each in self.motives if each.function))

    def with_economy(self, given: Mapping[str, Any], firms: list[Any]) -> "Assumptions":
        """Check the economy. A list becomes a dict by firm, as an interval may have fewer firms."""
        of_rule = parameters_of(self.payoff_rule or Firm).keys() - LOGIT_PARAMETERS.keys()
        refuse_unknown(given, (*ECONOMY, *of_rule))
        economy = dict(given)
        for name, value in given.items():
            if name in of_rule and self.payoff_rule and not isinstance(value, str):
                value = getattr(self.payoff_rule, name).checked(name, value)
            elif name in PER_FIRM and not (isinstance(value, str) or callable(value)):
                value = getattr(Parameters(**{name: value}), name)
            if isinstance(value, tuple) and (name in PER_FIRM or name in of_rule):
                value = dict(zip(firms, per_firm(name, value, firms).tolist(), strict=True))
            is_bare = is_list(value) or hasattr(value, "ndim")
            if name == "strength" and is_bare and not (is_number(value) or hasattr(value, "loc")):
                raise ParameterError(
                    "In a fit, a table of strengths needs labels, since the firms may differ from "
                    "wave to wave. Give a DataFrame, or the name of an attribute of the links."
                )
            economy[name] = value
        return self._replace(economy=economy)

    def economy_on(self, graph: nx.DiGraph) -> dict[str, Any]:
        """Return the economy for the firms of a graph, which may be fewer than its dicts have."""
        return {
            name: {firm: v for firm, v in value.items() if firm in graph}
            if hasattr(value, "items") and name != "strength"
            else value
            for name, value in self.economy.items()
        }

    def rule(self) -> str | type[Firm]:
        """Return the rule that has these motives. For the user's own, that is a new class."""
        name, own = self.choice or "logit", self.payoff_rule
        if own is None and not self.functions:
            return name
        base = BUILT_IN[name]
        members: dict[str, Any] = {key: getattr(base, key) for key in _OF_THE_CHOICE}
        members |= {"own_motives": tuple(self.functions), "__module__": __name__}
        bases = (base,) if own is None or issubclass(base, own) else (base, own)
        if own is not None:
            members["setup"] = own.setup
            bases = (own,) if issubclass(own, base) else bases
        return type(f"Fitted{base.__name__}", bases, members)

    def arguments(self, graph: nx.DiGraph, weights: Iterable[float]) -> dict[str, Any]:
        """Return the arguments of a model with these motives, which starts from a graph."""
        rule = self.rule()
        known = parameters_of(BUILT_IN[rule] if isinstance(rule, str) else rule)
        found = {"network": graph, "rule": rule, "horizon": float("inf")} | self.economy_on(graph)
        plain = (f"{kind}_weight" for kind in MOTIVES if f"{kind}_attribute" not in known)
        found |= {name: 0.0 for name in plain if name in known and not known[name].gives_way}
        more, taken = {}, set()
        for each, weight in zip(self.motives, weights, strict=True):
            if each.is_keeping or each.kind in taken:
                more[each.name] = float(weight)
                continue
            taken.add(each.kind)
            found[f"{each.kind}_weight"] = float(weight)
            found |= {f"{each.kind}_attribute": each.attribute} if each.attribute else {}
        if more:
            found["more_weights"] = LogitFirm.more_weights.checked("more_weights", more)
        reads_attributes = any(each.attribute or each.function for each in self.motives)
        return found | ({"missing_attributes": "mean"} if reads_attributes else {})


def choice_for(waves: Waves, choice: Any) -> str | None:
    """Check the choice against the links. For mutual links, this makes the waves' marks mutual."""
    if choice is not None and choice not in CHOICES:
        raise unknown_name("choice", choice, CHOICES)
    for time, wave in waves.items():
        if odd := one_way_links(wave):
            if choice is None:
                return None
            raise NetworkError(
                f"The choice {choice} is for mutual links, but wave {time} has {len(odd):,} that "
                f"are not returned, such as {some(odd, 2)}. If a link has no direction in your "
                "data, read them with mutual=True (--mutual). If it has one, leave choice out."
            )
    for wave in waves.values():
        make_mutual(wave)
    return choice or CHOICES[0]
