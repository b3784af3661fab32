"""Rules with payoffs of their own, each beside the same payoff in plain terms."""

import math

import innonet
from examples.link_fee import Profit
from innonet import PairwiseFirm, UnilateralFirm


class Altruist(UnilateralFirm):
    care = innonet.parameter(0.5, "weight of the others", low=0)

    def payoff(self, outcome):
        return outcome.knowledge(self) + self.care * sum(map(outcome.knowledge, self.others))


class Envious(UnilateralFirm):
    def payoff(self, outcome):
        givers = outcome.in_links(self)
        top = max(map(outcome.knowledge, givers), default=0)
        return math.log1p(outcome.knowledge(self)) - 0.1 * top + 0.01 * outcome.in_degree(self)


class MutualProfit(Profit, PairwiseFirm):
    pass


def plain_payoff(rule, graph, x, firm, fee=0.2, care=0.5):
    """`x` has each firm's knowledge by label."""
    if issubclass(rule, Profit):
        return x[firm] - fee * graph.out_degree(firm)
    if rule is Altruist:
        return x[firm] + care * (sum(x.values()) - x[firm])
    if rule is Envious:
        top = max((x[giver] for giver in graph.predecessors(firm)), default=0)
        return math.log1p(x[firm]) - 0.1 * top + 0.01 * graph.in_degree(firm)
    return x[firm]
