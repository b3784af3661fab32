"""Motives that the data follow without any exception, so that no finite weight fits them.

If no link joins two towns, ever higher weights for the same town fit ever better. In general, some
mix of the statistics is then as high in the data as in any possible network. Most statistics are
sums over pairs of firms, so a linear programme finds such a mix (Albert and Anderson 1984).
"""

import numpy as np
from scipy.optimize import linprog

from innonet.agents.motives import OF_THE_NETWORK
from innonet.fitting.motives import IntervalMotives
from innonet.fitting.waves import Interval
from innonet.knowledge.jit import Flags, Floats

_TOLERANCE, _ROWS_AT_A_TIME = 1e-7, 200


def separated(intervals: list[Interval], motives: list[IntervalMotives]) -> Flags:
    """Flag the parameters that have no finite estimate: the rates, and then the weights."""
    rows = np.vstack([_losses(intervals, k, each) for k, each in enumerate(motives)])
    rows /= np.abs(rows).max(axis=0, initial=0).clip(1e-300)
    is_infinite, is_open = np.zeros(rows.shape[1], bool), np.ones(len(rows), bool)
    # One mix need not show all, so look for others until no further row can be made positive.
    while (mix := _mix_without_exception(rows, rows[is_open].sum(axis=0))) is not None:
        if not (is_decided := is_open & (rows @ mix > _TOLERANCE)).any():
            break
        is_infinite |= (np.abs(mix) > _TOLERANCE) & rows.any(axis=0)
        is_open &= ~is_decided
    return is_infinite


def _losses(intervals: list[Interval], number: int, motives: IntervalMotives) -> Floats:
    """Return what each statistic would lose if one pair of the later wave had other links."""
    interval, first = intervals[number], len(intervals)
    givers, receivers = np.nonzero(interval.is_seen)
    has_link, has_back = interval.end[givers, receivers], interval.end[receivers, givers]
    sign = np.where(has_link, 1.0, -1.0)
    rows = np.zeros((len(sign), first + len(motives.names)))
    rows[:, number] = np.where(has_link != interval.start[givers, receivers], 1, -1)
    for column, (name, place) in enumerate(zip(motives.names, motives.places, strict=True), first):
        if name == "links":
            rows[:, column] = sign
        elif name not in OF_THE_NETWORK:
            rows[:, column] = sign * motives.pairs[place - len(OF_THE_NETWORK), givers, receivers]
    if "reciprocity" not in motives.names:
        return rows
    row_of = np.zeros(interval.end.shape, int)
    row_of[givers, receivers] = np.arange(len(sign))
    is_first = interval.is_seen[receivers, givers] & (givers < receivers)
    both = rows[is_first] + rows[row_of[receivers, givers][is_first]]  # both links change
    column = first + motives.names.index("reciprocity")
    rows[:, column], both[:, column] = sign * has_back, (sign * (has_link == has_back))[is_first]
    return np.vstack([rows, both])


def _mix_without_exception(rows: Floats, aim: Floats) -> Floats | None:
    """Return the mix that makes no row negative, and `aim` as high as possible, if that is above 0.

    Few rows matter, so the programme gets only those that an earlier answer has broken.
    """
    used = rows[:0]
    while True:
        found = linprog(
            -aim / max(np.abs(aim).max(), 1), -used, np.zeros(len(used)), bounds=(-1, 1)
        )
        if not (found.success and found.x @ aim > _TOLERANCE):
            return None
        values = rows @ found.x
        if not len(broken := np.flatnonzero(values < -10 * _TOLERANCE)):
            return found.x
        worst = broken[np.argsort(values[broken])]
        used = np.vstack([used, rows[worst[:: 1 + len(worst) // _ROWS_AT_A_TIME]]])
