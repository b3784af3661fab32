"""Samples of the periods ahead on a network whose links do not change."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from innonet.knowledge.jit import Flags
from innonet.knowledge.outlook import GAIN_TOLERANCE, Outlook
from innonet.knowledge.stiff import DivergenceError

_AGE_RATIO = 1.2
_LAST_TIME_SCALE = 1e4
_CLOSE = 0.01 * GAIN_TOLERANCE
_FADED = 1e-30


class Sample(NamedTuple):
    """One period ahead.

    Attributes:
        held: the firms whose knowledge is no longer followed, if there are any.
    """

    outlook: Outlook
    held: Flags | None = None

    def at_age(self, age: int) -> "Sample":
        """Return the sample of a later period."""
        now, held = self
        structure, x = now.structure, now.knowledge
        if held is not None and structure.at_rest is not None:
            x = x.replaced(held, structure.at_rest.knowledge)  # which costs the solver nothing
        x = structure.economy.after_periods(structure.flow, x, now.horizon, int(age - now.age))
        x = x if held is None else x.replaced(held, now.knowledge)
        return Sample(Outlook(structure, x, now.horizon, age), held)

    def firms_in_motion(self) -> Flags:
        """Flag the firms whose gains may differ from those at rest."""
        if self.held is not None:
            return ~self.held
        now = self.outlook
        economy, x, rest = now.structure.economy, now.knowledge, now.structure.at_rest
        everyone = np.ones(len(x.values), bool)
        if rest is None or economy.cuts_each_period:
            return everyone
        limit = rest.knowledge.values
        # Where a move can speed up firms that it does not feed, they may be back within a period.
        growth = (
            0.0 if economy.giving_only_costs else len(limit) / now.structure.flow.time_scales[0]
        )
        is_gone = x.logarithms() + growth * now.horizon <= math.log(_CLOSE * economy.unit)
        is_close = np.where(limit > 0, np.abs(x.values - limit) <= _CLOSE * limit, is_gone)
        return limit == 0 if is_close.all() else everyone


def future(now: Outlook) -> Iterator[Sample]:
    """Yield periods ahead, until knowledge is as good as at rest.

    Change slows as a network ages, so after the first periods each is 20% older than the last.
    """
    if now.horizon == math.inf:
        return
    rest, latest = now.at_rest(), Sample(now)
    periods_a_time_scale = now.structure.flow.time_scales[1] / now.horizon
    span = last_age = max(10, _LAST_TIME_SCALE * periods_a_time_scale)
    age = 0
    with suppress(DivergenceError):
        while age < last_age:
            if rest is not None and _has_arrived(latest.outlook, rest):
                return
            age = max(age + 1, int(age * _AGE_RATIO))
            if rest is not None and _is_growing_back(latest.outlook, rest):
                last_age = age + span
            if age > latest.outlook.age:
                yield (latest := latest.at_age(age))
        if rest is not None:
            yield from _future_of_faded_firms(latest.outlook, rest, periods_a_time_scale)


def _has_arrived(now: Outlook, rest: Outlook) -> bool:
    x, limit = now.knowledge, rest.knowledge.values
    if now.least_gain == 0 and x.mantissas[limit == 0].any():
        return False  # gains among vanishing firms count, however small they are
    return bool(
        (np.abs(x.values - limit) <= np.maximum(_CLOSE * limit, 0.01 * now.least_gain)).all()
    )


def _is_growing_back(now: Outlook, rest: Outlook) -> bool:
    x = now.knowledge
    return bool(x.mantissas[x.values < _FADED * rest.knowledge.values].any())


def _future_of_faded_firms(now: Outlook, rest: Outlook, periods: float) -> Iterator[Sample]:
    """Follow these firms alone, until those that fade faster have fallen below the others."""
    economy, network = now.structure.economy, now.structure.network
    held = (now.knowledge.values > _FADED * economy.unit) | (rest.knowledge.values > 0)
    receivers = network.receivers
    while not held[fed := receivers[held[network.givers]]].all():
        held[fed] = True
    depths = now.knowledge.logarithms()[~held & (now.knowledge.mantissas > 0)]
    if len(depths) == 0 or now.least_gain > 0 or economy.cuts_each_period:
        return
    latest, last_age = Sample(now, held), now.age + 100 * np.ptp(depths) * periods
    while latest.outlook.age < last_age:
        yield (latest := latest.at_age(int(2 * latest.outlook.age)))
