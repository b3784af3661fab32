"""`key_firms`, `rank_policies` and `allocate`, against closed forms, SciPy and plain runs."""

import json
import math
import random
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import innonet
from innonet import (
    InnonetError,
    InnonetWarning,
    InnovationModel,
    Move,
    ParameterError,
    StorageError,
)
from innonet.policy import response
from innonet.policy.race import FRESH, ranking
from innonet.policy.response import Policy
from tests.cli.conftest import innonet as command  # noqa: F401
from tests.plain import DATA
from tests.policy.pool import Pool
from tests.study.rules import Profit, Tuner, two_cliques

LINEAR = {"cost": 0, "decay": 1, "research": 1, "horizon": math.inf}
HERE = {"workers": 0}
GRANTS = {"all": "research=0.1", "one": {"research": {0: 0.6}}}


def small(**arguments):
    return InnovationModel(**{"n": 6, "p": 0.4, "horizon": math.inf, "seed": 1} | arguments)


@pytest.mark.parametrize(
    ("benefit", "losses", "first"),
    [(0.1, [2.919, 3.281, 2.786], {0, 1, 5, 6}), (0.2, [41.667, 40.333, 32.667], {10})],
)
def test_the_key_player_of_a_fixed_network(benefit, losses, first):
    graph = two_cliques()
    table = innonet.key_firms(graph, benefit=benefit, **LINEAR, steps=0)
    inverse = np.linalg.inv(np.eye(11) - benefit * nx.to_numpy_array(graph))
    expected = inverse.sum(axis=1) ** 2 / inverse.diagonal()
    for column in ("loss", "low", "high", "loss_at_once"):
        np.testing.assert_allclose(table[column].sort_index(), expected)
    assert table["loss"][[10, 0, 2]].round(3).tolist() == losses
    assert set(table.index[table["may_be_first"]]) == first == set(table.index[: len(first)])
    assert ("a tie" in table.attrs["verdict"]) == (len(first) > 1)


@pytest.mark.slow
def test_firms_that_choose_their_effort_respond_to_an_exit():
    graph = nx.star_graph(3)

    def welfare(graph):
        inverse = np.linalg.inv(np.eye(len(graph)) - 0.3 * nx.to_numpy_array(graph))
        return (inverse @ inverse.diagonal() - inverse.diagonal() ** 2 / 2).sum()

    model = InnovationModel(network=graph, rule=Tuner, benefit=0.3, **LINEAR, seed=0)
    model.run()
    table = innonet.key_firms(model, firms=[0, model.firm(1)], runs=80, **HERE)
    expected = [welfare(graph) - welfare(graph.subgraph({*graph} - {firm})) for firm in (0, 1)]
    np.testing.assert_allclose(table["loss"], expected, atol=5e-3)


@pytest.mark.parametrize("horizon", [math.inf, 20])
def test_an_effect_is_that_of_plain_runs_with_the_same_seeds(horizon, tmp_path):
    model = small(horizon=horizon)
    model.run(5)
    before = model.copy()
    table = innonet.rank_policies(model, GRANTS, runs=100, out=tmp_path, **HERE)
    runs = pd.read_parquet(tmp_path / "runs.parquet")

    def plain(seed, **values):
        twin = model.copy()
        twin.rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state
        twin.change(**values)
        twin.run()
        return 6 * twin.limit_utility

    winner = table.iloc[0]
    values = {"all": {"research": 0.1}, "one": GRANTS["one"]}[winner.name]
    seeds = runs.query(f"replicate >= {FRESH}")["seed"].unique().tolist()
    effects = [plain(seed, **values) - plain(seed) for seed in seeds]
    expected = np.mean(effects), *stats.ttest_1samp(effects, 0).confidence_interval(), len(seeds)
    assert winner[["difference", "low", "high", "pairs"]].tolist() == pytest.approx(expected)
    assert model.run().steps == before.run().steps
    assert model.history.equals(before.history)


def test_the_race_spends_its_runs_on_the_close_ones():
    policies = [Policy(str(k)) for k in range(20)]
    values = np.random.default_rng(0).normal(size=(21, 5000))
    values[1:3] += 5
    table = ranking(pool := Pool(policies, values, 0), policies, 1000)
    assert set(table.index[:2]) == set(table.index[table["may_be_first"]]) == {"0", "1"}
    assert table["pairs"].iloc[2:].max() == 17
    assert 500 < len(pool.used) <= 1000


def test_the_winner_among_equals_is_not_inflated():
    policies = [Policy(str(k)) for k in range(10)]
    values = np.random.default_rng(0).normal(size=(11, 5000))
    values -= values.mean(axis=1, keepdims=True)
    tables = [ranking(Pool(policies, values, seed), policies, 300) for seed in range(150)]
    winners = pd.DataFrame([table.iloc[0] for table in tables])
    assert stats.ttest_1samp(winners["difference"].astype(float), 0).pvalue > 0.001
    assert stats.binomtest(int(winners.eval("low < 0 < high").sum()), 150, 0.95).pvalue > 0.001
    assert np.mean([table["may_be_first"].sum() == 1 for table in tables]) < 0.05


@pytest.mark.parametrize(
    ("parameter", "budget", "economy"),
    [
        ("research", 2, LINEAR | {"benefit": 0.1}),
        ("research", 2, {}),
        ("research", 5, {"benefit": 0.3, "research": 0.05, "horizon": 3}),
        ("benefit", 0.5, {"research": 0.1}),
        ("cost", -0.3, {"research": 0.1}),
    ],
)
def test_a_split_on_a_fixed_network_is_the_optimum(parameter, budget, economy):
    graph, most = nx.gnp_random_graph(7, 0.4, seed=4, directed=True), 0.08 if budget < 0 else None
    found = innonet.allocate(graph, parameter, budget, most=most, steps=0, **economy)
    at_rest = {name: value for name, value in economy.items() if name != "horizon"}
    now = getattr(InnovationModel(network=graph, **economy), parameter)

    def total(amounts):
        return innonet.steady_state(graph, **at_rest | {parameter: now + amounts}).sum()

    def loss(weights):
        amounts = budget * weights**2 / (weights @ weights)
        return 1e3 * abs(amounts).max() if abs(amounts).max() > (most or 9) else -total(amounts)

    starts = 1 + np.random.default_rng(0).random((2, 7)) / 5
    how = {"method": "Nelder-Mead", "options": {"maxfev": 700, "adaptive": True}}
    best = -min(optimize.minimize(loss, start, **how).fun for start in starts) - total(0)
    gains = found.table["difference"]
    assert gains["best"] == pytest.approx(total(found.amounts.to_numpy()) - total(0))
    assert gains["best"] >= best * 0.995
    assert found.amounts.sum() == pytest.approx(budget)
    assert found.amounts.abs().max() <= (most or budget) + 1e-12
    degrees = np.array([degree for _, degree in graph.degree])
    assert gains["even split"] == pytest.approx(total(budget / 7) - total(0))
    if most is None:
        assert gains["by degree"] == pytest.approx(
            total(budget * degrees / degrees.sum()) - total(0)
        )


class Subsidised(Tuner):
    """On a network without cycles, its best research is 1 + subsidy."""

    subsidy = innonet.parameter(0.0, "for each unit of research", low=0)

    def moves(self):
        return [Move.change(self, research=1 + self.subsidy)]

    def payoff(self, outcome):
        return super().payoff(outcome) + self.subsidy * outcome.value_of(self, "research")


def net_of_subsidies(outcome):
    paid = (outcome.value_of(f, "subsidy") * outcome.value_of(f, "research") for f in outcome.firms)
    return sum(map(outcome.utility, outcome.firms)) - sum(paid)


@pytest.mark.slow
def test_a_subsidy_works_only_through_the_response():
    """A subsidy s raises a firm's research by s. Welfare then rises by s * spillover - s^2 / 2."""
    graph = nx.DiGraph([(0, 1), (0, 2), (1, 2)])
    model = InnovationModel(network=graph, rule=Subsidised, benefit=0.5, **LINEAR, seed=0)
    found = innonet.allocate(model, "subsidy", 1, welfare=net_of_subsidies, runs=2000, **HERE)
    spillovers, best = np.array([1.25, 0.5, 0]), np.array([0.875, 0.125, 0])
    assert found.table["difference"]["best"] >= 0.995 * (best @ spillovers - best @ best / 2)
    assert found.table["at_once"].abs().max() < 1e-12
    np.testing.assert_allclose(found.amounts, best, atol=0.07)


def test_each_kind_of_event_reaches_the_copy_and_not_the_model():
    model = InnovationModel(network=nx.path_graph(["a", "b", "3"]), rule=Profit, seed=0)
    a, _, c = model.firms
    policies = {
        "values": {"fee": 0},
        "text": "fee[a]=0,fee[b]=0,fee[3]=0",
        "function": lambda copy: copy.change(fee=0),
        "the model itself": lambda _: model.change(fee=0),
        ("a", "move"): [Move.add(a, c), Move.add(c, a), {"fee": 0}],
    }
    table = innonet.rank_policies(model, policies, steps=0)
    triangle = 7.5 - 3 * model.limit_utility
    assert table["difference"].tolist() == pytest.approx([triangle, *[4 * model.fee] * 4])
    assert (model.fee > 0, model.steps, table.index[0]) == (True, 0, ("a", "move"))
    of_one = innonet.key_firms(model, firms=["b"], steps=0, welfare=lambda o: o.knowledge(a))
    assert of_one["loss"]["b"] == pytest.approx(innonet.steady_state(model.graph)["a"])


def test_a_policy_may_end_again():
    """At a benefit of 1 a triangle falls apart, and its last pair cannot live on 0.4."""
    model = InnovationModel(n=3, p=1, horizon=math.inf, events={300: {"cost": 0.05}}, seed=0)
    policies = {"ends": [{"benefit": 1}, {200: {"benefit": 0.4}}], "later": "200:benefit=1"}
    table = innonet.rank_policies(model, policies, runs=80, **HERE)
    assert table["welfare"].to_dict() == pytest.approx({"later": 20, "ends": 0})
    assert table["at_once"].to_dict() == pytest.approx({"later": 0, "ends": 15})
    words = innonet.rank_policies(model, {"ends": policies["ends"]}, runs=80, **HERE).attrs[
        "verdict"
    ]
    assert words.endswith("It is better to have no policy.")


def test_the_only_firm_with_research_is_the_key_firm(tmp_path, monkeypatch):
    economy = LINEAR | {"benefit": 0.1, "research": [1, 0, 0], "horizon": 1}
    model = InnovationModel(network=nx.path_graph(3), **economy, seed=0)
    assert innonet.key_firms(model, steps=0)["loss"][0] == pytest.approx(3 * model.limit_utility)
    monkeypatch.setattr("innonet.core.saving.records.MOST_ROWS_WRITTEN_OUT", 0)
    model.remove_firm(0)
    before = model.mean_utility
    model.firm(1).switch_rule("extremal")
    model.run(50)
    model.save(tmp_path / "run")
    tables = [
        m.datacollector.get_agent_vars_dataframe() for m in (model, model.load(tmp_path / "run"))
    ]
    pd.testing.assert_frame_equal(*tables)
    assert tables[1]["utility"][1].sum() != pytest.approx(1)  # as shares would
    assert before < 0.5


def test_a_policy_that_draws_gets_many_seeds():
    def somebody_leaves(model):
        model.remove_firm(model.firms[0].pick(model.firms))

    def by_the_global_generator(model):
        model.remove_firm(random.choice(model.firms))

    policies = {"own": somebody_leaves, "global": by_the_global_generator, "none": {}}
    with pytest.warns(InnonetWarning, match="draws from random"):
        table = innonet.rank_policies(nx.star_graph(4), policies, steps=0, runs=100, **HERE)
    assert (table["pairs"] > 1).to_dict() == {"own": True, "global": True, "none": False}


def test_lost_runs_are_counted_and_explained():
    policies = {"fine": {"research": 0.1}, "broken": lambda model: 1 / 0}
    with pytest.warns(InnonetWarning, match=r"did not reach.*'broken': ZeroDivisionError"):
        table = innonet.rank_policies(small(), policies, max_steps=60, runs=100, **HERE)
    assert 0 < table["lost"]["fine"] < table["pairs"]["fine"] + table["lost"]["fine"]
    assert table.attrs["verdict"] == "Too many runs were lost to judge 'broken'."
    assert math.isnan(table["difference"]["broken"])
    with pytest.raises(InnonetError, match=r"No run without a policy.*max_steps"):
        innonet.key_firms(small(), max_steps=1, **HERE)


def test_a_rule_that_never_stops_needs_steps():
    with pytest.raises(ParameterError, match=r"never stops.*steps"):
        innonet.key_firms(small(rule="logit"))
    model = small(rule="propose", popularity_weight=-50, links_weight=2)
    table = innonet.rank_policies(model, {"a": {"research": 1}}, steps=200, runs=70, **HERE)
    assert table["welfare"]["a"] == pytest.approx(12)  # no link is left, and each firm has 2


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_table():
    distributed = pytest.importorskip("distributed")
    model, options = small(rule=Subsidised, research=1), {"welfare": net_of_subsidies, "runs": 80}
    policies = {"a": lambda m: m.change(subsidy=0.1), "b": "subsidy[1]=0.2"}
    expected = innonet.rank_policies(model, policies, **options, **HERE)
    assert innonet.rank_policies(model, policies, **options, workers=2).equals(expected)
    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(**local, dashboard_address="127.0.0.1:0") as cluster:
        assert innonet.rank_policies(model, policies, **options, scheduler=cluster).equals(expected)


def test_a_folder_keeps_its_runs_and_refuses_other_questions(tmp_path, monkeypatch):
    def ranked(model=None, policies=GRANTS, **options):
        options = {"runs": 100, "out": tmp_path, **HERE} | options
        return innonet.rank_policies(model or small(), policies, **options)

    first = ranked()
    with monkeypatch.context() as patch:
        patch.setattr(response, "_apply", None)  # any run would fail
        asked = small()
        assert not asked.stable
        assert ranked(asked).equals(first)
    more = {"policies": GRANTS | {"none": {}}, "runs": 150}
    assert ranked(**more).equals(ranked(**more, out=None))
    for change, words in [
        ({"seed": 1}, "seed is 0"),
        ({"steps": 3}, "steps is None"),
        ({"model": small(seed=2)}, "model has changed"),
        ({"model": small(benefit=1)}, "model has changed"),
        ({"welfare": net_of_subsidies}, "welfare has changed"),
        ({"policies": {"all": "research=0.2"}}, "policy 'all' has changed"),
    ]:
        with pytest.raises(StorageError, match=words):
            ranked(**change)
    (tmp_path / "manifest.json").write_text(
        '{"format": "innonet-policy-runs", "format_version": 1}'
    )
    with pytest.raises(StorageError, match="damaged"):
        ranked()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: innonet.key_firms(10), "a model or a network"),
        (lambda: innonet.key_firms(small(), benefit=1), "no argument 'benefit'"),
        (lambda: innonet.key_firms(small(), steps=3, max_steps=5), "Give one"),
        (lambda: innonet.key_firms(small(), firms=[9]), "9"),
        (lambda: innonet.key_firms(small(), runs=20), "runs must be"),
        (lambda: innonet.key_firms(small(cost=0)), "shares"),
        (lambda: innonet.rank_policies(small(), [{"cost": 1}]), "must be a dict"),
        (lambda: innonet.rank_policies(small(), {"research": 0.1}), "is no event"),
        (lambda: innonet.rank_policies(small(), {"a": {"reserch": 1}}), "policy 'a'.*research"),
        (lambda: innonet.rank_policies(small(), {"a": {5: {"cst": 1}}}), "policy 'a'.*cost"),
        (lambda: innonet.rank_policies(small(), {"a": "5:cost=1"}, steps=4), "never happen"),
        (lambda: innonet.key_firms(small(), replicates=5), "as runs"),
        (lambda: innonet.rank_policies(small(), {"a": "cost"}), "Write 'cost' as"),
        (lambda: innonet.allocate(small(), "horizon", 1), "value of a firm"),
        (lambda: innonet.allocate(small(), "initial_knowledge", 1), "cannot go into"),
        (lambda: innonet.allocate(small(), "research", 0), "other than 0"),
        (lambda: innonet.allocate(small(), "research", 1, most=0.1), "only 0.6"),
        (lambda: innonet.allocate(small(), "research", 1, most=[1, 2]), "most"),
        (lambda: innonet.allocate(small(), "cost", -0.1), "--most"),
    ],
)
def test_wrong_arguments_are_refused(call, words):
    with pytest.raises(ParameterError, match=words):
        call()


def test_the_figure_shows_each_effect_and_each_amount():
    found = innonet.allocate(nx.star_graph(3), "research", 1, steps=0)
    effects, amounts = innonet.plot_policies(found).axes
    drawn = [x for line in effects.lines[1:] for x in line.get_xdata()]
    assert drawn == found.table["difference"].tolist()
    assert [bar.get_width() for bar in amounts.patches] == pytest.approx([1 / 3] * 3, abs=1e-3)
    with pytest.raises(ParameterError, match="key_firms"):
        innonet.plot_policies(pd.DataFrame({"a": [1]}))


START = "--n 6 --p 0.4 --horizon inf --seed 1 --workers 0"
LINES = {
    "key_firms": f"key-firms {START} --firm 0 --firm 3 --runs 80",
    "policies": f"rank-policies {START} --policy all:research=0.1 --policy cost[0]=1 --runs 80",
    "allocation": f"allocate research --budget 0.5 --most 0.3 {START} --steps 0",
}


@pytest.mark.filterwarnings("ignore:The folder's first runs had another version")
@pytest.mark.parametrize("name", LINES)
def test_format_version_1_stays_as_it_is(command, tmp_path, name, monkeypatch):  # noqa: F811
    shutil.copytree(old := DATA / "policies_v1" / name, tmp_path / "old")
    assert command(f"{LINES[name]} --out new")[0] == 0
    if name != "allocation":  # whose best split may differ in its last digits
        monkeypatch.setattr(response, "_apply", None)  # so the stored runs must serve
    code, out, _ = command(f"{LINES[name]} --out old --json")
    assert code == 0
    assert json.loads((old / f"{name}.json").read_text()).keys() <= json.loads(out).keys()
    for folder in ("old", "new"):
        tables = (pd.read_csv(each / f"{name}.csv") for each in (old, tmp_path / folder))
        pd.testing.assert_frame_equal(*tables, rtol=1e-5)


def test_a_command_starts_from_a_saved_run_with_the_users_code(command, tmp_path):  # noqa: F811
    (tmp_path / "own.py").write_text(
        "def cheap(model):\n    model.change(cost=0.05)\n\n"
        "def top(outcome):\n    return max(map(outcome.knowledge, outcome.firms))\n"
    )
    command("run --n 3 --p 1 --seed 0 --out start")
    line = "rank-policies --resume start --policy own.py:cheap --welfare own.py:top --seed 4"
    (row,) = json.loads(command(f"{line} --json")[1])["table"]
    assert (row["policy"], row["difference"]) == ("cheap", pytest.approx(2.5))
    code, _, error = command("key-firms --model connections")
    assert (code, "needs an InnovationModel" in error) == (2, True)
