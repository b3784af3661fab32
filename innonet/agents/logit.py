"""The logit rule: a noisy choice among all links, after Snijders (2001)."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from innonet.agents.firm import Firm
from innonet.agents.logit_weights import OF_ATTRIBUTES, LogitWeights
from innonet.agents.pair_values import pair_values
from innonet.core.move import Move
from innonet.knowledge.jit import Floats
from innonet.knowledge.motives import knowledge_scales


class LogitFirm(LogitWeights, Firm):
    """Makes or drops one out-link, or does nothing, each with a chance in proportion to exp(value).

    The value of a move is the sum, over the motives, of weight times change. Doing nothing has the
    value 0. The firm leaves its links to the labels in its attribute `fixed_links` as they are.

    Example:
        >>> from innonet import InnovationModel
        >>> model = InnovationModel(n=10, rule="logit", reciprocity_weight=3, seed=0)
        >>> model.run(100).reason
        'max_steps'
    """

    stops_when_stable = False

    def setup(self) -> None:
        if self.array_index == 0:  # a missing attribute should show at the start
            self.pulls()

    def moves(self) -> Iterable[Move]:
        receivers, fixed = set(self.out_links), set(self.attributes.get("fixed_links", ()))
        for other in self.others:
            if other.label not in fixed:
                yield (Move.remove if other in receivers else Move.add)(self, other, self.mutual)

    def decide(self) -> Move | None:
        moves = list(self.moves())
        values = [*self.values(moves), 0.0]
        top = max(values)
        bounds = list(accumulate(math.exp(value - top) for value in values))
        chosen = bisect_right(bounds, self.model.rng.random() * bounds[-1])
        return moves[chosen] if chosen < len(moves) else None

    def values(self, moves: list[Move]) -> list[float]:
        """Return the value of each move. Override this to add a motive of your own."""
        receivers, givers, pulls = set(self.out_links), set(self.in_links), self.pulls().tolist()
        links, reciprocity = self.links_weight, self.reciprocity_weight
        transitivity, cycles = self.transitivity_weight, self.cycles_weight
        values = []
        for move in moves:
            other = move.other
            assert other is not None
            triplets = sum(firm in receivers for firm in (*other.out_links, *other.in_links))
            value = links + reciprocity * (other in givers) + transitivity * triplets
            value += cycles * sum(firm in givers for firm in other.out_links)
            value += pulls[other.array_index]
            values.append(value if move.kind == "add" else -value)
        if weight := self.knowledge_weight:
            scale = knowledge_scales(self._market.period.system.economy).item(self.array_index)
            now, *after = (
                math.log1p(scale * float(self.outcome(*each, horizon=math.inf).knowledge(self)))
                for each in ((), *zip(moves))
            )
            values = [v + weight * (level - now) for v, level in zip(values, after, strict=True)]
        return values

    def pulls(self) -> Floats:
        """Return what the attributes add to the value of a link to each firm."""
        firms = self.model.firms
        pulls = np.zeros(len(firms))
        for kind in OF_ATTRIBUTES:
            if weight := getattr(self, f"{kind}_weight"):
                name, known = getattr(self, f"{kind}_attribute"), self._state.attributes()
                pulls += weight * pair_values(kind, name, known, [self.array_index])[0]
        return pulls
