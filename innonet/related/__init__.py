"""The other models that the chapter reviews.

The names in `__all__` are public; the modules under this one are private.
"""

from typing import TYPE_CHECKING, Any

from innonet.related.catalogue import CATALOGUE

if TYPE_CHECKING:
    from innonet.related.hypercycles import HypercyclesModel
    from innonet.related.pairwise.variants import ConnectionsModel, LinearCostModel, SmallWorldModel
    from innonet.related.paradigm_setters import ParadigmSettersModel
    from innonet.related.recipes.model import RecipesModel

__all__ = [
    "ConnectionsModel",
    "HypercyclesModel",
    "LinearCostModel",
    "ParadigmSettersModel",
    "RecipesModel",
    "SmallWorldModel",
]


def __getattr__(name: str) -> Any:
    for entry in CATALOGUE.values():  # on first use, so that `innonet --help` loads no Mesa
        if entry.class_name == name:
            return entry.model_class
    raise AttributeError(f"module 'innonet.related' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
