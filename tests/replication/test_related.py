"""The related models' part of the report."""

import pytest

from innonet.related.pairwise import census
from innonet.related.recipes import Producer
from innonet.replication.related import claims, connections
from innonet.replication.study import Study
from innonet.replication.verdicts import CONDITIONAL, FAILS, HOLDS, Finding


def verdicts(study, *chosen):
    return [Finding.of(claim, study).verdict() for claim in chosen]


def test_the_propositions_on_all_networks_of_up_to_six_firms():
    study, c = Study(True), connections
    proved = c.efficient_networks, c.one_component, c.cheap_links, c.stars_and_cycles
    assert verdicts(study, *proved) == [HOLDS] * 4
    # A cycle of five beside a loner is stable just above c = δ, and a star has more utility.
    assert verdicts(study, c.no_loose_ends, c.dear_links_are_efficient) == [CONDITIONAL, FAILS]


def test_a_wrong_rule_turns_a_proposition(monkeypatch):
    monkeypatch.setattr(census, "is_improving", lambda linked, one, other: linked & (one > 0))
    assert verdicts(Study(True), connections.cheap_links, connections.one_component) == [FAILS] * 2


@pytest.mark.parametrize(("leak", "verdict"), [(0, HOLDS), (1e-3, CONDITIONAL)])
def test_a_leak_shows_in_the_books(leak, verdict, monkeypatch):
    settle = Producer._settle

    def leaking(firm, made):
        settle(firm, made)
        firm.wealth -= leak

    monkeypatch.setattr(Producer, "_settle", leaking)
    assert verdicts(Study(True), claims.books_balance) == [verdict]
