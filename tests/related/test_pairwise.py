"""The three pairwise models, against NetworkX, exact fractions and dense linear algebra."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest

from innonet import IllegalMoveError, InnonetWarning, Move, ParameterError
from innonet.related import ConnectionsModel, LinearCostModel, SmallWorldModel


def plain_utility(model, graph, firm):
    cost, n = Fraction(str(model.cost)), len(graph)
    if isinstance(model, LinearCostModel):
        part = nx.to_numpy_array(graph.subgraph(nx.node_connected_component(graph, firm)))
        return max(np.linalg.eigvals(part).real) - cost * graph.degree[firm]
    distances = nx.shortest_path_length(graph, firm).values()
    benefit = sum(Fraction(str(model.delta)) ** d for d in distances if d)
    if isinstance(model, ConnectionsModel):
        return benefit - cost * graph.degree[firm]
    on_ring = nx.shortest_path_length(nx.cycle_graph(n), firm)
    return benefit - cost * sum(on_ring[other] for other in graph[firm]) / math.ceil(n / 2)


def toggled(graph, pair):
    changed = graph.copy()
    (changed.remove_edge if graph.has_edge(*pair) else changed.add_edge)(*pair)
    return changed


def would_change(model, graph, pair):
    after = toggled(graph, pair)
    gains = [plain_utility(model, after, i) - plain_utility(model, graph, i) for i in pair]
    if isinstance(model, LinearCostModel):
        gains = [round(gain, 9) for gain in gains]
    return max(gains) > 0 and (graph.has_edge(*pair) or min(gains) >= 0)


def graph_of(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    return graph


def random_model(seed, n=None):
    draw = random.Random(seed)
    kind = (ConnectionsModel, SmallWorldModel, LinearCostModel)[seed % 3]
    given = {"n": n or draw.randint(2, 11), "cost": draw.randint(0, 12) / 12.5, "p": draw.random()}
    if kind is not LinearCostModel:
        given["delta"] = draw.randint(0, 10) / 10
    return kind(**given, seed=seed)


@pytest.mark.parametrize("seed", range(30))
def test_utilities_measures_and_paying_moves(seed):
    model = random_model(seed)
    model.run(seed)
    graph, measures = model.graph, model.measures
    utilities = [float(plain_utility(model, graph, firm)) for firm in graph]
    assert model.utilities.tolist() == pytest.approx(utilities, abs=1e-12)
    assert measures["mean_utility"] == pytest.approx(np.mean(utilities), abs=1e-12)
    assert measures["links"] == len(graph.edges)
    assert measures["clustering"] == pytest.approx(nx.average_clustering(graph))
    assert measures["degree_spread"] == pytest.approx(np.std([d for _, d in graph.degree]))
    assert measures["largest_component"] == max(map(len, nx.connected_components(graph)))
    lengths = [d for _, row in nx.shortest_path_length(graph) for d in row.values() if d]
    assert measures["path_length"] == pytest.approx(np.mean(lengths or math.nan), nan_ok=True)

    wanted = {pair for pair in itertools.combinations(graph, 2) if would_change(model, graph, pair)}
    moves = model.paying_moves()
    assert {tuple(sorted(pair)) for pair in moves[["firm", "other"]].values} == wanted
    assert model.stable == (not wanted)
    for firm, _, other, gain in moves.values:
        after = plain_utility(model, toggled(graph, (firm, other)), firm)
        assert gain == pytest.approx(after - utilities[firm])
        assert gain > 0


@pytest.mark.parametrize("seed", range(9))
def test_all_networks_of_four(seed):
    model = random_model(seed, n=4)
    table = model.all_networks()
    graphs = [graph_of(4, edges) for edges in table["edges"]]
    assert len(set(table["edges"])) == 64
    totals = np.array([float(sum(plain_utility(model, g, i) for i in g)) for g in graphs])
    assert table["total_utility"].tolist() == pytest.approx(totals, abs=1e-12)
    assert table["efficient"].tolist() == (totals > totals.max() - 1e-9).tolist()
    for graph, row in zip(graphs, table.itertuples(), strict=True):
        pairs = itertools.combinations(graph, 2)
        wanted = [sorted(toggled(graph, p).edges) for p in pairs if would_change(model, graph, p)]
        assert [list(table["edges"][number]) for number in row.leads_to] == wanted
        assert row.stable == (not wanted)
        if row.edges == tuple(sorted(model.graph.edges)):
            assert model.is_efficient() == row.efficient


def test_shapes_are_counted_as_in_combinatorics():
    counts = ConnectionsModel(n=5).all_networks()["shape"].value_counts().to_dict()
    assert counts == {"empty": 1, "complete": 1, "star": 5, "line": 60, "cycle": 12, "other": 945}


@pytest.mark.parametrize(("delta", "cost"), [(0.1, 0.09), (0.9, 0.09), (0.3, 0.21), (0.7, 0.21)])
def test_rounding_does_not_break_a_tie(delta, cost):
    """At c = δ - δ² a link between two leaves of a star gains exactly nothing."""
    for graph in (nx.star_graph(4), nx.complete_graph(5)):
        model = ConnectionsModel(network=graph, delta=delta, cost=cost)
        assert model.stable
        assert model.is_efficient()


def test_one_indifferent_firm_does_not_block_a_link():
    model = ConnectionsModel(network=graph_of(3, [(0, 1)]), delta=0.5, cost=0.5)
    assert model.paying_moves().values.tolist() == [[2, "add", 0, 0.25], [2, "add", 1, 0.25]]


@pytest.mark.parametrize("cost", [0.1, 0.25, 0.3, 0.8, 0.875, 1])
def test_efficiency_by_formula_is_efficiency_by_enumeration(cost):
    table = ConnectionsModel(n=5, cost=cost).all_networks()
    for row in table.nlargest(40, "total_utility").itertuples():
        model = ConnectionsModel(network=graph_of(5, row.edges), cost=cost)
        assert model.is_efficient() == row.efficient


def transitions(model, mistakes):
    leads_to = model.all_networks()["leads_to"]
    pairs = math.comb(model.n, 2)
    rows = [[0 * mistakes] * len(leads_to) for _ in leads_to]
    for number, row in enumerate(rows):
        for other in (number ^ 1 << k for k in range(pairs)):
            row[other] = (mistakes**0 if other in leads_to[number] else mistakes) / pairs
        row[number] = 1 - sum(row)
    return rows


@pytest.mark.parametrize("seed", range(6))
def test_the_chain_against_an_eigenvector(seed):
    model = random_model(seed, n=4)
    values, vectors = np.linalg.eig(np.array(transitions(model, 0.1)).T)
    wanted = vectors[:, values.real.argmax()].real
    assert model.long_run(0.1)["probability"].tolist() == pytest.approx(wanted / wanted.sum())


@pytest.mark.parametrize(
    "model",
    [
        ConnectionsModel(n=4, cost=0.3),
        ConnectionsModel(n=4, cost=0.45),
        SmallWorldModel(n=4, cost=0.5),
    ],
)
def test_the_limit_against_rare_mistakes_in_150_digits(model):
    with mpmath.workdps(150):
        system = mpmath.matrix(transitions(model, mpmath.mpf("1e-20"))).T - mpmath.eye(64)
        system[0, :] = mpmath.ones(1, 64)
        wanted = [float(x) for x in mpmath.lu_solve(system, mpmath.eye(64)[:, 0])]
    assert model.long_run(1e-20)["probability"].tolist() == pytest.approx(wanted, rel=1e-12, abs=0)
    limit = model.long_run()["probability"]
    assert limit.tolist() == pytest.approx(wanted, abs=1e-14)
    assert (limit > 0).tolist() == [share > 1e-10 for share in wanted]


def test_runs_with_fading_mistakes_follow_the_chain():
    given, runs = {"n": 3, "cost": 0.3, "mistakes": 0.9, "cooling": 5}, 1000
    edges, wanted = ConnectionsModel(**given).all_networks()["edges"].tolist(), np.eye(8)[0]
    for step in range(5):
        wanted = wanted @ np.array(transitions(ConnectionsModel(**given), 0.9 * (1 - step / 5)))
    counts = np.zeros(8)
    for seed in range(runs):
        model = ConnectionsModel(**given, seed=seed, collect_firms=False)
        model.run(5)
        counts[edges.index(tuple(model.graph.edges))] += 1
    assert (abs(counts - runs * wanted) < 4 * np.sqrt(runs * wanted * (1 - wanted))).all()


def test_a_run_ends_only_when_mistakes_have():
    given = {"network": nx.star_graph(3), "seed": 0}
    assert ConnectionsModel(**given, mistakes=0).run().steps == 0
    assert ConnectionsModel(**given, mistakes=1e-9, cooling=50).run().steps == 50
    early = ConnectionsModel(**given, mistakes=1e-9, cooling=50).run(10)
    assert (early.reason, early.stable) == ("max_steps", True)
    assert "until step 50" in early.message
    assert "never end" in ConnectionsModel(**given, cooling=math.inf).run(10).message


@pytest.mark.parametrize("seed", range(9))
def test_the_history_and_an_improving_path_replay(seed):
    model = random_model(seed, n=6)
    graph = model.graph
    model.run(100)
    before, path = list(model.graph.edges), model.improving_path()
    assert list(model.graph.edges) == before
    for _, firm, kind, other, _ in [*model.history.values, *path.moves.values]:
        assert graph.has_edge(firm, other) == kind.endswith("remove")
        assert kind.startswith("mistaken_") or would_change(model, graph, (firm, other))
        graph = toggled(graph, (firm, other))
    assert nx.utils.edges_equal(graph.edges, path.graph.edges)
    assert path.stable
    assert not any(would_change(model, graph, pair) for pair in itertools.combinations(graph, 2))


def test_an_improving_path_can_give_up():
    path = ConnectionsModel(n=6, cost=0.1).improving_path(max_moves=4)
    assert (path.reason, len(path.moves)) == ("max_moves", 4)


def test_labels_are_kept_and_one_way_links_made_mutual():
    with pytest.warns(InnonetWarning, match="2 one-way"):
        model = LinearCostModel(network=nx.DiGraph([("a", "b"), ("c", "b")]), cost=0.5)
    assert model.utilities.to_dict() == pytest.approx(
        {"a": 2**0.5 - 0.5, "b": 2**0.5 - 1, "c": 2**0.5 - 0.5}
    )
    a, b, c = model.firms
    model.impose(Move.add(a, c))
    assert model.history.values.tolist() == [
        [1, "a", "imposed_add", "c", pytest.approx(1.5 - 2**0.5)]
    ]
    assert a.partners == (b, c)
    stranger = LinearCostModel().firm(0)
    for move in (Move.add(a, c), Move.add(a, a), Move.add(a, stranger), Move.replace(a), None):
        with pytest.raises(IllegalMoveError):
            model.impose(move)
    assert model.steps == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ConnectionsModel(n=7).all_networks(), "at most 6"),
        (lambda: LinearCostModel(n=7).is_efficient(), "at most 6"),
        (lambda: ConnectionsModel(n=6).long_run(), "at most 5"),
        (lambda: ConnectionsModel(n=3).long_run(1e-99), "use the limit"),
        (lambda: ConnectionsModel(n=3).long_run(2), "probability"),
        (lambda: ConnectionsModel(n=5, network=nx.path_graph(3)), "Omit n"),
        (lambda: ConnectionsModel(p=0.5, network=nx.path_graph(3)), "omit p"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ParameterError, match=words):
        call()
