"""Score tests and forecasts, against exact chains, fits of the wider model, and brute force."""

import itertools
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import innonet
from innonet import InnonetWarning, NetworkError, ParameterError, fit
from innonet.fitting import forecast
from innonet.fitting.score_tests import score_test
from tests.fitting.exact import CASES, ExactChain
from tests.fitting.made_up import simulation_of, waves_from
from tests.fitting.rsiena import ROWS, waves_of
from tests.fitting.test_fit import QUICK, start as one_way_start
from tests.fitting.test_mutual import start
from tests.plain import DATA


@pytest.fixture(scope="module")
def waves():
    return waves_of(ROWS[3], DATA)


@pytest.fixture(scope="module")
def first_two(waves):
    return fit({k: waves[k] for k in (1, 2)}, ["links", "shared_partners", "same:sector"], **QUICK)


def test_in_a_linear_model_the_score_test_is_walds():
    rng = np.random.default_rng(0)
    slopes, root, gap = rng.normal(size=(5, 5)), rng.normal(size=(5, 5)), rng.normal(size=5)
    estimate, inverse = np.linalg.solve(slopes, gap), np.linalg.inv(slopes)
    spread = (inverse @ root @ root.T @ inverse.T)[3:, 3:]
    found = score_test(gap, root @ root.T, slopes, 3)
    assert found.step == pytest.approx(estimate)
    assert found.chi_square == pytest.approx(estimate[3:] @ np.linalg.solve(spread, estimate[3:]))
    assert found.p_value == pytest.approx(stats.chi2.sf(found.chi_square, 2))


def test_the_motive_that_helps_most_is_the_one_that_made_the_data(waves):
    motives = ["links", "shared_partners", "popularity"]
    found = fit(waves, [*motives, "both:size"], **QUICK)
    tests = found.motive_tests()
    assert set(tests.index) == {
        "same:sector",
        "similarity:size",
        "transitivity",
        "keeping:shared_partners",
    }
    assert (tests["adjusted_p"] < 0.05).tolist() == [True, False, False, False]
    assert tests["adjusted_p"].iloc[0] == 4 * tests["p_value"].iloc[0]
    # RSiena's fit with that motive gives 0.649, with a standard error of 0.107.
    assert abs(tests["rough_weight"]["same:sector"] - 0.649) < 1.96 * 0.107
    assert tests["chi_square"]["same:sector"] ** 0.5 == pytest.approx(0.649 / 0.107, rel=0.25)
    assert found.motive_tests(["activity"], simulations=100).isna().all(axis=None)
    assert found.interval_tests()["p_value"]["all motives"] > 0.05


def test_knowledge_can_be_tested_without_a_fit_of_it():
    made = waves_from(one_way_start(14), {"knowledge": 30}, [1.5] * 4, 0)
    with warnings.catch_warnings(action="ignore"):  # such a wrong model has several faults
        without = fit(made, ["receiver:size"], **QUICK)
    tests = without.motive_tests(["knowledge", "transitivity"], simulations=300)
    assert tests["adjusted_p"]["knowledge"] < 0.05 < tests["rough_weight"]["knowledge"]


def test_a_weight_that_differs_between_the_intervals_is_named():
    weights = {"links": -1.5, "same:town": 1.5}
    made = waves_from(start(40), weights, [3], 0, "impose")
    made += waves_from(made[1], weights | {"same:town": 0}, [3], 1, "impose")[1:]
    with pytest.warns(InnonetWarning, match="differ between the intervals.*that of same:town"):
        tests = fit(made, weights, choice="impose", **QUICK).interval_tests()
    assert tests.loc["same:town", ["1 to 2", "2 to 3"]].tolist() == pytest.approx([1.5, 0], abs=0.6)


@pytest.mark.parametrize(("choice", "weights"), [CASES[0], *CASES[2:5]])
@pytest.mark.slow
def test_the_chances_are_those_of_the_exact_chain(choice, weights):
    exact, parameters = ExactChain(choice, list(weights)), np.array([0.3, *weights.values()])
    simulation = simulation_of([exact.first] * 2, weights, choice, benefit=1)
    links = np.array(list(map(nx.to_numpy_array, exact.graphs)))
    expected = np.tensordot(exact.after(parameters), links, 1)
    assert forecast.chances(simulation, parameters, 10_000) == pytest.approx(expected, abs=0.02)


def test_a_forecast_is_what_the_fitted_model_does(first_two, waves):
    table = first_two.forecast(0.5, simulations=1000).set_index(["giver", "receiver"])
    assert len(table) == 70 * 69
    assert set(table.index[table["linked"]]) == set(waves[2].edges)
    assert (
        table["probability"]
        .unstack()
        .equals(table["probability"].unstack().T.rename_axis(index="giver", columns="receiver"))
    )
    runs = innonet.sweep({}, 60, 0, first_two.steps // 2, first_two.arguments, workers=0)
    assert table["probability"].sum() == pytest.approx(
        runs["links"].mean(), abs=4 * runs["links"].sem()
    )


def test_the_skill_is_that_of_a_count_over_all_pairs(first_two, waves):
    later, firms = waves[3].copy(), list(waves[3])
    later.graph.update(absent={firms[0]}, missing=set(itertools.permutations(firms[1:3])))
    skill = first_two.forecast_skill(later, simulations=500)
    chance = first_two.forecast(simulations=500).set_index(["giver", "receiver"])["probability"]
    now = waves[2].to_undirected()
    rankings = {
        "fit": chance.to_dict().get,
        "no change": lambda pair: now.has_edge(*pair),
        "product of degrees": lambda pair: now.degree[pair[0]] * now.degree[pair[1]],
        "shared partners": lambda pair: len(nx.common_neighbors(now, *pair)),
    }
    pairs = list(itertools.combinations(firms[1:], 2))[1:]
    for (links, name), row in skill.iterrows():
        among = [p for p in pairs if links == "all" or now.has_edge(*p) == (links == "ended")]
        happened = np.array([later.has_edge(*pair) != (links == "ended") for pair in among])
        score = np.array(list(map(rankings[name], among)), float) * (-1 if links == "ended" else 1)
        wins = stats.mannwhitneyu(score[happened], score[~happened]).statistic
        assert (row["events"], row["pairs"]) == (happened.sum(), len(among))
        assert row["auc"] == pytest.approx(wins / happened.sum() / (~happened).sum())
        assert row["low"] <= row["auc"] <= row["high"]
    assert skill.loc[("new", "no change"), "lead_low"] > 0
    guess = skill.loc[("new", "no change")]
    assert guess["hits"] == pytest.approx(guess["events"] / guess["pairs"])


def test_the_error_of_an_auc_allows_for_pairs_that_share_a_firm():
    """Each firm has its own luck, which the ranking does not know."""
    rng, (givers, receivers), aucs, errors = (
        np.random.default_rng(0),
        np.triu_indices(60, 1),
        [],
        [],
    )
    for _ in range(300):
        known, luck = rng.normal(size=(2, 60))
        score = known[givers] + known[receivers]
        happened = score + luck[givers] + luck[receivers] + rng.normal(size=len(score)) > 2.5
        auc, shares = forecast.auc_and_shares(score, happened)
        aucs.append(auc)
        errors.append(forecast.standard_error(shares, givers, receivers))
    assert np.mean(errors) == pytest.approx(np.std(aucs), rel=0.2)


def test_what_cannot_be_checked_is_named(first_two, waves):
    one_way = waves[3].copy()
    one_way.remove_edge(*next(iter(one_way.edges)))
    for call, message in (
        (lambda: first_two.forecast_skill(waves[2]), "which the fit has seen"),
        (
            lambda: first_two.forecast_skill(waves[3].subgraph(list(waves[3])[:9])),
            "lacks .9., .10.",
        ),
        (lambda: first_two.forecast_skill(one_way), "does not return"),
        (lambda: first_two.forecast(0), "length"),
        (lambda: first_two.forecast(2024), "counts intervals"),
        (lambda: first_two.motive_tests(["links"]), "twice"),
        (first_two.interval_tests, "three or more"),
    ):
        with pytest.raises((NetworkError, ParameterError), match=message):
            call()
