"""The unilateral rule: trial and error with one-way links."""

from innonet.agents.firm import Firm
from innonet.core.move import Move


class UnilateralFirm(Firm):
    """On a fair coin, tries one random new link, or tries dropping each link and takes the best.

    A firm that cannot do the one does the other.
    """

    def decide(self) -> Move | None:
        additions, others = self._market.additions_and_others(self)
        if additions and (not others or self.model.rng.random() < 0.5):
            return self.best([self.pick(additions)])
        return self.best(list(others))
