"""Four policies, on the public interface alone. Copy this file to try your own."""

import math
from typing import Any

import innonet
from innonet import Firm, InnovationModel, Move, Outcome, UnilateralFirm


class Subsidised(UnilateralFirm):
    """Is paid for each out-link."""

    subsidy = innonet.parameter(0.0, "paid for each link that qualifies", low=0)

    def grant(self, outcome: Outcome) -> float:
        return self.subsidy * outcome.out_degree(self)

    def payoff(self, outcome: Outcome) -> float:
        return outcome.knowledge(self) + self.grant(outcome)


class CycleSubsidised(Subsidised):
    """Is paid only for the out-links that lie on a cycle."""

    def grant(self, outcome: Outcome) -> float:
        upstream: list[Firm] = [self]
        for firm in upstream:
            upstream += [giver for giver in outcome.in_links(firm) if giver not in upstream]
        return self.subsidy * sum(firm in upstream for firm in outcome.out_links(self))


class Lab(Firm):
    """Keeps its links, whatever they bring."""

    def moves(self) -> list[Move]:
        return []


def open_lab(model: InnovationModel, knowledge: float) -> None:
    """Add a lab that gives to all firms, and an institute with which it sustains itself.

    Their own costs are set so that each holds `knowledge` at rest, or more if firms give to it.
    """
    firms, cost = model.firms, (model.benefit - model.decay) / knowledge
    lab = model.add_firm("Lab", Lab, gives_to=firms, cost=cost / (len(firms) + 1))
    model.add_firm("Institute", Lab, gives_to=[lab], receives_from=[lab], cost=cost)


def close_lab(model: InnovationModel) -> None:
    model.remove_firm("Lab")
    model.remove_firm("Institute")


def welfare(model: InnovationModel) -> float:
    """The private firms' knowledge at rest. A subsidy is a transfer, so it does not count."""
    rest = model.firms[0].outcome(horizon=math.inf)
    return math.fsum(rest.knowledge(firm) for firm in model.firms if not isinstance(firm, Lab))


def budget(model: InnovationModel) -> float:
    """What the state pays at rest, in units of knowledge.

    For a lab it pays what a firm would pay for the links to the firms. That is a flow, so it is
    divided by decay, which gives the knowledge that it would sustain.
    """
    rest, paid = model.firms[0].outcome(horizon=math.inf), 0.0
    costs: Any = model.cost
    for firm in model.firms:
        if isinstance(firm, Subsidised):
            paid += firm.grant(rest)
        elif isinstance(firm, Lab):
            links = sum(not isinstance(other, Lab) for other in firm.out_links)
            paid += costs[model.firms[0].label] * links * rest.knowledge(firm) ** 2 / model.decay
    return paid
