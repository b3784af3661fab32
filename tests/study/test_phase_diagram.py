"""The example of rivals: its Cournot payoff, its strengths and its figure."""

import numpy as np
import pytest

from examples import phase_diagram
from innonet import InnovationModel


@pytest.mark.parametrize("rivalry", [0, 0.1, 1])
def test_the_payoff_is_the_profit_where_each_quantity_is_a_best_reply(rivalry):
    model = InnovationModel(n=6, p=0.5, rule=phase_diagram.Rival, rivalry=rivalry, seed=1)
    x = np.array([firm.knowledge for firm in model.firms], float)
    others = rivalry * (1 - np.eye(6))
    quantity = np.linalg.solve(2 * np.eye(6) + others, model.demand + x)
    profit = (model.demand + x - quantity - others @ quantity) * quantity
    assert model.utilities.tolist() == pytest.approx(profit, rel=1e-12)
    assert model.how_it_runs().is_compiled


def test_the_strengths_peak_at_a_middle_distance():
    row = phase_diagram.strengths()[0]
    assert (row[:26].argmax() in (12, 13), row[25]) == (True, 0)


def test_the_figure_shows_the_means_of_all_cells():
    runs = phase_diagram.runs(1, 5, workers=0, progress=False)
    assert (len(runs), runs["error"].count()) == (16, 0)
    shown = [float(text.get_text()) for text in phase_diagram.diagram(runs).axes[1].texts]
    expected = runs.sort_values(["rivalry", "research"])["mean_knowledge"]
    assert shown == pytest.approx(expected, abs=0.05)
