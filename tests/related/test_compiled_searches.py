"""The kernels for large undirected networks give the digits of the plain searches."""

import math

import networkx as nx
import pandas as pd
import pytest

from innonet.related import ConnectionsModel, LinearCostModel, SmallWorldModel
from innonet.related.pairwise import meetings


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (SmallWorldModel, {"n": 30, "cooling": 100}),
        (SmallWorldModel, {"n": 70, "p": 0.02}),
        (ConnectionsModel, {"n": 64, "p": 0.3, "delta": 1}),
        (ConnectionsModel, {"network": nx.path_graph(65), "cost": 0.6}),
        (ConnectionsModel, {"network": nx.star_graph(25), "mistakes": 0}),
        (LinearCostModel, {"n": 26}),
    ],
)
def test_a_run_is_the_same_with_and_without_them(kind, arguments, monkeypatch):
    quick = kind(**arguments, seed=1)
    monkeypatch.setattr(meetings, "LEAST_FIRMS_COMPILED", math.inf)
    slow = kind(**arguments, seed=1)
    assert quick.run(250) == slow.run(250)
    assert quick.history.equals(slow.history)
    assert quick.stable == quick.paying_moves().empty
    for table in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        tables = (getattr(model.datacollector, table)() for model in (quick, slow))
        pd.testing.assert_frame_equal(*tables, check_exact=True)
