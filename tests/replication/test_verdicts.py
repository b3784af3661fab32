import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from innonet.replication import sentences
from innonet.replication.estimates import Estimate, exact, mean, ratio
from innonet.replication.pages import tally
from innonet.replication.verdicts import (
    CONDITIONAL,
    FAILS,
    HOLDS,
    UNMEASURED,
    Check,
    Claim,
    Finding,
)

CLAIM = Claim("", "", "x", 1, 2, list)


def finding(*checks):
    return Finding(CLAIM, [Check(exact(max, values), horizon=h) for values, h in checks])


@pytest.mark.parametrize(
    ("samples", "verdict"),
    [
        ([[1], [2]], HOLDS),
        ([[1], [2.1]], CONDITIONAL),
        ([[0.9], [2.1]], FAILS),
        ([[math.nan]], FAILS),
        ([[1], []], HOLDS),
        ([[]], UNMEASURED),
    ],
)
def test_verdict_follows_from_the_measurements(samples, verdict):
    assert finding(*((values, None) for values in samples)).verdict() == verdict


def test_each_reading_has_a_verdict_of_its_own():
    found = finding(([1], 100), ([3], math.inf))
    assert [found.verdict(h) for h in (100, math.inf, None)] == [HOLDS, FAILS, CONDITIONAL]
    assert found.depends_on_reading
    assert not finding(([1], None), ([3], None)).depends_on_reading


def test_an_interval_across_a_bound_is_a_close_call():
    assert CLAIM.is_close(Check(Estimate(1.2, 0.9, 1.5, 9, "seed")))
    assert not CLAIM.is_close(Check(Estimate(1.2, 1.1, 1.5, 9, "seed")))


def test_a_claims_row_reads_as_sentences():
    share = replace(CLAIM, quantity="share of runs", least=1, most=math.inf)
    check = Check(Estimate(0.975, 0.871, 0.9996, 40, "seed"), "bilateral", 100.0, left_out=2)
    assert sentences.demand(share) == "The share of runs must be 100%."
    assert sentences.result(share, check) == (
        "✗ It is 97.5% [87.1%, 99.96%] in 40 seeds (bilateral, horizon 100). 2 runs are left out."
    )
    error = replace(CLAIM, quantity="largest error", least=-math.inf, most=1e-6)
    check = Check(Estimate(2e-12, math.nan, math.nan, 1, "network"))
    assert sentences.demand(error) == "The largest error must be at most 1e-06."
    assert sentences.result(error, check) == "✓ It is 2e-12 in 1 network."


def test_more_means_that_the_whole_interval_is_above():
    more = replace(CLAIM, most=math.inf, is_strict=True, on_interval=True)
    assert more.criterion == "x > 1, with its whole interval"
    lows = (1.01, 1, 0.9, math.nan)
    passes = [more.passes(Check(Estimate(1.05, low, 1.1, 9, "seed"))) for low in lows]
    assert passes == [True, False, False, False]


def test_a_case_that_went_wrong_is_not_passed_over():
    assert math.isnan(exact(max, [1, math.nan]).value)


def test_one_seed_has_no_interval():
    found = ratio(pd.Series([3.0]), pd.Series([2.0]))
    assert (found.value, found.cases, math.isnan(found.low)) == (1.5, 1, True)


def test_origins_are_counted_apart():
    counts = {"chapter": {FAILS: 1, HOLDS: 3, UNMEASURED: 2}, "other_authors": {}}
    assert list(tally(counts | {"own": {HOLDS: 2}})) == [
        "Of 6 claims of the chapter, 3 hold, 1 does not hold and 2 were not measured.",
        "Of 2 checks of our own, 2 hold.",
    ]


def test_intervals_agree_with_scipy():
    rng = np.random.default_rng(0)
    upper, lower = rng.normal(5, 1, (2, 40))
    student = stats.ttest_1samp(upper, 0).confidence_interval()
    assert mean(upper)[1:3] == pytest.approx(student)
    wilson = stats.binomtest(int((upper > 5).sum()), 40).proportion_ci(method="wilson")
    assert mean(upper > 5)[1:3] == pytest.approx(wilson)
    bootstrap = stats.bootstrap(
        (upper, lower), lambda a, b: a.mean() / b.mean(), paired=True, method="percentile", rng=rng
    )
    found = ratio(pd.Series(upper), pd.Series(lower))
    assert found[1:3] == pytest.approx(bootstrap.confidence_interval, abs=0.01)


def test_a_ratio_pairs_its_seeds():
    found = ratio(pd.Series({1: 2.0, 2: 6.0, 3: 99.0}), pd.Series({2: 3.0, 1: 1.0}))
    assert found == (2, 2, 2, 2, "seed")
