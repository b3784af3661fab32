"""The model that --model names. For one of the catalogue, this imports no Mesa, Numba or NumPy."""

import inspect
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from innonet.agents.built_in import RULES
from innonet.agents.logit_parameters import LOGIT_PARAMETERS, idle_weights
from innonet.agents.motives import CHOICES
from innonet.agents.rule_parameters import GIVING_WAY, RuleParameter, parameters_of
from innonet.catalogue import entry_named
from innonet.core.constructor import SEED_NAMES, Constructor
from innonet.core.declaration import Declaration
from innonet.core.parameters import CheckedParameters
from innonet.errors import ParameterError, unknown_name
from innonet.files.user_code import code_in_file

_NO_FLAG = (*SEED_NAMES, "collect_firms")
_UNDECLARED = Declaration(name="", title="", parameters=CheckedParameters, measures=(), charts=())


class ChosenModel(NamedTuple):
    """A model, as far as its flags need it.

    Attributes:
        declaration: an empty one for a Mesa model that has none.
        defaults: for each argument that a flag can give.
        own_class: the class, if it is from the user's file.
        file: that file.
        options: the declared options that the class takes. They have flags of their own.
        rule_fields: the parameters of the rules that the flags name.
    """

    declaration: Declaration
    defaults: dict[str, Any]
    own_class: type | None = None
    options: tuple[str, ...] = ()
    file: Path | None = None
    rule_fields: Mapping[str, Any] = {}

    @property
    def model_class(self) -> Any:
        return self.own_class or entry_named(self.declaration.name).model_class

    @property
    def takes_rule(self) -> bool:
        return bool(self.declaration.default_rule) and "rule" in self.defaults

    @property
    def takes_network(self) -> bool:
        return bool(self.declaration.set_by_network) and "network" in self.defaults

    def with_rules(self, texts: Iterable[str], workbench: Path | None) -> "ChosenModel":
        """Return the model with a flag for each parameter of the rules in these texts."""
        fields: dict[str, Any] = {}
        for rule in rule_names(texts):
            file, _, name = rule.rpartition(":")
            if rule == "logit" or rule in CHOICES:
                names = (k for k in LOGIT_PARAMETERS if k not in idle_weights(rule in CHOICES))
                fields |= {name: RuleParameter(name, LOGIT_PARAMETERS[name]) for name in names}
            elif file or (workbench and name not in RULES):
                with suppress(ParameterError):  # the rule's own flag will report it
                    found = code_in_file(Path(file or workbench or ""), "--rule").get(name)
                    fields |= parameters_of(found) if isinstance(found, type) else {}
        taken = self.defaults.keys() - GIVING_WAY
        fields = {name: each for name, each in fields.items() if name not in taken}
        defaults = self.defaults | {name: each.default for name, each in fields.items()}
        return self._replace(defaults=defaults, rule_fields=fields)

    def helps(self) -> dict[str, str]:
        """Return the help of each argument that is a number or a name."""
        fields, helps = {**self.declaration.fields, **self.rule_fields}, {}
        special = {"rule": self.takes_rule, "network": self.takes_network}
        for name in dict.fromkeys([*fields, *self.defaults]):
            if name in self.defaults and not special.get(name):
                text = fields[name].metadata["help"] if name in fields else "your model's own"
                default = self.defaults[name]
                note = "required" if default is inspect.Parameter.empty else f"default: {default}"
                helps[name] = f"{text} ({note})".replace("%", "%%")
        return helps


def chosen_model(text: str) -> ChosenModel:
    """Return the model for a name in the catalogue, or for `FILE.py:Class`."""
    file, _, name = text.rpartition(":")
    if text.endswith(".py"):
        raise ParameterError(f"Name the class too: --model {text}:MyModel.")
    if not file:
        declaration = entry_named(name).declaration
        options = declaration.options
        return ChosenModel(declaration, _with_flags(declaration.arguments, options), None, options)
    classes = code_in_file(Path(file), "--model")
    models = {name: cls for name, cls in classes.items() if hasattr(cls, "run_model")}  # as in Mesa
    if not models:
        raise ParameterError(f"{file} defines no model. Write a subclass of InnovationModel there.")
    if name not in models:
        raise unknown_name("model", name, models)
    declared = getattr(models[name], "declaration", None)
    declaration = declared if isinstance(declared, Declaration) else _UNDECLARED
    constructor = Constructor(models[name])
    options = tuple(option for option in declaration.options if option in constructor.declared)
    defaults = _with_flags(constructor.defaults, options)
    return ChosenModel(declaration, defaults, models[name], options, Path(file))


def rule_names(texts: Iterable[str]) -> list[str]:
    """Return all that may be a rule's name in the values of --rule and --rule-of."""
    pieces = (piece for text in texts for piece in (text, *re.split("[,=]", text)))
    return [piece.strip() for piece in pieces if piece.rpartition(":")[2].strip().isidentifier()]


def refuse_undeclared(model: ChosenModel, command: str) -> None:
    """Refuse a Mesa model that does not say what to show of it."""
    if model.declaration is _UNDECLARED:
        raise ParameterError(
            f"innonet {command} needs a model with a declaration. Derive "
            f"{model.model_class.__name__} from InnovationModel or from innonet.core.NetworkModel. "
            "innonet sweep takes it as it is."
        )


def _with_flags(defaults: Mapping[str, Any], options: tuple[str, ...]) -> dict[str, Any]:
    return {k: default for k, default in defaults.items() if k not in (*_NO_FLAG, *options)}
