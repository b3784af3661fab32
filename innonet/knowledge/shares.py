"""The exact limit of the shares x / sum(x) under dx/dt = M x, with M = R + diag(own).

In the long run a component holds t^(height - 1) e^(root t) times a fixed vector, where root is the
largest Perron root of the network and height counts the components with that root along the best
chain that ends in it. Only the greatest height keeps a share. The vectors are the leading terms of
(s - M)^-1 x(0) as s falls to root, worked out from upstream down.
"""

import math

import numpy as np

from innonet.knowledge.components import CascadeLinks, Inflow, inner_links
from innonet.knowledge.jit import Floats, Ints, apart, compiled
from innonet.knowledge.linear import linear_rest
from innonet.knowledge.network import transposed
from innonet.knowledge.perron import ROOT_TOLERANCE, perron


@compiled
def share_limit(
    links: CascadeLinks, own: Floats, roots: Floats, start: Floats, start_scale: Floats
) -> Floats:
    """Return the limit of the shares on a cascade whose components have the Perron `roots`.

    The firms begin with start * exp(start_scale).
    """
    (bounds, starts, givers, rates), n = links, len(own)
    root = top_root(bounds, starts, givers, roots, start)
    # A firm's term is weight * exp(scale): along a long chain a plain product would overflow.
    weight, scale = np.zeros(n, np.float64), np.zeros(n, np.float64)
    height = np.zeros(n, np.int64)
    for component in range(len(roots)):
        first, end = bounds[component], bounds[component + 1]
        # Only the inflow of the greatest height counts, as it outgrows all others.
        level, level_scale = 0, -np.inf
        for firm in range(first, end):
            if start[firm] > 0 and level == 0 and level_scale < start_scale[firm]:
                level_scale = start_scale[firm]
            for link in range(starts[firm], starts[firm + 1]):
                giver = givers[link]
                if giver < first and (
                    height[giver] > level or (height[giver] == level and scale[giver] > level_scale)
                ):
                    level, level_scale = height[giver], scale[giver]
        if level_scale == -np.inf:  # no knowledge ever arrives here
            for firm in range(first, end):
                scale[firm] = -np.inf
            continue

        feed = np.zeros(end - first, np.float64)
        for firm in range(first, end):
            if level == 0 and start[firm] > 0:
                feed[firm - first] = start[firm] * math.exp(start_scale[firm] - level_scale)
            for link in range(starts[firm], starts[firm + 1]):
                giver = givers[link]
                if giver < first and height[giver] == level:
                    given = weight[giver] * math.exp(scale[giver] - level_scale)
                    feed[firm - first] += rates[link] * given

        leads = roots[component] >= root * (1 - ROOT_TOLERANCE)
        if end - first > 1:
            inside = inner_links(starts, givers, rates, first, end)
            if leads:
                feed = _project(inside, own[first:end], feed)
            else:
                lag = np.empty(end - first, np.float64)
                for firm in range(first, end):
                    lag[firm - first] = root - own[firm]
                feed = linear_rest(inside, lag, feed)
        elif not leads:
            feed[0] /= root - own[first]

        total = 1e-300
        for firm in range(end - first):
            total += feed[firm]
        for firm in range(first, end):
            weight[firm] = feed[firm - first] / total
            scale[firm] = level_scale + math.log(total)
            height[firm] = level + 1 if leads else level

    # The firms of the greatest height share all knowledge.
    level, level_scale = 0, -np.inf
    for firm in range(n):
        if height[firm] > level or (height[firm] == level and scale[firm] > level_scale):
            level, level_scale = height[firm], scale[firm]
    total = 0.0
    for firm in range(n):
        weight[firm] *= math.exp(scale[firm] - level_scale) if height[firm] == level else 0.0
        total += weight[firm]
    for firm in range(n):
        weight[firm] /= total
    return weight


@compiled
def top_root(bounds: Ints, starts: Ints, givers: Ints, roots: Floats, start: Floats) -> float:
    """Return the largest root among the components that knowledge reaches."""
    reached = np.zeros(len(start), np.int64)
    root = 0.0
    for component in range(len(roots)):
        seeded = False
        for firm in range(bounds[component], bounds[component + 1]):
            seeded = seeded or start[firm] > 0
            for link in range(starts[firm], starts[firm + 1]):
                seeded = seeded or reached[givers[link]] > 0
        if seeded:
            for firm in range(bounds[component], bounds[component + 1]):
                reached[firm] = 1
            if roots[component] > root:
                root = roots[component]
    return root


@apart
def _project(inside: Inflow, own: Floats, feed: Floats) -> Floats:
    """Return the part of `feed` that lies along a component's Perron vector."""
    starts, givers, rates = inside
    out_starts, receivers, positions = transposed(starts, givers)
    out_rates = np.empty(len(rates), np.float64)
    for link in range(len(rates)):
        out_rates[link] = rates[positions[link]]
    _, right = perron(starts, givers, rates, own, 0.0)
    _, left = perron(out_starts, receivers, out_rates, own, 0.0)
    along = norm = 0.0
    for firm in range(len(own)):
        along += left[firm] * feed[firm]
        norm += left[firm] * right[firm]
    for firm in range(len(own)):
        right[firm] *= along / norm
    return right
