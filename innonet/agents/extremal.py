"""The extremal rule: the least fit firm is replaced."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from innonet.agents.draws import PLACE, draw_fraction
from innonet.agents.firm import Firm
from innonet.core.move import Move
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Ints, IntTable, apart_in_place
from innonet.knowledge.network import Links, gives_to
from innonet.knowledge.period import Terms


class ExtremalFirm(Firm):
    """The rule "extremal": firms do not choose, and the weakest one is replaced.

    In each step, a new firm takes the place and the label of the firm with the least utility. It
    starts with `initial_knowledge`, or with the share 1 / n if cost is 0. Each of its possible
    links, in both directions, is drawn with the chance `p`. A run never ends by itself.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=10, rule="extremal", seed=0)
        >>> model.run(20).reason, set(model.history["kind"])
        ('max_steps', {'replace'})

    References:
        König, Battiston and Schweitzer (2008), section 4.2, after Jain and Krishna.
    """

    stops_when_stable = False

    @classmethod
    def next_to_act(cls, firms: Sequence[Self]) -> Self:
        utilities = [firm.utility for firm in firms]
        weakest = firms[utilities.index(min(utilities))]
        tie = weakest.utility + weakest.margin
        tied = [firm for firm, utility in zip(firms, utilities, strict=True) if utility <= tie]
        return weakest.pick(tied)

    def moves(self) -> Iterable[Move]:
        return ()

    def decide(self) -> Move:
        return Move.replace(self, gives_to=self._draw_links(), receives_from=self._draw_links())

    def _draw_links(self) -> list[Firm]:
        others = self.others
        linked = self.model.rng.random(len(others)) < self.model.parameters.p
        return [others[place] for place in np.flatnonzero(linked)]


def settings(_firms: Sequence[Firm], economy: Economy) -> float:
    """Return what `choose` needs, which is the chance of each link."""
    return float(economy.parameters["p"])


@apart_in_place
def choose(
    chance: float,
    _terms: Terms,
    links: tuple[Links, Links],
    firm: int,
    words: Ints,
    cursor: Ints,
    edits: IntTable,
) -> tuple[int, int]:
    """Make the draws of `decide` in the compiled loop. See `choices.choose`."""
    network = links[0]
    n, count, first = len(network[2]), 0, cursor[PLACE]
    for receiver in range(n):
        for giver in range(n) if receiver == firm else range(firm, firm + 1):
            if giver != receiver:
                # An entrant draws all of its out-links first, and the edits go by receiver.
                other = giver if receiver == firm else receiver
                cursor[PLACE] = first + other - (other > firm) + (n - 1) * (receiver == firm)
                is_drawn = draw_fraction(words, cursor) < chance
                if is_drawn != gives_to(network, giver, receiver):
                    edits[count, 0], edits[count, 1] = giver, receiver
                    edits[count, 2] = 1 if is_drawn else -1
                    count += 1
    cursor[PLACE] = first + 2 * (n - 1)
    return -1, count
