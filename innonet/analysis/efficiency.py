"""The network with the highest welfare, and the links that would bring a network nearer to it."""

import math
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from innonet.agents.outcome import WelfareFunction
from innonet.agents.rules import Rule
from innonet.analysis.payoffs import for_ranking
from innonet.analysis.search import Search
from innonet.analysis.shapes import MOST_FIRMS_TO_ENUMERATE, refuse_too_many, totals_of_shapes
from innonet.analysis.welfare import TIE, Welfare, best_of, pairs_of, toggled, totals_if_toggled
from innonet.core.move import label_column
from innonet.core.networks import GraphLike, as_given, firm_index
from innonet.core.parameters import positive_time, whole_number, yes_or_no
from innonet.errors import ParameterError

MOST_TRIALS = 100_000_000  # hours of work


@dataclass(frozen=True, repr=False, eq=False)
class EfficientNetwork:
    """The best network that `efficient_network` has found.

    Attributes:
        graph: The network. Among equally good networks, it is one with the fewest links.
        total: Its welfare. By default, that is the sum of `utilities`.
        exact: True if all networks were tried. If it is False, a better network may exist.
        utilities: Each firm's utility in the long run.
        given_total: The welfare of the network that you gave. It is NaN if you gave only a number
            of firms.

    Example:
        >>> import innonet
        >>> best = innonet.efficient_network(3)
        >>> round(best.total, 6), best.exact, best.graph.size()
        (7.5, True, 6)
    """

    graph: nx.DiGraph
    total: float
    exact: bool
    utilities: pd.Series
    given_total: float

    @property
    def efficiency(self) -> float:
        """`given_total` divided by `total`. If `exact` is False, the true value may be lower."""
        return efficiency_of(self.given_total, self.total)

    def __repr__(self) -> str:
        what = "the best of all" if self.exact else "only the best found"
        size = f"{len(self.graph):,} firms, {self.graph.size():,} links"
        return f"EfficientNetwork({size}, total {self.total:.6g}: {what})"


def efficiency_of(total: Any, best: float) -> Any:
    """Return welfare as a share of the best. That has no meaning unless the best is above 0."""
    return total / (best if best > 0 else math.nan)


def efficient_network(
    n: int | GraphLike,
    *,
    rule: Rule = "unilateral",
    mutual: bool | None = None,
    max_links: int | None = None,
    seed: int = 0,
    trials: int | None = None,
    try_all_labels: bool = False,
    welfare: WelfareFunction | None = None,
    **economy: Any,
) -> EfficientNetwork:
    r"""Return the network with the highest welfare.

    Welfare is the sum of all firms' utilities in the long run, :math:`W(G) = \sum_i u_i^*(G)`. The
    efficiency of a network G is :math:`W(G) / \max_H W(H)`.

    For up to 5 firms, all networks are tried. For up to 1,000 firms, a search returns the best
    network that it finds. It starts from complete cores that feed free-riders, and from your own
    network. Then it changes links at random, by simulated annealing.

    Five firms have a million networks, so only one of each shape is tried: equal firms may change
    places. But your own payoff, welfare, term or externality may treat equal firms differently.
    With such code, the result for five firms may not be `exact`, unless you pass `try_all_labels`.

    Args:
        n: The number of firms, or a network. With a network, its firms and their attributes are
            used, and the result also has its `efficiency`.
        rule: The link rule whose payoff is the utility.
        mutual: Whether all links must be mutual. By default it is True for a rule with mutual
            links.
        max_links: The largest number of links that is allowed. A mutual link counts as two.
        seed: The seed of the search.
        trials: How many networks the search tries. The default is 40,000, or fewer if each one
            takes long, and the limit is 100 million. More trials can help if firms differ and
            `max_links` is set.
        try_all_labels: Whether to call your own code on every network of five firms. With a payoff
            this takes minutes, and with a term it can take days.
        welfare: Your own function of an `Outcome`, in place of the sum of all utilities.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality`,
            `externality_benefit` and `rule_of`, as for `InnovationModel`, and the parameters of the
            rule.

    Returns:
        An `EfficientNetwork`.

    Raises:
        ParameterError: If an argument is wrong, or if `cost` is 0. Utilities are then shares, and
            add up to 1 on every network.
        NoLimitError: If knowledge has no limit on some network.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.efficient_network(5)
        EfficientNetwork(5 firms, 16 links, total 20: the best of all)
        >>> round(innonet.efficient_network(nx.complete_graph(5)).efficiency, 4)
        0.9375

        The firm that has least does best in the complete network.

        >>> least = lambda outcome: min(map(outcome.knowledge, outcome.firms))
        >>> innonet.efficient_network(4, welfare=least)
        EfficientNetwork(4 firms, 12 links, total 3.33333: the best of all)

    References:
        König, Battiston and Schweitzer (2008), equation 5.
    """
    if economy.pop("horizon", math.inf) != math.inf:
        raise ParameterError(
            "Welfare is measured in the long run, so it has no horizon. Leave the horizon out."
        )
    planner = Welfare(n, rule, economy, seed := whole_number("seed", seed), welfare)
    mutual = planner.is_mutual if mutual is None else yes_or_no("mutual", mutual)
    limit = math.inf if max_links in (None, math.inf) else whole_number("max_links", max_links)
    trials = (
        _usual_trials(planner) if trials is None else whole_number("trials", trials, 0, MOST_TRIALS)
    )
    if yes_or_no("try_all_labels", try_all_labels):
        refuse_too_many(planner.n, "Leave try_all_labels out.")
    known, is_exact = [], False
    if planner.n <= MOST_FIRMS_TO_ENUMERATE:
        networks, totals, is_exact = totals_of_shapes(planner, mutual, limit, try_all_labels)
        known = [networks[best_of(networks, totals)]]
    best = known[0] if is_exact else Search(planner, mutual, limit, seed).run(trials, *known)
    values = planner.utilities(best[None])
    utilities = pd.Series(values[0], firm_index(planner.labels), name="utility")
    given = math.nan if planner.given is None else float(planner.totals(planner.given[None])[0])
    total = float(planner.totals(best[None])[0])
    return EfficientNetwork(planner.graph(best), total, is_exact, utilities, given)


def _usual_trials(welfare: Welfare) -> int:
    """Return a number that takes seconds. It must not depend on a clock, or seeds would differ."""
    economy, scale = welfare.economy, max(1.0, welfare.n / 30) ** 2
    if economy.is_general:
        scale *= 100
    elif economy.parameters["externality"] not in ("none", "centrality"):
        scale *= 4 * max(1.0, welfare.n / 10) ** 2
    elif welfare.is_users or not economy.is_plain:
        scale *= 2
    return max(100, round(40_000 / scale))


def best_additions(
    graph: GraphLike,
    rule: Rule = "unilateral",
    horizon: float = math.inf,
    *,
    count: int = 5,
    welfare: WelfareFunction | None = None,
    **economy: Any,
) -> pd.DataFrame:
    """Return the new links that would raise welfare most. Each link is added alone.

    Under a rule with mutual links, each row is a mutual link.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        rule: The link rule. It sets the firms' payoffs, and says which links they would drop.
        horizon: How far the firms look ahead when they judge the new link.
        count: The largest number of rows. A link that does not raise welfare gets no row.
        welfare: Your own function of an `Outcome`, in place of the sum of all utilities.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`, and the parameters of the rule.

    Returns:
        A DataFrame with the best link first. The columns `giver` and `receiver` name the link.
        `welfare_gain`, `giver_gain` and `receiver_gain` are changes of utility in the long run.
        `kept` is False if a firm would gain by dropping the link again. Such a link needs a subsidy
        or a contract.

    Raises:
        NoLimitError: If knowledge has no limit on one of these networks.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is wrong, or if `cost` is 0.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.best_additions(nx.path_graph(3), count=1).round(3)
           giver  receiver  welfare_gain  giver_gain  receiver_gain  kept
        0      0         2         1.606       0.086          1.048  True
    """
    count, horizon = whole_number("count", count, least=1), positive_time("horizon", horizon)
    planner = Welfare(as_given(graph), rule, economy, function=welfare)
    network, mutual, firms = planner.given, planner.is_mutual, planner.model.firms
    assert network is not None
    before, pairs = planner.utilities(network[None])[0], pairs_of(planner.n, mutual)
    pairs = pairs[~network[*pairs.T]]
    total = planner.totals(network[None])[0]
    gains = totals_if_toggled(planner, network, pairs, mutual) - total
    scale = np.abs(before).sum() if planner.function is None else abs(total)
    order = np.argsort(-for_ranking(gains), kind="stable")
    order = order[gains[order] > TIE * scale][:count]
    networks = toggled(network, pairs[order], mutual)
    each, (givers, receivers) = planner.utilities(networks) - before, pairs[order].T

    def is_kept(after: Any, giver: int, receiver: int) -> bool:
        planner.go_to(after, horizon)
        parties, market = (firms[giver], firms[receiver]), planner.market
        moves = ((firm, move) for firm in parties for move in market.paying_moves(firm))
        return all((giver, receiver, -1) not in market.plan(m, firm).edits for firm, m in moves)

    return pd.DataFrame(
        {
            "giver": label_column([planner.labels[firm] for firm in givers]),
            "receiver": label_column([planner.labels[firm] for firm in receivers]),
            "welfare_gain": gains[order],
            "giver_gain": each[np.arange(len(order)), givers],
            "receiver_gain": each[np.arange(len(order)), receivers],
            "kept": np.array(list(map(is_kept, networks, givers, receivers)), bool),
        }
    )
