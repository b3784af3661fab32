"""The logit rule: a noisy choice among all links, after Snijders (2001)."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from innonet.agents.firm import Firm, has_payoff
from innonet.agents.logit_choice import KNOWLEDGE, Weights, draw_link, knowledge_scales
from innonet.agents.motives import CHANGES, LOGIT_PARAMETERS, OF_ATTRIBUTES, OF_THE_NETWORK
from innonet.agents.pair_values import pair_values
from innonet.core.move import Move
from innonet.errors import ParameterError, warn
from innonet.knowledge.economy import Economy
from innonet.knowledge.jit import Floats, Ints, inlined
from innonet.knowledge.network import Links, link_edits, transposed
from innonet.knowledge.period import Terms
from innonet.knowledge.rates import DECAY

_MOST_FIRMS_WITH_PULLS = 1000  # their table has a row and a column for each firm

_NO_WEIGHTS = Weights(np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0))

LogitWeights: Any = type("LogitWeights", (), LOGIT_PARAMETERS)


class LogitFirm(LogitWeights, Firm):
    r"""The rule "logit": firms choose at random, but better moves are more likely.

    On its turn, firm i adds one link, drops one link, or does nothing. It chooses m with the chance

    .. math::

        P(m) = \frac{e^{v(m)}}{\sum_{m'} e^{v(m')}}, \qquad
        v(m) = \sum_k \beta_k \, \Delta s_{ik}(m).

    Each motive k counts something, :math:`s_{ik}`, and has a weight :math:`\beta_k`. Doing nothing
    has the value 0. `fit` estimates the weights from data. A run never ends by itself.

    The weights are arguments of the model. All are 0 by default, except `links_weight`, which is
    -2. A firm never changes its links to the labels in its attribute `fixed_links`.

    Attributes:
        links_weight: The weight of the firm's out-links, :math:`\sum_j a_{ij}`.
        reciprocity_weight: The weight of its links that are returned, :math:`\sum_j a_{ij} a_{ji}`.
        transitivity_weight: The weight of its links to the receivers of its receivers,
            :math:`\sum_{j,h} a_{ij} a_{jh} a_{ih}`.
        cycles_weight: The weight of its cycles of three firms,
            :math:`\sum_{j,h} a_{ij} a_{jh} a_{hi}`.
        knowledge_weight: The weight of :math:`\log(1 + x_i^* c / b)`, where :math:`x_i^*` is its
            knowledge in the long run. This is the chapter's motive.
        giver_weight: For each out-link, the weight of the firm's own value of `giver_attribute`.
        receiver_weight: For each out-link, the weight of the receiver's value of
            `receiver_attribute`.
        similarity_weight: For each out-link, the weight of how alike the two firms are in
            `similarity_attribute`. For numbers, that is minus their distance. For text, it is 1 if
            the texts are equal, and 0 if not.
        pair_weight: For each out-link, the weight of a value for that pair. The giver's
            `pair_attribute` is a dict of these values, by receiver.

    Example:
        >>> import innonet
        >>> model = innonet.InnovationModel(n=10, rule="logit", reciprocity_weight=3, seed=0)
        >>> model.run(100).reason
        'max_steps'

    References:
        This is the actor-oriented model of Snijders (2001), "The statistical evaluation of social
        network dynamics", Sociological Methodology 31. It is not in the chapter.
    """

    stops_when_stable = False

    def setup(self) -> None:
        if self.array_index == 0:  # a missing attribute should show at the start
            self.pulls()
            if self._ignores_payoff() and not self.knowledge_weight:
                warn(f"{self._ignores_payoff()} The payoff counts only in the tables.")

    def _ignores_payoff(self) -> str | None:
        rule = type(self)
        if not has_payoff(rule) or (rule.values, rule.decide) != _AS_WRITTEN:
            return None
        return (
            f"{rule.__name__} has a payoff, but the logit rule chooses by its weights alone. To "
            "make the payoff a motive, override values() and add self.gain(move) there."
        )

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
        """Work out the value v of each move. Override this to add a motive of your own.

        Args:
            moves: The firm's moves.

        Returns:
            A list with one number for each move.
        """
        world = self._market.world
        starts, givers, _ = world.network
        out_starts, receivers, _ = transposed(starts, givers)
        lists = (out_starts, out_starts[1:], receivers), (starts, starts[1:], givers)
        worth = np.zeros(world.network.n)  # of a link to each firm
        for name, change in CHANGES.items():
            if weight := getattr(self, f"{name}_weight"):
                change(self.array_index, *lists, row := [0.0] * len(worth))
                worth += weight * np.array(row)
        of_link, values = (worth + self.pulls()).tolist(), []
        for move in moves:
            assert move.other is not None
            value = of_link[move.other.array_index]
            values.append(value if move.kind == "add" else -value)
        if weight := self.knowledge_weight:
            if fault := self._ignores_payoff():
                raise ParameterError(f"{fault} knowledge_weight weighs knowledge only.")
            scale = knowledge_scales(world.economy).item(self.array_index)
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


_AS_WRITTEN = LogitFirm.values, LogitFirm.decide


def settings(firms: Sequence[Firm], economy: Economy) -> Any:
    """Return what `choose` needs, or a sentence if it cannot follow these firms."""
    n, choosers = len(firms), [firm for firm in firms if isinstance(firm, LogitFirm)]
    if not choosers:
        return _NO_WEIGHTS
    weights, pulls, scales = np.zeros((n, len(OF_THE_NETWORK))), np.zeros((0, n)), np.zeros(n)
    for firm in choosers:
        weights[firm.array_index] = [getattr(firm, f"{name}_weight") for name in OF_THE_NETWORK]
    if weights[:, KNOWLEDGE].any():
        scales = knowledge_scales(economy)
        if not economy.firm_table[DECAY].all():  # a trial may have no limit
            return "The logit rule weighs knowledge, and a firm has no decay."
        for firm in (firm for firm in choosers if firm.knowledge_weight and has_payoff(type(firm))):
            return firm._ignores_payoff()
    has_pulls = any(getattr(f, f"{kind}_weight") for f in choosers for kind in OF_ATTRIBUTES)
    if has_pulls or any("fixed_links" in firm.attributes for firm in choosers):
        if n > _MOST_FIRMS_WITH_PULLS:
            return f"The logit rule reads the attributes of over {_MOST_FIRMS_WITH_PULLS:,} firms."
        pulls = np.zeros((n, n))
        for firm in choosers:
            fixed = set(firm.attributes.get("fixed_links", ()))
            is_fixed = [other.label in fixed for other in firms]
            pulls[firm.array_index] = np.where(is_fixed, math.nan, firm.pulls())
    return Weights(weights, pulls, scales)


@inlined
def choose(
    weights: Weights,
    terms: Terms,
    links: tuple[Links, Links],
    firm: int,
    words: Ints,
    cursor: Ints,
    edits: Ints,
) -> tuple[int, int]:
    """Make the draw of `decide` in the compiled loop. See `choices.choose`."""
    other = draw_link(weights, terms, links[0], links[1], firm, words, cursor)
    return other, link_edits(links[0], firm, other, firm < 0, edits)
