"""What the economy loses when one firm or one link fails."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from innonet.agents.outcome import WelfareFunction
from innonet.agents.rules import Rule
from innonet.analysis.payoffs import Payoffs, for_ranking
from innonet.core.move import label_column
from innonet.core.networks import GraphLike
from innonet.errors import ParameterError, if_no_limit, unknown_name
from innonet.knowledge.economy import Economy
from innonet.knowledge.flows import ShareFlow
from innonet.knowledge.jit import Flags, Floats
from innonet.knowledge.levels import Knowledge
from innonet.knowledge.network import LinkEdit, Network
from innonet.model.parameters import Parameters
from innonet.probes.term_watch import needs_places


def failure_losses(
    graph: GraphLike,
    of: str = "firms",
    horizon: float = math.inf,
    *,
    rule: Rule | None = None,
    welfare: WelfareFunction | None = None,
    **economy: Any,
) -> pd.DataFrame:
    r"""Return how much the economy loses if one firm, or one link, fails.

    Before the failure, knowledge is at rest. A failed firm leaves, as with
    `InnovationModel.remove_firm`. So it no longer counts in a payoff, or in the n of an
    externality. The other firms do not change their links; for that, see `key_firms`. With horizon
    T, the loss is

    .. math::

        \sum_i x_i^* - \sum_i x_i(T).

    A negative loss means that the economy is better off after the failure.

    Your own term may know the firms by their places in `x`, as when it adds an array. For such a
    term, the failed firm keeps its place, without links and without knowledge at the start.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        of: What fails: "firms" or "links".
        horizon: The time after the failure at which the loss is measured.
        rule: A link rule. The losses are then counted in its payoff, and not in knowledge.
        welfare: Your own function of an `Outcome`, in place of the sum of all utilities.
        **economy: `benefit`, `decay`, `cost`, `research`, `strength`, `externality` and
            `externality_benefit`, as for `InnovationModel`, and the parameters of the rule.

    Returns:
        A DataFrame with the worst failure first. After `firm`, or `giver` and `receiver`, it has
        these columns:

        - `loss` is the amount above.
        - `relative_loss` is the loss divided by the total before, or NaN if that total is not above
          0.
        - `firms_lost` counts the permanent firms that now vanish, including a failed firm.

        With `cost=0` total knowledge has no steady state. The column `growth_loss` then replaces
        the first two. It is the fall in the long-run growth rate, at any horizon.

    Raises:
        NoLimitError: If knowledge has no limit on this network.
        NetworkError: If the network cannot be read.
        ParameterError: If an argument is unknown or has a wrong value.

    Example:
        If the centre of a star fails, all is lost.

        >>> import networkx as nx
        >>> import innonet
        >>> losses = innonet.failure_losses(nx.star_graph(3))
        >>> losses[["firm", "relative_loss", "firms_lost"]].head(1)
           firm  relative_loss  firms_lost
        0     0            1.0           4
    """
    if of not in ("firms", "links"):
        raise unknown_name("kind of failure", of, ("firms", "links"))
    horizon = Parameters(horizon=horizon).horizon
    system = (payoffs := Payoffs.on(graph, rule, economy, welfare)).system
    if payoffs.market is not None and system.economy.of_shares:
        raise ParameterError(
            "With cost 0, a loss is measured as a fall in the growth rate, and not in payoffs. "
            "Leave rule and welfare out."
        )
    labels, links = system.economy.labels, sorted(system.network.links())
    before = system.economy.finite(system.flow.limit)
    steady, intact = Knowledge.of(before), system.flow
    if of == "firms":
        table, has_places = pd.DataFrame({"firm": label_column(labels)}), needs_places(system)
        outcomes = (_after_exit(payoffs, k, horizon, has_places) for k in range(len(labels)))
    else:
        givers, receivers = ([labels[link[end]] for link in links] for end in (0, 1))
        table = pd.DataFrame({"giver": label_column(givers), "receiver": label_column(receivers)})
        outcomes = (_after_cut(payoffs, (*link, -1), horizon) for link in links)

    if isinstance(intact, ShareFlow):
        first: Any = intact.growth_rate(np.ones(len(before)))
    else:
        first = payoffs.of_all(steady)
    rows = [(np.sum(first - left), np.sum((before > 0) & ~stays)) for left, stays in outcomes]
    losses, firms_lost = np.array(rows, float).reshape(-1, 2).T
    if system.economy.of_shares:
        table["growth_loss"] = losses
    else:
        table["loss"] = losses
        table["relative_loss"] = losses / (first.sum() if first.sum() > 0 else math.nan)
    table["firms_lost"] = firms_lost.astype(int)
    return table.iloc[np.argsort(-for_ranking(losses), kind="stable")].reset_index(drop=True)


class _Remains(NamedTuple):
    """What is left after a failure.

    Attributes:
        values: each firm's knowledge or payoff. With cost 0, the one growth rate of all.
        is_permanent: which firms keep their knowledge in the long run.
    """

    values: Any
    is_permanent: Flags


def _remains(economy: Economy, network: Network, x: Floats, horizon: float) -> _Remains:
    """Let the firms go on from the knowledge x."""
    flow = economy.flow(network)
    if isinstance(flow, ShareFlow):
        return _Remains(flow.growth_rate(np.ones(network.n)), flow.limit > 0)
    limit = flow.limit_from(Knowledge.of(x).with_traces())
    if horizon < math.inf:
        return _Remains(flow.advance(Knowledge.of(x), horizon).values, limit > 0)
    with if_no_limit("Or give a finite horizon, because the limit is lost only after a failure."):
        return _Remains(economy.finite(limit), limit > 0)


def _after_cut(payoffs: Payoffs, cut: LinkEdit, horizon: float) -> _Remains:
    system = payoffs.system
    left = _remains(system.economy, system.network.edited([cut]), system.flow.limit, horizon)
    if payoffs.market is None:
        return left
    return left._replace(values=payoffs.of_all(Knowledge.of(left.values), [cut]))


def _after_exit(payoffs: Payoffs, firm: int, horizon: float, has_places: bool) -> _Remains:
    system = payoffs.system
    economy, network, x = system.economy, system.network, system.flow.limit
    if network.n == 1:
        rate = system.flow.growth_rate(x) if isinstance(system.flow, ShareFlow) else 0.0
        return _Remains(rate, np.zeros(1, bool))
    if has_places:
        cuts = [(*link, -1) for link in system.links if firm in link]
        x = np.where(np.arange(network.n) == firm, 0.0, x)
        values, stays = (
            np.delete(k, firm) for k in _remains(economy, network.edited(cuts), x, horizon)
        )
    else:
        values, stays = _remains(
            economy.without(firm), network.without(firm), np.delete(x, firm), horizon
        )
    if not economy.of_shares:
        values = payoffs.after_exit(firm, Knowledge.of(values))
        values = values if payoffs.welfare else np.insert(values, firm, 0.0)
    return _Remains(values, np.insert(stays, firm, False))
