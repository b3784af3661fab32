"""`fit`: the weights of the logit rule, from a network that was seen several times."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import loky
import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

from innonet.agents.logit_weights import OF_THE_NETWORK
from innonet.agents.pair_values import pair_values
from innonet.analysis.setting import setting
from innonet.core.parameters import refuse_unknown, whole_number
from innonet.errors import ParameterError, warn
from innonet.fitting.doubts import doubts_about_estimate, doubts_about_waves, refuse_absent_patterns
from innonet.fitting.estimation import EACH_RATIO, OVERALL_RATIO, Estimate, estimate
from innonet.fitting.goodness import Goodness, features, goodness_of
from innonet.fitting.motives import add_pairs, checked_motives, economy_of
from innonet.fitting.result import Fit
from innonet.fitting.simulation import Simulation
from innonet.fitting.waves import checked_waves, intervals_of, last_network
from innonet.knowledge.economy import per_firm
from innonet.knowledge.jit import Floats
from innonet.model.parameters import Parameters

MOTIVES = ("links", "reciprocity", "transitivity", "cycles")
SIMULATIONS = 2000
_NETWORKS_FOR_GOODNESS, _DRAW_FOR_GOODNESS = 999, 1000


def fit(
    waves: Any,
    motives: Sequence[str] = MOTIVES,
    seed: int = 0,
    *,
    pairs: Mapping[str, Any] | None = None,
    simulations: int = SIMULATIONS,
    workers: int | None = None,
    **economy: Any,
) -> Fit:
    """Estimate the weights of the logit rule from two or more waves of one network.

    Between two waves, the number of steps is Poisson with mean n * rate. The method of simulated
    moments (Snijders 2001) finds the rate and the weights at which the simulated later waves have,
    on average, the observed statistics. In the table, `t_ratio` is the convergence ratio, not a
    test of the weight. `converged` means that each is below 0.1, and the overall one below 0.25.

    Args:
        waves: what `read_waves` returns or takes, or a list of graphs with the same firms.
        motives: any of "links", "reciprocity", "transitivity", "cycles" and "knowledge"; and for an
            attribute such as size, "giver:size", "receiver:size", "similarity:size" or "pair:size".
        pairs: {name: table} for the `pair` motives. A table has a row for each giver and a column
            for each receiver, and is a DataFrame, an array or a file.
        simulations: the size of the last round. More give finer standard errors.
        workers: threads; by default one for each core. A seed gives one result with any number.
        economy: `benefit`, `decay` and `cost`, for the knowledge motive and for `Fit.model`.

    Raises:
        NetworkError: if the waves cannot be fitted, as when they are identical.
        ParameterError: for bad input, or motives that the data cannot tell apart at all.
    """
    motives, seed = checked_motives(motives), whole_number("seed", seed)
    simulations = whole_number("simulations", simulations, least=100)
    workers = loky.cpu_count() if workers is None else whole_number("workers", workers)
    waves = checked_waves(waves)
    economy = _checked_economy(economy, list(next(iter(waves.values()))))
    add_pairs(waves, {} if pairs is None else pairs, motives)
    intervals = intervals_of(waves)
    doubts = list(doubts_about_waves(intervals))
    simulation = Simulation(intervals, motives, economy, seed, workers)
    rates = [f"rate {each.name}" for each in intervals] if intervals[1:] else ["rate"]
    names = [*rates, *motives]
    last = last_network(waves)
    setting(last, economy_of(last, economy))  # which the fitted model will need
    refuse_absent_patterns(names, simulation.observed[: len(names)])
    for doubt in doubts:  # before the work, which they may make long
        warn(doubt)

    found = estimate(simulation, names, simulations)
    later = list(doubts_about_estimate(found, names, simulations)) if found.converged else []
    verdict, table = _verdict(found), _table(found, names, len(rates))
    for doubt in later if found.converged else [verdict]:
        warn(doubt)
    statistics = {"observed": found.observed, "mean": found.mean, "sd": found.deviations}
    return Fit(
        table=table,
        statistics=pd.DataFrame(
            statistics | {"t_ratio": found.ratios}, pd.Index(names, name="statistic")
        ),
        converged=found.converged,
        verdict=verdict,
        doubts=doubts + later,
        unmatched=list(table.index[~(table["t_ratio"].abs() < EACH_RATIO)]),
        undetermined=[],
        arguments=_arguments(
            last,
            list(waves.values())[-1].graph["fixed"],
            table["estimate"][motives].to_dict(),
            economy,
        ),
        steps=round(len(intervals[-1].graph) * table["estimate"][rates[-1]]),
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


def _verdict(found: Estimate) -> str:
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


def _table(found: Estimate, names: list[str], rates: int) -> pd.DataFrame:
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
    """Return the model's arguments. The rule has one motive of each kind of attribute."""
    for firm in graph:
        if fixed := [other for other in graph if (firm, other) in fixed_pairs]:
            graph.nodes[firm]["fixed_links"] = fixed
    arguments = {"network": graph, "rule": "logit", "horizon": math.inf}
    arguments |= economy_of(graph, economy) | {
        f"{k}_weight": weights.get(k, 0.0) for k in OF_THE_NETWORK
    }
    others = {tuple(name.split(":", 1)): weight for name, weight in weights.items() if ":" in name}
    if len({kind for kind, _ in others}) < len(others):
        others = {("pair", _summed(graph, others.items())): 1.0}
    for (kind, name), weight in others.items():
        arguments |= {f"{kind}_weight": weight, f"{kind}_attribute": name}
    return arguments


def _summed(graph: nx.DiGraph, weights: Iterable[tuple[Any, float]]) -> str:
    """Put all motives of the attributes into one value for each pair. Returns its name."""
    firms, name = dict(graph.nodes(data=True)), "fitted_value"
    total = np.zeros((len(firms), len(firms)))
    for (kind, attribute), weight in weights:
        total += weight * pair_values(kind, attribute, firms, range(len(firms)))
    for own, row in zip(firms.values(), total.tolist(), strict=True):
        own[name] = dict(zip(firms, row, strict=True))
    return name
