"""The verdicts come from the model: a wrong one turns them."""

import functools
import itertools
import math

import networkx as nx
import pandas as pd
import pytest

from innonet import InnovationModel, trajectory
from innonet.replication import experiments, pages, sentences
from innonet.replication.claims import knowledge, simulations, stability
from innonet.replication.report import SECTIONS
from innonet.replication.small_networks import THREE_FIRMS, network, printed_horizon
from innonet.replication.study import Study
from innonet.replication.verdicts import CHAPTER, FAILS, HOLDS, OTHER_AUTHORS, OWN, Finding
from tests import plain
from tests.plain import ROOT


class AlwaysRewardsCircuits(InnovationModel):
    @functools.wraps(InnovationModel.__init__)  # so that a sweep sees the defaults
    def __init__(self, **parameters):
        super().__init__(**parameters | {"externality": "circuit_nodes", "externality_benefit": 5})


def test_a_wrong_model_turns_a_verdict(monkeypatch):
    settings = {
        name: experiments.SETTLING[name] | {"n": 14, "p": 0.2} for name in simulations.UNILATERAL
    }
    monkeypatch.setattr(experiments, "SETTLING", settings)
    verdicts = [
        Finding.of(
            simulations.only_direct_reciprocity, Study(True, workers=0, model=model)
        ).verdict()
        for model in (InnovationModel, AlwaysRewardsCircuits)
    ]
    assert verdicts == [HOLDS, FAILS]


def test_a_wrong_equation_turns_a_verdict(monkeypatch):
    assert Finding.of(knowledge.closed_forms, Study(True)).verdict() == HOLDS
    monkeypatch.setattr(
        knowledge, "trajectory", lambda graph, *a, **k: trajectory(graph.reverse(), *a, **k)
    )
    assert Finding.of(knowledge.closed_forms, Study(True)).verdict() == FAILS


def test_runs_at_the_step_limit_are_counted_and_are_no_equilibria():
    cells = {"large": {"n": 30}, "empty": {"n": 3, "p": 0}}
    batch = Study(True, workers=0).sweep("", cells, 60, seeks_equilibria=True, seeds=3)
    assert {k: v for k, v in batch.counts("large").items() if v} == {"runs": 3, "at_step_limit": 3}
    assert batch.ends("large").empty
    assert (batch.left_out("large"), batch.left_out("empty")) == (3, 0)
    assert batch.ends("empty")["n"].tolist() == [3, 3, 3]


def test_the_sixteen_networks_are_all_different():
    assert len(THREE_FIRMS) == 16
    pairs = itertools.combinations((example.graph for example in THREE_FIRMS), 2)
    assert not any(itertools.starmap(nx.is_isomorphic, pairs))


def test_a_breakdown_is_the_loss_of_a_living_economys_last_cycle():
    run = pd.DataFrame({"permanent_firms": [0, 4, 0, 0, 2], "largest_core": [0, 3, 2, 0, 2]})
    assert simulations.has_broken_down(run).tolist() == [False, False, False, True, True]
    assert simulations.has_recovered(run)
    assert not simulations.has_recovered(run[:4])


@pytest.mark.parametrize(
    ("values", "floor", "expected"),
    [
        ([1, 2, 0.5, 1.2], 1, True),
        ([1, 2, 0.5, 0.9], 0, False),
        ([1, 2, 1.1, 3], 0, False),
        ([0.2, 0.4, 0.1, 1.5], 1, False),
        ([1, 0, 0], 0, False),
    ],
)
def test_a_crash_needs_a_fall_and_a_recovery(values, floor, expected):
    assert simulations.crashes_and_recovers(pd.Series(values), floor) == expected


def ending_in(monkeypatch, names, graph, **setting):
    """Return a study whose runs start from a stable network, and so end in it."""
    settings = {
        name: {"network": graph, "initial_knowledge": 1 + k, **setting}
        for k, name in enumerate(names)
    }
    monkeypatch.setattr(experiments, "SETTLING", settings)
    return Study(True, workers=0)


@pytest.mark.parametrize(("loners", "verdict"), [(0, HOLDS), (1, FAILS)])
def test_all_firms_means_all(loners, verdict, monkeypatch):
    graph = nx.disjoint_union(nx.complete_graph(19), nx.empty_graph(loners))
    study = ending_in(monkeypatch, simulations.BILATERAL, graph, rule="bilateral")
    assert Finding.of(simulations.bilateral_keeps_all, study).verdict() == verdict


@pytest.mark.parametrize(("loners", "verdict"), [(7, HOLDS), (1, FAILS)])
def test_small_clusters_of_2_cycles_are_what_the_chapter_says(loners, verdict, monkeypatch):
    graph = nx.disjoint_union(nx.complete_graph(3), nx.empty_graph(loners)).to_directed()
    study = ending_in(monkeypatch, simulations.UNILATERAL, graph)
    assert Finding.of(simulations.set_of_pairs, study).verdict() == verdict


@pytest.mark.parametrize(
    ("links", "mutual", "indirect"),
    [("12 21 23 32 13 31", True, False), ("12 21 23", False, False), ("12 23 31 21", False, True)],
)
def test_kinds_of_reciprocity(links, mutual, indirect):
    assert experiments.is_mutual(network(3, links)) == mutual
    assert experiments.has_indirect_reciprocity(network(3, links)) == indirect


def test_the_best_gain_of_a_stable_network_is_its_least_loss():
    after = plain.limit(nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 1), (2, 0)]))[0]
    for check in Finding.of(stability.triangle_is_stable, Study(True)).checks:
        assert check.estimate.value == pytest.approx(after - 2.5)
        assert check.estimate.value == pytest.approx(-0.231, abs=5e-4)


def test_the_chance_of_no_cycle_against_all_networks():
    pairs, chance = list(itertools.permutations(range(4), 2)), 0.0
    for flags in itertools.product((0, 1), repeat=len(pairs)):
        if nx.is_directed_acyclic_graph(nx.DiGraph(list(itertools.compress(pairs, flags)))):
            chance += 0.3 ** sum(flags) * 0.7 ** (len(pairs) - sum(flags))
    assert knowledge.chance_of_no_cycle(4, 0.3) == pytest.approx(chance)


def test_the_printed_horizon_is_when_a_source_that_starts_at_1_falls_to_the_level():
    time = printed_horizon(0.2, 1, d=0.5, c=0.1)
    assert trajectory(nx.DiGraph([(0, 1)]), [time])[0].item() == pytest.approx(0.2)


def test_a_bound_that_promises_too_much_turns_the_paths_verdict(monkeypatch):
    assert Finding.of(stability.path_keeps_knowledge, Study(True)).verdict() == HOLDS
    monkeypatch.setattr(stability, "printed_horizon", lambda *a: printed_horizon(*a) + 10)
    assert Finding.of(stability.path_keeps_knowledge, Study(True)).verdict() == FAILS


def test_without_decay_the_complete_network_is_no_better_than_other_regular_ones(monkeypatch):
    monkeypatch.setitem(knowledge.ECONOMIES, "no decay", {"benefit": 1, "decay": 0, "cost": 0.5})
    leads = Finding.of(knowledge.complete_is_best_regular, Study(True)).checks
    # The least lead is at n = 10 and k = 8: n d/c (1/k - 1/(n - 1)).
    assert [c.estimate.value for c in leads] == pytest.approx([50 / 72, 10 / 72, 0], abs=1e-9)


def test_a_claim_shows_the_runs_that_it_leaves_out(monkeypatch):
    cells = {("unilateral", math.inf): {"n": 30}, ("bilateral", math.inf): {"n": 2, "p": 1}}
    study = Study(True, workers=0)
    batch = study.sweep("", cells, 5, seeks_equilibria=True, seeds=3)
    monkeypatch.setattr(experiments, "free_links", lambda _: batch)
    lines = pages._claim_cells(Finding.of(stability.free_links_fill_up, study))[3]
    assert lines[0].startswith("· There is no such run")
    assert lines[0].endswith("3 runs are left out.")
    assert "left out" not in lines[1]


@pytest.mark.parametrize(
    ("outcomes", "expected"),
    [
        ([0, 0, 1], math.sqrt(0.5 * 5)),
        ([0, None, 1], math.sqrt(0.05 * 5)),
        ([0, 0, 0], math.inf),
        ([1, 1, 1], 0),
        ([None] * 3, math.nan),
    ],
)
def test_the_takeover_is_never_made_up(outcomes, expected, monkeypatch):
    by_bonus = dict(zip((0.05, 0.5, 5), outcomes, strict=True))
    monkeypatch.setattr(experiments, "bonuses", lambda *_: tuple(by_bonus))

    class Runs:
        def ends(self, key):
            cores = [] if (outcome := by_bonus[key[0][1]]) is None else [outcome] * 2
            return pd.DataFrame({"largest_core": cores, "n": 1, "reciprocity": 0})

    monkeypatch.setattr(experiments, "externalities", lambda _: Runs())
    found = experiments.takeover(Study(True), "centrality", math.inf)
    assert found.value == pytest.approx(expected, nan_ok=True)


def test_every_claim_has_a_section_and_an_origin():
    claims = [claim for section in SECTIONS for claim in section.claims]
    assert all(claim.chapter_sections for claim in claims)
    assert {claim.key: claim.origin for claim in claims if claim.origin != CHAPTER} == {
        "short_cycles_last": OTHER_AUTHORS,
        "four_is_marginal": OTHER_AUTHORS,
        "long_cycles_collapse": OTHER_AUTHORS,
        "space_saves_long_cycles": OTHER_AUTHORS,
        "simulation_meets_chain": OWN,
        "books_balance": OWN,
    }


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.title)
def test_the_docs_hold_the_present_claims(section):
    page = (ROOT / "docs/replication.md").read_text("utf-8")
    for claim in section.claims:
        assert f"| {claim.text} | {sentences.demand(claim)} |" in page, "Run make replication."
