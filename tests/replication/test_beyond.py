"""The policies against closed forms, and the words against the numbers."""

import math
from functools import partial

import networkx as nx
import pandas as pd
import pytest

from innonet import InnovationModel
from innonet.replication.beyond import effects, efficiency, policies, research
from innonet.replication.estimates import Estimate

ECONOMY = {"benefit": 1, "cost": 0.5, "horizon": math.inf, "seed": 0}
PAIR_AND_RIDER = nx.DiGraph([(0, 1), (1, 0), (0, 2), (1, 2)])  # which hold 0.5, 0.5 and 2


@pytest.mark.parametrize(
    ("rule", "links"), [(policies.Subsidised, 4), (policies.CycleSubsidised, 2)]
)
def test_a_subsidy_is_in_the_budget_and_not_in_welfare(rule, links):
    model = InnovationModel(network=PAIR_AND_RIDER, rule=rule, subsidy=0.3, **ECONOMY)
    assert (policies.welfare(model), policies.budget(model)) == pytest.approx((3, 0.3 * links))
    assert model.utilities.sum() == pytest.approx(3 + 0.3 * links)


def test_the_lab_holds_its_knowledge_until_it_closes():
    events = {1: partial(policies.open_lab, knowledge=0.4), 5: policies.close_lab}
    model = InnovationModel(n=4, p=0, events=events, **ECONOMY)
    model.run(1)
    assert model.utilities[["Lab", "Institute"]].tolist() == pytest.approx([0.4, 0.4])
    assert policies.welfare(model) == pytest.approx(4 * 0.4 / 0.5)
    assert policies.budget(model) == pytest.approx(0.5 * 4 * 0.4**2 / 0.5)
    model.run()
    assert (model.n, policies.welfare(model), policies.budget(model)) == (4, 0, 0)


def test_the_words_on_policies_follow_the_intervals():
    columns = ["policy", "dose", "low", "high", "ratio", "ratio_low", "ratio_high"]
    rows = [("a", 1, 1, 2, 3, 2, 4), ("b", 1, 1, 2, 1, 0.5, 2.5), ("b", 2, -1, 1, 9, -9, 9)]
    found = pd.DataFrame([*rows, ("c", 1, -2, -1, *[math.nan] * 3)], columns=columns)
    found = found.assign(baseline_mean=5, low_after=[0, 1, 1, -2], high_after=[1, 2, 2, -1])
    text = " ".join(effects._words(found))
    for part in (
        "rises with the a (1) and b (1). It falls with the c (1).",
        "no clear effect of the b (2).",
        "from the a at 1, with a gain of 3.00",
        "overlaps that of another",
        "above the cost for the a (1).",
        "The gain outlasts the b (1).",
        "without a policy after the c (1).",
    ):
        assert part in text
    assert effects._words(found[-1:])[1:] == [
        "No gain clearly outlasts its policy. Welfare ends lower than without a policy after the "
        "c (1)."
    ]


def test_the_words_on_efficiency_count_the_intervals_that_part():
    factors = [efficiency.EXTERNALITIES, [1, 2], [5, 30], efficiency._RULES]
    data = pd.MultiIndex.from_product(factors, names=efficiency._FACTORS).to_frame(index=False)
    mean = 0.5 + (data["n"] == 30) * data["rule"].map({"unilateral": -0.2, "bilateral": 0.05})
    data = data.assign(mean=mean.fillna(0.5)).eval("low = mean - 0.05\nhigh = mean + 0.05")
    level, by_size, by_ratio, *_ = efficiency._words(data)
    assert "30.0% under the unilateral rule, 55.0% under the bilateral" in level
    assert "lower in 8 of 24 cases (unilateral 8), and higher in none" in by_size
    assert "lower in none, and higher in none" in by_ratio


def test_research_keeps_or_ends_only_what_is_there_without_it():
    found = Estimate(0, 0, 0, 1, "seed")
    survives, ends, undecided = (True, False), (False, True), (False, False)
    cases = {"a": [survives, survives, ends, undecided], "b": [ends, ends, survives, ends]}
    rows = [
        research._row("It", (case, r / 10), found, *flags)
        for case, each in cases.items()
        for r, flags in enumerate(each)
    ]
    data = research._judged(pd.DataFrame(rows))
    assert set(data["verdict"][data["case"] == "b"]) == {"does not apply"}
    assert research._words(data)[1:] == [
        "It survives for a (0.1). It ends for a (0.2). The runs do not decide this for a (0.3). "
        "For b, the runs do not show it even without research."
    ]
