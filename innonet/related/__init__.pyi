from .hypercycles import HypercyclesModel as HypercyclesModel
from .pairwise.variants import (
    ConnectionsModel as ConnectionsModel,
    LinearCostModel as LinearCostModel,
    SmallWorldModel as SmallWorldModel,
)
from .paradigm_setters import ParadigmSettersModel as ParadigmSettersModel
from .recipes import RecipesModel as RecipesModel
