"""Fits of mutual links and of the field's motives: RSiena's estimates, and known weights."""

import json
import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import InnonetWarning, ParameterError, fit
from innonet.cli import main
from innonet.fitting.separation import separated
from innonet.fitting.waves import LEAVERS
from tests.agents.test_mutual_logit import expected_values
from tests.fitting.made_up import (
    Rival,
    as_arguments,
    big_partner,
    simulation_of,
    waves_from,
    with_attributes,
)
from tests.fitting.rsiena import ROWS, waves_of
from tests.fitting.test_fit import QUICK, is_near
from tests.plain import DATA


def start(n=30, p=0.15):
    return with_attributes(nx.gnp_random_graph(n, p, seed=0).to_directed())


@pytest.mark.parametrize("row", [row for row in ROWS[1:] if row.data in ("synthetic", "mutual")])
def test_the_estimates_are_rsienas(row):
    found = fit(waves_of(row, DATA), row.motives, choice=row.choice)
    assert found.converged
    assert found.statistics["observed"].tolist() == pytest.approx(row.statistics, abs=5e-4)
    assert (abs(found.table["estimate"] - row.estimates) < 0.25 * np.array(row.errors)).all()
    assert found.table["standard_error"].tolist() == pytest.approx(row.errors, rel=0.25)


def test_a_seed_gives_the_fit_that_it_gave_in_earlier_releases():
    found = fit(waves_of(ROWS[0], DATA))
    released = [6.5496595331, -1.3383816246, 0.9123197581, 0.196993, -0.1307413007]
    assert found.table["estimate"].tolist() == pytest.approx(released, abs=1e-9)


@pytest.mark.parametrize(("choice", "rate"), [("propose", 4), ("impose", 2), ("meet", 12)])
def test_known_weights_are_found_and_the_model_has_them(choice, rate):
    weights = {"links": -1, "shared_partners": 0.3, "same:town": 0.6, "keeping:same:town": 0.5}
    waves = waves_from(start(), weights, [rate] * 2, 0, choice)
    found = fit([wave.to_undirected() for wave in waves], weights, choice=choice, **QUICK)
    assert found.converged
    assert is_near(found, [rate, rate, *weights.values()])
    assert f"rule {choice}" in repr(found)
    firm, fitted = found.model(seed=0).firm(3), found.table["estimate"][list(weights)]
    assert type(firm).__name__ == f"{choice.title()}Firm"
    assert firm.values(list(firm.moves())) == pytest.approx(expected_values(firm, fitted))
    goodness = found.goodness()
    assert goodness.p_values.index.tolist() == ["degree", "triads"]
    triads = goodness.table.query("statistic == 'triads'").set_index("value")["observed"]
    assert (
        triads["triangle"]
        == sum(sum(nx.triangles(w.to_undirected()).values()) for w in waves[1:]) / 3
    )
    assert (triads.sum(), len(goodness.plot().axes)) == (2 * math.comb(30, 3), 2)


@pytest.fixture(scope="module")
def simple():
    return waves_from(start(16, 0.25), {"links": -0.7, "popularity": 0.1}, [2], 0, "propose")


def partners_links(links, i, j):
    return links[:, j].sum() + 1


def through_a_dict(links, i, j):
    return len(nx.DiGraph(links).pred[j]) + 1


@pytest.mark.filterwarnings("ignore:The data can hardly tell links and")
def test_your_function_gives_the_fit_of_our_motive(simple):
    ours, yours = (fit(simple, ["links", each], **QUICK) for each in ("popularity", partners_links))
    assert yours.table.index[-1] == "partners_links"
    gap = (yours.table.to_numpy() - ours.table.to_numpy())[:, 0] / ours.table["standard_error"]
    assert gap.abs().max() < 0.2
    assert yours.statistics["observed"].tolist() == ours.statistics["observed"].tolist()
    firm = yours.model(seed=0, partners_links_weight=2, links_weight=0).firm(0)
    assert firm.values(list(firm.moves())) == expected_values(firm, {"popularity": 2})


def test_a_function_that_cannot_be_compiled_gives_the_same_chains(simple):
    with pytest.warns(InnonetWarning, match="cannot be compiled"):
        (slow,) = simulation_of(simple, [through_a_dict], "propose").chains
    (ours,) = simulation_of(simple, ["popularity"], "propose").chains
    runs = [each.run(-1, np.array([-0.2]), 2, np.random.default_rng(0)) for each in (slow, ours)]
    assert runs[0][1] == pytest.approx(runs[1][1])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Some of the weights hardly move")
def test_a_payoff_is_fitted_with_its_parameters_and_its_economy():
    class Chooser(innonet.ImposeFirm, Rival):
        pass

    weights, economy = {"links": 0, "payoff": 0.5}, {"fee": 0.1, "benefit": 1}
    waves = waves_from(start(12, 0.4), weights, [1.5] * 3, 0, Chooser, **economy)
    found = fit(waves, [Rival], choice="impose", simulations=300, **economy)
    assert is_near(found, [1.5] * 3 + [0.5])
    model = found.model(seed=0, payoff_weight=0.5)
    mine = innonet.InnovationModel(
        network=waves[-1], seed=0, **as_arguments(weights, Chooser), **economy
    )
    assert model.run(30).steps == mine.run(30).steps
    assert model.history.equals(mine.history)


def test_a_function_gets_text_as_text(simple):
    def at_home(links, i, j, town):
        return town[i] == town[j] == "a"

    found = simulation_of(simple, [at_home], "propose").observed[1]
    towns = nx.get_node_attributes(simple[0], "town")
    assert found == sum(towns[i] == towns[j] == "a" for i, j in simple[1].edges) > 0


@pytest.mark.slow
def test_a_payoff_whose_total_never_changes_can_be_fitted():
    """With a cost of 0, the payoff is a share."""
    waves = waves_from(start(6, 0.5), {"links": 0, "payoff": 8}, [1] * 3, 0, "impose", cost=0)
    with warnings.catch_warnings(action="ignore"):
        found = fit(waves, [innonet.UnilateralFirm], choice="impose", cost=0, simulations=100)
    assert found.statistics["sd"]["payoff"] > 0.01
    assert is_near(found, [1, 1, 1, 8])


def lacks_j(links, i):
    return 0


def divides(links, i, j):
    return 1 / links[j].sum()


def writes(links, i, j):
    links[i, j] = 1
    return 0


def popularity(links, i, j):
    return 0


def draws(links, i, j):
    return np.random.default_rng().random()


def reads_age(links, i, j, age):
    return age[j]


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize(
    ("motives", "message"),
    [
        ([lacks_j], r"def my_motive\(links, i, j\)"),
        ([lambda links, i, j: 0], "needs a name"),
        ([popularity], "Rename your function"),
        ([divides], "no finite number for the link from"),
        ([writes], "read-only"),
        ([draws], "two values for the same link"),
        ([reads_age], "no attribute 'age'"),
        ([Rival, innonet.BilateralFirm], "one rule"),
        ([big_partner, big_partner], "twice"),
        (["links", "popularity", "activity"], "cannot tell these weights apart"),
    ],
)
def test_a_motive_that_cannot_be_fitted_is_named(simple, motives, message):
    waves = [wave.copy() for wave in simple]
    waves[0].remove_edges_from([*waves[0].in_edges(5), *waves[0].out_edges(5)])
    with pytest.raises((ParameterError, ValueError), match=message):
        fit(waves, motives)


def test_a_leaver_that_acts_is_a_firm_whose_later_links_are_fixed_at_none(simple):
    """The second is how RSiena is told of a leaver: by structural zeros in the later wave."""
    pairs = {pair for j in range(1, 16) for pair in ((0, j), (j, 0))}
    absent, fixed = ([simple[0], simple[1].copy()] for _ in "ab")
    absent[1].graph["absent"], fixed[1].graph["fixed"] = {0}, pairs
    fixed[1].remove_edges_from(pairs)
    acting, dropped = (fit(absent, ["links"], leavers=k, **QUICK) for k in ("act", "drop"))
    assert acting.table.equals(fit(fixed, ["links"], **QUICK).table)
    assert "leavers='act'" in dropped.notes[-1]
    assert 0 not in acting.model().graph


def test_leavers_that_act_give_the_true_rate_if_they_did_act():
    waves = waves_from(start(100, 0.06), {"links": -1.5}, [3], 0, "impose")
    waves[1].graph["absent"] = set(range(30))
    acting, dropped = (
        fit(waves, ["links"], choice="impose", leavers=k, **QUICK) for k in LEAVERS[::-1]
    )
    assert is_near(acting, [3, -1.5])
    assert dropped.table["estimate"]["rate"] < acting.table["estimate"]["rate"]


def test_a_pair_that_is_known_in_one_direction_is_known(simple):
    waves, (i, j) = [wave.copy() for wave in simple], next(iter(simple[1].edges))
    waves[1].remove_edge(i, j)
    waves[1].graph["missing"] = {(i, j)}
    assert fit(waves, ["links"], **QUICK).table.equals(fit(simple, ["links"], **QUICK).table)


def test_separation_is_found_among_many_mutual_pairs():
    """Two firms of a small town are the only pair that a sample of pairs could miss."""
    waves = [nx.gnm_random_graph(400, 600, seed=k).to_directed() for k in (0, 1)]
    waves[1].add_edges_from(list(waves[0].subgraph(range(200)).edges))
    towns = {firm: firm for firm in waves[0]} | {399: 398}
    nx.set_node_attributes(waves[0], towns, "town")
    found = separated(simulation_of(waves, ["links", "same:town"], "impose").chains)
    assert found.tolist() == [False, False, True]


def test_the_command_fits_tests_and_forecasts(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def big(links, i, j, size):\n    return size[i] + size[j]\n")
    files = [DATA / f"mutual_{k}.csv" for k in (1, 2, 3)]
    flags = ["--firms-file", DATA / "mutual_firms.csv", "--simulations", 500, "--choice", "impose"]
    line = list(
        map(str, ["fit", *files, *flags, "--hold-out", "--forecast", "--out", tmp_path / "a"])
    )
    assert main([*line, "--test-motives", f"same:sector,{tmp_path}/mine.py:big,both:size"]) == 0
    assert "same:sector" in capsys.readouterr().out
    facts = json.loads((tmp_path / "a" / "fit.json").read_text())
    assert facts["parameters"]["motives"] == ["links", "shared_partners", "popularity"]
    tests = pd.read_csv(tmp_path / "a" / "motive_tests.csv", index_col=0)["chi_square"]
    assert tests["big"] == pytest.approx(tests["both:size"])
    assert len(pd.read_csv(tmp_path / "a" / "forecast.csv")) == 70 * 69
    assert len(facts["forecast_skill"]) == 12
    assert innonet.InnovationModel.load(tmp_path / "a" / "model.innonet").links == 734
    assert main([*line, "--overwrite", "--test-motives", "cycles"]) == 2
    assert "The fit converged" in capsys.readouterr().out  # it is not lost
    assert main(["fit", *map(str, files[:2]), "--hold-out"]) == 2
