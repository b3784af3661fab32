"""Which policy is the best, and by how much?

All policies get the same few seeds. Those that may still lead get twice as many, again and again.
The last ones are then measured on fresh seeds, since the luck that made them lead would inflate
their effects.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.analysis.payoffs import for_ranking
from innonet.analysis.welfare import TIE
from innonet.core.parameters import whole_number
from innonet.errors import InnonetError
from innonet.experiments.summary import student_margin
from innonet.knowledge.jit import Floats, Table
from innonet.policy.response import NO_POLICY, Policy
from innonet.policy.trials import Trials

FEWEST_SEEDS, USUAL_SEEDS, _MOST_FIRST_SEEDS = 6, 10, 40
SEEDS_OF_A_RACE = 1_000_000
FRESH = 500 * SEEDS_OF_A_RACE
"""The first replicate that no race uses."""
_MOST_FINALISTS = 4
_RISK = 0.05
COLUMNS = ["difference", "low", "high", "at_once", "welfare", "pairs", "lost", "may_be_first"]


class Standing(NamedTuple):
    """The end of a race.

    Attributes:
        finalists: the leader, and those that may be as good.
        seeds, scores: each policy's replicates, and its mean effect in the first round.
    """

    finalists: list[Policy]
    seeds: dict[Policy, range]
    scores: Floats


def checked_runs(runs: Any, usual: int, least: int) -> int:
    """Return the user's number of runs, or the usual one if that is enough."""
    return max(usual, least) if runs is None else whole_number("runs", runs, least, SEEDS_OF_A_RACE)


def race(
    trials: Trials, policies: Sequence[Policy], runs: int, number: int = 0, sign: int = 1
) -> Standing:
    """Spend about so many runs to find the highest welfare, or with a `sign` of -1 the lowest.

    Race 0 is reported, so it starts with more seeds if it can. Races with another `number` have
    other seeds.
    """
    alive, first = list(policies), number * SEEDS_OF_A_RACE
    most, each = _MOST_FIRST_SEEDS if number == 0 else USUAL_SEEDS, runs // (len(alive) + 1)
    count = int(np.clip(each // 2, np.clip(each, FEWEST_SEEDS, USUAL_SEEDS), most))
    trials.check_baseline(range(first, first + FEWEST_SEEDS))
    seeds: dict[Policy, range] = {}
    runs, first_scores = runs - count * (len(alive) + 1), None
    while True:
        seeds |= dict.fromkeys(alive, replicates := range(first, first + count))
        baseline, *rows = values = sign * trials.values([NO_POLICY, *alive], replicates)
        scores = np.array([_mean(row - baseline) for row in rows])
        first_scores = scores if first_scores is None else first_scores
        if np.isnan(scores).all():
            raise InnonetError(f"No policy has a result. {trials.losses()}")
        leader, *others = _best_first(scores)
        # A policy that equals the leader in every run needs no further runs either.
        close = [k for k in others if interval(rows[k] - rows[leader])[2] > _tie(values)]
        alive = [alive[k] for k in (leader, *close)]
        room = max(runs // (2 * count) - 1, 2)
        if len(alive) == 1 or (min(room, len(alive)) + 1) * count > runs:
            return Standing(alive[:_MOST_FINALISTS], seeds, first_scores)
        alive = alive[:room]
        runs, count = runs - (len(alive) + 1) * count, 2 * count


def ranking(trials: Trials, policies: Sequence[Policy], runs: int, sign: int = 1) -> pd.DataFrame:
    """Race the policies, and return their effects by their keys. The winner comes first."""
    finalists, seeds, _ = race(trials, policies, runs - runs // 4, sign=sign)
    seeds |= fresh_seeds(finalists, runs // 4)
    return effects(trials, finalists[0], seeds, sign)


def fresh_seeds(policies: Sequence[Policy], runs: int) -> dict[Policy, range]:
    """Share some runs evenly among the policies and the baseline."""
    count = max(runs // (len({*policies, NO_POLICY})), USUAL_SEEDS)
    return dict.fromkeys(policies, range(FRESH, FRESH + count))


def effects(
    trials: Trials, winner: Policy, seeds: dict[Policy, range], sign: int = 1
) -> pd.DataFrame:
    """Return a row for each policy, from its own seeds. The others follow the winner by effect."""
    trials.values([NO_POLICY, *(k for k in seeds if seeds[k] == seeds[winner])], seeds[winner])
    rows = {}
    for policy, replicates in seeds.items():
        compared = [NO_POLICY, policy, winner]
        baseline, own, best = values = trials.values(compared, replicates)
        at_once = trials.values(compared[:2], replicates, "at_once")
        is_exact, counts = all(map(trials.is_exact, compared[:2])), ~np.isnan(own - baseline)
        # On the seeds of the race, any of the policies could have been the lucky one.
        risk = _RISK if replicates.start >= FRESH else 2 * _RISK / max(len(seeds) - 1, 2)
        is_behind = interval(sign * (own - best), risk)[2] < -_tie(values)
        pairs = int(counts[: 1 if is_exact else None].sum())
        lost = (1 if is_exact else len(replicates)) - pairs
        rows[policy.key] = [
            *interval(own - baseline),
            _mean(at_once[1] - at_once[0]),
            _mean(own[counts]),
            *(pairs, lost, not is_behind),
        ]
    table = pd.DataFrame(rows.values(), list(rows), COLUMNS)
    order = table.index[_best_first(sign * table["difference"].to_numpy())]
    return table.loc[[winner.key, *order.drop(winner.key)]]


def verdict(table: pd.DataFrame, names: Sequence[str], is_first: str) -> str:
    """Say whether the first row can be told from the others."""
    rows = list(zip(names, table["may_be_first"], table["low"].notna(), strict=True))
    rivals = [name for name, is_close, is_known in rows if is_close and is_known]
    unknown = [name for name, _, is_known in rows if not is_known]
    if unknown:
        return f"Too many runs were lost to judge {_listed(unknown)}."
    if len(rivals) == 1:
        words = f"{names[0][0].upper()}{names[0][1:]} {is_first}."
    elif (table["pairs"][table["may_be_first"]] == 1).all():
        words = f"There is a tie between {_listed(rivals)}."
    else:
        words = f"The runs cannot tell {names[0]} from {_listed(rivals[1:])}. More runs may help."
    is_harmful = "difference" in table and (table["high"] < 0).iloc[0]
    return words + " It is better to have no policy." * bool(is_harmful)


def _listed(names: Sequence[str]) -> str:
    *first, last = names if len(names) <= 4 else [*names[:3], f"{len(names) - 3:,} more"]
    return f"{', '.join(first)} and {last}" if first else last


def interval(differences: Floats, risk: float = _RISK) -> tuple[float, float, float]:
    """Return the mean of the pairs that are not lost, and the ends of Student's interval."""
    known, mean = differences[~np.isnan(differences)], _mean(differences)
    if len(known) < 2:
        return mean, math.nan, math.nan
    if np.ptp(known) == 0:
        return (float(known[0]),) * 3
    half = student_margin(known.std(ddof=1), len(known), 1 - risk)
    return mean, mean - half, mean + half


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def _tie(values: Table) -> float:
    return TIE * float(np.nanmax(np.abs(values), initial=0))


def _best_first(scores: Floats) -> Any:
    keys = np.where(np.isnan(scores), math.inf, -for_ranking(np.nan_to_num(scores)))
    return np.argsort(keys, kind="stable")
