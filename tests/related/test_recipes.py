"""The books, against what the firms hold from step to step."""

import networkx as nx
import pytest

from innonet import ParameterError
from innonet.related import RecipesModel


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"innovation": "alone", "discovery": 0.02},
        {"n": 4, "artifacts": 3, "cost": 0.3, "decay": 0.4, "patience": 1, "entry": 1},
    ],
)
def test_every_step_is_accounted_for(given):
    model, with_cycle = RecipesModel(**given, seed=2, collect_firms=False), 0
    for _ in range(1200):
        before, earlier = model.measures, [(f.alive, f.wealth, f.sales) for f in model.firms]
        model.step()
        now = model.measures
        flow = {name: now[name] - before[name] for name in now}
        goods = (
            now["goods_made"] - now["goods_used"] - now["goods_exported"] - now["goods_scrapped"]
        )
        assert goods == now["goods"] == sum(len(firm.stock) for firm in model.firms)
        wealth = now["wealth_endowed"] + now["wealth_earned"] - now["wealth_spent"]
        wealth -= now["wealth_decayed"] + now["wealth_written_off"]
        assert wealth == pytest.approx(sum(firm.wealth for firm in model.firms), abs=1e-9)

        changed = [
            (f, old) for f, old in zip(model.firms, earlier, strict=True) if f.wealth != old[1]
        ]
        assert len(changed) <= 1
        for firm, (was_alive, had, sold) in changed:
            sold += flow["goods_exported"]
            wanted = had + sold - had * flow["goods_made"] * model.cost - model.decay * had
            if was_alive:
                assert firm.wealth + flow["wealth_written_off"] == pytest.approx(wanted)
                assert firm.alive == (wanted >= 0.1)
        bought = sum(max(f.sales - old[2], 0) for f, old in zip(model.firms, earlier, strict=True))
        assert bought <= flow["goods_used"] <= flow["goods_made"]

        graph = model.graph
        assert all(model.firms[i].alive and model.firms[j].alive and i != j for i, j in graph.edges)
        with_cycle += not nx.is_directed_acyclic_graph(graph)
        assert now["cycle_share"] == with_cycle / model.steps
    assert {"die", "replace", "invent"} <= set(model.history["kind"])
    for firm in model.firms:
        assert all(0 < abs(made - r.source) <= model.reach for made, r in firm.recipes.items())
        assert all(firm.label in model.firms[other].acquaintances for other in firm.acquaintances)
    assert ("invent_jointly" in set(model.history["kind"])) == (model.innovation == "joint")


def test_without_sales_wealth_vanishes():
    model = RecipesModel(n=2, artifacts=1000, cost=0, discovery=0, entry=0, seed=0)
    model.run(200)
    wealth = model.datacollector.get_agent_vars_dataframe()["wealth"].xs(0, level="AgentID")
    assert wealth.unique().tolist() == pytest.approx([*(0.9**turns for turns in range(22)), 0])


def test_costs_that_could_exceed_wealth_are_refused():
    with pytest.raises(ParameterError, match="times its wealth"):
        RecipesModel(cost=0.1)
