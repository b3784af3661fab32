"""Samples of the periods ahead on a network whose links do not change."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from innonet.knowledge.jit import Flags
from innonet.knowledge.levels import GAIN_TOLERANCE
from innonet.knowledge.network import Network
from innonet.knowledge.rates import RESEARCH
from innonet.knowledge.stiff import DivergenceError
from innonet.knowledge.world import World

_AGE_RATIO, _AGE_RATIO_OF_SMALL_FIRMS = 1.2, 2.5
_LAST_TIME_SCALE = 1e4
_CLOSE = 0.01 * GAIN_TOLERANCE
_FADED = 1e-30


class Outlook(NamedTuple):
    """One period ahead.

    Attributes:
        held: the firms whose knowledge is no longer followed, if there are any.
    """

    world: World
    held: Flags | None = None

    def at_age(self, age: int) -> "Outlook":
        """Return the sample of a later period."""
        now, held = self
        system, x = now.system, now.knowledge
        if held is not None and system.at_rest is not None:
            x = x.replaced(held, system.at_rest.knowledge)  # which costs the solver nothing
        x = system.economy.after_periods(system.flow, x, now.horizon, int(age - now.age))
        x = x if held is None else x.replaced(held, now.knowledge)
        return Outlook(World(system, x, now.horizon, age), held)


def future(now: World, one_way: bool = False) -> Iterator[tuple[Outlook, Flags]]:
    """Yield periods from now on, each with the firms whose gains are worth a look in it.

    Change slows as a network ages, so after the first periods each is 20% older than the last.
    `one_way` says that no move is mutual, so that only a firm's givers may matter to it.
    """
    rest, latest = now.at_rest(), Outlook(now)
    if rest is now or (rest is not None and _has_arrived(now, rest)):
        return
    yield latest, _firms_to_ask(now, rest, one_way, with_small_ones=True)
    time_scale = now.system.flow.time_scales[1]
    span = last_age = max(10, _LAST_TIME_SCALE * time_scale / now.horizon)
    age, age_of_small_ones = 0, now.age
    with suppress(DivergenceError):
        while age < last_age:
            age = max(age + 1, int(age * _AGE_RATIO))
            if rest is not None and _is_growing_back(latest.world, rest):
                last_age = age + span
            if age <= latest.world.age:
                continue
            latest = latest.at_age(age)
            has_arrived = rest is not None and _has_arrived(latest.world, rest)
            is_due = has_arrived or age >= min(
                _AGE_RATIO_OF_SMALL_FIRMS * age_of_small_ones, last_age
            )
            age_of_small_ones = age if is_due else age_of_small_ones
            yield latest, _firms_to_ask(latest.world, rest, one_way, is_due)
            if has_arrived:
                return
        if rest is not None:
            yield from _future_of_faded_firms(latest.world, rest)


def _has_arrived(now: World, rest: World) -> bool:
    x, limit = now.knowledge, rest.knowledge.values
    if now.least_gain == 0 and x.mantissas[limit == 0].any():
        return False  # gains among vanishing firms count, however small they are
    close = np.maximum(_CLOSE * limit, 0.01 * now.least_gain)
    return bool((np.abs(x.values - limit) <= close).all())


def _is_growing_back(now: World, rest: World) -> bool:
    x = now.knowledge
    return bool(x.mantissas[x.values < _FADED * rest.knowledge.values].any())


def _firms_to_ask(now: World, rest: World | None, one_way: bool, with_small_ones: bool) -> Flags:
    """Leave out the firms whose gains are those at rest. Small vanishing firms change smoothly."""
    economy, x = now.economy, now.knowledge
    if rest is None or economy.cuts_each_period:
        return np.ones(len(x.values), bool)
    limit = rest.knowledge.values
    # Where a move can speed up firms that it does not feed, they may be back within a period.
    growth = 0.0 if economy.giving_only_costs else len(limit) / now.system.flow.time_scales[0]
    is_gone = x.logarithms() + growth * now.horizon <= math.log(_CLOSE * economy.unit)
    is_small = (limit == 0) & (x.values <= _CLOSE * economy.unit) & (now.least_gain == 0)
    is_close = np.where(limit > 0, np.abs(x.values - limit) <= _CLOSE * limit, is_gone)
    if one_way and economy.giving_only_costs and now.least_gain == 0:
        network = now.network
        is_moving = np.where(is_small, with_small_ones, _with_downstream(network, ~is_close))
        can_rise = (network.in_degree > 0) | (economy.firm_table[RESEARCH] > 0)
        return is_moving & can_rise
    return np.where(is_small, with_small_ones, not is_close.all() or now.least_gain > 0)


def resting_firms(now: World) -> Flags:
    """Flag the survivors that have arrived with all upstream. Their own gains are those at rest."""
    economy, rest = now.economy, now.system.at_rest
    if rest is None or economy.cuts_each_period or not economy.giving_only_costs:
        return np.zeros(now.network.n, bool)
    x, limit = now.knowledge.values, rest.knowledge.values
    is_close = np.where(limit > 0, np.abs(x - limit) <= _CLOSE * limit, x <= _FADED * economy.unit)
    return (limit > 0) & ~_with_downstream(now.network, ~is_close)


def _with_downstream(network: Network, firms: Flags) -> Flags:
    receivers = network.receivers
    while not firms[fed := receivers[firms[network.givers]]].all():
        firms[fed] = True
    return firms


def _future_of_faded_firms(now: World, rest: World) -> Iterator[tuple[Outlook, Flags]]:
    """Follow these firms alone, until those that fade faster have fallen below the others."""
    economy, network = now.economy, now.network
    if now.least_gain > 0 or economy.cuts_each_period:
        return
    held = (now.knowledge.values > _FADED * economy.unit) | (rest.knowledge.values > 0)
    held = _with_downstream(network, held)
    faded, latest = ~held & (now.knowledge.mantissas > 0), Outlook(now, held)
    while faded.any():
        later = latest.at_age(int(_AGE_RATIO_OF_SMALL_FIRMS * latest.world.age))
        before, after = (each.world.knowledge.logarithms()[faded] for each in (latest, later))
        rises = (after - before)[np.argsort(-before)]
        # Along a chain, firms drift apart by a power of the age, which never reorders them.
        if not (rises - np.minimum.accumulate(rises) > len(rises)).any():
            return
        if latest.world is now:
            yield latest, faded
        yield (latest := later), faded
