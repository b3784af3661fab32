"""What the economy loses when one firm or one link fails."""

import math
from typing import Any

import numpy as np
import pandas as pd

from innonet.agents.rules import Rule
from innonet.analysis.payoffs import Payoffs, for_ranking
from innonet.core.move import label_column
from innonet.core.networks import GraphLike
from innonet.errors import ParameterError, if_no_limit, unknown_name
from innonet.knowledge.flows import ShareFlow
from innonet.knowledge.jit import Floats
from innonet.knowledge.network import Edit
from innonet.knowledge.state import Knowledge
from innonet.model.parameters import Parameters


def failure_losses(
    graph: GraphLike,
    of: str = "firms",
    horizon: float = math.inf,
    *,
    rule: Rule | None = None,
    **economy: Any,
) -> pd.DataFrame:
    r"""Return how much the economy loses if one firm, or one link, fails.

    Before the failure, knowledge is at rest. A failed firm loses its links and its own knowledge.
    It still counts in n for the weights of an externality. The other firms do not change their
    links. With horizon T, the loss is

    .. math::

        \sum_i x_i^* - \sum_i x_i(T).

    A negative loss means that the economy is better off after the failure.

    Args:
        graph: A NetworkX graph, or anything that `read_network` takes. A link from i to j means
            that i gives knowledge to j.
        of: What fails: "firms" or "links".
        horizon: The time after the failure at which the loss is measured.
        rule: A link rule. The losses are then counted in its payoff, and not in knowledge.
        **economy: `benefit`, `decay`, `cost`, `externality` and `externality_benefit`, as for
            `InnovationModel`, and the parameters of the rule.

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
    system = (payoffs := Payoffs.on(graph, rule, economy)).system
    if payoffs.market is not None and system.economy.of_shares:
        raise ParameterError(
            "With cost 0, a loss is measured as a fall in the growth rate, and not in payoffs. "
            "Leave rule out."
        )
    labels, links = system.economy.labels, sorted(system.network.links())
    if of == "firms":
        cuts: list[list[Edit]] = [[] for _ in labels]
        for link in links:
            for firm in link:
                cuts[firm].append((*link, -1))
        table = pd.DataFrame({"firm": label_column(labels)})
        outcomes = [_outcome(payoffs, cut, firm, horizon) for firm, cut in enumerate(cuts)]
    else:
        givers, receivers = ([labels[link[end]] for link in links] for end in (0, 1))
        table = pd.DataFrame({"giver": label_column(givers), "receiver": label_column(receivers)})
        outcomes = [_outcome(payoffs, [(*link, -1)], None, horizon) for link in links]

    losses, firms_lost = np.array(outcomes).reshape(-1, 2).T
    if system.economy.of_shares:
        table["growth_loss"] = losses
    else:
        table["loss"] = losses
        total = payoffs.of_all(Knowledge.of(system.flow.limit)).sum()
        table["relative_loss"] = losses / (total if total > 0 else math.nan)
    table["firms_lost"] = firms_lost.astype(int)
    return table.iloc[np.argsort(-for_ranking(losses), kind="stable")].reset_index(drop=True)


def _outcome(
    payoffs: Payoffs, cut: list[Edit], failed: int | None, horizon: float
) -> tuple[float, int]:
    system = payoffs.system
    economy, intact = system.economy, system.flow
    before = economy.finite(intact.limit)
    flow = economy.flow(system.network.edited(cut))
    alive: Floats = np.ones(len(before))
    if failed is not None:
        alive[failed] = 0

    if isinstance(flow, ShareFlow) and isinstance(intact, ShareFlow):
        limit = flow.limit_from(Knowledge.of(alive)) if alive.any() else alive
        loss = intact.growth_rate(np.ones(len(before))) - flow.growth_rate(alive)
    else:
        steady = Knowledge.of(before)
        limit = np.where(alive > 0, flow.limit_from(steady.with_traces()), 0.0)
        if horizon == math.inf:
            with if_no_limit(
                "Or give a finite horizon, because the limit is lost only after a failure."
            ):
                after = economy.finite(limit)
        else:
            after = flow.advance(steady, horizon).values
        remaining = alive * payoffs.of_all(Knowledge.of(alive * after), cut)
        loss = float((payoffs.of_all(steady) - remaining).sum())
    return loss, int(((before > 0) & (limit == 0)).sum())
