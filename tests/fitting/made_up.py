"""The logit rules straight from their definitions, and waves that they have made."""

import math

import networkx as nx
import numpy as np

from innonet import InnovationModel, UnilateralFirm, parameter
from innonet.fitting.assumptions import Assumptions
from innonet.fitting.progress import Progress
from innonet.fitting.simulation import Simulation
from innonet.fitting.waves import checked_waves, intervals_of
from tests import plain


def objective(graph, i, weights, **economy):
    """Return the sum of weight times motive for firm i. Firms are numbered from 0."""
    a, firms = nx.to_numpy_array(graph), graph.nodes
    motives = {
        "links": lambda: a[i].sum(),
        "reciprocity": lambda: a[i] @ a[:, i],
        "transitivity": lambda: a[i] @ a @ a[i],
        "cycles": lambda: a[i] @ a @ a[:, i],
        "knowledge": lambda: math.log1p(plain.limit(graph, **economy)[i] * scale(i, **economy)),
        "giver:size": lambda: firms[i]["size"] * a[i].sum(),
        "receiver:size": lambda: sum(firms[j]["size"] for j in graph[i]),
        "similarity:size": lambda: -sum(abs(firms[i]["size"] - firms[j]["size"]) for j in graph[i]),
        "similarity:town": lambda: sum(firms[i]["town"] == firms[j]["town"] for j in graph[i]),
        "pair:km": lambda: sum(firms[i]["km"][j] for j in graph[i]),
    }
    return sum(weight * motives[name]() for name, weight in weights.items())


def scale(i, benefit=0.5, cost=0.1, **_):
    ratio = np.asarray(cost) / benefit
    return ratio[i] if ratio.ndim else ratio


def toggled(graph, i, j):
    graph = graph.copy()
    (graph.remove_edge if graph.has_edge(i, j) else graph.add_edge)(i, j)
    return graph


def with_attributes(graph, seed=0):
    rng = np.random.default_rng(seed)
    for own in graph.nodes.values():
        own.update(size=rng.normal(), town="ab"[rng.integers(2)])
        own["km"] = dict(zip(graph, rng.uniform(0, 2, len(graph)).tolist(), strict=True))
    return graph


def link_value(graph, i, j, name, is_mutual=False, **economy):
    """Return what the link from i to j adds for i, whether it is there or not."""
    if name.startswith("keeping:"):
        value = link_value(graph, i, j, name.removeprefix("keeping:"), is_mutual, **economy)
        return value * graph.has_edge(i, j)
    pairs, without, firms = [(i, j), (j, i)][: 1 + is_mutual], graph.copy(), graph.nodes
    without.remove_edges_from(pairs)
    (linked := graph.copy()).add_edges_from(pairs)
    paths = sum(graph.has_edge(h, j) for h in graph[i])
    if name == "growth":
        x, benefit, cost = plain.limit(graph, **economy), economy.get("benefit", 0.5), 0.1
        return (benefit * x[j] - cost * x[i] ** 2) / (benefit**2 / cost)
    if name == "payoff":
        return rivalry(linked, i, **economy) - rivalry(without, i, **economy)
    values = {
        "shared_partners": lambda: math.exp(0.69) * (1 - (1 - math.exp(-0.69)) ** paths),
        "popularity": lambda: without.in_degree(j) + 1,
        "activity": lambda: 2 * without.out_degree(i) + 1,
        "same:town": lambda: firms[i]["town"] == firms[j]["town"],
        "both:size": lambda: firms[i]["size"] + firms[j]["size"],
        "big_partner": lambda: firms[j]["size"] * without.out_degree(j) - without.in_degree(i),
    } | ({"transitivity": lambda: paths} if is_mutual else {})
    if name in values:
        return float(values[name]())
    return objective(linked, i, {name: 1}, **economy) - objective(without, i, {name: 1}, **economy)


def big_partner(links, i, j, size):
    return size[j] * links[j].sum() - links[:, i].sum()


class Rival(UnilateralFirm):
    fee = parameter(0.2, "paid for each link")

    def payoff(self, outcome):
        rivals = sum(map(outcome.knowledge, self.others))
        return outcome.knowledge(self) - 0.1 * rivals - self.fee * outcome.out_degree(self) ** 2


def rivalry(graph, i, fee=0.2, **economy):
    x = plain.limit(graph, **economy)
    return x[i] - 0.1 * (x.sum() - x[i]) - fee * graph.out_degree(i) ** 2


def as_motives(names):
    return [{"big_partner": big_partner, "payoff": Rival}.get(name, name) for name in names]


def simulation_of(waves, names, choice=None, leavers="drop", **economy):
    assumptions = Assumptions((), choice, economy=economy).with_motives(as_motives(names))
    return Simulation(
        intervals_of(checked_waves(waves), leavers), assumptions, 0, 1, Progress(False)
    )


def as_arguments(weights, rule="logit"):
    arguments = {"rule": rule, "horizon": math.inf, "links_weight": 0}
    for name, weight in weights.items():
        kind, _, attribute = name.partition(":")
        if kind == "keeping":
            arguments["more_weights"] = arguments.get("more_weights", {}) | {name: weight}
            continue
        arguments |= {f"{kind}_weight": weight} | (
            {f"{kind}_attribute": attribute} if attribute else {}
        )
    return arguments


def waves_from(start, weights, rates, seed, rule="logit", **economy):
    """Return waves from the model itself, whose loop is not that of `fit`."""
    model = InnovationModel(
        network=start, seed=seed, collect_firms=False, **as_arguments(weights, rule), **economy
    )
    waves = [model.graph]
    for steps in np.random.default_rng([seed, 1]).poisson(len(start) * np.array(rates)):
        model.run(int(steps))
        waves.append(model.graph)
    return waves
