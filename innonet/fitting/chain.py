"""The logit rule's chain of choices between two waves, compiled. It records no history.

Beside its last network, each chain gives its score: the slope of its log-probability in each
weight. The scores tell how the weights move the statistics, with no further chains.
"""

import numpy as np

from innonet.agents.logit_choice import KNOWLEDGE, LINKS, Lists, count_changes, draw_by_logit
from innonet.fitting.knowledge_motive import knowledge_changes, knowledge_now, toggle
from innonet.knowledge.jit import Flags, Floats, Ints, apart, compiled_with, inner


@compiled_with(count_changes)
def run_chains(
    is_fixed: Flags,
    pairs: Floats,
    weights: Floats,
    firm_table: Floats | None,
    steps: Ints,
    fractions: Floats,
    networks: Flags,
    scores: Floats,
) -> None:
    """Move each of `networks` on by its number of `steps`, and add to its row of `scores`.

    Args:
        pairs: a matrix for each motive of the attributes. Their weights come last.
        firm_table: the economy, or None if knowledge is no motive.
        fractions: two random numbers for each step.
    """
    n, used = len(is_fixed), 0
    receivers, givers = _empty_lists(n)
    changes, values = np.zeros((len(weights), n), np.float64), np.empty(n, np.float64)
    x = values
    for chain in range(len(steps)):
        network = networks[chain]
        _fill(receivers, givers, network)
        if firm_table is not None:
            x = knowledge_now(receivers, givers, firm_table, -1)
        for _ in range(steps[chain]):
            firm = int(fractions[used] * n)
            count_changes(firm, receivers, givers, changes)
            if firm_table is not None:
                knowledge_changes(firm, receivers, givers, firm_table, x, changes)
            for other in range(n):
                values[other] = -np.inf if is_fixed[firm, other] else 0.0
            for motive in range(len(weights)):
                if motive > KNOWLEDGE:
                    row = pairs[motive - KNOWLEDGE - 1, firm]
                    for other in range(n):
                        changes[motive, other] = changes[LINKS, other] * row[other]
                for other in range(n):
                    values[other] += weights[motive] * changes[motive, other]
            chosen = draw_by_logit(values, fractions[used + 1])
            used += 2
            # The slope of log P(choice) is the chosen change, less the change that was expected.
            for motive in range(len(weights)):
                score = changes[motive, chosen] if chosen < n else 0.0
                for other in range(n):
                    score -= values[other] * changes[motive, other]
                scores[chain, motive] += score
            if chosen < n:
                network[firm, chosen] = not network[firm, chosen]
                toggle(receivers, givers, firm, chosen)
                if firm_table is not None:
                    x = knowledge_now(receivers, givers, firm_table, -1)


@compiled_with(count_changes)
def worth_of_links(networks: Flags, firm_table: Floats, worth: Floats) -> None:
    """Add up, for each network, what each link adds to its own giver's knowledge motive."""
    n = networks.shape[1]
    (receivers, givers), changes = _empty_lists(n), np.zeros((KNOWLEDGE + 1, n), np.float64)
    for place in range(len(networks)):
        _fill(receivers, givers, networks[place])
        x = knowledge_now(receivers, givers, firm_table, -1)
        for firm in range(n):
            count_changes(firm, receivers, givers, changes)
            knowledge_changes(firm, receivers, givers, firm_table, x, changes)
            for link in range(receivers[0][firm], receivers[1][firm]):
                worth[place] -= changes[KNOWLEDGE, receivers[2][link]]


@apart
def _empty_lists(n: int) -> tuple[Lists, Lists]:
    """Return the receivers and the givers of n firms, with room for every link."""
    starts, ends = np.empty(n, np.int64), np.empty((2, n), np.int64)
    items = np.empty((2, n * n), np.int64)
    return (starts, ends[0], items[0]), (starts, ends[1], items[1])


@inner
def _fill(receivers: Lists, givers: Lists, network: Flags) -> None:
    """Make the lists hold the links of a matrix."""
    n = len(network)
    for firm in range(n):
        receivers[0][firm] = receivers[1][firm] = givers[1][firm] = firm * n
    for firm in range(n):
        for other in range(n):
            if network[firm, other]:
                toggle(receivers, givers, firm, other)
