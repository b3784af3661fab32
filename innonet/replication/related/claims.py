"""What the chapter and other replications report of the other five models."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from innonet.replication.estimates import exact, mean, ratio
from innonet.replication.related import experiments
from innonet.replication.study import Study
from innonet.replication.verdicts import OBSERVED, OTHER_AUTHORS, OWN, Check, Section

SECTION = Section("The other related models")
_SURVIVAL = "share of runs with a cycle at the end (200,000 passes in the full report)"


@SECTION.claim(
    "2.3",
    "small_world: for some δ, the stable networks are small worlds.",
    f"share of runs at the best δ that are {experiments.SMALL_WORLD},",
    least=OBSERVED,
)
def small_worlds_appear(study: Study) -> Iterator[Check]:
    flags = experiments.beside_random(study).groupby("delta")["small_world"]
    shares = flags.mean()
    where = ", ".join(f"{delta:g}" for delta in shares.index[shares >= OBSERVED]) or "none"
    best = shares.idxmax()
    label = f"δ = {best:g} (in at least half the runs: {where})"
    left_out = experiments.rings(study).left_out((best,))
    yield Check(mean(flags.get_group(best)), label, left_out=left_out)


@SECTION.claim(
    "1.4",
    "linear_cost: depending on the cost, an equilibrium can be complete, intermediate with unequal "
    "degrees, or empty.",
    "share of runs that end so, over all costs,",
    above=0,
)
def three_equilibria(study: Study) -> Iterator[Check]:
    batch = experiments.linear_costs(study)
    ends = pd.concat(batch.ends(key) for key in batch.cells)
    for name, flags in {
        "complete": ends["shape"] == "complete",
        "unequal degrees": ends["degree_spread"] > 0,
        "empty": ends["shape"] == "empty",
    }.items():
        costs = ends["cost"][flags]
        span = " to ".join(f"{cost:g}" for cost in sorted({costs.min(), costs.max()}))
        label = f"{name}, at cost {span}" if len(costs) else name
        yield Check(exact(np.mean, flags, "run"), label, left_out=batch.left_out(*batch.cells))


def _mixed_search(study: Study, heterogeneity: float) -> pd.DataFrame:
    return experiments.searches(study).ends(("mixed", heterogeneity))


@SECTION.claim(
    "2.4",
    "paradigm_setters: if heterogeneity is not very high, global paradigm setters emerge.",
    "share of runs with a firm that 80% of all follow",
    least=OBSERVED,
)
def global_setters(study: Study) -> Iterator[Check]:
    for level in (0.0, 0.2):
        yield Check(mean(_mixed_search(study, level)["global_setters"] > 0), f"at {level:g}")


@SECTION.claim(
    "2.4",
    "paradigm_setters: at high heterogeneity the economy splits into two separate halves, each "
    "with a local paradigm setter.",
    "share of runs with no link between the halves, and a local setter in each,",
    least=OBSERVED,
)
def local_setters(study: Study) -> Iterator[Check]:
    batch = experiments.searches(study)
    for level in (0.8, 1.0):
        ends, firms = _mixed_search(study, level), batch.firms(("mixed", level))
        halves = firms[firms["role"] == "local setter"].groupby("seed")["group"].nunique()
        flags = ends["cross_links"].eq(0) & halves.reindex(ends.index).eq(2)
        yield Check(mean(flags), f"at {level:g}")


@SECTION.claim(
    "2.4",
    "paradigm_setters: mixed search gives higher capabilities than local or global search.",
    "ratio of mean capabilities",
    above=1,
    on_interval=True,
)
def mixed_search_is_best(study: Study) -> Iterator[Check]:
    for search in ("local", "global"):
        for level in (0.0, 0.2, 0.8):
            mixed = _mixed_search(study, level)["mean_capability"]
            pure = experiments.searches(study).ends((search, level))["mean_capability"]
            yield Check(ratio(mixed, pure), f"to {search}, at heterogeneity {level:g}")


def _survival(study: Study, space: str, lengths: Iterable[int]) -> Iterator[Check]:
    batch, lengths = experiments.chemistries(study), list(lengths)
    for key in batch.cells:
        if key[:2] == (space, "rich") and key[3] in lengths:
            yield Check(mean(batch.ends(key)["survives"]), f"{key[2]}, length {key[3]}")


@SECTION.claim(
    "2.5.2",
    "hypercycles: without space, in a rich environment, lengths up to 3 last.",
    _SURVIVAL,
    least=0.9,
    origin=OTHER_AUTHORS,
)
def short_cycles_last(study: Study) -> Iterator[Check]:
    return _survival(study, "none", (2, 3))


@SECTION.claim(
    "2.5.2",
    "hypercycles: there, length 4 is marginal.",
    _SURVIVAL,
    least=0.05,
    most=0.95,
    origin=OTHER_AUTHORS,
)
def four_is_marginal(study: Study) -> Iterator[Check]:
    return _survival(study, "none", (4,))


@SECTION.claim(
    "2.5.2",
    "hypercycles: there, lengths of 5 or more collapse.",
    _SURVIVAL,
    most=0.1,
    origin=OTHER_AUTHORS,
)
def long_cycles_collapse(study: Study) -> Iterator[Check]:
    return _survival(study, "none", range(5, 10))


@SECTION.claim(
    "2.5.2",
    "hypercycles: on the torus, those longer cycles can live.",
    _SURVIVAL,
    least=0.2,
    origin=OTHER_AUTHORS,
)
def space_saves_long_cycles(study: Study) -> Iterator[Check]:
    return _survival(study, "torus", range(5, 10))


@SECTION.claim(
    "2.5.1",
    "recipes: all goods and all wealth are accounted for at every step.",
    "largest gap between the firms' holdings and the sum of all flows",
    most=1e-6,
    origin=OWN,
)
def books_balance(study: Study) -> Iterator[Check]:
    steps: pd.DataFrame = experiments.books(study).tables.series
    for name, gap in {
        "goods": "goods_made - goods_used - goods_exported - goods_scrapped - goods",
        "wealth": "wealth_endowed + wealth_earned - wealth_spent - wealth_decayed "
        "- wealth_written_off - wealth",
    }.items():
        yield Check(exact(max, steps.eval(gap).abs(), "step"), name)


@SECTION.claim(
    "2.5.1",
    "recipes: customers and suppliers often form closed cycles.",
    "share of steps with a cycle",
    least=0.25,
)
def supplier_cycles(study: Study) -> Iterator[Check]:
    batch = experiments.markets(study)
    for key in batch.cells:
        yield Check(mean(batch.ends(key)["cycle_share"]), f"discovery {key[0]}, {key[1]}")
