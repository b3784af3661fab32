"""Which moves pay on small networks."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import brentq

from innonet.analysis.dynamics import steady_state, trajectory
from innonet.analysis.horizon import critical_horizon
from innonet.analysis.stability import is_stable
from innonet.replication import experiments
from innonet.replication.claims.knowledge import ECONOMIES, random_graphs, share
from innonet.replication.estimates import exact, mean
from innonet.replication.small_networks import COSTLY, path_gains, printed_horizon
from innonet.replication.study import Study
from innonet.replication.verdicts import EVERY_RUN, READINGS, Check, Section

SECTION = Section("Stability of small networks")
_STABLE, _BEST = "share of networks that are stable", "best gain of any move"


def _best_gain(study: Study, graph: nx.Graph, **economy: Any) -> Iterator[Check]:
    """Price every move from the steady state, also those that lose."""
    start = {"initial_knowledge": steady_state(graph, **economy).to_dict(), "seed": 0}
    for horizon in READINGS:
        model = study.model(network=graph.to_directed(), horizon=horizon, **start, **economy)
        gains = (firm.gain(move) for firm in model.firms for move in firm.moves())
        yield Check(exact(max, gains, "move"), horizon=horizon)


@SECTION.claim(
    "4.4",
    "A firm that cuts its link in a cycle gains at first, and loses in the end.",
    "share of cycles of 2 to 10 firms with a finite critical horizon above 0",
    least=1,
)
def cutting_a_cycle(study: Study) -> Iterator[Check]:
    for cost in (0.5, 0):
        found = (
            critical_horizon(nx.cycle_graph(k, nx.DiGraph), (0, 1), **{**COSTLY, "cost": cost})
            for k in range(2, 11)
        )
        yield Check(share(0 < horizon < math.inf for horizon in found), f"cost {cost}")


def _time_of_fall(firms: int, start: float, level: float, **economy: Any) -> float:
    """Return when the last firm of a directed path first falls to `level`."""
    path = nx.path_graph(firms, nx.DiGraph)

    def lead(times: Any) -> Any:
        return trajectory(path, times, start, **economy).iloc[:, -1].to_numpy() - level

    times = np.arange(0, 200.0)
    after = np.flatnonzero(lead(times) < 0)[0]
    return brentq(lambda time: lead([time])[0], times[after - 1], times[after])


@SECTION.claim(
    "4.4",
    "The last firm of a directed path holds ε or more until the printed time τ(ε), then fades.",
    "least time from τ(ε) until it falls to ε, on paths of 2 to 10 firms,",
    least=0,
)
def path_keeps_knowledge(study: Study) -> Iterator[Check]:
    for name, economy in ECONOMIES.items():
        spare = (
            _time_of_fall(firms, start, part * start, **economy)
            - printed_horizon(part * start, start, economy["decay"], economy["cost"])
            for firms, start, part in itertools.product((2, 5, 10), (0.5, 1, 2), (0.9, 0.1, 1e-3))
        )
        yield Check(exact(min, spare, "setting"), name)


@SECTION.claim(
    "4.4",
    "With ε above a cycle's (b - d)/c, τ(ε) is a horizon at which cutting the cycle pays.",
    "share of cycles of 2 to 10 firms where τ(ε) lies between 0 and the critical horizon, at an ε "
    "0.1% above,",
    least=1,
)
def bound_is_a_short_horizon(study: Study) -> Iterator[Check]:
    b, d, _ = COSTLY.values()
    for cost in (0.5, 0.1):
        start, economy = (b - d) / cost, {**COSTLY, "cost": cost}
        bound = printed_horizon(1.001 * start, start, d, cost)
        cycles = (nx.cycle_graph(k, nx.DiGraph) for k in range(2, 11))
        flags = (0 < bound < critical_horizon(cycle, (0, 1), **economy) for cycle in cycles)
        yield Check(share(flags), f"benefit 1, cost {cost} (τ = {bound:.2g})")


@SECTION.claim("4.5", "The empty network is unilaterally stable.", _STABLE, least=1)
def empty_is_stable(study: Study) -> Iterator[Check]:
    for horizon in READINGS:
        start = 1.0 if horizon < math.inf else None
        flags = (
            is_stable(nx.empty_graph(n), horizon=horizon, knowledge=start) for n in range(2, 9)
        )
        yield Check(share(flags), horizon=horizon)


@SECTION.claim(
    "4.5",
    "In the limit, separate cycles of any length, beside any isolated firms, are unilaterally "
    "stable (benefit 1, cost 0.5).",
    _STABLE,
    least=1,
)
def cycles_are_stable(study: Study) -> Iterator[Check]:
    for name, lengths in {"cycles of 2": [2], "cycles of 3 to 6": [3, 4, 5, 6]}.items():
        graphs = (
            nx.disjoint_union_all(
                [nx.cycle_graph(k, nx.DiGraph)] * copies + [nx.empty_graph(loners, nx.DiGraph)]
            )
            for k, copies, loners in itertools.product(lengths, (1, 2, 3), (0, 2))
        )
        yield Check(share(is_stable(graph, **COSTLY) for graph in graphs), name)


@SECTION.claim(
    "4.5",
    "Separate autocatalytic sets stay separate under unilateral links (a conjecture).",
    "share of runs, from two sets of four firms, in which no firm ever links the two",
    least=EVERY_RUN,
)
def sets_stay_apart(study: Study) -> Iterator[Check]:
    sets = [
        graph
        for graph in random_graphs(study, 4, 0.6)
        if nx.is_weakly_connected(graph) and all(links for _, links in graph.in_degree)
    ]
    graphs = list(itertools.starmap(nx.disjoint_union, itertools.pairwise(sets)))[: study.seeds]
    for (name, economy), horizon in itertools.product(ECONOMIES.items(), READINGS):
        flags = []
        for seed, graph in enumerate(graphs, study.seed):
            model = study.model(
                network=graph, horizon=horizon, collect_firms=False, seed=seed, **economy
            )
            is_over, moves = model.run(10_000).stable, model.history
            apart = ((moves["firm"] < 4) == (moves["other"] < 4)).all()
            if is_over or not apart:  # otherwise they might still join
                flags.append(bool(apart))
        yield Check(mean(flags, "run"), name, horizon, len(graphs) - len(flags))


@SECTION.claim(
    "4.5 5.2.3", "At the defaults, the mutual triangle is unilaterally stable.", _BEST, most=0
)
def triangle_is_stable(study: Study) -> Iterator[Check]:
    return _best_gain(study, nx.complete_graph(3))


@SECTION.claim("5.2.3", "At benefit 1 and cost 0.5 it is not.", _BEST, least=1e-6)
def costly_triangle_breaks(study: Study) -> Iterator[Check]:
    return _best_gain(study, nx.complete_graph(3), **COSTLY)


@SECTION.claim(
    "4.5", "At the defaults, the mutual path of three is unilaterally stable.", _BEST, most=0
)
def path_is_stable(study: Study) -> Iterator[Check]:
    return _best_gain(study, nx.path_graph(3))


@SECTION.claim(
    "5.2.3",
    "In the limit, three paying moves take a 3-cycle to a pair, at any cost between 0 and 1.",
    "least gain",
    least=1e-6,
)
def improving_path(study: Study) -> Iterator[Check]:
    yield Check(exact(min, path_gains(np.linspace(0.01, 0.99, 20)).min(axis=1), "cost"))


@SECTION.claim(
    "6.1",
    "At null cost, firms always end up in the complete network.",
    "share of runs of 10 firms that end so",
    least=EVERY_RUN,
)
def free_links_fill_up(study: Study) -> Iterator[Check]:
    batch = experiments.free_links(study)
    for key in batch.cells:
        flags = batch.ends(key).eval("links == n * (n - 1)")
        yield Check(mean(flags), key[0], key[1], batch.left_out(key))
