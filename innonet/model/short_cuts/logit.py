"""The logit rule in the compiled loop. It makes the draw of `LogitFirm.decide`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.logit import LogitFirm
from innonet.agents.logit_weights import OF_ATTRIBUTES, OF_THE_NETWORK
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, compiled
from innonet.knowledge.motives import (
    KNOWLEDGE,
    LINKS,
    count_changes,
    draw_by_logit,
    knowledge_scales,
)
from innonet.knowledge.network import merge_edits
from innonet.knowledge.period import Links, Terms, set_up
from innonet.model.short_cuts.words import draw_fraction

_MOST_FIRMS_WITH_PULLS = 1000  # their table has a row and a column for each firm


class Motives(NamedTuple):
    """What the logit firms weigh.

    Attributes:
        weights: a row for each firm, with the weights of the motives of the network.
        pulls: what the attributes add to each link, and NaN for a fixed one. It may have no rows.
        scales: of the knowledge motive.
    """

    weights: Floats
    pulls: Floats
    scales: Floats


def motives_of(firms: Sequence[Firm], economy: Economy) -> Motives | None:
    """Return the motives as arrays, or None if the loop cannot follow them."""
    n, choosers = len(firms), [firm for firm in firms if isinstance(firm, LogitFirm)]
    weights, pulls, scales = np.zeros((n, len(OF_THE_NETWORK))), np.zeros((0, n)), np.zeros(n)
    for firm in choosers:
        weights[firm.array_index] = [getattr(firm, f"{name}_weight") for name in OF_THE_NETWORK]
    if weights[:, KNOWLEDGE].any():
        scales = knowledge_scales(economy)
        if not economy.rates[1].all():  # a trial may have no limit
            return None
    has_pulls = any(getattr(f, f"{kind}_weight") for f in choosers for kind in OF_ATTRIBUTES)
    if has_pulls or any("fixed_links" in firm.attributes for firm in choosers):
        if n > _MOST_FIRMS_WITH_PULLS:
            return None
        pulls = np.zeros((n, n))
        for firm in choosers:
            fixed = set(firm.attributes.get("fixed_links", ()))
            is_fixed = [other.label in fixed for other in firms]
            pulls[firm.array_index] = np.where(is_fixed, math.nan, firm.pulls())
    return Motives(weights, pulls, scales)


@compiled
def draw_link(
    motives: Motives | None,
    terms: Terms,
    network: Links,
    out_links: Links,
    firm: int,
    words: Ints,
    cursor: Ints,
) -> int:
    """Return the firm to which `firm` makes or drops its link; or itself, if it does nothing."""
    if motives is None:  # Numba then leaves the rest out
        return firm
    n, weights = len(network[2]), motives.weights[firm]
    changes, values = np.empty((KNOWLEDGE, n), np.float64), np.empty(n, np.float64)
    receivers = out_links[0][:-1], out_links[0][1:], out_links[1]
    count_changes(firm, receivers, (network[0][:-1], network[0][1:], network[1]), changes)
    edit, roots = np.empty((1, 3), np.int64), np.empty(1, np.int64)
    roots[0], scale, now = firm, motives.scales[firm], 0.0
    if weights[KNOWLEDGE] != 0:
        now = math.log1p(scale * _limit(terms, network, roots))
    for other in range(n):
        pull = motives.pulls[firm, other] if len(motives.pulls) else 0.0
        if other == firm or math.isnan(pull):
            values[other] = -np.inf
            continue
        value = 0.0
        for motive in range(KNOWLEDGE):
            value += weights[motive] * changes[motive, other]
        values[other] = value + pull * changes[LINKS, other]
        if weights[KNOWLEDGE] != 0:
            edit[0, 0], edit[0, 1], edit[0, 2] = firm, other, int(changes[LINKS, other])
            limit = _limit(terms, merge_edits(network[0], network[1], network[2], edit), roots)
            values[other] += weights[KNOWLEDGE] * (math.log1p(scale * limit) - now)
    chosen = draw_by_logit(values, draw_fraction(words, cursor))
    return chosen if chosen < n else firm


@compiled
def _limit(terms: Terms, network: Links, roots: Ints) -> Any:
    firms, _, limit, _ = set_up(terms, network, roots)
    place = len(firms) - 1
    while firms[place] != roots[0]:
        place -= 1
    return limit[place]
