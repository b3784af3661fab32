"""The unilateral rule: trial and error with one-way links."""

from innonet.agents.firm import Firm
from innonet.core.move import Move


class UnilateralFirm(Firm):
    """The chapter's main rule, "unilateral": each firm decides alone, by trial and error.

    On its turn the firm tosses a fair coin. It either tries one new link to a random firm, or it
    tries to drop each of its links and takes the best of these. It makes the move only if it gains.
    A firm that cannot do the one does the other.

    A subclass keeps this way of choosing, among its own `Firm.moves`.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=10, p=0.3, rule=innonet.UnilateralFirm, seed=1)
        >>> model.run().stable, bool((model.history["gain"] > 0).all())
        (True, True)

    References:
        König, Battiston and Schweitzer (2008), section 4.3.1.
    """

    def decide(self) -> Move | None:
        additions, others = self._market.additions_and_others(self)
        if additions and (not others or self.model.rng.random() < 0.5):
            return self.best([self.pick(additions)])
        return self.best(list(others))
