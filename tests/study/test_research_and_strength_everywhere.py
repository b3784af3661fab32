"""`research` and `strength` in each form, and in each part of the product."""

import json
import math
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import innonet
from innonet import InnonetWarning, InnovationModel, ParameterError, UnilateralFirm
from innonet.cli import main
from tests import plain
from tests.dashboard.driver import Page
from tests.model.test_compiled_runs import compare, plain_steps
from tests.study.rules import Profit

LABELS = ["b", "c", "a"]
MATRIX = np.array([[0, 2, 1], [3, 0, 0.5], [1, 1, 0]])
TABLE = pd.DataFrame(MATRIX, LABELS, LABELS)
PAIRS = {("b", "c"): 2, ("c", "b"): 3, ("c", "a"): 0.5}
CSV = "from,to,{}\nb,c,2\nc,b,3\nc,a,0.5\n"
at_rest = partial(InnovationModel, horizon=math.inf, seed=1)


def three(name="worth"):
    return nx.DiGraph([(*pair, {name: value}) for pair, value in PAIRS.items()])


def expected(graph=None, strength=MATRIX, **economy):
    plain_graph = nx.DiGraph()
    plain_graph.add_nodes_from(graph or LABELS)
    plain_graph.add_edges_from((graph or three()).edges)
    return plain.limit(plain_graph, strength=strength, **economy)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line):
        assert main(line.split()) == 0
        out, err = capsys.readouterr()
        assert "ignored" not in err
        return json.loads(out)

    return command


@pytest.mark.parametrize(
    "strength",
    [
        MATRIX,
        MATRIX.tolist(),
        sparse.csr_array(MATRIX),
        TABLE.loc[["a", "b", "c"], ["c", "a", "b"]],
        TABLE.mask(np.eye(3, dtype=bool)).reindex(
            index=[*LABELS, "z"], columns=["z", *LABELS], fill_value=9
        ),
        PAIRS,
        pd.Series(PAIRS),
        "worth",
        "[[0,2,1],[3,0,0.5],[1,1,0]]",
    ],
    ids=lambda each: type(each).__name__,
)
def test_each_form_gives_the_same_strengths(strength):
    model = at_rest(network=three(), strength=strength)
    assert_allclose(model.utilities, expected(), rtol=1e-12)
    assert [model.strength[pair] for pair in (("c", "b"), ("a", "b"))] == [3, 1]
    assert innonet.steady_state(three(), strength=strength).equals(model.utilities)


@pytest.mark.parametrize("strength", [MATRIX, {("b", "c"): 2}], ids=["square", "one pair"])
def test_a_strength_is_read_by_firms_or_labels_and_by_nothing_else(strength):
    model = at_rest(network=three(), strength=strength)
    b, c, a = model.firms
    assert [model.strength[pair] for pair in ((b, c), (a, "b"), (a, a))] == [2, 1, 0]
    model.remove_firm(a)
    for key in (("b", "a"), (0, 1), "b"):
        with pytest.raises(ParameterError, match=r"no firm|belongs to a pair"):
            model.strength[key]


def test_networkxs_weights_count_without_a_warning_and_only_if_asked():
    assert_allclose(at_rest(network=three("weight"), strength="weight").utilities, expected())
    with pytest.warns(InnonetWarning, match='give strength="weight"'):
        assert_allclose(at_rest(network=three("weight")).utilities, expected(strength=1))


def test_a_link_that_is_made_mutual_has_its_strength_both_ways():
    with pytest.warns(InnonetWarning, match="made mutual"):
        model = at_rest(network=three(), strength="worth", rule="bilateral")
    assert [model.strength[pair] for pair in (("a", "c"), ("b", "c"), ("c", "b"))] == [0.5, 2, 3]


@pytest.mark.parametrize("column", ["weight", "strength", "Intensity"])
def test_a_weighted_file_gives_the_strengths(column, tmp_path, command):
    (file := tmp_path / "links.csv").write_text(CSV.format(column))
    assert_allclose(at_rest(network=file, strength=column).utilities, expected())
    with pytest.warns(InnonetWarning, match=f"unless you give --strength {column}"):
        graph = innonet.read_network(file, weight=column)
    assert nx.to_numpy_array(graph).max() == 1
    assert_allclose(innonet.steady_state(graph, strength=column), expected())
    flags = f"--strength {column} --research 0.1 --json"
    mean = expected(research=0.1).mean()
    run = command(f"run --network links.csv --horizon inf --max-steps 0 {flags}")
    assert run["mean_utility"] == pytest.approx(mean)
    assert ["c", "a", 0.5] in run["parameters"]["strength"]["pairs"]
    firms = command(f"analyze links.csv {flags}")["firms"]
    assert [firm["utility"] for firm in firms] == pytest.approx(expected(research=0.1))
    line = "sweep --network links.csv --horizon inf --max-steps 0 --replicates 1 --workers 0"
    runs = command(f"{line} --strength 1,{column} --research 0.1 --json")["runs"]
    unweighted = expected(strength=1, research=0.1).mean()
    assert [each["mean_utility"] for each in runs] == pytest.approx([unweighted, mean])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("matrix.csv", ",b,c,a\nb,0,2,0\nc,3,0,0.5\na,0,0,0\n"),
        ("links.net", '*Vertices 3\n1 "b"\n2 "c"\n3 "a"\n*Arcs\n1 2 2\n2 1 3\n2 3 0.5\n'),
        ("links.graphml", "\n".join(nx.generate_graphml(three("weight")))),
    ],
)
def test_other_formats_give_them_too(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    assert_allclose(innonet.steady_state(tmp_path / name, strength="weight"), expected())


def test_a_files_direction_is_followed_by_its_weights(tmp_path):
    (file := tmp_path / "links.csv").write_text(CSV.format("weight"))
    with pytest.warns(InnonetWarning):
        back, both = (innonet.read_network(file, **{how: True}) for how in ("reverse", "mutual"))
    back, both = (at_rest(network=each, strength="weight").strength for each in (back, both))
    assert (back["a", "c"], back["c", "b"], back["c", "a"]) == (0.5, 2, 1)
    assert (both["a", "c"], both["c", "b"], both["b", "c"]) == (0.5, 3, 2)


@pytest.mark.parametrize(
    ("strength", "words"),
    [
        (-1, "0 or more"),
        ([1, 2, 3], r"shape \(3,\)"),
        ([[1, 2], [3]], "square table"),
        (np.ones((2, 2)), "2 rows for 3 firms"),
        (-MATRIX, "from 0 to 1 must be a finite number"),
        (TABLE.replace(0.5, math.nan), "from 'c' to 'a' must be a finite number"),
        (TABLE.replace(0.5, "high"), "not 'high'"),
        (TABLE.iloc[:2, :2], "no row and column for 'a'"),
        (pd.DataFrame(MATRIX), "labels look like 0"),
        (TABLE.reset_index(), "make that the index"),
        ({"a": 2}, "belongs to a pair"),
        ({("a", "a"): 2}, "no firm gives to itself"),
        ({("a", "z"): 2}, "firm 'z', which is not in the network"),
        ("wort", "Did you mean 'worth'"),
        (lambda i, j: 1, "Give a number, a square table"),
    ],
)
def test_bad_strengths(strength, words):
    with pytest.raises(ParameterError, match=words):
        at_rest(network=three(), strength=strength)


def test_a_link_with_two_weights_has_no_strength(tmp_path):
    (file := tmp_path / "links.csv").write_text(CSV.format("weight") + "b,c,7\n")
    with pytest.raises(ParameterError, match="no single weight"), pytest.warns(InnonetWarning):
        at_rest(network=file, strength="weight")
    with pytest.raises(ParameterError, match="several links from 0 to 1"):
        at_rest(network=nx.MultiDiGraph([(0, 1, {"w": 1}), (0, 1, {"w": 2})]), strength="w")


@pytest.mark.parametrize("horizon", [1, 100, math.inf])
@pytest.mark.parametrize("rule", ["unilateral", "pairwise", "extremal"])
@pytest.mark.parametrize("cost", [0.1, 0])
@pytest.mark.parametrize("has_research", [False, True])
def test_the_compiled_loop_has_both(has_research, cost, rule, horizon):
    rng = np.random.default_rng(0)
    strength = rng.choice([0, 0.5, 1, 2], (9, 9)) * (0.05 if has_research and not cost else 1)
    economy = {
        "cost": cost,
        "strength": strength,
        "research": has_research * rng.choice([0, 0.3], 9),
    }
    model = compare(150, n=9, p=0.3, rule=rule, horizon=horizon, seed=1, **economy)
    assert len(model.history) > 2
    assert plain_steps(model) < model.steps / 2


@pytest.mark.parametrize("strength", [TABLE, "worth", MATRIX], ids=["table", "links", "array"])
def test_changes_entry_exit_and_a_saved_run(strength, tmp_path):
    model = at_rest(network=three(), strength=strength, research={"a": 0, "b": 0.2, "c": 0})
    model.change(strength={("b", "c"): 4}, research={"a": 0.1})
    own = {(None, k): 1.5 for k in LABELS} | {(k, "new"): 2.5 for k in LABELS}
    model.add_firm("new", gives_to=["b"], receives_from=["c"], strength=own, research=0.3)
    model.remove_firm("a")
    matrix = np.array([[0, 4, 2.5], [3, 0, 2.5], [1.5, 1.5, 0]])
    assert_allclose(model.utilities, expected(model.graph, matrix, research=[0.2, 0, 0.3]))
    model.save(tmp_path / "run")
    for each in (twin := InnovationModel.load(tmp_path / "run"), model):
        each.add_firm("a", receives_from=["c"], strength=0.25, research=0)
        each.run(50)
    assert twin.strength == model.strength
    assert twin.strength["c", "a"] == 0.25
    assert twin.utilities.equals(model.utilities)


def test_an_entrant_needs_its_strengths_only_beside_a_whole_table():
    whole, partial_, even = (at_rest(network=three(), strength=s) for s in (TABLE, PAIRS, 2))
    with pytest.raises(ParameterError, match="needs its own"):
        whole.add_firm()
    for model in (partial_, even):
        model.add_firm("new", strength={(None, "a"): 7})
    assert [m.strength["a", "new"] for m in (partial_, even)] == [1, 2]
    assert even.strength["new", "a"] == 7
    foreseen = at_rest(network=three().subgraph("bc"), strength=TABLE)
    foreseen.add_firm("a", receives_from=["c"])
    assert_allclose(foreseen.utilities, expected())


def test_events_as_text():
    events = '2:research=0.2,strength[["b","c"]]=0; 4:strength=2'
    model = at_rest(network=three(), strength="worth", events=events)
    model.run(3)
    assert (model.research, model.strength["b", "c"], model.strength["c", "b"]) == (0.2, 0, 3)
    model.run(1)
    assert model.strength == 2


def test_one_table_serves_a_wave_with_an_absent_firm():
    graph = nx.DiGraph([("b", "c"), ("c", "b")], absent={"a"})
    graph.add_node("a")
    for strength in (TABLE, MATRIX, PAIRS):
        found = innonet.steady_state(graph, strength=strength, research=[0.1, 0, 5])
        assert_allclose(found, expected(graph.subgraph("bc"), MATRIX[:2, :2], research=[0.1, 0]))


def test_the_efficient_network_equals_brute_force():
    economy = {"strength": MATRIX, "research": [0, 0.4, 0]}
    pairs = [(i, j) for i in range(3) for j in range(3) if i != j]
    graphs = [
        plain.digraph(3, [p for k, p in enumerate(pairs) if bits >> k & 1]) for bits in range(64)
    ]
    totals = [plain.limit(graph, **economy).sum() for graph in graphs]
    best = innonet.efficient_network(3, **economy)
    assert (best.exact, best.total) == (True, pytest.approx(max(totals)))
    stable = {frozenset(g.edges) for g in graphs if not plain.paying_moves(g, **economy)}
    assert set(map(frozenset, innonet.equilibria(3, **economy)["links"])) == stable


def test_a_failure_keeps_the_strengths_of_the_others():
    losses = innonet.failure_losses(three(), strength=MATRIX).set_index("firm")["loss"]
    rest = expected(three().subgraph("bc"), MATRIX[:2, :2]).sum()
    assert losses["a"] == pytest.approx(expected().sum() - rest)


def test_a_sweep_over_tables_goes_on_and_notices_a_changed_one(tmp_path):
    fixed = {"network": three(), "horizon": math.inf}
    swept = partial(innonet.sweep, replicates=1, max_steps=0, fixed=fixed, workers=0, out=tmp_path)
    swept({"strength": [TABLE, 2 * TABLE]})
    runs = swept({"research": [0, 0.1], "strength": [TABLE, 2 * TABLE]})
    means = [expected(strength=k * MATRIX, research=r).mean() for r in (0, 0.1) for k in (1, 2)]
    assert_allclose(runs["mean_utility"], means)
    with pytest.raises(innonet.StorageError, match="strength DataFrame has changed"):
        swept({"strength": [3 * TABLE]})


@pytest.mark.parametrize("strength", [TABLE, "worth", MATRIX], ids=["table", "links", "array"])
def test_the_page_shows_and_changes_them_and_its_code_repeats_the_run(strength):
    page = Page(network=three(), strength=strength, research=0.1, horizon=math.inf)
    assert {"research", "strength"} <= {knob["name"] for knob in page.network["knobs"]}
    facts = json.dumps(page.do("select", 0))
    assert "Research" in facts
    assert "at strength 3" in facts
    page.do("change", ["research", "0.3"])
    frame = page.do("enter", [1])
    assert not page.message
    model = page.reproduced(graph=three())
    assert model.utilities.tolist() == frame["utilities"]
    assert (model.strength[3, "b"], model.strength["b", 3]) == (3, 2)


class Sorted(UnilateralFirm):
    kind = innonet.parameter("small", "its size", choices=("small", "large"))
    is_open = innonet.parameter(False, "whether it is open")


def test_a_rules_parameter_takes_a_list_or_a_column(tmp_path, command):
    graph = three()
    facts = {"b": (0.1, "large", True), "c": (0.2, "small", False), "a": (0.3, "large", True)}
    for firm, row in facts.items():
        graph.nodes[firm].update(zip(("price", "size", "open"), row, strict=True))
    for fee in ([0.1, 0.2, 0.3], np.array([0.1, 0.2, 0.3]), "price"):
        model = at_rest(network=graph, rule=Profit, fee=fee)
        assert dict(model.fee) == {"b": 0.1, "c": 0.2, "a": 0.3}
    model.change(fee=(3, 2, 1))
    model.remove_firm("c")
    assert [firm.fee for firm in model.firms] == [3, 1]
    model = at_rest(network=graph, rule=Sorted, kind="size", is_open="open")
    assert [(firm.kind, firm.is_open) for firm in model.firms] == [
        row[1:] for row in facts.values()
    ]
    assert at_rest(network=graph, rule=Sorted, kind="large").kind == "large"
    for fee, words in (
        ([1, 2], "2 values for 3 firms"),
        ([1, -1, 1], r"fee\[1\]"),
        ("size", "not a column of numbers"),
        ("prize", "Did you mean 'price'"),
    ):
        with pytest.raises(ParameterError, match=words):
            at_rest(network=graph, rule=Profit, fee=fee)
    nx.write_graphml(graph, tmp_path / "n.graphml")
    flags = f"n.graphml --rule {plain.ROOT}/examples/link_fee.py:Profit --fee price --json"
    utilities = innonet.steady_state(graph, rule=Profit, fee="price")
    assert [f["utility"] for f in command(f"analyze {flags}")["firms"]] == pytest.approx(utilities)
    run = command(f"run --horizon inf --max-steps 0 --network {flags}")
    assert run["mean_utility"] == pytest.approx(utilities.mean())
