"""What the chapter and other replications report of the other five models."""

from collections.abc import Iterable, Iterator

import pandas as pd

from innonet.replication.estimates import exact, mean, ratio
from innonet.replication.lab import Lab
from innonet.replication.related import experiments
from innonet.replication.verdicts import Check, Section

SECTION = Section("The other related models")
_RUNS, _SURVIVAL = "share of runs", "share of runs with a cycle after 200,000 passes"


@SECTION.claim(
    "small_world: for some δ, the stable networks are small worlds.",
    f"at the best δ, the share of runs that are {experiments.SMALL_WORLD}",
    least=0.5,
)
def small_worlds_appear(lab: Lab) -> Iterator[Check]:
    flags = experiments.beside_random(lab).groupby("delta")["small_world"]
    shares = flags.mean()
    where = ", ".join(f"{delta:g}" for delta in shares.index[shares >= 0.5]) or "none"
    best = shares.idxmax()
    yield Check(mean(flags.get_group(best)), f"δ = {best:g} (in at least half the runs: {where})")


@SECTION.claim(
    "linear_cost: as the cost rises, the equilibria are complete, then intermediate with unequal "
    "degrees, then empty.",
    _RUNS,
    least=0.9,
)
def three_equilibria(lab: Lab) -> Iterator[Check]:
    ends = {cost: experiments.linear_costs(lab).ends((cost,)) for cost in (0.01, 0.2, 0.5, 1.5)}
    yield Check(mean(ends[0.01]["shape"] == "complete"), "complete at 0.01")
    for cost in (0.2, 0.5):
        yield Check(mean(ends[cost]["degree_spread"] > 0), f"unequal degrees at {cost}")
    yield Check(mean(ends[1.5]["shape"] == "empty"), "empty at 1.5")


def _mixed_search(lab: Lab, heterogeneity: float) -> pd.DataFrame:
    return experiments.searches(lab).ends(("mixed", heterogeneity))


@SECTION.claim(
    "paradigm_setters: at low heterogeneity, global paradigm setters emerge.",
    "share of runs with a firm that 80% of all follow",
    least=0.5,
)
def global_setters(lab: Lab) -> Iterator[Check]:
    for level in (0.0, 0.2):
        yield Check(mean(_mixed_search(lab, level)["global_setters"] > 0), f"at {level:g}")


@SECTION.claim(
    "paradigm_setters: at high heterogeneity, the economy splits in two, with local setters.",
    "share of runs with at most 5% cross links, a local setter and no global one",
    least=0.5,
)
def local_setters(lab: Lab) -> Iterator[Check]:
    ends = _mixed_search(lab, 0.8)
    is_local = ends["local_setters"].gt(0) & ends["global_setters"].eq(0)
    yield Check(mean(ends["cross_links"].le(0.05) & is_local), "at 0.8")


@SECTION.claim(
    "paradigm_setters: mixed search gives higher capabilities than local or global search.",
    "ratio of mean capabilities",
    least=1,
)
def mixed_search_is_best(lab: Lab) -> Iterator[Check]:
    for search in ("local", "global"):
        for level in (0.0, 0.2, 0.8):
            mixed = _mixed_search(lab, level)["mean_capability"]
            pure = experiments.searches(lab).ends((search, level))["mean_capability"]
            yield Check(ratio(mixed, pure), f"to {search}, at heterogeneity {level:g}")


def _survival(lab: Lab, space: str, lengths: Iterable[int]) -> Iterator[Check]:
    batch, lengths = experiments.chemistries(lab), list(lengths)
    for key in batch.cells:
        if key[:2] == (space, "rich") and key[3] in lengths:
            yield Check(mean(batch.ends(key)["survives"]), f"{key[2]}, length {key[3]}")


@SECTION.claim(
    "hypercycles: without space, in a rich environment, lengths up to 3 last.", _SURVIVAL, least=0.9
)
def short_cycles_last(lab: Lab) -> Iterator[Check]:
    return _survival(lab, "none", (2, 3))


@SECTION.claim("hypercycles: there, length 4 is marginal.", _SURVIVAL, least=0.05, most=0.95)
def four_is_marginal(lab: Lab) -> Iterator[Check]:
    return _survival(lab, "none", (4,))


@SECTION.claim("hypercycles: there, lengths of 5 or more collapse.", _SURVIVAL, most=0.1)
def long_cycles_collapse(lab: Lab) -> Iterator[Check]:
    return _survival(lab, "none", range(5, 10))


@SECTION.claim("hypercycles: on the torus, those longer cycles can live.", _SURVIVAL, least=0.2)
def space_saves_long_cycles(lab: Lab) -> Iterator[Check]:
    return _survival(lab, "torus", range(5, 10))


@SECTION.claim(
    "recipes: all goods and all wealth are accounted for at every step.",
    "largest gap between the firms' holdings and the sum of all flows",
    most=1e-6,
)
def books_balance(lab: Lab) -> Iterator[Check]:
    steps: pd.DataFrame = experiments.books(lab).tables.series
    for name, gap in {
        "goods": "goods_made - goods_used - goods_exported - goods_scrapped - goods",
        "wealth": "wealth_endowed + wealth_earned - wealth_spent - wealth_decayed "
        "- wealth_written_off - wealth",
    }.items():
        yield Check(exact(max, steps.eval(gap).abs(), "step"), name)


@SECTION.claim(
    "recipes: customers and suppliers often form closed cycles.",
    "share of steps with a cycle",
    least=0.25,
)
def supplier_cycles(lab: Lab) -> Iterator[Check]:
    batch = experiments.markets(lab)
    for key in batch.cells:
        yield Check(mean(batch.ends(key)["cycle_share"]), f"discovery {key[0]}, {key[1]}")
