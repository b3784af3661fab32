"""The method of simulated moments (Snijders 2001): weights at which the chains match the data.

Each round simulates at the present weights, and takes a damped Newton step. The rounds grow larger
as the statistics come closer. The last one gives the convergence ratios and the standard errors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from innonet.errors import ParameterError, some
from innonet.fitting.simulation import Moments, Simulation
from innonet.knowledge.jit import Floats

EACH_RATIO, OVERALL_RATIO = 0.1, 0.25
_CLOSE = 0.1  # an overall ratio at which a further round would add nothing
_ROUNDS = (60, 8, 5)  # at most, of each size
_LONGEST_STEP = 5.0  # in standard deviations of the scores
_FEW_TURNS = 1200
_MOST_RATE = 100.0
_ROUGH = 500  # simulations


class Estimation(NamedTuple):
    """The parameters, and what the last round says of them.

    Attributes:
        covariance: of the parameters.
        mean, deviations: of the simulated statistics.
        weakest: the least canonical correlation of statistics and scores. Near 0, some mix of the
            parameters moves no statistic.
        parts: the moments of each interval.
        mix: how each of their statistics is made from the simulation's.
    """

    parameters: Floats
    covariance: Floats
    observed: Floats
    mean: Floats
    deviations: Floats
    ratios: Floats
    overall_ratio: float
    weakest: float
    parts: Sequence[Moments] = ()
    mix: Floats = np.zeros(0)

    @property
    def converged(self) -> bool:
        return bool((abs(self.ratios) < EACH_RATIO).all() and self.overall_ratio < OVERALL_RATIO)


def estimate(simulation: Simulation, names: list[str], simulations: int) -> Estimation:
    """Search for the parameters. `names` are theirs, for an error."""
    parameters, draw, rates = _start(simulation, names), 0, len(simulation.intervals)
    mix = np.eye(simulation.size, len(simulation.observed))
    least = 100 + 10 * simulation.size
    sizes = least, max(least, simulations // 4), max(least, simulations)
    # Meetings are spread over all pairs, so it takes many more of them to change the same links.
    most_rate = _MOST_RATE + 5 * simulation.intervals[0].n * (
        simulation.assumptions.choice == "meet"
    )
    longest, last_ratio = _longest_step(simulation, parameters), ""
    for stage, (count, rounds) in enumerate(zip(sizes, _ROUNDS, strict=True)):
        for left in reversed(range(rounds)):
            simulation.progress.say(f"stage {stage + 1} of {len(sizes)}{last_ratio}")
            parts, draw = simulation.moments(parameters, count, draw), draw + 1
            moments = Moments.together(parts)
            is_last = stage == len(sizes) - 1
            for place, further in () if is_last else simulation.further.items():
                own = np.eye(len(simulation.observed))[[*range(simulation.size), *further]]
                best = best_mix(moments.mixed(own), place) @ own
                mix[place] += (best - mix[place]) * (1 if draw == 1 else 0.5)
            if draw == 1:
                _refuse_if_singular(moments.mixed(mix), names)
            found, step = _judged(parameters, moments.mixed(mix), count, longest)
            last_ratio = f", ratio {found.overall_ratio:.2f}"
            if is_last and (left == 0 or (found.converged and found.overall_ratio < _CLOSE)):
                break
            step *= min(1, 0.5 / np.abs(step[:rates]).max(initial=1e-300))
            parameters = parameters + step
            parameters[:rates] = parameters[:rates].clip(max=math.log(most_rate))
            if not is_last and found.overall_ratio < 2 * math.sqrt(simulation.size / count):
                break
    return found._replace(parts=[each.mixed(mix) for each in parts], mix=mix)


def _longest_step(simulation: Simulation, parameters: Floats) -> float:
    """In a large network the scores vary much, so the same way takes more standard deviations."""
    if not simulation.assumptions.is_mutual:  # longer steps would change what each seed gives
        return _LONGEST_STEP
    turns = sum(each.n * math.exp(parameters[k]) for k, each in enumerate(simulation.intervals))
    is_meeting = simulation.assumptions.choice == "meet"  # most meetings change nothing
    return _LONGEST_STEP * (1 if is_meeting else math.sqrt(max(turns / _FEW_TURNS, 1)))


def _start(simulation: Simulation, names: list[str]) -> Floats:
    """Return where the search starts. With slow motives, that is a rough fit without them."""
    assumptions, parameters = simulation.assumptions, _first_guess(simulation, names)
    # Knowledge on one-way links is slow too, but a rough start would change what each seed gives.
    slow = ("growth", "payoff", *["knowledge"] * assumptions.is_mutual)
    quick = [each for each in assumptions.motives if not (each.function or each.kind in slow)]
    if 0 < len(quick) < len(assumptions.motives):
        rates = len(simulation.intervals)
        places = [*range(rates), *(rates + assumptions.motives.index(each) for each in quick)]
        rough = simulation.like(simulation.intervals, assumptions._replace(motives=tuple(quick)))
        found = estimate(rough, [names[place] for place in places], _ROUGH)
        if found.overall_ratio < 1:
            parameters[places] = found.parameters
    return parameters


def _first_guess(simulation: Simulation, names: list[str]) -> Floats:
    """Return roughly the parameters at which links come and go independently, as often as seen."""
    parameters, counts = np.zeros(simulation.size), np.full((2, 2), 0.5)
    choice = simulation.assumptions.choice
    for number, each in enumerate(simulation.intervals):
        before, after, pairs = each.seen(each.start), each.seen(each.end), each.seen_pairs
        kept = len(np.intersect1d(before, after))
        made, dropped = len(after) - kept, len(before) - kept
        counts += [[pairs - len(before) - made, made], [dropped, kept]]
        turns = 2 * (made + dropped) / pairs  # for each pair
        if choice == "meet":  # a meeting settles a link afresh
            forgotten = made / max(pairs - len(before), 1) + dropped / max(len(before), 1)
            turns = -math.log1p(-min(forgotten, 0.95))
        parameters[number] = math.log(turns * (each.n - 1) / (2 if choice else 1))
    if "links" in names:
        made, dropped = counts[0, 1] / counts[0].sum(), counts[1, 0] / counts[1].sum()
        weight = np.clip(math.log(made / dropped) / 2, -3, 3)
        if choice == "meet":
            weight = logit(math.sqrt(made / (made + dropped)))
        parameters[names.index("links")] = weight * (2 / 3 if choice == "propose" else 1)
    return parameters


def best_mix(moments: Moments, place: int) -> Floats:
    """Return the mix of a motive's statistics that tells its weight most exactly.

    Its further statistics are those beyond one for each parameter. Which says most depends on the
    network. The shares are those of the generalised method of moments (Hansen 1982).
    """
    # The total of market shares is always 1, and varies only by rounding.
    varies = np.sqrt(moments.covariance.diagonal()) > 1e-8 * abs(moments.mean)
    whitening = _whitening(moments.covariance * np.outer(varies, varies)) * varies[:, None]
    scale = np.sqrt(moments.information.diagonal())
    best = np.linalg.pinv(whitening.T @ moments.slopes / scale.clip(1e-150))[place] @ whitening.T
    mix = np.where((np.arange(len(best)) == place) | (np.arange(len(best)) >= len(scale)), best, 0)
    return mix / (abs(mix).sum() or 1)


def _whitening(covariance: Floats) -> Floats:
    """Return W such that W' covariance W is the identity, but for what does not vary."""
    scale = np.sqrt(covariance.diagonal()).clip(1e-150)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return vectors / scale[:, None] / np.sqrt(values.clip(1e-12)) * (values > 1e-12)


def _judged(
    parameters: Floats, moments: Moments, count: int, longest: float
) -> tuple[Estimation, Floats]:
    """Return how well the parameters do, and the step to better ones."""
    observed, mean = moments.observed, moments.corrected_mean
    gap, deviations = observed - mean, np.sqrt(moments.covariance.diagonal())
    of_statistics, of_scores = _whitening(moments.covariance), _whitening(moments.information)
    left, strengths, right = np.linalg.svd(of_statistics.T @ moments.slopes @ of_scores)
    white_gap, directions = left.T @ of_statistics.T @ gap, of_scores @ right.T
    # A slope that is no larger than its own noise must not send the parameters far away.
    damping = 2 / count
    while np.linalg.norm(step := white_gap * strengths / (strengths**2 + damping)) > longest:
        damping *= 1.3
    spread = directions / strengths.clip(1e-12)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = -gap / deviations
    overall = max(float(np.linalg.norm(white_gap)), np.nan_to_num(abs(ratios), nan=math.inf).max())
    statistics = observed, mean, deviations, ratios, overall
    found = Estimation(parameters, spread @ spread.T, *statistics, float(strengths.min()))
    return found, directions @ step


def _refuse_if_singular(moments: Moments, names: list[str]) -> None:
    for covariance in (moments.information, moments.covariance):
        scale = np.sqrt(covariance.diagonal())
        if idle := [name for name, s in zip(names, scale, strict=True) if not s > 1e-12]:
            raise ParameterError(
                f"The data say nothing about {some(idle)}, since the firms' moves never change "
                "it. Leave it out."
            )
        values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        if values[0] < 1e-9:
            same = [name for name, v in zip(names, vectors[:, 0], strict=True) if abs(v) > 1e-3]
            raise ParameterError(
                f"The data cannot tell these weights apart: {some(same)}. Leave one of them out."
            )
