"""`fit`: the weights of a logit rule, from a network that was seen several times."""

import math
from collections.abc import Mapping
from typing import Any

import loky
import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

from innonet.analysis.setting import KEYWORDS, setting
from innonet.core.parameters import whole_number
from innonet.errors import some, unknown_name, warn
from innonet.fitting.assumptions import MUTUAL_MOTIVES, ONE_WAY_MOTIVES, Assumptions, choice_for
from innonet.fitting.doubts import (
    doubts_about_estimate,
    doubts_about_payoff,
    doubts_about_waves,
    notes_on,
    refuse_absent_patterns,
)
from innonet.fitting.estimation import EACH_RATIO, OVERALL_RATIO, Estimation, estimate
from innonet.fitting.fitted import FitProblem, Fitted, checked_simulations
from innonet.fitting.gaps import doubts_about_values
from innonet.fitting.pairs import add_pairs
from innonet.fitting.result import Fit
from innonet.fitting.score_tests import doubts_about_intervals
from innonet.fitting.separation import separated
from innonet.fitting.waves import (
    LEAVERS,
    Waves,
    checked_waves,
    last_network,
    numbered,
)

SIMULATIONS = 2000


def fit(
    waves: Any,
    motives: Any = None,
    seed: int = 0,
    *,
    choice: str | None = None,
    leavers: str = "drop",
    pairs: Mapping[str, Any] | None = None,
    pair_order: Any = None,
    simulations: int = SIMULATIONS,
    workers: int | None = None,
    progress: bool | None = None,
    **economy: Any,
) -> Fit:
    r"""Estimate why firms link, from one network that you have seen at two or more times.

    Each observation is called a wave. The fit assumes that firms follow the rule `LogitFirm`, or
    one of its forms for mutual links. Between two waves, each firm has a random number of turns,
    with the mean `rate`. The method of simulated moments looks for the rate and the weights
    :math:`\theta` at which

    .. math::

        E_{\theta}[S] = s_{\text{observed}}.

    The statistics S are the number of changed links, and the sum of each motive over the links. For
    knowledge, growth or a payoff, that sum is mixed with further ones, such as the firms' total, in
    the shares that give the smallest error. With more than two waves, each interval has its own
    rate.

    You get a warning if the waves share less than 20% of their links (the Jaccard index), if more
    than 20% of the pairs are missing, if two estimates have a correlation above 0.95, if some
    weights hardly move the statistics, or if the weights seem to differ between the intervals.

    Args:
        waves: The result of `read_waves`, anything that it takes, or a list of graphs with the same
            firms.
        motives: A list with any of these. The default is links, reciprocity, transitivity and
            cycles. For mutual links, it is links, shared_partners and popularity.

            - "links", "reciprocity", "transitivity", "cycles", "shared_partners", "popularity",
              "activity", "knowledge" and "growth".
            - For an attribute such as size: "giver:size", "receiver:size", "both:size",
              "same:size", "similarity:size" and "pair:size". Attributes are not centred or scaled.
            - A function `(links, i, j)` that returns what the link from i to j adds for firm i.
              `links` is the matrix of the network without that link, and i and j are places in it.
              Any further argument names an attribute, and gets an array in the same order.
            - A subclass of `Firm`. Its payoff in the long run is then the motive "payoff".
            - "keeping:" before a motive's name. It then counts only when a link is dropped.
        seed: The seed of the simulations.
        choice: How two firms make a mutual link: "propose", "impose" or "meet". See `ProposeFirm`,
            `ImposeFirm` and `MeetFirm`. If all links are mutual, the default is "propose".
        leavers: With "drop", a firm that is absent in a wave takes no part in the interval before
            it. With "act", it takes part until that wave, but its links count in no statistic.
        pairs: For each `pair` motive, its name and a square table of values. The table has a row
            for each giver and a column for each receiver. It is a DataFrame, an array, a sparse
            matrix or a file.
        pair_order: The firms in the rows of a table that has no labels: "sorted" by their labels,
            as in the "network", or a list of labels. You need it only if the first two differ.
        simulations: The number of simulations in the last round. More give more exact standard
            errors. It may be from 100 to a million.
        workers: The number of threads. The default is one for each core. It does not change the
            result. A fit that calls your own code uses one thread.
        progress: Whether a fit that takes more than a few seconds counts its simulations, and shows
            its overall ratio. By default, it does so in a terminal or a notebook. This also holds
            for the tests and forecasts of the result.
        **economy: The model's `benefit`, `decay`, `cost` and `research`, for the motives that need
            knowledge and for `Fit.model`. A payoff also takes `strength`, an externality, your own
            terms of the equation, and the parameters of its rule.

    Returns:
        A `Fit`. Its table also has the column `t_ratio`. That says how far a simulated statistic is
        from the observed one, in standard deviations. It is not a test of the weight. The fit has
        converged if each ratio is below 0.1, and the overall ratio is below 0.25.
        It has not converged if the data follow some motives without any exception, as when all
        links stay within towns. Those motives are then `undetermined`, and have no estimate.

    Raises:
        NetworkError: If the waves cannot be fitted. That is so if two are identical, or if links
            only come or only go. It is also so if more than half of the pairs are missing, if the
            pattern of a motive never occurs, or above 20,000 firms.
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
    seed, simulations = whole_number("seed", seed), checked_simulations(simulations)
    workers = loky.cpu_count() if workers is None else whole_number("workers", workers)
    if leavers not in LEAVERS:
        raise unknown_name("treatment of leavers", leavers, LEAVERS)
    waves = checked_waves(waves)
    assumptions = Assumptions((), choice_for(waves, choice))
    usual = MUTUAL_MOTIVES if assumptions.is_mutual else ONE_WAY_MOTIVES
    assumptions = assumptions.with_motives(usual if motives is None else motives)
    assumptions = assumptions.with_economy(economy, list(next(iter(waves.values()))))
    add_pairs(waves, {} if pairs is None else pairs, pair_order, assumptions.names)
    problem = FitProblem(waves, assumptions, leavers, seed, workers, progress)
    intervals, last = problem.intervals, _last_network(waves)
    doubts = [*doubts_about_waves(intervals), *doubts_about_payoff(assumptions)]
    for motive in assumptions.motives:
        for interval, earlier in zip(intervals, waves.values(), strict=False):
            doubts += doubts_about_values(motive, interval.graph, earlier)
    doubts = list(dict.fromkeys(doubts))
    of_model = {k: v for k, v in assumptions.economy_on(last).items() if k in KEYWORDS}
    setting(last, of_model)  # which the fitted model will need
    simulation = problem.simulation
    rates = [f"rate {each.name}" for each in intervals] if intervals[1:] else ["rate"]
    names = [*rates, *assumptions.names]
    refuse_absent_patterns(names, simulation.observed[: len(names)])
    for doubt in doubts:  # before the work, which they may make long
        warn(doubt)

    with problem.progress.of("Fitting"):
        found = estimate(simulation, names, simulations)
    fitted, table = Fitted(problem, found), _table(found, names, len(rates))
    last_values = table["estimate"].copy()
    infinite = list(table.index[separated(simulation.chains)])
    table.loc[infinite, "estimate":"high"] = math.nan
    converged, verdict = found.converged and not infinite, _verdict(found, infinite)
    later = list(doubts_about_estimate(found, names, simulations)) if converged else []
    later += doubts_about_intervals(fitted.interval_tests()) if converged and rates[1:] else ()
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
        arguments=assumptions.arguments(last, last_values[assumptions.names]),
        steps=round(intervals[-1].n * last_values[rates[-1]]),
        notes=list(notes_on(waves, assumptions.choice, leavers)),
        _goodness=fitted.goodness,
        _fitted=fitted,
    )


def _last_network(waves: Waves) -> nx.DiGraph:
    """Return the network from which the fitted model goes on, with its fixed links."""
    graph, fixed = last_network(waves), list(waves.values())[-1].graph["fixed"]
    firms = list(graph)
    by_firm: dict[Any, list[Any]] = {}
    for giver, receiver in zip(*np.divmod(numbered(fixed, firms), len(firms)), strict=True):
        by_firm.setdefault(firms[giver], []).append(firms[receiver])
    nx.set_node_attributes(graph, by_firm, "fixed_links")
    return graph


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
