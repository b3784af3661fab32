"""Motives that the data follow without any exception, so that no finite weight fits them.

If no link joins two towns, ever higher weights for the same town fit ever better. In general, some
mix of the statistics is then as high in the data as in any possible network. Most statistics are
sums over pairs of firms, so a linear programme finds such a mix (Albert and Anderson 1984).
"""

import numpy as np
from scipy.optimize import linprog

from innonet.agents.motives import NamedMotive
from innonet.fitting.interval_chains import IntervalChains
from innonet.fitting.waves import is_among
from innonet.knowledge.jit import Flags, Floats, Ints

_TOLERANCE, _ROWS_AT_A_TIME = 1e-7, 200
_SAMPLE, _PAIRS_AT_A_TIME = 20_000, 200_000


def separated(chains: list[IntervalChains]) -> Flags:
    """Flag the parameters that have no finite estimate: the rates, and then the weights."""
    # If some of the pairs give an exception to every mix already, the others need no look.
    sample = np.vstack([_losses(chains, k, _some_pairs(each)) for k, each in enumerate(chains)])
    is_summed = [True] * len(chains) + list(map(_is_summed, chains[0].motives))
    is_infinite = _without_exception(sample)
    if not is_infinite.any() and np.linalg.matrix_rank(sample) == sum(is_summed):
        return is_infinite
    parts = (
        np.unique(_losses(chains, k, np.arange(first, min(first + _PAIRS_AT_A_TIME, size))), axis=0)
        for k, size in enumerate(each.interval.n**2 for each in chains)
        for first in range(0, size, _PAIRS_AT_A_TIME)
    )
    return _without_exception(np.vstack(list(parts)))


def _some_pairs(chains: IntervalChains) -> Ints:
    interval = chains.interval
    others = np.random.default_rng(0).integers(interval.n**2, size=_SAMPLE)
    return np.unique(np.concatenate([interval.start, interval.end, others]))


def _is_summed(motive: NamedMotive) -> bool:
    """Say whether a motive's statistic is a sum over the pairs, each on its own."""
    return bool(motive.is_keeping or motive.attribute or motive.kind in ("links", "reciprocity"))


def _without_exception(rows: Floats) -> Flags:
    """Flag the columns that are part of a mix which makes no row negative. This scales the rows."""
    rows /= np.abs(rows).max(axis=0, initial=0).clip(1e-300)
    is_infinite, is_open = np.zeros(rows.shape[1], bool), np.ones(len(rows), bool)
    # One mix need not show all, so look for others until no further row can be made positive.
    while (mix := _mix_without_exception(rows, rows[is_open].sum(axis=0))) is not None:
        if not (is_decided := is_open & (rows @ mix > _TOLERANCE)).any():
            break
        is_infinite |= (np.abs(mix) > _TOLERANCE) & rows.any(axis=0)
        is_open &= ~is_decided
    return is_infinite


def _losses(chains: list[IntervalChains], number: int, pairs: Ints) -> Floats:
    """Return what each statistic would lose if one of these pairs had other links."""
    own, interval = chains[number], chains[number].interval
    givers, receivers = np.divmod(pairs, interval.n)
    pairs = interval.seen(pairs[givers != receivers])
    back = pairs % interval.n * interval.n + pairs // interval.n
    rows, names = _losses_of_links(chains, number, pairs), [each.name for each in own.motives]
    if not (own.is_mutual or "reciprocity" in names):
        return rows
    both = rows + _losses_of_links(chains, number, back)  # both links change
    if own.is_mutual:
        return both
    has_link, has_back = is_among(pairs, interval.end), is_among(back, interval.end)
    sign, column = np.where(has_link, 1.0, -1.0), len(chains) + names.index("reciprocity")
    rows[:, column], both[:, column] = sign * has_back, sign * (has_link == has_back)
    return np.vstack([rows, both[interval.is_seen(back)]])


def _losses_of_links(chains: list[IntervalChains], number: int, pairs: Ints) -> Floats:
    own, interval, table = chains[number], chains[number].interval, chains[number].table
    (givers, receivers), first = np.divmod(pairs, interval.n), interval.seen(interval.start)
    had_link, sign = is_among(pairs, first), np.where(is_among(pairs, interval.end), 1.0, -1.0)
    rows = np.zeros((len(chains) + len(own.motives), len(pairs)))
    rows[number] = np.where(had_link, -sign, sign)
    for k, (motive, row) in enumerate(zip(own.motives, rows[len(chains) :], strict=True)):
        if motive.is_keeping:
            row[had_link] = own.start_values[k, np.searchsorted(first, pairs[had_link])]
        elif _is_summed(motive):
            cells = table.cells[table.rows[k, givers] + table.columns[k, receivers]]
            row[:] = table.own[k, givers] + table.other[k, receivers] + cells
        row *= sign
    return rows.T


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
