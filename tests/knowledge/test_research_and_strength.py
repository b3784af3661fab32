"""In-house research and unequal links against SciPy, brute force and closed forms."""

import math

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import innonet
from innonet import InnovationModel, NoLimitError, ParameterError, SolverError
from innonet.knowledge import flows
from innonet.knowledge.equation import growth
from tests import plain


def random_economy(seed, n):
    rng = np.random.default_rng(seed)
    economy = {
        "benefit": rng.uniform(0.2, 1, n) if seed % 2 else 0.5,
        "cost": rng.uniform(0.05, 0.5, n),
        "research": rng.uniform(0, 1, n) * (rng.random(n) < [0.3, 1, 0][seed % 3]),
        "strength": rng.uniform(0, 2, (n, n)) * (rng.random((n, n)) < 0.9),
        "externality": ["none", "none", "centrality", "circuit_nodes"][seed % 4],
    }
    if seed % 5 == 4:  # the linear game, whose links must be weak
        weak = {"benefit": 0.1, "externality_benefit": 0.1, "decay": 1.0}
        economy |= weak | {"cost": 0, "research": economy["research"] + (np.arange(n) == 0)}
    return economy


@pytest.mark.parametrize("seed", range(40))
def test_limits_and_paths_equal_scipys(seed):
    graph = plain.random_graph(seed, (2, 5 if seed % 4 == 3 else 9))  # listing circuits is slow
    economy = random_economy(seed, len(graph))
    limit = innonet.steady_state(graph, **economy).to_numpy()
    assert_allclose(limit, plain.limit(graph, **economy), rtol=1e-9, atol=0)
    if seed % 3 == 1:  # all do research, so none is slow to arrive
        assert_allclose(limit, plain.advance(graph, 1, 1000, **economy), rtol=1e-9)
    start = np.random.default_rng(seed).choice([0, 1e-8, 1, 30], len(graph)) + np.eye(len(graph))[0]
    for time in (0.3, 7, 100):
        found = innonet.trajectory(graph, [time], start, **economy).iloc[0]
        assert_allclose(found, plain.advance(graph, start, time, **economy), rtol=1e-8, atol=1e-30)


@pytest.mark.parametrize("seed", range(6))
def test_a_limit_is_a_rest_point_of_the_written_equation(seed):
    graph = plain.random_graph(seed, (4, 8), (2, 3))
    economy = random_economy(4 * seed + 1, len(graph)) | {"cost": 0.2, "decay": 0.5}
    x, names = innonet.steady_state(graph, **economy).to_numpy(), "benefit research strength"
    b, r, s = (economy[name] for name in names.split())
    assert_allclose(growth(x, nx.to_numpy_array(graph), d=0.5, b=b, c=0.2, r=r, s=s), 0, atol=1e-12)


@pytest.mark.parametrize("horizon", [2, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "bilateral", "pairwise"])
@pytest.mark.parametrize("seed", range(10))
def test_paying_moves_equal_brute_force(seed, rule, horizon):
    graph = plain.random_graph(seed, (3, 4 if seed % 4 == 3 else 5), (1, 3))
    graph = graph if rule == "unilateral" else nx.DiGraph(graph.to_undirected())
    economy = random_economy(seed, len(graph))
    economy |= {"externality": "none"} if rule != "unilateral" else {}
    found = plain.as_dict(innonet.paying_moves(graph, rule, horizon, **economy))
    assert found == pytest.approx(plain.paying_moves(graph, rule, horizon, **economy), abs=1e-8)


@pytest.mark.parametrize("horizon", [3, math.inf])
@pytest.mark.parametrize("seed", range(6))
def test_shares_with_strengths(seed, horizon):
    graph = plain.random_graph(seed, (3, 6), (1.5, 3))
    economy = {"cost": 0, "strength": random_economy(seed, len(graph))["strength"]}
    found = innonet.trajectory(graph, [horizon], **economy).iloc[0]
    is_limit = horizon == math.inf
    expected = plain.limit(graph, **economy) if is_limit else plain.advance(graph, 1, 3, **economy)
    assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("extinction", [0, 1e-150])
@pytest.mark.parametrize("seed", range(4))
def test_the_stiff_method_knows_research(seed, extinction, monkeypatch):
    monkeypatch.setattr(flows, "_FIRST_PATIENCE", 0)
    monkeypatch.setattr(flows, "_LAST_PATIENCE", 0)
    calls, stiff = [], flows.advance_in_logarithms
    monkeypatch.setattr(flows, "advance_in_logarithms", lambda *a: calls.append(1) or stiff(*a))
    graph = plain.random_graph(seed, (4, 6), (1, 2))
    economy = {"research": np.eye(len(graph))[0], "decay": np.geomspace(0.01, 500, len(graph))}
    start = np.eye(len(graph))[1]
    own = {"horizon": 20, "extinction": extinction, "initial_knowledge": start}
    model = InnovationModel(network=graph, seed=0, **economy, **own)
    assert calls
    assert_allclose(model.utilities, plain.advance(graph, start, 20, **economy), 1e-7, 1e-30)


def test_research_brings_a_faded_firm_back():
    model = InnovationModel(network=plain.digraph(2, [(0, 1)]), horizon=3000, seed=0)
    assert model.log_utilities.max() < -1000
    model.change(research={0: 0.2}, horizon=4)
    model.impose(innonet.Move.remove(*model.firms))
    assert model.utilities[0] == pytest.approx(0.4 * (1 - math.exp(-2)), rel=1e-9)
    assert model.log_utilities[1] < -1000


def test_researchers_and_all_that_they_feed_are_permanent():
    graph = plain.digraph(6, [(0, 1), (1, 0), (2, 3), (4, 5), (5, 4)])
    table = innonet.roles(graph, research=[1e-9, 0, 1e-9, 0, 0, 0])
    expected = ["core", "core", "independent", "free-rider", "vanishing", "vanishing"]
    assert table["role"].tolist() == expected


def test_with_research_a_uniform_cost_matters_through_its_product_with_it():
    def links(cost, research):
        model = InnovationModel(n=10, p=0.3, cost=cost, research=research, horizon=math.inf, seed=1)
        model.run()
        return set(model.graph.edges)

    assert links(0.1, 0.5) == links(0.05, 1.0) != links(0.001, 0.5)


def two_cliques_and_a_bridge():
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    graph.add_edges_from((10, firm) for firm in (0, 1, 5, 6))
    return graph


@pytest.mark.parametrize(
    ("benefit", "losses"), [(0.1, [2.919, 3.281, 2.786]), (0.2, [41.667, 40.333, 32.667])]
)
def test_the_key_player_of_the_linear_game(benefit, losses):
    """The loss is x_i^2 / M_ii (Ballester, Calvó-Armengol and Zenou, 2006)."""
    graph, economy = two_cliques_and_a_bridge(), {"cost": 0, "research": 1, "decay": 1}
    inverse = np.linalg.inv(np.eye(11) - benefit * nx.to_numpy_array(graph))
    found = innonet.failure_losses(graph, benefit=benefit, **economy).set_index("firm")["loss"]
    assert_allclose(found.sort_index(), inverse.sum(axis=1) ** 2 / inverse.diagonal(), rtol=1e-10)
    assert found[[10, 0, 2]].round(3).tolist() == losses


def test_the_exit_of_the_only_researcher_leaves_knowledge_and_not_shares():
    economy = {"cost": 0, "research": [1, 0], "decay": 1}
    losses = innonet.failure_losses(nx.path_graph(2), **economy).set_index("firm")["loss"]
    assert losses.to_dict() == pytest.approx({0: 2, 1: 1})


@pytest.mark.parametrize("benefit", [0.5, 0.6])
def test_without_a_cost_knowledge_may_have_no_limit(benefit):
    economy = {"cost": 0, "research": 1, "benefit": benefit}
    with pytest.raises(NoLimitError, match="Perron root must stay below decay"):
        innonet.steady_state(plain.digraph(3, [(0, 1), (1, 0), (1, 2)]), **economy)
    model = InnovationModel(network=plain.cycle(2), horizon=10, seed=0, **economy)
    assert model.mean_utility == pytest.approx(plain.advance(plain.cycle(2), 1, 10, **economy)[0])
    assert math.isnan(model.limit_utility)


@pytest.mark.parametrize("go", [InnovationModel.run, lambda m: [m.step() for _ in range(99)]])
def test_endless_growth_ends_with_an_error_and_a_whole_model(go):
    model = InnovationModel(n=4, p=1, cost=0, research=1, horizon=20, rule="bilateral", seed=0)
    model.firms[0].switch_rule("logit")
    model.change(links_weight=50)
    with pytest.raises(SolverError, match=r"grew past 1e.150.*Perron root"):
        go(model)
    assert 1e100 < model.mean_utility < 1e150


def test_a_run_stops_at_the_move_that_loses_the_limit():
    economy = {"cost": 0, "research": 1, "benefit": 0.2, "horizon": math.inf}
    quick, slow = (InnovationModel(n=6, p=0, rule="bilateral", seed=0, **economy) for _ in "ab")
    with pytest.raises(NoLimitError):
        quick.run()
    with pytest.raises(NoLimitError):
        [slow.running and slow.step() for _ in range(999)]
    assert quick.steps == slow.steps > 2


def test_utility_cannot_turn_into_a_share_or_back():
    shares, linear = (InnovationModel(n=3, p=0, cost=0, research=r, seed=0) for r in (0, [1, 0, 0]))
    for change in (
        lambda: shares.change(research=0.1),
        lambda: InnovationModel(cost=0, events={5: {"research": 1}}),
    ):
        with pytest.raises(ParameterError, match="utility is a share"):
            change()
    linear.change(research=0)  # its utility stays knowledge, which now fades
    assert linear.limit_utility == 0
    linear.change(cost=0.1)
    assert (
        InnovationModel(n=3, research=1, events={2: {"cost": 0}}, horizon=1, seed=0).run(3).steps
        == 3
    )
