"""`fit`, against RSiena's estimates and against known weights."""

import json
import pickle
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import innonet
from innonet import InnonetWarning, NetworkError, ParameterError, fit
from innonet.cli import main
from innonet.fitting import estimation, progress
from innonet.fitting.waves import checked_waves, intervals_of, matrix
from tests.fitting.made_up import objective, toggled, waves_from, with_attributes
from tests.fitting.rsiena import ROWS
from tests.plain import DATA

FILES = [DATA / f"synthetic_{wave}.csv" for wave in (1, 2)]
RSIENA = np.array([ROWS[0].estimates, ROWS[0].errors])
QUICK = {"simulations": 1000}
SIMPLE = {"links": -1.5, "reciprocity": 1.2}


def start(n=16, p=0.2):
    return with_attributes(nx.gnp_random_graph(n, p, seed=0, directed=True))


def is_near(found, true):
    return (abs(found.table["estimate"] - true) < 3.5 * found.table["standard_error"]).all()


@pytest.fixture(scope="module")
def simple():
    return waves_from(start(), SIMPLE, [3], 0)


def test_the_estimates_are_rsienas_with_any_number_of_workers():
    found = fit(innonet.read_waves(FILES), workers=2)
    assert found.converged
    assert repr(found).startswith("The fit converged")
    assert list(found.table.index) == ["rate", "links", "reciprocity", "transitivity", "cycles"]
    assert found.statistics["observed"].tolist() == [203, 376, 170, 1117, 301]
    assert (abs(found.table["estimate"] - RSIENA[0]) < 0.25 * RSIENA[1]).all()
    assert found.table["standard_error"].to_numpy() == pytest.approx(RSIENA[1], rel=0.25)
    assert found.table.equals(fit(FILES, workers=1).table)
    assert (found.goodness().p_values > 0.01).all()


def test_goodness_sees_a_motive_that_was_left_out():
    goodness = fit(FILES, ["links"], **QUICK).goodness()
    assert goodness.p_values["triads"] < 0.01
    assert goodness.table.query("statistic == 'in_degree'")["observed"].iloc[-1] == 40
    assert len(goodness.plot().axes) == 3


def test_three_waves_with_attributes_give_their_weights_and_a_model_that_has_them():
    weights = SIMPLE | {"receiver:size": 0.5, "similarity:town": 0.8, "pair:km": -0.6}
    waves = waves_from(start(24), weights, [2, 4], 0)
    km = pd.DataFrame({firm: own.pop("km") for firm, own in waves[0].nodes.items()}).T
    motives = [*weights, "similarity:size"]
    found = fit(waves, motives, pairs={"km": km[::-1]}, **QUICK)
    assert list(found.table.index[:2]) == ["rate 1 to 2", "rate 2 to 3"]
    assert is_near(found, [2, 4, *weights.values(), 0])
    assert found.steps == round(24 * found.table["estimate"].iloc[1])

    firm, last, fitted = found.model(seed=0).firm(3), waves[-1], found.table["estimate"][motives]
    changes = [objective(toggled(last, 3, j), 3, fitted) for j in last if j != 3]
    expected = np.array(changes) - objective(last, 3, fitted)
    assert firm.values(list(firm.moves())) == pytest.approx(expected)
    runs = innonet.sweep({"events": ["", "1:links_weight=3"]}, 3, 0, 50, found.arguments, 0)
    assert innonet.compare(runs, "events", "", "links")["low"].item() > 0


def test_the_knowledge_motive_is_found():
    """It stands alone, since so few firms could not tell it from the weight of links."""
    waves = waves_from(start(14), {"knowledge": 30}, [1.5] * 4, 0)
    found = fit(waves, ["knowledge"], simulations=300)
    assert found.converged
    assert is_near(found, [1.5] * 4 + [30])
    assert found.table.loc["knowledge", "low"] > 0
    assert found.model().knowledge_weight == found.table.loc["knowledge", "estimate"]


def test_an_absent_firm_is_as_if_it_were_not_in_the_data(simple):
    waves = [wave.copy() for wave in simple]
    waves[1].remove_edges_from([*waves[1].in_edges(0), *waves[1].out_edges(0)])
    waves[1].graph["absent"] = {0}
    found, without = (
        fit(each, SIMPLE, **QUICK) for each in (waves, [w.subgraph(range(1, 16)) for w in simple])
    )
    assert found.table.equals(without.table)
    assert 0 not in found.model(rule="unilateral").graph


def test_missing_and_fixed_links_are_left_out_of_the_changes(simple):
    waves = [wave.copy() for wave in (*simple, simple[0])]
    lost, kept = ([(i, j) for j in range(16) if j != i] for i in (0, 1))
    waves[1].remove_edges_from(lost)
    waves[1].graph.update(missing=set(lost), fixed=set(kept))
    first, second = intervals_of(checked_waves(waves))
    before, middle = (nx.to_numpy_array(wave, dtype=bool) for wave in simple)
    assert (matrix(second.start, 16) == np.vstack([before[:1], middle[1:]])).all()
    for each in (first, second):
        assert each.is_seen(np.arange(16, 48)).tolist() == [
            k == 17 or k > 31 for k in range(16, 48)
        ]
        assert each.seen_pairs == 14 * 15
    assert (len(first.fixed), second.fixed.tolist()) == (0, [k for k in range(16, 32) if k != 17])
    assert (matrix(second.end, 16) == np.vstack([before[0] & False, middle[1], before[2:]])).all()

    found = fit(waves[:2], SIMPLE, **QUICK)
    assert found.statistics["observed"]["rate"] == (before != middle)[2:].sum()
    model = found.model(seed=0)
    assert set(model.graph[0]) == set(simple[0][0])
    model.run(300)
    assert 1 not in set(model.history["firm"])


def test_a_fit_that_did_not_converge_says_so_first(monkeypatch):
    monkeypatch.setattr(estimation, "_ROUNDS", (1, 1, 1))
    with pytest.warns(InnonetWarning, match="did not converge"):
        found = fit(FILES, simulations=100)
    assert not found.converged
    assert found.unmatched
    assert repr(found).startswith("The fit did not converge")


def changed(waves, **facts):
    later = waves[1].copy()
    later.graph.update(facts)
    return [waves[0], later]


def rows(count):
    return {(i, j) for i in range(count) for j in range(16) if i != j}


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda w: [w[0], w[0]], {}, "identical"),
        (lambda w: [g.to_undirected() for g in w], {"motives": ["cycles"]}, "for one-way links"),
        (list, {"motives": ["growth"]}, "for mutual links"),
        (list, {"choice": "meet"}, "not returned.*mutual=True"),
        (list, {"choice": "proposal"}, "Did you mean 'propose'"),
        (list, {"leavers": "stay"}, "drop, act"),
        (list, {"motives": ["keeping:"]}, "keeping:MOTIVE"),
        (list, {"motives": ["links", "keeping:links"]}, "apart"),
        (list, {"motives": ["payoff"]}, "your rule's class"),
        (lambda w: [w[0], nx.compose(*w)], {}, "ever dropped"),
        (lambda w: changed(w, missing=rows(9)), {}, "too many"),
        (lambda w: changed(w, absent={"x"}), {}, "no such firm"),
        (lambda w: [w[0], w[1].subgraph(range(9))], {}, "the same firms"),
        (lambda w: [w[0], nx.DiGraph(nx.path_graph(16, nx.DiGraph))], {}, "no reciprocity at all"),
        (lambda w: {2015: w[1], 2012: w[0]}, {}, "order of time"),
        (list, {"cost": "price"}, "price"),
        (list, {"motives": ["knowledge"], "benefit": 0.01}, "Raise benefit"),
        (lambda w: w[0], {}, "use calibrate"),
        (lambda w: w[:1], {}, "use calibrate"),
        (list, {"motives": ["link"]}, "Did you mean 'links'"),
        (list, {"motives": ["giver"]}, "giver:ATTRIBUTE"),
        (list, {"motives": ["links", "links"]}, "twice"),
        (list, {"motives": ["receiver:age"]}, "no attribute 'age'"),
        (list, {"motives": ["links", "pair:one"], "pairs": {"one": np.ones((16, 16))}}, "apart"),
        (list, {"motives": ["pair:none"], "pairs": {"none": np.zeros((16, 16))}}, "say nothing"),
        (list, {"pairs": {"km": np.ones((16, 16))}}, "Add 'pair:km'"),
        (list, {"motives": ["knowledge"], "cost": 0}, "above 0"),
        (list, {"motives": ["knowledge"], "externality": "centrality"}, "use the payoff"),
        (list, {"horizon": 3}, "Unknown parameter"),
    ],
)
def test_what_cannot_be_fitted_is_named(simple, change, arguments, message):
    with pytest.raises((NetworkError, ParameterError), match=message):
        fit(change(simple), **arguments)


def test_doubtful_data_get_a_warning(simple):
    km = pd.DataFrame({firm: own["km"] for firm, own in simple[0].nodes.items()}).T
    pairs = {"miles": km / 1.6 + np.random.default_rng(0).normal(0, 0.02, km.shape)}
    for waves, motives, more, message in (
        (changed(simple, missing=rows(4)), SIMPLE, {}, "25% of the pairs are missing"),
        (waves_from(start(), SIMPLE, [9], 0), ["links"], {}, "Jaccard"),
        (simple, ["links", "pair:km", "pair:miles"], {"pairs": pairs}, "hardly tell pair:km and"),
    ):
        with pytest.warns(InnonetWarning):
            found = fit(waves, motives, **more, **QUICK)
        assert message in " ".join(found.doubts)


def test_the_command_with_a_table_of_pairs(simple, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    waves = [nx.relabel_nodes(wave, "f{}".format) for wave in simple]
    for name, wave in zip("ab", waves, strict=True):
        nx.to_pandas_adjacency(wave, dtype=int).to_csv(f"{name}.csv")
    km = pd.DataFrame([own["km"].values() for own in simple[0].nodes.values()], waves[0], waves[0])
    km.round(3).iloc[::-1].to_csv("km.csv")
    line = "fit a.csv b.csv --motives links,pair:km --pairs km=km.csv --simulations 1000"
    assert main([*line.split(), "--out", "out"]) == 0
    assert capsys.readouterr().out.startswith("The fit converged")
    expected = fit(waves, ["links", "pair:km"], pairs={"km": km.round(3)}, **QUICK)
    for folder in (tmp_path / "out", DATA / "answers_v1"):
        table = pd.read_csv(folder / "fit.csv", index_col=0)
        assert list(table) == list(expected.table)
        assert json.loads((folder / "fit.json").read_text())["format_version"] == 1
    pd.testing.assert_frame_equal(pd.read_csv("out/fit.csv", index_col=0), expected.table)
    old, new = (
        json.loads((f / "fit.json").read_text()) for f in (DATA / "answers_v1", tmp_path / "out")
    )
    assert old.keys() <= new.keys()
    assert (
        main(["run", "--resume", "out/model.innonet", "--max-steps", "20", "--out", "later"]) == 0
    )
    assert main(["fit", "a.csv", "a.csv"]) == main(["fit", "a.csv"]) == 2


def test_a_long_fit_counts_its_simulations_and_gives_the_same_result(simple, monkeypatch, capsys):
    quiet = fit(simple, list(SIMPLE), progress=False, **QUICK)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "tqdm", partial(progress.tqdm, mininterval=0, miniters=1))
    capsys.readouterr()
    fit(simple, list(SIMPLE), **QUICK)  # nobody watches a file
    assert capsys.readouterr().err == ""
    found = fit(simple, list(SIMPLE), progress=True, **QUICK)
    found.goodness(), found.motive_tests(simulations=110), found.forecast(simulations=120)
    shown = capsys.readouterr().err
    assert all(each in shown for each in ("stage 3 of 3, ratio", "999/999", "110/110", "120/120"))
    assert found.table.equals(quiet.table)
    assert pickle.loads(pickle.dumps(found)).goodness().p_values.equals(quiet.goodness().p_values)
