"""The logit rule straight from its definition, and waves that it has made."""

import math

import networkx as nx
import numpy as np

from innonet import InnovationModel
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


def as_arguments(weights):
    arguments = {"rule": "logit", "horizon": math.inf, "links_weight": 0}
    for name, weight in weights.items():
        kind, _, attribute = name.partition(":")
        arguments |= {f"{kind}_weight": weight} | (
            {f"{kind}_attribute": attribute} if attribute else {}
        )
    return arguments


def waves_from(start, weights, rates, seed, **economy):
    """Return waves from the model itself, which shares no loop with `fit`."""
    model = InnovationModel(
        network=start, seed=seed, collect_firms=False, **as_arguments(weights), **economy
    )
    waves = [model.graph]
    for steps in np.random.default_rng([seed, 1]).poisson(len(start) * np.array(rates)):
        model.run(int(steps))
        waves.append(model.graph)
    return waves
