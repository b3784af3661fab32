"""Where to draw each firm."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from innonet.knowledge.jit import Floats
from innonet.knowledge.network import Network

TOP_SPEED = 0.06  # in a frame, on the unit disc


def positions(network: Network) -> Floats:
    """Return points in the unit disc: clusters inside, and loners, if many, on the rim."""
    alone = network.in_degree + network.out_degree == 0
    on_rim = alone & (alone.sum() >= 8)
    graph = nx.Graph(network.links())
    graph.add_nodes_from(np.flatnonzero(~on_rim).tolist())
    clusters = sorted(map(sorted, nx.connected_components(graph)), key=lambda c: (-len(c), c))
    points = np.zeros((network.n, 2))
    discs: list[tuple[Floats, float]] = []
    for cluster in clusters:
        radius = 0.62 * math.sqrt(len(cluster) - 1)
        centre = _free_spot(discs, radius + 0.45)
        discs.append((centre, radius + 0.45))
        points[cluster] = centre + radius * _cluster_shape(graph, cluster)

    if clusters:
        points[~on_rim] = _in_unit_disc(points[~on_rim]) * (0.82 if on_rim.any() else 1.0)
    angles = np.linspace(0, 2 * np.pi, on_rim.sum(), endpoint=False)
    points[on_rim] = np.column_stack([np.sin(angles), np.cos(angles)])
    return points


class Drift:
    """Places for a network that changes. Firms follow springs at a top speed, and never jump."""

    def __init__(self) -> None:
        self._places: dict[int, Floats] = {}

    def points(self, network: Network, numbers: Sequence[int]) -> Floats:
        """Return the next frame's points in the unit disc. `numbers` tell the firms apart."""
        is_first = not self._places
        if is_first:
            start = positions(network)
        else:  # an entrant starts on the rim
            rim = {k: np.array([math.cos(2.4 * k), math.sin(2.4 * k)]) for k in numbers}
            start = np.array([self._places.get(k, rim[k]) for k in numbers])
        points = start
        for _ in range(200 if is_first else 8):
            points = _relaxed(points, network)
        points = points if is_first else start + _at_most(points - start, TOP_SPEED)
        self._places = dict(zip(numbers, points, strict=True))
        return points


def _relaxed(points: Floats, network: Network) -> Floats:
    """Move firms a little away from their neighbours on the page, and toward their partners."""
    gap, givers, receivers = 1.9 / math.sqrt(max(network.n, 6)), network.givers, network.receivers
    offsets = points[:, None] - points[None]
    distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
    push = 0.2 * np.maximum(gap - distances, 0) + 0.01 * np.maximum(2 * gap - distances, 0)
    moves = (offsets / distances * push).sum(axis=1) - 0.01 * points
    degrees = np.maximum(network.in_degree + network.out_degree, 1)[:, None]
    lengths = distances[givers, receivers]
    pull = 0.15 * offsets[givers, receivers] * np.maximum(1 - 0.8 * gap / lengths, 0)
    np.add.at(moves, givers, -pull / degrees[givers])
    np.add.at(moves, receivers, pull / degrees[receivers])
    return _at_most(points + _at_most(moves, 0.1 * gap), 1.0)


def _at_most(vectors: Floats, length: float) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True) / length, 1)


def fitted(points: Floats) -> Floats:
    """Return a user's own places, moved and scaled to fill the square around the unit disc."""
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.abs(points).max() or 1.0)


def _cluster_shape(graph: nx.Graph, firms: list[int]) -> Floats:
    cluster = nx.empty_graph(firms)
    cluster.add_edges_from(sorted(graph.subgraph(firms).edges))
    if len(firms) <= 6 or nx.density(cluster) > 0.7:
        loosest = min(firms, key=cluster.degree)
        layout = nx.circular_layout(list(nx.dfs_preorder_nodes(cluster, loosest)))
        return np.array([layout[firm] for firm in firms])
    layout = nx.kamada_kawai_layout(cluster)
    return _spread(_in_unit_disc(np.array([layout[firm] for firm in firms])))


def _spread(points: Floats) -> Floats:
    """Push close points apart, until they fill the disc more evenly."""
    gap = 1.85 / math.sqrt(len(points))
    for _ in range(30):
        offsets = points[:, None] - points[None]
        distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        points = points + 0.25 * (offsets / distances * np.maximum(gap - distances, 0)).sum(axis=1)
        points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1.0)
    return _in_unit_disc(points)


def _in_unit_disc(points: Floats) -> Floats:
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.linalg.norm(points, axis=1).max() or 1.0)


def _free_spot(discs: list[tuple[Floats, float]], radius: float) -> Floats:
    """Return the first point on a spiral from the origin where a disc fits."""
    centres = np.array([centre for centre, _ in discs]).reshape(-1, 2)
    clearance = np.array([other for _, other in discs]) + radius
    turn = 0
    while True:
        spot = 0.15 * math.sqrt(turn) * np.array([math.cos(2.4 * turn), math.sin(2.4 * turn)])
        if (np.linalg.norm(centres - spot, axis=1) >= clearance).all():
            return spot
        turn += 1
