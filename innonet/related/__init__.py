"""The other models that the chapter reviews. The names in `__all__` are public."""

from typing import TYPE_CHECKING

from innonet.exports import lazy_exports

if TYPE_CHECKING:  # for editors and type checkers; a test compares this with the table
    from innonet.related.hypercycles import HypercyclesModel as HypercyclesModel
    from innonet.related.pairwise.variants import (
        ConnectionsModel as ConnectionsModel,
        LinearCostModel as LinearCostModel,
        SmallWorldModel as SmallWorldModel,
    )
    from innonet.related.paradigm_setters import ParadigmSettersModel as ParadigmSettersModel
    from innonet.related.recipes.model import RecipesModel as RecipesModel

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "hypercycles": "HypercyclesModel",
        "pairwise.variants": "ConnectionsModel LinearCostModel SmallWorldModel",
        "paradigm_setters": "ParadigmSettersModel",
        "recipes.model": "RecipesModel",
    },
)
