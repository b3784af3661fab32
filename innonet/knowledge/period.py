"""A period in one compiled call, for a trial and for the compiled loop.

It takes the same steps as the flows in flows.py, so the result is the same to the last digit.
Handing the arrays between those steps back to Python costs more than a small trial itself.
"""

from typing import Any, NamedTuple

import numpy as np

from innonet.knowledge.centrality import closeness_weights
from innonet.knowledge.circuits import WORK_LIMIT, weigh_circuits
from innonet.knowledge.components import CascadeLinks, Equation
from innonet.knowledge.jit import (
    Floats,
    Ints,
    IntTable,
    Table,
    apart,
    apart_in_place,
    compiled,
    inner,
)
from innonet.knowledge.levels import (
    EXPONENT,
    GAIN_TOLERANCE,
    LEAST_EXPONENT,
    MANTISSA,
    MOST_KNOWLEDGE,
    VALUE,
)
from innonet.knowledge.limit import knowledge_limit
from innonet.knowledge.network import Links, merge_edits
from innonet.knowledge.perron import component_roots
from innonet.knowledge.rates import BENEFIT, Strengths, link_rates, quadratic_cascade
from innonet.knowledge.scales import shifted, store
from innonet.knowledge.shares import share_limit
from innonet.knowledge.sums import MOST_PARTS, exact_sum
from innonet.knowledge.taylor import integrate

EXTERNALITIES = ("none", "centrality", "circuit_nodes", "circuit_links")
_NONE, _CENTRALITY, _CIRCUIT_NODES = range(3)

Solution = tuple[Ints, Equation, Floats, Floats]
"""A cascade's firms, its equation, their limits and, for shares, its components' Perron roots."""


class Terms(NamedTuple):
    """An economy as plain numbers. `externality` is a place in EXTERNALITIES."""

    firm_table: Table
    strengths: Strengths
    horizon: float
    least_gain: float
    negligible: float
    patience: int
    externality: int
    externality_benefit: float
    giving_only_costs: bool
    is_plain: bool
    of_shares: bool


class TooHardError(RuntimeError):
    """The circuits are beyond the work limit. The plain way says what to do about it."""


@apart
def set_up(terms: Terms, network: Links, roots: Ints) -> Solution:
    """Return the equation of `roots` and the firms upstream, with its limit."""
    extra = terms.firm_table[BENEFIT][:0]
    if terms.externality != _NONE:
        extra = _extra_rates(network, roots, terms.externality, terms.externality_benefit)
    rates = link_rates(network, terms.firm_table[BENEFIT], extra, terms.strengths)
    firms, links, own, start = quadratic_cascade(network, rates, terms.firm_table, roots)
    if terms.of_shares:
        limit, perron_roots = _shares(links, own[0])
        return firms, (links, own[0], own[1], own[2], own[1]), limit, perron_roots
    limit = knowledge_limit(links, own, start)
    return firms, (links, own[0], own[1], own[2], limit), limit, limit


@apart
def _extra_rates(network: Links, roots: Ints, externality: int, benefit: float) -> Floats:
    """Return what the externality adds to each link upstream of `roots`."""
    if externality == _CENTRALITY:
        weights = closeness_weights(network[0], network[1], roots)
    else:
        of_nodes = externality == _CIRCUIT_NODES
        weights, too_hard = weigh_circuits(network[0], network[1], roots, of_nodes, WORK_LIMIT)
        if too_hard[0]:
            raise TooHardError
    for link in range(len(weights)):
        weights[link] *= benefit
    return weights


@apart
def _shares(links: CascadeLinks, decay: Floats) -> tuple[Floats, Floats]:
    """Return the limit and the Perron roots. `decay` loses what is common to all firms."""
    fastest, own = 0.0, np.empty(len(decay), np.float64)
    ones, zeros = np.empty(len(own), np.float64), np.zeros(len(own), np.float64)
    for firm in range(len(decay)):
        fastest = max(fastest, decay[firm])
    for firm in range(len(decay)):
        own[firm], ones[firm] = fastest - decay[firm], 1.0
        decay[firm] = -own[firm]
    roots = component_roots(links[0], links[1], links[2], links[3], own)
    return share_limit(links, own, roots, ones, zeros), roots


@apart_in_place
def run_period(terms: Terms, solution: Solution, before: Table, after: Table, asking: Ints) -> bool:
    """Put the knowledge one period after `before` into `after`. Both are Knowledge tables.

    `asking` is as for `integrate`. Returns False if the plain way must take over, because it has
    another method, or an error to raise.
    """
    firms, equation, limit, _ = solution
    is_solved = True
    if terms.horizon == np.inf:
        for place in range(len(firms)):
            after[VALUE, firms[place]] = after[MANTISSA, firms[place]] = limit[place]
            after[EXPONENT, firms[place]] = 0.0
            is_solved &= limit[place] < np.inf
        return is_solved
    patience, horizon, cut = terms.patience, terms.horizon, terms.negligible
    left = integrate(
        equation, firms, before, after, patience, horizon, cut, terms.of_shares, asking
    )
    read = asking if 0 < len(asking) <= 2 else firms
    for place in range(len(read)):
        is_solved &= after[EXPONENT, read[place]] >= LEAST_EXPONENT
        is_solved &= after[VALUE, read[place]] <= MOST_KNOWLEDGE
    return is_solved and left == 0


@apart
def solve_trial(
    terms: Terms, network: Links, edits: IntTable, asking: Ints, before: Table, after: Table
) -> tuple[Ints, int]:
    """Put the knowledge of the `asking` firms, one period after some edits, into `after`.

    Returns the firms that were solved, and the number of their links. There are none if
    `run_period` has failed.
    """
    roots = asking
    if terms.of_shares:
        roots = np.empty(len(network[2]), np.int64)
        for firm in range(len(roots)):
            roots[firm] = firm
    solution = set_up(terms, merge_edits(network[0], network[1], network[2], edits), roots)
    firms, is_solved = solution[0], run_period(terms, solution, before, after, asking)
    return firms[: len(firms) if is_solved else 0], len(solution[1][0][2])


@compiled
def trial_for_python(
    values: Any, network: Links, edits: IntTable, asking: Ints, before: Table, after: Table
) -> Ints:
    """Do `solve_trial` with Terms as a plain tuple, whose type Numba finds much sooner."""
    return solve_trial(Terms(*values), network, edits, asking, before, after)[0]


@compiled
def enter(table: Table, firm: int, knowledge: float, of_shares: bool) -> None:
    """Give one firm of a Knowledge table an entrant's knowledge. Shares are rescaled."""
    store(table, firm, knowledge, 0.0)
    if of_shares:
        total = exact_sum(table[VALUE], np.empty(MOST_PARTS, np.float64))
        for each in range(table.shape[1]):
            store(table, each, table[MANTISSA, each] / total, table[EXPONENT, each])


@inner
def difference(before: Floats, after: Floats, firm: int, least_gain: float) -> tuple[float, float]:
    """Return what a firm gains between two tables, and its margin, in a unit that holds both."""
    unit = max(before[EXPONENT, firm], after[EXPONENT, firm])
    if before[MANTISSA, firm] == 0 or after[MANTISSA, firm] == 0:
        unit = min(before[EXPONENT, firm], after[EXPONENT, firm])
    level = in_unit(before, firm, unit)
    return in_unit(after, firm, unit) - level, margin_of(level, unit, least_gain)


@inner
def in_unit(table: Floats, firm: int, unit: float) -> float:
    """Return a firm's knowledge over 2^unit."""
    bits = table[EXPONENT, firm] - unit
    return table[MANTISSA, firm] if bits == 0 else shifted(table[MANTISSA, firm], bits)


@inner
def margin_of(level: float, unit: float, least_gain: float) -> float:
    """Return `World.margin` for a level, both over 2^unit."""
    return max(GAIN_TOLERANCE * level, shifted(least_gain, -unit) if least_gain > 0 else 0.0)
