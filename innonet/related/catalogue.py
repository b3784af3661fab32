"""The related models by name. Nothing here may import Mesa, Numba or NumPy."""

from importlib import import_module
from typing import Any, NamedTuple

from innonet.errors import unknown_name
from innonet.parameters import CheckedParameters
from innonet.related import parameters

OUR_MODEL = "innovation"


class Entry(NamedTuple):
    """One model. `headline` names the measures that a sweep prints."""

    title: str
    module: str
    class_name: str
    parameters: type[CheckedParameters]
    headline: tuple[str, ...]

    @property
    def model_class(self) -> Any:
        return getattr(import_module(f"innonet.related.{self.module}"), self.class_name)

    @property
    def takes_network(self) -> bool:
        return issubclass(self.parameters, parameters.Pairwise)


CATALOGUE = {
    "connections": Entry(
        "Connections (Jackson, Wolinsky)",
        "pairwise.variants",
        "ConnectionsModel",
        parameters.Connections,
        ("links", "mean_utility", "path_length"),
    ),
    "small_world": Entry(
        "Small world (Carayol, Roux)",
        "pairwise.variants",
        "SmallWorldModel",
        parameters.SmallWorld,
        ("clustering", "path_length", "mean_degree"),
    ),
    "linear_cost": Entry(
        "Linear cost (König et al.)",
        "pairwise.variants",
        "LinearCostModel",
        parameters.LinearCost,
        ("links", "mean_utility", "degree_spread"),
    ),
    "paradigm_setters": Entry(
        "Paradigm setters (Ricottilli)",
        "paradigm_setters",
        "ParadigmSettersModel",
        parameters.ParadigmSetters,
        ("mean_capability", "top_attention", "cross_links"),
    ),
    "hypercycles": Entry(
        "Hypercycles (Padgett)",
        "hypercycles",
        "HypercyclesModel",
        parameters.Hypercycles,
        ("survives", "hypercycles", "living_firms"),
    ),
    "recipes": Entry(
        "Recipes (Lane)",
        "recipes.model",
        "RecipesModel",
        parameters.Recipes,
        ("cycle_share", "living_firms", "wealth"),
    ),
}
MODEL_NAMES = (OUR_MODEL, *CATALOGUE)


def model_named(name: str) -> Any:
    """Return the class of our model or of a related one."""
    if name not in MODEL_NAMES:
        raise unknown_name("model", name, MODEL_NAMES)
    return (
        CATALOGUE[name].model_class
        if name in CATALOGUE
        else import_module("innonet").InnovationModel
    )


def name_of(model_class: type) -> str:
    """Return the name of a related model, or of the one that a user's class derives from."""
    return next(name for name, e in CATALOGUE.items() if issubclass(model_class, e.model_class))
