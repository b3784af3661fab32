"""What the chapter's simulations show."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import networkx as nx
import pandas as pd

from innonet.analysis.dynamics import steady_state
from innonet.model.parameters import Parameters
from innonet.replication import experiments
from innonet.replication.estimates import Estimate, mean, ratio
from innonet.replication.experiments import SETTLING, equilibria, is_mutual, robustness, survivors
from innonet.replication.study import Study
from innonet.replication.verdicts import AS_A_RULE, EVERY_RUN, OBSERVED, READINGS, Check, Section

SECTION = Section("Simulations")
NULL_COST, QUADRATIC_COST = list(experiments.ENDLESS)[:2], list(experiments.ENDLESS)[2:]
UNILATERAL, BILATERAL = list(SETTLING)[:2], list(SETTLING)[2:4]
CIRCUIT_LINKS = ["circuit_links at 0.5", "circuit_links at 5"]
CIRCUITS = ["circuit_nodes", *CIRCUIT_LINKS]
_NO_CIRCUITS = ["no externality", "centrality"]
_RUNS = "share of runs"


def _share_of_runs(
    study: Study, names: Iterable[str], test: Callable[[pd.DataFrame], Any]
) -> Iterator[Check]:
    """`test` gets the steps of one run of least-fit replacement, and may return None to skip it."""
    batch = experiments.replacements(study)
    for key in itertools.product(names, READINGS):
        flags = map(test, batch.courses(key))
        yield Check(mean(bool(f) for f in flags if f is not None), *key, batch.left_out(key))


def has_broken_down(run: pd.DataFrame) -> pd.Series:
    """Flag the steps from the first at which a living economy had lost its last cycle."""
    return ((run["permanent_firms"] > 0).cummax() & (run["largest_core"] == 0)).cummax()


def has_recovered(run: pd.DataFrame) -> bool:
    """Say whether a run had a permanent firm again after it broke down."""
    return bool(run["permanent_firms"][has_broken_down(run)].any())


def crashes_and_recovers(values: pd.Series, floor: float = 0) -> bool:
    """Say whether a series halves from a peak at `floor` or more, and doubles to `floor` again."""
    peak = values.cummax()
    trough = values.where(((peak >= floor) & (values <= peak / 2)).cummax()).cummin()
    return bool(((values > trough) & (values >= 2 * trough) & (values >= floor)).any())


def _each(
    study: Study, names: Iterable[str], measure: Callable[[str, float], Estimate]
) -> Iterator[Check]:
    for key in itertools.product(names, READINGS):
        yield Check(measure(*key), *key, equilibria(study).left_out(key))


def _ratios(
    study: Study,
    names: Iterable[str],
    bases: list[str],
    measure: str,
    table: Callable[[Study, str, float], pd.DataFrame] | None = None,
) -> Iterator[Check]:
    """Compare the equilibria of each setting with those of each base."""
    batch = equilibria(study)
    for name, base, horizon in itertools.product(names, bases, READINGS):
        keys = (name, horizon), (base, horizon)
        tables = (table(study, *key) if table else batch.ends(key) for key in keys)
        label = f"{name} over {base}" if len(bases) > 1 else name
        yield Check(ratio(*(t[measure] for t in tables)), label, horizon, batch.left_out(*keys))


def _share_of_equilibria(
    study: Study, names: Iterable[str], test: Callable[[nx.DiGraph], bool]
) -> Iterator[Check]:
    return _each(study, names, lambda *key: mean(map(test, survivors(study, *key).values())))


def _share_of_living_equilibria(
    study: Study, names: Iterable[str], test: Callable[[nx.DiGraph, int], bool]
) -> Iterator[Check]:
    """`test` gets the network of the survivors, and the number of all firms."""

    def share(name: str, horizon: float) -> Estimate:
        firms = equilibria(study).ends((name, horizon))["n"]
        graphs = survivors(study, name, horizon)
        return mean(bool(test(graph, firms[seed])) for seed, graph in graphs.items() if graph)

    return _each(study, names, share)


@SECTION.claim(
    "5.1.1",
    "At null cost, least-fit replacement builds autocatalytic sets, destroys them and builds new "
    "ones.",
    f"{_RUNS} whose permanent firms pass 90%, fall below 50% and pass 90% again",
    least=OBSERVED,
)
def crashes_and_recoveries(study: Study) -> Iterator[Check]:
    def recovers(run: pd.DataFrame) -> bool:
        part = run["permanent_firms"] / run["n"]
        return (((part >= 0.9).cummax() & (part < 0.5)).cummax() & (part >= 0.9)).any()

    return _share_of_runs(study, NULL_COST, recovers)


@SECTION.claim(
    "5.1.1",
    "Crashes and recoveries show in the mean utility.",
    f"{_RUNS} in which it halves, and then doubles,",
    least=OBSERVED,
)
def mean_share_crashes(study: Study) -> Iterator[Check]:
    return _share_of_runs(study, NULL_COST, lambda run: crashes_and_recovers(run["mean_utility"]))


@SECTION.claim(
    "5.1.1",
    "They show in the mean degree.",
    f"{_RUNS} in which it halves from 1 or more, and then doubles to 1 or more,",
    least=OBSERVED,
)
def mean_degree_crashes(study: Study) -> Iterator[Check]:
    # An autocatalytic set of all firms has a mean degree of 1. Far below that, noise can halve it.
    return _share_of_runs(study, NULL_COST, lambda run: crashes_and_recovers(run["mean_degree"], 1))


@SECTION.claim(
    "5.2 5.2.1",
    "With a quadratic cost, least-fit replacement leads to a total breakdown sooner or later.",
    f"{_RUNS} that lose their last cycle",
    least=AS_A_RULE,
)
def breakdown(study: Study) -> Iterator[Check]:
    return _share_of_runs(study, QUADRATIC_COST, lambda run: has_broken_down(run).any())


@SECTION.claim(
    "5.2",
    "The economy cannot recover from that breakdown.",
    "share of broken runs that never have a permanent firm again",
    least=EVERY_RUN,
)
def no_recovery(study: Study) -> Iterator[Check]:
    def stays_down(run: pd.DataFrame) -> bool | None:
        return not has_recovered(run) if has_broken_down(run).any() else None

    return _share_of_runs(study, QUADRATIC_COST, stays_down)


@SECTION.claim(
    "5.2.2",
    "Bilateral links lead to a complete network of the survivors.",
    f"{_RUNS} that end so",
    least=AS_A_RULE,
)
def bilateral_is_complete(study: Study) -> Iterator[Check]:
    return _share_of_equilibria(study, BILATERAL, experiments.is_complete)


@SECTION.claim(
    "5.2.2",
    "Those survivors are the firms that were permanent at first.",
    f"{_RUNS} in which the two sets are the same, of those that start with permanent firms,",
    least=AS_A_RULE,
)
def bilateral_is_confined(study: Study) -> Iterator[Check]:
    def confined(name: str, horizon: float) -> Estimate:
        flags = []
        for seed, alive in survivors(study, name, horizon).items():
            first = steady_state(study.model(**SETTLING[name], seed=seed).initial_graph)
            if first.any():
                flags.append(set(first.index[first > 0]) == set(alive))
        return mean(flags)

    return _each(study, BILATERAL, confined)


@SECTION.claim(
    "6.1",
    "Under bilateral links all firms are permanent.",
    f"{_RUNS} that end with every firm permanent",
    least=EVERY_RUN,
)
def bilateral_keeps_all(study: Study) -> Iterator[Check]:
    ends = equilibria(study).ends
    return _each(study, BILATERAL, lambda *key: mean(ends(key).eval("permanent_firms == n")))


@SECTION.claim(
    "5.2.3 5.3.1",
    "Under unilateral links most firms vanish, also with the centrality externality.",
    "mean share of permanent firms",
    below=0.5,
    on_interval=True,
)
def most_vanish(study: Study) -> Iterator[Check]:
    ends, names = equilibria(study).ends, [*UNILATERAL, "centrality"]
    return _each(study, names, lambda *key: mean(ends(key).eval("permanent_firms / n")))


@SECTION.claim(
    "5.2.3 6.1",
    "Under unilateral links only direct reciprocity survives.",
    f"{_RUNS} with survivors in which every link between them is returned",
    least=EVERY_RUN,
)
def only_direct_reciprocity(study: Study) -> Iterator[Check]:
    return _share_of_living_equilibria(study, UNILATERAL, lambda graph, _: is_mutual(graph))


@SECTION.claim(
    "5.2.3",
    "The survivors form 2-cycles and small clusters of 2-cycles.",
    f"{_RUNS} with survivors in which they form only 2-cycles, and no cluster holds half of all "
    "firms,",
    least=AS_A_RULE,
)
def set_of_pairs(study: Study) -> Iterator[Check]:
    return _share_of_living_equilibria(
        study,
        UNILATERAL,
        lambda graph, n: is_mutual(graph) and max(experiments.cluster_sizes(graph)) < n / 2,
    )


@SECTION.claim(
    "6.1",
    "Bilateral exchange always does better than unilateral exchange.",
    "ratio of mean utilities at rest, at n = 20,",
    above=1,
    on_interval=True,
)
def bilateral_is_better(study: Study) -> Iterator[Check]:
    return _ratios(study, ["bilateral"], [*_NO_CIRCUITS, *CIRCUITS], "limit_utility")


@SECTION.claim(
    "4.4 6.1",
    "If the horizon is too short, free-riding destroys the economy.",
    "mean utility at rest, divided by that in the exact limit, at n = 20,",
    most=0,
)
def short_horizon_destroys(study: Study) -> Iterator[Check]:
    # "Too short" means that cutting any cycle pays. For a pair at benefit 1 that ends at 1.63.
    batch, horizon = experiments.horizons(study), experiments.SHORT_HORIZONS[0]
    for over_decay in (1.0, 2.0):
        keys = (over_decay, horizon), (over_decay, math.inf)
        found = ratio(*(batch.ends(key)["limit_utility"] for key in keys))
        label = f"benefit {over_decay * Parameters.decay:g}, horizon {horizon:g}"
        yield Check(found, label, left_out=batch.left_out(*keys))


@SECTION.claim(
    "5.3.1",
    "The centrality externality keeps hardly any more firms alive.",
    "number of permanent firms, divided by that without an externality,",
    most=1.1,
)
def centrality_does_little(study: Study) -> Iterator[Check]:
    return _ratios(study, ["centrality"], ["no externality"], "permanent_firms")


@SECTION.claim(
    "5.3.2",
    "A circuit externality keeps more firms alive than none, and than centrality.",
    "ratio of permanent firms",
    above=1,
    on_interval=True,
)
def circuits_keep_firms(study: Study) -> Iterator[Check]:
    return _ratios(study, CIRCUITS, _NO_CIRCUITS, "permanent_firms")


@SECTION.claim(
    "5.3.2 6.1",
    "A circuit externality gives a higher performance than none, and than centrality.",
    "ratio of mean utilities at rest",
    above=1,
    on_interval=True,
)
def circuits_perform(study: Study) -> Iterator[Check]:
    return _ratios(study, CIRCUITS, _NO_CIRCUITS, "limit_utility")


@SECTION.claim(
    "5.3.2 6.1",
    "With a circuit externality, longer cycles and so indirect reciprocity emerge.",
    f"{_RUNS} that end with a one-way link on a cycle of survivors",
    least=OBSERVED,
)
def circuits_keep_long_cycles(study: Study) -> Iterator[Check]:
    return _share_of_equilibria(study, CIRCUITS, experiments.has_indirect_reciprocity)


@SECTION.claim(
    "5.3.2",
    "Counting links on circuits performs about as well as counting firms.",
    "mean utility at rest, divided by that under circuit_nodes at 0.5,",
    least=0.75,
    most=1.33,
)
def circuits_are_alike(study: Study) -> Iterator[Check]:
    return _ratios(study, CIRCUIT_LINKS, ["circuit_nodes"], "limit_utility")


@SECTION.claim(
    "5.3.2",
    "Counting links leaves more links among the survivors.",
    "number of their links, divided by that under circuit_nodes, in runs with survivors,",
    above=1,
    on_interval=True,
)
def more_redundant(study: Study) -> Iterator[Check]:
    return _ratios(study, CIRCUIT_LINKS, ["circuit_nodes"], "links_of_survivors", robustness)


@SECTION.claim(
    "5.3.2",
    "Counting links makes the equilibrium withstand a firm's failure better.",
    "loss, divided by that under circuit_nodes, in runs with survivors,",
    below=1,
    on_interval=True,
)
def withstands_firm_failure(study: Study) -> Iterator[Check]:
    return _ratios(study, CIRCUIT_LINKS, ["circuit_nodes"], "firm_loss", robustness)


@SECTION.claim(
    "5.3.2",
    "Counting links makes the equilibrium withstand a link's failure better.",
    "loss, divided by that under circuit_nodes, in runs with survivors,",
    below=1,
    on_interval=True,
)
def withstands_link_failure(study: Study) -> Iterator[Check]:
    return _ratios(study, CIRCUIT_LINKS, ["circuit_nodes"], "link_loss", robustness)
