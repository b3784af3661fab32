"""Rules with payoffs of their own, each beside the same payoff in plain terms."""

import math

import networkx as nx

import innonet
from examples.link_fee import Profit
from innonet import Move, PairwiseFirm, UnilateralFirm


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


class Investor(innonet.UnilateralFirm):
    """Chooses its research and its links."""

    def moves(self):
        yield from super().moves()
        for step in (0.1, -0.1):
            yield Move.change(self, research=max(self.value_of("research") + step, 0))

    def payoff(self, outcome):
        return outcome.knowledge(self) - outcome.value_of(self, "research") ** 2 / 2


class Tuner(innonet.Firm):
    """Chooses only its research, to three decimals."""

    payoff = Investor.payoff

    def moves(self):
        for step in (0.1, 0.01, 0.001, -0.001, -0.01, -0.1):
            yield Move.change(self, research=max(round(self.value_of("research") + step, 3), 0))


def two_cliques():
    """The example of Ballester, Calvó-Armengol and Zenou (2006). Firm 10 joins the cliques."""
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    graph.add_edges_from((10, member) for member in (0, 1, 5, 6))
    return graph
