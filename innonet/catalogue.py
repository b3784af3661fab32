"""The models by name. Nothing here may import Mesa, Numba or NumPy."""

from importlib import import_module
from typing import Any, NamedTuple

from innonet.core.declaration import Declaration
from innonet.errors import unknown_name
from innonet.model.declaration import INNOVATION
from innonet.related import declarations


class Entry(NamedTuple):
    """A model's declaration, and where users import its class from."""

    declaration: Declaration
    package: str
    class_name: str

    @property
    def model_class(self) -> Any:
        return getattr(import_module(self.package), self.class_name)


CATALOGUE = {
    entry.declaration.name: entry
    for entry in (
        Entry(INNOVATION, "innonet", "InnovationModel"),
        Entry(declarations.CONNECTIONS, "innonet.related", "ConnectionsModel"),
        Entry(declarations.SMALL_WORLD, "innonet.related", "SmallWorldModel"),
        Entry(declarations.LINEAR_COST, "innonet.related", "LinearCostModel"),
        Entry(declarations.PARADIGM_SETTERS, "innonet.related", "ParadigmSettersModel"),
        Entry(declarations.HYPERCYCLES, "innonet.related", "HypercyclesModel"),
        Entry(declarations.RECIPES, "innonet.related", "RecipesModel"),
    )
}
DEFAULT_MODEL = next(iter(CATALOGUE))


def entry_named(name: Any) -> Entry:
    if not (isinstance(name, str) and name in CATALOGUE):
        raise unknown_name("model", name, CATALOGUE)
    return CATALOGUE[name]


def entry_of(model_class: type) -> Entry | None:
    """Return the entry of one of the models; None for a user's class, even a subclass."""
    namesakes = (e for e in CATALOGUE.values() if e.class_name == model_class.__name__)
    return next((entry for entry in namesakes if entry.model_class is model_class), None)
