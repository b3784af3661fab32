"""Every stable network of a few firms, and how far each falls short of the best."""

import math
from typing import Any

import numpy as np
import pandas as pd

from innonet.agents.outcome import WelfareFunction
from innonet.agents.rules import NEVER_STABLE, Rule, rule_name
from innonet.analysis.efficiency import efficiency_of
from innonet.analysis.payoffs import for_ranking, has_no_paying_move
from innonet.analysis.shapes import judged_shapes, refuse_too_many, totals_of_shapes
from innonet.analysis.welfare import Welfare, pairs_of
from innonet.core.model import stepper_of
from innonet.core.networks import GraphLike
from innonet.core.parameters import positive_time, whole_number, yes_or_no
from innonet.errors import IllegalMoveError, ParameterError, warn
from innonet.knowledge.jit import Flags, Floats

_CLEAR_GAIN = 1e-5  # relative; a hundred times the margin of a firm
_COLUMNS = ["links", "total", "efficiency", "link_count", "permanent_firms", "utilities", "roles"]


def equilibria(
    n: int | GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    mutual: bool | None = None,
    seed: int = 0,
    try_all_labels: bool = False,
    welfare: WelfareFunction | None = None,
    **economy: Any,
) -> pd.DataFrame:
    """Return every stable shape of network for up to 5 firms, the best first.

    Two networks have the same shape if equal firms have only changed places. Stable means the same
    as in `is_stable`. A firm that has vanished gains nothing by dropping a link, so many shapes may
    differ only in the links of such firms.

    Your own rule or term may treat firms differently although their values are equal. So each shape
    is also tried under other labels: under all of them for up to 4 firms, and under some for 5
    firms. If that changes the result, each labelled network counts as a shape. If some labels were
    not tried, you get a warning, because the list may then be wrong.

    Args:
        n: The number of firms, or a network whose firms are used.
        rule: The link rule.
        horizon: How far the firms look ahead when they judge a move.
        mutual: Whether the efficient network must have mutual links only. By default it is True for
            a rule with mutual links.
        seed: The seed for a rule that draws random numbers in its `setup`.
        try_all_labels: Whether to try all labels for 5 firms too. That makes a million networks,
            which take minutes with your own rule.
        welfare: Your own function of an `Outcome`, in place of the sum of all utilities.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`, and the parameters of the rule.

    Returns:
        A DataFrame with a row for each shape, which `plot_equilibria` can draw. `links` lists each
        (giver, receiver). `total` is the welfare, and `efficiency` is the welfare divided by that
        of the `efficient_network`. The other columns are `link_count`, `permanent_firms`, and two
        dicts by firm, `utilities` and `roles`.

    Raises:
        ParameterError: If an argument is wrong, if `cost` is 0, if there are more than 5 firms, or
            if the rule is "extremal" or a logit rule.
        NoLimitError: If knowledge has no limit on some network.

    Example:
        >>> import innonet
        >>> innonet.equilibria(4, benefit=1)[["links", "total", "efficiency"]].round(3)
                                      links  total  efficiency
        0  [(0, 3), (1, 2), (2, 1), (3, 0)]   20.0       0.444
        1                  [(0, 1), (1, 0)]   10.0       0.222
        2                                []    0.0       0.000

    References:
        König, Battiston and Schweitzer (2008), section 4.5.
    """
    horizon = positive_time("horizon", horizon)
    planner = Welfare(n, rule, economy, whole_number("seed", seed), welfare)
    refuse_too_many(planner.n, "For more firms, run a sweep with networks=True.")
    for firm in (firm for firm in planner.model.firms if isinstance(firm, NEVER_STABLE)):
        name = rule_name(type(firm))
        raise ParameterError(f"Under the {name} rule no network is stable. Choose another rule.")
    mutual = planner.is_mutual if mutual is None else yes_or_no("mutual", mutual)
    try_all_labels = yes_or_no("try_all_labels", try_all_labels)
    every = totals_of_shapes(planner, mutual, math.inf, try_all_labels)
    best = float(every.values.max())

    networks, totals, is_proven = judged_shapes(
        planner,
        lambda networks: _totals_if_stable(planner, networks, horizon),
        planner.is_mutual,
        calls_users_code=planner.has_users_code,
        try_all_labels=try_all_labels,
    )
    if not (is_proven and every.is_proven):
        warn(
            "This list holds only if your code treats equal firms alike. It did so on the networks "
            "that were tried. To try them all, pass try_all_labels=True (--try-all-labels)."
        )
    networks, totals = networks[~np.isnan(totals)], totals[~np.isnan(totals)]
    order = np.lexsort((networks.sum(axis=(1, 2)), -for_ranking(totals)))
    rows = [_row(planner, networks[k], float(totals[k]), best) for k in order]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _totals_if_stable(welfare: Welfare, networks: Flags, horizon: float) -> Floats:
    """Return the welfare of each stable network, and NaN for the others."""
    stepper, is_stable = stepper_of(welfare.model), np.zeros(len(networks), bool)
    has_short_cut = horizon == math.inf and welfare.judges_as_ours
    draws = stepper.draws
    for k in _without_clear_gains(welfare, networks) if has_short_cut else range(len(networks)):
        welfare.go_to(networks[k], horizon)
        is_stable[k] = has_no_paying_move(welfare.model)
    if draws != stepper.draws:
        raise IllegalMoveError(
            "A rule draws random numbers in moves() or accepts(), so stability cannot be checked. "
            "Draw them in decide()."
        )
    totals = np.full(len(networks), math.nan)
    totals[is_stable] = welfare.totals(networks[is_stable])
    return totals


def _without_clear_gains(welfare: Welfare, networks: Flags) -> Any:
    """Return the places of the networks in which no firm clearly gains by a move of its own.

    This short cut needs built-in rules and an infinite horizon.
    """
    knowledge, may_be_stable = welfare.knowledge(networks), np.ones(len(networks), bool)
    for giver, receiver in pairs_of(welfare.n, False):
        is_mutual = welfare.model.firms[giver].mutual  # then a new link needs the partner too
        places = np.flatnonzero(may_be_stable & (networks[:, giver, receiver] | (not is_mutual)))
        after = networks[places]
        after[:, giver, receiver] ^= True
        after[:, receiver, giver] &= not is_mutual
        gains = welfare.knowledge(after)[:, giver] > knowledge[places, giver] * (1 + _CLEAR_GAIN)
        may_be_stable[places[gains]] = False
    return np.flatnonzero(may_be_stable)


def _row(welfare: Welfare, network: Flags, total: float, best: float) -> list[Any]:
    labels, utilities = welfare.labels, welfare.utilities(network[None])[0].tolist()
    links = [(labels[giver], labels[receiver]) for giver, receiver in np.argwhere(network)]
    roles = welfare.go_to(network).roles
    by_firm = [dict(zip(labels, values, strict=True)) for values in (utilities, roles)]
    permanent = len(roles) - roles.count("vanishing")
    return [links, total, efficiency_of(total, best), len(links), permanent, *by_firm]
