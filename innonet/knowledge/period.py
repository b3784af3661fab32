"""A period in compiled code, for a caller that is compiled too.

It takes the same steps as the flows in flows.py, so the result is the same to the last digit.
"""

from typing import NamedTuple

import numpy as np

from innonet.knowledge.centrality import closeness_weights
from innonet.knowledge.circuits import WORK_LIMIT, weigh_circuits
from innonet.knowledge.components import CascadeLinks, Equation
from innonet.knowledge.flows import quadratic_cascade
from innonet.knowledge.jit import Floats, Ints, compiled, inlined, inner
from innonet.knowledge.levels import EXPONENT, GAIN_TOLERANCE, LEAST_EXPONENT, MANTISSA, VALUE
from innonet.knowledge.limit import knowledge_limit
from innonet.knowledge.network import Links
from innonet.knowledge.perron import component_roots
from innonet.knowledge.scales import shifted, store
from innonet.knowledge.shares import share_limit
from innonet.knowledge.sums import MOST_PARTS, exact_sum
from innonet.knowledge.taylor import integrate

Solution = tuple[Ints, Equation, Floats, Floats]
"""A cascade's firms, its equation, their limits and, for shares, its components' Perron roots."""


class Terms(NamedTuple):
    """An economy as plain numbers.

    Attributes:
        firm_table: as for a QuadraticFlow.
        entry: what each firm holds as an entrant.
        shares, centrality, circuits_of_nodes: None where they do not apply. Numba then leaves
            their code out.
    """

    firm_table: Floats
    entry: Floats
    horizon: float
    least_gain: float
    negligible: float
    patience: int
    externality_benefit: float
    giving_only_costs: bool
    is_plain: bool
    shares: bool | None
    centrality: bool | None
    circuits_of_nodes: bool | None


@inlined
def set_up(terms: Terms, network: Links, roots: Ints) -> Solution:
    """Return the equation of `roots` and the firms upstream, with its limit."""
    starts, givers, out_degree = network
    extra = _weights(starts, givers, roots, terms.centrality, terms.circuits_of_nodes)
    for link in range(len(extra)):
        extra[link] *= terms.externality_benefit
    firms, links, decay, cost_rate, start = quadratic_cascade(
        starts, givers, out_degree, terms.firm_table, extra, roots
    )
    if terms.shares is None:
        limit = knowledge_limit(links, decay, cost_rate, start)
        return firms, (links, decay, cost_rate, limit), limit, limit
    limit, perron_roots = _shares(links, decay, terms.shares)
    return firms, (links, decay, cost_rate, cost_rate), limit, perron_roots


@compiled
def _weights(
    starts: Ints, givers: Ints, roots: Ints, centrality: bool | None, of_nodes: bool | None
) -> Floats:
    """Return the externality's weight w of each link upstream of `roots`, or none."""
    if centrality is not None:
        return closeness_weights(starts, givers, roots)
    if of_nodes is not None:
        most_work = WORK_LIMIT + 0 * len(roots)  # a literal would compile the search again
        weights, too_hard = weigh_circuits(starts, givers, roots, of_nodes, most_work)
        if too_hard[0]:
            raise RuntimeError  # the caller takes the plain way, which says what is wrong
        return weights
    return np.empty(0, np.float64)


@compiled
def _shares(links: CascadeLinks, decay: Floats, shares: bool | None) -> tuple[Floats, Floats]:
    """Return the limit and the Perron roots. `decay` loses what is common to all firms."""
    if shares is None:
        return decay, decay
    fastest, own = 0.0, np.empty(len(decay), np.float64)
    for firm in range(len(decay)):
        fastest = max(fastest, decay[firm])
    for firm in range(len(decay)):
        own[firm] = fastest - decay[firm]
        decay[firm] = -own[firm]
    roots = component_roots(links[0], links[1], links[2], links[3], own)
    ones, zeros = np.ones(len(own), np.float64), np.zeros(len(own), np.float64)
    return share_limit(links, own, roots, ones, zeros), roots


@inlined
def run_period(
    terms: Terms, solution: Solution, before: Floats, after: Floats, asking: Ints
) -> bool:
    """Put the knowledge one period after `before` into `after`. Both are Knowledge tables.

    `asking` is as for `integrate`. Returns False if a method is needed that is not compiled.
    """
    firms, equation, limit, _ = solution
    if terms.horizon == np.inf:
        _copy_limit(firms, limit, after)
        return True
    as_shares = len(firms) > 0 and terms.shares is not None  # a literal would compile it again
    time = terms.patience, terms.horizon, terms.negligible
    left = integrate(equation, firms, before, after, time[0], time[1], time[2], as_shares, asking)
    return left == 0 and _can_be_told_apart(asking if len(asking) else firms, after)


@inner
def _copy_limit(firms: Ints, limit: Floats, table: Floats) -> None:
    """Put the firms on their limits, which is where an infinite period ends."""
    for place in range(len(firms)):
        table[VALUE, firms[place]] = table[MANTISSA, firms[place]] = limit[place]
        table[EXPONENT, firms[place]] = 0.0


@inner
def _can_be_told_apart(firms: Ints, table: Floats) -> bool:
    """Say whether the exponents are still exact, so that faded firms can be compared."""
    least = 0.0
    for place in range(len(firms)):
        least = min(least, table[EXPONENT, firms[place]])
    return least >= LEAST_EXPONENT


@compiled
def enter(table: Floats, firm: int, knowledge: float, of_shares: bool) -> None:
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
    """Return `Period.margin` for a level, both over 2^unit."""
    return max(GAIN_TOLERANCE * level, shifted(least_gain, -unit) if least_gain > 0 else 0.0)
