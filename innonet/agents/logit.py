"""The logit rule: a noisy choice among all links, after Snijders (2001)."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any, ClassVar

import numpy as np

from innonet.agents.firm import Firm, has_payoff
from innonet.agents.link_values import knowledge_scales
from innonet.agents.logit_parameters import (
    LOGIT_PARAMETERS,
    idle_weights,
    weight_parameter,
    weights_in,
)
from innonet.agents.motives import (
    MOTIVES,
    OF_ATTRIBUTES,
    Motive,
    NamedMotive,
    named_motive,
    refuse_senseless,
)
from innonet.agents.own_motives import functions_by_name
from innonet.agents.plain_values import plain_values
from innonet.agents.rule_parameters import RuleParameter
from innonet.core.move import Move
from innonet.errors import IllegalMoveError, ParameterError, located, warn
from innonet.knowledge.jit import Floats
from innonet.probes.reading import reads_of_a_firm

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
        shared_partners_weight: For each out-link, the weight of
            :math:`e^{0.69} (1 - (1 - e^{-0.69})^t)`. t of its receivers give to that firm too.
        popularity_weight: For each out-link, the weight of the receiver's in-degree with the link.
        activity_weight: The weight of the square of its out-degree.
        knowledge_weight: The weight of :math:`\log(1 + x_i^* c / b)`, where :math:`x_i^*` is its
            knowledge in the long run. This is the chapter's motive.
        payoff_weight: The weight of its `payoff` in the long run, if your subclass has one.
        giver_weight: For each out-link, the weight of the firm's own value of `giver_attribute`.
        receiver_weight: For each out-link, the weight of the receiver's value of
            `receiver_attribute`.
        both_weight: For each out-link, the weight of the sum of the two firms' values of
            `both_attribute`.
        same_weight: The weight of its links to firms with the same value of `same_attribute`.
        similarity_weight: For each out-link, the weight of how alike the two firms are in
            `similarity_attribute`. For numbers, that is minus their distance. For text, it is 1 if
            the texts are equal, and 0 if not.
        pair_weight: For each out-link, the weight of a value for that pair. The giver's
            `pair_attribute` is a dict of these values, by receiver.
        more_weights: Any number of further motives, named as for `fit`, with their weights. Give a
            dict, or text such as "same:country=0.3; keeping:reciprocity=1". They add to the others.
        missing_attributes: With "mean", a missing value is filled in as `fit` does it. The default
            is "error".
        own_motives: In a subclass, a list of functions, as `fit` takes them. Each gets a weight
            among the model's arguments, such as `brokerage_weight`.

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
    own_motives: ClassVar[Sequence[Callable[..., float]]] = ()
    _choice: ClassVar[str | None] = None  # one of CHOICES, if the links are mutual
    growth_weight = 0.0

    def __init_subclass__(cls, **options: Any) -> None:
        for name in cls._functions():
            if not hasattr(cls, f"{name}_weight"):
                setattr(cls, f"{name}_weight", weight_parameter(Motive(f"your motive {name}")))
        super().__init_subclass__(**options)

    def setup(self) -> None:
        if self.array_index == 0:  # a missing attribute should show at the start
            self.pulls()
            if self._ignores_payoff() and not self.knowledge_weight:
                warn(f"{self._ignores_payoff()} The payoff counts only in the tables.")

    def _ignores_payoff(self) -> str | None:
        rule = type(self)
        if not has_payoff(rule) or rule.values is not LogitFirm.values:
            return None
        if rule.decide.__module__.startswith("innonet.") and not self._weighs_payoff():
            return (
                f"{rule.__name__} has a payoff, but the logit rule chooses by its weights alone. "
                "To make the payoff a motive, give it a payoff_weight."
            )
        return None

    def _weighs_payoff(self) -> bool:
        return any(each.kind == "payoff" for each in self.weighted_motives())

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
        """Work out the value v of each move. You can override this to add to it.

        Args:
            moves: Some of the firm's moves.

        Returns:
            A list with one number for each move.
        """
        if self.knowledge_weight and (fault := self._ignores_payoff()):
            raise ParameterError(f"{fault} knowledge_weight weighs knowledge only.")
        others = np.array([move.other.array_index for move in moves if move.other], np.int64)
        if len(others) < len(moves):
            error = IllegalMoveError("The logit rule weighs only moves that make or drop one link.")
            raise located(error, type(self), "moves")
        is_new = np.array([move.kind == "add" for move in moves], bool)
        signs = np.where(is_new, 1.0, -1.0)
        values = signs * self.pulls()[others]
        for motive, weight in self.weighted_motives().items():
            if motive.kind in ("knowledge", "payoff"):
                changes = self._changes_at_rest(motive.kind, moves)
            elif motive.is_keeping or not motive.attribute:  # the others are in the pulls
                changes = signs * self._link_values(motive)[others]
            else:
                continue
            values += weight * changes * (~is_new if motive.is_keeping else 1)
        return values.tolist()

    def pulls(self) -> Floats:
        """Return what the attributes add to the value of a link to each firm."""
        pulls = np.zeros(len(self.model.firms))
        for motive, weight in self.weighted_motives().items():
            if motive.attribute and not motive.is_keeping:
                pulls += weight * self._link_values(motive)
        return pulls

    def weighted_motives(self) -> dict[NamedMotive, float]:
        """Return the firm's motives whose weights are not 0."""
        functions, given = self._functions(), weights_in(self.more_weights)
        for kind in (*MOTIVES, *functions):
            if (weight := getattr(self, f"{kind}_weight")) and not self._is_users_weight(kind):
                if kind in OF_ATTRIBUTES and not getattr(self, f"{kind}_attribute"):
                    raise ParameterError(
                        f"{kind}_weight needs an attribute. Name it with {kind}_attribute."
                    )
                end = f":{getattr(self, f'{kind}_attribute')}" if kind in OF_ATTRIBUTES else ""
                given.append((kind + end, weight))
        weights: dict[NamedMotive, float] = {}
        for name, weight in given:
            motive = named_motive(name, functions)
            weights[motive] = weights.get(motive, 0.0) + weight
        refuse_senseless(weights, self._choice is not None)
        return {motive: weight for motive, weight in weights.items() if weight}

    @classmethod
    def _functions(cls) -> dict[str, Callable[..., float]]:
        return functions_by_name(cls.own_motives)

    def _is_users_weight(self, kind: str) -> bool:
        """Say whether a subclass has its own weight of this name, and counts it itself."""
        ours = OUR_PARAMETERS.get(name := f"{kind}_weight")
        if ours is None or not ours.gives_way or ours.is_in_force(self):
            return False
        return reads_of_a_firm(name, type(self).__mro__)

    def _link_values(self, motive: NamedMotive) -> Floats:
        how = self._state.attributes, self._choice is not None, self.missing_attributes == "mean"
        return plain_values(motive, self._market.world, self.array_index, *how)

    def _changes_at_rest(self, kind: str, moves: list[Move]) -> Floats:
        """Return what each move adds to the knowledge motive, or to the payoff."""
        outcomes = (self.outcome(*each, horizon=math.inf) for each in ((), *zip(moves)))
        if kind == "payoff":
            levels = [float(outcome.payoff_of(self)) for outcome in outcomes]
        else:
            scale = knowledge_scales(self._market.economy, kind).item(self.array_index)
            levels = [math.log1p(scale * float(each.knowledge(self))) for each in outcomes]
        return np.array(levels[1:]) - levels[0]


OUR_PARAMETERS = {name: getattr(LogitFirm, name) for name in LOGIT_PARAMETERS}
"""All logit rules share these, so that one model can mix the rules."""
OUR_PARAMETERS |= {
    name: RuleParameter(name, LOGIT_PARAMETERS[name]) for name in idle_weights(False)
}
