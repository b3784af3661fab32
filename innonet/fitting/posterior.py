"""Approximate Bayesian computation: the parameters of the runs that look most like the data.

A regression first learns each parameter from the statistics, so that those which say nothing do not
count (Fearnhead and Prangle 2012). The nearest runs are then corrected for the distance that is
left (Beaumont, Zhang and Balding 2002).
"""

import numpy as np
from scipy import stats

from innonet.knowledge.jit import Floats

_FEWEST_NEIGHBOURS, _SHARE_OF_NEIGHBOURS = 40, 1 / 6
_LEAST_SKILL = 0.03  # the share of a parameter's variance that the statistics must explain
_LEAST_FREEDOM = 0.05  # a run that sets a slope alone has no residual to widen
_PENALTIES = np.geomspace(1e-2, 1e7, 19)


def posterior(places: Floats, simulated: Floats, observed: Floats) -> Floats:
    """Return likely rows of parameters. Each value is a place in its range, from 0 to 1."""
    guesses = _guesses(places, np.vstack([observed, simulated]))
    gaps = guesses[1:] - guesses[0]
    distances = np.linalg.norm(gaps, axis=1).round(9)
    count = max(_FEWEST_NEIGHBOURS, round(_SHARE_OF_NEIGHBOURS * len(places)))
    is_near = distances <= np.sort(distances)[count - 1]  # with all ties
    gaps = gaps[is_near].round(9)
    terms = np.column_stack([np.ones(len(gaps)), gaps[:, np.ptp(gaps, axis=0) > 0]])
    inverse = np.linalg.pinv(terms)
    slopes, leverages = inverse @ places[is_near], np.einsum("ij,ji->i", terms, inverse)
    # A regression lies closer to its own runs than to the data, and its correction has an error.
    widening = np.sqrt((1 + inverse[0] @ inverse[0]) / (1 - leverages).clip(_LEAST_FREEDOM))
    rests = (places[is_near] - terms @ slopes) * widening[:, None]
    # A correction may pass the end of a range, and is then folded back.
    folded = 1 - abs(1 - abs(slopes[0].clip(0, 1) + rests))
    # Otherwise the chance of which runs are near would seem to narrow such a parameter down.
    for column in np.flatnonzero(~guesses.any(axis=0)):
        folded[:, column] = (stats.rankdata(folded[:, column]) - 0.5) / len(folded)
    return folded.clip(1e-9, 1 - 1e-9)


def _guesses(places: Floats, statistics: Floats) -> Floats:
    """Return each row's guess at the parameters, by ridge regression. Row 0 is the observed one.

    Each run is guessed from the other runs, as the observed network is. Otherwise the runs would
    seem more exact than they are. A parameter about which the statistics say nothing gets zeros.
    """
    ranks = stats.rankdata(statistics, axis=0) / len(statistics) - 0.5
    first, second = np.triu_indices(ranks.shape[1])
    terms = np.hstack([ranks, ranks[:, first] * ranks[:, second]])
    terms = terms[:, np.ptp(terms[1:], axis=0) > 0]
    terms = (terms - terms[1:].mean(axis=0)) / terms[1:].std(axis=0)
    left, sizes, right = np.linalg.svd(terms[1:], full_matrices=False)
    guesses = []
    for target in (places - places.mean(axis=0)).T:
        parts = left.T @ target
        # The penalty that best foretells a run which is left out.
        shares = sizes**2 / (sizes**2 + _PENALTIES[:, None])
        errors = np.square(target - (shares * parts) @ left.T).sum(axis=1)
        errors /= (1 - shares.sum(axis=1) / (len(target) - 1)) ** 2
        slopes = right.T @ (parts * sizes / (sizes**2 + _PENALTIES[errors.argmin()]))
        guess, leverages = terms @ slopes, left**2 @ shares[errors.argmin()] + 1 / len(target)
        guess[1:] = target - (target - guess[1:]) / (1 - leverages)
        guesses.append(guess * (errors.min() < (1 - _LEAST_SKILL) * target @ target))
    return _alike_for_ties(np.column_stack(guesses), statistics)


def _alike_for_ties(guesses: Floats, statistics: Floats) -> Floats:
    """Give runs with the same statistics one guess, which is the observed one if they match it.

    Leaving a run out moves its guess away from its own parameters. Among equal runs that would be
    their only difference, and the correction would read the parameters from it.
    """
    groups = np.unique(statistics, axis=0, return_inverse=True)[1].ravel()
    means = np.column_stack([np.bincount(groups, each) / np.bincount(groups) for each in guesses.T])
    means[groups[0]] = guesses[0]
    return means[groups]
