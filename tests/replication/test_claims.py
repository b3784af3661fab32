"""The verdicts come from the model: a wrong one turns them."""

import functools
import itertools

import networkx as nx
import pandas as pd
import pytest

from innonet import InnovationModel, trajectory
from innonet.replication import experiments
from innonet.replication.claims import knowledge, simulations
from innonet.replication.lab import Lab
from innonet.replication.report import SECTIONS
from innonet.replication.small_networks import THREE_FIRMS
from innonet.replication.verdicts import FAILS, HOLDS, Finding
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
        Finding.of(simulations.only_direct_reciprocity, Lab(True, workers=0, model=model)).verdict()
        for model in (InnovationModel, AlwaysRewardsCircuits)
    ]
    assert verdicts == [HOLDS, FAILS]


def test_a_wrong_equation_turns_a_verdict(monkeypatch):
    assert Finding.of(knowledge.closed_forms, Lab(True)).verdict() == HOLDS
    monkeypatch.setattr(
        knowledge, "trajectory", lambda graph, *a, **k: trajectory(graph.reverse(), *a, **k)
    )
    assert Finding.of(knowledge.closed_forms, Lab(True)).verdict() == FAILS


def test_runs_at_the_step_limit_are_counted_and_are_no_equilibria():
    cells = {"large": {"n": 30}, "empty": {"n": 3, "p": 0}}
    batch = Lab(True, workers=0).sweep("", cells, 60, seeks_equilibria=True, seeds=3)
    assert {k: v for k, v in batch.counts("large").items() if v} == {"runs": 3, "at_step_limit": 3}
    assert batch.ends("large").empty
    assert batch.ends("empty")["n"].tolist() == [3, 3, 3]


def test_the_sixteen_networks_are_all_different():
    assert len(THREE_FIRMS) == 16
    pairs = itertools.combinations((example.graph for example in THREE_FIRMS), 2)
    assert not any(itertools.starmap(nx.is_isomorphic, pairs))


def test_an_economy_that_never_lived_has_not_broken_down():
    flags = simulations.has_broken_down(pd.Series([0, 0, 4, 0, 2]))
    assert flags.tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.title)
def test_the_docs_hold_the_present_claims(section):
    page = (ROOT / "docs/replication.md").read_text("utf-8")
    for claim in section.claims:
        assert f"| {claim.text} | {claim.criterion} |" in page, "Run make replication."
