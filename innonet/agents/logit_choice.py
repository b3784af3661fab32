"""The choice of a logit firm as kernels, for whole runs and for fitting."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from innonet.agents.draws import draw_fraction
from innonet.agents.motives import CHANGES, OF_THE_NETWORK
from innonet.errors import ParameterError
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, Table, apart, apart_in_place, inlined, inner
from innonet.knowledge.network import Links, merge_edits
from innonet.knowledge.period import Terms, set_up
from innonet.knowledge.rates import BENEFIT, COST

# Two rows of `changes`, and the places of their weights.
LINKS, KNOWLEDGE = OF_THE_NETWORK.index("links"), OF_THE_NETWORK.index("knowledge")

Lists = tuple[Ints, Ints, Ints]
"""Those of motives.py, as the kernels take them."""


class Weights(NamedTuple):
    """What the logit firms weigh.

    Attributes:
        of_the_network: a row for each firm, with the weights of those motives.
        pulls: what the attributes add to each link, and NaN for a fixed one. It may have no rows.
        scales: of the knowledge motive.
    """

    of_the_network: Table
    pulls: Table
    scales: Floats


def knowledge_scales(economy: Economy) -> Floats:
    """Return cost / benefit for each firm. Knowledge times this has no unit."""
    benefit, cost = economy.firm_table[BENEFIT], economy.firm_table[COST]
    if economy.is_general or not (benefit.all() and cost.all()):
        raise ParameterError(
            "The knowledge motive needs a benefit and a cost that are numbers above 0. Give those, "
            "or leave the motive out."
        )
    return cost / benefit


def _one_after_another(functions: Sequence[Callable[..., None]]) -> Any:
    """Return a kernel that fills a row with each function, as Numba cannot loop over those."""
    row, last = len(functions) - 1, inlined(functions[-1])
    before = _one_after_another(functions[:-1]) if row else inlined(lambda _a, _b, _c, _d: None)

    @inlined
    def fill(firm: int, receivers: Lists, givers: Lists, changes: Floats) -> None:
        """Fill the rows up to this one."""
        before(firm, receivers, givers, changes)
        last(firm, receivers, givers, changes[row])

    return fill


_add_changes = _one_after_another(list(CHANGES.values()))


@apart_in_place
def count_changes(firm: int, receivers: Lists, givers: Lists, changes: Table) -> None:
    """Write how each count of `firm` changes if it makes or drops its link to each other firm."""
    for motive in range(KNOWLEDGE):
        for other in range(changes.shape[1]):
            changes[motive, other] = 0.0
    _add_changes(firm, receivers, givers, changes)
    starts, ends, items = receivers
    for link in range(starts[firm], ends[firm]):  # these links would be dropped
        for motive in range(KNOWLEDGE):
            changes[motive, items[link]] *= -1.0


@inner
def draw_by_logit(values: Floats, fraction: float) -> int:
    """Return the place that a random `fraction` chooses, or `len(values)` for doing nothing.

    Each has the chance e^value over the sum of those. A value of -inf is no option.
    `values` becomes the chances.
    """
    top, total, chosen = 0.0, 0.0, len(values)  # less the top value, no power can overflow
    for place in range(len(values)):
        top = max(top, values[place])
    for place in range(len(values)):
        values[place] = math.exp(values[place] - top)
        total += values[place]
    total += math.exp(-top)
    bound, drawn = 0.0, fraction * total
    for place in range(len(values)):
        bound += values[place]
        if bound > drawn and place < chosen:
            chosen = place
        values[place] /= total
    return chosen


@apart
def draw_link(
    settings: Weights,
    terms: Terms,
    network: Links,
    out_links: Links,
    firm: int,
    words: Ints,
    cursor: Ints,
) -> int:
    """Return the firm to which `firm` makes or drops its link; or itself, if it does nothing."""
    n, weights = len(network[2]), settings.of_the_network[firm]
    changes, values = np.empty((KNOWLEDGE, n), np.float64), np.empty(n, np.float64)
    receivers = out_links[0][:-1], out_links[0][1:], out_links[1]
    count_changes(firm, receivers, (network[0][:-1], network[0][1:], network[1]), changes)
    edit, roots = np.empty((1, 3), np.int64), np.empty(1, np.int64)
    roots[0], scale, now = firm, settings.scales[firm], 0.0
    if weights[KNOWLEDGE] != 0:
        now = math.log1p(scale * _limit(terms, network, roots))
    for other in range(n):
        pull = settings.pulls[firm, other] if len(settings.pulls) else 0.0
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


@apart
def _limit(terms: Terms, network: Links, roots: Ints) -> float:
    """Return the limit of the knowledge of `roots[0]`."""
    firms, _, limit, _ = set_up(terms, network, roots)
    place = len(firms) - 1
    while firms[place] != roots[0]:
        place -= 1
    return limit[place]
