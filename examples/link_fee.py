"""A rule with a parameter, a measure and an event, for the commands in docs/study.md."""

import math

import numpy as np

import innonet
from innonet import Firm, InnovationModel, Outcome, UnilateralFirm


class Profit(UnilateralFirm):
    """Weighs its knowledge against a fee for each link."""

    fee = innonet.parameter(0.2, "paid for each out-link", low=0)

    def payoff(self, outcome: Outcome) -> float:
        return outcome.knowledge(self) - self.fee * outcome.out_degree(self)


def gini(model: InnovationModel) -> float:
    """The Gini coefficient of knowledge."""
    x = np.array([firm.knowledge for firm in model.firms])
    return np.abs(x[:, None] - x).mean() / (2 * x.mean()) if x.any() else math.nan


def in_degree(firm: Firm) -> int:
    return len(firm.in_links)


def hub_fails(model: InnovationModel) -> None:
    """The firm with the most givers leaves."""
    model.remove_firm(max(model.firms, key=in_degree))
