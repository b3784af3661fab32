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
    """Return the loss from the failure of each firm, or each link, the worst first.

    A failed firm loses its links and its own knowledge, and still counts in n for externality
    weights. No firm rewires. A negative loss means that the economy is better off.

    After `firm`, or `giver` and `receiver`, the columns are:

    - `loss`: total knowledge in the steady state, less the total `horizon` after the failure.
    - `relative_loss`: that over the total before; NaN unless that was above 0.
    - `firms_lost`: permanent firms that now vanish in the limit, a failed one included.

    With cost 0 total knowledge has no steady state. `growth_loss`, the fall in its long-run growth
    rate, then replaces the first two, whatever the horizon.

    Args:
        of: "firms" or "links".
        rule: counts the losses in the payoffs of this rule, in place of knowledge.

    Example:
        >>> import networkx as nx
        >>> table = failure_losses(nx.star_graph(3))
        >>> table.loc[0, ["firm", "relative_loss", "firms_lost"]].tolist()
        [0.0, 1.0, 4.0]
    """
    if of not in ("firms", "links"):
        raise unknown_name("kind of failure", of, ("firms", "links"))
    horizon = Parameters(horizon=horizon).horizon
    system = (payoffs := Payoffs.on(graph, rule, economy)).system
    if payoffs.market is not None and system.economy.of_shares:
        raise ParameterError("With cost 0 a loss is one of growth, not of payoffs. Leave rule out.")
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
            with if_no_limit("Or give a finite horizon, since this is so only after a failure."):
                after = economy.finite(limit)
        else:
            after = flow.advance(steady, horizon).values
        remaining = alive * payoffs.of_all(Knowledge.of(alive * after), cut)
        loss = float((payoffs.of_all(steady) - remaining).sum())
    return loss, int(((before > 0) & (limit == 0)).sum())
