"""What the run of a related model is built from, as arguments, as a form, and as Python code."""

import dataclasses
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar

import networkx as nx

from innonet.dashboard.forms import (
    check_size,
    filled_in,
    import_line,
    literal,
    seed_field,
    source_of,
)
from innonet.dashboard.related_lens import RelatedLens
from innonet.errors import ParameterError
from innonet.related.base import RelatedModel
from innonet.related.catalogue import CATALOGUE, name_of
from innonet.related.parameters import OneOf


@dataclass(frozen=True)
class RelatedSetup:
    """The counterpart of Setup. `own_rules` waits for the user to choose our model."""

    model_class: type[RelatedModel]
    given: Mapping[str, Any] = field(default_factory=dict)
    own_rules: tuple[Any, ...] = ()
    network_code: str = "graph"

    lens: ClassVar = RelatedLens
    presets: ClassVar[Mapping[str, Any]] = {}
    preset: ClassVar = ""

    @classmethod
    def of(cls, model: RelatedModel, own_rules: tuple[Any, ...] = ()) -> "RelatedSetup":
        """Return the setup that builds `model` again."""
        network = getattr(model, "_own_network", None)
        given = {**model.parameters.as_dict(), "seed": model.seed, "network": network}
        return cls(type(model), given, own_rules)

    @property
    def model_name(self) -> str:
        return name_of(self.model_class)

    @property
    def takes_network(self) -> bool:
        return CATALOGUE[self.model_name].takes_network

    @property
    def _fields(self) -> tuple[Field[Any], ...]:
        return fields(self.model_class._parameter_class)

    @property
    def _arguments(self) -> dict[str, Any]:
        """Those that differ from their defaults. A user's subclass may have others."""
        is_ours = self.model_class is CATALOGUE[self.model_name].model_class
        defaults = {parameter.name: parameter.default for parameter in self._fields if is_ours}
        return {name: value for name, value in self.given.items() if value != defaults.get(name)}

    @property
    def source(self) -> str:
        return source_of(self.given.get("network"))

    def with_network(self, graph: nx.DiGraph | None, code: str = "graph") -> "RelatedSetup":
        """Return the setup that starts from `graph`, or with None from a random network."""
        if not self.takes_network:
            raise ParameterError(
                "This model makes its own network. Choose another model for a file."
            )
        given = {name: value for name, value in self.given.items() if name not in ("n", "p")}
        return dataclasses.replace(self, given=given | {"network": graph}, network_code=code)

    def with_preset(self, name: str) -> "RelatedSetup":
        raise ParameterError("This model has no presets. Change its settings instead.")

    def check(self) -> None:
        """Refuse bad values, and a model that is too large to watch."""
        arguments = self._arguments
        check_size(
            self.model_class._checked(arguments | self.model_class.check_arguments(arguments)).n
        )

    def build(self) -> RelatedModel:
        """Return a new model."""
        self.check()
        return self.model_class(**self._arguments, collect_firms=False)

    def form(self) -> list[dict[str, Any]]:
        """Return the fields of the settings form."""
        form, network = [seed_field(self.given.get("seed"))], self.given.get("network")
        for parameter in self._fields:
            name, check = parameter.name, parameter.metadata["check"]
            value = str(self.given.get(name, parameter.default)).removesuffix(".0")
            entry: dict[str, Any] = {
                "name": name,
                "help": parameter.metadata["help"],
                "value": value,
            }
            if isinstance(check, OneOf):
                entry |= {"choices": list(check), "help": entry["help"].partition(":")[0]}
            if network is not None and name in ("n", "p"):
                value = str(len(network)) if name == "n" else ""
                entry |= {"value": value, "help": "set by your network", "locked": True}
            form.append(entry)
        return form

    def with_form(self, values: Mapping[str, str]) -> "RelatedSetup":
        """Return the setup that a filled-in form describes."""
        return dataclasses.replace(self, given={**self.given, **filled_in(self.form(), values)})

    def code(self) -> tuple[list[str], str]:
        """Return the import lines, and the call, that build this model in Python."""
        texts = {
            name: self.network_code if name == "network" else literal(value)
            for name, value in self._arguments.items()
        }
        imports = [import_line(self.model_class)]
        imports += ["from innonet import read_network"] * (
            "read_network" in texts.get("network", "")
        )
        call = ", ".join(f"{name}={text}" for name, text in texts.items())
        return sorted(filter(None, imports)), f"{self.model_class.__name__}({call})"
