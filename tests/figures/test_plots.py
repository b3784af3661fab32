import io
import math

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from scipy.spatial.distance import pdist

from innonet import InnovationModel, plot_network, plot_run


def test_the_four_panels_show_the_run():
    model = InnovationModel(seed=0)
    model.run(400)
    table = model.datacollector.get_model_vars_dataframe()
    utility, degree, *networks = plot_run(model).axes
    assert utility.lines[0].get_ydata().tolist() == table["mean_utility"].tolist()
    assert degree.lines[0].get_ydata().tolist() == table["mean_degree"].tolist()
    assert (degree.get_xlabel(), degree.get_ylabel()) == ("Step", "Mean degree")
    for axes, graph in zip(networks, (model.initial_graph, model.graph), strict=True):
        lines = sum(len(c.get_paths()) for c in axes.collections if isinstance(c, LineCollection))
        heads = sum(len(c.get_paths()) for c in axes.collections if isinstance(c, PolyCollection))
        assert heads == sum(not graph.has_edge(j, i) for i, j in graph.edges)
        assert lines == graph.to_undirected().size()
        *firms, _, _, _ = axes.patches  # the last three are the key for size
        assert len(firms) == 30
        centres = np.array([circle.center for circle in firms])
        assert pdist(centres).min() > 2 * min(circle.radius for circle in firms)


def test_roles_have_their_colours_and_labels_stay_text():
    graph = nx.DiGraph([("$a^$", "b"), ("b", "$a^$"), ("b", "rider"), ("gone", "b")])
    figure = plot_network(graph, benefit=1)
    figure.savefig(io.BytesIO())
    expected = [
        to_rgba(InnovationModel.declaration.roles[role].colour_code)
        for role in ("core", "core", "free-rider", "vanishing")
    ]
    assert [circle.get_facecolor() for circle in figure.axes[0].patches[:4]] == expected
    assert [text.get_text() for text in figure.axes[0].texts[:4]] == list(graph)


def test_the_key_has_the_size_of_a_firm_with_that_utility():
    (axes,) = plot_network(nx.DiGraph([(0, 1), (1, 0), (2, 0)]), benefit=1).axes
    radii = [circle.radius for circle in axes.patches]
    assert [text.get_text() for text in axes.texts[3:]] == ["Utility", "0", "2.5", "5"]
    assert (radii[3], radii[5]) == pytest.approx((radii[2], radii[0]))


@pytest.mark.parametrize(
    "arguments",
    [
        {"n": 1},
        {"p": 0},
        {"n": 5, "p": 1, "cost": 0},
        {"n": 2000, "p": 0.001, "horizon": math.inf},
        {"n": 3, "p": 1, "horizon": 1, "cost": lambda x, links: 0},
        {"n": 5, "p": 0.3, "decay": 0},
    ],
)
def test_corner_cases_can_be_drawn(arguments):
    figure = plot_run(InnovationModel(seed=0, **arguments))
    figure.savefig(io.BytesIO())
    assert all(axes.patches for axes in figure.axes[2:])
