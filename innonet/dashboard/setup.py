"""What a run is built from, as keyword arguments, as a form, and as Python code."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx

from innonet.agents.firm import Firm
from innonet.agents.rules import BUILT_IN, rule_name, rule_shares, simplest_rule
from innonet.catalogue import CATALOGUE, DEFAULT_MODEL, entry_named
from innonet.core.constructor import SEED_NAMES, Constructor
from innonet.core.declaration import Declaration
from innonet.core.journal import ByHand
from innonet.core.model import NetworkModel, checked_together, view_of
from innonet.core.networks import as_given, firm_count
from innonet.core.parameters import from_text_like, is_list, is_number, refuse_unknown
from innonet.core.replays import arguments_of, built_with, code_in
from innonet.dashboard.code import Code
from innonet.dashboard.dropped import Dropped
from innonet.errors import ParameterError, unknown_name
from innonet.files import FILE_WEIGHT
from innonet.files.user_code import as_it_is_now
from innonet.knowledge.pairs import PairTable

MOST_FIRMS_ON_PAGE = 300
_YOUR_OWN = "(your own)"
_KEPT = ("seed", "network", "model_reporters", "agent_reporters")


class Loaded(NamedTuple):
    """A saved run that was dropped on the page: its name, its step, and its calls by hand."""

    name: str
    step: int
    calls: list[ByHand]


@dataclass(frozen=True)
class Setup:
    """The class and the arguments of a model.

    Attributes:
        own_rules: the user's own rules, for the menu.
        network_code: the Python text that gives the network.
        used: the arguments that the run on show really has. A subclass may choose its own.
        loaded: the saved run that the run on show came from.
        files: those that were dropped for this run.
        stop: the place in the tour, for one of its runs.
    """

    given: Mapping[str, Any] = field(default_factory=dict)
    own_rules: tuple[Any, ...] = ()
    model_class: type[NetworkModel] = CATALOGUE[DEFAULT_MODEL].model_class
    network_code: str = "graph"
    used: Mapping[str, Any] = field(default_factory=dict)
    loaded: Loaded | None = None
    files: Dropped | None = None
    stop: int | None = None

    @classmethod
    def of(cls, model: NetworkModel, own_rules: tuple[Any, ...] = ()) -> "Setup":
        """Return the setup that builds `model` again."""
        return cls(arguments_of(model), own_rules, type(model), used=view_of(model).arguments())

    @property
    def declaration(self) -> Declaration:
        return self.model_class.declaration

    @cached_property
    def _constructor(self) -> Constructor:
        return Constructor(self.model_class)

    @cached_property
    def _further(self) -> Mapping[str, Any]:
        """The parameters of the rules."""
        found = self.model_class.state_class.further_fields(self._shown)
        return self._constructor.left_to_rules(found)

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        """The arguments to pass. A subclass also gets those that equal the declared defaults."""
        defaults = self.declaration.arguments
        own = () if self._constructor.is_declared else self._constructor.own.keys() - SEED_NAMES
        given = {
            k: v for k, v in self.given.items() if v is not None or (k in own and k != "network")
        }
        if not self._constructor.takes_seed:
            given.pop("seed", None)
        if "rule" in given and "rule" in self._constructor.declared:
            given["rule"], defaults["rule"] = map(simplest_rule, (given["rule"], defaults["rule"]))
        if self._constructor.is_declared:
            defaults |= {
                name: each.default for name, each in self._further.items() if name in defaults
            }
            given = {k: v for k, v in given.items() if _comparable(v) != defaults.get(k)}
        order = dict.fromkeys(["rule", *self.declaration.fields, *given])
        names = sorted(order, key=lambda name: (name == "seed", name == "network"))
        return {name: given[name] for name in names if name in given}

    @property
    def _shown(self) -> dict[str, Any]:
        named = {k: v for k, v in self.given.items() if isinstance(v, str)}
        attributes = {
            k: v
            for k, v in named.items()
            if k != "rule" and isinstance(self.used.get(k), dict | PairTable)
        }
        own = {k: v for k, v in self._constructor.own.items() if k not in SEED_NAMES}
        values = {**self.declaration.arguments, **own, **self.given, **self.used, **attributes}
        # A subclass may do anything with an argument that it names, so the form shows what it got.
        is_own = () if self._constructor.is_declared else (*own, "seed")
        return values | {k: v for k, v in self.given.items() if k in is_own and v is not None}

    def _changed(self, given: Mapping[str, Any]) -> "Setup":
        """Return a setup with other arguments, whose menu still offers this one's rule."""
        rules = tuple(self._menu.values()) or self.own_rules
        after = dataclasses.replace(self, given=given, own_rules=rules, used={}, loaded=None)
        return self._followed_by(after)

    def _followed_by(self, after: "Setup") -> "Setup":
        """Leave out the parameters of a rule that the later setup no longer has."""
        gone = self._further.keys() - after._further.keys()
        return dataclasses.replace(
            after, given={k: v for k, v in after.given.items() if k not in gone}
        )

    def after_building(self, model: NetworkModel) -> "Setup":
        """Return this setup with the seed that the model has drawn."""
        seed = self.given.get("seed")
        given = {**self.given, "seed": model.seed if seed is None else seed}
        return dataclasses.replace(self, given=given, used=view_of(model).arguments())

    @property
    def takes_network(self) -> bool:
        return bool(self.declaration.set_by_network) and "network" in self._constructor.defaults

    @property
    def source(self) -> str:
        """Words for the user's own starting network, or an empty string."""
        network = self.given.get("network")
        facts = network.graph if isinstance(network, nx.Graph) else {}
        return "" if network is None else facts.get("description", "Your own network.")

    def for_model(self, name: str) -> "Setup":
        """Return this setup, or else another model's defaults with this one's seed and rules."""
        if name == self.declaration.name:
            return self
        return Setup(
            {"seed": self.given.get("seed")}, self.own_rules, entry_named(name).model_class
        )

    def with_network(
        self, graph: nx.DiGraph | None, code: str = "graph", files: Dropped | None = None
    ) -> "Setup":
        """Return the setup that starts from `graph`, or with None from a random network."""
        if not self.takes_network:
            raise ParameterError("This model makes its own network. Choose another.")
        old = self.given.get("network")
        are_the_same = isinstance(old, nx.Graph) and graph is not None and list(old) == list(graph)
        columns = set() if graph is None else _attributes_in(graph)
        replaced = [*(() if graph is None else self.declaration.set_by_network)]
        for name, value in self.values_of_firms().items():
            replaced += [name] * (
                value not in columns if isinstance(value, str) else not are_the_same
            )
        given = {name: value for name, value in self.given.items() if name not in replaced}
        after = self._changed(given | {"network": graph})
        return dataclasses.replace(after, network_code=code, files=files)

    def values_of_firms(self) -> dict[str, Any]:
        """Return the arguments that differ by firm, or that name an attribute of the network."""
        old, names = (
            self.given.get("network"),
            {*self.declaration.fields, *self._further, "rule_of"},
        )
        columns = _attributes_in(old) if isinstance(old, nx.Graph) else set()
        count = len(old) if isinstance(old, nx.Graph) else self._shown.get("n")

        def is_of_firms(name: str, value: Any) -> bool:
            if isinstance(value, str):
                return value in columns and (name == "rule_of" or is_number(self._default(name)))
            if isinstance(value, dict):  # a rule's parameter may be a dict of numbers by name
                return name not in self._further or not self._further[name].metadata.get(
                    "takes_dict"
                )
            return isinstance(value, PairTable) or (is_list(value) and len(value) == count)

        return {k: v for k, v in self.given.items() if k in names and is_of_firms(k, v)}

    def with_preset(self, name: str) -> "Setup":
        """Return a preset's setup, with this one's network, seed, reporters and own arguments."""
        presets, declared = self.declaration.presets, self.declaration.arguments
        if name not in presets:
            raise unknown_name("preset", name, presets)
        kept = {k: v for k, v in self.given.items() if k in _KEPT or k not in declared}
        values = {k: v for k, v in presets[name].parameters.items() if k not in self._replaced}
        return self._changed(kept | values)

    @property
    def _replaced(self) -> tuple[str, ...]:
        return () if self.given.get("network") is None else self.declaration.set_by_network

    def with_edited_code(self) -> "Setup":
        """Return this setup with the user's classes and functions as they are now."""
        given, model_class = as_it_is_now(dict(self.given)), as_it_is_now(self.model_class)
        now = dataclasses.replace(self, given=given, model_class=model_class, used={}, loaded=None)
        return self._followed_by(now)

    @property
    def preset(self) -> str:
        """The name of the preset that has these arguments, or an empty string."""

        def whole(arguments: Mapping[str, Any]) -> list[Any]:
            values = {
                **self.declaration.arguments,
                **arguments,
                **dict.fromkeys((*_KEPT, *self._replaced)),
            }
            values |= {"rule": simplest_rule(values["rule"])} if "rule" in values else {}
            return [_comparable(values[name]) for name in self.declaration.arguments]

        presets, shown = self.declaration.presets, whole(self._shown)
        return next((name for name in presets if whole(presets[name].parameters) == shown), "")

    def check(self) -> None:
        """Refuse bad values, and a network that is too large to watch."""
        constructor = self._constructor
        refuse_unknown(
            constructor.keywords(self._arguments), [*constructor.defaults, *self._further]
        )
        known = {*constructor.declared, *self._further}
        declared = {k: v for k, v in self._arguments.items() if k in known}
        network = self.given.get("network")
        if network is None or isinstance(network, nx.Graph):
            check_size(
                self.declaration.checked(declared, self._further).n
                if network is None
                else firm_count(network)
            )
        if is_number(self.given.get("n")):  # which a subclass may name itself
            check_size(self.given["n"])
        if constructor.is_declared:
            checked_together(self.model_class, declared)

    def build(self) -> NetworkModel:
        self.check()
        model = built_with(self.model_class, self._arguments)
        check_size(len(model.firms))
        return model

    @property
    def _menu(self) -> dict[str, Any]:
        if not self.declaration.default_rule:
            return {}
        rules = map(simplest_rule, (*BUILT_IN, *self.own_rules, self._shown["rule"]))
        return {_rule_title(rule): rule for rule in rules}

    def form(self) -> list[dict[str, Any]]:
        """Return the fields of the settings form."""
        shown, declaration, form = self._shown, self.declaration, []
        if declaration.default_rule:
            rule = _rule_title(simplest_rule(shown["rule"]))
            form.append(_field("rule", rule, "how firms make and drop links", self._menu))
        seed = "" if shown["seed"] is None else shown["seed"]
        form.append(
            _field("seed", seed, "the same seed gives the same run. Leave it empty for a new seed")
        )
        given = self.given.keys() | self.used.keys()
        shown |= {name: each.default for name, each in self._further.items() if name not in given}
        for name, parameter in {**self._further, **declaration.fields, **self._further}.items():
            text, choices = parameter.metadata["help"], parameter.metadata.get("choices", ())
            if shown.get("network") is not None and name in declaration.set_by_network:
                value: Any = firm_count(as_given(shown["network"])) if name == "n" else ""
                form.append(_field(name, value, "set by your network") | {"locked": True})
            else:
                text = text.partition(":")[0] if choices else text
                form.append(_field(name, shown[name], text, choices))
        for name in (name for name in declaration.options if shown[name]):
            value, label = self.model_class.state_class.spelled(name, shown[name])
            form.append(
                _field(name, label or value, "set in your code or flags") | {"locked": True}
            )
        known = {*declaration.arguments, *self._further, *SEED_NAMES}
        for name in (k for k in {**self._constructor.defaults, **self.given} if k not in known):
            value = shown.get(name, self._constructor.defaults.get(name))
            form.append(_field(name, value, f"of {self.model_class.__name__}"))
        further = self._further if self._constructor.declared else ()
        for entry in form:
            seed = ["seed"] * self._constructor.takes_seed
            if entry["name"] not in (*seed, *self._constructor.defaults, *further):
                entry.update(locked=True, choices=None)
        return form

    def rule_defaults(self) -> dict[str, str]:
        """Return what the form would show for the rule's parameters, if none had been set."""
        return {k: _field(k, each.default, "")["value"] for k, each in self._further.items()}

    def _default(self, name: str) -> Any:
        field = {**self.declaration.fields, **self._further}.get(name)
        own = self._shown.get(name, self._constructor.defaults.get(name))
        return own if field is None else field.default

    def is_free_text(self, name: str) -> bool:
        """Say whether an argument of a user's own may be any text, such as the name of a file."""
        is_known = name in (*self._constructor.declared, *self._further, "seed")
        return not is_known and isinstance(self._default(name), str)

    def with_form(self, values: Mapping[str, str]) -> "Setup":
        """Return the setup that a filled-in form describes."""
        given = dict(self.given)
        for entry in self.form():
            name, text = entry["name"], str(values.get(entry["name"], entry["value"])).strip()
            if entry["locked"] or text == entry["value"]:
                continue
            if name != "rule":
                given[name] = from_text_like(self._default(name), text)
            elif text in self._menu:
                given[name] = self._menu[text]
            else:
                raise unknown_name("rule", text, self._menu)
        return self._changed(given | ({"seed": None} if given.get("seed") == "" else {}))

    def code(self, code: Code) -> str:
        """Return the call that builds this model in Python."""
        parts = []
        for name, value in self._constructor.keywords(self._arguments).items():
            is_graph = name == "network" and not isinstance(value, str)
            parts.append(f"{name}={self.network_code if is_graph else code.of(value, name)}")
        if "network" in self._arguments:
            code.add_names_in(self.network_code)
        return f"{code.of(self.model_class)}({', '.join(parts)})"

    def load_code(self, code: Code) -> str:
        """Return the call that loads the saved run."""
        assert self.loaded is not None
        own = [each for each in self.own_code if each in self.code_in_use]
        functions = f", functions={code.of(own)}" if own else ""
        return f"{code.of(self.model_class)}.load({self.loaded.name!r}{functions})"

    @property
    def own_arguments(self) -> dict[str, Any]:
        """The arguments that only a user's subclass has."""
        known = {*self.declaration.arguments, *self._further}
        return {name: value for name, value in self.given.items() if name not in known}

    @cached_property
    def code_in_use(self) -> list[Any]:
        """The model's class, and each class and function in its arguments."""
        return list(dict.fromkeys([self.model_class, *code_in(dict(self.given))]))

    @property
    def own_code(self) -> list[Any]:
        """The user's classes and functions that the page knows of."""
        found = dict.fromkeys([*self.code_in_use[1:], *code_in(self.own_rules)])
        return [each for each in found if each not in BUILT_IN.values()]


def _comparable(value: Any) -> Any:
    """An array or a table gives no plain answer to `==`, and equals no default."""
    return object() if getattr(value, "ndim", 0) else value


def _attributes_in(graph: nx.Graph) -> set[Any]:
    """Return the attributes of firms and of links. A file's "weight" has another name inside."""
    names = set().union(*graph.nodes.values(), *graph.edges.values())
    return names | ({"weight"} if FILE_WEIGHT in names else set())


def check_size(n: int) -> None:
    """Refuse more firms than the page can show."""
    if n > MOST_FIRMS_ON_PAGE:
        raise ParameterError(
            f"The dashboard shows at most {MOST_FIRMS_ON_PAGE} firms, not {n:,}. Use fewer, or run "
            "this model with `innonet run` or from Python."
        )


def _field(name: str, value: Any, text: str, choices: Iterable[str] = ()) -> dict[str, Any]:
    is_text = isinstance(value, int | float | str)
    return {
        "name": name,
        "value": str(value).removesuffix(".0") if is_text else _YOUR_OWN,
        "help": text,
        "choices": (is_text and list(choices)) or None,
        "locked": not is_text,
    }


def _rule_title(rule: type[Firm] | dict[type[Firm], float]) -> str:
    if isinstance(rule, dict):
        return ", ".join(f"{share:.0%} {rule_name(r)}" for r, share in rule_shares(rule).items())
    return rule_name(rule)
