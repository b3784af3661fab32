"""The bilateral rule: trial and error with mutual links."""

from innonet.agents.unilateral import UnilateralFirm
from innonet.core.move import Move


class BilateralFirm(UnilateralFirm):
    """The rule "bilateral": trial and error, as for `UnilateralFirm`, but with mutual links.

    Both firms must gain from a new link. Either firm may end a link alone. If your starting network
    has one-way links, they are made mutual, with a warning.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=6, p=0.5, rule="bilateral", seed=1)
        >>> model.run().stable, model.reciprocity
        (True, 1.0)

    References:
        König, Battiston and Schweitzer (2008), section 4.3.2.
    """

    mutual = True


class PairwiseFirm(BilateralFirm):
    """The rule "pairwise": a `BilateralFirm` that accepts any link from which it does not lose.

    A network that is stable under this rule is pairwise stable. No firm gains by ending a link. And
    if a firm would gain from a new link, its partner would lose.

    Example:
        >>> import networkx as nx
        >>> import innonet
        >>> innonet.is_stable(nx.complete_graph(4), rule="pairwise")
        True

    References:
        Jackson and Wolinsky (1996), as in König, Battiston and Schweitzer (2008), section 2.2.
    """

    def accepts(self, move: Move) -> bool:
        return self.gain(move) >= -self.margin
