"""The standard equation in log x, for problems too stiff for the Taylor method.

An implicit solver mixes the rounding errors of large firms into small ones, and then stalls on
them. In logarithms all firms have the same scale, and none can turn negative.
"""

import math
from typing import Any

import numpy as np

from innonet.knowledge.jit import Floats, Ints
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.stiff import integrate_stiff

_LOG_2 = math.log(2)
_INSTANT = 2.0**-60  # of the shortest time scale


def advance_in_logarithms(
    links: tuple[Ints, Ints, Floats],
    decay: Floats,
    cost_rate: Floats | None,
    research: Floats,
    x: Knowledge,
    duration: float,
    negligible: float,
) -> Knowledge:
    """Return x after `duration`. `links` is (starts, givers, rates). Shares have no cost rate."""
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    (starts, givers, rates), n = links, len(decay)
    inflow = sparse.csr_array((rates, givers, starts), shape=(n, n))
    sources = np.flatnonzero(x.mantissas + research)
    hops = dijkstra(inflow.T, indices=sources, unweighted=True, min_only=True)
    reached = np.flatnonzero(np.isfinite(hops))  # the others stay at exactly 0
    inflow = inflow[reached][:, reached].tocoo()
    size, decay, research = len(reached), decay[reached], research[reached]
    own_cost_rate = np.zeros(size) if cost_rate is None else cost_rate[reached]
    fastest = max(np.abs(decay).max(), rates.max(initial=0)) or 1 / duration

    # The unknowns leave out each firm's exponent, so that they keep their digits.
    if negligible:
        least = np.maximum(negligible, _INSTANT * research / fastest)
        logs, exponents = np.log(np.maximum(x.values[reached], least)), np.zeros(size)
        # A trickle stops vanishing firms far below what counts.
        log_trickle = np.log(negligible) - 30 + np.log(fastest)
    else:
        logs, exponents = _all_positive(Knowledge(x.table[:, reached]), inflow, research, fastest)
        log_trickle = -np.inf
    with np.errstate(divide="ignore"):
        log_trickle = np.maximum(log_trickle, np.log(research) - _LOG_2 * exponents)
    offsets, link_offsets = (
        _LOG_2 * exponents,
        _LOG_2 * (exponents[inflow.col] - exponents[inflow.row]),
    )

    def log_ratios(logs: Floats) -> Floats:
        return logs[inflow.col] - logs[inflow.row] + link_offsets

    def gains(logs: Floats) -> tuple[Floats, Floats]:
        by_link = inflow.data * np.exp(np.minimum(log_ratios(logs), 500))
        trickle = np.exp(np.minimum(log_trickle - logs, 500))
        return by_link, np.bincount(inflow.row, by_link, size) + trickle

    def slope(logs: Floats) -> Floats:
        growth, logs = gains(logs)[1] - decay, logs + offsets
        if cost_rate is None:
            shares = np.exp(logs - logs.max())
            return growth - shares @ growth / shares.sum()
        return growth - own_cost_rate * np.exp(logs)

    def jacobian(logs: Floats) -> Any:
        # For shares this leaves out a term that is the same for all firms, and so changes none.
        by_link, by_firm = gains(logs)
        matrix = sparse.csc_array((by_link, (inflow.row, inflow.col)), shape=(size, size))
        return matrix - sparse.diags_array(by_firm + own_cost_rate * np.exp(logs + offsets))

    def log_effects(logs: Floats) -> Floats:
        """How much each link and each cost would change a logarithm in the whole time."""
        costs = (np.log(own_cost_rate) + logs + offsets)[own_cost_rate > 0]
        return np.concatenate([np.log(inflow.data) + log_ratios(logs), costs]) + np.log(duration)

    def most_stretch(before: Floats, after: Floats) -> float:
        # A steady fall is a straight line here, and a long step would jump the level that stops it.
        if negligible:
            return float(2.0 / np.abs(after - before).max())
        effects = log_effects(after)
        room = np.maximum(2.0, -0.5 * effects)  # a term that is far from mattering may come closer
        return float((room / np.abs(effects - log_effects(before))).min(initial=np.inf))

    # Runs with a cut keep the method that gave their stored digits.
    method: dict[str, Any] = (
        {"atol": 1e-11} if negligible else {"atol": 1e-10, "always_stable": True}
    )
    logs = integrate_stiff(
        slope, logs, duration, rtol=1e-13, jacobian=jacobian, most_stretch=most_stretch, **method
    )
    shifts = np.zeros(size) if negligible else np.round(logs / _LOG_2)
    mantissas, all_exponents = np.zeros(n), np.zeros(n)
    mantissas[reached] = np.exp((logs - shifts * _LOG_2).clip(-700, 700))
    all_exponents[reached] = exponents + shifts
    after = Knowledge.from_parts(mantissas, all_exponents)
    after = after.as_shares() if cost_rate is None else after
    return Knowledge(np.where(after.values >= negligible, after.table, 0.0))


def _all_positive(
    x: Knowledge, inflow: Any, research: Floats, fastest: float
) -> tuple[Floats, Floats]:
    """Return the logarithms of the mantissas, and the exponents.

    A firm that knowledge has hardly reached gets what it would receive in a tiny instant.
    """
    own = x.logarithms() / _LOG_2
    with np.errstate(divide="ignore"):
        sizes = np.maximum(own, np.log2(_INSTANT * research / fastest))
    step_down = np.log2(inflow.data / fastest) + math.log2(_INSTANT)
    while ((received := sizes[inflow.col] + step_down) > sizes[inflow.row]).any():
        np.maximum.at(sizes, inflow.row, received)
    is_lifted = sizes > own
    logs = np.log(np.where(is_lifted, 1.0, x.mantissas))
    return logs, np.where(is_lifted, np.floor(sizes), x.exponents)
