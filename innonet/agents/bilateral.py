"""The bilateral rule: trial and error with mutual links."""

from innonet.agents.unilateral import UnilateralFirm
from innonet.core.move import Move


class BilateralFirm(UnilateralFirm):
    """The same trials with mutual links. Both must gain from a new one; either may drop one."""

    mutual = True


class PairwiseFirm(BilateralFirm):
    """A bilateral firm that also accepts a link that leaves it no worse off.

    Networks that are stable under this rule are pairwise stable in Jackson and Wolinsky's sense.
    """

    def accepts(self, move: Move) -> bool:
        return self.gain(move) >= -self.margin
