"""`fit`: the weights of the logit rule, from a network that was seen several times."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import loky
import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

from innonet.agents.motives import OF_THE_NETWORK
from innonet.analysis.setting import setting
from innonet.core.parameters import refuse_unknown, whole_number
from innonet.errors import ParameterError, some, warn
from innonet.fitting.doubts import doubts_about_estimate, doubts_about_waves, refuse_absent_patterns
from innonet.fitting.estimation import EACH_RATIO, OVERALL_RATIO, Estimation, estimate
from innonet.fitting.gaps import doubts_about_values, filled_values
from innonet.fitting.goodness import Goodness, features, goodness_of
from innonet.fitting.motives import checked_motives, economy_of
from innonet.fitting.pairs import add_pairs
from innonet.fitting.result import Fit
from innonet.fitting.separation import separated
from innonet.fitting.simulation import Simulation
from innonet.fitting.waves import checked_waves, intervals_of, last_network
from innonet.knowledge.economy import per_firm
from innonet.knowledge.jit import Floats
from innonet.model.parameters import Parameters

MOTIVES = ("links", "reciprocity", "transitivity", "cycles")
SIMULATIONS, MOST_SIMULATIONS = 2000, 1_000_000
_NETWORKS_FOR_GOODNESS, _DRAW_FOR_GOODNESS = 999, 1000


def fit(
    waves: Any,
    motives: Sequence[str] = MOTIVES,
    seed: int = 0,
    *,
    pairs: Mapping[str, Any] | None = None,
    pair_order: str | Sequence[Any] | None = None,
    simulations: int = SIMULATIONS,
    workers: int | None = None,
    **economy: Any,
) -> Fit:
    r"""Estimate why firms link, from one network that you have seen at two or more times.

    Each observation is called a wave. The fit assumes that firms follow the rule `LogitFirm`.
    Between two waves, each firm has a random number of turns, with the mean `rate`. The method of
    simulated moments looks for the rate and the weights :math:`\theta` at which

    .. math::

        E_{\theta}[S] = s_{\text{observed}}.

    The statistics S are the number of changed links, and the sum of each motive over the firms. For
    the knowledge motive, that sum is mixed with what the links are worth to their givers, in the
    shares that give the smallest error. With more than two waves, each interval has its own rate.

    You get a warning if the waves share less than 20% of their links (the Jaccard index), if more
    than 20% of the pairs are missing, if two estimates have a correlation above 0.95, or if some
    weights hardly move the statistics.

    Args:
        waves: The result of `read_waves`, anything that it takes, or a list of graphs with the same
            firms.
        motives: Any of "links", "reciprocity", "transitivity", "cycles" and "knowledge". For an
            attribute such as size, also "giver:size", "receiver:size", "similarity:size" or
            "pair:size". Attributes are not centred or scaled. A pair whose value is missing gets
            the mean of the other pairs.
        seed: The seed of the simulations.
        pairs: For each `pair` motive, its name and a square table of values. The table has a row
            for each giver and a column for each receiver. It is a DataFrame, an array, a sparse
            matrix or a file.
        pair_order: The firms in the rows of a table that has no labels: "sorted" by their labels,
            as in the "network", or a list of labels. You need it only if the first two differ.
        simulations: The number of simulations in the last round. More give more exact standard
            errors. It may be from 100 to a million.
        workers: The number of threads. The default is one for each core. It does not change the
            result.
        **economy: `benefit`, `decay` and `cost`, for the knowledge motive and for `Fit.model`.

    Returns:
        A `Fit`. Its table also has the column `t_ratio`. That says how far a simulated statistic is
        from the observed one, in standard deviations. It is not a test of the weight. The fit has
        converged if each ratio is below 0.1, and the overall ratio is below 0.25.
        It has not converged if the data follow some motives without any exception, as when all
        links stay within towns. Those motives are then `undetermined`, and have no estimate.

    Raises:
        NetworkError: If the waves cannot be fitted. That is so if two are identical, if all links
            are mutual, or if links only come or only go. It is also so if more than half of the
            pairs are missing, if the pattern of a motive never occurs, or above 1,000 firms.
        ParameterError: If an argument is wrong, or if two motives always change together.

    Example:
        Make two waves in which firms like to return links, and find that motive again.

        >>> import innonet
        >>> model = innonet.InnovationModel(n=30, rule="logit", reciprocity_weight=2, seed=0)
        >>> _ = model.run(150)
        >>> waves = [model.initial_graph, model.graph]
        >>> result = innonet.fit(waves, ["links", "reciprocity"])
        >>> low, high = result.table.loc["reciprocity", ["low", "high"]]
        >>> result.converged, bool(0 < low < 2 < high)
        (True, True)

    References:
        Snijders (2001), "The statistical evaluation of social network dynamics", Sociological
        Methodology 31.
    """
    motives, seed = checked_motives(motives), whole_number("seed", seed)
    simulations = whole_number("simulations", simulations, 100, MOST_SIMULATIONS)
    workers = loky.cpu_count() if workers is None else whole_number("workers", workers)
    waves = checked_waves(waves)
    economy = _checked_economy(economy, list(next(iter(waves.values()))))
    add_pairs(waves, {} if pairs is None else pairs, pair_order, motives)
    intervals = intervals_of(waves)
    doubts = list(doubts_about_waves(intervals))
    for motive in (name for name in motives if ":" in name):
        for interval, earlier in zip(intervals, waves.values(), strict=False):
            doubts += doubts_about_values(motive, interval.graph, earlier)
    doubts = list(dict.fromkeys(doubts))
    simulation = Simulation(intervals, motives, economy, seed, workers)
    rates = [f"rate {each.name}" for each in intervals] if intervals[1:] else ["rate"]
    names = [*rates, *motives]
    last = last_network(waves)
    setting(last, economy_of(last, economy))  # which the fitted model will need
    refuse_absent_patterns(names, simulation.observed[: len(names)])
    for doubt in doubts:  # before the work, which they may make long
        warn(doubt)

    found = estimate(simulation, names, simulations)
    table = _table(found, names, len(rates))
    last_values = table["estimate"].copy()
    infinite = list(table.index[separated(intervals, simulation.motives)])
    table.loc[infinite, "estimate":"high"] = math.nan
    converged, verdict = found.converged and not infinite, _verdict(found, infinite)
    later = list(doubts_about_estimate(found, names, simulations)) if converged else []
    for doubt in later if converged else [verdict]:
        warn(doubt)
    statistics = {"observed": found.observed, "mean": found.mean, "sd": found.deviations}
    return Fit(
        table=table,
        statistics=pd.DataFrame(
            statistics | {"t_ratio": found.ratios}, pd.Index(names, name="statistic")
        ),
        converged=converged,
        verdict=verdict,
        doubts=doubts + later,
        unmatched=list(table.index[~(table["t_ratio"].abs() < EACH_RATIO)]),
        undetermined=infinite,
        arguments=_arguments(
            last,
            list(waves.values())[-1].graph["fixed"],
            last_values[motives].to_dict(),
            economy,
        ),
        steps=round(len(intervals[-1].graph) * last_values[rates[-1]]),
        _goodness=partial(_goodness, simulation, found.parameters),
    )


def _checked_economy(economy: Mapping[str, Any], firms: list[Any]) -> dict[str, Any]:
    """Return each value as a number, an attribute's name, or a dict by firm."""
    refuse_unknown(economy, ("benefit", "decay", "cost"))
    checked = dict(economy)
    for name, value in economy.items():
        if callable(value):
            raise ParameterError(
                f"A fit needs numbers for {name}. For a function, use calibrate()."
            )
        if not isinstance(value, str):
            checked[name] = value = getattr(Parameters(**{name: value}), name)
            if isinstance(value, tuple):
                checked[name] = dict(zip(firms, per_firm(name, value, firms).tolist(), strict=True))
    return checked


def _verdict(found: Estimation, infinite: list[str]) -> str:
    if infinite:
        return (
            f"The fit did not converge, because no finite value fits {some(infinite)}. The later "
            "waves follow them without any exception, so ever more extreme values fit ever better. "
            "Leave such a motive out. If some pairs cannot have a link, mark them as fixed."
        )
    ratios = (
        f"The largest convergence ratio is {np.abs(found.ratios).max():.3f}, and the overall one "
        f"is {found.overall_ratio:.3f}."
    )
    if found.converged:
        return f"The fit converged. {ratios}"
    return (
        f"The fit did not converge, so do not use its estimates. {ratios} They must be below "
        f"{EACH_RATIO} and {OVERALL_RATIO}. Raise simulations, or try other motives."
    )


def _table(found: Estimation, names: list[str], rates: int) -> pd.DataFrame:
    values, errors = found.parameters.copy(), np.sqrt(found.covariance.diagonal())
    low, high = values + np.outer([-1, 1], stats.norm.ppf(0.975) * errors)
    with np.errstate(over="ignore"):
        for column in (values, low, high):  # the rates were estimated as logarithms
            column[:rates] = np.exp(column[:rates])
    errors[:rates] *= values[:rates]
    table = {"estimate": values, "standard_error": errors, "low": low, "high": high}
    return pd.DataFrame(table | {"t_ratio": found.ratios}, pd.Index(names, name="parameter"))


def _goodness(simulation: Simulation, parameters: Floats) -> Goodness:
    n = max(len(interval.start) for interval in simulation.intervals)
    batches = simulation.results(
        parameters,
        _NETWORKS_FOR_GOODNESS,
        _DRAW_FOR_GOODNESS,
        lambda _, ends, __: features(ends, n),
    )
    observed = np.sum([features(each.end[None], n)[0] for each in simulation.intervals], axis=0)
    return goodness_of(observed, np.sum(list(map(np.vstack, batches)), axis=0))


def _arguments(
    graph: nx.DiGraph, fixed_pairs: set[Any], weights: dict[str, float], economy: dict[str, Any]
) -> dict[str, Any]:
    """Return the model's arguments. The rule has one motive of each kind, and takes no gaps."""
    for firm in graph:
        if fixed := [other for other in graph if (firm, other) in fixed_pairs]:
            graph.nodes[firm]["fixed_links"] = fixed
    arguments = {"network": graph, "rule": "logit", "horizon": math.inf}
    arguments |= economy_of(graph, economy) | {
        f"{k}_weight": weights.get(k, 0.0) for k in OF_THE_NETWORK
    }
    others = {name: weight for name, weight in weights.items() if ":" in name}
    filled = {name: filled_values(name, graph) for name in others}
    has_gaps = any(share for _, share in filled.values())
    if has_gaps or len({name.partition(":")[0] for name in others}) < len(others):
        total = np.sum([weight * filled[name][0] for name, weight in others.items()], axis=0)
        for own, row in zip(graph.nodes.values(), total.tolist(), strict=True):
            own["fitted_value"] = dict(zip(graph, row, strict=True))
        others = {"pair:fitted_value": 1.0}
    for name, weight in others.items():
        kind, _, attribute = name.partition(":")
        arguments |= {f"{kind}_weight": weight, f"{kind}_attribute": attribute}
    return arguments
