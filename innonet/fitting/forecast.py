"""Each pair's chance of a link one interval on, and how well such chances rank what happened."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.special import expit, logit

from innonet.core.move import label_column
from innonet.errors import NetworkError, some
from innonet.fitting.simulation import FOR_FORECAST, Simulation
from innonet.fitting.waves import (
    Interval,
    Waves,
    as_wave,
    make_mutual,
    matrix,
    numbered,
    one_way_links,
)
from innonet.knowledge.jit import Flags, Floats, Ints, Table

_Z = stats.norm.ppf(0.975)
_SCORES = ["events", "pairs", "auc", "low", "high", "lead", "lead_low", "lead_high", "hits"]


def chances(simulation: Simulation, parameters: Floats, count: int) -> Table:
    """Return the share of chains in which each pair ends with a link. There is one interval."""
    counts = np.zeros(simulation.intervals[0].n ** 2)
    for batches in simulation.results(parameters, count, FOR_FORECAST, lambda _, ends, __: ends):
        for links in (links for batch in batches for links in batch):
            counts[links] += 1
    return counts.reshape(-1, simulation.intervals[0].n) / count


def forecast_table(interval: Interval, found: Table) -> pd.DataFrame:
    """Return a row for each ordered pair."""
    labels, is_pair = label_column(interval.graph), ~np.eye(interval.n, dtype=bool)
    givers, receivers = (labels.take(each).reset_index(drop=True) for each in np.nonzero(is_pair))
    now = matrix(interval.start, interval.n)[is_pair]
    table = {"giver": givers, "receiver": receivers, "probability": found[is_pair], "linked": now}
    return pd.DataFrame(table)


def outcomes(source: Any, waves: Waves, interval: Interval, is_mutual: bool) -> tuple[Flags, Flags]:
    """Return the links of a wave that was left out, and the pairs whose change it shows."""
    later, firms, n = as_wave(source), list(interval.graph), interval.n
    if lacking := [firm for firm in firms if firm not in later]:
        raise NetworkError(
            f"The later wave lacks {some(lacking)}. Read all waves together with read_waves, so "
            "that they have the same firms, and keep the last one back from the fit."
        )
    if is_mutual and (odd := one_way_links(later)):
        raise NetworkError(
            f"The fit is for mutual links, but the later wave does not return {some(odd, 2)}. Read "
            "it as you read the others."
        )
    if is_mutual:
        make_mutual(later)
    for time, wave in waves.items():
        if set(wave.edges) == set(later.edges):
            raise NetworkError(
                f"This is the wave {time}, which the fit has seen. A fair test needs a later one. "
                "Fit again without the last wave, and pass that here."
            )
    marks = (
        later.graph["missing"],
        later.graph["fixed"],
        list(waves.values())[-1].graph["missing"],
    )
    unseen = np.union1d(interval.fixed, numbered(set().union(*marks), firms))
    stays = np.array([firm not in later.graph["absent"] for firm in firms])
    is_seen = np.outer(stays, stays) & ~matrix(unseen, n) & ~np.eye(n, dtype=bool)
    return matrix(numbered(later.edges, firms), n), np.triu(is_seen) if is_mutual else is_seen


def skill(interval: Interval, found: Table, later: Flags, is_seen: Flags) -> pd.DataFrame:
    """Compare the chances with simple rules, for new links, for ended ones, and for all pairs."""
    now = matrix(interval.start, interval.n)
    links = sparse.csr_array(now, dtype=float)
    predictors = {
        "fit": found,
        "no change": now.astype(float),
        "product of degrees": np.outer(now.sum(axis=1), now.sum(axis=0)).astype(float),
        "shared partners": (links @ links).toarray(),
    }
    rows: dict[tuple[str, str], list[float]] = {}
    for name, among, sign in (("new", ~now, 1), ("ended", now, -1), ("all", now | ~now, 1)):
        pairs = np.nonzero(among & is_seen)
        scores = [sign * each[pairs] for each in predictors.values()]
        found_rows = _scored(scores, later[pairs] == (sign > 0), pairs)
        rows |= {(name, key): row for key, row in zip(predictors, found_rows, strict=True)}
    index = pd.MultiIndex.from_tuples(rows, names=["links", "ranked_by"])
    return pd.DataFrame(rows.values(), index, _SCORES)


def _scored(scores: list[Floats], happened: Flags, pairs: Any) -> Iterator[list[float]]:
    """Yield a row for each way to rank the same pairs. The first is the fit's."""
    events, count = int(happened.sum()), len(happened)
    if not 0 < events < count:
        yield from ([events, count, *[math.nan] * 7] for _ in scores)
        return
    best, its_shares = auc_and_shares(scores[0], happened)
    for score in scores:
        auc, shares = auc_and_shares(score, happened)
        low = high = auc
        if error := standard_error(shares, *pairs):  # on this scale it cannot reach beyond 0 or 1
            low, high = expit(logit(auc) + np.array([-_Z, _Z]) * error / (auc * (1 - auc)))
        lead, width = best - auc, _Z * standard_error(its_shares - shares, *pairs)
        leads = [math.nan] * 3 if score is scores[0] else [lead, lead - width, lead + width]
        # The pairs that tie for the last places of the list count with their mean.
        last = np.partition(score, count - events)[count - events]
        above = score > last
        hits = happened[above].sum() + (events - above.sum()) * happened[score == last].mean()
        yield [events, count, auc, low, high, *leads, hits / events]


def auc_and_shares(score: Floats, happened: Flags) -> tuple[float, Floats]:
    """Return the chance that an event outranks another pair, and each pair's share in its error.

    A tie counts half. The shares are those of DeLong and others (1988).
    """
    shares, events = np.empty(len(score)), happened.sum()
    for side, is_event in ((happened, True), (~happened, False)):
        others = np.sort(score[~side])
        below = sum(np.searchsorted(others, score[side], end) for end in ("left", "right"))
        beaten = below / (2 * len(others))
        shares[side] = beaten if is_event else 1 - beaten
    auc = float(shares[happened].mean())
    return auc, (shares - auc) / np.where(happened, events, len(score) - events)


def standard_error(shares: Floats, givers: Ints, receivers: Ints) -> float:
    """Return the error of a sum over pairs, of which any two that share a firm may be related.

    This is the estimate of Fafchamps and Gubert (2007), but never below that for unrelated pairs.
    """
    n = int(max(givers.max(), receivers.max())) + 1
    by_firm = np.bincount(givers, shares, n) + np.bincount(receivers, shares, n)
    by_pair = np.bincount(np.minimum(givers, receivers) * n + np.maximum(givers, receivers), shares)
    return math.sqrt(max(by_firm @ by_firm - by_pair @ by_pair, by_pair @ by_pair))
