"""What a run is built from, as keyword arguments, as a form, and as Python code."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.rules import BUILT_IN, rule_mix, rule_name, rule_shares
from innonet.dashboard.forms import (
    check_size,
    filled_in,
    import_line,
    literal,
    seed_field,
    source_of,
)
from innonet.dashboard.innovation_lens import InnovationLens
from innonet.errors import unknown_name
from innonet.model.innovation_model import InnovationModel
from innonet.parameters import EXTERNALITIES, Parameters
from innonet.presets import PRESETS
from innonet.related.catalogue import OUR_MODEL

_YOUR_OWN = "(your own)"
_DEFAULTS = {"rule": "unilateral", **Parameters().as_dict(), "network": None, "seed": None}


@dataclass(frozen=True)
class Setup:
    """The arguments of a model, and the user's own rules for the menu."""

    given: Mapping[str, Any] = field(default_factory=dict)
    own_rules: tuple[Any, ...] = ()
    model_class: type[InnovationModel] = InnovationModel
    network_code: str = "graph"

    lens: ClassVar = InnovationLens
    model_name: ClassVar = OUR_MODEL
    presets: ClassVar = PRESETS
    takes_network: ClassVar = True

    @classmethod
    def of(cls, model: InnovationModel, own_rules: tuple[Any, ...] = ()) -> "Setup":
        """Return the setup that builds `model` again."""
        given = {**model.parameters.as_dict(), "rule": model._rule, "seed": model.seed}
        if model._has_own_network:
            given |= {"network": model.initial_graph, "n": Parameters.n}
        return cls(given, own_rules, type(model))

    @property
    def arguments(self) -> dict[str, Any]:
        """All keyword arguments, with a single rule as its class."""
        arguments = _DEFAULTS | dict(self.given)
        return arguments | {"rule": _simplest(arguments["rule"])}

    def changed(self, **changes: Any) -> "Setup":
        """Return a setup with other arguments, whose menu still offers this one's rule."""
        rules = tuple(self._menu.values())
        return dataclasses.replace(self, given={**self.given, **changes}, own_rules=rules)

    def with_network(self, graph: nx.DiGraph | None, code: str = "graph") -> "Setup":
        """Return the setup that starts from `graph`, or with None from a random network."""
        size = {} if graph is None else {"n": Parameters.n}
        return dataclasses.replace(self.changed(network=graph, **size), network_code=code)

    def with_preset(self, name: str) -> "Setup":
        """Return a preset's setup, with this one's seed."""
        if name not in PRESETS:
            raise unknown_name("preset", name, PRESETS)
        return self.changed(
            **{**_DEFAULTS, **PRESETS[name].parameters, "seed": self.given.get("seed")}
        )

    @property
    def preset(self) -> str:
        """The name of the preset that has these arguments, or an empty string."""
        return next((n for n in PRESETS if self.with_preset(n).arguments == self.arguments), "")

    @property
    def source(self) -> str:
        return source_of(self.arguments["network"])

    def check(self) -> None:
        """Refuse bad values, and a network that is too large to watch."""
        arguments = self.arguments
        n = Parameters(**{f.name: arguments[f.name] for f in fields(Parameters)}).n
        check_size(n if arguments["network"] is None else len(arguments["network"]))

    def build(self) -> InnovationModel:
        """Return a new model."""
        self.check()
        return self.model_class(**self.arguments, collect_firms=False)

    @property
    def _menu(self) -> dict[str, Any]:
        rules = (*BUILT_IN.values(), *map(_simplest, self.own_rules), self.arguments["rule"])
        return {_rule_title(rule): rule for rule in rules}

    def form(self) -> list[dict[str, Any]]:
        """Return the fields of the settings form."""
        arguments = self.arguments
        rule = {
            "name": "rule",
            "value": _rule_title(arguments["rule"]),
            "choices": list(self._menu),
        }
        form: list[dict[str, Any]] = [
            rule | {"help": "how firms make and drop links"},
            seed_field(arguments["seed"]),
        ]
        for parameter in fields(Parameters):
            name, value = parameter.name, arguments[parameter.name]
            entry = {"name": name, "help": parameter.metadata["help"], "value": _as_text(value)}
            if name == "n" and arguments["network"] is not None:
                entry |= {"value": str(len(arguments["network"])), "help": "set by your network"}
            entry["locked"] = entry["value"] == _YOUR_OWN or entry["help"] == "set by your network"
            if name == "externality" and not entry["locked"]:
                entry |= {"choices": list(EXTERNALITIES), "help": "which links carry a bonus"}
            form.append(entry)
        return form

    def with_form(self, values: Mapping[str, str]) -> "Setup":
        """Return the setup that a filled-in form describes."""
        changes = filled_in(self.form(), values)
        if "rule" in changes:
            if changes["rule"] not in self._menu:
                raise unknown_name("rule", changes["rule"], self._menu)
            changes["rule"] = self._menu[changes["rule"]]
        return self.changed(**changes)

    def code(self) -> tuple[list[str], str]:
        """Return the import lines, and the call, that build this model in Python."""
        imports, parts = {import_line(self.model_class)}, []
        defaults = _DEFAULTS | {"rule": BUILT_IN["unilateral"]}
        for name, value in self.arguments.items():
            if value == defaults[name]:
                continue
            if name == "rule":
                imports |= {
                    import_line(r) for r in rule_shares(value) if r not in BUILT_IN.values()
                }
                text = _rule_code(value)
            elif name == "network":
                text = self.network_code
                imports |= {"from innonet import read_network"} if "read_network" in text else set()
            elif callable(value):
                text = getattr(value, "__name__", "")
                text = text if text.isidentifier() else f"your_{name}"
            else:
                text = literal(value)
            parts.append(f"{name}={text}")
        return sorted(filter(None, imports)), f"{self.model_class.__name__}({', '.join(parts)})"


def _as_text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, int | float | str) else _YOUR_OWN


def _simplest(rule: Any) -> Any:
    """Return one class, or classes with the shares as given, so that a copy rounds them alike."""
    mix = rule_mix(rule)
    return next(iter(mix)) if len(mix) == 1 else mix


def _rule_title(rule: type[Firm] | dict[type[Firm], float]) -> str:
    if isinstance(rule, dict):
        return ", ".join(f"{share:.0%} {rule_name(r)}" for r, share in rule_shares(rule).items())
    return rule_name(rule)


def _rule_code(rule: type[Firm] | dict[type[Firm], float]) -> str:
    if isinstance(rule, dict):
        return "{" + ", ".join(f"{_rule_code(r)}: {share}" for r, share in rule.items()) + "}"
    return repr(rule_name(rule)) if rule in BUILT_IN.values() else rule.__name__
