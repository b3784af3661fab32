"""Sweeps in this process: designs, seeds, tables. test_engines.py shows that workers agree."""

import math
import random

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import qmc

import innonet
from innonet import Firm, InnonetWarning, InnovationModel, ParameterError, UnilateralFirm
from innonet.core.parameters import axis_from_text
from innonet.experiments.design import replicate_seed

SMALL = {"n": 6, "p": 0.4}
MEASURES = list(InnovationModel(n=2).measures)


def sweep(design, replicates=2, **options):
    return innonet.sweep(design, replicates, **{"fixed": SMALL, "workers": 0, **options})


def tables(design, replicates=2, **options):
    return innonet.sweep_tables(design, replicates, **{"fixed": SMALL, "workers": 0, **options})


def rebuilt(row):
    return InnovationModel(**row[: row.index.get_loc("replicate")], seed=row.seed)


def test_a_grid_gives_a_tidy_row_for_each_run():
    runs = sweep({"cost": [0.1, 0.5], "horizon": [5, math.inf]})
    own = ["replicate", "seed", "steps", "stable", "was_cut_off"]
    assert list(runs.columns[:2]) == ["cost", "horizon"]
    assert list(runs.columns[14:]) == [*own, *MEASURES, "limit_utility", "error"]
    assert runs[["cost", "horizon", "replicate"]].to_numpy().tolist() == [
        [cost, horizon, r] for cost in (0.1, 0.5) for horizon in (5, math.inf) for r in (0, 1)
    ]
    assert runs["error"].isna().all()
    assert (runs.dtypes[["seed", "steps", "links", "stable"]] == ["int64"] * 3 + ["bool"]).all()


@pytest.mark.parametrize("suffix", ["", "csv", "xlsx"])
def test_each_row_is_reproduced_by_its_parameters_and_seed(tmp_path, suffix):
    rules = ["unilateral", {"bilateral": 2, UnilateralFirm: 1}]
    runs = sweep({"rule": rules, "horizon": [2, math.inf], "cost": [0, 0.3]}, 1, max_steps=60)
    read = runs
    if suffix:
        file = tmp_path / f"runs.{suffix}"
        (runs.to_csv if suffix == "csv" else runs.to_excel)(file, index=False)
        read = (pd.read_csv if suffix == "csv" else pd.read_excel)(file)
    for number, row in read.iterrows():
        model = rebuilt(row)
        result = model.run(60)
        expected = {**model.measures, "steps": result.steps, "stable": result.stable}
        np.testing.assert_equal(runs.loc[number, list(expected)].to_dict(), expected)
    assert runs["perron_root"].notna().tolist() == (runs["cost"] == 0).tolist()


def test_seeds_depend_only_on_the_sweeps_seed_and_the_replicate():
    small, large = sweep({"cost": [0.5]}, 2), sweep({"cost": [0.1, 0.5]}, 3)
    assert_frame_equal(small, large.query("cost == 0.5 and replicate < 2").reset_index(drop=True))
    assert large["seed"].tolist() == [717386040, 717386041, 717386042] * 2
    assert set(sweep({"cost": [0.5]}, seed=1)["seed"]).isdisjoint(small["seed"])
    seeds = {replicate_seed(seed, r) for seed in (0, 1, 10**30) for r in range(20_000)}
    assert len(seeds) == 60_000
    assert max(seeds) < 10**9


def test_cells_share_their_starting_networks():
    kept = tables({"cost": [0.1, 0.5]}, max_steps=0, networks=True)
    links = [set(graph.edges) for graph in kept.networks]
    assert links[0] == links[2] != links[1] == links[3]


def test_a_table_of_samples_keeps_its_order_and_its_repeats():
    samples = qmc.scale(qmc.Sobol(2, seed=0).random(4), [0.6, 0.05], [1.0, 0.5])
    table = pd.DataFrame(
        samples[[0, 1, 2, 0, 3]], columns=["benefit", "cost"], index=[9, 7, 5, 3, 1]
    )
    runs = sweep(table, max_steps=30)
    assert (runs[["benefit", "cost"]].to_numpy() == table.to_numpy().repeat(2, axis=0)).all()
    assert_frame_equal(runs[:2], runs[6:8].reset_index(drop=True))
    assert_frame_equal(runs, sweep(table.to_dict("records"), max_steps=30))


def test_a_parameter_set_may_leave_a_value_at_its_default():
    runs = sweep([{"cost": 0.2}, {"benefit": 1}], 1)
    assert runs[["cost", "benefit"]].to_numpy().tolist() == [[0.2, 0.5], [0.1, 1]]


def test_things_that_are_no_numbers_get_labels_that_tell_them_apart():
    def limited(most):
        class Limited(Firm):
            def moves(self):
                return [m for m in super().moves() if m.kind == "remove" or self.out_degree < most]

        return Limited

    ring = nx.cycle_graph(4)
    ring.name = "ring"
    design = {
        "rule": [limited(1), limited(3), {limited(2): 1, "unilateral": 3}],
        "network": [ring, nx.path_graph(3)],
    }
    runs = sweep(design, 1, fixed={"benefit": 0.8})
    assert runs["rule"].unique().tolist() == ["Limited", "Limited #2", "Limited=1,unilateral=3"]
    assert runs[["network", "n"]][:2].to_numpy().tolist() == [["ring", 4], ["Graph", 3]]
    model = InnovationModel(rule=design["rule"][1], network=ring, benefit=0.8, seed=runs.seed[2])
    model.run()
    assert model.mean_utility == runs["mean_utility"][2]
    mixed = sweep({"cost": [0.1, [0.1, 0.2], lambda x, links: 0.1 * x]}, 1, fixed={"n": 2})
    assert mixed["cost"].tolist() == ["0.1", "[0.1, 0.2]", "<lambda>"]


@pytest.mark.parametrize("every", [1, 7, 1000])
def test_details_are_those_of_the_plain_run(every):
    kept = tables({"horizon": [3, 100]}, max_steps=70, every=every, firms=True, networks=True)
    assert_frame_equal(kept.runs, sweep({"horizon": [3, 100]}, max_steps=70))
    assert kept.runs["stable"].nunique() == 2
    for number, row in kept.runs.iterrows():
        model = rebuilt(row)
        model.run(70)
        steps = sorted({*range(0, model.steps, every), model.steps})
        series = kept.series[kept.series["run"] == number]
        assert series["step"].tolist() == steps
        assert set(series["horizon"]) == {row.horizon}
        expected = model.datacollector.get_model_vars_dataframe().loc[steps]
        np.testing.assert_equal(series[MEASURES].to_numpy(), expected.to_numpy())
        firms = kept.firms[kept.firms["run"] == number]
        expected = model.datacollector.get_agent_vars_dataframe().loc[steps]
        np.testing.assert_equal(firms[["utility", "out_degree"]].to_numpy(), expected.to_numpy())
        assert firms["role"][-6:].tolist() == innonet.roles(model.graph)["role"].tolist()
        assert nx.utils.graphs_equal(kept.networks[number], model.graph)


def test_labels_and_isolated_firms_survive_in_kept_networks():
    graph = nx.DiGraph([(("a", 1), "007"), ("007", 7)])
    graph.add_node("alone")
    kept = tables({}, 1, fixed={"network": graph}, max_steps=0, firms=True, networks=True)
    assert list(kept.networks[0]) == list(graph)
    assert set(kept.networks[0].edges) == set(graph.edges)
    assert kept.series is None
    assert len(kept.firms) == 4


@pytest.mark.parametrize("fault", [ZeroDivisionError("oops"), SystemExit("oops")])
def test_a_run_that_raises_becomes_a_row_and_a_warning(fault):
    class Broken(UnilateralFirm):
        def decide(self):
            if self.model.steps == 3:
                raise fault
            return super().decide()

    with pytest.warns(InnonetWarning, match="2 of 4 runs failed.*in decide.*oops"):
        kept = tables({"rule": [Broken, "unilateral"]}, every=5, networks=True)
    failed = kept.runs[:2]
    assert failed["steps"].tolist() == [2, 2]
    assert not failed["stable"].any()
    assert failed[MEASURES].isna().all(axis=None)
    assert kept.runs["error"].notna().tolist() == [True, True, False, False]
    assert set(kept.series["run"]) == {2, 3}
    assert kept.networks.isna().tolist() == [True, True, False, False]
    with pytest.warns(InnonetWarning, match="2 of 2 runs failed"):
        kept = tables({"rule": [Broken]}, every=5, firms=True, networks=True)
    assert kept.series.empty


def test_a_warning_of_many_runs_is_given_once():
    with pytest.warns(InnonetWarning, match="made mutual") as caught:
        sweep({"rule": ["bilateral"]}, 3, fixed={"network": nx.DiGraph([(0, 1)])})
    assert len(caught) == 1


class NeverBuilt(Firm):
    def __init__(self, model):
        pytest.fail("a run began")


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ({"cots": [1]}, {}, "Did you mean 'cost'"),
        ({"cost": [1]}, {"fixed": {"horizn": 1}}, "Did you mean 'horizon'"),
        ({"cost": []}, {}, "axis cost is empty"),
        ({"cost": 0.1}, {}, "must be a list"),
        ({"externality": "centrality"}, {}, "must be a list"),
        ({"cost": {0.1, 0.2}}, {}, "no order"),
        ({"cost": [1, 1.0]}, {}, "holds 1 twice"),
        ({"cost": [0.1, -1]}, {}, "cost must be"),
        ({"rule": [NeverBuilt, "bilatral"]}, {"fixed": {}}, "Did you mean 'bilateral'"),
        ({"seed": [1, 2]}, {}, "sets each run's seed"),
        ({"max_steps": [1, 2]}, {}, "Use max_steps="),
        ({"n": [3]}, {"fixed": {"n": 4}}, "both swept and fixed"),
        ({"n": [2, 3]}, {"fixed": {"cost": [1, 2]}}, "With n=3: cost has 2 values for 3"),
        ({"n": [2, 3]}, {"fixed": {"network": nx.path_graph(2)}}, "With n=3: n is 3, but"),
        ({"n": [5, 10**6]}, {}, "Lower p"),
        ({"p": np.linspace(0, 1, 2000), "cost": range(2000)}, {}, "4,000,000 cells"),
        (pd.DataFrame({"n": [3, 4.5]}), {}, "parameter set 2 .* whole number"),
        (pd.DataFrame({"cost": [1, None]}), {}, "parameter set 2 .* not nan"),
        (pd.DataFrame([[0.1]]), {}, "Name each column"),
        (np.ones((2, 2)), {}, "columns=names"),
        ([], {}, "empty"),
        ({"cost": [1]}, {"replicates": 0}, "replicates must be"),
        ({"cost": [1]}, {"seed": -1}, "seed must be"),
        ({"cost": [1]}, {"workers": -1}, "workers must be"),
        ({"cost": [1]}, {"every": 0}, "every must be"),
        ({"cost": [1]}, {"scheduler": "x"}, "Give one"),
        ({"cost": [1]}, {"model": dict}, "subclass of mesa.Model"),
    ],
)
def test_the_whole_design_is_checked_before_the_first_run(tmp_path, design, options, message):
    options = {"fixed": {"rule": NeverBuilt}, "out": tmp_path / "out", **options}
    with pytest.raises(ParameterError, match=message):
        tables(design, **options)
    assert not (tmp_path / "out").exists()


def test_ranges_are_exact_and_include_their_end():
    assert axis_from_text("x", "0.1:0.5:0.1") == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert axis_from_text("x", "1:6:2, 10,inf") == [1, 3, 5, 10, math.inf]
    assert axis_from_text("x", "3:1:-1") == [3, 2, 1]
    for text in ("1:10", "1:10:0", "5:1:1", "a:b:c", "1:inf:1", "1:2:inf", "0:1:1e-9", "1,,2"):
        with pytest.raises(ParameterError, match="x has"):
            axis_from_text("x", text)


def test_design_files(tmp_path):
    (tmp_path / "net.csv").write_text("giver,receiver\na,b\nb,a\nb,c\n")
    (tmp_path / "grid.toml").write_text(
        'replicates = 3\nseed = 5\n[grid]\ncost = "0.1:0.2:0.1"\nhorizon = [2, inf]\n'
        '[fixed]\nnetwork = "net.csv"\n'
    )
    fixed = {"network": str(tmp_path / "net.csv")}
    expected = sweep({"cost": [0.1, 0.2], "horizon": [2, math.inf]}, 3, seed=5, fixed=fixed)
    assert_frame_equal(innonet.sweep(tmp_path / "grid.toml", workers=0), expected)
    assert len(innonet.sweep(tmp_path / "grid.toml", replicates=1, workers=0)) == 4

    expected = sweep([{"cost": 0.25, "rule": "bilateral"}, {"cost": 1, "rule": "unilateral"}])
    files = {
        "cells.toml": b'[[cell]]\ncost = 0.25\nrule = "bilateral"\n[[cell]]\ncost = 1\n',
        "pandas.csv": b",cost,rule\n0,0.25,bilateral\n1,1.0,unilateral\n",
        "excel.CSV": "cost;rule\r\n0,25;bilateral\r\n\r\n1; unilateral\r\n".encode("utf-16"),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        assert_frame_equal(sweep(tmp_path / name), expected)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", "[grid\n", "not valid TOML"),
        ("a.toml", "cost = [1]\n", r"go under \[grid\]"),
        ("a.toml", "[grid]\ncost = [1]\nreplicates = 3\n", "move replicates to the top"),
        ("a.toml", '[grid]\nrule = ["evil.py:Rule"]\n', "runs no code"),
        ("a.csv", "cost,p\n0,1,0,5\n", "set 1 needs one value for each"),
        ("a.csv", "cost,p\n1,\n", "set 1 needs one value for each"),
        ("a.csv", "", "has no parameter values"),
        ("a.json", "{}", "is not a design"),
    ],
)
def test_faults_in_design_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ParameterError, match=message):
        sweep(tmp_path / name)


class Walker(mesa.Agent):
    place = 0.0


class Walk(mesa.Model):
    """Collects before it steps, as Mesa's tutorial does, and changes one of its arguments."""

    def __init__(self, length, trail=None, steps=2, rng=None):
        super().__init__(rng=rng)
        self.length, self.trail = length, trail
        self.walkers = [Walker(self) for _ in range(steps)]
        reporters = {"place": lambda m: m.walkers[0].place, "length": lambda m: len(m.trail or ())}
        self.records = mesa.DataCollector(reporters, {"place": "place"})

    def step(self):
        self.records.collect(self)
        for walker in self.walkers:
            walker.place += self.rng.random()
        if self.trail is not None:
            self.trail.append(1)
        self.running = self.steps < self.length


def test_any_mesa_model():
    kept = tables({"length": [3, 9]}, fixed={"trail": []}, model=Walk, max_steps=5, firms=True)
    runs = kept.runs
    assert runs["steps"].tolist() == runs["length_measured"].tolist() == [3, 3, 5, 5]
    assert runs["stable"].tolist() == [True, True, False, False]
    assert set(runs["steps_given"]) == {2}
    for number, row in runs.iterrows():
        places = np.random.default_rng(row.seed).random((row.steps, 2)).sum(axis=0)
        assert row.place == pytest.approx(places[0])
        assert kept.firms.query(f"run == {number}")["place"].tolist() == pytest.approx(places)
    with pytest.raises(ParameterError, match="needs a value for length"):
        sweep({}, fixed={}, model=Walk)
    with pytest.raises(ParameterError, match="Did you mean 'length'"):
        sweep({"lenght": [1]}, fixed={}, model=Walk)


def test_mesas_own_example():
    from mesa.examples.basic.boltzmann_wealth_model.model import BoltzmannWealth

    runs = sweep({"n": [5, 20]}, fixed={"width": 3}, model=BoltzmannWealth, max_steps=5)
    assert runs["Gini"].nunique() > 2
    assert_frame_equal(
        runs, sweep({"n": [5, 20]}, fixed={"width": 3}, model=BoltzmannWealth, max_steps=5)
    )


def test_models_that_a_seed_does_not_fix_are_pointed_out():
    class Seedless(Walk):
        def __init__(self):
            super().__init__(1)

    class Forgetful(Walk):
        def __init__(self, seed=None):
            super().__init__(1)

    class Global(Walk):
        def step(self):
            self.walkers[0].place = random.random()

    with pytest.raises(ParameterError, match="takes no seed"):
        sweep({}, fixed={}, model=Seedless)
    with pytest.warns(InnonetWarning, match="does not pass its seed"):
        sweep({}, fixed={}, model=Forgetful)
    before = random.getstate()
    with pytest.warns(InnonetWarning, match="draws from random"):
        runs = sweep({"length": [1]}, fixed={}, model=Global, max_steps=1)
    assert runs["place"].tolist() == [random.Random(seed).random() for seed in runs["seed"]]
    assert random.getstate() == before


def test_a_subclass_shows_only_the_defaults_that_it_states():
    class Taxed(InnovationModel):
        def __init__(self, tax=1.0, **rest):
            super().__init__(cost=0.1 * tax, **rest)

    runs = sweep({"tax": [1, 2]}, 1, model=Taxed)
    assert "cost" not in runs
    assert runs["mean_utility"][0] == pytest.approx(2 * runs["mean_utility"][1])
    with pytest.raises(ParameterError, match="p must be"):
        sweep({"p": [2]}, fixed={}, model=Taxed)
