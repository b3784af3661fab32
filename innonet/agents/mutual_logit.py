"""The logit rules for mutual links, after Snijders and Pickup (2017)."""

import math
from collections.abc import Iterable
from typing import Any

from innonet.agents.firm import Firm
from innonet.agents.logit import OUR_PARAMETERS, LogitFirm
from innonet.core.move import Move

_LARGEST_POWER = 700.0  # of e, in a float


class MutualLogitFirm(LogitFirm):
    """What the three rules share. They differ in who has a turn, and in who must agree."""

    mutual = True
    reciprocity_weight = cycles_weight = 0.0
    growth_weight: Any = OUR_PARAMETERS["growth_weight"]

    def moves(self) -> Iterable[Move]:
        # A pair is fixed if either firm says so.
        return (move for move in super().moves() if not _is_fixed(move.other, self))

    def accepts(self, move: Move) -> bool:
        return self._wants_to_toggle(move.firm)

    def _wants_to_toggle(self, other: Firm) -> bool:
        """Draw whether the firm is for making or dropping its link with another."""
        toggle = Move.remove if other in self.out_links else Move.add
        value = -math.inf if _is_fixed(self, other) else self.values([toggle(self, other, True)])[0]
        return self.model.rng.random() < 1 / (1 + math.exp(min(-value, _LARGEST_POWER)))


def _is_fixed(firm: Any, other: Firm) -> bool:
    return other.label in firm.attributes.get("fixed_links", ())


class ProposeFirm(MutualLogitFirm):
    r"""The rule "propose": a firm chooses as a `LogitFirm` does, and a new partner must agree.

    All links are mutual. Let D be the value of the new link to the partner. It agrees with the
    chance :math:`\sigma(D) = 1 / (1 + e^{-D})`. Either firm may end a link alone.

    The weights are those of `LogitFirm`, without `reciprocity_weight` and `cycles_weight`. For
    `transitivity_weight`, each shared partner counts once.

    Attributes:
        growth_weight: For each link, the weight of what it adds at once to the growth of the firm's
            knowledge, :math:`b x_j - c x_i^2`. The unit is :math:`b^2 / c`, and x is the knowledge
            in the long run on the present network.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=10, rule="propose", shared_partners_weight=1, seed=0)
        >>> model.run(100).reason
        'max_steps'

    References:
        Snijders and Pickup (2017), "Stochastic actor oriented models for network dynamics", in The
        Oxford Handbook of Political Networks. This is model type 3 in RSiena.
    """

    _choice = "propose"


class ImposeFirm(MutualLogitFirm):
    """The rule "impose": as for `ProposeFirm`, but the partner is not asked.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=5, p=0, rule="impose", links_weight=9, seed=0)
        >>> model.run(200).reason, model.links
        ('max_steps', 20)

    References:
        Snijders and Pickup (2017), as for `ProposeFirm`. This is model type 2 in RSiena.
    """

    _choice = "impose"

    def accepts(self, move: Move) -> bool:
        return not _is_fixed(self, move.firm)


class MeetFirm(MutualLogitFirm):
    r"""The rule "meet": two random firms meet, and have a link afterwards if both want it.

    Each firm is for a change with the chance :math:`\sigma(D)`, where D is the value of the change
    to that firm. A new link needs both firms, and one of them can end a link. So this is the
    pairwise rule with noise. The weights are those of `ProposeFirm`.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=5, p=1, rule="meet", links_weight=-9, seed=0)
        >>> model.run(200).reason, model.links
        ('max_steps', 0)

    References:
        Snijders and Pickup (2017), as for `ProposeFirm`, after Jackson and Wolinsky (1996).
    """

    _choice = "meet"

    def decide(self) -> Move | None:
        other = self.pick(self.others) if self.others else None
        move = next((move for move in self.moves() if move.other is other), None)
        if move is None or other is None:
            return None
        if self._wants_to_toggle(other):
            return move
        may_end_it = move.kind == "remove" and isinstance(other, MutualLogitFirm)
        return move if may_end_it and other._wants_to_toggle(self) else None
