"""Knowledge on a fixed network. What the chapter says of a limit is tested in the exact limit."""

import itertools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.linalg import expm

from innonet.analysis.dynamics import steady_state, trajectory
from innonet.analysis.topology import perron_root, source_layers, trails
from innonet.errors import NoLimitError
from innonet.model.parameters import Parameters
from innonet.replication.estimates import Estimate, exact
from innonet.replication.small_networks import COSTLY, THREE_FIRMS, TWO_FIRMS, star_limits
from innonet.replication.study import Study
from innonet.replication.verdicts import Check, Section

SECTION = Section("Knowledge on a fixed network")
DEFAULTS: dict[str, Any] = {name: getattr(Parameters, name) for name in COSTLY}
ECONOMIES = {"defaults": DEFAULTS, "benefit 1, cost 0.5": COSTLY}
_SHARE, _ERROR = "share of networks where it is so", "largest error"


def knowledge(graph: nx.Graph, horizon: float = math.inf, **economy: Any) -> pd.Series:
    """Return knowledge after `horizon`, from a start at 1."""
    return trajectory(graph, [horizon], **economy).iloc[0]


def random_graphs(study: Study, n: int, p: float) -> Iterator[nx.DiGraph]:
    rng = np.random.default_rng(study.seed)
    for _ in range(5 * study.seeds):
        yield nx.DiGraph((rng.random((n, n)) < p) & ~np.eye(n, dtype=bool))


def _acyclic_graphs(study: Study) -> Iterator[nx.DiGraph]:
    for graph in random_graphs(study, 10, 0.3):
        graph.remove_edges_from([(i, j) for i, j in graph.edges if i > j])
        yield graph


def share(flags: Iterable[Any]) -> Estimate:
    """Return the share of networks that bear a proposition out."""
    return exact(np.mean, map(bool, flags))


def _cycles() -> list[nx.DiGraph]:
    return [nx.cycle_graph(k, nx.DiGraph) for k in range(2, 11)]


@SECTION.claim(
    "3.4",
    "An acyclic network has a source, and splits into layers that receive only from earlier ones.",
    _SHARE,
    least=1,
)
def layers(study: Study) -> Iterator[Check]:
    def is_layered(graph: nx.DiGraph) -> bool:
        depth = {firm: k for k, layer in enumerate(source_layers(graph)) for firm in layer}
        return len(depth) == len(graph) and all(depth[i] < depth[j] for i, j in graph.edges)

    yield Check(share(map(is_layered, _acyclic_graphs(study))))


@SECTION.claim(
    "3.4",
    "On an acyclic network, knowledge stays below a polynomial in t times exp(-decay t).",
    "largest relative excess over the cost-free solution, which has that form,",
    most=1e-8,
)
def polynomial_bound(study: Study) -> Iterator[Check]:
    def excess(graph: nx.DiGraph) -> float:
        inflow, times = Parameters.benefit * nx.to_numpy_array(graph).T, (1, 5, 20, 60)
        bounds = [expm(inflow * t).sum(axis=1) * math.exp(-Parameters.decay * t) for t in times]
        return float((trajectory(graph, times).to_numpy() / bounds).max() - 1)

    yield Check(exact(max, map(excess, _acyclic_graphs(study))))


@SECTION.claim(
    "3.4",
    "Without a cycle all knowledge vanishes, at any decay of 0 or more.",
    "largest knowledge that stays",
    most=0,
)
def acyclic_vanishes(study: Study) -> Iterator[Check]:
    def kept_without_decay(graph: nx.DiGraph) -> float:
        # There may be no limit. But a firm that gives nothing never falls, so any time will do.
        keepers = [firm for firm, links in graph.out_degree if links == 0]
        return float(knowledge(graph, 100, decay=0)[keepers].max())

    yield Check(exact(max, (knowledge(g).max() for g in _acyclic_graphs(study))), "decay 0.5")
    yield Check(exact(max, map(kept_without_decay, _acyclic_graphs(study))), "decay 0, by time 100")


@SECTION.claim("6.1", "Firms on a cycle keep their knowledge for good.", "least limit", above=0)
def cycles_last(study: Study) -> Iterator[Check]:
    for name, economy in ECONOMIES.items():
        yield Check(exact(min, (knowledge(graph, **economy).min() for graph in _cycles())), name)


@SECTION.claim("3.4", "Without a cycle the Perron root is 0.", "largest root", most=0)
def root_without_cycle(study: Study) -> Iterator[Check]:
    yield Check(exact(max, map(perron_root, _acyclic_graphs(study))))


@SECTION.claim(
    "3.4", "With a cycle the Perron root is above 1.", "least root, minus 1,", least=1e-9
)
def root_with_cycle(study: Study) -> Iterator[Check]:
    roots: dict[bool, list[float]] = {False: [], True: []}
    for graph in random_graphs(study, 10, 0.15):
        cores = [graph.subgraph(part) for part in nx.strongly_connected_components(graph)]
        if any(core.size() for core in cores):
            roots[any(core.size() > len(core) for core in cores)].append(perron_root(graph) - 1)
    yield Check(exact(min, roots[True]), "two cycles share a firm")
    yield Check(exact(min, roots[False]), "no two do")


def chance_of_no_cycle(n: int, p: float) -> float:
    """Return the exact chance, by inclusion and exclusion over the k firms that receive nothing."""
    q, chances = 1 - Fraction(str(p)), [Fraction(1)]  # floats would cancel to noise
    for m in range(1, n + 1):
        terms = (
            (-1) ** (k + 1) * math.comb(m, k) * q ** (k * (m - 1)) * chances[m - k]
            for k in range(1, m + 1)
        )
        chances.append(sum(terms, Fraction(0)))
    return float(chances[n])


@SECTION.claim(
    "3.4",
    "A random network has a cycle with the chance (1 - (1-p)^(n-1))^n.",
    "exact chance, minus that of the formula,",
    least=-1e-6,
    most=1e-6,
)
def chance_of_cycle(study: Study) -> Iterator[Check]:
    for n, p in ((2, Parameters.p), (Parameters.n, Parameters.p), (Parameters.n, 0.3)):
        gap = 1 - chance_of_no_cycle(n, p) - (1 - (1 - p) ** (n - 1)) ** n
        yield Check(exact(max, [gap], "setting"), f"n = {n}, p = {p}")


@SECTION.claim(
    "3.5.1",
    "At null cost the shares come to rest on an eigenvector of the Perron root.",
    "largest residual",
    most=1e-6,
)
def shares_are_eigenvector(study: Study) -> Iterator[Check]:
    def residual(graph: nx.DiGraph) -> float:
        shares = knowledge(graph, cost=0, benefit=1).to_numpy()
        return float(abs(shares @ nx.to_numpy_array(graph) - perron_root(graph) * shares).max())

    for p in (0.1, 0.02):
        yield Check(exact(max, map(residual, random_graphs(study, 30, p))), f"n = 30, p = {p}")


@SECTION.claim(
    "3.5.2", "With a quadratic cost, knowledge is never negative, and bounded.", _SHARE, least=1
)
def bounded(study: Study) -> Iterator[Check]:
    def is_bounded(graph: nx.DiGraph, decay: float) -> bool:
        try:
            states = trajectory(graph, [1, 10, 100, math.inf], decay=decay).to_numpy()
        except NoLimitError:
            return False
        return bool(((states >= 0) & np.isfinite(states)).all())

    for decay in (0.5, 0):
        flags = (is_bounded(graph, decay) for graph in random_graphs(study, 10, 0.2))
        yield Check(share(flags), f"decay {decay}")


def _regular_graphs(study: Study, n: int, k: int) -> Iterator[nx.Graph]:
    """Yield a ring whose firms give to the next k, and random mutual links if k allows them."""
    yield nx.DiGraph((i, (i + ahead) % n) for i in range(n) for ahead in range(1, k + 1))
    if n * k % 2 == 0:
        yield nx.random_regular_graph(k, n, study.seed)


@SECTION.claim(
    "3.5.2",
    "With k links in and out at each firm, knowledge tends to (kb - d)/kc.",
    _ERROR,
    most=1e-6,
)
def regular_graphs(study: Study) -> Iterator[Check]:
    for name, economy in ECONOMIES.items():
        b, d, c = economy.values()
        errors = (
            abs(knowledge(graph, **economy) - (k * b - d) / (k * c)).max()
            for k in range(1, 10)
            for graph in _regular_graphs(study, 10, k)
        )
        yield Check(exact(max, errors), name)


@SECTION.claim(
    "3.5.2",
    "The complete network has the most knowledge of all regular networks.",
    "least lead in total knowledge over another regular network, of 3 to 10 firms,",
    above=0,
)
def complete_is_best_regular(study: Study) -> Iterator[Check]:
    for name, economy in ECONOMIES.items():
        totals = {n: knowledge(nx.complete_graph(n), **economy).sum() for n in range(3, 11)}
        leads = (
            total - knowledge(graph, **economy).sum()
            for n, total in totals.items()
            for k in range(1, n - 1)
            for graph in _regular_graphs(study, n, k)
        )
        yield Check(exact(min, leads), name)


@SECTION.claim(
    "3.5.2", "On a cycle of any length, knowledge tends to (b - d)/c.", _ERROR, most=1e-6
)
def cycle_limit(study: Study) -> Iterator[Check]:
    for name, economy in ECONOMIES.items():
        b, d, c = economy.values()
        errors = (abs(knowledge(graph, **economy) - (b - d) / c).max() for graph in _cycles())
        yield Check(exact(max, errors), name)


@SECTION.claim(
    "3.5.2",
    "A star's limit solves the chapter's cubic, and is b/c without decay.",
    _ERROR,
    most=1e-6,
)
def star_limit(study: Study) -> Iterator[Check]:
    for name, economy in {**ECONOMIES, "decay 0": {**DEFAULTS, "decay": 0.0}}.items():
        errors = (
            knowledge(nx.star_graph(n - 1), **economy).to_numpy()[:2]
            - star_limits(n, *economy.values())
            for n in range(3, 11)
        )
        yield Check(exact(max, (abs(error).max() for error in errors)), name)


@SECTION.claim(
    "3.5.2", "A star's limit grows with its firms.", "least rise with one firm more", least=1e-9
)
def star_grows(study: Study) -> Iterator[Check]:
    for name, economy in ECONOMIES.items():
        limits = [steady_state(nx.star_graph(k), **economy).iloc[:2] for k in range(2, 11)]
        yield Check(exact(min, np.diff(limits, axis=0).min(axis=1)), name)


@SECTION.claim(
    "3.5.2",
    "A star's centre follows the equation as printed, which has no decay term.",
    "largest rate of change that it gives at the cubic's rest point",
    most=1e-6,
)
def star_equation(study: Study) -> Iterator[Check]:
    b, _, c = DEFAULTS.values()
    for decay in (0.5, 0):
        limits = {k: star_limits(k + 1, b, decay, c) for k in range(2, 10)}
        slopes = (abs(b * k * leaf - c * k * centre**2) for k, (centre, leaf) in limits.items())
        yield Check(exact(max, slopes), f"decay {decay}")


@SECTION.claim(
    "4.4",
    "A source's knowledge follows the printed solution, whose constant has d + c.",
    _ERROR,
    most=1e-6,
)
def source_solution(study: Study) -> Iterator[Check]:
    (_, d, c), times = COSTLY.values(), np.arange(11.0)
    for start in (1, 0.5):
        level = start / (d + c)
        printed = d * level / (np.exp(d * times) - c * level)
        found = trajectory(nx.DiGraph([(0, 1)]), times, start, **COSTLY)[0]
        yield Check(exact(max, abs(found - printed), "time"), f"from x(0) = {start}")


@SECTION.claim("3.5.2 A", "The closed forms for two and three firms are right.", _ERROR, most=1e-6)
def closed_forms(study: Study) -> Iterator[Check]:
    solved = [example for example in (*TWO_FIRMS, *THREE_FIRMS) if example.limits]
    errors = (knowledge(e.graph, **COSTLY).to_numpy() - e.limits for e in solved)
    yield Check(exact(max, (abs(error).max() for error in errors)))


@SECTION.claim(
    "3.5.2",
    "Knowledge always reaches its fixed point within the chapter's horizon of 100.",
    "largest gap to the limit, from a start at 1,",
    most=1e-3,
)
def horizon_reaches_limit(study: Study) -> Iterator[Check]:
    kinds = {"random networks": list(random_graphs(study, Parameters.n, Parameters.p))}
    kinds["lone cycles"] = _cycles()
    for (name, economy), (kind, graphs) in itertools.product(ECONOMIES.items(), kinds.items()):
        states = (trajectory(graph, [100, math.inf], **economy).to_numpy() for graph in graphs)
        yield Check(exact(max, (np.ptp(both, axis=0).max() for both in states)), f"{name}, {kind}")


@SECTION.claim("B", "The appendix's search lists all trails from a source.", _SHARE, least=1)
def trail_search(study: Study) -> Iterator[Check]:
    def search(graph: nx.DiGraph, trail: tuple[Any, ...], as_printed: bool) -> Iterator[Any]:
        for link in graph.out_edges(trail[-1][1] if trail else 0):
            if (link in trail) == as_printed:  # it goes on where a link cannot be appended
                yield (*trail, link)
                yield from search(graph, (*trail, link), as_printed)

    graphs = [graph for graph in random_graphs(study, 5, 0.35) if graph.out_degree(0)]
    for name, as_printed in (("as its code is printed", True), ("as its text says", False)):
        flags = (set(search(graph, (), as_printed)) == set(trails(graph, 0)) for graph in graphs)
        yield Check(share(flags), name)
